//! Bounds on a weighted sum, such as the cost of the chosen cells.
//!
//! The bound is a decision diagram over the terms. A node says that the terms from some position on
//! add up to at most a *rest*: the bound, less the weights of the earlier terms. Rests that allow
//! the same choices share one node.

use super::cnf::{Cnf, Lit};
use std::collections::BTreeMap;

/// A node, and the least and greatest rest that it stands for.
type Node = (Lit, i64, i64);

/// A sum of terms that each take one of a few weights.
#[derive(Default)]
pub struct Sum {
    /// For each term, its positive weights, rising, with a literal for "at least this".
    terms: Vec<Vec<(i64, Lit)>>,
    /// For each term, the nodes by their least rest.
    nodes: Vec<BTreeMap<i64, Node>>,
}

impl Sum {
    /// Adds a term that has the weight of whichever of `choices` is true, and otherwise none.
    pub fn add_term(&mut self, choices: impl Iterator<Item = (i64, Lit)>, cnf: &mut Cnf) {
        let mut steps = BTreeMap::new();
        for (weight, choice) in choices.filter(|choice| choice.0 > 0) {
            let step = *steps.entry(weight).or_insert_with(|| cnf.fresh());
            cnf.add([!choice, step]);
        }
        let steps: Vec<(i64, Lit)> = steps.into_iter().collect();
        steps.windows(2).for_each(|pair| cnf.add([!pair[1].1, pair[0].1]));
        self.terms.push(steps);
        self.nodes.push(BTreeMap::new());
    }

    /// Says that the last term has a weight if `condition` holds.
    pub fn weighs_if(&self, condition: Lit, cnf: &mut Cnf) {
        self.terms.last().and_then(|steps| steps.first()).inspect(|s| cnf.add([!condition, s.1]));
    }

    /// Requires the sum to be at most `bound`.
    pub fn limit(&mut self, bound: i64, cnf: &mut Cnf) {
        let (root, ..) = self.node(0, bound, cnf);
        cnf.add([root]);
    }

    fn node(&mut self, term: usize, rest: i64, cnf: &mut Cnf) -> Node {
        let most = self.terms[term..].iter().filter_map(|steps| Some(steps.last()?.0)).sum();
        if rest < 0 {
            return (Lit::FALSE, i64::MIN / 2, -1);
        } else if rest >= most {
            return (Lit::TRUE, most, i64::MAX / 2);
        }
        if let Some((_, &known)) = self.nodes[term].range(..=rest).next_back()
            && rest <= known.2
        {
            return known;
        }
        let (mut node, mut last) = ((cnf.fresh(), i64::MIN, i64::MAX), Lit::TRUE);
        for (weight, step) in [(0, Lit::TRUE)].into_iter().chain(self.terms[term].clone()) {
            let (child, low, high) = self.node(term + 1, rest - weight, cnf);
            node = (node.0, node.1.max(low + weight), node.2.min(high + weight));
            if std::mem::replace(&mut last, child) != child {
                cnf.add([!node.0, !step, child]);
            }
        }
        self.nodes[term].insert(node.1, node);
        node
    }
}
