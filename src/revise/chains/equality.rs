//! A comparison that needs no test for equality beside it.
//!
//! `a > b` is often built as `a >= b` and not `a == b`. The same chain gives it alone, with the other
//! constant as its first carry.

use super::window::{Bit, Window};
use crate::design::hierarchy::module::Net;
use crate::equivalence::{Verdict, check_within};
use crate::revise::bench::Bench;
use crate::revise::logic::function::Function;
use crate::revise::logic::whole::Whole;
use crate::truth::{Partial, Truth};
use std::collections::BTreeSet;

/// The words of patterns, and how often the operands of a bit are drawn again until it passes its carry.
const WORDS: usize = 8;
const DRAWS: usize = 24;

/// The steps of the proof, which are about a microsecond each.
const PROOF: u64 = 200_000;

impl Window {
    /// Whether its first carry is a constant, and nothing but its last two bits is read.
    pub fn only_compares(&self) -> bool {
        let mut inner = self.bits.iter().rev().skip(2);
        self.input.value().is_some()
            && self.bits.len() > 2
            && inner.all(|bit| bit.sum.is_none() && !self.is_read(bit.carry))
    }

    /// The nets that `bit` reads, taken through any inverters.
    fn sources<'a>(&'a self, bit: &'a Bit) -> impl Iterator<Item = Net> + 'a {
        bit.reads().map(|net| {
            self.luts.get(&net).and_then(|lut| lut.function.as_inverter()).unwrap_or(net)
        })
    }

    /// Those of all bits, with and without their inverters.
    pub fn operands(&self) -> BTreeSet<Net> {
        self.bits.iter().flat_map(|bit| bit.reads().chain(self.sources(bit))).collect()
    }

    /// The same window with the other first carry, if the LUTs after the chain then need fewer nets.
    pub fn without_equality(&self, bench: &Bench) -> Option<Self> {
        let value = self.input.value().filter(|_| self.only_compares())?;
        let mut new = Self { input: Net((!value).into()), ..self.clone() };
        for bit in &mut new.bits {
            (bit.carry, bit.sum) = (bench.net(), bit.sum.map(|_| bench.net()));
        }
        let free = Vec::from_iter(self.bits.iter().flat_map(|bit| self.sources(bit)));
        let (old_whole, new_whole) = (self.whole(&free)?, new.whole(&free)?);
        let sample = self.sample([&old_whole, &new_whole]);
        let derived = self.derived();
        // What the chain now gives, and the operands of its last bit, which a signed comparison reads too.
        let ends = self.bits.iter().zip(&new.bits).rev().take(2);
        let ends =
            ends.flat_map(|(old, new)| [(Some(old.carry), Some(new.carry)), (old.sum, new.sum)]);
        let ends =
            ends.filter_map(|(old, new)| new.filter(|_| old.is_some_and(|old| self.is_read(old))));
        let offered =
            Vec::from_iter(ends.chain(self.sources(self.bits.last()?).collect::<BTreeSet<_>>()));
        let mut after = BTreeSet::from_iter(
            self.bits.iter().flat_map(|bit| bit.sum.into_iter().chain([bit.carry])),
        );
        while let Some(net) = self.luts.iter().find_map(|(net, lut)| {
            let is_next =
                derived.contains(net) && lut.function.inputs.iter().any(|it| after.contains(it));
            (is_next && !after.contains(net)).then_some(*net)
        }) {
            after.insert(net);
        }
        for (&net, lut) in &self.luts {
            let function = &lut.function;
            let is_end = if derived.contains(&net) {
                after.contains(&net) && self.outputs.contains(&net)
            } else {
                function.inputs.iter().any(|input| after.contains(input))
            };
            if is_end {
                let found = refit(function, &derived, &offered, [&old_whole, &new_whole], &sample)?;
                new.luts.insert(net, found.into());
            }
        }
        new.prune();
        (new.luts.len() < self.luts.len() && self.is_like(&new)?).then_some(new)
    }

    /// The nets that the operands alone decide.
    fn derived(&self) -> BTreeSet<Net> {
        let mut nets = self.operands();
        nets.extend(self.bits.iter().flat_map(|bit| bit.sum.into_iter().chain([bit.carry])));
        loop {
            let luts = self.luts.iter().filter(|(net, _)| !nets.contains(net));
            let luts = luts
                .filter(|(_, lut)| lut.function.inputs.iter().all(|input| nets.contains(input)));
            let more = Vec::from_iter(luts.map(|(&net, _)| net));
            if more.is_empty() {
                return nets;
            }
            nets.extend(more);
        }
    }

    /// Values for the signals of two `wholes`, on patterns in which all but a few bits pass their carry.
    fn sample(&self, wholes: [&Whole; 2]) -> Vec<[Vec<u64>; 2]> {
        let (old, mut rng) = (wholes[0], fastrand::Rng::with_seed(1));
        let place = |net: Net| old.inputs.iter().position(|&input| input == net);
        let word = |_| {
            let mut inputs = Vec::from_iter(old.inputs.iter().map(|_| rng.u64(..)));
            let mut exempt = vec![0_u64; self.bits.len()];
            (8..64).for_each(|pattern| exempt[rng.usize(..self.bits.len())] |= 1 << pattern);
            exempt
                .iter_mut()
                .rev()
                .take(2)
                .for_each(|patterns| *patterns |= rng.u64(..) & rng.u64(..));
            for _ in 0..DRAWS {
                let values = old.netlist.simulate(&inputs);
                let value = |net: &Net| old.signal(*net).map_or(0, |signal| values[signal.index()]);
                for (bit, exempt) in self.bits.iter().zip(&exempt) {
                    let operands = Vec::from_iter(bit.propagate.inputs.iter().map(value));
                    let stops = !bit.propagate.table.eval(&operands) & !exempt;
                    self.sources(bit)
                        .filter_map(place)
                        .for_each(|at| inputs[at] ^= stops & rng.u64(..));
                }
            }
            wholes.map(|whole| {
                let own = whole.inputs.iter().map(|&net| place(net).map_or(0, |at| inputs[at]));
                whole.netlist.simulate(&Vec::from_iter(own))
            })
        };
        (0..WORDS).map(word).collect()
    }

    /// Whether `other` is proved to have the same outputs.
    fn is_like(&self, other: &Self) -> Option<bool> {
        let mut ours = self.whole(&[])?;
        let mut theirs =
            other.whole(&ours.inputs).filter(|it| it.inputs.len() == ours.inputs.len())?;
        for whole in [&mut ours, &mut theirs] {
            for &net in &self.outputs {
                let signal = whole.signal(net)?;
                whole.netlist.add_output(signal);
            }
        }
        Some(
            check_within(&ours.netlist, &theirs.netlist, PROOF, &|| false).0 == Verdict::Equivalent,
        )
    }
}

/// `function` with the fewest of the `offered` nets in the place of its `derived` inputs, as far as a
/// `sample` of the old and the new logic tells.
fn refit(
    function: &Function,
    derived: &BTreeSet<Net>,
    offered: &[Net],
    [old, new]: [&Whole; 2],
    sample: &[[Vec<u64>; 2]],
) -> Option<Function> {
    let others =
        Vec::from_iter(function.inputs.iter().copied().filter(|net| !derived.contains(net)));
    let table = |chosen: &[Net]| {
        let mut wanted = Partial::default();
        for (values, minterm) in
            sample.iter().flat_map(|it| (0..1_usize << others.len()).map(move |m| (it, m)))
        {
            let input = |net: &Net| match others.iter().position(|other| other == net) {
                Some(at) => Some(Truth::constant(minterm >> at & 1 == 1).0),
                None => Some(values[0][old.signal(*net)?.index()]),
            };
            let target = function
                .table
                .eval(&function.inputs.iter().map(input).collect::<Option<Vec<_>>>()?);
            let chosen = chosen.iter().map(|&net| Some(values[1][new.signal(net)?.index()]));
            let chosen = chosen.collect::<Option<Vec<u64>>>()?;
            for pattern in 0..64 {
                let own = chosen
                    .iter()
                    .rev()
                    .fold(0, |own, word| own << 1 | (word >> pattern & 1) as usize);
                let side =
                    if target >> pattern & 1 == 1 { &mut wanted.on } else { &mut wanted.off };
                side.0 |= 1 << (minterm | own << others.len());
            }
        }
        (wanted.clashes() == Truth::ZERO)
            .then(|| Function::new(wanted.on, &[&others[..], chosen].concat()))
    };
    let mut subsets = Vec::from_iter(0..1_u32 << offered.len());
    subsets.retain(|subset| subset.count_ones() as usize + others.len() <= Truth::MAX_INPUTS);
    subsets.sort_by_key(|subset| subset.count_ones());
    subsets.into_iter().find_map(|subset| {
        table(&Vec::from_iter(
            (0..offered.len()).filter(|at| subset >> at & 1 == 1).map(|at| offered[at]),
        ))
    })
}
