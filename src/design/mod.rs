//! The whole design: its hierarchy, what its cells do, and the logic that may change.

pub(crate) mod cells;
pub(crate) mod clocks;
pub(crate) mod fpga;
pub(crate) mod hierarchy;
pub(crate) mod logic;
pub(crate) mod paths;
pub(crate) mod pins;
pub(crate) mod rules;
pub(crate) mod unknowns;
