//! An and-inverter graph whose nodes can be merged in place.

use crate::netlist::aig::{Aig, Literal};

/// The constant, the inputs and the ANDs, fanins first. A merged node is the AND of its
/// replacement and true, so whatever still reads it gets the right value.
pub struct Graph {
    inputs: usize,
    fanins: Vec<[Literal; 2]>,
}

/// The value of `literal` on 64 rows, given that of its node.
#[inline]
pub fn signed(literal: Literal, word: u64) -> u64 {
    word ^ u64::from(literal.is_inverted()).wrapping_neg()
}

/// The literal that stands for `node` itself.
pub fn plain(node: usize) -> Literal {
    Literal(2 * node as u32)
}

impl Graph {
    pub fn new(aig: Aig) -> Self {
        let inputs = aig.node_count() - aig.ands().len() - 1;
        let sources = std::iter::repeat_n([Literal::FALSE; 2], 1 + inputs);
        Self { inputs, fanins: sources.chain(aig.ands().iter().copied()).collect() }
    }

    pub fn len(&self) -> usize {
        self.fanins.len()
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    pub fn ands(&self) -> std::ops::Range<usize> {
        1 + self.inputs..self.len()
    }

    /// `None` for an input or the constant.
    #[inline]
    pub fn fanins(&self, node: usize) -> Option<[Literal; 2]> {
        (node > self.inputs).then(|| self.fanins[node])
    }

    #[inline]
    pub fn is_merged(&self, node: usize) -> bool {
        self.fanins[node][1] == Literal::TRUE
    }

    /// Replaces `node` by an earlier literal.
    pub fn merge(&mut self, node: usize, into: Literal) {
        self.fanins[node] = [into, Literal::TRUE];
    }

    /// What `literal` has become.
    pub fn resolve(&self, mut literal: Literal) -> Literal {
        while self.is_merged(literal.node()) {
            literal = self.fanins[literal.node()][0].inverted_if(literal.is_inverted());
        }
        literal
    }

    /// Points `node` at what its fanins have become. Returns them, unless that merges it.
    pub fn refresh(&mut self, node: usize) -> Option<[Literal; 2]> {
        let [a, b] = self.fanins[node].map(|fanin| self.resolve(fanin));
        let (high, low) = (a.max(b), a.min(b));
        if low == Literal::FALSE || low == !high {
            self.merge(node, Literal::FALSE);
        } else if low == Literal::TRUE || low == high {
            self.merge(node, high);
        } else {
            self.fanins[node] = [high, low];
        }
        (!self.is_merged(node)).then(|| self.fanins[node])
    }

    /// `[choice, high, low]` if `node` is the complement of that multiplexer. An XOR is one.
    pub fn multiplexer(&self, node: usize) -> Option<[Literal; 3]> {
        let [p, q] = self.fanins(node).filter(|both| both.iter().all(|f| f.is_inverted()))?;
        let (p, q) = (self.fanins(p.node())?, self.fanins(q.node())?);
        let mut pairs = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
        pairs.find(|&(i, j)| p[i] == !q[j]).map(|(i, j)| [p[i], p[1 - i], q[1 - j]])
    }

    /// Fills in the ANDs of `values`, whose inputs are set.
    pub fn simulate(&self, values: &mut [u64]) {
        for node in self.ands() {
            let [a, b] = self.fanins[node];
            values[node] = signed(a, values[a.node()]) & signed(b, values[b.node()]);
        }
    }

    /// Which nodes `roots` depend on.
    pub fn cone(&self, roots: impl Iterator<Item = Literal>) -> Vec<bool> {
        let mut inside = vec![false; self.len()];
        roots.for_each(|root| inside[root.node()] = true);
        for node in self.ands().rev() {
            if inside[node] {
                self.fanins[node].iter().for_each(|fanin| inside[fanin.node()] = true);
            }
        }
        inside
    }
}
