//! Which values a design makes known in simulation from power-up, and must go on making known.

mod buses;
pub(crate) mod resets;
pub(crate) mod rows;
pub(crate) mod simulator;
pub(crate) mod stimulus;
pub(crate) mod survey;
pub(crate) mod traces;
