//! What a user wants to know of a design's timing.

use super::constraints::Point as Object;
use super::sources::Timebase;
use crate::design::hierarchy::flat::Flat;
use crate::design::hierarchy::module::Module;
use crate::design::paths::analysis::{Analysis, Check};
use crate::design::pins::graph::Source;
use rustc_hash::{FxHashMap, FxHashSet};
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
}

/// A net or a pin, and a time.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Point {
    /// Empty if it has none.
    pub name: String,
    pub time: f32,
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

/// The path of a scope, with a `/` after each part.
fn prefix(flat: &Flat, scope: u32) -> String {
    let parent = flat.scopes[scope as usize].parent;
    parent.map_or_else(String::new, |owner| {
        format!("{}{}/", prefix(flat, owner.scope), flat.instance(owner).name)
    })
}

/// The name of each flat net that has one: a port's if it can be.
fn net_names(flat: &Flat, is_wanted: impl Fn(u32) -> bool) -> FxHashMap<u32, String> {
    let mut names = FxHashMap::default();
    for (scope, found) in flat.scopes.iter().enumerate() {
        let module = &flat.design.modules[found.module as usize];
        let ports = module.ports.iter().map(|port| (&port.name, port.bit as i32, port.net));
        let all = ports.chain(module.wires.iter().map(|wire| (&wire.name, wire.index, wire.net)));
        for (name, bit, net) in all.clone().filter(|found| is_wanted(flat.net(scope, found.2))) {
            names.entry(flat.net(scope, net)).or_insert_with(|| {
                let is_bus = bit != 0 || all.clone().any(|other| other.0 == name && other.1 != 0);
                let subscript = if is_bus { format!("[{bit}]") } else { String::new() };
                format!("{}{name}{subscript}", prefix(flat, scope as u32))
            });
        }
    }
    names
}

/// The name of one bit of a port, numbered as in the source.
fn port_name(module: &Module, position: u32) -> String {
    let port = &module.ports[position as usize];
    let wire = module.wires.iter().filter(|wire| wire.name == port.name).nth(port.bit as usize);
    let index = wire.filter(|wire| wire.net == port.net).map_or(port.bit as i32, |wire| wire.index);
    let is_bus =
        index != 0 || module.ports.iter().any(|other| other.name == port.name && other.bit > 0);
    if is_bus { format!("{}[{index}]", port.name) } else { port.name.to_string() }
}

impl TimingFigures {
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

    pub fn figures(&mut self) -> TimingFigures {
        let (design, given) = (self.conditions.setting.design, &self.conditions.constraints.clocks);
        let mut slacks: Vec<(f32, Check)> =
            self.checks.iter().filter_map(|check| Some((self.slack(check)?, *check))).collect();
        slacks.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.length.total_cmp(&a.1.length)));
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
        let constrained = constrained.map(|(at, clock)| ClockFigures {
            name: clock.name.clone(),
            period: clock.period,
            slack: worst.get(&Timebase::Clock(at, false)).copied(),
        });
        let free = periods.iter().filter_map(|(clock, &period)| {
            let name = match *clock {
                Timebase::Clock(..) => return None,
                Timebase::Net(net, _) => names.get(&net).cloned().unwrap_or("unnamed".into()),
                Timebase::Implied => "clock".into(),
                Timebase::Port | Timebase::Box => "ports".into(),
            };
            Some(ClockFigures { name, period, slack: worst.get(clock).copied() })
        });
        TimingFigures {
            clocks: constrained.chain(free).collect(),
            critical_path: path
                .into_iter()
                .map(|(net, time)| Point { name: name(net), time })
                .collect(),
            ends: listed()
                .map(|(time, end)| Point { name: self.end_name(end.point, name), time })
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
