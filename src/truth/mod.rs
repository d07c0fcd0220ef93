//! Truth tables, and the vector kernels that simulate with them.

mod cover;
mod kernels;
mod lanes;
mod rows;
pub(crate) mod ternary;
mod wide;
mod word;

pub use cover::Cube;
pub(crate) use kernels::Slot;
pub(crate) use rows::{Functions, Rows};
pub use wide::TruthTable;
pub use word::{Partial, Truth};
