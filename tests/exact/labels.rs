//! Component selection against brute force.

use crate::library;
use qsynth::exact::{Hooks, Settings, generate, list_labellings};
use qsynth::formats::Design;
use qsynth::netlist::{Netlist, Signal};

fn count(design: &Design, basis: &str) -> usize {
    let (mut count, settings, hooks) = (0, Settings::default(), Hooks::default());
    let mut each = |labelled: Netlist| {
        count += 1;
        qsynth::equivalence::check(&design.netlist, &labelled, &|| false)
            == qsynth::equivalence::Verdict::Equivalent
    };
    assert!(list_labellings(design, &library(basis), &settings, &hooks, &mut each).unwrap());
    count
}

/// Tries each of `tables` on each two-input gate.
fn brute_force(netlist: &Netlist, tables: &[u64]) -> usize {
    let pairs = netlist.gates().filter(|(_, gate)| gate.fanins.len() == 2).count();
    let inputs: Vec<u64> = (0..6).map(|input| qsynth::truth::Truth::var(input).0).collect();
    let wanted = netlist.simulate(&inputs);
    let works = |&(mut choice): &usize| {
        let mut values = wanted.clone();
        for (signal, gate) in netlist.gates() {
            let mut gate = gate.clone();
            if gate.fanins.len() == 2 {
                gate.function = qsynth::truth::Truth::from_bits(tables[choice % tables.len()], 2);
                choice /= tables.len();
            }
            values[signal.index()] = gate.eval(|fanin| values[fanin.index()]);
        }
        netlist.outputs().iter().all(|o| values[o.signal.index()] == wanted[o.signal.index()])
    };
    (0..tables.len().pow(pairs as u32)).filter(works).count()
}

#[test]
fn counts_equal_brute_force() {
    let (mut rng, standard) = (fastrand::Rng::with_seed(5), library("standard"));
    let mut designs = vec![generate("add", 1).unwrap(), generate("sub", 1).unwrap()];
    for _ in 0..20 {
        let mut netlist = Netlist::new();
        let mut signals: Vec<Signal> = (0..4).map(|_| netlist.add_input()).collect();
        for index in 0..4 {
            let (id, cell) = standard.cells().nth(rng.usize(..7)).unwrap();
            let fanins = [signals[signals.len() - 1], signals[rng.usize(..signals.len())]];
            signals.push(netlist.add_cell(&standard, id, &fanins[..cell.inputs.len()]));
            if index == 3 || rng.u8(..4) == 0 {
                netlist.add_output(signals[signals.len() - 1]);
            }
        }
        designs.push(Design::new("random", standard.clone(), netlist));
    }
    for design in designs {
        assert_eq!(count(&design, "standard"), brute_force(&design.netlist, &[8, 14, 7, 1, 6, 9]));
        let all = [8, 14, 7, 1, 6, 9, 2, 4, 11, 13];
        assert_eq!(count(&design, "yosys"), brute_force(&design.netlist, &all));
    }
}

#[test]
fn a_circuit_too_wide_to_simulate_is_counted_too() {
    // Any of the XORs in a chain may be an XNOR, as long as an even number are.
    let (standard, mut netlist) = (library("standard"), Netlist::new());
    let inputs: Vec<Signal> = (0..20).map(|_| netlist.add_input()).collect();
    let xor = standard.find("$_XOR_").unwrap();
    for chain in inputs.chunks(4) {
        let end =
            chain[1..].iter().fold(chain[0], |a, &b| netlist.add_cell(&standard, xor, &[a, b]));
        netlist.add_output(end);
    }
    assert_eq!(count(&Design::new("chains", standard, netlist), "standard"), 4usize.pow(5));
}
