//! A model for each module of a document, as Yosys's `write_blif -attr -param -cname` has it.

use super::constants::CONSTANTS;
use super::latches::as_latch;
use crate::design::cells::words::WIDEST_LUT;
use crate::design::hierarchy::module::Direction;
use crate::formats::circuit::blif::model::{Cover, Instance, Model, Statement};
use crate::formats::contents::boundary::Initial;
use crate::formats::document::model::{Bit, Cell, Document, Module, Style};
use crate::formats::document::value::{self, Constant, Value};
use crate::formats::document::verilog::literal;
use crate::formats::library::basis;
use crate::library::Library;
use crate::netlist::aig::Literal;
use crate::truth::Truth;
use rustc_hash::FxHashMap;

/// What `work` makes of the models of `document`, the top first. If it `is_to_flatten`, there are only
/// those in use, with covers for all of Yosys's gates.
pub fn with_models<T>(
    document: &Document,
    is_to_flatten: bool,
    work: impl FnOnce(&[Model]) -> T,
) -> T {
    let (mut order, gates) = (document.in_use(), &basis::yosys_cells());
    let mut is_listed = vec![is_to_flatten; document.modules.len()];
    order.iter().for_each(|&at| is_listed[at] = true);
    order.extend((0..is_listed.len()).filter(|&at| !is_listed[at]));
    let types = &document.modules.iter().map(|module| (&*module.name, module)).collect();
    let modules = order.iter().map(|&at| &document.modules[at]);
    let labels = Vec::from_iter(modules.clone().map(labels));
    let models = modules.zip(&labels).map(|(module, labels)| {
        let [inputs, outputs] = [Direction::Output, Direction::Input].map(|other| {
            let ports = module.port_wires().filter(move |wire| wire.direction != Some(other));
            ports.flat_map(|wire| &wire.bits).map(|bit| &*labels[bit.index()])
        });
        let (model, heads) = (Model::new(&module.name, inputs, outputs), module.heads());
        let first_values = module.wires.iter().flat_map(|wire| wire.first_values());
        let initial = first_values.map(|(bit, value)| (heads[bit.index()], value)).collect();
        Maker { model, labels, heads, initial, types, gates, is_to_flatten }.finish(module)
    });
    work(&Vec::from_iter(models))
}

/// The name of each bit of `module`.
fn labels(module: &Module) -> Vec<String> {
    let mut labels = constant_labels(module).to_vec();
    labels.resize(module.bit_limit(), String::new());
    for wire in &module.wires {
        wire.bits.iter().enumerate().for_each(|(at, bit)| labels[bit.index()] = wire.label(at));
    }
    distinguish(&mut labels);
    labels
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

struct Maker<'a> {
    model: Model<'a>,
    /// These two are by bit.
    labels: &'a [String],
    heads: Vec<Bit>,
    initial: FxHashMap<Bit, bool>,
    types: &'a FxHashMap<&'a str, &'a Module>,
    gates: &'a Library,
    is_to_flatten: bool,
}

impl<'a> Maker<'a> {
    fn label(&self, bit: Bit) -> &'a str {
        &self.labels[bit.index()]
    }

    fn finish(mut self, module: &'a Module) -> Model<'a> {
        if module.is_black_box() {
            return Model { black_box: true, ..self.model };
        }
        for (_, function, bit) in CONSTANTS {
            self.model.add_logic(function, Vec::new(), self.label(bit));
        }
        for cell in &module.cells {
            let is_cover = self.logic(cell).is_some();
            let is_bare = is_cover || self.latch(cell).is_some();
            if !is_bare {
                self.instance(cell);
            }
            self.annotations(cell, is_bare, is_cover);
        }
        for assignment in &module.assignments {
            for (&target, &source) in assignment.target.iter().zip(&assignment.source) {
                self.model.add_logic(Truth::var(0), vec![self.label(source)], self.label(target));
            }
        }
        self.model
    }

    /// Adds `cell` as a cover, if it is one.
    fn logic(&mut self, cell: &Cell) -> Option<()> {
        let one =
            |port: &str| if let [bit] = cell.on(port) { Some(self.label(*bit)) } else { None };
        let output = one("Y").filter(|_| cell.on("Y")[0].is_wire())?;
        if &*cell.kind != "$lut" {
            let is_cover = self.is_to_flatten || cell.style == Style::Expression;
            let gate = &self.gates[self.gates.find(&cell.kind).filter(|_| is_cover)?];
            let inputs: Option<Vec<&str>> = gate.inputs.iter().map(|pin| one(&pin.name)).collect();
            self.model.add_logic(gate.outputs[0].function, inputs?, output);
            return Some(());
        }
        let minterms = minterms(cell)?.into_iter();
        let fanins = Vec::from_iter(cell.on("A").iter().map(|&bit| self.label(bit)));
        let inputs = fanins.len();
        if inputs <= Truth::MAX_INPUTS {
            let table = minterms.fold(0, |table, minterm| table | 1 << minterm);
            self.model.add_logic(Truth::from_bits(table, inputs), fanins, output);
        } else {
            let product = |row: usize| {
                (0..inputs).map(|at| Literal::input(at).inverted_if(row >> at & 1 == 0)).collect()
            };
            let cover = Cover::new(inputs, minterms.map(product).collect(), false);
            self.model.add(Statement::Logic { cover, fanins, output });
        }
        Some(())
    }

    /// Adds `cell` as a latch, if it is one.
    fn latch(&mut self, cell: &Cell) -> Option<()> {
        let (control, trigger) = as_latch(cell)?;
        let one = |port: &str| cell.on(port).first().map(|&bit| self.label(bit));
        let initial = match self.initial.get(&self.heads[cell.on("Q")[0].index()]) {
            Some(false) => Initial::Zero,
            Some(true) => Initial::One,
            None => Initial::DontCare,
        };
        let (next, value, clock) = (one("D")?, one("Q")?, trigger.and(one(control)));
        self.model.add(Statement::Latch { next, value, trigger, clock, initial });
        Some(())
    }

    fn instance(&mut self, cell: &'a Cell) {
        let mut pins = Vec::new();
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
                pins.push((pin.into(), self.label(*bit)));
            }
        }
        let (kind, is_gate) = (&*cell.kind, cell.style == Style::Gate);
        self.model.add(Statement::Instance(Instance { kind, is_gate, pins }));
    }

    /// Adds the lines after `cell`. One that `is_bare` is a `.names` or a `.latch`, which not every
    /// tool reads such lines after: it gets those that it came with, or else only its marks.
    fn annotations(&mut self, cell: &Cell, is_bare: bool, is_cover: bool) {
        let has_all = !is_bare || cell.is_annotated;
        if !cell.name.is_empty() && has_all && !self.is_to_flatten {
            self.model.annotate([format!(".cname {}", cell.name)]);
        }
        let is_wanted = |found: &&_| has_all || value::mark_of(found).is_some();
        let attributes = cell.attributes.iter().filter(is_wanted).filter(|_| !self.is_to_flatten);
        let attributes =
            attributes.filter(|(_, value)| !value.is_field()).map(|all| (".attr", all));
        let parameters = cell.parameters.iter().filter(|_| !is_cover).map(|all| (".param", all));
        for (keyword, (name, value)) in attributes.chain(parameters) {
            self.model.annotate([format!("{keyword} {name} {}", spell(value))]);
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
