//! Guesses from the sample how one cell can be cheaper, until a proof agrees or no guess is left.

use super::change::Change;
use super::sample::Sample;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::commit::committed::Committed;
use crate::optimize::engines::walk::candidates::Candidates;
use crate::optimize::engines::walk::support::{Support, fill, prune, some_bit};
use crate::optimize::graph::circuit_sat::Verdict;
use crate::optimize::graph::cone::{Marks, only_fanouts};
use crate::optimize::graph::editable::{Graph, Id, Node};
use crate::optimize::stats::EngineStats;
use crate::optimize::tuning::prune::{CALM, GUESSES};
use crate::optimize::tuning::work;
use crate::truth::{Partial, Truth};
use std::cmp::Reverse;

/// What lasts from one cell to the next.
#[derive(Default)]
pub struct Guesser {
    pub sample: Sample,
    pub stats: EngineStats,
    /// What it has changed, until that is taken.
    pub changes: Vec<Change>,
    /// The signals that the target may read, and those that no pair of rows has ruled out.
    offered: Vec<Id>,
    remaining: Vec<Id>,
    above: Marks,
    candidates: Candidates,
}

/// One cell, and what a replacement needs.
pub struct Target<'a> {
    pub design: &'a mut Committed,
    pub costs: &'a CellCosts<'a>,
    pub rng: &'a mut fastrand::Rng,
    pub id: Id,
}

impl Guesser {
    /// Tries to make `target`, which is in the sample, cheaper. Returns whether it did.
    pub fn improve(&mut self, target: &mut Target) -> bool {
        let (graph, id) = (&target.design.graph, target.id);
        self.sample.focus(graph, id);
        self.above.reset(graph.places());
        self.above.insert(id);
        only_fanouts(graph, id, usize::MAX).for_each(|(fanout, _)| _ = self.above.insert(fanout));
        let is_offered = |&signal: &Id| {
            !self.above.contains(signal)
                && !graph[signal].op.rules.private
                && target.design.is_no_later(signal, id)
        };
        self.offered.clear();
        self.offered.extend(self.sample.signals.iter().copied().filter(is_offered));
        self.sample.work += work::BLOCK * self.sample.signals.len() as u64 + work::MOVE;
        for kept in self.supports(graph, id) {
            match self.try_with(target, &kept) {
                Ok(()) => return true,
                Err(Verdict::Undecided) => break,
                Err(_) => {}
            }
        }
        false
    }

    /// What `id` may keep of its fanins: none, or all but one. Those that would save most come first.
    fn supports(&mut self, graph: &Graph, id: Id) -> Vec<Support> {
        let fanins = graph[id].fanins();
        let without = |dropped: &Id| fanins.iter().copied().filter(|it| it != dropped).collect();
        let mut supports = vec![Support::new()];
        supports.extend(fanins.iter().map(without));
        supports.sort_by_cached_key(|kept| -self.candidates.saving(graph, id, kept));
        supports.dedup();
        supports
    }

    /// Finds the signals that the target could read besides `kept`. Returns `false` if even `kept` is
    /// too wide to pay.
    fn offer(&mut self, Target { design, costs, id, .. }: &Target, kept: &[Id]) -> bool {
        let (graph, fanins) = (&design.graph, design.graph[*id].fanins());
        let widest = costs.widest(self.candidates.saving(graph, *id, kept) - 1);
        let dropped = fanins.iter().find(|it| !kept.contains(it));
        self.remaining.clear();
        if kept.len() < widest {
            self.remaining.extend_from_slice(&self.offered);
        } else if let Some(&dropped) = dropped.filter(|_| kept.len() + 1 == fanins.len()) {
            // Giving a calm signal up for a busier one saves nothing yet, but the last fanout's
            // move does.
            let count = graph.fanout_list(dropped).count;
            if count <= CALM && graph[dropped].op.mutable() {
                let is_busier = |&it: &Id| graph.fanout_list(it).count >= count && it != dropped;
                self.remaining.extend(self.offered.iter().copied().filter(is_busier));
            }
        }
        kept.len() <= widest
    }

    /// Computes the target from `kept`, and perhaps one more signal.
    fn try_with(&mut self, target: &mut Target, kept: &Support) -> Result<(), Verdict> {
        let mut guesses = if self.offer(target, kept) { 0..GUESSES } else { 0..0 };
        while let Some((mut support, wanted)) =
            guesses.next().and_then(|_| self.separate(target, kept))
        {
            let wanted = prune(&mut support, wanted, 0);
            match self.propose(target, &support, wanted) {
                Some(Err(Verdict::Differs)) => {
                    let graph = &target.design.graph;
                    self.sample.learn(graph, target.design.counterexample(), target.rng);
                    self.sample.focus(graph, target.id);
                }
                Some(outcome @ (Ok(()) | Err(Verdict::Undecided))) => return outcome,
                _ if support.iter().all(|signal| kept.contains(signal)) => break,
                _ => self.remaining.retain(|signal| !support.contains(signal)),
            }
        }
        Err(Verdict::Differs)
    }

    /// `kept`, with the busiest of the remaining signals if it takes that to tell the sets apart.
    fn separate(&mut self, target: &mut Target, kept: &Support) -> Option<(Support, Partial)> {
        let (Sample { rows, sets, work, .. }, mut support) = (&mut self.sample, kept.clone());
        loop {
            let (wanted, random) = (rows.project(&support, *sets), target.rng.u64(..));
            *work += work::SCAN + work::BLOCK * self.remaining.len() as u64;
            if wanted.clashes() == Truth::ZERO {
                return Some((support, wanted));
            }
            let minterm =
                some_bit(wanted.clashes().0, (random >> 58) as u32) % (1 << support.len());
            let [on, off] = rows.find_rows(&support, minterm, *sets, random);
            self.remaining.retain(|&signal| rows.bit(signal, on) != rows.bit(signal, off));
            support.truncate(kept.len());
            let graph = &target.design.graph;
            support.push(
                *self.remaining.iter().min_by_key(|&&it| Reverse(graph.fanout_list(it).count))?,
            );
        }
    }

    /// Asks for a function of `support` that `wanted` admits in the target's place, if one is no
    /// costlier.
    fn propose(
        &mut self,
        Target { design, costs, rng, id }: &mut Target,
        support: &[Id],
        wanted: Partial,
    ) -> Option<Result<(), Verdict>> {
        let budget = self.candidates.saving(&design.graph, *id, support);
        let (function, structure) = if costs.is_lut() && support.len() > 1 {
            let function = fill(as_before(&design.graph[*id], support, wanted), support.len(), rng);
            (costs.lut(function, support.len()).energy() <= budget).then_some((function, None))?
        } else {
            let structure = costs.table.draw(wanted, support.len(), budget, 0, rng)?;
            (costs.table.function(structure), Some(structure))
        };
        let support = support.iter().copied().collect();
        let (area, change) =
            (design.graph.area, Change { cell: *id, function, support, structure });
        let outcome = change.make(design, costs);
        self.changes.extend(outcome.is_ok().then_some(change));
        self.stats.tried += 1;
        self.stats.improved += u64::from(design.graph.area < area);
        self.stats.undecided += u64::from(outcome == Err(Verdict::Undecided));
        Some(outcome)
    }
}

/// `wanted`, and where that is open, the value of `node` if its fanins in `support` decide it.
fn as_before(node: &Node, support: &[Id], wanted: Partial) -> Partial {
    let decided = |function: Truth| {
        let (mut always, mut pins) = (function, [Truth::ZERO; 6]);
        for (pin, fanin) in node.fanins().iter().enumerate() {
            match support.iter().position(|signal| signal == fanin) {
                Some(position) => pins[pin] = Truth::var(position),
                None => always = always & always.flip(pin),
            }
        }
        always.compose(&pins[..node.fanins().len()])
    };
    Partial {
        on: wanted.on | decided(node.op.function),
        off: wanted.off | decided(!node.op.function),
    }
}
