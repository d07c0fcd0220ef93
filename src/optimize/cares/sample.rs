//! The rows on which logic with don't-cares is simulated.

use crate::netlist::Netlist;
use crate::optimize::rounds::rebuild::ends;
use crate::truth::TruthTable;

/// With more inputs, listing the rows that matter takes too long.
const WIDEST: usize = 20;
/// The rows of a sample that is not complete, and the fewest of any, as powers of two.
const SAMPLED_WIDTH: usize = 12;
const LEAST_WIDTH: usize = 9;
/// The most rows for all signals together, which bounds memory, and for one, which bounds a step.
const MOST_BITS: usize = 1 << 29;
const MOST_ROWS: usize = 1 << 16;

/// Two to the power of `width` rows.
pub struct Sample<'a> {
    dont_care: &'a Netlist,
    pub width: usize,
    /// Whether every row on which some output matters is among them.
    pub is_complete: bool,
    /// For each 64 rows, the value of each input, and where each output matters.
    pub inputs: Vec<Vec<u64>>,
    pub cares: Vec<Vec<u64>>,
    /// How many rows have been replaced by counterexamples.
    learnt: usize,
}

impl<'a> Sample<'a> {
    /// Rows for logic of `signals` signals.
    pub fn new(dont_care: &'a Netlist, signals: usize, rng: &mut fastrand::Rng) -> Self {
        let count = dont_care.inputs().len();
        let mut listed = Vec::new();
        for word in 0..if count <= WIDEST { TruthTable::word_count(count) } else { 0 } {
            let inputs: Vec<u64> = (0..count).map(|at| TruthTable::var_word(at, word)).collect();
            let any = cares(dont_care, &inputs).into_iter().fold(0, |any, care| any | care);
            let bits = (0..1 << count.min(6)).filter(|bit| any >> bit & 1 == 1);
            listed.extend(bits.map(|bit| word * 64 + bit));
        }
        rng.shuffle(&mut listed);
        let is_complete = count <= WIDEST && listed.len() <= MOST_ROWS.min(MOST_BITS / signals);
        let width = match is_complete {
            true => (listed.len().next_power_of_two().ilog2() as usize).max(LEAST_WIDTH),
            false => SAMPLED_WIDTH,
        };
        let mut value = |word: usize, input: usize| match listed.len() {
            0 => rng.u64(..),
            rows => (0..64).fold(0, |bits, bit| {
                bits | ((listed[(word * 64 + bit) % rows] >> input & 1) as u64) << bit
            }),
        };
        let words = 0..TruthTable::word_count(width);
        let inputs: Vec<Vec<u64>> =
            words.map(|word| (0..count).map(|input| value(word, input)).collect()).collect();
        let cares = inputs.iter().map(|inputs| cares(dont_care, inputs)).collect();
        Self { dont_care, width, is_complete, inputs, cares, learnt: 0 }
    }

    /// Puts `row` in the place of the oldest.
    pub fn learn(&mut self, row: &[bool]) {
        let (word, bit) = (self.learnt / 64 % self.inputs.len(), self.learnt % 64);
        for (bits, &value) in self.inputs[word].iter_mut().zip(row) {
            *bits = *bits & !(1 << bit) | u64::from(value) << bit;
        }
        self.cares[word] = cares(self.dont_care, &self.inputs[word]);
        self.learnt += 1;
    }
}

/// Where each output matters, on 64 rows.
fn cares(dont_care: &Netlist, inputs: &[u64]) -> Vec<u64> {
    let values = dont_care.simulate(inputs);
    ends(dont_care).map(|free| !values[free.index()]).collect()
}
