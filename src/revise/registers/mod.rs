//! What `-registers` lets change: the pins, the polarity, the clock and the number of registers.

pub(crate) mod classes;
mod conditions;
pub(super) mod controls;
pub(super) mod data;
pub(crate) mod freedom;
pub(super) mod kinds;
mod machine;
pub(super) mod merge;
pub(super) mod polarity;
pub(super) mod register;
pub(super) mod speed;
