//! `certify` against a brute force that shares no code with it, and its proofs against a checker.

use fastrand::Rng;
use qsynth::formats::basis;
use qsynth::library::Library;
use qsynth::netlist::{Netlist, Signal};
use qsynth::optimize::{Control, Outcome, Params, optimize};
use qsynth::truth::Truth;
use std::process::Command;

const INPUTS: usize = 4;
const CELLS: usize = 3;

fn random_netlist(library: &Library, rng: &mut Rng) -> Netlist {
    let mut netlist = Netlist::new();
    let mut signals: Vec<Signal> = (0..INPUTS).map(|_| netlist.add_input()).collect();
    let cells: Vec<_> = library.usable().filter(|(_, cell)| cell.inputs.len() == 2).collect();
    let mut unread = Vec::new();
    for _ in 0..9 {
        let fanins = rng.choose_multiple(signals.iter().copied(), 2);
        unread.retain(|signal| !fanins.contains(signal));
        signals.push(netlist.add_cell(library, rng.choice(&cells).unwrap().0, &fanins));
        unread.extend(signals.last());
    }
    unread.into_iter().for_each(|signal| netlist.add_output(signal));
    netlist
}

fn certified(netlist: &Netlist, library: &Library, change: impl FnOnce(&mut Params)) -> Outcome {
    let mut params = Params::default();
    (params.certify, params.window, params.effort, params.slack) = (true, CELLS, 0.0, None);
    params.verify = true;
    change(&mut params);
    optimize(netlist, library, &params, &mut Control::default()).unwrap()
}

fn fanins(netlist: &Netlist, signal: Signal) -> &[Signal] {
    netlist[signal].gate().map_or(&[], |gate| &gate.fanins)
}

/// The connected sets of up to `CELLS` gates that no path leaves and re-enters.
fn windows(netlist: &Netlist) -> Vec<Vec<Signal>> {
    let gates: Vec<Signal> = netlist.gates().map(|(signal, _)| signal).collect();
    let nets = |gate: Signal| {
        fanins(netlist, gate).iter().copied().chain([gate]).filter(|net| !net.is_constant())
    };
    let touch = |a: Signal, b: Signal| nets(a).any(|net| nets(b).any(|other| other == net));
    let is_window = |set: &Vec<Signal>| {
        let (mut joined, mut beyond) = (vec![set[0]], Vec::new());
        for &gate in set.iter().cycle().take(CELLS * CELLS) {
            joined.extend(joined.iter().any(|&other| touch(gate, other)).then_some(gate));
        }
        for &gate in gates.iter().filter(|gate| !set.contains(gate)) {
            let follows =
                fanins(netlist, gate).iter().any(|f| set.contains(f) || beyond.contains(f));
            beyond.extend(follows.then_some(gate));
        }
        set.iter().all(|&gate| {
            joined.contains(&gate) && fanins(netlist, gate).iter().all(|f| !beyond.contains(f))
        })
    };
    let masks = (1..1_u32 << gates.len()).filter(|mask| mask.count_ones() as usize <= CELLS);
    let sets = masks.map(|mask| {
        (0..gates.len()).filter(|at| mask >> at & 1 == 1).map(|at| gates[at]).collect()
    });
    sets.filter(is_window).collect()
}

/// The value of every signal, with some `forced`.
fn simulate(netlist: &Netlist, forced: &[(Signal, u64)]) -> Vec<u64> {
    let mut values = vec![0, !0];
    values.extend((0..INPUTS).map(|input| Truth::var(input).0));
    for (signal, gate) in netlist.gates() {
        let own = gate.eval(|fanin| values[fanin.index()]);
        values.push(forced.iter().find(|pair| pair.0 == signal).map_or(own, |pair| pair.1));
    }
    values
}

/// Whether some choice from `offered` for the `open` outputs leaves the netlist's own as they are.
fn can_connect(
    netlist: &Netlist,
    open: &[Signal],
    offered: &[u64],
    forced: &mut Vec<(Signal, u64)>,
) -> bool {
    let Some((&output, open)) = open.split_first() else {
        let (old, new) = (simulate(netlist, &[]), simulate(netlist, forced));
        return netlist
            .outputs()
            .iter()
            .all(|port| old[port.signal.index()] == new[port.signal.index()]);
    };
    offered.iter().any(|&value| {
        forced.push((output, value));
        let works = can_connect(netlist, open, offered, forced);
        forced.pop();
        works
    })
}

/// Whether `cells` more cells on `offered` can give the `outputs`.
fn can_build(
    netlist: &Netlist,
    library: &Library,
    outputs: &[Signal],
    offered: &[u64],
    cells: usize,
) -> bool {
    if can_connect(netlist, outputs, offered, &mut Vec::new()) {
        return true;
    } else if cells == 0 {
        return false;
    }
    let pairs = || offered.iter().flat_map(|&a| offered.iter().map(move |&b| [a, b]));
    let functions = library.usable().map(|(_, cell)| cell.outputs[0].function);
    let mut values: Vec<u64> =
        functions.flat_map(|function| pairs().map(move |pair| function.eval(&pair))).collect();
    values.retain(|value| !offered.contains(value));
    values.sort_unstable();
    values.dedup();
    values
        .into_iter()
        .any(|value| can_build(netlist, library, outputs, &[offered, &[value]].concat(), cells - 1))
}

fn can_shrink(netlist: &Netlist, library: &Library, window: &[Signal]) -> bool {
    let values = simulate(netlist, &[]);
    let inputs = window
        .iter()
        .flat_map(|&gate| fanins(netlist, gate))
        .filter(|fanin| !window.contains(fanin));
    let mut offered: Vec<u64> = inputs.map(|fanin| values[fanin.index()]).chain([0, !0]).collect();
    offered.sort_unstable();
    offered.dedup();
    let outside = netlist.gates().filter(|(signal, _)| !window.contains(signal));
    let read: Vec<Signal> = outside
        .flat_map(|(_, gate)| gate.fanins.clone())
        .chain(netlist.outputs().iter().map(|port| port.signal))
        .collect();
    let outputs: Vec<Signal> = window.iter().copied().filter(|gate| read.contains(gate)).collect();
    can_build(netlist, library, &outputs, &offered, window.len() - 1)
}

#[test]
fn a_brute_force_finds_the_same_windows_and_no_gain() {
    let (mut rng, mut improvable, mut total) = (Rng::with_seed(1), 0, 0);
    for round in 0..12 {
        let library = basis::from_gate_list(["NAND", "AND,XOR", "ORNOT"][round % 3]).unwrap();
        let netlist = random_netlist(&library, &mut rng);
        let could_shrink = windows(&netlist).iter().any(|set| can_shrink(&netlist, &library, set));
        let Outcome { netlist: result, stats, .. } =
            certified(&netlist, &library, |params| params.jobs = 1 + round % 2);
        assert_eq!(stats.cost_after < stats.cost_before, could_shrink, "round {round}");
        assert_eq!(
            stats.engines["qbf"].cost_saved + stats.other_savings.values().sum::<f64>(),
            stats.cost_before - stats.cost_after
        );
        let (certificate, windows) = (stats.certificate.unwrap(), windows(&result));
        let count = windows.len() as u64;
        assert_eq!(
            (certificate.windows, certificate.optimal, certificate.undecided),
            (count, count, 0),
            "round {round}"
        );
        assert!(!windows.iter().any(|set| can_shrink(&result, &library, set)), "round {round}");
        (improvable, total) = (improvable + usize::from(could_shrink), total + count);
    }
    assert!(improvable >= 6 && total >= 100, "{improvable} netlists with a gain, {total} windows");
}

#[test]
fn the_delay_is_held_and_no_window_is_left_undecided_for_it() {
    let mut rng = Rng::with_seed(2);
    for round in 0..30 {
        let library = basis::load(["standard", "aig", "nand"][round % 3]).unwrap();
        let netlist = random_netlist(&library, &mut rng);
        let stats = certified(&netlist, &library, |params| params.slack = Some(0.0)).stats;
        assert!(stats.delay_after <= stats.delay_before, "round {round}");
        assert_eq!(stats.certificate.unwrap().undecided, 0, "round {round}");
    }
}

#[test]
fn an_outside_checker_confirms_each_window() {
    let (library, folder) = (basis::load("nand").unwrap(), tempfile::tempdir().unwrap());
    let netlist = random_netlist(&library, &mut Rng::with_seed(3));
    let outcome = certified(&netlist, &library, |params| params.proof = Some(folder.path().into()));
    let index = std::fs::read_to_string(folder.path().join("windows.txt")).unwrap();
    let numbers: Vec<&str> =
        index.lines().skip(1).map(|line| line.split(' ').next().unwrap()).collect();
    assert!(index.starts_with("qsynth certificate 1\n") && numbers.len() > 5);
    assert_eq!(numbers.len() as u64, outcome.stats.certificate.unwrap().optimal);
    for number in numbers {
        let files = ["cnf", "drat"].map(|extension| format!("{number}.{extension}"));
        let verdict = Command::new("rate").args(files).current_dir(&folder).output().unwrap();
        assert!(String::from_utf8_lossy(&verdict.stdout).contains("s VERIFIED"), "{number}");
    }
    let logic = std::fs::read_to_string(folder.path().join("logic.blif")).unwrap();
    assert_eq!(logic.matches(".names").count(), 2 + outcome.netlist.gates().count());
}
