//! Under `-delay`, tries a design with its comparisons as trees of LUTs.
//!
//! The trees start out larger than the carry chains, and whether the search wins that back shows
//! only at its end. So this is a run of its own, on a copy of the design.

use super::modules::{Improvement, improve};
use crate::Result;
use crate::commands::command::Session;
use crate::commands::extract::{ExtractedDesign, extractor, with_extracted};
use crate::commands::options::Options;
use crate::commands::report::{ModuleReport, Report, Timing};
use crate::commands::search::Search;
use crate::commands::summary;
use crate::design::fpga::comparison::{as_trees, lost_seats};
use crate::design::hierarchy::change::Replacement;
use crate::design::hierarchy::tree::Hierarchy;
use crate::design::logic::circuit::Circuit;
use crate::design::logic::extractor::Extractor;
use crate::optimize::Params;
use crate::optimize::stats::CONVERSION;
use crate::timing::delay;
use std::time::Instant;

/// The share of `-time` that the attempt gets. If it fails, the chains get the rest.
const SHARE: f64 = 0.85;

/// The improvement of the `original` design with trees, if it has comparisons, and they make it
/// faster within its cost.
pub fn attempt(
    original: &Extractor,
    extracted: &ExtractedDesign,
    options: &Options,
    params: &Params,
    session: &mut Session,
) -> Result<Option<Improvement>> {
    let circuits = if options.seeks_speed { extracted.circuits } else { &[] };
    let trees = circuits.iter().map(as_trees).collect::<Result<Vec<Replacement>>>()?;
    let carries: usize = trees.iter().map(|trees| trees.old.len()).sum();
    if carries == 0 {
        return Ok(None);
    }
    session.info(&format!("Trying trees of LUTs for the {carries} carries that only compare."));
    let pairs = || circuits.iter().zip(&trees);
    let selected = pairs().map(|(circuit, trees)| trees.apply(circuit.module)).collect();
    let context = original.design.modules[circuits.len()..].to_vec();
    let copy = extractor(options, Hierarchy::new(selected, context))?;
    let cost = |circuit: &Circuit| circuit.netlist.cost(&circuit.library);
    let growth = 1.0 + options.growth.unwrap_or_default() / 100.0;
    let caps = pairs().map(|(old, trees)| (cost(old) - lost_seats(old, trees) as f64) * growth);
    let caps: Vec<f64> = caps.collect();
    let now = Instant::now();
    let deadline = params.deadline.map(|end| now + (end - now).mul_f64(SHARE));
    let params = Params { deadline, ..params.clone() };
    let Improvement { edits, report, expected } =
        with_extracted(&copy, options, (&params, session.stop), |extracted| {
            for ((demands, new), cap) in
                extracted.demands.iter_mut().zip(extracted.circuits).zip(&caps)
            {
                demands.growth = cap / cost(new).max(f64::MIN_POSITIVE) - 1.0;
            }
            extracted.is_copy = true;
            improve(extracted, (Search::Once, params.clone(), None), true, session)
        })?;

    let Report { total, mut modules, .. } = report;
    let mut fits = true;
    for ((circuit, trees), &cap) in pairs().zip(&caps) {
        if let Some(module) = modules.iter_mut().find(|module| module.name == circuit.module.name) {
            start_from(module, circuit, trees);
            fits &= module.figures.stats.cost_after <= cap;
        }
    }
    let mut report = Report::new(modules, session.started);
    let timing = total.timing.zip(extracted.timing());
    report.total.timing = timing.map(|(timing, old)| Timing { before: old.before, ..timing });
    report.total.held_back = total.held_back;
    if !fits || !report.total.timing.as_ref().is_some_and(Timing::is_faster) {
        session.info("The trees do not pay within the cost. Starting again with the carries.");
        return Ok(None);
    }
    let edits = pairs().zip(edits).map(|((circuit, trees), edit)| trees.then(circuit.module, edit));
    let edits: Vec<_> = edits.collect();
    for ((circuit, edit), expected) in circuits.iter().zip(&edits).zip(&expected) {
        expected.check(&circuit.module.changed_by(edit), circuit.catalog)?;
    }
    Ok(Some(Improvement { edits, report, expected }))
}

/// Makes `report` tell of a run that began with `circuit`, before it got its `trees`.
fn start_from(report: &mut ModuleReport, circuit: &Circuit, trees: &Replacement) {
    let (stats, cost) = (&mut report.figures.stats, circuit.netlist.cost(&circuit.library));
    *stats.other_savings.entry(CONVERSION).or_default() += cost - stats.cost_before;
    stats.cost_before = cost;
    stats.delay_before = delay(&circuit.netlist, &circuit.library).into();
    report.figures.cost_converted = cost;
    report.figures.cells_before = summary::counts(circuit, &Vec::new()).0;
    for &carry in &trees.old {
        let kind = circuit.module.instance(carry).kind.to_string();
        *report.figures.cells_before.entry(kind).or_default() += 1;
    }
}
