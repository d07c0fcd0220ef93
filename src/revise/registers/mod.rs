//! What `-registers` lets change: the pins, the polarity, the clock and the number of registers.

pub(crate) mod classes;
mod conditions;
pub(super) mod controls;
pub(super) mod data;
pub(crate) mod freedom;
mod kinds;
pub(super) mod merge;
pub(crate) mod polarity;
mod register;
