//! Proves two literals equal by complete simulation of a small window under them.
//!
//! After local rewriting this settles most candidates, at a hundredth of the price of a SAT call.
//! A difference proves nothing, since the window's leaves may not take every combination.

use super::graph::{Graph, signed};
use crate::netlist::aig::Literal;
use crate::truth::TruthTable;

const MOST_LEAVES: usize = 12;
const MOST_NODES: usize = 200;
/// The words simulated at once. A difference usually shows in the first of them.
const BLOCK: usize = 8;

#[derive(Default)]
pub struct Window {
    /// Each node's place in `values`, counting from 1, or 0 outside the window.
    slots: Vec<u16>,
    leaves: Vec<usize>,
    inner: Vec<usize>,
    values: Vec<[u64; BLOCK]>,
    /// Nodes visited so far.
    pub visits: u64,
}

impl Window {
    pub fn proves(&mut self, graph: &Graph, pair: [Literal; 2]) -> bool {
        self.slots.resize(graph.len(), 0);
        self.values.clear();
        self.values.resize(2, [0; BLOCK]);
        self.slots[0] = 1;
        pair.iter().for_each(|root| self.enter(root.node()));
        // A window of half the width is tried first, because that is enough for most pairs.
        let proved = [MOST_LEAVES / 2, MOST_LEAVES].into_iter().any(|width| {
            self.grow(graph, width);
            self.agree(graph, pair)
        });
        self.leaves.drain(..).chain(self.inner.drain(..)).for_each(|node| self.slots[node] = 0);
        proved
    }

    fn enter(&mut self, node: usize) {
        if self.slots[node] == 0 {
            self.slots[node] = self.values.len() as u16;
            self.values.push([0; BLOCK]);
            self.leaves.push(node);
        }
    }

    /// Opens the leaf that adds the fewest others, and of those the oldest, while there is room.
    fn grow(&mut self, graph: &Graph, width: usize) {
        while self.inner.len() < MOST_NODES {
            let options = self.leaves.iter().enumerate().filter_map(|(position, &leaf)| {
                let fanins = graph.fanins(leaf)?;
                let added = fanins.iter().filter(|fanin| self.slots[fanin.node()] == 0).count();
                Some((added, position, fanins))
            });
            self.visits += self.leaves.len() as u64 / 2;
            let best = options.min().filter(|(added, ..)| self.leaves.len() + added <= width + 1);
            let Some((_, position, fanins)) = best else { return };
            self.inner.push(self.leaves.remove(position));
            fanins.iter().for_each(|fanin| self.enter(fanin.node()));
        }
    }

    fn agree(&mut self, graph: &Graph, pair: [Literal; 2]) -> bool {
        self.inner.sort_unstable();
        let slot = |node: usize| usize::from(self.slots[node]);
        let read = |values: &[[u64; BLOCK]], literal: Literal| {
            values[slot(literal.node())].map(|word| signed(literal, word))
        };
        (0..TruthTable::word_count(self.leaves.len())).step_by(BLOCK).all(|first| {
            for (index, &leaf) in self.leaves.iter().enumerate() {
                self.values[slot(leaf)] =
                    std::array::from_fn(|word| TruthTable::var_word(index, first + word));
            }
            for (node, fanins) in
                self.inner.iter().filter_map(|&node| Some((node, graph.fanins(node)?)))
            {
                let [a, b] = fanins.map(|fanin| read(&self.values, fanin));
                self.values[slot(node)] = std::array::from_fn(|word| a[word] & b[word]);
            }
            self.visits += self.values.len() as u64;
            read(&self.values, pair[0]) == read(&self.values, pair[1])
        })
    }
}
