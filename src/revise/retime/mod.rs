//! Moves registers through logic, by Leiserson and Saxe's retiming.
//!
//! Each cell gets a *lag*: 1 if the registers after it move back to its inputs, -1 if those before it move on to
//! its outputs, and else 0. Registers that are to go further take several rounds.

pub(crate) mod check;
mod fewest;
mod graph;
pub(crate) mod inverters;
pub(crate) mod offers;
mod period;
mod registers;
mod values;
mod write;
