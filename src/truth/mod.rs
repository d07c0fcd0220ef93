//! Truth tables, and the vector kernels that simulate with them.

mod cover;
mod small;
mod wide;

pub use cover::Cube;
pub use small::Truth;
pub use wide::TruthTable;
