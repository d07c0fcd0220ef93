//! The optimiser. `docs/architecture.md` describes its modules.

pub(crate) mod cares;
pub(crate) mod cells;
pub(crate) mod certify;
pub(crate) mod commit;
pub(crate) mod engines;
pub(crate) mod evolve;
pub(crate) mod graph;
pub(crate) mod map;
pub(crate) mod objective;
pub(crate) mod params;
pub(crate) mod restructure;
pub(crate) mod rounds;
pub(crate) mod run;
pub(crate) mod schedule;
pub(crate) mod search_library;
pub(crate) mod stats;
pub(crate) mod subcircuit;
pub(crate) mod tuning;

#[cfg(test)]
pub(crate) mod tests;

pub use params::{Control, Engines, Params, Progress};
pub(crate) use run::optimize_under;
pub use run::{Outcome, optimize};
pub use stats::{Certificate, EngineStats, Stats, TurnedAway};
