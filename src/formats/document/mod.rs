//! Netlists with hierarchy, names and attributes, which are a host of the commands as RTLIL is.

mod aliases;
pub(crate) mod blif;
mod change;
mod convert;
mod describe;
pub(crate) mod flatten;
mod json;
pub(crate) mod model;
pub(crate) mod syntaxes;
pub(crate) mod value;
pub(crate) mod verilog;
