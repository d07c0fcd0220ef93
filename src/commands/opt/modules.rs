//! Optimises the selected modules, and turns their results into changes and figures.

use super::searches::{Run, search_all};
use crate::Result;
use crate::commands::command::Session;
use crate::commands::extract::ExtractedDesign;
use crate::commands::report::{Figures, ModuleReport, Report};
use crate::commands::{held_back, summary};
use crate::design::hierarchy::change::Edit;
use crate::design::logic::check::Expectation;
use crate::design::logic::circuit::Circuit;
use crate::optimize::stats::CONVERSION;
use crate::timing::delay;

/// What a run has found for a design.
pub struct Improvement {
    pub edits: Vec<Edit>,
    pub report: Report,
    /// What each module must become, if that was asked for and only logic has changed.
    pub expected: Vec<Expectation>,
}

/// Optimises each module of `extracted`.
pub fn improve(
    extracted: &ExtractedDesign,
    run: Run,
    session: &mut Session,
) -> Result<Improvement> {
    let verifies = run.verifies;
    let ExtractedDesign { circuits, protections, survey, .. } = extracted;
    circuits.iter().filter(|_| verifies).try_for_each(Circuit::check_extraction)?;
    let (mut outcomes, timing) = search_all(extracted, run, session)?;

    let (mut edits, mut reports, mut expected, mut untouched) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (at, circuit) in circuits.iter().enumerate() {
        let mut held_back = held_back::cells(circuit);
        let Some(outcome) = &mut outcomes[at] else {
            expected.extend(verifies.then(|| circuit.expect_unchanged()));
            edits.push(Edit::new());
            if circuit.has_cost() {
                let mut report = unchanged(circuit);
                (report.figures.stats.verified, report.figures.held_back) = (verifies, held_back);
                reports.push(report);
            } else {
                untouched.extend(held_back);
            }
            continue;
        };
        let edit = circuit.edit(&outcome.netlist, &outcome.origins)?;
        let (stats, cost) = (&mut outcome.stats, circuit.cost_after(&outcome.netlist, &edit));
        if cost != stats.cost_after {
            *stats.other_savings.entry(CONVERSION).or_default() += stats.cost_after - cost;
            stats.history.iter_mut().for_each(|point| point.1 = point.1.max(cost));
            stats.history.push((stats.seconds, cost));
            stats.cost_after = cost;
        }
        expected
            .extend(verifies.then(|| circuit.expect(&outcome.netlist, &outcome.origins, &edit)));
        let mut report =
            ModuleReport::new(&circuit.module.name, &circuit.library, &circuit.netlist, outcome);
        (report.figures.cells_before, report.figures.cells_after) = summary::counts(circuit, &edit);
        let moves = held_back::moves(circuit, &protections[at], survey, outcome.stats.turned_away);
        held_back.extend(moves);
        report.figures.held_back = held_back;
        reports.push(report);
        edits.push(edit);
    }
    let mut report = Report::new(reports, session.started);
    report.total.held_back.extend(untouched);
    report.total.timing = timing;
    Ok(Improvement { edits, report, expected })
}

/// What a run that changes nothing would report of `circuits`, if they are in their libraries.
pub fn leave(circuits: &[Circuit], session: &mut Session) -> Option<Improvement> {
    if circuits.iter().any(Circuit::has_foreign_gates) {
        return None;
    }
    let reports = circuits.iter().filter(|circuit| circuit.has_cost()).map(unchanged).collect();
    let edits = vec![Edit::new(); circuits.len()];
    Some(Improvement { edits, report: Report::new(reports, session.started), expected: Vec::new() })
}

/// The figures of `circuit` as it is.
pub fn unchanged(circuit: &Circuit) -> ModuleReport {
    let Circuit { netlist, library, module, .. } = circuit;
    let (cost, delay) = (netlist.cost(library), delay(netlist, library).into());
    let mut figures = Figures { cost_converted: cost, ..Figures::default() };
    (figures.stats.cost_before, figures.stats.cost_after) = (cost, cost);
    (figures.stats.delay_before, figures.stats.delay_after) = (delay, delay);
    (figures.cells_before, figures.cells_after) = summary::counts(circuit, &Edit::new());
    ModuleReport { name: module.name.clone(), library: library.name.clone(), figures }
}
