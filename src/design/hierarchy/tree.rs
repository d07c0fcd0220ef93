//! The modules of a design, and which contains which.

use super::module::{Instance, Module};
use crate::{Error, Result};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most nets and cells of a design with its hierarchy dissolved.
pub(crate) const MOST_NETS: usize = 1 << 26;
pub(crate) const MOST_CELLS: usize = 50_000_000;

/// The modules that a command works on, and those around and below them that it only reads.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hierarchy {
    /// The selected ones come first.
    pub modules: Vec<Module>,
    /// The types that a file declares in a way that tells nothing of them.
    pub declared: FxHashSet<String>,
    selected: usize,
    by_name: FxHashMap<String, u32>,
    is_instantiated: Vec<bool>,
}

impl Hierarchy {
    pub fn new(mut selected: Vec<Module>, context: Vec<Module>) -> Self {
        let count = selected.len();
        selected.extend(context);
        let by_name = (0..).zip(&selected).map(|(index, module)| (module.name.clone(), index));
        let by_name: FxHashMap<String, u32> = by_name.collect();
        let mut is_instantiated = vec![false; selected.len()];
        for instance in selected
            .iter()
            .flat_map(|module| &module.instances)
            .filter(|found| !found.kind.starts_with("$_"))
        {
            by_name
                .get(&*instance.kind)
                .inspect(|&&module| is_instantiated[module as usize] = true);
        }
        let declared = FxHashSet::default();
        let mut design =
            Self { by_name, is_instantiated, declared, selected: count, modules: selected };
        design.keep_what_is_untouched();
        design
    }

    /// Marks every cell below an untouched instance as kept. What one instance of a module needs,
    /// all get.
    fn keep_what_is_untouched(&mut self) {
        let instances = self.modules.iter().flat_map(|module| &module.instances);
        let mut stack: Vec<u32> =
            instances.filter(|found| found.untouched).filter_map(|i| self.type_of(i)).collect();
        let mut is_seen = vec![false; self.modules.len()];
        while let Some(module) = stack.pop() {
            if !std::mem::replace(&mut is_seen[module as usize], true) {
                for instance in &mut self.modules[module as usize].instances {
                    instance.keep = true;
                    stack.extend(self.by_name.get(&*instance.kind));
                }
            }
        }
    }

    /// The modules that may change.
    pub fn selected(&self) -> &[Module] {
        &self.modules[..self.selected]
    }

    /// Whether some module holds an instance of the one at position `module`.
    pub fn is_instantiated(&self, module: usize) -> bool {
        self.is_instantiated[module]
    }

    /// The module that `instance` is of, if the design has it.
    pub fn type_of(&self, instance: &Instance) -> Option<u32> {
        self.by_name.get(&*instance.kind).copied()
    }

    /// Measures the design as if its hierarchy were dissolved, in time that follows its own size.
    ///
    /// # Errors
    /// [`Error::Limit`] if it has too many cells or nets for that.
    pub fn flattenable(&self) -> Result<()> {
        // A module that holds itself counts as empty there.
        let mut sizes: Vec<Option<[usize; 2]>> = vec![None; self.modules.len()];
        let mut stack: Vec<(usize, bool)> = (0..sizes.len()).map(|at| (at, false)).collect();
        let mut total = [0; 2];
        while let Some((at, is_entered)) = stack.pop() {
            let module = &self.modules[at];
            let inner = module.instances.iter().filter(|found| found.parameters.is_empty());
            let inner = inner.filter_map(|found| Some(self.type_of(found)? as usize));
            let inner = inner.filter(|&inner| !self.modules[inner].is_opaque);
            if is_entered {
                let own = [module.instances.len(), module.nets as usize];
                let add = |a: [usize; 2], b: [usize; 2]| [0, 1].map(|i| a[i].saturating_add(b[i]));
                let size = inner.filter_map(|inner| sizes[inner]).fold(own, add);
                sizes[at] = Some(size);
                if !self.is_instantiated[at] {
                    total = add(total, size);
                }
                let limits = [(0, MOST_CELLS, "cells"), (1, MOST_NETS, "nets")];
                let is_past =
                    |limit: &&(usize, usize, &str)| size[limit.0].max(total[limit.0]) > limit.1;
                if let Some((_, most, what)) = limits.iter().find(is_past) {
                    return Err(Error::Limit(format!(
                        "module `{}`: more than the limit of {most} {what}, after flattening",
                        module.name
                    )));
                }
            } else if sizes[at].is_none() {
                sizes[at] = Some([0; 2]);
                stack.push((at, true));
                stack.extend(inner.map(|inner| (inner, false)));
            }
        }
        Ok(())
    }
}
