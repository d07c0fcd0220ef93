//! Finds outputs that are the bits of a sum, however they are built, and adds them up afresh.
//!
//! The addends are constants, inputs, and products of two inputs, so sums of many words, differences,
//! products and squares all count. The lowest bit of a sum is the parity of its addends, and each further
//! bit is that too, once the carries from below are taken off. A few rows tell which addends they are.

use super::adders::compress;
use super::gates::is_right;
use crate::netlist::Netlist;
use crate::netlist::aig::{Aig, Literal};
use crate::optimize::tuning::restructure::{PRODUCT_INPUTS, SUM_BITS, SUM_INPUTS};
use crate::optimize::tuning::work;

/// The words of random rows on which a guess must hold.
const WORDS: usize = 8;

/// The value of a signal on each row, 64 to a word.
type Line = Vec<u64>;

/// The inputs of a product, one bit for each.
type Addend = u64;

/// Some outputs, lowest bit first, and the weight of each addend in them.
#[derive(Default)]
struct Sum {
    outputs: Vec<usize>,
    weights: Vec<u128>,
}

/// The rows: one for each addend, on which just its inputs are true, and then random ones.
struct Rows {
    /// Each comes after those that it contains.
    addends: Vec<Addend>,
    lines: Vec<Line>,
}

/// Graphs for `netlist`, whose own is given, in which its sums are trees of counters of each size in
/// `groups`. There are none if it has no sum, or if the search or a proof would take more than `budget`.
/// The rows alone would miss the few on which a wide AND is true.
pub fn rebuild(
    netlist: &Netlist,
    own: &Aig,
    groups: &[usize],
    budget: f64,
    rng: &mut fastrand::Rng,
) -> Vec<Aig> {
    let (inputs, outputs) = (netlist.inputs().len(), netlist.outputs().len());
    let steps =
        netlist.nodes().len() + outputs.saturating_pow(2) * (inputs + PRODUCT_INPUTS.pow(2));
    if inputs > SUM_INPUTS || (steps * WORDS) as f64 * work::BLOCK as f64 > budget {
        return Vec::new();
    }
    let (rows, of_inputs) = Rows::new(inputs, rng);
    let mut open: Vec<(usize, Line)> = (0..outputs).map(|at| (at, Line::new())).collect();
    for word in 0..rows.lines[0].len() {
        let values = netlist.simulate(&Vec::from_iter(of_inputs.iter().map(|line| line[word])));
        let outputs = open.iter_mut().zip(netlist.outputs());
        outputs.for_each(|((_, line), output)| line.push(values[output.signal.index()]));
    }
    let sums: Vec<Sum> = std::iter::from_fn(|| rows.take_sum(&mut open)).collect();
    let sums: Vec<&Sum> =
        sums.iter().filter(|sum| sum.outputs.len() >= *SUM_BITS.start()).collect();
    let build = |&group: &usize| {
        let mut aig = own.clone();
        sums.iter().for_each(|sum| sum.build(&rows.addends, group, &mut aig));
        aig
    };
    let graphs = groups.iter().filter(|_| !sums.is_empty()).map(build);
    graphs.take_while(|guess| is_right(guess, netlist, budget)).collect()
}

impl Rows {
    /// Also returns the line of each input.
    fn new(inputs: usize, rng: &mut fastrand::Rng) -> (Self, Vec<Line>) {
        let mut addends: Vec<Addend> =
            [0].into_iter().chain((0..inputs).map(|at| 1 << at)).collect();
        if inputs <= PRODUCT_INPUTS {
            addends.extend((0..inputs).flat_map(|b| (0..b).map(move |a| 1 << a | 1 << b)));
        }
        let mut rows = addends.clone();
        rows.resize_with(64 * (addends.len().div_ceil(64) + WORDS), || rng.u64(..));
        let line = |&addend: &Addend| -> Line {
            let bit = |word: u64, row: &u64| word << 1 | u64::from(row & addend == addend);
            rows.chunks(64).map(|rows| rows.iter().rev().fold(0, bit)).collect()
        };
        let lines: Vec<Line> = addends.iter().map(line).collect();
        let of_inputs = lines[1..=inputs].to_vec();
        (Self { addends, lines }, of_inputs)
    }

    /// The addends whose parity is `line`, if it is one.
    fn parity_of(&self, mut line: Line) -> Option<Vec<usize>> {
        let mut found = Vec::new();
        for (row, addend) in self.lines.iter().enumerate() {
            if line[row / 64] >> (row % 64) & 1 == 1 {
                line.iter_mut().zip(addend).for_each(|(word, addend)| *word ^= addend);
                found.push(row);
            }
        }
        line.iter().all(|&word| word == 0).then_some(found)
    }

    /// Takes the bits of one sum out of `open`, if one of them can be its lowest.
    fn take_sum(&self, open: &mut Vec<(usize, Line)>) -> Option<Sum> {
        let mut sum = Sum { weights: vec![0; self.addends.len()], ..Sum::default() };
        // The bits of what the addends so far come to, from the present column up.
        let mut carries =
            vec![vec![0; self.lines[0].len()]; self.addends.len().ilog2() as usize + 3];
        while sum.outputs.len() < *SUM_BITS.end() {
            let fit = |(at, (_, line)): (usize, &(usize, Line))| {
                let rest = line.iter().zip(&carries[0]).map(|(word, carry)| word ^ carry);
                Some((at, self.parity_of(rest.collect())?))
            };
            // A higher bit may fit too, but it has its carry for a further addend.
            let fits = open.iter().enumerate().filter_map(fit);
            let order = |(_, found): &(usize, Vec<usize>)| {
                found.iter().fold(0, |inputs, &at| inputs | self.addends[at]).count_ones()
            };
            let Some((at, found)) = fits.min_by_key(order) else { break };
            for addend in found {
                sum.weights[addend] |= 1 << sum.outputs.len();
                for (word, mut carry) in self.lines[addend].iter().copied().enumerate() {
                    for bit in &mut carries {
                        (bit[word], carry) = (bit[word] ^ carry, bit[word] & carry);
                    }
                }
            }
            sum.outputs.push(open.remove(at).0);
            carries[0].fill(0);
            carries.rotate_left(1);
        }
        (!sum.outputs.is_empty()).then_some(sum)
    }
}

impl Sum {
    /// Makes its outputs in `aig`. A run of ones in a weight becomes a one and a minus one.
    fn build(&self, addends: &[Addend], group: usize, aig: &mut Aig) {
        let width = self.outputs.len();
        let (mut columns, mut constant) = (vec![Vec::new(); width + 2], self.weights[0]);
        for (&addend, &weight) in addends.iter().zip(&self.weights).skip(1).filter(|it| *it.1 > 0) {
            let inputs = (0..64).filter(|at| addend >> at & 1 == 1).map(Literal::input);
            let (product, mut rest) = (inputs.fold(Literal::TRUE, |a, b| aig.and(a, b)), weight);
            while let Some(column) = Some(rest.trailing_zeros() as usize).filter(|&at| at < width) {
                // Minus a bit is its complement, less one.
                let is_minus = rest >> column & 7 == 7;
                columns[column].push(product.inverted_if(is_minus));
                rest = if is_minus { rest + (1 << column) } else { rest - (1 << column) };
                constant = constant.wrapping_sub(u128::from(is_minus) << column);
            }
        }
        for (at, &output) in self.outputs.iter().enumerate() {
            let mut column = std::mem::take(&mut columns[at]);
            column.extend((constant >> at & 1 == 1).then_some(Literal::TRUE));
            let (bit, carries) = compress(aig, column, group);
            aig.outputs[output] = bit;
            columns[at + 1..]
                .iter_mut()
                .zip(carries)
                .for_each(|(column, more)| column.extend(more));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::gates::as_netlist;
    use super::*;
    use crate::truth::{Truth, TruthTable};

    type Value = fn(i64) -> i64;

    /// The `width` lowest bits of `value` in a random order, with no trace of an adder in their logic.
    fn flat(value: Value, width: usize, rng: &mut fastrand::Rng) -> Aig {
        let table = |bit: usize| {
            TruthTable::from_words(12, |word| {
                Truth::from_fn(6, |row| value((64 * word + row) as i64) >> bit & 1 == 1).0
            })
        };
        let mut tables: Vec<TruthTable> = (0..width).map(table).collect();
        rng.shuffle(&mut tables);
        Aig::of_tables(12, &tables)
    }

    #[test]
    fn sums_differences_and_products_become_small_trees_of_adders() {
        let mut rng = fastrand::Rng::with_seed(1);
        let cases: [(Value, usize, usize); 5] = [
            (|x| (x & 15) + (x >> 4 & 15) + (x >> 8), 6, 60),
            (|x| (x & 15) - 3 * (x >> 4 & 15) - (x >> 8) + 5, 8, 140),
            (|x| (x & 63) * (x >> 6), 12, 290),
            (|x| (x & 15) * (x >> 4 & 15) - (x >> 8), 9, 190),
            (|x| (x & 255) * (x & 255), 16, 260),
        ];
        for (value, width, most) in cases {
            let own = flat(value, width, &mut rng);
            let netlist = as_netlist(&own);
            let graphs = rebuild(&netlist, &own, &[3, 6], 1e9, &mut rng);
            assert_eq!(graphs.len(), 2);
            for graph in &graphs {
                assert_eq!(as_netlist(graph).truth_tables(), netlist.truth_tables());
            }
            assert!(graphs[0].live_ands().len() <= most, "{}", graphs[0].live_ands().len());
        }
    }

    #[test]
    fn other_functions_and_small_budgets_get_none() {
        let mut rng = fastrand::Rng::with_seed(1);
        let quotient = flat(|x| x / 7, 9, &mut rng);
        assert!(rebuild(&as_netlist(&quotient), &quotient, &[3], 1e9, &mut rng).is_empty());
        let mut rare = Aig::new(30);
        let inputs: Vec<Literal> = (0..30).map(Literal::input).collect();
        rare.outputs = super::super::adders::count(&mut rare, inputs[..7].to_vec());
        let all = rare.tree(inputs, Literal::TRUE, Aig::and);
        rare.outputs[1] = rare.xor(rare.outputs[1], all);
        assert!(rebuild(&as_netlist(&rare), &rare, &[3], 1e9, &mut rng).is_empty());
        let sum = flat(|x| (x & 63) + (x >> 6), 7, &mut rng);
        assert!(rebuild(&as_netlist(&sum), &sum, &[3], 1e3, &mut rng).is_empty());
    }
}
