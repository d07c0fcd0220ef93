//! Builds outputs that depend only on how many inputs are true: by counting, and by sorting.

use super::adders::count;
use super::gates::is_right;
use crate::netlist::Netlist;
use crate::netlist::aig::{Aig, Literal};
use crate::truth::Truth;

/// The words of random rows that must agree before anything is built.
const WORDS: usize = 16;

/// Graphs for `netlist`, if a proof of about `budget` shows that no output tells one input from
/// another. A sample alone would miss the few rows on which a wide AND is true.
pub fn rebuild(netlist: &Netlist, budget: f64, rng: &mut fastrand::Rng) -> Vec<Aig> {
    let inputs = netlist.inputs().len();
    let values = (3..64).contains(&inputs).then(|| by_count(netlist, rng)).flatten();
    let graphs = values.map(|values| [counter(inputs, &values), sorter(inputs, &values)]);
    graphs.filter(|[_, sorter]| is_right(sorter, netlist, budget)).into_iter().flatten().collect()
}

/// For each output, its value for each number of true inputs.
fn by_count(netlist: &Netlist, rng: &mut fastrand::Rng) -> Option<Vec<Truth>> {
    let at_outputs = |inputs: &[u64]| -> Vec<Truth> {
        let values = netlist.simulate(inputs);
        netlist.outputs().iter().map(|output| Truth(values[output.signal.index()])).collect()
    };
    let mut inputs: Vec<u64> = (1..=netlist.inputs().len()).map(|input| !0 << input).collect();
    let values = at_outputs(&inputs);
    for _ in 0..WORDS {
        inputs.fill_with(|| rng.u64(..));
        let count = |row: usize| inputs.iter().filter(|&word| word >> row & 1 == 1).count();
        let expected = values.iter().map(|value| Truth::from_fn(6, |row| value.get(count(row))));
        if expected.ne(at_outputs(&inputs)) {
            return None;
        }
    }
    Some(values)
}

/// A tree of adders, and each output as a function of its sum.
fn counter(inputs: usize, values: &[Truth]) -> Aig {
    let mut aig = Aig::new(inputs);
    let sum = count(&mut aig, (0..inputs).map(Literal::input).collect());
    let output = |value: &Truth| aig.function(Truth::from_bits(value.0, sum.len()), &sum);
    aig.outputs = values.iter().map(output).collect();
    aig
}

/// Batcher's merge exchange, and each output from the thresholds at which it changes.
fn sorter(inputs: usize, values: &[Truth]) -> Aig {
    let (mut aig, top) = (Aig::new(inputs), inputs.next_power_of_two() / 2);
    let mut sorted: Vec<Literal> = (0..inputs).map(Literal::input).collect();
    let halving = |from: usize| std::iter::successors(Some(from), |&at| (at > 1).then_some(at / 2));
    for stride in halving(top) {
        let later = halving(top).take_while(|&span| span > stride);
        for (distance, side) in [(stride, 0)].into_iter().chain(later.map(|s| (s - stride, stride)))
        {
            for at in (0..inputs - distance).filter(|at| at & stride == side) {
                let (a, b) = (sorted[at], sorted[at + distance]);
                (sorted[at], sorted[at + distance]) = (aig.or(a, b), aig.and(a, b));
            }
        }
    }
    let output = |value: &Truth| {
        let changes = (0..inputs).filter(|&count| value.get(count) != value.get(count + 1));
        changes.fold(Literal::FALSE.inverted_if(value.get(0)), |below, count| {
            if value.get(count) {
                aig.and(below, !sorted[count])
            } else {
                aig.or(below, sorted[count])
            }
        })
    };
    aig.outputs = values.iter().map(output).collect();
    aig
}

#[cfg(test)]
mod tests {
    use super::super::gates::as_netlist;
    use super::*;
    use crate::truth::TruthTable;

    #[test]
    fn both_graphs_are_right_and_other_functions_get_none() {
        let mut rng = fastrand::Rng::with_seed(1);
        for inputs in 3..=11 {
            let table = |value: &dyn Fn(usize) -> bool| {
                TruthTable::from_words(inputs, |word| {
                    Truth::from_fn(inputs.min(6), |row| value(64 * word + row)).0
                })
            };
            let values = [(); 3].map(|()| Truth(rng.u64(..)));
            let tables = values.map(|value| table(&|row| value.get(row.count_ones() as usize)));
            let graphs = rebuild(&as_netlist(&Aig::of_tables(inputs, &tables)), 1e9, &mut rng);
            assert_eq!(graphs.len(), 2);
            graphs.iter().for_each(|graph| assert_eq!(as_netlist(graph).truth_tables(), tables));
            let other = Aig::of_tables(inputs, &[table(&|row| row & 3 == 1)]);
            assert!(rebuild(&as_netlist(&other), 1e9, &mut rng).is_empty());
        }
    }

    #[test]
    fn a_function_that_only_seems_symmetric_gets_none() {
        let mut aig = Aig::new(30);
        let literals = (0..30).map(|at| Literal::input(at).inverted_if(at % 2 == 0)).collect();
        aig.outputs = vec![aig.tree(literals, Literal::TRUE, Aig::and)];
        assert!(rebuild(&as_netlist(&aig), 1e9, &mut fastrand::Rng::with_seed(1)).is_empty());
    }
}
