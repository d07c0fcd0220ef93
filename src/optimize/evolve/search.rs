//! Breeds children on every thread, until the time or their number is up.
//!
//! The threads do not wait for each other. Each draws parents from the population as it is, and
//! puts its child back once that is proved against the input.

use super::breed::breed;
use super::crossover::cross;
use super::orders::{Breeder, Order};
use super::population::{Member, select};
use crate::Result;
use crate::equivalence::{Stop, Verdict};
use crate::netlist::Netlist;
use crate::netlist::derived::Derived;
use crate::optimize::params::{Control, Params, Progress};
use crate::optimize::rounds::limits::{FixedLimits, add_work};
use crate::optimize::run::Outcome;
use crate::optimize::schedule::pool;
use crate::optimize::stats::{CONVERSION, Stats};
use crate::optimize::tuning::commit::STOPPED_PROOF;
use crate::timing::delay;
use std::cell::{OnceCell, RefCell};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The name of this step among the other savings.
const EVOLUTION: &str = "evolution";
/// The distance that members keep at the start of a run, about that of two runs with different
/// seeds. It falls to zero by the end, when all the work should go to the best.
const SPACING: f64 = 0.2;
/// The time between two reports.
const INTERVAL: Duration = Duration::from_millis(200);

/// Is given the population whenever it has changed.
pub type Store<'a> = &'a mut (dyn FnMut(&[Arc<Member>]) -> Result<()> + Send);

/// How large a population is, and how long it goes on.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub size: usize,
    pub children: u64,
}

/// The best netlist that comes of the `known` ones, which are proved and meet the limits. There may
/// be none.
///
/// # Errors
/// As [`FixedLimits::improve`], and those of `store`.
pub fn evolve(
    limits: &FixedLimits,
    known: Vec<Netlist>,
    extent: Extent,
    (params, control): (&Params, &mut Control),
    store: Store,
) -> Result<Outcome> {
    let began = Instant::now();
    let known: Vec<Arc<Member>> = known.into_iter().map(|logic| member(limits, logic)).collect();
    let members = select(known.clone(), extent.size, SPACING);
    store(&members)?;
    let start = member(limits, limits.start.clone());
    let best = members.first().filter(|best| best.cost <= start.cost).unwrap_or(&start).clone();
    let state = State {
        stats: Stats { history: vec![(0.0, best.cost)], ..Stats::default() },
        breeder: Breeder::new(params, &members),
        newcomers: known,
        members,
        best,
        store,
        has_failed: false,
    };
    let search = Search { limits, params, extent, began, state: Mutex::new(state) };
    let caller = RefCell::new((control, began, false));
    let should_stop = || {
        let (control, due, is_stopped) = &mut *caller.borrow_mut();
        *is_stopped |= control.stopped();
        if let Some(report) = control.progress.as_mut().filter(|_| Instant::now() >= *due) {
            *is_stopped |= !search.report(report);
            *due = Instant::now() + INTERVAL;
        }
        *is_stopped
    };
    let mut results: Vec<Result<()>> = (0..params.threads()).map(|_| Ok(())).collect();
    pool::run(&mut vec![(); results.len()], &mut results, &should_stop, |(), result, _, stop| {
        *result = search.work(stop);
        search.state().has_failed |= result.is_err();
    })?;
    results.into_iter().collect::<Result<()>>()?;
    search.outcome(caller.into_inner().2)
}

fn member(limits: &FixedLimits, logic: Netlist) -> Arc<Member> {
    let cost = limits.cost(&logic);
    Arc::new(Member::new(logic, cost))
}

struct Search<'a, 's> {
    limits: &'a FixedLimits<'a>,
    params: &'a Params,
    extent: Extent,
    began: Instant,
    state: Mutex<State<'a, 's>>,
}

/// What the threads share.
struct State<'a, 's> {
    /// Cheapest first.
    members: Vec<Arc<Member>>,
    /// The cheapest of them and the input.
    best: Arc<Member>,
    /// The netlists from files that have yet to be mixed with the best.
    newcomers: Vec<Arc<Member>>,
    breeder: Breeder<'a>,
    store: Store<'s>,
    stats: Stats,
    has_failed: bool,
}

impl<'a, 's> Search<'a, 's> {
    fn state(&self) -> MutexGuard<'_, State<'a, 's>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The share of the run that is done.
    fn fraction(&self, state: &State) -> f64 {
        let of_children = state.breeder.born as f64 / self.extent.children.max(1) as f64;
        let of_time = |end: Instant| self.began.elapsed().div_duration_f64(end - self.began);
        of_children.max(self.params.deadline.map_or(0.0, of_time)).min(1.0)
    }

    /// Tells the caller of the best so far, and returns whether to go on.
    fn report(&self, report: &mut dyn FnMut(&Progress) -> bool) -> bool {
        let (best, fraction) = {
            let state = self.state();
            (state.best.clone(), self.fraction(&state))
        };
        self.limits.release(&best.logic).is_ok_and(|whole| {
            report(&Progress {
                fraction,
                elapsed: self.began.elapsed(),
                cost: best.cost,
                best: &whole.netlist,
                origins: &whole.origins,
            })
        })
    }

    /// One thread's part.
    fn work(&self, stop: Stop) -> Result<()> {
        let is_over = || stop() || self.params.deadline.is_some_and(|end| Instant::now() >= end);
        // A netlist that is nearly there gets a moment more for its proof.
        let since = OnceCell::new();
        let gives_up = || is_over() && since.get_or_init(Instant::now).elapsed() > STOPPED_PROOF;
        while let Some(newcomer) = (!is_over()).then(|| self.state().newcomers.pop()).flatten() {
            self.lend(&newcomer, &gives_up)?;
        }
        while let Some(order) = (!is_over()).then(|| self.order()).flatten() {
            let began = Instant::now();
            let Some((child, run)) = breed(self.limits, &order, stop)? else { continue };
            let child = member(self.limits, child);
            log::debug!("a child ({:?}) costs {}", order.birth, child.cost);
            let beats = |[first, _]: &[Arc<Member>; 2]| self.limits.prefers(child.cost, first.cost);
            self.state().breeder.score(
                &order,
                order.parents.as_ref().is_some_and(beats),
                began.elapsed(),
            );
            add_work(&mut self.state().stats, &run);
            self.admit(&child, &gives_up)?;
            self.lend(&child, &gives_up)?;
        }
        Ok(())
    }

    /// The next child's orders, if there is to be one.
    fn order(&self) -> Option<Order> {
        let State { breeder, members, best, has_failed, .. } = &mut *self.state();
        let is_wanted = breeder.born < self.extent.children && !*has_failed && best.cost > 0.0;
        is_wanted.then(|| breeder.order(members))?
    }

    /// Gives the best member whatever `donor` does better.
    fn lend(&self, donor: &Member, stop: Stop) -> Result<()> {
        let (limits, best) = (self.limits, self.state().best.clone());
        if best.logic == donor.logic || stop() {
            return Ok(());
        }
        let rng = &mut fastrand::Rng::with_seed(donor.mixed_into(self.params.seed));
        let admits = |logic: &Netlist| limits.admits(logic);
        let mixture = cross([&best.logic, &donor.logic], limits.task.library, admits, rng, stop);
        if limits.prefers(limits.cost(&mixture), best.cost) {
            self.admit(&member(limits, mixture), stop)?;
        }
        Ok(())
    }

    /// The population with `child` in the running.
    fn selected(&self, state: &State, child: &Arc<Member>) -> Vec<Arc<Member>> {
        let all = [&state.members[..], std::slice::from_ref(child)].concat();
        select(all, self.extent.size, SPACING * (1.0 - self.fraction(state)))
    }

    /// Proves and stores `child`, if it earns a place.
    fn admit(&self, child: &Arc<Member>, stop: Stop) -> Result<()> {
        let earns_place = {
            let state = self.state();
            state.members.iter().all(|member| member.logic != child.logic)
                && self.selected(&state, child).iter().any(|kept| Arc::ptr_eq(kept, child))
        };
        if !earns_place || !self.limits.admits(&child.logic) {
            return Ok(());
        }
        let began = Instant::now();
        let verdict = self.limits.prove(&child.logic, stop);
        let state = &mut *self.state();
        let is_best = self.limits.prefers(child.cost, state.best.cost);
        state.breeder.proof = began.elapsed();
        match &verdict {
            Verdict::Undecided if is_best => {
                log::warn!(
                    "a netlist of cost {} is dropped: the run ended before its proof",
                    child.cost
                );
            }
            Verdict::Different(why) => {
                log::warn!("the check refused a child, as {why}; please report this");
                state.stats.refused += 1;
            }
            _ => {}
        }
        if verdict != Verdict::Equivalent {
            return Ok(());
        }
        state.members = self.selected(state, child);
        if is_best {
            state.stats.history.push((self.began.elapsed().as_secs_f64(), child.cost));
            state.best = child.clone();
        }
        (state.store)(&state.members)
    }

    fn outcome(&self, stopped: bool) -> Result<Outcome> {
        let (limits, state) = (self.limits, self.state());
        let (before, library) = (limits.task.netlist, limits.task.library);
        let Derived { netlist, origins } = limits.release(&state.best.logic)?;
        let (cost_before, converted) = (before.cost(library), limits.cost(&limits.start));
        let savings =
            [(CONVERSION, cost_before - converted), (EVOLUTION, converted - state.best.cost)];
        let stats = Stats {
            cost_before,
            cost_after: netlist.cost(library),
            delay_before: delay(before, library).into(),
            delay_after: delay(&netlist, library).into(),
            seconds: self.began.elapsed().as_secs_f64(),
            other_savings: savings.into(),
            verified: true,
            stopped,
            ..state.stats.clone()
        };
        Ok(Outcome { netlist, origins, stats })
    }
}
