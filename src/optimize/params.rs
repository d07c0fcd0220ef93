//! What a caller can ask of the optimiser.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::library::Library;
use crate::netlist::{Netlist, Signal};

/// Which engines run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engines {
    #[default]
    All,
    /// The solver's windows alone.
    Qbf,
    /// The walk on narrow regions alone.
    Walk,
    /// That, and the walk on whole parts.
    Wide,
    /// Those, and the search for shared and for redundant logic: everything but the solver.
    Share,
}

/// The settings of one run. Start from `Params::default()` and change fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// The most cells in a window handed to the solver.
    pub window: usize,
    /// How much longer the critical path may get, in percent; `None` allows any length.
    pub slack: Option<f64>,
    /// Scales the counted work budget.
    pub effort: f64,
    /// Work until this moment instead of counting. The result then varies from run to run.
    pub deadline: Option<Instant>,
    pub seed: u64,
    /// The number of threads; 0 means one for each core.
    pub jobs: usize,
    pub engines: Engines,
    /// Prove the whole result against the input before returning it.
    pub verify: bool,
    /// After the search, and past any deadline, decide every window of up to `window` cells.
    pub certify: bool,
    /// Where the proofs of that certificate go.
    pub proof: Option<PathBuf>,
    pub(crate) target: Option<Arc<CostTarget>>,
}

/// A cost that is low enough. Once one search of a run has reached it, the others end too.
#[derive(Debug)]
pub(crate) struct CostTarget {
    cost: f64,
    /// The library that the cost is in. A detour searches in another.
    library: String,
    is_met: AtomicBool,
}

impl CostTarget {
    pub fn new(cost: f64, library: &Library) -> Arc<Self> {
        Arc::new(Self { cost, library: library.name.clone(), is_met: false.into() })
    }

    /// Whether it is met by now, given that there is a netlist of `cost` in `library`.
    pub fn is_met(&self, cost: f64, library: &Library) -> bool {
        let is_met = cost <= self.cost && library.name == self.library;
        self.is_met.fetch_or(is_met, Ordering::Relaxed) || is_met
    }
}

impl PartialEq for CostTarget {
    fn eq(&self, other: &Self) -> bool {
        (self.cost, &self.library) == (other.cost, &other.library)
    }
}

impl Default for Params {
    fn default() -> Self {
        Self {
            window: 6,
            slack: Some(0.0),
            effort: 1.0,
            deadline: None,
            seed: 1,
            jobs: 0,
            engines: Engines::All,
            verify: false,
            certify: false,
            proof: None,
            target: None,
        }
    }
}

impl Params {
    pub(crate) fn threads(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        if self.jobs == 0 { cores() } else { self.jobs }.min(1024)
    }
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The share of the budget that is spent, from 0 to 1.
    pub fraction: f64,
    pub elapsed: Duration,
    /// The cost of `best`.
    pub cost: f64,
    /// The best netlist so far: a valid result, fit to be saved.
    pub best: &'a Netlist,
    /// As [`Outcome::origins`](super::Outcome::origins), for `best`.
    pub origins: &'a [Option<Signal>],
}

/// The caller's hold on a run.
#[derive(Default)]
pub struct Control<'a> {
    /// Set it from any thread or a signal handler: the search ends and keeps its gains.
    pub stop: Option<&'a AtomicBool>,
    /// Called a few times a second, always on the calling thread. Returning `false` stops the run.
    pub progress: Option<&'a mut dyn FnMut(&Progress) -> bool>,
}

impl Control<'_> {
    /// Whether the caller has asked for the run to end.
    pub fn stopped(&self) -> bool {
        self.stop.is_some_and(|stop| stop.load(Ordering::Relaxed))
    }
}
