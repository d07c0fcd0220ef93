//! Changes to a module that the search cannot make, since they reach into its carries and registers.
//!
//! Each step looks at one module on a [`Bench`](bench::Bench), and makes proposals. The caller takes
//! those that go together, times the whole design with them, and has [`compare`] prove it.

mod arithmetic;
pub(crate) mod bench;
mod chains;
pub(crate) mod compare;
mod cover;
mod excerpt;
pub(crate) mod logic;
pub(crate) mod names;
mod pairs;
pub(crate) mod proposal;
pub(crate) mod registers;
pub(crate) mod retime;
pub(crate) mod state;
pub(crate) mod step;
pub(crate) mod times;
