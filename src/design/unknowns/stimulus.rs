//! Replays the inputs of a user's own simulation, and takes the states that it goes through.

use super::rows::Rows;
use super::simulator::Machine;
use crate::design::cells::behaviour::{Clock, Formula, Trigger};
use crate::design::hierarchy::flat::{Flat, Owner};
use crate::design::hierarchy::module::Direction;
use crate::{Error, Result};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most rounds in which one moment's changes ripple through clocks, latches and resets.
const RIPPLES: usize = 16;

/// The changes of one moment: a signal's position among the names, and its new value.
pub(crate) type Changes = [(u32, Option<bool>)];

/// A recorded simulation.
pub(crate) trait Stimulus {
    /// What messages call it.
    fn label(&self) -> &str;

    /// Each bit that it records: its scopes and its name with dots between them, and its index.
    fn names(&self) -> &[(String, i32)];

    /// Calls `moment` with the changes of each moment in turn, until that returns `false`.
    fn play(&self, moment: &mut dyn FnMut(&Changes) -> bool) -> Result<()>;
}

/// Replays at most `moments` moments of `stimulus` into `rows`. Returns whether those were all.
///
/// # Errors
/// If it is malformed, or records none of the design's inputs.
pub(crate) fn replay(
    machine: &Machine,
    stimulus: &dyn Stimulus,
    moments: usize,
    rows: &mut Rows,
) -> Result<bool> {
    let nets = match_names(machine, stimulus)?;
    let flat = machine.flat;
    let registers = flat.registers.iter().map(|(register, _)| register.next.output);
    let registers: FxHashSet<u32> = registers.collect();
    let buses: FxHashSet<u32> = machine.buses.values().map(|bus| bus.net).collect();
    let given: FxHashSet<u32> = machine
        .inputs
        .iter()
        .chain(machine.stored.iter().copied().flatten())
        .chain(&machine.opaque)
        .copied()
        .collect();
    let mut is_whole = true;
    // A box whose outputs were not recorded spreads x. So a second replay trusts the recorded registers.
    let has_boxes = given.len() > machine.inputs.len();
    for trusts_registers in [false, true].into_iter().take(1 + usize::from(has_boxes)) {
        let (mut replay, mut left) = (Replay::new(machine), moments);
        let mut recorded: FxHashMap<u32, Option<bool>> = FxHashMap::default();
        stimulus.play(&mut |changes| {
            let mut has_changed = false;
            for (net, value) in changes.iter().flat_map(|(bit, value)| {
                nets.get(bit).into_iter().flatten().map(|net| (*net, *value))
            }) {
                if given.contains(&net) {
                    has_changed |=
                        std::mem::replace(&mut replay.values[net as usize], value) != value;
                } else if buses.contains(&net) {
                    has_changed |= recorded.insert(net, value) != Some(value);
                } else if trusts_registers && registers.contains(&net) {
                    recorded.insert(net, value);
                }
            }
            if has_changed {
                replay.step(&recorded);
                rows.add(1, |net| replay.rails(net));
                left = left.saturating_sub(1);
            }
            left > 0
        })?;
        is_whole &= left > 0;
    }
    Ok(is_whole)
}

/// The flat nets of each recorded bit. The design is the scope that has most of its inputs.
fn match_names(machine: &Machine, stimulus: &dyn Stimulus) -> Result<FxHashMap<u32, Vec<u32>>> {
    let (flat, names) = (machine.flat, stimulus.names());
    let ports: FxHashSet<&str> =
        flat.ports(Direction::Output).map(|(_, port)| &*port.name).collect();
    let own = own_names(flat);
    let mut scores: FxHashMap<&str, usize> = FxHashMap::default();
    for (name, _) in names {
        let (scope, last) = name.rsplit_once('.').unwrap_or(("", name));
        if ports.contains(last) {
            *scores.entry(scope).or_default() += 1;
        }
    }
    let nets_in = |scope: &str| -> FxHashMap<u32, Vec<u32>> {
        let find = |(name, index): &(String, i32)| {
            let rest = name.strip_prefix(scope)?;
            own.get(&(if scope.is_empty() { rest } else { rest.strip_prefix('.')? }.into(), *index))
                .cloned()
        };
        (0..).zip(names).filter_map(|(bit, name)| Some((bit, find(name)?))).collect()
    };
    let most = scores.values().copied().max().unwrap_or(0);
    let mut scopes: Vec<&str> =
        scores.into_iter().filter(|found| found.1 == most).map(|found| found.0).collect();
    scopes.sort_unstable();
    scopes
        .into_iter()
        .map(nets_in)
        .max_by_key(FxHashMap::len)
        .filter(|nets| !nets.is_empty())
        .ok_or_else(|| {
            let some: Vec<String> = flat
                .ports(Direction::Output)
                .take(1)
                .map(|(_, port)| format!(", such as `{}`", port.name))
                .collect();
            Error::Invalid(format!(
                "{}: no signal is named like an input of the design{}",
                stimulus.label(),
                some.concat()
            ))
        })
}

/// The flat nets by their names from the top.
fn own_names(flat: &Flat) -> FxHashMap<(String, i32), Vec<u32>> {
    let (mut names, mut paths): (FxHashMap<_, Vec<u32>>, Vec<String>) = Default::default();
    for (index, scope) in flat.scopes.iter().enumerate() {
        let path = scope
            .parent
            .map(|owner| format!("{}{}.", paths[owner.scope as usize], flat.instance(owner).name));
        paths.push(path.unwrap_or_default());
        let module = &flat.design.modules[scope.module as usize];
        let wires = module.wires.iter().map(|wire| (&wire.name, wire.index, wire.net));
        let named: FxHashSet<&str> = module.wires.iter().map(|wire| &*wire.name).collect();
        let ports = module.ports.iter().filter(|port| !named.contains(&*port.name));
        for (name, bit, net) in
            wires.chain(ports.map(|port| (&port.name, port.bit as i32, port.net)))
        {
            names
                .entry((format!("{}{name}", paths[index]), bit))
                .or_default()
                .push(flat.net(index, net));
        }
    }
    names
}

/// One trace, in which each register follows its own clock.
struct Replay<'a> {
    machine: &'a Machine<'a>,
    values: Vec<Option<bool>>,
    /// The values when the logic last settled.
    settled: Vec<Option<bool>>,
    /// The nets on asynchronous pins, each with the cell.
    asynchronous: FxHashSet<(u32, Owner)>,
}

impl<'a> Replay<'a> {
    fn new(machine: &'a Machine<'a>) -> Self {
        let mut values = vec![None; machine.flat.len()];
        values[..2].copy_from_slice(&[Some(false), Some(true)]);
        for (register, _) in &machine.flat.registers {
            values[register.next.output as usize] = register.initial;
        }
        let resets = machine.flat.triggers.iter().filter(|trigger| trigger.1 == Trigger::Reset);
        Self {
            machine,
            settled: vec![None; values.len()],
            values,
            asynchronous: resets.map(|trigger| (trigger.0, trigger.2)).collect(),
        }
    }

    fn rails(&self, net: u32) -> [u64; 2] {
        [false, true].map(|value| u64::from(self.values[net as usize] != Some(!value)))
    }

    /// Lets the changes of one moment take effect. A register or a bus that is x takes its
    /// `recorded` value.
    fn step(&mut self, recorded: &FxHashMap<u32, Option<bool>>) {
        let flat = self.machine.flat;
        for ripple in 0..RIPPLES {
            for link in &self.machine.order {
                let Some((gate, _)) = flat.gates.get(*link as usize) else {
                    if let Some(bus) = self.machine.buses.get(link) {
                        let [low, high] =
                            bus.resolve(|net| self.rails(net)).map(|rail| rail & 1 == 1);
                        let value = (low != high).then_some(high);
                        self.values[bus.net as usize] =
                            value.or_else(|| *recorded.get(&bus.net)?);
                    }
                    continue;
                };
                if gate.inputs.is_empty()
                    || gate
                        .inputs
                        .iter()
                        .any(|&net| self.values[net as usize] != self.settled[net as usize])
                {
                    self.values[gate.output as usize] =
                        evaluate(gate, |net| self.values[net as usize]);
                }
            }
            let next = flat.registers.iter().map(|(register, owner)| {
                let Formula { output, .. } = register.next;
                let (before, now) =
                    (|net: u32| self.settled[net as usize], |net: u32| self.values[net as usize]);
                let forced = evaluate(&register.next, |net| {
                    now(net).filter(|_| self.asynchronous.contains(&(net, *owner)))
                });
                let value = match register.clock {
                    Clock::Level(_) | Clock::Never => evaluate(&register.next, now),
                    _ if forced.is_some() => forced,
                    Clock::Edge((net, low))
                        if before(net) == Some(low) && now(net) == Some(!low) =>
                    {
                        evaluate(&register.next, before)
                    }
                    Clock::Implied if ripple == 0 && before(1).is_some() => {
                        evaluate(&register.next, before)
                    }
                    _ => now(output),
                };
                (output, value.or_else(|| *recorded.get(&output)?))
            });
            let changes: Vec<(u32, Option<bool>)> =
                next.filter(|&(net, value)| self.values[net as usize] != value).collect();
            self.settled.clone_from(&self.values);
            if changes.is_empty() {
                return;
            }
            changes.into_iter().for_each(|(net, value)| self.values[net as usize] = value);
        }
    }
}

fn evaluate(formula: &Formula, value: impl Fn(u32) -> Option<bool>) -> Option<bool> {
    formula.function.decided_by(formula.inputs.iter().map(|&net| value(net)))
}
