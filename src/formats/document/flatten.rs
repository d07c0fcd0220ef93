//! From a document to a flat circuit and back. BLIF can say both, so each way leads through its models.

use super::blif;
use super::model::{Bit, Document, Syntax};
use super::value;
use crate::design::cells::catalog::Catalog;
use crate::formats::circuit;
use crate::formats::contents::design::Design;
use crate::formats::file::quote;
use crate::formats::library::basis;
use crate::library::Technology;
use crate::{Error, Result};

impl Document {
    /// The top module as one flat circuit, which may have the cells of `technology`.
    ///
    /// # Errors
    /// If there is no one top module, or its logic has a loop, or a net with no driver or two.
    pub fn flatten(mut self, technology: Option<&Technology>) -> Result<Design> {
        match &self.tops()[..] {
            [] => return Err(self.error("the file holds only black boxes".into())),
            &[top] => self.top = Some(top),
            tops => {
                let tops = self.list(tops);
                return Err(self.error(format!("name the top module with --top, from {tops}")));
            }
        }
        let mut dropped = self.take_warnings();
        let modules = || self.selected().into_iter().map(|at| &self.modules[at]);
        let pins = modules().flat_map(|module| &module.cells).flat_map(|cell| &cell.connections);
        let ports = modules().flat_map(|module| module.port_wires()).map(|wire| &wire.bits);
        let sources = modules().flat_map(|module| &module.assignments).map(|found| &found.source);
        let is_open = |&bit: &Bit| bit == Bit::X || bit == Bit::Z;
        if pins.map(|found| &found.bits).chain(ports).chain(sources).flatten().any(is_open) {
            dropped.push(format!("{}: a flat circuit has 0 in the place of x and z", self.file));
        }
        if modules().count() > 1
            || modules().flat_map(|module| &module.cells).any(|cell| !cell.attributes.is_empty())
        {
            dropped
                .push(format!("{}: a flat circuit has no hierarchy and no attributes", self.file));
        }
        let cells = modules().flat_map(|module| &module.cells).map(|cell| &cell.attributes);
        let wires = modules().flat_map(|module| &module.wires).map(|wire| &wire.attributes);
        let all = cells.chain(wires).chain(modules().map(|module| &module.attributes));
        if let Some((name, _)) = all.flatten().find(|found| value::mark_of(found).is_some()) {
            let (file, name) = (&self.file, quote(name));
            dropped.push(format!("{file}: a flat circuit does not obey marks such as {name}"));
        }
        self.convert(Syntax::Blif);
        let design = blif::with_models(&self, true, |models| {
            circuit::blif::flatten(models, &self.file, technology)
        });
        // These models have no lines.
        let design = design.map_err(|error| match error {
            Error::Parse { message, .. } => self.error(message),
            other => other,
        })?;
        Ok(Design { dropped, dialect: Default::default(), ..design })
    }

    /// A circuit as a document for JSON.
    pub(crate) fn of_design(design: &Design) -> Result<Self> {
        let mut named = circuit::blif::Named::new(design);
        named.has_constant_gates = false;
        let mut models = named.models();
        models[0].dont_care = None;
        // Each gate and each pin of a box takes two bytes or more in any file.
        let bytes = 2 * (design.netlist.nodes().len() + design.netlist.outputs().len());
        let mut document = blif::of_models(&models, &design.name, bytes)?;
        document.convert(Syntax::Json);
        let mut described = document.describe();
        let technology = Technology::from(design.library.clone());
        let catalog = Catalog::new(&described, Some(&technology), &basis::yosys_cells(), None);
        for module in &mut described.modules {
            module.instances.iter_mut().for_each(|instance| catalog.direct(instance));
            module.infer_directions();
        }
        document.direct_as(described);
        Ok(document)
    }
}
