//! Netlist in, netlist out.

use super::cares::search::optimize_caring;
use super::commit::faults::inject;
use super::commit::stage::Stage;
use super::rounds::limits::Task;
use super::{Control, Engines, Outcome, Params, Progress, optimize};
use crate::Error;
use crate::equivalence::Verdict;
use crate::formats::library::basis;
use crate::library::Library;
use crate::netlist::aig::{Aig, Literal};
use crate::netlist::{Gate, Netlist, Rules, Signal};
use crate::truth::Truth;

pub fn random(library: &Library, inputs: usize, cells: usize, seed: u64) -> Netlist {
    let (mut netlist, mut rng) = (Netlist::new(), fastrand::Rng::with_seed(seed));
    let mut signals: Vec<Signal> = (0..inputs).map(|_| netlist.add_input()).collect();
    let kinds: Vec<_> = library.usable().collect();
    for _ in 0..cells {
        let (id, cell) = kinds[rng.usize(..kinds.len())];
        let recent = signals.len().saturating_sub(2 * inputs);
        let fanins: Vec<Signal> =
            cell.inputs.iter().map(|_| signals[rng.usize(recent..signals.len())]).collect();
        signals.push(match cell.programmable {
            true => netlist.add_lut(id, Truth::from_bits(rng.u64(..), fanins.len()), &fanins),
            false => netlist.add_cell(library, id, &fanins),
        });
    }
    signals.iter().skip(inputs).rev().step_by(5).for_each(|&signal| netlist.add_output(signal));
    netlist
}

fn quick() -> Params {
    Params { effort: 0.01, jobs: 1, verify: true, ..Params::default() }
}

fn run(netlist: &Netlist, library: &Library, params: &Params) -> Outcome {
    optimize(netlist, library, params, &mut Control::default()).unwrap()
}

#[test]
fn every_kind_of_library_shrinks_and_gets_no_deeper() {
    let bases = ["yosys", "aig", "xaig", "nand", "standard"].map(|name| basis::load(name).unwrap());
    for library in bases.into_iter().chain([2, 4, 6].map(Library::luts)) {
        for inputs in [6, 24] {
            let stats = run(&random(&library, inputs, 120, 1), &library, &quick()).stats;
            assert!(
                stats.cost_after < stats.cost_before && stats.delay_after <= stats.delay_before,
                "{}",
                library.name
            );
            assert_eq!(stats.refused, 0);
        }
    }
}

/// `netlist` as logic that is in no library yet.
fn foreign(source: &Netlist, library: &mut Library) -> Netlist {
    let mut netlist = Netlist::new();
    source.inputs().iter().for_each(|_| _ = netlist.add_input());
    source.gates().for_each(|(_, gate)| {
        _ = netlist.add_lut(library.foreign(gate.fanins.len()), gate.function, &gate.fanins)
    });
    source.outputs().iter().for_each(|output| netlist.add_output(output.signal));
    netlist
}

#[test]
fn a_fault_in_the_search_is_refused_and_the_result_is_right() {
    let (luts, aig) = (Library::luts(4), basis::load("aig").unwrap());
    for (stage, library, inputs, cells, engines) in [
        (Stage::Region, &luts, 6, 80, Engines::All),
        (Stage::Region, &luts, 24, 80, Engines::Qbf),
        (Stage::Whole, &luts, 24, 80, Engines::All),
        (Stage::Rewrite, &aig, 24, 600, Engines::All),
        (Stage::Merge, &aig, 40, 16_000, Engines::All),
        (Stage::Parts, &luts, 24, 80, Engines::All),
        (Stage::Parts, &luts, 40, 9000, Engines::All),
        (Stage::Revealing, &aig, 24, 80, Engines::All),
        (Stage::Restore, &luts, 24, 400, Engines::All),
    ] {
        let netlist = random(library, inputs, cells, 2);
        let effort = if cells > 1000 { 0.005 } else { 0.05 };
        let params = Params { engines, effort, ..quick() };
        assert_eq!(run(&netlist, library, &params).stats.refused, 0);
        let outcome = inject(stage, || run(&netlist, library, &params));
        assert!(outcome.stats.refused > 0, "{stage:?}");
        let verdict = crate::equivalence::check(&netlist, &outcome.netlist, &|| false);
        assert_eq!(verdict, Verdict::Equivalent, "{stage:?}");
    }
}

#[test]
fn a_wrong_use_of_dont_cares_is_refused() {
    let library = Library::luts(4);
    let (netlist, mut free) = (random(&library, 6, 30, 3), Netlist::new());
    let first = Vec::from_iter((0..6).map(|_| free.add_input()))[0];
    netlist.outputs().iter().for_each(|_| free.add_output(first));
    let (protections, demands) = (&Default::default(), &Default::default());
    let task =
        Task { netlist: &netlist, library: &library, protections, demands, dont_care: Some(&free) };
    let params = Params { slack: None, ..quick() };
    let run = || optimize_caring(task, &params, &mut Control::default()).unwrap().stats;
    let [right, spoiled] = [run(), inject(Stage::DontCares, run)];
    assert!(right.refused == 0 && right.other_savings["dont_cares"] > 0.0, "{right:?}");
    assert!(spoiled.refused > 0 && spoiled.verified && spoiled.cost_after > right.cost_after);
}

#[test]
fn wide_luts_are_mapped_again_within_their_depth_and_the_mapping_is_checked() {
    // Each LUT of six inputs costs four, and neighbours have half of their work in common.
    let (mut library, mut netlist, var) = (Library::luts(6), Netlist::new(), Truth::var);
    for cell in library.cells_mut() {
        cell.cost = (1 << cell.inputs.len().saturating_sub(4)).into();
    }
    let (widest, inputs) =
        (library.usable().last().unwrap().0, Vec::from_iter((0..42).map(|_| netlist.add_input())));
    let mux = var(5).select(var(4).select(var(3), var(2)), var(4).select(var(1), var(0)));
    for data in inputs[2..].windows(4) {
        let output = netlist.add_lut(widest, mux, &[data, &inputs[..2]].concat());
        netlist.add_output(output);
    }
    // As in a design with registers, a cell that must stay leaves the logic no other start.
    let kept = netlist.add_lut(library.usable().next().unwrap().0, var(0), &inputs[..1]);
    netlist.set_rules(kept, Rules { fixed: true, ..Rules::default() });
    let params = |slack| Params { slack: Some(slack), effort: 0.1, ..quick() };
    assert_eq!(run(&netlist, &library, &params(0.0)).stats.delay_after, 1.0);
    let stats = run(&netlist, &library, &params(100.0)).stats;
    assert!(stats.engines["remap"].cost_saved > 60.0 && stats.delay_after == 2.0, "{stats:?}");
    let stats = inject(Stage::Remapping, || run(&netlist, &library, &params(100.0))).stats;
    assert!(stats.refused > 0 && stats.verified, "{stats:?}");
}

/// A sum of products of pairs, XOR an input, as a decision diagram in which no pair is together.
fn badly_ordered(pairs: usize, library: &mut Library) -> Netlist {
    let is_true = |row: usize| (row & row >> pairs != 0) != (row & 1 == 1);
    let (mut aig, mut netlist) = (Aig::new(2 * pairs), Netlist::new());
    let mut level: Vec<Literal> =
        (0..1 << (2 * pairs)).map(|row| Literal::FALSE.inverted_if(is_true(row))).collect();
    for input in 0..2 * pairs {
        let select = |pair: &[Literal]| match pair[0] == pair[1] {
            true => pair[0],
            false => aig.select(Literal::input(input), pair[1], pair[0]),
        };
        level = level.chunks(2).map(select).collect();
    }
    aig.outputs = level;
    let inputs: Vec<Signal> = (0..2 * pairs).map(|_| netlist.add_input()).collect();
    aig.splice(&mut netlist, library, &inputs).into_iter().for_each(|out| netlist.add_output(out));
    netlist
}

#[test]
fn a_better_structure_wins_the_race_and_is_checked() {
    for mut library in
        [basis::load("aig").unwrap(), basis::load("yosys").unwrap(), Library::luts(4)]
    {
        let netlist = badly_ordered(6, &mut library);
        let params = Params { slack: None, effort: 0.25, ..quick() };
        let Outcome { netlist: result, stats, .. } = run(&netlist, &library, &params);
        assert!(stats.cost_after <= 16.0 && stats.refused == 0, "{stats:?}");
        assert!(stats.other_savings["restructuring"] > 20.0, "{stats:?}");
        let engines = stats.engines.values().map(|engine| engine.cost_saved);
        let booked: f64 = engines.chain(stats.other_savings.values().copied()).sum();
        assert!((booked - (stats.cost_before - stats.cost_after)).abs() < 1e-6, "{stats:?}");
        assert_eq!(run(&netlist, &library, &Params { jobs: 3, ..params.clone() }).netlist, result);
        let stats = inject(Stage::Restructuring, || run(&netlist, &library, &params)).stats;
        assert!(stats.refused > 0 && stats.verified, "{stats:?}");
    }
}

#[test]
fn a_race_keeps_the_delay_limit_and_a_detour_ends_in_the_library() {
    let bases = ["aig", "xaig", "nand"].map(|name| basis::load(name).unwrap());
    for (seed, library) in (0..).zip(bases.into_iter().chain([Library::luts(3)])) {
        for slack in [Some(0.0), None] {
            let (netlist, params) =
                (random(&library, 7, 30, seed), Params { slack, effort: 0.7, ..quick() });
            let Outcome { netlist: result, stats, .. } = run(&netlist, &library, &params);
            assert!(stats.verified && stats.refused == 0 && stats.cost_after < stats.cost_before);
            assert!(slack.is_none() || stats.delay_after <= stats.delay_before);
            assert!(result.gates().all(|(_, gate)| !gate.is_foreign(&library)));
        }
    }
}

#[test]
fn a_fault_before_the_search_is_an_error() {
    let mut library = basis::load("aig").unwrap();
    let netlist = foreign(&random(&Library::luts(4), 8, 30, 5), &mut library);
    let params = Params { verify: false, ..quick() };
    for stage in [Stage::Conversion, Stage::Hiding] {
        let result =
            inject(stage, || optimize(&netlist, &library, &params, &mut Control::default()));
        assert!(result.unwrap_err().to_string().contains(&format!("{stage:?}")));
    }
}

#[test]
fn the_savings_add_up_and_none_is_a_remainder() {
    let mut library = basis::load("yosys").unwrap();
    let converted = foreign(&random(&Library::luts(4), 24, 60, 5), &mut library);
    for netlist in [random(&library, 24, 300, 7), random(&library, 40, 9000, 7), converted] {
        let stats = run(&netlist, &library, &Params { verify: false, ..quick() }).stats;
        let engines = stats.engines.values().map(|engine| engine.cost_saved);
        let booked: f64 = engines.chain(stats.other_savings.values().copied()).sum();
        assert!((booked - (stats.cost_before - stats.cost_after)).abs() < 1e-6, "{stats:?}");
        assert!(stats.engines.values().any(|engine| engine.cost_saved > 0.0), "{stats:?}");
    }
    // Logic that nothing reads goes without any engine's help.
    let stats =
        run(&random(&library, 24, 300, 7), &library, &Params { effort: 0.0, ..quick() }).stats;
    assert!(stats.engines.values().all(|engine| engine.cost_saved == 0.0));
    assert_eq!(stats.other_savings["unread"], stats.cost_before - stats.cost_after);
    assert!(stats.cost_after < stats.cost_before);
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let library = basis::load("yosys").unwrap();
    let netlist = random(&library, 40, 9000, 3);
    let [one, others @ ..] = [1, 2, 5]
        .map(|jobs| run(&netlist, &library, &Params { jobs, verify: false, ..quick() }).netlist);
    assert!(others.iter().all(|other| *other == one));
}

#[test]
fn logic_that_gets_no_cheaper_is_untouched() {
    let library = basis::load("standard").unwrap();
    let mut netlist = Netlist::new();
    let [a, b, c, d, e] = [(); 5].map(|()| netlist.add_input());
    let mut add = |name: &str, fanins: &[Signal]| {
        netlist.add_cell(&library, library.find(name).unwrap(), fanins)
    };
    let inverted = add("$_NOT_", &[a]);
    let wasteful = add("$_NOR_", &[inverted, inverted]);
    let mut chain = vec![add("$_AND_", &[wasteful, b])];
    for (name, input) in [("$_XOR_", c), ("$_XOR_", d), ("$_OR_", e)] {
        chain.push(add(name, &[chain[chain.len() - 1], input]));
    }
    netlist.add_output(chain[3]);
    let Outcome { netlist: result, origins, .. } =
        run(&netlist, &library, &Params { slack: None, effort: 1.0, ..quick() });
    assert_eq!(result.cost(&library), 4.0);
    let kept: Vec<Signal> =
        result.gates().filter_map(|(signal, _)| origins[signal.index()]).collect();
    assert_eq!(kept, chain);
}

#[test]
fn rules_are_kept() {
    let library = Library::luts(4);
    let plain = random(&library, 16, 200, 4);
    let mut netlist = Netlist::new();
    plain.inputs().iter().for_each(|_| _ = netlist.add_input());
    for (signal, gate) in plain.gates() {
        let rules = Rules {
            fixed: signal.0 % 11 == 0,
            pinned: u8::from(signal.0 % 11 == 5),
            private: false,
        };
        netlist.add_gate(Gate { rules, ..gate.clone() });
    }
    for output in plain.outputs() {
        let buffer = Gate::new(library.find("lut4").unwrap(), Truth::var(0), &[output.signal]);
        let private =
            netlist.add_gate(Gate { rules: Rules { private: true, ..Rules::default() }, ..buffer });
        netlist.add_output(private);
    }
    let result = run(&netlist, &library, &Params { effort: 0.05, ..quick() }).netlist;
    let ruled = |netlist: &Netlist| {
        let tests: [fn(Rules) -> bool; 3] = [|r| r.fixed, |r| r.private, |r| r.pinned > 0];
        tests.map(|test| netlist.gates().filter(|(_, gate)| test(gate.rules)).count())
    };
    assert!(result.cost(&library) < netlist.cost(&library));
    assert_eq!(ruled(&result), ruled(&netlist));
    let is_private =
        |signal: &Signal| result[*signal].gate().is_some_and(|gate| gate.rules.private);
    assert!(result.outputs().iter().all(|output| is_private(&output.signal)));
    assert!(!result.gates().flat_map(|(_, gate)| &gate.fanins).any(is_private));
}

#[test]
fn foreign_logic_is_converted_or_refused() {
    let source = random(&Library::luts(6), 8, 30, 5);
    for mut library in ["nand", "aig", "ite", "yosys"]
        .map(|name| basis::load(name).unwrap())
        .into_iter()
        .chain([Library::luts(3)])
    {
        let netlist = foreign(&source, &mut library);
        assert!(
            run(&netlist, &library, &quick())
                .netlist
                .gates()
                .all(|(_, gate)| library[gate.cell].usable)
        );
        library.cells_mut().iter_mut().for_each(|cell| cell.usable &= cell.inputs.len() == 1);
        let refusal = optimize(&netlist, &library, &quick(), &mut Control::default());
        assert!(matches!(refusal, Err(Error::Inexpressible(_))));
    }
}

#[test]
fn a_stop_keeps_a_valid_result() {
    let library = Library::luts(4);
    let (netlist, mut calls) = (random(&library, 20, 300, 6), 0);
    let mut progress = |progress: &Progress| {
        calls += 1;
        assert_eq!(progress.cost, progress.best.cost(&library));
        calls < 2
    };
    let params = Params { effort: 1e6, ..quick() };
    let outcome = optimize(
        &netlist,
        &library,
        &params,
        &mut Control { stop: None, progress: Some(&mut progress) },
    )
    .unwrap();
    assert!(outcome.stats.stopped && outcome.stats.cost_after < outcome.stats.cost_before);
}

#[test]
fn a_short_proof_is_finished_after_a_stop() {
    let library = Library::luts(4);
    let (netlist, stop) = (random(&library, 20, 300, 6), std::sync::atomic::AtomicBool::new(true));
    let outcome =
        optimize(&netlist, &library, &quick(), &mut Control { stop: Some(&stop), progress: None });
    assert!(outcome.unwrap().stats.verified);
}

#[test]
fn a_pinned_lut_takes_over_the_job_of_its_fanout() {
    let library = Library::luts(4);
    let lut4 = library.find("lut4").unwrap();
    let mut netlist = Netlist::new();
    let [a, b, carry, enable] = [(); 4].map(|()| netlist.add_input());
    let [x, y, z] = [0, 1, 2].map(Truth::var);
    let pinned = Rules { pinned: 3, ..Rules::default() };
    let sum =
        netlist.add_gate(Gate { rules: pinned, ..Gate::new(lut4, x ^ y ^ z, &[a, b, carry]) });
    let next = netlist.add_lut(lut4, x.select(y, z), &[enable, sum, a]);
    netlist.add_output(next);
    let result = run(&netlist, &library, &Params { effort: 0.2, ..quick() }).netlist;
    let gates: Vec<_> =
        result.gates().map(|(_, gate)| (gate.rules, gate.fanins.to_vec())).collect();
    assert_eq!(gates, [(pinned, vec![a, b, carry, enable])]);
}

#[test]
fn multiplexers_share_one_decoder() {
    let mut library = basis::load("aig").unwrap();
    let (mut netlist, foreign) = (Netlist::new(), library.foreign(6));
    let [low, high] = [(); 2].map(|()| netlist.add_input());
    let [s, t, a, b, c, d] = [0, 1, 2, 3, 4, 5].map(Truth::var);
    for _ in 0..32 {
        let [w, x, y, z] = [(); 4].map(|()| netlist.add_input());
        let function = t.select(s.select(d, c), s.select(b, a));
        let output = netlist.add_lut(foreign, function, &[low, high, w, x, y, z]);
        netlist.add_output(output);
    }
    let stats = run(&netlist, &library, &Params { slack: None, effort: 0.1, ..quick() }).stats;
    assert!(stats.cost_after <= 32.0 * 7.0 + 4.0, "{}", stats.cost_after);
}

#[test]
fn the_solver_alone_takes_the_subtractor_to_five_gates() {
    let library = basis::load("standard").unwrap();
    let mut netlist = Netlist::new();
    let [x, y, borrow] = [(); 3].map(|()| netlist.add_input());
    let mut add = |name: &str, fanins: &[Signal]| {
        netlist.add_cell(&library, library.find(name).unwrap(), fanins)
    };
    let half = add("$_XOR_", &[x, y]);
    let difference = add("$_XOR_", &[half, borrow]);
    let (not_x, not_half) = (add("$_NOT_", &[x]), add("$_NOT_", &[half]));
    let terms = [add("$_AND_", &[not_x, y]), add("$_AND_", &[not_half, borrow])];
    let borrowed = add("$_OR_", &terms);
    [difference, borrowed].into_iter().for_each(|output| netlist.add_output(output));
    let params = Params { engines: Engines::Qbf, slack: None, effort: 1.0, ..quick() };
    let stats = run(&netlist, &library, &params).stats;
    assert_eq!(
        (stats.cost_after, stats.engines["qbf"].cost_saved, stats.engines["walk"].tried),
        (5.0, 2.0, 0)
    );
}

#[test]
fn a_pinned_lut_that_nothing_reads_stays() {
    let library = Library::luts(4);
    let lut2 = library.find("lut2").unwrap();
    let mut netlist = Netlist::new();
    let [a, b] = [(); 2].map(|()| netlist.add_input());
    let wire = netlist.add_lut(lut2, Truth::var(0), &[a, b]);
    let rules = Rules { pinned: 1, ..Rules::default() };
    netlist.add_gate(Gate { rules, ..Gate::new(lut2, Truth::var(0) & Truth::var(1), &[wire, b]) });
    for seed in 0..10 {
        let result = run(&netlist, &library, &Params { seed, ..quick() }).netlist;
        let gates: Vec<_> = result.gates().map(|(_, gate)| (gate.rules, gate.fanins[0])).collect();
        assert_eq!(gates, [(rules, a)]);
    }
}
