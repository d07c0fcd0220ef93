//! Joins the nets, the ports and the netlists of all modules into a timing graph.

use super::graph::{Border, CONSTANTS, Edge, Graph, Port, Role, Source};
use super::setting::{Conditions, Logic, Setting};
use crate::design::cells::behaviour::Formula;
use crate::design::clocks::constraints::{Constraints, EARLY, LATE, Point};
use crate::design::hierarchy::flat::{Flat, Owner};
use crate::design::hierarchy::module::{Direction, Net};
use crate::design::logic::element::Element;
use crate::library::{ArcKind, Cell, Library, Part};
use crate::netlist::{Gate, Signal};
use crate::timing::model::{Load, Site};
use crate::timing::view::site;
use crate::truth::Truth;
use rustc_hash::{FxHashMap, FxHashSet};

/// How a pin of a cell outside the logic gets its signal from a netlist.
#[derive(Clone, Copy)]
pub(super) enum Tap {
    /// The pin has this vertex already.
    Pin(u32),
    /// From this gate, which has the pin's load and the time into its cell.
    Gate { vertex: u32, is_in_site: bool },
}

pub(super) struct Builder<'a> {
    pub setting: &'a Setting<'a>,
    pub constraints: &'a Constraints,
    pub graph: Graph<'a>,
    /// For each flat net, whether it may have several drivers. All its pieces are then one vertex,
    /// since signals pass between them both ways.
    is_shared: Vec<bool>,
    shared: FxHashMap<u32, u32>,
    /// For each scope and each of its nets, the vertex, or 0 if it has none yet.
    pieces: Vec<Vec<u32>>,
    /// For a net of a scope, the vertex by which its driver enters a netlist, if not its own.
    pub entries: FxHashMap<Point, u32>,
    pub taps: FxHashMap<Point, Tap>,
    /// For each flat net, the captures on it that are enables or resets in an FPGA.
    pub controls: FxHashMap<u32, Vec<usize>>,
    /// The cells that are in a netlist, and those whose paths are.
    inside: FxHashSet<Owner>,
    pub spanned: FxHashSet<Owner>,
    /// For each port or pin that both reads and drives a net: those two vertices, and the net's.
    both_ways: Vec<[u32; 3]>,
    has_endless_limit: bool,
}

impl<'a> Graph<'a> {
    /// The graph, with no times yet. The first modules have the `logic`, and all other cells are
    /// taken as the design has them.
    pub fn new(conditions: Conditions<'a>, logic: &[Logic<'a>]) -> Self {
        let Conditions { setting, constraints } = conditions;
        let flat = setting.design.flat;
        let modules =
            || flat.scopes.iter().map(|scope| &flat.design.modules[scope.module as usize]);
        let children: FxHashMap<Owner, u32> =
            (0..).zip(&flat.scopes).filter_map(|(at, scope)| Some((scope.parent?, at))).collect();
        let mut builder = Builder {
            setting,
            constraints,
            graph: Graph::default(),
            is_shared: shared_nets(flat, &children),
            shared: FxHashMap::default(),
            pieces: modules().map(|module| vec![0; module.nets as usize]).collect(),
            entries: FxHashMap::default(),
            taps: FxHashMap::default(),
            controls: FxHashMap::default(),
            inside: FxHashSet::default(),
            spanned: FxHashSet::default(),
            both_ways: Vec::new(),
            has_endless_limit: constraints.has_endless_limit(),
        };
        (0..CONSTANTS).for_each(|_| _ = builder.graph.add(None, Source::Wires));
        for (scope, found) in (0..).zip(&flat.scopes) {
            logic.get(found.module as usize).inspect(|logic| builder.add_logic(scope, logic));
        }
        let loose = builder.loose_drivers();
        for (scope, module) in (0..).zip(modules()) {
            for cell in (0..module.instances.len() as u32).map(|instance| Owner { scope, instance })
            {
                match children.get(&cell) {
                    Some(&child) => builder.add_submodule(cell, child),
                    None if builder.inside.contains(&cell) => {}
                    None => builder.add_cell(cell, &loose),
                }
            }
        }
        builder.time_controls();
        builder.add_ports();
        builder.finish()
    }
}

/// For each flat net, whether it may have several drivers, or passes a port both ways.
fn shared_nets(flat: &Flat, children: &FxHashMap<Owner, u32>) -> Vec<bool> {
    let mut drivers = vec![0_u8; flat.len()];
    let mut count =
        |net: u32, more: u8| drivers[net as usize] = (drivers[net as usize] + more).min(2);
    for (scope, found) in (0..).zip(&flat.scopes) {
        let module = &flat.design.modules[found.module as usize];
        for port in &module.ports {
            let more = match port.direction {
                Direction::Input => u8::from(found.parent.is_none()),
                Direction::Output => 0,
                Direction::Inout | Direction::Unknown => 2,
            };
            count(flat.net(scope as usize, port.net), more);
        }
        let cells = (0..).zip(&module.instances);
        let leaves =
            cells.filter(|&(instance, _)| !children.contains_key(&Owner { scope, instance }));
        for pin in leaves.flat_map(|(_, cell)| &cell.pins) {
            count(flat.net(scope as usize, pin.net), u8::from(pin.direction != Direction::Input));
        }
    }
    drivers.into_iter().map(|count| count > 1).collect()
}

/// Whether `function` can rise as `input` rises, and whether it can fall.
pub(crate) fn senses(function: Truth, input: usize) -> [bool; 2] {
    let (high, low) = (function & Truth::var(input), function.flip(input) & Truth::var(input));
    [high & !low != Truth::ZERO, low & !high != Truth::ZERO]
}

impl<'a> Builder<'a> {
    pub fn flat(&self) -> &'a Flat<'a> {
        self.setting.design.flat
    }

    /// Whether the flat net of a scope's `net` may have several drivers.
    pub fn is_shared(&self, scope: u32, net: Net) -> bool {
        net.is_wire() && self.is_shared[self.flat().net(scope as usize, net) as usize]
    }

    /// The vertex of a scope's `net`.
    pub fn piece(&mut self, scope: u32, net: Net) -> u32 {
        if !net.is_wire() {
            return net.0;
        }
        if self.pieces[scope as usize][net.index()] == 0 {
            let (point, whole) = (Point::Net(scope, net), self.flat().net(scope as usize, net));
            let vertex = match self.shared.get(&whole) {
                Some(&vertex) => {
                    let first = self.graph[vertex].point.take();
                    self.graph.merged.extend(first.into_iter().chain([point]).map(|p| (p, vertex)));
                    vertex
                }
                None => self.graph.add(Some(point), Source::Wires),
            };
            self.shared.extend(self.is_shared(scope, net).then_some((whole, vertex)));
            self.pieces[scope as usize][net.index()] = vertex;
        }
        self.pieces[scope as usize][net.index()]
    }

    /// Connects a port or a pin to the vertex of its net, by its vertex that `reads` and that
    /// `drives`.
    pub fn connect(&mut self, net: u32, reads: Option<u32>, drives: Option<u32>) {
        drives.inspect(|&driver| self.graph.join(driver, net, Role::Wire));
        match (reads, drives) {
            (Some(fanout), Some(driver)) => self.both_ways.push([fanout, driver, net]),
            (Some(fanout), None) => self.graph.join(net, fanout, Role::Wire),
            _ => {}
        }
    }

    fn add_logic(&mut self, scope: u32, logic: &Logic<'a>) {
        let Logic { circuit, netlist, .. } = *logic;
        let mut vertices = vec![0; netlist.nodes().len()];
        vertices[Signal::ONE.index()] = Net::ONE.0;
        for (&signal, old) in netlist.inputs().iter().zip(circuit.netlist.inputs()) {
            let net = circuit.nets[old.index()];
            vertices[signal.index()] = match net.0 < circuit.module.nets {
                true => self.piece(scope, net),
                false => self.graph.add(None, Source::Wires),
            };
        }
        let mut parts = FxHashMap::default();
        for (signal, gate) in netlist.gates() {
            let point = logic.net(signal).map(|net| Point::Net(scope, net));
            let origin = logic.origin(signal).filter(|_| gate.rules.fixed);
            let element = origin.and_then(|origin| circuit.element(origin));
            let arc = element.filter(|element| !element.is_logic());
            if let Some(element) = arc.filter(|_| circuit.family.is_none()) {
                let fanin = vertices[gate.fanins[0].index()];
                vertices[signal.index()] = self.add_pin(scope, element, point, fanin);
                continue;
            }
            // One output of a cell may be timed from another, so all get their vertices at once.
            let (cell, first) = (&circuit.library[gate.cell], signal.index() - gate.pin as usize);
            for pin in (0..cell.outputs.len()).filter(|_| gate.pin == 0) {
                let site = Site { pin, ..site(gate) };
                vertices[first + pin] = self.graph.add(None, Source::Gate(cell, site));
            }
            let vertex = vertices[signal.index()];
            self.graph[vertex].point = point;
            let part = *parts
                .entry(gate.cell)
                .or_insert_with(|| self.timed_part(&logic.circuit.library, cell));
            self.add_gate(vertex, gate, part, |signal| vertices[signal], first);
            for &(pin, _) in arc.iter().flat_map(|element| &element.taps) {
                let cell = Owner { scope, instance: pin.instance };
                let is_in_site = arc.is_some_and(|element| element.passes_through);
                self.taps.insert(Point::Pin(cell, pin.pin), Tap::Gate { vertex, is_in_site });
                self.spanned.extend((!is_in_site).then_some(cell));
            }
        }
        let instances = circuit.elements.iter().flat_map(|(_, element)| &element.instances);
        self.inside.extend(instances.map(|&instance| Owner { scope, instance }));

        let module = self.flat().scopes[scope as usize].module as usize;
        let inputs = netlist.inputs().iter().map(|signal| vertices[signal.index()]).collect();
        let mut border = Border { module, inputs, outputs: Vec::new() };
        let buffer =
            circuit.module.port_buffer.as_ref().and_then(|name| circuit.library.find(name));
        let outputs = netlist.outputs().iter().zip(&circuit.output_nets);
        for ((output, net), is_buffered) in outputs.zip(logic.buffered_outputs()) {
            let mut from = vertices[output.signal.index()];
            if let Some(buffer) = buffer.filter(|_| is_buffered) {
                let (cell, gate) =
                    (&circuit.library[buffer], Gate::new(buffer, Truth::var(0), &[output.signal]));
                from = self.graph.add(None, Source::Gate(cell, site(&gate)));
                self.add_gate(
                    from,
                    &gate,
                    self.timed_part(&logic.circuit.library, cell),
                    |signal| vertices[signal],
                    0,
                );
            }
            let to = net.map_or(from, |net| self.piece(scope, net));
            self.graph.join(from, to, Role::Wire);
            border.outputs.push(to);
        }
        self.graph.borders.push(border);
    }

    /// The part with the arcs of a netlist's `cell`, if it has any.
    fn timed_part(&self, library: &Library, cell: &Cell) -> Option<&'a Part> {
        let (kind, pin) = library.identity(cell);
        let part = self.setting.part(kind).filter(|_| pin.is_none());
        part.filter(|part| !part.arcs.is_empty())
    }

    /// The vertex for an `element` that a netlist has in the place of a pin of a library's cell.
    /// The graph times the pin itself.
    fn add_pin(&mut self, scope: u32, element: &Element, net: Option<Point>, fanin: u32) -> u32 {
        let Some(&(pin, _)) = element.taps.first() else {
            self.graph[fanin].point = net;
            self.entries.extend(net.map(|net| (net, fanin)));
            return fanin;
        };
        let point = Point::Pin(Owner { scope, instance: pin.instance }, pin.pin);
        let vertex = self.graph.add(Some(point), Source::Wires);
        self.graph.join(fanin, vertex, Role::Wire);
        self.taps.insert(point, Tap::Pin(vertex));
        vertex
    }

    /// Gives the `vertex` of `gate` its edges, and its fanins its load. `of` finds the vertex of a
    /// signal, and `first` is that of the cell's first output.
    fn add_gate(
        &mut self,
        vertex: u32,
        gate: &Gate,
        part: Option<&'a Part>,
        of: impl Fn(usize) -> u32,
        first: usize,
    ) {
        let Source::Gate(cell, site) = self.graph[vertex].source else { return };
        let role = if gate.rules.fixed { Role::Fixed } else { Role::Logic };
        let fanin = |at: usize| of(gate.fanins[at].index());
        if self.has_endless_limit {
            let inputs = (0..gate.fanins.len()).map(fanin).collect();
            self.graph.logic.push(Formula { function: gate.function, inputs, output: vertex });
        }
        for (at, pin) in cell.inputs.iter().enumerate().take(gate.fanins.len()) {
            let stated = part.and_then(|part| part.pin(&pin.name, 0));
            let load = self.setting.model.fanout(stated.map_or(pin.capacitance, |p| p.capacitance));
            if site.pin == 0 {
                self.graph.add_load(fanin(at), load);
            }
            if part.is_none() {
                let senses = senses(gate.function, at);
                self.graph[vertex].edges.push(Edge { senses, ..Edge::new(fanin(at), role) });
            }
        }
        let Some(part) = part else { return };
        for arcs in part.arc_sets().filter(|arcs| arcs[0].kind == ArcKind::Combinational) {
            let [from, to] = [arcs[0].from, arcs[0].to].map(|pin| &part.pins[pin].name);
            let input = cell.inputs.iter().position(|pin| pin.name == *from).map(fanin);
            let output = || cell.outputs.iter().position(|pin| pin.name == *from);
            let from = input.or_else(|| Some(of(first + output()?)));
            if let Some(from) = from.filter(|_| *to == cell.outputs[site.pin].name) {
                self.graph[vertex].edges.push(Edge::over(from, role, arcs));
            }
        }
    }

    fn add_submodule(&mut self, cell: Owner, child: u32) {
        let flat = self.flat();
        let ports = &flat.design.modules[flat.scopes[child as usize].module as usize].ports;
        let ports: FxHashMap<_, _> =
            ports.iter().map(|port| ((&*port.name, port.bit), port)).collect();
        for (at, pin) in (0..).zip(&flat.instance(cell).pins) {
            let Some(port) = ports.get(&(&*pin.name, pin.bit)) else { continue };
            let (outer, inner) = (self.piece(cell.scope, pin.net), self.piece(child, port.net));
            if outer == inner {
                self.graph.merged.insert(Point::Pin(cell, at), outer);
                continue;
            }
            let vertex = self.graph.add(Some(Point::Pin(cell, at)), Source::Wires);
            let (from, to) =
                if port.direction == Direction::Output { (inner, outer) } else { (outer, inner) };
            self.graph.join(from, vertex, Role::Wire);
            self.graph.join(vertex, to, Role::Wire);
        }
    }

    fn add_ports(&mut self) {
        let (flat, is_routed) = (self.flat(), self.setting.fabric().is_some());
        for (scope, top) in (0..).zip(&flat.scopes).filter(|(_, scope)| scope.parent.is_none()) {
            for (position, port) in (0..).zip(&flat.design.modules[top.module as usize].ports) {
                let (net, position) =
                    (self.piece(scope, port.net), (scope == 0).then_some(position));
                let mut add = |is_wanted: bool| {
                    is_wanted.then(|| self.graph.add(position.map(Point::Port), Source::Wires))
                };
                let (input, output) = (
                    add(port.direction != Direction::Output),
                    add(port.direction != Direction::Input),
                );
                let driver = input.map(|input| {
                    let driver = self.graph.add(None, Source::Outside(position));
                    self.graph.join(input, driver, Role::Driver);
                    driver
                });
                self.connect(net, output, driver);
                self.graph.ports.push(Port { position, input, output });

                let given = position.and_then(|at| self.constraints.port_loads.get(&at));
                let usual = if output.is_some() { self.setting.port_load } else { 0.0 };
                let load = |bound: usize| {
                    [0, 1].map(|e| {
                        given.map_or(usual, |[pins, wire]| pins[bound][e] + wire[bound][e])
                    })
                };
                let fanouts = if is_routed && output.is_some() { 1.0 } else { 0.0 };
                let whole = flat.net(scope as usize, port.net);
                self.add_given_load(output.unwrap_or(net), whole, [EARLY, LATE].map(load), fanouts);
            }
        }
    }

    /// Adds an early and a late load from the constraints to a `vertex` on the flat `net`.
    fn add_given_load(&mut self, vertex: u32, net: u32, load: [[f32; 2]; 2], fanouts: f32) {
        self.graph.add_load(vertex, Load { capacitance: load[LATE], fanouts });
        if load[EARLY] != load[LATE] {
            let less = self.graph.lighter.entry(net).or_default();
            *less = [0, 1].map(|edge| less[edge] + load[LATE][edge] - load[EARLY][edge]);
        }
    }

    fn finish(mut self) -> Graph<'a> {
        for (&net, &(point, load)) in &self.constraints.wire_loads {
            let Point::Net(scope, piece) = point else { continue };
            let vertex =
                self.entries.get(&point).copied().unwrap_or_else(|| self.piece(scope, piece));
            self.add_given_load(vertex, net, load.map(|load| [load; 2]), 0.0);
        }
        // As in OpenSTA, no path leads from a port or a pin back into itself.
        for [fanout, driver, net] in std::mem::take(&mut self.both_ways) {
            let others = Vec::from_iter(self.graph[net].edges.iter().map(|edge| edge.from));
            for other in others.into_iter().filter(|&other| other != driver) {
                self.graph.join(other, fanout, Role::Copy);
            }
            self.graph.add_load(net, self.graph[fanout].load);
            let point = self.graph[net].point.take();
            self.graph.merged.extend(point.map(|point| (point, net)));
        }
        let mut graph = self.graph;
        graph.disable(self.constraints);
        graph.sort();
        for position in (0..graph.len()).rev() {
            let vertex = graph.order[position];
            for at in 0..graph[vertex].edges.len() {
                if let Edge { role: Role::Wire, is_cut: false, from, .. } = graph[vertex].edges[at]
                {
                    graph.add_load(from, graph[vertex].load);
                }
            }
        }
        graph
    }
}
