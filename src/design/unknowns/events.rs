//! Simulates only what has changed, so that a value can be followed down a long pipeline in time
//! that grows with its length alone.

use super::simulator::Simulator;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A simulator, and the steps of its machine whose inputs have changed.
pub(super) struct Events<'a> {
    pub simulator: Simulator<'a>,
    /// The nets that have changed since the caller last cleared this.
    pub changed: Vec<u32>,
    /// A bit for each step that is due.
    due: Vec<u64>,
    /// The words of `due` that have such a step of the logic, and the registers that are due.
    words: BinaryHeap<Reverse<usize>>,
    registers: Vec<usize>,
}

impl<'a> Events<'a> {
    /// With every step due.
    pub fn new(simulator: Simulator<'a>) -> Self {
        let logic = simulator.machine.order.len().div_ceil(64);
        let (steps, registers) =
            (simulator.machine.order.len(), simulator.machine.states().count());
        let due = vec![0; logic + registers.div_ceil(64)];
        let mut events = Self {
            simulator,
            changed: Vec::new(),
            due,
            words: BinaryHeap::new(),
            registers: Vec::new(),
        };
        (0..steps + registers).for_each(|step| events.wake(step));
        events
    }

    /// The position in `due` of a register's bit. The registers start on a word of their own.
    fn bit_of(&self, register: usize) -> usize {
        self.simulator.machine.order.len().next_multiple_of(64) + register
    }

    fn wake(&mut self, step: usize) {
        let register = step.checked_sub(self.simulator.machine.order.len());
        let bit = register.map_or(step, |register| self.bit_of(register));
        let (word, mask) = (&mut self.due[bit / 64], 1 << (bit % 64));
        match register {
            Some(register) if *word & mask == 0 => self.registers.push(register),
            None if *word == 0 => self.words.push(Reverse(bit / 64)),
            _ => {}
        }
        *word |= mask;
    }

    /// Gives `net` new `rails`, and notes it among the changed ones.
    pub fn set(&mut self, net: u32, rails: &[u64]) {
        if self.simulator.rails(net) != rails {
            self.simulator.rails_mut(net).copy_from_slice(rails);
            self.changed.push(net);
            self.simulator.machine.fanouts.of(net).iter().for_each(|&at| self.wake(at as usize));
        }
    }

    /// The registers that read a net which has changed since this was last asked, or they were
    /// clocked.
    pub fn take_registers(&mut self) -> Vec<usize> {
        let registers = std::mem::take(&mut self.registers);
        for &register in &registers {
            let bit = self.bit_of(register);
            self.due[bit / 64] &= !(1 << (bit % 64));
        }
        registers
    }

    /// Evaluates the logic that is due. On a loop, a step that has had its turn waits a cycle.
    pub fn settle(&mut self) {
        let (machine, mut later) = (self.simulator.machine, Vec::new());
        while let Some(Reverse(word)) = self.words.pop() {
            while self.due[word] != 0 {
                let step = 64 * word + self.due[word].trailing_zeros() as usize;
                if let Some(net) = self.simulator.update(machine.order[step]) {
                    self.changed.push(net);
                    for fanout in machine.fanouts.of(net).iter().map(|&at| at as usize) {
                        if fanout > step { self.wake(fanout) } else { later.push(fanout) }
                    }
                }
                self.due[word] &= !(1 << (step % 64));
            }
        }
        later.into_iter().for_each(|step| self.wake(step));
    }

    /// Clocks the registers that are due. `hold` may overrule the new rails of each, given its
    /// output. Returns the traces in which any has changed.
    pub fn clock(&mut self, hold: impl Fn(u32, &mut [u64])) -> Vec<u64> {
        let (machine, words) = (self.simulator.machine, self.simulator.words);
        let (registers, mut state) = (self.take_registers(), Vec::new());
        for &register in &registers {
            state.extend_from_slice(self.simulator.value_of(&machine.clocking.next[register]));
        }
        let mut traces = vec![0; words];
        for (register, new) in registers.into_iter().zip(state.chunks_mut(2 * words)) {
            let net = machine.clocking.next[register].output;
            hold(net, new);
            let old = self.simulator.rails_mut(net);
            if old != new {
                (0..2 * words).for_each(|at| traces[at % words] |= old[at] ^ new[at]);
                old.copy_from_slice(new);
                self.changed.push(net);
                machine.fanouts.of(net).iter().for_each(|&fanout| self.wake(fanout as usize));
            }
        }
        traces
    }
}
