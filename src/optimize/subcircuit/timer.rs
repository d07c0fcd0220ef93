//! Arrival times that follow a graph's edits, and the rule that no sink gets late.
//!
//! The delay model is that of [`crate::timing`]. What lies outside the graph is summed up in the
//! [`Port`] of each source and sink.

use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::cone::{Cone, Marks};
use crate::optimize::graph::editable::{Graph, Id, Kind, Op};
use crate::optimize::tuning::timing::{REACH, SLEW_TO_DELAY};
use crate::optimize::tuning::work;
use crate::timing::{Arrival, PinDelay, propagate, require};

/// The required time of a signal that nothing waits for.
pub const WHENEVER: [f32; 2] = [1e30; 2];

/// The timing of the world outside, at one source or sink.
#[derive(Clone, Copy, Debug, Default)]
pub struct Port {
    /// Of a source: its arrival under `load`. Of a sink: the required time under that slew.
    pub arrival: Arrival,
    /// Of a source: the load inside the graph at first. Of a sink: the load outside.
    pub load: [f32; 2],
    /// Of a source: how much time and slew grow with load. Of a sink: how time counts slew.
    pub gain: Arrival,
}

impl Port {
    /// A sink that stands for cells outside, which need `required` and now see `slew`.
    pub fn toward_cells(required: [f32; 2], slew: [f32; 2], load: [f32; 2]) -> Self {
        let gain = Arrival { time: [SLEW_TO_DELAY; 2], slew: [0.0; 2] };
        Self { arrival: Arrival { time: required, slew }, load, gain }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct State {
    /// Of a sink: how late it is.
    arrival: Arrival,
    load: [f32; 2],
    delays: [PinDelay; 6],
}

/// The arrival of every node of one graph. Its updates are kept or undone with the graph's edits.
#[derive(Clone, Debug, Default)]
pub struct Timer {
    pub ports: Vec<Port>,
    /// The critical path that the design may have.
    pub limit: f32,
    /// Grows as sinks run out of slack: each adds 1 at no slack, and nothing when far from it.
    pub pressure: f32,
    /// The work done, until it is taken.
    pub work: u64,
    states: Vec<State>,
    required: Vec<[f32; 2]>,
    journal: Vec<(Id, State)>,
    committed_pressure: f32,
    cone: Cone,
    dirty: Marks,
}

impl Timer {
    #[inline]
    pub fn arrival(&self, id: Id) -> Arrival {
        self.states[id as usize].arrival
    }

    /// Times all of `graph`, whose ports are set.
    pub fn start(&mut self, graph: &Graph, costs: &CellCosts) {
        self.states.clear();
        self.states.resize(graph.places(), State::default());
        self.cone.reset(graph);
        for id in graph.select(|op| op.kind != Kind::Free) {
            self.cone.add_fanins(graph, id);
        }
        self.pressure = 0.0;
        for index in 0..self.cone.order.len() {
            let id = self.cone.order[index];
            let load = if costs.loaded { self.load(graph, costs, id) } else { [0.0; 2] };
            if graph[id].op.kind == Kind::Source {
                self.ports[id as usize].load = load;
            }
            self.states[id as usize] = self.time(graph, costs, id, load);
            if graph[id].op.kind == Kind::Sink {
                self.pressure += self.strain(self.arrival(id).latest());
            }
        }
        self.commit();
    }

    /// Follows the open transaction of `graph`. Returns `false`, leaving the times fit only to be
    /// undone, if it makes a sink late, or later than it was.
    pub fn update(&mut self, graph: &Graph, costs: &CellCosts) -> bool {
        self.states.resize(graph.places(), State::default());
        self.cone.reset(graph);
        self.dirty.reset(graph.places());
        for &(id, old) in graph.edits() {
            if graph[id].op.kind != Kind::Free {
                self.dirty.insert(id);
                self.cone.add_readers(graph, id);
            }
            if costs.loaded {
                for &net in old.fanins().iter().chain(graph[id].fanins()) {
                    if self.feels_load(graph, net) {
                        self.dirty.insert(net);
                        self.cone.add_readers(graph, net);
                    }
                }
            }
        }
        self.work += self.cone.order.len() as u64 / 8 * work::LEVEL;
        for index in (0..self.cone.order.len()).rev() {
            let id = self.cone.order[index];
            let (node, old) = (&graph[id], self.states[id as usize]);
            let edited = self.dirty.contains(id);
            if !edited && !node.fanins().iter().any(|&fanin| self.dirty.contains(fanin)) {
                continue;
            }
            let load = if edited && costs.loaded { self.load(graph, costs, id) } else { old.load };
            let new = self.time(graph, costs, id, load);
            self.journal.push((id, old));
            self.states[id as usize] = new;
            if node.op.kind == Kind::Sink {
                let (before, after) = (old.arrival.latest(), new.arrival.latest());
                if after > before.max(self.limit * crate::optimize::tuning::ROUNDING / 2.0) {
                    return false;
                }
                self.pressure += self.strain(after) - self.strain(before);
            } else if new.arrival == old.arrival {
                self.dirty.remove(id);
            } else {
                self.dirty.insert(id);
            }
        }
        true
    }

    /// Keeps the last update.
    pub fn commit(&mut self) {
        self.journal.clear();
        self.committed_pressure = self.pressure;
    }

    /// Takes back the last update.
    pub fn undo(&mut self) {
        for (id, state) in self.journal.drain(..).rev() {
            self.states[id as usize] = state;
        }
        self.pressure = self.committed_pressure;
    }

    /// Works out the required times of `order`, which holds the readers of each node before it.
    pub fn find_required(&mut self, graph: &Graph, order: &[Id]) {
        self.required.resize(graph.places(), WHENEVER);
        for &id in order {
            let through = |edge| self.required_by(graph, id, edge);
            self.required[id as usize] = graph.readers(id).map(through).fold(WHENEVER, earlier);
        }
    }

    /// When `id` must arrive, as last [found](Self::find_required).
    #[inline]
    pub fn required(&self, id: Id) -> [f32; 2] {
        self.required[id as usize]
    }

    /// When `id` must arrive for one pin that reads it.
    #[inline]
    pub fn required_by(&self, graph: &Graph, id: Id, (reader, pin): (Id, usize)) -> [f32; 2] {
        match graph[reader].op.kind {
            Kind::Sink => self.deadline(reader, self.arrival(id).slew),
            _ => require(self.required(reader), &self.states[reader as usize].delays[pin]),
        }
    }

    /// The load of one pin on the net that it reads. Twins share their pins.
    #[inline]
    pub fn pin_load(
        &self,
        graph: &Graph,
        costs: &CellCosts,
        (reader, pin): (Id, usize),
    ) -> [f32; 2] {
        let op = &graph[reader].op;
        if op.kind == Kind::Sink {
            self.ports[reader as usize].load
        } else if op.shared && graph.twins(reader).any(|twin| twin < reader)
            || op.rules.fixed && op.pin > 0
        {
            [0.0; 2]
        } else {
            costs.library[op.cell].inputs[pin].capacitance
        }
    }

    /// How much the time and the slew of `id` grow with its load.
    pub fn gain(&self, graph: &Graph, costs: &CellCosts, id: Id) -> Arrival {
        let State { arrival, load, .. } = self.states[id as usize];
        let step = load[0].max(load[1]) * 0.25;
        if graph[id].op.kind == Kind::Source {
            return self.ports[id as usize].gain;
        } else if step == 0.0 || !arrival.time.iter().all(|time| time.is_finite()) {
            return Arrival::default();
        }
        let more = self.evaluate(graph, costs, id, load.map(|load| load + step)).arrival;
        let slope =
            |new: [f32; 2], old: [f32; 2]| [0, 1].map(|e| ((new[e] - old[e]) / step).max(0.0));
        Arrival { time: slope(more.time, arrival.time), slew: slope(more.slew, arrival.slew) }
    }

    fn feels_load(&self, graph: &Graph, id: Id) -> bool {
        match graph[id].op.kind {
            Kind::Source => self.ports[id as usize].gain != Arrival::default(),
            kind => kind == Kind::Logic,
        }
    }

    fn load(&self, graph: &Graph, costs: &CellCosts, id: Id) -> [f32; 2] {
        let pins = graph.readers(id).map(|edge| self.pin_load(graph, costs, edge));
        pins.fold([0.0; 2], |sum, pin| [sum[0] + pin[0], sum[1] + pin[1]])
    }

    /// When the signal at `sink` must arrive if it has `slew`.
    #[inline]
    fn deadline(&self, sink: Id, slew: [f32; 2]) -> [f32; 2] {
        let Port { arrival, gain, .. } = &self.ports[sink as usize];
        [0, 1].map(|edge| arrival.time[edge] - gain.time[edge] * (slew[edge] - arrival.slew[edge]))
    }

    #[inline]
    fn strain(&self, lateness: f32) -> f32 {
        let nearness = (1.0 + lateness / (self.limit * REACH).max(1e-20)).max(0.0);
        nearness * nearness
    }

    #[inline]
    fn time(&mut self, graph: &Graph, costs: &CellCosts, id: Id, load: [f32; 2]) -> State {
        self.work += if costs.loaded { work::TABLES } else { work::LEVEL };
        self.evaluate(graph, costs, id, load)
    }

    #[inline]
    fn evaluate(&self, graph: &Graph, costs: &CellCosts, id: Id, load: [f32; 2]) -> State {
        let (node, mut delays) = (&graph[id], [PinDelay::default(); 6]);
        let Op { kind, cell, pin, arity, .. } = node.op;
        let arrival = match kind {
            Kind::Free | Kind::Constant => Arrival::NEVER,
            Kind::Source => {
                let Port { arrival, load: first, gain } = self.ports[id as usize];
                let under = |at: [f32; 2], by: [f32; 2]| {
                    [0, 1].map(|e| at[e] + by[e] * (load[e] - first[e]))
                };
                Arrival {
                    time: under(arrival.time, gain.time),
                    slew: under(arrival.slew, gain.slew),
                }
            }
            Kind::Sink => {
                let Arrival { time, slew } = self.arrival(node.pins[0]);
                let deadline = self.deadline(id, slew);
                Arrival { time: [0, 1].map(|edge| time[edge] - deadline[edge]), slew }
            }
            Kind::Logic => {
                let (inputs, arity) =
                    (node.pins.map(|fanin| self.arrival(fanin)), usize::from(arity));
                propagate(
                    &costs.library[cell],
                    pin.into(),
                    &inputs[..arity],
                    load,
                    &mut delays[..arity],
                )
            }
        };
        State { arrival, load, delays }
    }
}

/// The earlier of two times, edge by edge.
#[inline]
pub fn earlier(a: [f32; 2], b: [f32; 2]) -> [f32; 2] {
    [a[0].min(b[0]), a[1].min(b[1])]
}
