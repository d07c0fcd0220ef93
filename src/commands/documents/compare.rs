//! Lines up two documents for a proof.

use super::job::Job;
use crate::design::logic::pair::{Labels, Pair};
use crate::equivalence::{Verdict, check_similar};
use crate::formats::Document;
use crate::formats::document::model::Syntax;
use crate::netlist::Netlist;
use crate::revise::compare::line_up;
use crate::{Error, Result};

/// The logic of two documents, with the same inputs and outputs: their ports, and the pins of
/// their registers and boxes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    pub netlists: [Netlist; 2],
    /// What messages call each input and each output.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
}

impl Comparison {
    /// Decides whether the two are equivalent, unless `stop` says to give up.
    pub fn decide(&self, stop: &dyn Fn() -> bool) -> Verdict {
        check_similar(&self.netlists[0], &self.netlists[1], u64::MAX, stop)
    }
}

impl Job<'_> {
    /// # Errors
    /// If the two differ in anything but their logic, their flip-flops and their hierarchy.
    pub fn compare(&self, documents: [&Document; 2]) -> Result<Comparison> {
        let has_blif = documents.iter().any(|document| document.syntax == Syntax::Blif);
        let reduced = has_blif.then(|| documents.map(Document::as_in_blif));
        let documents = reduced.as_ref().map_or(documents, |[first, second]| [first, second]);
        let extractors = self.extractors(documents)?;
        extractors.iter().try_for_each(|extractor| extractor.design.flattenable())?;
        let labels = documents.map(labels);
        let designs = [0, 1].map(|at| (&extractors[at], &labels[at]));
        let Pair { netlists, inputs, outputs } = line_up(designs, self.options.by_position)
            .map_err(|why| {
                let [first, second] = documents.map(|document| &document.file);
                Error::Invalid(format!("{first} and {second} cannot be compared: {why}"))
            })?;
        Ok(Comparison { netlists, inputs, outputs })
    }
}

fn labels(document: &Document) -> Labels<'_> {
    let ports = |at: usize| {
        let wires = document.modules[at].port_wires();
        wires.flat_map(|wire| (0..wire.bits.len()).map(|at| wire.label(at))).collect()
    };
    let ports = document.selected().into_iter().map(ports).collect();
    let mut labels = Labels { ports, bus_bits: Default::default() };
    for module in &document.modules {
        for bus in module.port_wires().filter(|wire| wire.is_vector) {
            let bit = |at: usize| ((&*module.name, bus.label(at)), (&*bus.name, at as u32));
            labels.bus_bits.extend((0..bus.bits.len()).map(bit));
        }
    }
    labels
}
