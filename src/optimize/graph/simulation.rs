//! The value of every signal of a subcircuit on a set of rows, kept in step with its edits.

use super::cone::Marks;
use super::editable::{Graph, Id, Kind, Node};
use super::queue::Queue;
use crate::optimize::tuning::work;
use crate::truth::{Rows, Slot, Truth};

/// Slots for the moves to use as they like.
const SCRATCH: usize = 8;

/// A node's place in the graph is its slot in `rows`. Sinks have none.
#[derive(Default)]
pub struct Simulation {
    pub rows: Rows,
    /// One bit for each signal that new cells may read.
    pub usable: Vec<u64>,
    /// The nodes that are new in the [settled](Self::settle) transaction, or differ on some row.
    pub changed: Marks,
    /// The other nodes that it may have affected.
    pub claims: Vec<Id>,
    /// The work done, until it is taken.
    pub work: u64,
    /// Where each node's values are during a trial: in its own slot or a shadow.
    slots: Vec<Slot>,
    shadowed: Vec<Id>,
    edited: Marks,
    queue: Queue,
}

impl Simulation {
    /// Makes room for `2^width` rows of the `signals` first places of `graph`.
    pub fn reset(&mut self, graph: &Graph, width: usize, signals: usize) {
        let planes = signals.div_ceil(64);
        self.rows.reset(width, planes, 128 * planes + SCRATCH);
        self.usable.clear();
        self.usable.resize(planes, 0);
        self.slots.clear();
        self.slots.extend(0..graph.places() as Slot);
        self.work += work::BLOCK * (8 * planes * self.rows.blocks()) as u64;
        self.assign(1, |_| !0);
        (2..signals as Id).for_each(|id| self.note(graph, id));
    }

    fn note(&mut self, graph: &Graph, id: Id) {
        let op = &graph[id].op;
        let usable = matches!(op.kind, Kind::Source | Kind::Logic) && !op.rules.private;
        if let Some(plane) = self.usable.get_mut(id as usize / 64) {
            *plane = *plane & !(1 << (id % 64)) | u64::from(usable) << (id % 64);
        }
    }

    /// A slot that no node uses; `index` is below [`SCRATCH`].
    #[inline]
    pub fn scratch(&self, index: usize) -> Slot {
        (64 * self.usable.len() + index) as Slot
    }

    /// Sets the values of `id` word by word.
    pub fn assign(&mut self, id: Id, word: impl FnMut(usize) -> u64) {
        let slot = self.scratch(0);
        self.rows.fill(slot, word);
        self.publish(id, slot);
    }

    /// Sets the values of `id` to `function` of `inputs`.
    pub fn compute(&mut self, id: Id, function: Truth, inputs: &[Id]) {
        let slot = self.scratch(0);
        self.eval(slot, function, inputs);
        self.publish(id, slot);
    }

    #[inline]
    fn publish(&mut self, id: Id, slot: Slot) {
        let blocks = self.rows.blocks() as u64;
        self.work += work::BLOCK * if self.rows.publish(id, slot) { 24 * blocks } else { blocks };
    }

    /// Sets `slot` to `function` of `inputs`.
    #[inline]
    pub fn eval(&mut self, slot: Slot, function: Truth, inputs: &[Slot]) {
        self.work += work::VISIT
            + ((work::BLOCK * self.rows.blocks() as u64) << inputs.len().saturating_sub(2));
        self.rows.eval(slot, function, inputs);
    }

    /// Computes `node` from the values on trial, into the next shadow.
    #[inline]
    fn trial(&mut self, node: &Node) -> Slot {
        let slot = self.scratch(SCRATCH + self.shadowed.len());
        let mut inputs = [0; 6];
        for (input, &fanin) in inputs.iter_mut().zip(node.fanins()) {
            *input = self.slots[fanin as usize];
        }
        self.eval(slot, node.op.function, &inputs[..node.op.arity.into()]);
        slot
    }

    #[inline]
    fn shadow(&mut self, id: Id, slot: Slot) {
        self.slots[id as usize] = slot;
        self.shadowed.push(id);
    }

    #[inline]
    fn reads_shadow(&self, node: &Node) -> bool {
        node.fanins().iter().any(|&fanin| self.slots[fanin as usize] != fanin)
    }

    /// Drops the values on trial.
    #[inline]
    pub fn forget(&mut self) {
        for id in self.shadowed.drain(..) {
            self.slots[id as usize] = id;
        }
    }

    /// Sets `care` to the rows on which the value of `above`'s last node reaches an anchor. The rest
    /// of `above` is what reads that node, fanouts first. Cells past the first `sight` count as
    /// anchors.
    ///
    /// Valid for one replacement only: changing the node changes the other cells' care sets.
    pub fn find_care(&mut self, graph: &Graph, above: &[Id], sight: usize, care: Slot) {
        let Some((&target, above)) = above.split_last() else { return };
        let exposed = graph.fanout_list(target).anchors > 0;
        self.eval(care, Truth::constant(exposed), &[]);
        if exposed {
            return;
        }
        let flipped = self.scratch(SCRATCH);
        self.eval(flipped, !Truth::var(0), &[target]);
        self.shadow(target, flipped);
        for &id in above.iter().rev() {
            let node = &graph[id];
            if self.reads_shadow(node) {
                let slot = self.trial(node);
                if graph.fanout_list(id).anchors > 0 || self.shadowed.len() >= sight {
                    self.eval(
                        care,
                        Truth::var(0) | (Truth::var(1) ^ Truth::var(2)),
                        &[care, slot, id],
                    );
                } else {
                    self.shadow(id, slot);
                }
            }
        }
        self.work += work::VISIT / 4 * above.len() as u64;
        self.forget();
    }

    /// Sets `seen` to the rows on which forcing each of `forced` to its value reaches an anchor.
    /// `above` is what reads them, fanouts first, and holds none of them. Cells past the first
    /// `sight` count as anchors.
    pub fn find_effect(
        &mut self,
        graph: &Graph,
        forced: &[(Id, bool)],
        above: &[Id],
        sight: usize,
        seen: Slot,
    ) {
        let differs = Truth::var(0) | (Truth::var(1) ^ Truth::var(2));
        self.eval(seen, Truth::ZERO, &[]);
        for &(id, value) in forced {
            if graph.fanout_list(id).anchors > 0 {
                self.eval(seen, differs, &[seen, value.into(), id]);
            } else {
                self.shadow(id, value.into());
            }
        }
        for &id in above.iter().rev() {
            if graph[id].op.mutable() && self.reads_shadow(&graph[id]) {
                let slot = self.trial(&graph[id]);
                if graph.fanout_list(id).anchors > 0 || self.shadowed.len() >= sight {
                    self.eval(seen, differs, &[seen, slot, id]);
                } else {
                    self.shadow(id, slot);
                }
            }
        }
        self.work += work::VISIT / 4 * above.len() as u64;
        self.forget();
    }

    /// Simulates the open transaction of `graph`, and returns whether every anchor is as it was.
    /// The new values stay on trial until they are [adopted](Self::adopt) or
    /// [forgotten](Self::forget).
    pub fn settle(&mut self, graph: &Graph) -> bool {
        self.edited.reset(graph.places());
        self.changed.reset(graph.places());
        self.claims.clear();
        for &(id, old) in graph.edits() {
            if self.edited.insert(id)
                && graph[id].op.kind != Kind::Free
                && old.op.kind == Kind::Free
            {
                self.changed.insert(id);
            }
        }
        self.queue.start(graph);
        while let Some(id) = self.queue.pop() {
            let node = &graph[id];
            self.work += work::VISIT;
            if node.op.mutable() {
                let (slot, is_new) = (self.trial(node), self.changed.contains(id));
                if is_new || !self.rows.equal(slot, id) {
                    if !is_new && graph.fanout_list(id).anchors > 0 {
                        return false;
                    }
                    self.changed.insert(id);
                    self.shadow(id, slot);
                    self.queue.push_fanouts(graph, id);
                    continue;
                }
            } else {
                let old =
                    graph.edits().iter().find(|edit| edit.0 == id).map_or(node, |edit| &edit.1);
                let mut pins = old.fanins().iter().zip(node.fanins());
                if !pins.all(|(&old, &new)| self.rows.equal(old, self.slots[new as usize])) {
                    return false;
                }
            }
            self.claims.push(id);
        }
        true
    }

    /// The nodes whose values are on trial.
    pub fn on_trial(&self) -> &[Id] {
        &self.shadowed
    }

    /// Keeps the values of the settled transaction, which is still open.
    pub fn adopt(&mut self, graph: &Graph) {
        for index in 0..self.shadowed.len() {
            let id = self.shadowed[index];
            self.publish(id, self.slots[id as usize]);
        }
        self.forget();
        for &(id, _) in graph.edits() {
            self.note(graph, id);
        }
    }
}
