//! Reads Yosys's JSON in one pass, with no tree of the whole file.

use crate::Result;
use crate::design::hierarchy::module::Direction;
use crate::design::hierarchy::names::Names;
use crate::formats::document::model::{
    Bit, Bits, Cell, Connection, Document, Module, Syntax, Wire,
};
use crate::formats::document::value::{Value, Values, is_bits};
use crate::formats::file::{Place, quote};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, Error as _, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use std::borrow::Cow;
use std::fmt;
use std::mem::take;
use std::sync::Arc;

pub fn parse(text: &str, file: &str) -> Result<Document> {
    let read = |text: &str| {
        let (mut state, mut input) = (State::default(), serde_json::Deserializer::from_str(text));
        Object(&mut state, Level::File).deserialize(&mut input)?;
        input.end().map(|()| state)
    };
    // `write_json -aig` numbers the nodes of its models in comments.
    let state = read(text).or_else(|error| match error.is_syntax() && text.contains("/*") {
        true => read(&without_comments(text)),
        false => Err(error),
    });
    let state = state.map_err(|error| {
        let (message, place) = (error.to_string(), Place { file, line: error.line().max(1) });
        place.error(message.rsplit_once(" at line ").map_or(&*message, |(start, _)| start))
    })?;
    if state.modules.is_empty() {
        let message = "the file has no `modules`, as a netlist from Yosys's `write_json` does";
        return Place { file, line: 1 }.fail(message);
    }
    Ok(Document {
        modules: state.modules,
        fields: state.fields,
        ..Document::new(Syntax::Json, file)
    })
}

/// `text` with the line ends of each comment in its place.
fn without_comments(text: &str) -> String {
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    let (mut is_quoted, mut is_escaped) = (false, false);
    while let Some(next) = rest.chars().next() {
        let comment = rest.strip_prefix("/*").filter(|_| !is_quoted);
        if let Some(comment) = comment {
            let Some((inside, after)) = comment.split_once("*/") else { break };
            plain.extend(inside.matches('\n').chain([" "]));
            rest = after;
            continue;
        }
        is_quoted ^= next == '"' && !is_escaped;
        is_escaped = is_quoted && next == '\\' && !is_escaped;
        plain.push(next);
        rest = &rest[next.len_utf8()..];
    }
    plain + rest
}

/// What has been read, and the module, wire and cell that are being read.
#[derive(Default)]
struct State {
    names: Names,
    modules: Vec<Module>,
    module_names: FxHashSet<Arc<str>>,
    fields: Values,
    module: Module,
    bits: FxHashMap<u64, Bit>,
    ports: Vec<Wire>,
    wire: Wire,
    cell: Cell,
    directions: FxHashMap<Arc<str>, Direction>,
    values: Values,
}

/// The objects of a file.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    File,
    Modules,
    Module,
    Ports,
    Wires,
    Wire,
    Cells,
    Cell,
    Directions,
    Connections,
    Values,
}

/// A string, borrowed unless it has escapes.
#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

impl State {
    /// Takes in the value of the field `key` of an object.
    fn field<'de, A: MapAccess<'de>>(
        &mut self,
        level: Level,
        key: &str,
        map: &mut A,
    ) -> std::result::Result<(), A::Error> {
        let mut enter = |state: &mut Self, level| map.next_value_seed(Object(state, level));
        let about =
            |what: &str, why: &str| A::Error::custom(format!("{what} {}: {why}", quote(key)));
        match (level, key) {
            (Level::Modules | Level::Ports | Level::Wires | Level::Cells, "")
            | (Level::Connections | Level::Values, "") => {
                return Err(A::Error::custom("a name is empty"));
            }
            (Level::File, "modules") => enter(self, Level::Modules)?,
            (Level::Modules, _) => {
                enter(self, Level::Module)?;
                self.end_module(key).map_err(|why| about("module", &why))?;
            }
            (Level::Module, "ports") => enter(self, Level::Ports)?,
            (Level::Module, "netnames") => enter(self, Level::Wires)?,
            (Level::Module, "cells") => enter(self, Level::Cells)?,
            (Level::Ports | Level::Wires, _) => {
                enter(self, Level::Wire)?;
                let mut wire = Wire { name: key.into(), ..take(&mut self.wire) };
                wire.is_vector = wire.bits.len() > 1 || wire.offset != 0;
                if wire.offset.checked_add_unsigned(wire.bits.len() as u32).is_none() {
                    return Err(about("wire", "its offset is too large"));
                }
                match (level, wire.direction) {
                    (Level::Ports, None) => return Err(about("port", "it has no direction")),
                    (Level::Ports, _) => self.ports.push(wire),
                    _ => self.module.wires.push(Wire { direction: None, ..wire }),
                }
            }
            (Level::Wire, "bits") => self.wire.bits = map.next_value_seed(List(self))?,
            (Level::Wire, "direction") => self.wire.direction = Some(direction(map)?),
            (Level::Wire, "offset") => self.wire.offset = map.next_value()?,
            (Level::Wire, "upto") => self.wire.is_upto = map.next_value::<u8>()? != 0,
            (Level::Wire, "signed") => self.wire.is_signed = map.next_value::<u8>()? != 0,
            (Level::Wire | Level::Cell, "hide_name") => _ = map.next_value::<de::IgnoredAny>()?,
            (Level::Cells, _) => {
                enter(self, Level::Cell)?;
                self.end_cell(key).map_err(|why| about("cell", &why))?;
            }
            (Level::Cell, "type") => self.cell.kind = self.names.get(&map.next_value::<Text>()?.0),
            (Level::Cell, "port_directions") => enter(self, Level::Directions)?,
            (Level::Cell, "connections") => enter(self, Level::Connections)?,
            (Level::Directions, _) => {
                _ = self.directions.insert(self.names.get(key), direction(map)?)
            }
            (Level::Connections, _) => {
                let (port, bits) = (self.names.get(key), map.next_value_seed(List(self))?);
                self.cell.connections.push(Connection {
                    port,
                    direction: Direction::Unknown,
                    bits,
                });
            }
            (Level::Cell, "parameters") => {
                enter(self, Level::Values)?;
                self.cell.parameters = self.values.drain(..).collect();
            }
            (Level::Module | Level::Wire | Level::Cell, "attributes") => {
                enter(self, Level::Values)?;
                let mut values = take(&mut self.values);
                self.attributes(level).reserve_exact(values.len());
                self.attributes(level).append(&mut values);
                self.values = values;
            }
            (Level::Values, _) => {
                let value = self.value(map.next_value::<&RawValue>()?.get());
                let value = value.ok_or_else(|| about("value", "it is no string and no number"))?;
                self.values.push((self.names.get(key), value));
            }
            (Level::File | Level::Module | Level::Wire | Level::Cell, _) => {
                let value = Value::Field(self.names.get(map.next_value::<&RawValue>()?.get()));
                let name = self.names.get(key);
                self.attributes(level).push((name, value));
            }
        }
        Ok(())
    }

    fn attributes(&mut self, level: Level) -> &mut Values {
        match level {
            Level::Module => &mut self.module.attributes,
            Level::Wire => &mut self.wire.attributes,
            Level::Cell => &mut self.cell.attributes,
            _ => &mut self.fields,
        }
    }

    fn value(&mut self, json: &str) -> Option<Value> {
        if json.starts_with(|c: char| c == '-' || c.is_ascii_digit()) {
            return Some(Value::Number(self.names.get(json)));
        }
        let Text(text) = serde_json::from_str(json).ok()?;
        // Text that could be taken for bits has one more space at its end.
        Some(match text.strip_suffix(' ') {
            _ if is_bits(&text) => Value::Bits(self.names.get(&text)),
            Some(rest) if is_bits(rest.trim_end_matches(' ')) => Value::Text(self.names.get(rest)),
            _ => Value::Text(self.names.get(&text)),
        })
    }

    fn end_cell(&mut self, name: &str) -> std::result::Result<(), String> {
        let mut cell = Cell { name: name.into(), ..take(&mut self.cell) };
        for connection in &mut cell.connections {
            let known = self.directions.remove(&connection.port);
            connection.direction = known.unwrap_or(Direction::Unknown);
        }
        if !self.directions.is_empty() {
            self.directions = FxHashMap::default();
        }
        cell.connections.shrink_to_fit();
        if let Some(fault) = cell.fault().or(cell.kind.is_empty().then(|| "it has no type".into()))
        {
            return Err(fault);
        }
        self.module.cells.push(cell);
        Ok(())
    }

    fn end_module(&mut self, name: &str) -> std::result::Result<(), String> {
        let mut module = Module { name: self.names.get(name), ..take(&mut self.module) };
        self.bits = FxHashMap::default();
        let twice = |what: &str, name: &str| Err(format!("it has two {what} {}", quote(name)));
        let mut cells = FxHashSet::with_capacity_and_hasher(module.cells.len(), Default::default());
        if let Some(cell) = module.cells.iter().find(|cell| !cells.insert(&*cell.name)) {
            return twice("cells", &cell.name);
        }
        let mut positions =
            FxHashMap::with_capacity_and_hasher(module.wires.len(), Default::default());
        for (at, wire) in module.wires.iter().enumerate() {
            if positions.insert(wire.name.clone(), at).is_some() {
                return twice("wires", &wire.name);
            }
        }
        for port in take(&mut self.ports) {
            let at = *positions.entry(port.name.clone()).or_insert_with(|| {
                module.wires.push(Wire { direction: None, ..port.clone() });
                module.wires.len() - 1
            });
            let wire = &mut module.wires[at];
            if wire.bits != port.bits {
                return Err(format!("port {} has other bits than its wire", quote(&port.name)));
            }
            if std::mem::replace(&mut wire.direction, port.direction).is_some() {
                return twice("ports", &port.name);
            }
            module.ports.push(at as u32);
        }
        if !self.module_names.insert(module.name.clone()) {
            return Err("it is defined twice".into());
        }
        self.modules.push(module);
        Ok(())
    }
}

fn direction<'de, A: MapAccess<'de>>(map: &mut A) -> std::result::Result<Direction, A::Error> {
    match &*map.next_value::<Text>()?.0 {
        "input" => Ok(Direction::Input),
        "output" => Ok(Direction::Output),
        "inout" => Ok(Direction::Inout),
        other => Err(A::Error::custom(format!("{} is not a direction", quote(other)))),
    }
}

/// Reads an object.
struct Object<'a>(&'a mut State, Level);

/// Reads a list of bits, and one of them.
struct List<'a>(&'a mut State);
struct OneBit<'a>(&'a mut State);

macro_rules! seeds {
    ($($visitor:ident),*) => {$(
        impl<'de> DeserializeSeed<'de> for $visitor<'_> {
            type Value = <Self as Visitor<'de>>::Value;

            fn deserialize<D>(self, input: D) -> std::result::Result<Self::Value, D::Error>
            where
                D: Deserializer<'de>,
            {
                input.deserialize_any(self)
            }
        }
    )*};
}

seeds!(Object, List, OneBit);

impl<'de> Visitor<'de> for Object<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<(), A::Error> {
        while let Some(Text(key)) = map.next_key()? {
            self.0.field(self.1, &key, &mut map)?;
        }
        Ok(())
    }
}

impl<'de> Visitor<'de> for List<'_> {
    type Value = Bits;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a list of bits")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> std::result::Result<Bits, A::Error> {
        std::iter::from_fn(|| list.next_element_seed(OneBit(self.0)).transpose()).collect()
    }
}

impl Visitor<'_> for OneBit<'_> {
    type Value = Bit;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(r#"the number of a bit, or "0", "1", "x" or "z""#)
    }

    fn visit_u64<E>(self, number: u64) -> std::result::Result<Bit, E> {
        Ok(*self.0.bits.entry(number).or_insert_with(|| self.0.module.new_bit()))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> std::result::Result<Bit, E> {
        let bit = if let &[digit] = text.as_bytes() { Bit::of_digit(digit) } else { None };
        bit.ok_or_else(|| E::invalid_value(de::Unexpected::Other(&quote(text)), &self))
    }
}
