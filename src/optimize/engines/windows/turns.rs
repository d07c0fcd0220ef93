//! Which windows the solver gets in one turn.

use super::solver::Solver;
use crate::optimize::engines::clock::Clock;
use crate::optimize::engines::engine::{Engine, Listing, Turn};
use crate::optimize::engines::workspace::Workspace;
use crate::optimize::params::Engines;
use crate::optimize::tuning::schedule::QBF_WEIGHT;
use crate::optimize::tuning::windows::LEAST_TURN;
use std::mem::take;

pub const QBF: Listing = Listing {
    chosen_by: &[Engines::Qbf],
    prior: 0.0,
    least_turn: LEAST_TURN,
    ..Listing::new("qbf", || Box::new(Solver::default()), QBF_WEIGHT)
};

impl Engine for Solver {
    /// Alone, the solver does best on many small windows. Beside the walk it takes larger ones,
    /// and only those with several outputs, which the walk cannot reach.
    fn take_turn(&mut self, workspace: &mut Workspace, clock: &Clock, _: f32) -> Option<Turn> {
        workspace.visit_region(|workspace| {
            let (windows, outputs, growth) = match workspace.params.engines {
                Engines::Qbf => (workspace.region.cells.len().div_ceil(4), 1, 0.35),
                _ => (2, 2, 0.6),
            };
            for _ in 0..windows {
                let size =
                    (2 + workspace.walk.count(growth + 0.3, growth)).min(workspace.params.window);
                let work = workspace.collect_work();
                self.attempt(&mut workspace.walk, size, outputs, &|| clock.is_over(work));
                workspace.work += take(&mut self.work);
                if workspace.walk.is_cramped() || clock.is_over(workspace.collect_work()) {
                    break;
                }
            }
        })?;
        // The walk has counted the same replacements as its own.
        take(&mut workspace.walk.stats);
        Some(take(&mut self.stats).into())
    }

    fn fork(&self) -> Box<dyn Engine> {
        let mut fork = Self::default();
        fork.answers.clone_from(&self.answers);
        Box::new(fork)
    }
}
