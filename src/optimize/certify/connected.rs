//! Lists the connected sets of instances, each once, by Wernicke's method.

use crate::optimize::engines::windows::window::is_free;
use crate::optimize::graph::editable::{Graph, Id};
use crate::optimize::tuning::certify::BUSY;

/// Whether `id` stands for an instance that a window may hold.
pub fn is_member(graph: &Graph, id: Id) -> bool {
    is_free(graph, id) && graph.twins(id).all(|twin| twin > id)
}

/// The other members that drive or read a net of `id`.
fn neighbours(graph: &Graph, id: Id) -> Vec<Id> {
    let nets = graph[id].fanins().iter().copied().chain([id]).chain(graph.twins(id));
    let nets = nets.filter(|&net| net > 1 && graph.fanout_list(net).count <= BUSY);
    let on =
        |net: Id| graph.fanouts(net).map(|(fanout, _)| fanout).chain([net]).chain(graph.twins(net));
    let mut all: Vec<Id> =
        nets.flat_map(on).filter(|&other| other != id && is_member(graph, other)).collect();
    all.sort_unstable();
    all.dedup();
    all
}

/// The connected sets of up to `most` members whose least is one given member.
pub struct Sets {
    most: usize,
    set: Vec<Id>,
    /// For each length of `set`, the members that may still be added, and how many were `seen` before.
    open: Vec<(Vec<Id>, usize)>,
    /// The set and its neighbours.
    seen: Vec<Id>,
}

impl Sets {
    pub fn new(least: Id, most: usize) -> Self {
        Self { most, set: Vec::new(), open: vec![(vec![least], 1)], seen: vec![least] }
    }

    /// `graph` must be the same at each call.
    pub fn next(&mut self, graph: &Graph) -> Option<&[Id]> {
        loop {
            let length = self.open.len().checked_sub(1)?;
            let (choices, seen) = &mut self.open[length];
            self.set.truncate(length);
            self.seen.truncate(*seen);
            let Some(id) = choices.pop() else {
                self.open.pop();
                continue;
            };
            self.set.push(id);
            if self.set.len() < self.most {
                let mut new = neighbours(graph, id);
                new.retain(|other| *other > self.set[0] && !self.seen.contains(other));
                self.seen.extend(&new);
                new.extend(&*choices);
                self.open.push((new, self.seen.len()));
            }
            return Some(&self.set);
        }
    }
}
