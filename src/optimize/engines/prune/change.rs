//! A new function for one cell, which can be tried on a copy of the design and then on the design.

use crate::optimize::cells::costs::CellCosts;
use crate::optimize::cells::structures::{Structure, Top};
use crate::optimize::commit::committed::Committed;
use crate::optimize::engines::share::vote::is_plain;
use crate::optimize::graph::circuit_sat::Verdict;
use crate::optimize::graph::cone::Cone;
use crate::optimize::graph::editable::{Graph, Id, Kind, Node};
use crate::optimize::tuning::prune::{CONFLICTS, SIGHT};
use crate::truth::Truth;
use arrayvec::ArrayVec;

pub struct Change {
    pub cell: Id,
    pub function: Truth,
    pub support: ArrayVec<Id, 6>,
    /// The cells that compute it, unless one LUT does.
    pub structure: Option<Structure>,
}

impl Change {
    /// Makes it, if it is proved and a gain.
    ///
    /// # Errors
    /// As [`Committed::resubstitute`].
    pub fn make(&self, design: &mut Committed, costs: &CellCosts) -> Result<(), Verdict> {
        let (function, support) = (self.function, &self.support[..]);
        let build = |mut add: &mut dyn FnMut(Node) -> Id| match self.structure {
            Some(structure) => costs.table.build(structure, support, &mut add),
            None => Top::Cell(Node::new(costs.lut(function, support.len()), support)),
        };
        design.resubstitute(costs, (self.cell, SIGHT), (function, support), CONFLICTS, build)
    }

    /// Whether it can be tried on `graph`, which has changed since it was found: its nodes are still there, and
    /// it closes no loop. Leaves those under its support in `cone`.
    pub fn fits(&self, graph: &Graph, cone: &mut Cone) -> bool {
        let is_readable = |&id: &Id| {
            let op = graph.nodes().get(id as usize).map(|node| node.op);
            op.is_some_and(|op| matches!(op.kind, Kind::Source | Kind::Logic) && !op.rules.private)
        };
        cone.reset(graph);
        let is_there = (self.cell as usize) < graph.places() && is_plain(graph, self.cell);
        is_there && self.support.iter().all(is_readable) && {
            self.support.iter().for_each(|&leaf| cone.add_fanins(graph, leaf));
            !cone.seen.contains(self.cell)
        }
    }
}
