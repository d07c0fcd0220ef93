//! Lets the XORs of a network share more.
//!
//! A parity of three may start with any two of them. A pair is offered if the graph has its XOR already, or if
//! another parity has the same pair. Each such change is small, so a solver can follow them one by one.

use super::adders::PARITY;
use super::graph::{Graph, Values, XOR, upright};
use crate::optimize::map::decompose::{Cut, Literal};
use rustc_hash::FxHashMap;

/// Adds forms for the nodes that have a parity of three among their `cuts`.
pub(super) fn regroup(graph: &mut Graph, cuts: &[Vec<Cut>]) {
    let mut wishes: Vec<(Literal, [Literal; 3], Values)> = Vec::new();
    // The node that wants each pair, or none if several do.
    let mut wanting: FxHashMap<Values, Option<u32>> = FxHashMap::default();
    for (node, cuts) in (0..).zip(cuts) {
        for cut in cuts.iter().filter(|cut| cut.function == PARITY || cut.function == !PARITY) {
            let [a, b, c] = [0, 1, 2].map(|at| (cut.leaves[at], false));
            for inputs in [[a, b, c], [b, c, a], [c, a, b]] {
                let (pair, _) = upright(graph.values(&Cut::new(XOR, &inputs[..2])));
                wanting.entry(pair).or_insert(Some(node)).take_if(|other| *other != node);
                wishes.push(((node, cut.function != PARITY), inputs, pair));
            }
        }
    }
    for (parity, [a, b, c], values) in wishes {
        if wanting[&values].is_none() || graph.find(XOR, &[a, b]).is_some() {
            let pair = graph.gate(XOR, &[a, b]);
            graph.add_form(parity, XOR, &[pair, c]);
            graph.mark([parity, pair]);
        }
    }
}
