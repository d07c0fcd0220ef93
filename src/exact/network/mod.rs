//! Upper bounds for networks, in which no signal fans out.

pub(crate) mod embedding;
pub(crate) mod peephole;
