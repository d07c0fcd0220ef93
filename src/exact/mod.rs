//! Exact synthesis: the cheapest circuit for a requirement, by solving a quantified miter.
//!
//! The method is that of Feldman, de Kleer and Matei, *Design Space Exploration as Quantified
//! Satisfaction*. `docs/exact.md` describes it.
#![allow(dead_code)]

mod basis;
mod cell;
mod circuit;
mod cnf;
mod expansion;
mod fabric;
mod ffi;
mod kind;
mod miter;
mod paths;
mod query;
mod relation;
mod sat;
mod sum;
mod symmetry;

#[doc(hidden)]
pub use {
    basis::Basis,
    query::{Answer, Query, Solved, solve},
    relation::Relation,
};

/// Which signals may have several readers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topology {
    /// Any.
    Circuit,
    /// Only the inputs.
    Formula,
    /// None, as in sorting networks and reversible circuits.
    Network,
}
