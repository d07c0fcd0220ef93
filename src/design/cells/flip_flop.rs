//! A flip-flop or a latch by its usual pins, however its maker names them.

use super::behaviour::{Behaviour, Clock, Formula, Literal, Path, Register, Trigger};
use crate::truth::Truth;
use arrayvec::ArrayVec;

/// What a reset loads.
#[derive(Clone, Copy)]
pub(crate) enum Load {
    Value(bool),
    Pin(u32),
}

/// A pin that overrides the data.
#[derive(Clone, Copy)]
pub(crate) struct Reset {
    pub active: Literal,
    pub load: Load,
    pub is_asynchronous: bool,
}

pub(crate) struct FlipFlop {
    pub clock: Clock,
    pub data: Option<u32>,
    pub output: u32,
    pub enable: Option<Literal>,
    /// The first that is active counts.
    pub resets: Vec<Reset>,
    /// Whether a synchronous reset needs the enable too.
    pub enable_first: bool,
    pub initial: Option<bool>,
}

impl FlipFlop {
    /// Adds it to `behaviour`, unless it has more pins than a formula holds.
    pub fn add_to(&self, behaviour: &mut Behaviour) -> Option<()> {
        let mut inputs: ArrayVec<u32, 6> = ArrayVec::new();
        let mut read = |(pin, inverted): Literal| {
            let at = inputs.iter().position(|&known| known == pin).unwrap_or(inputs.len());
            (at < inputs.len() || inputs.try_push(pin).is_ok())
                .then(|| Truth::var(at) ^ Truth::constant(inverted))
        };
        let held = read((self.output, false))?;
        let mut next = self.data.map_or(Some(held), |data| read((data, false)))?;
        let mut enable = self.enable.map_or(Some(Truth::ONE), &mut read)?;
        if let Clock::Level(open) = self.clock {
            enable = enable & read(open)?;
        }
        let is_gated = |reset: &Reset| self.enable_first && !reset.is_asynchronous;
        for gated in [true, false] {
            for reset in self.resets.iter().rev().filter(|reset| is_gated(reset) == gated) {
                let value = match reset.load {
                    Load::Value(value) => Truth::constant(value),
                    Load::Pin(pin) => read((pin, false))?,
                };
                next = read(reset.active)?.select(value, next);
            }
            if gated {
                next = enable.select(next, held);
            }
        }
        let asynchronous = self.resets.iter().filter(|reset| reset.is_asynchronous);
        behaviour.triggers.extend(asynchronous.map(|reset| (reset.active.0, Trigger::Reset)));
        if let Clock::Level(_) = self.clock {
            behaviour.triggers.extend(self.enable.map(|(pin, _)| (pin, Trigger::LatchEnable)));
        }
        let next = Formula { function: next, inputs, output: self.output };
        behaviour.add_register(Register { next, clock: self.clock, initial: self.initial });
        Some(())
    }
}

impl Behaviour {
    /// Adds `register`, its clock as a trigger, and if it is a latch the path through it.
    pub fn add_register(&mut self, register: Register) {
        let Formula { inputs, output, .. } = &register.next;
        match register.clock {
            Clock::Edge((pin, _)) => self.triggers.push((pin, Trigger::Clock)),
            Clock::Level((pin, _)) => self.triggers.push((pin, Trigger::LatchEnable)),
            Clock::Implied | Clock::Never => {}
        }
        if matches!(register.clock, Clock::Level(_) | Clock::Never) {
            let from = inputs.iter().copied().filter(|pin| pin != output).collect();
            self.paths.push(Path { from, to: vec![*output] });
        }
        self.registers.push(register);
    }
}
