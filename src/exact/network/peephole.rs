//! Making a network cheaper by resynthesizing a few neighbouring cells at a time.

use super::embedding::graft;
use crate::exact::encode::miter::Shape;
use crate::exact::search::problem::{self, Problem};
use crate::exact::settings::Settings;
use crate::exact::specification::Specification;
use crate::formats::Design;
use crate::library::Library;
use crate::netlist::{Gate, Netlist, Signal};
use crate::sat::incremental::{Budget, Verdict};
use crate::truth::TruthTable;

const MOST_INPUTS: usize = 8;
const CONFLICTS: u64 = 500;

/// `network` after `attempts` tries at a cheaper run of cells, or else at another of the same cost.
pub fn shrink(
    mut network: Netlist,
    library: &Library,
    settings: &Settings,
    attempts: u64,
    stop: &dyn Fn() -> bool,
) -> Netlist {
    let mut rng = fastrand::Rng::with_seed(settings.seed ^ attempts);
    for attempt in (0..attempts).take_while(|_| !stop()) {
        let (order, length) = (shuffled(&network, &mut rng), if attempt % 4 == 3 { 3 } else { 2 });
        let start = rng.usize(..=order.len().saturating_sub(length));
        let run = start..order.len().min(start + length);
        let seed = rng.u64(1..);
        let resynthesize = |window: Netlist, care: &TruthTable| {
            resynthesize(window, care, (library, settings), seed, stop)
        };
        network =
            replace(&network, library, (&order, run), &mut rng, resynthesize).unwrap_or(network);
    }
    network
}

/// The instances in a random order that has fanins first.
fn shuffled(network: &Netlist, rng: &mut fastrand::Rng) -> Vec<Signal> {
    let mut times = vec![0; network.nodes().len()];
    for (signal, gate) in network.gates() {
        let ready = gate.fanins.iter().map(|fanin| times[fanin.index()]).max().unwrap_or(0);
        let first = times[signal.index() - usize::from(gate.pin)];
        times[signal.index()] = if gate.pin > 0 { first } else { ready + (1u64 << rng.u32(..8)) };
    }
    let mut order: Vec<Signal> = network.instances().map(|(first, _)| first).collect();
    order.sort_by_key(|first| times[first.index()]);
    order
}

/// `network` with what `change` makes of the instances `order[run]` in their place. It also
/// gets one line that passes by, and the values of its inputs that occur.
fn replace(
    network: &Netlist,
    library: &Library,
    (order, run): (&[Signal], std::ops::Range<usize>),
    rng: &mut fastrand::Rng,
    change: impl FnOnce(Netlist, &TruthTable) -> Option<Netlist>,
) -> Option<Netlist> {
    let gates = |instances: &[Signal]| -> Vec<(Signal, &Gate)> {
        let pins =
            |first: &Signal| network[*first].gate().map_or(0, |g| library[g.cell].outputs.len());
        let signals = instances.iter().flat_map(|first| (0..pins(first)).map(|pin| first.pin(pin)));
        signals.filter_map(|signal| Some((signal, network[signal].gate()?))).collect()
    };
    let (before, inside) = (gates(&order[..run.start]), gates(&order[run.clone()]));
    let after = gates(&order[run.end..]);
    let is_inside = |signal: &Signal| inside.iter().any(|gate| gate.0 == *signal);
    let read_by = |gates: &[(Signal, &Gate)]| -> Vec<Signal> {
        let instances = gates.iter().filter(|(_, gate)| gate.pin == 0);
        instances.flat_map(|(_, gate)| gate.fanins.clone()).collect()
    };
    let mut inputs = read_by(&inside);
    inputs.retain(|signal| !signal.is_constant() && !is_inside(signal));
    let ports = network.outputs().iter().map(|output| output.signal);
    let later: Vec<Signal> = read_by(&after).into_iter().chain(ports).collect();
    let read = [read_by(&before), read_by(&inside)].concat();
    let lines = network.inputs().iter().copied().chain(before.iter().map(|gate| gate.0));
    let passing = rng.choice(Vec::from_iter(lines.filter(|line| !read.contains(line))));
    inputs.extend(passing);
    if inputs.len() > MOST_INPUTS {
        return None;
    }
    let outputs: Vec<Signal> =
        later.into_iter().filter(|signal| is_inside(signal) || passing == Some(*signal)).collect();
    let copy = |gates: &[(Signal, &Gate)], moved: &mut [Signal], to: &mut Netlist| {
        for &(signal, gate) in gates {
            let fanins = gate.fanins.iter().map(|fanin| moved[fanin.index()]).collect();
            moved[signal.index()] = to.add_gate(Gate { fanins, ..*gate });
        }
    };
    let mut moved: Vec<Signal> = (0..network.nodes().len() as u32).map(Signal).collect();

    let mut window = Netlist::new();
    inputs.iter().for_each(|input| moved[input.index()] = window.add_input());
    copy(&inside, &mut moved, &mut window);
    outputs.iter().for_each(|output| window.add_output(moved[output.index()]));
    let window = change(window, &occurring(network, &inputs))?;

    let mut whole = Netlist::new();
    network.inputs().iter().for_each(|input| moved[input.index()] = whole.add_input());
    copy(&before, &mut moved, &mut whole);
    let results = graft(&window, inputs.iter().map(|input| moved[input.index()]), &mut whole);
    outputs.iter().zip(results).for_each(|(output, result)| moved[output.index()] = result);
    copy(&after, &mut moved, &mut whole);
    network.outputs().iter().for_each(|output| whole.add_output(moved[output.signal.index()]));
    Some(whole)
}

/// The values that `signals` can have together.
fn occurring(network: &Netlist, signals: &[Signal]) -> TruthTable {
    let (inputs, mut occurs) = (network.inputs().len(), vec![false; 1 << signals.len()]);
    for word in 0..TruthTable::word_count(inputs) {
        let values = network
            .simulate(&Vec::from_iter((0..inputs).map(|input| TruthTable::var_word(input, word))));
        for bit in 0..64 {
            occurs[signals
                .iter()
                .rev()
                .fold(0, |row, signal| row << 1 | (values[signal.index()] >> bit & 1) as usize)] =
                true;
        }
    }
    TruthTable::from_fn(signals.len(), |row| occurs[row])
}

/// A cheaper network than `window`, or else one with fewer ancillae, or else the one that `seed` picks.
fn resynthesize(
    window: Netlist,
    care: &TruthTable,
    (library, settings): (&Library, &Settings),
    seed: u64,
    stop: &dyn Fn() -> bool,
) -> Option<Netlist> {
    let design = Design::new("", library.clone(), window);
    let (window, mut spec) = (&design.netlist, Specification::of(&design).ok()?);
    for rows in spec.outputs.iter_mut().flat_map(|output| [&mut output.on, &mut output.off]) {
        *rows = rows.zip(care, |rows, care| rows & care);
    }
    let problem = Problem::new(&spec, library, settings).ok()?;
    let cost = problem.cost_of(window)?;
    let thrifty = |fewer| Shape { max_ancillae: Some(fewer), ..problem.shape(0, cost) };
    let thrifty = problem::ancillae(window).checked_sub(1).map(thrifty);
    let other =
        Shape { max_ancillae: Some(problem::ancillae(window)), seed, ..problem.shape(0, cost) };
    [problem.shape(0, cost - 1)].into_iter().chain(thrifty).chain([other]).find_map(|shape| {
        match problem.miter(&shape).solve(&[], &mut Budget::new(CONFLICTS, stop)) {
            Verdict::Found(circuit) => Some(circuit.to_netlist(&problem.basis)),
            _ => None,
        }
    })
}
