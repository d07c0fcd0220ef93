//! Runs the search on each module: small ones side by side, and then the others one after another.

use crate::Result;
use crate::commands::command::Session;
use crate::commands::evolve::breeding::Scope;
use crate::commands::extract::{ExtractedDesign, in_module, module_folder};
use crate::commands::report::target::aim;
use crate::commands::search::Search;
use crate::commands::summary;
use crate::design::logic::circuit::Circuit;
use crate::design::pins::setting::Logic;
use crate::netlist::protections::Protections;
use crate::optimize::rounds::limits::Task;
use crate::optimize::run::Outcome;
use crate::optimize::schedule::pool;
use crate::optimize::tuning::schedule::{LEAST_PART, PART};
use crate::optimize::{Control, Params, Progress};
use crate::timing::view::Demands;
use std::cell::RefCell;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// The time between two lines of progress in the log.
const PROGRESS_INTERVAL: Duration = Duration::from_secs(5);

/// The modules of one command, which share its time by their sizes.
pub(super) struct Searches<'a, 'b> {
    pub session: &'a mut Session<'b>,
    extracted: &'a ExtractedDesign<'a>,
    search: Search<'a>,
    params: Params,
    /// The size of all modules, and of those that are finished.
    total: usize,
    done: usize,
    /// The cost of all modules, those that are finished at their new cost.
    cost: f64,
    logged: Instant,
    cancelled: bool,
}

impl<'a, 'b> Searches<'a, 'b> {
    pub fn new(
        extracted: &'a ExtractedDesign<'a>,
        search: Search<'a>,
        params: Params,
        session: &'a mut Session<'b>,
    ) -> Self {
        let circuits = extracted.circuits.iter().filter(|circuit| circuit.size() > 0);
        let (total, cost) =
            (circuits.clone().map(Circuit::size).sum(), circuits.map(cost_of).sum());
        let logged = Instant::now();
        Self { session, extracted, search, params, total, done: 0, cost, logged, cancelled: false }
    }

    fn is_stopped(&self) -> bool {
        self.cancelled || self.session.stop.is_some_and(|stop| stop.load(Ordering::Relaxed))
    }

    /// Tells the host how far the run has come, if so many more cells are `done` and all has `cost`.
    fn report(&mut self, done: f64, cost: f64) {
        let fraction = (self.done as f64 + done) / self.total as f64;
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
        if self.extracted.is_copy || !self.session.observer.wants_draft(cost) {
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
        let edit = |logic: &Logic| {
            logic
                .origins
                .map_or(Ok(Vec::new()), |origins| logic.circuit.edit(logic.netlist, origins))
        };
        let edits = is_in_time.then(|| logic.iter().map(edit).collect::<Result<_>>().ok());
        self.session.observer.draft(edits.flatten());
    }

    /// The outcomes of the modules that are too small to keep two threads busy, if there are several and
    /// their searches are counted. They are the same as one thread would find.
    pub fn side_by_side(&mut self) -> Result<Vec<Option<Outcome>>> {
        let ExtractedDesign { circuits, protections, demands, .. } = self.extracted;
        let is_small =
            |circuit: &Circuit| match circuit.library.cells().any(|(_, cell)| cell.has_tables()) {
                true => (1..=PART).contains(&circuit.size()),
                false => (1..2 * LEAST_PART).contains(&circuit.size()),
            };
        let mut order = Vec::from_iter((0..circuits.len()).filter(|&at| is_small(&circuits[at])));
        let (threads, mut outcomes) = (self.params.threads(), vec![None; circuits.len()]);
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
            (at, task, Params { jobs: 1, proof, ..self.params.clone() }, None)
        }));
        // For each module, the share of its search that is done, and its cost.
        let shares = Mutex::new(Vec::from_iter(circuits.iter().map(|it| (0.0, cost_of(it)))));
        let shares = || shares.lock().unwrap_or_else(PoisonError::into_inner);
        let this = RefCell::new(&mut *self);
        let stop = || {
            let (mut this, mut done) = (this.borrow_mut(), 0.0);
            let mut cost = this.cost;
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
            self.cost += outcome.stats.cost_after - cost_of(circuit);
            self.done += circuit.size();
            outcomes[at] = Some(outcome);
        }
        Ok(outcomes)
    }

    /// Searches the module at a position, whose last result had `cost`, once more under other `terms`,
    /// unless the run must end.
    pub fn again(
        &mut self,
        (at, cost): (usize, f64),
        terms: (&Protections, &Demands),
        target: Option<f64>,
    ) -> Result<Option<Outcome>> {
        let is_over = self.params.deadline.is_some_and(|end| end <= Instant::now());
        if self.is_stopped() || is_over || !self.search.repeats() {
            return Ok(None);
        }
        let circuit = &self.extracted.circuits[at];
        let name = &circuit.module.name;
        self.session.info(&format!("Optimising module {name} again, with a margin on its paths."));
        self.done -= circuit.size();
        self.cost += cost_of(circuit) - cost;
        self.alone(at, terms, target, None).map(Some)
    }

    /// Searches the module at a position on all threads, until the design costs at most `target`. If it
    /// is given the others' `outcomes`, it offers the host drafts.
    pub fn alone(
        &mut self,
        at: usize,
        (protections, demands): (&Protections, &Demands),
        target: Option<f64>,
        outcomes: Option<&[Option<Outcome>]>,
    ) -> Result<Outcome> {
        let circuit = &self.extracted.circuits[at];
        let Circuit { netlist, library, module, .. } = circuit;
        let (size, now, stop) = (circuit.size() as f64, Instant::now(), self.session.stop);
        let share = size / (self.total - self.done) as f64;
        self.cost -= cost_of(circuit);
        let own = Some(cost_of(circuit)).filter(|_| !circuit.has_foreign_gates());
        let mut params = aim(&self.params, target.map(|all| all - self.cost), library, own);
        params.deadline = params.deadline.map(|end| now + (end - now).mul_f64(share));
        params.proof = params.proof.map(|folder| module_folder(&folder, &module.name));
        let (stopped, search) = (self.is_stopped(), self.search);
        if stopped {
            // Cells outside the library still have to be converted.
            (params.deadline, params.certify) = (Some(now), false);
        }
        let scope = if circuit.size() == self.total {
            Scope::OnlyModule
        } else {
            Scope::Module(&module.name)
        };
        let mut progress = |progress: &Progress| {
            let cost = self.cost + progress.cost;
            self.report(progress.fraction * size, cost);
            outcomes.inspect(|outcomes| self.save(cost, outcomes, (at, progress)));
            !self.cancelled
        };
        let mut control = Control { stop, progress: Some(&mut progress) };
        let task = Task { netlist, library, protections, demands, dont_care: None };
        let outcome = search.run(scope, task, &params, &mut control);
        let mut outcome = outcome.map_err(|error| in_module(error, &module.name))?;
        outcome.stats.stopped |= stopped;
        self.cost += outcome.stats.cost_after;
        self.done += circuit.size();
        Ok(outcome)
    }
}

fn cost_of(circuit: &Circuit) -> f64 {
    circuit.netlist.cost(&circuit.library)
}
