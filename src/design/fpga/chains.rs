//! The cells of carry chains, whatever the family, as stages that pass a carry on or make one.

use super::describe::holds;
use super::family::{CarryCell, Family};
use crate::design::cells::behaviour::Behaviour;
use crate::design::hierarchy::module::{Direction, Instance, Net, parse_table};
use crate::design::hierarchy::names::split_index;
use crate::truth::Truth;
use arrayvec::ArrayVec;

/// One bit of a carry cell. Pins are known by their positions in the instance.
#[derive(Clone, Debug)]
pub(crate) struct Stage {
    pub pins: ArrayVec<u32, 4>,
    /// Where the carry passes, and what comes out where it does not. Both are functions of `pins`.
    pub propagate: Truth,
    pub generate: Truth,
    /// Whether the sum is `propagate` alone, and not its XOR with the carry.
    pub is_cut: bool,
    pub sum: Option<u32>,
    pub carry: Option<u32>,
}

/// What one carry cell does.
#[derive(Clone, Debug)]
pub(crate) struct Stages {
    /// The carry into the first stage is the OR of these. With none it is undefined.
    pub inputs: ArrayVec<u32, 2>,
    pub stages: Vec<Stage>,
}

/// The settings of one stage of a new cell, with a net for each pin.
#[derive(Clone, Debug)]
pub(crate) struct NewStage {
    pub operands: [Net; 4],
    pub table: Truth,
    pub sum: Net,
}

/// The position of the pin called `name`, which may be a bit of a bus.
fn find(instance: &Instance, name: &str) -> Option<u32> {
    let in_bus = || {
        let (bus, bit) = split_index(name)?;
        instance.port(bus).find(|(_, pin)| pin.bit == bit).map(|(at, _)| at)
    };
    instance.find(name).or_else(in_bus)
}

impl CarryCell {
    pub(super) fn matches(&self, instance: &Instance) -> bool {
        *instance.kind == self.cell
            && !instance.submodule
            && (self.when.is_empty() || holds(&self.when, instance))
            && !holds(&self.unless, instance)
    }

    fn read(&self, family: &Family, instance: &Instance) -> Option<Stages> {
        let mut stages = Vec::new();
        for own in &self.stages {
            let pins: ArrayVec<u32, 4> =
                own.pins.iter().map(|pin| find(instance, pin)).collect::<Option<_>>()?;
            let (propagate, generate) = match (&own.table, self.generate) {
                (Some(name), Some(part)) => {
                    let table = family.parse_table(instance.parameter(name), pins.len())?;
                    let own = Truth::from_bits(table.0 >> part.first, part.inputs);
                    (table, own ^ Truth::constant(part.is_inverted))
                }
                _ => (
                    parse_table(&own.propagate, pins.len())?,
                    parse_table(&own.generate, pins.len())?,
                ),
            };
            let is_cut = holds(&own.cut, instance);
            stages.push(Stage {
                pins,
                propagate,
                generate: if is_cut { Truth::ZERO } else { generate },
                is_cut,
                sum: find(instance, &own.sum),
                carry: find(instance, &own.carry),
            });
        }
        let inputs: ArrayVec<u32, 2> =
            self.inputs.iter().filter_map(|pin| find(instance, pin)).collect();
        // One that is left open may read as either value.
        (inputs.is_empty() || inputs.len() == self.inputs.len())
            .then_some(Stages { inputs, stages })
    }
}

impl Stages {
    pub(super) fn behaviour(&self, instance: &Instance) -> Behaviour {
        let mut behaviour = Behaviour::default();
        let mut carry = match self.inputs[..] {
            [] => {
                behaviour.inner = 1;
                instance.pins.len() as u32
            }
            [only] => only,
            _ => behaviour.add_inner(instance, Truth::var(0) | Truth::var(1), &self.inputs),
        };
        for stage in &self.stages {
            let inputs = Vec::from_iter(stage.pins.iter().copied().chain([carry]));
            let own = Truth::var(stage.pins.len());
            let sum = if stage.is_cut { stage.propagate } else { stage.propagate ^ own };
            stage.sum.inspect(|&pin| behaviour.add_gate(sum, &inputs, pin));
            let next = stage.propagate.select(own, stage.generate);
            carry = match stage.carry.filter(|&pin| instance.pins[pin as usize].net.is_wire()) {
                Some(pin) => {
                    behaviour.add_gate(next, &inputs, pin);
                    pin
                }
                None => behaviour.add_inner(instance, next, &inputs),
            };
        }
        behaviour
    }
}

impl Family {
    pub(super) fn carry_cell(&self, instance: &Instance) -> Option<&CarryCell> {
        self.chains.iter().find(|cell| cell.matches(instance))
    }

    /// What `instance` does, if it is a carry cell with all its operands connected.
    pub fn stages(&self, instance: &Instance) -> Option<Stages> {
        let Some(carry) = self.carry.as_ref().filter(|carry| carry.matches(instance)) else {
            return self.carry_cell(instance)?.read(self, instance);
        };
        let stage = Stage {
            pins: carry.operands.iter().map(|pin| instance.find(pin)).collect::<Option<_>>()?,
            propagate: Truth::var(0) ^ Truth::var(1),
            generate: Truth::var(0),
            is_cut: false,
            sum: None,
            carry: Some(instance.find(&carry.output)?),
        };
        let inputs = ArrayVec::from_iter([instance.find(&carry.input)?]);
        Some(Stages { inputs, stages: vec![stage] })
    }

    /// Whether its carries are majorities that share their pins with a LUT.
    pub fn has_majorities(&self) -> bool {
        self.carry.is_some()
    }

    /// The levels through a majority, from its operands and from its carry input.
    pub fn majority_delays(&self) -> Option<[f32; 2]> {
        let carry = self.carry.as_ref()?;
        let paths = self.paths.iter().find(|paths| paths.cells == carry.cell)?;
        let from = |pin: &String| Some(paths.arcs.iter().find(|arc| arc.from.contains(pin))?.delay);
        Some([from(&carry.operands[0])?, from(&carry.input)?])
    }

    /// A new majority of two `operands` and the carry `input`.
    pub fn write_majority(&self, operands: [Net; 2], input: Net, output: Net) -> Option<Instance> {
        let carry = self.carry.as_ref()?;
        let mut instance = Instance::new(carry.cell.as_str());
        for (pin, net) in carry.operands.iter().zip(operands).chain([(&carry.input, input)]) {
            instance.connect(pin, Direction::Input, net);
        }
        instance.connect(&carry.output, Direction::Output, output);
        Some(instance)
    }

    /// The cell with a table for each stage, if new ones may be made.
    fn written_cell(&self) -> Option<&CarryCell> {
        self.chains.iter().find(|cell| cell.parameters.is_some())
    }

    /// The stages of that cell. The low four bits of each table are its `generate`.
    pub fn tables_per_cell(&self) -> Option<usize> {
        self.written_cell().map(|cell| cell.stages.len())
    }

    /// A new one of those cells.
    pub fn write_tables(&self, stages: &[NewStage], input: Net, output: Net) -> Option<Instance> {
        let cell = self.written_cell()?;
        let mut instance = Instance::new(cell.cell.as_str());
        instance.connect(cell.inputs.first()?, Direction::Input, input);
        for (own, stage) in cell.stages.iter().zip(stages) {
            for (pin, &net) in own.pins.iter().zip(&stage.operands) {
                instance.connect(pin, Direction::Input, net);
            }
            instance.connect(&own.sum, Direction::Output, stage.sum);
            self.set_table(&mut instance, own.table.as_ref()?, stage.table, own.pins.len());
        }
        instance.connect(&cell.stages.last()?.carry, Direction::Output, output);
        instance.set_texts(cell.parameters.iter().flatten());
        Some(instance)
    }
}
