//! The two engines that walk: over a region, and over a whole part.

use super::state::Walk;
use crate::optimize::engines::clock::Clock;
use crate::optimize::engines::engine::{Engine, Listing, Turn};
use crate::optimize::engines::workspace::Workspace;
use crate::optimize::graph::patterns::Patterns;
use crate::optimize::params::Engines;
use crate::optimize::tuning::commit::{GRACE, PROOF_PER_CELL};
use crate::optimize::tuning::schedule::{WALK_WEIGHT, WIDE_WEIGHT};
use crate::optimize::tuning::walk::{ROUNDS, WHOLE_ROUNDS, WIDE_LEAST_LEFT};
use std::mem::{swap, take};
use std::time::Instant;

pub const WALK: Listing = Listing {
    chosen_by: &[Engines::Walk, Engines::Wide, Engines::Share],
    is_yardstick: true,
    ..Listing::new("walk", || Box::new(RegionWalk), WALK_WEIGHT)
};

pub const WIDE: Listing = Listing {
    chosen_by: &[Engines::Wide, Engines::Share],
    is_yardstick: true,
    suits_narrow: false,
    least_left: WIDE_LEAST_LEFT,
    ..Listing::new("wide", || Box::new(WideWalk::default()), WIDE_WEIGHT)
};

/// The walk on a region that is simulated completely.
struct RegionWalk;

impl Engine for RegionWalk {
    fn take_turn(&mut self, workspace: &mut Workspace, clock: &Clock, _: f32) -> Option<Turn> {
        workspace.visit_region(|workspace| {
            let (cells, is_whole) = (workspace.region.cells.len(), workspace.is_narrow);
            for round in 0..if is_whole { WHOLE_ROUNDS } else { ROUNDS } {
                let heat = clock.heat(workspace.collect_work());
                let is_rigid = workspace.walk.run(cells, heat) == 0 && (round > 0 || cells > 30);
                if is_rigid && !is_whole
                    || workspace.walk.is_cramped()
                    || clock.is_over(workspace.collect_work())
                {
                    break;
                }
            }
        })?;
        Some(take(&mut workspace.walk.stats).into())
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(Self)
    }
}

/// The walk on a whole part, with a proof for each move. It remembers the counterexamples.
#[derive(Clone, Default)]
struct WideWalk(Patterns);

impl Engine for WideWalk {
    fn take_turn(&mut self, workspace: &mut Workspace, clock: &Clock, share: f32) -> Option<Turn> {
        swap(&mut workspace.walk.wide.patterns, &mut self.0);
        let was_in_vain = !visit_whole(workspace, clock, (clock.total() as f32 * share) as u64);
        swap(&mut workspace.walk.wide.patterns, &mut self.0);
        if was_in_vain {
            log::debug!(
                "wide: a part of {} cells is too hard for proofs",
                workspace.part.graph.size
            );
        }
        Some(Turn { stats: take(&mut workspace.walk.stats), was_in_vain })
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}

/// Walks over the whole part for about `length`. Returns `false` if the part is too hard for
/// proofs, as multipliers are.
fn visit_whole(workspace: &mut Workspace, clock: &Clock, length: u64) -> bool {
    // The check at the end needs time too.
    let end = (clock.spent(workspace.work) + length).min(clock.total().saturating_sub(length / 6));
    workspace.region.cover(&workspace.part.graph);
    workspace.cut_region(None);
    workspace.walk.enter_wide(|id| workspace.part.homes[id as usize]);
    let is_hard = |walk: &Walk| walk.stats.undecided > 20 + walk.wide.decided / 3;
    loop {
        let (work, walk) = (workspace.collect_work(), &mut workspace.walk);
        if clock.is_over(work) || clock.spent(work) >= end || walk.is_cramped() || is_hard(walk) {
            break;
        }
        walk.run(32, clock.heat(work));
    }
    let Workspace { walk, part, params, .. } = workspace;
    if is_hard(walk) || !walk.subcircuit.changed {
        walk.stats.improved = 0;
        return !is_hard(walk);
    }
    let stop = || (clock.stop)() || params.deadline.is_some_and(|end| Instant::now() > end + GRACE);
    let budget = length / 3 + PROOF_PER_CELL * part.graph.size as u64;
    part.splice_whole(walk.subcircuit.patch(), walk.costs, budget, &stop)
}
