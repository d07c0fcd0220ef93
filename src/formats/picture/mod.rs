//! Circuits drawn or listed for people to read.

pub(crate) mod diagram;
pub(crate) mod dot;
pub(crate) mod listing;
