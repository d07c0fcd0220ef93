//! Tags paths by their launching clock and by the exceptions that they have matched so far.

use super::renumbering::Renumbering;
use super::terminals::{End, Start};
use crate::design::cells::behaviour::Clock;
use crate::design::clocks::constraints::{Constraints, Exception, Point, Points, Rule, Target};
use crate::design::clocks::sources::Timebase;
use crate::design::pins::graph::{Graph, Role, Source};
use crate::design::pins::network::Network;
use rustc_hash::{FxHashMap, FxHashSet};

/// What tells some paths from others that have the same end and may have another limit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Tag {
    pub launch: Timebase,
    /// Whether they pass a cell that may not have that path.
    pub is_presumed: bool,
    /// Whether a command that was not understood may bear on them.
    pub is_doubted: bool,
    /// The bits of their start's [credit](super::terminals::Clocking::credit), and of its latency
    /// if some exception ignores that.
    pub credit: u32,
    pub latency: u32,
    /// Whether they may get [further credit](super::limits::Passing::further_credit) at a latch.
    pub has_spread: bool,
    /// The exceptions that they have begun to match, each with how many of its `through` they have passed.
    exceptions: Vec<(usize, usize)>,
}

/// The tags of a design, each known by its position. That stays the same for every state of its logic.
#[derive(Clone, Default)]
pub(crate) struct Tags {
    all: Vec<Tag>,
    numbers: FxHashMap<Tag, u32>,
}

impl Tags {
    /// The same tags, at the same positions, for a revision of the design.
    pub fn renumbered(&self, new: &Renumbering) -> Self {
        let tag = |old: &Tag| Tag { launch: new.timebase(old.launch), ..old.clone() };
        let all = Vec::from_iter(self.all.iter().map(tag));
        Self { numbers: all.iter().cloned().zip(0..).collect(), all }
    }

    fn number(&mut self, tag: Tag) -> u32 {
        *self.numbers.entry(tag).or_insert_with_key(|tag| {
            self.all.push(tag.clone());
            self.all.len() as u32 - 1
        })
    }
}

/// Follows the paths of one graph through the exceptions.
pub(crate) struct Matcher<'a> {
    tags: &'a mut Tags,
    exceptions: &'a [Exception],
    /// The exceptions that name each start, and each end.
    from: FxHashMap<Target, Vec<usize>>,
    to: FxHashMap<Target, Vec<usize>>,
    /// For each vertex at which a tag may change: the exceptions that name it, each with the
    /// position in its `through`, and whether it is doubted.
    passed: FxHashMap<u32, (Vec<(usize, usize)>, bool)>,
    is_all_doubted: bool,
}

impl std::ops::Index<u32> for Matcher<'_> {
    type Output = Tag;
    fn index(&self, tag: u32) -> &Tag {
        &self.tags.all[tag as usize]
    }
}

fn allows(points: &Points, edge: usize) -> bool {
    points.edge.is_none_or(|own| own == edge)
}

/// The vertices of the pins on each net of `lists`, whose own `vertices` are given. In OpenSTA a path
/// passes a net at each of them, so a net and its pin match in either order.
fn pins_of_nets<'a>(
    vertices: &FxHashMap<Point, Vec<u32>>,
    lists: impl Iterator<Item = &'a Points>,
    graph: &Graph,
) -> FxHashMap<Point, Vec<u32>> {
    let mut pins: FxHashMap<Point, Vec<u32>> = FxHashMap::default();
    let nets = lists.flat_map(Points::points).filter(|point| matches!(point, Point::Net(..)));
    let located = nets.filter_map(|net| Some((*vertices.get(&net)?.first()?, net)));
    let nets = FxHashMap::from_iter(located);
    for vertex in (0..graph.len() as u32).take_while(|_| !nets.is_empty()) {
        for edge in graph[vertex].edges.iter().filter(|edge| edge.role == Role::Wire) {
            for (net, pin) in [(edge.from, vertex), (vertex, edge.from)] {
                let is_pin = matches!(graph[pin].point, Some(Point::Pin(..) | Point::Port(_)));
                if let Some(&net) = nets.get(&net).filter(|_| is_pin) {
                    pins.entry(net).or_default().push(pin);
                }
            }
        }
    }
    pins
}

impl<'a> Matcher<'a> {
    pub fn new(
        tags: &'a mut Tags,
        constraints: &'a Constraints,
        graph: &Graph,
        network: &Network,
    ) -> Self {
        let exceptions = &constraints.exceptions[..];
        let index = |list: fn(&Exception) -> &Option<Points>| {
            let mut index: FxHashMap<Target, Vec<usize>> = FxHashMap::default();
            for (at, exception) in exceptions.iter().enumerate() {
                let targets = list(exception).iter().flat_map(|points| &points.targets);
                targets.for_each(|&target| index.entry(target).or_default().push(at));
            }
            index
        };
        let mut passed: FxHashMap<_, (Vec<_>, _)> =
            network.doubted.iter().map(|&vertex| (vertex, (Vec::new(), true))).collect();
        let vertices =
            graph.locate(exceptions.iter().flat_map(|e| &e.through).flat_map(Points::points));
        let chained = exceptions.iter().filter(|exception| exception.through.len() > 1);
        let pins = pins_of_nets(&vertices, chained.flat_map(|e| &e.through), graph);
        let latches = graph.captures.iter().filter(|c| matches!(c.at.clock, Clock::Level(_)));
        let starts = graph.launches.iter().map(|launch| launch.at.clock_pin);
        let starts = starts.chain(latches.map(|latch| latch.at.vertex));
        let starts = FxHashSet::from_iter(starts.take_while(|_| !vertices.is_empty()));
        for (at, exception) in exceptions.iter().enumerate() {
            for (step, points) in exception.through.iter().enumerate() {
                for (point, own) in
                    points.points().filter_map(|point| vertices.get_key_value(&point))
                {
                    // As in OpenSTA, a path first enters an exception at a cell by one of its outputs,
                    // or by the pin at which it starts.
                    let is_output = |vertex: &u32| matches!(graph[*vertex].source, Source::Cell(_));
                    let by_outputs =
                        step == 0 && exception.from.is_none() && matches!(point, Point::Cell(_));
                    let by_outputs = by_outputs && own.iter().any(is_output);
                    let enters = |at: &&u32| !by_outputs || is_output(at) || starts.contains(at);
                    // It enters one at a net by the wire alone.
                    let is_entered = step > 0 || exception.from.is_some();
                    let pins =
                        pins.get(point).filter(|_| is_entered && exception.through.len() > 1);
                    for &vertex in own.iter().filter(enters).chain(pins.into_iter().flatten()) {
                        passed.entry(vertex).or_default().0.push((at, step));
                    }
                }
            }
        }
        let (from, to) = (index(|found| &found.from), index(|found| &found.to));
        let is_all_doubted = constraints.doubted.contains(&Target::Design);
        Self { tags, exceptions, from, to, passed, is_all_doubted }
    }

    /// Whether a tag may change at `vertex`.
    pub fn is_marked(&self, vertex: u32) -> bool {
        self.passed.contains_key(&vertex)
    }

    /// The tag of the paths that leave `start` with `edge`.
    pub fn launch(&mut self, start: &Start, edge: usize) -> u32 {
        let clocking = start.clocking;
        let at_pin = start.trigger.map_or(edge, |trigger| trigger.1);
        let clock = match clocking.timebase {
            Timebase::Clock(clock, is_falling) => {
                Some((Target::Clock(clock), usize::from(is_falling)))
            }
            _ => None,
        };
        let [whole, pin] = start.points;
        let data = start.entry.iter().flat_map(|at| [(whole, at.edge), (at.point, at.edge)]);
        let points = [(whole, at_pin), (pin, at_pin)].into_iter().chain(data);
        let points = points.filter_map(|(point, edge)| Some((Target::Point(point?), edge)));
        let mut exceptions = Vec::new();
        for (target, edge) in points.chain(clock) {
            let fits =
                |at: &&usize| self.exceptions[**at].from.iter().all(|from| allows(from, edge));
            exceptions.extend(
                self.from.get(&target).into_iter().flatten().filter(fits).map(|&at| (at, 0)),
            );
        }
        let ignores =
            |found: &Exception| matches!(found.rule, Rule::MaxDelay { ignores_latency: true, .. });
        let needs_latency = clocking.latency != 0.0 && self.exceptions.iter().any(ignores);
        let tag = self.number(Tag {
            launch: clocking.timebase,
            is_presumed: false,
            is_doubted: clocking.is_doubted || self.is_all_doubted,
            credit: clocking.credit.to_bits(),
            latency: if needs_latency { clocking.latency.to_bits() } else { 0 },
            has_spread: start.has_spread,
            exceptions,
        });
        let tag = start.entry.map_or(tag, |at| self.pass(tag, at.vertex, at.edge));
        start.trigger.map_or(tag, |(vertex, edge)| self.pass(tag, vertex, edge))
    }

    /// What `tag` becomes through a cell that may not have that path.
    pub fn presume(&mut self, tag: u32) -> u32 {
        if self[tag].is_presumed {
            tag
        } else {
            self.number(Tag { is_presumed: true, ..self[tag].clone() })
        }
    }

    /// What `tag` becomes as an `edge` passes `vertex`.
    pub fn pass(&mut self, tag: u32, vertex: u32, edge: usize) -> u32 {
        let Some((steps, is_doubted)) = self.passed.get(&vertex) else { return tag };
        let mut new = Tag { is_doubted: self[tag].is_doubted || *is_doubted, ..self[tag].clone() };
        let mut fresh = None;
        for &(at, step) in
            steps.iter().filter(|&&(at, step)| allows(&self.exceptions[at].through[step], edge))
        {
            match new.exceptions.iter_mut().find(|begun| begun.0 == at) {
                // The pin at which an exception begins does not count for its next list too.
                Some(_) if fresh == Some(at) => {}
                Some(begun) => begun.1 += usize::from(begun.1 == step),
                None if step == 0 && self.exceptions[at].from.is_none() => {
                    new.exceptions.push((at, 1));
                    fresh = Some(at);
                }
                None => {}
            }
        }
        self.number(new)
    }

    /// The position of `tag`. Paths that are false wherever they end need to be told apart no further.
    fn number(&mut self, mut tag: Tag) -> u32 {
        tag.exceptions.sort_unstable();
        tag.exceptions.dedup();
        let is_false = |&(at, passed): &(usize, usize)| {
            let Exception { rule, through, to, end_edge, .. } = &self.exceptions[at];
            *rule == Rule::False && passed == through.len() && to.is_none() && end_edge.is_none()
        };
        if let Some(first) = tag.exceptions.iter().copied().find(is_false) {
            tag.exceptions
                .retain(|begun| *begun == first || self.exceptions[begun.0].rule == Rule::Doubted);
        }
        self.tags.number(tag)
    }

    /// The exceptions on the paths of `tag` that reach `end` with `edge`. They are captured by the
    /// edge of the end's clock, or else by the `opposite` one.
    pub fn matching(&self, tag: u32, end: &End, edge: usize, opposite: bool) -> Vec<&'a Exception> {
        let exceptions = self.exceptions;
        if exceptions.is_empty() {
            return Vec::new();
        }
        let cell = match end.point {
            Some(Point::Pin(cell, _)) => Some(Point::Cell(cell)),
            _ => None,
        };
        let clock = match end.clocking.timebase {
            Timebase::Clock(clock, is_falling) => {
                Some((Target::Clock(clock), usize::from(is_falling != opposite)))
            }
            _ => None,
        };
        let points = end.point.into_iter().chain(cell).map(|point| (Target::Point(point), edge));
        let named = points.chain(clock).flat_map(|(target, edge)| {
            let fits = move |at: &usize| exceptions[*at].to.iter().all(|to| allows(to, edge));
            self.to.get(&target).into_iter().flatten().copied().filter(fits)
        });
        let begun = &self[tag].exceptions;
        let is_complete = |at: usize| {
            let Exception { from, through, .. } = &exceptions[at];
            from.is_none() && through.is_empty()
                || begun.binary_search(&(at, through.len())).is_ok()
        };
        let endless = begun.iter().map(|begun| begun.0).filter(|&at| exceptions[at].to.is_none());
        let found = named.chain(endless).filter(|&at| is_complete(at)).map(|at| &exceptions[at]);
        found.filter(|exception| exception.end_edge.is_none_or(|own| own == edge)).collect()
    }
}
