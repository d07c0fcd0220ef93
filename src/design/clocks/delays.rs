//! Gives the edges of a graph their delays, from the loads and slews of its nets.

use super::build::{Builder, Kind, Setting};
use super::constraints::Driver as PortDriver;
use super::estimate::respond;
use super::graph::{Edge, Graph};
use crate::design::hierarchy::flat::Owner;
use crate::design::hierarchy::module::Direction;
use crate::library::{Cell, Delay, TimingArc};
use crate::netlist::Signal;
use crate::timing::model::{Drive, Load};
use crate::timing::view::site;
use crate::timing::{Arrival, PinDelay};
use crate::truth::Truth;
use arrayvec::ArrayVec;
use rustc_hash::{FxHashMap, FxHashSet};

impl Builder<'_> {
    /// Adds the pins that no netlist knows, and passes each net's load back to its logic.
    pub fn add_loads(&mut self) {
        let Setting { flat, technology, model, constraints, .. } = *self.setting;
        let expanded: FxHashSet<Owner> =
            flat.scopes.iter().filter_map(|scope| scope.parent).collect();
        for (scope, found) in (0..).zip(&flat.scopes) {
            let instances = 0..flat.design.modules[found.module as usize].instances.len() as u32;
            for owner in instances
                .map(|instance| Owner { scope, instance })
                .filter(|owner| !expanded.contains(owner))
            {
                let part = technology
                    .and_then(|technology| technology.parts.get(&*flat.instance(owner).kind));
                for (at, (net, pin)) in (0..).zip(self.setting.pins(owner)) {
                    if pin.direction != Direction::Output && !self.tapped.contains(&(owner, at)) {
                        let known = part.and_then(|part| part.pin(&pin.name, pin.bit));
                        self.graph.add_load(
                            net,
                            model.reader(known.map_or([0.0; 2], |pin| pin.capacitance)),
                        );
                    }
                }
            }
        }
        let wires: FxHashMap<u32, f32> = constraints.wire_loads.iter().copied().collect();
        for position in (0..self.graph.order.len()).rev() {
            let vertex = self.graph.order[position] as usize;
            if let (Kind::Wire, [edge, ..]) = (self.kinds[vertex], &self.graph.edges[vertex][..]) {
                self.graph.add_load(edge.from, self.graph.loads[vertex]);
            } else if let Some(&wire) = wires.get(&self.graph.nets[vertex]) {
                self.graph.add_load(vertex as u32, Load { capacitance: [wire; 2], readers: 0.0 });
            }
        }
    }

    pub fn time(&mut self) {
        let Setting { flat, model, circuits, .. } = *self.setting;
        self.graph.slews = vec![[0.0; 2]; self.kinds.len()];
        self.graph.drives = vec![Drive::default(); flat.len()];
        let mut starts: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
        self.graph
            .starts
            .iter()
            .enumerate()
            .for_each(|(at, start)| starts.entry(start.vertex).or_default().push(at));
        for position in 0..self.graph.order.len() {
            let at = self.graph.order[position] as usize;
            let (mut edges, load) =
                (std::mem::take(&mut self.graph.edges[at]), self.graph.loads[at]);
            let cut: Vec<bool> = edges.iter().map(Edge::is_cut).collect();
            let seen = |graph: &Graph, edges: &[Edge]| -> ArrayVec<Arrival, 6> {
                edges
                    .iter()
                    .map(|edge| Arrival { time: [0.0; 2], slew: graph.slews[edge.from as usize] })
                    .collect()
            };
            let gate =
                |module: usize, signal: Signal| self.logic[module].netlist[signal].gate().map(site);
            match self.kinds[at] {
                Kind::Inner => {}
                Kind::Gate(module, signal) => {
                    let (inputs, mut delays) =
                        (seen(&self.graph, &edges), [PinDelay::default(); 6]);
                    if let Some(site) = gate(module, signal) {
                        let library = &circuits[module].library;
                        self.graph.slews[at] = model
                            .time(library, site, &inputs, load, &mut delays[..inputs.len()])
                            .readers;
                    }
                    edges.iter_mut().zip(delays).for_each(|(edge, delay)| edge.delay = delay);
                }
                Kind::Wire => {
                    let from = edges[0].from as usize;
                    self.graph.slews[at] = self.graph.slews[from];
                    self.graph.drives[at] = match self.kinds[from] {
                        Kind::Gate(module, signal) => {
                            gate(module, signal).map_or_else(Drive::default, |site| {
                                let inputs = seen(&self.graph, &self.graph.edges[from]);
                                model.drive(
                                    &circuits[module].library,
                                    site,
                                    &inputs,
                                    self.graph.loads[from],
                                )
                            })
                        }
                        _ => self.graph.drives.get(from).copied().unwrap_or_default(),
                    };
                }
                Kind::Net => {
                    let (drive, own) = self.time_net(at as u32, &mut edges);
                    let (lag, slews) = model.across(load, drive.slew, true);
                    let later = |time: &mut [f32; 2]| *time = [time[0] + lag[0], time[1] + lag[1]];
                    edges.iter_mut().flat_map(|edge| &mut edge.delay).for_each(later);
                    for &start in starts.get(&(at as u32)).into_iter().flatten() {
                        let time = &mut self.graph.starts[start].time;
                        *time = [0, 1].map(|edge| time[edge] + own[edge] + lag[edge]);
                    }
                    (self.graph.drives[at], self.graph.slews[at]) = (drive, slews.readers);
                }
            }
            let mut cut = cut.into_iter();
            let is_gate = matches!(self.kinds[at], Kind::Gate(..));
            for edge in edges.iter_mut().filter(|_| cut.next() == Some(true)) {
                edge.delay = [[f32::NEG_INFINITY; 2]; 2];
            }
            edges.retain(|edge| is_gate || edge.delay != [[f32::NEG_INFINITY; 2]; 2]);
            self.graph.edges[at] = edges;
        }
    }

    /// Sets the delays of the `edges` to the flat `net`. Returns its driver, and the time that an
    /// input port's driver takes for the load.
    fn time_net(&self, net: u32, edges: &mut [Edge]) -> (Drive, [f32; 2]) {
        let Setting { model, technology, .. } = *self.setting;
        let load = self.graph.loads[net as usize];
        let mut drive = Drive { load, is_routed: true, ..Drive::default() };
        if self.port_starts.contains_key(&net) {
            let named =
                |name: &str| technology.and_then(|t| Some(&t.library[t.library.find(name)?]));
            let (cell, output, slew) = match self.port_drivers.get(&net) {
                Some(PortDriver::Slew(slew)) => return (Drive { slew: *slew, ..drive }, [0.0; 2]),
                Some(PortDriver::Cell { name, output, slew }) => {
                    (named(name), output.as_deref(), *slew)
                }
                None => (self.setting.driver, None, [0.0; 2]),
            };
            if let Some(cell) = cell {
                let pin =
                    cell.outputs.iter().position(|pin| Some(&*pin.name) == output).unwrap_or(0);
                let under = |load: [f32; 2]| respond(cell, pin, slew, load);
                let (now, idle) = (
                    under(model.driven(load)).time,
                    under([-technology.map_or(0.0, |t| t.wire_load[0]); 2]).time,
                );
                let own = [0, 1]
                    .map(|edge| now[edge] - idle[edge])
                    .map(|time| if time.is_finite() { time } else { 0.0 });
                return (model.tangent(load, &mut |load| under(load)), own);
            }
        }
        let level =
            self.setting.fabric().map_or(
                if technology.is_some_and(|t| !t.parts.is_empty()) { 0.0 } else { 1.0 },
                |f| f.level() - f.route,
            );
        for edge in edges {
            let Some(cell) = edge.cell.and_then(|owner| self.arcs(owner, edge.from, net)) else {
                edge.delay = [[level; 2]; 2];
                continue;
            };
            let input = [Arrival { time: [0.0; 2], slew: self.graph.slews[edge.from as usize] }];
            let mut under = |load| {
                crate::timing::propagate(
                    &cell,
                    0,
                    &input,
                    load,
                    std::slice::from_mut(&mut edge.delay),
                )
            };
            let own = model.tangent(load, &mut under);
            under(model.driven(load));
            let slew = [0, 1].map(|e| own.slew[e].max(drive.slew[e]));
            drive =
                Drive { slew, ..if own.gain.latest() > drive.gain.latest() { own } else { drive } };
        }
        (drive, [0.0; 2])
    }

    /// The arcs of a library's cell from one flat net to another, as a cell of one input.
    fn arcs(&self, owner: Owner, from: u32, to: u32) -> Option<Cell> {
        let (technology, kind) =
            (self.setting.technology?, &*self.setting.flat.instance(owner).kind);
        let part = technology.parts.get(kind)?;
        let on = |net: u32| {
            self.setting
                .pins(owner)
                .filter(move |pin| pin.0 == net)
                .filter_map(|(_, pin)| part.pin(&pin.name, pin.bit))
        };
        let is_input = |name: &str| on(from).any(|pin| pin.name == name);
        let mut arcs: Vec<TimingArc> = Vec::new();
        for output in on(to) {
            arcs.extend(
                output.through.iter().filter(|arc| is_input(&arc.0)).map(|arc| arc.1.clone()),
            );
            let Some(cell) = technology.library.find(kind).map(|cell| &technology.library[cell])
            else {
                continue;
            };
            for pin in cell
                .outputs
                .iter()
                .filter(|pin| pin.name == output.name && output.through.is_empty())
            {
                let Delay::Arcs(all) = &pin.delay else { continue };
                let own = all.iter().filter(|arc| is_input(&cell.inputs[arc.input].name));
                arcs.extend(own.map(|arc| TimingArc { input: 0, ..arc.clone() }));
            }
        }
        let mut cell = Cell::new(kind, &["A"], &[("Y", Truth::var(0))]);
        cell.outputs[0].delay = Delay::Arcs(arcs);
        Some(cell)
    }
}
