//! What the cells of a design do: logic, registers with their clocks, and boxes with their paths.

pub(crate) mod behaviour;
pub(crate) mod catalog;
pub(crate) mod flip_flop;
pub(crate) mod standard;
pub(crate) mod storage;
pub(crate) mod unknown;
pub(crate) mod words;
