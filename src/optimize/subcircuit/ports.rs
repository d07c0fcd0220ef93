//! Sums up the world outside a graph in its timer's ports: a design's view, or a larger graph.

use super::linear::lines::Lines;
use super::timer::{Port, Timer, earlier};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::editable::{Graph, Id, Kind};
use crate::optimize::tuning::schedule::BUSY_NET;
use crate::optimize::tuning::timing::SHARED_NET;
use crate::timing::model::{Load, NEVER};
use crate::timing::view::{End, FORBIDDEN, View, WHENEVER};

/// A graph that was cut out of a larger one.
#[derive(Clone, Copy)]
pub struct Cut<'a> {
    pub graph: &'a Graph,
    /// For each of its places, the node outside.
    pub homes: &'a [Id],
    pub outer: &'a Graph,
    /// Whether a node outside is one of its cells.
    pub is_inside: &'a dyn Fn(Id) -> bool,
    /// See [`Extent::share`](super::cut::Extent::share).
    pub share: Option<f32>,
}

impl Timer {
    /// The timer of `graph`, whose sources and sinks are the inputs and outputs of `view` in order.
    pub fn open(graph: &Graph, costs: &CellCosts, view: &View) -> Self {
        let mut timer = Self::default();
        (timer.model, timer.path_groups, timer.limit) =
            (view.model.clone(), view.path_groups.len(), view.period);
        timer.is_loaded = view.model.feels_load(costs.loaded);
        timer.ports.resize(graph.places(), Port::default());
        timer.port_times.resize(graph.places() * timer.path_groups, [0.0; 2]);
        for kind in [Kind::Source, Kind::Sink] {
            for (position, id) in graph.select(|op| op.kind == kind).enumerate() {
                let port = &mut timer.ports[id as usize];
                match kind {
                    Kind::Source => port.drive = view.inputs[position],
                    _ => port.end = view.outputs[position],
                }
                for (time, path_group) in timer.port_times[id as usize * timer.path_groups..]
                    .iter_mut()
                    .zip(&view.path_groups)
                {
                    *time = if kind == Kind::Source {
                        path_group.starts[position]
                    } else {
                        path_group.required_times[position]
                    };
                }
            }
        }
        timer.start(graph, costs);
        let cells = graph.select(|op| op.mutable()).map(|id| &timer.states[id as usize]);
        let nets = cells.map(|state| (view.model.driven(state.load), state.slews.fanouts));
        timer.lines = Lines::new(&view.model, costs, nets).into();
        timer
    }

    /// Becomes the timer of `cut`. `outer` must know what is required of its nodes and their fanouts.
    pub fn cut(&mut self, outer: &Self, costs: &CellCosts, cut: Cut) {
        (self.path_groups, self.limit, self.is_loaded) =
            (outer.path_groups, outer.limit, outer.is_loaded);
        self.model.clone_from(&outer.model);
        self.lines.clone_from(&outer.lines);
        self.reserve = if cut.share.is_some() { SHARED_NET } else { outer.reserve };
        self.ports.clear();
        self.port_times.clear();
        for (node, &home) in cut.graph.nodes().iter().zip(cut.homes) {
            let kind = node.op.kind;
            self.ports.push(match kind {
                Kind::Source => {
                    let (drive, weight) =
                        (outer.drive(cut.outer, costs, home), outer.states[home as usize].weight);
                    Port { drive, weight, ..Port::default() }
                }
                Kind::Sink => outer.sink(costs, cut, home, node.pins[0]),
                _ => Port::default(),
            });
            self.port_times.extend((0..outer.path_groups).map(|path_group| match kind {
                Kind::Source => {
                    match cut.share.filter(|_| cut.outer[home].op.kind == Kind::Logic) {
                        Some(share) => outer.agreed(home, path_group, share).unwrap_or([NEVER; 2]),
                        None => outer.arrival(home, path_group),
                    }
                }
                Kind::Sink => outer.required_outside(cut, home, path_group),
                _ => [0.0; 2],
            }));
        }
        for id in cut.graph.select(|op| op.kind == Kind::Source).filter(|_| outer.is_loaded) {
            let inside = self.load(cut.graph, costs, id);
            let drive = &mut self.ports[id as usize].drive;
            drive.outside = drive.load - inside;
        }
        self.pressure = outer.pressure;
        let known = |id: Id| outer.states[cut.homes[id as usize] as usize];
        self.start_from(cut.graph, costs, |id| {
            (cut.graph[id].op.kind == Kind::Logic).then(|| known(id))
        });
        self.pressure = outer.pressure.map(|it| it.within(outer.sums.weight, self.sums.weight));
    }

    /// The time that the driver and the fanouts of `id` both count on, if the one takes `share` of
    /// the slack. There is none in a path group that does not reach it.
    fn agreed(&self, id: Id, path_group: usize, share: f32) -> Option<[f32; 2]> {
        let (arrival, required) = (self.arrival(id, path_group), self.required(id, path_group));
        let time = |edge: usize| {
            let required = required[edge].min(1e20);
            (1.0 - share) * arrival[edge].max(required.min(0.0)) + share * required
        };
        (self.path_groups == 1 || arrival != [NEVER; 2]).then(|| [0, 1].map(time))
    }

    /// When `home` is required for its fanouts outside `cut`.
    fn required_outside(&self, cut: Cut, home: Id, path_group: usize) -> [f32; 2] {
        let agreed = |share: f32| self.agreed(home, path_group, share).unwrap_or(FORBIDDEN);
        if !(cut.is_inside)(home) {
            return cut
                .share
                .map_or(self.required(home, path_group), |share| agreed(0.9 * share + 0.1));
        }
        let outside = cut.outer.fanouts(home).filter(|edge| !(cut.is_inside)(edge.0));
        let required = |edge: (Id, usize)| match cut
            .share
            .filter(|_| cut.outer[edge.0].op.kind == Kind::Logic)
        {
            Some(share) => agreed(share),
            None => self.required_by(cut.outer, home, edge, path_group),
        };
        outside.map(required).fold(WHENEVER, earlier)
    }

    /// The sink for the fanouts of `home` outside `cut`, where it has `place`. A source keeps their
    /// load itself.
    fn sink(&self, costs: &CellCosts, cut: Cut, home: Id, place: Id) -> Port {
        let outside = || cut.outer.fanouts(home).filter(|edge| !(cut.is_inside)(edge.0));
        let is_cell = |id: Id| {
            cut.outer[id].op.kind == Kind::Logic || self.ports[id as usize].end.slew.is_some()
        };
        let is_source = !(cut.is_inside)(home);
        let slew = (is_source || outside().any(|edge| is_cell(edge.0)))
            .then(|| self.states[home as usize].slews.fanouts);
        let pins = outside().take_while(|_| !is_source && self.is_loaded);
        let load =
            pins.fold(Load::default(), |sum, edge| sum + self.pin_load(cut.outer, costs, edge));
        let weight = if self.pressure.is_none() {
            [0.0; 2]
        } else if cut.outer.fanout_list(home).count
            > BUSY_NET as u32 + cut.graph.fanout_list(place).count
        {
            // It is quicker to take the few fanouts inside from the sum of all.
            let inside =
                cut.graph.fanouts(place).filter(|edge| cut.graph[edge.0].op.kind == Kind::Logic);
            let inside = inside.map(|(fanout, pin)| (cut.homes[fanout as usize], pin));
            let (all, inside) = (self.after(home), self.weight_through(cut.outer, inside));
            [0, 1].map(|edge| (all[edge] - inside[edge]).max(0.0))
        } else {
            self.weight_through(cut.outer, outside())
        };
        Port { end: End { load, slew }, weight, ..Port::default() }
    }
}
