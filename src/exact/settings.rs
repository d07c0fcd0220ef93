//! What a caller can ask of exact synthesis.

use crate::library::Library;
use crate::netlist::Netlist;
use crate::{Error, Result};
use std::str::FromStr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Which signals may have several fanouts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topology {
    /// Any signal may.
    Circuit,
    /// Only the inputs may.
    Formula,
    /// No signal may, as in sorting networks and reversible circuits.
    Network,
}

/// How the minimum is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// As `Incremental`, with gate elimination and enumeration where they apply.
    #[default]
    Auto,
    /// The solver alone, given a row only once it has been wrong on it.
    Incremental,
    /// The solver, given every row at once.
    Full,
    /// No solver: every circuit in turn.
    Exhaustive,
}

fn choose<T: Copy>(what: &str, text: &str, choices: &[(&str, T)]) -> Result<T> {
    choices.iter().find(|choice| choice.0 == text).map(|choice| choice.1).ok_or_else(|| {
        let names = choices.iter().map(|choice| choice.0).collect::<Vec<_>>().join(", ");
        Error::Usage(format!("unknown {what} `{text}`; choose from: {names}"))
    })
}

impl FromStr for Topology {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self> {
        let all =
            [("circuit", Self::Circuit), ("formula", Self::Formula), ("network", Self::Network)];
        choose("topology", text, &all)
    }
}

impl FromStr for Method {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self> {
        let all = [
            ("auto", Self::Auto),
            ("incremental", Self::Incremental),
            ("full", Self::Full),
            ("exhaustive", Self::Exhaustive),
        ];
        choose("method", text, &all)
    }
}

/// The settings of one search. Start from `Settings::default()` and change fields.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// See [`Self::topology_for`].
    pub topology: Option<Topology>,
    /// The most constant inputs of a network. Without it: the fewest that the least cost allows.
    pub ancillae: Option<usize>,
    /// The most cells on a path, free inverters aside.
    pub depth: Option<u32>,
    pub method: Method,
    pub deadline: Option<Instant>,
    /// The number of threads; 0 means one for each core.
    pub jobs: usize,
    pub seed: u64,
}

impl Settings {
    /// The topology that is set. Otherwise a network, if every cell of `library` has as many
    /// outputs as inputs and some have several; and else a circuit.
    pub fn topology_for(&self, library: &Library) -> Topology {
        let cells = || library.usable().map(|(_, cell)| (cell.inputs.len(), cell.outputs.len()));
        let lines = cells().all(|(i, o)| i == o) && cells().any(|(_, outputs)| outputs > 1);
        self.topology.unwrap_or(if lines { Topology::Network } else { Topology::Circuit })
    }

    pub(crate) fn threads(&self) -> usize {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        if self.jobs == 0 { cores } else { self.jobs.min(4 * cores) }
    }

    /// A test of whether the time is up or `flag` is set.
    pub(crate) fn stop<'a>(
        &self,
        flag: Option<&'a AtomicBool>,
    ) -> impl Fn() -> bool + Sync + use<'a> {
        let deadline = self.deadline;
        move || {
            flag.is_some_and(|flag| flag.load(Ordering::Relaxed))
                || deadline.is_some_and(|deadline| Instant::now() >= deadline)
        }
    }
}

/// Makes a netlist cheaper, in the usable cells of the library. Each round may take twice as long.
pub type Improver<'a> = &'a dyn Fn(&Netlist, &Library, u32) -> Option<Netlist>;

/// The caller's part in a search. All calls are made on the calling thread.
#[derive(Clone, Copy, Default)]
pub struct Hooks<'a> {
    /// Set it from any thread or a signal handler: the search ends with the bounds so far.
    pub stop: Option<&'a AtomicBool>,
    /// Told the lower bound, and the best cost so far, a few times a second at most.
    pub progress: Option<&'a dyn Fn(f64, Option<f64>)>,
    /// A source of upper bounds. Its results are checked.
    pub improve: Option<Improver<'a>>,
}
