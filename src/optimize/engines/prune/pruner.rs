//! Gives the sweeps as much work as they earn.

use super::sweep::Sweep;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::commit::committed::Committed;
use crate::optimize::stats::EngineStats;
use crate::optimize::tuning::UNIT;
use crate::optimize::tuning::prune::{LARGE_FROM, MOST_HALVINGS, MOST_REWARD, SHARES, SMALL_BELOW};

/// What the report and the log call the engine.
pub const PRUNE: &str = "prune";

/// Whether a search gains by the engine, if it has the work `per_cell` as a `share` of its run, on a
/// design of so many `parts`.
pub fn is_worth_pruning(per_cell: f64, share: f64, parts: usize) -> bool {
    if parts > 1 { per_cell >= LARGE_FROM } else { per_cell < SMALL_BELOW * share }
}

/// The sweeps over a whole design. A part cannot tell that two of its inputs are never true
/// together, and much of the redundancy in control logic is of that kind.
#[derive(Default)]
pub struct Pruner {
    sweep: Sweep,
    /// The work that it has been given or has earned, and not yet done.
    credit: f64,
    /// The work that the other engines have had, and the area that they have saved with it.
    rivals: (f64, i64),
    /// The turns in a row that have not nearly paid for themselves. Each halves the next.
    failures: u32,
}

impl Pruner {
    /// Notes that the other engines have `saved` so much area with `work`.
    pub fn note_rivals(&mut self, work: f64, saved: i64) {
        self.rivals = (self.rivals.0 + work, self.rivals.1 + saved);
    }

    /// Takes a small share of `work`, or much of it while it saves area as fast as its rivals.
    /// The whole search has `per_cell` for each cell. Returns the work that it took, and what came of it.
    pub fn run(
        &mut self,
        design: &mut Committed,
        costs: &CellCosts,
        work: f64,
        per_cell: f64,
        rng: &mut fastrand::Rng,
        stop: &dyn Fn() -> bool,
    ) -> (f64, EngineStats) {
        let ([least, most], mut spent) = (SHARES.map(|share| share * work), 0.0);
        design.author = PRUNE;
        design.take_work();
        self.credit += least / f64::from(1 << self.failures);
        let before = design.graph.area;
        let going_rate = self.rivals.0 / self.rivals.1.max(1) as f64;
        let reward = going_rate.min(MOST_REWARD * per_cell / f64::from(UNIT));
        while self.credit > 0.0 && spent < most && !stop() {
            let area = design.graph.area;
            let work = self.sweep.step(design, costs, rng) as f64;
            spent += work;
            self.credit += reward * (area - design.graph.area) as f64 - work;
        }
        self.sweep.pause();
        let has_paid = reward * (before - design.graph.area) as f64 > spent / 4.0;
        self.failures =
            if has_paid || reward == 0.0 { 0 } else { (self.failures + 1).min(MOST_HALVINGS) };
        (spent, self.sweep.take_stats())
    }
}
