//! Short runs beside the full one, which the host does not hear of unless their result is taken.
//!
//! A search stays hot for a share of its budget, so a long one meets its goals late. With `-fit`, shorter ones come
//! first.

use super::modules::Improvement;
use crate::Result;
use crate::commands::command::{Level, Observer, Session};
use crate::commands::report::Timing;
use crate::design::hierarchy::change::Edit;
use crate::optimize::Params;
use std::time::{Duration, Instant};

/// The share of a run's budget that a short run gets.
pub const SHARE: f64 = 1.0 / 16.0;

/// No attempt to fit gets less effort than this, or less time for each cell.
const LEAST_EFFORT: f64 = SHARE;
const LEAST_TIME: Duration = Duration::from_micros(500);

/// Stands for the host during a short run, and holds back the log.
pub struct Muted<'a> {
    host: &'a mut dyn Observer,
    /// The share of the work that the host is told of, and the cost unless it is the short run's own.
    shown: (f64, Option<f64>),
    lines: Vec<(Level, String)>,
}

impl<'a> Muted<'a> {
    pub fn new(host: &'a mut dyn Observer, fraction: f64, cost: Option<f64>) -> Self {
        Self { host, shown: (fraction, cost), lines: Vec::new() }
    }

    fn release(self) {
        self.lines.iter().for_each(|(level, line)| self.host.log(*level, line));
    }
}

impl Observer for Muted<'_> {
    fn log(&mut self, level: Level, line: &str) {
        self.lines.push((level, line.into()));
    }

    fn progress(&mut self, _: f64, cost: f64) -> bool {
        self.host.progress(self.shown.0, self.shown.1.unwrap_or(cost))
    }

    fn surcharge(&self, module: usize, edit: &dyn Fn() -> Result<Edit>) -> Result<f64> {
        self.host.surcharge(module, edit)
    }

    fn replaces_cells(&self) -> bool {
        self.host.replaces_cells()
    }

    fn dashes(&self) -> &'static str {
        self.host.dashes()
    }
}

/// The result of the first of ever longer runs that meets all goals, or that is interrupted. Together they take a
/// fifteenth of the budget for a design of so many `cells`.
pub fn attempt_to_fit(
    params: &Params,
    cells: usize,
    search: &dyn Fn(&Params, &mut Session) -> Result<Improvement>,
    session: &mut Session,
) -> Result<Option<Improvement>> {
    let time = params.deadline.map(|end| end.saturating_duration_since(Instant::now()));
    let is_worthwhile = |share: &f64| match time {
        Some(time) => time.mul_f64(*share) > LEAST_TIME.mul_f64(cells.max(1) as f64),
        None => params.effort * share >= LEAST_EFFORT,
    };
    let shares = std::iter::successors(Some(SHARE), |share| Some(share * SHARE));
    for share in Vec::from_iter(shares.take_while(is_worthwhile)).into_iter().rev() {
        let deadline = time.map(|time| Instant::now() + time.mul_f64(share));
        let params = Params { effort: params.effort * share, deadline, ..params.clone() };
        let mut muted = Muted::new(session.observer, 0.0, None);
        let (started, stop) = (session.started, session.stop);
        let found = search(&params, &mut Session { started, stop, observer: &mut muted })?;
        let total = &found.report.total;
        let is_late = total.timing.as_ref().is_some_and(Timing::is_missed);
        if total.stats.stopped || found.report.gap().is_none() && !is_late {
            muted.release();
            return Ok(Some(found));
        }
    }
    Ok(None)
}
