//! Tcl for constraint files: the Jim interpreter, bounded, and able to read files but no more.

mod expression;
mod files;
mod jim;
mod list;
mod protocol;
mod script;
mod supervisor;
#[cfg(test)]
mod tests;

pub use list::{join, split};
pub use protocol::{Call, Fault, Host, Location};
pub use supervisor::run;
