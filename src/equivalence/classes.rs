//! Sorts nodes into classes that simulation has not told apart.
//!
//! Simulating a large graph for each counterexample would take quadratic time, so counterexamples
//! gather in one word, a row each. Until the word is simulated in full, only the nodes that are
//! asked about are evaluated on it.

use super::graph::{Graph, plain, signed};
use crate::netlist::aig::Literal;
use rustc_hash::FxHashMap;

/// Values for some of the inputs, each by its node.
pub type Pattern = Vec<(usize, bool)>;

const NONE: u32 = u32::MAX;

pub struct Classes {
    /// Each node's value when all inputs are false. Values are XORed with it before they are
    /// compared, so a node and its complement share a class.
    phase: Vec<bool>,
    /// The first node of each node's class.
    leader: Vec<u32>,
    /// The node before each in its class.
    previous: Vec<u32>,
    /// The nodes that are not alone in their class, in order.
    members: Vec<u32>,
    /// Each node's value on the current word, right on as many rows as `known` says.
    values: Vec<u64>,
    known: Vec<u8>,
    /// How many rows of the word hold counterexamples.
    rows: u8,
    last: Pattern,
    rng: fastrand::Rng,
    stack: Vec<usize>,
    /// Nodes visited so far.
    pub visits: u64,
}

impl Classes {
    /// One class of all nodes.
    pub fn new(graph: &Graph) -> Self {
        let (size, mut values) = (graph.len(), vec![0; graph.len()]);
        graph.simulate(&mut values);
        Self {
            phase: values.iter().map(|&value| value != 0).collect(),
            leader: vec![0; size],
            previous: vec![NONE; size],
            members: (0..size as u32).collect(),
            values,
            known: vec![0; size],
            rows: 0,
            last: Pattern::new(),
            rng: fastrand::Rng::with_seed(1),
            stack: Vec::new(),
            visits: 0,
        }
    }

    /// Splits the classes on random rows, and returns whether any did split. Some `round`s favour
    /// zeros or ones, so that wide ANDs and long carries take both values.
    pub fn shake(&mut self, graph: &Graph, round: usize) -> bool {
        let (bias, ones) = ([0, 0, 1, 2, 0, 3, 5][round / 2 % 7], round % 2 == 1);
        for value in &mut self.values[1..=graph.inputs()] {
            let sparse = (0..=bias).fold(!0, |word, _| word & self.rng.u64(..));
            *value = if ones { !sparse } else { sparse };
        }
        self.split(graph)
    }

    /// The inputs of a row of the last full simulation on which the two literals differ.
    pub fn difference(&self, graph: &Graph, pair: [Literal; 2]) -> Option<Pattern> {
        let [a, b] = pair.map(|literal| signed(literal, self.values[literal.node()]));
        let row = (a != b).then(|| (a ^ b).trailing_zeros())?;
        Some((1..=graph.inputs()).map(|node| (node, self.values[node] >> row & 1 == 1)).collect())
    }

    /// Records a counterexample, and returns whether the word is now full.
    pub fn add(&mut self, pattern: Pattern) -> bool {
        for &(node, value) in &pattern {
            self.values[node] =
                self.values[node] & !(1 << self.rows) | u64::from(value) << self.rows;
        }
        self.last = pattern;
        self.rows += 1;
        self.rows == 64
    }

    /// Splits the classes on the counterexamples so far. Spare rows take
    /// neighbours of the last counterexample.
    pub fn flush(&mut self, graph: &Graph) {
        let spare = (!0_u64).unbounded_shl(self.rows.into());
        for &(node, value) in &self.last {
            self.values[node] = self.values[node] & !spare | if value { spare } else { 0 };
        }
        for row in (self.rows..64).filter(|_| !self.last.is_empty()) {
            let (node, _) = self.last[self.rng.u32(..self.last.len() as u32) as usize];
            self.values[node] ^= 1 << row;
        }
        self.split(graph);
    }

    /// Gives the inputs fresh random values, which counterexamples then overwrite in part.
    pub fn start_word(&mut self, graph: &Graph) {
        self.values[1..=graph.inputs()].fill_with(|| self.rng.u64(..));
    }

    fn word(&self, node: usize) -> u64 {
        self.values[node] ^ u64::from(self.phase[node]).wrapping_neg()
    }

    fn split(&mut self, graph: &Graph) -> bool {
        graph.simulate(&mut self.values);
        self.known.fill(0);
        self.rows = 0;
        self.visits += (graph.len() / 2 + 2 * self.members.len()) as u64;
        let mut founders: FxHashMap<(u32, u64), u32> = FxHashMap::default();
        let mut members = std::mem::take(&mut self.members);
        // Until the loop ends, a leader's link holds the latest member of its class.
        members
            .retain(|&node| self.leader[node as usize] == node || !graph.is_merged(node as usize));
        for &node in &members {
            let (word, mut leader) = (self.word(node as usize), self.leader[node as usize]);
            if word != self.word(leader as usize) {
                leader = *founders.entry((leader, word)).or_insert(node);
                self.leader[node as usize] = leader;
            }
            self.previous[node as usize] =
                std::mem::replace(&mut self.previous[leader as usize], node);
            self.previous[leader as usize] = node;
        }
        members.retain(|&node| {
            self.leader[node as usize] != node
                || std::mem::replace(&mut self.previous[node as usize], NONE) != node
        });
        self.members = members;
        !founders.is_empty()
    }

    /// The literal that `node` would equal if it equalled `other`.
    pub fn facing(&self, node: usize, other: usize) -> Literal {
        plain(other).inverted_if(self.phase[node] != self.phase[other])
    }

    /// Whether no full simulation has told the two literals apart.
    pub fn may_be_equal(&self, pair: [Literal; 2]) -> bool {
        let [a, b] = pair.map(|literal| {
            (self.leader[literal.node()], self.phase[literal.node()] != literal.is_inverted())
        });
        a == b
    }

    /// The latest unmerged node before `from` that no row tells apart from `node`.
    pub fn candidate(&mut self, graph: &Graph, node: usize, mut from: usize) -> Option<usize> {
        loop {
            let other = Some(self.previous[from]).filter(|&other| other != NONE)? as usize;
            self.visits += 1;
            if graph.is_merged(other) {
                self.previous[from] = self.previous[other];
                continue;
            }
            self.evaluate(graph, node);
            let agree = |classes: &Self, rows: u8| {
                (classes.word(node) ^ classes.word(other)).trailing_zeros() >= rows.into()
            };
            if agree(self, self.known[other]) {
                self.evaluate(graph, other);
                if agree(self, self.rows) {
                    return Some(other);
                }
            }
            from = other;
        }
    }

    /// Brings the value of `root` up to date on every row that holds a counterexample.
    fn evaluate(&mut self, graph: &Graph, root: usize) {
        self.stack.push(root);
        while let Some(&node) = self.stack.last() {
            self.visits += 1;
            if let Some(fanins) = graph.fanins(node).filter(|_| self.known[node] < self.rows) {
                if let Some(stale) =
                    fanins.iter().find(|fanin| self.known[fanin.node()] < self.rows)
                {
                    self.stack.push(stale.node());
                    continue;
                }
                let [a, b] = fanins.map(|fanin| signed(fanin, self.values[fanin.node()]));
                self.values[node] = a & b;
            }
            self.known[node] = self.rows;
            self.stack.pop();
        }
    }
}
