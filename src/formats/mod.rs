//! Readers and writers of netlists and libraries. `docs/formats.md` says what each one accepts.

pub mod basis;
pub mod expression;
pub mod file;
pub mod genlib;
pub mod liberty;

mod adopt;
pub(crate) mod aig;
mod aiger;
mod align;
mod bench;
mod blif;
mod boundary;
mod design;
mod diagram;
mod dot;
mod factor;
mod format;
mod limits;
mod listing;
mod names;
mod pla;
mod table;
mod technology;
mod timed;
mod verilog;
mod wiring;

pub use align::Aligned;
pub use boundary::{BlackBox, Boundary, BoxModel, Initial, Latch, Properties, Trigger};
pub use design::Design;
pub use diagram::Diagram;
pub use format::Format;
pub use technology::{Direction, Part, Pin, Role, Technology};
pub(crate) use timed::SETUP_GROUP;
pub use timed::Timed;
