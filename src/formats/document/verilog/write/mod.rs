//! Writes structural Verilog. A flat circuit becomes a document first.

pub(crate) mod circuit;
pub(crate) mod formula;
mod operators;
pub(super) mod text;
