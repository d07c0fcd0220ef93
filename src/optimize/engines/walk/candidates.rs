//! The signals that a move may add to a support, and what giving up the others saves.

use crate::optimize::graph::editable::{Graph, Id};
use arrayvec::ArrayVec;

/// The memory of the search. Sets of signals have one bit for each place.
#[derive(Default)]
pub struct Candidates {
    /// The signals that may be added to a support.
    pub(super) offered: Vec<u64>,
    /// Those that have told apart every pair of rows so far, each word with its plane.
    pub(super) remaining: Vec<(usize, u64)>,
    /// Signals that the present move must not add, because they would bring back what is there.
    pub forbidden: ArrayVec<Id, 12>,
    /// For each node, the fanouts that it would lose.
    pub(super) lost: Vec<u32>,
    pub(super) losers: Vec<Id>,
    pub(super) dying: Vec<Id>,
}

impl Candidates {
    /// Offers the `usable` signals but for `except`.
    #[inline]
    pub fn offer(&mut self, usable: &[u64], except: &[Id]) {
        self.offered.clear();
        self.offered.extend_from_slice(usable);
        except.iter().for_each(|&id| remove(&mut self.offered, id));
    }

    /// The energy that goes with `target` if the signals of `support` stay.
    #[inline]
    pub fn saving(&mut self, graph: &Graph, target: Id, support: &[Id]) -> i32 {
        self.lost.resize(graph.places(), 0);
        let (mut saving, mut next) = (0_i32, Some(target));
        while let Some(id) = next {
            let node = &graph[id];
            if graph.alone(id) {
                saving = saving.saturating_add(node.op.energy());
            }
            for &fanin in node.fanins() {
                let lost = &mut self.lost[fanin as usize];
                *lost += 1;
                self.losers.push(fanin);
                if *lost == graph.fanout_list(fanin).count
                    && !graph[fanin].op.immortal()
                    && !support.contains(&fanin)
                {
                    self.dying.push(fanin);
                }
            }
            next = self.dying.pop();
        }
        for id in self.losers.drain(..) {
            self.lost[id as usize] = 0;
        }
        saving.min(i32::MAX / 4)
    }
}

#[inline]
pub(crate) fn remove(set: &mut [u64], id: Id) {
    if let Some(plane) = set.get_mut(id as usize / 64) {
        *plane &= !(1 << (id % 64));
    }
}
