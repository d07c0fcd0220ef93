//! A window: a few cells of a subcircuit, and their ports.

use crate::exact::search::rewire::Source;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::cone::Cone;
use crate::optimize::graph::editable::{Graph, Id};

/// Some cells, with all their twins.
#[derive(Default)]
pub struct Window {
    pub cells: Vec<Id>,
    /// What the cells read, then the other signals on offer.
    pub inputs: Vec<Id>,
    /// The cells that are read from outside. Once they are surveyed, fanins come first.
    pub outputs: Vec<Id>,
    /// The cells and what reads them, fanouts first, and the same without the cells.
    pub above: Cone,
    pub outside: Vec<Id>,
    /// For each input, a mask of the outputs that reach it through cells outside.
    pub feeds: Vec<u32>,
    reached: Vec<u32>,
}

impl Window {
    /// Adds the instance that `id` is an output of.
    pub fn add(&mut self, graph: &Graph, id: Id) {
        for id in std::iter::once(id).chain(graph.twins(id)) {
            if !self.cells.contains(&id) {
                self.cells.push(id);
            }
        }
    }

    pub fn find_ports(&mut self, graph: &Graph) {
        self.inputs.clear();
        self.outputs.clear();
        for &id in &self.cells {
            for &fanin in graph[id].fanins() {
                if fanin > 1 && !self.cells.contains(&fanin) && !self.inputs.contains(&fanin) {
                    self.inputs.push(fanin);
                }
            }
            if graph.fanouts(id).any(|(fanout, _)| !self.cells.contains(&fanout)) {
                self.outputs.push(id);
            }
        }
    }

    /// Finds what reads the cells, once the ports are found. Returns whether the window is convex:
    /// whether no path leaves it and comes back.
    pub fn survey(&mut self, graph: &Graph) -> bool {
        self.above.reset(graph);
        self.cells.iter().for_each(|&id| self.above.add_fanouts(graph, id));
        self.outside.clear();
        self.outside.extend(self.above.order.iter().filter(|id| !self.cells.contains(id)));
        self.feeds.clear();
        if !self.inputs.iter().any(|&input| self.above.seen.contains(input)) {
            return true;
        }
        let order = &self.above.order;
        self.outputs.sort_by_cached_key(|id| order.iter().rev().position(|other| other == id));
        self.reached.resize(graph.places(), 0);
        let mask = |reached: &[u32], id: Id| {
            if self.above.seen.contains(id) { reached[id as usize] } else { 0 }
        };
        for &id in order.iter().rev() {
            self.reached[id as usize] = match self.outputs.iter().position(|&output| output == id) {
                Some(position) => 1 << position.min(31),
                None => graph[id]
                    .fanins()
                    .iter()
                    .fold(0, |all, &fanin| all | mask(&self.reached, fanin)),
            };
        }
        self.feeds.extend(self.inputs.iter().map(|&input| mask(&self.reached, input)));
        false
    }

    /// A mask of the outputs that must keep their function, because inputs depend on them.
    pub fn kept(&self) -> u32 {
        self.feeds.iter().fold(0, |all, feed| all | feed)
    }

    /// For each output, a mask of the inputs that it must not read, since that could close a loop.
    pub fn forbidden(&self) -> Vec<u32> {
        let mask = |output: usize| {
            let later = self.feeds.iter().enumerate().filter(|&(_, feed)| feed >> output != 0);
            later.map(|(input, _)| (self.kept() >> output & 1) << input).sum()
        };
        (0..self.outputs.len()).map(mask).collect()
    }

    /// What each instance that costs something reads, fanins first, once the window is surveyed.
    /// Wires from the other instances, and from those with several outputs, are left out.
    pub fn wiring(&self, graph: &Graph) -> Vec<Vec<Source>> {
        let paid: Vec<Id> = self.instances(graph).filter(|&id| graph[id].op.area > 0).collect();
        let order: Vec<Id> =
            self.above.order.iter().rev().copied().filter(|id| paid.contains(id)).collect();
        let source = |fanin: &Id| {
            let cell = order.iter().position(|id| id == fanin).filter(|_| !graph[*fanin].op.shared);
            let input = self.inputs.iter().position(|id| id == fanin);
            cell.map(Source::Cell).or(input.map(Source::Input))
        };
        order.iter().map(|&id| graph[id].fanins().iter().filter_map(source).collect()).collect()
    }

    /// One node of each instance.
    pub fn instances(&self, graph: &Graph) -> impl Iterator<Item = Id> {
        self.cells.iter().copied().filter(|&id| graph.twins(id).all(|twin| twin > id))
    }

    /// The number of instances, free inverters aside.
    pub fn size(&self, graph: &Graph) -> usize {
        self.instances(graph).filter(|&id| graph[id].op.area > 0).count()
    }

    pub fn area(&self, graph: &Graph) -> i64 {
        self.instances(graph).map(|id| i64::from(graph[id].op.area)).sum()
    }

    /// The same in the library's terms, with no rounding.
    pub fn cost(&self, graph: &Graph, costs: &CellCosts) -> f64 {
        self.instances(graph).map(|id| costs.library[graph[id].op.cell].cost).sum()
    }

    /// The inputs of its widest cell.
    pub fn width(&self, graph: &Graph) -> usize {
        self.cells.iter().map(|&id| graph[id].fanins().len()).max().unwrap_or(0)
    }
}

/// Whether the solver may replace the cell.
pub fn is_free(graph: &Graph, id: Id) -> bool {
    let node = &graph[id];
    node.op.mutable()
        && !node.op.has_site()
        && !node.fanins().iter().any(|&f| graph[f].op.rules.private)
}
