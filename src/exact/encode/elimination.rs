//! Gate elimination as clauses, for two-input gates with free inversions.
//!
//! Hold an input of a circuit. A gate that then reads a constant is a wire or a constant itself,
//! and a gate that only constants read is idle. The gates that remain compute what is left of the
//! function, so there are at least as many as that needs. Near the minimum, this leaves each input
//! very few ways to be read.

use super::fabric::Fabric;
use super::universal_cell::UniversalCell;
use crate::sat::cnf::{Cnf, Lit};
use crate::sat::sum::Sum;

/// What is known of a function with one input held.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Restriction {
    /// The input, and its value.
    pub held: (usize, bool),
    /// For each output, its value if it is then constant.
    pub constants: Vec<Option<bool>>,
    /// No circuit for what is left has fewer gates.
    pub gates: usize,
}

/// The parts of a miter.
pub struct Wiring<'a> {
    pub fabric: &'a Fabric,
    pub cells: &'a [UniversalCell],
    /// See [`Miter`](super::miter::Miter).
    pub inputs: &'a [(usize, bool)],
    pub inverted: &'a [Lit],
}

impl Wiring<'_> {
    /// Lets no more gates go under `restriction` than the circuit can spare.
    pub fn limit_losses(&self, restriction: &Restriction, cnf: &mut Cnf) {
        let Self { fabric, cells, inputs, .. } = *self;
        let value = |&(input, flip): &(usize, bool)| {
            [false, true].map(|value| Lit::constant(restriction.held == (input, value != flip)))
        };
        // For each source and value, a literal that is true if the source is that constant.
        let mut constant: Vec<[Lit; 2]> = inputs.iter().map(value).collect();
        let lost = cnf.fresh_many(cells.len());
        for (index, &lost) in lost.iter().enumerate() {
            let own = self.propagate(index, &constant, restriction, lost, cnf);
            constant.push(own);
        }
        let needed = cnf.fresh_many(cells.len());
        let mut sum = Sum::default();
        for (index, cell) in cells.iter().enumerate() {
            let source = inputs.len() + index;
            let outputs = fabric.outputs.iter().zip(&restriction.constants);
            let mut reasons: Vec<Lit> =
                outputs.filter(|o| o.1.is_none()).map(|o| o.0[source]).collect();
            for fanout in index + 1..cells.len() {
                let (reason, [low, high]) = (cnf.fresh(), constant[inputs.len() + fanout]);
                for condition in [fabric.uses[fanout][source], needed[fanout], !low, !high] {
                    cnf.add([!reason, condition]);
                }
                reasons.push(reason);
            }
            cnf.add(reasons.into_iter().chain([!needed[index]]));
            cnf.add([!cell.active, needed[index], lost[index]]);
            sum.add_term([(1, lost[index])].into_iter(), cnf);
        }
        sum.limit(cells.len() as i64 - restriction.gates as i64, cnf);
    }

    /// Whether cell `index` is each constant, given that of the sources before it. It is `lost` if
    /// it is one or reads one.
    fn propagate(
        &self,
        index: usize,
        constant: &[[Lit; 2]],
        restriction: &Restriction,
        lost: Lit,
        cnf: &mut Cnf,
    ) -> [Lit; 2] {
        let (own, table) = ([cnf.fresh(), cnf.fresh()], &self.cells[index].tables[0]);
        let pins = [0, 1].map(|pin| {
            [0, 1].map(|value| {
                let (is_held, switch) = (cnf.fresh(), &self.fabric.switches[index][pin]);
                for (&reads, source) in switch.reads.iter().zip(constant) {
                    cnf.add([!reads, !source[value], is_held]);
                }
                cnf.add([!is_held, lost]);
                is_held
            })
        });
        for (result, own) in [false, true].into_iter().zip(own) {
            let differs = |minterm: usize| table[minterm].is(!result);
            for (pin, value) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let minterm = value << pin;
                cnf.add([!pins[pin][value], differs(minterm), differs(minterm | 2 >> pin), own]);
            }
            for minterm in 0..4 {
                cnf.add([!pins[0][minterm & 1], !pins[1][minterm >> 1], differs(minterm), own]);
            }
            let outputs = self.fabric.outputs.iter().zip(self.inverted).zip(&restriction.constants);
            for ((reads, inverted), value) in outputs {
                value.inspect(|&value| {
                    cnf.add([!reads[constant.len()], inverted.is(value == result), own])
                });
            }
            cnf.add([!own, lost]);
        }
        own
    }
}
