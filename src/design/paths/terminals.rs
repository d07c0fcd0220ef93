//! Where paths start and end, and the times of the clocks there.
//!
//! A path's times count from the ideal edge that launches it. So a start's time holds its clock's
//! late latency, and an end's time is its set-up time less its clock's early latency.

use crate::design::cells::behaviour::Clock;
use crate::design::clocks::constraints::{Derated, EARLY, LATE, Point, PortDelay, Target};
use crate::design::clocks::sources::{Clocks, Timebase};
use crate::design::hierarchy::flat::Owner;
use crate::design::pins::graph::{CONSTANTS, Capture, Clocked, Graph, Launch, Port, Role};
use crate::design::pins::network::{Network, Tick};
use crate::design::pins::setting::Conditions;
use crate::timing::PinDelay;
use crate::timing::model::NEVER;
use rustc_hash::{FxHashMap, FxHashSet};

/// What a clock means to one start or end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clocking {
    pub timebase: Timebase,
    /// What `-ignore_clock_latency` takes out again.
    pub latency: f32,
    pub uncertainty: f32,
    /// How much the latency before the clock's source may vary. A path between two of its registers
    /// sees one value at both ends, and gets this back.
    pub credit: f32,
    /// How much later than this another timer may have the clock at an end.
    pub caution: f32,
    pub is_doubted: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Start {
    pub vertex: u32,
    /// By edge; `NEVER` for one that does not start here.
    pub time: [f32; 2],
    pub clocking: Clocking,
    /// What `-from` may name besides the clock: a port, or a cell and its clock's pin.
    pub points: [Option<Point>; 2],
    /// The vertex of a register's clock pin, and the edge there.
    pub trigger: Option<(u32, usize)>,
    pub entry: Option<Entry>,
    /// Whether the design has latches, and its register's clock has a [spread](Network::spread).
    pub has_spread: bool,
}

/// Where a path that has borrowed time enters its latch: the data pin, and the edge there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub vertex: u32,
    pub point: Option<Point>,
    pub edge: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct End {
    pub vertex: u32,
    /// By edge; `NEVER` for one that is not checked.
    pub time: [f32; 2],
    pub clocking: Clocking,
    pub point: Option<Point>,
    pub latch: Option<Box<Latch>>,
    /// Whether it is an input of a plain gate that a clock passes.
    pub is_gating: bool,
}

/// A latch whose data may come after it has opened.
#[derive(Clone, Debug)]
pub(crate) struct Latch {
    /// How long it is open, and the most that it may borrow, by edge.
    pub pulse: f32,
    pub most: [f32; 2],
    /// How much more it may pass on when it fails, as its set-up time and its clock's uncertainty are
    /// known only within a range.
    pub leeway: [f32; 2],
    /// How far the early and the late clock are apart here, which bounds any credit.
    pub spread: f32,
    /// By edge, the position of the start at each output for borrowed time, and the delay to there.
    pub outputs: [Vec<(usize, PinDelay)>; 2],
}

#[derive(Default)]
pub(crate) struct Terminals {
    pub starts: Vec<Start>,
    pub ends: Vec<End>,
}

impl Clocking {
    fn plain(timebase: Timebase) -> Self {
        Self {
            timebase,
            latency: 0.0,
            uncertainty: 0.0,
            credit: 0.0,
            caution: 0.0,
            is_doubted: false,
        }
    }

    fn of(tick: &Tick, latency: f32) -> Self {
        let Tick { clock: (clock, is_falling), uncertainty, is_doubted, .. } = *tick;
        Self {
            timebase: Timebase::Clock(clock, is_falling),
            latency,
            uncertainty,
            credit: 0.0,
            caution: (tick.time(LATE) - latency).max(0.0),
            is_doubted,
        }
    }

    /// For paths that only have to stay as short as they are.
    fn doubted() -> Self {
        Self { is_doubted: true, ..Self::plain(Timebase::Box) }
    }
}

struct Finder<'a, 'b> {
    graph: &'b Graph<'a>,
    network: &'b Network,
    conditions: Conditions<'a>,
    inferred: &'b Clocks<'b>,
    /// The vertices of the pins that ports' delays count from.
    references: FxHashMap<Point, Vec<u32>>,
    /// For the data pin of each latch, its outputs with their delays.
    latched: FxHashMap<u32, Vec<(u32, PinDelay)>>,
    found: Terminals,
}

impl Terminals {
    /// Those of a `graph` that has been timed. It disables the paths through each latch whose
    /// clock is known: [borrowed time](super::latches) takes their place.
    pub fn new<'a>(
        graph: &mut Graph<'a>,
        network: &Network,
        conditions: Conditions<'a>,
        inferred: &Clocks,
    ) -> Self {
        let constraints = conditions.constraints;
        let delays = constraints.input_delays.values().chain(constraints.output_delays.values());
        let references =
            graph.locate_near(conditions, delays.flatten().filter_map(|d| d.reference));
        let mut latched: FxHashMap<u32, Vec<(u32, PinDelay)>> = FxHashMap::default();
        for launch in graph.launches.iter().filter(|launch| network.reaches(launch.at.clock_pin)) {
            let edges = graph.vertices[launch.at.vertex as usize].edges.iter_mut();
            for edge in edges.filter(|edge| edge.role == Role::Latch) {
                latched.entry(edge.from).or_default().push((launch.at.vertex, edge.delay));
                edge.role = Role::Disabled;
            }
        }
        let found = Self::default();
        let mut finder =
            Finder { graph, network, conditions, inferred, references, latched, found };
        graph.launches.iter().for_each(|launch| finder.add_launch(launch));
        graph.captures.iter().for_each(|capture| finder.add_capture(capture));
        graph.ports.iter().for_each(|port| finder.add_port(port));
        finder.add_gatings();
        finder.add_breaks();
        finder.add_dead_ends();
        finder.add_clocks_as_data();
        finder.found
    }
}

impl Finder<'_, '_> {
    fn start(&mut self, vertex: u32, time: [f32; 2], clocking: Clocking, point: Option<Point>) {
        let points = [point, None];
        self.found.starts.push(Start {
            vertex,
            time,
            clocking,
            points,
            trigger: None,
            entry: None,
            has_spread: false,
        });
    }

    fn end(&mut self, vertex: u32, time: [f32; 2], clocking: Clocking) {
        let point = self.graph[vertex].point;
        self.found.ends.push(End { vertex, time, clocking, point, latch: None, is_gating: false });
    }

    /// A `tick` at a `pin` of a cell, at one `bound`.
    fn at_cell(&self, pin: u32, tick: &Tick, bound: usize) -> Clocking {
        let constraints = self.conditions.constraints;
        let clock = &constraints.clocks[tick.clock.0];
        let is_derived = clock.master.is_some_and(|at| constraints.clocks[at.0].is_propagated);
        let is_shared = clock.sources.len() == 1 && !is_derived && !clock.has_no_credit;
        let credit = if is_shared { tick.source[LATE] - tick.source[EARLY] } else { 0.0 };
        Clocking {
            credit: (credit - self.network.overlap(pin)).max(0.0),
            ..Clocking::of(tick, tick.time(bound))
        }
    }

    /// The clocks on which a pin acts, and that edge at its clock's pin. Without tables, a latch is
    /// timed as if it had no constraint, since it may borrow time.
    fn clockings(&self, at: Clocked, has_tables: bool, bound: usize) -> (Vec<Clocking>, usize) {
        let (is_falling, is_known) = match at.clock {
            Clock::Edge((_, is_falling)) => (is_falling, true),
            Clock::Level((_, is_low)) => (is_low, has_tables),
            Clock::Implied | Clock::Never => (false, false),
        };
        let (ticks, edge) = (self.network.ticks(at.clock_pin), usize::from(is_falling));
        if is_known && !ticks.is_empty() {
            let ticks = ticks.iter().filter(|tick| tick.edge == edge);
            return (ticks.map(|tick| self.at_cell(at.clock_pin, tick, bound)).collect(), edge);
        }
        let is_doubted = self.network.doubted.contains(&at.clock_pin);
        let free = |timebase| Clocking { is_doubted, ..Clocking::plain(timebase) };
        (self.inferred.of(at.clock).into_iter().map(free).collect(), edge)
    }

    fn add_launch(&mut self, &Launch { at, edge }: &Launch) {
        // A clock that is defined on an output takes the place of its data.
        if self.network.sources.contains_key(&at.vertex) {
            return;
        }
        let way = self.graph[at.vertex].edges[edge];
        let (clockings, edge) = self.clockings(at, !way.arcs.is_empty(), LATE);
        for clocking in clockings {
            let has_spread = !self.latched.is_empty()
                && matches!(clocking.timebase, Timebase::Clock(clock, _)
                    if self.network.spread(self.graph, at.clock_pin, clock) > 0.0);
            self.found.starts.push(Start {
                vertex: at.vertex,
                time: way.delay[edge].map(|delay| delay + clocking.latency),
                clocking,
                points: [Some(Point::Cell(at.cell)), self.graph[at.clock_pin].point],
                trigger: (at.clock_pin >= CONSTANTS).then_some((at.clock_pin, edge)),
                entry: None,
                has_spread,
            });
        }
    }

    /// The set-up time by edge, under the clock's early slew. Of a real slew only a range is known,
    /// and `pick` chooses between its ends.
    fn setup(&self, Capture { at, arcs, setup }: &Capture, pick: fn(f32, f32) -> f32) -> [f32; 2] {
        let kind = &self.conditions.setting.design.flat.instance(at.cell).kind;
        let derates = &self.conditions.constraints.derates;
        let factors = derates.factors(Derated::Check, LATE, kind, Some(at.cell));
        let (data, clock) =
            (self.graph[at.vertex].slew, self.network.slews(self.graph, at.clock_pin));
        let clock =
            if self.network.takes_real_slew(at.clock_pin) { clock } else { [clock[EARLY]; 2] };
        [0, 1].map(|edge| {
            let mut worst = if arcs.is_empty() { *setup } else { NEVER };
            for arc in *arcs {
                let acting = usize::from(arc.kind.clock_edge() == Some(true));
                if let Some(table) = &arc.timing.delay[edge] {
                    let [early, late] = clock.map(|slews| table.lookup(data[edge], slews[acting]));
                    worst = worst.max(pick(early, late));
                }
            }
            worst * factors[edge]
        })
    }

    fn add_capture(&mut self, capture: &Capture) {
        let at = capture.at;
        let lead =
            self.conditions.setting.lead(self.conditions.setting.design.flat.instance(at.cell));
        let setup = self.setup(capture, f32::max).map(|setup| setup + lead);
        let (clockings, edge) = self.clockings(at, !capture.arcs.is_empty(), EARLY);
        for clocking in clockings {
            match (at.clock, clocking.timebase) {
                (Clock::Level(_), Timebase::Clock(..)) => {
                    self.add_latch(capture, setup, (clocking, edge))
                }
                _ => self.end(at.vertex, setup.map(|setup| setup - clocking.latency), clocking),
            }
        }
    }

    /// Adds the data pin of a latch that opens at one `edge` of its enable.
    fn add_latch(
        &mut self,
        capture: &Capture,
        setup: [f32; 2],
        (clocking, edge): (Clocking, usize),
    ) {
        let (at, least) = (capture.at, self.setup(capture, f32::min));
        let Timebase::Clock(clock, is_falling) = clocking.timebase else { return };
        let constraints = self.conditions.constraints;
        let pulse = constraints.clocks[clock].pulse(is_falling);
        let closings = self.network.ticks(at.clock_pin).iter();
        let closings =
            closings.filter(|tick| tick.clock == (clock, !is_falling) && tick.edge != edge);
        let closing = closings.map(|tick| tick.time(EARLY)).reduce(f32::min);
        let open = pulse + closing.unwrap_or(clocking.latency) - clocking.latency;
        let [data, enable] = [at.vertex, at.clock_pin].map(|vertex| self.graph[vertex].point);
        let limit = given(&constraints.borrow_limits, [data, enable], at.cell, clock);
        let most = setup.map(|setup| limit.copied().unwrap_or(open - setup.max(-pulse)));
        let hidden = if constraints.may_hide_uncertainty { clocking.uncertainty } else { 0.0 };
        let range = |edge: usize| limit.map_or((setup[edge] - least[edge]).max(0.0), |_| 0.0);
        let leeway = [0, 1].map(|edge| range(edge) + hidden.max(0.0));
        let spread = self.network.spread(self.graph, at.clock_pin, clock);
        let mut outputs = [Vec::new(), Vec::new()];
        let ways = self.latched.get(&at.vertex).into_iter().flatten();
        for (&(vertex, delay), data_edge) in ways.flat_map(|way| [(way, 0), (way, 1)]) {
            outputs[data_edge].push((self.found.starts.len(), delay));
            self.found.starts.push(Start {
                vertex,
                time: [NEVER; 2],
                clocking: Clocking { credit: 0.0, ..clocking },
                points: [Some(Point::Cell(at.cell)), enable],
                trigger: Some((at.clock_pin, edge)),
                entry: Some(Entry { vertex: at.vertex, point: data, edge: data_edge }),
                has_spread: false,
            });
        }
        self.found.ends.push(End {
            vertex: at.vertex,
            time: [-clocking.latency; 2],
            clocking,
            point: data,
            latch: Some(Box::new(Latch { pulse, most, leeway, spread, outputs })),
            is_gating: false,
        });
    }

    fn add_gatings(&mut self) {
        let margins = &self.conditions.constraints.gating_margins;
        for gating in self.network.gatings(self.graph) {
            for tick in self.network.ticks(gating.clock).iter().filter(|t| t.edge == gating.edge) {
                let pins = [gating.enable, gating.clock].map(|vertex| self.graph[vertex].point);
                let margin = given(margins, pins, gating.cell, tick.clock.0).copied();
                let clocking = self.at_cell(gating.clock, tick, EARLY);
                let time =
                    margin.unwrap_or_default().map(|time| time.unwrap_or(0.0) - clocking.latency);
                let (vertex, point) = (gating.enable, self.graph[gating.enable].point);
                let end = End { vertex, time, clocking, point, latch: None, is_gating: true };
                self.found.ends.push(end);
            }
        }
    }

    /// The clocks that a port's `delay` counts from, at one `bound`.
    fn outside(&self, delay: &PortDelay, bound: usize) -> Vec<Clocking> {
        let constraints = self.conditions.constraints;
        if let Some(reference) = delay.reference {
            // As in OpenSTA, `-clock_fall` counts only with a clock.
            let vertices = self.references.get(&reference).into_iter().flatten();
            let ticks = vertices.flat_map(|&vertex| self.network.ticks(vertex)).filter(|tick| {
                tick.edge == usize::from(delay.is_falling && delay.clock.is_some())
                    && delay.clock.is_none_or(|c| c == tick.clock.0)
            });
            // Timers differ in the latency that they take from there, so the worst counts.
            let latency = |tick: &Tick| match bound {
                LATE if constraints.clocks[tick.clock.0].is_propagated => {
                    tick.time(LATE).max(tick.source[LATE] + tick.delay[LATE])
                }
                LATE => tick.time(LATE).max(tick.source[LATE]),
                _ => tick.time(EARLY).min(tick.time(LATE)),
            };
            return ticks.map(|tick| Clocking::of(tick, latency(tick))).collect();
        }
        let Some(clock) = delay.clock else { return vec![Clocking::plain(Timebase::Port)] };
        let source = constraints.clocks[clock].sources.first().copied();
        let tick = self.network.origin(constraints, (clock, delay.is_falling), source);
        let parts = [tick.source[bound], tick.latency[bound].unwrap_or(0.0)];
        let added = parts.into_iter().zip(delay.includes_latency).filter(|part| !part.1);
        vec![Clocking::of(&tick, added.map(|part| part.0).sum())]
    }

    /// The times outside a port, with their clocks. An edge that no delay covers has no constraint.
    fn delays(&self, given: Option<&Vec<PortDelay>>, bound: usize) -> Vec<([f32; 2], Clocking)> {
        let mut found = Vec::new();
        for delay in given.into_iter().flatten() {
            for clocking in self.outside(delay, bound) {
                let shift = if bound == LATE { clocking.latency } else { -clocking.latency };
                found.push((
                    delay.delay.map(|time| time.map_or(NEVER, |time| time + shift)),
                    clocking,
                ));
            }
        }
        let usual = self.conditions.setting.fabric().map_or(0.0, |fabric| fabric.port);
        let is_covered = |edge: usize| found.iter().any(|found| found.0[edge] != NEVER);
        let rest = [0, 1].map(|edge| if is_covered(edge) { NEVER } else { usual });
        // An input with some delay launches nothing else, so the paths of its other edge are held.
        let is_held = bound == LATE && given.is_some();
        found.push((rest, Clocking::plain(if is_held { Timebase::Box } else { Timebase::Port })));
        found.retain(|found| found.0 != [NEVER; 2]);
        found
    }

    fn add_port(&mut self, &Port { position, input, output }: &Port) {
        let constraints = self.conditions.constraints;
        if let Some(vertex) = input {
            let own = self.network.sources.get(&vertex);
            let given = position.and_then(|port| constraints.input_delays.get(&port));
            for (time, clocking) in self.delays(given, LATE) {
                // The port of a clock carries no data, unless by another clock.
                let (is_data, edge) = match (clocking.timebase, own) {
                    (Timebase::Clock(clock, is_falling), _) => (
                        own.is_none_or(|own| own.iter().all(|source| source.0 != clock)),
                        constraints.clocks[clock].edges[usize::from(is_falling)],
                    ),
                    (_, own) => (own.is_none(), 0.0),
                };
                // OpenSTA ignores no latency at a port, and there counts the time of the edge too.
                if is_data {
                    let latency = (-edge).min(clocking.latency);
                    self.start(
                        vertex,
                        time,
                        Clocking { latency, ..clocking },
                        position.map(Point::Port),
                    );
                }
            }
        }
        if let Some(vertex) = output {
            let given = position.and_then(|port| constraints.output_delays.get(&port));
            for (time, clocking) in self.delays(given, EARLY) {
                self.end(vertex, time, clocking);
            }
        }
    }

    /// Ends and starts paths where a loop was cut, and at each doubted point: a command may have
    /// made it the start or the end of some.
    fn add_breaks(&mut self) {
        for (at, vertex) in (0..).zip(&self.graph.vertices) {
            let is_real =
                |role: Role| !matches!(role, Role::Presumed | Role::Latch | Role::Disabled);
            for edge in vertex.edges.iter().filter(|edge| edge.is_cut && is_real(edge.role)) {
                let delay = [0, 1].map(|to| edge.delay[0][to].max(edge.delay[1][to]));
                self.end(edge.from, [0.0; 2], Clocking::doubted());
                self.start(at, delay, Clocking::doubted(), None);
            }
            if self.network.doubted.contains(&at) && !self.network.reaches(at) {
                self.end(at, [0.0; 2], Clocking::doubted());
                self.start(at, [0.0; 2], Clocking::doubted(), vertex.point);
            }
        }
    }

    /// Ends paths wherever they lead no further, if a `set_max_delay` has no `-to`: it holds there too.
    fn add_dead_ends(&mut self) {
        if !self.conditions.constraints.has_endless_limit() {
            return;
        }
        let (graph, mut goes_on) = (self.graph, vec![false; self.graph.len()]);
        let sources = FxHashSet::from_iter(
            self.network.sources.keys().flat_map(|&vertex| graph.drivers(vertex)),
        );
        let edges = (0..)
            .zip(&graph.vertices)
            .filter(|found| !sources.contains(&found.0))
            .flat_map(|found| &found.1.edges);
        let used = edges.filter(|edge| edge.role != Role::Disabled).map(|edge| edge.from);
        let clocks = graph.captures.iter().map(|capture| capture.at.clock_pin);
        used.chain(clocks)
            .chain(self.found.ends.iter().map(|end| end.vertex))
            .for_each(|v| goes_on[v as usize] = true);
        let blocked = graph.blocked_by_constants(self.conditions.constraints);
        blocked.into_iter().for_each(|vertex| goes_on[vertex as usize] = false);
        for vertex in (CONSTANTS..graph.len() as u32).filter(|&vertex| !goes_on[vertex as usize]) {
            self.end(vertex, [0.0; 2], Clocking::plain(Timebase::Box));
        }
    }

    /// Starts paths at the source of each clock that logic or a port also reads.
    fn add_clocks_as_data(&mut self) {
        if self.network.sources.is_empty() {
            return;
        }
        let (graph, mut is_read) = (self.graph, vec![false; self.graph.len()]);
        self.found.ends.iter().for_each(|end| is_read[end.vertex as usize] = true);
        let outputs = FxHashSet::from_iter(graph.ports.iter().filter_map(|port| port.output));
        for &vertex in graph.order.iter().rev() {
            let own = self.network.sources.get(&vertex);
            match (is_read[vertex as usize], own) {
                (false, _) => {}
                (true, None) => {
                    let edges = graph[vertex].edges.iter().filter(|edge| edge.is_passable());
                    edges.for_each(|edge| is_read[edge.from as usize] = true);
                }
                // A clock that is defined on an output is no data there.
                (true, Some(_)) if outputs.contains(&vertex) => {}
                (true, Some(own)) => {
                    for (&(clock, point), edge) in own.iter().flat_map(|own| [(own, 0), (own, 1)]) {
                        let constraints = self.conditions.constraints;
                        let tick =
                            self.network.origin(constraints, (clock, edge == 1), Some(point));
                        let mut time = [NEVER; 2];
                        time[edge] = tick.source[LATE];
                        let latency = -constraints.clocks[clock].edges[edge].max(0.0);
                        self.start(vertex, time, Clocking::of(&tick, latency), Some(point));
                    }
                }
            }
        }
    }
}

/// The narrowest value that is given for a data and a clock pin of a `cell` on a `clock`.
fn given<T>(
    values: &FxHashMap<Target, T>,
    [data, clock_pin]: [Option<Point>; 2],
    cell: Owner,
    clock: usize,
) -> Option<&T> {
    let points =
        [data, Some(Point::Cell(cell)), clock_pin].into_iter().flatten().map(Target::Point);
    points.chain([Target::Clock(clock), Target::Design]).find_map(|target| values.get(&target))
}
