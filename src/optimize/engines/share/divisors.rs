//! Finds a small function that many cells could share, and rewrites them all around it.
//!
//! The bits of a bus often combine the same two control signals, each in its own way. Making the
//! combination once pays only when several bits use it, so the walk, which moves one cell at a
//! time, is slow to find it. Here each cell votes for the divisors that would make it cheaper if
//! they were free, and those whose votes exceed their cost are made.

use super::supply::{Round, Supply};
use super::vote::{Divisor, Poll, Vote};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::cells::structures::Top;
use crate::optimize::graph::cone::Marks;
use crate::optimize::graph::editable::{Graph, Id};
use crate::optimize::tuning::work;
use crate::truth::Truth;
use arrayvec::ArrayVec;

/// Takes one vote, and makes the divisors that pay.
pub fn share_divisors(round: &mut Round, rng: &mut fastrand::Rng) {
    let (graph, mut votes) = (&round.part.graph, Vec::new());
    let mut poll = Poll { graph, costs: round.costs, rng, votes: &mut votes, work: 0 };
    graph.select(|op| op.mutable()).for_each(|root| poll.ask(root));
    round.work += poll.work + work::VOTE * votes.len() as u64;
    votes.sort_by_key(|vote| (vote.divisor, vote.cells.len(), -vote.gain));
    let mut ballots: Vec<&[Vote]> = votes.chunk_by(|a, b| a.divisor == b.divisor).collect();
    ballots
        .sort_by_cached_key(|ballot| -ballot.iter().map(|vote| i64::from(vote.gain)).sum::<i64>());
    let (stop, mut count) = (round.stop, Count { round, read: Marks::default() });
    count.read.reset(count.round.part.graph.places());
    for ballots in ballots.chunks(16).take_while(|_| !stop()) {
        ballots.iter().for_each(|ballot| count.count(ballot));
    }
}

struct Count<'a, 'b> {
    round: &'a mut Round<'b>,
    /// The cells that serve as divisors.
    read: Marks,
}

impl Count<'_, '_> {
    /// Makes one divisor, if the votes that still stand pay for it.
    fn count(&mut self, ballot: &[Vote]) {
        self.round.work += work::BALLOT;
        let (part, costs) = (&self.round.part, self.round.costs);
        let divisor = ballot[0].divisor;
        if divisor.signals.iter().any(|&signal| self.round.is_gone(signal)) {
            return;
        }
        let Some(supplies) = supplies(&part.graph, costs, divisor) else { return };
        let is_supply = |id: &Id| {
            supplies.iter().any(|supply| matches!(supply, Supply::Existing(own) if own == id))
        };
        let (mut voters, mut taken) = (Vec::new(), rustc_hash::FxHashSet::default());
        for vote in ballot {
            let stands = !vote
                .cells
                .iter()
                .chain(&vote.others)
                .any(|id| self.round.is_gone(*id) || is_supply(id));
            let is_free = !vote.cells[1..].iter().any(|&cell| self.read.contains(cell));
            if stands && is_free && !vote.cells.iter().any(|cell| taken.contains(cell)) {
                taken.extend(vote.cells.iter().copied());
                voters.push(vote);
            }
        }
        let pays = |voters: &[&Vote]| {
            voters.iter().map(|vote| i64::from(vote.gain)).sum::<i64>()
                > supplies.iter().map(Supply::price).sum()
        };
        // A divisor with many fanouts may be too slow. Then a stronger cell, or fewer fanouts, may do.
        let can_be_stronger = costs.loaded && part.is_timed();
        let mut voters = &voters[..];
        while pays(voters) {
            if self.carry(voters, &supplies, false)
                || can_be_stronger && voters.len() > 8 && self.carry(voters, &supplies, true)
            {
                return;
            }
            voters = &voters[..voters.len() / 3];
        }
    }

    /// Rewrites `voters` around their divisor, and returns whether that was a gain and in time.
    fn carry(&mut self, voters: &[&Vote], supplies: &[Supply], is_strong: bool) -> bool {
        self.round.work += work::REWRITE * voters.len() as u64;
        let (part, costs) = (&mut *self.round.part, self.round.costs);
        let (signals, before) = (voters[0].divisor.signals, part.score());
        let make = |supply: &Supply| supply.make(part, costs, signals, is_strong);
        let made: ArrayVec<Id, 4> = supplies.iter().map(make).collect();
        for vote in voters {
            // A wire could be another voter's input, and is the walk's to find.
            if let Top::Cell(node) = vote.build(costs, &made, |node| part.add(node)) {
                let leaves: ArrayVec<Id, 6> = signals.iter().chain(&vote.others).copied().collect();
                part.rewrite(vote.cells[0], node, &leaves);
            }
        }
        let is_kept = self.round.conclude(before);
        if is_kept {
            log::debug!("share: {} cells now use one function of two signals", voters.len());
            self.read.extend(self.round.part.graph.places(), &made);
        }
        is_kept
    }
}

/// Where each function of `divisor` can come from.
fn supplies(graph: &Graph, costs: &CellCosts, divisor: Divisor) -> Option<ArrayVec<Supply, 4>> {
    let supply = |function: Truth| Supply::of(graph, costs, divisor.signals, function);
    divisor
        .functions
        .into_iter()
        .filter(|&bits| bits != 0)
        .map(|bits| supply(Truth::from_bits(bits.into(), 2)))
        .collect()
}
