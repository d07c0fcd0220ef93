//! The commands that constrain a design.

pub mod clocks;
pub mod design;
pub mod exceptions;
pub mod networks;
pub mod ports;
