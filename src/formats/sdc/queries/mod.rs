//! The commands that return objects, or say something about them.

mod filter;
pub mod get;
pub mod properties;
pub mod registers;
