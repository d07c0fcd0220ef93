//! Keeps what the ends of a subcircuit require of its nodes roughly up to date.
//!
//! Required times and restrictions only guide a region's walk: its splice is checked without them. So after a
//! change they are worked out again for the cells that changed, and for the others only now and then.

use crate::optimize::graph::cone::Cone;
use crate::optimize::graph::editable::Id;
use crate::optimize::subcircuit::cut::Subcircuit;
use crate::optimize::tuning::schedule::BUSY_NET;
use crate::optimize::tuning::timing::{STALE, STALE_RESTRICTIONS};
use crate::optimize::tuning::work;

#[derive(Default)]
pub struct Required {
    /// Has seen the nodes whose requirements are known. With `pending`, that covers their fanouts.
    cone: Cone,
    pending: Vec<Id>,
    /// The edits since nothing was known; `None` if nothing is.
    edits: Option<usize>,
}

impl Required {
    pub fn forget(&mut self) {
        self.edits = None;
    }

    /// Notes the edits of the open transaction, which is to be kept.
    pub fn follow(&mut self, subcircuit: &Subcircuit) {
        let graph = &subcircuit.graph;
        let stale = if subcircuit.timer.is_some() { STALE } else { STALE_RESTRICTIONS };
        let edits = self.edits.map(|edits| edits + graph.edits().len());
        self.edits = edits.filter(|&edits| (edits as f32) < stale * graph.size as f32);
        for (id, old) in graph.edits().iter().take_while(|_| self.edits.is_some()) {
            let fanins = old.fanins().iter().chain(graph[*id].fanins());
            self.pending
                .extend(fanins.filter(|&&fanin| graph.fanout_list(fanin).count <= BUSY_NET as u32));
            self.pending.push(*id);
        }
    }

    /// Makes the requirements of `nodes` and of their fanouts known. Returns the work.
    pub fn find(&mut self, subcircuit: &mut Subcircuit, nodes: impl Iterator<Item = Id>) -> u64 {
        let Subcircuit { graph, timer, built, corners, guard, .. } = subcircuit;
        if timer.is_none() && guard.is_none() {
            return 0;
        }
        if self.edits.is_none() {
            self.cone.reset(graph);
            self.pending.clear();
            self.edits = Some(0);
        }
        self.cone.order.clear();
        self.cone.seen.extend(graph.places(), &[]);
        self.pending.iter().for_each(|&id| self.cone.seen.remove(id));
        self.pending.drain(..).chain(nodes).for_each(|id| self.cone.add_fanouts(graph, id));
        let order = &self.cone.order;
        timer
            .iter_mut()
            .chain(built)
            .chain(corners)
            .for_each(|timer| timer.find_required(graph, order));
        guard.iter_mut().for_each(|guard| guard.find_required(graph, order));
        (work::VISIT + work::INSPECT) * order.len() as u64
    }
}
