//! qsynth makes logic netlists smaller. An annealing walk over a table of small structures makes
//! most of the gains, and a QBF solver resynthesizes small windows optimally.
//!
//! ```
//! use qsynth::equivalence::{Verdict, check};
//! use qsynth::formats::{Format, basis};
//! use qsynth::optimize::{Control, Params, optimize};
//!
//! // An XOR made of five gates. `Design::read` does the same for a file.
//! let text = "INPUT(a)\n INPUT(b)\n OUTPUT(y)\n na = NOT(a)\n nb = NOT(b)\n\
//!             p = AND(a, nb)\n q = AND(na, b)\n y = OR(p, q)";
//! let mut design = Format::Bench.parse(text.as_bytes(), "xor.bench", None)?;
//! design.adopt(basis::load("standard")?);
//!
//! let params = Params::default();
//! let outcome = optimize(&design.netlist, &design.library, &params, &mut Control::default())?;
//! assert_eq!((outcome.stats.cost_before, outcome.stats.cost_after), (5.0, 1.0));
//! assert_eq!(check(&design.netlist, &outcome.netlist, &|| false), Verdict::Equivalent);
//!
//! design.netlist = outcome.netlist;
//! let blif = Format::Blif.print(&design)?;
//! assert!(blif.starts_with(b".model"));
//! # Ok::<(), qsynth::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Read or write a circuit | [`formats::Design`] |
//! | Build one in code | [`netlist::Netlist`] |
//! | Get a library | [`formats::basis`], [`formats::liberty`], [`formats::genlib`], [`library::Library::luts`] |
//! | Make a circuit smaller | [`optimize::optimize`]; with latches or boxes, [`shrink::shrink`] |
//! | Make a JSON or Verilog netlist smaller, and keep its hierarchy and names | [`formats::Input`], [`documents::Job`] |
//! | Go on for hours, with a population | [`evolve::evolve`] |
//! | Find the proved minimum of a small function | [`minimize::minimize`], [`exact`] |
//! | Compare two circuits | [`equivalence::check`] |

// Each group imports only from those before it.
pub mod error;
pub mod truth;

pub mod library;
mod sat;

pub mod netlist;

pub mod equivalence;
pub mod timing;

mod design;

pub mod formats;

pub mod exact;

pub mod optimize;

mod revise;

mod commands;

mod ffi;

pub use commands::{documents, evolve, minimize, options, report, shrink, signals};
pub use error::{Error, Result};
