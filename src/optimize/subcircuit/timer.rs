//! Arrival times that follow a graph's edits, and the rule that no sink gets late.
//!
//! A timer works in one [`Model`], and in the path groups of one [`View`](crate::timing::view::View).
//! What lies outside the graph is summed up in the [`Port`] of each source and sink.

use super::linear::lines::Lines;
use super::pressure::{Pressure, Weight, rounded, through};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::cone::{Cone, Marks};
use crate::optimize::graph::editable::{Graph, Id, Kind, Op};
use crate::optimize::graph::queue::Queue;
use crate::optimize::tuning::timing::REACH;
use crate::optimize::tuning::{ROUNDING, UNIT, work};
use crate::timing::model::{
    Drive, Load, Model, NEVER, Site, Slews, diagonal, is_overloaded, stress,
};
use crate::timing::view::{End, WHENEVER};
use crate::timing::{Arrival, PinDelay, arrive, require};
use std::sync::Arc;

/// The world outside, at one source or sink.
#[derive(Clone, Copy, Debug, Default)]
pub struct Port {
    /// Of a source.
    pub drive: Drive,
    /// Of a sink.
    pub end: End,
    /// Of the paths before a source, or after a sink.
    pub weight: Weight,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct State {
    pub slews: Slews,
    /// With what lies outside.
    pub load: Load,
    pub delays: [PinDelay; 6],
    /// Of the paths up to the node.
    pub weight: Weight,
    /// See [`stress`].
    pub stress: [f32; 3],
}

/// What the timer adds up over the graph.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sums {
    /// Grows as sinks run out of slack: each adds 1 at no slack, and nothing when far from it.
    pub strain: f32,
    /// The weight of the paths to the sinks.
    pub weight: f64,
    /// The area of wires and buffers, and of the buffers alone.
    pub wiring: f64,
    pub buffers: f64,
    /// The nets that break a limit of their own.
    overloaded: i32,
}

/// The arrival of every node of one graph. Its updates are kept or undone with the graph's edits.
#[derive(Clone, Debug, Default)]
pub struct Timer {
    pub model: Arc<Model>,
    /// Its cells' delays as straight lines.
    pub(super) lines: Arc<Lines>,
    /// Whether any time depends on a load.
    pub is_loaded: bool,
    pub path_groups: usize,
    pub ports: Vec<Port>,
    /// For each port and path group: when a source switches, or when a sink is required.
    pub port_times: Vec<[f32; 2]>,
    /// The critical path that the design may have.
    pub limit: f32,
    /// The share of each net's limits that is left for the parts that change at the same time.
    pub reserve: f32,
    /// `None` if paths cost nothing for as long as they are in time.
    pub pressure: Option<Pressure>,
    pub sums: Sums,
    /// The work done, until it is taken.
    pub work: u64,
    pub(super) states: Vec<State>,
    /// For each node and path group. Of a sink: how late it is.
    times: Vec<[f32; 2]>,
    required: Vec<[f32; 2]>,
    /// The weight of the paths after each node.
    after: Vec<Weight>,
    journal: Vec<(Id, State)>,
    time_journal: Vec<[f32; 2]>,
    committed: Sums,
    cone: Cone,
    queue: Queue,
    /// The nets whose load may have changed, and the nodes whose delays or slews have.
    reloaded: Marks,
    reshaped: Marks,
}

impl Timer {
    /// When `id` arrives in `path_group`.
    #[inline]
    pub fn arrival(&self, id: Id, path_group: usize) -> [f32; 2] {
        self.times[id as usize * self.path_groups + path_group]
    }

    /// When `id` arrives in the first path group, by which moves are chosen.
    #[inline]
    pub fn first(&self, id: Id) -> f32 {
        let [rise, fall] = self.arrival(id, 0);
        rise.max(fall)
    }

    /// When `id` arrives in any path group, or how late it is if it is a sink.
    #[inline]
    pub fn latest(&self, id: Id) -> f32 {
        let times = &self.times[id as usize * self.path_groups..][..self.path_groups];
        times.iter().fold(NEVER, |latest, time| latest.max(time[0]).max(time[1]))
    }

    /// The weight of the paths up to `id`.
    pub fn weight(&self, id: Id) -> Weight {
        self.states[id as usize].weight
    }

    /// The area that wires, buffers and paths add to the graph's own.
    #[inline]
    pub fn surcharge(&self) -> f64 {
        self.sums.wiring + self.pressure.map_or(0.0, |pressure| pressure.cost(self.sums.weight))
    }

    fn fit(&mut self, graph: &Graph) {
        self.states.resize(graph.places(), State::default());
        self.times.resize(graph.places() * self.path_groups, [NEVER; 2]);
    }

    /// Times all of `graph`, whose ports are set.
    pub fn start(&mut self, graph: &Graph, costs: &CellCosts) {
        self.start_from(graph, costs, |_| None);
    }

    /// The same for a graph that has not changed since it was timed, but for the weights of its ports.
    pub fn weigh_again(&mut self, graph: &Graph, costs: &CellCosts) {
        let known = std::mem::take(&mut self.states);
        self.start_from(graph, costs, |id| Some(State { weight: [0.0; 2], ..known[id as usize] }));
    }

    /// The same, where the load and the delays of some nodes are `known`.
    pub(super) fn start_from(
        &mut self,
        graph: &Graph,
        costs: &CellCosts,
        known: impl Fn(Id) -> Option<State>,
    ) {
        self.states.clear();
        self.times.clear();
        self.fit(graph);
        self.cone.reset(graph);
        for id in graph.select(|op| op.kind != Kind::Free) {
            self.cone.add_fanins(graph, id);
        }
        self.sums = Sums::default();
        for index in 0..self.cone.order.len() {
            let id = self.cone.order[index];
            match known(id) {
                Some(state) => self.store(id, costs, state),
                None if self.is_loaded => self.shape(graph, costs, id, self.load(graph, costs, id)),
                None => self.shape(graph, costs, id, Load::default()),
            }
            self.time(graph, id);
            if graph[id].op.kind == Kind::Sink {
                self.sums.strain += self.strain(self.latest(id));
            }
        }
        self.commit();
    }

    /// Follows the open transaction of `graph`. Returns `false`, leaving the times fit only to be
    /// undone, if it makes a sink late or later, or overloads a net. A net that was overloaded will
    /// be buffered anyway, so it may get heavier, or make way for another.
    pub fn update(&mut self, graph: &Graph, costs: &CellCosts) -> bool {
        self.fit(graph);
        self.queue.start(graph);
        self.reloaded.reset(graph.places());
        self.reshaped.reset(graph.places());
        for &(id, old) in graph.edits() {
            if graph[id].op.kind != Kind::Free {
                self.reloaded.insert(id);
                self.reshaped.insert(id);
            } else if self.is_loaded {
                self.note(id);
                self.store(id, costs, State::default());
            }
            if self.is_loaded {
                for &net in old.fanins().iter().chain(graph[id].fanins()) {
                    if matches!(graph[net].op.kind, Kind::Source | Kind::Logic) {
                        self.reloaded.insert(net);
                        self.queue.push(graph, net);
                    }
                }
            }
        }
        while let Some(id) = self.queue.pop() {
            let node = &graph[id];
            let State { slews, weight, stress, load: old_load, .. } = self.states[id as usize];
            let is_reloaded = self.is_loaded && self.reloaded.contains(id);
            let load = if is_reloaded { self.load(graph, costs, id) } else { old_load };
            let is_reshaped = load != old_load
                || self.reshaped.contains(id)
                || node.fanins().iter().any(|&fanin| self.reshaped.contains(fanin));
            let before = self.latest(id);
            self.note(id);
            if is_reshaped {
                self.shape(graph, costs, id, load);
            }
            self.time(graph, id);
            let new = &self.states[id as usize];
            let old_times = &self.time_journal[self.time_journal.len() - self.path_groups..];
            let times = &self.times[id as usize * self.path_groups..][..self.path_groups];
            if node.op.kind == Kind::Sink {
                if self.is_later(times, old_times, 0.0) {
                    return false;
                }
                self.sums.strain += self.strain(self.latest(id)) - self.strain(before);
            } else if self.overloads(stress, new.stress) {
                return false;
            } else {
                let is_reshaped = new.slews.fanouts != slews.fanouts;
                if is_reshaped || times != old_times || new.weight != weight {
                    self.queue.push_fanouts(graph, id);
                }
                self.reshaped.set(id, is_reshaped);
            }
        }
        self.sums.overloaded <= self.committed.overloaded
    }

    /// Whether a sink is late in some path group by more than a share of the limit, the `grace`,
    /// and later than it was.
    #[inline]
    fn is_later(&self, new: &[[f32; 2]], old: &[[f32; 2]], grace: f32) -> bool {
        let tolerance = self.limit * (grace + ROUNDING / 2.0);
        new.iter().zip(old).any(|(new, old)| new[0].max(new[1]) > old[0].max(old[1]).max(tolerance))
    }

    /// Whether a net goes over a limit of its own that it kept.
    #[inline]
    fn overloads(&self, old: [f32; 3], new: [f32; 3]) -> bool {
        let most = |old: f32| (1.0 - self.reserve).max(old * (1.0 + ROUNDING));
        old != [0.0; 3] && old.into_iter().zip(new).any(|(old, new)| old <= 1.0 && new > most(old))
    }

    /// Whether `graph` has no sink that is late or later, and no more nets over their limits, than it
    /// had when `earlier` timed it. A sink may be late by a share of the limit, the `grace`.
    pub fn is_no_worse_than(&self, earlier: &Self, graph: &Graph, grace: f32) -> bool {
        let path_groups =
            |id: Id| id as usize * self.path_groups..(id as usize + 1) * self.path_groups;
        let mut sinks = graph.select(|op| op.kind == Kind::Sink);
        let late = sinks.find(|&id| {
            self.is_later(&self.times[path_groups(id)], &earlier.times[path_groups(id)], grace)
        });
        let more = self.sums.overloaded - earlier.sums.overloaded;
        if late.is_some() || more > 0 {
            let late = late.map(|id| [earlier, self].map(|timer| timer.latest(id) / self.limit));
            log::debug!(
                "timing: {more} more nets are overloaded, and a sink's lateness is {late:?}"
            );
        }
        late.is_none() && more <= 0
    }

    #[inline]
    fn note(&mut self, id: Id) {
        self.journal.push((id, self.states[id as usize]));
        self.time_journal
            .extend_from_slice(&self.times[id as usize * self.path_groups..][..self.path_groups]);
    }

    /// Keeps the last update.
    pub fn commit(&mut self) {
        self.journal.clear();
        self.time_journal.clear();
        self.committed = self.sums;
    }

    /// Takes back the last update.
    pub fn undo(&mut self) {
        let times = self.time_journal.chunks(self.path_groups.max(1));
        for ((id, state), times) in self.journal.iter().zip(times).rev() {
            self.states[*id as usize] = *state;
            self.times[*id as usize * self.path_groups..][..self.path_groups]
                .copy_from_slice(times);
        }
        self.sums = self.committed;
        self.commit();
    }

    /// Works out the required times of `order`, which holds the fanouts of each node before it.
    pub fn find_required(&mut self, graph: &Graph, order: &[Id]) {
        self.required.resize(graph.places() * self.path_groups, WHENEVER);
        self.after.resize(graph.places(), [0.0; 2]);
        for &id in order {
            for path_group in 0..self.path_groups {
                let through = |edge| self.required_by(graph, id, edge, path_group);
                let required = graph.fanouts(id).map(through).fold(WHENEVER, earlier);
                self.required[id as usize * self.path_groups + path_group] = required;
            }
            if self.pressure.is_some() {
                self.after[id as usize] = self.weight_after(graph, id, |_| true);
            }
        }
    }

    /// When `id` must arrive in `path_group`, as last [found](Self::find_required).
    #[inline]
    pub fn required(&self, id: Id, path_group: usize) -> [f32; 2] {
        self.required[id as usize * self.path_groups + path_group]
    }

    /// The least slack of `id`, if it is `required` as given for each path group.
    pub fn slack(&self, id: Id, required: impl Fn(usize) -> [f32; 2]) -> f32 {
        let slacks = (0..self.path_groups).flat_map(|path_group| {
            required(path_group)
                .into_iter()
                .zip(self.arrival(id, path_group))
                .map(|(required, time)| required - time)
        });
        slacks.fold(WHENEVER[0], f32::min)
    }

    /// When `id` must arrive in `path_group` for one pin that reads it.
    #[inline]
    pub fn required_by(
        &self,
        graph: &Graph,
        id: Id,
        (fanout, pin): (Id, usize),
        path_group: usize,
    ) -> [f32; 2] {
        match graph[fanout].op.kind {
            Kind::Sink => {
                let haste =
                    self.ports[fanout as usize].end.haste(self.states[id as usize].slews.fanouts);
                let required = self.port_times[fanout as usize * self.path_groups + path_group];
                [required[0] - haste[0], required[1] - haste[1]]
            }
            _ => require(
                self.required(fanout, path_group),
                &self.states[fanout as usize].delays[pin],
            ),
        }
    }

    /// The weight of the paths from `id` through the fanouts that `counts`, whose own are found.
    pub fn weight_after(&self, graph: &Graph, id: Id, counts: impl Fn(Id) -> bool) -> Weight {
        self.weight_through(graph, graph.fanouts(id).filter(|edge| counts(edge.0)))
    }

    /// The weight of the paths after `id`, as last found.
    pub(super) fn after(&self, id: Id) -> Weight {
        self.after[id as usize]
    }

    /// The weight of the paths from one net through some `pins` of its fanouts.
    pub(super) fn weight_through(
        &self,
        graph: &Graph,
        pins: impl Iterator<Item = (Id, usize)>,
    ) -> Weight {
        let Some(pressure) = &self.pressure else { return [0.0; 2] };
        pins.fold([0.0; 2], |sum, (fanout, pin)| {
            let at = fanout as usize;
            let is_sink = graph[fanout].op.kind == Kind::Sink;
            let weight = if is_sink { self.ports[at].weight } else { self.after[at] };
            let term = pressure.backward(weight, &self.states[at].delays[pin]);
            [sum[0] + term[0], sum[1] + term[1]]
        })
    }

    /// The load of one pin on the net that it reads. Twins share their pins.
    #[inline]
    pub fn pin_load(&self, graph: &Graph, costs: &CellCosts, (fanout, pin): (Id, usize)) -> Load {
        let op = &graph[fanout].op;
        if op.kind == Kind::Sink {
            self.ports[fanout as usize].end.load
        } else if op.shared && graph.twins(fanout).any(|twin| twin < fanout)
            || op.rules.fixed && op.pin > 0
        {
            Load::default()
        } else {
            self.model.fanout(self.model.cell(costs.library, op.cell).inputs[pin].capacitance)
        }
    }

    /// `id` as a driver whose whole load is in sight.
    pub fn drive(&self, graph: &Graph, costs: &CellCosts, id: Id) -> Drive {
        let (node, state) = (&graph[id], &self.states[id as usize]);
        match node.op.kind {
            Kind::Logic if self.is_loaded => {
                let seen = |fanin: Id| Arrival {
                    time: [self.latest(fanin).max(0.0); 2],
                    ..self.seen(fanin)
                };
                let inputs = &node.pins.map(seen)[..node.op.arity.into()];
                self.model.drive(costs.library, site(&node.op), inputs, state.load)
            }
            Kind::Source => {
                let (load, slew) = (state.load, state.slews.driver);
                Drive { load, slew, outside: Load::default(), ..self.ports[id as usize].drive }
            }
            _ => Drive::default(),
        }
    }

    /// The load on `id`, with what lies outside.
    pub fn load(&self, graph: &Graph, costs: &CellCosts, id: Id) -> Load {
        let outside = match graph[id].op.kind {
            Kind::Source => self.ports[id as usize].drive.outside,
            Kind::Logic => Load::default(),
            _ => return Load::default(),
        };
        graph.fanouts(id).fold(outside, |sum, edge| sum + self.pin_load(graph, costs, edge))
    }

    #[inline]
    fn seen(&self, id: Id) -> Arrival {
        Arrival { time: [0.0; 2], slew: self.states[id as usize].slews.fanouts }
    }

    #[inline]
    fn strain(&self, lateness: f32) -> f32 {
        strain(lateness, self.limit)
    }

    #[inline]
    fn store(&mut self, id: Id, costs: &CellCosts, new: State) {
        let State { load: old, stress, .. } = std::mem::replace(&mut self.states[id as usize], new);
        self.sums.overloaded +=
            i32::from(is_overloaded(new.stress)) - i32::from(is_overloaded(stress));
        if old.fanouts != new.load.fanouts {
            let area = |cost: f32| f64::from(cost) / costs.unit_cost * f64::from(UNIT);
            let model = &self.model;
            self.sums.wiring += area(model.cost(new.load)) - area(model.cost(old));
            self.sums.buffers += area(model.buffer_cost(new.load)) - area(model.buffer_cost(old));
        }
    }

    /// Finds the delays and the slews of `id` under `load`.
    #[inline]
    fn shape(&mut self, graph: &Graph, costs: &CellCosts, id: Id, load: Load) {
        let (node, at) = (&graph[id], id as usize);
        let mut new = State { load, weight: self.states[at].weight, ..State::default() };
        let (fanins, kind) = (node.fanins(), node.op.kind);
        self.work += if costs.loaded { work::TABLES } else { work::SHAPE };
        match kind {
            Kind::Free | Kind::Constant => {}
            Kind::Source => {
                let drive = &self.ports[at].drive;
                let (lag, slews) = self.model.follow(drive, load);
                (new.delays[0], new.slews) = (diagonal(lag), slews);
                new.stress = stress(drive.rating, load, slews.driver);
            }
            Kind::Sink => {
                new.delays[0] = diagonal(self.ports[at].end.haste(self.seen(fanins[0]).slew))
            }
            Kind::Logic => {
                let (mut inputs, site) = ([Arrival::default(); 6], site(&node.op));
                inputs.iter_mut().zip(fanins).for_each(|(input, &fanin)| *input = self.seen(fanin));
                let (inputs, delays) = (&inputs[..fanins.len()], &mut new.delays[..fanins.len()]);
                new.slews = self.model.time(costs.library, site, inputs, load, delays);
                if !self.model.ratings.is_empty() {
                    new.stress = stress(self.model.rating(site), load, new.slews.driver);
                }
            }
        }
        self.store(id, costs, new);
    }

    /// Finds the times and the weight of `id`, from its delays and its fanins.
    #[inline]
    fn time(&mut self, graph: &Graph, id: Id) {
        let (node, at, path_groups) = (&graph[id], id as usize, self.path_groups);
        let (fanins, kind, delays) = (node.fanins(), node.op.kind, &self.states[at].delays);
        self.work += work::LEVEL + work::PATH_GROUP * (path_groups as u64 - 1);
        for path_group in 0..path_groups {
            let through =
                || arrive(fanins.iter().map(|&fanin| self.arrival(fanin, path_group)), delays);
            let given = || self.port_times[at * path_groups + path_group];
            self.times[at * path_groups + path_group] = match kind {
                Kind::Source => arrive([given()].into_iter(), delays),
                Kind::Sink => {
                    let (time, required) = (through(), given());
                    [time[0] - required[0], time[1] - required[1]]
                }
                _ => through(),
            };
        }
        if let Some(pressure) = &self.pressure {
            self.work += work::WEIGHT;
            let weight = rounded(match kind {
                Kind::Source => pressure.forward([0.0; 2], self.ports[at].weight, &delays[0]),
                _ => fanins.iter().zip(delays).fold([0.0; 2], |sum, (&fanin, delay)| {
                    pressure.forward(sum, self.states[fanin as usize].weight, delay)
                }),
            });
            let old = std::mem::replace(&mut self.states[at].weight, weight);
            if kind == Kind::Sink {
                let after = self.ports[at].weight;
                self.sums.weight += through(weight, after) - through(old, after);
            }
        }
    }
}

/// What a sink of this `lateness` adds to [`Sums::strain`].
#[inline]
pub(super) fn strain(lateness: f32, limit: f32) -> f32 {
    let nearness = (1.0 + lateness / (limit * REACH).max(1e-20)).max(0.0);
    nearness * nearness
}

#[inline]
pub fn site(op: &Op) -> Site {
    Site { cell: op.cell, pin: op.pin.into(), rules: op.rules }
}

/// The earlier of two times, edge by edge.
#[inline]
pub fn earlier(a: [f32; 2], b: [f32; 2]) -> [f32; 2] {
    [a[0].min(b[0]), a[1].min(b[1])]
}
