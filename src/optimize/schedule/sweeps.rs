//! The engines that work on the whole design between epochs, and their shares of the work.
//!
//! They see what no part can, but the other threads wait for much of their work. So each gets little unless it
//! earns more.

use super::budget::Budget;
use crate::Result;
use crate::netlist::Netlist;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::commit::committed::Committed;
use crate::optimize::engines::prune::pruner::{PRUNE, Pruner, is_worth_pruning};
use crate::optimize::engines::share::engine::{SHARE, share_widely};
use crate::optimize::engines::share::merge::{merge_alike, merge_equivalent};
use crate::optimize::params::Params;
use crate::optimize::stats::{EngineStats, Stats, Work};
use crate::optimize::tuning::prune;
use crate::optimize::tuning::share::{LEAST_WIDE_SHARE, MERGE_FROM, MERGE_SHARE, WIDE_SHARES};
use crate::optimize::tuning::work;

/// What a sweep works on and with.
pub struct Turn<'a> {
    pub design: &'a mut Committed,
    pub costs: &'a CellCosts<'a>,
    pub stats: &'a mut Stats,
    pub rng: &'a mut fastrand::Rng,
    pub stop: &'a dyn Fn() -> bool,
}

pub struct Sweeps {
    shares: bool,
    /// Whether the design has several parts, so that equal signals may lie in two.
    merges: bool,
    pruner: Option<Pruner>,
    /// The threads that wait while one works.
    threads: usize,
    /// The work of the whole search for each cell.
    per_cell: f64,
    /// The share of each epoch that goes to votes, and the work that they are owed.
    vote_share: f64,
    owed: f64,
}

impl Sweeps {
    /// For a search of so much `work`, as a `share` of its run, on `cells` cells in so many `parts`. It is
    /// planned for so many `threads`.
    pub fn new(
        params: &Params,
        (work, share): (f64, f64),
        (cells, parts): (usize, usize),
        threads: usize,
    ) -> Self {
        let (shares, per_cell) = (SHARE.is_chosen(params.engines), work / cells as f64);
        let prunes = shares && is_worth_pruning(per_cell, share, parts);
        Self {
            shares,
            merges: shares && parts > 1,
            pruner: prunes.then(|| Pruner::new(threads, params.threads(), per_cell)),
            threads,
            per_cell,
            vote_share: WIDE_SHARES[1],
            owed: 0.0,
        }
    }

    /// Merges and shares what it can of a design that is freshly opened from `start`, with a part of
    /// `budget`. Returns the work.
    pub fn open(&mut self, turn: &mut Turn, start: &Netlist, budget: Budget) -> f64 {
        let mut spent = 0.0;
        if self.merges && self.per_cell > MERGE_FROM {
            spent = budget.work * MERGE_SHARE;
            let merged = merge_equivalent(turn.design, start, turn.costs, spent as u64, turn.stop);
            turn.count_merges(merged);
        }
        if self.shares {
            let own = budget.first(WIDE_SHARES[0]);
            let mut left = own.work;
            turn.share(true, &mut left, own);
            spent += own.work - left;
        }
        spent
    }

    /// Works before the parts of an epoch that has `budget`. Returns the work.
    ///
    /// # Errors
    /// If a worker fails.
    pub fn before_parts(
        &mut self,
        turn: &mut Turn,
        budget: Budget,
        is_first: bool,
    ) -> Result<Work> {
        let mut work = Work::default();
        if self.merges && !is_first {
            self.owed += budget.work * self.vote_share / self.threads as f64;
            let (owed, area) = (self.owed, turn.design.graph.area);
            turn.share(false, &mut self.owed, budget);
            let spent = owed - self.owed;
            work.add_serial(spent);
            if spent > 0.0 {
                let factor = if turn.design.graph.area < area { 2.0 } else { 0.5 };
                self.vote_share =
                    (self.vote_share * factor).clamp(LEAST_WIDE_SHARE, WIDE_SHARES[1]);
            }
        }
        if let Some(pruner) = &mut self.pruner {
            let own = budget.first(prune::SHARES[1]);
            let is_over = || (turn.stop)() || own.is_past();
            let (spent, stats) =
                pruner.run((turn.design, turn.costs), budget.work, turn.rng, &is_over)?;
            turn.count(PRUNE, stats);
            work += spent;
        }
        Ok(work)
    }

    /// Works after the parts, which have `saved` so much area with their `work`. Returns its own.
    pub fn after_parts(&mut self, turn: &mut Turn, work: f64, saved: i64) -> f64 {
        self.pruner.iter_mut().for_each(|pruner| pruner.note_rivals(work, saved));
        if !self.merges {
            return 0.0;
        }
        let merged = merge_alike(turn.design, turn.costs);
        turn.count_merges(merged);
        (work::POLL * turn.design.graph.size as u64) as f64
    }
}

impl Turn<'_> {
    /// Shares logic across the parts, for the work that is `left`, and no longer than `budget` lasts.
    fn share(&mut self, is_first: bool, left: &mut f64, budget: Budget) {
        let stop = || (self.stop)() || budget.is_past();
        let stats = share_widely(self.design, self.costs, is_first, left, self.rng, &stop);
        self.count(SHARE.name, stats);
    }

    fn count_merges(&mut self, merged: u64) {
        self.count(SHARE.name, EngineStats { tried: merged, improved: merged, ..<_>::default() });
    }

    fn count(&mut self, engine: &'static str, stats: EngineStats) {
        *self.stats.engines.entry(engine).or_default() += stats;
        self.stats.refused += std::mem::take(&mut self.design.refused);
    }
}
