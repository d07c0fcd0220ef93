//! Shares the budget among epochs, parts, threads and engines.

pub(crate) mod budget;
pub(crate) mod epochs;
pub(crate) mod incumbent;
pub(crate) mod job;
pub(crate) mod pace;
pub(crate) mod parts;
pub(crate) mod plan;
pub(crate) mod pool;
mod records;
pub(crate) mod scheduler;
mod sweeps;
