//! Makes a module of each model of a BLIF file.

use super::constants::CONSTANTS;
use super::latches::LATCHES;
use crate::Result;
use crate::design::hierarchy::module::Direction;
use crate::design::hierarchy::names::{Names, split_index};
use crate::formats::circuit::blif::model::{Cover, Instance, Model, Statement};
use crate::formats::circuit::blif::syntax;
use crate::formats::circuit::nets::Logic;
use crate::formats::contents::annotation::{Annotation, Keyword};
use crate::formats::contents::boundary::{Initial, Trigger};
use crate::formats::document::model::{
    Assignment, Bit, Bits, Cell, Connection, Document, Module, Style, Syntax, Wire,
};
use crate::formats::document::value::{self, Value};
use crate::formats::document::verilog::gates;
use crate::formats::file::{Place, quote};
use crate::formats::limits::BitBudget;
use crate::library::Library;
use crate::netlist::Netlist;
use crate::truth::Truth;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

pub fn parse(text: &str, file: &str) -> Result<Document> {
    of_models(&syntax::models(text, file)?, file, text.len())
}

/// The document of `models`, which may name as many bits as a file of so many `bytes`.
pub fn of_models(models: &[Model], file: &str, bytes: usize) -> Result<Document> {
    let (mut document, mut defined) = (Document::new(Syntax::Blif, file), FxHashSet::default());
    if let Some(model) = models.iter().find(|model| !defined.insert(model.name)) {
        let message = format!("model {} is defined twice", quote(model.name));
        return Place { file, line: model.line }.fail(message);
    }
    let (mut names, mut budget) = (Names::default(), BitBudget::new(bytes));
    for model in models {
        let place = Place { file, line: model.line };
        if model.dont_care.is_some() {
            document.warnings.push(format!("{place}: the don't-cares are not used, and not kept"));
        }
        let (module, nets) = (Module::default(), FxHashMap::default());
        let (names, budget, defined) = (&mut names, &mut budget, &defined);
        let reader = Reader { module, nets, constants: Vec::new(), place, names, budget, defined };
        document.modules.push(reader.read(model)?);
    }
    document.top = (!models[0].black_box).then_some(0);
    document.warnings.extend(syntax::dropped(models, file));
    Ok(document)
}

struct Reader<'a, 'b> {
    module: Module,
    /// The position of each net's wire.
    nets: FxHashMap<&'a str, usize>,
    constants: Vec<(&'a str, Bit)>,
    place: Place<'a>,
    names: &'b mut Names,
    budget: &'b mut BitBudget,
    /// The models of the file.
    defined: &'b FxHashSet<&'a str>,
}

impl<'a> Reader<'a, '_> {
    fn wire(&mut self, name: &'a str) -> usize {
        *self.nets.entry(name).or_insert_with(|| {
            let bit = self.module.new_bit();
            self.module.wires.push(Wire::scalar(name.into(), bit));
            self.module.wires.len() - 1
        })
    }

    fn bit(&mut self, name: &'a str) -> Bit {
        if let Some(&(_, value)) = self.constants.iter().find(|(known, _)| *known == name) {
            return value;
        }
        let at = self.wire(name);
        self.module.wires[at].bits[0]
    }

    fn read(mut self, model: &Model<'a>) -> Result<Module> {
        let mut name = String::from(if model.name.is_empty() { "top" } else { model.name });
        while model.name.is_empty() && self.defined.contains(&*name) {
            name.push('_');
        }
        self.module.name = self.names.get(&name);
        if model.black_box {
            self.module.attributes.push(("blackbox".into(), value::set()));
        }
        let inputs =
            model.inputs.iter().chain(&model.clocks).map(|port| (port.0, Direction::Input));
        for (name, way) in
            inputs.chain(model.outputs.iter().map(|port| (port.0, Direction::Output)))
        {
            let at = self.wire(name);
            let direction = &mut self.module.wires[at].direction;
            self.module.ports.extend(direction.is_none().then_some(at as u32));
            let is_both = direction.is_some_and(|known| known != way);
            *direction = Some(if is_both { Direction::Inout } else { way });
        }
        for (statement, _) in &model.statements {
            let Statement::Logic { cover: Cover::Small(function), output, .. } = statement else {
                continue;
            };
            let plain = output.trim_end_matches('$');
            let known = CONSTANTS.iter().find(|known| (known.0, known.1) == (plain, *function));
            if let Some(&(.., bit)) = known.filter(|_| !self.nets.contains_key(output)) {
                self.constants.retain(|known| known.0 != *output);
                self.constants.push((output, bit));
            }
        }
        for (position, (statement, line)) in model.statements.iter().enumerate() {
            self.place.line = *line;
            let (first, annotations) = (self.module.cells.len(), model.annotations_of(position));
            match *statement {
                Statement::Logic { ref cover, ref fanins, output } => {
                    let logic = cover.logic(fanins.len());
                    let fanins = fanins.iter().map(|name| self.bit(name)).collect();
                    let output = self.bit(output);
                    self.logic(&logic, fanins, output, !annotations.is_empty());
                }
                Statement::Latch { next, value, trigger, clock, initial } => {
                    self.latch([next, value], trigger, clock, initial)?;
                }
                Statement::Instance(ref instance) => self.instance(instance)?,
            }
            self.annotate(first, annotations, !matches!(statement, Statement::Instance(_)))?;
        }
        self.module.buffer_shared_targets();
        Ok(self.module)
    }

    /// A buffer is an assignment, unless it `is_annotated`.
    fn logic(&mut self, logic: &Logic, fanins: Bits, output: Bit, is_annotated: bool) {
        let source = match *logic {
            _ if !output.is_wire() => return,
            Logic::Small(function) if is_annotated && !fanins.is_empty() => {
                return self.lut(function, fanins, output);
            }
            Logic::Small(Truth::ZERO) => Bit::ZERO,
            Logic::Small(Truth::ONE) => Bit::ONE,
            Logic::Small(function) if function == Truth::var(0) && fanins.len() == 1 => fanins[0],
            Logic::Small(function) => return self.lut(function, fanins, output),
            Logic::Wide(ref aig) => {
                let mut netlist = Netlist::new();
                let inputs: Vec<_> = fanins.iter().map(|_| netlist.add_input()).collect();
                let root = aig.splice(&mut netlist, &mut Library::default(), &inputs)[0];
                let mut bits = [&[Bit::ZERO, Bit::ONE], &fanins[..]].concat();
                for (_, gate) in netlist.gates() {
                    let own = self.module.new_bit();
                    self.module.wires.push(Wire::scalar(format!("$cover${}", own.0).into(), own));
                    self.lut(
                        gate.function,
                        gate.fanins.iter().map(|f| bits[f.index()]).collect(),
                        own,
                    );
                    bits.push(own);
                }
                bits[root.index()]
            }
            Logic::Cell { .. } => unreachable!("only a library makes cells"),
        };
        self.module.assignments.push(Assignment::new(&[output], &[source]));
    }

    fn lut(&mut self, function: Truth, fanins: Bits, output: Bit) {
        let table = format!("{:01$b}", function.bits(fanins.len()), 1 << fanins.len());
        self.module.cells.push(gates::lut(&table, fanins, output));
    }

    fn latch(
        &mut self,
        [next, value]: [&'a str; 2],
        trigger: Option<Trigger>,
        clock: Option<&'a str>,
        initial: Initial,
    ) -> Result<()> {
        let trigger = trigger.filter(|&trigger| clock.is_some() || trigger != Trigger::Rising);
        let known = LATCHES.iter().find(|known| known.2 == trigger);
        let Some(&(kind, control, _)) = known.filter(|_| trigger.is_some() == clock.is_some())
        else {
            return self.place.fail("Yosys has no cell for a latch of this type and clock");
        };
        let mut cell = Cell { kind: self.names.get(kind), ..Cell::default() };
        let pins = [(control, clock), ("D", Some(next)), ("Q", Some(value))];
        for (port, net) in pins.into_iter().filter_map(|(port, net)| Some((port, net?))) {
            let direction = if port == "Q" { Direction::Output } else { Direction::Input };
            let (port, bits) = (self.names.get(port), [self.bit(net)][..].into());
            cell.connections.push(Connection { port, direction, bits });
        }
        self.module.cells.push(cell);
        if let (Initial::Zero | Initial::One, Some(&at)) = (initial, self.nets.get(value)) {
            let digit = self.names.get(if initial == Initial::One { "1" } else { "0" });
            self.module.wires[at].attributes = vec![(self.names.get("init"), Value::Bits(digit))];
        }
        Ok(())
    }

    fn instance(&mut self, instance: &Instance<'a>) -> Result<()> {
        let style = if instance.is_gate { Style::Gate } else { Style::Instance };
        let mut cell = Cell { kind: self.names.get(instance.kind), style, ..Cell::default() };
        let (mut ports, mut seen) = (FxHashMap::default(), FxHashSet::default());
        for (pin, net) in &instance.pins {
            // The ports of a model are single bits, whatever their names.
            let indexed = split_index(pin).filter(|_| !self.defined.contains(instance.kind));
            let (port, position) = indexed.map_or((&**pin, 0), |(port, bit)| (port, bit as usize));
            if !seen.insert((port, position)) {
                return self.place.fail(format!("pin {} is connected twice", quote(pin)));
            }
            let at = *ports.entry(port).or_insert_with(|| {
                let (port, direction) = (self.names.get(port), Direction::Unknown);
                cell.connections.push(Connection { port, direction, bits: Bits::new() });
                cell.connections.len() - 1
            });
            let bits = &mut cell.connections[at].bits;
            self.budget.spend((position + 1).saturating_sub(bits.len()), || self.place)?;
            bits.resize(bits.len().max(position + 1), Bit::Z);
            bits[position] = self.bit(net);
        }
        self.module.cells.push(cell);
        Ok(())
    }

    /// Gives the cells of one statement, from `first` on, what the `lines` after it say. It `is_bare`
    /// if it is a `.names` or a `.latch`.
    fn annotate(&mut self, first: usize, lines: &[Cow<str>], is_bare: bool) -> Result<()> {
        let cells = &mut self.module.cells[first..];
        self.budget.spend(cells.len() * lines.len(), || self.place)?;
        for line in lines {
            let Some(Annotation { keyword, name, value }) = Annotation::parse(line) else {
                return self.place.fail(format!("`{}` lacks a name", line.trim()));
            };
            let entry =
                (self.names.get(name), Value::from_blif(value, |text| self.names.get(text)));
            // The last cell of a wide cover is its root.
            for (at, cell) in cells.iter_mut().rev().enumerate() {
                cell.is_annotated = is_bare;
                match keyword {
                    Keyword::Name if at == 0 => cell.name = name.into(),
                    Keyword::Name => {}
                    Keyword::Parameter => cell.parameters.push(entry.clone()),
                    Keyword::Attribute => cell.attributes.push(entry.clone()),
                }
            }
        }
        Ok(())
    }
}
