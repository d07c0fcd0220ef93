//! The command behind `qsynth_opt`.

pub(super) mod modules;
mod searches;
mod trees;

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
use crate::optimize::Params;
use crate::{Error, Result};
use modules::{Improvement, improve};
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
    "Flip-flops, memories, submodules and unknown cells are boundaries. Cells that are kept, not \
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
    /// With `-verify`, what each module must be afterwards, and how to read its cells.
    expected: Option<(Vec<Expectation>, Catalog)>,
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
        let Improvement { edits, report, expected } = improvement;
        summary::conclude(&report, params.verify, session);
        if let Some(path) = &self.options.report {
            report.write(path)?;
        }
        self.report = Some(report);
        self.expected = params.verify.then_some((expected, extractor.catalog));
        Ok(edits)
    }

    fn verifies(&self) -> bool {
        self.expected.is_some()
    }

    fn verify(&self, modules: &[Module]) -> Result<()> {
        let Some((expected, catalog)) = &self.expected else { return Ok(()) };
        if modules.len() != expected.len() {
            return Err(Error::Usage(
                "every module must be described again, in the same order".into(),
            ));
        }
        expected
            .iter()
            .zip(modules)
            .try_for_each(|(expected, module)| expected.check(module, catalog))
    }

    fn report(&self) -> String {
        self.report.as_ref().map(Report::to_json).unwrap_or_default()
    }
}

/// Searches for a better design.
pub(super) fn improve_design(
    extractor: &Extractor,
    options: &Options,
    params: &Params,
    session: &mut Session,
) -> Result<Improvement> {
    let extracting = Instant::now();
    with_extracted(extractor, options, (params, session.stop), |extracted| {
        // Checking the result and putting it back takes about two thirds as long as taking it out did.
        let closing = extracting.elapsed().saturating_sub(extracted.survey.time) * 2 / 3;
        let deadline = params.deadline.and_then(|end| end.checked_sub(closing));
        let params = Params { deadline, ..params.clone() };
        extracted.warnings.iter().for_each(|warning| session.warn(warning));
        match trees::attempt(extractor, extracted, options, &params, session)? {
            Some(improvement) => Ok(improvement),
            None => {
                let aim = (Search::of(options), params.clone(), options.target_cost);
                improve(extracted, aim, params.verify, session)
            }
        }
    })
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
    let total = &mut unchanged.report.total;
    total.target = options.target_cost.map(|cost| Fit::new(cost, total.stats.cost_after));
    if options.report.is_some() || options.sdc.is_some() || options.stimulus.is_some() {
        unchanged.report.total.timing =
            with_extracted(extractor, options, (params, session.stop), |extracted| {
                extracted.warnings.iter().for_each(|warning| session.warn(warning));
                Ok(extracted.timing())
            })?;
    }
    Ok(Some(unchanged))
}
