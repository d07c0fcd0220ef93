//! Replaces the target and another cell by the two outputs of one, such as a full adder.

use super::state::Walk;
use super::support::Support;
use crate::library::CellId;
use crate::optimize::cells::structures::Top;
use crate::optimize::graph::editable::{Id, Node};
use crate::optimize::subcircuit::linear::paths::NO_DEADLINE;
use crate::truth::{Partial, Truth};

/// One way for a cell to compute the target.
#[derive(Clone, Copy)]
struct Fit {
    pin: usize,
    /// One bit for each input that the cell takes inverted.
    inversions: usize,
    is_inverted: bool,
}

impl Walk<'_> {
    /// How often to try this move on the target. An adder's sum is nearly always the work of XORs.
    pub(super) fn pairing_rate(&self) -> f32 {
        let op = self.subcircuit.graph[self.target].op;
        if op.shared || op.arity > 1 && op.function.flip(0) == !op.function { 0.5 } else { 0.02 }
    }

    pub(super) fn pair(&mut self) -> bool {
        let Some(&cell) = self.rng.choice(&self.costs.pairs) else { return false };
        let arity = self.costs.library[cell].inputs.len();
        let opened = self.rng.usize(..2 * arity);
        let leaves = self.draw_cut(opened, arity + 1);
        if leaves.len() != arity || self.subcircuit.graph[self.target].op.has_site() {
            return false;
        }
        let wanted = self.project(&leaves, self.sets);
        let (start, ways) = (self.rng.usize(..), 4 << arity);
        let fits = (0..ways).map(|way| start.wrapping_add(way) % ways);
        for fit in
            fits.map(|way| Fit { pin: way & 1, is_inverted: way & 2 != 0, inversions: way >> 2 })
        {
            let function =
                |pin: usize| self.costs.output(cell, pin).function.flip_all(fit.inversions);
            if wanted.admits(function(fit.pin) ^ Truth::constant(fit.is_inverted))
                && let Some(partner) = self.find_partner(function(1 - fit.pin), &leaves)
            {
                return self.install_pair(cell, fit, &leaves, partner);
            }
        }
        false
    }

    /// A cell that computes `function` of `leaves` and feeds none of them, and whether it is inverted.
    fn find_partner(&mut self, function: Truth, leaves: &[Id]) -> Option<(Id, bool)> {
        let sets = [3, 4].map(|index| self.simulation.scratch(index));
        self.simulation.eval(sets[0], function, leaves);
        self.simulation.eval(sets[1], !function, leaves);
        self.candidates.forbidden.clear();
        self.candidates.offer(&self.simulation.usable, &[self.target]);
        let deadline = std::mem::replace(&mut self.deadline, NO_DEADLINE);
        let mut found = Support::new();
        let relation = self.separate(&mut found, sets, 1);
        self.deadline = deadline;
        self.candidates.offer(&self.simulation.usable, &self.above.order);
        let (Partial { on, .. }, &partner) = relation.zip(found.first())?;
        let graph = &self.subcircuit.graph;
        self.beside.reset(graph);
        self.beside.add_fanouts(graph, partner);
        let is_free = graph[partner].op.mutable() && !graph[partner].op.has_site();
        (is_free && !leaves.iter().any(|&leaf| self.beside.seen.contains(leaf)))
            .then_some((partner, on.get(0)))
    }

    fn install_pair(&mut self, cell: CellId, fit: Fit, leaves: &[Id], partner: (Id, bool)) -> bool {
        let inverted =
            || leaves.iter().enumerate().filter(|(input, _)| fit.inversions >> input & 1 == 1);
        let mut pins: Support = leaves.iter().copied().collect();
        for (input, &leaf) in inverted() {
            match self.inverse(leaf).filter(|&pin| pin != self.target && pin != partner.0) {
                Some(pin) => pins[input] = pin,
                None => return self.give_up(),
            }
        }
        for (pin, (id, is_inverted)) in
            [(fit.pin, (self.target, fit.is_inverted)), (1 - fit.pin, partner)]
        {
            let node = Node::new(self.costs.output(cell, pin), &pins);
            self.inversion = None;
            if !self.subcircuit.graph[id].op.mutable() {
                return self.give_up();
            } else if is_inverted {
                let output = self.subcircuit.graph.add(node);
                self.replace_inverted(id, output);
            } else {
                self.replace(id, Top::Cell(node));
            }
        }
        self.subcircuit.graph.sweep();
        for (_, &leaf) in inverted() {
            self.invert_if_cheaper(leaf);
        }
        self.conclude()
    }
}
