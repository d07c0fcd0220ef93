//! The editable graph, and the ways to walk over it, simulate it and reason about it.

pub(crate) mod circuit_sat;
pub(crate) mod cone;
pub(crate) mod editable;
pub(crate) mod layout;
mod node;
pub(crate) mod partition;
pub(crate) mod patterns;
pub(crate) mod queue;
pub(crate) mod region;
pub(crate) mod simulation;
