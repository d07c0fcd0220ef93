//! Optimises the selected modules one after another.

use crate::Result;
use crate::commands::command::Session;
use crate::commands::extract::{Brief, in_module, proof_folder};
use crate::commands::report::target::aim;
use crate::commands::report::{Figures, Fit, ModuleReport, Report};
use crate::commands::{held_back, summary};
use crate::design::hierarchy::change::Edit;
use crate::design::logic::check::Expectation;
use crate::design::logic::circuit::Circuit;
use crate::netlist::protections::Protections;
use crate::optimize::run::Outcome;
use crate::optimize::{Control, Params, Progress, optimize_under};
use crate::timing::delay;
use crate::timing::view::Demands;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

/// The time between two lines of progress in the log.
const PROGRESS_INTERVAL: Duration = Duration::from_secs(5);

/// What a run has found for a design.
pub struct Improvement {
    pub edits: Vec<Edit>,
    pub report: Report,
    /// What each module must become, if that was asked for.
    pub expected: Vec<Expectation>,
}

/// Optimises each module of `brief`, until all together cost at most `target`. If it `verifies`, it
/// says what each must become.
pub fn improve(
    brief: &Brief,
    (params, target): (Params, Option<f64>),
    verifies: bool,
    session: &mut Session,
) -> Result<Improvement> {
    let Brief { circuits, protections, demands, survey, .. } = brief;
    let mut run = Run {
        session,
        params,
        total: circuits.iter().map(Circuit::size).sum(),
        done: 0,
        cost: circuits.iter().filter(|c| c.size() > 0).map(|c| c.netlist.cost(&c.library)).sum(),
        logged: Instant::now(),
        cancelled: false,
    };
    let (mut outcomes, mut held) = (Vec::new(), Vec::new());
    // Until a module is converted, nothing tells how much of the target it leaves to the others.
    let last_foreign = circuits.iter().rposition(Circuit::has_foreign_gates);
    for (at, circuit) in circuits.iter().enumerate() {
        held.push(summary::describe(circuit, run.session));
        if verifies {
            circuit.check_extraction()?;
        }
        let (terms, target) =
            ((&protections[at], &demands[at]), target.filter(|_| last_foreign <= Some(at)));
        outcomes
            .push((circuit.size() > 0).then(|| run.optimize(circuit, terms, target)).transpose()?);
    }
    let mut costs =
        Vec::from_iter(outcomes.iter().map(|o| o.as_ref().map_or(0.0, |o| o.stats.cost_after)));
    let (timing, warnings) = brief.recheck(&mut outcomes, &mut |at, terms| {
        let outcome = run.again(&circuits[at], costs[at], terms, target)?;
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
    fn is_stopped(&self) -> bool {
        self.cancelled || self.session.stop.is_some_and(|stop| stop.load(Ordering::Relaxed))
    }

    /// Optimises a `circuit` whose last result had `cost` once more, unless the run must end.
    fn again(
        &mut self,
        circuit: &Circuit,
        cost: f64,
        terms: (&Protections, &Demands),
        target: Option<f64>,
    ) -> Result<Option<Outcome>> {
        if self.is_stopped() || self.params.deadline.is_some_and(|end| end <= Instant::now()) {
            return Ok(None);
        }
        let name = &circuit.module.name;
        self.session.info(&format!("Optimising module {name} again, with a margin on its paths."));
        self.done -= circuit.size();
        self.cost += circuit.netlist.cost(&circuit.library) - cost;
        self.optimize(circuit, terms, target).map(Some)
    }

    fn optimize(
        &mut self,
        circuit: &Circuit,
        terms: (&Protections, &Demands),
        target: Option<f64>,
    ) -> Result<Outcome> {
        let (size, now, stop) = (circuit.size() as f64, Instant::now(), self.session.stop);
        let share = size / (self.total - self.done) as f64;
        let own = circuit.netlist.cost(&circuit.library);
        self.cost -= own;
        let (target, own) =
            (target.map(|all| all - self.cost), Some(own).filter(|_| !circuit.has_foreign_gates()));
        let mut params = aim(&self.params, target, &circuit.library, own);
        params.deadline = params.deadline.map(|end| now + (end - now).mul_f64(share));
        params.proof = params.proof.map(|folder| proof_folder(&folder, &circuit.module.name));
        let stopped = self.is_stopped();
        if stopped {
            // Cells outside the library still have to be converted.
            (params.deadline, params.certify) = (Some(now), false);
        }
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
        let outcome =
            optimize_under(&circuit.netlist, &circuit.library, terms, &params, &mut control);
        let mut outcome = outcome.map_err(|error| in_module(error, &circuit.module.name))?;
        outcome.stats.stopped |= stopped;
        self.cost += outcome.stats.cost_after;
        self.done += circuit.size();
        Ok(outcome)
    }
}
