//! Finds a small function that many cells could share, and rewrites them all around it.
//!
//! The bits of a bus often combine the same two control signals, each in its own way. Making the
//! combination once pays only when several bits use it, so the walk, which moves one cell at a
//! time, is slow to find it. Here each cell votes for the divisors that would make it cheaper if
//! they were free, and those whose votes exceed their cost are made.

use super::vote::{Divisor, Poll, Vote};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::cells::structures::{Structure, Top};
use crate::optimize::commit::exhaustive::Check;
use crate::optimize::graph::cone::Marks;
use crate::optimize::graph::editable::{Graph, Id, Node};
use crate::optimize::stats::EngineStats;
use crate::optimize::subcircuit::cut::Subcircuit;
use crate::truth::Truth;
use arrayvec::ArrayVec;

/// Where one function of a divisor comes from.
#[derive(Clone, Copy)]
enum Supply {
    Existing(Id),
    New(Structure),
}

/// See the module's documentation.
#[derive(Default)]
pub struct Sharing {
    pub stats: EngineStats,
    /// Work done, in ticks.
    pub work: u64,
    /// Rewrites that the check refused.
    pub refused: u64,
    votes: Vec<Vote>,
    /// Cells that are rewritten or gone since the vote, and cells that serve as divisors.
    stale: Marks,
    read: Marks,
    check: Check,
}

impl Sharing {
    /// Takes one vote over `subcircuit`, and makes the divisors that pay.
    pub fn run(
        &mut self,
        subcircuit: &mut Subcircuit,
        costs: &CellCosts,
        rng: &mut fastrand::Rng,
        stop: &dyn Fn() -> bool,
    ) {
        let mut votes = std::mem::take(&mut self.votes);
        votes.clear();
        let mut poll = Poll { graph: &subcircuit.graph, costs, rng, votes: &mut votes, work: 0 };
        subcircuit.graph.select(|op| op.mutable()).for_each(|root| poll.ask(root));
        self.work += poll.work + 150 * votes.len() as u64;
        votes.sort_by_key(|vote| (vote.divisor, vote.cells.len(), -vote.gain));
        let mut ballots: Vec<&[Vote]> = votes.chunk_by(|a, b| a.divisor == b.divisor).collect();
        ballots.sort_by_cached_key(|ballot| {
            -ballot.iter().map(|vote| i64::from(vote.gain)).sum::<i64>()
        });
        self.stale.reset(subcircuit.graph.places());
        self.read.reset(subcircuit.graph.places());
        for ballots in ballots.chunks(16).take_while(|_| !stop()) {
            ballots.iter().for_each(|ballot| self.count(subcircuit, costs, ballot));
        }
        self.votes = votes;
    }

    /// Makes one divisor, if the votes that still stand pay for it.
    fn count(&mut self, subcircuit: &mut Subcircuit, costs: &CellCosts, ballot: &[Vote]) {
        self.work += 200;
        let divisor = ballot[0].divisor;
        if divisor.signals.iter().any(|&signal| self.stale.contains(signal)) {
            return;
        }
        let Some(supplies) = supplies(&subcircuit.graph, costs, divisor) else { return };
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
        let can_be_stronger = costs.loaded && subcircuit.timer.is_some();
        let mut voters = &voters[..];
        while pays(voters) {
            if self.carry(subcircuit, costs, voters, &supplies, false)
                || can_be_stronger
                    && voters.len() > 8
                    && self.carry(subcircuit, costs, voters, &supplies, true)
            {
                return;
            }
            voters = &voters[..voters.len() / 3];
        }
    }

    /// Rewrites `voters` around their divisor, and returns whether that was a gain and in time.
    fn carry(
        &mut self,
        subcircuit: &mut Subcircuit,
        costs: &CellCosts,
        voters: &[&Vote],
        supplies: &[Supply],
        is_strong: bool,
    ) -> bool {
        self.stats.tried += 1;
        self.work += 2000 * voters.len() as u64;
        let (graph, signals) = (&mut subcircuit.graph, voters[0].divisor.signals);
        let (energy, area) = (graph.energy, graph.area);
        let make = |&supply: &Supply| match supply {
            Supply::Existing(id) => id,
            Supply::New(structure) => {
                costs.table.build(structure, &signals, &mut |node| graph.add(node)).finish(|node| {
                    let strongest = costs.sizes(node.op.cell).last().filter(|_| is_strong);
                    graph.add(Node {
                        op: strongest
                            .map_or(node.op, |&cell| costs.output(cell, node.op.pin.into())),
                        ..node
                    })
                })
            }
        };
        let made: ArrayVec<Id, 4> = supplies.iter().map(make).collect();
        let is_right = voters.iter().all(|vote| {
            // A wire could be another voter's input, and is the walk's to find.
            let Top::Cell(node) = vote.build(graph, costs, &made) else { return true };
            let leaves: ArrayVec<Id, 6> = signals.iter().chain(&vote.others).copied().collect();
            self.check.before(graph, &leaves, &vote.cells[..1]);
            graph.write(vote.cells[0], node);
            self.check.after(graph)
        });
        graph.sweep();
        self.refused += u64::from(!is_right);
        if !(is_right
            && (graph.area < area || graph.area == area && graph.energy < energy)
            && subcircuit.in_time(costs))
        {
            subcircuit.undo();
            return false;
        }
        let edited: Vec<Id> = subcircuit.graph.edits().iter().map(|edit| edit.0).collect();
        self.stale.extend(subcircuit.graph.places(), &edited);
        self.read.extend(subcircuit.graph.places(), &made);
        self.stats.improved += u64::from(subcircuit.graph.area < area);
        subcircuit.commit();
        true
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
