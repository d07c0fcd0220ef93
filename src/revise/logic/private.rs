//! The logic that only some pins of a register read, and cheaper logic that would do in its place.

use super::built::Built;
use super::oracle::{Oracle, Values, tabulate};
use crate::design::hierarchy::module::Net;
use crate::design::logic::element::Element;
use crate::optimize::graph::circuit_sat::Verdict;
use crate::optimize::graph::editable::Id;
use crate::revise::bench::Bench;
use crate::truth::{Partial, Truth};
use rustc_hash::FxHashMap;

/// The most cells that are looked at, and the most cuts through them.
const CELLS: usize = 24;
const CUTS: usize = 8;

/// The patterns that may show a guess to be wrong before there is no further guess.
const GUESSES: usize = 8;

/// The cells that would go with some pins, each before its fanins.
pub(crate) struct Private<'a> {
    bench: &'a Bench<'a>,
    cells: Vec<&'a Element>,
}

impl<'a> Private<'a> {
    /// For pins on these `nets`.
    pub fn new(bench: &'a Bench<'a>, nets: &[Net]) -> Self {
        let (mut cells, mut stack) = (Vec::new(), nets.to_vec());
        let mut gone: FxHashMap<Net, usize> = FxHashMap::default();
        while let Some(net) = stack.pop().filter(|_| cells.len() < CELLS) {
            let count = gone.entry(net).or_default();
            *count += 1;
            let driver = bench.driver(net).filter(|element| element.rules.pinned == 0);
            if let Some(element) =
                driver.filter(|_| *count == bench.fanout(net) && !bench.wiring.is_exposed(net))
            {
                cells.push(element);
                stack.extend(element.taps.iter().map(|tap| element.fanins[usize::from(tap.1)]));
            }
        }
        Self { bench, cells }
    }

    fn cell(&self, net: Net) -> Option<&'a Element> {
        self.cells.iter().find(|cell| cell.outputs[0] == net).copied()
    }

    pub fn cost(&self) -> f64 {
        self.cells.iter().map(|cell| self.bench.cost(cell)).sum()
    }

    /// What the cells cost that these `nets` need.
    pub fn cost_under(&self, nets: impl IntoIterator<Item = Net>) -> f64 {
        let (mut needed, mut cost) = (Vec::from_iter(nets), 0.0);
        for cell in &self.cells {
            if needed.contains(&cell.outputs[0]) {
                needed.extend(&cell.fanins);
                cost += self.bench.cost(cell);
            }
        }
        cost
    }

    /// What the cells that stay and the new ones cost, once the pins read `logic`.
    pub fn cost_with(&self, logic: &[&Built]) -> f64 {
        let new: f64 = logic.iter().map(|built| built.cost).sum();
        new + self.cost_under(logic.iter().flat_map(|built| built.leaves()))
    }

    /// The nets that its cells read.
    pub fn fanins(&self) -> impl Iterator<Item = Net> {
        self.cells.iter().flat_map(|cell| cell.fanins.iter().copied())
    }

    /// The cheapest logic found that is proved to equal `target` wherever `care` is true. The nets of `cut`
    /// decide the target.
    pub fn simplify(
        &self,
        oracle: &mut Oracle,
        [target, care]: [Id; 2],
        cut: &[Net],
    ) -> Option<Built> {
        for _ in 0..GUESSES {
            let built = self.guess(oracle, [target, care], cut)?;
            let node = built.node(self.bench, oracle);
            let wrong = oracle.differ([node, target], care);
            match oracle.refute(wrong) {
                Verdict::Same => return Some(built),
                Verdict::Differs => {}
                Verdict::Undecided => break,
            }
        }
        None
    }

    /// Opens one cell under the cut after another, and each time drops the nets that the sample can do without.
    fn guess(&self, oracle: &mut Oracle, nodes: [Id; 2], cut: &[Net]) -> Option<Built> {
        let [target, care] = nodes.map(|id| oracle.values(id));
        let mut values = |net: Net| (net, oracle.values(oracle.node(self.bench.signal(net))));
        let mut cut =
            Vec::from_iter(cut.iter().filter(|net| net.is_wire()).map(|&net| values(net)));
        let mut best: Option<(f64, Built)> = None;
        for _ in 0..CUTS {
            let Some(wanted) = self.narrow(&mut cut, &target, &care) else { break };
            let leaves = Vec::from_iter(cut.iter().map(|leaf| leaf.0));
            if let Some(built) = Built::new(self.bench, wanted, &leaves) {
                let cost = self.cost_with(&[&built]);
                best = best.filter(|best| best.0 <= cost).or(Some((cost, built)));
            }
            let new = |cell: &'a Element| {
                cell.fanins.iter().filter(|net| net.is_wire() && !leaves.contains(net))
            };
            let cells = leaves.iter().filter_map(|&net| self.cell(net));
            let Some(cell) = cells.min_by_key(|cell| new(cell).count()) else { break };
            cut.retain(|leaf| leaf.0 != cell.outputs[0]);
            for &net in new(cell) {
                cut.extend(cut.iter().all(|leaf| leaf.0 != net).then(|| values(net)));
            }
        }
        best.map(|best| best.1)
    }

    /// Drops the leaves of `cut` that are not needed, the costliest first. Returns the table over the others.
    fn narrow(
        &self,
        cut: &mut Vec<(Net, Values)>,
        target: &Values,
        care: &Values,
    ) -> Option<Partial> {
        let is = |values: &Values, value: u64| {
            values.iter().zip(care).all(|(own, care)| (own ^ value) & care == 0)
        };
        cut.retain(|(_, values)| !is(values, 0) && !is(values, !0));
        let rank = |net: Net| (self.cost_under([net]), std::cmp::Reverse(self.bench.fanout(net)));
        cut.sort_by(|a, b| rank(a.0).partial_cmp(&rank(b.0)).unwrap_or(std::cmp::Ordering::Equal));
        let table = |cut: &[(Net, Values)]| {
            let leaves = Vec::from_iter(cut.iter().map(|leaf| leaf.1));
            let wanted =
                (leaves.len() <= Truth::MAX_INPUTS).then(|| tabulate(&leaves, target, care));
            wanted.filter(|wanted| wanted.clashes() == Truth::ZERO)
        };
        for at in (0..cut.len()).rev() {
            let leaf = cut.remove(at);
            if table(cut).is_none() {
                cut.insert(at, leaf);
            }
        }
        table(cut)
    }
}
