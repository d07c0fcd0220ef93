//! Finds the conditions under which a register keeps its value, or is cleared, from the function before it.

use super::kinds::STATE;
use super::register::Register;
use crate::design::hierarchy::module::Net;
use crate::optimize::graph::circuit_sat::Verdict;
use crate::optimize::graph::editable::Id;
use crate::revise::bench::Bench;
use crate::revise::logic::function::Function;
use crate::revise::logic::oracle::{Oracle, Values, count, tabulate};
use crate::truth::Truth;

/// The levels of cells before a register through which its own value is followed, and in which the nets of
/// a condition are sought. A multiplexer that holds a value is among the last few.
const LEVELS: usize = 6;

/// The most nets that are looked at, and the busiest of them, which a condition may read.
const SEEN: usize = 80;
const OFFERED: usize = 12;

/// A net with fewer fanouts is no control.
const BUSY: usize = 3;

/// The most nets of a condition: an enable, a reset and two bits of an address.
const WIDTH: usize = 4;

/// The patterns that may show a guess to be wrong, and those that may show it to be too narrow.
const GUESSES: usize = 12;
const WIDENINGS: usize = 3;

impl Register {
    /// The busiest nets in the last few levels before it, which its own value does not reach there.
    pub fn controls(&self, bench: &Bench) -> Vec<Net> {
        let (mut nets, mut level) = (self.inputs(), 0..0);
        for _ in 0..LEVELS {
            level = level.end..nets.len();
            for at in level.clone() {
                let element = bench.source(nets[at]).and_then(|index| bench.element(index));
                for &net in element.iter().flat_map(|element| &element.fanins) {
                    nets.extend(
                        (net.is_wire() && nets.len() < SEEN && !nets.contains(&net)).then_some(net),
                    );
                }
            }
        }
        let reads_state = |net: Net| {
            let element = bench.source(net).and_then(|index| bench.element(index));
            net == self.nets[STATE] || element.is_some_and(|it| it.fanins[..] == [self.nets[STATE]])
        };
        // Those nearest the register come first, and a busy one further back makes up for its distance.
        let mut ranked = Vec::from_iter(
            nets.into_iter()
                .enumerate()
                .filter(|&(_, net)| bench.fanout(net) >= BUSY && !reads_state(net)),
        );
        ranked.sort_by_key(|&(at, net)| (at + 2) * 64 / bench.fanout(net).min(8));
        ranked.into_iter().take(OFFERED).map(|found| found.1).collect()
    }

    /// The node that is true where its `next` value is its state, whichever that is.
    pub fn holds(&self, bench: &Bench, oracle: &mut Oracle, next: Id) -> Id {
        let state = oracle.node(bench.signal(self.nets[STATE]));
        let cofactors = [false, true].map(|value| oracle.cofactor(next, (state, value), LEVELS));
        oracle.gate(!Truth::var(0) & Truth::var(1), &cofactors)
    }
}

/// The widest function of a few of the `nets` that is proved to imply `target`, unless that is never true.
pub(super) fn implicant(
    bench: &Bench,
    oracle: &mut Oracle,
    target: Id,
    nets: &[Net],
    width: usize,
) -> Option<Function> {
    let nodes = Vec::from_iter(nets.iter().map(|&net| oracle.node(bench.signal(net))));
    if !oracle.is_seen(target) && oracle.refute(target) != Verdict::Differs {
        return None;
    }
    let (mut best, mut widenings) = (None, 0);
    for _ in 0..GUESSES {
        let values = Vec::from_iter(nodes.iter().map(|&node| oracle.values(node)));
        let Some((table, chosen)) = widest(&values, &oracle.values(target), width.min(WIDTH))
        else {
            break;
        };
        let node = oracle.gate(table, &Vec::from_iter(chosen.iter().map(|&at| nodes[at])));
        let [wrong, missed] = [[node, target], [target, node]]
            .map(|it| oracle.gate(Truth::var(0) & !Truth::var(1), &it));
        match oracle.refute(wrong) {
            Verdict::Differs => continue,
            Verdict::Undecided => break,
            Verdict::Same => {
                best =
                    Some(Function::new(table, &Vec::from_iter(chosen.iter().map(|&at| nets[at]))))
            }
        }
        widenings += 1;
        if widenings > WIDENINGS
            || oracle.is_seen(missed)
            || oracle.refute(missed) != Verdict::Differs
        {
            break;
        }
    }
    best.filter(|function| !function.inputs.is_empty())
}

/// The function of at most `width` of the `leaves` that is true on the most patterns, and only where `target` is.
fn widest(leaves: &[Values], target: &Values, width: usize) -> Option<(Truth, Vec<usize>)> {
    let score = |chosen: Vec<usize>| {
        let own = Vec::from_iter(chosen.iter().map(|&at| leaves[at]));
        let seen = tabulate(&own, target, &target.map(|_| !0));
        let table = simplest(seen.on & !seen.off, seen.off, chosen.len());
        (count(table, &own), table, chosen)
    };
    let mut best = (0, Truth::ZERO, Vec::new());
    let mut sets = vec![Vec::new()];
    for size in 1..=width {
        // Every pair is tried, and after that only the best is added to.
        let from = if size <= 2 || best.0 == 0 && size == 3 {
            std::mem::take(&mut sets)
        } else {
            vec![best.2.clone()]
        };
        for set in from {
            let first =
                if size <= 2 || best.0 == 0 { set.last().map_or(0, |last| last + 1) } else { 0 };
            sets.extend(
                (first..leaves.len())
                    .filter(|at| !set.contains(at))
                    .map(|at| [&set[..], &[at]].concat()),
            );
        }
        let tried = sets
            .iter()
            .filter(|set| set.len() == best.2.len() + 1 || set.len() == size)
            .cloned()
            .map(score);
        best = tried.fold(best.clone(), |best, other| if other.0 > best.0 { other } else { best });
        sets.retain(|set| set.len() == size);
    }
    (best.0 > 0).then_some((best.1, best.2))
}

/// A function of so many `inputs` that covers `on` and none of `off`, by cubes that are as large as they can be.
fn simplest(on: Truth, off: Truth, inputs: usize) -> Truth {
    let mut table = Truth::ZERO;
    for minterm in (0..1 << inputs).filter(|&minterm| on.get(minterm)) {
        let cube = Truth::from_fn(inputs, |own| own == minterm);
        let widen = |cube: Truth, at: usize| {
            Some(cube | cube.flip(at)).filter(|it| *it & off == Truth::ZERO).unwrap_or(cube)
        };
        table =
            if table.get(minterm) { table } else { table | (0..inputs).rev().fold(cube, widen) };
    }
    table
}
