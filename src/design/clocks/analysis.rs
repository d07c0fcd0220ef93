//! When the paths of a design arrive and when they are due.
//!
//! Paths fall into *groups*, by their tag and what captures them. A group that the constraints do
//! not limit, or that fails them, may take as long as its longest path did.

use super::graph::{Graph, Terminal};
use super::limits::{Limits, Tag};
use super::sources::Timebase;
use crate::timing::model::NEVER;
use crate::timing::view::{FORBIDDEN, Goal, WHENEVER};
use crate::timing::{arrive, require};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The paths of one tag through one vertex.
#[derive(Clone, Copy, Debug)]
pub(super) struct Passage {
    pub tag: u32,
    pub arrival: [f32; 2],
    /// When they must be here, and when they should.
    pub due: [f32; 2],
    pub aim: [f32; 2],
}

/// The paths of one tag to one end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Check {
    pub end: usize,
    pub tag: u32,
    /// The longest, with the time that the end needs.
    pub length: f32,
    /// What the constraints allow.
    pub given: Option<f32>,
}

/// A tag, what captures it, and the bits of the time that the constraints give.
type Group = (u32, Timebase, Option<u32>);

pub(super) struct Analysis<'a> {
    pub graph: Graph,
    pub limits: Limits<'a>,
    /// For each vertex.
    pub passages: Vec<Vec<Passage>>,
    pub checks: Vec<Check>,
    /// For each clock that has no constraint, by its rising edge, the shortest period.
    pub periods: BTreeMap<Timebase, f32>,
    longest: FxHashMap<Group, f32>,
    /// The factor by which the paths that have no constraint may grow.
    stretch: f32,
}

pub(super) fn latest([rise, fall]: [f32; 2]) -> f32 {
    rise.max(fall)
}

fn earlier(a: [f32; 2], b: [f32; 2]) -> [f32; 2] {
    [a[0].min(b[0]), a[1].min(b[1])]
}

fn add(passages: &mut Vec<Passage>, tag: u32, arrival: [f32; 2]) {
    match passages.iter_mut().find(|passage| passage.tag == tag) {
        Some(known) => known.arrival = [0, 1].map(|edge| known.arrival[edge].max(arrival[edge])),
        None if latest(arrival) == NEVER => {}
        None => passages.push(Passage { tag, arrival, due: WHENEVER, aim: WHENEVER }),
    }
}

impl<'a> Analysis<'a> {
    /// Finds the arrivals.
    pub fn new(graph: Graph, mut limits: Limits<'a>, stretch: f32) -> Self {
        let mut passages: Vec<Vec<Passage>> = vec![Vec::new(); graph.nets.len()];
        for start in graph.starts.iter().filter(|start| start.vertex > 2) {
            add(&mut passages[start.vertex as usize], limits.launch(start), start.time);
        }
        for &vertex in &graph.order {
            let mut here = std::mem::take(&mut passages[vertex as usize]);
            let net = ((vertex as usize) < graph.drives.len()).then_some(vertex);
            for edge in &graph.edges[vertex as usize] {
                for before in &passages[edge.from as usize] {
                    let arrival = arrive([before.arrival].into_iter(), &[edge.delay]);
                    add(&mut here, limits.pass(before.tag, edge, net), arrival);
                }
            }
            here.shrink_to_fit();
            passages[vertex as usize] = here;
        }
        let (periods, longest) = (BTreeMap::new(), FxHashMap::default());
        let mut this =
            Self { graph, limits, passages, checks: Vec::new(), periods, longest, stretch };
        for (at, end) in this.graph.ends.iter().enumerate() {
            for &Passage { tag, arrival, .. } in &this.passages[end.vertex as usize] {
                let length = latest([0, 1].map(|edge| arrival[edge] + end.time[edge]));
                let check = Check { end: at, tag, length, given: this.limits.given(tag, end) };
                let longest = this
                    .longest
                    .entry((tag, end.timebase, check.given.map(f32::to_bits)))
                    .or_insert(NEVER);
                *longest = longest.max(length);
                if let Some((clock, share)) =
                    this.clock_of(tag, end).filter(|_| check.given.is_none())
                {
                    let period = this.periods.entry(clock).or_insert(0.0);
                    *period = period.max(length / share);
                }
                this.checks.push(check);
            }
        }
        this
    }

    /// The clock whose period limits the paths of `tag` to `end`, and the share of it that they have.
    /// The paths from and to ports count as a clock of their own.
    pub fn clock_of(&self, tag: u32, end: &Terminal) -> Option<(Timebase, f32)> {
        let tag = &self.limits.tags[tag as usize];
        let (launch, capture) = (tag.launch, end.timebase);
        match launch.is_clock() && capture.is_clock() {
            _ if tag.is_presumed => None,
            true if launch.rising() != capture.rising() => None,
            true => Some((capture.rising(), if launch == capture { 1.0 } else { 0.5 })),
            false => Some((Timebase::Port, 1.0)),
        }
    }

    /// The period that `clock` must keep.
    fn period(&self, clock: Timebase) -> Option<f32> {
        match clock {
            Timebase::Clock(at, _) => Some(self.limits.setting.constraints.clocks[at].period),
            _ => self.periods.get(&clock.rising()).map(|period| period * self.stretch),
        }
    }

    /// The longest that the paths of `tag` to `end` may be, or `None` if there must be none.
    fn limit(&self, tag: u32, end: &Terminal) -> Option<f32> {
        let given = self.limits.given(tag, end);
        let longest = self.longest.get(&(tag, end.timebase, given.map(f32::to_bits))).copied();
        if let Some(given) = given {
            return Some(longest.map_or(given, |longest| longest.max(given)));
        }
        // A path from a port may take the period of the clock that captures it.
        let Tag { launch, is_presumed, .. } = self.limits.tags[tag as usize];
        let period = match (launch, end.timebase) {
            (Timebase::Port, clock) | (clock @ Timebase::Clock(..), Timebase::Port)
                if clock.is_clock() && !is_presumed =>
            {
                self.period(clock)
            }
            _ => None,
        };
        [longest.map(|longest| longest * self.stretch), period]
            .into_iter()
            .flatten()
            .reduce(f32::max)
    }

    /// When the paths of `tag` are due at the vertex of `end`.
    pub fn due(&self, tag: u32, end: &Terminal) -> [f32; 2] {
        self.limit(tag, end)
            .map_or(FORBIDDEN, |limit| end.time.map(|time| (limit - time).min(WHENEVER[0])))
    }

    /// Finds when each passage is due, and when it should arrive for `goal`. Returns the period
    /// that the most urgent path should have. Unless it `counts_ports`, the paths at the ports of a
    /// design with a clock are only held.
    pub fn require(&mut self, goal: Goal, counts_ports: bool) -> f32 {
        let counts_ports = counts_ports || self.periods.keys().all(|clock| !clock.is_clock());
        let counted = self.periods.iter().filter(|found| counts_ports || found.0.is_clock());
        let slowest = counted.fold(0.0, |slowest, found| found.1.max(slowest));
        let has_constraints =
            self.checks.iter().any(|check| check.given.is_some_and(f32::is_finite));
        let (mut urgency, mut period, mut span) = (NEVER, 0.0_f32, 0.0_f32);
        for check in &self.checks {
            let end = &self.graph.ends[check.end];
            let due = self.due(check.tag, end);
            let clock =
                self.clock_of(check.tag, end).filter(|found| counts_ports || found.0.is_clock());
            let unconstrained =
                clock.filter(|_| !has_constraints).and_then(|(clock, share)| match goal {
                    Goal::Speed => Some(slowest * share),
                    _ if clock == Timebase::Port => Some(slowest * self.stretch),
                    _ => Some(self.period(clock)? * share),
                });
            let aim = check.given.or(unconstrained).unwrap_or(f32::INFINITY);
            if aim.is_finite() {
                span = span.max(check.length);
                if check.length - aim > urgency {
                    (urgency, period) = (check.length - aim, aim.max(check.length));
                }
            }
            for passage in self.passages[end.vertex as usize]
                .iter_mut()
                .filter(|passage| passage.tag == check.tag)
            {
                passage.due = earlier(passage.due, due);
                passage.aim = earlier(passage.aim, end.time.map(|time| aim - time));
            }
        }
        for &vertex in self.graph.order.iter().rev() {
            let here = std::mem::take(&mut self.passages[vertex as usize]);
            let net = ((vertex as usize) < self.graph.drives.len()).then_some(vertex);
            for edge in &self.graph.edges[vertex as usize] {
                for before in &mut self.passages[edge.from as usize] {
                    let tag = self.limits.pass(before.tag, edge, net);
                    if let Some(after) = here.iter().find(|after| after.tag == tag) {
                        before.due = earlier(before.due, require(after.due, &edge.delay));
                        before.aim = earlier(before.aim, require(after.aim, &edge.delay));
                    }
                }
            }
            self.passages[vertex as usize] = here;
        }
        period.max(span / 4.0)
    }
}
