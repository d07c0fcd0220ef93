//! The checks that every change passes before it is kept.

pub(crate) mod exhaustive;
