//! What the commands on a document share: their options, and the way to its logic.

use crate::Result;
use crate::commands::evolve::breeding::continues_flat;
use crate::commands::extract::{choice, extractor_for};
use crate::commands::options::{Options, Target};
use crate::design::cells::catalog::Catalog;
use crate::design::fpga::family::Family;
use crate::design::hierarchy::directions::share_directions;
use crate::design::hierarchy::module::{Direction, Instance};
use crate::design::logic::extractor::Extractor;
use crate::formats::file::quote;
use crate::formats::{Document, Format, Input};
use crate::library::Technology;
use std::sync::Arc;

/// A command's options, with the library and the FPGA family that they name.
#[derive(Debug)]
pub struct Job<'a> {
    pub(super) options: &'a Options,
    technology: Option<Technology>,
    family: Option<Arc<Family>>,
}

impl<'a> Job<'a> {
    /// # Errors
    /// If the library or the family cannot be loaded.
    pub fn new(options: &'a Options) -> Result<Self> {
        Ok(Self { options, family: options.family()?, technology: options.technology()? })
    }

    /// The library that the options name.
    pub fn technology(&self) -> Option<&Technology> {
        self.technology.as_ref()
    }

    /// Whether `input` is a document: JSON, Verilog, or BLIF that is made of an FPGA's cells or
    /// marks cells to stay. It is none for a population that was bred from it as a flat circuit.
    pub fn takes(&self, input: &Input) -> bool {
        let families = Family::candidates(self.family.as_ref());
        let is_vendors = |kind: &str, is_gate: bool| {
            families
                .iter()
                .any(|family| family.has_lut(kind) || is_gate && family.has_besides_luts(kind))
        };
        let is_document = matches!(input.format(), Format::Json | Format::Verilog)
            || matches!(self.options.target, None | Some(Target::Luts(_)))
                && input.has_blif_cell(is_vendors)
            || input.has_blif_marks();
        is_document && !continues_flat(self.options)
    }

    pub(super) fn extractor(&self, document: &Document) -> Result<Extractor> {
        let mut extractor = self.as_stated(document)?;
        share_directions([&mut extractor.design.modules]);
        with_directions(extractor, document)
    }

    /// For two files of one design. Only JSON gives the directions of a cell that has no model, and
    /// a guess from the other file's wiring could contradict it.
    pub(super) fn extractors(&self, [first, second]: [&Document; 2]) -> Result<[Extractor; 2]> {
        let (mut ours, mut theirs) = (self.as_stated(first)?, self.as_stated(second)?);
        share_directions([&mut ours.design.modules, &mut theirs.design.modules]);
        Ok([with_directions(ours, first)?, with_directions(theirs, second)?])
    }

    /// With the directions that the file and the library give, and no others.
    fn as_stated(&self, document: &Document) -> Result<Extractor> {
        let choice = choice(self.options, self.technology.clone(), self.family.clone())?;
        extractor_for(document.describe(), choice)
    }
}

/// Infers the directions that are still unknown, and refuses those that cannot be right.
fn with_directions(mut extractor: Extractor, document: &Document) -> Result<Extractor> {
    for module in &mut extractor.design.modules {
        module.infer_directions();
        // A host knows its own cells, but a file can say anything of them.
        let mut instances = module.instances.iter();
        if let Some(instance) = instances.find(|found| !is_as_known(found, &extractor.catalog)) {
            let (cell, module) = (instance.label(), quote(&module.name));
            return Err(document.error(format!(
                "the ports of {cell} in module {module} have other directions than its type's"
            )));
        }
    }
    Ok(extractor)
}

/// Whether the pins of `instance` go the way that its function has them, if that is known.
fn is_as_known(instance: &Instance, catalog: &Catalog) -> bool {
    let goes = |pin: u32, way: Direction| {
        instance.pins.get(pin as usize).is_none_or(|pin| pin.direction == way)
    };
    let known = catalog.known(instance).filter(|known| known.is_logic()).unwrap_or_default();
    // A stage of a carry cell reads the carry output of the one before.
    let is_read =
        |&pin: &u32| goes(pin, Direction::Input) || known.gates.iter().any(|it| it.output == pin);
    known
        .gates
        .iter()
        .all(|gate| goes(gate.output, Direction::Output) && gate.inputs.iter().all(is_read))
}
