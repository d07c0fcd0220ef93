//! Carries a change forward through a graph, and no further than it has any effect.

use super::cone::Marks;
use super::editable::{Graph, Id, Kind};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The nodes that must be looked at again. Each comes once, and after all its fanins that do. The
/// graph's [ranks](Graph::rerank) must be up to date.
#[derive(Clone, Debug, Default)]
pub struct Queue {
    /// The rank in the high half, and the node in the low.
    heap: BinaryHeap<Reverse<u64>>,
    queued: Marks,
}

impl Queue {
    /// Starts again with the nodes that the open transaction has written.
    #[inline]
    pub fn start(&mut self, graph: &Graph) {
        self.heap.clear();
        self.queued.reset(graph.places());
        for &(id, _) in graph.edits().iter().filter(|edit| graph[edit.0].op.kind != Kind::Free) {
            self.push(graph, id);
        }
    }

    #[inline]
    pub fn push(&mut self, graph: &Graph, id: Id) {
        if self.queued.insert(id) {
            self.heap.push(Reverse(u64::from(graph.rank(id)) << 32 | u64::from(id)));
        }
    }

    #[inline]
    pub fn push_fanouts(&mut self, graph: &Graph, id: Id) {
        graph.fanouts(id).for_each(|(fanout, _)| self.push(graph, fanout));
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Id> {
        self.heap.pop().map(|first| first.0 as Id)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::optimize::graph::cone::Cone;
    use crate::optimize::graph::editable::{Node, Op};

    #[test]
    fn fanins_come_first_after_any_edits_that_are_kept_or_undone() {
        let (mut rng, mut graph) = (fastrand::Rng::with_seed(3), Graph::default());
        let (mut above, mut queue) = (Cone::default(), Queue::default());
        let gate = |fanins: &[Id]| Node::new(Op { arity: 2, ..Op::plain(Kind::Logic) }, fanins);
        graph.clear();
        (2..60).for_each(|id| _ = graph.push(gate(&[rng.u32(..id), rng.u32(..id)])));
        for _ in 0..300 {
            for _ in 0..rng.choice([1, 2, 40]).unwrap() {
                let target = rng.u32(2..60);
                above.reset(&graph);
                above.add_fanouts(&graph, target);
                let free = Vec::from_iter((0..60).filter(|&id| !above.seen.contains(id)));
                graph.write(target, gate(&[0, 1].map(|_| *rng.choice(&free).unwrap())));
            }
            graph.rerank();
            queue.start(&graph);
            let mut order = Vec::new();
            while let Some(id) = queue.pop() {
                assert!(graph.fanouts(id).all(|(fanout, _)| !order.contains(&fanout)));
                order.push(id);
                queue.push_fanouts(&graph, id);
            }
            if rng.bool() {
                graph.commit()
            } else {
                graph.undo()
            }
            let is_above =
                |id| graph[id].fanins().iter().all(|&it| graph.rank(it) < graph.rank(id));
            assert!((0..60).all(is_above));
        }
    }
}
