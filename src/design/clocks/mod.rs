//! The clocks of a design, its timing constraints, and the limits that they put on its logic.

pub(crate) mod constraints;
