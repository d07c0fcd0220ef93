//! Gives the sweeps as much work as they earn.
//!
//! Where there are threads for several, each works on its own copy of the design, under the linear timer.
//! Nearly all guesses fail there, and the few that hold are then proved and timed again on the design.

use super::sweep::Sweep;
use crate::Result;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::commit::committed::Committed;
use crate::optimize::graph::cone::Cone;
use crate::optimize::schedule::pool;
use crate::optimize::stats::{EngineStats, Work};
use crate::optimize::tuning::prune::{LARGE_FROM, MOST_HALVINGS, MOST_REWARD, SHARES, SMALL_BELOW};
use crate::optimize::tuning::{UNIT, work};

/// What the report and the log call the engine.
pub const PRUNE: &str = "prune";

/// Whether a search gains by the engine, if it has the work `per_cell` as a `share` of its run, on a
/// design of so many `parts`.
pub fn is_worth_pruning(per_cell: f64, share: f64, parts: usize) -> bool {
    if parts > 1 { per_cell >= LARGE_FROM } else { per_cell < SMALL_BELOW * share }
}

/// The sweeps over a whole design. A part cannot tell that two of its inputs are never true
/// together, and much of the redundancy in control logic is of that kind.
pub struct Pruner {
    sweeps: Vec<Sweep>,
    /// The threads that they may take, and the work of the whole search for each cell.
    threads: usize,
    per_cell: f64,
    /// The work that it has been given or has earned, and not yet done.
    credit: f64,
    /// The work that the other engines have had, and the area that they have saved with it.
    rivals: (f64, i64),
    /// The turns in a row that have not nearly paid for themselves. Each halves the next.
    failures: u32,
}

/// What one sweep may spend: the work that it is owed, what a saved area adds to that, and the most.
#[derive(Clone, Copy)]
struct Allowance {
    credit: f64,
    reward: f64,
    most: f64,
}

impl Allowance {
    /// Lets `sweep` spend it on `design`. Returns the work.
    fn spend(
        self,
        sweep: &mut Sweep,
        (design, costs): (&mut Committed, &CellCosts),
        rng: &mut fastrand::Rng,
        stop: &dyn Fn() -> bool,
    ) -> u64 {
        let (area, mut spent) = (design.graph.area, 0);
        let limit = |now: i64| (self.credit + self.reward * (area - now) as f64).min(self.most);
        while (spent as f64) < limit(design.graph.area) && !stop() {
            spent += sweep.step(design, costs, rng);
        }
        spent
    }
}

impl Pruner {
    /// With so many `sweeps` on so many `threads`, for a search that has the work `per_cell`.
    pub fn new(sweeps: usize, threads: usize, per_cell: f64) -> Self {
        let sweeps = (0..sweeps).map(|position| Sweep::new(position, sweeps)).collect();
        Self { sweeps, threads, per_cell, credit: 0.0, rivals: (0.0, 0), failures: 0 }
    }

    /// Notes that the other engines have `saved` so much area with `work`.
    pub fn note_rivals(&mut self, work: f64, saved: i64) {
        self.rivals = (self.rivals.0 + work, self.rivals.1 + saved);
    }

    /// Takes a small share of `work`, or much of it while it saves area as fast as its rivals.
    /// Returns the work that it took, and what came of it.
    ///
    /// # Errors
    /// As [`pool::run`].
    pub fn run(
        &mut self,
        (design, costs): (&mut Committed, &CellCosts),
        work: f64,
        rng: &mut fastrand::Rng,
        stop: &dyn Fn() -> bool,
    ) -> Result<(Work, EngineStats)> {
        let ([least, most], before) = (SHARES.map(|share| share * work), design.graph.area);
        design.author = PRUNE;
        design.take_work();
        self.credit += least / f64::from(1 << self.failures);
        let going_rate = self.rivals.0 / self.rivals.1.max(1) as f64;
        let reward = going_rate.min(MOST_REWARD * self.per_cell / f64::from(UNIT));
        let count = self.sweeps.len() as f64;
        let allowance = Allowance { credit: self.credit / count, reward, most: most / count };
        let mut spent = Work::default();
        let stats = match &mut self.sweeps[..] {
            [sweep] => {
                spent.add_serial(allowance.spend(sweep, (design, costs), rng, stop) as f64);
                sweep.pause().0
            }
            _ if allowance.credit < (2 * work::COPY * design.graph.size as u64) as f64 => {
                return Ok(Default::default());
            }
            _ => {
                spent = self.explore((design, costs), allowance, rng, stop)?;
                self.adopt((design, costs), &mut spent)
            }
        };
        let earned = reward * (before - design.graph.area) as f64;
        self.credit += earned - spent.total as f64;
        let has_paid = earned > spent.total as f64 / 4.0;
        self.failures =
            if has_paid || reward == 0.0 { 0 } else { (self.failures + 1).min(MOST_HALVINGS) };
        Ok((spent, stats))
    }

    /// Lets each sweep spend its `allowance` on a copy of the design.
    fn explore(
        &mut self,
        (design, costs): (&Committed, &CellCosts),
        allowance: Allowance,
        rng: &mut fastrand::Rng,
        stop: &dyn Fn() -> bool,
    ) -> Result<Work> {
        let (mut sketch, mut spent) = (design.sketch(costs), Work::default());
        let copying = work::COPY * sketch.graph.size as u64;
        spent.add_serial((copying + sketch.take_work()) as f64);
        let mut tasks = Vec::from_iter(self.sweeps.iter_mut().map(|it| (it, rng.fork(), copying)));
        pool::run(
            &mut vec![(); self.threads],
            &mut tasks,
            stop,
            |(), (sweep, rng, work), _, stop| {
                *work +=
                    allowance.spend(sweep, (&mut Committed::new(sketch.clone()), costs), rng, stop);
            },
        )?;
        spent.add_parallel(tasks.iter().map(|task| task.2));
        Ok(spent)
    }

    /// Tries on the design what the sweeps have changed in their copies.
    fn adopt(
        &mut self,
        (design, costs): (&mut Committed, &CellCosts),
        spent: &mut Work,
    ) -> EngineStats {
        let (mut stats, mut cone, mut visited) = (EngineStats::default(), Cone::default(), 0);
        for (own, changes) in self.sweeps.iter_mut().map(Sweep::pause) {
            stats += EngineStats { improved: 0, ..own };
            for change in changes {
                let area = design.graph.area;
                if change.fits(&design.graph, &mut cone) {
                    _ = change.make(design, costs);
                }
                visited += cone.order.len() as u64;
                stats.improved += u64::from(design.graph.area < area);
            }
        }
        spent.add_serial((design.take_work() + work::VISIT * visited) as f64);
        stats
    }
}
