//! The options of every command: one table of them, and what they come to.

mod command_id;
mod files;
mod help;
mod parse;
mod spec;
mod table;
mod target;
mod values;

pub use command_id::CommandId;
pub(crate) use help::help_for;
pub use help::{help, wrap};
pub use spec::Spec;
pub use table::TABLE;
pub use target::Target;
pub use values::Options;
