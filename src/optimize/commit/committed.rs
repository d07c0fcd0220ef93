//! The design, or a part of it, behind the checks: the only way to change either for good.

use super::exhaustive::Check;
#[cfg(test)]
use super::faults;
use super::required::Required;
use super::splice;
use super::stage::Stage;
use crate::equivalence::{Stop, Verdict, check_hinted, check_within};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::cells::structures::Top;
use crate::optimize::graph::circuit_sat::{self, Prover};
use crate::optimize::graph::cone::{Cone, only_fanouts};
use crate::optimize::graph::editable::{Graph, Id, NONE, Node};
use crate::optimize::graph::region::Region;
use crate::optimize::objective::Score;
use crate::optimize::stats::UNREAD;
use crate::optimize::subcircuit::checkpoint::Checkpoint;
use crate::optimize::subcircuit::cut::{Extent, Patch, Subcircuit};
use crate::optimize::subcircuit::netlists::{as_netlist, with_signals};
use crate::optimize::tuning::commit::MERGE_CONFLICTS;
use crate::optimize::tuning::timing::TOLERANCE;
use crate::optimize::tuning::work;
use crate::truth::Truth;
use std::mem::take;

/// A subcircuit that anyone may read. Each method that edits it also checks the edit, with code
/// that did not propose it, and [`conclude`](Self::conclude) keeps only what passed.
#[derive(Default)]
pub struct Committed {
    subcircuit: Subcircuit,
    /// Who is credited with what is saved from now on.
    pub author: &'static str,
    /// The transactions that were wrong, until they are taken.
    pub refused: u64,
    work: u64,
    /// Whether the last transaction broke a protection.
    pub is_breached: bool,
    /// The area that the last transaction left.
    area: i64,
    /// Whether the open transaction has failed a check.
    is_wrong: bool,
    check: Check,
    prover: Prover,
    cone: Cone,
    required: Required,
}

impl std::ops::Deref for Committed {
    type Target = Subcircuit;
    fn deref(&self) -> &Subcircuit {
        &self.subcircuit
    }
}

impl Committed {
    pub fn new(subcircuit: Subcircuit) -> Self {
        Self { area: subcircuit.graph.area, subcircuit, ..Self::default() }
    }

    /// Becomes a copy of `extent` in `outer`. If it `settles`, it hands back no worse a state.
    pub fn cut(&mut self, outer: &Subcircuit, costs: &CellCosts, extent: Extent, settles: bool) {
        self.subcircuit.cut(outer, costs, extent);
        self.area = self.graph.area;
        self.required.forget();
        if settles {
            self.subcircuit.keep_best();
        }
    }

    /// Sets the score that a state must beat to be kept as a record.
    pub fn set_bar(&mut self, bar: Score) {
        self.subcircuit.bar = bar;
    }

    /// Lets `change` set the price of paths. It must leave the graph as it is.
    pub fn reprice(&mut self, change: impl FnOnce(&mut Subcircuit)) {
        change(&mut self.subcircuit);
    }

    /// Adds the cells of a path that weighs much to `cells`, if paths have a price.
    pub fn draw_path(&mut self, rng: &mut fastrand::Rng, cells: &mut Vec<Id>) {
        self.subcircuit.draw_path(rng, cells);
    }

    /// Goes on under the linear timer, if that can take the place of the exact ones.
    pub fn set_checkpoint(&mut self, costs: &CellCosts) -> Option<Checkpoint> {
        self.subcircuit.set_checkpoint(costs)
    }

    /// Times it exactly, and returns to the `checkpoint` if it is late. Returns whether its changes
    /// stay.
    pub fn confirm(&mut self, checkpoint: Checkpoint, costs: &CellCosts) -> bool {
        self.work += self.subcircuit.take_work();
        let is_in_time = self.subcircuit.confirm(checkpoint, costs);
        self.area = self.graph.area;
        self.required.forget();
        is_in_time
    }

    /// The state to splice back, unless nothing changed.
    pub fn take_patch(&mut self) -> Option<Patch> {
        self.changed.then(|| take(self.subcircuit.patch()))
    }

    /// The work done since this was last called.
    pub fn take_work(&mut self) -> u64 {
        take(&mut self.work) + take(&mut self.prover.work) + self.subcircuit.take_work()
    }

    /// Works out what the rest of the graph requires of `nodes`, so that they can be cut out.
    pub fn find_required(&mut self, nodes: impl Iterator<Item = Id>) {
        self.forget_required();
        self.estimate_required(nodes);
    }

    fn forget_required(&mut self) {
        let Subcircuit { graph, linear, .. } = &mut self.subcircuit;
        linear.iter_mut().for_each(|timer| timer.refresh(graph));
        self.required.forget();
    }

    /// The same, but what has changed further away may be left out.
    pub fn estimate_required(&mut self, nodes: impl Iterator<Item = Id>) {
        self.work += self.required.find(&mut self.subcircuit, nodes);
    }

    /// Adds a node that nothing reads yet.
    pub fn add(&mut self, node: Node) -> Id {
        self.subcircuit.graph.add(node)
    }

    /// Puts `node` in the place of `cell`. Both must be the same function of `leaves`.
    pub fn rewrite(&mut self, cell: Id, node: Node, leaves: &[Id]) {
        self.check.before(&self.subcircuit.graph, leaves, &[cell]);
        self.subcircuit.graph.write(cell, node);
        self.compare(Stage::Rewrite);
    }

    /// Replaces `cell` by `top`, which must compute `twin`, or its complement if `inverted`.
    /// Returns whether it did: it does not if a short proof cannot show that `cell` is that too.
    pub fn merge(&mut self, cell: Id, twin: Id, inverted: bool, top: Top) -> bool {
        let graph = &mut self.subcircuit.graph;
        #[cfg(test)]
        let (twin, top) = faults::other_twin(graph, twin, top);
        match self.prover.compare(graph, [cell, twin], inverted, MERGE_CONFLICTS) {
            circuit_sat::Verdict::Undecided => return false,
            circuit_sat::Verdict::Differs => self.refuse(Stage::Merge),
            circuit_sat::Verdict::Same => {
                let function = Truth::var(0) ^ Truth::constant(inverted);
                self.check.before_change(graph, cell, function, &[twin]);
                self.replace(cell, top, Stage::Merge);
            }
        }
        true
    }

    /// Replaces `cell` by what `build` makes, which must compute `function` of `support`, if a proof
    /// of `conflicts` shows that no change gets past the first `sight` of its only fanouts. Then
    /// concludes, and keeps what lessens the burden. The proposal may be a guess, so it is no fault
    /// if it fails.
    ///
    /// # Errors
    /// The verdict of the proof, which is `Same` if the change is right but not kept.
    pub fn resubstitute(
        &mut self,
        costs: &CellCosts,
        (cell, sight): (Id, usize),
        (function, support): (Truth, &[Id]),
        conflicts: u32,
        build: impl FnOnce(&mut dyn FnMut(Node) -> Id) -> Top,
    ) -> Result<(), circuit_sat::Verdict> {
        let (before, graph) = (self.burden(), &mut self.subcircuit.graph);
        let verdict =
            self.prover.compare_where_seen(graph, (cell, sight), (function, support), conflicts);
        if verdict != circuit_sat::Verdict::Same {
            return Err(verdict);
        }
        self.cone.reset(graph);
        support.iter().for_each(|&leaf| self.cone.add_fanins(graph, leaf));
        self.work += work::VISIT * self.cone.order.len() as u64 + work::REWRITE;
        if self.cone.seen.contains(cell) {
            self.refuse(Stage::Resubstitution);
            self.conclude(costs, |_| false);
            return Err(verdict);
        }
        let fanouts = only_fanouts(graph, cell, sight).map(|fanout| fanout.0);
        let way: Vec<Id> = std::iter::once(cell).chain(fanouts).collect();
        self.check.before_change(graph, cell, function, support);
        let top = build(&mut |node| graph.add(node));
        self.replace(cell, top, Stage::Resubstitution);
        if !self.conclude(costs, |after| after.burden() < before) {
            return Err(verdict);
        }
        // Only the last of them is sure to have the function that it had.
        way.iter().rev().skip(1).for_each(|&id| self.subcircuit.homes[id as usize] = NONE);
        Ok(())
    }

    /// The free signals that matter to the last difference that a proof found, and their values.
    pub fn counterexample(&self) -> impl Iterator<Item = (Id, bool)> {
        self.prover.counterexample()
    }

    fn replace(&mut self, cell: Id, top: Top, stage: Stage) {
        match top {
            Top::Wire(signal) => self.subcircuit.graph.substitute(cell, signal),
            Top::Cell(node) => self.subcircuit.graph.write(cell, node),
        }
        self.compare(stage);
    }

    /// Splices `patch` in the place of `region`, and keeps it if it is right on every row.
    pub fn splice_region(&mut self, patch: &Patch, region: &Region, costs: &CellCosts) -> bool {
        self.check.before(&self.subcircuit.graph, &region.leaves, &region.cells);
        let before = self.score();
        self.subcircuit.splice(patch);
        self.compare(Stage::Region);
        self.work += self.check.work() + work::SPLICE * region.cells.len() as u64;
        let is_kept = self.conclude(costs, |after| keeps_promise(patch, before, after));
        if !is_kept && self.linear.is_none() {
            self.forget_required();
        }
        is_kept
    }

    /// Splices `patch` in the place of all the cells, and keeps it if a proof of about `budget`
    /// shows that it is right. Returns whether the proof came to an end.
    pub fn splice_whole(
        &mut self,
        patch: &Patch,
        costs: &CellCosts,
        budget: u64,
        stop: Stop,
    ) -> bool {
        let (old, before) = (as_netlist(&self.graph), self.score());
        self.subcircuit.splice(patch);
        #[cfg(test)]
        faults::strike_graph(Stage::Whole, &mut self.subcircuit.graph);
        let (verdict, steps) =
            check_within(&old, &as_netlist(&self.graph), budget / work::PROOF_STEP, stop);
        // The proof's own count leaves out building its graphs, which takes as long again.
        self.work += 2 * steps * work::PROOF_STEP;
        if matches!(verdict, Verdict::Different(_)) {
            self.refuse(Stage::Whole);
        }
        let is_decided = verdict != Verdict::Undecided;
        self.conclude(costs, |after| is_decided && keeps_promise(patch, before, after));
        is_decided
    }

    /// Lets `edit` build any of its logic afresh, and keeps that if it is a gain within the limits,
    /// and a proof of about `budget` shows that it is right. `edit` returns pairs of an old node
    /// and a new one that it takes to be equal or opposite. Paths may be late by a share of the
    /// limit, the `grace`: then the engines must win that back, or the part is not spliced.
    pub fn rebuild(
        &mut self,
        costs: &CellCosts,
        edit: impl FnOnce(&mut Graph) -> Vec<[Id; 2]>,
        (budget, grace): (u64, f32),
        stop: Stop,
    ) -> bool {
        let timers = (self.timer.clone(), self.built.clone(), self.corners.clone());
        let ((old, old_signals), before) = (with_signals(&self.graph), self.score());
        let alike = edit(&mut self.subcircuit.graph);
        #[cfg(test)]
        faults::strike_graph(Stage::Remapping, &mut self.subcircuit.graph);
        self.subcircuit.graph.sweep();
        self.work += work::SPLICE * self.graph.edits().len() as u64;
        self.subcircuit.restart(costs);
        let earlier = timers.2.iter().chain(&timers.0).chain(&timers.1);
        let is_in_time = self
            .timers()
            .zip(earlier)
            .all(|(new, old)| new.is_no_worse_than(old, &self.graph, grace));
        if is_in_time && self.score().beats(before) && self.subcircuit.breach().is_none() {
            let (new, signals) = with_signals(&self.graph);
            let hint = |[old, new]: [Id; 2]| (old_signals[old as usize], signals[new as usize]);
            let hints =
                Vec::from_iter(alike.into_iter().map(hint).filter(|hint| !hint.1.is_constant()));
            self.work += work::HINTED_PROOF * self.graph.size as u64;
            match check_hinted(&old, &new, &hints, budget / work::PROOF_STEP, stop) {
                Verdict::Equivalent => {
                    self.keep();
                    return true;
                }
                Verdict::Different(_) => self.refuse(Stage::Remapping),
                Verdict::Undecided => {}
            }
        }
        self.is_wrong = false;
        self.subcircuit.undo();
        (self.subcircuit.timer, self.subcircuit.built, self.subcircuit.corners) = timers;
        false
    }

    /// Splices the `patches` of parts, fanouts first, so that a driver's splice finds them all.
    /// If together they fail a check or a limit, each is tried on its own.
    pub fn splice_parts(&mut self, patches: &[Patch], costs: &CellCosts) {
        if !self.splice_together(patches, costs, true) && patches.len() > 1 {
            // A patch may still read what an earlier one has left unread, so the sweep waits.
            patches.chunks(1).for_each(|patch| _ = self.splice_together(patch, costs, false));
            self.subcircuit.graph.sweep_all();
            self.keep();
            self.subcircuit.restart(costs);
        }
    }

    fn splice_together(&mut self, patches: &[Patch], costs: &CellCosts, sweeps: bool) -> bool {
        for patch in patches {
            let fanouts = splice::before(&self.graph, patch);
            self.subcircuit.splice(patch);
            #[cfg(test)]
            faults::strike_graph(Stage::Parts, &mut self.subcircuit.graph);
            if !fanouts.is_some_and(|fanouts| fanouts.after(&self.graph, patch)) {
                self.refuse(Stage::Parts);
                break;
            }
        }
        if sweeps {
            self.subcircuit.graph.sweep();
        }
        self.author = UNREAD;
        if !self.is_legal(costs) {
            log::debug!("{} parts together break a limit, and are put back", patches.len());
            self.subcircuit.undo();
            return false;
        }
        for (&author, &saved) in patches.iter().flat_map(|patch| &patch.savings) {
            *self.subcircuit.savings.entry(author).or_default() += saved;
            self.area -= saved;
        }
        self.keep();
        true
    }

    /// Ends the transaction. It is kept if it passed every check, its result `is_wanted`, and it
    /// is within the limits. Returns whether it is.
    pub fn conclude(
        &mut self,
        costs: &CellCosts,
        is_wanted: impl FnOnce(&Subcircuit) -> bool,
    ) -> bool {
        self.subcircuit.graph.sweep();
        let is_kept = match self.pressure() {
            // The price of the paths is known only once they are timed.
            Some(_) => self.is_legal(costs) && is_wanted(&self.subcircuit),
            None => (self.is_wrong || is_wanted(&self.subcircuit)) && self.is_legal(costs),
        };
        if is_kept {
            self.keep()
        } else {
            self.subcircuit.undo()
        }
        is_kept
    }

    fn is_legal(&mut self, costs: &CellCosts) -> bool {
        let is_in_time = !take(&mut self.is_wrong) && self.subcircuit.in_time(costs);
        self.is_breached = is_in_time && self.subcircuit.breach().is_some();
        is_in_time && !self.is_breached
    }

    fn keep(&mut self) {
        let saved = std::mem::replace(&mut self.area, self.subcircuit.graph.area) - self.area;
        *self.subcircuit.savings.entry(self.author).or_default() += saved;
        self.required.follow(&self.subcircuit);
        self.subcircuit.commit();
    }

    fn compare(&mut self, stage: Stage) {
        #[cfg(test)]
        faults::strike_graph(stage, &mut self.subcircuit.graph);
        if !self.check.after(&self.subcircuit.graph) {
            self.refuse(stage);
        }
    }

    fn refuse(&mut self, stage: Stage) {
        log::debug!("{}: the check refused a change ({stage:?})", self.author);
        self.refused += u64::from(!std::mem::replace(&mut self.is_wrong, true));
    }
}

/// Whether splicing `patch` took the score from `before` to about where it said it would. A patch
/// knows the slews outside it only roughly.
fn keeps_promise(patch: &Patch, before: Score, after: &Subcircuit) -> bool {
    let promised = patch.change.value;
    let tolerance = after.pressure().map_or(0, |_| TOLERANCE + promised.abs() / 2);
    (after.score() - before).value <= promised + tolerance
}
