//! Chains of majorities, each of which shares its operands and its carry with a LUT of one further input.

use super::window::{Window, Written};
use crate::design::fpga::family::Family;
use crate::design::hierarchy::module::Net;
use crate::revise::bench::Bench;
use crate::revise::logic::function::Function;
use std::collections::{BTreeMap, BTreeSet};

/// The inputs of such a LUT.
const WIDTH: usize = 4;

impl Window {
    /// The pins of a LUT with `function` in the cell of the bit at a position, or after the last.
    fn pins_at(&self, at: usize, function: &Function) -> Option<Vec<Net>> {
        let carry = self.carry_into(at);
        let shared = match self.bits.get(at) {
            Some(bit) => vec![bit.operands[0], bit.operands[1], carry],
            None => vec![carry],
        };
        let mut others =
            Vec::from_iter(function.inputs.iter().copied().filter(|net| !shared.contains(net)));
        let mut wires = shared.iter().filter(|net| net.is_wire()).peekable();
        if wires.peek().is_none()
            || !wires.all(|&net| function.reads(net))
            || shared.len() + others.len() > WIDTH
        {
            return None;
        }
        let mut pins =
            Vec::from_iter((shared.len()..WIDTH - 1).map(|_| others.pop().unwrap_or(Net::ZERO)));
        pins.extend(shared.into_iter().chain(others));
        Some(pins)
    }

    /// The LUT in the cell of each bit, and the one after the last, each with the nets on its pins.
    pub fn seats(&self) -> BTreeMap<Net, Vec<Net>> {
        let mut seats = BTreeMap::new();
        for at in (0..=self.bits.len()).filter(|_| !self.bits.is_empty()) {
            let mut free = self.luts.iter().filter(|(net, _)| !seats.contains_key(*net));
            let seat = free.find_map(|(&net, lut)| Some((net, self.pins_at(at, &lut.function)?)));
            seats.extend(seat);
        }
        seats
    }

    /// Has each LUT that reads a carry also read that bit's operands, and not their complements.
    fn align(&mut self) {
        for at in 0..self.bits.len() {
            for net in self.readers(self.carry_into(at)) {
                for operand in self.bits[at].operands {
                    let inverse =
                        |net: Net| self.luts.get(&net).and_then(|lut| lut.function.as_inverter());
                    let function = &self.luts[&net].function;
                    let is_opposite = |&&own: &&Net| {
                        inverse(own) == Some(operand) || inverse(operand) == Some(own)
                    };
                    if let Some(&own) =
                        function.inputs.iter().find(is_opposite).filter(|_| net != operand)
                    {
                        self.luts.insert(net, function.rename(own, operand, true).into());
                    }
                }
            }
        }
    }

    /// Merges each LUT that reads a carry into its one fanout, if the result `fits` the bit at that position.
    fn merge_fanouts(&mut self, fits: impl Fn(&Self, usize, &Function) -> bool) {
        for at in 0..=self.bits.len() {
            for net in self.readers(self.carry_into(at)) {
                let &[fanout] = &self.readers(net)[..] else { continue };
                let merged = self.luts[&fanout].function.substitute(net, &self.luts[&net].function);
                let Some(merged) = merged.filter(|merged| fits(self, at, merged)) else { continue };
                let old = self.luts.insert(fanout, merged.into());
                match old.filter(|_| self.is_read(net)) {
                    Some(old) => _ = self.luts.insert(fanout, old),
                    None => _ = self.luts.remove(&net),
                }
            }
        }
        self.prune();
    }

    /// The same with as much as fits in the LUTs beside the carries.
    pub fn packed(&self) -> Self {
        let mut window = self.clone();
        window.align();
        window.merge_fanouts(|window, at, merged| window.pins_at(at, merged).is_some());
        window
    }

    /// A net with the complement of `net`. The LUTs that read `net` read that from now on.
    fn complement(&mut self, bench: &Bench, net: Net, made: &mut BTreeMap<Net, Net>) -> Net {
        *made.entry(net).or_insert_with(|| {
            let own = self
                .luts
                .get(&net)
                .filter(|_| !self.outputs.contains(&net))
                .map(|lut| &lut.function);
            let source = self.luts.get(&net).and_then(|lut| lut.function.as_inverter());
            let function = match (source, own) {
                (Some(source), _) => Function::literal(source, false),
                (None, Some(own)) => own.inverted_if(true),
                (None, None) => return self.add(bench, Function::literal(net, true)),
            };
            let new = self.add(bench, function);
            self.redirect(net, new, true);
            new
        })
    }

    /// The same with each carry and each operand inverted, as a majority allows.
    pub fn flipped(&self, bench: &Bench) -> Self {
        let (mut window, mut made) = (self.clone(), BTreeMap::new());
        window.input = window.complement(bench, self.input, &mut made);
        for (at, bit) in self.bits.iter().enumerate() {
            let (operands, carry) =
                (bit.operands.map(|net| window.complement(bench, net, &mut made)), bench.net());
            window.bits[at].set_operands(operands);
            window.bits[at].carry = carry;
            window.redirect(bit.carry, carry, true);
            window.luts.insert(bit.carry, Function::literal(carry, true).into());
        }
        window.prune();
        window
    }

    /// The same with one majority for each two bits whose carries nothing else reads, if there are any. Its operands
    /// say where the two make a carry, and where they make one or pass it on. They are yet to be mapped.
    pub fn halved(&self, bench: &Bench) -> Option<Self> {
        let (mut window, mut at) = (Self { bits: Vec::new(), ..self.clone() }, 0);
        while let Some(mut bit) = self.bits.get(at).cloned() {
            let is_bare = |at: usize| at == 0 || !self.is_read(self.carry_into(at));
            if let Some(high) = self.bits.get(at + 1).filter(|_| is_bare(at) && is_bare(at + 1)) {
                let low = [false, true].map(|input| bit.carry_from(&Function::constant(input)));
                let [makes, passes] =
                    low.map(|low| Some(window.add(bench, high.carry_from(&low?)?)));
                (bit, at) = (high.clone(), at + 1);
                bit.set_operands([makes?, passes?]);
            }
            window.bits.push(bit);
            at += 1;
        }
        (window.bits.len() + 1 < self.bits.len()).then_some(window)
    }

    /// The same with a select in the place of each constant operand, if no LUT looks at a carry while that
    /// has one value. Each LUT beside a carry can then read it, as in `load ? value : count + 1`.
    pub fn with_spare_pins(&self, bench: &Bench) -> Option<Self> {
        let mut window = self.clone();
        window.align();
        window.merge_fanouts(|_, _, merged| merged.inputs.len() <= WIDTH);
        let carries = BTreeSet::from_iter(window.bits.iter().map(|bit| bit.carry));
        let is_outside = |net: &Net| {
            window.outputs.contains(net)
                || window.bits.iter().any(|it| it.reads().any(|own| own == *net))
        };
        let reads_carry =
            |function: &Function| function.inputs.iter().any(|net| carries.contains(net));
        let readers = Vec::from_iter(
            window.luts.values().map(|lut| &lut.function).filter(|it| reads_carry(it)),
        );
        let selects = readers.first()?.inputs.iter().filter(|net| !carries.contains(net));
        let (select, value) = (selects.flat_map(|&net| [(net, false), (net, true)]))
            .find(|&(net, value)| readers.iter().all(|it| !reads_carry(&it.cofactor(net, value))))
            .filter(|_| !carries.iter().any(is_outside))?;
        let inverse = window.add(bench, Function::literal(select, true));
        for at in 0..window.bits.len() {
            let spare = |net: Net| {
                net.value().map_or(net, |own| if own == value { inverse } else { select })
            };
            let (operands, carry) = (window.bits[at].operands.map(spare), bench.net());
            window.redirect(window.bits[at].carry, carry, false);
            window.bits[at].set_operands(operands);
            window.bits[at].carry = carry;
        }
        window.align();
        window.prune();
        Some(window)
    }

    pub fn write_majorities(&self, bench: &Bench, family: &Family) -> Option<Written> {
        let bits = self.bits.iter().enumerate();
        let cells = bits
            .map(|(at, bit)| family.write_majority(bit.operands, self.carry_into(at), bit.carry));
        Written::new(self, bench, cells.collect::<Option<_>>()?, &self.seats())
    }
}
