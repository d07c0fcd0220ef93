//! What a run did.

use super::tuning::schedule::MANY_THREADS;
use serde::Serialize;
use std::collections::BTreeMap;

/// The names of the steps in [`Stats::other_savings`].
pub(crate) const CONVERSION: &str = "conversion";
pub(crate) const UNREAD: &str = "unread";
pub(crate) const RESTRUCTURING: &str = "restructuring";
pub(crate) const RESTORE: &str = "restore";

/// The work of one engine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EngineStats {
    /// Windows tried.
    pub tried: u64,
    /// Windows replaced by something cheaper.
    pub improved: u64,
    /// Windows for which nothing cheaper exists.
    pub proved_optimal: u64,
    /// Windows given up without an answer.
    pub undecided: u64,
    /// The cost that the engine's replacements took off, less what they added, on the way to the
    /// result. Replacements in a line of search that was given up do not count.
    pub cost_saved: f64,
}

impl std::ops::AddAssign for EngineStats {
    fn add_assign(&mut self, other: Self) {
        self.tried += other.tried;
        self.improved += other.improved;
        self.proved_optimal += other.proved_optimal;
        self.undecided += other.undecided;
        self.cost_saved += other.cost_saved;
    }
}

/// How many moves were rejected, by the reason. The same move counts each time that it is tried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TurnedAway {
    /// The move would have lowered the cost, but a path would have been too long.
    pub late: u64,
    /// A known value would have been x in simulation.
    pub unknown: u64,
    /// A register or a box would have read a new clock domain, port or box.
    pub new_source: u64,
}

impl std::ops::AddAssign for TurnedAway {
    fn add_assign(&mut self, other: Self) {
        self.late += other.late;
        self.unknown += other.unknown;
        self.new_source += other.new_source;
    }
}

/// The counted work of a run, in nanoseconds of a typical processor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Work {
    pub total: u64,
    /// What 16 threads would wait for: all that one thread does alone, and the busiest thread of each epoch.
    pub critical_path: u64,
}

impl Work {
    pub fn add_serial(&mut self, work: f64) {
        *self += Self { total: work as u64, critical_path: work as u64 };
    }

    /// Adds `jobs` that the threads take in turn, each when it is free.
    pub fn add_parallel(&mut self, jobs: impl Iterator<Item = u64>) {
        let mut threads = [0; MANY_THREADS];
        jobs.for_each(|job| threads.iter_mut().min().into_iter().for_each(|free| *free += job));
        let critical_path = threads.into_iter().max().unwrap_or(0);
        *self += Self { total: threads.iter().sum(), critical_path };
    }
}

impl std::ops::AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.total = self.total.saturating_add(other.total);
        self.critical_path = self.critical_path.saturating_add(other.critical_path);
    }
}

/// What is known of the windows of a result. `docs/certificate.md` defines them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Certificate {
    /// The most cells of a window, and of a circuit for it.
    pub cells: usize,
    pub windows: u64,
    /// Windows that no cheaper circuit can replace.
    pub optimal: u64,
    /// Windows that defeated the solver, or whose cheaper circuits broke a limit as far as they were tried.
    pub undecided: u64,
    /// What `optimal` claims, as a sentence.
    pub meaning: String,
}

impl Certificate {
    pub(crate) fn new(cells: usize) -> Self {
        let meaning = format!(
            "A window is up to {cells} connected cells that no path leaves and re-enters. It is optimal if \
             no cheaper circuit of up to {cells} cells on the same inputs can replace it within the \
             delay limit, under all don't-cares of its module."
        );
        Self { cells, windows: 0, optimal: 0, undecided: 0, meaning }
    }

    pub(crate) fn count(&mut self, is_optimal: bool) {
        self.windows += 1;
        self.optimal += u64::from(is_optimal);
        self.undecided += u64::from(!is_optimal);
    }
}

impl std::fmt::Display for Certificate {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { windows, optimal, undecided, meaning, .. } = self;
        write!(
            out,
            "Of {windows} windows, {optimal} are proved optimal and {undecided} are undecided. {meaning}"
        )
    }
}

/// The figures of one run.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stats {
    pub cost_before: f64,
    pub cost_after: f64,
    pub delay_before: f64,
    pub delay_after: f64,
    pub seconds: f64,
    /// By engine name.
    pub engines: BTreeMap<&'static str, EngineStats>,
    /// The cost that was saved outside the engines, by step: `conversion` to the library, removing
    /// `unread` logic, `restructuring`, and the `restore` of logic that gained nothing. With the
    /// engines' savings they add up to the whole gain.
    pub other_savings: BTreeMap<&'static str, f64>,
    /// Seconds since the start and the best cost by then, at each improvement.
    pub history: Vec<(f64, f64)>,
    /// Whether the delay limit rejected enough savings that lifting it would gain more.
    pub delay_limited: bool,
    pub turned_away: TurnedAway,
    /// Whether the whole result was proved equivalent to the input, as `verify` asks.
    pub verified: bool,
    /// Whether the caller stopped the run early.
    pub stopped: bool,
    /// Replacements that the check refused. Anything but zero is a fault in an engine.
    pub refused: u64,
    pub(crate) work: Work,
    /// If one was asked for, and the run was not stopped.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certificate: Option<Certificate>,
}
