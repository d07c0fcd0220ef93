//! Finds a small function that many cells could share, and rewrites them all around it.
//!
//! The bits of a bus often combine the same two control signals, each in its own way. Making the
//! combination once pays only when several bits use it, so the walk, which moves one cell at a
//! time, is slow to find it. Here each cell votes for the divisors that would make it cheaper if
//! they were free, and those whose votes exceed their cost are made.

use super::vote::{Divisor, Poll, Vote};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::cells::structures::{Structure, Top};
use crate::optimize::commit::committed::Committed;
use crate::optimize::engines::clock::Clock;
use crate::optimize::engines::engine::{Engine, Listing, Turn};
use crate::optimize::engines::workspace::Workspace;
use crate::optimize::graph::cone::Marks;
use crate::optimize::graph::editable::{Graph, Id, Node};
use crate::optimize::params::Engines;
use crate::optimize::stats::EngineStats;
use crate::optimize::tuning::schedule::SHARE_WEIGHT;
use crate::optimize::tuning::work;
use crate::truth::Truth;
use arrayvec::ArrayVec;
use std::mem::take;

/// Where one function of a divisor comes from.
#[derive(Clone, Copy)]
enum Supply {
    Existing(Id),
    New(Structure),
}

/// The state of one vote.
#[derive(Default)]
pub struct Sharing {
    stats: EngineStats,
    work: u64,
    votes: Vec<Vote>,
    /// Cells that are rewritten or gone since the vote, and cells that serve as divisors.
    stale: Marks,
    read: Marks,
}

pub const SHARE: Listing = Listing {
    chosen_by: &[Engines::Share],
    ..Listing::new("share", || Box::new(Sharing::default()), SHARE_WEIGHT)
};

impl Engine for Sharing {
    fn take_turn(&mut self, workspace: &mut Workspace, clock: &Clock, _: f32) -> Option<Turn> {
        let Workspace { part, walk, work, .. } = workspace;
        self.run(part, walk.costs, &mut walk.rng, &|| clock.is_over(*work));
        *work += take(&mut self.work) + work::POLL;
        Some(take(&mut self.stats).into())
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(Self::default())
    }
}

impl Sharing {
    /// Takes one vote over `part`, and makes the divisors that pay.
    fn run(
        &mut self,
        part: &mut Committed,
        costs: &CellCosts,
        rng: &mut fastrand::Rng,
        stop: &dyn Fn() -> bool,
    ) {
        let mut votes = std::mem::take(&mut self.votes);
        votes.clear();
        let mut poll = Poll { graph: &part.graph, costs, rng, votes: &mut votes, work: 0 };
        part.graph.select(|op| op.mutable()).for_each(|root| poll.ask(root));
        self.work += poll.work + work::VOTE * votes.len() as u64;
        votes.sort_by_key(|vote| (vote.divisor, vote.cells.len(), -vote.gain));
        let mut ballots: Vec<&[Vote]> = votes.chunk_by(|a, b| a.divisor == b.divisor).collect();
        ballots.sort_by_cached_key(|ballot| {
            -ballot.iter().map(|vote| i64::from(vote.gain)).sum::<i64>()
        });
        self.stale.reset(part.graph.places());
        self.read.reset(part.graph.places());
        for ballots in ballots.chunks(16).take_while(|_| !stop()) {
            ballots.iter().for_each(|ballot| self.count(part, costs, ballot));
        }
        self.votes = votes;
    }

    /// Makes one divisor, if the votes that still stand pay for it.
    fn count(&mut self, part: &mut Committed, costs: &CellCosts, ballot: &[Vote]) {
        self.work += work::BALLOT;
        let divisor = ballot[0].divisor;
        if divisor.signals.iter().any(|&signal| self.stale.contains(signal)) {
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
                .any(|id| self.stale.contains(*id) || is_supply(id));
            let is_free = !vote.cells[1..].iter().any(|&cell| self.read.contains(cell));
            if stands && is_free && !vote.cells.iter().any(|cell| taken.contains(cell)) {
                taken.extend(vote.cells.iter().copied());
                voters.push(vote);
            }
        }
        let price = |supply: &Supply| {
            if let Supply::New(structure) = supply { structure.energy.into() } else { 0 }
        };
        let pays = |voters: &[&Vote]| {
            voters.iter().map(|vote| i64::from(vote.gain)).sum::<i64>()
                > supplies.iter().map(price).sum()
        };
        // A divisor with many readers may be too slow. Then a stronger cell, or fewer readers, may do.
        let can_be_stronger = costs.loaded && part.timer.is_some();
        let mut voters = &voters[..];
        while pays(voters) {
            if self.carry(part, costs, voters, &supplies, false)
                || can_be_stronger
                    && voters.len() > 8
                    && self.carry(part, costs, voters, &supplies, true)
            {
                return;
            }
            voters = &voters[..voters.len() / 3];
        }
    }

    /// Rewrites `voters` around their divisor, and returns whether that was a gain and in time.
    fn carry(
        &mut self,
        part: &mut Committed,
        costs: &CellCosts,
        voters: &[&Vote],
        supplies: &[Supply],
        is_strong: bool,
    ) -> bool {
        self.stats.tried += 1;
        self.work += work::REWRITE * voters.len() as u64;
        let (signals, before) = (voters[0].divisor.signals, part.score());
        let make = |&supply: &Supply| match supply {
            Supply::Existing(id) => id,
            Supply::New(structure) => {
                costs.table.build(structure, &signals, &mut |node| part.add(node)).finish(|node| {
                    let strongest = costs.sizes(node.op.cell).last().filter(|_| is_strong);
                    let op = strongest.map(|&cell| costs.output(cell, node.op.pin.into()));
                    part.add(Node { op: op.unwrap_or(node.op), ..node })
                })
            }
        };
        let made: ArrayVec<Id, 4> = supplies.iter().map(make).collect();
        for vote in voters {
            // A wire could be another voter's input, and is the walk's to find.
            if let Top::Cell(node) = vote.build(costs, &made, |node| part.add(node)) {
                let leaves: ArrayVec<Id, 6> = signals.iter().chain(&vote.others).copied().collect();
                part.rewrite(vote.cells[0], node, &leaves);
            }
        }
        let mut edited: Vec<Id> = Vec::new();
        let is_kept = part.conclude(costs, |after| {
            edited.extend(after.graph.edits().iter().map(|edit| edit.0));
            after.score() < before
        });
        if is_kept {
            log::debug!("share: {} cells now use one function of two signals", voters.len());
            self.stale.extend(part.graph.places(), &edited);
            self.read.extend(part.graph.places(), &made);
            self.stats.improved += u64::from(part.score().beats(before));
        }
        is_kept
    }
}

/// Where each function of `divisor` can come from.
fn supplies(graph: &Graph, costs: &CellCosts, divisor: Divisor) -> Option<ArrayVec<Supply, 4>> {
    let [a, b] = divisor.signals;
    let calmer = if graph.fanout(a).count <= graph.fanout(b).count { a } else { b };
    let supply = |function: Truth| {
        let is_it = |&id: &Id| {
            let (op, fanins) = (graph[id].op, graph[id].fanins());
            let matches = fanins == [a, b] && op.function == function
                || fanins == [b, a] && op.function == function.swap(0, 1);
            matches && op.mutable() && !op.has_site()
        };
        let existing = graph.readers(calmer).map(|(reader, _)| reader).find(is_it);
        existing.map(Supply::Existing).or_else(|| costs.table.exact(function, 2).map(Supply::New))
    };
    divisor
        .functions
        .into_iter()
        .filter(|&bits| bits != 0)
        .map(|bits| supply(Truth::from_bits(bits.into(), 2)))
        .collect()
}
