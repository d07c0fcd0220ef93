//! Builds a design as if it were flat. A signal that crosses the hierarchy gets its ports.

use super::design::{Cell, Design, FIRST_NET, Module, Net, Pin, Role};
use super::flops::Flop;
use super::gates::{Gate, INPUTS};
use super::technology::Technology;
use std::collections::HashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signal {
    module: usize,
    net: Net,
    /// A bit for each clock whose registers it reads. This only guides the drawing.
    pub clocks: u8,
}

impl Signal {
    pub fn constant(value: bool) -> Self {
        Self { module: 0, net: value.into(), clocks: 0 }
    }
}

/// A signal, and whether it is inverted.
pub type Literal = (Signal, bool);

/// A cell, by its module and its position there.
#[derive(Clone, Copy)]
pub struct Place(pub usize, usize);

pub struct Builder {
    pub design: Design,
    pub technology: Technology,
    /// The module that new cells go to.
    pub here: usize,
    /// The one instance of each module but the top.
    instances: Vec<Option<Place>>,
    /// The net that a module's net has in another module.
    routes: HashMap<(usize, Net, usize), Net>,
}

impl Builder {
    pub fn new(name: &str, technology: Technology) -> Self {
        let top = Module { name: name.into(), nets: FIRST_NET, ..Module::default() };
        let design = Design { modules: vec![top], ..Design::default() };
        Self { design, technology, here: 0, instances: vec![None], routes: HashMap::new() }
    }

    /// The number of modules that cells can go to.
    pub fn places(&self) -> usize {
        self.instances.len()
    }

    /// Adds an empty module, and an instance of it in the present one.
    pub fn submodule(&mut self) -> usize {
        let name = format!("part{}", self.places());
        let instance = self.cell(&name, Role::Submodule);
        self.instances.push(Some(instance));
        self.design.modules.push(Module { name, nets: FIRST_NET, ..Module::default() });
        self.places() - 1
    }

    fn new_net(&mut self, module: usize) -> Net {
        self.design.modules[module].nets += 1;
        self.design.modules[module].nets - 1
    }

    pub fn input(&mut self, name: &str) -> Signal {
        let net = self.new_net(0);
        self.design.modules[0].ports.push(Pin { name: name.into(), bit: 0, is_output: false, net });
        Signal { module: 0, net, clocks: 0 }
    }

    pub fn output(&mut self, signal: Signal) {
        let net = self.route(signal, 0);
        let ports = &mut self.design.modules[0].ports;
        ports.push(Pin { name: format!("out{}", ports.len()), bit: 0, is_output: true, net });
    }

    /// Whether any cell or port reads `signal`.
    pub fn is_read(&self, signal: Signal) -> bool {
        let module = &self.design.modules[signal.module];
        let ports = module.ports.iter().filter(|port| port.is_output);
        module.cells.iter().flat_map(Cell::inputs).chain(ports).any(|pin| pin.net == signal.net)
    }

    /// The net of `signal` in `module`.
    fn route(&mut self, signal: Signal, module: usize) -> Net {
        if signal.module == module || signal.net < FIRST_NET {
            return signal.net;
        }
        if let Some(&net) = self.routes.get(&(signal.module, signal.net, module)) {
            return net;
        }
        let parent = |module: &usize| self.instances[*module].map(|place| place.0);
        let below = std::iter::successors(Some(signal.module), parent)
            .find(|step| parent(step) == Some(module));
        let (child, net) = (below.unwrap_or(module), self.new_net(module));
        let instance = self.instances[child].unwrap();
        let (inner, outer) = match below {
            Some(_) => (self.route(signal, child), net),
            None => (net, self.route(signal, instance.0)),
        };
        let name = format!("p{}", self.design.modules[child].ports.len());
        let port = Pin { name, bit: 0, is_output: below.is_some(), net: inner };
        self.at(instance).pins.push(Pin { net: outer, ..port.clone() });
        self.design.modules[child].ports.push(port);
        self.routes.insert((signal.module, signal.net, module), net);
        net
    }

    pub fn at(&mut self, Place(module, cell): Place) -> &mut Cell {
        &mut self.design.modules[module].cells[cell]
    }

    /// Adds a cell with no pins yet. Logic is numbered apart from the other cells.
    pub fn cell(&mut self, kind: &str, role: Role) -> Place {
        let (cells, is_logic) =
            (&mut self.design.modules[self.here].cells, matches!(role, Role::Logic));
        let alike =
            cells.iter().filter(|cell| matches!(cell.role, Role::Logic) == is_logic).count();
        let name = format!("{}{alike}", if is_logic { "g" } else { "u" });
        cells.push(Cell {
            name,
            kind: kind.into(),
            role,
            pins: Vec::new(),
            parameters: Vec::new(),
        });
        Place(self.here, cells.len() - 1)
    }

    pub fn connect(&mut self, cell: Place, name: &str, bit: u32, signal: Signal) {
        let net = self.route(signal, cell.0);
        self.at(cell).pins.push(Pin { name: name.into(), bit, is_output: false, net });
    }

    pub fn drive(&mut self, cell: Place, name: &str, bit: u32, clocks: u8) -> Signal {
        let net = self.new_net(cell.0);
        self.at(cell).pins.push(Pin { name: name.into(), bit, is_output: true, net });
        Signal { module: cell.0, net, clocks }
    }

    pub fn set(&mut self, cell: Place, name: &str, value: impl Into<String>) {
        self.at(cell).parameters.push((name.into(), value.into()));
    }

    /// Adds a register of `width` bits, whose inputs are still to be connected.
    pub fn register(
        &mut self,
        flop: &'static Flop,
        width: u32,
        clocks: u8,
    ) -> (Place, Vec<Signal>) {
        let cell = self.cell(flop.kind, Role::Register(flop));
        flop.parameters.iter().for_each(|&(name, value)| self.set(cell, name, value));
        if self.technology == Technology::Words {
            let digit = |value: bool| if value { "1" } else { "0" };
            self.set(cell, "WIDTH", format!("{width:032b}"));
            for pin in [flop.clock].into_iter().chain(flop.enable) {
                self.set(cell, &format!("{pin}_POLARITY"), "1");
            }
            if let Some(reset) = flop.reset {
                self.set(cell, &format!("{}_POLARITY", reset.pin), digit(reset.active));
                let value = digit(reset.value).repeat(width as usize);
                self.set(cell, &format!("{}_VALUE", reset.pin), value);
            }
        }
        (cell, (0..width).map(|bit| self.drive(cell, "Q", bit, clocks)).collect())
    }

    /// Adds a register whose enable and reset, if it has them, are tied off.
    pub fn plain_register(
        &mut self,
        flop: &'static Flop,
        clock: Signal,
        data: Signal,
        clocks: u8,
    ) -> Signal {
        let (cell, outputs) = self.register(flop, 1, clocks);
        let enable = flop.enable.map(|pin| (pin, Signal::constant(true)));
        let reset = flop.reset.map(|reset| (reset.pin, Signal::constant(!reset.active)));
        for (pin, signal) in
            [(flop.clock, clock), (flop.data, data)].into_iter().chain(enable).chain(reset)
        {
            self.connect(cell, pin, 0, signal);
        }
        outputs[0]
    }

    pub fn start_at(&mut self, register: Signal, value: bool) {
        self.design.modules[register.module].initial.push((register.net, value));
    }

    pub fn mark_synchronized(&mut self, register: Signal) {
        self.design.modules[register.module].synchronized.push(register.net);
    }

    pub fn gate(&mut self, &(kind, pins, outputs): &Gate, inputs: &[Signal]) -> Vec<Signal> {
        let cell = self.cell(kind, Role::Logic);
        pins.iter().zip(inputs).for_each(|(pin, &input)| self.connect(cell, pin, 0, input));
        outputs.iter().map(|(pin, _)| self.drive(cell, pin, 0, clocks_of(inputs))).collect()
    }

    /// Adds a LUT, or the gate for `table`, or the gate for its complement and an inverter.
    pub fn logic(&mut self, table: u64, inputs: &[Signal]) -> Signal {
        let Some(gates) = self.technology.gates() else { return self.lut(table, inputs) };
        match gates.iter().find(|gate| matches!(gate.2, [(_, only)] if *only == table)) {
            Some(gate) => self.gate(gate, inputs)[0],
            None => {
                let complement = self.logic(!table, inputs);
                self.not(complement)
            }
        }
    }

    fn lut(&mut self, table: u64, inputs: &[Signal]) -> Signal {
        let lut = self.technology.lut(inputs.len());
        let cell = self.cell(&lut.kind, Role::Logic);
        for (at, &(pin, bit)) in lut.inputs.iter().enumerate() {
            self.connect(
                cell,
                pin,
                bit,
                inputs.get(at).copied().unwrap_or(Signal::constant(false)),
            );
        }
        let digits = format!("{table:064b}");
        self.set(cell, lut.table, &digits[64 - (1 << lut.inputs.len())..]);
        if lut.kind == "$lut" {
            self.set(cell, "WIDTH", format!("{:032b}", inputs.len()));
        }
        self.drive(cell, lut.output, 0, clocks_of(inputs))
    }

    pub fn not(&mut self, signal: Signal) -> Signal {
        self.logic(!INPUTS[0], &[signal])
    }

    /// A chain of cells that joins `literals` by `operator`, first to last.
    fn chain(&mut self, operator: fn(u64, u64) -> u64, literals: &[Literal]) -> Signal {
        let (first, rest) = literals.split_at(literals.len().min(self.technology.width()));
        let (mut tables, mut inputs) = (Vec::new(), Vec::new());
        for (&(signal, is_inverted), table) in first.iter().zip(INPUTS) {
            let has_gates = self.technology.gates().is_some();
            inputs.push(if is_inverted && has_gates { self.not(signal) } else { signal });
            tables.push(if is_inverted && !has_gates { !table } else { table });
        }
        let joined = self.logic(tables.into_iter().reduce(operator).unwrap(), &inputs);
        if rest.is_empty() {
            joined
        } else {
            self.chain(operator, &[&[(joined, false)], rest].concat())
        }
    }

    pub fn product(&mut self, literals: &[Literal]) -> Signal {
        self.chain(|a, b| a & b, literals)
    }

    pub fn and(&mut self, inputs: &[Signal]) -> Signal {
        self.product(&plain(inputs))
    }

    pub fn or(&mut self, inputs: &[Signal]) -> Signal {
        self.chain(|a, b| a | b, &plain(inputs))
    }

    pub fn xor(&mut self, inputs: &[Signal]) -> Signal {
        self.chain(|a, b| a ^ b, &plain(inputs))
    }
}

pub fn plain(signals: &[Signal]) -> Vec<Literal> {
    signals.iter().map(|&signal| (signal, false)).collect()
}

fn clocks_of(signals: &[Signal]) -> u8 {
    signals.iter().fold(0, |clocks, signal| clocks | signal.clocks)
}
