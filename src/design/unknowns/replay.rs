//! Replays the inputs of a user's own simulation, and takes the states that it goes through.

use super::machine::{Machine, TimeLimit};
use super::patterns::Patterns;
use super::stimulus::Recording;
use crate::Result;
use crate::design::cells::behaviour::{Clock, ClockGate, Formula, Trigger};
use crate::design::hierarchy::flat::Owner;
use crate::truth::Truth;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most rounds in which one moment's changes ripple through clocks, latches and resets.
const RIPPLES: usize = 16;

/// Replays at most `moments` moments of a `recording` into `patterns`, within a `time`. Returns how
/// many there were, unless those were all.
///
/// # Errors
/// If it is malformed.
pub(super) fn replay(
    machine: &Machine,
    recording: &Recording,
    (moments, time): (usize, TimeLimit),
    patterns: &mut Patterns,
) -> Result<Option<usize>> {
    let registers: FxHashSet<u32> = machine.states().collect();
    let buses: FxHashSet<u32> = machine.buses.values().map(|bus| bus.net).collect();
    let boxes = machine.stored.iter().copied().flatten().chain(&machine.opaque);
    let given: FxHashSet<u32> = machine.inputs.iter().chain(boxes).copied().collect();
    let recorded_nets = recording.nets();
    let gates = machine.flat.clock_gates.iter().filter(|g| !recorded_nets.contains(&g.output));
    let mut cut = None;
    // A box whose outputs were not recorded spreads x. So a second replay trusts the recorded
    // registers.
    let has_boxes = given.len() > machine.inputs.len() + gates.clone().count();
    for trusts_registers in [false, true].into_iter().take(1 + usize::from(has_boxes)) {
        let time = if has_boxes && !trusts_registers { time.share(0.5) } else { time };
        let (mut replay, mut done) = (Replay::new(machine, gates.clone()), 0);
        let mut recorded: FxHashMap<u32, Option<bool>> = FxHashMap::default();
        recording.play(|changes| {
            if done == moments || time.is_over() {
                cut = Some(cut.map_or(done, |earlier: usize| earlier.min(done)));
                return false;
            }
            let mut has_changed = false;
            for &(net, value) in changes {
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
                patterns.add(1, |net| replay.rails(net));
                done += 1;
            }
            true
        })?;
    }
    Ok(cut)
}

/// One trace, in which each register follows its own clock.
struct Replay<'a> {
    machine: &'a Machine<'a>,
    values: Vec<Option<bool>>,
    /// The values when the logic last settled.
    settled: Vec<Option<bool>>,
    /// The nets on asynchronous pins, each with the cell.
    asynchronous: FxHashSet<(u32, Owner)>,
    /// The clock gates whose outputs are not recorded, by those, each with its latched enable.
    clock_gates: FxHashMap<u32, (&'a ClockGate, Option<bool>)>,
}

impl<'a> Replay<'a> {
    fn new(machine: &'a Machine<'a>, clock_gates: impl Iterator<Item = &'a ClockGate>) -> Self {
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
            clock_gates: clock_gates.map(|gate| (gate.output, (gate, None))).collect(),
        }
    }

    fn rails(&self, net: u32) -> [u64; 2] {
        [false, true].map(|value| u64::from(self.values[net as usize] != Some(!value)))
    }

    /// Passes the clock through the gate that drives `net`, if one does.
    fn gate_clock(&mut self, net: u32) {
        let Some((gate, enable)) = self.clock_gates.get_mut(&net) else { return };
        let (clock, idle) = (gate.clock as usize, gate.idles_high);
        if self.settled[clock] == Some(idle) {
            let has = |value| gate.enables.iter().any(|&net| self.settled[net as usize] == value);
            *enable = if has(Some(true)) { Some(true) } else { (!has(None)).then_some(false) };
        }
        let output = Truth::var(1).select(Truth::var(0), Truth::constant(idle));
        self.values[net as usize] = output.decided_by([self.values[clock], *enable].into_iter());
    }

    /// Lets the changes of one moment take effect. A register or a bus that is x takes its
    /// `recorded` value.
    fn step(&mut self, recorded: &FxHashMap<u32, Option<bool>>) {
        let flat = self.machine.flat;
        for ripple in 0..RIPPLES {
            for link in self.machine.order.iter().take_while(|&&link| link < flat.links()) {
                let Some((gate, _)) = flat.gates.get(*link as usize) else {
                    if let Some(bus) = self.machine.buses.get(link) {
                        let [low, high] =
                            bus.resolve(|net| self.rails(net)).map(|rail| rail & 1 == 1);
                        let value = (low != high).then_some(high);
                        self.values[bus.net as usize] =
                            value.or_else(|| *recorded.get(&bus.net)?);
                    } else {
                        flat.link(*link).1.iter().for_each(|&net| self.gate_clock(net));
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
