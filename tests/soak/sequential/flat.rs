//! A design without its hierarchy: logic that leads from sources to sinks.
//!
//! Sources and sinks are the ports of the top and the pins of all cells that are not logic. Since
//! the optimiser leaves those alone, they have the same numbers before and after it.

use super::design::{Cell, Design, FIRST_NET, Insides, Module, Net, Role, is_clock};
use super::flops::Flop;
use super::gates::functions;
use crate::shrink::{Fault, require};

pub enum Node<'a> {
    Constant(bool),
    Source(usize),
    Gate { cell: &'a Cell, table: u64, inputs: Vec<usize> },
}

pub struct Source {
    pub name: String,
    pub kind: Kind,
    /// The sink that clocks it.
    pub clock: Option<usize>,
    /// The sinks that reach it at once.
    pub paths: Vec<usize>,
}

impl Source {
    pub fn is_clock_port(&self) -> bool {
        matches!(self.kind, Kind::Port) && is_clock(&self.name)
    }
}

pub enum Kind {
    Port,
    Register(Register),
    /// Its paths are from the data and the enable.
    Tristate,
    Memory,
    /// It could as well have a path from any of these sinks.
    BlackBox(Vec<usize>),
}

pub struct Register {
    pub flop: &'static Flop,
    /// The sinks of the data, the enable and the reset.
    pub pins: [usize; 3],
    /// The sinks of the enables of its clock gates.
    pub gates: Vec<usize>,
    pub initial: Option<bool>,
    pub is_synchronizer: bool,
}

pub struct Sink {
    pub name: String,
    /// The node that it reads.
    pub node: usize,
    /// Whether a glitch there does harm.
    pub is_trigger: bool,
}

#[derive(Default)]
pub struct Flat<'a> {
    /// Each comes after those that it reads, and after those that reach it by a source's paths.
    pub nodes: Vec<Node<'a>>,
    pub sources: Vec<Source>,
    pub sinks: Vec<Sink>,
    /// The sinks that are outputs of the top.
    pub outputs: Vec<usize>,
    /// The sinks of each register, of each memory and of each pin of a black box.
    pub readers: Vec<Vec<usize>>,
}

/// What drives a net. Until the nodes are ordered, gates and sinks hold nets in place of nodes.
enum Driver<'a> {
    Nothing,
    Wire(usize),
    Node(Node<'a>),
    /// It waits for its inputs to be ordered.
    Open,
    Ordered(usize),
}

struct Flattener<'a> {
    design: &'a Design,
    flat: Flat<'a>,
    /// By net of the whole design.
    drivers: Vec<Driver<'a>>,
    /// The first net and the path of each instance of a module.
    scopes: Vec<(usize, String)>,
}

impl<'a> Flat<'a> {
    /// Fails on a loop, a malformed cell, or a net with no driver or two.
    pub fn new(design: &'a Design) -> Result<Self, Fault> {
        let mut all =
            Flattener { design, flat: Flat::default(), drivers: Vec::new(), scopes: Vec::new() };
        let top = &design.modules[0];
        all.add_module(top, "")?;
        for port in &top.ports {
            if port.is_output {
                let sink = all.sink(port.name.clone(), port.net as usize, false);
                all.flat.outputs.push(sink);
            } else {
                let source = Source {
                    name: port.name.clone(),
                    kind: Kind::Port,
                    clock: None,
                    paths: Vec::new(),
                };
                all.source(port.net as usize, source)?;
            }
        }
        for net in 0..all.drivers.len() {
            if matches!(all.drivers[net], Driver::Node(_)) {
                all.order(net)?;
            }
        }
        for sink in 0..all.flat.sinks.len() {
            all.flat.sinks[sink].node = all.order(all.flat.sinks[sink].node)?;
        }
        Ok(all.flat)
    }
}

impl<'a> Flattener<'a> {
    fn name(&self, net: usize) -> String {
        let (first, path) = self.scopes.iter().rfind(|scope| scope.0 <= net).unwrap();
        format!("{path}n{}", net - first)
    }

    fn drive(&mut self, net: usize, driver: Driver<'a>) -> Result<(), Fault> {
        require!(
            matches!(self.drivers[net], Driver::Nothing),
            "wiring",
            "{} has two drivers",
            self.name(net)
        );
        self.drivers[net] = driver;
        Ok(())
    }

    fn source(&mut self, net: usize, source: Source) -> Result<(), Fault> {
        self.flat.sources.push(source);
        self.drive(net, Driver::Node(Node::Source(self.flat.sources.len() - 1)))
    }

    fn sink(&mut self, name: String, net: usize, is_trigger: bool) -> usize {
        self.flat.sinks.push(Sink { name, node: net, is_trigger });
        self.flat.sinks.len() - 1
    }

    /// Adds an instance of `module`, and returns its first net.
    fn add_module(&mut self, module: &'a Module, path: &str) -> Result<usize, Fault> {
        let first = self.drivers.len();
        self.scopes.push((first, path.into()));
        self.drivers.resize_with(first + module.nets.max(FIRST_NET) as usize, || Driver::Nothing);
        for value in [false, true] {
            let constant = if first == 0 {
                Driver::Node(Node::Constant(value))
            } else {
                Driver::Wire(value.into())
            };
            self.drivers[first + usize::from(value)] = constant;
        }
        let global = |net: Net| first + net as usize;
        for &(net, source) in &module.wires {
            self.drive(global(net), Driver::Wire(global(source)))?;
        }
        for cell in &module.cells {
            let name = format!("{path}{}", cell.name);
            match &cell.role {
                Role::Logic => self.add_logic(cell, first)?,
                Role::Submodule => self.add_submodule(cell, &name, first)?,
                Role::Register(flop) => self.add_register(cell, &name, first, flop, module)?,
                Role::Tristate(enable) => {
                    let paths = [("A", false), (*enable, true)].map(|(pin, is_trigger)| {
                        self.sink(
                            format!("{name}.{pin}"),
                            global(cell.net(pin, 0).unwrap()),
                            is_trigger,
                        )
                    });
                    let source =
                        Source { name, kind: Kind::Tristate, clock: None, paths: paths.into() };
                    self.source(global(cell.net("Y", 0).unwrap()), source)?;
                }
                Role::Box(insides) => self.add_box(cell, &name, first, insides)?,
            }
        }
        Ok(first)
    }

    fn add_logic(&mut self, cell: &'a Cell, first: usize) -> Result<(), Fault> {
        let found = functions(cell);
        require!(found.is_some(), "wiring", "the cell {cell:?} is malformed");
        let (inputs, outputs) = found.unwrap();
        outputs.into_iter().try_for_each(|(net, table)| {
            let inputs = inputs.iter().map(|&net| first + net as usize).collect();
            self.drive(first + net as usize, Driver::Node(Node::Gate { cell, table, inputs }))
        })
    }

    fn add_submodule(&mut self, cell: &Cell, name: &str, first: usize) -> Result<(), Fault> {
        let module = self.design.modules.iter().find(|module| module.name == cell.kind).unwrap();
        let inner_first = self.add_module(module, &format!("{name}."))?;
        for port in &module.ports {
            let Some(outer) = cell.net(&port.name, port.bit) else { continue };
            let (outer, inner) = (first + outer as usize, inner_first + port.net as usize);
            let (net, source) = if port.is_output { (outer, inner) } else { (inner, outer) };
            self.drive(net, Driver::Wire(source))?;
        }
        Ok(())
    }

    fn add_register(
        &mut self,
        cell: &Cell,
        name: &str,
        first: usize,
        flop: &'static Flop,
        module: &Module,
    ) -> Result<(), Fault> {
        for output in cell.outputs() {
            let name = format!("{name}[{}]", output.bit);
            // A pin that the type lacks is high: that enables, and `Flop::next` ignores such a reset.
            let mut sink = |pin: Option<&str>, bit, is_trigger| {
                let net = pin.map_or(1, |pin| first + cell.net(pin, bit).unwrap() as usize);
                self.sink(format!("{name}.{}", pin.unwrap_or_default()), net, is_trigger)
            };
            let clock = sink(Some(flop.clock), 0, true);
            let is_asynchronous = flop.reset.is_some_and(|reset| reset.is_asynchronous);
            let pins = [
                sink(Some(flop.data), output.bit, false),
                sink(flop.enable, 0, flop.is_latch),
                sink(flop.reset.map(|reset| reset.pin), 0, is_asynchronous),
            ];
            let gates = cell.pins.iter().filter(|pin| pin.name == "GATE");
            let gates = gates.map(|pin| sink(Some("GATE"), pin.bit, false)).collect();
            let marked = module.initial.iter().find(|(net, _)| *net == output.net);
            let initial = marked.map(|&(_, value)| value).or(flop.starts);
            let is_synchronizer = module.synchronized.contains(&output.net);
            let paths = if flop.is_latch { [&pins[..], &[clock]].concat() } else { Vec::new() };
            self.flat.readers.push(if flop.is_latch { paths.clone() } else { pins.into() });
            let kind = Kind::Register(Register { flop, pins, gates, initial, is_synchronizer });
            self.source(
                first + output.net as usize,
                Source { name, kind, clock: Some(clock), paths },
            )?;
        }
        Ok(())
    }

    fn add_box(
        &mut self,
        cell: &Cell,
        name: &str,
        first: usize,
        insides: &Insides,
    ) -> Result<(), Fault> {
        let mut sinks = Vec::new();
        for pin in cell.inputs() {
            let is_trigger = [insides.clock, insides.strobe].contains(&Some(&pin.name));
            sinks.push(self.sink(
                format!("{name}.{}", pin.name),
                first + pin.net as usize,
                is_trigger,
            ));
        }
        let sink_of = |name: &str| sinks[cell.inputs().position(|pin| pin.name == name).unwrap()];
        for output in cell.outputs() {
            let paths = insides.paths.iter().filter(|path| path.1 == output.name);
            let source = Source {
                name: format!("{name}.{}", output.name),
                kind: if insides.is_memory { Kind::Memory } else { Kind::BlackBox(sinks.clone()) },
                clock: insides.clock.map(sink_of),
                paths: paths.map(|path| sink_of(path.0)).collect(),
            };
            self.source(first + output.net as usize, source)?;
        }
        let group = if insides.is_memory { sinks.len() } else { 1 };
        self.flat.readers.extend(sinks.chunks(group).map(Vec::from));
        Ok(())
    }

    /// The node of `net`, which is added after all that reaches it.
    fn order(&mut self, net: usize) -> Result<usize, Fault> {
        let fault = |kind, what: &str, all: &Self| {
            Err(Fault { kind, detail: format!("{} {what}", all.name(net)) })
        };
        let node = match std::mem::replace(&mut self.drivers[net], Driver::Open) {
            Driver::Nothing => return fault("wiring", "has no driver", self),
            Driver::Open => return fault("loop", "reaches itself", self),
            Driver::Ordered(node) => node,
            Driver::Wire(source) => self.order(source)?,
            Driver::Node(mut node) => {
                match &mut node {
                    Node::Constant(_) => {}
                    Node::Source(source) => {
                        for sink in self.flat.sources[*source].paths.clone() {
                            self.order(self.flat.sinks[sink].node)?;
                        }
                    }
                    Node::Gate { inputs, .. } => {
                        for input in inputs {
                            *input = self.order(*input)?;
                        }
                    }
                }
                self.flat.nodes.push(node);
                self.flat.nodes.len() - 1
            }
        };
        self.drivers[net] = Driver::Ordered(node);
        Ok(node)
    }
}
