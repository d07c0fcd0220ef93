//! What a circuit file holds, whatever its format.

pub(crate) mod adopt;
pub(crate) mod align;
pub(crate) mod annotation;
pub(crate) mod boundary;
pub(crate) mod buffers;
pub(crate) mod design;
pub(crate) mod losses;
pub(crate) mod model;
pub(crate) mod timed;
