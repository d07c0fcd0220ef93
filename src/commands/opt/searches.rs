//! Runs the search on each module: small ones side by side, and then the others one after another.

use super::ceiling::{Ceiling, cost_of};
use crate::Result;
use crate::commands::command::Session;
use crate::commands::evolve::breeding::Scope;
use crate::commands::extract::{ExtractedDesign, in_module, module_folder};
use crate::commands::report::Timing;
use crate::commands::report::target::aim;
use crate::commands::search::Search;
use crate::commands::summary;
use crate::design::logic::circuit::Circuit;
use crate::design::pins::setting::Logic;
use crate::netlist::Netlist;
use crate::netlist::protections::Protections;
use crate::optimize::rounds::limits::Task;
use crate::optimize::run::Outcome;
use crate::optimize::schedule::parts::counted_threads;
use crate::optimize::schedule::pool;
use crate::optimize::{Control, Params, Progress};
use crate::timing::view::Demands;
use std::cell::RefCell;
use std::ops::Range;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The time between two lines of progress in the log.
const PROGRESS_INTERVAL: Duration = Duration::from_secs(5);

/// One search of all modules.
pub struct Run<'a> {
    pub search: Search<'a>,
    pub params: Params,
    /// Whether to say what each must become.
    pub verifies: bool,
    /// The shares of the whole command that are done at its start and at its end.
    pub span: Range<f64>,
    pub flat: Option<Flat<'a>>,
}

/// What only a flat circuit has, which is the design's one module.
#[derive(Clone, Copy)]
pub struct Flat<'a> {
    pub dont_care: Option<&'a Netlist>,
}

/// Searches each module of `extracted`, and times the design with the results. A module with no logic has none.
pub fn search_all(
    extracted: &ExtractedDesign,
    run: Run,
    session: &mut Session,
) -> Result<(Vec<Option<Outcome>>, Option<Timing>)> {
    let ExtractedDesign { circuits, protections, demands, .. } = extracted;
    let (target, flat, _pool) =
        (extracted.ceiling.as_ref(), run.flat, pool::hold(run.params.threads()));
    let mut run = Searches::new(extracted, run, session);
    // What one module leaves of a target depends on those before it.
    let mut outcomes =
        if target.is_none() { run.side_by_side()? } else { vec![None; circuits.len()] };
    // Until a module is converted, nothing tells how much of the target it leaves to the others.
    let last_foreign = circuits.iter().rposition(Circuit::has_foreign_gates);
    for (at, circuit) in circuits.iter().enumerate() {
        let (terms, target) =
            ((&protections[at], &demands[at]), target.filter(|_| last_foreign <= Some(at)));
        if (circuit.size() > 0 || flat.is_some()) && outcomes[at].is_none() {
            outcomes[at] = Some(run.alone(at, terms, target, Some(&outcomes))?);
        }
    }
    for (at, outcome) in outcomes.iter_mut().enumerate() {
        outcome.iter_mut().try_for_each(|outcome| extracted.weigh(at, outcome, run.session))?;
    }
    for (cost, outcome) in run.costs.iter_mut().zip(&outcomes) {
        outcome.iter().for_each(|outcome| *cost = outcome.stats.cost_after);
    }
    let (timing, warnings) = extracted.recheck(&mut outcomes, &mut |at, terms| {
        let mut outcome = run.again(at, terms, target)?;
        outcome.iter_mut().try_for_each(|outcome| extracted.weigh(at, outcome, run.session))?;
        outcome.iter().for_each(|outcome| run.costs[at] = outcome.stats.cost_after);
        Ok(outcome)
    })?;
    warnings.iter().for_each(|warning| session.warn(warning));
    Ok((outcomes, timing))
}

/// The modules of one command, which share its time by their sizes.
struct Searches<'a, 'b> {
    session: &'a mut Session<'b>,
    extracted: &'a ExtractedDesign<'a>,
    search: Search<'a>,
    params: Params,
    /// The shares of the whole command that are done at the start and at the end.
    span: Range<f64>,
    flat: Option<Flat<'a>>,
    /// The size of all modules, and of those that are finished.
    total: usize,
    done: usize,
    /// The cost of each module, and the new one once it is finished.
    costs: Vec<f64>,
    logged: Instant,
    cancelled: bool,
}

impl<'a, 'b> Searches<'a, 'b> {
    fn new(
        extracted: &'a ExtractedDesign<'a>,
        Run { search, params, span, flat, .. }: Run<'a>,
        session: &'a mut Session<'b>,
    ) -> Self {
        let total = extracted.circuits.iter().map(Circuit::size).sum();
        let costs = extracted.circuits.iter().map(cost_of).collect();
        let logged = Instant::now();
        Self {
            session,
            extracted,
            search,
            params,
            span,
            flat,
            total,
            done: 0,
            costs,
            logged,
            cancelled: false,
        }
    }

    /// The cost of all modules that are searched.
    fn cost(&self) -> f64 {
        let modules = self.costs.iter().zip(self.extracted.circuits);
        modules.filter(|it| it.1.size() > 0).map(|it| it.0).sum()
    }

    fn is_stopped(&self) -> bool {
        self.cancelled || self.session.stop.is_some_and(|stop| stop.load(Ordering::Relaxed))
    }

    /// Tells the host how far the run has come, if so many more cells are `done` and all has `cost`.
    fn report(&mut self, done: f64, cost: f64) {
        let fraction = (self.done as f64 + done) / self.total.max(1) as f64;
        let fraction = self.span.start + fraction * (self.span.end - self.span.start);
        if self.logged.elapsed() >= PROGRESS_INTERVAL {
            self.logged = Instant::now();
            let seconds = self.session.started.elapsed().as_secs_f64();
            let (percent, cost) = (100.0 * fraction, summary::number(cost));
            self.session.info(&format!("  {percent:3.0}% done after {seconds:.0} s, cost {cost}"));
        }
        self.cancelled |= !self.session.observer.progress(fraction, cost);
    }

    /// Gives the host the best design so far, which has `cost`, if it wants that and it is in time. That
    /// has the `outcomes`, and the `progress` of the module at one position.
    fn save(&mut self, cost: f64, outcomes: &[Option<Outcome>], progress: (usize, &Progress)) {
        let is_too_costly = self.extracted.demands.iter().any(|demands| demands.growth < 0.0);
        if is_too_costly || !self.session.observer.wants_draft(cost) {
            return;
        }
        let states =
            self.extracted.circuits.iter().zip(outcomes.iter().zip(&self.extracted.mapped));
        let mut logic = Vec::from_iter(states.map(|(circuit, (outcome, mapped))| {
            outcome.as_ref().or(mapped.as_ref()).map_or(Logic::of(circuit), |outcome| Logic {
                circuit,
                netlist: &outcome.netlist,
                origins: Some(&outcome.origins),
            })
        }));
        let (at, &Progress { best, origins, .. }) = progress;
        (logic[at].netlist, logic[at].origins) = (best, Some(origins));
        let is_in_time = self.extracted.before.is_empty()
            || self.extracted.timed.review(&logic, None).excess.is_none();
        let edit = |(at, logic): (usize, &Logic)| {
            let own = logic.origins.map(|origins| logic.circuit.edit(logic.netlist, origins));
            Ok(self.extracted.for_host(at, own.transpose()?.unwrap_or_default()))
        };
        let edits =
            is_in_time.then(|| logic.iter().enumerate().map(edit).collect::<Result<_>>().ok());
        self.session.observer.draft(edits.flatten());
    }

    /// The outcomes of the modules that are too small to keep all threads busy, if there are several and
    /// their searches are counted. They are the same as one thread would find.
    fn side_by_side(&mut self) -> Result<Vec<Option<Outcome>>> {
        let ExtractedDesign { circuits, protections, demands, .. } = self.extracted;
        let (threads, mut outcomes) = (self.params.threads(), vec![None; circuits.len()]);
        let parts = |circuit: &Circuit| {
            let is_loaded = circuit.library.cells().any(|(_, cell)| cell.has_tables());
            counted_threads(circuit.size(), is_loaded)
        };
        let is_small = |&at: &usize| circuits[at].size() > 0 && parts(&circuits[at]) < threads;
        let mut order = Vec::from_iter((0..circuits.len()).filter(is_small));
        if order.len() < 2
            || threads < 2
            || self.params.deadline.is_some()
            || !self.search.repeats()
        {
            return Ok(outcomes);
        }
        order.sort_by_key(|&at| std::cmp::Reverse(circuits[at].size()));
        let mut jobs = Vec::from_iter(order.into_iter().map(|at| {
            let Circuit { netlist, library, module, .. } = &circuits[at];
            let (protections, demands) = (&protections[at], &demands[at]);
            let proof = self.params.proof.as_ref().map(|it| module_folder(it, &module.name));
            let task = Task { netlist, library, protections, demands, dont_care: None };
            (at, task, Params { jobs: parts(&circuits[at]), proof, ..self.params.clone() }, None)
        }));
        // For each module, the share of its search that is done, and its cost.
        let shares = Mutex::new(Vec::from_iter(circuits.iter().map(|it| (0.0, cost_of(it)))));
        let shares = || shares.lock().unwrap_or_else(PoisonError::into_inner);
        let (start, this) = (self.cost(), RefCell::new(&mut *self));
        let stop = || {
            let (mut this, mut done) = (this.borrow_mut(), 0.0);
            let mut cost = start;
            for (circuit, (share, now)) in circuits.iter().zip(shares().iter()) {
                (done, cost) =
                    (done + share * circuit.size() as f64, cost + now - cost_of(circuit));
            }
            this.report(done, cost);
            this.is_stopped()
        };
        pool::run(
            &mut vec![(); threads],
            &mut jobs,
            &stop,
            |(), (at, task, params, outcome), _, stop| {
                let mut progress = |progress: &Progress| {
                    shares()[*at] = (progress.fraction, progress.cost);
                    !stop()
                };
                *outcome = Some(
                    task.run(params, &mut Control { stop: None, progress: Some(&mut progress) }),
                );
                shares()[*at].0 = 1.0;
            },
        )?;
        for (at, .., outcome) in jobs {
            let (circuit, Some(outcome)) = (&circuits[at], outcome) else { continue };
            let outcome = outcome.map_err(|error| in_module(error, &circuit.module.name))?;
            self.costs[at] = outcome.stats.cost_after;
            self.done += circuit.size();
            outcomes[at] = Some(outcome);
        }
        Ok(outcomes)
    }

    /// Searches the module at a position once more under other `terms`, unless the run must end.
    fn again(
        &mut self,
        at: usize,
        terms: (&Protections, &Demands),
        target: Option<&Ceiling>,
    ) -> Result<Option<Outcome>> {
        let is_over = self.params.deadline.is_some_and(|end| end <= Instant::now());
        if self.is_stopped() || is_over || !self.search.repeats() {
            return Ok(None);
        }
        let circuit = &self.extracted.circuits[at];
        let name = &circuit.module.name;
        self.session.info(&format!("Optimising module {name} again, with a margin on its paths."));
        self.done -= circuit.size();
        self.alone(at, terms, target, None).map(Some)
    }

    /// Searches the module at a position on all threads, until the design is below the `target`. If it
    /// is given the others' `outcomes`, it offers the host drafts.
    fn alone(
        &mut self,
        at: usize,
        (protections, demands): (&Protections, &Demands),
        target: Option<&Ceiling>,
        outcomes: Option<&[Option<Outcome>]>,
    ) -> Result<Outcome> {
        let circuit = &self.extracted.circuits[at];
        let Circuit { netlist, library, module, .. } = circuit;
        let (size, now, stop) = (circuit.size() as f64, Instant::now(), self.session.stop);
        let share = size.max(1.0) / (self.total - self.done).max(1) as f64;
        self.costs[at] = 0.0;
        let (others, most) = (self.cost(), target.map(|it| it.of_module(at, &self.costs)));
        let own =
            Some(cost_of(circuit)).filter(|_| !circuit.has_foreign_gates() && !demands.is_missed());
        let mut params = aim(&self.params, most, library, own);
        params.deadline = params.deadline.map(|end| now + (end - now).mul_f64(share));
        if self.flat.is_none() {
            params.proof = params.proof.map(|folder| module_folder(&folder, &module.name));
        }
        let (stopped, search) = (self.is_stopped(), self.search);
        if stopped {
            // Cells outside the library still have to be converted.
            (params.deadline, params.certify) = (Some(now), false);
        }
        let scope = match self.flat {
            Some(_) => Scope::FlatCircuit,
            None if circuit.size() == self.total => Scope::OnlyModule,
            None => Scope::Module(&module.name),
        };
        let dont_care = self.flat.and_then(|flat| flat.dont_care);
        let mut progress = |progress: &Progress| {
            let cost = others + progress.cost;
            self.report(progress.fraction * size, cost);
            outcomes.inspect(|outcomes| self.save(cost, outcomes, (at, progress)));
            self.cancelled |= !self.session.observer.searched(progress);
            !self.cancelled
        };
        let mut control = Control { stop, progress: Some(&mut progress) };
        let task = Task { netlist, library, protections, demands, dont_care };
        let outcome = search.run(scope, task, &params, &mut control);
        let named =
            |error| if self.flat.is_some() { error } else { in_module(error, &module.name) };
        let mut outcome = outcome.map_err(named)?;
        outcome.stats.stopped |= stopped;
        self.costs[at] = outcome.stats.cost_after;
        self.done += circuit.size();
        Ok(outcome)
    }
}
