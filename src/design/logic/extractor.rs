//! Which library a module is optimised in, and which of its instances are logic.

use super::circuit::Circuit;
use super::element::Draft;
use super::gates::{self, Outsiders};
use super::{bridge, standard};
use crate::Result;
use crate::commands::options::{Options, Target};
use crate::design::fpga::family::Family;
use crate::design::hierarchy::module::{Direction, Instance, Module};
use crate::design::hierarchy::order;
use crate::formats::library::basis;
use crate::library::{Library, Role, Technology};
use crate::truth::Truth;
use rustc_hash::FxHashMap;

/// The libraries of one command.
pub(crate) struct Extractor {
    options: Options,
    /// The library that the options name.
    named: Option<Technology>,
    gates: Library,
    /// The widest `$lut` of the design.
    lut_width: usize,
    /// For each FPGA family of the design, the most inputs of a new LUT.
    family_widths: FxHashMap<&'static str, usize>,
}

impl Extractor {
    /// Loads what `options` name, and tells `design` the directions of its logic's pins, which
    /// the host may not know.
    ///
    /// # Errors
    /// If a library cannot be loaded.
    pub fn new(options: &Options, design: &mut [Module]) -> Result<Self> {
        let named = options.technology()?;
        let instances = design.iter().flat_map(|module| &module.instances);
        let widths = instances.filter(|found| is_lut(found)).map(|lut| lut.port("A").count());
        let mut extractor = Self {
            options: options.clone(),
            named,
            gates: basis::yosys_cells(),
            lut_width: widths.max().unwrap_or_default().clamp(2, Truth::MAX_INPUTS),
            family_widths: FxHashMap::default(),
        };
        for index in 0..design.len() {
            if let Some(family) = extractor.family(&design[index]) {
                let width = || match options.target {
                    Some(Target::Luts(width)) => width,
                    _ => family.safe_width(design),
                };
                extractor.family_widths.entry(&family.name).or_insert_with(width);
            }
            extractor.direct_pins(&mut design[index]);
        }
        Ok(extractor)
    }

    /// What the reader of the library has to tell the user.
    pub fn notes(&self) -> impl Iterator<Item = &String> {
        self.named.iter().flat_map(|named| &named.notes)
    }

    fn family(&self, module: &Module) -> Option<&'static Family> {
        let wants_luts = matches!(self.options.target, Some(Target::Luts(_)));
        (self.named.is_none() || wants_luts).then(|| Family::of(module)).flatten()
    }

    fn direct_pins(&self, module: &mut Module) {
        let family = self.family(module);
        let named = self.named.iter().map(|named| &named.library);
        let cells = named.chain([&self.gates]).flat_map(Library::cells);
        let cells: FxHashMap<&str, _> = cells.map(|(_, cell)| (cell.name.as_str(), cell)).collect();
        let direction = |instance: &Instance, pin: &str| {
            let listed = cells.get(&*instance.kind).and_then(|cell| {
                let input = cell.inputs.iter().any(|input| input.name == pin);
                let output = cell.outputs.iter().any(|output| output.name == pin);
                (input || output).then_some(output)
            });
            let output = listed.or_else(|| is_lut(instance).then_some(pin == "Y"));
            let known = output.map(|out| if out { Direction::Output } else { Direction::Input });
            let known = known.or_else(|| family?.direction(instance, pin));
            known.or_else(|| standard::direction(self.named.as_ref()?, &instance.kind, pin))
        };
        for instance in &mut module.instances {
            for at in 0..instance.pins.len() {
                if instance.pins[at].direction == Direction::Unknown {
                    let found = direction(instance, &instance.pins[at].name);
                    instance.pins[at].direction = found.unwrap_or(Direction::Unknown);
                }
            }
        }
    }

    fn library(&self, module: &Module, family: Option<&Family>) -> Library {
        let mut library = match (family, &self.named) {
            (Some(family), _) => family.library(self.family_widths[family.name.as_str()]),
            (None, Some(named)) => return named.library.clone(),
            (None, None) if module.instances.iter().any(is_lut) => Library::luts(self.lut_width),
            (None, None) => {
                // The gates that `synth` leaves, and any others that the module has.
                let mut library = basis::load("yosys").expect("the basis is built in");
                for (_, gate) in self.gates.cells() {
                    let mut instances = module.instances.iter();
                    if library.find(&gate.name).is_none() && instances.any(|i| *i.kind == gate.name)
                    {
                        library.add(gate.clone());
                    }
                }
                library
            }
        };
        self.options.restrict(&mut library);
        library
    }

    /// The logic of `module`, which is one of the design's.
    pub fn circuit<'a>(&self, module: &'a Module) -> Circuit<'a> {
        let family = self.family(module);
        let mut draft = Draft::new(module, self.library(module, family));
        let order = order::canonical(module, &draft.wiring);
        let outsiders = Outsiders {
            gates: &self.gates,
            tolerated: self.named.is_none(),
            luts_belong: family.is_none(),
        };
        let read = |draft: &mut Draft, index: u32| gates::read(draft, index, &outsiders);
        match (family, self.named.as_ref().filter(|named| !named.parts.is_empty())) {
            (Some(family), _) => family.read(&mut draft, &order, read),
            (None, Some(technology)) => {
                let is_gate = |kind: &str| kind == "$lut" || self.gates.find(kind).is_some();
                standard::hold(&mut draft, technology, is_gate);
                for &index in &order {
                    if !read(&mut draft, index) {
                        standard::read_boundary(&mut draft, technology, index);
                    }
                }
            }
            (None, None) => order.iter().for_each(|&index| _ = read(&mut draft, index)),
        }
        bridge::span(&mut draft, &order, |instance| {
            let part = self.named.as_ref().and_then(|named| named.parts.get(&*instance.kind));
            match instance.kind.strip_prefix('$').filter(|_| !instance.submodule) {
                Some(kind) => kind.contains("FF") || kind.contains("ff"),
                // A family lists the paths through its own cells.
                None if family.is_some() => !instance.submodule,
                None => part.is_some_and(|part| part.role == Role::Sequential),
            }
        });
        let defines_types = self.named.is_some()
            && !matches!(
                self.options.target,
                Some(Target::Liberty(_) | Target::Genlib(_) | Target::Luts(_))
            );
        Circuit { family, defines_types, ..Circuit::new(draft, &order) }
    }
}

fn is_lut(instance: &Instance) -> bool {
    &*instance.kind == "$lut"
}
