//! Finds full and half adders, and gives their sums and carries the usual forms.
//!
//! A full adder shows by its carry, which is a majority, or by its sum, which is a parity of three. The other
//! output is then sought by its function. So in a parallel-prefix adder each carry is found to be the majority of
//! the carry before it and two operands, however far apart their logic is.

use super::graph::{AND, Graph, XOR, not};
use crate::optimize::map::decompose::{Cut, Literal};
use crate::truth::Truth;
use rustc_hash::FxHashSet;

const A: u64 = Truth::var(0).0;
const B: u64 = Truth::var(1).0;
const C: u64 = Truth::var(2).0;
pub(super) const MAJORITY: Truth = Truth(A & B | C & (A | B));
pub(super) const PARITY: Truth = Truth(A ^ B ^ C);

#[derive(Clone, Copy, Debug)]
pub(super) struct Adder {
    /// The last is constant false in a half adder.
    pub inputs: [Literal; 3],
    pub sum: Literal,
    pub carry: Literal,
}

impl Adder {
    /// The same with every input and output inverted, if it `flips`.
    pub fn flipped_if(self, flips: bool) -> Self {
        let flip = |literal: Literal| if flips { not(literal) } else { literal };
        Self { inputs: self.inputs.map(flip), sum: flip(self.sum), carry: flip(self.carry) }
    }

    /// Its inputs with each of them last in turn.
    pub fn rotations(&self) -> [[Literal; 3]; 3] {
        let [a, b, c] = self.inputs;
        [[a, b, c], [b, c, a], [c, a, b]]
    }
}

/// The adders so far.
#[derive(Default)]
pub(super) struct Adders {
    pub all: Vec<Adder>,
    /// Whether they get the forms for gates, besides those for LUTs.
    pub has_gates: bool,
    /// Their inputs, and the cuts that have been looked at as sums.
    known: FxHashSet<[Literal; 3]>,
    tried: FxHashSet<[u32; 3]>,
}

/// `leaves`, each inverted if its bit is set in `inversions`.
fn literals(leaves: [u32; 3], inversions: usize) -> [Literal; 3] {
    [0, 1, 2].map(|at| (leaves[at], inversions >> at & 1 == 1))
}

impl Adders {
    /// Adds the full adders that one of the `cuts` of `node` shows.
    pub fn look_at(&mut self, graph: &mut Graph, node: u32, cuts: &[Cut]) {
        for cut in cuts {
            let Ok(leaves) = <[u32; 3]>::try_from(&cut.leaves[..]) else { continue };
            if let Some(inversions) = (0..8).find(|&it| MAJORITY.flip_all(it) == cut.function) {
                self.add(graph, literals(leaves, inversions), (node, false));
            } else if cut.function == PARITY || cut.function == !PARITY {
                let is_new = self.tried.insert(leaves);
                for inputs in (0..4).filter(|_| is_new).map(|it| literals(leaves, it)) {
                    if let Some(carry) = graph.find(MAJORITY, &inputs) {
                        self.add(graph, inputs, carry);
                    }
                }
            } else {
                self.look_at_select(graph, node, cut);
            }
        }
    }

    /// A carry may be a select: `a ^ b ? c : a`.
    fn look_at_select(&mut self, graph: &mut Graph, node: u32, cut: &Cut) {
        for at in 0..3 {
            let literal = |value: bool| {
                let own = cut.function.cofactor(at, value);
                let input = own.support().next().filter(|_| own.support().count() == 1)?;
                Some((cut.leaves[input], own.get(0)))
            };
            let (Some(low), Some(high)) = (literal(false), literal(true)) else { continue };
            for (is_inverted, a, c) in [(false, low, high), (true, high, low)] {
                let other = graph.find(XOR, &[(cut.leaves[at], is_inverted), a]);
                if let Some(b) = other.filter(|b| b.0 != node && a.0 != c.0) {
                    self.add(graph, [a, b, c], (node, false));
                }
            }
        }
    }

    fn add(&mut self, graph: &mut Graph, mut inputs: [Literal; 3], carry: Literal) {
        inputs.sort_unstable();
        let flips = inputs[0].1;
        let mut adder = Adder { inputs, sum: carry, carry }.flipped_if(flips);
        let nodes = [0, inputs[0].0, inputs[1].0, inputs[2].0];
        if !nodes.is_sorted_by(|a, b| a < b)
            || nodes.contains(&carry.0)
            || !self.known.insert(adder.inputs)
        {
            return;
        }
        // The carry is also the majority of two inputs and the inverted sum, which is no further adder.
        let sum = graph.find(PARITY, &adder.inputs);
        if sum.is_some_and(|sum| inputs.iter().any(|input| graph.feeds(sum.0, input.0))) {
            return;
        }
        adder.sum = graph.gate(PARITY, &adder.inputs);
        graph.add_form(adder.carry, MAJORITY, &adder.inputs);
        graph.mark(adder.inputs.into_iter().chain([adder.sum, adder.carry]));
        adder.rotations().into_iter().for_each(|inputs| self.add_forms(graph, &adder, inputs));
        self.all.push(adder);
    }

    /// Adds the forms of `adder` in which `c` comes last, and so is quickest.
    fn add_forms(
        &self,
        graph: &mut Graph,
        &Adder { sum, carry, .. }: &Adder,
        [a, b, c]: [Literal; 3],
    ) {
        let differ = graph.gate(XOR, &[a, b]);
        graph.add_form(sum, XOR, &[differ, c]);
        for operand in [a, b] {
            graph.add_form(carry, Truth(A & B | !A & C), &[differ, c, operand]);
        }
        if !self.has_gates {
            return;
        }
        // An XOR is cheaper beside the AND or the OR of its inputs, which the carry needs too.
        for flips in [false, true] {
            let flip = |literal: Literal| if flips { not(literal) } else { literal };
            let ([a, b, c], sum, carry) = ([a, b, c].map(flip), flip(sum), flip(carry));
            let [both, passed] = [[a, b], [differ, c]].map(|pair| graph.gate(AND, &pair));
            let neither = graph.gate(AND, &[not(a), not(b)]);
            graph.add_form(differ, Truth((A | B) & !C), &[a, b, both]);
            graph.add_form(differ, AND, &[not(both), not(neither)]);
            graph.add_form(sum, Truth((A | B) & !C), &[differ, c, passed]);
            graph.add_form(carry, Truth(A | B), &[both, passed]);
            graph.add_form(carry, Truth(A | !B & C), &[both, neither, c]);
            graph.mark([differ, both, passed]);
        }
    }

    /// Adds the half adder whose carry is `node`, if one of its `cuts` shows one and the module has the sum.
    pub fn look_for_half(&mut self, graph: &mut Graph, node: u32, cuts: &[Cut]) {
        let is_wanted = |graph: &Graph, node: u32| {
            let node = &graph.nodes[node as usize];
            node.is_arithmetic || node.signals != [None; 2]
        };
        for cut in cuts {
            let &[a, b] = &cut.leaves[..] else { continue };
            let table = |at: usize| AND.flip_all(at & 3) ^ Truth::constant(at > 3);
            let Some(at) = (0..8).find(|&at| table(at) == cut.function) else { continue };
            let (inputs, carry) = (literals([a, b, 0], at & 3), (node, at > 3));
            let sum = is_wanted(graph, node).then(|| graph.find(PARITY, &inputs)).flatten();
            if let Some(sum) = sum.filter(|sum| is_wanted(graph, sum.0)) {
                graph.add_form(sum, PARITY, &inputs);
                graph.add_form(carry, MAJORITY, &inputs);
                self.all.push(Adder { inputs, sum, carry });
            }
        }
    }
}
