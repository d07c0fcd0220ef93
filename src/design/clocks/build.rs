//! Joins the netlists of all modules, and the cells around them, into a graph of delays.

use super::constraints::{Constraints, Driver as PortDriver, PortDelay};
use super::graph::{Border, Edge, Graph, NO_NET, Place, Terminal};
use super::sources::{Clocks, Timebase};
use crate::design::cells::behaviour::Clock;
use crate::design::hierarchy::flat::{Flat, Owner};
use crate::design::hierarchy::module::{Direction, Net};
use crate::design::logic::circuit::Circuit;
use crate::library::{Cell, Technology};
use crate::netlist::{Netlist, Signal};
use crate::timing::model::{Fabric, Load, Model, Wiring, diagonal};
use rustc_hash::{FxHashMap, FxHashSet};

/// One state of a module's logic.
#[derive(Clone, Copy)]
pub(crate) struct Logic<'a> {
    pub netlist: &'a Netlist,
    /// The circuit's signal for each signal; `None` if `netlist` is the circuit's own.
    pub origins: Option<&'a [Option<Signal>]>,
}

/// All that a graph is made from, besides the logic.
pub(super) struct Setting<'a> {
    pub flat: &'a Flat<'a>,
    pub circuits: &'a [Circuit<'a>],
    pub clocks: &'a Clocks<'a>,
    pub constraints: &'a Constraints,
    pub technology: Option<&'a Technology>,
    pub model: &'a Model,
    /// What drives an input port and loads an output port, where the constraints do not say.
    pub driver: Option<&'a Cell>,
    pub port_load: f32,
}

/// What the delays of a vertex's edges come from.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// A flat net that cells other than logic drive, or nothing does.
    Net,
    /// A flat net that logic drives.
    Wire,
    /// A signal of a module's netlist.
    Gate(usize, Signal),
    /// A point inside a cell.
    Inner,
}

pub(super) struct Builder<'a> {
    pub setting: &'a Setting<'a>,
    pub logic: &'a [Logic<'a>],
    pub graph: Graph,
    pub kinds: Vec<Kind>,
    /// For a flat net, the input of the stand-in that drives it.
    launches: FxHashMap<u32, u32>,
    /// For a cell and a flat net that it reads, the output of the stand-in for that pin.
    captures: FxHashMap<(Owner, u32), u32>,
    /// The cells that are part of a netlist, or whose paths are, and the pins whose loads are.
    covered: FxHashSet<Owner>,
    pub tapped: FxHashSet<(Owner, u32)>,
    pub port_drivers: FxHashMap<u32, &'a PortDriver>,
    /// For the flat nets of input ports, their positions among the starts.
    pub port_starts: FxHashMap<u32, Vec<usize>>,
}

fn edge(from: u32) -> Edge {
    Edge { from, delay: diagonal([0.0; 2]), cell: None, is_presumed: false, is_free: false }
}

impl Setting<'_> {
    pub fn build(&self, logic: &[Logic]) -> Graph {
        let mut builder = Builder {
            setting: self,
            logic,
            graph: Graph::default(),
            kinds: Vec::new(),
            launches: FxHashMap::default(),
            captures: FxHashMap::default(),
            covered: FxHashSet::default(),
            tapped: FxHashSet::default(),
            port_drivers: self
                .constraints
                .drivers
                .iter()
                .map(|(net, driver)| (*net, driver))
                .collect(),
            port_starts: FxHashMap::default(),
        };
        (0..self.flat.len() as u32).for_each(|net| _ = builder.vertex(net, Kind::Net));
        let scopes = self.flat.scopes.iter().enumerate();
        scopes
            .filter(|(_, scope)| (scope.module as usize) < logic.len())
            .for_each(|(scope, _)| builder.add_scope(scope));
        builder.add_cells();
        builder.add_ports();
        builder.graph.sort();
        builder.add_loads();
        builder.time();
        builder.graph
    }

    pub fn fabric(&self) -> Option<&Fabric> {
        if let Wiring::Routed(fabric) = &self.model.wiring { Some(fabric) } else { None }
    }

    /// The pins of `owner`, each with its flat net.
    pub fn pins(
        &self,
        owner: Owner,
    ) -> impl Iterator<Item = (u32, &crate::design::hierarchy::module::Pin)> {
        let pins = self.flat.instance(owner).pins.iter();
        pins.map(move |pin| (self.flat.net(owner.scope as usize, pin.net), pin))
    }
}

impl Builder<'_> {
    fn vertex(&mut self, net: u32, kind: Kind) -> u32 {
        self.kinds.push(kind);
        self.graph.add_vertex(net)
    }

    fn add_scope(&mut self, scope: usize) {
        let Setting { flat, model, .. } = *self.setting;
        let module = flat.scopes[scope].module as usize;
        let (circuit, Logic { netlist, origins }) =
            (&self.setting.circuits[module], self.logic[module]);
        let flat_net =
            |net: Net| if net.0 < circuit.module.nets { flat.net(scope, net) } else { NO_NET };
        let owner = |instance: u32| Owner { scope: scope as u32, instance };
        let (mut vertices, mut border) = (vec![0; netlist.nodes().len()], Border::default());
        for (signal, old) in netlist.inputs().iter().zip(circuit.netlist.inputs()) {
            let net = flat_net(circuit.nets[old.index()]);
            vertices[signal.index()] =
                if net == NO_NET { self.vertex(NO_NET, Kind::Inner) } else { net };
            border.inputs.push(vertices[signal.index()]);
        }
        for (signal, gate) in netlist.gates() {
            let origin = origins.map_or(Some(signal), |origins| origins[signal.index()]);
            let net = origin.map_or(NO_NET, |origin| flat_net(circuit.nets[origin.index()]));
            let vertex = self.vertex(net, Kind::Gate(module, signal));
            vertices[signal.index()] = vertex;
            for (fanin, pin) in gate.fanins.iter().zip(&circuit.library[gate.cell].inputs) {
                let from = vertices[fanin.index()];
                self.graph.edges[vertex as usize]
                    .push(Edge { is_free: !gate.rules.fixed, ..edge(from) });
                if gate.pin == 0 {
                    self.graph.add_load(from, model.reader(pin.capacitance));
                }
            }
            let element =
                origin.filter(|_| gate.rules.fixed).and_then(|origin| circuit.element(origin));
            let Some(element) = element.filter(|element| element.is_stand_in()) else { continue };
            for &(pin, _) in &element.taps {
                let cell = owner(pin.instance);
                self.tapped.insert((cell, pin.pin));
                if circuit.family.is_some() && !element.passes_through {
                    self.covered.insert(cell);
                } else {
                    self.captures.insert((cell, flat_net(circuit.module.pin(pin).net)), vertex);
                }
            }
            if circuit.family.is_none() && element.taps.is_empty() && net != NO_NET {
                self.launches.insert(net, vertices[gate.fanins[0].index()]);
            }
        }
        for index in circuit.elements.iter().flat_map(|(_, element)| &element.instances) {
            self.covered.insert(owner(*index));
            let pins = 0..circuit.module.instance(*index).pins.len() as u32;
            self.tapped.extend(pins.map(|pin| (owner(*index), pin)));
        }
        for (output, net) in netlist.outputs().iter().zip(&circuit.output_nets) {
            let (from, net) = (vertices[output.signal.index()], net.map_or(NO_NET, flat_net));
            if net != NO_NET {
                self.graph.edges[net as usize].push(edge(from));
                self.kinds[net as usize] = Kind::Wire;
            }
            border.outputs.push(if net == NO_NET { from } else { net });
        }
        self.graph.borders.push((module, border));
    }

    /// Adds the start of paths at the output `net` of a cell, which takes `time` if nothing says.
    fn add_start(&mut self, owner: Owner, net: u32, timebase: Timebase, time: f32) {
        let (vertex, time) = self.launches.get(&net).map_or((net, time), |&vertex| (vertex, 0.0));
        self.graph.starts.push(Terminal {
            vertex,
            place: Place::Cell(owner),
            net,
            timebase,
            time: [time; 2],
        });
    }

    fn add_end(&mut self, owner: Owner, net: u32, timebase: Timebase) {
        let (setup, control) =
            self.setting.fabric().map_or((0.0, 0.0), |f| (f.setup, f.control_setup));
        let (vertex, time) =
            self.captures.get(&(owner, net)).map_or((net, control), |&vertex| (vertex, setup));
        self.graph.ends.push(Terminal {
            vertex,
            place: Place::Cell(owner),
            net,
            timebase,
            time: [time; 2],
        });
    }

    fn add_cells(&mut self) {
        let Setting { flat, clocks, technology, .. } = *self.setting;
        let fabric = self.setting.fabric();
        let mut stateful: FxHashSet<Owner> = FxHashSet::default();
        let registers = flat.registers.iter().map(|(register, owner)| {
            let drives = std::slice::from_ref(&register.next.output);
            (
                register.clock,
                &register.next.inputs[..],
                drives,
                fabric.map(|f| f.clock_to_output),
                *owner,
            )
        });
        let stores = flat.stores.iter().map(|(store, owner)| {
            (
                store.clock,
                &store.reads[..],
                &store.drives[..],
                fabric.map(|f| f.memory_output),
                *owner,
            )
        });
        for (clock, reads, drives, time, owner) in registers.chain(stores) {
            stateful.extend((clock != Clock::Never).then_some(owner));
            for timebase in clocks.of(clock) {
                drives
                    .iter()
                    .for_each(|&net| self.add_start(owner, net, timebase, time.unwrap_or(0.0)));
                for &net in reads {
                    // A register's own output is among its inputs even where no pin reads it.
                    if drives != [net] || self.captures.contains_key(&(owner, net)) {
                        self.add_end(owner, net, timebase);
                    }
                }
            }
        }
        for link in 0..flat.links() {
            let (from, to, owner) = flat.link(link);
            if self.covered.contains(&owner) {
                continue;
            }
            let part =
                technology.and_then(|technology| technology.parts.get(&*flat.instance(owner).kind));
            let is_known =
                (link as usize) < flat.gates.len() || part.is_some_and(|part| !part.is_latch);
            let through = Edge { cell: Some(owner), is_presumed: !is_known, ..edge(0) };
            if !is_known && !stateful.contains(&owner) {
                from.iter().for_each(|&net| self.add_end(owner, net, Timebase::Box));
                to.iter().for_each(|&net| self.add_start(owner, net, Timebase::Box, 0.0));
            }
            let mut sources: Vec<Edge> =
                from.iter().map(|&from| Edge { from, ..through }).collect();
            if part.is_none() && from.len() > 1 && to.len() > 1 {
                let hub = self.vertex(NO_NET, Kind::Inner);
                self.graph.edges[hub as usize] =
                    std::mem::replace(&mut sources, vec![Edge { from: hub, ..through }]);
            }
            for net in to {
                let vertex = self.launches.get(net).unwrap_or(net);
                self.graph.edges[*vertex as usize].extend_from_slice(&sources);
            }
        }
    }

    fn add_ports(&mut self) {
        let Setting { flat, constraints, clocks, .. } = *self.setting;
        let by_port = |delays: &[PortDelay]| {
            let mut found: FxHashMap<u32, Vec<(Timebase, [f32; 2])>> = FxHashMap::default();
            for delay in delays {
                found
                    .entry(delay.port)
                    .or_default()
                    .push((Timebase::Clock(delay.clock, delay.is_falling), delay.delay));
            }
            found
        };
        let (inputs, outputs) =
            (by_port(&constraints.input_delays), by_port(&constraints.output_delays));
        let loads: FxHashMap<u32, f32> = constraints.port_loads.iter().copied().collect();
        let open = [(Timebase::Port, [self.setting.fabric().map_or(0.0, |fabric| fabric.port); 2])];
        let tops = flat.scopes.iter().enumerate().filter(|(_, scope)| scope.parent.is_none());
        for (scope, top) in tops {
            for (position, port) in (0..).zip(&flat.design.modules[top.module as usize].ports) {
                let (net, position) = (flat.net(scope, port.net), (scope == 0).then_some(position));
                let terminals = |delays: &FxHashMap<u32, Vec<_>>| -> Vec<Terminal> {
                    let given =
                        position.and_then(|at| delays.get(&at)).map_or(&open[..], Vec::as_slice);
                    let place = Place::Port(position);
                    given
                        .iter()
                        .map(|&(timebase, time)| Terminal {
                            vertex: net,
                            place,
                            net,
                            timebase,
                            time,
                        })
                        .collect()
                };
                if port.direction != Direction::Output && !clocks.is_constrained(net) {
                    let first = self.graph.starts.len();
                    self.graph.starts.extend(terminals(&inputs));
                    self.port_starts.entry(net).or_default().extend(first..self.graph.starts.len());
                }
                if port.direction != Direction::Input {
                    self.graph.ends.extend(terminals(&outputs));
                    let capacitance =
                        [loads.get(&net).copied().unwrap_or(self.setting.port_load); 2];
                    let readers = if self.setting.fabric().is_some() { 1.0 } else { 0.0 };
                    self.graph.add_load(net, Load { capacitance, readers });
                }
            }
        }
    }
}
