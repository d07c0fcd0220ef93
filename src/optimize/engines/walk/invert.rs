//! Replaces a signal by its complement, and makes its fanouts fit.

use super::state::{Inversion, Walk};
use crate::optimize::cells::structures::{Structure, Top};
use crate::optimize::graph::editable::{Id, Node, Op};
use crate::optimize::tuning::walk::BUSY;
use crate::optimize::tuning::work;
use crate::truth::Truth;

/// What a fanout becomes.
enum Rematch {
    Lut(Op),
    Cells(Structure),
}

impl Walk<'_> {
    /// What the target's fanouts would add by taking its complement. Unless `asked`, it is worked
    /// out only when there is an inverter to be saved.
    #[inline]
    pub(super) fn inversion_price(&mut self, asked: bool) -> Option<i32> {
        if self.inversion.is_none()
            && (asked || self.existing_inverse_fanout(self.target).is_some())
        {
            self.inversion = Some(self.weigh_inversion(self.target));
        }
        self.inversion?.price
    }

    #[inline]
    fn is_inverter(&self, id: Id) -> bool {
        let op = &self.subcircuit.graph[id].op;
        op.arity == 1 && op.function == !Truth::var(0) && op.mutable() && !op.has_site()
    }

    #[inline]
    fn existing_inverse_fanout(&self, id: Id) -> Option<Id> {
        let fanouts = self.subcircuit.graph.fanouts(id).take(BUSY as usize);
        fanouts.map(|(fanout, _)| fanout).find(|&fanout| self.is_inverter(fanout))
    }

    /// The complement of `id`, from an inverter that is there if there is one.
    pub(super) fn inverse(&mut self, id: Id) -> Option<Id> {
        if self.is_inverter(id) {
            return Some(self.subcircuit.graph[id].pins[0]);
        }
        self.existing_inverse_fanout(id).or_else(|| {
            let top = self.build(self.costs.inverter?, &[id]);
            Some(top.finish(|node| self.subcircuit.graph.add(node)))
        })
    }

    /// What `fanout` becomes if it reads the complement of `id`, and the energy that adds.
    #[inline]
    fn rematch(&self, fanout: Id, id: Id) -> Option<(Rematch, i32)> {
        let (graph, costs) = (&self.subcircuit.graph, self.costs);
        let node = &graph[fanout];
        let mut function = node.op.function;
        for (pin, &fanin) in node.fanins().iter().enumerate() {
            if fanin == id && node.op.anchors(pin) {
                return None;
            }
            function = if fanin == id { function.flip(pin) } else { function };
        }
        if costs.library[node.op.cell].programmable && !self.is_inverter(fanout) {
            return Some((Rematch::Lut(Op { function, ..node.op }), 0));
        } else if node.op.shared
            || node.op.has_site()
            || node.fanins().iter().any(|&f| graph[f].op.rules.private)
        {
            return None;
        }
        let structure = costs.table.exact(function, node.fanins().len())?;
        Some((Rematch::Cells(structure), structure.energy - node.op.energy()))
    }

    fn weigh_inversion(&mut self, id: Id) -> Inversion {
        let graph = &self.subcircuit.graph;
        if graph[id].op.has_site() {
            return Inversion { price: None, keeps_inverter: false };
        }
        let mut without = (graph.fanout_list(id).count <= BUSY).then_some(0);
        let mut with = self.costs.inverter.map(|inverter| inverter.energy);
        for (fanout, _) in graph.fanouts(id).take(BUSY as usize) {
            let price = self.rematch(fanout, id).map(|(_, price)| price);
            without = without.zip(price).map(|(sum, price)| sum + price);
            with = with.map(|sum| sum + price.unwrap_or(0).min(0));
        }
        self.work += work::REMATCH * u64::from(graph.fanout_list(id).count.min(BUSY));
        let keeps_inverter = without.is_none_or(|without| with.is_some_and(|with| with < without));
        Inversion { price: if keeps_inverter { with } else { without }, keeps_inverter }
    }

    /// Replaces `id` by the complement of `inverted`, which does not depend on it.
    pub(super) fn replace_inverted(&mut self, id: Id, inverted: Id) {
        let known = self.inversion.filter(|_| id == self.target);
        let Inversion { keeps_inverter, .. } = known.unwrap_or_else(|| self.weigh_inversion(id));
        self.fanouts.clear();
        self.fanouts.extend(
            self.subcircuit.graph.fanouts(id).take(BUSY as usize).map(|(fanout, _)| fanout),
        );
        while let Some(fanout) = self.fanouts.pop() {
            if !self.subcircuit.graph[fanout].fanins().contains(&id) {
                continue;
            }
            let node = self.subcircuit.graph[fanout]
                .map(|fanin| if fanin == id { inverted } else { fanin });
            let top = match self
                .rematch(fanout, id)
                .filter(|&(_, price)| !keeps_inverter || price <= 0)
            {
                Some((Rematch::Lut(op), _)) => Top::Cell(Node { op, ..node }),
                Some((Rematch::Cells(structure), _)) => self.build(structure, node.fanins()),
                None => continue,
            };
            self.replace(fanout, top);
        }
        if let Some(inverter) =
            self.costs.inverter.filter(|_| self.subcircuit.graph.fanout_list(id).count > 0)
        {
            let top = self.build(inverter, &[inverted]);
            self.replace(id, top);
        }
        // If nothing reads it now, or nothing could change, the sweep takes what is left over.
    }

    /// Makes the cell `id` compute its complement, if that and its fanouts then cost less.
    pub(super) fn invert_if_cheaper(&mut self, id: Id) {
        let node = self.subcircuit.graph[id];
        let has_private_fanin =
            node.fanins().iter().any(|&f| self.subcircuit.graph[f].op.rules.private);
        if !node.op.mutable() || node.op.shared || has_private_fanin {
            return;
        }
        let opposite = self.costs.table.exact(!node.op.function, node.fanins().len());
        let price = self.weigh_inversion(id).price;
        if let Some((structure, _)) =
            opposite.zip(price).filter(|(s, price)| s.energy + price < node.op.energy())
        {
            let top = self.build(structure, node.fanins());
            let inverted = top.finish(|node| self.subcircuit.graph.add(node));
            self.replace_inverted(id, inverted);
        }
    }
}
