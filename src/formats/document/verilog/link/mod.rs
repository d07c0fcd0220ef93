//! Settles what an instance leaves to its type: first of all, the names of ports that go by position.

pub(super) mod arrays;
pub(super) mod widths;

use crate::Result;
use crate::design::hierarchy::module::Direction;
use crate::design::hierarchy::names::position_of;
use crate::formats::document::model::{Document, Module, Style};
use crate::formats::file::quote;
use crate::library::{self, Technology};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The order is that of the file's own module, or else that of the pins in `technology`, as in
/// Yosys and OpenSTA. An instance of any other type stays a box.
pub(super) fn name_ports(document: &mut Document, technology: Option<&Technology>) -> Result<()> {
    let known = document.modules.iter().filter(|module| !module.verbatim.is_unread);
    let ports = |module: &Module| module.port_wires().map(|wire| wire.name.clone()).collect();
    let orders: FxHashMap<Arc<str>, Vec<Arc<str>>> =
        known.map(|m| (m.name.clone(), ports(m))).collect();
    let unread = document.modules.iter().filter(|module| module.verbatim.is_unread);
    let unread: Vec<Arc<str>> = unread.map(|module| module.name.clone()).collect();
    let mut presumed = None;
    for at in 0..document.modules.len() {
        let mut listed = Vec::new();
        for (index, cell) in document.modules[at].cells.iter_mut().enumerate() {
            if cell.style != Style::Positional {
                continue;
            }
            let part = technology.and_then(|technology| technology.parts.get(&*cell.kind));
            let part = part.filter(|part| {
                part.pins.len() == cell.connections.len() && !unread.contains(&cell.kind)
            });
            if let Some(order) = orders.get(&cell.kind) {
                if order.len() < cell.connections.len() {
                    let (name, kind, count) = (quote(&cell.name), quote(&cell.kind), order.len());
                    return Err(
                        document.error(format!("{name} has more than the {count} ports of {kind}"))
                    );
                }
                for (port, _) in &mut cell.signs {
                    *port = position_of(port).map_or(&*port, |at| &order[at]).clone();
                }
                cell.connections
                    .iter_mut()
                    .zip(order)
                    .for_each(|(found, port)| found.port = port.clone());
            } else if let Some(part) = part {
                for (port, _) in &mut cell.signs {
                    *port = position_of(port).map_or(&**port, |at| &part.pins[at].name).into();
                }
                for (connection, pin) in cell.connections.iter_mut().zip(&part.pins) {
                    connection.port = pin.name.as_str().into();
                    connection.direction = match pin.direction {
                        library::Direction::Input => Direction::Input,
                        library::Direction::Output => Direction::Output,
                        library::Direction::Inout => Direction::Inout,
                    };
                }
                listed.extend((part.role != library::Role::Tristate).then_some(index));
                presumed.get_or_insert_with(|| quote(&cell.kind));
            }
        }
        if let Some(index) = contested(&document.modules[at], &listed) {
            let cell = &document.modules[at].cells[index];
            return Err(document.error(format!(
                "{} does not have the ports of {} in the library's order: connect them by name, or declare the module",
                quote(&cell.name),
                quote(&cell.kind)
            )));
        }
    }
    let file = &document.file;
    document.warnings.extend(presumed.map(|kind| {
        format!("{file}: cells such as {kind} are connected by position, which is taken to be the library's order of pins")
    }));
    Ok(())
}

/// One of the `listed` cells that would drive a constant, an input, or the output of another.
/// In any wrong order, those at the start of the logic do.
fn contested(module: &Module, listed: &[usize]) -> Option<usize> {
    listed.first()?;
    let heads = module.heads();
    let mut is_driven: Vec<bool> = heads.iter().map(|head| !head.is_wire()).collect();
    let inputs = module.port_wires().filter(|wire| wire.direction == Some(Direction::Input));
    inputs.flat_map(|wire| &wire.bits).for_each(|bit| is_driven[heads[bit.index()].index()] = true);
    listed.iter().copied().find(|&at| {
        let outputs = module.cells[at]
            .connections
            .iter()
            .filter(|found| found.direction == Direction::Output);
        let mut nets = outputs.flat_map(|found| &found.bits).map(|bit| heads[bit.index()].index());
        nets.any(|net| std::mem::replace(&mut is_driven[net], true))
    })
}
