//! The command behind `qsynth_opt`.

use super::command::{Command, Session};
use super::extract::{Brief, extractor, in_module, proof_folder, with_brief};
use super::options::{self, Options};
use super::report::{ModuleReport, Report};
use super::{held_back, summary};
use crate::design::cells::catalog::Catalog;
use crate::design::hierarchy::change::Edit;
use crate::design::hierarchy::module::Module;
use crate::design::hierarchy::tree::Hierarchy;
use crate::design::logic::check::Expectation;
use crate::design::logic::circuit::Circuit;
use crate::formats::file;
use crate::netlist::protections::Protections;
use crate::optimize::run::Outcome;
use crate::optimize::{Control, Params, Progress, optimize_under};
use crate::timing::view::Demands;
use crate::{Error, Result};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

/// The time between two lines of progress in the log.
const PROGRESS_INTERVAL: Duration = Duration::from_secs(5);

const INTRODUCTION: [&str; 4] = [
    "This pass makes combinational logic smaller. Run it after technology mapping. An annealing \
     walk recomputes cell after cell from other signals, and makes most of the gains. A vote finds \
     logic that many cells can share, and a QBF solver resynthesizes windows optimally. Every \
     change is checked. By default no clock's period gets longer, as estimated with wires and buffers.",
    "Reset goes on clearing in simulation what it cleared, clocks and asynchronous pins keep their \
     logic, and no crossing between clocks and no loop is new.",
    "With no library option the logic stays in its own technology: Yosys's gates, $lut cells as \
     wide as the widest found, or the LUTs of iCE40, ECP5, Xilinx, Gowin or Analog Devices parts.",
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
        self.options.report.as_deref().map_or(Ok(()), file::check_writable)?;
        let extractor = extractor(&self.options, design)?;
        extractor.notes().for_each(|note| session.info(note));
        let (extracting, params) = (Instant::now(), self.options.params(session.started));
        let (edits, report, expected) = with_brief(&extractor, &self.options, &params, |brief| {
            // Checking the result and putting it back takes about as long as taking it out did.
            let closing = extracting.elapsed().saturating_sub(brief.survey.time);
            let deadline = params.deadline.and_then(|end| end.checked_sub(closing));
            improve(brief, Params { deadline, ..params.clone() }, session)
        })?;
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

/// Optimises each module. Returns its edit, the report, and with `-verify` what each must become.
fn improve(
    brief: &Brief,
    params: Params,
    session: &mut Session,
) -> Result<(Vec<Edit>, Report, Vec<Expectation>)> {
    let Brief { circuits, protections, demands, survey, warnings, .. } = brief;
    warnings.iter().for_each(|warning| session.warn(warning));
    let mut run = Run {
        session,
        params,
        total: circuits.iter().map(Circuit::size).sum(),
        done: 0,
        cost: circuits.iter().map(|circuit| circuit.netlist.cost(&circuit.library)).sum(),
        logged: Instant::now(),
        cancelled: false,
    };
    let (mut edits, mut reports, mut expected) = (Vec::new(), Vec::new(), Vec::new());
    let (verifies, mut untouched) = (run.params.verify, Vec::new());
    let mut outcomes = Vec::new();
    for ((circuit, protections), demands) in circuits.iter().zip(*protections).zip(demands) {
        let mut held_back = summary::describe(circuit, run.session);
        if verifies {
            circuit.check_extraction()?;
        }
        if circuit.size() == 0 {
            expected.extend(verifies.then(|| circuit.expect_unchanged()));
            edits.push(Edit::new());
            untouched.extend(held_back);
            outcomes.push(None);
            continue;
        }
        let name = &circuit.module.name;
        let outcome = run
            .optimize(circuit, (protections, demands))
            .map_err(|error| in_module(error, name))?;
        let edit = circuit.edit(&outcome.netlist, &outcome.origins)?;
        expected
            .extend(verifies.then(|| circuit.expect(&outcome.netlist, &outcome.origins, &edit)));
        let mut report = ModuleReport::new(name, &circuit.library, &circuit.netlist, &outcome);
        (report.figures.cells_before, report.figures.cells_after) = summary::counts(circuit, &edit);
        let moves = held_back::moves(circuit, protections, survey, outcome.stats.turned_away);
        moves.iter().for_each(|held| run.session.info(&held.line("-")));
        held_back.extend(moves);
        report.figures.held_back = held_back;
        reports.push(report);
        edits.push(edit);
        outcomes.push(Some(outcome));
    }
    let mut report = Report::new(reports, session.started);
    report.total.held_back.extend(untouched);
    report.total.timing = brief.timing(&outcomes);
    Ok((edits, report, expected))
}

/// The modules of one command, which share its time by their sizes.
struct Run<'a, 'b> {
    session: &'a mut Session<'b>,
    params: Params,
    /// The size of all modules, and of those that are finished.
    total: usize,
    done: usize,
    /// The cost of all modules, those that are finished at their new cost.
    cost: f64,
    logged: Instant,
    cancelled: bool,
}

impl Run<'_, '_> {
    fn optimize(&mut self, circuit: &Circuit, terms: (&Protections, &Demands)) -> Result<Outcome> {
        let (size, now, stop) = (circuit.size() as f64, Instant::now(), self.session.stop);
        let share = size / (self.total - self.done) as f64;
        let mut params = self.params.clone();
        params.deadline = params.deadline.map(|end| now + (end - now).mul_f64(share));
        params.proof = params.proof.map(|folder| proof_folder(&folder, &circuit.module.name));
        let stopped = self.cancelled || stop.is_some_and(|stop| stop.load(Ordering::Relaxed));
        if stopped {
            // Cells outside the library still have to be converted.
            (params.deadline, params.certify) = (Some(now), false);
        }
        self.cost -= circuit.netlist.cost(&circuit.library);
        let mut progress = |progress: &Progress| {
            let fraction = (self.done as f64 + progress.fraction * size) / self.total as f64;
            let cost = self.cost + progress.cost;
            if self.logged.elapsed() >= PROGRESS_INTERVAL {
                self.logged = Instant::now();
                let seconds = self.session.started.elapsed().as_secs_f64();
                let (percent, cost) = (100.0 * fraction, summary::number(cost));
                self.session
                    .info(&format!("  {percent:3.0}% done after {seconds:.0} s, cost {cost}"));
            }
            self.cancelled |= !self.session.observer.progress(fraction, cost);
            !self.cancelled
        };
        let mut control = Control { stop, progress: Some(&mut progress) };
        let mut outcome =
            optimize_under(&circuit.netlist, &circuit.library, terms, &params, &mut control)?;
        outcome.stats.stopped |= stopped;
        self.cost += outcome.stats.cost_after;
        self.done += circuit.size();
        Ok(outcome)
    }
}
