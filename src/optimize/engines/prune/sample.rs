//! The values of all the logic under one cell on a few rows, which follow the counterexamples.
//!
//! A cell deep in a tree of multiplexers is seen on almost no random row. Its neighbours are seen on
//! much the same rows as it is, so the latest counterexamples are the ones worth keeping.

use crate::optimize::graph::cone::{Marks, only_fanouts};
use crate::optimize::graph::editable::{Graph, Id, Kind};
use crate::optimize::tuning::prune::{CONE, COPIES, FANOUTS, SIGHT, WIDTH};
use crate::optimize::tuning::work;
use crate::truth::{Rows, Slot, Truth};

/// A node's place in the graph is its slot in `rows`.
#[derive(Default)]
pub struct Sample {
    pub rows: Rows,
    /// The rows on which the target must be true, and false.
    pub sets: [Slot; 2],
    /// The signals that have values, fanins first: those under the root, and then those beside it.
    pub signals: Vec<Id>,
    /// The work done, until it is taken.
    pub work: u64,
    seen: Marks,
    /// The cells with too much logic under them.
    is_deep: Vec<bool>,
    stack: Vec<(Id, usize)>,
    /// The first row that the next counterexample takes.
    next: usize,
}

impl Sample {
    /// Starts again on `graph`, with random rows.
    pub fn reset(&mut self, graph: &Graph, rng: &mut fastrand::Rng) {
        self.rows.reset(WIDTH, 0, graph.places());
        for id in graph.select(|op| !op.mutable() && op.kind != Kind::Free) {
            self.rows
                .fill(id, |_| if id < 2 { 0_u64.wrapping_sub(id.into()) } else { rng.u64(..) });
        }
        self.is_deep.clear();
        self.work += work::VISIT * graph.places() as u64;
    }

    /// Simulates `root`, all that is under it, and what else reads only that. Returns `false` if
    /// that is too much.
    pub fn enter(&mut self, graph: &Graph, root: Id) -> bool {
        let places = graph.places();
        self.rows.reset(WIDTH, 0, places + 2);
        self.sets = [places as Slot, places as Slot + 1];
        self.is_deep.resize(places, false);
        self.seen.reset(places);
        self.signals.clear();
        let is_small = self.add_under(graph, root);
        self.work += work::VISIT * self.signals.len() as u64;
        if is_small {
            self.seen.remove(root);
            self.add_beside(graph, root);
            self.simulate(graph);
        }
        is_small
    }

    fn add_under(&mut self, graph: &Graph, root: Id) -> bool {
        [0, 1].into_iter().for_each(|constant| _ = self.seen.insert(constant));
        self.stack.push((root, 0));
        while let Some((id, pin)) = self.stack.pop() {
            if self.is_deep[id as usize] || self.signals.len() > CONE {
                self.is_deep[root as usize] = true;
                self.stack.clear();
                return false;
            }
            let rest = if graph[id].op.mutable() { &graph[id].fanins()[pin..] } else { &[] };
            match rest.iter().position(|&fanin| self.seen.insert(fanin)) {
                None => self.signals.push(id),
                Some(next) => self.stack.extend([(id, pin + next + 1), (rest[next], 0)]),
            }
        }
        true
    }

    fn add_beside(&mut self, graph: &Graph, root: Id) {
        let (mut next, most) = (0, 2 * self.signals.len() + FANOUTS);
        while let Some(&id) = self.signals.get(next).filter(|_| self.signals.len() < most) {
            next += 1;
            let fanouts = graph.fanouts(id).take(FANOUTS).filter(|_| id != root);
            for (fanout, _) in fanouts {
                let node = &graph[fanout];
                self.work += work::VISIT;
                if !self.seen.contains(fanout)
                    && fanout != root
                    && node.op.mutable()
                    && node.fanins().iter().all(|&fanin| self.seen.contains(fanin))
                {
                    self.seen.insert(fanout);
                    self.signals.push(fanout);
                }
            }
        }
    }

    fn simulate(&mut self, graph: &Graph) {
        for &id in &self.signals {
            let node = &graph[id];
            if node.op.mutable() {
                self.work += work::VISIT + (work::BLOCK << node.op.arity.saturating_sub(2));
                self.rows.eval(id, node.op.function, node.fanins());
            }
        }
    }

    /// Finds the [sets](Self::sets) of `target`, as far as its only fanouts tell.
    pub fn focus(&mut self, graph: &Graph, target: Id) {
        let ([on, off], both) = (self.sets, Truth::var(0) & Truth::var(1));
        self.rows.eval(off, Truth::ONE, &[]);
        for (fanout, passes) in only_fanouts(graph, target, SIGHT) {
            self.rows.eval(on, passes, graph[fanout].fanins());
            self.rows.eval(off, both, &[off, on]);
            self.work += 3 * work::VISIT;
        }
        self.rows.eval(on, both, &[off, target]);
        self.rows.eval(off, both.flip(1), &[off, target]);
    }

    /// Puts a few rows with these `values`, and random ones elsewhere, in the place of the oldest.
    pub fn learn(
        &mut self,
        graph: &Graph,
        values: impl Iterator<Item = (Id, bool)>,
        rng: &mut fastrand::Rng,
    ) {
        let (word, mask) = (self.next / 64, ((1 << COPIES) - 1) << (self.next % 64));
        self.next = (self.next + COPIES) % (512 * self.rows.blocks());
        for &id in self.signals.iter().filter(|&&id| !graph[id].op.mutable()) {
            self.rows.set(id, word, mask, rng.u64(..));
        }
        values.for_each(|(id, value)| self.rows.set(id, word, mask, if value { !0 } else { 0 }));
        self.work += work::COUNTEREXAMPLE;
        self.simulate(graph);
    }
}
