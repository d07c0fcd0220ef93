//! Time that a path borrows at a latch, and that the paths after it must pay back.

use super::limits::Passing;
use super::terminals::{End, Start};
use crate::timing::arrive;
use crate::timing::model::NEVER;

/// After this many rounds, a latch that borrows still more is taken to borrow all that it may.
/// Only a loop of latches that is too slow goes on for so long.
const PATIENT_ROUNDS: usize = 16;

/// A change that is worth another round, in ns.
const NOTICED: f32 = 1e-5;

impl End {
    /// How long a path of this `length` may be, if the latch opens for it after `opening`.
    pub(super) fn with_borrowing(&self, edge: usize, length: f32, opening: f32) -> f32 {
        match &self.latch {
            Some(latch) if length > opening => length.min(opening + latch.most[edge]),
            _ => opening,
        }
    }

    /// Makes the `starts` after this latch wait for a path with `edge` and this `length`, if it
    /// borrows time. A doubted path may do so, and passes its doubt on. Returns whether any start
    /// has changed.
    pub(super) fn lend(
        &self,
        edge: usize,
        length: f32,
        Passing { time, opening, further_credit, is_doubted }: Passing,
        round: usize,
        starts: &mut [Start],
    ) -> bool {
        let Some(latch) = self.latch.as_ref().filter(|_| length > time || is_doubted) else {
            return false;
        };
        let (opens, borrow) = (time - opening, length - time);
        let most = latch.most[edge] + latch.leeway[edge] + further_credit;
        let late = if borrow > 0.0 { opens + borrow.min(most) } else { opens.min(0.0) };
        let latest = opens + most;
        let mut has_moved = false;
        for &(start, delay) in &latch.outputs[edge] {
            if is_doubted && !starts[start].clocking.is_doubted {
                (starts[start].clocking.is_doubted, has_moved) = (true, true);
            }
            let through = |time: f32| {
                let mut arrival = [NEVER; 2];
                arrival[edge] = time - self.time[edge];
                arrive([arrival].into_iter(), &[delay])
            };
            let (old, new) = (starts[start].time, through(late));
            if (0..2).any(|edge| new[edge] > old[edge] + NOTICED) {
                let new = if round < PATIENT_ROUNDS { new } else { through(latest) };
                starts[start].time = [0, 1].map(|edge| old[edge].max(new[edge]));
                has_moved = true;
            }
        }
        has_moved
    }
}
