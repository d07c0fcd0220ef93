//! Follows each clock of the constraints from its sources to the pins that it reaches.

use super::arcs::{scaled, worse};
use super::graph::{Edge, Graph, Role, Source};
use super::setting::Conditions;
use crate::design::clocks::constraints::{
    ClockEdge, Constraints, EARLY, LATE, Latencies, Point, Spread, Target,
};
use crate::timing::PinDelay;
use crate::timing::model::NEVER;
use rustc_hash::{FxHashMap, FxHashSet};

/// One edge of a clock at one vertex. Pairs of times are early and late.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tick {
    /// The edge at the source, and what it has become here.
    pub clock: ClockEdge,
    pub edge: usize,
    /// The latency before the source.
    pub source: [f32; 2],
    /// The real delay from the source, and the latency that an ideal clock has in its place.
    pub delay: [f32; 2],
    pub latency: [Option<f32>; 2],
    pub uncertainty: f32,
    /// Whether it has passed something that a command which was not understood may bear on.
    pub is_doubted: bool,
}

impl Tick {
    /// How long after its edge the clock is here, at one `bound`.
    pub fn time(&self, bound: usize) -> f32 {
        self.source[bound] + self.latency[bound].unwrap_or(self.delay[bound])
    }
}

/// The clocks at one vertex.
#[derive(Clone, Default)]
struct Arrivals {
    ticks: Vec<Tick>,
    /// The least real slew, by edge.
    slew: [f32; 2],
    /// The range of the ideal clocks' slews, and whether some clock has the real slew.
    ideal: Option<Spread<f32>>,
    is_real: bool,
    /// The most by which an early real delay has exceeded the late one on the way here.
    overlap: f32,
}

/// The clocks of a design.
#[derive(Default)]
pub(crate) struct Network {
    arrivals: FxHashMap<u32, Arrivals>,
    /// The clocks that are defined on each vertex, with the point that was named.
    pub sources: FxHashMap<u32, Vec<(usize, Point)>>,
    /// The vertices that a command which was not understood may bear on.
    pub doubted: FxHashSet<u32>,
    /// For a generated clock's source, the delay from the source of a propagated master.
    derived: FxHashMap<(usize, u32), Spread<f32>>,
    /// Whether there are any clocks. Without them, every clock pin is ideal.
    is_constrained: bool,
    /// The range of the ideal slews that OpenSTA has at a vertex although their clocks are not there.
    strays: FxHashMap<u32, Spread<f32>>,
}

/// The latency of one `edge` of a clock by the first of `keys` that has an entry, at each bound.
fn latency(
    latencies: &Latencies,
    keys: &[(Option<usize>, Option<Point>)],
    edge: usize,
) -> [Option<f32>; 2] {
    [EARLY, LATE].map(|bound| keys.iter().find_map(|key| latencies.get(key)?[bound][edge]))
}

/// Whether `vertex` is a pin of a cell, and not of a submodule.
pub(crate) fn is_on_a_cell(graph: &Graph, conditions: Conditions, vertex: u32) -> bool {
    let flat = conditions.setting.design.flat;
    matches!(graph[vertex].point, Some(Point::Pin(cell, _)) if !flat.instance(cell).submodule)
}

impl<'a> Graph<'a> {
    /// The vertices of each of `points`, or else those of its net.
    pub fn locate_near(
        &self,
        conditions: Conditions,
        points: impl Iterator<Item = Point>,
    ) -> FxHashMap<Point, Vec<u32>> {
        let net = |point: Point| match point {
            Point::Pin(cell, pin) => {
                let instance = conditions.setting.design.flat.instance(cell);
                Point::Net(cell.scope, instance.pins[pin as usize].net)
            }
            other => other,
        };
        let points = Vec::from_iter(points);
        let found = self.locate(points.iter().flat_map(|&point| [point, net(point)]));
        let near = |point: Point| {
            let merged = self.merged.get(&point).map(|&vertex| vec![vertex]);
            found.get(&point).cloned().or(merged).or_else(|| found.get(&net(point)).cloned())
        };
        points.iter().filter_map(|&point| Some((point, near(point)?))).collect()
    }

    /// The vertices of the doubted points, and all that lie in a doubted submodule.
    fn doubted(&self, conditions: Conditions) -> FxHashSet<u32> {
        let (flat, doubted) = (conditions.setting.design.flat, &conditions.constraints.doubted);
        let points = || doubted.iter().filter_map(|target| target.point());
        let mut found =
            FxHashSet::from_iter(self.locate_near(conditions, points()).into_values().flatten());
        let mut is_inside = Vec::new();
        for scope in &flat.scopes {
            is_inside.push(scope.parent.is_some_and(|cell| {
                is_inside[cell.scope as usize]
                    || doubted.contains(&Target::Point(Point::Cell(cell)))
            }));
        }
        for (at, vertex) in (0..).zip(&self.vertices) {
            if matches!(vertex.point, Some(Point::Pin(cell, _)) if is_inside[cell.scope as usize]) {
                found.insert(at);
            }
        }
        found
    }
}

impl Network {
    /// Its times are only as good as those that `graph` has so far.
    pub fn new(graph: &Graph, conditions: Conditions) -> Self {
        let clocks = &conditions.constraints.clocks;
        let mut network = Self { doubted: graph.doubted(conditions), ..Self::default() };
        network.is_constrained = !clocks.is_empty();
        let sources = clocks.iter().flat_map(|clock| clock.sources.iter().copied());
        let found = graph.locate_near(conditions, sources);
        for (at, clock) in clocks.iter().enumerate() {
            for (&point, vertices) in clock.sources.iter().filter_map(|p| found.get_key_value(p)) {
                vertices
                    .iter()
                    .for_each(|&v| network.sources.entry(v).or_default().push((at, point)));
            }
        }
        network.strays = network.find_strays(graph, conditions);
        // Each round settles the generated clocks whose masters the round before has settled.
        for _ in (0..=clocks.len()).take_while(|_| !clocks.is_empty()) {
            network.arrivals.clear();
            graph.order.iter().for_each(|&vertex| network.visit(graph, conditions, vertex));
            let derived = network.derive(graph, conditions);
            if derived == std::mem::replace(&mut network.derived, derived.clone()) {
                break;
            }
        }
        network
    }

    /// OpenSTA lets the slew of a clock go on from where the clock stops. That of a clock on a
    /// submodule's pin it gives to all that the driver of the net reaches.
    fn find_strays(&self, graph: &Graph, conditions: Conditions) -> FxHashMap<u32, Spread<f32>> {
        let Constraints { clocks, stops, .. } = conditions.constraints;
        let mut seeds: Vec<(u32, usize)> = Vec::new();
        let stopping = graph.locate_near(conditions, stops.iter().map(|stop| stop.1));
        for &(clock, point) in stops {
            for &vertex in stopping.get(&point).into_iter().flatten() {
                let stopped = (0..clocks.len()).filter(|&at| clock.is_none_or(|own| own == at));
                seeds.extend(stopped.map(|at| (vertex, at)));
            }
        }
        for (&vertex, own) in &self.sources {
            let is_inside = !matches!(graph[vertex].point, Some(Point::Port(_)));
            if is_inside && !is_on_a_cell(graph, conditions, vertex) {
                for driver in graph.drivers(vertex) {
                    seeds.extend(own.iter().map(|source| (driver, source.0)));
                }
            }
        }
        let mut strays = FxHashMap::default();
        for &(vertex, clock) in &seeds {
            let range = widened(strays.get(&vertex).copied(), Some(clocks[clock].slew));
            strays.extend(range.map(|range| (vertex, range)));
        }
        for &vertex in graph.order.iter().take_while(|_| !seeds.is_empty()) {
            if !(self.sources.contains_key(&vertex) && is_on_a_cell(graph, conditions, vertex)) {
                let before = graph[vertex].edges.iter().filter(|edge| edge.passes_clocks());
                let ranges = before.map(|edge| edge.from).chain([vertex]);
                let range = ranges.map(|at| strays.get(&at).copied()).fold(None, widened);
                strays.extend(range.map(|range| (vertex, range)));
            }
        }
        strays
    }

    /// The edges of clocks at `vertex`.
    pub fn ticks(&self, vertex: u32) -> &[Tick] {
        self.arrivals.get(&vertex).map_or(&[], |arrivals| &arrivals.ticks)
    }

    pub fn reaches(&self, vertex: u32) -> bool {
        self.arrivals.contains_key(&vertex)
    }

    /// Whether some clock's time or slew depends on the cells that it passes.
    pub fn has_real_delays(&self) -> bool {
        self.arrivals.values().any(|arrivals| arrivals.is_real)
    }

    /// Whether a register on `vertex` gets the slew of its net, rather than an ideal clock's.
    pub fn takes_real_slew(&self, vertex: u32) -> bool {
        self.is_constrained && self.arrivals.get(&vertex).is_none_or(|arrivals| arrivals.is_real)
    }

    /// The range of the slew at a clock's pin.
    pub fn slews(&self, graph: &Graph, vertex: u32) -> Spread<f32> {
        let arrivals = self.arrivals.get(&vertex);
        let least = arrivals.map_or(graph[vertex].slew, |arrivals| arrivals.slew);
        let real = self.takes_real_slew(vertex).then_some([least, graph[vertex].slew]);
        let ideal = arrivals.and_then(|arrivals| arrivals.ideal);
        widened(widened(ideal, self.strays.get(&vertex).copied()), real).unwrap_or_default()
    }

    /// What the real delays on the way to `pin` may cancel of the range of a source latency. OpenSTA
    /// takes that off its credit, even for an ideal clock.
    pub fn overlap(&self, pin: u32) -> f32 {
        self.arrivals.get(&pin).map_or(0.0, |arrivals| arrivals.overlap)
    }

    /// How far apart the early and the late times of a `clock` are on the way to `pin`. OpenSTA
    /// counts the real delays up to the cell that drives the pin, even for an ideal clock.
    pub fn spread(&self, graph: &Graph, pin: u32, clock: usize) -> f32 {
        let own = |vertex: u32| self.ticks(vertex).iter().filter(move |tick| tick.clock.0 == clock);
        let width = |times: [f32; 2]| times[LATE] - times[EARLY];
        let drivers = graph.drivers(pin).into_iter();
        let cells = drivers.filter(|&driver| !matches!(graph[driver].source, Source::Outside(_)));
        let real = cells.flat_map(own).map(|tick| width(tick.source) + width(tick.delay));
        real.chain(own(pin).map(|tick| width(tick.source))).map(f32::abs).fold(0.0, f32::max)
    }

    /// The latency of a clock's edge before its source `point`.
    pub fn source_latency(
        &self,
        constraints: &Constraints,
        (clock, is_falling): ClockEdge,
        point: Option<Point>,
    ) -> [f32; 2] {
        let edge = usize::from(is_falling);
        let keys = [(Some(clock), point), (None, point), (Some(clock), None)];
        let key = keys.into_iter().find(|key| constraints.source_latencies.contains_key(key));
        let given = latency(&constraints.source_latencies, key.as_slice(), edge);
        let is_source = |(_, own): &(&u32, &Vec<(usize, Point)>)| {
            point.is_some_and(|point| own.contains(&(clock, point)))
        };
        let mut vertices =
            self.sources.iter().filter(|_| !self.derived.is_empty()).filter(is_source);
        let derived = vertices.find_map(|(&vertex, _)| self.derived.get(&(clock, vertex)));
        [EARLY, LATE].map(|bound| given[bound].or(derived.map(|d| d[bound][edge])).unwrap_or(0.0))
    }

    /// An edge of a clock at its source `point`, or where ports count from.
    pub fn origin(
        &self,
        constraints: &Constraints,
        clock: ClockEdge,
        point: Option<Point>,
    ) -> Tick {
        let (own, edge) = (&constraints.clocks[clock.0], usize::from(clock.1));
        let given = latency(&constraints.network_latencies, &[(Some(clock.0), None)], edge);
        Tick {
            clock,
            edge,
            source: self.source_latency(constraints, clock, point),
            delay: [0.0; 2],
            latency: given.map(|latency| (!own.is_propagated).then(|| latency.unwrap_or(0.0))),
            uncertainty: own.uncertainty,
            is_doubted: constraints.doubted.contains(&Target::Clock(clock.0)),
        }
    }

    /// The early and the late delays over an `edge` to `vertex`, and the least slew after it.
    /// `is_reached` says whether a clock is there.
    fn delays(
        &self,
        graph: &Graph,
        conditions: Conditions,
        (vertex, is_reached): (u32, bool),
        edge: &Edge,
    ) -> ([PinDelay; 2], [f32; 2]) {
        let before = match edge.role {
            Role::Launch => self.slews(graph, edge.from)[EARLY],
            _ => self.arrivals.get(&edge.from).map_or([0.0; 2], |arrivals| arrivals.slew),
        };
        let applied = conditions.late_factors(graph, vertex, is_reached);
        let derated = |bound: usize| {
            let wanted = conditions.factors(graph, vertex, bound, true);
            scaled(edge.delay, [0, 1].map(|edge| wanted[edge] / applied[edge]), [0.0; 2])
        };
        let (early, slew) = graph.earliest(conditions, vertex, edge, before);
        ([early.unwrap_or_else(|| derated(EARLY)), derated(LATE)], slew)
    }

    fn visit(&mut self, graph: &Graph, conditions: Conditions, vertex: u32) {
        let (constraints, edges) = (conditions.constraints, &graph[vertex].edges);
        let defined = self.sources.get(&vertex).map_or(&[][..], Vec::as_slice);
        let carries = |edge: &Edge| edge.passes_clocks() && self.reaches(edge.from);
        if defined.is_empty() && !edges.iter().any(carries) {
            return;
        }
        let (mut here, mut least) = (Arrivals::default(), [NEVER; 2]);
        for &(clock, point) in defined {
            let edges = [false, true].map(|is_falling| (clock, is_falling));
            here.ticks.extend(edges.map(|edge| self.origin(constraints, edge, Some(point))));
        }
        if !defined.is_empty()
            && edges.iter().any(Edge::is_wire)
            && !matches!(graph[vertex].point, Some(Point::Port(_)))
        {
            self.start_at_drivers(graph, conditions, vertex, &mut here.ticks);
        }
        let shares_its_driver = || {
            !is_on_a_cell(graph, conditions, vertex)
                && graph.drivers(vertex).into_iter().any(|driver| self.starts_at(graph, driver))
        };
        for edge in edges.iter().filter(|edge| edge.role != Role::Disabled) {
            let (delays, slew) = self.delays(graph, conditions, (vertex, true), edge);
            least = [0, 1].map(|edge| worse(EARLY, least[edge], slew[edge]));
            // A clock that is defined on a pin takes the place of those that lead to it. In OpenSTA
            // the ideal slews of those that are defined on the driver of its net still pass.
            if carries(edge) && (defined.is_empty() || edge.is_wire() && shares_its_driver()) {
                here.ideal = widened(here.ideal, self.arrivals[&edge.from].ideal);
            }
            if carries(edge) && defined.is_empty() {
                // A latency further on does not make a real slew ideal again.
                here.is_real |= self.arrivals[&edge.from].is_real;
                here.overlap = here.overlap.max(self.arrivals[&edge.from].overlap);
            }
            for tick in self.ticks(edge.from).iter().filter(|_| defined.is_empty() && carries(edge))
            {
                for after in (0..2).filter(|after| edge.senses[after ^ tick.edge]) {
                    let step = |bound: usize| delays[bound][tick.edge][after].max(0.0);
                    let delay = [EARLY, LATE].map(|bound| tick.delay[bound] + step(bound));
                    add(&mut here.ticks, Tick { edge: after, delay, ..*tick });
                }
            }
        }
        here.slew = least.map(|slew| slew.max(0.0));
        let named = defined.iter().map(|source| source.1);
        for point in graph[vertex].point.into_iter().chain(named) {
            here.ticks.retain_mut(|tick| pass(tick, point, constraints));
        }
        for tick in &mut here.ticks {
            let clock = &constraints.clocks[tick.clock.0];
            here.overlap = here.overlap.max(tick.delay[EARLY] - tick.delay[LATE]);
            tick.is_doubted |= self.doubted.contains(&vertex);
            here.is_real |= clock.is_propagated || tick.latency.contains(&None);
            here.ideal = widened(here.ideal, (!clock.is_propagated).then_some(clock.slew));
        }
        self.arrivals.extend((!here.ticks.is_empty()).then_some((vertex, here)));
    }

    /// Whether the clocks at a net's `driver` start there.
    fn starts_at(&self, graph: &Graph, driver: u32) -> bool {
        matches!(graph[driver].source, Source::Outside(_)) || self.sources.contains_key(&driver)
    }

    /// The pins and ports that share the driving cell of a submodule's pin on which a clock is
    /// defined, each with that pin. OpenSTA takes their own clocks from them.
    pub fn bypassed(&self, graph: &Graph, conditions: Conditions) -> Vec<[Point; 2]> {
        let mut named: FxHashMap<u32, Point> = FxHashMap::default();
        for &vertex in graph.order.iter().filter(|v| !is_on_a_cell(graph, conditions, **v)) {
            if let Some([(_, point @ Point::Pin(..)), ..]) =
                self.sources.get(&vertex).map(|s| &s[..])
            {
                let drivers = graph.drivers(vertex).into_iter();
                let replaced = drivers.filter(|&at| self.reaches(at) && !self.starts_at(graph, at));
                named.extend(replaced.map(|driver| (driver, *point)));
            }
        }
        let mut found = Vec::new();
        for &vertex in graph.order.iter().filter(|vertex| !self.sources.contains_key(vertex)) {
            let mut wires = graph[vertex].edges.iter().filter(|edge| edge.is_wire());
            let Some(pin) = wires.find_map(|edge| named.get(&edge.from).copied()) else { continue };
            named.insert(vertex, pin);
            let is_fanout = |point: &Point| {
                matches!(point, Point::Port(_)) || is_on_a_cell(graph, conditions, vertex)
            };
            found.extend(graph[vertex].point.filter(is_fanout).map(|fanout| [fanout, pin]));
        }
        found
    }

    /// OpenSTA starts a clock that is defined on a submodule's pin at the driver of its net. So its
    /// `ticks` take what the constraints say from there on, and the time that a port's driver needs.
    fn start_at_drivers(
        &self,
        graph: &Graph,
        conditions: Conditions,
        vertex: u32,
        ticks: &mut Vec<Tick>,
    ) {
        let is_on_a_cell = is_on_a_cell(graph, conditions, vertex);
        for driver in graph.drivers(vertex).into_iter().filter(|_| !is_on_a_cell) {
            let outside = graph[driver].edges.iter().find(|edge| edge.role == Role::Driver);
            if let Some(edge) = outside {
                let (delays, _) =
                    self.delays(graph, conditions, (driver, self.reaches(driver)), edge);
                ticks
                    .iter_mut()
                    .for_each(|tick| tick.delay = delays.map(|delay| delay[tick.edge][tick.edge]));
            }
            let point = graph[outside.map_or(driver, |edge| edge.from)].point;
            ticks.retain_mut(|tick| {
                point.is_none_or(|point| pass(tick, point, conditions.constraints))
            });
        }
        let before = |&at: &u32| match &graph[at].edges[..] {
            [edge] if edge.role == Role::Wire && !edge.is_cut && !is_on_a_cell => Some(edge.from),
            _ => None,
        };
        let between = Vec::from_iter(std::iter::successors(before(&vertex), before));
        for point in between.into_iter().rev().filter_map(|at| graph[at].point) {
            ticks.retain_mut(|tick| pass(tick, point, conditions.constraints));
        }
    }

    /// For each source of a generated clock whose master is propagated, the range of the delays to it
    /// from the master's source, through logic and registers.
    fn derive(
        &self,
        graph: &Graph,
        conditions: Conditions,
    ) -> FxHashMap<(usize, u32), Spread<f32>> {
        let clocks = &conditions.constraints.clocks;
        let sources =
            self.sources.iter().flat_map(|(&vertex, own)| own.iter().map(move |s| (s.0, vertex)));
        let derive = |(clock, source): (usize, u32)| {
            let master = clocks[clock].master.filter(|master| clocks[master.0].is_propagated)?;
            let times = self.trace_back(graph, conditions, source, master);
            Some((
                (clock, source),
                times.map(|times| times.map(|time| if time == NEVER { 0.0 } else { time })),
            ))
        };
        sources.filter_map(derive).collect()
    }

    /// When the edges of the clock `master` get to `root`, through logic alone if it `is_direct`.
    fn trace_back(
        &self,
        graph: &Graph,
        conditions: Conditions,
        root: u32,
        (master, is_direct): (usize, bool),
    ) -> Spread<f32> {
        let follows = |edge: &&Edge| edge.is_passable() || edge.role == Role::Launch && !is_direct;
        let mut times: FxHashMap<u32, Spread<f32>> = FxHashMap::default();
        let mut stack = vec![(root, false)];
        while let Some((vertex, is_entered)) = stack.pop() {
            let mut here = [[NEVER; 2]; 2];
            let mut note = |bound: usize, edge: usize, time: f32| {
                here[bound][edge] = worse(bound, here[bound][edge], time)
            };
            let ticks =
                Vec::from_iter(self.ticks(vertex).iter().filter(|tick| tick.clock.0 == master));
            if is_entered {
                for edge in graph[vertex].edges.iter().filter(follows) {
                    let (delays, before) = (
                        self.delays(graph, conditions, (vertex, self.reaches(vertex)), edge).0,
                        times[&edge.from],
                    );
                    for (bound, cause, effect) in (0..8).map(|at| (at / 4, at / 2 % 2, at % 2)) {
                        note(bound, effect, before[bound][cause] + delays[bound][cause][effect]);
                    }
                }
            } else if times.contains_key(&vertex) {
                continue;
            } else if ticks.is_empty() {
                stack.push((vertex, true));
                stack.extend(
                    graph[vertex].edges.iter().filter(follows).map(|edge| (edge.from, false)),
                );
            } else {
                for (tick, bound) in ticks.iter().flat_map(|tick| [(tick, EARLY), (tick, LATE)]) {
                    note(bound, tick.edge, tick.source[bound] + tick.delay[bound]);
                }
            }
            times.insert(vertex, here);
        }
        times[&root]
    }
}

/// Adds `new`, or widens the tick that differs from it only in its real delay.
fn add(ticks: &mut Vec<Tick>, new: Tick) {
    match ticks.iter_mut().find(|old| Tick { delay: new.delay, ..**old } == new) {
        Some(old) => old.delay = [EARLY, LATE].map(|at| worse(at, old.delay[at], new.delay[at])),
        None => ticks.push(new),
    }
}

/// Applies what the constraints say of `point` to a `tick` there. Returns whether it goes on.
fn pass(tick: &mut Tick, point: Point, constraints: &Constraints) -> bool {
    let (clock, is_falling) = tick.clock;
    if constraints.propagated.contains(&point) {
        tick.latency = [None; 2];
    }
    let keys = [(Some(clock), Some(point)), (None, Some(point))];
    let given = latency(&constraints.network_latencies, &keys, usize::from(is_falling));
    tick.latency = [EARLY, LATE].map(|bound| given[bound].or(tick.latency[bound]));
    tick.uncertainty =
        constraints.pin_uncertainties.get(&point).copied().unwrap_or(tick.uncertainty);
    [Some(clock), None].iter().all(|&clock| !constraints.stops.contains(&(clock, point)))
}

/// The least of the early values of both, and the greatest of the late ones.
fn widened(a: Option<Spread<f32>>, b: Option<Spread<f32>>) -> Option<Spread<f32>> {
    let both = |a: Spread<f32>, b: Spread<f32>| {
        [EARLY, LATE].map(|bound| [0, 1].map(|edge| worse(bound, a[bound][edge], b[bound][edge])))
    };
    a.into_iter().chain(b).reduce(both)
}
