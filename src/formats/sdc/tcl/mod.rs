//! Tcl for constraint files: the `molt` interpreter, bounded, and cut off from the system.

mod expr;
mod interpreter;
mod lists;
mod rewrite;
mod strings;
#[cfg(test)]
mod tests;
mod words;

pub use interpreter::{Host, run};
pub use words::{Listed, fail, pattern};
