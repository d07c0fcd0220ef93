//! Times the whole design with the results of its modules, and takes back any that makes a path late.
//!
//! Each module is searched against a summary of the design around it. That summary can be off, most
//! of all where two modules change one net, so the whole design's timing has the last word.

use super::command::Session;
use super::extract::{ExtractedDesign, logic};
use super::report::Timing;
use crate::Result;
use crate::design::clocks::figures::TimingFigures;
use crate::design::clocks::timed::{LatePorts, Review};
use crate::design::logic::circuit::Circuit;
use crate::design::pins::setting::Logic;
use crate::formats::file::quote;
use crate::netlist::Signal;
use crate::netlist::derived::Derived;
use crate::netlist::protections::Protections;
use crate::optimize::Outcome;
use crate::optimize::stats::RESTORE;
use crate::timing::delay;
use crate::timing::view::Demands;
use rustc_hash::{FxHashMap, FxHashSet};

/// How often a module is searched again. Each time keeps back this many times the miss from its
/// limits, and from the second on the logic of the late paths stays too.
const RETRIES: usize = 2;
const MARGIN_PER_MISS: f32 = 2.0;

/// Searches the module at a position again, under other terms, unless there is no time for that.
pub(super) type Retry<'a> =
    &'a mut dyn FnMut(usize, (&Protections, &Demands)) -> Result<Option<Outcome>>;

impl ExtractedDesign<'_> {
    /// The timing of the design if nothing changes.
    pub fn timing(&self) -> Option<Timing> {
        self.timing_with(&self.before)
    }

    fn timing_with(&self, after: &[TimingFigures]) -> Option<Timing> {
        let timing =
            || Timing::new(self.timed.is_physical, self.timed.corners(), &self.before, after);
        (!self.before.is_empty()).then(timing)
    }

    /// Makes the `outcomes` of the modules keep every limit together. Returns the design's timing with
    /// them, and a warning for each module that had to stay as it was.
    pub fn recheck(
        &self,
        outcomes: &mut [Option<Outcome>],
        retry: Retry,
    ) -> Result<(Option<Timing>, Vec<String>)> {
        if self.before.is_empty() {
            return Ok((None, Vec::new()));
        }
        let (mut is_undone, mut margin) = (vec![false; outcomes.len()], 0.0);
        let mut tightened: FxHashMap<usize, Protections> = FxHashMap::default();
        let mut review = self.timed.review(&logic(self.circuits, outcomes), None);
        for attempt in 0..=RETRIES {
            let Some(excess) = review.excess else { break };
            let mut undone = Vec::new();
            while let culprits @ [_, ..] = &self.culprits(&review, outcomes, &is_undone)[..] {
                for &module in culprits {
                    let protections =
                        tightened.entry(module).or_insert_with(|| self.protections[module].clone());
                    let (circuit, late) = (&self.circuits[module], review.late.get(&module));
                    let mut held = merged_drivers(logic(self.circuits, outcomes)[module]);
                    held.extend(
                        late.filter(|_| attempt > 0)
                            .into_iter()
                            .flat_map(|late| late_logic(circuit, late)),
                    );
                    protections
                        .held
                        .extend(held.into_iter().flat_map(|signal| free_outputs(circuit, signal)));
                    outcomes[module].iter_mut().for_each(|outcome| self.undo(module, outcome));
                    is_undone[module] = true;
                }
                undone.extend_from_slice(culprits);
                review = self.timed.review(&logic(self.circuits, outcomes), None);
            }
            if attempt == RETRIES {
                break;
            }
            margin += MARGIN_PER_MISS * excess;
            let demands = self.timed.review(&logic(self.circuits, outcomes), Some(margin)).demands;
            for module in undone {
                let Demands { growth, ref delays, .. } = self.demands[module];
                let demands = Demands { growth, delays: delays.clone(), ..demands[module].clone() };
                if let Some(outcome) = retry(module, (&tightened[&module], &demands))? {
                    (outcomes[module], is_undone[module]) = (Some(outcome), false);
                }
            }
            review = self.timed.review(&logic(self.circuits, outcomes), None);
        }
        let undone = self.circuits.iter().zip(is_undone).filter(|found| found.1);
        let warnings = undone.map(|(circuit, _)| {
            let name = &circuit.module.name;
            format!("Module {name} stays as it was, since its result made a path of the whole design too long.")
        });
        Ok((self.timing_with(&review.figures), warnings.collect()))
    }

    /// Takes back the `outcome` of a `module` that a packer's cells or the host's would make larger than it was.
    /// This comes before the recheck, since the results of other modules may count on that outcome.
    pub fn weigh(&self, module: usize, outcome: &mut Outcome, session: &mut Session) -> Result<()> {
        let circuit = &self.circuits[module];
        if circuit.has_foreign_gates() {
            return Ok(());
        }
        let edit = || circuit.edit(&outcome.netlist, &outcome.origins);
        let most = outcome.stats.cost_before * (1.0 + self.demands[module].growth.max(0.0));
        let surcharge = match self.growth.is_some() {
            true => 0.0,
            false => session.observer.surcharge(module, &|| Ok(self.for_host(module, edit()?)))?,
        };
        if surcharge > 0.0 && outcome.stats.cost_after + surcharge > most {
            self.undo(module, outcome);
            let name = quote(&circuit.module.name);
            session.warn(&format!(
                "module {name} is kept, as tie cells and buffers would outweigh its gain"
            ));
        } else if circuit.packed > 0.0 && circuit.cost_after(&outcome.netlist, &edit()?) > most {
            self.undo(module, outcome);
        }
        Ok(())
    }

    /// The half of the modules with a hand in late paths that has gained least.
    fn culprits(
        &self,
        review: &Review,
        outcomes: &[Option<Outcome>],
        is_undone: &[bool],
    ) -> Vec<usize> {
        let gain = |module: usize| {
            outcomes[module].as_ref().map(|o| o.stats.cost_before - o.stats.cost_after)
        };
        let is_changed = |&module: &usize| {
            review.excess.is_some() && !is_undone[module] && gain(module).is_some()
        };
        let mut found = Vec::from_iter((0..outcomes.len()).filter(is_changed));
        if found.iter().any(|module| review.late.contains_key(module)) {
            found.retain(|module| review.late.contains_key(module));
        }
        found.sort_by(|&a, &b| gain(a).unwrap_or(0.0).total_cmp(&gain(b).unwrap_or(0.0)));
        found.truncate(found.len().div_ceil(2));
        found
    }

    /// Gives `outcome` the logic that its `module` started from.
    fn undo(&self, module: usize, outcome: &mut Outcome) {
        let circuit = &self.circuits[module];
        let Derived { netlist, origins } = match &self.mapped[module] {
            Some(mapped) => {
                Derived { netlist: mapped.netlist.clone(), origins: mapped.origins.clone() }
            }
            None => Derived::unchanged(&circuit.netlist),
        };
        let (stats, cost) = (&mut outcome.stats, netlist.cost(&circuit.library));
        *stats.other_savings.entry(RESTORE).or_default() += stats.cost_after - cost;
        stats.history.push((stats.seconds, cost));
        (stats.cost_after, stats.delay_after) = (cost, delay(&netlist, &circuit.library).into());
        (outcome.netlist, outcome.origins, stats.certificate) = (netlist, origins, None);
    }
}

/// The circuit's gates that drove the outputs which `logic` has joined by a buffer. The search does
/// not see such a buffer, and needs none while these stay.
fn merged_drivers(logic: Logic) -> Vec<Signal> {
    let (old, outputs) = (&logic.circuit.netlist, logic.netlist.outputs());
    let buffered = outputs.iter().zip(logic.buffered_outputs()).filter(|found| found.1);
    let shared = FxHashSet::from_iter(buffered.map(|found| found.0.signal));
    let drivers = old.outputs().iter().zip(outputs).filter(|pair| shared.contains(&pair.1.signal));
    drivers.map(|pair| pair.0.signal).collect()
}

/// The signals of `circuit` that lead to a `late` output, or read a late input.
fn late_logic(circuit: &Circuit, late: &LatePorts) -> Vec<Signal> {
    let netlist = &circuit.netlist;
    let inputs = FxHashSet::from_iter(late.inputs.iter().map(|&at| netlist.inputs()[at]));
    let fanouts =
        netlist.gates().filter(|(_, gate)| gate.fanins.iter().any(|fanin| inputs.contains(fanin)));
    let mut stack = Vec::from_iter(late.outputs.iter().map(|&at| netlist.outputs()[at].signal));
    let mut found = FxHashSet::default();
    while let Some(signal) = stack.pop() {
        stack.extend(
            netlist[signal]
                .gate()
                .filter(|_| found.insert(signal))
                .into_iter()
                .flat_map(|gate| &gate.fanins),
        );
    }
    found.into_iter().chain(fanouts.map(|fanout| fanout.0)).collect()
}

/// All outputs of the instance that drives `signal`, if it is free to change.
fn free_outputs(circuit: &Circuit, signal: Signal) -> impl Iterator<Item = Signal> {
    let gate = circuit.netlist[signal].gate().filter(|gate| !gate.rules.fixed);
    gate.into_iter().flat_map(move |gate| {
        let first = Signal(signal.0 - u32::from(gate.pin));
        (0..circuit.library[gate.cell].outputs.len()).map(move |pin| first.pin(pin))
    })
}
