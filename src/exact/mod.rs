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

pub(crate) mod encode;
pub(crate) mod families;
pub(crate) mod minimum;
pub(crate) mod network;
pub(crate) mod search;
pub(crate) mod settings;
pub(crate) mod shortcuts;
pub(crate) mod specification;

#[doc(hidden)]
pub use encode::basis::Basis;
#[doc(hidden)]
pub use encode::relation::Relation;
pub use families::{families, generate};
pub use minimum::Minimum;
pub use search::export::Qbf;
pub use search::label::{find_labelling, list_labellings, same_labelling, with_wide_gates};
pub use search::proof::{Proof, prove};
#[doc(hidden)]
pub use search::query::{Answer, Query, Solved, solve};
pub use search::synthesis::{list_minima, synthesize};
pub use settings::{Hooks, Improver, Method, Settings, Topology};
pub use specification::Specification;
