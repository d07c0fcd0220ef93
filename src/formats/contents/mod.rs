//! What a circuit file holds, whatever its format.

pub(crate) mod adopt;
pub(crate) mod align;
pub(crate) mod boundary;
pub(crate) mod design;
pub(crate) mod timed;
