//! Finds a few signals that tell the target's on-set from its off-set.

use super::state::Walk;
use crate::optimize::graph::editable::Id;
use crate::optimize::tuning::walk::PAIRS;
use crate::optimize::tuning::work;
use crate::truth::{Partial, Slot, Truth};
use arrayvec::ArrayVec;

/// Some signals; at most six once they are projected onto.
pub type Support = ArrayVec<Id, 18>;

/// The position of a set bit of `word`: the first from where `random` points.
#[inline]
pub fn some_bit(word: u64, random: u32) -> usize {
    ((word.rotate_right(random & 63).trailing_zeros() + (random & 63)) & 63) as usize
}

impl Walk<'_> {
    /// A cut under the target, in random order, from opening about `opened` cells. Those are
    /// forbidden. The pinned fanins are left out, and so is whatever no new cell may read.
    pub(super) fn draw_cut(&mut self, opened: usize, widest: usize) -> Support {
        let graph = &self.subcircuit.graph;
        let (pinned, free) =
            graph[self.target].fanins().split_at(graph[self.target].op.rules.pinned.into());
        let add = |cut: &mut Support, fanins: &[Id]| {
            for &fanin in fanins {
                if fanin > 1 && !cut.contains(&fanin) && !pinned.contains(&fanin) {
                    cut.push(fanin);
                }
            }
        };
        let mut cut = Support::new();
        add(&mut cut, free);
        self.candidates.forbidden.clear();
        let is_private = |id: Id| graph[id].op.rules.private;
        while let Some(position) = cut.iter().position(|&leaf| is_private(leaf)) {
            let private = &graph[cut.swap_remove(position)];
            if private.op.mutable() && cut.remaining_capacity() >= 6 {
                add(&mut cut, private.fanins());
            }
        }
        for _ in 0..opened.min(8) {
            if cut.is_empty() || cut.len() > widest.min(12) {
                break;
            }
            let [first, second] = [(); 2].map(|()| self.rng.usize(..cut.len()));
            // Opening a cell pays only if the cell then dies.
            let rank = |position: usize| match &graph[cut[position]] {
                node if node.op.mutable()
                    && !node.fanins().iter().any(|&fanin| is_private(fanin)) =>
                {
                    graph.fanout_list(cut[position]).count.min(3)
                }
                _ => u32::MAX,
            };
            let position = if rank(second) < rank(first) { second } else { first };
            if rank(position) != u32::MAX {
                let cell = cut.swap_remove(position);
                self.candidates.forbidden.push(cell);
                add(&mut cut, graph[cell].fanins());
            }
        }
        self.rng.shuffle(&mut cut);
        cut
    }

    /// Trades some of `inputs` for other signals that decide `target` as well, none of them among
    /// `above`. Returns whether that worked.
    pub fn trade_inputs(&mut self, inputs: &mut Vec<Id>, target: Id, above: &[Id]) -> bool {
        self.focus(target);
        self.candidates.offer(&self.simulation.usable, above);
        self.rng.shuffle(inputs);
        let kept = inputs.len().saturating_sub(1 + self.count(0.3, 0.3));
        self.candidates.forbidden.clear();
        self.candidates.forbidden.extend(inputs.get(kept).copied());
        let mut support: Support = inputs[..kept].iter().copied().collect();
        let widest = Truth::MAX_INPUTS.min(kept + 1 + self.count(0.4, 0.3));
        let is_enough = self.separate(&mut support, self.sets, widest).is_some();
        inputs.clear();
        inputs.extend(support);
        is_enough
    }

    /// What `sets` ask of a function of `support`.
    #[inline]
    pub(super) fn project(&mut self, support: &[Id], sets: [Slot; 2]) -> Partial {
        self.work += work::BLOCK
            * (15 + ((self.simulation.rows.blocks() as u64 + 2) << support.len()) * 3 / 4);
        self.simulation.rows.project(support, sets)
    }

    /// Adds signals to `support`, up to `widest` in all, until it tells `sets` apart.
    ///
    /// A signal can only finish the job if it differs on every two rows that clash. One XOR tests
    /// 64 signals against two rows, so a few pairs leave at most a few signals to try in full, and
    /// one that fails gives the next pair. The last one standing is added, to try one more.
    pub(super) fn separate(
        &mut self,
        support: &mut Support,
        sets: [Slot; 2],
        widest: usize,
    ) -> Option<Partial> {
        let mut wanted = self.project(support, sets);
        while wanted.clashes() != Truth::ZERO {
            if support.len() >= widest {
                return None;
            }
            let is_last = support.len() + 1 == widest;
            let search = &mut self.candidates;
            search.remaining.clear();
            search.remaining.extend(search.offered.iter().copied().enumerate());
            for &id in &search.forbidden {
                search.remaining[id as usize / 64].1 &= !(1 << (id % 64));
            }
            let mut signal = None;
            for _ in 0..PAIRS {
                if self.narrow(support, wanted, sets) {
                    signal = if is_last { None } else { self.pick() };
                } else if is_last {
                    return None;
                } else {
                    break;
                }
            }
            support.push(signal.or_else(|| self.pick())?);
            loop {
                wanted = self.project(support, sets);
                if wanted.clashes() == Truth::ZERO || !self.narrow(support, wanted, sets) {
                    break;
                }
                let Some(signal) = self.pick() else { break };
                support.pop();
                support.push(signal);
            }
        }
        Some(wanted)
    }

    /// Keeps the candidates that differ on two rows that clash, and returns whether there are any.
    #[inline]
    fn narrow(&mut self, support: &[Id], wanted: Partial, sets: [Slot; 2]) -> bool {
        let (random, rows) = (self.rng.u64(..), &mut self.simulation.rows);
        let minterm =
            some_bit(wanted.clashes().0, (random >> 58) as u32) & ((1 << support.len()) - 1);
        let [on, off] = rows.find_rows(support, minterm, sets, random);
        let (candidates, mut left) = (&mut self.candidates.remaining, 0);
        for index in 0..candidates.len() {
            let (plane, before) = candidates[index];
            let after = before & (rows.column(plane, on) ^ rows.column(plane, off));
            candidates[left] = (plane, after);
            left += usize::from(after != 0);
        }
        self.work += work::BLOCK * (30 + 3 * candidates.len() as u64 + rows.blocks() as u64 / 2);
        candidates.truncate(left);
        left > 0
    }

    /// One of the candidates that arrive in time.
    #[inline]
    fn pick(&mut self) -> Option<Id> {
        let candidates = &mut self.candidates.remaining;
        while !candidates.is_empty() {
            let random = self.rng.u64(..);
            let index = (((random >> 32) * candidates.len() as u64) >> 32) as usize;
            let (plane, word) = &mut candidates[index];
            let id = (64 * *plane + some_bit(*word, random as u32)) as Id;
            if self.subcircuit.arrives_by(id, &self.deadline) {
                return Some(id);
            }
            *word &= !(1 << (id % 64));
            if *word == 0 {
                candidates.swap_remove(index);
            }
        }
        None
    }
}

/// Removes from `support` the signals, from `first` on, that `wanted` can do without.
#[inline]
pub fn prune(support: &mut Support, mut wanted: Partial, first: usize) -> Partial {
    let mut position = first;
    while position < support.len() {
        match wanted.ignoring(position) {
            Some(merged) => {
                let last = support.len() - 1;
                wanted = Partial {
                    on: merged.on.swap(position, last),
                    off: merged.off.swap(position, last),
                };
                support.swap_remove(position);
            }
            None => position += 1,
        }
    }
    wanted
}

/// A function of `arity` inputs that `wanted` admits.
#[inline]
pub fn fill(wanted: Partial, arity: usize, rng: &mut fastrand::Rng) -> Truth {
    let Partial { mut on, mut off } = wanted;
    let draw = rng.f32();
    if draw < 0.3 {
        return if rng.bool() { on } else { !off };
    }
    // Copying from neighbours keeps the function simple, and so easy to take apart again.
    let mut order = [0, 1, 2, 3, 4, 5];
    rng.shuffle(&mut order[..arity]);
    for &input in &order[..arity] {
        let free = !(on | off);
        (on, off) = (on | free & on.flip(input), off | free & off.flip(input));
    }
    on
}
