//! A window: a few cells of a region, and the relation that they must satisfy.

use crate::optimize::graph::cone::Cone;
use crate::optimize::graph::editable::{Graph, Id, Kind};
use crate::optimize::graph::simulation::Simulation;
use crate::optimize::tuning::windows::{INPUTS, OUTPUTS};
use crate::optimize::tuning::work;
use arrayvec::ArrayVec;

/// A convex set of cells.
#[derive(Default)]
pub struct Window {
    pub cells: Vec<Id>,
    /// What the cells read, then the nearby signals on offer.
    pub inputs: Vec<Id>,
    /// The cells that are read from outside.
    pub outputs: Vec<Id>,
    /// The cells and what reads them, readers first.
    pub above: Cone,
    /// For each assignment of the inputs, one bit for each allowed combination of the outputs.
    pub allowed: Vec<u64>,
    outside: Vec<Id>,
    choices: Vec<Id>,
}

impl Window {
    /// Grows from `seed` to at most `size` cells that cost something. Returns whether that worked.
    pub fn grow(&mut self, graph: &Graph, seed: Id, size: usize, rng: &mut fastrand::Rng) -> bool {
        self.cells.clear();
        if !is_free(graph, seed) || !self.try_add(graph, seed) {
            return false;
        }
        for _ in 0..3 * size {
            if self.paid_cells(graph) >= size {
                break;
            }
            let mut choices = std::mem::take(&mut self.choices);
            choices.clear();
            choices.extend(&self.inputs);
            let near =
                self.inputs.iter().chain(&self.cells).flat_map(|&id| graph.readers(id).take(8));
            choices.extend(near.map(|(reader, _)| reader));
            choices.retain(|&id| is_free(graph, id) && !self.cells.contains(&id));
            // A window with few ports has much to gain, and is quick to solve.
            let ports = |id: Id| {
                let is_new = |f: &&Id| !self.inputs.contains(f) && !self.cells.contains(f);
                let inputs = graph[id].fanins().iter().filter(is_new).count() as i32;
                let hides = |&cell: &Id| {
                    graph.readers(cell).all(|(r, _)| r == id || self.cells.contains(&r))
                };
                let outputs = i32::from(!hides(&id))
                    - self.outputs.iter().filter(|o| hides(o)).count() as i32;
                inputs - i32::from(self.inputs.contains(&id)) + outputs
            };

            let best = choices.iter().copied().min_by_key(|&id| 10 * ports(id) + rng.i32(0..20));
            self.choices = choices;
            let Some(id) = best else { break };
            self.try_add(graph, id);
        }
        true
    }

    /// The number of cells, free inverters aside.
    pub fn paid_cells(&self, graph: &Graph) -> usize {
        self.cells.iter().filter(|&&id| graph[id].op.area > 0).count()
    }

    fn try_add(&mut self, graph: &Graph, id: Id) -> bool {
        let known = self.cells.len();
        self.cells.push(id);
        for twin in graph.twins(id) {
            if !self.cells.contains(&twin) {
                self.cells.push(twin);
            }
        }
        let fits = self.survey(graph);
        if !fits {
            self.cells.truncate(known);
            self.survey(graph);
        }
        fits
    }

    /// Finds the ports, and returns whether they are few enough and the window is convex.
    fn survey(&mut self, graph: &Graph) -> bool {
        self.inputs.clear();
        self.outputs.clear();
        self.above.reset(graph);
        for &id in &self.cells {
            for &fanin in graph[id].fanins() {
                if fanin > 1 && !self.cells.contains(&fanin) && !self.inputs.contains(&fanin) {
                    self.inputs.push(fanin);
                }
            }
            if graph.readers(id).any(|(reader, _)| !self.cells.contains(&reader)) {
                self.outputs.push(id);
            }
            self.above.add_readers(graph, id);
        }
        let is_convex = !self.inputs.iter().any(|&input| self.above.seen.contains(input));
        is_convex && self.inputs.len() <= INPUTS && self.outputs.len() <= OUTPUTS
    }

    /// Offers up to `count` more signals: those that are made of the inputs, or nearly so.
    pub fn offer_neighbours(&mut self, graph: &Graph, count: usize, rng: &mut fastrand::Rng) {
        for _ in 0..count.min(INPUTS - self.inputs.len()) {
            let near = self
                .inputs
                .iter()
                .flat_map(|&id| graph.readers(id).take(16))
                .map(|(reader, _)| reader);
            let is_offered = |&id: &Id| {
                let op = &graph[id].op;
                op.kind == Kind::Logic
                    && !op.rules.private
                    && !self.above.seen.contains(id)
                    && !self.inputs.contains(&id)
            };
            let strangers =
                |id: Id| graph[id].fanins().iter().filter(|f| !self.inputs.contains(f)).count();
            let best = near.filter(is_offered).map(|id| (strangers(id), rng.u32(..), id)).min();
            let Some((0, _, id)) = best else { break };
            self.inputs.push(id);
        }
    }

    /// Works out what the outputs may be. An assignment of the inputs that never occurs allows all.
    pub fn relate(&mut self, graph: &Graph, simulation: &mut Simulation) {
        self.outside.clear();
        self.outside.extend(self.above.order.iter().filter(|id| !self.cells.contains(id)));
        self.allowed.clear();
        self.allowed.resize(1 << self.inputs.len(), self.everything());
        let (seen, words) = (simulation.scratch(3), 8 * simulation.rows.blocks());
        let mut assignments = vec![0_u16; 64 * words];
        for (position, &input) in self.inputs.iter().enumerate() {
            for (word, rows) in simulation.rows.words(input).zip(assignments.chunks_mut(64)) {
                (0..64)
                    .zip(rows)
                    .for_each(|(bit, row)| *row |= ((word >> bit & 1) as u16) << position);
            }
        }
        for combination in 0..1 << self.outputs.len() {
            let values =
                self.outputs.iter().enumerate().map(|(bit, &id)| (id, combination >> bit & 1 == 1));
            let forced: ArrayVec<(Id, bool), OUTPUTS> = values.collect();
            simulation.find_effect(graph, &forced, &self.outside, seen);
            for (word, rows) in simulation.rows.words(seen).zip(assignments.chunks(64)) {
                for (bit, &row) in rows.iter().enumerate() {
                    self.allowed[usize::from(row)] &= !((word >> bit & 1) << combination);
                }
            }
        }
        simulation.work += work::BLOCK
            * (assignments.len() * (self.inputs.len() / 2 + (1 << self.outputs.len()))) as u64;
    }

    /// The mask that allows every combination of the outputs.
    pub fn everything(&self) -> u64 {
        !0 >> (64 - (1 << self.outputs.len()))
    }
}

/// Whether the solver may replace the cell.
fn is_free(graph: &Graph, id: Id) -> bool {
    let node = &graph[id];
    node.op.mutable()
        && !node.op.has_site()
        && !node.fanins().iter().any(|&f| graph[f].op.rules.private)
}
