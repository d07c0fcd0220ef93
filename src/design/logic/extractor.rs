//! Which library a module is optimised in, and which of its instances are logic.

use super::circuit::Circuit;
use super::element::Draft;
use super::gates::{self, Outsiders};
use super::{standard, supplies};
use crate::design::cells::catalog::Catalog;
use crate::design::fpga::family::Family;
use crate::design::hierarchy::change::Edit;
use crate::design::hierarchy::module::{Instance, Module};
use crate::design::hierarchy::numbering::Numbering;
use crate::design::hierarchy::order;
use crate::design::hierarchy::revision::Revision;
use crate::design::hierarchy::tree::Hierarchy;
use crate::design::rules::holds::{Hold, Holds};
use crate::library::{Library, Technology};
use crate::truth::Truth;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

/// The cells that the user wants.
pub(crate) struct Choice {
    /// The library that the options name. Without one, logic stays in its own technology.
    pub named: Option<Technology>,
    /// If the library is one of LUTs, their width. A vendor's LUTs then stay the vendor's.
    pub lut_width: Option<usize>,
    /// The FPGA family that the options name. Without one, the cells tell.
    pub family: Option<Arc<Family>>,
    /// Whether the host needs to be told what the library's cells compute.
    pub defines_types: bool,
    /// All of Yosys's gates, and those of them that `synth` leaves.
    pub gates: Library,
    pub usual_gates: Library,
    /// Takes the cells that the user forbids out of a library.
    pub restrict: Box<dyn Fn(&mut Library)>,
}

/// A design, and all that is needed to take the logic out of its modules.
pub(crate) struct Extractor {
    pub design: Hierarchy,
    pub catalog: Arc<Catalog>,
    pub choice: Rc<Choice>,
    /// The widest `$lut` of the design.
    lut_width: usize,
    /// For each FPGA family of the design, the most inputs of a new LUT.
    family_widths: FxHashMap<String, usize>,
    /// For each selected module, unless its nets are numbered as the host has them.
    numberings: Rc<[Numbering]>,
}

impl Extractor {
    pub fn new(mut design: Hierarchy, choice: Choice) -> Self {
        let family = choice.family.as_ref();
        let catalog = Catalog::new(&design, choice.named.as_ref(), &choice.gates, family);
        let instances = design.modules.iter_mut().flat_map(|module| &mut module.instances);
        instances.for_each(|instance| catalog.direct(instance));
        let selected = design.selected();
        let instances = selected.iter().flat_map(|module| &module.instances);
        let widths = instances.filter(|found| is_lut(found)).map(|lut| lut.port("A").count());
        let width = |family: Arc<Family>| {
            (family.name.clone(), choice.lut_width.unwrap_or_else(|| family.safe_width(selected)))
        };
        Self {
            lut_width: widths.max().unwrap_or_default().clamp(2, Truth::MAX_INPUTS),
            family_widths: Family::all_of(selected, family).into_iter().map(width).collect(),
            design,
            catalog: Arc::new(catalog),
            choice: Rc::new(choice),
            numberings: Rc::default(),
        }
    }

    /// The same design and choices, with these `modules` in the place of the selected ones.
    pub fn revised(&self, modules: impl Iterator<Item = Module>) -> Self {
        let context = self.design.modules[self.design.selected().len()..].to_vec();
        let mut design = Hierarchy::new(modules.collect(), context);
        design.declared.clone_from(&self.design.declared);
        Self {
            design,
            catalog: self.catalog.clone(),
            choice: self.choice.clone(),
            lut_width: self.lut_width,
            family_widths: self.family_widths.clone(),
            numberings: self.numberings.clone(),
        }
    }

    /// The same after `edits` of its selected modules.
    pub fn after(&self, edits: &[Edit]) -> Self {
        let modules = self.design.selected().iter().zip(edits);
        self.revised(modules.map(|(module, edit)| Revision::after(module, edit)))
    }

    /// The same with nets that are numbered by the structure of their modules.
    pub fn renumbered(&self) -> Self {
        let (modules, numberings): (Vec<_>, Vec<_>) =
            self.design.selected().iter().map(Numbering::of).unzip();
        Self { numberings: numberings.into(), ..self.revised(modules.into_iter()) }
    }

    /// An `edit` of the selected module at a position, with the host's numbers for its nets.
    pub fn for_host(&self, at: usize, edit: Edit) -> Edit {
        match self.numberings.get(at) {
            Some(numbering) => numbering.for_host(edit),
            None => edit,
        }
    }

    /// Whether some selected module is of an FPGA family.
    pub fn has_family(&self) -> bool {
        self.design
            .selected()
            .iter()
            .any(|module| Family::of(module, self.choice.family.as_ref()).is_some())
    }

    /// What the reader of the library has to tell the user.
    pub fn notes(&self) -> impl Iterator<Item = &String> {
        self.choice.named.iter().flat_map(|named| &named.notes)
    }

    fn library(&self, module: &Module, family: Option<&Family>) -> Library {
        let mut library = match (family, &self.choice.named) {
            (Some(family), _) => {
                // A revision may have left only cells that another family spells alike.
                let own = self.family_widths.get(family.name.as_str()).copied();
                family.library(own.unwrap_or_else(|| family.safe_width(self.design.selected())))
            }
            (None, Some(named)) => return named.library.clone(),
            (None, None) if module.instances.iter().any(is_lut) => Library::luts(self.lut_width),
            (None, None) => {
                let mut library = self.choice.usual_gates.clone();
                for (_, gate) in self.choice.gates.cells() {
                    let mut instances = module.instances.iter();
                    if library.find(&gate.name).is_none() && instances.any(|i| *i.kind == gate.name)
                    {
                        library.add(gate.clone());
                    }
                }
                library
            }
        };
        (self.choice.restrict)(&mut library);
        library
    }

    /// The logic of each selected module, with nothing held for the sake of the design.
    pub fn free_circuits(&self) -> Vec<Circuit<'_>> {
        let modules = self.design.selected().iter();
        self.circuits_holding(modules.map(|module| vec![None; module.instances.len()]).collect())
    }

    /// The logic of each selected module, given which of its instances are held.
    pub fn circuits_holding(&self, holds: Holds) -> Vec<Circuit<'_>> {
        self.design
            .selected()
            .iter()
            .zip(holds)
            .enumerate()
            .map(|(at, (module, holds))| {
                self.circuit(module, holds, !self.design.is_instantiated(at))
            })
            .collect()
    }

    fn circuit<'a>(
        &'a self,
        module: &'a Module,
        holds: Vec<Option<Hold>>,
        is_top: bool,
    ) -> Circuit<'a> {
        self.circuit_in((self.family_of(module), is_top), module, holds)
    }

    /// The FPGA family in which `module` is optimised, if any.
    pub fn family_of(&self, module: &Module) -> Option<&Family> {
        let Choice { named, lut_width, family, .. } = &*self.choice;
        (named.is_none() || lut_width.is_some())
            .then(|| Family::of(module, family.as_ref()))
            .flatten()
    }

    /// The graph of a `module` that is cut out of one in this `family`.
    pub fn excerpt<'a>(&'a self, module: &'a Module, family: Option<&'a Family>) -> Circuit<'a> {
        self.circuit_in((family, false), module, vec![None; module.instances.len()])
    }

    fn circuit_in<'a>(
        &'a self,
        (family, is_whole): (Option<&'a Family>, bool),
        module: &'a Module,
        holds: Vec<Option<Hold>>,
    ) -> Circuit<'a> {
        let Choice { named, gates, .. } = &*self.choice;
        let mut draft = Draft::new(module, self.library(module, family), &self.catalog, holds);
        let order = order::canonical(module, &draft.wiring);
        let outsiders =
            Outsiders { gates, tolerated: named.is_none(), luts_belong: family.is_none() };
        // A module that models a cell of the library is left alone.
        let is_model = self.catalog.cell(&module.name).is_some();
        let read = |draft: &mut Draft, index: u32| {
            !is_model && !draft.is_cut_out(index) && gates::read(draft, index, &outsiders)
        };
        match (family, named.as_ref().filter(|named| !named.parts.is_empty())) {
            (Some(family), _) => family.read(&mut draft, (&order, is_whole), read),
            (None, Some(technology)) => {
                draft.supplies = supplies::of_logic(module, &draft.wiring, technology);
                for &index in &order {
                    if !read(&mut draft, index) {
                        standard::read_boundary(&mut draft, technology, index);
                    }
                }
            }
            (None, None) => order.iter().for_each(|&index| _ = read(&mut draft, index)),
        }
        let mut circuit = Circuit::new(draft, &order);
        (circuit.family, circuit.defines_types) = (family, self.choice.defines_types);
        circuit.is_whole = is_whole;
        circuit.has_inverter = family.is_some_and(|family| family.has_inverter(module));
        circuit
    }
}

fn is_lut(instance: &Instance) -> bool {
    &*instance.kind == "$lut"
}
