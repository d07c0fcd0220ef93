//! Breeds the population of one module, in its folder.

use super::folder::{Folder, is_of_flat_circuit};
use crate::commands::extract::module_folder;
use crate::commands::options::Options;
use crate::optimize::evolve::search::{self, Extent};
use crate::optimize::rounds::limits::{FixedLimits, Task};
use crate::optimize::{Control, Outcome, Params};
use crate::timing::view::Goal;
use crate::{Error, Result};
use std::path::PathBuf;

/// The members of a population, and the children of a run that has no time limit, unless the
/// options say otherwise.
const SIZE: usize = 6;
const CHILDREN: u64 = 48;

/// What a search's logic is the logic of.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope<'a> {
    FlatCircuit,
    /// The only module of a netlist that has any.
    OnlyModule,
    /// One of several, each with a folder inside that of the population.
    Module(&'a str),
}

/// Whether `options` name a population that was bred from a flat circuit, and so must go on as one.
pub(crate) fn continues_flat(options: &Options) -> bool {
    let breeding = &options.breeding;
    breeding.population.iter().chain(&breeding.merge).any(|folder| is_of_flat_circuit(folder))
}

/// The best netlist for `task` that comes of the population which `options` name.
pub(crate) fn breed(
    options: &Options,
    scope: Scope,
    task: Task,
    params: &Params,
    control: &mut Control,
) -> Result<Outcome> {
    let breeding = &options.breeding;
    let own = |folder: &PathBuf| match scope {
        Scope::Module(name) => module_folder(folder, name),
        _ => folder.clone(),
    };
    let path = breeding.population.as_ref().map(own);
    let path = path.ok_or_else(|| Error::Usage("the option `population` is missing".into()))?;
    let children = if params.deadline.is_some() { u64::MAX } else { CHILDREN };
    let extent = Extent {
        size: breeding.size.unwrap_or(SIZE),
        children: breeding.children.unwrap_or(children),
    };
    let mut misses = task.demands.built.iter().flat_map(|view| &view.urgency);
    if task.demands.goal != Goal::Cost && misses.any(|&miss| miss > 0.0) {
        return Err(Error::Invalid(
            "the design fails its constraints, and `evolve` only lowers the cost: meet them first, with `opt`".into(),
        ));
    }
    let others = Vec::from_iter(breeding.merge.iter().map(own));
    task.with_sites_fixed(|task| {
        let limits = FixedLimits::new(task, params.slack)?;
        let (is_module, stop) = (scope != Scope::FlatCircuit, || control.stopped());
        let (mut folder, members) = Folder::open(&path, &others, (&limits, is_module), &stop)?;
        search::evolve(&limits, members, extent, (params, control), &mut |all| folder.store(all))
    })
}
