//! Ranks of registers with uneven logic between them, for retiming to move.

use super::builder::Signal;
use super::flops::Flop;
use super::gates::MUX;
use super::motifs::Logic;

impl Logic {
    /// Adds some ranks on `clock`. Most of their registers share a type, an enable and the `reset`.
    pub fn add_pipeline(&mut self, clock: Signal, reset: Signal) {
        let flops =
            Vec::from_iter(self.builder.technology.flops().iter().filter(|it| !it.is_latch));
        let usual = *self.rng.choice(&flops).unwrap();
        let enable = if self.rng.bool() { self.result() } else { Signal::constant(true) };
        let width = self.rng.usize(2..6);
        let mut rank = self.pick(width);
        for stage in 0..self.rng.usize(2..4) {
            for _ in 0..self.rng.choice([1, 1, 0, 4]).unwrap().max(usize::from(stage == 0)) {
                rank = self.mix(&rank);
            }
            for signal in &mut rank {
                let [flop, other] = [usual, *self.rng.choice(&flops).unwrap()];
                let flop = if self.rng.u8(..12) == 0 { other } else { flop };
                let enable = if self.rng.u8(..24) == 0 { self.pick(1)[0] } else { enable };
                *signal = self.delayed(*signal, flop, [clock, enable, reset]);
            }
        }
        // A register at a port keeps its place, so logic reads the last rank.
        let read = self.mix(&rank);
        self.signals.extend(read);
    }

    /// One level of logic, which may be a little wider or narrower than `signals`.
    fn mix(&mut self, signals: &[Signal]) -> Vec<Signal> {
        let count = (signals.len() + self.rng.usize(..4)).saturating_sub(2).max(2);
        let gate = |at: usize| {
            let [a, b, c] = [0, 1, 2].map(|next| signals[(at + next) % signals.len()]);
            match self.rng.u8(..6) {
                0 => self.builder.product(&[(a, true), (b, false)]),
                1 => self.builder.or(&[a, b]),
                2 => self.builder.not(a),
                3 => self.builder.logic(MUX, &[a, b, c]),
                _ => self.builder.xor(&[a, b]),
            }
        };
        (0..count).map(gate).collect()
    }

    /// A register for `data`, which now and then feeds back or is marked.
    fn delayed(
        &mut self,
        data: Signal,
        flop: &'static Flop,
        [clock, enable, reset]: [Signal; 3],
    ) -> Signal {
        let (cell, bits) = self.builder.register(flop, 1, self.clocks);
        let data = if self.rng.u8(..10) == 0 { self.builder.xor(&[bits[0], data]) } else { data };
        let controls = flop
            .enable
            .map(|pin| (pin, enable))
            .into_iter()
            .chain(flop.reset.map(|it| (it.pin, reset)));
        for (pin, signal) in [(flop.clock, clock), (flop.data, data)].into_iter().chain(controls) {
            self.builder.connect(cell, pin, 0, signal);
        }
        match self.rng.u8(..40) {
            0 => self.builder.mark_synchronized(bits[0]),
            1 if flop.kind.starts_with('$') => self.builder.start_at(bits[0], self.rng.bool()),
            _ => {}
        }
        bits[0]
    }
}
