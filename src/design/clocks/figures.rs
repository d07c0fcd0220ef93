//! What a user wants to know of a design's timing.

use super::constraints::Point as Object;
use super::labels::{net_names, port_name, prefix, source_line};
use super::sources::Timebase;
use crate::design::hierarchy::flat::Owner;
use crate::design::paths::analysis::{Analysis, Check};
use crate::design::pins::graph::Source;
use rustc_hash::FxHashSet;
use serde::Serialize;
use std::collections::BTreeMap;

/// The ends that are listed, and the bars of the histogram.
const LISTED: usize = 100;
const BARS: usize = 10;

/// One clock.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ClockFigures {
    /// `ports` stands for the paths from or to a port that have no constraint.
    pub name: String,
    /// The constraint's, or else the shortest that the design can have.
    pub period: f32,
    /// The least of the paths that it captures, if it has a constraint.
    pub slack: Option<f32>,
    /// The highest frequency that its paths allow, if their times are in ns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mhz: Option<f32>,
}

impl ClockFigures {
    fn new(name: String, period: f32, slack: Option<f32>) -> Self {
        Self { name, period, slack, mhz: None }
    }
}

/// A net or a pin, and a time.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Point {
    /// Empty if it has none.
    pub name: String,
    pub time: f32,
    /// On a path, the cell that leads to it.
    #[serde(flatten)]
    pub(crate) step: Option<Step>,
}

/// One cell on a path. What is not known of it is empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Step {
    pub instance: String,
    pub cell: String,
    /// With the wire after it.
    pub delay: f32,
    /// Its own line in the source, or else that of the next cell on the path that has one.
    pub source: String,
}

/// How many ends have a slack from `from` to `to`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bar {
    pub from: f32,
    pub to: f32,
    pub ends: usize,
}

/// The timing of a design in one state.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TimingFigures {
    pub clocks: Vec<ClockFigures>,
    /// The arrival after each cell on the path with the least slack.
    pub critical_path: Vec<Point>,
    /// The ends with the least slack, each with that. Without constraints it is measured against
    /// the clock's shortest period.
    pub ends: Vec<Point>,
    pub histogram: Vec<Bar>,
}

impl TimingFigures {
    /// The same with the frequency of each clock, for times that are in ns.
    pub(crate) fn with_frequencies(mut self) -> Self {
        for clock in self.clocks.iter_mut().filter(|clock| clock.name != "ports") {
            let shortest = clock.period - clock.slack.unwrap_or_default();
            clock.mhz = (shortest > 0.0).then(|| 1000.0 / shortest);
        }
        self
    }

    /// The worst of the figures of several `corners`: of each clock and each end, and the critical
    /// path and the histogram of the corner with the least slack or the longest period.
    pub(crate) fn worst(corners: &[Self]) -> Self {
        let lateness = |clock: &ClockFigures| clock.slack.map_or(clock.period, |slack| -slack);
        let rank = |figures: &Self| {
            let has_slack = figures.clocks.iter().any(|clock| clock.slack.is_some());
            let clocks = figures.clocks.iter().filter(|clock| clock.slack.is_some() == has_slack);
            clocks.map(lateness).fold(f32::NEG_INFINITY, f32::max)
        };
        let worst = corners.iter().max_by(|a, b| rank(a).total_cmp(&rank(b)));
        let mut worst = worst.cloned().unwrap_or_default();
        for clock in &mut worst.clocks {
            for other in corners.iter().flat_map(|corner| &corner.clocks) {
                if other.name == clock.name && lateness(other) > lateness(clock) {
                    clock.clone_from(other);
                }
            }
        }
        if corners.len() > 1 && worst.clocks.iter().any(|clock| clock.slack.is_some()) {
            let mut ends = Vec::from_iter(corners.iter().flat_map(|corner| &corner.ends));
            ends.sort_by(|a, b| a.time.total_cmp(&b.time));
            let mut seen = FxHashSet::default();
            ends.retain(|end| seen.insert(&end.name));
            worst.ends = ends.into_iter().take(LISTED).cloned().collect();
        }
        worst
    }
}

impl Analysis<'_> {
    fn slack(&self, check: &Check) -> Option<f32> {
        let own = || {
            let (clock, share) = self.clock_of(check)?;
            let is_free = self.conditions.constraints.clocks.is_empty();
            Some(self.periods.get(&clock).filter(|_| is_free)? * share)
        };
        Some(check.given.or_else(own)? - check.length)
            .filter(|slack| slack.is_finite() && !check.only_borrows)
    }

    /// The flat net and the arrival after each cell on the longest path of `check`.
    fn path(&mut self, check: &Check) -> Vec<(Option<u32>, f32)> {
        let (mut path, mut next) =
            (Vec::new(), Some((self.end(check).vertex, check.tag, check.edge)));
        let Self { graph, network, matcher, passages, conditions, .. } = self;
        // A vertex with no name of its own is known by the next on its net.
        let mut net = None;
        while let Some((vertex, tag, edge)) = next.take() {
            let Some(here) = passages[vertex as usize].iter().find(|p| p.tag == tag) else { break };
            net =
                graph[vertex].point.and_then(|point| conditions.setting.design.net(point)).or(net);
            if !matches!(graph[vertex].source, Source::Wires) {
                path.push((net.take(), here.arrival[edge]));
            }
            for way in Self::ways(graph, network, vertex) {
                for before in &passages[way.from as usize] {
                    let is_cause = |from: &usize| {
                        before.arrival[*from] + way.delay[*from][edge] == here.arrival[edge]
                    };
                    if let Some(from) = (0..2).find(is_cause).filter(|_| next.is_none())
                        && Self::tags_after(matcher, before.tag, way, vertex)[edge] == tag
                    {
                        next = Some((way.from, before.tag, from));
                    }
                }
            }
        }
        path.reverse();
        path.dedup_by(|later, first| {
            later.1 == first.1 && later.0.is_none_or(|net| Some(net) == first.0)
        });
        path
    }

    /// What the end at `point` is called.
    fn end_name(&self, point: Option<Object>, net_name: impl Fn(Option<u32>) -> String) -> String {
        let design = self.conditions.setting.design;
        let flat = design.flat;
        match point {
            Some(Object::Pin(cell, pin)) => {
                let instance = flat.instance(cell);
                let pin = &instance.pins[pin as usize];
                let is_bus = instance.port(&pin.name).nth(1).is_some();
                let bit = if is_bus { format!("[{}]", pin.bit) } else { String::new() };
                format!("{}{}/{}{bit}", prefix(flat, cell.scope), instance.name, pin.name)
            }
            Some(Object::Port(port)) => {
                port_name(&flat.design.modules[flat.scopes[0].module as usize], port)
            }
            _ => net_name(point.and_then(|point| design.net(point))),
        }
    }

    /// The steps of a `path` to the `end`, with their cells if the logic `is_as_given` in the design.
    fn steps(
        &self,
        (path, end): (Vec<(Option<u32>, f32)>, Option<Object>),
        name: impl Fn(Option<u32>) -> String,
        is_as_given: bool,
    ) -> Vec<Point> {
        let flat = self.conditions.setting.design.flat;
        let nets = FxHashSet::from_iter(path.iter().filter_map(|step| step.0));
        let drivers = flat.drivers(|net| is_as_given && nets.contains(&net));
        let step = |owner: Option<Owner>| {
            let Some((owner, own)) = owner.map(|it| (it, flat.instance(it))) else {
                return Step::default();
            };
            Step {
                instance: format!("{}{}", prefix(flat, owner.scope), own.name),
                cell: own.kind.to_string(),
                delay: 0.0,
                source: source_line(own).unwrap_or_default(),
            }
        };
        let mut points = Vec::new();
        // A time with no net is inside a cell, or at the pin that ends the path.
        for &(net, time) in path.iter().filter(|it| it.0.is_some() || !is_as_given) {
            let own = step(net.and_then(|net| drivers.get(&net).copied()));
            let name =
                Some(name(net)).filter(|name| !name.is_empty()).unwrap_or(own.instance.clone());
            points.push(Point { name, time, step: Some(own) });
        }
        if let Some(&(_, time)) = path.last() {
            let owner = if let Some(Object::Pin(owner, _)) = end { Some(owner) } else { None };
            let last = Point { name: self.end_name(end, name), time, step: Some(step(owner)) };
            let is_new = points.last().is_none_or(|it| (&it.name, it.time) != (&last.name, time));
            points.extend(is_new.then_some(last));
        }
        let mut source = String::new();
        for at in (0..points.len()).rev() {
            let delay = points[at].time - at.checked_sub(1).map_or(0.0, |it| points[it].time);
            let Some(step) = &mut points[at].step else { continue };
            step.delay = delay;
            if step.source.is_empty() {
                step.source.clone_from(&source)
            } else {
                source.clone_from(&step.source)
            }
        }
        points
    }

    /// The figures, for logic that `is_as_given` in the design or that a search has changed.
    pub fn figures(&mut self, is_as_given: bool) -> TimingFigures {
        let (design, given) = (self.conditions.setting.design, &self.conditions.constraints.clocks);
        let mut slacks: Vec<(f32, Check)> =
            self.checks.iter().filter_map(|check| Some((self.slack(check)?, *check))).collect();
        // On an FPGA, a path at a port that has no constraint does not limit the clock.
        let is_routed = self.conditions.setting.fabric().is_some();
        let is_aside =
            |check: &Check| is_routed && self.clock_of(check).is_some_and(|it| !it.0.is_clock());
        slacks.sort_by(|(a, first), (b, second)| {
            a.total_cmp(b)
                .then_with(|| is_aside(first).cmp(&is_aside(second)))
                .then(second.length.total_cmp(&first.length))
        });
        let (mut worst, mut periods) = (BTreeMap::new(), self.periods.clone());
        for (slack, check) in slacks.iter().filter(|found| found.1.given.is_some()) {
            // An end with no clock of the constraints can still have a `set_max_delay`.
            let clock = match self.end(check).clocking.timebase.rising() {
                Timebase::Box => Timebase::Port,
                clock => clock,
            };
            worst.entry(clock).or_insert(*slack);
            periods.entry(clock).or_insert(check.length);
        }
        let mut seen = FxHashSet::default();
        slacks.retain(|(_, check)| seen.insert(self.end(check).vertex));
        let path = slacks.first().map(|worst| self.path(&worst.1)).unwrap_or_default();
        let listed = || slacks.iter().take(LISTED).map(|(slack, check)| (*slack, self.end(check)));
        let roots = periods
            .keys()
            .filter_map(|clock| if let Timebase::Net(net, _) = clock { Some(*net) } else { None });
        let nets = listed().filter_map(|end| design.net(end.1.point?));
        let wanted =
            FxHashSet::from_iter(path.iter().filter_map(|step| step.0).chain(roots).chain(nets));
        let names = net_names(design.flat, |net| wanted.contains(&net));
        let name =
            |net: Option<u32>| net.and_then(|net| names.get(&net)).cloned().unwrap_or_default();

        let constrained = given.iter().enumerate().filter(|(_, clock)| !clock.is_removed);
        let constrained = constrained.map(|(at, clock)| {
            let slack = worst.get(&Timebase::Clock(at, false)).copied();
            ClockFigures::new(clock.name.clone(), clock.period, slack)
        });
        let free = periods.iter().filter_map(|(clock, &period)| {
            let name = match *clock {
                Timebase::Clock(..) => return None,
                Timebase::Net(net, _) => names.get(&net).cloned().unwrap_or("unnamed".into()),
                Timebase::Implied => "clock".into(),
                Timebase::Port | Timebase::Box => "ports".into(),
            };
            Some(ClockFigures::new(name, period, worst.get(clock).copied()))
        });
        TimingFigures {
            clocks: constrained.chain(free).collect(),
            critical_path: self.steps(
                (path, listed().next().and_then(|it| it.1.point)),
                name,
                is_as_given,
            ),
            ends: listed()
                .map(|(time, end)| Point { name: self.end_name(end.point, name), time, step: None })
                .collect(),
            histogram: histogram(&slacks.iter().map(|found| found.0).collect::<Vec<_>>()),
        }
    }
}

/// Bars of one width over `slacks`, which rise.
fn histogram(slacks: &[f32]) -> Vec<Bar> {
    let (Some(&least), Some(&most)) = (slacks.first(), slacks.last()) else { return Vec::new() };
    let count = if most > least { BARS } else { 1 };
    let width = (most - least) / count as f32;
    let bar = |at: usize| Bar {
        from: least + width * at as f32,
        to: least + width * (at + 1) as f32,
        ends: 0,
    };
    let mut bars: Vec<Bar> = (0..count).map(bar).collect();
    slacks
        .iter()
        .for_each(|slack| bars[(((slack - least) / width) as usize).min(count - 1)].ends += 1);
    bars
}
