//! The budget of one job, and the temperature at each moment of it.

use crate::equivalence::Stop;
use std::time::{Duration, Instant};

/// How readily the walk goes uphill.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Heat {
    /// It takes only gains.
    Frozen,
    /// It takes a loss of this many [units](crate::optimize::tuning::UNIT) with probability 1/e.
    At(f32),
}

/// What an epoch is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Phase {
    /// A lower cost.
    #[default]
    Cooling,
    /// Shorter paths.
    Paced,
    /// The gains that a cooling has left.
    Cold,
}

/// How long a job lasts.
#[derive(Clone, Copy, Debug)]
pub enum Length {
    /// Counted.
    Work(u64),
    Time(Duration),
}

/// The progress of a job. Its methods take the `work` that has been counted, which a budget of
/// time ignores.
pub struct Clock<'a> {
    length: Length,
    /// At the start and at the end; `None` takes only gains.
    temperature: Option<[f32; 2]>,
    start: Instant,
    pub stop: Stop<'a>,
}

impl<'a> Clock<'a> {
    pub fn start(length: Length, temperature: Option<[f32; 2]>, stop: Stop<'a>) -> Self {
        Self { length, temperature, start: Instant::now(), stop }
    }

    pub fn total(&self) -> u64 {
        match self.length {
            Length::Work(work) => work,
            Length::Time(time) => time.as_nanos() as u64,
        }
    }

    pub fn spent(&self, work: u64) -> u64 {
        match self.length {
            Length::Work(_) => work,
            Length::Time(_) => self.start.elapsed().as_nanos() as u64,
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
        self.temperature.map_or(Heat::Frozen, |[from, to]| Heat::At(from + (to - from) * fraction))
    }
}
