//! The main move: computes the target from other signals, with a structure from the table or a LUT.
//!
//! It opens a few cells under the target, drops a few leaves of that cut, and adds the few signals
//! that make up for them. Results change little with the odds of each count.

use super::state::Walk;
use super::support::{Support, fill, prune};
use crate::optimize::cells::structures::{Structure, Top};
use crate::optimize::graph::editable::{Id, Node, Op};
use crate::optimize::tuning::work;
use crate::truth::{Partial, Truth};

impl Walk<'_> {
    pub(super) fn resubstitute(&mut self) -> bool {
        let (target, costs) = (self.target, self.costs);
        let node = self.subcircuit.graph[target];
        let opened = self.count(0.7, 0.5);
        let cut = self.draw_cut(opened, 7);
        let is_fanins = self.candidates.forbidden.is_empty();
        let dropped = self.count(if is_fanins { 0.85 } else { 0.6 }, 0.3);
        let pinned = usize::from(node.op.rules.pinned);
        let mut support: Support = node.fanins()[..pinned].iter().copied().collect();
        support.extend(cut[..cut.len().saturating_sub(dropped).min(6 - pinned)].iter().copied());

        let most = self
            .budget(&support)
            .saturating_sub(self.inversion_price(false).map_or(0, |price| price.min(0)));
        let widest = if node.op.has_site() {
            costs.library[node.op.cell].inputs.len()
        } else {
            costs.widest(most)
        };
        let added = 1 + self.count(0.4, 0.3);
        if support.len() < pinned + cut.len() || support.len() > widest {
            support.truncate(
                widest.saturating_sub(if self.rng.f32() < 0.3 { added } else { 1 }).max(pinned),
            );
        }
        self.candidates.forbidden.extend(cut.get(support.len() - pinned).copied());
        let is_whole = is_fanins && support.len() == pinned + cut.len();
        let widest = widest.min(support.len() + added);
        let Some(wanted) = self.separate(&mut support, self.sets, widest) else { return false };
        let wanted = prune(&mut support, wanted, pinned);
        let is_same = is_whole && support.len() == node.fanins().len();
        if node.op.has_site() || costs.is_lut() && support.len() > 1 {
            self.install_lut(&support, wanted, is_same)
        } else {
            self.install_structure(&support, wanted, is_same)
        }
    }

    /// The most that a replacement of the target over `support` may cost.
    #[inline]
    pub(super) fn budget(&mut self, support: &[Id]) -> i32 {
        self.candidates.saving(&self.subcircuit.graph, self.target, support) + self.allowance
    }

    /// A LUT for the target's place: its own if it is has_site, or else the cheapest.
    pub(super) fn lut_in_place(&self, function: Truth, arity: usize) -> Op {
        let old = self.subcircuit.graph[self.target].op;
        match old.has_site() {
            true => Op { rules: old.rules, ..self.costs.op(old.cell, 0, function, arity) },
            false => self.costs.lut(function, arity),
        }
    }

    fn install_lut(&mut self, support: &[Id], wanted: Partial, is_same: bool) -> bool {
        let function = fill(wanted, support.len(), &mut self.rng);
        let op = self.lut_in_place(function, support.len());
        let budget = self.budget(support);
        if self
            .inversion_price(false)
            .is_some_and(|price| price < 0 && op.energy() + price <= budget)
        {
            let inverted =
                self.subcircuit.graph.add(Node::new(Op { function: !op.function, ..op }, support));
            self.replace_inverted(self.target, inverted);
            return self.conclude();
        }
        let is_free = wanted.on | wanted.off != Truth::ONE;
        if op.energy() > budget
            || is_same && !is_free && op.energy() >= self.subcircuit.graph[self.target].op.energy()
        {
            return false;
        }
        self.subcircuit.graph.write(self.target, Node::new(op, support));
        self.conclude()
    }

    fn install_structure(&mut self, support: &[Id], wanted: Partial, is_same: bool) -> bool {
        let (table, budget, width) = (&self.costs.table, self.budget(support), support.len());
        let excess = if self.rng.f32() < 0.25 { self.allowance.max(0) } else { 0 };
        self.work += work::SCAN;
        let old = self.subcircuit.graph[self.target].op;
        let is_old = |new: &Structure| is_same && new.cells == 1 && new.energy == old.energy();
        let mut plain = table.draw(wanted, width, budget, excess, &mut self.rng);
        // The same cell with its pins in another order only matters to the timing.
        let orders_matter = self.costs.loaded && self.subcircuit.is_timed();
        plain = plain.filter(|new| {
            !is_old(new) || orders_matter && self.rng.f32() < self.timing_odds.pin_orders
        });
        let is_worth_asking =
            width == 1 || self.costs.polar && (plain.is_none() || self.rng.f32() < 0.3);
        if let Some(price) =
            self.inversion_price(is_worth_asking).filter(|&price| is_worth_asking || price < 0)
        {
            let budget = plain.map_or(budget, |plain| plain.energy + excess).min(budget) - price;
            let opposite = Partial { on: wanted.off, off: wanted.on };
            if let Some(structure) = table.draw(opposite, width, budget, excess, &mut self.rng) {
                let top = self.build_for_target(structure, support);
                let inverted = top.finish(|node| self.subcircuit.graph.add(node));
                self.replace_inverted(self.target, inverted);
                return self.conclude();
            }
        }
        let Some(structure) = plain else { return false };
        let (top, graph) = (self.build_for_target(structure, support), &self.subcircuit.graph);
        if matches!(top, Top::Cell(node) if graph[self.target].is_like(&node)) && !orders_matter {
            return self.give_up();
        }
        self.replace(self.target, top);
        self.conclude()
    }

    /// The top of `structure` over `leaves`, with the cells under it added to the graph.
    #[inline]
    pub(super) fn build(&mut self, structure: Structure, leaves: &[Id]) -> Top {
        self.costs.table.build(structure, leaves, &mut |node| self.subcircuit.graph.add(node))
    }

    /// The same for the target's place, with the cells that the graph has already.
    #[inline]
    fn build_for_target(&mut self, structure: Structure, leaves: &[Id]) -> Top {
        let (graph, above) = (&mut self.subcircuit.graph, &self.above.seen);
        self.costs.table.build(structure, leaves, &mut |node| {
            let known = graph.find_like(&node).filter(|&id| !above.covers(id));
            known.unwrap_or_else(|| graph.add(node))
        })
    }
}
