//! Walks over a graph that use no recursion and, once warm, allocate nothing.

use super::editable::{Graph, Id, NONE};
use crate::truth::Truth;

/// A set of nodes that is emptied in constant time.
#[derive(Clone, Debug, Default)]
pub struct Marks {
    stamps: Vec<u32>,
    now: u32,
}

impl Marks {
    /// Empties the set, and makes room for `places` nodes.
    #[inline]
    pub fn reset(&mut self, places: usize) {
        if self.now == u32::MAX {
            *self = Self::default();
        }
        self.now += 1;
        if self.stamps.len() < places {
            self.stamps.resize(places, 0);
        }
    }

    /// Adds `id`, and returns whether it is new.
    #[inline]
    pub fn insert(&mut self, id: Id) -> bool {
        std::mem::replace(&mut self.stamps[id as usize], self.now) != self.now
    }

    /// Makes room for `places` nodes, and adds `ids`.
    pub fn extend(&mut self, places: usize, ids: &[Id]) {
        self.stamps.resize(self.stamps.len().max(places), 0);
        ids.iter().for_each(|&id| self.stamps[id as usize] = self.now);
    }

    /// Whether it has room for `id`, and holds it.
    #[inline]
    pub fn covers(&self, id: Id) -> bool {
        self.stamps.get(id as usize) == Some(&self.now)
    }

    #[inline]
    pub fn set(&mut self, id: Id, is_in: bool) {
        self.stamps[id as usize] = if is_in { self.now } else { 0 };
    }

    #[inline]
    pub fn remove(&mut self, id: Id) {
        self.stamps[id as usize] = 0;
    }

    #[inline]
    pub fn contains(&self, id: Id) -> bool {
        self.stamps[id as usize] == self.now
    }
}

/// The cells through which every path from `cell` must go because each is the only fanout of the
/// last, up to `sight` of them. Each comes with the function of its fanins that lets a change pass.
pub fn only_fanouts(graph: &Graph, cell: Id, sight: usize) -> impl Iterator<Item = (Id, Truth)> {
    let next = |&(id, _): &(Id, Truth)| {
        let list = graph.fanout_list(id);
        let (fanout, pin) = graph.fanouts(id).next()?;
        let function = graph[fanout].op.function;
        (list.count == 1 && list.anchors == 0).then(|| (fanout, function ^ function.flip(pin)))
    };
    std::iter::successors(Some((cell, Truth::ONE)), next).skip(1).take(sight)
}

/// The nodes on one side of some roots, each after those that lie further out.
#[derive(Clone, Debug, Default)]
pub struct Cone {
    pub seen: Marks,
    pub order: Vec<Id>,
    stack: Vec<(Id, u32)>,
}

impl Cone {
    /// Empties the cone.
    #[inline]
    pub fn reset(&mut self, graph: &Graph) {
        self.seen.reset(graph.places());
        self.order.clear();
    }

    /// Adds `root` and the nodes under it, fanins first. The walk stops at nodes already seen.
    pub fn add_fanins(&mut self, graph: &Graph, root: Id) {
        self.add_fanins_if(graph, root, |_| true);
    }

    /// The same, but only through the nodes that are `wanted`.
    #[inline]
    pub fn add_fanins_if(&mut self, graph: &Graph, root: Id, wanted: impl Fn(Id) -> bool) {
        if self.seen.insert(root) {
            self.stack.push((root, 0));
        }
        while let Some((id, pin)) = self.stack.pop() {
            let rest = &graph[id].fanins()[pin as usize..];
            match rest.iter().position(|&fanin| wanted(fanin) && self.seen.insert(fanin)) {
                None => self.order.push(id),
                Some(next) => self.stack.extend([(id, pin + next as u32 + 1), (rest[next], 0)]),
            }
        }
    }

    /// Adds `root` and the nodes above it, fanouts first.
    #[inline]
    pub fn add_fanouts(&mut self, graph: &Graph, root: Id) {
        if !self.seen.insert(root) {
            return;
        }
        let (mut id, mut edge) = (root, graph.first_edge(root));
        loop {
            if edge == NONE {
                self.order.push(id);
                let Some(parent) = self.stack.pop() else { return };
                (id, edge) = parent;
            } else {
                let fanout = edge / 8;
                edge = graph.next_edge(edge);
                if self.seen.insert(fanout) {
                    self.stack.push((id, edge));
                    (id, edge) = (fanout, graph.first_edge(fanout));
                }
            }
        }
    }
}
