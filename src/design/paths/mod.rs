//! The paths through a timing graph: where they start and end, and how long each may be.

pub(crate) mod analysis;
pub(crate) mod baseline;
mod latches;
mod limits;
pub(crate) mod renumbering;
pub(crate) mod tags;
pub(crate) mod terminals;
