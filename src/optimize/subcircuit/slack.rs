//! What the engines ask about times, answered by whichever timer a subcircuit has.

use super::cut::Subcircuit;
use super::linear::paths::NO_DEADLINE;
use super::linear::timer::Times;
use super::pressure::{Pressure, through};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::editable::Id;
use crate::optimize::tuning::walk::STRAIN;
use crate::optimize::tuning::{UNIT, work};

impl Subcircuit {
    /// Whether paths have a limit.
    #[inline]
    pub fn is_timed(&self) -> bool {
        self.timer.is_some() || self.linear.is_some()
    }

    /// The price of paths, if they have one, and the weight of those to its sinks.
    #[inline]
    pub fn pressure(&self) -> Option<(Pressure, f64)> {
        match &self.linear {
            Some(timer) => timer.pressure.zip(Some(timer.sums.weight)),
            None => self.steering().and_then(|timer| timer.pressure.zip(Some(timer.sums.weight))),
        }
    }

    /// The share of the price of paths that its own account for, if paths have one.
    #[inline]
    pub fn path_share(&self) -> Option<f32> {
        self.pressure().map(|(pressure, own)| pressure.share_of(own, own))
    }

    /// What the walk pays for the paths as they were last timed: their price, or else for the slack
    /// that they have used up.
    #[inline]
    pub fn path_cost(&self) -> f64 {
        let strain = match (&self.linear, self.timers().next_back()) {
            _ if self.pressure().is_some() => return self.surcharge(),
            (Some(timer), _) => timer.sums.strain,
            (None, timer) => timer.map_or(0.0, |timer| timer.sums.strain),
        };
        f64::from(strain * STRAIN * UNIT as f32)
    }

    /// Adds the cells of a path that weighs much to `cells`, if paths have a price.
    pub fn draw_path(&mut self, rng: &mut fastrand::Rng, cells: &mut Vec<Id>) {
        match (&mut self.linear, self.built.as_mut().or(self.timer.as_mut())) {
            (Some(timer), _) => timer.draw_path(&self.graph, rng, cells),
            (None, Some(timer)) => timer.draw_path(&self.graph, rng, cells),
            (None, None) => {}
        }
    }

    /// The area that the paths through `id` are worth for each softness that they get shorter.
    /// `above` is its fanout cone, fanouts first.
    pub fn stake(&mut self, id: Id, above: &[Id]) -> f32 {
        let weight = match (&self.linear, self.built.as_mut().or(self.timer.as_mut())) {
            (Some(timer), _) => timer.weight_at(id),
            (None, Some(timer)) => {
                timer.find_required(&self.graph, above);
                timer.work += (work::VISIT + work::WEIGHT) * above.len() as u64;
                timer.weight_at(&self.graph, id)
            }
            (None, None) => 0.0,
        };
        self.pressure().map_or(0.0, |(it, own)| it.share_of(weight, own) * it.price as f32)
    }

    /// The weight of the paths from one `pin` on. The [stake](Self::stake) of its net must be known.
    pub fn weight_after(&self, pin: (Id, usize)) -> f64 {
        match (&self.linear, self.steering()) {
            (Some(timer), _) => timer.weight_after(&self.graph, pin),
            (None, Some(timer)) => {
                through([1.0; 2], timer.weight_through(&self.graph, std::iter::once(pin)))
            }
            (None, None) => 0.0,
        }
    }

    /// When `id` arrives in the view that paths are priced in.
    pub fn latest(&self, id: Id) -> f32 {
        match &self.linear {
            Some(timer) => timer.latest(id),
            None => self.timers().next_back().map_or(0.0, |timer| timer.latest(id)),
        }
    }

    /// Whether `id` arrives no later than `other`.
    pub fn is_no_later(&self, id: Id, other: Id) -> bool {
        match (&self.linear, &self.timer) {
            (Some(timer), _) => timer.is_no_later(id, other),
            (None, timer) => {
                timer.as_ref().is_none_or(|timer| timer.first(id) <= timer.first(other))
            }
        }
    }

    /// When a signal must arrive to be read by a cell in the place of `target`. `above` is the
    /// target's fanout cone, fanouts first.
    #[inline]
    pub fn deadline(&mut self, costs: &CellCosts, target: Id, above: &[Id]) -> Times {
        let mut deadline = NO_DEADLINE;
        if let Some(timer) = &self.linear {
            return timer.deadline(&self.graph, costs, target);
        } else if let Some(timer) = &mut self.timer {
            timer.find_required(&self.graph, above);
            timer.work += work::VISIT * above.len() as u64;
            let ([rise, fall], now) = (timer.required(target, 0), timer.first(target));
            let quickest = if timer.is_loaded { 0.0 } else { costs.quickest };
            deadline[0][0] = rise.max(fall).max(now) - quickest + timer.limit * 1e-4;
        }
        deadline
    }

    #[inline]
    pub fn arrives_by(&self, id: Id, deadline: &Times) -> bool {
        match (&self.linear, &self.timer) {
            (Some(timer), _) => timer.arrives_by(id, deadline),
            (None, timer) => timer.as_ref().is_none_or(|timer| timer.first(id) <= deadline[0][0]),
        }
    }
}
