//! FPGA families: their cells, and the rules that let them pack.

pub(crate) mod chains;
mod compound;
mod describe;
mod double;
pub(crate) mod family;
pub(crate) mod identify;
mod packing;
mod parse;
mod paths;
pub(crate) mod read;
pub(crate) mod write;
