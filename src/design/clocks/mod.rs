//! The clocks of a design, its timing constraints, and the limits that they put on its logic.

pub(crate) mod constraints;
pub(crate) mod estimate;
pub(crate) mod figures;
pub(crate) mod frequencies;
mod labels;
mod models;
pub(crate) mod named;
pub(crate) mod sources;
pub(crate) mod timed;
mod views;
