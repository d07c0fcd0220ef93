//! Finds the resets of a design, and the states through which each clears it.
//!
//! A reset is a net that, held at one value while everything else is x, makes registers known.
//! From a state of all x the known values only grow, so the states on the way are few. A netlist
//! that is as well known in each of those clears the same registers in the same cycles, whatever the
//! other inputs and the first state are, and in whatever order the clocks tick.

use super::rows::Rows;
use super::simulator::{Machine, Simulator};
use crate::design::hierarchy::module::Direction;
use crate::truth::ternary::unknown;

/// A net and a value to hold it at.
pub(crate) type Held = (u32, bool);

/// A net inside the design is a reset if it clears this many registers in one cycle. The
/// strongest of those are followed.
const LEAST_CLEARED: usize = 4;
const MOST_INNER: usize = 32;

/// The most traces in one simulation, which bounds its memory.
const TRACES: usize = 512;

/// A net that clears registers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reset {
    pub held: Held,
    /// How many registers it makes known.
    pub cleared: usize,
    /// Whether it comes from outside the registers: from a port or a box.
    pub is_external: bool,
}

/// What holding some nets comes to, beyond what is known anyway.
#[derive(Clone, Copy, Default)]
struct Effect {
    registers: usize,
    outputs: usize,
}

/// The resets, strongest first. Adds their states to `rows`. The search takes about `cycles`
/// cycles of the whole design for each of its steps.
pub(crate) fn find(machine: &Machine, cycles: usize, rows: &mut Rows) -> Vec<Reset> {
    let both = |net: u32| [vec![(net, false)], vec![(net, true)]];
    let registers = machine.flat.registers.iter().map(|(register, _)| register.next.output);
    let boxes = machine.stored.iter().copied().flatten().chain(&machine.opaque).copied();
    let inner: Vec<Vec<Held>> =
        boxes.chain(registers.clone()).flat_map(both).take(cycles * TRACES / 4).collect();
    let mut strong: Vec<(Vec<Held>, Effect)> =
        inner.iter().cloned().zip(run(machine, &inner, 1, false, None)).collect();
    strong.retain(|(_, effect)| effect.registers >= LEAST_CLEARED);
    strong.sort_by_key(|(_, effect)| std::cmp::Reverse(effect.registers));

    let ports: Vec<Vec<Held>> = machine.inputs.iter().copied().flat_map(both).collect();
    let tried: Vec<Vec<Held>> = ports
        .iter()
        .cloned()
        .chain(strong.into_iter().take(MOST_INNER).map(|found| found.0))
        .collect();
    let mut effects: Vec<(Vec<Held>, Effect)> =
        tried.iter().cloned().zip(run(machine, &tried, cycles, false, None)).collect();
    effects.retain(|(_, effect)| effect.registers + effect.outputs > 0);
    effects.sort_by_key(|(_, effect)| std::cmp::Reverse(effect.registers));
    let is_register = |net: u32| registers.clone().any(|output| output == net);
    let reset = |(held, effect): &(Vec<Held>, Effect)| Reset {
        held: held[0],
        cleared: effect.registers,
        is_external: machine.inputs.contains(&held[0].0) || !is_register(held[0].0),
    };
    let resets: Vec<Reset> =
        effects.iter().filter(|found| found.1.registers > 0).map(reset).collect();

    // The strongest come first, in case a large design has no room for all.
    let mut followed = vec![together(&resets), Vec::new()];
    followed.extend(effects.into_iter().map(|found| found.0));
    for trials in followed.chunks(64) {
        if !rows.is_full() {
            run(machine, trials, usize::MAX, false, Some(rows));
        }
    }
    resets
}

/// The external resets at once, each at the value that clears more.
pub(crate) fn together(resets: &[Reset]) -> Vec<Held> {
    let mut seen = rustc_hash::FxHashSet::default();
    resets
        .iter()
        .filter(|reset| reset.is_external && seen.insert(reset.held.0))
        .map(|reset| reset.held)
        .collect()
}

/// Adds to `rows` the first states from power-up, with each input held and the others x.
pub(crate) fn from_power_up(machine: &Machine, cycles: usize, rows: &mut Rows) {
    if machine.flat.registers.iter().any(|(register, _)| register.initial.is_some()) {
        let held = machine.inputs.iter().flat_map(|&net| [vec![(net, false)], vec![(net, true)]]);
        let trials: Vec<Vec<Held>> =
            [Vec::new()].into_iter().chain(held).take(TRACES - 1).collect();
        run(machine, &trials, cycles, true, Some(rows));
    }
}

/// Holds the nets of each trial in a trace of its own, for `cycles` or until nothing changes.
fn run(
    machine: &Machine,
    trials: &[Vec<Held>],
    cycles: usize,
    powers_up: bool,
    mut rows: Option<&mut Rows>,
) -> Vec<Effect> {
    let mut effects = Vec::new();
    for trials in trials.chunks(TRACES - 1) {
        // The last trace holds nothing.
        let mut simulator = Simulator::new(machine, (trials.len() + 1).div_ceil(64));
        let hold = |simulator: &mut Simulator| {
            for (trace, held) in trials.iter().enumerate() {
                held.iter().for_each(|&(net, value)| {
                    simulator.force(net, trace / 64, 1 << (trace % 64), value)
                });
            }
        };
        if powers_up {
            simulator.power_up();
        }
        hold(&mut simulator);
        let state = |simulator: &Simulator| -> Vec<u64> {
            machine
                .flat
                .registers
                .iter()
                .flat_map(|(register, _)| simulator.rails(register.next.output))
                .copied()
                .collect()
        };
        let (words, mut changed) = (simulator.words, vec![!0; simulator.words]);
        for _ in 0..cycles {
            simulator.settle(None);
            rows.iter_mut().for_each(|rows| simulator.record(&changed, rows));
            let before = state(&simulator);
            simulator.clock();
            hold(&mut simulator);
            changed.fill(0);
            before
                .iter()
                .zip(state(&simulator))
                .enumerate()
                .for_each(|(at, (old, new))| changed[at % words] |= old ^ new);
            if changed.iter().all(|&word| word == 0)
                || rows.as_ref().is_some_and(|rows| rows.is_full())
            {
                break;
            }
        }
        let known = |nets: &mut dyn Iterator<Item = u32>| {
            let mut counts = vec![0_usize; 64 * words];
            for net in nets {
                for (word, unknown) in unknown(simulator.rails(net)).enumerate() {
                    let bits = std::iter::successors(Some(!unknown), |bits| {
                        Some(bits & bits.wrapping_sub(1))
                    });
                    bits.take_while(|&bits| bits != 0)
                        .for_each(|bits| counts[64 * word + bits.trailing_zeros() as usize] += 1);
                }
            }
            counts
        };
        let registers =
            known(&mut machine.flat.registers.iter().map(|(register, _)| register.next.output));
        let outputs = known(&mut machine.flat.ports(Direction::Input).map(|(net, _)| net));
        effects.extend((0..trials.len()).map(|trace| Effect {
            registers: registers[trace].saturating_sub(registers[trials.len()]),
            outputs: outputs[trace].saturating_sub(outputs[trials.len()]),
        }));
    }
    effects
}
