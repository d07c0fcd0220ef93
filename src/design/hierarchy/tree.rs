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
}

impl Hierarchy {
    pub fn new(mut selected: Vec<Module>, context: Vec<Module>) -> Self {
        let count = selected.len();
        selected.extend(context);
        let by_name = (0..).zip(&selected).map(|(index, module)| (module.name.clone(), index));
        Self { by_name: by_name.collect(), selected: count, modules: selected }
    }

    /// The modules that may change.
    pub fn selected(&self) -> &[Module] {
        &self.modules[..self.selected]
    }

    /// The module that `instance` is of, if the design has it.
    pub fn type_of(&self, instance: &Instance) -> Option<u32> {
        self.by_name.get(&*instance.kind).copied()
    }
}
