//! A library as the engines see it: costs, and cheap structures for small functions.

pub(crate) mod costs;
pub(crate) mod structures;
