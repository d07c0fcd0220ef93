//! The solver, the theorems and the enumeration against the exhaustive search and each other.

use crate::{library, minimum, settings};
use fastrand::Rng;
use qsynth::Error;
use qsynth::exact::{Hooks, Method, Settings, Specification, Topology, synthesize};
use qsynth::library::Library;
use qsynth::truth::Truth;

const WEIGHTED: &str = "cell N(A) cost 0.7: Y = !A\n cell NAND(A, B) cost 1.1: Y = !(A & B)\n\
    cell XOR(A, B) cost 2.3: Y = A ^ B\n cell AOI(A, B, C) cost 1.6: Y = !(A & B | C)";
const HALF_ADDER: &str =
    "cell HA(A, B) cost 1.5: S = A ^ B; C = A & B\n cell NOR(A, B): Y = !(A | B)";
const FREE_MAJORITY: &str = "cell N(A) cost 0: Y = !A\n cell MAJ(A, B, C): Y = A B | A C | B C";
const FREE_HALF_ADDER: &str = "cell N(A) cost 0: Y = !A\n cell HA(A, B): S = A ^ B; C = A & B";
const DEAR_INVERTER: &str = "cell N(A) cost 1.5: Y = !A\n cell A(A, B): Y = A & B\n\
    cell B(A, B): Y = !A & B\n cell C(A, B): Y = !(A | B)\n cell D(A, B): Y = A | B\n\
    cell E(A, B): Y = !A | B\n cell F(A, B): Y = !(A & B)";

const INPUTS: usize = 3;

/// A signal of a random circuit.
#[derive(Clone, Copy)]
struct Source {
    value: Truth,
    level: u32,
    /// Whether the topology lets it have several readers.
    shared: bool,
}

/// A function, and the figures of one circuit that computes it.
struct Witness {
    spec: Specification,
    cost: f64,
    depth: u32,
    ancillae: usize,
}

/// A random circuit of `cells` cells that obeys `topology`. No search for its function has to go
/// past its cost, so every search ends soon without a limit on time.
fn witness(library: &Library, cells: usize, topology: Topology, rng: &mut Rng) -> Witness {
    let input =
        |at| Source { value: Truth::var(at), level: 0, shared: topology != Topology::Network };
    let mut sources: Vec<Source> = (0..INPUTS).map(input).collect();
    let (mut cost, mut ancillae) = (0.0, 0);
    for _ in 0..cells {
        let (_, cell) = library.cells().nth(rng.usize(..library.cells().len())).unwrap();
        rng.shuffle(&mut sources);
        let read: Vec<_> = sources.drain(..cell.inputs.len().min(sources.len())).collect();
        sources.extend(read.iter().filter(|source| source.shared));
        let mut fanins: Vec<_> = read.iter().map(|source| source.value).collect();
        ancillae += cell.inputs.len() - fanins.len();
        fanins.resize_with(cell.inputs.len(), || Truth::constant(rng.bool()));
        let level =
            read.iter().map(|source| source.level).max().unwrap() + u32::from(cell.cost > 0.0);
        for pin in &cell.outputs {
            let random = Truth::from_bits(rng.u64(..), fanins.len());
            let value = if cell.programmable { random } else { pin.function }.compose(&fanins);
            sources.push(Source { value, level, shared: topology == Topology::Circuit });
        }
        cost += cell.cost;
    }
    let mut outputs = Vec::from_iter(sources.pop());
    outputs.extend(rng.choice(sources).filter(|_| rng.bool()));
    let hex = |truth: Truth| format!("{:x}", truth.bits(INPUTS));
    let tables = Vec::from_iter(outputs.iter().map(|output| hex(output.value)));
    let care = Vec::from_iter(rng.bool().then(|| hex(Truth(rng.u64(..) | rng.u64(..)))));
    let spec = Specification::from_hex(INPUTS, &tables, &care).unwrap();
    let depth = outputs.iter().map(|output| output.level).max().unwrap();
    Witness { spec, cost, depth, ancillae }
}

const METHODS: [Method; 4] = [Method::Exhaustive, Method::Auto, Method::Incremental, Method::Full];

/// The minimum on which all `methods` agree, or `None` if they agree that there is no circuit.
fn agreed(
    methods: &[Method],
    spec: &Specification,
    library: &Library,
    limits: &Settings,
    case: &str,
) -> Option<f64> {
    let costs = Vec::from_iter(methods.iter().map(|&method| {
        let mut settings = limits.clone();
        settings.method = method;
        match synthesize(spec, library, &settings, &Hooks::default()) {
            Ok(found) => {
                assert!(found.optimal && spec.admits(&found.netlist.unwrap()), "{case}");
                Some((found.lower_bound * 1e6).round() / 1e6)
            }
            Err(Error::Inexpressible(_)) => None,
            Err(error) => panic!("{case}, {method:?}: {error}"),
        }
    }));
    assert!(costs.iter().all(|&cost| cost == costs[0]), "{case}: {costs:?}");
    costs[0]
}

#[test]
fn the_solver_agrees_with_the_exhaustive_search() {
    let mut rng = Rng::with_seed(1);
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
    let mut several_cells = 0;
    for ((basis, cells), round) in bases.into_iter().flat_map(|b| (0..18).map(move |r| (b, r))) {
        let (library, topology) = (library(basis), topologies[round % 3]);
        let witness = witness(&library, cells, topology, &mut rng);
        let mut limits = settings(|s| (s.topology, s.jobs) = (Some(topology), 1));
        limits.depth = (round % 2 == 1).then_some(witness.depth);
        limits.ancillae = (topology == Topology::Network && rng.bool()).then_some(witness.ancillae);
        let case = format!("{basis}, round {round}");
        let cost = agreed(&METHODS, &witness.spec, &library, &limits, &case).expect(&case);
        assert!(cost <= witness.cost + 1e-6, "{case}: {cost} is above {}", witness.cost);
        several_cells += usize::from(cost >= 2.0);
    }
    assert!(several_cells >= 50, "only {several_cells} cases are more than trivial");
}

/// A basis of a few random cells, whose costs are odd multiples of `scale`.
fn random_basis(rng: &mut Rng, scale: f64) -> String {
    let cell = |number: usize| {
        let pins = &["A", "B", "C"][..rng.usize(1..=3).max(2 - number.min(1))];
        let cost = scale * [1.0, 1.0000001, 1.3, 4.0 / 3.0, 1.99, 2.0][rng.usize(..6)];
        let output = |name: &str| {
            let terms = (0..1 << pins.len()).filter(|_| rng.bool()).map(|row| {
                let literals = pins
                    .iter()
                    .enumerate()
                    .map(|(at, pin)| format!("{}{pin}", ["!", ""][row >> at & 1]));
                Vec::from_iter(literals).join(" & ")
            });
            format!("{name} = {}", Vec::from_iter(terms.chain(["0".into()])).join(" | "))
        };
        let outputs = Vec::from_iter(["Y", "Z"][..1 + number % 2].iter().copied().map(output));
        format!("cell C{number}({}) cost {cost:e}: {}\n", pins.join(", "), outputs.join("; "))
    };
    (0..3).map(cell).collect()
}

#[test]
fn the_solver_agrees_with_the_exhaustive_search_on_random_bases() {
    let (mut rng, mut several_cells) = (Rng::with_seed(4), 0);
    for round in 0..450 {
        let scale = [1.0, 1e-10, 7e6, 0.3][round % 4];
        let text = random_basis(&mut rng, scale);
        let topology = [Topology::Circuit, Topology::Formula, Topology::Network][round % 3];
        let library = library(&text);
        let witness = witness(&library, 2, topology, &mut rng);
        let mut limits = settings(|s| (s.topology, s.jobs) = (Some(topology), 1));
        limits.depth = (round % 5 == 0).then_some(witness.depth);
        limits.ancillae = (topology == Topology::Network && rng.bool()).then_some(witness.ancillae);
        let case = format!("round {round}, {topology:?}:\n{text}");
        let costs = METHODS.map(|method| {
            limits.method = method;
            let found =
                synthesize(&witness.spec, &library, &limits, &Hooks::default()).expect(&case);
            assert!(found.optimal && witness.spec.admits(&found.netlist.unwrap()), "{case}");
            found.cost.unwrap() / scale
        });
        assert!(costs.iter().all(|cost| (cost - costs[0]).abs() < 1e-8), "{case}{costs:?}");
        assert!(costs[0] < witness.cost / scale + 1e-8, "{case}");
        several_cells += usize::from(costs[0] > 2.0);
    }
    assert!(several_cells >= 40, "only {several_cells} cases are more than trivial");
}

#[test]
fn a_cell_of_a_network_may_read_constants_alone() {
    let copier = library("cell F(A): P = A; Q = A\n cell X(A, B): Y = A ^ B");
    let limits = settings(|s| (s.topology, s.ancillae) = (Some(Topology::Network), Some(1)));
    assert_eq!(agreed(&METHODS, &crate::function(1, "0,0"), &copier, &limits, ""), Some(1.0));
}

#[test]
fn the_bounds_from_subfunctions_agree_with_the_solver() {
    let (mut rng, mut large) = (Rng::with_seed(5), 0);
    let solver = settings(|s| s.method = Method::Incremental);
    for round in 0..24 {
        let tables = Vec::from_iter((0..3).map(|_| format!("{:x}", rng.u8(..))));
        let spec = crate::function(3, &tables.join(","));
        let cost = minimum(&spec, "xaig", &Settings::default()).lower_bound;
        assert_eq!(cost, minimum(&spec, "xaig", &solver).lower_bound, "round {round}");
        large += usize::from(cost >= 6.0);
    }
    assert!(large >= 4, "only {large} minima are large enough to need subfunctions");
}

#[test]
fn the_methods_agree_where_a_limit_raises_the_minimum_or_leaves_no_circuit() {
    for (basis, tables, topology, depth, cost) in [
        ("nand", "66", Topology::Circuit, None, Some(4.0)),
        ("nand", "66", Topology::Formula, None, Some(5.0)),
        ("nand", "66", Topology::Circuit, Some(2), None),
        ("nand", "66", Topology::Network, None, None),
        ("aig", "80", Topology::Formula, Some(1), None),
        ("aig", "e8", Topology::Network, None, None),
        ("standard", "88,77", Topology::Network, None, None),
        ("comparator", "80", Topology::Network, Some(1), None),
    ] {
        let limits = settings(|s| (s.topology, s.depth, s.jobs) = (Some(topology), depth, 1));
        let case = format!("{basis}, {tables}, {topology:?}, depth {depth:?}");
        // Where there is no circuit, the exhaustive search has too many to try.
        let methods = &METHODS[usize::from(cost.is_none())..];
        let found =
            agreed(methods, &crate::function(INPUTS, tables), &library(basis), &limits, &case);
        assert_eq!(found, cost, "{case}");
    }
}

#[test]
fn elimination_and_enumeration_agree_with_the_solver() {
    let mut rng = Rng::with_seed(2);
    let solver = settings(|s| s.method = Method::Incremental);
    let mut large = 0;
    for round in 0..600 {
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
        assert_eq!(cost, minimum(&spec, basis, &solver).lower_bound, "round {round}");
        large += usize::from(cost >= 6.0);
    }
    assert!(large >= 5, "only {large} minima are large enough to need a deep enumeration");
}

#[test]
fn a_wide_function_is_no_dearer_than_the_circuit_it_came_from() {
    let mut rng = Rng::with_seed(3);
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
