//! The command line and the formats, as a user meets them.

mod abc;
mod broken;
mod check;
mod command;
mod dont_cares;
mod evolve;
mod formats;
mod known_values;
mod libraries;
mod limits;
mod netlists;
mod protections;
mod stopping;
mod support;
