//! BLIF: covers, library gates, latches, hierarchy, black boxes and external don't-cares.

mod design;
mod flatten;
pub(crate) mod model;
pub(crate) mod syntax;
mod triggers;
mod write;

pub use design::Named;
pub use flatten::{flatten, parse};
pub use write::{SPELLING, print};
