//! The clocks of a design, its timing constraints, and the limits that they put on its logic.

pub(crate) mod analysis;
pub(crate) mod budget;
pub(crate) mod build;
pub(crate) mod constraints;
mod delays;
pub(crate) mod estimate;
pub(crate) mod figures;
pub(crate) mod graph;
pub(crate) mod limits;
pub(crate) mod sources;
pub(crate) mod timed;
