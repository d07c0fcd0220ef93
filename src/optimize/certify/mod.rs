//! `-certify`: decides every window of a finished netlist, and takes any gain on the way.

mod connected;
pub(crate) mod passes;
mod proofs;
mod question;
