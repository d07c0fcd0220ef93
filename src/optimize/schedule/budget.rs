//! What a search may spend: counted work, or the time until a deadline.

use crate::optimize::params::Params;
use crate::optimize::tuning::budget::{EXTRA_PER_CELL, MOST_EXTRA, PER_CELL};
use std::time::Instant;

/// The counted budget at an effort of 1: linear, with extra for small designs.
pub fn default_work(cells: usize) -> f64 {
    let cells = cells as f64;
    cells * PER_CELL + (cells * EXTRA_PER_CELL).min(MOST_EXTRA)
}

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Counts only if there is no deadline.
    pub counted: f64,
    pub deadline: Option<Instant>,
    /// Its share of the budget of the whole run.
    pub share: f64,
    /// Whether a search that prunes the design ends early once that has shrunk much, for a new mapping.
    pub pauses: bool,
    /// Whether one has. The next then prunes too, however small the design has become.
    pub has_paused: bool,
}

impl Budget {
    /// For a design of `cells` cells.
    pub fn new(params: &Params, cells: usize) -> Self {
        let counted = default_work(cells) * params.effort;
        Self { counted, deadline: params.deadline, share: 1.0, pauses: false, has_paused: false }
    }

    /// The work that one thread can do from `moment` on.
    pub fn work_from(self, moment: Instant) -> f64 {
        let time = |end: Instant| end.saturating_duration_since(moment).as_secs_f64() * 1e9;
        self.deadline.map_or(self.counted, time)
    }

    /// Takes `share` of what is left out of it, as a budget that starts now.
    pub fn take(&mut self, share: f64) -> Self {
        let (now, counted) = (Instant::now(), self.counted * share);
        let taken = self.share * share;
        (self.counted, self.share) = (self.counted - counted, self.share - taken);
        let deadline = self.deadline.map(|end| now + (end - now).mul_f64(share));
        Self { counted, deadline, share: taken, ..*self }
    }
}
