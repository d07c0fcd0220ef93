//! Writes a document as structural Verilog.

use super::formula;
use super::operators::{self, Term};
use crate::design::hierarchy::names::position_of;
use crate::formats::contents::boundary::Trigger;
use crate::formats::document::blif::latches::as_latch;
use crate::formats::document::model::{Bit, Cell, Document, Module, NetType, Style, Syntax, Wire};
use crate::formats::document::value::{self, Values};
use crate::formats::document::verilog::gates::{self, Gate};
use crate::formats::document::verilog::keywords::identifier;
use crate::formats::document::verilog::literal;
use crate::formats::file::put;
use rustc_hash::FxHashMap;
use std::fmt::Write as _;
use std::io::{Result, Write};
use std::sync::Arc;

pub fn write(document: &Document, out: &mut impl Write) -> Result<()> {
    for (position, module) in document.modules.iter().enumerate() {
        let opening = &*module.verbatim.opening;
        out.write_all(
            if opening.is_empty() && position > 0 { "\n\n" } else { opening }.as_bytes(),
        )?;
        match &module.verbatim.whole {
            Some(text) => out.write_all(text.as_bytes())?,
            None => Writer::new(module).module(out)?,
        }
    }
    out.write_all(if document.closing.is_empty() { "\n" } else { &document.closing }.as_bytes())
}

/// Appends each attribute, with `before` and `after` around it.
fn attributes(text: &mut String, attributes: &Values, [before, after]: [&str; 2]) {
    for (name, value) in attributes.iter().filter(|(_, value)| !value.is_field()) {
        let value = value.to_verilog();
        let sign = if value.is_empty() { "" } else { " = " };
        text.extend([before, "(* ", &identifier(name), sign, &value, " *)", after]);
    }
}

/// Attributes on lines of their own, inside a module.
const LINES: [&str; 2] = ["  ", "\n"];

struct Writer<'a> {
    module: &'a Module,
    /// The statement that is being written.
    text: String,
    /// The wires for bits that have none and need one. They are numbered on from the module's.
    extra: Vec<Wire>,
    owners: Vec<Option<(u32, u32)>>,
    is_inner: Vec<bool>,
    /// The text of each inner bit whose reader is yet to come.
    terms: FxHashMap<Bit, Term>,
}

impl<'a> Writer<'a> {
    fn new(module: &'a Module) -> Self {
        let (mut owners, mut extra) = (module.owners(), Vec::new());
        let is_inner = operators::inner_bits(module, |bit| owners[bit.index()].is_some());
        let mut namer = module.namer(Syntax::Verilog);
        let pins = module.cells.iter().flat_map(|cell| &cell.connections).map(|found| &found.bits);
        let assigned = module.assignments.iter().flat_map(|found| [&found.target, &found.source]);
        for &bit in
            pins.chain(assigned).flatten().filter(|bit| bit.is_wire() && !is_inner[bit.index()])
        {
            owners[bit.index()].get_or_insert_with(|| {
                extra.push(Wire::scalar(namer(), bit));
                ((module.wires.len() + extra.len() - 1) as u32, 0)
            });
        }
        Self { module, text: String::new(), extra, owners, is_inner, terms: FxHashMap::default() }
    }

    fn flush(&mut self, out: &mut impl Write) -> Result<()> {
        out.write_all(self.text.as_bytes())?;
        self.text.clear();
        Ok(())
    }

    fn module(mut self, out: &mut impl Write) -> Result<()> {
        let (module, verbatim) = (self.module, &self.module.verbatim);
        attributes(&mut self.text, &module.attributes, ["", "\n"]);
        let is_empty = module.cells.is_empty() && module.assignments.is_empty();
        if is_empty && !module.is_box() && !value::has(&module.attributes, "noblackbox") {
            // It would otherwise be read as a black box.
            self.text += "(* noblackbox *)\n";
        }
        let ports: Vec<_> = module.port_wires().map(|wire| identifier(&wire.name)).collect();
        let space = if verbatim.header.is_empty() { "" } else { " " };
        put!(
            self.text,
            "module {}{space}{}({});",
            identifier(&module.name),
            verbatim.header,
            ports.join(", ")
        );
        let (timing, parameters): (Vec<_>, Vec<_>) =
            verbatim.statements.iter().partition(|s| s.starts_with("specify"));
        parameters.iter().for_each(|statement| put!(self.text, "  {statement}"));
        for at in 0..module.wires.len() + self.extra.len() {
            let wire = module.wires.get(at).unwrap_or_else(|| &self.extra[at - module.wires.len()]);
            declare(&mut self.text, wire);
            self.flush(out)?;
        }
        for cell in &module.cells {
            match operators::gate_of(cell) {
                Some(gate) => self.gate(cell, gate),
                None if cell.style == Style::Formula => _ = self.formula(cell),
                None => self.lut(cell).unwrap_or_else(|| self.instance(cell)),
            }
            self.flush(out)?;
        }
        for assignment in &module.assignments {
            attributes(&mut self.text, &assignment.attributes, LINES);
            let [target, source] =
                [&assignment.target, &assignment.source].map(|bits| self.spelled(bits));
            put!(self.text, "  assign {target} = {source};");
            self.flush(out)?;
        }
        timing.iter().for_each(|statement| put!(self.text, "  {statement}"));
        self.text += "endmodule";
        self.flush(out)
    }

    fn spelled(&self, bits: &[Bit]) -> String {
        let mut text = String::new();
        self.append(&mut text, bits);
        text
    }

    /// `bits` as an expression that `is_signed`, or is not.
    fn with_sign(&self, bits: &[Bit], is_signed: bool) -> String {
        let owner = bits.first().and_then(|bit| self.owners[bit.index()]);
        let wire = owner.and_then(|(at, _)| self.module.wires.get(at as usize));
        let text = self.spelled(bits);
        match (wire.is_some_and(|wire| wire.is_signed && text == identifier(&wire.name)), is_signed)
        {
            (true, false) => format!("{{ {text} }}"),
            (false, true) if bits.iter().any(|bit| bit.is_wire()) => format!("$signed({text})"),
            (false, true) => text.replacen('\'', "'s", 1),
            _ => text,
        }
    }

    /// Appends `bits` as the fewest wires, slices and constants.
    fn append(&self, text: &mut String, bits: &[Bit]) {
        let owner = |bit: &Bit| self.owners[bit.index()];
        let runs = || {
            bits.chunk_by(|low, high| owner(low).map(|(wire, at)| (wire, at + 1)) == owner(high))
                .rev()
        };
        let is_list = runs().nth(1).is_some();
        for (position, run) in runs().enumerate() {
            *text += if position > 0 {
                ", "
            } else if is_list {
                "{ "
            } else {
                ""
            };
            let Some((at, low)) = owner(&run[0]).map(|(at, low)| (at as usize, low as usize))
            else {
                *text += &literal::sized(&String::from_iter(
                    run.iter().rev().filter_map(|bit| bit.digit()),
                ));
                continue;
            };
            let wires = &self.module.wires;
            let wire = wires.get(at).unwrap_or_else(|| &self.extra[at - wires.len()]);
            *text += &identifier(&wire.name);
            let _ = match run.len() {
                1 if wire.is_vector => write!(text, "[{}]", wire.index(low)),
                all if all == wire.bits.len() => Ok(()),
                some => write!(text, "[{}:{}]", wire.index(low + some - 1), wire.index(low)),
            };
        }
        *text += if is_list { " }" } else { "" };
    }

    fn gate(&mut self, cell: &Cell, gate: &'static Gate) {
        let mut term = |bits: &[Bit]| {
            let inner = bits.first().and_then(|bit| self.terms.remove(bit));
            inner.unwrap_or_else(|| (self.spelled(bits), None))
        };
        let operands: Vec<Term> = gate.inputs.iter().map(|port| term(cell.on(port))).collect();
        let primitive = gate.primitive.filter(|_| cell.style == Style::Primitive);
        let has_operator = primitive.is_none() && gate.kind != gates::BUF.kind;
        let mut marks = String::new();
        attributes(&mut marks, &cell.attributes, if has_operator { ["", " "] } else { LINES });
        let value = match primitive {
            Some(_) => operands.into_iter().map(|term| term.0).collect::<Vec<_>>().join(", "),
            None => operators::expression(gate, operands, &marks),
        };
        if let Some(&bit) = cell.on("Y").first().filter(|bit| self.is_inner[bit.index()]) {
            self.terms.insert(bit, (value, Some(gate)));
            return;
        }
        let (output, marks) = (self.spelled(cell.on("Y")), if has_operator { "" } else { &marks });
        match primitive {
            Some(keyword) => {
                put!(self.text, "{marks}  {keyword} {}({output}, {value});", label(&cell.name))
            }
            None => put!(self.text, "{marks}  assign {output} = {value};"),
        }
    }

    /// Writes `cell` as a shifted table, if it is a LUT in that style.
    fn lut(&mut self, cell: &Cell) -> Option<()> {
        let table =
            (cell.style == Style::Expression).then(|| value::find(&cell.parameters, "LUT"))??;
        let mut marks = String::new();
        attributes(&mut marks, &cell.attributes, ["", " "]);
        let [output, inputs] = ["Y", "A"].map(|port| self.spelled(cell.on(port)));
        put!(self.text, "  assign {output} = {} >> {marks}{inputs};", table.to_verilog());
        Some(())
    }

    /// Writes a LUT as an expression, or a register as an `always` block.
    fn formula(&mut self, cell: &Cell) -> Option<()> {
        let Some((control, trigger)) = as_latch(cell) else {
            let inputs = Vec::from_iter(cell.on("A").iter().map(|&bit| self.spelled(&[bit])));
            let value = formula::expression(formula::function(cell)?, &inputs);
            let output = self.spelled(cell.on("Y"));
            put!(self.text, "  assign {output} = {value};");
            return Some(());
        };
        let [clock, value, next] = [control, "Q", "D"].map(|port| self.spelled(cell.on(port)));
        let when = match trigger? {
            Trigger::Rising => format!("@(posedge {clock})"),
            Trigger::Falling => format!("@(negedge {clock})"),
            Trigger::High if cell.on(control) != [Bit::ONE] => format!("@* if ({clock})"),
            Trigger::Low => format!("@* if (!{clock})"),
            Trigger::High | Trigger::Asynchronous => "@*".into(),
        };
        put!(self.text, "  always {when} {value} <= {next};");
        Some(())
    }

    fn instance(&mut self, cell: &Cell) {
        let mut text = std::mem::take(&mut self.text);
        attributes(&mut text, &cell.attributes, LINES);
        let is_primitive = cell.style == Style::Primitive;
        text.extend([
            "  ",
            &if is_primitive { (*cell.kind).into() } else { identifier(&cell.kind) },
            " ",
        ]);
        let is_later = |name: &str| cell.has_defparams && position_of(name).is_none();
        let listed = cell.parameters.iter().filter(|(name, _)| !is_later(name));
        let by_position = are_in_order(listed.clone().map(|(name, _)| name));
        let listed = listed.map(|(name, value)| match by_position {
            true => value.to_verilog(),
            false => format!(".{}({})", identifier(name), value.to_verilog()),
        });
        let listed = listed.collect::<Vec<_>>().join(", ");
        if !listed.is_empty() {
            text.extend(["#(", &listed, ") "]);
        }
        text.extend([&label(&cell.name), "("]);
        let has_names = !is_primitive
            && cell.style != Style::Positional
            && !are_in_order(cell.connections.iter().map(|found| &found.port));
        for (position, connection) in cell.connections.iter().enumerate() {
            text += if position > 0 { ", " } else { "" };
            if has_names {
                text.extend([".", &identifier(&connection.port), "("]);
            }
            match cell.signs.iter().find(|(port, _)| *port == connection.port) {
                Some(&(_, is_signed)) => text += &self.with_sign(&connection.bits, is_signed),
                None => self.append(&mut text, &connection.bits),
            }
            text += if has_names { ")" } else { "" };
        }
        text += ");\n";
        for (name, value) in cell.parameters.iter().filter(|(name, _)| is_later(name)) {
            put!(
                text,
                "  defparam {}.{} = {};",
                identifier(&cell.name),
                identifier(name),
                value.to_verilog()
            );
        }
        self.text = text;
    }
}

/// Whether each of `names` stands for its own position, so that it need not be written.
fn are_in_order<'a>(names: impl Iterator<Item = &'a Arc<str>>) -> bool {
    names.enumerate().all(|(at, name)| position_of(name) == Some(at))
}

/// The name of an instance, if it has one, and a space.
fn label(name: &Arc<str>) -> String {
    if name.is_empty() { String::new() } else { identifier(name).into_owned() + " " }
}

fn declare(text: &mut String, wire: &Wire) {
    if wire.bits.is_empty() {
        return;
    }
    attributes(text, &wire.attributes, LINES);
    let net_type = wire.net_type.or(wire.direction.is_none().then_some(NetType::Wire));
    let net_type = net_type.map(|net_type| match net_type {
        NetType::Wire => "wire",
        NetType::Reg(_) => "reg",
        NetType::Supply0 => "supply0",
        NetType::Supply1 => "supply1",
    });
    for keyword in wire.direction.map(|way| way.keyword()).into_iter().chain(net_type) {
        text.extend(["  ", keyword, if wire.is_signed { " signed " } else { " " }]);
        if wire.is_vector {
            let _ = write!(text, "[{}:{}] ", wire.index(wire.bits.len() - 1), wire.index(0));
        }
        let first = match wire.net_type.filter(|_| keyword == "reg") {
            Some(NetType::Reg(Some(false))) => " = 1'b0",
            Some(NetType::Reg(Some(true))) => " = 1'b1",
            _ => "",
        };
        text.extend([&identifier(&wire.name), first, ";\n"]);
    }
}
