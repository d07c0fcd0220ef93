//! Gives the sweeps as much work as they earn.

use super::sweep::Sweep;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::commit::committed::Committed;
use crate::optimize::stats::EngineStats;
use crate::optimize::tuning::UNIT;
use crate::optimize::tuning::prune::{LARGE, LARGE_FROM, REWARD, SHARES, SMALL_BELOW};

/// What the report and the log call the engine.
pub const PRUNE: &str = "prune";

/// Whether a search that has `work` for `cells` cells, as a `share` of its run, gains by the engine.
pub fn is_worth_pruning(cells: usize, work: f64, share: f64) -> bool {
    let per_cell = work / cells as f64;
    if cells >= LARGE { per_cell >= LARGE_FROM } else { per_cell < SMALL_BELOW * share }
}

/// The sweeps over a whole design. A part cannot tell that two of its inputs are never true
/// together, and much of the redundancy in control logic is of that kind.
#[derive(Default)]
pub struct Pruner {
    sweep: Sweep,
    /// The work that it has been given or has earned, and not yet done.
    credit: f64,
}

impl Pruner {
    /// Takes a small share of `work`, or much of it while it saves area. The whole search has
    /// `per_cell` for each cell. Returns the work that it took, and what came of it.
    pub fn run(
        &mut self,
        design: &mut Committed,
        costs: &CellCosts,
        [work, per_cell]: [f64; 2],
        rng: &mut fastrand::Rng,
        stop: &dyn Fn() -> bool,
    ) -> (f64, EngineStats) {
        let ([least, most], mut spent) = (SHARES.map(|share| share * work), 0.0);
        design.author = PRUNE;
        design.take_work();
        self.credit += least;
        while self.credit > 0.0 && spent < most && !stop() {
            let area = design.graph.area;
            let work = self.sweep.step(design, costs, rng) as f64;
            let saved = (area - design.graph.area) as f64 / f64::from(UNIT);
            (spent, self.credit) = (spent + work, self.credit + REWARD * per_cell * saved - work);
        }
        self.sweep.pause();
        (spent, self.sweep.take_stats())
    }
}
