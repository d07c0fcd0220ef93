//! Banks of registers with something for `-registers` to find, and with what only looks like it.

use super::builder::Signal;
use super::gates::MUX;
use super::motifs::Logic;

impl Logic {
    /// Adds registers on `clock` that share an enable and a `reset` in their logic.
    pub fn add_bank(&mut self, clock: Signal, reset: Signal) {
        let flops = self.builder.technology.flops();
        let flop = self.rng.choice(flops).filter(|it| !it.is_latch && self.rng.bool());
        let (flop, enable, style) = (flop.unwrap_or(&flops[0]), self.result(), self.rng.u8(..4));
        let (mut data, mut outputs) = (self.result(), Vec::new());
        for _ in 0..self.rng.usize(2..9) {
            let (cell, bits) = self.builder.register(flop, 1, self.clocks);
            let (held, is_inverted) = (bits[0], self.rng.u8(..3) == 0);
            let seen = if is_inverted { self.builder.not(held) } else { held };
            data = match self.rng.u8(..10) {
                0 | 1 => data,
                2 => Signal::constant(self.rng.bool()),
                3 => self.builder.and(&[seen, data]),
                4 => self.builder.xor(&[seen, data]),
                5 => *outputs.last().unwrap_or(&data),
                _ => self.pick(1)[0],
            };
            let enable = match self.rng.u8(..10) {
                0 => self.pick(1)[0],
                1 => self.builder.and(&[enable, data]),
                _ => enable,
            };
            let mut next = match style {
                0 => data,
                _ => self.builder.logic(MUX, &[seen, data, enable]),
            };
            if style != 1 && self.rng.u8(..8) > 0 {
                next = match self.rng.u8(..4) {
                    0 => self.builder.or(&[next, reset]),
                    _ => self.builder.product(&[(next, false), (reset, true)]),
                };
            }
            let next = if is_inverted { self.builder.not(next) } else { next };
            let own = flop
                .enable
                .map(|pin| (pin, if style == 0 { enable } else { Signal::constant(true) }));
            let pins = [(flop.clock, clock), (flop.data, next)].into_iter().chain(own);
            for (pin, signal) in pins.chain(flop.reset.map(|own| (own.pin, reset))) {
                self.builder.connect(cell, pin, 0, signal);
            }
            if flop.kind.starts_with('$') && self.rng.bool() {
                self.builder.start_at(held, self.rng.bool());
            }
            if self.rng.u8(..24) == 0 {
                self.builder.mark_synchronized(held);
            }
            outputs.push(seen);
        }
        // A register at a port keeps its place, so logic reads them. Now and then nothing reads one.
        for output in outputs {
            let other = self.pick(1)[0];
            let read = match self.rng.u8(..8) {
                0 => continue,
                1..4 => self.builder.xor(&[output, other]),
                _ => self.builder.and(&[output, other]),
            };
            self.signals.push(read);
        }
    }
}
