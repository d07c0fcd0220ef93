//! Truth tables, and the vector kernels that simulate with them.

mod cover;
mod kernels;
mod lanes;
mod rows;
mod small;
mod wide;

pub use cover::Cube;
pub(crate) use rows::{Functions, Rows, Slot};
pub use small::{Partial, Truth};
pub use wide::TruthTable;
