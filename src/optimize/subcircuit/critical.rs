//! Which paths and cells matter most to the period.

use super::pressure::through;
use super::timer::Timer;
use crate::optimize::graph::editable::{Graph, Id, Kind};

impl Timer {
    /// The weight of the paths through `id`. What is required of its fanouts must be found.
    pub fn weight_at(&self, graph: &Graph, id: Id) -> f64 {
        through(self.states[id as usize].weight, self.weight_after(graph, id, |_| true))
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
pub(super) fn draw(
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
