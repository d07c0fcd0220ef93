//! Shares a part's budget among the engines, by what each has lately earned.

use super::params::Engines;

/// The ways to spend work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// The walk on a region that is simulated completely.
    Narrow,
    /// The walk on a whole part, with the prover.
    Wide,
    /// The solver on windows of a region.
    Solver,
}

impl Engine {
    pub const ALL: [Self; 3] = [Self::Narrow, Self::Wide, Self::Solver];

    /// What the report calls it.
    pub fn name(self) -> &'static str {
        ["walk", "wide", "qbf"][self as usize]
    }
}

/// See the module's documentation.
#[derive(Clone, Debug, Default)]
pub struct Scheduler {
    /// The work that each engine is owed.
    credit: [f32; 3],
}

impl Scheduler {
    /// The share of the work that each engine should get now.
    pub fn shares(&self, engines: Engines, is_narrow: bool) -> [f32; 3] {
        if engines == Engines::Qbf {
            return [0.0, 0.0, 1.0];
        }
        let (wide, solver) =
            (if is_narrow { 0.0 } else { knob!("wide", 0.5) }, knob!("solver", 0.0));
        [(1.0 - wide - solver).max(0.0), wide, solver]
    }

    /// The engine that is owed most.
    pub fn choose(&self, shares: [f32; 3]) -> Engine {
        let active = Engine::ALL.into_iter().rev().filter(|&engine| shares[engine as usize] > 0.0);
        let owed = |engine: &Engine| self.credit[*engine as usize];
        active.max_by(|a, b| owed(a).total_cmp(&owed(b))).unwrap_or(Engine::Narrow)
    }

    /// Notes that `engine` did `work`.
    pub fn charge(&mut self, shares: [f32; 3], engine: Engine, work: u64) {
        for (credit, share) in self.credit.iter_mut().zip(shares) {
            *credit += share * work as f32;
        }
        self.credit[engine as usize] -= work as f32;
    }
}
