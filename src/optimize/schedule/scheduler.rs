//! Shares a part's budget among the engines, by what each has lately earned.
//!
//! Each engine is owed its share of all the work done, and the one that is owed most goes next.
//! Engines are known by their positions in [`ENGINES`].

use crate::optimize::engines::ENGINES;
use crate::optimize::engines::clock::Phase;
use crate::optimize::params::Engines;
use crate::optimize::tuning::schedule::{MEMORY, PENALTY};

/// One number for each engine.
pub type Shares = [f32; ENGINES.len()];

/// What each engine is owed, and what it has lately saved and spent.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scheduler {
    credit: Shares,
    savings: Shares,
    work: Shares,
}

impl Scheduler {
    /// The share of the work that each engine now gets.
    pub fn shares(&self, engines: Engines, phase: Phase, is_narrow: bool, is_lut: bool) -> Shares {
        let suits = |engine: usize| ENGINES[engine].suits_narrow || !is_narrow;
        let earning = |engine: usize| {
            (self.savings[engine].max(0.0) + ENGINES[engine].prior) / (self.work[engine] + 1e6)
        };
        let yardsticks = (0..ENGINES.len()).filter(|&e| ENGINES[e].is_yardstick && suits(e));
        let best = yardsticks.map(earning).fold(0.0, f32::max);
        let weights: Shares = std::array::from_fn(|engine| {
            let [least, most] = ENGINES[engine].weight;
            let scale = if is_lut { ENGINES[engine].among_luts } else { 1.0 };
            let is_due = engines == Engines::Qbf || ENGINES[engine].phases.contains(&phase);
            let is_on = ENGINES[engine].is_chosen(engines) && is_due && suits(engine);
            if is_on { scale * (most * (earning(engine) / best)).clamp(least, most) } else { 0.0 }
        });
        let total: f32 = weights.iter().sum();
        weights.map(|weight| weight / total)
    }

    /// The engine that is owed most, of those that can use the work that is `left` for each cell.
    pub fn choose(&self, shares: Shares, left: f32) -> usize {
        let rank = |&engine: &usize| {
            let (listing, owed) = (&ENGINES[engine], self.credit[engine]);
            (shares[engine] > 0.0, owed >= listing.least_turn && left >= listing.least_left, owed)
        };
        let order =
            |a: &usize, b: &usize| rank(a).partial_cmp(&rank(b)).expect("credits are finite");
        (0..ENGINES.len()).max_by(order).unwrap_or_default()
    }

    /// Notes that `engine` did `work` and saved `savings` cells.
    pub fn charge(&mut self, shares: Shares, engine: usize, work: u64, savings: f32) {
        let fading = MEMORY / (MEMORY + work as f32);
        for (index, share) in shares.into_iter().enumerate() {
            self.credit[index] += share * work as f32;
            self.savings[index] *= fading;
            self.work[index] *= fading;
        }
        self.credit[engine] -= work as f32;
        self.savings[engine] += savings;
        self.work[engine] += work as f32;
    }

    /// Makes `engine` sit out, because `work` that it did was in vain.
    pub fn penalize(&mut self, engine: usize, work: u64) {
        self.credit[engine] -= PENALTY * work as f32;
    }

    /// The mean of some schedulers.
    pub fn mean(all: impl ExactSizeIterator<Item = Self>) -> Self {
        let count = all.len() as f32;
        let add = |sum: Shares, term: Shares| {
            std::array::from_fn(|index| sum[index] + term[index] / count)
        };
        all.fold(Self::default(), |sum, one| Self {
            credit: add(sum.credit, one.credit),
            savings: add(sum.savings, one.savings),
            work: add(sum.work, one.work),
        })
    }
}
