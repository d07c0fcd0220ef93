//! Spends the don't-cares that a file gives its outputs.
//!
//! The engines keep every output's function. So the search here chooses the functions, and has the
//! engines shrink the logic for them, in turns.

pub(crate) mod completion;
mod sample;
pub(crate) mod search;
pub(crate) mod walk;
