//! Gives the target another drive strength.

use super::state::Walk;
use crate::optimize::graph::editable::{Id, Node};
use arrayvec::ArrayVec;

impl Walk<'_> {
    pub(super) fn resize(&mut self) -> bool {
        let graph = &mut self.subcircuit.graph;
        let old = graph[self.target].op;
        let affordable =
            |&&cell: &&_| self.costs.output(cell, 0).energy() - old.energy() <= self.allowance;
        let sizes = self.costs.sizes(old.cell);
        let sizes = &sizes[..sizes.iter().take_while(affordable).count()];
        let Some(&cell) = self.rng.choice(sizes).filter(|&&cell| cell != old.cell) else {
            return false;
        };
        let outputs: ArrayVec<Id, 8> =
            graph.twins(self.target).take(7).chain([self.target]).collect();
        for id in outputs {
            graph.write(
                id,
                Node { op: self.costs.output(cell, graph[id].op.pin.into()), ..graph[id] },
            );
        }
        self.conclude()
    }
}
