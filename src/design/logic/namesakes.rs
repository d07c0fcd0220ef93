//! Makes sure that a module with the name of a library's cell is a model of that cell.

use super::extractor::Extractor;
use crate::design::cells::behaviour::Formula;
use crate::design::hierarchy::module::{Direction, Module};
use crate::library::Cell;
use crate::truth::Truth;
use crate::{Error, Result};
use rustc_hash::FxHashMap;

impl Extractor {
    /// # Errors
    /// [`Error::Invalid`] if a module would be taken for a cell that it is not, or the reverse.
    pub fn check_namesakes(&self) -> Result<()> {
        let Some(named) = &self.choice.named else { return Ok(()) };
        for module in &self.design.modules {
            let Some(cell) = self.catalog.cell(&module.name) else { continue };
            // A flow has the models of its standard cells in many forms. A basis has none but ours.
            let is_trusted = !self.choice.defines_types
                || module.is_opaque && module.instances.is_empty() && has_pins(module, cell);
            if !self.is_model(module, cell).unwrap_or(is_trusted) {
                let (name, library) = (&module.name, &named.library.name);
                return Err(Error::Invalid(format!(
                    "module `{name}` has the name of a cell of `{library}`, but is not that cell: rename the module"
                )));
            }
        }
        Ok(())
    }

    /// Whether `module` computes what `cell` does, if its logic is known.
    fn is_model(&self, module: &Module, cell: &Cell) -> Option<bool> {
        let (mut waiting, mut nets): (Vec<Formula>, u32) = (Vec::new(), module.nets);
        for instance in module.instances.iter().filter(|_| !module.is_opaque) {
            let mut behaviour = self.catalog.known(instance)?;
            let pins = &instance.pins;
            behaviour.rename(|pin| {
                pins.get(pin as usize)
                    .map_or_else(|| nets + pin - pins.len() as u32, |pin| pin.net.0)
            });
            nets += behaviour.inner;
            waiting.extend(behaviour.gates);
        }
        let port = |name: &str| {
            module.ports.iter().find(|port| *port.name == *name).map(|port| port.net.0)
        };
        let mut values = FxHashMap::from_iter([(0, Truth::ZERO), (1, Truth::ONE)]);
        for (index, input) in cell.inputs.iter().enumerate() {
            values.insert(port(&input.name)?, Truth::var(index));
        }
        let mut left = usize::MAX;
        while std::mem::replace(&mut left, waiting.len()) > waiting.len() {
            waiting.retain(|gate| {
                let inputs: Option<Vec<Truth>> =
                    gate.inputs.iter().map(|net| values.get(net).copied()).collect();
                inputs
                    .map(|inputs| values.insert(gate.output, gate.function.compose(&inputs)))
                    .is_none()
            });
        }
        let outputs = cell
            .outputs
            .iter()
            .map(|output| Some(*values.get(&port(&output.name)?)? == output.function));
        Some(outputs.collect::<Option<Vec<bool>>>()?.into_iter().all(|is_same| is_same))
    }
}

fn has_pins(module: &Module, cell: &Cell) -> bool {
    let has = |name: &str, direction: Direction| {
        module.ports.iter().any(|port| *port.name == *name && port.direction == direction)
    };
    module.ports.len() == cell.inputs.len() + cell.outputs.len()
        && cell.inputs.iter().all(|pin| has(&pin.name, Direction::Input))
        && cell.outputs.iter().all(|pin| has(&pin.name, Direction::Output))
}
