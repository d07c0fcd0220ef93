//! Fits the annealing schedule to the budget.
//!
//! The budget goes to one cooling, or to several if it is more than one can use. The more work
//! there is for each cell, the hotter a cooling may start and still settle.

use crate::optimize::engines::clock::Phase;
use crate::optimize::tuning::budget::{
    COLD, COLD_SHARES, COLD_STEP, COOLING, EPOCH, GREEDY_PASS, HEATS, HOT, HOT_GROWTH, LEAST_COLD,
    OPENING_SHARE, PACED_EPOCHS,
};

/// One round of jobs, in which every cell is in one part.
#[derive(Clone, Copy, Debug)]
pub struct Epoch {
    /// The share of the whole budget that is spent at its end.
    pub end: f64,
    /// See [`Job::temperature`](super::job::Job::temperature).
    pub temperature: Option<[f32; 2]>,
    /// Whether it ends a cooling.
    pub settles: bool,
    pub phase: Phase,
}

/// One cooling.
#[derive(Clone, Copy, Default)]
struct Cooling {
    /// The shares of the budget that are spent at its start and at its end.
    span: [f64; 2],
    per_cell: f64,
    /// Scales its first temperature. Zero takes only gains.
    heat: f32,
    epochs: usize,
    done: usize,
}

/// The epochs still to come, made as the design shrinks.
pub struct Plan {
    work: f64,
    cooling: Cooling,
    coolings: usize,
    /// Whether the price of paths changes between epochs, which then have to be many.
    pub is_paced: bool,
    /// Scales the first temperature of every cooling.
    pub heat: f32,
    /// The share of each cooling that goes to an epoch on its cold result; zero for none.
    pub cold_share: f64,
    /// When that epoch of the present cooling ends.
    cold_end: Option<f64>,
}

impl Plan {
    /// A plan for `work` on a design of `cells` cells.
    pub fn new(work: f64, cells: usize) -> Self {
        // Plain gains come first: if they are all there is, the rest of the logic is never stirred.
        let share = GREEDY_PASS * cells as f64 / work;
        let opening = Cooling { span: [0.0, share], epochs: 1, ..Cooling::default() };
        Self {
            work,
            cooling: if share < OPENING_SHARE { opening } else { Cooling::default() },
            coolings: 0,
            is_paced: false,
            heat: 1.0,
            cold_share: 0.0,
            cold_end: None,
        }
    }

    /// The next epoch, now that the design has `cells` cells. `speed` is below 1 if time buys less
    /// work than was planned, as on a busy machine.
    pub fn next(&mut self, cells: usize, speed: f64) -> Option<Epoch> {
        let is_over = self.cooling.done == self.cooling.epochs;
        if let Some(end) = self.cold_end.take_if(|_| is_over && cells > 0) {
            self.cooling.span[1] = end;
            return Some(Epoch { end, temperature: None, settles: true, phase: Phase::Cold });
        } else if cells == 0 || is_over && (self.cooling.span[1] >= 1.0 || self.work <= 0.0) {
            return None;
        } else if is_over {
            self.start_cooling(cells, speed);
        }
        self.cooling.done += 1;
        let Cooling { span: [start, end], per_cell, heat, epochs, done } = self.cooling;
        let doublings = ((per_cell * speed / GREEDY_PASS).max(1.0) as u64).ilog2().min(12);
        let hot = (0..doublings).fold(HOT * heat, |hot, _| hot * HOT_GROWTH);
        let cold = (COLD + COLD_STEP * doublings as f32).min(hot);
        // Square roots are exact on every processor, which logarithms are not.
        let at = |step: usize| {
            let root = hot.sqrt() + (cold.sqrt() - hot.sqrt()) * step as f32 / epochs as f32;
            root * root
        };
        Some(Epoch {
            end: start + (end - start) * done as f64 / epochs as f64,
            temperature: (heat > 0.0).then(|| [at(done - 1), at(done)]),
            settles: done == epochs,
            phase: if self.is_paced { Phase::Paced } else { Phase::Cooling },
        })
    }

    /// Gives the cold epochs more work if the last found a new best, and else less.
    pub fn score_cold(&mut self, is_best: bool) {
        let share = self.cold_share * if is_best { 2.0 } else { 0.5 };
        self.cold_share = share.clamp(COLD_SHARES[0], COLD_SHARES[1]);
    }

    fn start_cooling(&mut self, cells: usize, speed: f64) {
        let start = self.cooling.span[1];
        let left = (1.0 - start) * self.work / cells as f64;
        // Long runs get long coolings as well as many.
        let coolings =
            if self.is_paced { 1.0 } else { (left * speed / COOLING).sqrt().floor().max(1.0) };
        let end = if coolings > 1.0 { start + (1.0 - start) / coolings } else { 1.0 };
        let per_cell = left / coolings;
        let most = if self.is_paced { PACED_EPOCHS } else { 12.0 } + per_cell / 2e6;
        let epochs = (per_cell / EPOCH).clamp(1.0, most).min(100.0) as usize;
        let heat = self.heat * HEATS[self.coolings % HEATS.len()];
        let cold = (end - start) * self.cold_share;
        self.cold_end = (cold * self.work >= LEAST_COLD).then_some(end);
        let end = self.cold_end.map_or(end, |end| end - cold);
        self.cooling = Cooling { span: [start, end], per_cell, heat, epochs, done: 0 };
        self.coolings += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_budget_is_spent_in_order_and_ends_settled() {
        for (work, cells) in [(1.0, 1), (1e9, 1_000_000), (1e10, 500), (6e11, 20)] {
            let mut plan = Plan { cold_share: 0.02, ..Plan::new(work, cells) };
            let epochs: Vec<Epoch> = std::iter::from_fn(|| plan.next(cells, 1.0)).collect();
            assert!(epochs.is_sorted_by(|a, b| a.end < b.end));
            assert!(
                epochs.last().is_some_and(|last| last.settles && (last.end - 1.0).abs() < 1e-9)
            );
        }
        assert!(Plan::new(0.0, 10).next(10, 1.0).is_none());
    }
}
