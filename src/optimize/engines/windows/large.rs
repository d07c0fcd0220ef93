//! The solver's costly move: a large window with many signals on offer, asked for a cheaper circuit.
//!
//! Beside the walk it works on cold logic, where the walk has stalled, and on long paths. A window
//! of many cells is asked for a circuit that keeps most of its wiring.

use super::grow::{Limits, draw_seed};
use super::levels::{self, Levels};
use super::window::{Window, is_free};
use crate::exact::search::rewire::solve_near;
use crate::exact::{Answer, Query, Relation, solve};
use crate::optimize::engines::clock::{Clock, Phase};
use crate::optimize::engines::engine::{Engine, Listing, Turn};
use crate::optimize::engines::walk::state::Walk;
use crate::optimize::engines::workspace::Workspace;
use crate::optimize::graph::editable::Id;
use crate::optimize::params::Engines;
use crate::optimize::stats::EngineStats;
use crate::optimize::tuning::schedule::QBF_WEIGHT;
use crate::optimize::tuning::windows::{
    CHEAPER, CONFLICTS, CRITICAL_CELLS, CRITICAL_GROWTH, FREELY_WIRED, INPUTS, LEAST_TURN, OUTPUTS,
    QUESTION_CONFLICTS, QUICK_WIDTH, RIVALS, WIDE_FROM,
};
use crate::optimize::tuning::{UNIT, work};
use std::mem::take;

pub const LARGE: Listing = Listing {
    chosen_by: &[Engines::Qbf],
    phases: &[Phase::Paced, Phase::Cold],
    prior: 0.0,
    least_turn: LEAST_TURN,
    ..Listing::new("qbf", || Box::new(LargeWindows::default()), QBF_WEIGHT)
};

#[derive(Default)]
struct LargeWindows {
    window: Window,
    rival: Window,
    stats: EngineStats,
}

impl Engine for LargeWindows {
    fn take_turn(&mut self, workspace: &mut Workspace, clock: &Clock, _: f32) -> Option<Turn> {
        workspace.visit_region(|workspace| {
            let (work, most) = (workspace.collect_work(), workspace.params.window);
            let walk = &mut workspace.walk;
            let critical = walk.critical_target().filter(|&id| is_free(&walk.subcircuit.graph, id));
            let critical = critical.filter(|_| workspace.phase == Phase::Paced);
            let cells = match critical {
                Some(_) => walk.rng.usize(2..=CRITICAL_CELLS).min(most),
                None => walk.rng.usize(most.div_ceil(2)..=most),
            };
            if self.draw(walk, critical, cells) {
                let widest = if clock.left(work) < WIDE_FROM { QUICK_WIDTH } else { usize::MAX };
                workspace.work +=
                    self.ask(walk, critical.is_some(), [most, widest], &|| clock.is_over(work));
            }
        })?;
        // The walk has counted the same replacements as its own.
        take(&mut workspace.walk.stats);
        Some(take(&mut self.stats).into())
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(Self::default())
    }
}

impl LargeWindows {
    /// Takes, of a few windows of up to `cells` cells, the one whose area is furthest above the least
    /// that its ports could need. Returns whether there is one.
    fn draw(&mut self, walk: &mut Walk, seed: Option<Id>, cells: usize) -> bool {
        let (graph, rng) = (&walk.subcircuit.graph, &mut walk.rng);
        let limits = Limits { cells, inputs: *INPUTS.end(), outputs: OUTPUTS, rivals: 12 };
        let mut best = None;
        for _ in 0..RIVALS {
            walk.simulation.work += 2 * work::WINDOW * cells as u64;
            let seed = seed.or_else(|| draw_seed(graph, rng));
            if seed.is_some_and(|seed| self.rival.grow(graph, seed, limits, rng)) {
                let Window { inputs, outputs, .. } = &self.rival;
                let joins =
                    inputs.len().saturating_sub(1).div_ceil(self.rival.width(graph).max(2) - 1);
                let gap = Some(
                    self.rival.area(graph) - i64::from(UNIT) * joins.max(outputs.len()) as i64,
                );
                if gap > best {
                    std::mem::swap(&mut self.window, &mut self.rival);
                    best = gap;
                }
            }
        }
        best.is_some()
    }

    /// Asks for a cheaper circuit of at most `most` cells of `widest` inputs, or on a long path for a faster one, and
    /// proposes it. Returns the solver's work.
    fn ask(
        &mut self,
        walk: &mut Walk,
        is_critical: bool,
        [most, widest]: [usize; 2],
        stop: &dyn Fn() -> bool,
    ) -> u64 {
        let (graph, costs, window) = (&walk.subcircuit.graph, walk.costs, &mut self.window);
        let is_convex = window.survey(graph);
        let offered = if is_critical {
            1
        } else {
            walk.rng.usize(INPUTS).saturating_sub(window.inputs.len())
        };
        window.offer_best(graph, &mut walk.simulation, offered, &mut walk.rng);
        let mut rows = Vec::new();
        window.relate(graph, &mut walk.simulation, &mut rows);
        let (area, size, cost) =
            (window.area(graph), window.size(graph), window.cost(graph, costs));
        // Where cells differ in cost, more of them can be cheaper.
        let max_cells =
            (size + usize::from(is_critical || area > i64::from(UNIT) * size as i64)).min(most);
        let levels: Levels =
            match (walk.subcircuit.steering().filter(|_| is_critical), &walk.subcircuit.timer) {
                (Some(timer), _) => levels::sooner(timer, graph, window),
                (None, timer) => {
                    let mean = timer.as_ref().map(|timer| levels::mean_level(timer, graph, window));
                    let timer = walk.subcircuit.timer.as_mut().zip(costs.level.or(mean));
                    timer
                        .map(|(timer, level)| {
                            levels::in_time(timer, graph, window, level, max_cells)
                        })
                        .unwrap_or_default()
                }
            };
        // A window on a long path is asked to be a level faster, and may grow for that.
        let growth = if is_critical { CRITICAL_GROWTH } else { 0 };
        let query = Query {
            max_cells,
            max_cost: cost * CHEAPER + costs.cost(growth.into()),
            descend: is_critical,
            arrival: &levels[0],
            required: &levels[1],
            forbidden: &window.forbidden(),
            seed: walk.rng.u64(..),
            conflicts: CONFLICTS * (size * size) as u64,
            stop: Some(stop),
        };
        // Wide cells slow the solver down, so they are on offer only now and then.
        let width = widest.min(window.width(graph) + walk.rng.u8(..).trailing_zeros() as usize / 2);
        let relation = Relation::from_rows(window.inputs.len(), window.outputs.len(), &rows);
        let basis = costs.basis(width);
        let solved = match is_critical || size <= FREELY_WIRED {
            true => solve(basis, &relation, &query),
            false => {
                solve_near(basis, &relation, &query, &window.wiring(graph), QUESTION_CONFLICTS)
            }
        };
        let is_optimal = solved.answer == Answer::Refuted
            && !is_critical
            && is_convex
            && (size <= FREELY_WIRED || max_cells <= size)
            && costs.covers(width, area);
        self.stats.tried += 1;
        self.stats.proved_optimal += u64::from(is_optimal);
        self.stats.undecided += u64::from(solved.answer == Answer::Undecided);
        let verdict = match solved.answer {
            Answer::Found(circuit) => {
                let before = walk.subcircuit.score();
                walk.propose(UNIT * 5 / 6, growth, |graph| {
                    window.install(graph, costs, None, &circuit)
                });
                self.stats.improved += u64::from(walk.subcircuit.score().beats(before));
                "found a circuit"
            }
            Answer::Refuted => "nothing is cheaper",
            Answer::Undecided => "undecided",
        };
        log::debug!(
            "qbf: a window of {size} cells, {} inputs and {} outputs: {verdict} after {} conflicts",
            window.inputs.len(),
            window.outputs.len(),
            solved.conflicts
        );
        work::SOLVER_STEP * solved.work
    }
}
