//! Structural Verilog: instances, primitives, and assignments of bitwise expressions.

mod expression;
pub(super) mod gates;
mod instances;
pub(crate) mod keywords;
mod lexer;
mod link;
pub(super) mod literal;
mod lower;
mod read;
mod scope;
pub(crate) mod write;

pub(super) use read::parse;
pub(super) use write::text::write;
