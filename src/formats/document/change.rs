//! Makes a command's changes in a document. New cells are written the way that the old ones are.

use super::describe::net_of;
use super::model::{
    Assignment, Bit, Bits, Cell, Connection, Document, Module, Style, Syntax, Wire,
};
use super::value::{self, Value};
use super::verilog::gates;
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::directions::share_directions;
use crate::design::hierarchy::module::{Direction, Instance, Net};
use crate::design::hierarchy::names::Names;
use crate::design::hierarchy::tree::Hierarchy;
use std::sync::Arc;

impl Document {
    /// Makes `edits`, one for each of the [`selected`](Self::selected) modules.
    pub(crate) fn apply(&mut self, edits: Vec<Edit>) {
        let mut models = Vec::new();
        for (at, edit) in self.selected().into_iter().zip(edits).filter(|(_, e)| !e.is_empty()) {
            Editor::new(&mut self.modules[at], self.syntax).apply(edit, &mut models);
        }
        for model in models {
            if self.modules.iter().all(|module| module.name != model.kind) {
                self.modules.push(white_box(&model));
            }
        }
    }

    /// Takes the directions of pins from `design`, which describes the document. JSON states them.
    pub(crate) fn direct_as(&mut self, mut design: Hierarchy) {
        // Between two cells with no model, as in a chain of DSPs, only their other instances tell.
        share_directions([&mut design.modules]);
        let mut unknown = std::collections::BTreeSet::new();
        for (at, described) in self.selected().into_iter().zip(design.selected()) {
            for (cell, instance) in self.modules[at].cells.iter_mut().zip(&described.instances) {
                let mut pins = instance.pins.iter().map(|pin| pin.direction);
                for at in cell.sorted_connections() {
                    let Connection { bits, direction, .. } = &mut cell.connections[at];
                    // In a library, each bit of a bus has a direction of its own.
                    let found = pins.by_ref().take(bits.len()).max_by_key(|&way| way as u8);
                    *direction = found.unwrap_or(*direction);
                    unknown.extend((found == Some(Direction::Unknown)).then(|| cell.kind.clone()));
                }
            }
        }
        self.lacks_directions = false;
        self.warnings.extend(unknown.iter().map(|kind| {
            let kind = crate::formats::file::quote(kind);
            format!("nothing tells the direction of every port of {kind}, so the JSON lacks some")
        }));
    }
}

/// A module for a cell of a basis, so that other tools know its pins and its function.
fn white_box(model: &Instance) -> Module {
    let attributes = vec![("whitebox".into(), value::set())];
    let mut module = Module { name: model.kind.clone(), attributes, ..Module::default() };
    let mut inputs = Bits::new();
    for pin in &model.pins {
        let bit = module.new_bit();
        module.ports.push(module.wires.len() as u32);
        let wire = Wire::scalar(pin.name.clone(), bit);
        module.wires.push(Wire { direction: Some(pin.direction), ..wire });
        match model.parameter(&pin.name).filter(|_| pin.direction == Direction::Output) {
            Some(table) => {
                let lut = gates::lut(table, inputs.clone(), bit);
                module.cells.push(Cell { name: format!("$lut${}", pin.name).into(), ..lut });
            }
            None => inputs.push(bit),
        }
    }
    module
}

struct Editor<'a> {
    module: &'a mut Module,
    syntax: Syntax,
    names: Names,
    namer: Box<dyn FnMut() -> Arc<str>>,
    /// By net, the bit that stands for it, if one does yet.
    bits: Vec<Option<Bit>>,
    /// A new gate or LUT of Yosys's, and a new instance of any other cell.
    patterns: [Cell; 2],
    names_cells: bool,
}

impl<'a> Editor<'a> {
    fn new(module: &'a mut Module, syntax: Syntax) -> Self {
        let bits = (0..module.bit_limit() as u32).map(Bit).filter(|&bit| bit != Bit::Z);
        let mut bits: Vec<Option<Bit>> = bits.map(Some).collect();
        for wire in &module.wires {
            if let Some((value, &bit)) = wire.supply().zip(wire.bits.first()) {
                bits[value.index()] = Some(bit);
            }
        }
        let cells = || module.cells.iter();
        let own = cells().find(|cell| gates::find(&cell.kind).is_some() || &*cell.kind == "$lut");
        let own = own.map(|cell| cell.style).filter(|&style| style != Style::Positional);
        let is_gate = cells().any(|cell| cell.style == Style::Gate);
        let has_defparams = cells().any(|cell| cell.has_defparams);
        let styles = [own, is_gate.then_some(Style::Gate)];
        Self {
            patterns: styles.map(|style| Cell {
                style: style.unwrap_or_default(),
                has_defparams,
                ..Cell::default()
            }),
            names_cells: syntax != Syntax::Blif || cells().any(|cell| !cell.name.is_empty()),
            namer: Box::new(module.namer(syntax)),
            names: Names::default(),
            module,
            syntax,
            bits,
        }
    }

    fn bit(&mut self, net: Net) -> Bit {
        self.bits.resize(self.bits.len().max(net.index() + 1), None);
        *self.bits[net.index()].get_or_insert_with(|| {
            let bit = self.module.new_bit();
            self.module.wires.push(Wire::scalar((self.namer)(), bit));
            bit
        })
    }

    /// The types that the edit defines go to `models`.
    fn apply(mut self, edit: Edit, models: &mut Vec<Instance>) {
        let heads = self.module.heads();
        let (mut goes, mut is_dropped) =
            (vec![false; self.module.cells.len()], vec![false; heads.len()]);
        for change in edit {
            match change {
                Change::Add { instance, heir_of } => self.add(instance, heir_of),
                Change::Remove(index) => goes[index as usize] = true,
                Change::Replace(index, instance) => self.replace(index as usize, &instance),
                Change::Move(at, net) => {
                    let bit = self.bit(net);
                    let (cell, mut pin) = (&mut self.module.cells[at.instance as usize], at.pin);
                    for connection in cell.sorted_connections() {
                        let bits = &mut cell.connections[connection].bits;
                        if let Some(place) = bits.get_mut(pin as usize) {
                            *place = bit;
                            break;
                        }
                        pin -= bits.len() as u32;
                    }
                }
                Change::Connect { net, source } => {
                    let assignment = Assignment::new(&[self.bit(net)], &[self.bit(source)]);
                    self.module.assignments.push(assignment);
                }
                Change::Drop(net) => _ = is_dropped.get_mut(net.index()).map(|is| *is = true),
                Change::Define(model) => models.push(model),
            }
        }
        let mut goes = goes.into_iter();
        self.module.cells.retain(|_| !goes.next().unwrap_or_default());
        let is_dead = |bit: &Bit| {
            heads.get(bit.index()).is_some_and(|&h| h.is_wire() && is_dropped[net_of(h).index()])
        };
        remove_bits(self.module, is_dead);
    }

    fn add(&mut self, instance: Instance, heir_of: Option<u32>) {
        let is_own = instance.kind.starts_with('$');
        let mut cell = self.patterns[usize::from(!is_own)].clone();
        cell.kind = self.names.get(&instance.kind);
        if self.syntax == Syntax::Verilog && is_own {
            cell.style = gates::nearest_style(&cell.kind, cell.style);
        }
        if self.syntax == Syntax::Json || self.names_cells && cell.style != Style::Expression {
            cell.name = if instance.name.is_empty() {
                (self.namer)()
            } else {
                self.names.get(&instance.name)
            };
        }
        self.connect(&mut cell, &instance);
        let heir = heir_of.map(|index| &self.module.cells[index as usize]);
        let source = heir.and_then(|heir| value::find(&heir.attributes, "src"));
        cell.attributes.extend(source.map(|source| (self.names.get("src"), source.clone())));
        self.module.cells.push(cell);
    }

    fn replace(&mut self, index: usize, instance: &Instance) {
        let mut cell = std::mem::take(&mut self.module.cells[index]);
        cell.kind = self.names.get(&instance.kind);
        if !instance.name.is_empty() {
            cell.name = self.names.get(&instance.name);
        }
        if cell.style == Style::Positional {
            cell.style = Style::default();
        }
        cell.connections.clear();
        cell.parameters.clear();
        self.connect(&mut cell, instance);
        self.module.cells[index] = cell;
    }

    /// Gives `cell` the pins and the parameters of `instance`.
    fn connect(&mut self, cell: &mut Cell, instance: &Instance) {
        for pin in &instance.pins {
            let bit = self.bit(pin.net);
            match cell.connections.iter_mut().find(|found| found.port == pin.name) {
                Some(connection) => connection.bits.push(bit),
                None => cell.connections.push(Connection {
                    port: self.names.get(&pin.name),
                    direction: pin.direction,
                    bits: [bit][..].into(),
                }),
            }
        }
        for (name, value) in &instance.parameters {
            let value = match value.strip_prefix('"') {
                Some(text) => Value::Text(self.names.get(text)),
                None => Value::Bits(self.names.get(value)),
            };
            cell.parameters.push((self.names.get(name), value));
        }
    }
}

/// Removes the assignments to dead bits, and the wires that have no others, so that none is left
/// with a name and no value.
fn remove_bits(module: &mut Module, is_dead: impl Fn(&Bit) -> bool) {
    module.assignments.retain_mut(|Assignment { target, source, .. }| {
        let pairs = target.iter().zip(&*source).filter(|(target, _)| !is_dead(target));
        (*target, *source) = pairs.map(|(&target, &source)| (target, source)).unzip();
        !target.is_empty()
    });
    let mut moved = Vec::with_capacity(module.wires.len());
    let mut count = 0;
    module.wires.retain(|wire| {
        let stays =
            wire.direction.is_some() || wire.bits.is_empty() || !wire.bits.iter().all(&is_dead);
        moved.push(count);
        count += u32::from(stays);
        stays
    });
    module.ports.iter_mut().for_each(|port| *port = moved[*port as usize]);
}
