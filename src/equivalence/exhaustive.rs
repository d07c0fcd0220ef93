//! Decides goals by simulating every assignment of their inputs.
//!
//! That is the only way to prove a multiplier whose inner signals have all changed. Up to about
//! thirty inputs it is far quicker than the solver.

use super::classes::Pattern;
use super::graph::{Graph, signed};
use super::verdict::{Goal, Place, Stop};
use crate::netlist::aig::Literal;
use crate::truth::TruthTable;

/// The words simulated at once.
const BLOCK: usize = 8;
/// With more inputs, no budget would be enough.
const MOST_INPUTS: usize = 40;

/// The logic under some goals.
pub struct Cone<'a> {
    graph: &'a Graph,
    goals: &'a [Goal],
    inputs: Vec<usize>,
    ands: Vec<usize>,
}

/// The caller stopped the simulation.
pub struct Stopped;

impl<'a> Cone<'a> {
    /// `None` if the goals have too many inputs.
    pub fn new(graph: &'a Graph, goals: &'a [Goal]) -> Option<Self> {
        let inside = graph.cone(goals.iter().flat_map(|goal| goal.1));
        let (inputs, ands): (Vec<usize>, _) =
            (1..graph.len()).filter(|&node| inside[node]).partition(|&n| n <= graph.inputs());
        (inputs.len() <= MOST_INPUTS).then_some(Self { graph, goals, inputs, ands })
    }

    fn words(&self) -> usize {
        TruthTable::word_count(self.inputs.len())
    }

    /// The visits to nodes that the simulation takes.
    pub fn visits(&self) -> u64 {
        (self.words().div_ceil(BLOCK) as u64).saturating_mul((self.ands.len() + 1) as u64)
    }

    /// A goal that fails and the inputs on which it does, or `None` if all hold.
    pub fn find_failure(&self, stop: Stop) -> Result<Option<(Place, Pattern)>, Stopped> {
        let mut values = vec![[0; BLOCK]; self.graph.len()];
        let read = |values: &[[u64; BLOCK]], literal: Literal| {
            values[literal.node()].map(|word| signed(literal, word))
        };
        for first in (0..self.words()).step_by(BLOCK) {
            if first % (64 * BLOCK) == 0 && stop() {
                return Err(Stopped);
            }
            for (index, &input) in self.inputs.iter().enumerate() {
                values[input] =
                    std::array::from_fn(|word| TruthTable::var_word(index, first + word));
            }
            for &node in &self.ands {
                let Some(fanins) = self.graph.fanins(node) else { continue };
                let [a, b] = fanins.map(|fanin| read(&values, fanin));
                values[node] = std::array::from_fn(|word| a[word] & b[word]);
            }
            for &(place, pair) in self.goals {
                let [a, b] = pair.map(|literal| read(&values, literal));
                if let Some(word) = (0..BLOCK).find(|&word| a[word] != b[word]) {
                    let bit = (a[word] ^ b[word]).trailing_zeros();
                    let value = |&input: &usize| (input, values[input][word] >> bit & 1 == 1);
                    return Ok(Some((place, self.inputs.iter().map(value).collect())));
                }
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::netlist::aig::Aig;

    #[test]
    fn the_one_row_on_which_a_goal_fails_is_found() {
        for (inputs, row) in [(1, 1), (5, 0), (8, 201), (14, 12_345), (16, 65_535)] {
            let mut aig = Aig::new(inputs + 1);
            let literal = |at: usize| Literal::input(at).inverted_if(row >> at & 1 == 0);
            let up = (0..inputs).fold(Literal::TRUE, |all, at| aig.and(all, literal(at)));
            let down = (0..inputs).rev().fold(Literal::TRUE, |all, at| aig.and(all, literal(at)));
            let graph = Graph::new(aig);
            let goals = [(Place::Output(0), [up, down]), (Place::Output(1), [up, Literal::FALSE])];
            let failure = |goals| Cone::new(&graph, goals).unwrap().find_failure(&|| false).ok();
            let pattern = (0..inputs).map(|at| (at + 1, row >> at & 1 == 1)).collect();
            assert_eq!(failure(&goals[..1]), Some(None));
            assert_eq!(failure(&goals), Some(Some((Place::Output(1), pattern))));
        }
    }
}
