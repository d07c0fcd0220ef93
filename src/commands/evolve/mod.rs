//! Makes the design in a file smaller with a population of netlists, which lives in a folder.

mod folder;
mod member;

use super::options::Options;
use super::report::ModuleReport;
use super::shrink::{Observer, shrink_by};
use crate::formats::Design;
use crate::library::Technology;
use crate::netlist::Netlist;
use crate::optimize::evolve::search::{self, Extent};
use crate::optimize::rounds::terms::{Task, Terms};
use crate::optimize::{Control, Params};
use crate::timing::view::Goal;
use crate::{Error, Result};
use folder::Folder;
use std::sync::atomic::AtomicBool;

/// The members of a population, and the children of a run that has no time limit, unless the
/// options say otherwise.
const SIZE: usize = 6;
const CHILDREN: u64 = 48;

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
    let breeding = &options.breeding;
    let path = breeding.population.as_deref();
    let path = path.ok_or_else(|| Error::Usage("the option `population` is missing".into()))?;
    let children = if params.deadline.is_some() { u64::MAX } else { CHILDREN };
    let extent = Extent {
        size: breeding.size.unwrap_or(SIZE),
        children: breeding.children.unwrap_or(children),
    };
    let run = |task: Task, params: &Params, control: &mut Control| {
        let mut misses = task.demands.built.iter().flat_map(|view| &view.urgency);
        if task.demands.goal != Goal::Cost && misses.any(|&miss| miss > 0.0) {
            return Err(Error::Invalid(
                "the design fails its constraints, and `evolve` only lowers the cost: meet them first, with `opt`".into(),
            ));
        }
        let terms = Terms::new(task, params.slack)?;
        let (mut folder, members) =
            Folder::open(path, &breeding.merge, &terms, &|| control.stopped())?;
        search::evolve(&terms, members, extent, (params, control), &mut |all| folder.store(all))
    };
    shrink_by(design, technology, (options, params), stop, observer, run)
}
