//! The orders for one thread's job on one part, and the clock that it runs by.

use crate::optimize::engines::walk::state::Heat;
use crate::optimize::graph::editable::Id;
use std::time::{Duration, Instant};

/// The engines count their work in ticks of about this long.
pub const NANOSECONDS_PER_TICK: u64 = 2;

/// How long a job lasts.
#[derive(Clone, Copy, Debug)]
pub enum Budget {
    /// Counted, in about nanoseconds.
    Work(u64),
    Time(Duration),
}

/// The orders for one job.
#[derive(Clone, Copy, Debug)]
pub struct Job<'a> {
    pub cells: &'a [Id],
    /// See [`Extent::share`](crate::optimize::subcircuit::cut::Extent::share).
    pub share: Option<f32>,
    pub budget: Budget,
    /// The temperature at the start and at the end; `None` takes only gains.
    pub temperature: Option<[f32; 2]>,
    /// Whether to hand back the part's smallest state rather than its last.
    pub settles: bool,
    pub seed: u64,
}

/// The progress of a job.
pub struct Clock<'a> {
    job: Job<'a>,
    start: Instant,
    pub stop: &'a dyn Fn() -> bool,
}

impl<'a> Clock<'a> {
    pub fn start(job: Job<'a>, stop: &'a dyn Fn() -> bool) -> Self {
        Self { job, start: Instant::now(), stop }
    }

    pub fn total(&self) -> u64 {
        match self.job.budget {
            Budget::Work(work) => work,
            Budget::Time(time) => time.as_nanos() as u64,
        }
    }

    /// What is spent, if `work` ticks are counted.
    pub fn spent(&self, work: u64) -> u64 {
        match self.job.budget {
            Budget::Work(_) => work * NANOSECONDS_PER_TICK,
            Budget::Time(_) => self.start.elapsed().as_nanos() as u64,
        }
    }

    pub fn left(&self, work: u64) -> u64 {
        self.total().saturating_sub(self.spent(work))
    }

    pub fn is_over(&self, work: u64) -> bool {
        self.spent(work) >= self.total() || (self.stop)()
    }

    pub fn heat(&self, work: u64) -> Heat {
        let fraction = (self.spent(work) as f32 / self.total().max(1) as f32).min(1.0);
        self.job
            .temperature
            .map_or(Heat::Frozen, |[from, to]| Heat::At(from + (to - from) * fraction))
    }
}
