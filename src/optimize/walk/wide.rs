//! The walk over a piece with too many inputs to simulate completely.

use super::Walk;
use crate::optimize::graph::{Id, Kind};
use crate::optimize::patterns::Patterns;
use crate::optimize::prover::{Prover, Verdict, Versions};

/// What the walk needs on a wide piece.
#[derive(Default)]
pub struct Wide {
    pub patterns: Patterns,
    pub prover: Prover,
    /// Transactions proved, and refuted.
    pub verdicts: [u64; 2],
    /// The places of the free signals, rising: sources, and the outputs of fixed cells.
    inputs: Vec<Id>,
    /// Counterexamples that are in the patterns but not yet in the rows.
    pending: usize,
}

impl Walk<'_> {
    /// Simulates the piece, freshly cut, on the patterns. `key` tells the outer nodes apart for as
    /// long as the patterns are kept.
    pub fn enter_wide(&mut self, key: impl Fn(Id) -> u32) {
        let width = knob!("wrows", 11.0) as usize;
        self.is_wide = true;
        self.reset(width);
        self.wide.inputs.clear();
        self.wide
            .inputs
            .extend(self.piece.graph.select(|op| op.kind == Kind::Source || op.rules.fixed));
        let keys: Vec<u32> =
            self.wide.inputs.iter().map(|&id| key(self.piece.homes[id as usize])).collect();
        self.wide.patterns.prepare(&keys, width, &mut self.rng);
        self.resample();
    }

    fn resample(&mut self) {
        let graph = &self.piece.graph;
        for (position, &id) in self.wide.inputs.iter().enumerate() {
            self.simulation.assign(id, |word| self.wide.patterns.word(position, word));
        }
        self.beside.reset(graph);
        self.places.clone().for_each(|id| self.beside.add_fanins(graph, id));
        for &id in self.beside.order.iter().filter(|&&id| graph[id].op.mutable()) {
            self.simulation.compute(id, graph[id].op.function, graph[id].fanins());
        }
        self.wide.pending = 0;
    }

    /// Brings the counterexamples into the rows, once there are enough to pay for it.
    pub(super) fn resample_if_due(&mut self) {
        if self.is_wide && self.wide.pending > 4 + self.places.len() / knob!("batch", 32.0) as usize
        {
            self.resample();
            self.focus(self.target);
        }
    }

    /// Whether the settled transaction is right on the rows that were not simulated too.
    pub(super) fn is_proved(&mut self) -> bool {
        if !self.is_wide {
            return true;
        }
        let Wide { patterns, prover, verdicts, inputs, pending } = &mut self.wide;
        let versions = Versions { graph: &self.piece.graph, changed: &self.simulation.changed };
        let gains = self.piece.graph.area < self.area;
        let conflicts = if gains { knob!("gconf", 200.0) } else { knob!("conf", 30.0) };
        let verdict = prover.prove(versions, &self.simulation.claims, conflicts as u32);
        match verdict {
            Verdict::Same => verdicts[0] += 1,
            Verdict::Undecided => self.stats.undecided += 1,
            Verdict::Differs => {
                let position = |id: Id| inputs.partition_point(|&input| input < id);
                patterns.insert(
                    prover.counterexample().map(|(id, value)| (position(id), value)),
                    &mut self.rng,
                );
                (*pending, verdicts[1]) = (*pending + 1, verdicts[1] + 1);
                self.effort += 800;
            }
        }
        verdict == Verdict::Same
    }
}
