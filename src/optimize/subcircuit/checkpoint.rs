//! Lets a subcircuit change under the linear timer for a while, and then has the exact ones judge.

use super::cut::Subcircuit;
use super::linear::timer::LinearTimer;
use super::timer::Timer;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::objective::Score;

/// A subcircuit as it was when it was last timed exactly, but for its guard.
pub struct Checkpoint(Subcircuit);

impl Subcircuit {
    /// Trades its exact timers for a linear one, if it has any and one can take their place.
    pub fn set_checkpoint(&mut self, costs: &CellCosts) -> Option<Checkpoint> {
        let exact: Vec<&Timer> = self.timers().rev().collect();
        let linear = LinearTimer::new(&self.graph, costs, &exact)?;
        let (timer, built, guard) = (self.timer.take(), self.built.take(), self.guard.take());
        let corners = std::mem::take(&mut self.corners);
        let mut saved = self.clone();
        (saved.timer, saved.built, saved.corners) = (timer, built, corners);
        (self.linear, self.guard) = (Some(linear), guard);
        Some(Checkpoint(saved))
    }

    /// A copy to try changes in, with no guard, and with the linear timer if that can serve.
    pub fn sketch(&self, costs: &CellCosts) -> Self {
        let mut copy = self.wiring();
        copy.bar = Score::UNBEATABLE;
        copy.linear = LinearTimer::new(&self.graph, costs, &Vec::from_iter(self.timers().rev()));
        if copy.linear.is_none() {
            (copy.timer, copy.built) = (self.timer.clone(), self.built.clone());
        }
        copy
    }

    /// Takes its exact timers back. If they find a limit broken, it returns to the `checkpoint`.
    /// Returns whether its changes stay.
    pub fn confirm(&mut self, Checkpoint(saved): Checkpoint, costs: &CellCosts) -> bool {
        self.linear = None;
        (self.timer, self.built) = (saved.timer.clone(), saved.built.clone());
        self.corners.clone_from(&saved.corners);
        self.restart(costs);
        let mut timers = self.timers().zip(saved.timers());
        let is_in_time = timers.all(|(new, old)| new.is_no_worse_than(old, &self.graph, 0.0));
        drop(timers);
        if !is_in_time {
            let guard = self.guard.take();
            *self = saved;
            self.guard = guard;
            self.guard.iter_mut().for_each(|guard| guard.restart(&self.graph));
        } else if costs.loaded {
            // A record since the checkpoint rests on estimates alone.
            self.take_record_of(saved);
        }
        is_in_time
    }
}
