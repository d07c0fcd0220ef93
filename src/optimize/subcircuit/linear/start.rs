//! Starts a linear timer: from the exact timers of its graph, or from that of a larger graph.

use super::lines::blend;
use super::paths::NO_DEADLINE;
use super::timer::{Arcs, LinearTimer, Loads, Port, State, TAGS, VIEWS, View, later, shifted};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::editable::{Graph, Id, Kind};
use crate::optimize::subcircuit::ports::Cut;
use crate::optimize::subcircuit::pressure::through;
use crate::optimize::subcircuit::timer::{Sums, Timer, site};
use crate::optimize::tuning::timing::{TRUSTED_SLACK, TRUSTED_STRESS};
use crate::optimize::tuning::work;
use crate::timing::arrive;
use crate::timing::model::NEVER;
use crate::timing::view::SLEW_TO_DELAY;
use std::array::from_fn;

/// A net with more fanout than this is summed up by taking the few pins inside a cut from the whole.
const SUMMED_FANOUT: u32 = 8;

impl LinearTimer {
    /// A timer that agrees with the `exact` ones of `graph` on every slack, and with the first on the
    /// price of paths. `None` if they have too many views or path tags.
    pub fn new(graph: &Graph, costs: &CellCosts, exact: &[&Timer]) -> Option<Self> {
        let first = exact.first()?;
        if exact.len() > VIEWS || exact.iter().any(|timer| timer.path_groups > TAGS) {
            return None;
        }
        let view = |timer: &&Timer| View {
            model: timer.model.clone(),
            lines: timer.lines.clone(),
            is_loaded: timer.is_loaded,
            limit: timer.limit,
        };
        let mut this = Self::default();
        (this.views, this.pressure) = (exact.iter().map(view).collect(), first.pressure);
        this.most_stress = TRUSTED_STRESS - first.reserve;
        this.sums.wiring = first.sums.wiring;
        this.fit(graph);
        this.find_loads(graph, costs, exact);
        this.cone.reset(graph);
        graph.select(|op| op.kind != Kind::Free).for_each(|id| this.cone.add_fanins(graph, id));
        for at in 0..this.cone.order.len() {
            let id = this.cone.order[at];
            match graph[id].op.kind {
                Kind::Source => this.match_source(id, exact),
                Kind::Logic => this.match_cell(graph, costs, id, exact),
                Kind::Sink => this.match_sink(graph[id].pins[0], costs, id, exact),
                _ => {}
            }
            let (arrival, weight) = this.time(graph, id);
            (this.states[id as usize].arrival, this.states[id as usize].weight) = (arrival, weight);
            if graph[id].op.kind == Kind::Sink {
                this.count_sink(id, 1.0);
            }
        }
        (this.committed, this.stale) = (this.sums, 1);
        this.refresh(graph);
        this.work += work::LINEAR_START * graph.places() as u64;
        Some(this)
    }

    fn find_loads(&mut self, graph: &Graph, costs: &CellCosts, exact: &[&Timer]) {
        let is_loaded = self.is_loaded();
        for id in graph.select(|_| is_loaded) {
            let (node, at) = (&graph[id], id as usize);
            let outside = |timer: &Timer| match node.op.kind {
                Kind::Source => timer.ports[at].drive.outside,
                Kind::Sink => timer.ports[at].end.load,
                _ => <_>::default(),
            };
            let capacitance = |view: usize| {
                exact
                    .get(view)
                    .map(|timer| outside(timer).capacitance)
                    .map_or(0.0, |[a, b]| a.max(b))
            };
            let outside =
                Loads { capacitance: from_fn(capacitance), fanout: outside(exact[0]).fanouts };
            match node.op.kind {
                Kind::Sink => self.ports[at].load = outside,
                _ => self.states[at].load.add(outside, 1.0),
            }
            for (pin, &fanin) in node.fanins().iter().enumerate().filter(|pin| *pin.1 > 1) {
                let load = self.pin_load(costs, id, &node.op, pin);
                self.states[fanin as usize].load.add(load, 1.0);
            }
        }
    }

    /// Makes the load on `id` take the share of its limits that it does in the `exact` timers.
    fn match_limits(&mut self, id: Id, exact: &[&Timer]) {
        let (load, limits) = (self.states[id as usize].load, &mut self.arcs[id as usize].limits);
        for (view, timer) in exact.iter().enumerate() {
            let [capacitance, slew, fanout] = timer.states[id as usize].stress;
            if capacitance.max(slew) > 0.0 && load.capacitance[view] > 0.0 {
                limits.capacitance[view] = load.capacitance[view] / capacitance.max(slew);
            }
            if fanout > 0.0 && load.fanout > 0.0 {
                limits.fanout = limits.fanout.min(load.fanout / fanout);
            }
        }
    }

    fn match_source(&mut self, id: Id, exact: &[&Timer]) {
        let at = id as usize;
        self.arcs[at] = Arcs::unlimited(exact[0].ports[at].drive.is_routed);
        for (slope, timer) in self.arcs[at].slopes.iter_mut().zip(exact) {
            let gain = timer.ports[at].drive.gain;
            *slope = blend(from_fn(|edge| gain.time[edge] + SLEW_TO_DELAY * gain.slew[edge]));
        }
        self.match_limits(id, exact);
        self.find_lag(id);
        let State { lag, lag_factor, .. } = self.states[at];
        let start = |view: usize, tag: usize| match exact.get(view) {
            Some(timer) if tag < timer.path_groups => {
                merged(timer, id, timer.arrival(id, tag)) - lag[view]
            }
            _ => NEVER,
        };
        let slews = exact[0].states[at].slews.fanouts.map(|slew| self.factor(SLEW_TO_DELAY * slew));
        let weight = through(exact[0].weight(id), slews.map(f64::from));
        self.ports[at].times = from_fn(|view| from_fn(|tag| start(view, tag)));
        self.ports[at].weight = weight / f64::from(lag_factor).max(1e-30);
    }

    /// Gives the cell `id` the delays that its latest paths have in the `exact` timers.
    fn match_cell(&mut self, graph: &Graph, costs: &CellCosts, id: Id, exact: &[&Timer]) {
        let (node, at) = (&graph[id], id as usize);
        self.arcs[at] =
            Arcs::unlimited(self.views[0].model.is_routed(costs.library, site(&node.op)));
        for (slope, view) in self.arcs[at].slopes.iter_mut().zip(&self.views) {
            *slope = view.lines.of(site(&node.op)).map_or(0.0, |line| line.slope);
        }
        self.match_limits(id, exact);
        self.find_lag(id);
        for (pin, &fanin) in node.fanins().iter().enumerate() {
            for (view, timer) in exact.iter().enumerate() {
                let tags = (0..timer.path_groups).map(|tag| timer.arrival(fanin, tag));
                let input = tags.fold([NEVER; 2], |a, b| from_fn(|edge| later(a[edge], b[edge])));
                // Only the difference between the edges counts, and a large time would round it away.
                let last = later(input[0], input[1]);
                let input = if last == NEVER { [0.0; 2] } else { input.map(|time| time - last) };
                let output = arrive([input].into_iter(), &timer.states[at].delays[pin..=pin]);
                let delay = merged(timer, id, output) - merged(timer, fanin, input);
                self.arcs[at].delays[pin][view] = delay - self.states[at].lag[view];
            }
            self.arcs[at].factors[pin] = self.factor(self.arcs[at].delays[pin][0]);
        }
    }

    fn match_sink(&mut self, driver: Id, costs: &CellCosts, id: Id, exact: &[&Timer]) {
        let (State { arrival, weight, .. }, at) = (self.states[driver as usize], id as usize);
        let trust = if costs.loaded { TRUSTED_SLACK } else { 1.0 };
        let required =
            |view: usize, tag: usize| match exact.get(view).filter(|timer| tag < timer.path_groups)
            {
                Some(timer) => {
                    let ([rise, fall], given) =
                        (timer.arrival(id, tag), timer.port_times[at * timer.path_groups + tag]);
                    let (slack, arrival) = (-later(rise, fall), arrival[view][tag]);
                    if !costs.loaded || !slack.is_finite() || arrival == NEVER {
                        given[0].min(given[1])
                    } else {
                        arrival + slack.min(trust * slack)
                    }
                }
                None => NO_DEADLINE[view][tag],
            };
        let paths = through(exact[0].weight(id), exact[0].ports[at].weight);
        self.ports[at].times = from_fn(|view| from_fn(|tag| required(view, tag)));
        self.ports[at].weight = if weight > 1e-100 { paths / weight } else { 0.0 };
    }

    /// Becomes the timer of `cut`, whose places are in topological order.
    pub fn cut(&mut self, outer: &Self, costs: &CellCosts, cut: Cut) {
        self.views.clone_from(&outer.views);
        (self.pressure, self.most_stress) = (outer.pressure, outer.most_stress);
        (self.sums, self.stale) = (Sums::default(), 0);
        self.fit(cut.graph);
        for (id, (node, &home)) in (0..).zip(cut.graph.nodes().iter().zip(cut.homes)) {
            let at = id as usize;
            match node.op.kind {
                Kind::Free => self.states[at] = State::default(),
                Kind::Sink => {
                    self.ports[at] = outer.sink(costs, cut, home, node.pins[0]);
                    let (arrival, weight) = self.time(cut.graph, id);
                    self.states[at] = State { arrival, weight, ..State::default() };
                    self.arcs[at] = Arcs::unlimited(false);
                    self.count_sink(id, 1.0);
                }
                kind => {
                    let state = outer.states[home as usize];
                    (self.states[at], self.arcs[at]) = (state, outer.arcs[home as usize]);
                    if kind == Kind::Source {
                        self.ports[at].times = shifted(&state.arrival, state.lag.map(|lag| -lag));
                        self.ports[at].weight =
                            state.weight / f64::from(state.lag_factor).max(1e-30);
                    }
                }
            }
        }
        for id in (2..cut.graph.places() as Id).rev() {
            if matches!(cut.graph[id].op.kind, Kind::Source | Kind::Logic) {
                self.find_required(cut.graph, id);
            }
        }
        self.pressure = outer.pressure.map(|it| it.within(outer.sums.weight, self.sums.weight));
        self.committed = self.sums;
    }

    /// The sink for the fanout of `home` outside `cut`, where it has `place`. A source keeps that load
    /// itself.
    fn sink(&self, costs: &CellCosts, cut: Cut, home: Id, place: Id) -> Port {
        let inside = cut.graph.fanouts(place).filter(|pin| cut.graph[pin.0].op.kind == Kind::Logic);
        let inside = inside.map(|(fanout, pin)| (cut.homes[fanout as usize], pin));
        let is_source = !(cut.is_inside)(home);
        let is_busy =
            cut.outer.fanout_list(home).count > SUMMED_FANOUT + cut.graph.fanout_list(place).count;
        let mut required = self.required[home as usize];
        if is_source && is_busy {
            let inside = self.required_by(cut.outer, inside.clone());
            required.weight = (required.weight - inside.weight).max(0.0);
        } else {
            let outside = cut.outer.fanouts(home).filter(|pin| !(cut.is_inside)(pin.0));
            required = self.required_by(cut.outer, outside);
        }
        let mut load = Loads::default();
        if !is_source && self.is_loaded() {
            load = self.states[home as usize].load;
            for (fanout, pin) in inside {
                load.add(self.pin_load(costs, fanout, &cut.outer[fanout].op, pin), -1.0);
            }
        }
        Port { times: required.times, weight: required.weight, load }
    }
}

/// One time for both edges of `id`, with what their slews will add to the next cells' delays.
fn merged(timer: &Timer, id: Id, times: [f32; 2]) -> f32 {
    let slews = timer.states[id as usize].slews.fanouts;
    later(times[0] + SLEW_TO_DELAY * slews[0], times[1] + SLEW_TO_DELAY * slews[1])
}
