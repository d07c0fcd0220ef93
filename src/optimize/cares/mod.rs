//! Spends the don't-cares that a file gives its outputs.

pub(crate) mod completion;
pub(crate) mod search;
