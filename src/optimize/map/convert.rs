//! Rebuilds the cells that are not in the basis from those that are.

use super::balance::{Balancer, GATES_PER_LUT, Needs};
use super::choice::{Choice, Matches};
use super::decompose::{Cut, Decomposition, Literal, Step};
use super::depth::{Limits, Time};
use super::mapper::map;
use crate::netlist::derived::Derived;
use crate::netlist::{self, Fanins, Gate, Netlist, Signal};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::cells::structures::Top;
use crate::optimize::graph::editable::Node;
use crate::truth::Truth;
use crate::{Error, Result};
use arrayvec::ArrayVec;

/// A netlist after its mapping.
pub struct Converted {
    pub derived: Derived,
    /// Old signals, each with a new one that is equal or opposite.
    pub likenesses: Vec<(Signal, Signal)>,
    /// How many nodes the mapper weighed.
    pub nodes: usize,
}

/// What a mapping is after.
#[derive(Clone, Copy)]
pub enum Aim<'a> {
    /// Cells that are much like the old ones.
    Plain,
    /// No signal is x in simulation where it was not, which may take more cells.
    Known,
    /// The least area, so each wide cell is also offered taken apart in two ways.
    Small,
    /// The same in LUTs, within these limits. Every instance must be converted.
    InTime(&'a Limits),
    /// The same with balanced choices, for the aims of these limits.
    Fast(&'a Limits, &'a Needs),
}

/// `netlist` with the instances that `converts` picks mapped to the library.
///
/// # Errors
/// [`Error::Inexpressible`] if the library cannot compute one that is read.
pub fn convert(
    netlist: &Netlist,
    costs: &CellCosts,
    converts: impl Fn(Signal, &Gate) -> bool,
    aim: Aim,
) -> Result<Converted> {
    let keeps_known = matches!(aim, Aim::Known);
    let limits =
        if let Aim::InTime(limits) | Aim::Fast(limits, _) = aim { Some(limits) } else { None };
    let (mut decomposition, mut matches) =
        (Decomposition::new(keeps_known), Matches::new(keeps_known));
    decomposition.has_choices = matches!(aim, Aim::Small | Aim::InTime(_));
    let mut fits = |cut: &Cut| match costs.is_lut() {
        true => cut.leaves.len() <= costs.lut_width(),
        false => [cut.function, !cut.function]
            .iter()
            .any(|&f| !matches.of(costs, f, cut.leaves.len()).is_empty()),
    };
    let mut literals: Vec<Literal> = Vec::new();
    if let Aim::Fast(limits, needs) = aim {
        (decomposition, literals) = balanced(netlist, limits, needs);
    }
    for (signal, node) in (0..).map(Signal).zip(netlist.nodes()).skip(literals.len()) {
        literals.push(match node {
            netlist::Node::Constant(value) => (0, *value),
            netlist::Node::Gate(gate) if converts(signal, gate) => {
                let inputs: ArrayVec<Literal, 6> =
                    gate.fanins.iter().map(|fanin| literals[fanin.index()]).collect();
                decomposition.add(gate.function, &inputs, &mut fits)
            }
            _ => decomposition.keep(signal),
        });
    }
    let kept = netlist
        .instances()
        .filter(|&(signal, gate)| !converts(signal, gate))
        .flat_map(|(_, gate)| &gate.fanins);
    let needed: Vec<Signal> =
        kept.chain(netlist.outputs().iter().map(|output| &output.signal)).copied().collect();
    let mut roots: Vec<Literal> = needed.iter().map(|signal| literals[signal.index()]).collect();
    let ends = roots.iter_mut().zip(limits.iter().flat_map(|limits| &limits.ends));
    ends.filter(|(_, end)| end.1).for_each(|(root, _)| *root = decomposition.add_site(*root));
    let choices = map(&decomposition, (&roots, limits), costs, &mut matches);

    let is_impossible = |(node, inverted): Literal| {
        matches!(choices[node as usize][usize::from(inverted)], Some(Choice::Impossible))
    };
    if let Some(gate) = needed
        .iter()
        .find(|signal| is_impossible(literals[signal.index()]))
        .and_then(|&signal| netlist[signal].gate())
    {
        let (library, table) = (costs.library, gate.function.bits(gate.fanins.len()));
        return Err(Error::Inexpressible(format!(
            "the cells of `{}` cannot express the logic that ends in a `{}` with truth table {table:X}",
            library.name, library[gate.cell].name,
        )));
    }
    let mut builder = Builder {
        costs,
        to: Derived::with_inputs(netlist.inputs().iter().copied()),
        signals: Vec::new(),
        levels: limits
            .and_then(start_levels)
            .map_or(Vec::new(), |starts| [vec![f32::MIN; 2], starts].concat()),
    };
    for (step, choices) in decomposition.steps.iter().zip(&choices) {
        let kept = match step {
            Step::Kept(signal) => builder.copy(&netlist[*signal], &literals),
            Step::Logic(_) => Signal::ZERO,
        };
        builder.build(kept, choices);
    }
    let mut likenesses = Vec::new();
    for (old, &(node, inverted)) in (0..).map(Signal).zip(&literals) {
        let made =
            [false, true].into_iter().filter(|&p| choices[node as usize][usize::from(p)].is_some());
        likenesses.extend(made.map(|polarity| (old, builder.signal((node, polarity)))));
        let is_kept = !inverted && matches!(decomposition.steps[node as usize], Step::Kept(_));
        if is_kept || choices[node as usize][usize::from(inverted)].is_some() {
            builder.to.trace(builder.signal((node, inverted)), Some(old));
        }
    }
    for (output, &root) in
        netlist.outputs().iter().zip(&roots[roots.len() - netlist.outputs().len()..])
    {
        builder.to.netlist.add_output_in(builder.signal(root), output.group);
    }
    builder.to.origins.resize(builder.to.netlist.nodes().len(), None);
    Ok(Converted { derived: builder.to, likenesses, nodes: choices.len() })
}

/// When each input starts, in levels of LUTs, if `limits` aim at speed.
fn start_levels(limits: &Limits) -> Option<Vec<f32>> {
    let level = |start: &Time| start[0].max(start[1]).max(-1e4) / limits.level(0);
    limits.aims.as_ref().map(|_| limits.starts.iter().map(level).collect())
}

/// The decomposition of a `netlist` of LUTs with balanced choices, and the literal of each signal.
fn balanced(netlist: &Netlist, limits: &Limits, needs: &Needs) -> (Decomposition, Vec<Literal>) {
    let mut balancer = Balancer::new(needs.rails.iter().map(Vec::len).max().unwrap_or_default());
    let (starts, mut literals) = (start_levels(limits).unwrap_or_default(), Vec::<Literal>::new());
    for (signal, node) in (0..).map(Signal).zip(netlist.nodes()) {
        let [rails, patterns] = [&needs.rails, &needs.patterns]
            .map(|it| it.get(signal.index()).map_or(&[][..], |it| it));
        literals.push(match node {
            netlist::Node::Constant(value) => (0, *value),
            netlist::Node::Input(at) => {
                balancer.note_input(GATES_PER_LUT * starts[*at as usize], rails);
                balancer.graph.keep(signal)
            }
            netlist::Node::Gate(gate) => {
                let inputs =
                    ArrayVec::<_, 6>::from_iter(gate.fanins.iter().map(|it| literals[it.index()]));
                balancer.add_lut(gate.function, &inputs, patterns)
            }
        });
    }
    (balancer.graph, literals)
}

struct Builder<'a> {
    costs: &'a CellCosts<'a>,
    to: Derived,
    /// When each signal arrives, if the latest is to get the last pin of a LUT, which is the fastest.
    levels: Vec<f32>,
    /// For each node of the decomposition, its signal in each polarity that is made.
    signals: Vec<[Signal; 2]>,
}

impl Builder<'_> {
    fn signal(&self, (node, inverted): Literal) -> Signal {
        self.signals[node as usize][usize::from(inverted)]
    }

    fn copy(&mut self, node: &netlist::Node, literals: &[Literal]) -> Signal {
        match node {
            netlist::Node::Constant(_) => Signal::ZERO,
            netlist::Node::Input(position) => self.to.netlist.inputs()[*position as usize],
            netlist::Node::Gate(gate) if gate.pin > 0 => {
                self.signals[self.signals.len() - 1][0].pin(1)
            }
            netlist::Node::Gate(gate) => {
                let fanins: Fanins =
                    gate.fanins.iter().map(|fanin| self.signal(literals[fanin.index()])).collect();
                self.add(Gate { fanins, ..*gate })
            }
        }
    }

    /// Adds the instance that `gate` is an output of, and returns that output.
    fn add(&mut self, gate: Gate) -> Signal {
        if self.costs.library[gate.cell].outputs.len() == 1 {
            return self.to.netlist.add_gate(gate);
        }
        let first = self.to.netlist.add_cell(self.costs.library, gate.cell, &gate.fanins);
        self.to.netlist.set_rules(first, gate.rules);
        first.pin(gate.pin.into())
    }

    /// Makes the next node in the polarities that are chosen.
    fn build(&mut self, kept: Signal, choices: &[Option<Choice>; 2]) {
        let node = self.signals.len();
        self.signals.push([kept, Signal::ONE]);
        let first = usize::from(matches!(choices[0], Some(Choice::Inverter)));
        for polarity in [first, 1 - first] {
            let Some(choice) = &choices[polarity] else { continue };
            let fanins = choice.fanins((node as u32, polarity == 1));
            let leaves: ArrayVec<u32, 6> =
                fanins.iter().map(|&fanin| self.signal(fanin).0).collect();
            let level = |leaf: &u32| self.levels.get(*leaf as usize).copied().unwrap_or_default();
            let (mut pins, latest) =
                (leaves.clone(), leaves.iter().map(level).fold(f32::MIN, f32::max));
            pins.sort_by(|a, b| level(a).total_cmp(&level(b)));
            let costs = self.costs;
            let mut add = |Node { op, pins }: Node| {
                let gate = Gate::new(op.cell, op.function, &pins.map(Signal)[..op.arity.into()]);
                self.add(Gate { pin: op.pin, ..gate }).0
            };
            let top = match (choice, costs.inverter) {
                (&Choice::Cover(_, _, Some(structure)), _)
                | (Choice::Inverter, Some(structure)) => {
                    costs.table.build(structure, &leaves, &mut add)
                }
                (Choice::Cover(cut, inversions, None), _) => {
                    let mut function: Truth = cut.function.flip_all((*inversions).into());
                    if pins != leaves {
                        let pin = |leaf| {
                            Truth::var(pins.iter().position(|it| it == leaf).unwrap_or_default())
                        };
                        function =
                            function.compose(&ArrayVec::<_, 6>::from_iter(leaves.iter().map(pin)));
                    }
                    Top::Cell(Node::new(costs.lut(function, pins.len()), &pins))
                }
                _ => continue,
            };
            self.signals[node][polarity] = Signal(top.finish(add));
            if !self.levels.is_empty() {
                self.levels.resize(self.to.netlist.nodes().len(), latest + 1.0);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::library::Library;

    #[test]
    fn choices_let_a_cover_cut_through_the_old_cells() {
        // No two of these LUTs fit one, but their thirteen inputs fit four.
        let (mut library, mut netlist) = (Library::luts(4), Netlist::new());
        let inputs: Vec<Signal> = (0..13).map(|_| netlist.add_input()).collect();
        let (cell, function) =
            (library.foreign(3), (Truth::var(0) ^ Truth::var(1)) & Truth::var(2));
        let link =
            |last, pair: &[Signal]| netlist.add_lut(cell, function, &[last, pair[0], pair[1]]);
        let end = inputs[1..].chunks(2).fold(inputs[0], link);
        netlist.add_output(end);
        let costs = CellCosts::new(&library, 1000);
        for (aim, luts) in [(Aim::Plain, 6), (Aim::Small, 4)] {
            let mapped = convert(&netlist, &costs, |_, _| true, aim).unwrap().derived.netlist;
            assert_eq!(mapped.gates().count(), luts);
            assert_eq!(mapped.truth_tables(), netlist.truth_tables());
        }
    }
}
