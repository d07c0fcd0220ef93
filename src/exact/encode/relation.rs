//! The requirement: which outputs are allowed on which inputs.

use super::requirement::Requirement;
use crate::netlist::Netlist;
use crate::sat::cnf::{Cnf, Lit};
use crate::truth::Truth;
use rustc_hash::FxHashMap;

/// A combination of some outputs, and the rows on which it is forbidden.
#[derive(Clone, Debug)]
pub(crate) struct Ban {
    /// Each output that takes part, with its value.
    pub values: Vec<(usize, bool)>,
    pub rows: Vec<u64>,
}

/// For each of some rows of input values, the output values that are allowed.
#[derive(Clone, Debug)]
pub struct Relation {
    pub(crate) inputs: usize,
    pub(crate) outputs: usize,
    /// The input values of each row; input 0 is the low bit.
    pub(crate) rows: Vec<u32>,
    /// The values of each input on all rows, 64 rows to a word.
    pub(crate) columns: Vec<Vec<u64>>,
    /// Ban `2 * output + value` forbids that value alone. Joint bans follow.
    pub(crate) bans: Vec<Ban>,
}

impl Relation {
    /// Each row pairs input values with a mask, in which bit `c` allows the output values `c`.
    /// Inputs that are in no row are free.
    ///
    /// # Panics
    /// If there are more than 32 inputs or 6 outputs.
    pub fn from_rows(inputs: usize, outputs: usize, rows: &[(u32, u64)]) -> Self {
        assert!(inputs <= 32 && outputs <= Truth::MAX_INPUTS);
        let allowed = |&(bits, mask): &(u32, u64)| (bits, Truth::from_bits(mask, outputs));
        let rows: Vec<_> = rows.iter().map(allowed).filter(|row| row.1 != Truth::ONE).collect();
        let mut relation = Self::free(inputs, outputs, rows.iter().map(|row| row.0).collect());
        let mut by_mask: FxHashMap<Truth, Vec<usize>> = FxHashMap::default();
        for (row, &(_, allowed)) in rows.iter().enumerate() {
            for &ban in &*by_mask.entry(allowed).or_insert_with(|| relation.cover(allowed)) {
                relation.bans[ban].rows[row / 64] |= 1 << (row % 64);
            }
        }
        relation
    }

    /// A row for every input, in their natural order.
    pub(crate) fn from_requirements(inputs: usize, outputs: &[Requirement]) -> Self {
        let mut relation = Self::free(inputs, outputs.len(), (0..1 << inputs).collect());
        let valid = Truth::ONE.bits(inputs.min(6));
        let tables = outputs.iter().flat_map(|output| [&output.on, &output.off]);
        for (ban, table) in relation.bans.iter_mut().zip(tables) {
            ban.rows = table.words().iter().map(|word| word & valid).collect();
        }
        relation
    }

    fn free(inputs: usize, outputs: usize, rows: Vec<u32>) -> Self {
        let word = |rows: &[u32], input: usize| {
            rows.iter().rev().fold(0, |word, row| word << 1 | u64::from(row >> input & 1))
        };
        let column = |input| rows.chunks(64).map(|rows| word(rows, input)).collect();
        let ban = |index: usize| Ban {
            values: vec![(index / 2, index % 2 == 1)],
            rows: vec![0; rows.len().div_ceil(64)],
        };
        let (columns, bans) = ((0..inputs).map(column), (0..2 * outputs).map(ban));
        Self { inputs, outputs, columns: columns.collect(), bans: bans.collect(), rows }
    }

    /// The bans that together forbid all but `allowed`. Each is as short as it can be.
    fn cover(&mut self, allowed: Truth) -> Vec<usize> {
        let literal =
            |&(output, value): &(usize, bool)| Truth::var(output) ^ Truth::constant(!value);
        let cube = |values: &[(usize, bool)]| values.iter().fold(Truth::ONE, |c, v| c & literal(v));
        let forbidden = |values: &[(usize, bool)]| cube(values) & allowed == Truth::ZERO;
        let mut bans: Vec<usize> = (0..2 * self.outputs).collect();
        bans.retain(|&ban| forbidden(&self.bans[ban].values));
        let mut open =
            bans.iter().fold(!allowed, |open, &ban| open & !cube(&self.bans[ban].values));
        while open != Truth::ZERO {
            let bits = open.0.trailing_zeros();
            let mut values: Vec<_> = (0..self.outputs).map(|o| (o, bits >> o & 1 == 1)).collect();
            for index in (0..self.outputs).rev() {
                let dropped = values.remove(index);
                if !forbidden(&values) {
                    values.insert(index, dropped);
                }
            }
            open = open & !cube(&values);
            let known = self.bans.iter().position(|ban| ban.values == values);
            bans.push(known.unwrap_or(self.bans.len()));
            if known.is_none() {
                self.bans.push(Ban { values, rows: vec![0; self.words()] });
            }
        }
        bans
    }

    pub(crate) fn words(&self) -> usize {
        self.rows.len().div_ceil(64)
    }

    /// The rows on which `output` must have `value`.
    pub(crate) fn forced(&self, output: usize, value: bool) -> &[u64] {
        &self.bans[2 * output + usize::from(!value)].rows
    }

    /// For each row of a relation of at most six outputs, one bit for each combination that it allows.
    pub(crate) fn masks(&self) -> Vec<u64> {
        let mut masks = vec![Truth::ONE.bits(self.outputs); self.rows.len()];
        for ban in &self.bans {
            let literals = ban
                .values
                .iter()
                .map(|&(output, value)| Truth::var(output) ^ Truth::constant(!value));
            let banned = literals.fold(Truth::ONE, |cube, literal| cube & literal).0;
            for (masks, word) in masks.chunks_mut(64).zip(&ban.rows).filter(|pair| *pair.1 != 0) {
                (0..64)
                    .zip(masks)
                    .for_each(|(bit, mask)| *mask &= !(banned & (word >> bit & 1).wrapping_neg()));
            }
        }
        masks
    }

    /// Whether outputs `a` and `b` cannot be the same signal, nor its complement if it `may_invert`.
    pub(crate) fn must_differ(&self, a: usize, b: usize, may_invert: bool) -> bool {
        let meet = |x: bool, y: bool| {
            self.forced(a, x).iter().zip(self.forced(b, y)).any(|(a, b)| a & b != 0)
        };
        (meet(true, false) || meet(false, true))
            && (!may_invert || meet(true, true) || meet(false, false))
    }

    /// The outputs on `row`, as far as a relation constrains them: constants or fresh variables.
    pub(crate) fn encode_row(&self, row: usize, cnf: &mut Cnf) -> Vec<Option<Lit>> {
        let mut outputs = vec![None; self.outputs];
        for ban in self.bans.iter().filter(|ban| ban.rows[row / 64] >> (row % 64) & 1 == 1) {
            for &(output, value) in &ban.values {
                let single = ban.values.len() == 1;
                let literal = || if single { Lit::constant(!value) } else { cnf.fresh() };
                outputs[output].get_or_insert_with(literal);
            }
            cnf.add(ban.values.iter().filter_map(|&(o, value)| Some(outputs[o]?.is(!value))));
        }
        outputs
    }

    /// The rows of `word` on which the outputs have forbidden values.
    pub(crate) fn violations(&self, word: usize, output: impl Fn(usize) -> u64) -> u64 {
        self.bans.iter().fold(0, |wrong, ban| {
            let matches =
                |rows, &(o, value): &(usize, bool)| rows & (output(o) ^ Truth::constant(!value).0);
            wrong | ban.values.iter().fold(ban.rows[word], matches)
        })
    }

    /// Whether `netlist` gives allowed outputs on every row.
    pub fn admits(&self, netlist: &Netlist) -> bool {
        let ports = (netlist.inputs().len(), netlist.outputs().len());
        ports == (self.inputs, self.outputs)
            && (0..self.words()).all(|word| {
                let inputs: Vec<u64> = self.columns.iter().map(|column| column[word]).collect();
                let values = netlist.simulate(&inputs);
                self.violations(word, |o| values[netlist.outputs()[o].signal.index()]) == 0
            })
    }
}
