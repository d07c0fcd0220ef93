//! What one instance does, as far as that is known.
//!
//! Pins are known by their positions in the instance. Positions past the last pin are signals
//! inside it.

use crate::design::hierarchy::module::{Direction, Instance};
use crate::truth::Truth;
use arrayvec::ArrayVec;

/// A pin, and whether it is read inverted.
pub(crate) type Literal = (u32, bool);

/// One pin as a function of others.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub function: Truth,
    pub inputs: ArrayVec<u32, 6>,
    pub output: u32,
}

/// When a register takes a new value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clock {
    /// On the design's one implied clock.
    Implied,
    /// As the literal rises.
    Edge(Literal),
    /// While the literal is true.
    Level(Literal),
    /// Only by its asynchronous pins.
    Never,
}

/// One bit of state.
#[derive(Clone, Debug)]
pub(crate) struct Register {
    /// Its next value. The inputs may hold the output itself, and asynchronous pins.
    pub next: Formula,
    pub clock: Clock,
    /// Its first value, if the cell itself has one.
    pub initial: Option<bool>,
}

/// State of an unknown function, such as one side of a memory.
#[derive(Clone, Debug)]
pub(crate) struct Store {
    pub clock: Clock,
    pub reads: Vec<u32>,
    pub drives: Vec<u32>,
}

/// Each pin of `from` may reach each pin of `to` at once, by an unknown function.
#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub from: Vec<u32>,
    pub to: Vec<u32>,
}

/// What a path does, if it is a tristate buffer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tristate {
    pub data: Literal,
    pub enable: Literal,
    pub output: u32,
}

/// What a path does, if it is an integrated clock gate.
#[derive(Clone, Debug)]
pub(crate) struct ClockGate {
    pub clock: u32,
    /// The clock passes if any of these is high.
    pub enables: Vec<u32>,
    pub output: u32,
    /// The level of the output while the clock is stopped.
    pub idles_high: bool,
}

/// Why a glitch on a pin would do harm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trigger {
    Clock,
    Reset,
    LatchEnable,
    TristateEnable,
    WriteStrobe,
}

/// All that is known about an instance.
#[derive(Clone, Debug, Default)]
pub(crate) struct Behaviour {
    /// Each comes after those that it reads.
    pub gates: Vec<Formula>,
    pub paths: Vec<Path>,
    /// Each has a path with its output alone.
    pub tristates: Vec<Tristate>,
    /// Each has a path from its clock to its output.
    pub clock_gates: Vec<ClockGate>,
    pub registers: Vec<Register>,
    pub stores: Vec<Store>,
    pub triggers: Vec<(u32, Trigger)>,
    /// The number of signals inside the instance.
    pub inner: u32,
}

impl Clock {
    fn rename(&mut self, new: impl Fn(u32) -> u32) {
        if let Self::Edge((pin, _)) | Self::Level((pin, _)) = self {
            *pin = new(*pin);
        }
    }

    pub fn pin(self) -> Option<u32> {
        if let Self::Edge((pin, _)) | Self::Level((pin, _)) = self { Some(pin) } else { None }
    }
}

impl Formula {
    /// Passes each pin through `new`, as the other methods of this name do.
    pub fn rename(&mut self, new: impl Fn(u32) -> u32) {
        self.inputs.iter_mut().chain([&mut self.output]).for_each(|pin| *pin = new(*pin));
    }
}

impl Register {
    pub fn rename(&mut self, new: impl Fn(u32) -> u32) {
        self.next.rename(&new);
        self.clock.rename(new);
    }
}

impl Store {
    pub fn rename(&mut self, new: impl Fn(u32) -> u32) {
        self.reads.iter_mut().chain(&mut self.drives).for_each(|pin| *pin = new(*pin));
        self.clock.rename(new);
    }
}

impl Path {
    pub fn rename(&mut self, new: impl Fn(u32) -> u32) {
        self.from.iter_mut().chain(&mut self.to).for_each(|pin| *pin = new(*pin));
    }
}

impl Tristate {
    pub fn rename(&mut self, new: impl Fn(u32) -> u32) {
        for pin in [&mut self.data.0, &mut self.enable.0, &mut self.output] {
            *pin = new(*pin);
        }
    }
}

impl ClockGate {
    pub fn rename(&mut self, new: impl Fn(u32) -> u32) {
        let pins = self.enables.iter_mut().chain([&mut self.clock, &mut self.output]);
        pins.for_each(|pin| *pin = new(*pin));
    }
}

impl Behaviour {
    pub fn rename(&mut self, new: impl Fn(u32) -> u32) {
        self.gates.iter_mut().for_each(|gate| gate.rename(&new));
        self.paths.iter_mut().for_each(|path| path.rename(&new));
        self.tristates.iter_mut().for_each(|tristate| tristate.rename(&new));
        self.clock_gates.iter_mut().for_each(|gate| gate.rename(&new));
        self.registers.iter_mut().for_each(|register| register.rename(&new));
        self.stores.iter_mut().for_each(|store| store.rename(&new));
        self.triggers.iter_mut().for_each(|trigger| trigger.0 = new(trigger.0));
    }

    /// A cell whose function is known.
    pub fn gate(function: Truth, inputs: &[u32], output: u32) -> Self {
        let mut behaviour = Self::default();
        behaviour.add_gate(function, inputs, output);
        behaviour
    }

    pub fn add_gate(&mut self, function: Truth, inputs: &[u32], output: u32) {
        self.gates.push(Formula { function, inputs: inputs.iter().copied().collect(), output });
    }

    /// Adds a gate that drives a new signal inside `instance`, and returns that signal.
    pub fn add_inner(&mut self, instance: &Instance, function: Truth, inputs: &[u32]) -> u32 {
        let output = instance.pins.len() as u32 + self.inner;
        self.inner += 1;
        self.add_gate(function, inputs, output);
        output
    }

    /// Adds state on `clock`, which is a trigger.
    pub fn add_store(&mut self, clock: Clock, reads: Vec<u32>, drives: Vec<u32>) {
        self.triggers.extend(clock.pin().map(|pin| (pin, Trigger::Clock)));
        self.stores.push(Store { clock, reads, drives });
    }

    /// Whether the instance is gates and nothing else.
    pub fn is_logic(&self) -> bool {
        !self.gates.is_empty() && self.paths.is_empty() && !self.has_state()
    }

    pub fn has_state(&self) -> bool {
        !self.registers.is_empty() || !self.stores.is_empty()
    }

    /// Whether no input reaches an output before a clock's edge.
    pub fn is_register(&self) -> bool {
        self.gates.is_empty() && self.paths.is_empty() && self.has_state()
    }
}

/// The pins of `instance` that may be read, and those that may drive.
pub(crate) fn sides(instance: &Instance) -> (Vec<u32>, Vec<u32>) {
    let but = |direction: Direction| {
        let pins = (0..).zip(&instance.pins).filter(|(_, pin)| pin.direction != direction);
        pins.map(|(index, _)| index).collect()
    };
    (but(Direction::Output), but(Direction::Input))
}
