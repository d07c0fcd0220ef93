//! A timer that is ten times as quick as the exact one, for the moves between two exact timings.
//!
//! It knows one time for both edges, and no slews: a delay is a constant for the pin, plus a straight
//! line in the load. That is exact for levels and for an FPGA. For standard cells it starts from the
//! exact times, so only the changes are estimated, and a [checkpoint](super::checkpoint) judges them.

pub(crate) mod lines;
pub(crate) mod paths;
pub(crate) mod start;
#[cfg(test)]
mod tests;
pub(crate) mod timer;
