//! AIGER 1.9, binary and ASCII, with latches, properties and symbols.

mod read;
mod symbols;
mod write;

pub use read::parse;
pub use write::print;
