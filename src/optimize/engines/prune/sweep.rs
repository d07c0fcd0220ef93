//! Takes the trees of a graph in turn, and the cells of each from the top down.
//!
//! A tree is a *root*, and the cells that are seen only through it by way of their only fanouts.

use super::change::Change;
use super::guess::{Guesser, Target};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::commit::committed::Committed;
use crate::optimize::engines::share::vote::is_plain;
use crate::optimize::graph::cone::only_fanouts;
use crate::optimize::graph::editable::{Graph, Id};
use crate::optimize::stats::EngineStats;
use crate::optimize::subcircuit::netlists::fanins_first;
use crate::optimize::tuning::prune::CONE;
use crate::optimize::tuning::work;
use std::mem::take;

/// How far a sweep has come. The graph may change between two steps, if it is told to `pause`.
pub struct Sweep {
    guesser: Guesser,
    /// Which of how many runs of the roots it takes.
    slice: (usize, usize),
    /// The places that may be roots and are still to come, the last first.
    roots: Vec<Id>,
    /// The present root, and the cells under it that are next.
    root: Id,
    cells: Vec<Id>,
    /// Whether the sample is that of the present root, as the graph is now.
    is_sampled: bool,
}

impl Sweep {
    /// The sweep at `position` among `count` that share the roots.
    pub fn new(position: usize, count: usize) -> Self {
        let (guesser, roots, cells) = Default::default();
        Self { guesser, slice: (position, count), roots, root: 0, cells, is_sampled: false }
    }

    /// Works on one cell of `design`. Returns the work done.
    pub fn step(
        &mut self,
        design: &mut Committed,
        costs: &CellCosts,
        rng: &mut fastrand::Rng,
    ) -> u64 {
        match self.cells.pop() {
            Some(id) => self.try_cell(&mut Target { design, costs, rng, id }),
            None => self.next_root(&design.graph, rng),
        }
        take(&mut self.guesser.sample.work) + design.take_work() + work::STEP
    }

    /// Lets others change the graph. Returns what it has done since the last pause.
    pub fn pause(&mut self) -> (EngineStats, Vec<Change>) {
        self.is_sampled = false;
        (take(&mut self.guesser.stats), take(&mut self.guesser.changes))
    }

    fn next_root(&mut self, graph: &Graph, rng: &mut fastrand::Rng) {
        if self.roots.is_empty() {
            self.guesser.sample.reset(graph, rng);
            let (order, (position, count)) = (fanins_first(graph), self.slice);
            let end = |position: usize| order.len() * position / count;
            self.roots = order[end(position)..end(position + 1)].to_vec();
            self.roots.reverse();
            // A sweep may not get to its end, so it starts anywhere.
            let start = rng.usize(..=self.roots.len());
            self.roots.rotate_left(start);
        }
        self.root = self.roots.pop().unwrap_or_default();
        let is_inner =
            |&id: &Id| id as usize >= graph.places() || only_fanouts(graph, id, 1).next().is_some();
        self.cells.extend(Some(self.root).filter(|id| !is_inner(id)));
        self.is_sampled = false;
    }

    fn try_cell(&mut self, target: &mut Target) {
        let (graph, id) = (&target.design.graph, target.id);
        let root = || only_fanouts(graph, id, CONE).last().map_or(id, |last| last.0);
        if !graph.nodes().get(id as usize).is_some_and(|node| node.op.mutable())
            || root() != self.root
        {
            return;
        }
        self.is_sampled = self.is_sampled || self.guesser.sample.enter(graph, self.root);
        if !self.is_sampled {
            self.cells.clear();
        } else if is_plain(graph, id) && self.guesser.improve(target) {
            self.cells.push(id);
            self.is_sampled = false;
        } else {
            let graph = &target.design.graph;
            let is_own = |&&fanin: &&Id| only_fanouts(graph, fanin, 1).next().is_some();
            self.cells.extend(graph[id].fanins().iter().filter(is_own));
        }
    }
}
