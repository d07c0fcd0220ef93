//! Simulates a whole design three-valued, cycle by cycle, on many traces at once.
//!
//! A register takes its next value in each cycle in which its clock ticks. A cell whose function is
//! not known gives random values, and x if it reads one.

use super::machine::Machine;
use super::patterns::Patterns;
use crate::design::cells::behaviour::Formula;
use crate::design::hierarchy::links::Link;
use crate::truth::ternary::{Ternary, unknown};

/// The values of every net in some traces.
pub(super) struct Simulator<'a> {
    pub machine: &'a Machine<'a>,
    /// There are 64 traces to a word.
    pub words: usize,
    /// The two rails of each flat net.
    values: Vec<u64>,
    scratch: Vec<u64>,
    ternary: Ternary,
}

impl<'a> Simulator<'a> {
    /// Traces in which everything is x, and every clock runs as far as its gates let it.
    pub fn new(machine: &'a Machine<'a>, words: usize) -> Self {
        let (values, scratch) = (vec![!0; 2 * words * machine.clocking.nets], vec![0; 2 * words]);
        let mut simulator = Self { machine, words, values, scratch, ternary: Ternary::default() };
        for (net, value) in machine.clocking.constants() {
            (0..words).for_each(|word| simulator.force(net, word, !0, value));
        }
        simulator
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
        for &link in &self.machine.order {
            if let Some(net) = self.evaluate(link) {
                let stride = 2 * self.words;
                self.values[stride * net as usize..][..stride].copy_from_slice(&self.scratch);
            } else if let Some(rng) = &mut rng {
                self.draw(link, rng);
            }
        }
    }

    /// Evaluates one link of the logic, and returns its output if that has changed.
    pub fn update(&mut self, link: Link) -> Option<u32> {
        let (net, stride) = (self.evaluate(link)?, 2 * self.words);
        let rails = &mut self.values[stride * net as usize..][..stride];
        (*rails != *self.scratch).then(|| rails.copy_from_slice(&self.scratch)).map(|()| net)
    }

    /// Leaves the value of a gate or a bus in `scratch`, and returns its net.
    fn evaluate(&mut self, link: Link) -> Option<u32> {
        if let Some(gate) = self.machine.gate(link) {
            self.value_of(gate);
            return Some(gate.output);
        }
        let bus = self.machine.buses.get(&link)?;
        for word in 0..self.words {
            [self.scratch[word], self.scratch[self.words + word]] =
                bus.resolve(|net| self.word(net, word));
        }
        Some(bus.net)
    }

    /// Gives random values to the outputs of a cell of unknown function.
    fn draw(&mut self, link: Link, rng: &mut fastrand::Rng) {
        let ((from, to, _), stride) = (self.machine.flat.link(link), 2 * self.words);
        self.scratch.fill(0);
        for &net in from.iter().filter(|net| **net > 2 && !to.contains(net)) {
            let rails = &self.values[stride * net as usize..][..stride];
            self.scratch.iter_mut().zip(unknown(rails)).for_each(|(any, x)| *any |= x);
        }
        for &net in to {
            (0..self.words).for_each(|word| self.set(net, word, rng.u64(..), self.scratch[word]));
        }
    }

    /// The rails of `formula` on the present values.
    pub fn value_of(&mut self, formula: &Formula) -> &[u64] {
        let (values, stride) = (&self.values, 2 * self.words);
        let input = |pin: usize| &values[stride * formula.inputs[pin] as usize..][..stride];
        self.ternary.eval(formula.function, input, &mut self.scratch);
        &self.scratch
    }

    /// The two rails of `net` in one word of traces.
    pub fn word(&self, net: u32, word: usize) -> [u64; 2] {
        [word, self.words + word].map(|at| self.rails(net)[at])
    }

    pub fn rails_mut(&mut self, net: u32) -> &mut [u64] {
        &mut self.values[2 * self.words * net as usize..][..2 * self.words]
    }

    /// Adds the present state of some `traces` to `patterns`.
    pub fn record(&self, traces: &[u64], patterns: &mut Patterns) {
        for (word, &traces) in traces.iter().enumerate() {
            patterns.add(traces, |net| self.word(net, word));
        }
    }

    /// Clocks the registers.
    pub fn clock(&mut self) {
        let (registers, stride) = (&self.machine.clocking.next, 2 * self.words);
        let mut state = Vec::with_capacity(stride * registers.len());
        registers.iter().for_each(|next| state.extend_from_slice(self.value_of(next)));
        for (next, rails) in registers.iter().zip(state.chunks(stride)) {
            self.rails_mut(next.output).copy_from_slice(rails);
        }
    }
}
