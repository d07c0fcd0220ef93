//! The cells of a library, by what its file says of them.

use super::behaviour::{
    Behaviour, Clock, ClockGate, Formula, Path, Register, Trigger, Tristate, sides,
};
use crate::design::hierarchy::module::Instance;
use crate::library::{Cell, Part, Role};

/// An instance of the combinational `cell`, if all its inputs are connected.
pub(crate) fn logic(instance: &Instance, cell: &Cell) -> Option<Behaviour> {
    let inputs =
        cell.inputs.iter().map(|pin| instance.find(&pin.name)).collect::<Option<Vec<_>>>()?;
    let mut behaviour = Behaviour::default();
    for pin in &cell.outputs {
        instance
            .find(&pin.name)
            .inspect(|&output| behaviour.add_gate(pin.function, &inputs, output));
    }
    Some(behaviour)
}

/// An instance of any other cell of a Liberty file.
pub(crate) fn describe(instance: &Instance, part: &Part) -> Behaviour {
    let mut behaviour = Behaviour::default();
    let listed = |index: u32| {
        let pin = &instance.pins[index as usize];
        part.pin(&pin.name, pin.bit)
    };
    let (mut inputs, mut outputs) = sides(instance);
    // What the file does not list as a signal is power.
    [&mut inputs, &mut outputs]
        .into_iter()
        .for_each(|pins| pins.retain(|&pin| listed(pin).is_some()));
    for (&index, pin) in inputs.iter().filter_map(|index| Some((index, listed(*index)?))) {
        let clock = if part.is_latch { Trigger::LatchEnable } else { Trigger::Clock };
        let triggers = [
            (pin.clock, clock),
            (pin.reset, Trigger::Reset),
            (pin.enables, Trigger::TristateEnable),
        ];
        behaviour.triggers.extend(triggers.iter().filter(|t| t.0).map(|t| (index, t.1)));
    }
    if add_states(instance, part, &mut behaviour).is_some() {
        return behaviour;
    }
    let (clocks, data): (Vec<u32>, Vec<u32>) =
        inputs.iter().partition(|&&pin| listed(pin).is_some_and(|pin| pin.clock));
    for &clock in &clocks {
        let name = &*instance.pins[clock as usize].name;
        let edge = |pin: u32| listed(pin)?.timed_by.as_ref();
        let on_clock = |pins: &[u32]| -> Vec<u32> {
            pins.iter()
                .copied()
                .filter(|&pin| edge(pin).is_none_or(|edge| edge.0 == name))
                .collect()
        };
        let (reads, drives) = (on_clock(&data), on_clock(&outputs));
        let is_falling =
            reads.iter().chain(&drives).find_map(|&pin| edge(pin)).is_some_and(|edge| edge.1);
        let drives = if part.role == Role::ClockGate { Vec::new() } else { drives };
        behaviour.add_store(Clock::Edge((clock, is_falling)), reads, drives);
    }
    if let (Some([data, enable]), &[output]) = (&part.tristate, &outputs[..]) {
        let [data, enable] = [data, enable].map(|(pin, low)| Some((instance.find(pin)?, *low)));
        let known = data.zip(enable).map(|(data, enable)| Tristate { data, enable, output });
        behaviour.tristates.extend(known);
    }
    match part.role {
        // The enable of a clock gate is latched, and may glitch like any data.
        Role::ClockGate if !clocks.is_empty() => {
            behaviour.clock_gates.extend(clock_gate(instance, part));
            behaviour.paths.push(Path { from: clocks, to: outputs })
        }
        _ if part.is_flip_flop && !clocks.is_empty() => {}
        _ => behaviour.paths.push(Path { from: inputs, to: outputs }),
    }
    behaviour
}

fn clock_gate(instance: &Instance, part: &Part) -> Option<ClockGate> {
    let gating = part.gating.as_ref()?;
    Some(ClockGate {
        clock: instance.find(&gating.clock)?,
        enables: gating.enables.iter().filter_map(|pin| instance.find(pin)).collect(),
        output: instance.find(&gating.output)?,
        idles_high: gating.idles_high,
    })
}

/// Adds a register for each output, if the file gives the function of them all.
fn add_states(instance: &Instance, part: &Part, behaviour: &mut Behaviour) -> Option<()> {
    let mut registers = Vec::new();
    for state in &part.states {
        let Some(output) = instance.find(&state.output) else { continue };
        let inputs = state.inputs.iter().map(|pin| instance.find(pin)).collect::<Option<_>>()?;
        let clock = (instance.find(&state.clock.0)?, state.clock.1);
        let clock = if part.is_latch { Clock::Level(clock) } else { Clock::Edge(clock) };
        let next = Formula { function: state.function, inputs, output };
        registers.push(Register { next, clock, initial: None });
    }
    (!registers.is_empty())
        .then(|| registers.into_iter().for_each(|register| behaviour.add_register(register)))
}
