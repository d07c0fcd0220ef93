//! Makes the design in a file smaller with a population of netlists, which lives in a folder.

pub(crate) mod breeding;
mod folder;
mod member;

use super::options::Options;
use super::report::ModuleReport;
use super::search::Search;
use super::shrink::{Observer, shrink_by};
use crate::Result;
use crate::formats::Design;
use crate::library::Technology;
use crate::netlist::Netlist;
use crate::optimize::Params;
use std::sync::atomic::AtomicBool;

/// As [`shrink`](super::shrink::shrink), by breeding the population that `options` name. They are
/// those of [`CommandId::Evolve`](super::options::CommandId::Evolve).
///
/// # Errors
/// As `shrink`; if a folder cannot be read or written, is in use, or holds netlists that do not fit
/// the design, its library or its limits; and if the design fails its constraints.
pub fn evolve(
    design: &Design,
    technology: &Technology,
    options: &Options,
    params: &Params,
    stop: Option<&AtomicBool>,
    observer: Observer,
) -> Result<(Netlist, ModuleReport)> {
    shrink_by(design, technology, (options, params), stop, observer, Search::Breeding(options))
}
