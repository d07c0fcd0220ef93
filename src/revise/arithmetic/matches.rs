//! The standard cells for a function of a few signals, each of which may be taken inverted.

use crate::library::CellId;
use crate::optimize::cells::costs::CellCosts;
use crate::truth::Truth;
use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

/// Cells with more inputs are left to the search.
pub(super) const WIDEST: usize = 4;

/// One output of a cell, and for each of its pins the input that it reads and whether that is inverted.
#[derive(Clone)]
pub(super) struct Match {
    pub cell: CellId,
    pub pin: usize,
    pub wiring: ArrayVec<(usize, bool), WIDEST>,
}

#[derive(Default)]
pub(super) struct Matches(FxHashMap<Truth, Vec<Match>>);

impl Matches {
    /// Of the cheapest size of each cell. A cell of two outputs counts if it has three inputs, as a full adder has.
    pub fn new(costs: &CellCosts) -> Self {
        let mut this = Self::default();
        for (id, cell) in
            costs.library.usable().filter(|it| costs.sizes(it.0).first() == Some(&it.0))
        {
            let arity = cell.inputs.len();
            let is_whole = cell.outputs.iter().all(|pin| pin.function.support().count() == arity);
            if !is_whole || !matches!((cell.outputs.len(), arity), (1, 1..=WIDEST) | (2, 3)) {
                continue;
            }
            let digits =
                |code: usize| (0..arity as u32).map(move |at| code / arity.pow(at) % arity);
            let is_order = |&code: &usize| (0..arity).all(|at| digits(code).any(|own| own == at));
            for code in (0..arity.pow(arity as u32)).filter(is_order) {
                for inversions in 0..1_usize << arity {
                    let wiring =
                        ArrayVec::from_iter(digits(code).map(|at| (at, inversions >> at & 1 == 1)));
                    let inputs = Vec::from_iter(
                        wiring.iter().map(|it| Truth::var(it.0) ^ Truth::constant(it.1)),
                    );
                    for (pin, output) in cell.outputs.iter().enumerate() {
                        let known = this.0.entry(output.function.compose(&inputs)).or_default();
                        let is_alike = |other: &Match| {
                            (other.cell, other.pin) == (id, pin)
                                && other.wiring.iter().all(|it| wiring.contains(it))
                        };
                        if !known.iter().any(is_alike) {
                            known.push(Match { cell: id, pin, wiring: wiring.clone() });
                        }
                    }
                }
            }
        }
        this
    }

    pub fn of(&self, function: Truth) -> &[Match] {
        self.0.get(&function).map_or(&[], Vec::as_slice)
    }
}
