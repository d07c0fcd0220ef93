//! Cell libraries: what a netlist may be made of, and what each part costs in area and time.

mod arc;
mod catalog;
mod cell;
mod corner;
mod delay;
mod technology;

pub(crate) use arc::{ArcKind, PinArc};
pub use catalog::{CellId, Library};
pub use cell::{Cell, InputPin, OutputPin};
pub use delay::{Delay, DelayTable, Edge, Sense, TimingArc};

pub use technology::{Direction, Part, Pin, Role, Technology};
pub(crate) use technology::{Gating, Rating, State};
