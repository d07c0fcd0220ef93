//! Finds what an instance does, in the first source that knows its type.

use super::behaviour::Behaviour;
use super::{standard, storage, unknown, words};
use crate::design::fpga::family::Family;
use crate::design::hierarchy::module::{Direction, Instance, Net};
use crate::design::hierarchy::tree::Hierarchy;
use crate::library::{self, Cell, Library, Part, Role, Technology};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::sync::Arc;

/// Yosys's cells that say something about a design and are no part of it.
const REMARKS: [&str; 12] = [
    "$assert",
    "$assume",
    "$check",
    "$cover",
    "$fair",
    "$live",
    "$meminit",
    "$meminit_v2",
    "$print",
    "$scopeinfo",
    "$specify2",
    "$specify3",
];

/// Every source of knowledge about one design's cells.
pub(crate) struct Catalog {
    /// The combinational cells of the technology, and Yosys's gates.
    logic: FxHashMap<String, Cell>,
    parts: FxHashMap<String, Part>,
    families: Vec<Arc<Family>>,
    /// For each black box that the design has a model of, its clocks.
    models: FxHashMap<String, FxHashSet<Arc<str>>>,
}

impl Catalog {
    pub fn new(
        design: &Hierarchy,
        technology: Option<&Technology>,
        gates: &Library,
        family: Option<&Arc<Family>>,
    ) -> Self {
        let libraries = [gates].into_iter().chain(technology.map(|technology| &technology.library));
        let cells = libraries.flat_map(Library::cells).filter(|(_, cell)| !cell.programmable);
        let models = design.modules.iter().filter(|module| module.is_opaque);
        Self {
            logic: cells.map(|(_, cell)| (cell.name.clone(), cell.clone())).collect(),
            parts: technology.iter().flat_map(|technology| technology.parts.clone()).collect(),
            families: Family::all_of(&design.modules, family),
            models: models.map(|model| (model.name.clone(), unknown::clocks_of(model))).collect(),
        }
    }

    /// What `instance` does, if a library, a family or Yosys itself defines its type.
    pub fn known(&self, instance: &Instance) -> Option<Behaviour> {
        let kind = Some(&*instance.kind).filter(|_| !instance.is_positional())?;
        let logic = self.logic.get(kind).and_then(|cell| standard::logic(instance, cell));
        let listed = logic.or_else(|| Some(standard::describe(instance, self.parts.get(kind)?)));
        match listed {
            None if instance.submodule => None,
            None if REMARKS.contains(&kind) || kind == "$specrule" => Some(Behaviour::default()),
            None if kind.starts_with('$') => {
                words::describe(instance).or_else(|| storage::describe(instance))
            }
            None => self.families.iter().find_map(|family| family.describe(instance)),
            listed => listed,
        }
    }

    /// A warning of the types in `design` that nothing defines, and one of those whose ports have
    /// no names.
    pub fn warnings(&self, design: &Hierarchy) -> Vec<String> {
        let (mut undefined, mut positional) = (BTreeSet::new(), BTreeSet::new());
        let mut seen = FxHashSet::default();
        for instance in design.selected().iter().flat_map(|module| &module.instances) {
            let kind = &*instance.kind;
            let is_vendors = |family: &Arc<Family>| {
                family.has_lut(kind) || family.has_besides_luts(kind) || family.is_constant(kind)
            };
            let is_defined = || {
                kind.starts_with('$')
                    || self.logic.contains_key(kind)
                    || self.parts.contains_key(kind)
                    || design.type_of(instance).is_some()
                    || design.declared.contains(kind)
                    || self.families.iter().any(is_vendors)
            };
            if seen.insert(kind) && !is_defined() {
                undefined.insert(kind);
            }
            if instance.is_positional() {
                positional.insert(kind);
            }
        }
        let undefined = listed(undefined).map(|kinds| {
            format!("no library or module defines {kinds}: such cells stay, as black boxes with no timing")
        });
        let positional = listed(positional).map(|kinds| {
            format!("nothing names the ports of {kinds}, which are connected by position: any may be a clock, so the logic before them stays")
        });
        undefined.into_iter().chain(positional).collect()
    }

    /// Whether `instance` is a combinational cell whose outputs are all left open.
    pub fn is_spare(&self, instance: &Instance) -> bool {
        let cell = self.logic.get(&*instance.kind);
        !instance.is_positional()
            && cell.is_some_and(|c| c.outputs.iter().all(|pin| instance.find(&pin.name).is_none()))
    }

    /// What `instance` does, or may do, seen from outside.
    pub fn behaviour(&self, instance: &Instance) -> Behaviour {
        self.known(instance)
            .unwrap_or_else(|| unknown::describe(instance, self.models.get(&*instance.kind)))
    }

    /// What the technology's file says that the type of `instance` is for.
    pub fn role(&self, instance: &Instance) -> Option<Role> {
        self.parts.get(&*instance.kind).map(|part| part.role)
    }

    /// The outputs of `instance` and their values, if it is a tie cell.
    pub fn constants(&self, instance: &Instance) -> &[(String, bool)] {
        self.parts.get(&*instance.kind).map_or(&[], |part| &part.constants)
    }

    /// The net that `instance` drives and its value, if it is one of a family's constant cells.
    pub fn vendors_tie(&self, instance: &Instance) -> Option<(Net, bool)> {
        let is_other = || self.parts.contains_key(&*instance.kind);
        let value = self.families.iter().find_map(|family| family.tie(instance));
        value.filter(|_| !is_other()).map(|value| (instance.pins[0].net, value))
    }

    /// The combinational cell called `name`.
    pub fn cell(&self, name: &str) -> Option<&Cell> {
        self.logic.get(name)
    }

    /// Gives the pins of `instance` their directions, where the host does not know them.
    pub fn direct(&self, instance: &mut Instance) {
        if instance.pins.iter().all(|pin| pin.direction != Direction::Unknown) {
            return;
        }
        let known =
            self.known(instance).filter(|known| known.stores.is_empty()).unwrap_or_default();
        let formulas =
            known.gates.iter().chain(known.registers.iter().map(|register| &register.next));
        let outputs: Vec<u32> = formulas.map(|formula| formula.output).collect();
        let (cell, part) = (self.logic.get(&*instance.kind), self.parts.get(&*instance.kind));
        let (kind, is_vendors) = (instance.kind.clone(), !instance.submodule && part.is_none());
        let listed = |port: &str| {
            let mut families = self.families.iter().filter(|_| is_vendors);
            families.find_map(|family| family.direction(&kind, port))
        };
        for (index, pin) in (0..).zip(&mut instance.pins) {
            let is_output = outputs.contains(&index)
                || cell.is_some_and(|cell| {
                    cell.outputs.iter().any(|output| *output.name == *pin.name)
                });
            let found = match part.map(|part| part.pin(&pin.name, pin.bit).map(|pin| pin.direction))
            {
                _ if is_output => Direction::Output,
                Some(Some(library::Direction::Output)) => Direction::Output,
                Some(Some(library::Direction::Input)) => Direction::Input,
                Some(Some(library::Direction::Inout)) => Direction::Inout,
                None if !outputs.is_empty() => Direction::Input,
                _ => listed(&pin.name).unwrap_or(Direction::Unknown),
            };
            if pin.direction == Direction::Unknown {
                pin.direction = found;
            }
        }
    }
}

/// `kinds` as a message lists them, unless there are none.
fn listed(kinds: BTreeSet<&str>) -> Option<String> {
    /// More than a design with a library has, and few enough to read.
    const MOST: usize = 40;
    let names = kinds.iter().take(MOST).map(|kind| format!("`{}`", kind.escape_debug()));
    let more = (kinds.len() > MOST).then(|| format!("and {} more", kinds.len() - MOST));
    (!kinds.is_empty()).then(|| names.chain(more).collect::<Vec<_>>().join(", "))
}
