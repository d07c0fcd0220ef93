//! Simulates a whole design three-valued, cycle by cycle, on many traces at once.
//!
//! Every register takes its next value in every cycle, whatever its clock. A cell whose function
//! is not known gives random values, and x if it reads one.

use super::buses::{self, Bus};
use super::rows::Rows;
use crate::design::hierarchy::flat::Flat;
use crate::design::hierarchy::links::{Link, Links};
use crate::design::hierarchy::module::Direction;
use crate::truth::ternary::{Ternary, unknown};
use rustc_hash::FxHashMap;

/// What all simulations of one design share.
pub(crate) struct Machine<'a> {
    pub flat: &'a Flat<'a>,
    /// The links that are evaluated, in order.
    pub order: Vec<Link>,
    /// The input ports of the top modules.
    pub inputs: Vec<u32>,
    /// The outputs of memories and of other boxes with state, box by box.
    pub stored: Vec<&'a [u32]>,
    /// The outputs of the other cells whose function is not known.
    pub opaque: Vec<u32>,
    /// Each by the last of its drivers, which alone is in `order`.
    pub buses: FxHashMap<Link, Bus>,
}

impl<'a> Machine<'a> {
    pub fn new(links: &Links<'a>) -> Self {
        let flat = links.flat;
        let stored: Vec<&[u32]> = flat
            .stores
            .iter()
            .map(|(store, _)| &store.drives[..])
            .filter(|nets| !nets.is_empty())
            .collect();
        let inputs: Vec<u32> =
            flat.ports(Direction::Output).map(|(net, _)| net).filter(|&net| net > 2).collect();
        let mut is_given = vec![false; flat.len()];
        let registers = flat.registers.iter().map(|(register, _)| &register.next.output);
        registers
            .chain(stored.iter().copied().flatten())
            .chain(&inputs)
            .for_each(|&net| is_given[net as usize] = true);
        let mut order = links.order();
        order.retain(|&link| flat.link(link).1.iter().any(|&net| !is_given[net as usize]));
        let (mut by_net, mut buses) = (buses::find(links), FxHashMap::default());
        let mut is_bus = vec![false; flat.len()];
        by_net.keys().for_each(|&net| is_bus[net as usize] = true);
        let bus_of = |link: Link| flat.link(link).1.first().filter(|&&net| is_bus[net as usize]);
        for &link in order.iter().rev() {
            buses.extend(bus_of(link).and_then(|net| Some((link, by_net.remove(net)?))));
        }
        order.retain(|&link| bus_of(link).is_none() || buses.contains_key(&link));
        let is_opaque =
            |link: &&Link| **link as usize >= flat.gates.len() && bus_of(**link).is_none();
        let paths = order.iter().filter(is_opaque);
        let opaque = paths.flat_map(|&link| flat.link(link).1).copied().collect();
        Self { flat, order, inputs, stored, opaque, buses }
    }

    /// The cells that one cycle evaluates.
    pub fn size(&self) -> usize {
        self.order.len() + self.flat.registers.len() + self.opaque.len()
    }
}

/// The values of every net in some traces.
pub(crate) struct Simulator<'a> {
    pub machine: &'a Machine<'a>,
    /// There are 64 traces to a word.
    pub words: usize,
    /// The two rails of each flat net.
    values: Vec<u64>,
    scratch: Vec<u64>,
    ternary: Ternary,
}

impl<'a> Simulator<'a> {
    /// Traces in which everything is x.
    pub fn new(machine: &'a Machine<'a>, words: usize) -> Self {
        let mut values = vec![!0; 2 * words * machine.flat.len()];
        values[words..3 * words].fill(0);
        Self { machine, words, values, scratch: Vec::new(), ternary: Ternary::default() }
    }

    pub fn rails(&self, net: u32) -> &[u64] {
        &self.values[2 * self.words * net as usize..][..2 * self.words]
    }

    /// Gives `net` in one word of traces the values `ones`, except that it is x on `unknown`.
    pub fn set(&mut self, net: u32, word: usize, ones: u64, unknown: u64) {
        let at = 2 * self.words * net as usize + word;
        (self.values[at], self.values[at + self.words]) = (!ones | unknown, ones | unknown);
    }

    /// Gives `net` a value in some `traces` of one word.
    pub fn force(&mut self, net: u32, word: usize, traces: u64, value: bool) {
        let at = 2 * self.words * net as usize + word;
        self.values[at + usize::from(value) * self.words] |= traces;
        self.values[at + usize::from(!value) * self.words] &= !traces;
    }

    /// Gives the registers that have a first value that value.
    pub fn power_up(&mut self) {
        for (register, _) in &self.machine.flat.registers {
            if let Some(value) = register.initial {
                (0..self.words).for_each(|word| self.force(register.next.output, word, !0, value));
            }
        }
    }

    /// Evaluates the logic. Cells of unknown function draw from `rng`, or without one keep the
    /// values that they were given.
    pub fn settle(&mut self, mut rng: Option<&mut fastrand::Rng>) {
        let (flat, stride) = (self.machine.flat, 2 * self.words);
        self.scratch.resize(stride, 0);
        for &link in &self.machine.order {
            let values = &self.values;
            let rails = |net: u32| &values[stride * net as usize..][..stride];
            if let Some((gate, _)) = flat.gates.get(link as usize) {
                self.ternary.eval(gate.function, |pin| rails(gate.inputs[pin]), &mut self.scratch);
                self.values[stride * gate.output as usize..][..stride]
                    .copy_from_slice(&self.scratch);
            } else if let Some(bus) = self.machine.buses.get(&link) {
                for word in 0..self.words {
                    let at =
                        |net: u32| [0, self.words].map(|rail| stride * net as usize + rail + word);
                    let [low, high] = bus.resolve(|net| at(net).map(|at| self.values[at]));
                    self.set(bus.net, word, high, low & high);
                }
            } else if let Some(rng) = &mut rng {
                let (from, to, _) = flat.link(link);
                self.scratch.fill(0);
                for &net in from.iter().filter(|net| **net > 2 && !to.contains(net)) {
                    self.scratch.iter_mut().zip(unknown(rails(net))).for_each(|(any, x)| *any |= x);
                }
                for (&net, word) in
                    to.iter().flat_map(|net| (0..stride / 2).map(move |word| (net, word)))
                {
                    self.set(net, word, rng.u64(..), self.scratch[word]);
                }
            }
        }
    }

    /// Adds the present state of some `traces` to `rows`.
    pub fn record(&self, traces: &[u64], rows: &mut Rows) {
        for (word, &traces) in traces.iter().enumerate() {
            rows.add(traces, |net| [word, self.words + word].map(|at| self.rails(net)[at]));
        }
    }

    /// Clocks the registers.
    pub fn clock(&mut self) {
        let (registers, stride) = (&self.machine.flat.registers, 2 * self.words);
        self.scratch.resize(stride * registers.len(), 0);
        for ((register, _), next) in registers.iter().zip(self.scratch.chunks_mut(stride)) {
            let input =
                |pin: usize| &self.values[stride * register.next.inputs[pin] as usize..][..stride];
            self.ternary.eval(register.next.function, input, next);
        }
        for ((register, _), next) in registers.iter().zip(self.scratch.chunks(stride)) {
            self.values[stride * register.next.output as usize..][..stride].copy_from_slice(next);
        }
    }
}
