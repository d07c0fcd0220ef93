//! The bounded question that the optimiser asks.

use crate::library;
use qsynth::exact::{Answer, Basis, Query, Relation, solve};
use qsynth::netlist::{Netlist, Signal};
use qsynth::truth::Truth;

/// For each signal, the inputs that reach it, and its level.
fn paths(netlist: &Netlist, name: &str, arrival: &[i32]) -> Vec<(u32, i32)> {
    let (library, mut paths) = (library(name), vec![(0, i32::MIN); netlist.nodes().len()]);
    for (position, input) in netlist.inputs().iter().enumerate() {
        paths[input.index()] = (1 << position, arrival[position]);
    }
    for (signal, gate) in netlist.gates() {
        let fanins = gate.fanins.iter().map(|fanin| paths[fanin.index()]);
        let (cone, level) = fanins.fold((0, i32::MIN), |a, b| (a.0 | b.0, a.1.max(b.1)));
        paths[signal.index()] = (cone, level + i32::from(library[gate.cell].cost > 0.0));
    }
    netlist.outputs().iter().map(|output| paths[output.signal.index()]).collect()
}

#[test]
fn a_window_is_never_refuted_at_its_own_cost_levels_and_paths() {
    let mut rng = fastrand::Rng::with_seed(4);
    for name in ["standard", "aig", "xaig", "yosys", "7400", "nand", "lut2", "lut3", "lut4"] {
        let (library, inputs) = (library(name), 5);
        let basis = Basis::new(&library, 6);
        for seed in 0..40 {
            let mut window = Netlist::new();
            let mut signals: Vec<Signal> = (0..inputs).map(|_| window.add_input()).collect();
            let cells = rng.usize(1..=3);
            for _ in 0..cells {
                let (id, cell) = library.cells().nth(rng.usize(..library.cells().len())).unwrap();
                rng.shuffle(&mut signals);
                let fanins = &signals[..cell.inputs.len()];
                signals.push(match cell.programmable {
                    true => window.add_lut(id, Truth::from_bits(rng.u64(..), fanins.len()), fanins),
                    false => window.add_cell(&library, id, fanins),
                });
                window.add_output(signals[signals.len() - 1]);
            }
            let tables = window.truth_tables();
            let row = |row: usize| {
                let own = tables.iter().rev().fold(0, |bits, t| bits << 1 | u64::from(t.get(row)));
                (row as u32, 1 << own | rng.u64(..) & rng.u64(..) & rng.u64(..))
            };
            let rows: Vec<(u32, u64)> = (0..1 << inputs).map(row).collect();
            let arrival: Vec<i32> = (0..inputs).map(|_| rng.i32(0..3)).collect();
            let own = paths(&window, name, &arrival);
            let (forbidden, required): (Vec<u32>, Vec<i32>) =
                own.iter().map(|p| (!p.0, p.1)).unzip();
            let limited = if seed % 2 == 0 { cells } else { 0 };
            let query = Query {
                max_cells: cells,
                max_cost: window.cost(&library),
                descend: seed % 3 == 0,
                arrival: &arrival,
                required: &required[..limited],
                forbidden: &forbidden[..limited],
                seed,
                ..Query::default()
            };
            let solved = solve(&basis, &Relation::from_rows(inputs, cells, &rows), &query);
            let Answer::Found(found) = solved.answer else { panic!("{name}, seed {seed}") };
            assert!(found.cost(&library) <= query.max_cost && solved.optimal == query.descend);
            let tables = found.truth_tables();
            for &(row, allowed) in &rows {
                let bits =
                    tables.iter().rev().fold(0, |b, t| b << 1 | u64::from(t.get(row as usize)));
                assert_eq!(allowed >> bits & 1, 1, "{name}, seed {seed}");
            }
            for (new, old) in paths(&found, name, &arrival).iter().zip(&own).take(limited) {
                assert!(new.0 & !old.0 == 0 && new.1 <= old.1, "{name}, seed {seed}");
            }
        }
    }
}

#[test]
fn a_query_is_refuted_or_runs_out_the_same_way_each_time() {
    let basis = Basis::new(&library("standard"), 2);
    let rows: Vec<(u32, u64)> = (0..8u32).map(|row| (row, 1 << row.count_ones())).collect();
    let ask = |max_cells, conflicts| {
        let query = Query { max_cells, conflicts, ..Query::default() };
        let solved = solve(&basis, &Relation::from_rows(3, 2, &rows), &query);
        (solved.answer, solved.work)
    };
    assert_eq!(ask(4, u64::MAX).0, Answer::Refuted);
    assert_eq!(ask(4, 5).0, Answer::Undecided);
    assert!(matches!(ask(5, u64::MAX).0, Answer::Found(_)));
    assert_eq!(ask(5, u64::MAX), ask(5, u64::MAX));
}
