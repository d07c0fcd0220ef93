//! Readers and writers of netlists and libraries.

pub mod basis;
pub mod expression;
