//! The judge of a run with `-registers`, which knows each register by its name alone.

use super::design::{Design, Pin, Role};
use super::flat::{Flat, Kind};
use super::values::{self, Values};
use crate::shrink::{Fault, require};
use std::hash::{DefaultHasher, Hash, Hasher};

/// The moments of one simulation. A register acts in about half of them.
const MOMENTS: u64 = 64;

/// The same with no clock gate. A register that had one has its clock, and its enable as `GATE`.
fn without_gates(design: &Design) -> Result<Design, Fault> {
    let mut design = design.clone();
    for module in &mut design.modules {
        while let Some(at) = module.cells.iter().rposition(|cell| cell.kind == "icg_1") {
            let gate = module.cells.remove(at);
            let [clock, enable, output] =
                ["CLK", "EN", "GCLK"].map(|pin| gate.net(pin, 0).unwrap());
            for cell in &mut module.cells {
                let Role::Register(flop) = cell.role else { continue };
                let pin = cell.pins.iter_mut().find(|pin| pin.name == flop.clock).unwrap();
                if pin.net == output {
                    pin.net = clock;
                    require!(!flop.is_latch, "gate", "the latch {} is gated", cell.name);
                    let bit = cell.pins.iter().filter(|pin| pin.name == "GATE").count() as u32;
                    cell.pins.push(Pin { name: "GATE".into(), bit, is_output: false, net: enable });
                }
            }
        }
    }
    Ok(design)
}

/// Random values that are the same in both designs.
fn noise(name: &str, moment: u64) -> u64 {
    let mut hasher = DefaultHasher::new();
    (name, moment).hash(&mut hasher);
    hasher.finish()
}

/// Gives every port and box new values, and clocks each register in the runs where its clock is active.
fn step(flat: &Flat, state: &mut [Values], moment: u64) -> Vec<Values> {
    for (source, value) in flat.sources.iter().zip(&mut *state) {
        if !matches!(source.kind, Kind::Register(_)) {
            *value = Values::of(noise(&source.name, moment));
        }
    }
    let sinks = values::settle(flat, state);
    for (source, held) in flat.sources.iter().zip(state) {
        if let (Kind::Register(register), Some(clock)) = (&source.kind, source.clock) {
            let acts = sinks[clock].inverted_if(register.flop.is_falling());
            *held = values::next(register, *held, &sinks, [sinks[clock], acts]);
        }
    }
    sinks
}

/// Wherever both know the value of a register, of a port or of a pin of a box, it is the same.
fn same_behaviour(before: &Flat, after: &Flat) -> Result<(), Fault> {
    let matches = values::matches(before, after);
    let mut starts = vec![[before, after].map(values::power_up)];
    // With every such register still there, both can also start from the same random values.
    let is_open = |at: usize| matches!(&before.sources[at].kind, Kind::Register(register) if register.initial.is_none());
    let open = Vec::from_iter(matches.iter().filter(|found| is_open(found.0)));
    if open.len() == (0..before.sources.len()).filter(|&at| is_open(at)).count() {
        let mut start = starts[0].clone();
        for &&(old, new, is_inverted) in &open {
            start[0][old] = Values::of(noise(&before.sources[old].name, MOMENTS));
            start[1][new] = start[0][old].inverted_if(is_inverted);
        }
        starts.push(start);
    }
    let [old, new] = [before, after].map(|flat| {
        let of_registers = flat.sources.iter().flat_map(|source| match &source.kind {
            Kind::Register(it) => [&it.pins[..], &it.gates, source.clock.as_slice()].concat(),
            _ => Vec::new(),
        });
        let of_registers = Vec::from_iter(of_registers);
        Vec::from_iter((0..flat.sinks.len()).filter(|at| !of_registers.contains(at)))
    });
    let names = |flat: &Flat, sinks: &[usize]| {
        Vec::from_iter(sinks.iter().map(|&at| flat.sinks[at].name.clone()))
    };
    require!(names(before, &old) == names(after, &new), "boundary", "a port or a box has changed");
    for mut states in starts {
        for moment in 0..MOMENTS {
            for &(old, new, is_inverted) in &matches {
                let differs = states[0][old].contradicts(states[1][new].inverted_if(is_inverted));
                require!(!differs, "state", "{} differs at {moment}", before.sources[old].name);
            }
            let sinks = [step(before, &mut states[0], moment), step(after, &mut states[1], moment)];
            for (&old, &new) in old.iter().zip(&new) {
                let differs = sinks[0][old].contradicts(sinks[1][new]);
                require!(!differs, "function", "{} differs at {moment}", before.sinks[old].name);
            }
        }
    }
    Ok(())
}

/// Each synchronizer and each latch is as it was, and each register has its first value.
fn same_registers(before: &Flat, after: &Flat) -> Result<(), Fault> {
    let matches = values::matches(before, after);
    for (at, source) in before.sources.iter().enumerate() {
        let Kind::Register(old) = &source.kind else { continue };
        let (name, must_stay) = (&source.name, old.is_synchronizer || old.flop.is_latch);
        let found = matches.iter().find(|found| found.0 == at);
        let Some((Kind::Register(new), is_inverted)) =
            found.map(|found| (&after.sources[found.1].kind, found.2))
        else {
            require!(!must_stay, "held", "{name} is gone");
            continue;
        };
        let is_same = std::ptr::eq(old.flop, new.flop) && !is_inverted && new.gates.is_empty();
        require!(is_same || !must_stay, "held", "{name} has changed");
        let first = old.initial.map(|value| value ^ is_inverted);
        require!(first.is_none() || first == new.initial, "first", "{name} starts otherwise");
    }
    Ok(())
}

pub fn compare(design: &Design, result: &Design) -> Result<(), Fault> {
    let result = without_gates(result)?;
    let (before, after) = (Flat::new(design)?, Flat::new(&result)?);
    same_registers(&before, &after)?;
    same_behaviour(&before, &after)?;
    values::no_new_x(&before, &after)
}
