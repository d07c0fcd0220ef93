//! Draws a design from a seed: its hierarchy, clocks, resets and registers, and its options.

use super::builder::{Builder, Place, Signal};
use super::design::{Design, Module, Role};
use super::flops::Flop;
use super::gates::{INPUTS, MUX};
use super::motifs::Logic;
use super::stimulus::Stimulus;
use super::technology::{LIBERTY_FILE, Technology};
use fastrand::Rng;

/// Enough to change most designs, and little enough for a hundred thousand of them.
const EFFORT: &str = "0.005";

/// Each as often as it is to be drawn.
const TECHNOLOGIES: [Technology; 14] = {
    use Technology::*;
    [
        Gates,
        Gates,
        Gates,
        Words,
        Words,
        Luts,
        Luts,
        Liberty,
        Liberty,
        Ice40,
        Ecp5,
        Xilinx,
        Gowin,
        AnalogDevices,
    ]
};

/// The design of `seed`, with every protection on.
pub fn design(seed: u64) -> Design {
    with_banks(seed, &[])
}

/// The design of `seed` with some banks of registers, and the options to change them.
pub fn registers(seed: u64) -> Design {
    let all = "pins,invert,merge,gate";
    let list = ["pins", "invert", "merge", "gate"].get(seed as usize % 16).unwrap_or(&all);
    with_banks(seed, &[Logic::add_bank as Bank; 3][..=seed as usize % 3])
        .with(&format!("-registers {list}"))
}

/// The design of `seed` with some pipelines, and the options to retime them for speed or for area.
pub fn retiming(seed: u64) -> Design {
    let banks: [Bank; 3] = [Logic::add_pipeline, Logic::add_pipeline, Logic::add_bank];
    let mut design = with_banks(seed, &banks[..=seed as usize % 3]);
    if !seed.is_multiple_of(4) {
        design.options.retain(|option| option != "-area");
        design = design.with("-grow 100");
    }
    design.with(if seed % 5 < 2 { "-registers all" } else { "-registers retime" })
}

/// Adds registers with a clock and a reset.
type Bank = fn(&mut Logic, Signal, Signal);

fn with_banks(seed: u64, banks: &[Bank]) -> Design {
    let mut rng = Rng::with_seed(seed);
    let technology = rng.choice(TECHNOLOGIES).unwrap();
    let motifs = if rng.u8(..50) == 0 { rng.usize(8..16) } else { rng.usize(1..5) };
    let twin = (rng.u8(..6) == 0)
        .then(|| Drawing::new(rng.fork(), "twin", technology, 0).finish((1, &[]), None));
    let submodules = rng.usize(..3);
    let mut design = Drawing::new(rng.fork(), "top", technology, submodules)
        .finish((motifs, banks), twin.as_ref().map(|twin| &twin.modules[0]));
    design.modules.extend(twin.into_iter().flat_map(|twin| twin.modules));
    if design.modules.len() > 1 && rng.u8(..5) == 0 {
        let left_out = rng.usize(..design.modules.len());
        design.modules[left_out].is_context = true;
    }
    // Only a larger effort pays for other starts.
    let effort = if rng.u8(..50) == 0 { "0.05" } else { EFFORT };
    design = design.with(&format!("-j 1 -effort {effort} -seed {}", rng.u16(..)));
    if rng.u8(..3) > 0 {
        design = design.with("-area");
    }
    if rng.u8(..50) == 0 {
        design = design.with("-certify -k 2");
    }
    let converts = matches!(technology, Technology::Gates | Technology::Words | Technology::Luts)
        && rng.u8(..4) == 0;
    let target = converts.then(|| rng.u8(..3));
    if technology == Technology::Liberty || target == Some(0) {
        design.options.extend(["-liberty".into(), LIBERTY_FILE.clone()]);
    }
    match target {
        None => design,
        Some(0) => Design { target: Some(|kind| !kind.starts_with('$')), ..design },
        Some(1) => Design { target: Some(|kind| kind == "$lut"), ..design.with("-lut 4") },
        Some(_) => Design {
            target: Some(|kind| ["$_AND_", "$_NOT_"].contains(&kind)),
            ..design.with("-basis aig")
        },
    }
}

/// As [`design`], but now and then with a stimulus, or with one protection lifted. The others must
/// hold all the same.
pub fn case(seed: u64) -> Design {
    match Rng::with_seed(!seed).usize(..30) {
        at @ 0..3 => design(seed).with(&format!("-allow {}", ["x", "glitches", "crossings"][at])),
        3..9 => Design { stimulus: Some(Stimulus(seed)), ..design(seed) },
        _ => design(seed),
    }
}

/// A register whose inputs are connected last, so that they can read anything.
struct Register {
    cell: Place,
    flop: &'static Flop,
    clock: usize,
    bits: Vec<Signal>,
}

struct Drawing {
    logic: Logic,
    main_clock: Signal,
    clocks: usize,
    reset: Signal,
    registers: Vec<Register>,
}

impl Drawing {
    fn new(mut rng: Rng, name: &str, technology: Technology, submodules: usize) -> Self {
        let mut builder = Builder::new(name, technology);
        for _ in 0..submodules {
            builder.here = rng.usize(..builder.places());
            builder.submodule();
        }
        let (main_clock, reset) = (builder.input("clk0"), builder.input("rst"));
        let inputs = (0..rng.usize(3..6) + technology.width() / 2)
            .map(|at| builder.input(&format!("in{at}")))
            .collect();
        let clocks = rng.usize(1..4);
        Self {
            logic: Logic::new(rng, builder, inputs, main_clock),
            main_clock,
            clocks,
            reset,
            registers: Vec::new(),
        }
    }

    fn finish(mut self, (motifs, banks): (usize, &[Bank]), twin: Option<&Module>) -> Design {
        self.lead_reset();
        for _ in 0..self.logic.rng.usize(1..4) + motifs.min(6) {
            self.add_register();
        }
        let mut twins = if twin.is_some() { 2 } else { 0 };
        for left in (0..motifs + twins).rev() {
            self.logic.move_on();
            self.logic.clocks = 1 << self.some_clock();
            match twin.filter(|_| self.logic.rng.usize(..=left) < twins) {
                Some(twin) => {
                    self.instantiate(twin);
                    twins -= 1;
                }
                None => self.logic.add_motif(),
            }
        }
        let clocks = Vec::from_iter((0..self.clocks).map(|index| self.make_clock(index)));
        for add in banks {
            let index = self.some_clock();
            self.logic.move_on();
            self.logic.clocks = 1 << index;
            add(&mut self.logic, clocks[index], self.reset);
        }
        for register in std::mem::take(&mut self.registers) {
            self.connect(&register, clocks[register.clock]);
        }
        self.logic.finish()
    }

    /// Most of the design is on the first clock.
    fn some_clock(&mut self) -> usize {
        if self.logic.rng.bool() { 0 } else { self.logic.rng.usize(..self.clocks) }
    }

    /// Passes `signal` through a buffer or an inverter, somewhere in the hierarchy.
    fn repeat(&mut self, signal: Signal) -> Signal {
        self.logic.move_on();
        let table = if self.logic.rng.bool() { INPUTS[0] } else { !INPUTS[0] };
        self.logic.builder.logic(table, &[signal])
    }

    /// Leads the reset from its port through buffers, inverters and perhaps a synchronizer.
    fn lead_reset(&mut self) {
        while self.logic.rng.u8(..3) == 0 {
            self.reset = self.repeat(self.reset);
        }
        if self.logic.rng.u8(..6) == 0 {
            self.logic.move_on();
            let builder = &mut self.logic.builder;
            for _ in 0..2 {
                self.reset = builder.plain_register(
                    &builder.technology.flops()[0],
                    self.main_clock,
                    self.reset,
                    1,
                );
                builder.mark_synchronized(self.reset);
            }
        }
    }

    fn add_register(&mut self) {
        self.logic.move_on();
        let clock = self.some_clock();
        let Logic { rng, builder, signals, .. } = &mut self.logic;
        let flops = builder.technology.flops();
        let flop =
            rng.choice(flops).filter(|flop| !flop.is_latch && rng.bool()).unwrap_or(&flops[0]);
        let width = if builder.technology == Technology::Words { rng.u32(1..3) } else { 1 };
        let (cell, bits) = builder.register(flop, width, 1 << clock);
        for &bit in &bits {
            if flop.kind.starts_with('$') && rng.u8(..5) == 0 {
                builder.start_at(bit, rng.bool());
            }
            if rng.u8(..16) == 0 {
                builder.mark_synchronized(bit);
            }
        }
        signals.extend(&bits);
        self.registers.push(Register { cell, flop, clock, bits });
    }

    /// Adds an instance of `twin`, whose ports say what they are for.
    fn instantiate(&mut self, twin: &Module) {
        let cell = self.logic.builder.cell(&twin.name, Role::Submodule);
        let inputs = twin.ports.iter().filter(|port| !port.is_output);
        for port in inputs {
            let signal = match &port.name[..2] {
                "cl" if self.logic.rng.bool() => self.main_clock,
                "cl" => self.new_clock_port(),
                "rs" if self.logic.rng.u8(..4) > 0 => self.reset,
                _ => self.logic.result(),
            };
            self.logic.builder.connect(cell, &port.name, 0, signal);
        }
        for port in twin.ports.iter().filter(|port| port.is_output) {
            let signal = self.logic.builder.drive(cell, &port.name, 0, self.logic.clocks);
            self.logic.signals.push(signal);
        }
    }

    fn new_clock_port(&mut self) -> Signal {
        let builder = &mut self.logic.builder;
        builder.input(&format!("clk{}", builder.design.modules[0].ports.len()))
    }

    /// A port, a gated or a switched clock, or the output of a register.
    fn make_clock(&mut self, index: usize) -> Signal {
        self.logic.move_on();
        self.logic.clocks = 1;
        let mut clock = match self.logic.rng.u8(..8) {
            _ if index == 0 => self.main_clock,
            0..3 => {
                let enable = self.logic.result();
                self.logic.builder.and(&[self.main_clock, enable])
            }
            3 => {
                let inputs = [self.main_clock, self.new_clock_port(), self.logic.result()];
                self.logic.builder.logic(MUX, &inputs)
            }
            4 => self.registers[0].bits[0],
            _ => self.new_clock_port(),
        };
        while self.logic.rng.u8(..5) == 0 {
            clock = self.repeat(clock);
        }
        clock
    }

    fn connect(
        &mut self,
        &Register { cell, flop, clock: index, ref bits }: &Register,
        clock: Signal,
    ) {
        let logic = &mut self.logic;
        (logic.builder.here, logic.clocks) = (cell.0, 1 << index);
        logic.builder.connect(cell, flop.clock, 0, clock);
        for (bit, &held) in (0..).zip(bits) {
            let next = logic.next_value(held, self.reset);
            logic.builder.connect(cell, flop.data, bit, next);
        }
        if let Some(pin) = flop.enable {
            let enable = if logic.rng.bool() { logic.result() } else { Signal::constant(true) };
            logic.builder.connect(cell, pin, 0, enable);
        }
        if let Some(reset) = flop.reset {
            let signal = match logic.rng.u8(..6) {
                0 => Signal::constant(!reset.active),
                1 => logic.result(),
                2 => {
                    let other = logic.result();
                    logic.builder.or(&[self.reset, other])
                }
                _ => self.reset,
            };
            logic.builder.connect(cell, reset.pin, 0, signal);
        }
    }
}
