//! Exact synthesis: the cheapest circuit for a requirement, by solving a quantified miter.
//!
//! The method is that of Feldman, de Kleer and Matei, *Design Space Exploration as Quantified
//! Satisfaction*. `docs/exact.md` describes it.
//!
//! ```
//! use qsynth::exact::{Hooks, Settings, Specification, synthesize};
//!
//! let full_adder = Specification::from_hex(3, &["96", "e8"], &[])?;
//! let nand = qsynth::formats::basis::load("nand")?;
//! let minimum = synthesize(&full_adder, &nand, &Settings::default(), &Hooks::default())?;
//! assert_eq!((minimum.cost, minimum.optimal), (Some(9.0), true));
//! # Ok::<(), qsynth::Error>(())
//! ```

// The solver.
mod cnf;
mod ffi;
mod sat;

// The encoder, and the loop that all callers share.
mod basis;
mod cell;
mod circuit;
mod expansion;
mod fabric;
mod kind;
mod miter;
mod paths;
mod relation;
mod sum;
mod symmetry;

// One bounded question, as the optimiser asks it.
mod query;

// Whole circuits.
mod anytime;
mod chains;
mod embedding;
mod exhaustive;
mod export;
mod expressible;
mod families;
mod label;
mod peephole;
mod prefix;
mod problem;
mod proof;
mod prover;
mod reduction;
mod settings;
mod specification;
mod synthesis;
mod tops;

pub use export::Qbf;
pub use families::{families, generate};
pub use label::{find_labelling, list_labellings, same_labelling, with_wide_gates};
pub use proof::{Proof, prove};
pub use settings::{Hooks, Improver, Method, Settings, Topology};
pub use specification::Specification;
pub use synthesis::{Minimum, list_minima, synthesize};
#[doc(hidden)]
pub use {
    basis::Basis,
    query::{Answer, Query, Solved, solve},
    relation::Relation,
};
