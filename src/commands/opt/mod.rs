//! The command behind `qsynth_opt`.

mod account;
mod advice;
pub(super) mod ceiling;
mod legs;
pub(super) mod modules;
mod retiming;
mod rounds;
pub(super) mod searches;
mod short;
pub(super) mod trace;

use super::command::{Command, Session};
use super::extract::{extractor, with_extracted};
use super::options::{self, Options};
use super::report::{Fit, Report};
use super::search::Search;
use super::summary;
use crate::design::cells::catalog::Catalog;
use crate::design::hierarchy::change::Edit;
use crate::design::hierarchy::module::Module;
use crate::design::hierarchy::tree::Hierarchy;
use crate::design::logic::check::Expectation;
use crate::design::logic::extractor::Extractor;
use crate::equivalence::Verdict;
use crate::optimize::Params;
use crate::optimize::schedule::pool;
use crate::revise::compare::prove;
use crate::{Error, Result};
use modules::{Improvement, improve};
use searches::Run;
use std::sync::Arc;
use std::time::Instant;

const INTRODUCTION: [&str; 4] = [
    "This pass makes combinational logic smaller. Run it after technology mapping. An annealing \
     walk recomputes cell after cell from other signals, and makes most of the gains. A vote finds \
     logic that many cells can share, and a QBF solver resynthesizes windows optimally. Every \
     change is checked. By default no clock's period gets longer, as estimated with wires and buffers.",
    "Reset goes on clearing in simulation what it cleared, clocks and asynchronous pins keep their \
     logic, and no crossing between clocks and no loop is new.",
    "With no library option the logic stays in its own technology: Yosys's gates, $lut cells as \
     wide as the widest found, or the LUTs of an FPGA family.",
    "Carry chains count as logic. Flip-flops are boundaries unless -registers lets them change, and so \
     are memories, submodules and unknown cells. Cells that are kept, not \
     selected, on a combinational loop or fed by an undefined value stay as they are. Kept wires \
     keep their function.",
];

const CLOSING: &str = "Any option can also be set in the scratchpad, as in `scratchpad -set \
    qsynth_opt.effort 4` or `scratchpad -set qsynth_opt.area 1`. Ctrl-C ends the search early and \
    keeps the gains so far.";

#[derive(Default)]
pub(super) struct Opt {
    options: Options,
    report: Option<Report>,
    /// With `-verify`, what the modules must be afterwards.
    expected: Option<Expected>,
}

enum Expected {
    Logic(Vec<Expectation>, Arc<Catalog>),
    /// The whole design, if it has new cells that are not logic, which a host may list in any order.
    Design(Extractor),
}

impl Command for Opt {
    fn help(&self) -> String {
        let introduction = INTRODUCTION.map(|paragraph| options::wrap(paragraph, 0)).join("\n");
        let (table, closing) = (options::help(), options::wrap(CLOSING, 0));
        format!("\n    qsynth_opt [options] [selection]\n\n{introduction}\n{table}{closing}\n")
    }

    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let is_flag = options::Spec::find(name).is_some_and(|spec| spec.value.is_none());
        match value {
            "0" | "false" if is_flag => Ok(()),
            "1" | "true" if is_flag => self.options.set(name, ""),
            _ => self.options.set(name, value),
        }
    }

    fn parse(&mut self, words: &[String]) -> Result<usize> {
        let earlier = self.options.target.take();
        let taken = self.options.parse(words)?;
        self.options.target = self.options.target.take().or(earlier);
        Ok(taken)
    }

    fn run(&mut self, design: Hierarchy, session: &mut Session) -> Result<Vec<Edit>> {
        self.options.check_outputs(None, None)?;
        let extractor = extractor(&self.options, design)?;
        extractor.notes().for_each(|note| session.info(note));
        let params = self.options.params(session.started);
        let improvement = improve_design(&extractor, &self.options, &params, session)?;
        let Improvement { mut edits, mut report, expected } = improvement;
        trace::name_cells(extractor.design.selected(), &mut edits);
        if trace::is_wanted(&self.options, &report) {
            trace::follow(&extractor.after(&edits), &self.options, &mut report)?;
        }
        summary::conclude(&report, params.verify, session);
        if let Some(path) = &self.options.report {
            report.write(path)?;
        }
        self.report = Some(report);
        self.expected = params.verify.then(|| match expected.len() == edits.len() {
            true => Expected::Logic(expected, extractor.catalog),
            false => Expected::Design(extractor.after(&edits)),
        });
        Ok(edits)
    }

    fn verifies(&self) -> bool {
        self.expected.is_some()
    }

    fn verify(&self, modules: &[Module]) -> Result<()> {
        match &self.expected {
            None => Ok(()),
            Some(Expected::Logic(expected, catalog)) if expected.len() == modules.len() => expected
                .iter()
                .zip(modules)
                .try_for_each(|(own, module)| own.check(module, catalog)),
            Some(Expected::Design(expected))
                if expected.design.selected().len() == modules.len() =>
            {
                let why = "the check refused a change: the design then does something else";
                is_same(expected, modules).then_some(()).ok_or_else(|| Error::Internal(why.into()))
            }
            _ => {
                Err(Error::Usage("every module must be described again, in the same order".into()))
            }
        }
    }

    fn report(&self) -> String {
        self.report.as_ref().map(Report::to_json).unwrap_or_default()
    }
}

/// Whether a host's `modules` are proved to do what the `expected` design does.
fn is_same(expected: &Extractor, modules: &[Module]) -> bool {
    let directed = |mut module: Module| {
        module.instances.iter_mut().for_each(|instance| expected.catalog.direct(instance));
        module
    };
    let found = expected.revised(modules.iter().cloned().map(directed));
    prove([expected, &found], u64::MAX, &|| false) == Verdict::Equivalent
}

/// Searches for a better design. If that misses a goal, short trials show what would gain most.
pub(super) fn improve_design(
    extractor: &Extractor,
    options: &Options,
    params: &Params,
    session: &mut Session,
) -> Result<Improvement> {
    let _pool = pool::hold(params.threads());
    let before_trials = advice::before_trials(options, params);
    let run = |params: &Params, session: &mut Session| search(extractor, options, params, session);
    let cells = extractor.design.selected().iter().map(|it| it.instances.len()).sum();
    let ends_early = options.fit.is_some() && Search::of(options).repeats() && !params.certify;
    let early = match ends_early {
        true => short::attempt_to_fit(&before_trials, cells, &run, session)?,
        false => None,
    };
    let mut improvement = early.map_or_else(|| run(&before_trials, session), Ok)?;
    let trial = |options: &Options, params: &Params, session: &mut Session| {
        search(extractor, options, params, session).map(|it| it.report)
    };
    let report = &mut improvement.report;
    report.whole.advice = advice::seek(report, (extractor, options, params), &trial, session);
    report.total.stats.seconds = session.started.elapsed().as_secs_f64();
    Ok(improvement)
}

/// Sets the result of `edits` beside the goals of `options`.
pub(super) fn judge(extractor: &Extractor, options: &Options, edits: &[Edit], report: &mut Report) {
    report.total.target =
        options.target_cost.map(|cost| Fit::new(cost, report.total.stats.cost_after));
    report.count(extractor, edits, options.fit);
}

fn search(
    host: &Extractor,
    options: &Options,
    params: &Params,
    session: &mut Session,
) -> Result<Improvement> {
    let (extracting, extractor) = (Instant::now(), host);
    // The search goes by structure alone, but a revision takes nets in the order of their numbers.
    let may_revise = extractor.has_family() || !options.registers.is_none();
    let renumbered = may_revise.then(|| extractor.renumbered());
    let extractor = renumbered.as_ref().unwrap_or(extractor);
    let mut improvement =
        with_extracted(extractor, options, (params, session.stop), None, |extracted| {
            // Checking the result and putting it back takes about two thirds as long as taking it out did.
            // A report's critical path takes as long again.
            let thirds = if options.report.is_some() { 4 } else { 2 };
            let closing = extracting.elapsed().saturating_sub(extracted.survey.time) * thirds / 3;
            let deadline = params.deadline.and_then(|end| end.checked_sub(closing));
            let params = Params { deadline, ..params.clone() };
            extracted.warnings.iter().for_each(|warning| session.warn(warning));
            extracted.circuits.iter().for_each(|circuit| summary::describe(circuit, session));
            let took = extracting.elapsed();
            if let Some(revised) = legs::attempt(extracted, (options, &params), took, session)? {
                return Ok(revised);
            }
            let (search, verifies) = (Search::of(options), params.verify);
            improve(
                extracted,
                Run { search, params, verifies, span: 0.0..1.0, flat: None },
                session,
            )
        })?;
    for (at, edit) in improvement.edits.iter_mut().enumerate() {
        *edit = extractor.for_host(at, std::mem::take(edit));
    }
    judge(host, options, &improvement.edits, &mut improvement.report);
    Ok(improvement)
}

/// No change, and the figures of the design as it is, unless it has cells to convert.
pub(super) fn leave(
    extractor: &Extractor,
    options: &Options,
    params: &Params,
    session: &mut Session,
) -> Result<Option<Improvement>> {
    options.check_goal()?;
    let Some(mut unchanged) = modules::leave(&extractor.free_circuits(), session) else {
        return Ok(None);
    };
    judge(extractor, options, &unchanged.edits, &mut unchanged.report);
    if options.report.is_some() || options.is_constrained() || options.stimulus.is_some() {
        unchanged.report.total.timing =
            with_extracted(extractor, options, (params, session.stop), None, |extracted| {
                extracted.warnings.iter().for_each(|warning| session.warn(warning));
                Ok(extracted.timing())
            })?;
    }
    Ok(Some(unchanged))
}
