//! Readers and writers of netlists and libraries. `docs/formats.md` says what each one accepts.

pub(crate) mod circuit;
pub(crate) mod contents;
pub mod file;
pub(crate) mod format;
pub(crate) mod library;
pub(crate) mod limits;
pub(crate) mod picture;
pub(crate) mod sdc;
pub(crate) mod waves;

pub use crate::library::{Direction, Part, Pin, Role, Technology};
pub use contents::align::Aligned;
pub use contents::boundary::{BlackBox, Boundary, BoxModel, Initial, Latch, Properties, Trigger};
pub use contents::design::Design;
pub use contents::timed::Timed;
pub use format::Format;
pub use library::{basis, expression, genlib, liberty};
pub use picture::diagram::Diagram;
