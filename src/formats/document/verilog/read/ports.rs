//! Reads the list of a module's ports.
//!
//! An entry may be an expression, as in `.d({high, low})`. Few tools read that, so it becomes a
//! plain port that takes the place of the wires in it.

use crate::Result;
use crate::design::hierarchy::module::Direction;
use crate::formats::document::model::{Bit, Bits, Syntax, Wire};
use crate::formats::document::verilog::lexer::{Kind, Lexer};
use crate::formats::document::verilog::scope::{Declaration, Named, Scope};
use crate::formats::file::quote;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// One entry of the list.
pub(super) enum Port<'a> {
    Plain(&'a str),
    /// Its name, if it has one, and where its expression starts, unless that is empty.
    Expression(Option<&'a str>, Option<Lexer<'a>>),
}

impl<'a> Scope<'a> {
    /// Takes the list of ports, which may declare them too.
    pub(super) fn header(&mut self) -> Result<Vec<Port<'a>>> {
        let (mut ports, mut current) = (Vec::new(), None);
        if self.lexer.take("(")? && !self.lexer.take(")")? {
            loop {
                let attributes = self.attributes()?;
                if let Some(declaration) = self.declaration()? {
                    current = Some(Declaration { attributes, ..declaration });
                }
                ports.push(match &current {
                    Some(declaration) => {
                        let name = self.lexer.name("the name of a port")?;
                        self.declare(name.into(), declaration).map(|_| Port::Plain(name))?
                    }
                    None => self.port()?,
                });
                if !self.lexer.take(",")? {
                    self.lexer.expect(")")?;
                    break;
                }
            }
        }
        let marks = self.pragmas();
        self.module.attributes.extend(marks);
        self.lexer.expect(";").map(|()| ports)
    }

    /// Takes an entry that declares nothing. Its wires are yet to come, so it is read later.
    fn port(&mut self) -> Result<Port<'a>> {
        let name =
            self.lexer.take(".")?.then(|| self.lexer.name("the name of a port")).transpose()?;
        name.map_or(Ok(()), |_| self.lexer.expect("("))?;
        let start = Some(self.lexer).filter(|lexer| !lexer.is(")") && !lexer.is(","));
        let text = start.map(|_| self.lexer.raw_expression()).transpose()?;
        name.map_or(Ok(()), |_| self.lexer.expect(")"))?;
        let first = start.map(|start| start.token);
        let wire = first.filter(|first| matches!(first.kind, Kind::Word | Kind::Escaped));
        let wire = wire.map(|token| token.text);
        let is_whole = text.map(|text| text.strip_prefix('\\').unwrap_or(text).trim_end()) == wire;
        Ok(match wire {
            Some(wire) if is_whole && name.is_none_or(|name| name == wire) => Port::Plain(wire),
            _ => Port::Expression(name.or(wire), start),
        })
    }

    /// Gives the module its `ports`, once all its wires are known. Its list is at the position `start`.
    pub(super) fn add_ports(&mut self, ports: &[Port<'a>], start: usize) -> Result<()> {
        let lexer = self.lexer;
        let fail = |name: &str, why: &str| {
            lexer.place_of(start).fail(format!("port {} {why}", quote(name)))
        };
        let (declared, mut listed) = (self.module.wires.len(), FxHashSet::default());
        let mut ways: Option<FxHashMap<Bit, Direction>> = None;
        for (position, port) in ports.iter().enumerate() {
            let at = match *port {
                Port::Plain(name) => match self.named.get(name) {
                    Some(&Named::Wire(at))
                        if self.module.wires[at as usize].direction.is_some() =>
                    {
                        at
                    }
                    _ => return fail(name, "has no direction"),
                },
                Port::Expression(name, expression) => {
                    let name: Arc<str> =
                        name.map_or_else(|| format!("port{}", position + 1).into(), Arc::from);
                    let ways = ways.get_or_insert_with(|| self.directions());
                    let Some(wire) = self.port_wire(name.clone(), expression, ways)? else {
                        return fail(&name, "has no direction");
                    };
                    self.module.wires.push(wire);
                    self.module.wires.len() as u32 - 1
                }
            };
            let name = &self.module.wires[at as usize].name;
            if !listed.insert(name.clone()) {
                return fail(name, "is listed twice");
            }
            self.module.ports.push(at);
        }
        self.lexer = lexer;
        let mut is_listed = vec![false; self.module.bit_limit()];
        for wire in self.module.port_wires() {
            for bit in &wire.bits {
                let is_repeated = std::mem::replace(&mut is_listed[bit.index()], true);
                if is_repeated && wire.direction != Some(Direction::Output) {
                    return fail(&wire.name, "is joined to another, and is no output");
                }
            }
        }
        let is_unlisted = |wire: &&Wire| !wire.bits.iter().any(|bit| is_listed[bit.index()]);
        let mut directed = self.module.wires.iter().filter(|wire| wire.direction.is_some());
        if let Some(wire) = directed.find(is_unlisted) {
            return fail(&wire.name, "is not in the module's list");
        }
        if self.module.wires.len() > declared {
            self.dissolve_wires(&listed, &is_listed);
        }
        Ok(())
    }

    /// The direction of each bit that has one.
    fn directions(&self) -> FxHashMap<Bit, Direction> {
        let directed = self.module.wires.iter().filter_map(|wire| Some((wire, wire.direction?)));
        directed.flat_map(|(wire, way)| wire.bits.iter().map(move |&bit| (bit, way))).collect()
    }

    /// A port with the bits of the `expression`, if each has one of the `ways`.
    fn port_wire(
        &mut self,
        name: Arc<str>,
        expression: Option<Lexer<'a>>,
        ways: &FxHashMap<Bit, Direction>,
    ) -> Result<Option<Wire>> {
        let Some(expression) = expression else {
            let open = Wire::scalar(name, self.module.new_bit());
            return Ok(Some(Wire { direction: Some(Direction::Input), ..open }));
        };
        self.lexer = expression;
        let bits: Bits = self.target()?;
        if !self.lexer.is(")") && !self.lexer.is(",") {
            return Err(self.lexer.unexpected("the end of a port"));
        }
        let mut directions = bits.iter().map(|bit| ways.get(bit).copied());
        let first = directions.next().flatten();
        let both = |a, b| if a == b { a } else { Direction::Inout };
        let direction =
            first.and_then(|first| directions.try_fold(first, |a, b| Some(both(a, b?))));
        let inner = match self.named.get(expression.token.text) {
            Some(&Named::Wire(at)) => Some(&self.module.wires[at as usize]),
            _ => None,
        };
        let whole = inner.filter(|wire| wire.bits == bits).cloned();
        let shape = whole.unwrap_or(Wire { is_vector: bits.len() > 1, ..Wire::default() });
        let wire = Wire { name, bits, direction, attributes: Vec::new(), net_type: None, ..shape };
        Ok(direction.map(|_| wire))
    }

    /// Removes the wires whose bits are all on ports. One with attributes, or with other bits too,
    /// stays as a further name. No wire or cell keeps a name that is among the `ports`.
    fn dissolve_wires(&mut self, ports: &FxHashSet<Arc<str>>, is_listed: &[bool]) {
        let module = &mut self.module;
        let (mut namer, positions) = (module.namer(Syntax::Verilog), module.ports.clone());
        let positions: FxHashMap<u32, usize> = positions.into_iter().zip(0..).collect();
        for (at, mut wire) in (0..).zip(std::mem::take(&mut module.wires)) {
            if let Some(&position) = positions.get(&at) {
                module.ports[position] = module.wires.len() as u32;
            } else if wire.attributes.is_empty() && wire.bits.iter().all(|b| is_listed[b.index()]) {
                continue;
            } else {
                wire.direction = None;
                wire.name = if ports.contains(&wire.name) { namer() } else { wire.name };
            }
            module.wires.push(wire);
        }
        let namesakes = module.cells.iter_mut().filter(|cell| ports.contains(&cell.name));
        namesakes.for_each(|cell| cell.name = namer());
        module.separate_wires();
    }
}
