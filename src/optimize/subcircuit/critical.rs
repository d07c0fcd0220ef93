//! Which paths and cells matter most to the period.

use super::pressure::through;
use super::timer::Timer;
use crate::optimize::graph::editable::{Graph, Id, Kind};

impl Timer {
    /// The share of the price of paths that `weight` accounts for, from 0 to 1.
    pub fn share_of(&self, weight: f64) -> f32 {
        let total = self.pressure.map(|p| p.floor + p.total(self.sums.weight));
        total
            .filter(|&total| total > 0.0)
            .map_or(0.0, |total| (weight / total).clamp(0.0, 1.0) as f32)
    }

    /// The area that the paths through `id` are worth for each softness that they get shorter.
    /// What is required of its readers must be found.
    pub fn stake(&self, graph: &Graph, id: Id) -> f32 {
        let weight =
            through(self.states[id as usize].weight, self.weight_after(graph, id, |_| true));
        self.share_of(weight) * self.pressure.map_or(0.0, |pressure| pressure.price as f32)
    }

    /// Adds the cells of one path to `cells`. The more a path weighs, the likelier it is.
    pub fn draw_path(&mut self, graph: &Graph, rng: &mut fastrand::Rng, cells: &mut Vec<Id>) {
        let Some(pressure) = &self.pressure else { return };
        let state = |id: Id| &self.states[id as usize];
        let sinks = graph.select(|op| op.kind == Kind::Sink);
        let sinks = sinks.map(|id| (id, through(state(id).weight, self.ports[id as usize].weight)));
        let mut next = draw(sinks, self.sums.weight, rng);
        while let Some(id) = next {
            cells.extend(graph[id].op.mutable().then_some(id));
            let fanins = graph[id].fanins().iter().zip(&state(id).delays).map(|(&fanin, delay)| {
                (fanin, through(pressure.forward([0.0; 2], state(fanin).weight, delay), [1.0; 2]))
            });
            next = draw(fanins, through(state(id).weight, [1.0; 2]), rng);
        }
        self.work += graph.places() as u64;
    }
}

/// One of `choices`, by their weights, which add up to `total`.
fn draw(
    mut choices: impl Iterator<Item = (Id, f64)>,
    total: f64,
    rng: &mut fastrand::Rng,
) -> Option<Id> {
    let mut left = total * rng.f64() * 0.999;
    let found = choices.find(|&(_, weight)| {
        left -= weight;
        left < 0.0
    });
    found.map(|choice| choice.0)
}
