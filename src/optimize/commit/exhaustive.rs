//! Compares a few cells before and after an edit, on every assignment of their leaves.
//!
//! It looks at the pins that read the cells from outside, so it covers the splice too, and it
//! shares no simulation code with the engines.

use crate::optimize::graph::editable::{Graph, Id, Kind, Node};
use crate::optimize::tuning::work;
use crate::truth::Truth;
use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

/// The values, on every assignment of some leaves, at the pins that read a region from outside.
#[derive(Default)]
pub struct Check {
    /// A fanout outside, one of its pins, and where that pin's original values start.
    pins: Vec<(Id, usize, usize)>,
    /// The cell that alone is to change, and its fanouts as they were.
    cell: Id,
    fanouts: Vec<(Id, Node)>,
    leaves: Vec<Id>,
    /// Where the values of each node start; `None` while its fanins are being worked out.
    starts: FxHashMap<Id, Option<usize>>,
    values: Vec<u64>,
    words: usize,
    stack: Vec<Id>,
}

impl Check {
    /// Notes what the outside sees of `cells`, which `leaves` decide.
    pub fn before(&mut self, graph: &Graph, leaves: &[Id], cells: &[Id]) {
        self.words = 1 << leaves.len().saturating_sub(6);
        self.leaves.clear();
        self.leaves.extend_from_slice(leaves);
        self.values.clear();
        self.pins.clear();
        self.fanouts.clear();
        self.starts.clear();
        self.starts.extend(cells.iter().map(|&cell| (cell, None)));
        let outside = |&(fanout, _): &(Id, usize)| !self.starts.contains_key(&fanout);
        let edges = cells.iter().flat_map(|&cell| graph.fanouts(cell)).filter(outside);
        self.pins.extend(edges.map(|(fanout, pin)| (fanout, pin, 0)));
        self.assign_leaves();
        for index in 0..self.pins.len() {
            let (fanout, pin, _) = self.pins[index];
            let start = self.simulate(graph, graph[fanout].pins[pin]);
            self.pins[index].2 = start.expect("the leaves decide the region");
        }
    }

    /// Notes that the fanouts of `cell` see `function` of `leaves`, which may be constants.
    pub fn before_change(&mut self, graph: &Graph, cell: Id, function: Truth, leaves: &[Id]) {
        let free: ArrayVec<Id, 6> = leaves.iter().copied().filter(|&leaf| leaf > 1).collect();
        self.before(graph, &free, &[]);
        let seen = self.evaluate(function, leaves).expect("the leaves have values");
        self.pins.extend(graph.fanouts(cell).map(|(fanout, pin)| (fanout, pin, seen)));
        self.fanouts.extend(graph.fanouts(cell).map(|(fanout, _)| (fanout, graph[fanout])));
        self.cell = cell;
    }

    /// Whether the outside sees the same in `graph` as it did [before](Self::before).
    pub fn after(&mut self, graph: &Graph) -> bool {
        self.assign_leaves();
        let stays = |&(fanout, old): &(Id, Node)| {
            let mut pins = old.fanins().iter().zip(graph[fanout].fanins());
            graph[fanout].op == old.op && pins.all(|(&old, &new)| old == self.cell || old == new)
        };
        self.fanouts.iter().all(stays)
            && (0..self.pins.len()).all(|index| {
                let (fanout, pin, old) = self.pins[index];
                let new = self.simulate(graph, graph[fanout].pins[pin]);
                new.is_some_and(|new| {
                    self.values[new..][..self.words] == self.values[old..][..self.words]
                })
            })
    }

    /// The work of the last comparison.
    pub fn work(&self) -> u64 {
        work::BLOCK * self.values.len() as u64
    }

    fn assign_leaves(&mut self) {
        self.starts.clear();
        for constant in [0, 1] {
            self.starts.insert(constant, Some(self.values.len()));
            self.values
                .extend(std::iter::repeat_n(0_u64.wrapping_sub(constant.into()), self.words));
        }
        for (position, &leaf) in self.leaves.iter().enumerate() {
            self.starts.insert(leaf, Some(self.values.len()));
            self.values.extend((0..self.words).map(|word| match position.checked_sub(6) {
                None => !0 / ((1_u64 << (1 << position)) + 1),
                Some(bit) => 0_u64.wrapping_sub((word >> bit & 1) as u64),
            }));
        }
    }

    /// Where the values of `root` start, or `None` if it is on a cycle or the leaves leave it open.
    fn simulate(&mut self, graph: &Graph, root: Id) -> Option<usize> {
        self.stack.clear();
        self.stack.extend((!self.starts.contains_key(&root)).then_some(root));
        while let Some(&id) = self.stack.last() {
            let node = &graph[id];
            if node.op.kind != Kind::Logic || node.op.rules.fixed {
                return None;
            }
            match node.fanins().iter().find(|fanin| !self.starts.contains_key(fanin)) {
                Some(&fanin) => {
                    self.starts.insert(id, None);
                    self.stack.push(fanin);
                }
                None => {
                    let start = self.evaluate(node.op.function, node.fanins())?;
                    self.starts.insert(id, Some(start));
                    self.stack.pop();
                }
            }
        }
        self.starts[&root]
    }

    fn evaluate(&mut self, function: Truth, fanins: &[Id]) -> Option<usize> {
        let mut inputs = [0; 6];
        for (input, fanin) in inputs.iter_mut().zip(fanins) {
            *input = self.starts[fanin]?;
        }
        let (start, arity) = (self.values.len(), fanins.len());
        self.values.resize(start + (arity + 1) * self.words, 0);
        let (known, free) = self.values.split_at_mut(start);
        expand(function.0, &inputs[..arity], known, free, self.words);
        self.values.truncate(start + self.words);
        Some(start)
    }
}

/// Writes the function in the low bits of `table` to the start of `free`, by Shannon's expansion.
fn expand(table: u64, inputs: &[usize], known: &[u64], free: &mut [u64], words: usize) {
    let bit = |index: u32| 0_u64.wrapping_sub(table >> index & 1);
    let choose = |select: u64, high: u64, low: u64| select & high | !select & low;
    match *inputs {
        [] => free[..words].fill(bit(0)),
        [a, b] => {
            let [none, first, second, both] = [0, 1, 2, 3].map(bit);
            for ((out, &a), &b) in free[..words].iter_mut().zip(&known[a..]).zip(&known[b..]) {
                *out = choose(b, choose(a, both, second), choose(a, first, none));
            }
        }
        [ref rest @ .., last] => {
            expand(table, rest, known, free, words);
            let (low, high) = free.split_at_mut(words);
            expand(table >> (1 << rest.len()), rest, known, high, words);
            for ((low, &high), &select) in low.iter_mut().zip(&*high).zip(&known[last..]) {
                *low = choose(select, high, *low);
            }
        }
    }
}
