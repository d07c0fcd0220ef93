//! Moves the target into the seat of a pinned LUT that only it reads.
//!
//! A LUT beside a carry has most of its pins taken, but the one that is left often does the work
//! of the next LUT too, as in `enable ? a + b : a`.

use super::Walk;
use super::support::{Support, fill};
use crate::netlist::Rules;
use crate::optimize::graph::{Id, Node, Op};

impl Walk<'_> {
    /// A pinned fanin whose seat the target could take.
    #[inline]
    pub(super) fn vacant_seat(&self) -> Option<Id> {
        let graph = &self.piece.graph;
        let target = &graph[self.target];
        let is_vacant = |&id: &Id| {
            let op = &graph[id].op;
            let suits = !target.op.rules.private || target.op.cell == op.cell;
            op.rules.pinned > 0
                && op.mutable()
                && !op.rules.private
                && graph.fanout(id).count == 1
                && suits
        };
        target.fanins().iter().copied().find(is_vacant).filter(|_| target.op.rules.pinned == 0)
    }

    pub(super) fn take_seat(&mut self, seat: Id) -> bool {
        let Node { op, pins } = self.piece.graph[seat];
        let mut support: Support = pins[..op.rules.pinned.into()].iter().copied().collect();
        self.search.banned.clear();
        self.search.banned.push(seat);
        let width = self.palette.library[op.cell].inputs.len();
        let Some(wanted) = self.separate(&mut support, self.sets, width) else { return false };
        let function = fill(wanted, support.len(), &mut self.rng);
        let graph = &mut self.piece.graph;
        let rules = Rules { private: graph[self.target].op.rules.private, ..op.rules };
        let op = Op { rules, ..self.palette.op(op.cell, 0, function, support.len()) };
        graph.write(self.target, Node::new(op, &support));
        graph.write(seat, Node::FREE);
        self.conclude()
    }
}
