//! Which nets are known on the patterns with an x that the survey of the input has found.

use super::whole::Whole;
use crate::design::hierarchy::module::Net;
use crate::design::logic::circuit::Circuit;
use crate::netlist::Signal;
use crate::netlist::protections::{Protections, Shape};
use crate::truth::Truth;
use crate::truth::ternary::{Ternary, unknown};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// The rails of the nets that no logic drives. Those that are missing are x.
#[derive(Clone, Default)]
pub(crate) struct Sources(FxHashMap<Net, Vec<u64>>);

impl Sources {
    pub fn new(circuit: &Circuit, protections: &Protections) -> Self {
        let values = protections.values.iter();
        let values = values.map(|(signal, rails)| (circuit.nets[signal.index()], rails.clone()));
        let others =
            protections.register_values.iter().map(|(net, rails)| (Net(*net), rails.clone()));
        Self(values.chain(others).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Notes that `new` is the complement of `old`.
    pub fn invert(&mut self, [old, new]: [Net; 2]) {
        if let Some(mut rails) = self.0.get(&old).cloned() {
            let words = rails.len() / 2;
            rails.rotate_left(words);
            self.0.insert(new, rails);
        }
    }
}

/// The rails of every signal of one netlist.
pub(crate) struct Known {
    words: usize,
    rails: Vec<u64>,
    ternary: RefCell<Ternary>,
}

impl Known {
    pub fn new(whole: &Whole, sources: &Sources) -> Self {
        let words = sources.0.values().next().map_or(0, Vec::len);
        Self::given(whole, words, |net| sources.0.get(&net).map(Vec::as_slice))
    }

    /// For `other` logic, whose inputs are nets of the `whole` that these are about.
    pub fn carried(&self, whole: &Whole, other: &Whole) -> Self {
        Self::given(other, self.words, |net| whole.signal(net).map(|signal| self.of(signal)))
    }

    fn given<'a>(whole: &Whole, words: usize, input: impl Fn(Net) -> Option<&'a [u64]>) -> Self {
        let inputs = whole.netlist.inputs().iter().zip(&whole.inputs);
        let values =
            inputs.filter_map(|(&signal, &net)| Some((signal, input(net)?.to_vec()))).collect();
        let shape = Shape { domains: 0, patterns: words / 2 };
        let rails = Protections { shape, values, ..Protections::default() }.rails(&whole.netlist);
        Self { words, rails, ternary: RefCell::default() }
    }

    pub fn of(&self, signal: Signal) -> &[u64] {
        &self.rails[signal.index() * self.words..][..self.words]
    }

    /// The rails of one cell with these `inputs`.
    pub fn eval(&self, table: Truth, inputs: &[&[u64]]) -> Vec<u64> {
        let mut rails = vec![0; self.words];
        self.ternary.borrow_mut().eval(table, |at| inputs[at], &mut rails);
        rails
    }
}

/// Whether the `new` rails are known wherever the `old` ones are.
pub(crate) fn stays_known(old: &[u64], new: &[u64]) -> bool {
    unknown(old).zip(unknown(new)).all(|(old, new)| new & !old == 0)
}
