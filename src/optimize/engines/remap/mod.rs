//! The `remap` engine: maps the LUTs of a part afresh, within their times.
//!
//! The walk changes a cover one or two LUTs at a time. So it cannot trade a whole layer of wide LUTs
//! for narrow ones that share their inner signals, as a mapper does in one pass.

pub(crate) mod aims;
pub(crate) mod due;
pub(crate) mod engine;
mod logic;
pub(crate) mod speed;
