//! Samples the states that a design goes through after reset, under random inputs.

use super::machine::Machine;
use super::patterns::Patterns;
use super::resets::{Reset, together};
use super::simulator::Simulator;
use crate::truth::ternary::unknown;

/// The words of traces that are simulated at once.
const WORDS: usize = 8;

/// The share of the cycles that the resets are held for.
const RESET_SHARE: usize = 8;

/// A reset that clears less than this share of what the strongest does may be ordinary data.
const MAIN_SHARE: usize = 4;

/// A word with each bit set at odds of one in two to the power of `rarity`.
pub(super) fn sparse(rng: &mut fastrand::Rng, rarity: u32) -> u64 {
    (0..rarity).fold(!0, |bits, _| bits & rng.u64(..))
}

/// Adds to `patterns` about `count` states from `cycles` cycles after power-up. Returns the registers'
/// outputs that were x at some time after the reset.
pub(super) fn follow(
    machine: &Machine,
    resets: &[Reset],
    cycles: usize,
    count: usize,
    rng: &mut fastrand::Rng,
    patterns: &mut Patterns,
) -> Vec<u32> {
    let strongest = resets
        .iter()
        .filter(|reset| reset.is_external)
        .map(|reset| reset.cleared)
        .max()
        .unwrap_or(0);
    let main: Vec<Reset> =
        resets.iter().copied().filter(|reset| reset.cleared * MAIN_SHARE >= strongest).collect();
    let (all, main) = (together(resets), together(&main));
    let mut simulator = Simulator::new(machine, WORDS);
    simulator.power_up();
    let reset_cycles = cycles.div_ceil(RESET_SHARE);
    let rarity = (64 * WORDS * cycles / count.max(1)).max(1).ilog2();
    // Each memory is x in some traces, known in others, and in the rest whichever word is read.
    let kinds: Vec<[[u64; 2]; WORDS]> =
        machine.stored.iter().map(|_| [(); WORDS].map(|()| [rng.u64(..), rng.u64(..)])).collect();
    let mut was_unknown = vec![false; machine.flat.registers.len()];
    for cycle in (0..cycles).take_while(|_| !machine.time.is_over()) {
        for word in 0..WORDS {
            for &net in &machine.inputs {
                // In half the traces an input keeps its value for a while, as most do in real use.
                let kept = if cycle == 0 || word % 2 == 0 { 0 } else { !sparse(rng, 2) };
                let ones = simulator.rails(net)[WORDS + word] & kept | rng.u64(..) & !kept;
                simulator.set(net, word, ones, 0);
            }
            for (nets, kinds) in machine.stored.iter().zip(&kinds) {
                let [is_steady, is_unknown] = kinds[word];
                let unknown = is_steady & is_unknown | !is_steady & rng.u64(..);
                nets.iter().for_each(|&net| simulator.set(net, word, rng.u64(..), unknown));
            }
            let asserted = if cycle >= reset_cycles {
                &[][..]
            } else if word % 4 == 3 {
                &all
            } else {
                &main
            };
            if cycle >= reset_cycles {
                main.iter().for_each(|&(net, value)| simulator.force(net, word, !0, !value));
            }
            asserted.iter().for_each(|&(net, value)| simulator.force(net, word, !0, value));
        }
        simulator.settle(Some(rng));
        // The first cycles after the reset see the most change.
        let rarity = if (reset_cycles..reset_cycles + 4).contains(&cycle) {
            rarity.saturating_sub(1)
        } else {
            rarity
        };
        simulator.record(&[(); WORDS].map(|()| sparse(rng, rarity)), patterns);
        for ((register, _), was_unknown) in machine.flat.registers.iter().zip(&mut was_unknown) {
            *was_unknown |= cycle == reset_cycles
                && unknown(simulator.rails(register.next.output)).any(|x| x != 0);
        }
        simulator.clock();
    }
    let registers = machine.flat.registers.iter().zip(was_unknown);
    registers.filter(|found| found.1).map(|((register, _), _)| register.next.output).collect()
}

/// Adds to `patterns` about `count` made-up states, which reach what random inputs do not: all is
/// random, and some of the `unset` registers and of the memories are x.
pub(super) fn make_up(
    machine: &Machine,
    resets: &[Reset],
    unset: &[u32],
    count: usize,
    rng: &mut fastrand::Rng,
    patterns: &mut Patterns,
) {
    let mut simulator = Simulator::new(machine, WORDS);
    let registers = machine.flat.registers.iter().map(|(register, _)| &register.next.output);
    for _ in (0..count.div_ceil(64 * WORDS)).take_while(|_| !machine.time.is_over()) {
        for word in 0..WORDS {
            // Ones are rare in some traces, since flags and states are mostly off.
            let rarity = 1 + word as u32 % 2 * 2;
            for &net in registers.clone().chain(&machine.inputs) {
                simulator.set(net, word, sparse(rng, rarity), 0);
            }
            for &net in unset.iter().chain(machine.stored.iter().copied().flatten()) {
                let unknown = [!0, !sparse(rng, 3), sparse(rng, 1), sparse(rng, 4)][word / 2 % 4];
                simulator.set(net, word, sparse(rng, rarity), unknown);
            }
            let strongest = resets.iter().find(|reset| reset.is_external);
            strongest.inspect(|reset| simulator.force(reset.held.0, word, !0, !reset.held.1));
        }
        simulator.settle(Some(rng));
        simulator.record(&[!0; WORDS], patterns);
    }
}
