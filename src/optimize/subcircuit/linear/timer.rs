//! The linear timer's state, and how it follows a graph's edits.

use super::lines::Lines;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::cone::{Cone, Marks};
use crate::optimize::graph::editable::{Graph, Id, Kind, Op};
use crate::optimize::graph::queue::Queue;
use crate::optimize::subcircuit::pressure::{HEAVIEST, Pressure};
use crate::optimize::subcircuit::timer::{Sums, site, strain};
use crate::optimize::tuning::timing::{NEGLIGIBLE_PRICE, NEGLIGIBLE_SLACK};
use crate::optimize::tuning::{ROUNDING, UNIT, work};
use crate::timing::model::{Load, Model, NEVER};
use crate::timing::{Arrival, PinDelay};
use arrayvec::ArrayVec;
use std::array::from_fn;
use std::sync::Arc;

/// The most views, and the most path tags in each. All are timed at once, in vector registers.
pub const VIEWS: usize = 2;
pub const TAGS: usize = 4;

/// A time for each view and path tag.
pub type Times = [[f32; TAGS]; VIEWS];

/// `combine` of each two times in the same position.
#[inline]
pub fn zip(a: &Times, b: &Times, combine: impl Fn(f32, f32) -> f32) -> Times {
    from_fn(|view| from_fn(|tag| combine(a[view][tag], b[view][tag])))
}

/// `times`, later by the `delay` of each view.
#[inline]
pub fn shifted(times: &Times, delay: [f32; VIEWS]) -> Times {
    from_fn(|view| times[view].map(|time| time + delay[view]))
}

/// Whether `test` holds at every position. It has no branches, so it becomes vector code.
#[inline]
pub fn all(test: impl Fn(usize, usize) -> bool) -> bool {
    (0..VIEWS * TAGS).fold(true, |all, at| all & test(at / TAGS, at % TAGS))
}

#[inline]
pub fn later(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[inline]
pub fn sooner(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// What one exact timer lends to this one.
#[derive(Clone, Debug)]
pub(super) struct View {
    pub model: Arc<Model>,
    pub lines: Arc<Lines>,
    pub is_loaded: bool,
    /// The critical path that the design may have.
    pub limit: f32,
}

/// What a net drives.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Loads {
    pub capacitance: [f32; VIEWS],
    pub fanout: f32,
}

impl Loads {
    #[inline]
    pub fn add(&mut self, other: Self, times: f32) {
        self.capacitance = from_fn(|view| self.capacitance[view] + times * other.capacitance[view]);
        self.fanout += times * other.fanout;
    }

    #[inline]
    fn in_view(self, view: usize) -> Load {
        Load { capacitance: [self.capacitance[view]; 2], fanouts: self.fanout }
    }
}

/// What changes with a node's surroundings.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct State {
    /// Of a sink: how late it is.
    pub arrival: Times,
    /// Of the paths up to the node.
    pub weight: f64,
    /// With what lies outside.
    pub load: Loads,
    /// The part of its delay that is due to the load, and the factor that this puts on its weight.
    pub lag: [f32; VIEWS],
    pub lag_factor: f32,
}

/// What changes only with a node's cell.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Arcs {
    /// From each input with no load, and the factors that these put on the weights.
    pub delays: [[f32; VIEWS]; 6],
    pub factors: [f32; 6],
    pub slopes: [f32; VIEWS],
    pub is_routed: bool,
    /// The most capacitance in each view, and the most fanout.
    pub limits: Loads,
}

/// The world outside, at one source or sink.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Port {
    /// When a source would switch with no load, or when a sink is required.
    pub times: Times,
    /// Of the paths before a source, or after a sink.
    pub weight: f64,
    /// What a sink puts on its net.
    pub load: Loads,
}

/// What the fanout of a node needs of it, as last worked out.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Required {
    pub times: Times,
    /// Of the paths after the node.
    pub weight: f64,
}

/// The arrival of every node of one graph. Its updates are kept or undone with the graph's edits.
#[derive(Clone, Debug, Default)]
pub struct LinearTimer {
    /// Only the first can put a price on paths.
    pub(super) views: ArrayVec<View, VIEWS>,
    pub pressure: Option<Pressure>,
    pub sums: Sums,
    /// The work done, until it is taken.
    pub work: u64,
    /// The share of its limits that a net may come to take.
    pub(super) most_stress: f32,
    pub(super) states: Vec<State>,
    pub(super) arcs: Vec<Arcs>,
    pub(super) ports: Vec<Port>,
    pub(super) required: Vec<Required>,
    /// The edits that have been kept since all of `required` was worked out.
    pub(super) stale: usize,
    pub(super) committed: Sums,
    pub(super) cone: Cone,
    old_states: Vec<(Id, State)>,
    old_arcs: Vec<(Id, Arcs)>,
    noted: Marks,
    edited: Marks,
    queue: Queue,
}

impl LinearTimer {
    /// Whether any time depends on a load.
    #[inline]
    pub fn is_loaded(&self) -> bool {
        self.views.iter().any(|view| view.is_loaded)
    }

    /// The area that wires, buffers and paths add to the graph's own.
    #[inline]
    pub fn surcharge(&self) -> f64 {
        self.sums.wiring + self.pressure.map_or(0.0, |pressure| pressure.cost(self.sums.weight))
    }

    /// Follows the open transaction of `graph`. Returns `false`, leaving the times fit only to be
    /// undone, if it makes a sink late or later, or overloads a net.
    pub fn update(&mut self, graph: &Graph, costs: &CellCosts) -> bool {
        if self.states.len() < graph.places() {
            self.fit(graph);
        }
        self.noted.reset(graph.places());
        self.edited.reset(graph.places());
        self.queue.start(graph);
        for &(id, ref old) in graph.edits() {
            if self.edited.insert(id) {
                self.follow_edit(graph, costs, id, (&old.op, old.fanins()));
            }
        }
        (0..self.old_states.len()).all(|at| self.follow_load(graph, costs, at))
            && self.propagate(graph)
    }

    pub(super) fn fit(&mut self, graph: &Graph) {
        self.states.resize(graph.places(), State::default());
        self.arcs.resize(graph.places(), Arcs::default());
        self.ports.resize(graph.places(), Port::default());
        self.required.resize(graph.places(), Required::default());
    }

    /// The state of `id`, which is about to change.
    #[inline]
    fn note(&mut self, id: Id) -> &mut State {
        if self.noted.insert(id) {
            self.old_states.push((id, self.states[id as usize]));
        }
        &mut self.states[id as usize]
    }

    /// Moves the pins of `id` from its old fanins to its new ones, and finds its arcs.
    #[inline]
    fn follow_edit(&mut self, graph: &Graph, costs: &CellCosts, id: Id, old: (&Op, &[Id])) {
        let new = (&graph[id].op, graph[id].fanins());
        self.note(id);
        self.work += work::LINEAR_EDIT;
        let shape = |op: &Op| (op.kind, op.cell, op.pin, op.arity, op.rules);
        let is_alike = shape(old.0) == shape(new.0);
        if self.is_loaded() {
            for ((op, fanins), other, sign) in [(old, new.1, -1.0), (new, old.1, 1.0)] {
                for (pin, fanin) in fanins.iter().enumerate() {
                    if *fanin > 1 && !(is_alike && other[pin] == *fanin) {
                        let load = self.pin_load(costs, id, op, pin);
                        self.note(*fanin).load.add(load, sign);
                    }
                }
            }
        }
        if !is_alike && new.0.kind == Kind::Logic {
            self.old_arcs.push((id, self.arcs[id as usize]));
            self.arcs[id as usize] = self.arcs_of(costs, new.0);
        }
    }

    /// Prices the new load of the node at one place `at` in the journal, and finds its lag. Returns
    /// `false` if it is overloaded.
    #[inline]
    fn follow_load(&mut self, graph: &Graph, costs: &CellCosts, at: usize) -> bool {
        let (id, State { load: old, lag, .. }) = self.old_states[at];
        let is_gone = graph[id].op.kind == Kind::Free;
        let new = if is_gone { Loads::default() } else { self.states[id as usize].load };
        if new.fanout != old.fanout {
            let model = &self.views[0].model;
            let more = model.cost(new.in_view(0)) - model.cost(old.in_view(0));
            self.sums.wiring += f64::from(more) / costs.unit_cost * f64::from(UNIT);
        }
        if is_gone {
            self.states[id as usize] = State::default();
            return true;
        }
        self.work += work::LINEAR_NODE;
        self.find_lag(id);
        if self.states[id as usize].lag != lag {
            self.queue.push(graph, id);
        }
        let limits = self.arcs[id as usize].limits;
        let old_limits = self.old_arcs.iter().rev().take(8).find(|arcs| arcs.0 == id);
        let old_limits = old_limits.map_or(limits, |arcs| arcs.1.limits);
        let part = |loads: Loads| [loads.capacitance[0], loads.capacitance[1], loads.fanout];
        (0..3).all(|at| {
            // A net that was overloaded will be buffered anyway.
            let before =
                || if old.fanout == 0.0 { 0.0 } else { part(old)[at] / part(old_limits)[at] };
            let (load, limit) = (part(new)[at], part(limits)[at]);
            let most = if at < VIEWS { self.most_stress } else { 1.0 };
            load <= most * limit || before() > 1.0 || load <= before() * limit * (1.0 + ROUNDING)
        })
    }

    /// Times the nodes in the queue, and their fanout as far as the change matters there.
    fn propagate(&mut self, graph: &Graph) -> bool {
        let negligible = self.pressure.map_or(f64::INFINITY, |pressure| {
            NEGLIGIBLE_PRICE * (pressure.floor + pressure.total(self.sums.weight)) / pressure.price
        });
        let tolerance: [f32; VIEWS] =
            from_fn(|view| self.views.get(view).map_or(0.0, |view| view.limit * ROUNDING / 2.0));
        while let Some(id) = self.queue.pop() {
            self.work += work::LINEAR_NODE;
            let (arrival, weight) = self.time(graph, id);
            let State { arrival: old, weight: old_weight, .. } = self.states[id as usize];
            if graph[id].op.kind == Kind::Sink {
                if !all(|v, t| arrival[v][t] <= later(old[v][t], tolerance[v])) {
                    return false;
                }
                self.count_sink(id, -1.0);
                let state = self.note(id);
                (state.arrival, state.weight) = (arrival, weight);
                self.count_sink(id, 1.0);
                continue;
            }
            let required = &self.required[id as usize];
            let is_slight = |v: usize, t: usize| {
                let (new, old) = (arrival[v][t], old[v][t]);
                (new == old)
                    | ((new - old).abs() <= NEGLIGIBLE_SLACK * (required.times[v][t] - new))
            };
            let is_slight =
                all(is_slight) && (weight - old_weight).abs() * required.weight <= negligible;
            // A slight change is not stored either, so that such cannot add up unseen. But a net
            // whose load has changed may have a new fanout, with less slack.
            if !is_slight || self.noted.contains(id) {
                let state = self.note(id);
                (state.arrival, state.weight) = (arrival, weight);
            }
            if !is_slight {
                self.queue.push_fanouts(graph, id);
            }
        }
        true
    }

    /// Adds what the sink `id` counts for to the sums, so many `times`.
    #[inline]
    pub(super) fn count_sink(&mut self, id: Id, times: f32) {
        let state = &self.states[id as usize];
        if self.pressure.is_some() {
            self.sums.weight += f64::from(times) * state.weight * self.ports[id as usize].weight;
        } else {
            self.sums.strain += times * strain(self.latest(id), self.views[0].limit);
        }
    }

    /// When `id` arrives in the first view, or how late it is if it is a sink.
    #[inline]
    pub fn latest(&self, id: Id) -> f32 {
        self.states[id as usize].arrival[0].into_iter().fold(NEVER, later)
    }

    /// The arrival and the weight of `id`, from its fanins.
    #[inline]
    pub(super) fn time(&self, graph: &Graph, id: Id) -> (Times, f64) {
        let (node, state, at) = (&graph[id], &self.states[id as usize], id as usize);
        let (mut arrival, mut weight) = ([[NEVER; TAGS]; VIEWS], 0.0);
        match node.op.kind {
            Kind::Sink => {
                let driver = &self.states[node.pins[0] as usize];
                return (
                    zip(&driver.arrival, &self.ports[at].times, |a, required| a - required),
                    driver.weight,
                );
            }
            Kind::Source => (arrival, weight) = (self.ports[at].times, self.ports[at].weight),
            _ => {
                let arcs = &self.arcs[at];
                for (pin, &fanin) in node.fanins().iter().enumerate() {
                    let fanin = &self.states[fanin as usize];
                    arrival = zip(&arrival, &shifted(&fanin.arrival, arcs.delays[pin]), later);
                    weight += fanin.weight * f64::from(arcs.factors[pin]);
                }
            }
        }
        (shifted(&arrival, state.lag), (weight * f64::from(state.lag_factor)).min(HEAVIEST))
    }

    /// Sets the lag of `id` from its load.
    #[inline]
    pub(super) fn find_lag(&mut self, id: Id) {
        let (arcs, load) = (&self.arcs[id as usize], self.states[id as usize].load);
        let mut lag = [0.0; VIEWS];
        for (at, View { model, .. }) in self.views.iter().enumerate().filter(|it| it.1.is_loaded) {
            let load = load.in_view(at);
            lag[at] = arcs.slopes[at] * model.driven(load)[0]
                + model.across(load, [0.0; 2], arcs.is_routed).0[0];
        }
        let lag_factor = self.factor(lag[0]);
        let state = &mut self.states[id as usize];
        (state.lag, state.lag_factor) = (lag, lag_factor);
    }

    /// The factor that `delay` puts on the weight of a path.
    #[inline]
    pub(super) fn factor(&self, delay: f32) -> f32 {
        self.pressure.map_or(0.0, |pressure| pressure.weigh(delay).min(1e37) as f32)
    }

    /// The load of one `pin` of the node `id`, which does `op`. The two outputs of an adder share it.
    #[inline]
    pub(super) fn pin_load(&self, costs: &CellCosts, id: Id, op: &Op, pin: usize) -> Loads {
        if op.kind == Kind::Sink {
            return self.ports[id as usize].load;
        }
        let mut load = Loads::default();
        let share =
            if op.shared { 0.5 } else { f32::from(u8::from(!op.rules.fixed || op.pin == 0)) };
        for (view, own) in self.views.iter().zip(&mut load.capacitance).filter(|_| costs.loaded) {
            let pin = view.model.cell(costs.library, op.cell).inputs[pin].capacitance;
            *own = share * view.model.fanout([later(pin[0], pin[1]); 2]).capacitance[0];
        }
        Loads { fanout: share, ..load }
    }

    /// The arcs of a new node that does `op`.
    pub(super) fn arcs_of(&self, costs: &CellCosts, op: &Op) -> Arcs {
        let (site, arity) = (site(op), usize::from(op.arity));
        let mut arcs = Arcs::unlimited(self.views[0].model.is_routed(costs.library, site));
        for (at, view) in self.views.iter().enumerate() {
            if let Some(line) = view.lines.of(site) {
                (0..arity).for_each(|pin| arcs.delays[pin][at] = line.delays[pin]);
                (arcs.slopes[at], arcs.limits.capacitance[at]) = (line.slope, line.limits[0]);
                arcs.limits.fanout = sooner(arcs.limits.fanout, line.limits[1]);
            } else {
                let (inputs, mut delays) = ([Arrival::default(); 6], [PinDelay::default(); 6]);
                let (inputs, delays) = (&inputs[..arity], &mut delays[..arity]);
                view.model.time(costs.library, site, inputs, Load::default(), delays);
                (0..arity).for_each(|pin| arcs.delays[pin][at] = delays[pin][0][0]);
            }
        }
        (0..arity).for_each(|pin| arcs.factors[pin] = self.factor(arcs.delays[pin][0]));
        arcs
    }

    /// Keeps the last update. The transaction of `graph` is still open.
    pub fn commit(&mut self, graph: &Graph) {
        self.old_states.clear();
        self.old_arcs.clear();
        self.committed = self.sums;
        self.follow_required(graph);
    }

    /// Takes back the last update.
    pub fn undo(&mut self) {
        self.old_states.drain(..).for_each(|(id, old)| self.states[id as usize] = old);
        self.old_arcs.drain(..).for_each(|(id, old)| self.arcs[id as usize] = old);
        self.sums = self.committed;
    }
}

impl Arcs {
    /// No delay, and no limit on the load.
    pub(super) fn unlimited(is_routed: bool) -> Self {
        let limits = Loads { capacitance: [f32::INFINITY; VIEWS], fanout: f32::INFINITY };
        Self { is_routed, limits, ..Self::default() }
    }
}
