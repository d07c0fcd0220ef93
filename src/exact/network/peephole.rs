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

const MOST_INPUTS: usize = 8;
const CONFLICTS: u64 = 500;

/// `network` after `attempts` tries at a cheaper run of cells, or one with fewer ancillae.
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
        let resynthesize = |window: Netlist| resynthesize(window, library, settings, stop);
        network = replace(&network, library, &order, run, resynthesize).unwrap_or(network);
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

/// `network` with what `change` makes of the instances `order[run]` in their place.
fn replace(
    network: &Netlist,
    library: &Library,
    order: &[Signal],
    run: std::ops::Range<usize>,
    change: impl FnOnce(Netlist) -> Option<Netlist>,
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
    let outputs: Vec<Signal> = read_by(&after).into_iter().chain(ports).filter(is_inside).collect();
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
    let window = change(window)?;

    let mut whole = Netlist::new();
    network.inputs().iter().for_each(|input| moved[input.index()] = whole.add_input());
    copy(&before, &mut moved, &mut whole);
    let results = graft(&window, inputs.iter().map(|input| moved[input.index()]), &mut whole);
    outputs.iter().zip(results).for_each(|(output, result)| moved[output.index()] = result);
    copy(&after, &mut moved, &mut whole);
    network.outputs().iter().for_each(|output| whole.add_output(moved[output.signal.index()]));
    Some(whole)
}

/// A cheaper network than `window`, or else one with fewer ancillae.
fn resynthesize(
    window: Netlist,
    library: &Library,
    settings: &Settings,
    stop: &dyn Fn() -> bool,
) -> Option<Netlist> {
    let design = Design::new("", library.clone(), window);
    let window = Some(&design.netlist).filter(|window| window.inputs().len() <= MOST_INPUTS)?;
    let spec = Specification::of(&design).ok()?;
    let problem = Problem::new(&spec, library, settings).ok()?;
    let cost = problem.cost_of(window)?;
    let thrifty = |fewer| Shape { max_ancillae: Some(fewer), ..problem.shape(0, cost) };
    let thrifty = problem::ancillae(window).checked_sub(1).map(thrifty);
    [problem.shape(0, cost - 1)].into_iter().chain(thrifty).find_map(|shape| {
        match problem.miter(&shape).solve(&[], &mut Budget::new(CONFLICTS, stop)) {
            Verdict::Found(circuit) => Some(circuit.to_netlist(&problem.basis)),
            _ => None,
        }
    })
}
