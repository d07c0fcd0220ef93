//! Takes the logic out of a design together with all that the design asks of it.

use super::allowed::Allowed;
use super::{domains, holds};
use crate::design::clocks::constraints::Constraints;
use crate::design::hierarchy::flat::Flat;
use crate::design::hierarchy::links::Links;
use crate::design::logic::circuit::Circuit;
use crate::design::logic::extractor::Extractor;
use crate::netlist::protections::Protections;

/// The logic of the selected modules, and for each what it must keep.
pub(crate) struct Protected<'a> {
    pub circuits: Vec<Circuit<'a>>,
    pub protections: Vec<Protections>,
}

impl Extractor {
    /// The logic of each selected module, with what must stay as it is fixed.
    pub fn held_circuits(&self, allowed: Allowed) -> Vec<Circuit<'_>> {
        let flat = Flat::new(&self.design, &self.catalog);
        self.circuits_holding(holds::find(&Links::new(&flat), &self.catalog, allowed))
    }

    /// The logic of each selected module under every protection that is not `allowed` to go, but for the
    /// values that must stay known. A [survey](crate::design::unknowns::survey) adds those.
    pub fn protect(
        &self,
        links: &Links,
        allowed: Allowed,
        constraints: Option<&Constraints>,
    ) -> Protected<'_> {
        let mut holds = holds::find(links, &self.catalog, allowed);
        constraints.inspect(|constraints| holds::add_named(&mut holds, links, constraints));
        let circuits = self.circuits_holding(holds);
        let mut protections = vec![Protections::default(); circuits.len()];
        for (index, (circuit, protections)) in circuits.iter().zip(&mut protections).enumerate() {
            let held = circuit
                .elements
                .iter()
                .filter(|(_, element)| element.is_held && !element.rules.fixed);
            protections.held.extend(
                held.flat_map(|(first, element)| {
                    (0..element.outputs.len()).map(|pin| first.pin(pin))
                }),
            );
            domains::add(circuit, !self.design.is_instantiated(index), allowed, protections);
        }
        Protected { circuits, protections }
    }
}
