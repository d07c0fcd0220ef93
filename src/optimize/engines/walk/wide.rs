//! The walk over a subcircuit with too many inputs to simulate completely.

use super::state::{Walk, Wide};
use crate::optimize::graph::circuit_sat::{Verdict, Versions};
use crate::optimize::graph::editable::{Id, Kind};
use crate::optimize::tuning::walk::{CONFLICTS, CONFLICTS_FOR_GAIN, WIDE_WIDTH};
use crate::optimize::tuning::work;

impl Walk<'_> {
    /// Simulates the subcircuit, freshly cut, on the patterns. `key` tells the outer nodes apart for as
    /// long as the patterns are kept.
    pub fn enter_wide(&mut self, key: impl Fn(Id) -> u32) {
        (self.is_wide, self.wide.decided) = (true, 0);
        self.reset(WIDE_WIDTH);
        self.wide.inputs.clear();
        self.wide
            .inputs
            .extend(self.subcircuit.graph.select(|op| op.kind == Kind::Source || op.rules.fixed));
        let keys: Vec<u32> =
            self.wide.inputs.iter().map(|&id| key(self.subcircuit.homes[id as usize])).collect();
        self.wide.patterns.prepare(&keys, WIDE_WIDTH, &mut self.rng);
        self.resample();
    }

    fn resample(&mut self) {
        let graph = &self.subcircuit.graph;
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

    /// Brings the counterexamples into the rows now. Returns whether there were any.
    pub fn learn(&mut self) -> bool {
        let has_any = self.wide.pending > 0;
        if has_any {
            self.resample();
        }
        has_any
    }

    /// Brings the counterexamples into the rows, once there are enough to pay for it.
    pub(super) fn resample_if_due(&mut self) {
        if self.is_wide && self.wide.pending > 4 + self.places.len() / 32 {
            self.resample();
            self.focus(self.target);
        }
    }

    /// Whether the settled transaction is right on the rows that were not simulated too.
    pub(super) fn is_proved(&mut self) -> bool {
        if !self.is_wide {
            return true;
        }
        let Wide { patterns, prover, decided, inputs, pending } = &mut self.wide;
        let versions =
            Versions { graph: &self.subcircuit.graph, changed: Some(&self.simulation.changed) };
        let gains = self.subcircuit.score().beats(self.score);
        let conflicts = if gains { CONFLICTS_FOR_GAIN } else { CONFLICTS };
        let verdict = prover.prove(versions, &self.simulation.claims, conflicts);
        match verdict {
            Verdict::Same => *decided += 1,
            Verdict::Undecided => self.stats.undecided += 1,
            Verdict::Differs => {
                let position = |id: Id| inputs.partition_point(|&input| input < id);
                patterns.insert(
                    prover.counterexample().map(|(id, value)| (position(id), value)),
                    &mut self.rng,
                );
                (*pending, *decided) = (*pending + 1, *decided + 1);
                self.work += work::COUNTEREXAMPLE;
            }
        }
        verdict == Verdict::Same
    }
}
