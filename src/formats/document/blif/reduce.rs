//! Takes out of a document the distinctions that BLIF cannot make.

use super::models::{is_left_open, minterms};
use crate::formats::document::model::{Assignment, Bit, Cell, Connection, Document, Module, Style};
use crate::formats::file::quote;
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::sync::Arc;

impl Document {
    /// Itself, or a copy if need be, that can be compared with a BLIF file cell for cell.
    pub(crate) fn as_in_blif(&self) -> Cow<'_, Self> {
        let widths = self.port_widths();
        let differs = |cell: &Cell| {
            let is_over = |found: &Connection| {
                let width = widths.get(&cell.kind).and_then(|ports| ports.get(&found.port));
                width.is_some_and(|&width| found.bits.len() > width)
            };
            cell.connections.iter().any(|found| is_over(found) || !is_written(&cell.kind, found))
                || plain_source(cell).is_some()
        };
        if !self.modules.iter().flat_map(|module| &module.cells).any(differs) {
            return Cow::Borrowed(self);
        }
        let mut copy = self.clone();
        copy.cut_to_ports();
        for module in &mut copy.modules {
            module.dissolve_plain_covers();
            for Cell { kind, connections, .. } in &mut module.cells {
                connections.retain(|found| is_written(kind, found));
            }
        }
        Cow::Owned(copy)
    }

    /// By module and port.
    fn port_widths(&self) -> FxHashMap<Arc<str>, FxHashMap<Arc<str>, usize>> {
        let ports = |module: &Module| {
            module.port_wires().map(|port| (port.name.clone(), port.bits.len())).collect()
        };
        self.modules.iter().map(|module| (module.name.clone(), ports(module))).collect()
    }

    /// Cuts each connection that is wider than its port, since BLIF has a port for each bit. Returns
    /// a connection that has another width than its port, if there is one.
    pub(crate) fn cut_to_ports(&mut self) -> Option<String> {
        let (widths, mut example) = (self.port_widths(), None);
        for cell in self.modules.iter_mut().flat_map(|module| &mut module.cells) {
            let Some(widths) = widths.get(&cell.kind) else { continue };
            for found in cell.connections.iter_mut().filter(|found| !found.bits.is_empty()) {
                if let Some(&width) = widths.get(&found.port).filter(|&&w| w != found.bits.len()) {
                    let place = || format!("{} of {}", quote(&found.port), quote(&cell.name));
                    example.get_or_insert_with(place);
                    found.bits.truncate(width);
                }
            }
        }
        example
    }
}

impl Module {
    /// Makes an assignment of each cell whose cover is read as one. On a loop or a short, the cell
    /// would be a box that the BLIF file lacks.
    fn dissolve_plain_covers(&mut self) {
        self.cells.retain(|cell| {
            let (&[output], Some(source)) = (cell.on("Y"), plain_source(cell)) else { return true };
            self.assignments
                .extend(output.is_wire().then(|| Assignment::new(&[output], &[source])));
            !output.is_wire()
        });
        self.buffer_shared_targets();
    }
}

/// Whether BLIF has a pin for any bit of `connection`, on a cell of that `kind`.
fn is_written(kind: &str, connection: &Connection) -> bool {
    connection.bits.iter().any(|&bit| !is_left_open(kind, &connection.port, bit))
}

/// The bit that `cell` passes on, if it is written as the cover of a buffer or a constant.
fn plain_source(cell: &Cell) -> Option<Bit> {
    let inputs = cell.on("A");
    match (&*cell.kind, inputs) {
        ("$_BUF_", &[input]) if cell.style != Style::Instance && cell.connections.len() <= 2 => {
            Some(input)
        }
        ("$lut", _) => match (&minterms(cell)?[..], inputs) {
            ([], _) => Some(Bit::ZERO),
            (ones, _) if ones.len() == 1 << inputs.len() => Some(Bit::ONE),
            ([1], &[input]) => Some(input),
            _ => None,
        },
        _ => None,
    }
}
