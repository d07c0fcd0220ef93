//! A long search by a population of equivalent netlists, which are mixed and shrunk again and again.

mod breed;
mod crossover;
mod orders;
pub(crate) mod population;
pub(crate) mod search;
