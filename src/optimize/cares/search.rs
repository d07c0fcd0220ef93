//! A run that makes use of don't-cares.
//!
//! It opens with the run that there would be without them. The rounds after that have them, from
//! fresh starts and from the best so far. A result is kept if it costs no more than the best, meets the
//! limits, and is proved.

use super::completion::completions;
use crate::equivalence::{Verdict, check_where_within};
use crate::netlist::Netlist;
use crate::netlist::derived::Derived;
#[cfg(test)]
use crate::optimize::commit::{faults, stage::Stage};
use crate::optimize::params::{Control, Params, Progress};
use crate::optimize::rounds::limits::{FixedLimits, Task, add_work, mapped};
use crate::optimize::run::Outcome;
use crate::optimize::schedule::budget::{Budget, default_work};
use crate::optimize::schedule::pool;
use crate::optimize::stats::Stats;
use crate::optimize::tuning::commit::{GRACE, LEAST_PROOF, STOPPED_PROOF};
use crate::optimize::tuning::work::PROOF_STEP;
use crate::timing::delay;
use crate::{Error, Result};
use std::cell::{Cell, OnceCell, RefCell};
use std::time::{Duration, Instant};

/// The name of this step among the other savings.
const DONT_CARES: &str = "dont_cares";
/// The share of the time that the opening run gets. A counted run gets its whole budget, and the
/// rounds as much more as this leaves them.
const OPENING: f64 = 1.0 / 3.0;
/// The rounds, of which each fresh start takes one. With more, each cooling is too short.
const ROUNDS: usize = 4;
/// The time between two reports.
const INTERVAL: Duration = Duration::from_millis(200);

/// As [`Task::run`], but outputs may change where they do not matter. Only inputs and fixed
/// instances are sure to have origins.
pub fn optimize_caring(task: Task, params: &Params, control: &mut Control) -> Result<Outcome> {
    let began = Instant::now();
    if task.dont_care.is_none() || params.deadline.is_none() && params.effort == 0.0 {
        return task.run(params, control);
    }
    let mut limits = match FixedLimits::new(task, params.slack) {
        Err(Error::Invalid(why)) => {
            log::warn!("the don't-cares are not used, as {why}");
            return task.run(params, control);
        }
        limits => limits?,
    };
    let deadline = params.deadline.map(|end| began + (end - began).mul_f64(OPENING));
    let opening = Params { deadline, certify: false, verify: false, ..params.clone() };
    let stop = control.stop;
    let mut progress = |progress: &Progress| {
        let progress = Progress { fraction: progress.fraction * OPENING, ..*progress };
        control.progress.as_mut().is_none_or(|report| report(&progress))
    };
    let Outcome { netlist, origins, stats } =
        task.run(&opening, &mut Control { stop, progress: Some(&mut progress) })?;
    let best = Derived { netlist, origins };
    limits.settle_for(&best);
    let mut search = Search {
        limits: &limits,
        params,
        began,
        logic: best.with_fixed_cut(),
        best,
        is_stopped: Cell::new(stats.stopped),
        stats,
        fraction: OPENING,
        control: RefCell::new((control, began)),
    };
    pool::shielded(|| search.run())??;
    search.finish()
}

struct Search<'a, 'b> {
    limits: &'a FixedLimits<'a>,
    params: &'a Params,
    began: Instant,
    /// The best netlist so far, and its logic.
    best: Derived,
    logic: Netlist,
    stats: Stats,
    /// The share of the run that is done.
    fraction: f64,
    /// The caller's hold on the run, and when the next report is due.
    control: RefCell<(&'a mut Control<'b>, Instant)>,
    is_stopped: Cell<bool>,
}

impl Search<'_, '_> {
    /// Reports progress if that is due, and returns whether the caller wants the run to end.
    fn should_stop(&self) -> bool {
        let (control, due) = &mut *self.control.borrow_mut();
        let mut goes_on = !self.is_stopped.get() && !control.stopped();
        if let Some(report) = control.progress.as_mut().filter(|_| goes_on && Instant::now() > *due)
        {
            goes_on = report(&Progress {
                fraction: self.fraction,
                elapsed: self.began.elapsed(),
                cost: self.limits.cost(&self.logic),
                best: &self.best.netlist,
                origins: &self.best.origins,
            });
            *due = Instant::now() + INTERVAL;
        }
        self.is_stopped.set(!goes_on);
        !goes_on
    }

    fn is_over(&self) -> bool {
        self.should_stop() || self.params.deadline.is_some_and(|end| Instant::now() > end + GRACE)
    }

    fn run(&mut self) -> Result<()> {
        let Self { limits, params, .. } = *self;
        let Some(dont_care) = limits.task.dont_care.filter(|_| !self.is_over()) else {
            return Ok(());
        };
        let mut rng = fastrand::Rng::with_seed(params.seed);
        let mut fresh =
            completions(&limits.widened(&self.logic), dont_care, self.logic.inputs().len());
        let effort = params.effort * (1.0 / OPENING - 1.0) / ROUNDS as f64;
        for left in (1..=ROUNDS).rev() {
            if self.is_over() || self.logic.gates().next().is_none() {
                break;
            }
            let afresh = fresh.pop().and_then(|aig| mapped(&aig, limits.task.library));
            let start = afresh.as_ref().filter(|logic| limits.admits(logic)).unwrap_or(&self.logic);
            let Budget { deadline, .. } = Budget::new(params, 0).first(1.0 / left as f64);
            let run =
                Params { effort, deadline, seed: rng.u64(..), certify: false, ..params.clone() };
            if let Some((logic, stats)) = limits.improve(start, &run, &|| self.should_stop())? {
                add_work(&mut self.stats, &stats);
                self.offer(logic)?;
            }
            self.fraction += (1.0 - OPENING) / ROUNDS as f64;
        }
        Ok(())
    }

    /// Takes `logic` as the best if it is as good, allowed and proved. Returns whether it was.
    fn offer(&mut self, logic: Netlist) -> Result<bool> {
        #[cfg(test)]
        let logic = faults::strike_netlist(Stage::DontCares, Derived::unchanged(&logic)).netlist;
        let limits = self.limits;
        let (old, new) = (limits.cost(&self.logic), limits.cost(&logic));
        if limits.prefers(old, new) || !limits.admits(&logic) {
            return Ok(false);
        }
        // The proof may take as long as a plain run, but a multiplier's must not go on for ever.
        let work = default_work(logic.nodes().len()) * self.params.effort.max(1.0);
        let budget = (LEAST_PROOF + work as u64) / PROOF_STEP;
        let [before, after] = [&self.logic, &logic].map(|logic| limits.widened(logic));
        let free = limits.task.dont_care;
        let (verdict, _) =
            check_where_within(&before, &after, free, budget, &self.patience(Self::is_over));
        if let Verdict::Different(why) = &verdict {
            log::warn!("the check refused a use of the don't-cares, as {why}; please report this");
            self.stats.refused += 1;
        }
        if verdict != Verdict::Equivalent {
            return Ok(false);
        }
        if limits.prefers(new, old) {
            *self.stats.other_savings.entry(DONT_CARES).or_default() += old - new;
            self.stats.history.push((self.began.elapsed().as_secs_f64(), new));
            self.best = limits.release(&logic)?;
        }
        self.logic = logic;
        Ok(true)
    }

    /// Tells a proof to give up a moment after `is_over` says so: most take no longer.
    fn patience(&self, is_over: fn(&Self) -> bool) -> impl Fn() -> bool {
        let since = OnceCell::new();
        move || is_over(self) && since.get_or_init(Instant::now).elapsed() > STOPPED_PROOF
    }

    /// Certifies and verifies the best netlist, if that is asked for.
    fn finish(mut self) -> Result<Outcome> {
        let Self { limits, params, .. } = self;
        if params.certify && !self.should_stop() {
            let last = Params { effort: 0.0, deadline: None, ..params.clone() };
            if let Some((logic, stats)) =
                limits.improve(&self.logic, &last, &|| self.should_stop())?
                && self.offer(logic)?
            {
                add_work(&mut self.stats, &stats);
                (self.best, self.stats.certificate) =
                    (limits.release(&self.logic)?, stats.certificate);
            }
        }
        if params.verify {
            let verdict =
                limits.prove(&self.best.with_fixed_cut(), &self.patience(Self::should_stop));
            if let Verdict::Different(why) = verdict {
                return Err(Error::Internal(format!("verification failed: {why}")));
            }
            self.stats.verified = verdict == Verdict::Equivalent;
        }
        let Self { best: Derived { netlist, origins }, mut stats, .. } = self;
        if stats.other_savings.contains_key(DONT_CARES) || stats.certificate.is_some() {
            stats.cost_after = netlist.cost(limits.task.library);
            stats.delay_after = delay(&netlist, limits.task.library).into();
        }
        (stats.stopped, stats.seconds) =
            (self.is_stopped.get(), self.began.elapsed().as_secs_f64());
        Ok(Outcome { netlist, origins, stats })
    }
}
