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
    /// Is counted only if there is no deadline. With one, it is a guess at what the time will buy.
    pub work: f64,
    pub deadline: Option<Instant>,
    /// Its share of the budget of the whole run.
    pub share: f64,
}

impl Budget {
    /// For a design of `cells` cells.
    pub fn new(params: &Params, cells: usize) -> Self {
        Self { work: default_work(cells) * params.effort, deadline: params.deadline, share: 1.0 }
    }

    /// The work that one thread can do from `moment` on.
    pub fn work_from(self, moment: Instant) -> f64 {
        let time = |end: Instant| end.saturating_duration_since(moment).as_secs_f64() * 1e9;
        self.deadline.map_or(self.work, time)
    }

    /// Whether it has a deadline that has come.
    pub fn is_past(self) -> bool {
        self.deadline.is_some_and(|end| Instant::now() >= end)
    }

    /// The first `share` of what is left, as a budget that starts now.
    pub fn first(self, share: f64) -> Self {
        let now = Instant::now();
        let deadline = self.deadline.map(|end| now + (end - now).mul_f64(share));
        Self { work: self.work * share, deadline, share: self.share * share }
    }

    /// The same, which it then no longer has.
    pub fn take(&mut self, share: f64) -> Self {
        let taken = self.first(share);
        (self.work, self.share) = (self.work - taken.work, self.share - taken.share);
        taken
    }
}
