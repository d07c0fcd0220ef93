//! The timing graph of a whole design: its pins, the arcs between them, and the clocks on them.

mod arcs;
pub(crate) mod build;
mod cells;
mod constants;
mod delays;
pub(crate) mod gating;
pub(crate) mod graph;
pub(crate) mod network;
mod order;
pub(crate) mod setting;
