//! The universal cell: selectors choose a kind, the kind fills a truth table for each output, and
//! the tables alone decide the values. So a row costs the same however large the basis is.

use super::kind::Kind;
use crate::sat::cnf::{Cnf, Lit};
use crate::sat::incremental::Model;
use crate::truth::Truth;
use arrayvec::ArrayVec;

/// Up to this many kinds, a table's bits also rule out kinds together, not just one by one.
const FEW_KINDS: usize = 32;

/// A place for one cell. A pin that is not used reads false.
pub struct UniversalCell {
    /// Whether the place is taken.
    pub active: Lit,
    /// Whether it holds each kind. At least one is true if it is active.
    pub selectors: Vec<Lit>,
    /// Whether each pin is used.
    pub pins: Vec<Lit>,
    /// Whether each output exists.
    pub ports: Vec<Lit>,
    /// For each output, its value on each combination of the pins.
    pub tables: Vec<Vec<Lit>>,
}

impl UniversalCell {
    /// A cell that is one of `kinds` if `active`. The tables of a `normal` one begin with false.
    pub fn new(kinds: &[&Kind], active: Lit, normal: bool, cnf: &mut Cnf) -> Self {
        let selectors = if kinds.len() == 1 { vec![active] } else { cnf.fresh_many(kinds.len()) };
        if kinds.len() != 1 {
            selectors.iter().for_each(|&selector| cnf.add([!selector, active]));
            cnf.add(selectors.iter().copied().chain([!active]));
        }
        // Makes a literal that the chosen kind forces to a value, where that kind has one for it.
        let mut feature = |value: &dyn Fn(&Kind) -> Option<bool>| {
            let values: Vec<Option<bool>> = kinds.iter().map(|kind| value(kind)).collect();
            if values.iter().all(|&value| value == Some(false)) {
                return Lit::FALSE;
            } else if values.iter().all(|&value| value == Some(true)) {
                return active;
            }
            let literal = cnf.fresh();
            cnf.add([active, !literal]);
            for (&selector, value) in selectors.iter().zip(&values) {
                value.inspect(|&value| cnf.add([!selector, literal.is(value)]));
            }
            for side in [false, true].into_iter().filter(|_| kinds.len() <= FEW_KINDS) {
                let able = selectors.iter().zip(&values).filter(|pair| *pair.1 != Some(!side));
                cnf.add(able.map(|pair| *pair.0).chain([!active, literal.is(!side)]));
            }
            literal
        };
        let width = kinds.iter().map(|kind| kind.arity).max().unwrap_or(0);
        let height = kinds.iter().map(|kind| kind.ports.len()).max().unwrap_or(0);
        let pins = (0..width).map(|pin| feature(&|kind| Some(pin < kind.arity))).collect();
        let ports = (0..height).map(|at| feature(&|kind| Some(at < kind.ports.len()))).collect();
        let bit = |kind: &Kind, port: usize, minterm: usize| match kind.ports.get(port) {
            Some(_) if kind.programmable && minterm >> kind.arity == 0 => {
                (normal && minterm == 0).then_some(false)
            }
            port => Some(port.is_some_and(|port| port.function.get(minterm))),
        };
        let mut table = |port| (0..1 << width).map(|m| feature(&|k| bit(k, port, m))).collect();
        Self { tables: (0..height).map(&mut table).collect(), active, selectors, pins, ports }
    }

    /// The value of output `port`, given the values of the pins.
    pub fn evaluate(&self, port: usize, pins: &[Lit], cnf: &mut Cnf) -> Lit {
        let table = &self.tables[port];
        if pins.iter().all(|pin| pin.is_constant()) {
            return table
                [pins.iter().rev().fold(0, |m, &pin| m << 1 | usize::from(pin == Lit::TRUE))];
        }
        let output = cnf.fresh();
        for (minterm, &bit) in table.iter().enumerate() {
            let elsewhere = pins.iter().enumerate().map(|(i, pin)| pin.is(minterm >> i & 1 == 0));
            cnf.add(elsewhere.clone().chain([!bit, output]));
            cnf.add(elsewhere.chain([bit, !output]));
        }
        output
    }

    /// The function of each output, where `model` has chosen `kind`.
    pub fn functions(&self, kind: &Kind, model: &Model) -> ArrayVec<Truth, 6> {
        let mut functions = kind.functions();
        if kind.programmable {
            functions[0] = Truth::from_fn(kind.arity, |m| model.value(self.tables[0][m]));
        }
        functions
    }
}
