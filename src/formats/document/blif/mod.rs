//! BLIF as a document, which is how the FPGA flows of Yosys write it.

mod constants;
pub(super) mod latches;
mod models;
mod read;
mod reduce;

pub(super) use models::with_models;
pub(super) use read::{of_models, parse};
