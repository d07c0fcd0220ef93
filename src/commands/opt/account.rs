//! The figures of a run of several legs, as those of one.

use super::modules::unchanged;
use super::rounds::Rounds;
use crate::commands::extract::ExtractedDesign;
use crate::commands::report::{ModuleReport, RegisterChange, Report, Timing};
use crate::commands::{held_back, summary};
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::logic::circuit::Circuit;
use crate::optimize::stats::RESTRUCTURING;
use crate::revise::state::State;
use std::time::Instant;

/// A sum of costs is off by less than this share of it.
const ROUNDING: f64 = 1e-9;

pub struct Account<'a> {
    first: &'a ExtractedDesign<'a>,
    modules: Vec<Option<ModuleReport>>,
    timing: Option<Timing>,
}

impl<'a> Account<'a> {
    pub fn new(first: &'a ExtractedDesign<'a>) -> Self {
        Self { first, modules: vec![None; first.circuits.len()], timing: None }
    }

    /// What the flip-flops and clock gates of a module of `design` add to those that it had. That counts as cost.
    fn added(&self, design: &ExtractedDesign, at: usize) -> f64 {
        design.extractor.other_area(&design.circuits[at])
            - design.extractor.other_area(&self.first.circuits[at])
    }

    /// Adds the `report` of a search of `design`.
    pub fn add(&mut self, design: &ExtractedDesign, report: &Report) {
        self.timing.clone_from(&report.total.timing);
        for (at, circuit) in design.circuits.iter().enumerate() {
            let own =
                report.modules.iter().find(|module| module.name == circuit.module.name).cloned();
            let mut own = own.unwrap_or_else(|| {
                let mut own = unchanged(circuit);
                own.figures.stats.verified = true;
                own
            });
            let (added, stats) = (self.added(design, at), &mut own.figures.stats);
            let history = stats.history.iter_mut().map(|point| &mut point.1);
            history
                .chain([&mut stats.cost_before, &mut stats.cost_after])
                .for_each(|cost| *cost += added);
            if design.revised.is_none() {
                self.modules[at] = Some(own);
                continue;
            }
            let all = self.modules[at].get_or_insert_with(|| {
                let mut first = unchanged(&self.first.circuits[at]);
                first.figures.stats.verified = true;
                first.figures.stats.history.push((0.0, first.figures.stats.cost_before));
                first
            });
            let saved = all.figures.stats.cost_after - own.figures.stats.cost_before;
            *all.figures.stats.other_savings.entry(RESTRUCTURING).or_default() += saved;
            all.figures.go_on_with(own.figures);
        }
    }

    /// The report of the run that `rounds` ends with these `edits`, and whether each module is within its cost.
    pub fn close(self, rounds: &Rounds, edits: &[Edit], started: Instant) -> (Report, bool) {
        let (mut modules, mut untouched, mut fits) = (Vec::new(), Vec::new(), true);
        let growth = 1.0 + self.first.growth.unwrap_or_default() + ROUNDING;
        for (at, module) in self.modules.into_iter().enumerate() {
            let (circuit, edit) = (&self.first.circuits[at], &edits[at]);
            let Some(mut module) = module.filter(|_| circuit.has_cost() || !edit.is_empty()) else {
                untouched.extend(held_back::cells(circuit));
                continue;
            };
            let figures = &mut module.figures;
            fits &= figures.stats.cost_after <= figures.cost_converted * growth;
            (figures.cells_before, figures.cells_after) = summary::counts(circuit, edit);
            figures.held_back.retain(|held| held.moves > 0);
            figures.held_back.splice(..0, held_back::cells(circuit));
            figures.registers = registers(circuit, &rounds.states[at], edit);
            modules.push(module);
        }
        let mut report = Report::new(modules, started);
        let total = &mut report.total;
        total.held_back.extend(untouched);
        total.stats.refused += rounds.refused;
        total.timing = self.timing;
        (report, fits)
    }
}

/// The registers of `circuit` that `edit` makes, removes or inverts, on the way to `state`.
fn registers(circuit: &Circuit, state: &State, edit: &Edit) -> Vec<RegisterChange> {
    let module = circuit.module;
    let change = |change: &Change| {
        let (index, name) = match change {
            Change::Add { instance, .. } if !instance.name.is_empty() => {
                let (module, name) = (module.name.clone(), Some(instance.name.to_string()));
                return Some(RegisterChange { module, name, was: None, inverted: false });
            }
            Change::Remove(index) => (*index, None),
            Change::Replace(index, new) if state.inverted.contains_key(index) => {
                (*index, Some(&*new.name))
            }
            _ => return None,
        };
        let old = module.instance(index);
        circuit.catalog.known(old).filter(|known| known.has_state())?;
        let (was, inverted) = (Some(old.name.to_string()), name.is_some());
        Some(RegisterChange {
            module: module.name.clone(),
            name: name.map(String::from),
            was,
            inverted,
        })
    };
    edit.iter().filter_map(change).collect()
}
