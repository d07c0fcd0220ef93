//! Writes a document as Yosys's `write_blif -attr -param -cname` would.

use super::constants::CONSTANTS;
use super::latches::as_latch;
use crate::design::cells::words::WIDEST_LUT;
use crate::design::hierarchy::module::Direction;
use crate::formats::circuit::blif::triggers::TRIGGERS;
use crate::formats::circuit::blif::write::{connect, cover, list};
use crate::formats::document::model::{Bit, Cell, Document, Module, Style};
use crate::formats::document::value::{self, Constant, Value};
use crate::formats::document::verilog::literal;
use crate::formats::file::put;
use crate::formats::library::basis;
use crate::library::Library;
use crate::truth::Truth;
use rustc_hash::FxHashMap;
use std::io::{Result, Write};

/// Writes the top module first. A text that `is_to_flatten` has only the modules in use, and
/// covers for all of Yosys's gates.
pub fn write(document: &Document, is_to_flatten: bool, out: &mut impl Write) -> Result<()> {
    let (mut order, gates) = (document.in_use(), basis::yosys_cells());
    let mut is_listed = vec![is_to_flatten; document.modules.len()];
    order.iter().for_each(|&at| is_listed[at] = true);
    order.extend((0..is_listed.len()).filter(|&at| !is_listed[at]));
    let types = document.modules.iter().map(|module| (&*module.name, module)).collect();
    for (position, module) in order.iter().map(|&at| &document.modules[at]).enumerate() {
        let mut labels = constant_labels(module).to_vec();
        labels.resize(module.bit_limit(), String::new());
        for wire in &module.wires {
            wire.bits.iter().enumerate().for_each(|(at, bit)| labels[bit.index()] = wire.label(at));
        }
        distinguish(&mut labels);
        let first_values = module.wires.iter().flat_map(|wire| wire.first_values());
        let heads = module.heads();
        let initial = first_values.map(|(bit, value)| (heads[bit.index()], value)).collect();
        let text = if position == 0 { "" } else { "\n" }.into();
        let (types, gates) = (&types, &gates);
        let mut writer = Writer { text, labels, heads, initial, types, gates, is_to_flatten };
        writer.module(module);
        out.write_all(writer.text.as_bytes())?;
    }
    Ok(())
}

/// The names of 0, 1, x and z, which give way to ports.
fn constant_labels(module: &Module) -> [String; 4] {
    [0, 1, 2, 2].map(|at| {
        let mut label = CONSTANTS[at].0.to_owned();
        while module.port_wires().any(|port| *port.name == label) {
            label.push('$');
        }
        label
    })
}

/// A wire may have the name of a bit of another, or of a constant. The later of two gives way.
fn distinguish(labels: &mut [String]) {
    let (known, labels) = labels.split_at_mut(Bit::Z.index());
    let mut taken = rustc_hash::FxHashSet::from_iter(known[..2].iter().cloned());
    for (at, label) in labels.iter_mut().enumerate().filter(|(_, label)| !label.is_empty()) {
        while !taken.insert(label.clone()) {
            *label += &format!("${at}");
        }
    }
}

struct Writer<'a> {
    text: String,
    /// These two are by bit.
    labels: Vec<String>,
    heads: Vec<Bit>,
    initial: FxHashMap<Bit, bool>,
    types: &'a FxHashMap<&'a str, &'a Module>,
    gates: &'a Library,
    is_to_flatten: bool,
}

impl Writer<'_> {
    fn module(&mut self, module: &Module) {
        put!(self.text, ".model {}", module.name);
        for (keyword, other) in [(".inputs", Direction::Output), (".outputs", Direction::Input)] {
            let ports = module.port_wires().filter(|wire| wire.direction != Some(other));
            let labels = ports.flat_map(|wire| &wire.bits).map(|bit| &self.labels[bit.index()]);
            list(&mut self.text, keyword, &labels.collect::<Vec<_>>());
        }
        if module.is_black_box() {
            return put!(self.text, ".blackbox\n.end");
        }
        let [zero, one, undefined] = [0, 1, 2].map(|at| &self.labels[at]);
        put!(self.text, ".names {zero}\n.names {one}\n1\n.names {undefined}");
        for cell in &module.cells {
            let is_cover = self.logic(cell).is_some();
            let is_bare = is_cover || self.latch(cell).is_some();
            if !is_bare {
                self.instance(cell);
            }
            self.annotations(cell, is_bare, is_cover);
        }
        for assignment in &module.assignments {
            for (target, source) in assignment.target.iter().zip(&assignment.source) {
                let [target, source] = [target, source].map(|bit| &*self.labels[bit.index()]);
                cover(&mut self.text, Truth::var(0), &[source], target);
            }
        }
        put!(self.text, ".end");
    }

    /// Writes `cell` as a cover, if it is one.
    fn logic(&mut self, cell: &Cell) -> Option<()> {
        let label = |bit: &Bit| &*self.labels[bit.index()];
        let one = |port: &str| if let [bit] = cell.on(port) { Some(label(bit)) } else { None };
        let output = one("Y").filter(|_| cell.on("Y")[0].is_wire())?;
        if &*cell.kind != "$lut" {
            let is_cover = self.is_to_flatten || cell.style == Style::Expression;
            let gate = &self.gates[self.gates.find(&cell.kind).filter(|_| is_cover)?];
            let inputs: Option<Vec<&str>> = gate.inputs.iter().map(|pin| one(&pin.name)).collect();
            cover(&mut self.text, gate.outputs[0].function, &inputs?, output);
            return Some(());
        }
        let minterms = minterms(cell)?;
        let mut nets: Vec<&str> = cell.on("A").iter().map(label).collect();
        let inputs = nets.len();
        if inputs <= Truth::MAX_INPUTS {
            let table = minterms.iter().fold(0, |table, minterm| table | 1 << minterm);
            cover(&mut self.text, Truth::from_bits(table, inputs), &nets, output);
            return Some(());
        }
        nets.push(output);
        list(&mut self.text, ".names", &nets);
        for minterm in minterms {
            put!(
                self.text,
                "{} 1",
                String::from_iter(format!("{minterm:0inputs$b}").chars().rev())
            );
        }
        Some(())
    }

    /// Writes `cell` as a latch, if it is one.
    fn latch(&mut self, cell: &Cell) -> Option<()> {
        let (control, trigger) = as_latch(cell)?;
        let one = |port: &str| cell.on(port).first().copied();
        let (next, value) = (one("D")?, one("Q")?);
        let clock = match TRIGGERS.iter().find(|known| Some(known.1) == trigger) {
            Some((word, _)) => format!("{word} {} ", self.labels[one(control)?.index()]),
            None => String::new(),
        };
        let initial = self.initial.get(&self.heads[value.index()]).map_or(2, |&one| u8::from(one));
        let [next, value] = [next, value].map(|bit| &self.labels[bit.index()]);
        put!(self.text, ".latch {next} {value} {clock}{initial}");
        Some(())
    }

    fn instance(&mut self, cell: &Cell) {
        let mut pins: Vec<(String, &str)> = Vec::new();
        let ports = self.types.get(&*cell.kind).into_iter().flat_map(|module| module.port_wires());
        let ports: FxHashMap<&str, _> = ports.map(|wire| (&*wire.name, wire)).collect();
        for connection in &cell.connections {
            let (port, declared) = (&connection.port, ports.get(&*connection.port));
            let bits = connection.bits.iter().enumerate();
            for (at, bit) in bits.filter(|(_, bit)| !is_left_open(&cell.kind, port, **bit)) {
                let pin = match declared {
                    Some(wire) if at < wire.bits.len() => wire.label(at),
                    _ if connection.bits.len() == 1 => port.to_string(),
                    _ => format!("{port}[{at}]"),
                };
                pins.push((pin, &self.labels[bit.index()]));
            }
        }
        let keyword = if cell.style == Style::Gate { ".gate" } else { ".subckt" };
        connect(&mut self.text, keyword, &cell.kind, pins.iter().map(|(pin, net)| (&**pin, *net)));
    }

    /// Writes the lines after `cell`. One that `is_bare` is a `.names` or a `.latch`, which not every
    /// tool reads such lines after: it gets those that it came with, or else only its marks.
    fn annotations(&mut self, cell: &Cell, is_bare: bool, is_cover: bool) {
        let has_all = !is_bare || cell.is_annotated;
        if !cell.name.is_empty() && has_all && !self.is_to_flatten {
            put!(self.text, ".cname {}", cell.name);
        }
        let is_wanted = |found: &&_| has_all || value::mark_of(found).is_some();
        let attributes = cell.attributes.iter().filter(is_wanted).filter(|_| !self.is_to_flatten);
        let attributes =
            attributes.filter(|(_, value)| !value.is_field()).map(|all| (".attr", all));
        let parameters = cell.parameters.iter().filter(|_| !is_cover).map(|all| (".param", all));
        for (keyword, (name, value)) in attributes.chain(parameters) {
            put!(self.text, "{keyword} {name} {}", spell(value));
        }
    }
}

/// Whether a pin on `bit` is left out. A cover or a latch needs all its inputs, so Yosys's own cells
/// keep theirs, however they are written.
pub(super) fn is_left_open(kind: &str, port: &str, bit: Bit) -> bool {
    let is_own = kind.starts_with("$_") || kind == "$lut";
    bit == Bit::Z && (!is_own || matches!(port, "Y" | "Q"))
}

/// The rows in which the table of a `$lut` is 1, if the cell can be written as a cover.
pub(super) fn minterms(lut: &Cell) -> Option<Vec<usize>> {
    let Constant::Bits(digits, _) = value::find(&lut.parameters, "LUT")?.constant() else {
        return None;
    };
    let rows = 1_usize.checked_shl(lut.on("A").len() as u32)?;
    let ones = digits.bytes().rev().take(rows).enumerate().filter(|row| row.1 == b'1');
    // One that is too wide to be read as logic stays a cell, unless its table is whole.
    let is_whole = rows <= digits.len().max(1 << WIDEST_LUT);
    let is_plain = is_whole && lut.connections.len() <= 2 && !digits.contains(['x', 'z']);
    is_plain.then(|| ones.map(|row| row.0).collect())
}

fn spell(value: &Value) -> String {
    match value.constant() {
        Constant::Bits(digits, _) => digits.into_owned(),
        Constant::Text(text) => literal::quoted(&text),
        Constant::Other(text) => literal::quoted(text),
    }
}
