//! What a user wants to know of a design's timing.

use super::analysis::{Analysis, Check};
use super::build::Setting;
use super::graph::{NO_NET, Place, Terminal};
use super::sources::Timebase;
use crate::design::hierarchy::flat::Flat;
use crate::timing::arrive;
use rustc_hash::FxHashMap;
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

impl Analysis<'_> {
    fn slack(&self, check: &Check) -> Option<f32> {
        let own = || {
            let (clock, share) = self.clock_of(check.tag, &self.graph.ends[check.end])?;
            Some(
                self.periods
                    .get(&clock)
                    .filter(|_| self.limits.setting.constraints.clocks.is_empty())?
                    * share,
            )
        };
        Some(check.given.or_else(own)? - check.length).filter(|slack| slack.is_finite())
    }

    /// The flat net and the arrival of each vertex on the longest path of `check`.
    fn path(&mut self, check: &Check) -> Vec<(u32, f32)> {
        let (mut path, mut next) =
            (Vec::new(), Some((self.graph.ends[check.end].vertex, check.tag)));
        let end = self.passages[self.graph.ends[check.end].vertex as usize]
            .iter()
            .find(|p| p.tag == check.tag);
        let mut edge =
            end.map_or(0, |passage| usize::from(passage.arrival[1] > passage.arrival[0]));
        while let Some((vertex, tag)) = next.take() {
            let Some(here) = self.passages[vertex as usize].iter().find(|p| p.tag == tag) else {
                break;
            };
            path.push((self.graph.nets[vertex as usize], here.arrival[edge]));
            let net = ((vertex as usize) < self.graph.drives.len()).then_some(vertex);
            for way in &self.graph.edges[vertex as usize] {
                for before in &self.passages[way.from as usize] {
                    let is_cause = arrive([before.arrival].into_iter(), &[way.delay])[edge]
                        == here.arrival[edge];
                    if next.is_none() && is_cause && self.limits.pass(before.tag, way, net) == tag {
                        let by = |from: usize| before.arrival[from] + way.delay[from][edge];
                        (next, edge) = (Some((way.from, before.tag)), usize::from(by(1) > by(0)));
                    }
                }
            }
        }
        path.reverse();
        path.dedup_by(|later, first| {
            later.1 == first.1 && (later.0 == first.0 || later.0 == NO_NET)
        });
        path
    }

    pub fn figures(&mut self, setting: &Setting) -> TimingFigures {
        let (flat, given) = (setting.flat, &setting.constraints.clocks);
        let mut slacks: Vec<(f32, Check)> =
            self.checks.iter().filter_map(|check| Some((self.slack(check)?, *check))).collect();
        slacks.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.length.total_cmp(&a.1.length)));
        let mut worst: BTreeMap<Timebase, f32> = BTreeMap::new();
        for (slack, check) in slacks.iter().filter(|found| found.1.given.is_some()) {
            worst.entry(self.graph.ends[check.end].timebase.rising()).or_insert(*slack);
        }
        let mut seen = rustc_hash::FxHashSet::default();
        slacks.retain(|(_, check)| {
            let Terminal { place, net, .. } = self.graph.ends[check.end];
            seen.insert((if let Place::Cell(cell) = place { Some(cell) } else { None }, net))
        });
        let path = slacks.first().map(|worst| self.path(&worst.1)).unwrap_or_default();
        let listed = || {
            slacks.iter().take(LISTED).map(|(slack, check)| (*slack, &self.graph.ends[check.end]))
        };
        let roots = self
            .periods
            .keys()
            .filter_map(|clock| if let Timebase::Net(net, _) = clock { Some(*net) } else { None });
        let wanted: rustc_hash::FxHashSet<u32> = path
            .iter()
            .map(|step| step.0)
            .chain(roots)
            .chain(listed().map(|end| end.1.net))
            .collect();
        let names = net_names(flat, |net| wanted.contains(&net));
        let name = |net: u32| names.get(&net).cloned().unwrap_or_default();

        let constrained = given.iter().enumerate().map(|(at, clock)| ClockFigures {
            name: clock.name.clone(),
            period: clock.period,
            slack: worst.get(&Timebase::Clock(at, false)).copied(),
        });
        let free = self.periods.iter().filter_map(|(&clock, &period)| {
            let name = match clock {
                Timebase::Clock(..) => return None,
                Timebase::Net(net, _) => names.get(&net).cloned().unwrap_or("unnamed".into()),
                Timebase::Implied => "clock".into(),
                Timebase::Port | Timebase::Box => "ports".into(),
            };
            Some(ClockFigures { name, period, slack: None })
        });
        let end = |(time, end): (f32, &Terminal)| {
            let name = match end.place {
                Place::Port(_) => name(end.net),
                Place::Cell(cell) => {
                    let mut inputs = setting.pins(cell).filter(|pin| pin.0 == end.net);
                    let pin = inputs.next().map_or("", |pin| &pin.1.name);
                    format!("{}{}/{pin}", prefix(flat, cell.scope), flat.instance(cell).name)
                }
            };
            Point { name, time }
        };
        TimingFigures {
            clocks: constrained.chain(free).collect(),
            critical_path: path
                .into_iter()
                .map(|(net, time)| Point { name: name(net), time })
                .collect(),
            ends: listed().map(end).collect(),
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
