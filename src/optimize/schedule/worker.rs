//! One thread's job on one part: cut a region, let an engine change it, check it, splice it.

use super::job::{Clock, Job, NANOSECONDS_PER_TICK};
use super::scheduler::{Engine, Scheduler};
use crate::equivalence::{Verdict, check_within};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::commit::exhaustive::{Check, as_netlist};
use crate::optimize::engines::share::divisors::Sharing;
use crate::optimize::engines::walk::state::Walk;
use crate::optimize::engines::windows::solver::{Answers, Solver};
use crate::optimize::graph::cone::{Cone, Marks};
use crate::optimize::graph::editable::{Id, Kind};
use crate::optimize::graph::patterns::Patterns;
use crate::optimize::graph::region::Region;
use crate::optimize::params::{Engines, Params};
use crate::optimize::stats::EngineStats;
use crate::optimize::subcircuit::cut::{Extent, Patch, Subcircuit};
use crate::optimize::tuning::UNIT;
use std::mem::{swap, take};
use std::time::{Duration, Instant};

/// A part with no more inputs than this is simulated completely, as one region.
const NARROW_INPUTS: usize = 12;
/// The leaves of any other region; LUTs of more than four inputs get more.
const LEAVES: std::ops::RangeInclusive<usize> = 9..=11;
const REGION_CELLS: usize = 300;
/// The walk's steps for each cell of such a region, and of a whole part, between two checks.
const ROUNDS: usize = 8;
const WHOLE_ROUNDS: usize = 50;

/// What is worth keeping from one job to the next.
#[derive(Clone, Default)]
pub struct Memory {
    pub scheduler: Scheduler,
    pub patterns: Patterns,
    pub answers: Answers,
}

/// What a job did.
#[derive(Default)]
pub struct Tally {
    pub engines: [EngineStats; Engine::ALL.len()],
    pub refused: u64,
    pub late_gains: u64,
    /// As counted, in about nanoseconds.
    pub work: u64,
}

/// The tools of one thread. Nothing in them carries over to the result of another job.
pub struct Worker<'a> {
    params: &'a Params,
    part: Subcircuit,
    walk: Walk<'a>,
    solver: Solver,
    sharing: Sharing,
    region: Region,
    check: Check,
    cone: Cone,
    /// The cells that may still seed a region in this round, and those that have been in one.
    seeds: Vec<Id>,
    covered: Marks,
    tally: Tally,
    work: u64,
}

impl<'a> Worker<'a> {
    pub fn new(costs: &'a CellCosts<'a>, params: &'a Params) -> Self {
        Self {
            params,
            part: Subcircuit::default(),
            walk: Walk::new(costs),
            solver: Solver::default(),
            sharing: Sharing::default(),
            region: Region::default(),
            check: Check::default(),
            cone: Cone::default(),
            seeds: Vec::new(),
            covered: Marks::default(),
            tally: Tally::default(),
            work: 0,
        }
    }

    /// Works one job on a part of `design`. Returns the new state, unless nothing changed.
    pub fn run(
        &mut self,
        design: &Subcircuit,
        job: Job,
        memory: &mut Memory,
        stop: &dyn Fn() -> bool,
    ) -> (Option<Patch>, Tally) {
        let clock = Clock::start(job, stop);
        self.walk.rng.seed(job.seed);
        self.part.cut(
            design,
            self.walk.costs,
            Extent { sources: &[], cells: job.cells, spare: 0, share: job.share },
        );
        if job.settles {
            self.part.keep_best();
        }
        self.work = 100 * job.cells.len() as u64;
        self.seeds.clear();
        swap(&mut self.walk.wide.patterns, &mut memory.patterns);
        swap(&mut self.solver.answers, &mut memory.answers);
        let graph = &self.part.graph;
        let inputs = graph.select(|op| op.kind == Kind::Source).count();
        let is_narrow =
            inputs <= NARROW_INPUTS && graph.select(|op| op.rules.fixed).next().is_none();
        while !clock.is_over(self.work) {
            if !self.take_turn(&mut memory.scheduler, is_narrow, &clock) {
                break;
            }
        }
        // Work that is left uncounted here would be charged to the next job.
        self.tally.work = self.collect_work() * NANOSECONDS_PER_TICK;
        swap(&mut self.walk.wide.patterns, &mut memory.patterns);
        swap(&mut self.solver.answers, &mut memory.answers);
        self.tally.late_gains = take(&mut self.walk.late_gains);
        (self.part.changed.then(|| take(self.part.patch())), take(&mut self.tally))
    }

    /// Gives the engine that is due one turn. Returns `false` if no cell can change.
    fn take_turn(&mut self, scheduler: &mut Scheduler, is_narrow: bool, clock: &Clock) -> bool {
        let (began, area) = (clock.spent(self.work), self.part.graph.area);
        let shares = scheduler.shares(self.params.engines, is_narrow);
        let left = clock.left(self.work) as f32 / self.part.graph.size as f32;
        let engine = scheduler.choose(shares, left);
        match engine {
            Engine::Wide => {
                let length = (clock.total() as f32 * shares[engine as usize]) as u64;
                if !self.visit_whole(clock, length) {
                    scheduler.penalize(engine, clock.spent(self.work) - began);
                }
            }
            Engine::Share => {
                let stop = || clock.is_over(self.work);
                self.sharing.run(&mut self.part, self.walk.costs, &mut self.walk.rng, &stop);
                self.work += take(&mut self.sharing.work) + 100;
                self.tally.refused += take(&mut self.sharing.refused);
            }
            Engine::Walk | Engine::Qbf => {
                let Some(seed) = self.next_seed() else { return false };
                self.visit_region(engine, seed, is_narrow, clock);
            }
        }
        let walked = take(&mut self.walk.stats);
        let stats = match engine {
            Engine::Walk | Engine::Wide => walked,
            Engine::Qbf => take(&mut self.solver.stats),
            Engine::Share => take(&mut self.sharing.stats),
        };
        let (saved, spent) =
            (area - self.part.graph.area, clock.spent(self.collect_work()) - began);
        let cost_saved = self.walk.costs.cost(saved);
        self.tally.engines[engine as usize] += EngineStats { cost_saved, ..stats };
        scheduler.charge(shares, engine, spent, saved as f32 / UNIT as f32);
        true
    }

    fn collect_work(&mut self) -> u64 {
        let timing = self.part.timer.as_mut().map_or(0, |timer| take(&mut timer.effort));
        self.work += self.walk.take_work() + take(&mut self.solver.work) + 25 * timing;
        self.work
    }

    /// A cell that no region of this round has held, or `None` if no cell can change.
    fn next_seed(&mut self) -> Option<Id> {
        let graph = &self.part.graph;
        while let Some(seed) = self.seeds.pop() {
            if graph[seed].op.mutable() && !self.covered.contains(seed) {
                return Some(seed);
            }
        }
        self.covered.reset(graph.places());
        self.seeds.extend(graph.select(|op| op.mutable()));
        self.walk.rng.shuffle(&mut self.seeds);
        self.work += 10 * graph.places() as u64;
        self.seeds.pop()
    }

    /// Lets `engine` work on the region around `seed`, or on all of a narrow part.
    fn visit_region(&mut self, engine: Engine, seed: Id, is_narrow: bool, clock: &Clock) {
        if is_narrow {
            self.region.cover(&self.part.graph);
        } else {
            let width = self.walk.rng.usize(LEAVES) + self.walk.costs.lut_width().saturating_sub(4);
            let looked =
                self.region.grow(&self.part.graph, seed, width, REGION_CELLS, &mut self.walk.rng);
            self.work += 12 * looked as u64;
        }
        self.covered.extend(self.part.graph.places(), &self.region.cells);
        self.work += 500;
        if self.region.cells.is_empty() {
            return;
        }
        self.cut_region();
        self.walk.enter_narrow(&self.part.graph, &self.region);
        let cells = self.region.cells.len();
        match engine {
            Engine::Qbf => self.solve_windows(clock),
            _ => self.walk_region(is_narrow, clock),
        }
        if self.walk.subcircuit.changed {
            self.check.before(&self.part.graph, &self.region.leaves, &self.region.cells);
            let claimed = self.splice_region();
            let is_right = self.check.after(&self.part.graph);
            self.work += self.check.effort() + 200 * cells as u64;
            self.tally.refused += u64::from(!is_right);
            self.conclude(is_right, claimed);
        }
    }

    fn walk_region(&mut self, is_whole: bool, clock: &Clock) {
        let cells = self.region.cells.len();
        for round in 0..if is_whole { WHOLE_ROUNDS } else { ROUNDS } {
            let heat = clock.heat(self.collect_work());
            let is_rigid = self.walk.run(cells, heat) == 0 && (round > 0 || cells > 30);
            if is_rigid && !is_whole || self.walk.is_cramped() || clock.is_over(self.collect_work())
            {
                break;
            }
        }
    }

    /// Alone, the solver does best on many small windows. Beside the walk it takes larger ones,
    /// and only those with several outputs, which the walk cannot reach.
    fn solve_windows(&mut self, clock: &Clock) {
        let (windows, outputs, growth) = match self.params.engines {
            Engines::Qbf => (self.region.cells.len().div_ceil(4), 1, 0.35),
            _ => (2, 2, 0.6),
        };
        for _ in 0..windows {
            let size = (2 + self.walk.count(growth + 0.3, growth)).min(self.params.window);
            let work = self.collect_work();
            self.solver.attempt(&mut self.walk, size, outputs, &|| clock.is_over(work));
            if self.walk.is_cramped() || clock.is_over(self.collect_work()) {
                break;
            }
        }
    }

    /// Walks over the whole part, with the prover, for about `length`. Returns `false` if the
    /// part is too hard for proofs, as multipliers are.
    fn visit_whole(&mut self, clock: &Clock, length: u64) -> bool {
        // The check at the end needs time too.
        let end = (clock.spent(self.work) + length).min(clock.total().saturating_sub(length / 6));
        self.region.cover(&self.part.graph);
        self.cut_region();
        self.walk.enter_wide(|id| self.part.homes[id as usize]);
        let is_hard = |walk: &Walk| walk.stats.undecided > 20 + walk.wide.decided / 3;
        loop {
            let work = self.collect_work();
            if clock.is_over(work)
                || clock.spent(work) >= end
                || self.walk.is_cramped()
                || is_hard(&self.walk)
            {
                break;
            }
            self.walk.run(32, clock.heat(work));
        }
        if is_hard(&self.walk) || !self.walk.subcircuit.changed {
            self.walk.stats.improved = 0;
            return !is_hard(&self.walk);
        }
        let before = as_netlist(&self.part.graph);
        let claimed = self.splice_region();
        let grace = self.params.deadline.map(|deadline| deadline + Duration::from_millis(100));
        let stop = || (clock.stop)() || grace.is_some_and(|grace| Instant::now() > grace);
        let budget = length / 3000 + 30 * self.region.cells.len() as u64;
        let (verdict, steps) = check_within(&before, &as_netlist(&self.part.graph), budget, &stop);
        self.work += 1000 * steps;
        self.tally.refused += u64::from(matches!(verdict, Verdict::Different(_)));
        self.conclude(verdict == Verdict::Equivalent, claimed);
        verdict != Verdict::Undecided
    }

    fn cut_region(&mut self) {
        let (Region { sources, cells, .. }, graph) = (&self.region, &self.part.graph);
        if let Some(timer) = &mut self.part.timer {
            self.cone.reset(graph);
            let timed = if self.walk.costs.loaded { &sources[..] } else { &[] };
            cells.iter().chain(timed).for_each(|&id| self.cone.add_readers(graph, id));
            timer.find_required(graph, &self.cone.order);
            self.work += 20 * self.cone.order.len() as u64;
        }
        let cut = Extent { sources, cells, spare: Walk::spare(cells.len()), share: None };
        self.walk.subcircuit.cut(&self.part, self.walk.costs, cut);
    }

    /// Splices the walk's subcircuit into the part, and returns the area that the part should then have.
    fn splice_region(&mut self) -> i64 {
        let patch = self.walk.subcircuit.patch();
        #[cfg(test)]
        if self.params.faults {
            crate::optimize::tests::corrupt(patch, &mut self.walk.rng);
        }
        let claimed = self.part.graph.area + patch.area;
        self.part.splice(patch);
        claimed
    }

    fn conclude(&mut self, is_right: bool, claimed: i64) {
        self.part.graph.sweep();
        if is_right && self.part.graph.area <= claimed && self.part.in_time(self.walk.costs) {
            self.part.commit();
        } else {
            self.part.undo();
        }
    }
}
