//! A flat circuit as a module, with `assign` lines for its logic and `always` blocks for its latches.

use super::formula;
use crate::Result;
use crate::design::hierarchy::module::Direction;
use crate::design::hierarchy::names::{self, split_index};
use crate::formats::circuit::names::{Names, Spelling};
use crate::formats::contents::annotation::Annotation;
use crate::formats::contents::boundary::{Initial, Trigger};
use crate::formats::contents::design::Design;
use crate::formats::document::blif::latches::LATCHES;
use crate::formats::document::model::{
    Assignment, Bit, Bits, Cell, Connection, Document, Module, NetType, Style, Syntax, Wire,
};
use crate::formats::document::value::Value;
use crate::formats::limits;
use crate::netlist::Signal;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// An escaped identifier may hold any printable ASCII, but preprocessors act on a back quote or
/// a string's quotes even there.
pub const SPELLING: Spelling =
    Spelling { allows: |c| c.is_ascii_graphic() && !"`\"".contains(c), shares_ports: false };

/// # Errors
/// If a bus of a box is wider than the limit.
pub fn of_design(design: &Design) -> Result<Document> {
    let mut bits = vec![Bit::ZERO, Bit::ONE];
    bits.resize(design.netlist.nodes().len(), Bit::X);
    let name = SPELLING.clean(if design.name.is_empty() { "top" } else { &design.name }).into();
    let mut maker = Maker {
        design,
        module: Module { name, ..Module::default() },
        nets: Names::new(design, SPELLING),
        shared: names::Names::default(),
        bits,
        starts: design.boundary.bus_starts(),
        instances: 0,
    };
    let clock = maker.add_wires();
    maker.add_logic()?;
    maker.add_latches(clock);
    maker.add_boxes()?;
    Ok(Document { modules: vec![maker.module], ..Document::new(Syntax::Verilog, &design.name) })
}

struct Maker<'a> {
    design: &'a Design,
    module: Module,
    nets: Names,
    /// The names that many cells have in common.
    shared: names::Names,
    /// By signal. It is x until the signal has a wire.
    bits: Vec<Bit>,
    /// The lowest index of each bus, by the kind of box.
    starts: BTreeMap<(&'a str, &'a str), u32>,
    instances: usize,
}

/// Adds a wire to `module`, and returns its bit.
fn add_wire(module: &mut Module, name: &str, direction: Option<Direction>) -> Bit {
    let bit = module.new_bit();
    module.ports.extend(direction.map(|_| module.wires.len() as u32));
    module.wires.push(Wire { direction, ..Wire::scalar(name.into(), bit) });
    bit
}

impl Maker<'_> {
    /// The bit on the netlist's output at `position`.
    fn at_output(&self, position: usize) -> Bit {
        self.bits[self.design.netlist.outputs()[position].signal.index()]
    }

    /// Adds the ports and the other nets. Returns the clock of the latches that name none.
    fn add_wires(&mut self) -> Option<Bit> {
        let Self { design: Design { netlist, boundary, .. }, module, nets, bits, .. } = self;
        let mut ports: FxHashMap<&str, Bit> = FxHashMap::default();
        let mut pins = boundary.latch_pins().map(|found| found.1);
        let is_implied = pins.any(|it| it.clock.is_none() && it.when() != Trigger::Asynchronous);
        let clock = is_implied.then(|| nets.invent("clock".into()));
        for &input in &netlist.inputs()[..boundary.inputs.len()] {
            let way =
                if nets.inouts.contains(&input) { Direction::Inout } else { Direction::Input };
            ports.insert(&nets[input], add_wire(module, &nets[input], Some(way)));
        }
        let clock = clock.map(|name| add_wire(module, &name, Some(Direction::Input)));
        for name in &nets.outputs {
            ports.entry(name).or_insert_with(|| add_wire(module, name, Some(Direction::Output)));
        }
        for (signal, bit) in (0..).map(Signal).zip(&mut *bits).skip(2) {
            let port = ports.get(&nets[signal]).copied();
            *bit = port.unwrap_or_else(|| add_wire(module, &nets[signal], None));
        }
        let copies = nets.copies.iter().map(|(signal, name)| (ports[&**name], signal.index()));
        module.assignments.extend(copies.map(|(port, at)| Assignment::new(&[port], &[bits[at]])));
        clock
    }

    fn add_logic(&mut self) -> Result<()> {
        let Design { netlist, library, mapped, .. } = self.design;
        for (signal, gate) in netlist.gates() {
            let cell = &library[gate.cell];
            let fanins: Bits = gate.fanins.iter().map(|it| self.bits[it.index()]).collect();
            if !mapped || cell.programmable {
                let output = self.bits[signal.index()];
                self.module.cells.push(formula::cell(
                    gate.function,
                    fanins,
                    output,
                    &mut self.shared,
                ));
            } else if gate.pin == 0 {
                let inputs = cell.inputs.iter().map(|pin| &*pin.name).zip(fanins);
                let outputs = cell.outputs.iter().enumerate();
                let outputs = outputs.map(|(at, pin)| (&*pin.name, self.bits[signal.index() + at]));
                let instance = self.instance(&cell.name, inputs.chain(outputs).collect())?;
                self.module.cells.push(instance);
            }
        }
        Ok(())
    }

    fn add_latches(&mut self, implied_clock: Option<Bit>) {
        let Design { netlist, boundary, .. } = self.design;
        let (values, owners) = (&netlist.inputs()[boundary.inputs.len()..], self.module.owners());
        for ((latch, pins), value) in boundary.latch_pins().zip(values) {
            let (trigger, clock) = match pins.when() {
                Trigger::Asynchronous => (Trigger::High, Some(Bit::ONE)),
                other => (other, pins.clock.map(|at| self.at_output(at)).or(implied_clock)),
            };
            let known = LATCHES.iter().find(|known| known.2 == Some(trigger));
            let (&(kind, control, _), value) =
                (known.expect("each other trigger has a cell"), self.bits[value.index()]);
            let pins = [
                (control, clock.unwrap_or(Bit::X)),
                ("D", self.at_output(pins.next)),
                ("Q", value),
            ];
            let connections =
                pins.map(|(port, bit)| self.connection(port, [bit][..].into())).into();
            let (kind, style) = (self.shared.get(kind), Style::Formula);
            self.module.cells.push(Cell { kind, style, connections, ..Cell::default() });
            let is_set = matches!(latch.initial, Initial::Zero | Initial::One);
            let net_type = Some(NetType::Reg(is_set.then_some(latch.initial == Initial::One)));
            owners[value.index()]
                .inspect(|at| self.module.wires[at.0 as usize].net_type = net_type);
        }
    }

    fn add_boxes(&mut self) -> Result<()> {
        for (found, first) in self.design.boundary.box_pins() {
            let pins = found.pins.iter().zip(first..).map(|(pin, at)| (&**pin, self.at_output(at)));
            let mut cell = self.instance(&found.kind, pins.collect())?;
            let lines = found.annotations.iter().filter_map(|line| Annotation::parse(line));
            cell.parameters.extend(lines.filter(Annotation::is_parameter).map(|line| {
                (SPELLING.clean(line.name).into(), Value::from_blif(line.value, |text| text.into()))
            }));
            self.module.cells.push(cell);
        }
        Ok(())
    }

    fn connection(&mut self, port: &str, bits: Bits) -> Connection {
        let port = self.shared.get(&SPELLING.clean(port));
        Connection { port, direction: Direction::Unknown, bits }
    }

    /// Pins called `A[0]`, `A[1]` and so on are the bits of one port, and those that are missing below
    /// the highest are left open.
    fn instance(&mut self, kind: &str, pins: Vec<(&str, Bit)>) -> Result<Cell> {
        let mut ports: Vec<(&str, Vec<(u32, Bit)>)> = Vec::new();
        for (pin, bit) in pins {
            let (port, index) = split_index(pin).unwrap_or((pin, 0));
            match ports.iter_mut().rfind(|(name, _)| *name == port) {
                Some((_, bits)) => bits.push((index, bit)),
                None => ports.push((port, vec![(index, bit)])),
            }
        }
        let name = self.nets.invent(format!("g{}", self.instances)).into();
        self.instances += 1;
        let mut cell =
            Cell { name, kind: self.shared.get(&SPELLING.clean(kind)), ..Cell::default() };
        for (port, mut given) in ports {
            given.sort();
            let start = self.starts.get(&(kind, port)).copied().unwrap_or(given[0].0);
            let mut bits = Bits::new();
            for (index, bit) in given {
                let position = index.saturating_sub(start) as usize;
                limits::WIDTH.check(position + 1, &self.design.name)?;
                bits.resize(bits.len().max(position), Bit::Z);
                bits.push(bit);
            }
            cell.connections.push(self.connection(port, bits));
        }
        Ok(cell)
    }
}
