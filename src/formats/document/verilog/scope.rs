//! The module that is being read: its wires, and what its statements share.

use super::lexer::{Kind, Lexer, Token};
use super::literal;
use crate::Result;
use crate::design::hierarchy::module::Direction;
use crate::design::hierarchy::names::Names;
use crate::formats::document::model::{Bits, Module, NetType, Wire};
use crate::formats::document::value::{Value, Values};
use crate::formats::file::quote;
use crate::formats::limits::{self, BitBudget};
use rustc_hash::FxHashMap;
use std::borrow::Cow;

/// What a name stands for in a module.
#[derive(Clone, Copy)]
pub(super) enum Named {
    Wire(u32),
    Cell(u32),
    Parameter,
    /// A bus that is not declared, whose bits are wires of their own.
    LooseBits,
}

pub(super) struct Scope<'a> {
    pub lexer: Lexer<'a>,
    pub names: Names,
    pub budget: BitBudget,
    /// Each warning, and the first place that it is about.
    pub warnings: std::collections::BTreeMap<&'static str, usize>,
    pub module: Module,
    pub named: FxHashMap<Cow<'a, str>, Named>,
    pub arrays: Vec<Array>,
    pub has_signed_wire: bool,
    /// Whether what is being read is on a port of an instance.
    pub is_on_port: bool,
    /// The first `reg`, which is refused unless a clearer sign of behaviour follows.
    pub register: Option<Token<'a>>,
}

/// A cell that stands for an array of instances, until the widths of its ports are known.
pub(super) struct Array {
    /// Its position among the cells, and in the file.
    pub cell: usize,
    pub start: usize,
    pub range: [i32; 2],
}

/// What a declaration says of each name in it.
#[derive(Clone, Default)]
pub(super) struct Declaration {
    pub direction: Option<Direction>,
    pub net_type: Option<NetType>,
    pub is_signed: bool,
    pub range: Option<[i32; 2]>,
    pub attributes: Values,
}

impl<'a> Scope<'a> {
    pub fn spend(&mut self, bits: usize) -> Result<()> {
        self.budget.spend(bits, || self.lexer.place())
    }

    /// Notes a `warning` about the next token.
    pub fn warn(&mut self, warning: &'static str) {
        self.warnings.entry(warning).or_insert(self.lexer.token.start);
    }

    /// Takes any attributes.
    pub fn attributes(&mut self) -> Result<Values> {
        let mut attributes = Values::new();
        while self.lexer.take("(*")? {
            while !self.lexer.take("*)")? {
                let name = self.lexer.name("the name of an attribute")?;
                let value = if self.lexer.take("=")? { self.lexer.raw_expression()? } else { "" };
                attributes.push((self.names.get(name), Value::Verilog(self.names.get(value))));
                self.lexer.take(",")?;
            }
        }
        attributes.shrink_to_fit();
        Ok(attributes)
    }

    /// Takes any delay, which is not kept.
    pub fn skip_delay(&mut self) -> Result<()> {
        if self.lexer.is("#") {
            self.warn("delays are not kept");
            self.lexer.advance()?;
            if self.lexer.advance()?.text == "(" {
                self.lexer.skip_past(")")?;
            }
        }
        Ok(())
    }

    /// Takes an index, or a count.
    pub fn integer(&mut self) -> Result<i32> {
        let is_negative = self.lexer.take("-")?;
        let token = self.lexer.token;
        let based = || i32::from_str_radix(&literal::number(token.text)?.digits, 2).ok();
        match (token.kind, token.text.parse().ok().or_else(based)) {
            (Kind::Number, Some(number)) => {
                self.lexer.advance()?;
                Ok(if is_negative { -number } else { number })
            }
            (Kind::Word | Kind::Escaped, _) => Err(self.lexer.needs_yosys(token, "is no number")),
            _ => Err(self.lexer.unexpected("a whole number")),
        }
    }

    /// Takes the keywords and the range that open a declaration, if one is next.
    pub fn declaration(&mut self) -> Result<Option<Declaration>> {
        let (mut found, start) = (Declaration::default(), self.lexer.token.start);
        for way in [Direction::Input, Direction::Output, Direction::Inout] {
            if found.direction.is_none() && self.lexer.take(way.keyword())? {
                found.direction = Some(way);
            }
        }
        let token = self.lexer.token;
        found.net_type = match token.text {
            _ if token.kind != Kind::Word => None,
            "wire" | "tri" | "uwire" | "reg" => Some(NetType::Wire),
            // To Verilog before SystemVerilog, this is a name like any other.
            "logic" if !self.is_last_word() => Some(NetType::Wire),
            "supply0" => Some(NetType::Supply0),
            "supply1" => Some(NetType::Supply1),
            "wand" | "wor" | "tri0" | "tri1" | "triand" | "trior" | "trireg" => {
                return Err(self.lexer.needs_yosys(token, "is a net with logic of its own"));
            }
            _ => None,
        };
        if found.net_type.is_some() && self.lexer.advance()?.text == "reg" {
            self.register.get_or_insert(token);
        }
        if self.lexer.token.start == start {
            return Ok(None);
        }
        found.is_signed = self.lexer.take("signed")?;
        found.range = self.range()?;
        self.has_signed_wire |= found.is_signed;
        self.skip_delay()?;
        Ok(Some(found))
    }

    /// Takes a range, if one is next.
    pub fn range(&mut self) -> Result<Option<[i32; 2]>> {
        if !self.lexer.take("[")? {
            return Ok(None);
        }
        let first = self.integer()?;
        self.lexer.expect(":")?;
        let last = self.integer()?;
        self.lexer.expect("]").map(|()| Some([first, last]))
    }

    fn is_last_word(&self) -> bool {
        let mut ahead = self.lexer;
        ahead.advance().is_ok() && [",", ";", ")"].iter().any(|end| ahead.is(end))
    }

    /// Adds the wire `name`, or what `declaration` says to a wire that is known already.
    pub fn declare(&mut self, name: Cow<'a, str>, declaration: &Declaration) -> Result<u32> {
        let [first, last] = declaration.range.unwrap_or_default();
        let (width, offset) = (first.abs_diff(last) as usize + 1, first.min(last));
        let next = self.module.wires.len() as u32;
        let (named, name) = (*self.named.entry(name.clone()).or_insert(Named::Wire(next)), &*name);
        let at = match named {
            Named::Wire(at) => at,
            Named::LooseBits => {
                return self.lexer.fail(format!("{} is used before it is declared", quote(name)));
            }
            _ => return self.lexer.fail(format!("{} is not a wire", quote(name))),
        };
        if at == next {
            if width > limits::WIDTH.most {
                limits::WIDTH.check(width, self.lexer.place())?;
            }
            self.spend(width)?;
            let bits: Bits = (0..width).map(|_| self.module.new_bit()).collect();
            let (is_upto, is_vector) = (first < last, declaration.range.is_some());
            let wire =
                Wire { name: name.into(), bits, offset, is_upto, is_vector, ..Wire::default() };
            self.module.wires.push(wire);
        }
        self.spend(declaration.attributes.len())?;
        let wire = &mut self.module.wires[at as usize];
        if (wire.bits.len(), wire.offset, wire.is_upto) != (width, offset, first < last) {
            return self.lexer.fail(format!("{} had another range before", quote(name)));
        }
        if wire.direction.zip(declaration.direction).is_some_and(|(old, new)| old != new) {
            return self.lexer.fail(format!("{} had another direction before", quote(name)));
        }
        wire.direction = wire.direction.or(declaration.direction);
        wire.net_type = wire.net_type.or(declaration.net_type);
        wire.is_signed |= declaration.is_signed;
        wire.attributes.extend_from_slice(&declaration.attributes);
        Ok(at)
    }

    /// Takes a wire, or a selection from one. Returns its bits, and whether they are signed.
    pub fn reference(&mut self) -> Result<(Bits, bool)> {
        let token = self.lexer.advance()?;
        let at = match self.named.get(token.text) {
            _ if self.lexer.is("(")
                || self.lexer.is(".")
                || token.text.starts_with('$') && token.kind == Kind::Word =>
            {
                return Err(self.lexer.needs_yosys(token, "is no wire of this module"));
            }
            Some(&Named::Wire(at)) => at,
            Some(Named::Parameter) => return Err(self.lexer.needs_yosys(token, "is a parameter")),
            None | Some(Named::LooseBits) if self.lexer.is("[") => {
                return Ok((self.loose_bit(token.text)?, false));
            }
            _ => self.declare(token.text.into(), &Declaration::default())?,
        };
        let (width, is_whole) = (self.module.wires[at as usize].bits.len(), !self.lexer.take("[")?);
        let mut span = [width - 1, 0];
        if !is_whole {
            let first = self.integer()?;
            let last = if self.lexer.take(":")? { self.integer()? } else { first };
            let wire = &self.module.wires[at as usize];
            let position = |index: i32| {
                let step = usize::try_from(i64::from(index) - i64::from(wire.offset)).ok()?;
                (step < width).then(|| if wire.is_upto { width - 1 - step } else { step })
            };
            span = match (position(first), position(last)) {
                (Some(high), Some(low)) if high >= low => [high, low],
                _ => {
                    let bits = if first == last {
                        format!("bit {first}")
                    } else {
                        format!("bits {first}:{last}")
                    };
                    return self.lexer.fail(format!("{} has no {bits}", quote(token.text)));
                }
            };
            self.lexer.expect("]")?;
        }
        self.spend(span[0] + 1 - span[1])?;
        let wire = &self.module.wires[at as usize];
        Ok((wire.bits[span[1]..=span[0]].into(), is_whole && wire.is_signed))
    }

    /// Takes an index into `bus`, which is not declared. OpenSTA and OpenROAD write a plain net whose
    /// name ends in an index that way. Like any net, it may first appear on a port of an instance.
    fn loose_bit(&mut self, bus: &'a str) -> Result<Bits> {
        self.lexer.expect("[")?;
        let name = format!("{bus}[{}]", self.integer()?);
        if !(self.is_on_port || self.named.contains_key(&*name)) || !self.lexer.is("]") {
            return self.lexer.fail(format!("{} is not declared", quote(bus)));
        }
        self.warn("this bus is not declared, so each of its bits is taken as a net of its own");
        self.named.insert(bus.into(), Named::LooseBits);
        let at = self.declare(name.into(), &Declaration::default())?;
        self.lexer.advance()?;
        Ok(self.module.wires[at as usize].bits.clone())
    }
}
