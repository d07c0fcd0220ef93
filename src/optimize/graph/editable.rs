//! A netlist opened for editing. Every node knows its fanouts and its rank in a topological order, and
//! every edit can be undone.

use super::layout::{Spot, lay_out};
use crate::optimize::tuning::UNIT;
use crate::optimize::tuning::cells::{FANOUT_SHARES, LIKE_FANOUTS};
use crate::truth::Truth;
use std::collections::VecDeque;

pub use super::node::{Id, Kind, NONE, Node, Op};

/// The difference in rank between a node and its fanouts, when ranks are made afresh. New nodes fit
/// in between, so most edits change no other rank.
const RANK_GAP: u32 = 16;

/// How a node is read.
#[derive(Clone, Copy, Debug)]
pub struct FanoutList {
    /// Pins that read it, sinks included.
    pub count: u32,
    /// Those of them that need it to keep its function. A source counts as one of its own.
    pub anchors: u32,
    /// The first edge of the list of its fanouts. An edge is `fanout * 8 + pin`.
    first: u32,
}

impl FanoutList {
    /// What the walk pays for the node's fanouts.
    #[inline]
    fn potential(self) -> i64 {
        let count = if self.anchors > 0 { 7 } else { self.count.min(7) };
        i64::from(UNIT / 60 * FANOUT_SHARES[count as usize])
    }
}

/// The graph. Edits since the last [`commit`](Self::commit) form a transaction.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    fanout_lists: Vec<FanoutList>,
    /// The next and the previous edge in the same list of fanouts.
    links: Vec<[u32; 2]>,
    free: Vec<Id>,
    /// Each edit of the transaction: the place, and what it held before.
    journal: Vec<(Id, Node)>,
    doomed: Vec<Id>,
    /// For each place. A node has a higher rank than its fanins, as of the last
    /// [`rerank`](Self::rerank).
    ranks: Vec<u32>,
    /// Each rank that the transaction has changed, and how many of its edits that covers.
    old_ranks: Vec<(Id, u32)>,
    ranked: usize,
    unranked: VecDeque<Id>,
    /// For each place. A node stays where it was first put.
    spots: Vec<Spot>,
    /// The energy of 1,024 units of wire; zero if wires do not count.
    pub wire_price: i64,
    /// The sum of the instances' areas.
    pub area: i64,
    /// What the walk steers by: the instances' energies, and a little for their fanouts and wires.
    pub energy: i64,
    /// The number of logic nodes.
    pub size: usize,
}

impl Graph {
    /// Empties the graph, but for the constants.
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.fanout_lists.clear();
        self.links.clear();
        self.spots.clear();
        self.free.clear();
        self.journal.clear();
        self.ranks.clear();
        self.old_ranks.clear();
        self.ranked = 0;
        (self.area, self.energy, self.size) = (0, 0, 0);
        for function in [Truth::ZERO, Truth::ONE] {
            self.push(Node::new(Op { function, ..Op::plain(Kind::Constant) }, &[]));
        }
    }

    /// The number of places, free ones included.
    #[inline]
    pub fn places(&self) -> usize {
        self.nodes.len()
    }

    /// Every place.
    #[inline]
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The places whose node passes `test`.
    pub fn select(&self, test: impl Fn(&Op) -> bool) -> impl Iterator<Item = Id> {
        (0..).zip(&self.nodes).filter(move |(_, node)| test(&node.op)).map(|(id, _)| id)
    }

    /// The number of nodes that can be added without making new places.
    #[inline]
    pub fn room(&self) -> usize {
        self.free.len()
    }

    /// Gives each node a spot, and the wires between them a price.
    pub fn lay_out(&mut self, wire_price: i64) {
        let spots = lay_out(&self.nodes.iter().map(Node::fanins).collect::<Vec<_>>());
        self.energy -= (0..self.places() as Id).map(|id| self.wires(id)).sum::<i64>();
        (self.spots, self.wire_price) = (spots, wire_price);
        self.energy += (0..self.places() as Id).map(|id| self.wires(id)).sum::<i64>();
    }

    /// The spot of each place.
    pub fn spots(&self) -> &[Spot] {
        &self.spots
    }

    /// The energy of the wires to the pins of `id`.
    #[inline]
    fn wires(&self, id: Id) -> i64 {
        if self.wire_price == 0 {
            return 0;
        }
        let wire = |&fanin: &Id| self.spots[fanin as usize].wire(self.spots[id as usize]);
        self[id].fanins().iter().map(wire).sum::<i64>() * self.wire_price / 1024
    }

    /// Adds a node in a new place, outside any transaction.
    pub fn push(&mut self, node: Node) -> Id {
        self.push_at(node, Spot::default())
    }

    /// The same at `spot`.
    pub fn push_at(&mut self, node: Node, spot: Spot) -> Id {
        let id = self.nodes.len() as Id;
        self.spots.push(spot);
        self.ranks.push(self.least_rank(&node, RANK_GAP));
        self.nodes.push(Node::FREE);
        self.fanout_lists.push(FanoutList {
            count: 0,
            anchors: u32::from(matches!(node.op.kind, Kind::Source | Kind::Constant)),
            first: NONE,
        });
        self.links.extend([[NONE; 2]; 8]);
        self.store(id, node);
        id
    }

    /// Adds free places up to `places`; the lowest is used first.
    pub fn pad(&mut self, places: usize) {
        self.free.extend((self.nodes.len() as Id..places as Id).rev());
        while self.nodes.len() < places {
            self.push(Node::FREE);
        }
    }

    /// Adds a node among its fanins.
    #[inline]
    pub fn add(&mut self, node: Node) -> Id {
        let fanins = || node.fanins().iter().map(|&fanin| self.spots[fanin as usize]);
        self.add_at(
            node,
            if self.wire_price == 0 { Spot::default() } else { Spot::among(fanins()) },
        )
    }

    /// Adds a node at `spot`.
    #[inline]
    pub fn add_at(&mut self, node: Node, spot: Spot) -> Id {
        let id = self.free.pop().unwrap_or_else(|| self.push(Node::FREE));
        (self.spots[id as usize], self.ranks[id as usize]) = (spot, 0);
        self.write(id, node);
        id
    }

    /// Replaces the node at `id`. Nodes that lose their last fanout stay until [`sweep`](Self::sweep).
    #[inline]
    pub fn write(&mut self, id: Id, node: Node) {
        self.journal.push((id, self[id]));
        self.store(id, node);
    }

    /// Makes `fanout` read `new` wherever it reads `old`.
    pub fn reconnect(&mut self, fanout: Id, old: Id, new: Id) {
        self.write(fanout, self[fanout].map(|fanin| if fanin == old { new } else { fanin }));
    }

    /// Makes every fanout of `old` read `new`, and removes `old`.
    pub fn substitute(&mut self, old: Id, new: Id) {
        while self.fanout_lists[old as usize].first != NONE {
            self.reconnect(self.fanout_lists[old as usize].first / 8, old, new);
        }
        self.write(old, Node::FREE);
    }

    /// Removes the nodes that the transaction has left without a fanout.
    pub fn sweep(&mut self) {
        let mut next = 0;
        while let Some(&(id, old)) = self.journal.get(next) {
            next += 1;
            for &suspect in old.fanins().iter().chain([&id]) {
                if self.fanout_list(suspect).count == 0 && !self[suspect].op.immortal() {
                    self.write(suspect, Node::FREE);
                }
            }
        }
    }

    /// Removes every node that nothing reads.
    pub fn sweep_all(&mut self) {
        for id in 0..self.places() as Id {
            if self.fanout_list(id).count == 0 && !self[id].op.immortal() {
                self.write(id, Node::FREE);
            }
        }
        self.sweep();
    }

    /// The edits of the transaction: each place, and what it held before.
    #[inline]
    pub fn edits(&self) -> &[(Id, Node)] {
        &self.journal
    }

    /// The place of `id` in a topological order, which several nodes may share.
    #[inline]
    pub fn rank(&self, id: Id) -> u32 {
        self.ranks[id as usize]
    }

    #[inline]
    fn least_rank(&self, node: &Node, gap: u32) -> u32 {
        node.fanins().iter().map(|&fanin| self.rank(fanin) + gap).max().unwrap_or(0)
    }

    /// Brings the ranks up to date with the edits so far.
    pub fn rerank(&mut self) {
        self.unranked.extend(self.journal[self.ranked..].iter().map(|edit| edit.0));
        self.ranked = self.journal.len();
        // A node may be raised many times. Past this many steps, it is quicker to start afresh.
        let mut steps = self.places();
        while let Some(id) = self.unranked.pop_front() {
            let Some(left) = steps.checked_sub(1) else { return self.rank_afresh() };
            let (old, least) = (self.rank(id), self.least_rank(&self[id], 1));
            if least > old {
                let new = if old == 0 { least } else { least + RANK_GAP / 4 };
                self.old_ranks.push((id, old));
                self.ranks[id as usize] = new;
                let fanouts = Fanouts { links: &self.links, edge: self.first_edge(id) };
                let passed =
                    fanouts.map(|edge| edge.0).filter(|&it| self.ranks[it as usize] <= new);
                self.unranked.extend(passed);
            }
            steps = left;
        }
    }

    fn rank_afresh(&mut self) {
        self.old_ranks.extend((0..).zip(self.ranks.iter().copied()));
        let mut waiting: Vec<u8> = self.nodes.iter().map(|node| node.op.arity).collect();
        self.unranked.clear();
        self.unranked.extend((0..).zip(&waiting).filter(|node| *node.1 == 0).map(|node| node.0));
        while let Some(id) = self.unranked.pop_front() {
            self.ranks[id as usize] = self.least_rank(&self[id], RANK_GAP);
            for (fanout, _) in (Fanouts { links: &self.links, edge: self.first_edge(id) }) {
                waiting[fanout as usize] -= 1;
                self.unranked.extend((waiting[fanout as usize] == 0).then_some(fanout));
            }
        }
    }

    /// Ends the transaction and keeps its edits.
    pub fn commit(&mut self) {
        self.rerank();
        self.old_ranks.clear();
        self.ranked = 0;
        self.doomed.clear();
        let places = self.journal.drain(..).map(|(id, _)| id);
        self.doomed.extend(places.filter(|&id| self.nodes[id as usize].op.kind == Kind::Free));
        self.doomed.sort_unstable_by(|a, b| b.cmp(a));
        self.doomed.dedup();
        self.free.extend_from_slice(&self.doomed);
    }

    /// Ends the transaction and takes back its edits.
    pub fn undo(&mut self) {
        for edit in (0..self.journal.len()).rev() {
            let (id, old) = self.journal[edit];
            self.store(id, old);
        }
        self.old_ranks.drain(..).rev().for_each(|(id, old)| self.ranks[id as usize] = old);
        self.ranked = self.journal.len();
        self.commit();
    }

    #[inline]
    pub fn fanout_list(&self, id: Id) -> FanoutList {
        self.fanout_lists[id as usize]
    }

    /// Each pin that reads `id`, as the fanout and the pin's number.
    #[inline]
    pub fn fanouts(&self, id: Id) -> Fanouts<'_> {
        Fanouts { links: &self.links, edge: self.fanout_lists[id as usize].first }
    }

    /// The first edge that reads `id`, or [`NONE`].
    #[inline]
    pub fn first_edge(&self, id: Id) -> u32 {
        self.fanout_lists[id as usize].first
    }

    /// The next edge that reads the same node as `edge`, or [`NONE`].
    #[inline]
    pub fn next_edge(&self, edge: u32) -> u32 {
        self.links[edge as usize][0]
    }

    /// The other nodes of the instance that `id` is an output of.
    #[inline]
    pub fn twins(&self, id: Id) -> impl Iterator<Item = Id> {
        let node = &self[id];
        let calmest = || node.fanins().iter().min_by_key(|&&fanin| self.fanout_list(fanin).count);
        let edge =
            node.op.shared.then(calmest).flatten().map_or(NONE, |&fanin| self.first_edge(fanin));
        let fanouts = Fanouts { links: &self.links, edge };
        fanouts.map(|(fanout, _)| fanout).filter(move |&other| {
            let twin = &self[other];
            other != id && twin.op.shared && twin.op.cell == node.op.cell && twin.pins == node.pins
        })
    }

    /// A cell that [is like](Node::is_like) `node`, unless all its fanins are busy.
    #[inline]
    pub fn find_like(&self, node: &Node) -> Option<Id> {
        let calmest = node.fanins().iter().min_by_key(|&&fanin| self.fanout_list(fanin).count)?;
        let mut fanouts = self.fanouts(*calmest).take(LIKE_FANOUTS).map(|(fanout, _)| fanout);
        fanouts.find(|&fanout| self[fanout].is_like(node))
    }

    /// Whether `id` is the only node of its instance.
    #[inline]
    pub fn alone(&self, id: Id) -> bool {
        !self[id].op.shared || self.twins(id).next().is_none()
    }

    fn account(&mut self, id: Id, sign: i64) {
        let op = self[id].op;
        self.energy += sign * self.wires(id);
        if op.kind == Kind::Logic {
            self.size = self.size.wrapping_add_signed(sign as isize);
            if self.alone(id) {
                self.area += sign * i64::from(op.area);
                self.energy += sign * i64::from(op.energy());
            }
        }
    }

    fn store(&mut self, id: Id, node: Node) {
        self.account(id, -1);
        let old = std::mem::replace(&mut self.nodes[id as usize], node);
        for (pin, &fanin) in old.fanins().iter().enumerate() {
            let [next, previous] = self.links[id as usize * 8 + pin];
            let fanout = &mut self.fanout_lists[fanin as usize];
            self.energy -= fanout.potential();
            fanout.count -= 1;
            fanout.anchors -= u32::from(old.op.anchors(pin));
            self.energy += fanout.potential();
            match previous {
                NONE => fanout.first = next,
                _ => self.links[previous as usize][0] = next,
            }
            if next != NONE {
                self.links[next as usize][1] = previous;
            }
        }
        for (pin, &fanin) in node.fanins().iter().enumerate() {
            let (edge, fanout) = (id * 8 + pin as u32, &mut self.fanout_lists[fanin as usize]);
            self.energy -= fanout.potential();
            fanout.count += 1;
            fanout.anchors += u32::from(node.op.anchors(pin));
            self.energy += fanout.potential();
            let next = std::mem::replace(&mut fanout.first, edge);
            self.links[edge as usize] = [next, NONE];
            if next != NONE {
                self.links[next as usize][1] = edge;
            }
        }
        self.account(id, 1);
    }
}

impl std::ops::Index<Id> for Graph {
    type Output = Node;
    #[inline]
    fn index(&self, id: Id) -> &Node {
        &self.nodes[id as usize]
    }
}

/// See [`Graph::fanouts`].
#[derive(Clone)]
pub struct Fanouts<'a> {
    links: &'a [[u32; 2]],
    edge: u32,
}

impl Iterator for Fanouts<'_> {
    type Item = (Id, usize);
    #[inline]
    fn next(&mut self) -> Option<(Id, usize)> {
        let edge = self.edge;
        self.edge = self.links.get(edge as usize)?[0];
        Some((edge / 8, edge as usize % 8))
    }
}
