//! Finds the resets of a design, and the states through which each clears it.
//!
//! A reset is a net that, held at one value while everything else is x, makes registers known.
//! From a state of all x the known values only grow, so the states on the way are few. A netlist
//! that is as well known in each of those clears the same registers in the same cycles, whatever the
//! other inputs and the first state are, and in whatever order the clocks tick.
//!
//! A clock that does not tick leaves its registers x for good, which leads to other states. So each
//! reset is followed both through the clock gates and as if all were open, and the strongest also
//! with each clock stopped.

use super::events::Events;
use super::machine::Machine;
use super::patterns::Patterns;
use super::simulator::Simulator;
use crate::design::hierarchy::module::Direction;
use crate::truth::ternary::unknown;
use rustc_hash::{FxHashMap, FxHashSet};

/// A net and a value to hold it at.
pub(super) type Held = (u32, bool);

/// A net inside the design is a reset if it clears this many registers in one cycle. The
/// strongest of those are followed.
const LEAST_CLEARED: usize = 4;
const MOST_INNER: usize = 32;

/// This many of the strongest resets are followed with each of this many clocks stopped.
const STOPPED_RESETS: usize = 4;
const STOPPED_CLOCKS: usize = 32;

/// The most traces in one simulation, which bounds its memory.
const TRACES: usize = 512;

/// A net that clears registers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reset {
    pub held: Held,
    /// How many registers it makes known.
    pub cleared: usize,
    /// Whether it comes from outside the registers: from a port or a box.
    pub is_external: bool,
}

/// What holding some nets comes to, beyond what is known anyway.
#[derive(Clone, Copy, Default)]
struct Effect {
    /// The registers that it makes known in the end.
    registers: usize,
    /// Whether it makes any register or output known in some cycle, if only sooner than it would be.
    is_seen: bool,
}

/// The resets, strongest first. Adds their states to `patterns`. The search takes about `cycles`
/// cycles of the whole design for each of its steps.
pub(super) fn find(machine: &Machine, cycles: usize, patterns: &mut Patterns) -> Vec<Reset> {
    let both = |net: u32| [vec![(net, false)], vec![(net, true)]];
    let registers = machine.states();
    let boxes = machine.stored.iter().copied().flatten().chain(&machine.opaque).copied();
    let inner: Vec<Vec<Held>> =
        boxes.chain(registers.clone()).flat_map(both).take(cycles * TRACES / 4).collect();
    let mut strong: Vec<(Vec<Held>, Effect)> =
        inner.iter().cloned().zip(effects(machine, &inner, 1)).collect();
    strong.retain(|(_, effect)| effect.registers >= LEAST_CLEARED);
    strong.sort_by_key(|(_, effect)| std::cmp::Reverse(effect.registers));

    let ports: Vec<Vec<Held>> = machine.inputs.iter().copied().flat_map(both).collect();
    let tried: Vec<Vec<Held>> = ports
        .iter()
        .cloned()
        .chain(strong.into_iter().take(MOST_INNER).map(|found| found.0))
        .collect();
    let mut effects: Vec<(Vec<Held>, Effect)> =
        tried.iter().cloned().zip(effects(machine, &tried, cycles)).collect();
    effects.retain(|(_, effect)| effect.registers > 0 || effect.is_seen);
    effects.sort_by_key(|(_, effect)| std::cmp::Reverse(effect.registers));
    let mut registers: FxHashSet<u32> = registers.collect();
    machine.inputs.iter().for_each(|net| _ = registers.remove(net));
    let reset = |(held, effect): &(Vec<Held>, Effect)| Reset {
        held: held[0],
        cleared: effect.registers,
        is_external: !registers.contains(&held[0].0),
    };
    let resets: Vec<Reset> =
        effects.iter().filter(|found| found.1.registers > 0).map(reset).collect();

    // The strongest come first, in case a large design has no room for all.
    let mut followed = vec![together(&resets), Vec::new()];
    followed.extend(effects.into_iter().map(|found| found.0));
    let sources = &machine.clocking.sources;
    let stopped = sources.iter().take(STOPPED_CLOCKS).filter(|_| sources.len() > 1);
    let mut trials = Vec::new();
    for (rank, held) in followed.iter().enumerate() {
        trials.extend(gated_and_not(machine, held));
        let stopped = stopped.clone().filter(|_| rank < STOPPED_RESETS);
        trials.extend(stopped.map(|&source| [held, &[(source, false)][..]].concat()));
    }
    for trials in trials.chunks(64) {
        if !patterns.is_full() && !machine.time.is_over() {
            record(start(machine, trials.len()), trials, usize::MAX, patterns);
        }
    }
    resets
}

/// The trial that holds `held`, and if the design has clock gates one that opens them as well.
fn gated_and_not(machine: &Machine, held: &[Held]) -> impl Iterator<Item = Vec<Held>> + use<> {
    let ungated = machine.clocking.ungated.map(|net| [held, &[(net, true)]].concat());
    [held.to_vec()].into_iter().chain(ungated)
}

/// The external resets at once, each at the value that clears more.
pub(super) fn together(resets: &[Reset]) -> Vec<Held> {
    let mut seen = FxHashSet::default();
    resets
        .iter()
        .filter(|reset| reset.is_external && seen.insert(reset.held.0))
        .map(|reset| reset.held)
        .collect()
}

/// Adds to `patterns` the first states from power-up, with each input held and the others x.
pub(super) fn from_power_up(machine: &Machine, cycles: usize, patterns: &mut Patterns) {
    if machine.flat.registers.iter().any(|(register, _)| register.initial.is_some()) {
        let held = machine.inputs.iter().flat_map(|&net| [vec![(net, false)], vec![(net, true)]]);
        let held = [Vec::new()].into_iter().chain(held);
        let trials: Vec<Vec<Held>> =
            held.flat_map(|held| gated_and_not(machine, &held)).take(TRACES).collect();
        let mut simulator = start(machine, trials.len());
        simulator.power_up();
        record(simulator, &trials, cycles, patterns);
    }
}

fn start<'a>(machine: &'a Machine<'a>, traces: usize) -> Simulator<'a> {
    Simulator::new(machine, traces.div_ceil(64))
}

/// What each of `trials` makes known in `cycles`, with every clock gate open.
fn effects(machine: &Machine, trials: &[Vec<Held>], cycles: usize) -> Vec<Effect> {
    let mut effects = Vec::new();
    for trials in trials.chunks(TRACES - 1).take_while(|_| !machine.time.is_over()) {
        // The last trace holds nothing.
        let mut simulator = start(machine, trials.len() + 1);
        if let Some(net) = machine.clocking.ungated {
            (0..simulator.words).for_each(|word| simulator.force(net, word, !0, true));
        }
        let (idle, mut seen) = (trials.len(), vec![0; simulator.words]);
        let simulator = run(simulator, trials, cycles, |events, _| {
            let outputs = machine.flat.ports(Direction::Input).map(|(net, _)| net);
            for net in machine.states().chain(outputs) {
                let [low, high] = events.simulator.word(net, idle / 64);
                if (low & high) >> (idle % 64) & 1 == 1 {
                    let unknown = unknown(events.simulator.rails(net));
                    seen.iter_mut().zip(unknown).for_each(|(seen, unknown)| *seen |= !unknown);
                }
            }
            true
        });
        let mut known = vec![0_usize; 64 * simulator.words];
        for net in machine.states() {
            for (word, unknown) in unknown(simulator.rails(net)).enumerate() {
                let bits =
                    std::iter::successors(Some(!unknown), |bits| Some(bits & bits.wrapping_sub(1)));
                bits.take_while(|&bits| bits != 0)
                    .for_each(|bits| known[64 * word + bits.trailing_zeros() as usize] += 1);
            }
        }
        effects.extend((0..idle).map(|trace| Effect {
            registers: known[trace].saturating_sub(known[idle]),
            is_seen: seen[trace / 64] >> (trace % 64) & 1 == 1,
        }));
    }
    effects
}

/// Adds to `patterns` each state that `trials` go through, while there is room.
fn record(simulator: Simulator, trials: &[Vec<Held>], cycles: usize, patterns: &mut Patterns) {
    let all = vec![!0; simulator.words];
    run(simulator, trials, cycles, |events, changed| {
        match changed {
            None => events.simulator.record(&all, patterns),
            Some(changed) => changed.iter().enumerate().for_each(|(word, &traces)| {
                patterns.add_near(&events.changed, traces, |net| events.simulator.word(net, word));
            }),
        }
        !patterns.is_full()
    });
}

/// Holds the nets of each trial in a trace of its own, for `cycles` or until nothing changes. `watch`
/// sees each cycle, with the traces that the last clock changed, and says whether to go on.
fn run<'a>(
    mut simulator: Simulator<'a>,
    trials: &[Vec<Held>],
    cycles: usize,
    mut watch: impl FnMut(&Events, Option<&[u64]>) -> bool,
) -> Simulator<'a> {
    let (words, time) = (simulator.words, simulator.machine.time);
    let mut held: FxHashMap<u32, Vec<(usize, bool)>> = FxHashMap::default();
    for (trace, trial) in trials.iter().enumerate() {
        for &(net, value) in trial {
            simulator.force(net, trace / 64, 1 << (trace % 64), value);
            held.entry(net).or_default().push((trace, value));
        }
    }
    let hold = |net: u32, rails: &mut [u64]| {
        for &(trace, value) in held.get(&net).into_iter().flatten() {
            rails[usize::from(value) * words + trace / 64] |= 1 << (trace % 64);
            rails[usize::from(!value) * words + trace / 64] &= !(1 << (trace % 64));
        }
    };
    let (mut events, mut changed) = (Events::new(simulator), None::<Vec<u64>>);
    for _ in 0..cycles {
        events.settle();
        let goes_on = watch(&events, changed.as_deref());
        events.changed.clear();
        changed = Some(events.clock(hold));
        if events.changed.is_empty() || !goes_on || time.is_over() {
            break;
        }
    }
    events.simulator
}
