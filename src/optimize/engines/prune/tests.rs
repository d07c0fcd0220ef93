//! Redundancy that only shows under signals of wide support.

use crate::formats::library::basis;
use crate::library::Library;
use crate::netlist::aig::{Aig, Literal};
use crate::netlist::{Netlist, Signal};
use crate::optimize::commit::faults::inject;
use crate::optimize::commit::stage::Stage;
use crate::optimize::{Control, Engines, Params, Stats, optimize};

/// Outputs that are each the OR of some data under states that exclude each other. Every datum is
/// also gated by another state being off, which it always is then.
fn machine(outputs: usize, terms: usize) -> Aig {
    let (width, mut rng) = (20, fastrand::Rng::with_seed(1));
    let mut aig = Aig::new(width + outputs * terms);
    let mut state = |_| {
        let mut bits: Vec<_> =
            (0..width).map(|at| Literal::input(at).inverted_if(rng.bool())).collect();
        rng.shuffle(&mut bits);
        aig.tree(bits, Literal::TRUE, Aig::and)
    };
    let mut states: Vec<Literal> = (0..3 * terms).map(&mut state).collect();
    aig.outputs = states.clone();
    for output in 0..outputs {
        rng.shuffle(&mut states);
        let mut term = |at: usize| {
            let gated = aig.and(Literal::input(width + output * terms + at), !states[terms + at]);
            aig.and(gated, states[at])
        };
        let terms = (0..terms).map(&mut term).collect();
        let sum = aig.tree(terms, Literal::FALSE, Aig::or);
        aig.outputs.push(sum);
    }
    aig
}

fn shrink(aig: &Aig, mut library: Library, engines: Engines, effort: f64) -> Stats {
    let mut netlist = Netlist::new();
    let inputs: Vec<Signal> = (0..aig.inputs()).map(|_| netlist.add_input()).collect();
    aig.splice(&mut netlist, &mut library, &inputs)
        .into_iter()
        .for_each(|it| netlist.add_output(it));
    let params =
        Params { engines, effort, slack: None, verify: true, jobs: 1, ..Params::default() };
    let stats = optimize(&netlist, &library, &params, &mut Control::default()).unwrap().stats;
    assert!(stats.verified);
    stats
}

#[test]
fn gates_that_exclusive_states_make_redundant_go_in_a_design_of_several_parts() {
    let (outputs, terms) = (200, 12);
    let (aig, library) = (machine(outputs, terms), basis::load("aig").unwrap());
    let needed = (aig.live_ands().len() - outputs * terms) as f64;
    let stats = shrink(&aig, library.clone(), Engines::All, 0.1);
    assert!(stats.cost_after <= needed && stats.refused == 0, "{stats:?}");
    assert!(stats.engines["prune"].cost_saved > (outputs * terms / 4) as f64, "{stats:?}");
    assert!(shrink(&aig, library, Engines::Wide, 0.1).cost_after > 1.1 * needed);
}

#[test]
fn a_wrong_resubstitution_is_refused() {
    for library in [basis::load("yosys").unwrap(), Library::luts(4)] {
        let aig = machine(20, 8);
        assert_eq!(shrink(&aig, library.clone(), Engines::Share, 0.008).refused, 0);
        assert!(
            inject(Stage::Resubstitution, || shrink(&aig, library, Engines::Share, 0.008)).refused
                > 0
        );
    }
}

#[test]
fn luts_that_are_mapped_again_on_the_way_come_out_right_and_are_all_accounted_for() {
    // Most of this is under two states that are never true together, so it shrinks to a fraction.
    let mut aig = machine(360, 12);
    let never = aig.and(aig.outputs[0], aig.outputs[1]);
    for at in 46..aig.outputs.len() {
        aig.outputs[at] = aig.and(aig.outputs[at], never);
    }
    let stats = shrink(&aig, Library::luts(4), Engines::All, 0.1);
    let engines = stats.engines.values().map(|engine| engine.cost_saved);
    let booked: f64 = engines.chain(stats.other_savings.values().copied()).sum();
    assert!((booked - (stats.cost_before - stats.cost_after)).abs() < 1e-6, "{stats:?}");
    assert!(stats.cost_after < 400.0 && stats.refused == 0, "{stats:?}");
}
