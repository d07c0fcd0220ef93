//! The miter as clauses, and the loop that expands it.

pub(crate) mod basis;
pub(crate) mod configuration;
pub(crate) mod elimination;
pub(crate) mod expansion;
pub(crate) mod fabric;
pub(crate) mod kind;
pub(crate) mod miter;
pub(crate) mod paths;
pub(crate) mod relation;
pub(crate) mod requirement;
pub(crate) mod symmetry;
pub(crate) mod universal_cell;
