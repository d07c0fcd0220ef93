//! Static timing: when each signal settles.
//!
//! Inputs switch at time zero with no slew and drive any load; an output adds the library's
//! [`output_load`](crate::library::Library::output_load).
//! Constants never switch.

mod bare;
mod cells;
pub(crate) mod model;
pub(crate) mod view;

pub use bare::{arrivals, delay, group_delays, loads};
pub use cells::{Arrival, PinDelay, arrive, propagate, require};
