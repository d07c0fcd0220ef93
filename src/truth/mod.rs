//! Truth tables, and the vector kernels that simulate with them.

mod small;
mod wide;

pub use small::Truth;
pub use wide::TruthTable;
