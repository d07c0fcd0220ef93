//! Moves the target into the site of a pinned LUT that only it reads.
//!
//! A LUT beside a carry has most of its pins taken, but the one that is left often does the work
//! of the next LUT too, as in `enable ? a + b : a`.

use super::state::Walk;
use super::support::{Support, fill};
use crate::netlist::Rules;
use crate::optimize::graph::editable::{Id, Node, Op};

impl Walk<'_> {
    /// A pinned fanin whose site the target could take.
    #[inline]
    pub(super) fn vacant_site(&self) -> Option<Id> {
        let graph = &self.subcircuit.graph;
        let target = &graph[self.target];
        let is_vacant = |&id: &Id| {
            let op = &graph[id].op;
            let suits = !target.op.rules.private || target.op.cell == op.cell;
            op.rules.pinned > 0
                && op.mutable()
                && !op.rules.private
                && graph.fanout_list(id).count == 1
                && suits
        };
        target.fanins().iter().copied().find(is_vacant).filter(|_| target.op.rules.pinned == 0)
    }

    pub(super) fn take_site(&mut self, site: Id) -> bool {
        let Node { op, pins } = self.subcircuit.graph[site];
        let mut support: Support = pins[..op.rules.pinned.into()].iter().copied().collect();
        self.candidates.forbidden.clear();
        self.candidates.forbidden.push(site);
        let width = self.costs.library[op.cell].inputs.len();
        let Some(wanted) = self.separate(&mut support, self.sets, width) else { return false };
        let function = fill(wanted, support.len(), &mut self.rng);
        let graph = &mut self.subcircuit.graph;
        let rules = Rules { private: graph[self.target].op.rules.private, ..op.rules };
        let op = Op { rules, ..self.costs.op(op.cell, 0, function, support.len()) };
        graph.write(self.target, Node::new(op, &support));
        graph.write(site, Node::FREE);
        self.conclude()
    }
}
