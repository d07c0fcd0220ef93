//! What the cells of a family do.

use super::family::{
    self, Condition, Family, FlipFlops, Lut, Memories, Selector, Side, is_match, matches,
};
use crate::design::cells::behaviour::{Behaviour, Clock, Trigger, sides};
use crate::design::cells::flip_flop::{FlipFlop, Load, Reset};
use crate::design::cells::standard;
use crate::design::hierarchy::module::{Direction, Instance, Net};
use crate::truth::Truth;
use wildmatch::WildMatch;

pub(super) fn holds(condition: &Condition, instance: &Instance) -> bool {
    condition.iter().any(|term| {
        let positive = term.trim_start_matches('!');
        let is_true = match positive.split_once('=') {
            Some((name, value @ ("0" | "1"))) if instance.parameter(name).is_none() => {
                instance.net(name).and_then(Net::value) == Some(value == "1")
            }
            Some((name, value)) => instance.parameter(name).is_some_and(|found| {
                let number = u64::from_str_radix(found, 2).ok();
                is_match(value, found.trim_start_matches(['"', '0']).trim_end_matches(['"', ' ']))
                    || number.is_some() && number == value.parse().ok()
            }),
            None => WildMatch::new(positive).matches(&instance.kind),
        };
        is_true == (positive == term)
    })
}

impl Family {
    /// What `instance` does, if the family's file says.
    pub fn describe(&self, instance: &Instance) -> Option<Behaviour> {
        let kind = &*instance.kind;
        if let Some(lut) = self.lut(instance) {
            let (mut function, mut inputs) = (self.table_of(lut, instance)?, Vec::new());
            let mut behaviour = Behaviour::default();
            for name in &lut.inputs {
                match instance.find(name) {
                    Some(pin) => inputs.push(pin),
                    None if self.missing_pins_are_low => {
                        function = function.cofactor(inputs.len(), false).remove(inputs.len());
                    }
                    // An open pin reads a signal that nothing drives.
                    None => {
                        behaviour.inner = 1;
                        inputs.push(instance.pins.len() as u32);
                    }
                }
            }
            behaviour.add_gate(function, &inputs, instance.find(&lut.output)?);
            Some(behaviour)
        } else if let Some(compound) = self.compound(instance) {
            compound.describe(instance)
        } else if let Some(behaviour) = self.describe_double(instance) {
            Some(behaviour)
        } else if let Some(value) = self.tie(instance) {
            Some(Behaviour::gate(Truth::constant(value), &[], 0))
        } else if let Some(mux) = self.mux(instance) {
            standard::logic(instance, &mux.as_cell())
        } else if let Some(stages) = self.stages(instance) {
            Some(stages.behaviour(instance))
        } else if let Some(behaviour) = self.describe_fracturable(instance) {
            Some(behaviour)
        } else if let Some(selector) = self.selectors.iter().find(|known| known.cell == kind) {
            selector.describe(instance)
        } else if let Some(buffer) = self.buffers.iter().find(|known| matches(&known.cells, kind)) {
            let (input, output) = (instance.find(&buffer.input)?, instance.find(&buffer.output)?);
            (!holds(&buffer.unless, instance))
                .then(|| Behaviour::gate(Truth::var(0), &[input], output))
        } else if let Some(known) = self
            .flip_flops
            .iter()
            .find(|known| matches(&known.cells, kind) && !holds(&known.unless, instance))
        {
            known.describe(instance)
        } else {
            Some(self.memories.iter().find(|known| matches(&known.cells, kind))?.describe(instance))
        }
    }

    /// Each flip-flop that may be made, with a net of its own on each pin, and the parameters that it inherits.
    pub fn flip_flop_models(&self) -> Vec<(Instance, &[String])> {
        let mut all = Vec::new();
        for known in &self.flip_flops {
            for (choice, cell) in
                known.choices.iter().flat_map(|it| it.cells.iter().map(move |cell| (it, cell)))
            {
                let mut model = Instance::new(cell.as_str());
                let inputs = known.clock.iter().take(1).chain([&known.data]).chain(&choice.pins);
                (4..)
                    .zip(inputs)
                    .for_each(|(net, pin)| model.connect(pin, Direction::Input, Net(net)));
                model.connect(&known.output, Direction::Output, Net(3));
                let mut models = vec![model];
                for (name, values) in &choice.parameters {
                    let with = |model: &Instance, value: &String| {
                        let value = value
                            .strip_prefix("1'b")
                            .map_or_else(|| format!("\"{value}"), String::from);
                        let parameters =
                            [&model.parameters[..], &[(name.as_str().into(), value)]].concat();
                        Instance { parameters, ..model.clone() }
                    };
                    models = models
                        .iter()
                        .flat_map(|model| values.iter().map(move |it| with(model, it)))
                        .collect();
                }
                all.extend(models.into_iter().map(|model| (model, &known.inherits[..])));
            }
        }
        all
    }

    /// The function of `instance`, which is a `lut`, over all its inputs.
    pub(super) fn table_of(&self, lut: &Lut, instance: &Instance) -> Option<Truth> {
        match self.inverter.as_ref().is_some_and(|inverter| inverter.cell == lut.cell) {
            true => Some(!Truth::var(0)),
            false => self.parse_table(instance.parameter(&self.table), lut.inputs.len()),
        }
    }
}

impl Selector {
    fn describe(&self, instance: &Instance) -> Option<Behaviour> {
        let pins = |names: &[String]| -> Option<Vec<u32>> {
            names.iter().map(|name| instance.find(name)).collect()
        };
        let (mut behaviour, mut level) = (Behaviour::default(), pins(&self.data)?);
        let mux = Truth::var(2).select(Truth::var(1), Truth::var(0));
        for select in pins(&self.selects)? {
            let choose =
                |&[low, high]: &[u32; 2]| behaviour.add_inner(instance, mux, &[low, high, select]);
            let (pairs, []) = level.as_chunks() else { return None };
            level = pairs.iter().map(choose).collect();
        }
        let [last] = level[..] else { return None };
        behaviour.add_gate(Truth::var(0), &[last], instance.find(&self.output)?);
        Some(behaviour)
    }
}

impl FlipFlops {
    fn describe(&self, instance: &Instance) -> Option<Behaviour> {
        let resets = self.resets.iter().map(|reset| &reset.pin);
        let listed = || {
            self.clock.iter().chain([&self.data, &self.output, &self.enable]).chain(resets.clone())
        };
        let is_stray = |name: &str, net: Net| net.is_wire() && listed().all(|known| known != name);
        if instance.pins.iter().any(|pin| is_stray(&pin.name, pin.net)) {
            return None;
        }
        let control = |name: &String| {
            let pin = instance
                .find(name)
                .filter(|&pin| instance.pins[pin as usize].net != Net::UNDEFINED)?;
            let by_parameter =
                instance.parameter_bit(&format!("IS_{name}_INVERTED"), 0) == Some(true);
            Some((
                pin,
                by_parameter || self.inverted.get(name).is_some_and(|when| holds(when, instance)),
            ))
        };
        let reset = |reset: &family::Reset| {
            Some(Reset {
                active: control(&reset.pin)?,
                load: Load::Value(holds(&reset.to_one, instance)),
                is_asynchronous: !holds(&reset.synchronous, instance),
            })
        };
        let clock = self.clock.iter().find_map(control)?;
        let mut behaviour = Behaviour::default();
        FlipFlop {
            clock: if self.is_latch { Clock::Level(clock) } else { Clock::Edge(clock) },
            data: Some(instance.find(&self.data)?),
            output: instance.find(&self.output)?,
            enable: control(&self.enable).filter(|_| !holds(&self.ignores_enable, instance)),
            resets: self.resets.iter().filter_map(reset).collect(),
            enable_first: self.enable_first,
            initial: match instance.parameter("INIT") {
                Some(_) => instance.parameter_bit("INIT", 0),
                None => (!self.starts_unknown).then(|| holds(&self.starts_at_one, instance)),
            },
        }
        .add_to(&mut behaviour)?;
        Some(behaviour)
    }
}

impl Memories {
    fn describe(&self, instance: &Instance) -> Behaviour {
        let name = |pin: u32| &*instance.pins[pin as usize].name;
        let is_clock = |pin: u32| self.sides.iter().any(|side| matches(&side.clock, name(pin)));
        let borrowed = |side: &'_ Side| -> Vec<String> {
            let in_mode = side.borrows.iter().filter(|borrowed| holds(&borrowed.when, instance));
            in_mode.flat_map(|borrowed| borrowed.pins.clone()).collect()
        };
        let borrowed: Vec<Vec<String>> = self.sides.iter().map(borrowed).collect();
        let side_of = |pin: u32| {
            let borrower = borrowed.iter().position(|pins| matches(pins, name(pin)));
            borrower.or_else(|| self.sides.iter().position(|side| matches(&side.pins, name(pin))))
        };
        let (mut behaviour, (inputs, outputs)) = (Behaviour::default(), sides(instance));
        for (index, side) in self.sides.iter().enumerate() {
            let own = |pins: &[u32]| {
                let is_own = |&pin: &u32| !is_clock(pin) && side_of(pin).unwrap_or(0) == index;
                pins.iter().copied().filter(is_own).collect()
            };
            let clock = inputs.iter().find(|&&pin| matches(&side.clock, name(pin)));
            let is_falling = |pin: u32| name(pin).ends_with("CLKN") || instance.inverts(name(pin));
            let clock = clock.map_or(Clock::Never, |&pin| Clock::Edge((pin, is_falling(pin))));
            behaviour.add_store(clock, own(&inputs), own(&outputs));
        }
        let asynchronous = inputs.iter().filter(|&&pin| matches(&self.asynchronous, name(pin)));
        behaviour.triggers.extend(asynchronous.map(|&pin| (pin, Trigger::Reset)));
        behaviour
    }
}
