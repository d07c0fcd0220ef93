//! Reads instances of modules, cells and primitives, and `defparam`.

use super::gates::{self, Gate};
use super::lexer::Kind;
use super::link::arrays;
use super::lower::Expression;
use super::scope::{Array, Named, Scope};
use crate::Result;
use crate::design::hierarchy::module::Direction;
use crate::formats::document::model::{Bit, Bits, Cell, Connection, Style};
use crate::formats::document::value::{Value, Values};
use crate::formats::file::quote;
use std::borrow::Cow;
use std::sync::Arc;

/// Verilog's primitives that are no plain logic. They are boxes, and these have known pins.
const TRISTATES: [&str; 4] = ["bufif0", "bufif1", "notif0", "notif1"];
const TRISTATE_PINS: [(&str, Direction); 3] =
    [("Y", Direction::Output), ("A", Direction::Input), ("OE", Direction::Input)];
const SWITCHES: &str = "cmos nmos pmos pulldown pullup rcmos rnmos rpmos rtran rtranif0 rtranif1 \
    tran tranif0 tranif1";

/// Whether `word` is a primitive of Verilog that no gate of Yosys stands for.
pub(super) fn is_switch(word: &str) -> bool {
    TRISTATES.contains(&word) || SWITCHES.split(' ').any(|known| known == word)
}

impl<'a> Scope<'a> {
    /// Takes a statement of instances, whose type is the next token.
    pub fn instances(&mut self, attributes: Values, is_primitive: bool) -> Result<()> {
        let kind = self.lexer.name("a statement")?;
        let mut pattern = Cell { kind: self.names.get(kind), attributes, ..self.blank() };
        let mut ahead = self.lexer;
        if is_primitive || self.lexer.is("#") && ahead.advance().is_ok() && !ahead.is("(") {
            self.skip_delay()?;
        } else if self.lexer.take("#")? {
            let values = self.list(|scope| scope.lexer.raw_expression())?;
            let given = values.into_iter().filter_map(|(name, value)| Some((name, value?)));
            pattern.parameters =
                given.map(|(name, value)| (name, Value::Verilog(self.names.get(value)))).collect();
        }
        loop {
            let token = self.lexer.token;
            let name =
                if self.lexer.is("(") { "" } else { self.lexer.name("the name of an instance")? };
            let (mut marks, range) = (self.pragmas(), self.range()?);
            self.is_on_port = true;
            let ports = self.list(Self::connection);
            self.is_on_port = false;
            let ports = ports?;
            marks.extend(self.pragmas());
            let is_last = !self.lexer.take(",")?;
            self.spend(pattern.attributes.len() + pattern.parameters.len())?;
            let mut cell = if is_last {
                std::mem::replace(&mut pattern, self.blank())
            } else {
                pattern.clone()
            };
            cell.attributes.append(&mut marks);
            cell.connections.reserve_exact(ports.len());
            for (port, connected) in ports {
                let (bits, is_signed) = connected.unwrap_or_default();
                if !is_primitive && (is_signed || self.has_signed_wire) {
                    cell.signs.push((port.clone(), is_signed));
                }
                cell.connections.push(Connection { port, direction: Direction::Unknown, bits });
            }
            let fault = match cell.connections.first().is_some_and(|first| &*first.port == "$1") {
                false if is_primitive => Some("a primitive's terminals go by position".into()),
                _ if is_primitive => match range {
                    Some(range) => self.primitives(cell, name, range)?,
                    None => self.primitive(cell)?,
                },
                is_positional => {
                    let (at, start) = (self.module.cells.len(), token.start);
                    self.arrays.extend(range.map(|range| Array { cell: at, start, range }));
                    let fault = cell.fault();
                    let style = if is_positional { Style::Positional } else { Style::Instance };
                    self.module.cells.push(Cell { style, ..cell });
                    fault
                }
            };
            let name = if is_primitive && range.is_some() { "" } else { name };
            if let Some(fault) = fault.or_else(|| self.name_last(name)) {
                return self.lexer.place_of(token.start).fail(fault);
            }
            if is_last {
                return self.lexer.expect(";");
            }
        }
    }

    fn blank(&mut self) -> Cell {
        let (name, kind) = (self.names.get(""), self.names.get(""));
        let (parameters, attributes, connections, signs) = Default::default();
        let (style, has_defparams, is_annotated) = (Style::Instance, false, false);
        Cell {
            name,
            kind,
            style,
            has_defparams,
            is_annotated,
            signs,
            parameters,
            attributes,
            connections,
        }
    }

    /// Gives the last cell its name. Returns what is wrong with that.
    fn name_last(&mut self, name: impl Into<Cow<'a, str>>) -> Option<String> {
        let name = name.into();
        let at = self.module.cells.len().checked_sub(1).filter(|_| !name.is_empty())?;
        self.module.cells[at].name = (*name).into();
        let earlier = self.named.insert(name, Named::Cell(at as u32));
        earlier.map(|_| format!("the name {} is taken", quote(&self.module.cells[at].name)))
    }

    /// Takes a list in brackets of things by name or by position, each of which may be left out.
    fn list<T>(
        &mut self,
        read: impl Fn(&mut Self) -> Result<T>,
    ) -> Result<Vec<(Arc<str>, Option<T>)>> {
        self.lexer.expect("(")?;
        let (mut items, mut is_by_name) = (Vec::new(), None);
        while !(items.is_empty() && self.lexer.is(")")) {
            if self.lexer.is("(*") {
                self.warn("the attributes of connections are not kept");
                self.attributes()?;
            }
            let has_name = self.lexer.take(".")?;
            if *is_by_name.get_or_insert(has_name) != has_name {
                return Err(self.lexer.unexpected("all by name or all by position"));
            }
            let name = match has_name {
                true => self.names.get(self.lexer.name("a name")?),
                false => self.names.get(&format!("${}", items.len() + 1)),
            };
            if has_name {
                self.lexer.expect("(")?;
            }
            let is_open = self.lexer.is(")") || self.lexer.is(",");
            items.push((name, if is_open { None } else { Some(read(self)?) }));
            if has_name {
                self.lexer.expect(")")?;
            }
            if !self.lexer.take(",")? {
                break;
            }
        }
        self.lexer.expect(")").map(|()| items)
    }

    /// Takes what is on a port. Returns its bits, and whether they are signed.
    fn connection(&mut self) -> Result<(Bits, bool)> {
        match self.expression(0)? {
            // The port decides the width of a plain number, and is filled with zeros.
            Expression::Unsized(mut bits, is_signed) => {
                let is_negative = is_signed && bits.last() == Some(&Bit::ONE);
                bits.truncate(
                    1 + bits.iter().rposition(|&bit| bit != Bit::ZERO).unwrap_or_default(),
                );
                Ok((bits, is_negative))
            }
            Expression::Lookup(bit) => Ok(([bit][..].into(), false)),
            expression => {
                let is_signed = expression.shape().1;
                Ok((self.bits_of(expression)?, is_signed))
            }
        }
    }

    /// Adds the cells of an array of primitives called `name`. Returns what is wrong with it.
    fn primitives(&mut self, cell: Cell, name: &str, range: [i32; 2]) -> Result<Option<String>> {
        self.spend(arrays::cost(&cell, range))?;
        let cell = Cell { name: name.into(), ..cell };
        let elements = match arrays::elements(&cell, range, |_| Some(1)) {
            Ok(elements) => elements,
            Err(fault) => return Ok(Some(fault)),
        };
        for element in elements {
            let name = element.name.to_string();
            let fault = self.primitive(element)?.or_else(|| self.name_last(name));
            if fault.is_some() {
                return Ok(fault);
            }
        }
        Ok(None)
    }

    /// Adds the cells of a primitive. Returns what is wrong with it.
    fn primitive(&mut self, mut cell: Cell) -> Result<Option<String>> {
        let Some(gate) = gates::of_primitive(&cell.kind) else {
            if TRISTATES.contains(&&*cell.kind) && cell.connections.len() == TRISTATE_PINS.len() {
                for (connection, (port, way)) in cell.connections.iter_mut().zip(TRISTATE_PINS) {
                    (connection.port, connection.direction) = (self.names.get(port), way);
                }
            }
            self.module.cells.push(Cell { style: Style::Primitive, ..cell });
            return Ok(None);
        };
        let single = |found: &Connection| (found.bits.len() == 1).then(|| found.bits[0]);
        let terminals: Option<Bits> = cell.connections.iter().map(single).collect();
        let Some(terminals) = terminals.filter(|all| all.len() > 1) else {
            return Ok(Some(format!(
                "{} needs an output and an input, of one bit each",
                quote(&cell.kind)
            )));
        };
        let (outputs, inputs) =
            terminals.split_at(if gate.inputs.len() == 1 { terminals.len() - 1 } else { 1 });
        if !outputs.iter().all(|bit| bit.is_wire()) {
            return Ok(Some("only wires can be driven".into()));
        }
        for &output in outputs {
            let first = self.module.cells.len();
            self.gates_of(gate, inputs)?;
            self.spend(cell.attributes.len())?;
            let cells = &mut self.module.cells[first..];
            cells.iter_mut().for_each(|made| made.style = Style::Primitive);
            if let Some(root) = cells.last_mut() {
                root.attributes.clone_from(&cell.attributes);
                root.connections.last_mut().into_iter().for_each(|pin| pin.bits[0] = output);
            }
        }
        Ok(None)
    }

    fn gates_of(&mut self, gate: &Gate, inputs: &[Bit]) -> Result<Bit> {
        match gate.joint() {
            Some(joint) if inputs.len() > 1 => self.tree([joint, gate], inputs.into()),
            Some(joint) if joint.kind == gate.kind => self.gate(&gates::BUF, inputs, Values::new()),
            Some(_) => self.gate(&gates::NOT, inputs, Values::new()),
            None => self.gate(gate, inputs, Values::new()),
        }
    }

    /// Takes what follows `defparam`. Its instances may be yet to come, so this only lists each
    /// setting: its place, its instance, its parameter and its value.
    pub fn defparams(&mut self, list: &mut Vec<(usize, [&'a str; 3])>) -> Result<()> {
        loop {
            let token = self.lexer.token;
            let instance = self.lexer.name("the name of an instance")?;
            self.lexer.expect(".")?;
            let name = self.lexer.name("the name of a parameter")?;
            if self.lexer.token.kind == Kind::Symbol && !self.lexer.is("=") {
                return Err(self.lexer.needs_yosys(token, "starts a path into another module"));
            }
            self.lexer.expect("=")?;
            list.push((token.start, [instance, name, self.lexer.raw_expression()?]));
            if !self.lexer.take(",")? {
                return self.lexer.expect(";");
            }
        }
    }

    pub fn set_parameter(
        &mut self,
        start: usize,
        [instance, name, value]: [&str; 3],
    ) -> Result<()> {
        let cell = match self.named.get(instance) {
            Some(&Named::Cell(at)) => Some(&mut self.module.cells[at as usize]),
            _ => None,
        };
        let Some(cell) = cell.filter(|cell| cell.style != Style::Primitive) else {
            return self
                .lexer
                .place_of(start)
                .fail(format!("there is no instance {}", quote(instance)));
        };
        cell.parameters.retain(|(known, _)| **known != *name);
        cell.parameters.push((self.names.get(name), Value::Verilog(self.names.get(value))));
        cell.has_defparams = true;
        Ok(())
    }
}
