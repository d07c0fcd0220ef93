//! Which values a design makes known in simulation from power-up, and must go on making known.

mod buses;
mod clocking;
mod events;
mod loads;
pub(crate) mod machine;
mod patterns;
mod replay;
mod resets;
mod simulator;
pub(crate) mod stimulus;
pub(crate) mod survey;
mod traces;
