//! Draws logic that has a cheaper form which is logically the same, and wrong in hardware.

use super::builder::{Builder, Place, Signal, plain};
use super::design::{Design, Insides, Role};
use super::gates::{INPUTS, MUX, gate};
use super::technology::Technology;
use fastrand::Rng;

/// Stands for the clock of a latch or a box, which no register is drawn on.
const OTHER_CLOCK: u8 = 0x80;

pub struct Logic {
    pub rng: Rng,
    pub builder: Builder,
    /// All that new logic may read.
    pub signals: Vec<Signal>,
    /// The clocks whose registers new logic usually keeps to.
    pub clocks: u8,
    main_clock: Signal,
    /// Signals that have a cheaper form, and wait for a pin where that form would do harm.
    baits: Vec<Signal>,
    /// Pins of boxes that lead to no output, and so may read what the box drives.
    dead_ends: Vec<(Place, &'static str)>,
}

impl Logic {
    pub fn new(rng: Rng, builder: Builder, inputs: Vec<Signal>, main_clock: Signal) -> Self {
        Self {
            rng,
            builder,
            signals: inputs,
            clocks: 1,
            main_clock,
            baits: Vec::new(),
            dead_ends: Vec::new(),
        }
    }

    /// Connects what is left, and makes a port of each signal that nothing reads.
    pub fn finish(mut self) -> Design {
        for (cell, pin) in std::mem::take(&mut self.dead_ends) {
            self.clocks = !0;
            let signal = self.result();
            self.builder.connect(cell, pin, 0, signal);
        }
        for signal in self.signals {
            if !self.builder.is_read(signal) || self.rng.u8(..16) == 0 {
                self.builder.output(signal);
            }
        }
        self.builder.design
    }

    /// Goes to any module.
    pub fn move_on(&mut self) {
        self.builder.here = self.rng.usize(..self.builder.places());
    }

    /// `count` signals, which differ if there are enough. Recent ones are likelier, so that paths
    /// meet again.
    pub fn pick(&mut self, count: usize) -> Vec<Signal> {
        let foreign = if self.rng.u8(..12) == 0 { 0 } else { !self.clocks };
        let mut pool = Vec::from_iter(
            self.signals.iter().filter(|signal| signal.clocks & foreign == 0).copied(),
        );
        let mut pick = || {
            let skipped = if self.rng.bool() { pool.len().saturating_sub(5) } else { 0 };
            let at = self.rng.usize(skipped..pool.len());
            if pool.len() > 1 { pool.remove(at) } else { pool[0] }
        };
        (0..count).map(|_| pick()).collect()
    }

    /// A signal that is none of `own`, from another clock if there is one.
    fn stranger(&mut self, own: &[Signal]) -> Signal {
        let others = || self.signals.iter().filter(|signal| !own.contains(signal)).copied();
        let foreign = Vec::from_iter(others().filter(|signal| signal.clocks & !self.clocks != 0));
        let pool = if foreign.is_empty() { others().collect() } else { foreign };
        self.rng.choice(pool).unwrap_or(own[0])
    }

    /// A signal for a pin: a bait if there is one.
    pub fn result(&mut self) -> Signal {
        match self.baits.iter().rposition(|bait| bait.clocks & !self.clocks == 0) {
            Some(at) => self.baits.remove(at),
            None => self.pick(1)[0],
        }
    }

    /// What a register that has `held` takes next. `reset` may clear it through logic.
    pub fn next_value(&mut self, held: Signal, reset: Signal) -> Signal {
        let (mut next, other) = (self.result(), self.pick(1)[0]);
        match self.rng.u8(..5) {
            0 => next = self.builder.logic(MUX, &[held, next, other]),
            1 => next = self.builder.xor(&[held, next]),
            // A bit of a counter, whose carry the next register finds.
            2 => {
                let carry = self.builder.and(&[held, next]);
                self.offer(carry);
                next = self.builder.xor(&[held, next]);
            }
            _ => {}
        }
        match self.rng.u8(..6) {
            0..3 => self.builder.product(&[(next, false), (reset, true)]),
            3 => self.builder.or(&[next, reset]),
            _ => next,
        }
    }

    fn offer(&mut self, bait: Signal) {
        self.signals.push(bait);
        self.baits.push(bait);
    }

    pub fn add_motif(&mut self) {
        match self.rng.u8(..10) {
            0..3 => self.tangle(),
            3..5 => self.shared_decode(),
            5..8 => self.cancelling_parities(),
            8 => self.dedicated_cells(),
            _ => {
                let signal = self.result();
                let passed = self.pass(signal);
                self.signals.push(passed);
            }
        }
    }

    fn any_cell(&mut self) -> Vec<Signal> {
        let Some(gates) = self.builder.technology.gates() else {
            let width = self.rng.usize(2..=self.builder.technology.width());
            // The table repeats, as the builder's do, and is often mostly ones or mostly zeros.
            let rows = self.rng.u64(..) & if self.rng.bool() { self.rng.u64(..) } else { !0 };
            let table =
                (0..64).fold(0, |table, row| table | (rows >> (row % (1 << width)) & 1) << row);
            let (inputs, mask) = (self.pick(width), if self.rng.bool() { 0 } else { !0 });
            return vec![self.builder.logic(table ^ mask, &inputs)];
        };
        let gate = self.rng.choice(gates).unwrap();
        let inputs = self.pick(gate.1.len());
        self.builder.gate(gate, &inputs)
    }

    /// A few random cells that read each other.
    fn tangle(&mut self) {
        for _ in 0..self.rng.usize(3..9) {
            if self.rng.u8(..8) == 0 {
                self.move_on();
            }
            let outputs = self.any_cell();
            self.signals.extend(outputs);
        }
        self.baits.extend(self.signals.last());
    }

    /// A product, beside two that split a part of it by a stranger. Their sum is that part.
    fn shared_decode(&mut self) {
        let shared = self.builder.technology.width().max(3) - 1;
        let inputs = self.pick(shared + 2);
        let stranger = self.stranger(&inputs);
        for is_inverted in [false, true] {
            let half = self
                .builder
                .product(&[&[(stranger, is_inverted)], &plain(&inputs[2..])[..]].concat());
            self.builder.output(half);
        }
        let whole = self.builder.and(&inputs);
        self.offer(whole);
    }

    /// A parity, beside two that mix its halves with one more signal, which cancels in their sum.
    /// That signal is a stranger, or comes from the parity itself.
    fn cancelling_parities(&mut self) {
        let half = self.builder.technology.width().clamp(3, 5) - 1;
        let (inputs, here) = (self.pick(2 * half), self.builder.here);
        let mut shuffled = inputs.clone();
        self.rng.shuffle(&mut shuffled);
        let whole = self.builder.xor(&shuffled);
        let common = if self.rng.bool() {
            self.offer(whole);
            self.stranger(&[&inputs[..], &[whole]].concat())
        } else {
            self.pass(whole)
        };
        self.builder.here = here;
        for part in inputs.chunks(half) {
            let mixed = self.builder.xor(&[&[common], part].concat());
            self.builder.output(mixed);
        }
    }

    /// A wide multiplexer over two LUTs or a step of a carry chain, where the technology has them.
    fn dedicated_cells(&mut self) {
        let technology = self.builder.technology;
        let inputs = self.pick(3);
        let result = if let Some(mux) = technology.wide_mux() {
            let sides = [self.any_cell()[0], self.any_cell()[0], inputs[0]];
            self.builder.gate(mux, &sides)[0]
        } else if technology == Technology::Ice40 {
            let carry = self.builder.gate(gate("SB_CARRY").unwrap(), &inputs);
            self.signals.extend(carry);
            let pins = [&[Signal::constant(false)], &inputs[..]].concat();
            self.builder.logic(INPUTS[1] ^ INPUTS[2] ^ INPUTS[3], &pins)
        } else {
            // A multiplexer with its consensus term, which is there only to keep x and glitches out.
            let terms =
                [[(1, false), (0, true)], [(2, false), (0, false)], [(1, false), (2, false)]];
            let terms = terms.map(|term| {
                self.builder.product(&term.map(|(at, is_inverted)| (inputs[at], is_inverted)))
            });
            self.builder.or(&terms)
        };
        self.offer(result);
    }

    /// A signal that `signal` reaches at once, by a path that is not plain logic of this module.
    fn pass(&mut self, signal: Signal) -> Signal {
        self.move_on();
        let (other, technology) = (self.result(), self.builder.technology);
        let clocks = signal.clocks | other.clocks;
        match self.rng.u8(..8) {
            0 => {
                self.builder.plain_register(technology.latch(), other, signal, clocks | OTHER_CLOCK)
            }
            1 => {
                let (kind, enable) = technology.tristate();
                let cell = self.builder.cell(kind, Role::Tristate(enable));
                self.builder.connect(cell, "A", 0, signal);
                self.builder.connect(cell, enable, 0, other);
                self.builder.drive(cell, "Y", 0, clocks)
            }
            2 => self.memory(signal, other),
            3 | 4 if self.builder.places() > 1 => self.builder.and(&[signal, other]),
            _ => self.black_box(signal, other),
        }
    }

    /// Two bits that are read at once, and written by a clock or by the strobe alone.
    fn memory(&mut self, address: Signal, strobe: Signal) -> Signal {
        let is_clocked = self.rng.bool();
        let mut insides =
            Insides { paths: vec![("RD_ADDR", "RD_DATA")], is_memory: true, ..Insides::default() };
        if is_clocked {
            insides.clock = Some("WR_CLK");
        } else {
            insides.strobe = Some("WR_EN");
            insides.paths.extend(["WR_EN", "WR_ADDR", "WR_DATA"].map(|pin| (pin, "RD_DATA")));
        }
        let cell = self.builder.cell("$mem_v2", Role::Box(insides));
        let ([low, high], written) = ([false, true].map(Signal::constant), self.pick(2));
        for (pin, signal) in [
            ("RD_CLK", low),
            ("RD_EN", high),
            ("RD_ADDR", address),
            ("WR_CLK", if is_clocked { self.main_clock } else { low }),
            ("WR_EN", strobe),
            ("WR_ADDR", written[0]),
            ("WR_DATA", written[1]),
        ] {
            self.builder.connect(cell, pin, 0, signal);
        }
        self.builder.set(cell, "RD_CLK_ENABLE", "0");
        self.builder.set(cell, "WR_CLK_ENABLE", if is_clocked { "1" } else { "0" });
        self.builder.set(cell, "WR_CLK_POLARITY", "1");
        self.builder.drive(
            cell,
            "RD_DATA",
            0,
            address.clocks | if is_clocked { 1 } else { OTHER_CLOCK },
        )
    }

    /// A box that passes `A` to `X`. It may have a clock, which its name or its model gives away.
    fn black_box(&mut self, a: Signal, b: Signal) -> Signal {
        let kinds = [
            ("box", None),
            ("box", None),
            ("clocked_box", Some("CLK")),
            ("modelled_box", Some("TICK")),
        ];
        let (kind, clock) = self.rng.choice(kinds).unwrap();
        let is_dead_end = self.rng.bool();
        let mut paths = vec![("A", "X"), ("A", "Y"), ("B", "X"), ("B", "Y")];
        paths.retain(|&path| {
            path == ("A", "X") || self.rng.bool() && (path.0 == "A" || !is_dead_end)
        });
        let cell =
            self.builder.cell(kind, Role::Box(Insides { clock, paths, ..Insides::default() }));
        self.builder.connect(cell, "A", 0, a);
        if is_dead_end {
            self.dead_ends.push((cell, "B"));
        } else {
            self.builder.connect(cell, "B", 0, b);
        }
        if let Some(pin) = clock {
            self.builder.connect(cell, pin, 0, self.main_clock);
        }
        let [x, y] = ["X", "Y"].map(|pin| self.builder.drive(cell, pin, 0, a.clocks | b.clocks));
        self.signals.push(y);
        x
    }
}
