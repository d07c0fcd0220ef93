//! What an engine is to the scheduler.

use super::clock::{Clock, Phase};
use super::workspace::Workspace;
use crate::optimize::params::Engines;
use crate::optimize::stats::EngineStats;

/// A way to spend work on a part. What it holds is its memory, which lasts from one job to the
/// next for as long as the part stays the same.
pub trait Engine: Send {
    /// Works on the workspace's part for a short while. The engine is due `share` of the job's
    /// work. Returns `None` if the part has no cell that could change.
    fn take_turn(&mut self, workspace: &mut Workspace, clock: &Clock, share: f32) -> Option<Turn>;

    /// An engine with the same memory, for another thread.
    fn fork(&self) -> Box<dyn Engine>;
}

/// What one turn did.
#[derive(Default)]
pub struct Turn {
    /// The savings are left out: the part books them as they are committed.
    pub stats: EngineStats,
    /// Whether the part does not suit the engine, which should then sit out for a while.
    pub was_in_vain: bool,
}

impl From<EngineStats> for Turn {
    fn from(stats: EngineStats) -> Self {
        Self { stats, was_in_vain: false }
    }
}

/// An engine's name, and the terms on which it gets work.
pub struct Listing {
    /// What the report and the log call it.
    pub name: &'static str,
    pub create: fn() -> Box<dyn Engine>,
    /// The choices that turn it on, besides [`Engines::All`].
    pub chosen_by: &'static [Engines],
    /// When it runs beside the walk.
    pub phases: &'static [Phase],
    /// Its least and its most weight among the engines.
    pub weight: [f32; 2],
    /// The factor on those in a library of LUTs.
    pub among_luts: f32,
    /// The cells that it is presumed to have saved before its first turn.
    pub prior: f32,
    /// Whether the others' earnings are measured against its own.
    pub is_yardstick: bool,
    /// Whether it is of use in a part that is simulated completely.
    pub suits_narrow: bool,
    /// The work that it must be owed before a turn is worth starting.
    pub least_turn: f32,
    /// The work for each cell of the part that must be left, to pay for its set-up.
    pub least_left: f32,
}

impl Listing {
    /// An engine that can take a turn at any time, in any part.
    pub const fn new(
        name: &'static str,
        create: fn() -> Box<dyn Engine>,
        weight: [f32; 2],
    ) -> Self {
        Self {
            name,
            create,
            chosen_by: &[],
            phases: &[Phase::Cooling, Phase::Paced],
            weight,
            among_luts: 1.0,
            prior: 1.0,
            is_yardstick: false,
            suits_narrow: true,
            least_turn: f32::MIN,
            least_left: 0.0,
        }
    }

    pub fn is_chosen(&self, engines: Engines) -> bool {
        engines == Engines::All || self.chosen_by.contains(&engines)
    }
}
