//! What depends on the widths of ports: arrays of instances, and connections that are too narrow.

use super::arrays;
use crate::Result;
use crate::design::fpga::family::Family;
use crate::design::hierarchy::module::Direction;
use crate::formats::document::model::{Bit, Cell, Document, Module};
use crate::formats::document::verilog::lexer::Lexer;
use crate::formats::document::verilog::scope::Array;
use crate::formats::file::quote;
use crate::formats::limits::BitBudget;
use crate::library::Technology;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The width of each port of a module, and whether it is an input.
type Ports = FxHashMap<Arc<str>, (usize, bool)>;

/// What is known of the ports of each type.
struct Types<'a> {
    /// The file's own modules.
    declared: FxHashMap<Arc<str>, Ports>,
    technology: Option<&'a Technology>,
}

impl Types<'_> {
    /// Whether `kind` is a cell of the library or of a family, with one bit to each port.
    fn is_scalar(&self, kind: &str) -> bool {
        match self.technology.and_then(|all| Some((all, all.parts.get(kind)?))) {
            Some((all, part)) => {
                all.library.find(kind).is_some()
                    || !(part.states.is_empty() && part.constants.is_empty())
                    || part.tristate.is_some()
                    || part.gating.is_some()
            }
            None => {
                kind.starts_with("$_")
                    || Family::candidates(None).iter().any(|family| family.has_scalar_ports(kind))
            }
        }
    }

    fn width(&self, kind: &str, port: &str) -> Option<usize> {
        match self.declared.get(kind) {
            Some(ports) => ports.get(port).map(|port| port.0),
            None => self.is_scalar(kind).then_some(1),
        }
    }
}

/// Makes single instances of the `arrays` of each module, and fills each input of a module of the
/// file as Verilog does. Whether a connection is signed then matters only to types that are unknown.
pub(in super::super) fn fit(
    document: &mut Document,
    arrays: Vec<Vec<Array>>,
    technology: Option<&Technology>,
    budget: &mut BitBudget,
    lexer: Lexer,
) -> Result<()> {
    let ports = |module: &Module| {
        let is_input = |way| way == Some(Direction::Input);
        module
            .port_wires()
            .map(|w| (w.name.clone(), (w.bits.len(), is_input(w.direction))))
            .collect()
    };
    let known = document.modules.iter().filter(|module| !module.verbatim.is_unread);
    let types = Types { declared: known.map(|m| (m.name.clone(), ports(m))).collect(), technology };
    for (module, arrays) in document.modules.iter_mut().zip(arrays) {
        if !arrays.is_empty() {
            expand(module, arrays, &types, budget, lexer)?;
        }
        for cell in &mut module.cells {
            if let Some(ports) = types.declared.get(&cell.kind) {
                fill(cell, ports, |bits| budget.spend(bits, || lexer.file))?;
            } else if !cell.signs.is_empty() && types.is_scalar(&cell.kind) {
                cell.signs = Vec::new();
            }
        }
    }
    Ok(())
}

fn expand(
    module: &mut Module,
    arrays: Vec<Array>,
    types: &Types,
    budget: &mut BitBudget,
    lexer: Lexer,
) -> Result<()> {
    let names = module.wires.iter().map(|w| &w.name).chain(module.cells.iter().map(|c| &c.name));
    let mut taken: FxHashSet<Arc<str>> =
        names.filter(|name| name.ends_with(']')).cloned().collect();
    let mut arrays = arrays.into_iter().peekable();
    for (at, cell) in std::mem::take(&mut module.cells).into_iter().enumerate() {
        let Some(Array { start, range, .. }) = arrays.next_if(|array| array.cell == at) else {
            module.cells.push(cell);
            continue;
        };
        budget.spend(arrays::cost(&cell, range), || lexer.place_of(start))?;
        let elements = arrays::elements(&cell, range, |port| types.width(&cell.kind, port));
        for element in elements.map_err(|fault| lexer.place_of(start).error(fault))? {
            if !taken.insert(element.name.clone()) {
                let message = format!("the name {} is taken", quote(&element.name));
                return lexer.place_of(start).fail(message);
            }
            module.cells.push(element);
        }
    }
    Ok(())
}

/// Fills each input of `cell` up to the width of its port, with its sign or with zeros. Each bit
/// that this adds is first offered to `spend`.
fn fill(cell: &mut Cell, ports: &Ports, mut spend: impl FnMut(usize) -> Result<()>) -> Result<()> {
    let signs = std::mem::take(&mut cell.signs);
    for connection in &mut cell.connections {
        if let (Some(&(width, true)), Some(&top)) =
            (ports.get(&connection.port), connection.bits.last())
            && width > connection.bits.len()
        {
            spend(width - connection.bits.len())?;
            let is_signed = signs.contains(&(connection.port.clone(), true));
            connection.bits.resize(width, if is_signed { top } else { Bit::ZERO });
        }
    }
    Ok(())
}
