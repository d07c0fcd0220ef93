//! Grows a region: the cells around a seed that a few leaves decide.

use super::cone::{Cone, Marks};
use super::editable::{Graph, Id, Kind};
use crate::optimize::tuning::region::{DOWNWARD, FANOUTS, RIVALS};

/// A region of a graph.
#[derive(Default)]
pub struct Region {
    /// The signals that are taken as free.
    pub leaves: Vec<Id>,
    /// The leaves, then the members that feed a leaf through the outside. These stay as they are,
    /// which keeps the rest convex, but their functions are known. Fanins first.
    pub sources: Vec<Id>,
    /// The members that may change, fanins first.
    pub cells: Vec<Id>,
    members: Vec<Id>,
    /// Leaves and members.
    known: Marks,
    /// Cells that read a known signal, but others too.
    fringe: Vec<Id>,
    /// Known signals whose fanouts are yet to be looked at.
    unscanned: Vec<Id>,
    cone: Cone,
}

impl Region {
    /// Grows from `seed`, a mutable cell, to at most `width` leaves and about `size` members.
    /// Returns the number of nodes looked at.
    pub fn grow(
        &mut self,
        graph: &Graph,
        seed: Id,
        width: usize,
        size: usize,
        rng: &mut fastrand::Rng,
    ) -> usize {
        self.leaves.clear();
        self.members.clear();
        self.fringe.clear();
        self.unscanned.clear();
        self.known.reset(graph.places());
        self.known.insert(0);
        self.known.insert(1);
        self.admit(graph, seed);
        let (mut failures, mut looked) = (0, 0);
        while failures < 6 && self.members.len() < size {
            looked += self.close(graph, size);
            let mut best: Option<(usize, Id)> = None;
            for _ in 0..RIVALS {
                let pool = if self.fringe.is_empty() || rng.f32() < DOWNWARD {
                    &self.leaves
                } else {
                    &self.fringe
                };
                let Some(&id) = rng.choice(pool) else { continue };
                let is_leaf = self.leaves.contains(&id);
                if graph[id].op.mutable() && (is_leaf || !self.known.contains(id)) {
                    let leaves = self.leaves.len() + self.unknown(graph, id) - usize::from(is_leaf);
                    best = best.filter(|best| best.0 <= leaves).or(Some((leaves, id)));
                }
            }
            match best.filter(|&(leaves, _)| leaves <= width) {
                Some((_, id)) => self.admit(graph, id),
                None => failures += 1,
            }
            looked += 8;
        }
        looked += self.close(graph, size);
        looked + self.order(graph)
    }

    /// Becomes all of `graph`.
    pub fn cover(&mut self, graph: &Graph) {
        self.leaves.clear();
        self.leaves.extend(graph.select(|op| op.kind == Kind::Source));
        self.sources.clone_from(&self.leaves);
        self.cone.reset(graph);
        for id in graph.select(|op| op.kind == Kind::Logic) {
            self.cone.add_fanins(graph, id);
        }
        self.cells.clear();
        self.cells.extend(self.cone.order.iter().filter(|&&id| graph[id].op.kind == Kind::Logic));
    }

    fn unknown(&self, graph: &Graph, id: Id) -> usize {
        graph[id].fanins().iter().filter(|&&fanin| !self.known.contains(fanin)).count()
    }

    /// Makes `id` a member, and its unknown fanins leaves.
    fn admit(&mut self, graph: &Graph, id: Id) {
        for id in std::iter::once(id).chain(graph.twins(id)) {
            if self.known.insert(id) {
                self.unscanned.push(id);
            } else if let Some(position) = self.leaves.iter().position(|&leaf| leaf == id) {
                self.leaves.swap_remove(position);
            } else {
                continue;
            }
            self.members.push(id);
        }
        for &fanin in graph[id].fanins() {
            if self.known.insert(fanin) {
                self.leaves.push(fanin);
                self.unscanned.push(fanin);
            }
        }
    }

    /// Admits the cells that need no more leaves.
    fn close(&mut self, graph: &Graph, size: usize) -> usize {
        let mut looked = 0;
        while self.members.len() < size {
            if let Some(id) = self.unscanned.pop() {
                for (fanout, _) in graph.fanouts(id).take(FANOUTS) {
                    looked += 1;
                    if graph[fanout].op.mutable() && !self.known.contains(fanout) {
                        match self.unknown(graph, fanout) {
                            0 => self.admit(graph, fanout),
                            _ => self.fringe.push(fanout),
                        }
                    }
                }
            } else {
                let free =
                    |&&leaf: &&Id| graph[leaf].op.mutable() && self.unknown(graph, leaf) <= 1;
                let Some(&leaf) = self.leaves.iter().find(free) else { break };
                self.admit(graph, leaf);
            }
        }
        looked
    }

    /// Sorts the members into sources and cells.
    fn order(&mut self, graph: &Graph) -> usize {
        self.cone.reset(graph);
        let lowest = self.members.iter().map(|&id| graph.rank(id)).min().unwrap_or(0);
        for &leaf in &self.leaves {
            self.cone.add_fanins_if(graph, leaf, |id| graph.rank(id) >= lowest);
        }
        for &id in &self.members {
            if graph.twins(id).any(|twin| self.cone.seen.contains(twin)) {
                self.cone.add_fanins(graph, id);
            }
        }
        let frozen = self.cone.order.len();
        for &id in &self.members {
            self.cone.add_fanins(graph, id);
        }
        let is_member =
            |&&id: &&Id| id > 1 && self.known.contains(id) && !self.leaves.contains(&id);
        let (below, above) = self.cone.order.split_at(frozen);
        self.sources.clone_from(&self.leaves);
        self.sources.extend(below.iter().filter(is_member));
        self.cells.clear();
        self.cells.extend(above.iter().filter(|&&id| id > 1));
        self.cone.order.len()
    }
}
