//! Flattens multiplexer trees, by moving a select from the top of a tree into the selects under it.
//!
//! `g & (s & a | t & b)` is `(g & s) & a | (g & t) & b`. For one bit that is a loss, but all bits of a
//! bus share the two *products*, and each saves a gate. Done level by level, this turns a priority
//! chain, or the read port of a register file, into one sum of products under decoded selects.

use super::supply::{Round, Supply, keep_those_that_pay};
use super::trees::{Forcing, Forcings, is_select};
use super::vote::is_plain;
use crate::optimize::cells::structures::{Structure, Top};
use crate::optimize::engines::walk::support::{Support, prune};
use crate::optimize::graph::editable::{Id, Node};
use crate::optimize::tuning::work;
use crate::truth::{Partial, Truth};
use std::collections::BTreeMap;

/// A select, and a function of the gate and it, as the four bits of its truth table.
type Product = (Id, u8);

/// What one cell would become, if the tree under one of its pins were forced while a gate is shut.
struct Push {
    /// The select that moves, and its value when it shuts the tree off.
    gate: (Id, bool),
    tree: (Id, bool),
    top: Structure,
    leaves: Support,
    gain: i64,
    /// The top cell, then those of the tree that change.
    cells: Vec<Id>,
    products: Vec<Product>,
}

/// Moves each select for the cells that pay for its products between them.
pub fn move_selects(round: &mut Round, rng: &mut fastrand::Rng) {
    let forcings = Forcings::new(&round.part.graph, round.costs);
    round.work += work::VOTE * round.part.graph.size as u64;
    Gating { round, forcings }.run(rng);
}

struct Gating<'a, 'b> {
    round: &'a mut Round<'b>,
    forcings: Forcings,
}

impl Gating<'_, '_> {
    fn run(&mut self, rng: &mut fastrand::Rng) {
        let graph = &self.round.part.graph;
        let mut pushes: Vec<Push> = Vec::new();
        for root in graph.select(|op| op.mutable()).filter(|&id| is_plain(graph, id)) {
            self.find_pushes(root, rng, &mut pushes);
        }
        self.round.work += 2 * work::BALLOT * pushes.len() as u64;
        pushes.sort_by_key(|push| (push.gate, -push.gain));
        let mut groups: Vec<&[Push]> = pushes.chunk_by(|a, b| a.gate == b.gate).collect();
        rng.shuffle(&mut groups);
        let stop = self.round.stop;
        for group in groups.into_iter().take_while(|_| !stop()) {
            let (gate, mut pushes) = (group[0].gate.0, self.standing(group));
            loop {
                let price = |product| self.supply(gate, product).map(|supply| supply.price());
                keep_those_that_pay(&mut pushes, |push| (push.gain, push.products.clone()), price);
                if pushes.is_empty() || self.carry(&pushes) {
                    break;
                }
                // Products with many fanouts may be too slow. Then fewer fanouts may do.
                pushes.truncate(pushes.len() / 3);
            }
        }
    }

    fn supply(&self, gate: Id, (select, bits): Product) -> Option<Supply> {
        let function = Truth::from_bits(bits.into(), 2);
        Supply::of(&self.round.part.graph, self.round.costs, [gate, select], function)
    }

    fn find_pushes(&self, root: Id, rng: &mut fastrand::Rng, pushes: &mut Vec<Push>) {
        let graph = &self.round.part.graph;
        let (node, values) = (&graph[root], [false, true]);
        let pins = |selects: bool| {
            let pins = node.fanins().iter().enumerate();
            let pins = pins.filter(move |pin| is_select(graph, *pin.1) == selects);
            pins.flat_map(move |(pin, &id)| values.map(|value| (pin, (id, value))))
        };
        for (tree_pin, tree) in pins(false).filter(|(_, it)| self.forcings.of(it.0, it.1).is_some())
        {
            for (gate_pin, gate) in pins(true) {
                if node.op.function.cofactor(gate_pin, gate.1).depends_on(tree_pin) {
                    continue;
                }
                let differs = |pin: usize, value: bool| Truth::var(pin) ^ Truth::constant(value);
                let care = differs(gate_pin, gate.1) | !differs(tree_pin, tree.1);
                let wanted = Partial { on: node.op.function & care, off: !node.op.function & care };
                let mut leaves: Support = node.fanins().iter().copied().collect();
                let wanted = prune(&mut leaves, wanted, 0);
                let energy = node.op.energy();
                let top = self.round.costs.table.draw(wanted, leaves.len(), energy, 0, rng);
                let Some(top) = top.filter(|_| leaves.contains(&tree.0)) else { continue };
                let (gain, cells) = ((energy - top.energy).into(), vec![root]);
                let mut push = Push { gate, tree, top, leaves, gain, cells, products: Vec::new() };
                self.survey(tree, &mut push);
                if push.gain > 0 && push.products.iter().all(|product| product.0 != gate.0) {
                    push.products.sort_unstable();
                    push.products.dedup();
                    pushes.push(push);
                }
            }
        }
    }

    /// Adds to `push` what it takes to force `id` to `value`.
    fn survey(&self, (id, value): (Id, bool), push: &mut Push) {
        match self.forcings.of(id, value).map(|way| way.1) {
            Some(Forcing::Pins(cube)) => {
                push.cells.push(id);
                for (pin, value) in cube.literals() {
                    self.survey((self.round.part.graph[id].pins[pin], value), push);
                }
            }
            Some(Forcing::Sum { select, sides, active_low, saving, .. }) => {
                let inner = self.round.part.graph[id].fanins().iter().copied();
                push.cells.push(id);
                push.cells.extend(inner.filter(|fanin| *fanin != select && !sides.contains(fanin)));
                push.products.extend(sum_products(push.gate, select, active_low));
                push.gain += i64::from(saving);
            }
            _ => push.products.push(product(push.gate, id, false, value)),
        }
    }

    /// Those of `group` that no change so far, and no better one of them, has spoiled.
    fn standing<'p>(&self, group: &'p [Push]) -> Vec<&'p Push> {
        let mut taken = rustc_hash::FxHashSet::default();
        let is_gone = |id: Id| self.round.is_gone(id);
        let stands = |push: &&Push| {
            let selects = push.products.iter().map(|product| product.0).chain([push.gate.0]);
            let stands = !push.cells.iter().copied().chain(selects).any(is_gone)
                && !push.cells.iter().any(|cell| taken.contains(cell));
            taken.extend(push.cells.iter().copied().filter(|_| stands));
            stands
        };
        group.iter().filter(stands).collect()
    }

    /// Makes the `pushes` and their products, and returns whether that was a gain and in time.
    fn carry(&mut self, pushes: &[&Push]) -> bool {
        let (gate, before, mut made) = (pushes[0].gate, self.round.part.score(), BTreeMap::new());
        for &product in pushes.iter().flat_map(|push| &push.products) {
            if let Some(supply) =
                self.supply(gate.0, product).filter(|_| !made.contains_key(&product))
            {
                made.insert(
                    product,
                    supply.make(self.round.part, self.round.costs, [gate.0, product.0], false),
                );
            }
        }
        // Every tree is copied before a root is replaced, since that may be another tree's data.
        let top = |push: &&Push| {
            let tree = self.forced(push.tree, gate, &made);
            let leaves =
                push.leaves.iter().map(|&leaf| if leaf == push.tree.0 { tree } else { leaf });
            self.build(push.top, &leaves.collect::<Support>())
        };
        let tops: Vec<Id> = pushes.iter().map(top).collect();
        for (push, top) in pushes.iter().zip(tops) {
            self.round.work += work::REWRITE * push.cells.len() as u64;
            self.round.part.merge(push.cells[0], top, false, Top::Wire(top));
        }
        self.round.conclude(before)
    }

    /// A new copy of `id` that has `value` while the `gate` is shut.
    fn forced(
        &mut self,
        (id, value): (Id, bool),
        gate: (Id, bool),
        made: &BTreeMap<Product, Id>,
    ) -> Id {
        match self.forcings.of(id, value).map(|way| way.1) {
            Some(Forcing::Pins(cube)) => {
                let mut node: Node = self.round.part.graph[id];
                for (pin, value) in cube.literals() {
                    node.pins[pin] = self.forced((node.pins[pin], value), gate, made);
                }
                self.round.part.add(node)
            }
            Some(Forcing::Sum { select, sides: [high, low], structure, active_low, .. }) => {
                let [first, second] = sum_products(gate, select, active_low).map(|it| made[&it]);
                self.build(structure, &[first, second, high, low])
            }
            _ => made[&product(gate, id, false, value)],
        }
    }

    fn build(&mut self, structure: Structure, leaves: &[Id]) -> Id {
        let top =
            self.round.costs.table.build(structure, leaves, &mut |node| self.round.part.add(node));
        top.finish(|node| self.round.part.add(node))
    }
}

/// `select`, or its complement if `inverted`, but `value` while the `gate` is shut.
fn product((_, shut): (Id, bool), select: Id, inverted: bool, value: bool) -> Product {
    let is_open = Truth::var(0) ^ Truth::constant(shut);
    let function =
        is_open.select(Truth::var(1) ^ Truth::constant(inverted), Truth::constant(value));
    (select, function.bits(2) as u8)
}

/// The products for the two sides of a multiplexer.
fn sum_products(gate: (Id, bool), select: Id, active_low: bool) -> [Product; 2] {
    [false, true].map(|inverted| product(gate, select, inverted != active_low, active_low))
}
