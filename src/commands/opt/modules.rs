//! Optimises the selected modules, and turns their results into changes and figures.

use super::searches::Searches;
use crate::Result;
use crate::commands::command::Session;
use crate::commands::extract::ExtractedDesign;
use crate::commands::report::{Figures, Fit, ModuleReport, Report};
use crate::commands::search::Search;
use crate::commands::{held_back, summary};
use crate::design::hierarchy::change::Edit;
use crate::design::logic::check::Expectation;
use crate::design::logic::circuit::Circuit;
use crate::optimize::Params;
use crate::timing::delay;

/// What a run has found for a design.
pub struct Improvement {
    pub edits: Vec<Edit>,
    pub report: Report,
    /// What each module must become, if that was asked for.
    pub expected: Vec<Expectation>,
}

/// Optimises each module of `extracted`, until all together cost at most `target`. If it `verifies`, it
/// says what each must become.
pub fn improve(
    extracted: &ExtractedDesign,
    (search, params, target): (Search, Params, Option<f64>),
    verifies: bool,
    session: &mut Session,
) -> Result<Improvement> {
    let ExtractedDesign { circuits, protections, demands, survey, .. } = extracted;
    let mut run = Searches::new(extracted, search, params, session);
    // What one module leaves of a target depends on those before it.
    let mut outcomes =
        if target.is_none() { run.side_by_side()? } else { vec![None; circuits.len()] };
    let mut held = Vec::new();
    // Until a module is converted, nothing tells how much of the target it leaves to the others.
    let last_foreign = circuits.iter().rposition(Circuit::has_foreign_gates);
    for (at, circuit) in circuits.iter().enumerate() {
        held.push(summary::describe(circuit, run.session));
        if verifies {
            circuit.check_extraction()?;
        }
        let (terms, target) =
            ((&protections[at], &demands[at]), target.filter(|_| last_foreign <= Some(at)));
        if circuit.size() > 0 && outcomes[at].is_none() {
            outcomes[at] = Some(run.alone(at, terms, target, Some(&outcomes))?);
        }
    }
    for (at, outcome) in outcomes.iter_mut().enumerate() {
        outcome.iter_mut().try_for_each(|outcome| extracted.weigh(at, outcome, run.session))?;
    }
    let mut costs =
        Vec::from_iter(outcomes.iter().map(|o| o.as_ref().map_or(0.0, |o| o.stats.cost_after)));
    let (timing, warnings) = extracted.recheck(&mut outcomes, &mut |at, terms| {
        let mut outcome = run.again((at, costs[at]), terms, target)?;
        outcome.iter_mut().try_for_each(|outcome| extracted.weigh(at, outcome, run.session))?;
        outcome.iter().for_each(|outcome| costs[at] = outcome.stats.cost_after);
        Ok(outcome)
    })?;
    warnings.iter().for_each(|warning| session.warn(warning));

    let (mut edits, mut reports, mut expected, mut untouched) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (at, (circuit, mut held_back)) in circuits.iter().zip(held).enumerate() {
        let Some(outcome) = &outcomes[at] else {
            expected.extend(verifies.then(|| circuit.expect_unchanged()));
            edits.push(Edit::new());
            untouched.extend(held_back);
            continue;
        };
        let edit = circuit.edit(&outcome.netlist, &outcome.origins)?;
        expected
            .extend(verifies.then(|| circuit.expect(&outcome.netlist, &outcome.origins, &edit)));
        let mut report =
            ModuleReport::new(&circuit.module.name, &circuit.library, &circuit.netlist, outcome);
        (report.figures.cells_before, report.figures.cells_after) = summary::counts(circuit, &edit);
        let moves = held_back::moves(circuit, &protections[at], survey, outcome.stats.turned_away);
        moves.iter().for_each(|held| session.info(&held.line(session.observer.dashes())));
        held_back.extend(moves);
        report.figures.held_back = held_back;
        reports.push(report);
        edits.push(edit);
    }
    let mut report = Report::new(reports, session.started);
    report.total.held_back.extend(untouched);
    report.total.target = target.map(|cost| Fit::new(cost, report.total.stats.cost_after));
    report.total.timing = timing;
    Ok(Improvement { edits, report, expected })
}

/// What a run that changes nothing would report of `circuits`, if they are in their libraries.
pub fn leave(circuits: &[Circuit], session: &mut Session) -> Option<Improvement> {
    if circuits.iter().any(Circuit::has_foreign_gates) {
        return None;
    }
    let report = |circuit: &Circuit| {
        let Circuit { netlist, library, module, .. } = circuit;
        let (cost, delay) = (netlist.cost(library), delay(netlist, library).into());
        let mut figures = Figures { cost_converted: cost, ..Figures::default() };
        (figures.stats.cost_before, figures.stats.cost_after) = (cost, cost);
        (figures.stats.delay_before, figures.stats.delay_after) = (delay, delay);
        (figures.cells_before, figures.cells_after) = summary::counts(circuit, &Edit::new());
        ModuleReport { name: module.name.clone(), library: library.name.clone(), figures }
    };
    let reports = circuits.iter().filter(|circuit| circuit.size() > 0).map(report).collect();
    let edits = vec![Edit::new(); circuits.len()];
    Some(Improvement { edits, report: Report::new(reports, session.started), expected: Vec::new() })
}
