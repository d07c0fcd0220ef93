//! The solver's cheap move: a small window, replaced by a circuit from the table of answers.

use super::answers::{Answers, Entry};
use super::canon::{self, Canon, Form};
use super::grow::{Limits, draw_seed};
use super::install::area_of;
use super::window::Window;
use crate::exact::search::query::{Query, solve_with_rivals};
use crate::optimize::engines::clock::{Clock, Heat};
use crate::optimize::engines::engine::{Engine, Listing, Turn};
use crate::optimize::engines::walk::state::Walk;
use crate::optimize::engines::workspace::Workspace;
use crate::optimize::params::Engines;
use crate::optimize::stats::EngineStats;
use crate::optimize::tuning::schedule::{TABLE_AMONG_LUTS, TABLE_WEIGHT};
use crate::optimize::tuning::windows::{
    CIRCUITS, EXCESS, PATIENCE, QUICK_WIDTH, ROUNDS, SMALL_CONFLICTS, TRADES,
};
use crate::optimize::tuning::{UNIT, work};
use crate::truth::Truth;
use std::hash::BuildHasher;
use std::mem::take;

pub const SMALL: Listing = Listing {
    chosen_by: &[Engines::Qbf],
    among_luts: TABLE_AMONG_LUTS,
    prior: 0.0,
    ..Listing::new("qbf", || Box::new(SmallWindows::default()), TABLE_WEIGHT)
};

#[derive(Default)]
struct SmallWindows {
    window: Window,
    /// Whether some of its inputs have been traded for others.
    is_traded: bool,
    stats: EngineStats,
    /// The work that looking up has earned for solving, which gets as much.
    credit: f32,
}

impl Engine for SmallWindows {
    fn take_turn(&mut self, workspace: &mut Workspace, clock: &Clock, _: f32) -> Option<Turn> {
        workspace.visit_region(|workspace| {
            let (is_alone, most) =
                (workspace.params.engines == Engines::Qbf, workspace.params.window);
            for _ in 0..ROUNDS * workspace.region.cells.len() {
                let before = workspace.collect_work();
                // The walk has its own moves for one output.
                let outputs = if is_alone { 1 } else { 2 };
                let cells = (outputs + workspace.walk.count(0.5, 0.4)).min(most).min(6);
                workspace.work += work::WINDOW * cells as u64;
                if let Some(canon) = self.draw(&mut workspace.walk, cells, outputs) {
                    self.credit += (workspace.collect_work() - before) as f32;
                    let Workspace { walk, answers, work, .. } = workspace;
                    let (heat, now) = (clock.heat(*work), *work);
                    *work += self.look_up(walk, answers, &canon, heat, &|| clock.is_over(now));
                }
                if workspace.walk.is_cramped() || clock.is_over(workspace.collect_work()) {
                    break;
                }
            }
        })?;
        // The walk has counted the same replacements as its own.
        take(&mut workspace.walk.stats);
        Some(take(&mut self.stats).into())
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(Self { credit: self.credit, ..Self::default() })
    }
}

impl SmallWindows {
    /// Draws a convex window of at most `cells` cells and at least `outputs` outputs, and returns its relation.
    fn draw(&mut self, walk: &mut Walk, cells: usize, outputs: usize) -> Option<Canon> {
        let (graph, window) = (&walk.subcircuit.graph, &mut self.window);
        let limits =
            Limits { cells, inputs: Truth::MAX_INPUTS, outputs: canon::OUTPUTS, rivals: 6 };
        let seed = draw_seed(graph, &mut walk.rng)?;
        if !window.grow(graph, seed, limits, &mut walk.rng)
            || window.outputs.len() < outputs
            || !window.survey(graph)
        {
            return None;
        }
        walk.simulation.work += work::VISIT * window.above.order.len() as u64;
        self.is_traded = window.cells.len() == 1 || walk.rng.f32() < TRADES;
        if self.is_traded {
            let target = *walk.rng.choice(&window.outputs)?;
            walk.trade_inputs(&mut window.inputs, target, &window.above.order).then_some(())?;
        }
        let graph = &walk.subcircuit.graph;
        while !self.is_traded && window.inputs.len() < limits.inputs && walk.rng.bool() {
            window.offer_neighbour(graph, &mut walk.rng);
        }
        let form = Some(window.form(graph, &mut walk.simulation)).filter(Form::is_feasible)?;
        walk.simulation.work += work::CANON;
        Some(Canon::new(form, walk.costs.inverts_freely))
    }

    /// Proposes one of the circuits for the window. Returns the work.
    fn look_up(
        &mut self,
        walk: &mut Walk,
        answers: &mut Answers,
        canon: &Canon,
        heat: Heat,
        stop: &dyn Fn() -> bool,
    ) -> u64 {
        let (key, area) = (
            rustc_hash::FxBuildHasher.hash_one(canon.form),
            self.window.area(&walk.subcircuit.graph),
        );
        let mut work = 0;
        self.stats.tried += 1;
        if answers
            .get(key)
            .is_none_or(|entry| entry.floor < entry.area().min(area + i64::from(UNIT)))
        {
            let entry = answers.entry(key);
            entry.asked += 1;
            // The more often a relation comes up, the less credit it waits for. One that has
            // defeated the solver must come up far more often.
            let demand = entry.asked.checked_shr(4 * u32::from(entry.attempts)).unwrap_or(0);
            if demand > 1 && demand as f32 * self.credit > PATIENCE {
                work = self.solve(walk, entry, canon, stop);
                self.credit -= work as f32;
            }
        }
        let Some(entry) = answers.get(key) else { return work };
        if !self.is_traded && entry.area() >= area {
            let is_optimal = entry.floor >= area
                && walk
                    .costs
                    .covers(self.window.width(&walk.subcircuit.graph).min(QUICK_WIDTH), area);
            self.stats.proved_optimal += u64::from(is_optimal);
            self.stats.undecided += u64::from(!is_optimal);
        }
        let (circuits, allowance) =
            (entry.circuits.as_deref().unwrap_or_default(), walk.draw_allowance(heat));
        // An input that is traded away may take a cell with it.
        let most = area + i64::from(allowance) + if self.is_traded { i64::from(UNIT) } else { 0 };
        let affordable = circuits.partition_point(|circuit| circuit.0 <= most);
        // The only circuit of the window's own cost on its own inputs is the one that is there.
        if affordable > usize::from(!self.is_traded) || entry.area() < area {
            let (before, costs, circuit) = (
                walk.subcircuit.score(),
                walk.costs,
                &circuits[walk.rng.usize(..affordable.max(1))].1,
            );
            walk.propose(allowance, 0, |graph| {
                self.window.install(graph, costs, Some(canon), circuit)
            });
            self.stats.improved += u64::from(walk.subcircuit.score().beats(before));
        }
        work
    }

    /// Fills in `entry`. Returns the work.
    fn solve(
        &self,
        walk: &mut Walk,
        entry: &mut Entry,
        canon: &Canon,
        stop: &dyn Fn() -> bool,
    ) -> u64 {
        let (graph, costs) = (&walk.subcircuit.graph, walk.costs);
        let (area, size, excess) =
            (self.window.area(graph), self.window.size(graph), costs.cost(EXCESS));
        let most = area + EXCESS + if self.is_traded { i64::from(UNIT) } else { 0 };
        let query = Query {
            // Where cells differ in cost, more of them can be cheaper.
            max_cells: size + usize::from(self.is_traded || area > i64::from(UNIT) * size as i64),
            max_cost: costs.cost(most),
            descend: true,
            seed: walk.rng.u64(..),
            conflicts: SMALL_CONFLICTS << entry.attempts.min(8),
            stop: Some(stop),
            ..Query::default()
        };
        let width = self.window.width(graph).min(QUICK_WIDTH);
        let (solved, found) = solve_with_rivals(
            costs.basis(width),
            &canon.form.relation(),
            &query,
            (CIRCUITS, excess),
        );
        log::debug!("qbf: a window of {size} cells joins the table, with {} circuits", found.len());
        let mut circuits: Vec<_> =
            found.into_iter().map(|circuit| (area_of(&circuit, costs), circuit)).collect();
        circuits.sort_by_key(|circuit| circuit.0);
        if let Some(least) =
            circuits.first().map(|first| first.0).filter(|&least| least <= entry.area())
        {
            circuits.retain(|circuit| circuit.0 <= least + EXCESS);
            entry.circuits = Some(circuits.into());
        }
        if solved.optimal {
            entry.floor = entry.area().min(most);
        }
        (entry.attempts, entry.asked) = (entry.attempts.saturating_add(1), 0);
        work::SOLVER_STEP * solved.work
    }
}
