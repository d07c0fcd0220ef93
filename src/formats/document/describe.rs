//! A document as the hierarchy that the commands work on, the way the pass describes RTLIL.

use super::model::{Bit, Cell, Document, Module, Style};
use super::value::{self, Constant, Value, Values};
use crate::design::hierarchy::marks::Mark;
use crate::design::hierarchy::module::{self as design, Direction, Instance, Net, Pin, Port};
use crate::design::hierarchy::names::position_of;
use crate::design::hierarchy::tree::Hierarchy;
use rustc_hash::FxHashMap;

/// The net of a bit that is at the head of its assignments. The other bits' numbers go unused.
pub(super) fn net_of(head: Bit) -> Net {
    Net(head.0 - u32::from(head >= Bit::Z))
}

/// What an instance needs to know of the module that it is of.
struct Type<'a> {
    module: &'a Module,
    directions: FxHashMap<&'a str, Direction>,
}

impl Document {
    /// The positions of the modules that may change, in the order of the pass.
    pub(crate) fn selected(&self) -> Vec<usize> {
        let mut selected = self.in_use();
        selected.retain(|&at| !self.modules[at].is_box());
        selected.sort_by_key(|&at| &self.modules[at].name);
        selected
    }

    /// The selected modules, and the models of their cells.
    pub(crate) fn describe(&self) -> Hierarchy {
        let mut used = self.in_use();
        used.retain(|&at| !self.modules[at].verbatim.is_unread);
        let types = used.iter().map(|&at| &self.modules[at]).map(|module| {
            let ports = module.port_wires().filter_map(|port| Some((&*port.name, port.direction?)));
            (&*module.name, Type { module, directions: ports.collect() })
        });
        let types: FxHashMap<&str, Type> = types.collect();
        used.retain(|&at| self.modules[at].is_box());
        let marked =
            self.modules.iter().filter_map(|m| Some((&*m.name, value::mark(&m.attributes)?)));
        let marks = marked.collect();
        let [selected, boxes] = [self.selected(), used].map(|list| {
            list.iter().map(|&at| describe(&self.modules[at], &types, &marks)).collect()
        });
        let mut design = Hierarchy::new(selected, boxes);
        let unread = self.modules.iter().filter(|module| module.verbatim.is_unread);
        design.declared.extend(unread.map(|module| module.name.to_string()));
        let cells = self.modules.iter().flat_map(|module| &module.cells);
        let switches = cells.filter(|c| c.style == Style::Primitive && !c.kind.starts_with('$'));
        design.declared.extend(switches.map(|cell| cell.kind.to_string()));
        design
    }
}

fn is_synchronizer(attributes: &Values) -> bool {
    attributes.iter().any(|(name, value)| name.eq_ignore_ascii_case("ASYNC_REG") && value.is_true())
}

/// `marks` has those of the modules, which their instances get.
fn describe(
    module: &Module,
    types: &FxHashMap<&str, Type>,
    marks: &FxHashMap<&str, Mark>,
) -> design::Module {
    let heads = module.heads();
    let net = |bit: &Bit| net_of(heads[bit.index()]);
    let mut described = design::Module {
        name: module.name.to_string(),
        nets: module.bit_limit() as u32 - 1,
        is_opaque: module.is_black_box(),
        ..design::Module::default()
    };
    for wire in module.port_wires() {
        let direction = wire.direction.unwrap_or(Direction::Inout);
        let port = |(bit, net)| Port { name: wire.name.clone(), bit, direction, net };
        described.ports.extend((0..).zip(wire.bits.iter().map(net)).map(port));
    }
    for wire in &module.wires {
        let (nets, attributes) = (|| wire.bits.iter().map(net), &wire.attributes);
        if !wire.name.starts_with('$') {
            let named =
                |(at, net)| design::Wire { name: wire.name.clone(), index: wire.index(at), net };
            described.wires.extend(nets().enumerate().map(named));
        }
        if value::mark(attributes).is_some() || value::find(attributes, "init").is_some() {
            described.kept.extend(nets());
        }
        described.initial.extend(wire.first_values().iter().map(|(bit, value)| (net(bit), *value)));
        if value::has(attributes, "clkbuf_sink") {
            described.clocks.extend(nets());
        }
        if is_synchronizer(attributes) {
            described.synchronized.extend(nets());
        }
    }
    let assignments = module.assignments.iter().filter(|a| value::mark(&a.attributes).is_some());
    described.kept.extend(assignments.flat_map(|marked| &marked.target).map(net));
    let around = value::mark(&module.attributes).filter(|&mark| mark == Mark::Untouched);
    described.instances.reserve_exact(module.cells.len());
    for cell in &module.cells {
        let of = types.get(&*cell.kind);
        let mark = value::mark(&cell.attributes).max(marks.get(&*cell.kind).copied()).max(around);
        let (keep, untouched) = (mark.is_some(), mark == Some(Mark::Untouched));
        described.instances.push(Instance { keep, untouched, ..instance(cell, of, net) });
        if is_synchronizer(&cell.attributes) {
            described.synchronized.extend(cell.on("Q").iter().map(net));
        }
    }
    described
}

fn instance(cell: &Cell, of: Option<&Type>, net: impl Fn(&Bit) -> Net) -> Instance {
    let mut instance = Instance { name: (*cell.name).into(), ..Instance::new(cell.kind.clone()) };
    instance.pins.reserve_exact(cell.connections.iter().map(|found| found.bits.len()).sum());
    for connection in cell.sorted_connections().into_iter().map(|at| &cell.connections[at]) {
        let declared = of.and_then(|of| of.directions.get(&*connection.port));
        let direction = declared.copied().unwrap_or(connection.direction);
        let pin = |(bit, net)| Pin { name: connection.port.clone(), bit, direction, net };
        instance.pins.extend((0..).zip(connection.bits.iter().map(&net)).map(pin));
    }
    instance.parameters =
        cell.parameters.iter().map(|(name, value)| (name.clone(), value.spell())).collect();
    instance.source =
        value::find(&cell.attributes, "src").and_then(|source| match (source, source.constant()) {
            (Value::Text(text), _) => Some(text.clone()),
            (_, Constant::Text(text)) => Some(text.into()),
            _ => None,
        });
    // Where a parameter goes by position, no table can be told from another.
    instance.submodule = of.is_some_and(|of| !of.module.is_box())
        || cell.parameters.iter().any(|(name, _)| position_of(name).is_some());
    instance
}
