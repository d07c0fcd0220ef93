//! Draws a window at random. One with few ports has much to gain, and is quick to solve.

use super::window::{Window, is_free};
use crate::optimize::graph::editable::{Graph, Id};
use crate::optimize::tuning::windows::FANOUTS;

/// The most that a window may have of each.
#[derive(Clone, Copy)]
pub struct Limits {
    pub cells: usize,
    pub inputs: usize,
    pub outputs: usize,
    /// The neighbours that compete for each place.
    pub rivals: usize,
}

/// A cell that the solver may replace, if one is found quickly.
pub fn draw_seed(graph: &Graph, rng: &mut fastrand::Rng) -> Option<Id> {
    (0..8).map(|_| rng.u32(..graph.places() as Id)).find(|&id| is_free(graph, id))
}

impl Window {
    /// Grows from `seed`, and finds the ports. Returns whether it is within `limits`.
    pub fn grow(
        &mut self,
        graph: &Graph,
        seed: Id,
        limits: Limits,
        rng: &mut fastrand::Rng,
    ) -> bool {
        self.cells.clear();
        let (mut next, mut fitting) = (Some(seed), 0);
        while let Some(id) = next {
            self.add(graph, id);
            self.find_ports(graph);
            if self.inputs.len() <= limits.inputs && self.outputs.len() <= limits.outputs {
                fitting = self.cells.len();
            }
            let has_room = self.size(graph) < limits.cells && self.cells.len() < 2 * limits.cells;
            let rivals = (0..if has_room { limits.rivals } else { 0 }).filter_map(|_| {
                let id = self.draw_neighbour(graph, rng)?;
                Some((10 * self.new_ports(graph, id) + rng.i32(0..20), id))
            });
            next = rivals.min().map(|best| best.1);
        }
        if fitting < self.cells.len() {
            self.cells.truncate(fitting);
            self.find_ports(graph);
        }
        fitting > 0
    }

    /// A cell that drives an input, or reads an input or an output.
    fn draw_neighbour(&self, graph: &Graph, rng: &mut fastrand::Rng) -> Option<Id> {
        let (inputs, draw) =
            (self.inputs.len(), rng.usize(..(2 * self.inputs.len() + self.outputs.len()).max(1)));
        let id = match self.inputs.get(draw) {
            Some(&input) => input,
            None => {
                let net = *self.inputs.iter().chain(&self.outputs).nth(draw - inputs)?;
                graph
                    .fanouts(net)
                    .nth(rng.u32(..graph.fanout_list(net).count.min(FANOUTS)) as usize)?
                    .0
            }
        };
        (is_free(graph, id) && !self.cells.contains(&id)).then_some(id)
    }

    /// By how many the ports would grow with `id`.
    fn new_ports(&self, graph: &Graph, id: Id) -> i32 {
        let is_new = |fanin: &&Id| !self.inputs.contains(fanin) && !self.cells.contains(fanin);
        let hides = |cell: &Id| {
            graph.fanouts(*cell).all(|(fanout, _)| fanout == id || self.cells.contains(&fanout))
        };
        let hidden =
            graph[id].fanins().iter().filter(|fanin| self.outputs.contains(fanin) && hides(fanin));
        let more = graph[id].fanins().iter().filter(is_new).count() + usize::from(!hides(&id));
        more as i32 - i32::from(self.inputs.contains(&id)) - hidden.count() as i32
    }
}
