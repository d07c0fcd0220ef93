//! The solver, the theorems and the enumeration against the exhaustive search and each other.

use crate::{library, minimum, settings};
use qsynth::Error;
use qsynth::exact::{Hooks, Method, Settings, Specification, Topology, synthesize};
use qsynth::truth::Truth;
use std::time::{Duration, Instant};

const WEIGHTED: &str = "cell N(A) cost 0.7: Y = !A\n cell NAND(A, B) cost 1.1: Y = !(A & B)\n\
    cell XOR(A, B) cost 2.3: Y = A ^ B\n cell AOI(A, B, C) cost 1.6: Y = !(A & B | C)";
const HALF_ADDER: &str =
    "cell HA(A, B) cost 1.5: S = A ^ B; C = A & B\n cell NOR(A, B): Y = !(A | B)";
const FREE_MAJORITY: &str = "cell N(A) cost 0: Y = !A\n cell MAJ(A, B, C): Y = A B | A C | B C";
const FREE_HALF_ADDER: &str = "cell N(A) cost 0: Y = !A\n cell HA(A, B): S = A ^ B; C = A & B";
const DEAR_INVERTER: &str = "cell N(A) cost 1.5: Y = !A\n cell A(A, B): Y = A & B\n\
    cell B(A, B): Y = !A & B\n cell C(A, B): Y = !(A | B)\n cell D(A, B): Y = A | B\n\
    cell E(A, B): Y = !A | B\n cell F(A, B): Y = !(A & B)";

/// Some outputs of a random circuit of `cells` cells, so that the exhaustive search can reach them.
fn reachable(basis: &str, inputs: usize, cells: usize, rng: &mut fastrand::Rng) -> Specification {
    let library = library(basis);
    let mut values: Vec<Truth> = (0..inputs).map(Truth::var).collect();
    for _ in 0..cells {
        let (_, cell) = library.cells().nth(rng.usize(..library.cells().len())).unwrap();
        let mut fanins = [&values[..], &values[..]].concat();
        rng.shuffle(&mut fanins[..values.len()]);
        fanins.truncate(cell.inputs.len());
        let random = Truth::from_bits(rng.u64(..), fanins.len());
        let functions =
            cell.outputs.iter().map(|o| if cell.programmable { random } else { o.function });
        values.extend(functions.map(|function| function.compose(&fanins)));
    }
    let mut outputs = vec![values[values.len() - 1]];
    outputs.extend(rng.bool().then(|| values[rng.usize(..values.len())]));
    let hex = |truth: &Truth| format!("{:x}", truth.bits(inputs));
    let care = Vec::from_iter(rng.bool().then(|| hex(&Truth(rng.u64(..) | rng.u64(..)))));
    Specification::from_hex(inputs, &Vec::from_iter(outputs.iter().map(hex)), &care).unwrap()
}

#[test]
fn the_solver_agrees_with_the_exhaustive_search() {
    let mut rng = fastrand::Rng::with_seed(1);
    let bases = [
        ("standard", 3),
        ("nand", 4),
        ("aig", 4),
        ("xaig", 3),
        ("yosys", 2),
        ("ite", 3),
        ("lut2", 3),
        ("lut3", 1),
        ("comparator", 3),
        ("reversible", 2),
        (WEIGHTED, 2),
        (HALF_ADDER, 2),
        (FREE_MAJORITY, 2),
        (FREE_HALF_ADDER, 2),
        (DEAR_INVERTER, 2),
    ];
    let topologies = [Topology::Circuit, Topology::Formula, Topology::Network];
    let mut compared = 0;
    for ((basis, cells), round) in bases.into_iter().flat_map(|b| (0..18).map(move |r| (b, r))) {
        let (spec, library) = (reachable(basis, 3, cells, &mut rng), library(basis));
        let mut settings = settings(|s| s.topology = Some(topologies[round % 3]));
        settings.depth = (round % 2 == 1).then(|| rng.u32(1..=2));
        settings.ancillae = (round % 3 == 2 && rng.bool()).then(|| rng.usize(..3));
        // The limit bounds the cost of this test. What is compared is the bounds that are reached.
        let mut bounds = |method| {
            settings.method = method;
            settings.deadline = Some(Instant::now() + Duration::from_millis(40));
            match synthesize(&spec, &library, &settings, &Hooks::default()) {
                Ok(found) => (found.lower_bound, found.cost.unwrap_or(f64::INFINITY)),
                Err(Error::Inexpressible(_)) => (f64::INFINITY, f64::INFINITY),
                Err(Error::Limit(_)) => (64.0, f64::INFINITY),
                Err(error) => panic!("{basis}, round {round}: {error}"),
            }
        };
        let all =
            [Method::Exhaustive, Method::Auto, Method::Incremental, Method::Full].map(&mut bounds);
        let lower = all.iter().map(|bounds| bounds.0).fold(0.0, f64::max);
        assert!(all.iter().all(|b| lower <= b.1 + 1e-6), "{basis}, round {round}: {all:?}");
        compared += usize::from(all.iter().all(|bounds| bounds.1.is_finite()));
    }
    assert!(compared >= 20, "{compared}");
}

#[test]
fn elimination_and_enumeration_agree_with_the_solver() {
    let mut rng = fastrand::Rng::with_seed(2);
    let solver = settings(|s| s.method = Method::Incremental);
    let mut large = 0;
    for round in 0..150 {
        let (basis, inputs) = (["xaig", "aig", "lut2"][round % 3], 4 + round % 2);
        let mut values: Vec<Truth> = (0..inputs).map(Truth::var).collect();
        let mut unread = values.clone();
        for _ in 0..8 {
            rng.shuffle(&mut unread);
            let a = unread.pop().unwrap() ^ Truth::constant(rng.bool());
            let b = (unread.len() > 1 || rng.bool()).then(|| unread.pop()).flatten();
            let b = b.unwrap_or(values[rng.usize(..inputs)]) ^ Truth::constant(rng.bool());
            values.push(if basis != "aig" && rng.u8(..3) == 0 { a ^ b } else { a & b });
            unread.extend(values.last());
        }
        let hex = |truth: Truth| format!("{:x}", truth.bits(inputs));
        let care = Vec::from_iter((round % 4 == 0).then(|| hex(!Truth(1 << rng.u8(..16) | 1))));
        let spec =
            Specification::from_hex(inputs, &[hex(values[values.len() - 1])], &care).unwrap();
        let cost = minimum(&spec, basis, &Settings::default()).lower_bound;
        if cost <= 6.0 {
            assert_eq!(cost, minimum(&spec, basis, &solver).lower_bound, "round {round}");
            large += usize::from(cost >= 5.0);
        }
    }
    assert!(large >= 10, "{large}");
}

#[test]
fn a_wide_function_is_no_dearer_than_the_circuit_it_came_from() {
    let mut rng = fastrand::Rng::with_seed(3);
    for inputs in [5, 6, 7, 8].repeat(8) {
        let var = |input| qsynth::truth::TruthTable::var(inputs, input);
        // A tree with one or two inputs read twice.
        let leaves = (0..inputs).chain([rng.usize(..inputs), rng.usize(..inputs)]).take(9);
        let mut trees: Vec<_> = leaves.map(var).collect();
        let gates = trees.len() - 1;
        while trees.len() > 1 {
            rng.shuffle(&mut trees);
            let (a, b, kind) = (trees.remove(0), trees.remove(0), rng.usize(..4));
            trees.push(a.zip(&b, |a, b| [a & b, a | b, a & !b, a ^ b][kind]));
        }
        let digits =
            trees[0].words().iter().rev().map(|word| format!("{word:016x}")).collect::<String>();
        let spec = crate::function(inputs, &digits[..(1 << inputs) / 4]);
        assert!(crate::cost(&spec, "xaig") <= gates as f64, "{digits}");
    }
}

#[test]
fn threads_do_not_change_the_minimum() {
    for (basis, method) in [("xaig", Method::Incremental), ("xaig", Method::Auto)] {
        let threads = settings(|s| (s.jobs, s.method) = (3, method));
        assert_eq!(minimum(&crate::function(4, "0116"), basis, &threads).cost, Some(7.0));
    }
}
