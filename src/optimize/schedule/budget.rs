//! What a search may spend: counted work, or the time until a deadline.

use crate::optimize::params::Params;
use crate::optimize::tuning::budget::{EXTRA_PER_CELL, MOST_EXTRA, PER_CELL};
use std::time::Instant;

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Counts only if there is no deadline.
    pub counted: f64,
    pub deadline: Option<Instant>,
}

impl Budget {
    /// For a design of `cells` cells. Counted work is linear in that, with extra for small designs.
    pub fn new(params: &Params, cells: usize) -> Self {
        let cells = cells as f64;
        let work = cells * PER_CELL + (cells * EXTRA_PER_CELL).min(MOST_EXTRA);
        Self { counted: work * params.effort, deadline: params.deadline }
    }

    /// The work that one thread can do from `moment` on.
    pub fn work_from(self, moment: Instant) -> f64 {
        let time = |end: Instant| end.saturating_duration_since(moment).as_secs_f64() * 1e9;
        self.deadline.map_or(self.counted, time)
    }

    /// Takes `share` of what is left out of it, as a budget that starts now.
    pub fn take(&mut self, share: f64) -> Self {
        let (now, counted) = (Instant::now(), self.counted * share);
        self.counted -= counted;
        let deadline = self.deadline.map(|end| now + (end - now).mul_f64(share));
        Self { counted, deadline }
    }
}
