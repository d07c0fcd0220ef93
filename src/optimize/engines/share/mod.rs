//! The `share` engine: finds logic that several cells can use.

pub(crate) mod divisors;
pub(crate) mod merge;
pub(crate) mod vote;
