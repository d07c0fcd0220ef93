//! The modules of a design, and which contains which.

use super::module::{Instance, Module};
use rustc_hash::FxHashMap;

/// The modules that a command works on, and those around and below them that it only reads.
#[derive(Debug, Default)]
pub(crate) struct Hierarchy {
    /// The selected ones come first.
    pub modules: Vec<Module>,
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
        Self { by_name, is_instantiated, selected: count, modules: selected }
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
}
