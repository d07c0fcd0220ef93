//! When the paths of a design arrive, and when they are required.

use super::limits::{Allowance, Limits};
use super::tags::{Matcher, Tags};
use super::terminals::{End, Terminals};
use crate::design::clocks::sources::{Clocks, Timebase};
use crate::design::pins::graph::{Edge, Graph, Role};
use crate::design::pins::network::Network;
use crate::design::pins::setting::{Conditions, Logic};
use crate::timing::model::NEVER;
use crate::timing::view::WHENEVER;
use crate::timing::{arrive, require};
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// The paths of one tag through one vertex.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Passage {
    pub tag: u32,
    pub arrival: [f32; 2],
    /// When they must be here, and when they should.
    pub required: [f32; 2],
    pub aim: [f32; 2],
}

type Passages = SmallVec<[Passage; 1]>;

/// The paths of one tag that reach one end with one edge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Check {
    pub end: usize,
    pub tag: u32,
    pub edge: usize,
    /// The longest, with the time that the end needs.
    pub length: f32,
    /// What the constraints allow, with any time that a latch lends.
    pub given: Option<f32>,
    /// Whether they have no slack to speak of, since they only borrow time at a latch.
    pub only_borrows: bool,
    pub is_doubted: bool,
}

pub(crate) struct Analysis<'a> {
    pub conditions: Conditions<'a>,
    pub graph: Graph<'a>,
    pub network: Network,
    pub terminals: Terminals,
    pub matcher: Matcher<'a>,
    limits: Limits<'a>,
    /// For each vertex.
    pub passages: Vec<Passages>,
    pub checks: Vec<Check>,
    /// For each clock that has no constraint, by its rising edge, the shortest period.
    pub periods: BTreeMap<Timebase, f32>,
}

pub(crate) fn latest([rise, fall]: [f32; 2]) -> f32 {
    rise.max(fall)
}

pub(crate) fn earlier(a: [f32; 2], b: [f32; 2]) -> [f32; 2] {
    [a[0].min(b[0]), a[1].min(b[1])]
}

fn add(passages: &mut Passages, tag: u32, arrival: [f32; 2]) {
    match passages.iter_mut().find(|passage| passage.tag == tag) {
        Some(known) => known.arrival = [0, 1].map(|edge| known.arrival[edge].max(arrival[edge])),
        None if latest(arrival) == NEVER => {}
        None => passages.push(Passage { tag, arrival, required: WHENEVER, aim: WHENEVER }),
    }
}

/// Adds each edge of `arrival` under its own tag.
fn add_edges(passages: &mut Passages, mut tag: impl FnMut(usize) -> u32, arrival: [f32; 2]) {
    for edge in (0..2).filter(|&edge| arrival[edge] != NEVER) {
        let mut alone = [NEVER; 2];
        alone[edge] = arrival[edge];
        add(passages, tag(edge), alone);
    }
}

impl<'a> Analysis<'a> {
    /// Times the design with this `logic`, and finds the arrivals.
    pub fn new(
        conditions: Conditions<'a>,
        logic: &[Logic<'a>],
        inferred: &Clocks,
        tags: &'a mut Tags,
    ) -> Self {
        let mut graph = Graph::new(conditions, logic);
        let network = graph.time(conditions);
        let terminals = Terminals::new(&mut graph, &network, conditions, inferred);
        let matcher = Matcher::new(tags, conditions.constraints, &graph, &network);
        let (limits, (passages, checks, periods)) =
            (Limits::new(conditions.constraints), Default::default());
        let mut this = Self {
            conditions,
            graph,
            network,
            terminals,
            matcher,
            limits,
            passages,
            checks,
            periods,
        };
        for round in 0.. {
            this.find_arrivals();
            if !this.find_checks(round) {
                break;
            }
        }
        for check in this.checks.iter().filter(|check| check.given.is_none()) {
            if let Some((clock, share)) = this.clock_of(check) {
                let period = this.periods.entry(clock).or_insert(0.0);
                *period = period.max(check.length / share);
            }
        }
        this
    }

    /// The edges over which paths get to `vertex`. None get to the source of a clock.
    pub fn ways<'b>(
        graph: &'b Graph<'a>,
        network: &Network,
        vertex: u32,
    ) -> impl Iterator<Item = &'b Edge<'a>> + use<'a, 'b> {
        let is_open = !network.sources.contains_key(&vertex);
        graph[vertex].edges.iter().filter(move |edge| is_open && edge.is_passable())
    }

    fn find_arrivals(&mut self) {
        let Self { graph, network, terminals, matcher, passages, .. } = self;
        *passages = vec![Passages::new(); graph.len()];
        for start in &terminals.starts {
            let here = &mut passages[start.vertex as usize];
            add_edges(here, |edge| matcher.launch(start, edge), start.time);
        }
        for &vertex in &graph.order {
            let mut here = std::mem::take(&mut passages[vertex as usize]);
            for edge in Self::ways(graph, network, vertex) {
                for before in &passages[edge.from as usize] {
                    let arrival = arrive([before.arrival].into_iter(), &[edge.delay]);
                    add(&mut here, over(matcher, before.tag, edge), arrival);
                }
            }
            if matcher.is_marked(vertex) {
                for Passage { tag, arrival, .. } in std::mem::take(&mut here) {
                    add_edges(&mut here, |edge| matcher.pass(tag, vertex, edge), arrival);
                }
            }
            passages[vertex as usize] = here;
        }
    }

    /// Lists the checks, and returns whether time that latches lend has moved any start.
    fn find_checks(&mut self, round: usize) -> bool {
        let (Terminals { starts, ends }, mut has_moved) = (&mut self.terminals, false);
        self.checks.clear();
        for (at, end) in ends.iter().enumerate() {
            for &Passage { tag, arrival, .. } in &self.passages[end.vertex as usize] {
                for edge in (0..2).filter(|&edge| arrival[edge] + end.time[edge] != NEVER) {
                    let length = arrival[edge] + end.time[edge];
                    let Allowance { time, may_borrow, only_borrows, is_doubted } =
                        self.limits.allowance(&self.matcher, tag, end, edge);
                    let given = time.map(|time| {
                        if may_borrow { end.with_borrowing(edge, length, time) } else { time }
                    });
                    if let Some(passing) = self.limits.passing(&self.matcher, tag, end, edge) {
                        has_moved |= end.lend(edge, length, passing, round, starts);
                    }
                    let given =
                        given.map(|given| if only_borrows { given.max(length) } else { given });
                    self.checks.push(Check {
                        end: at,
                        tag,
                        edge,
                        length,
                        given,
                        only_borrows,
                        is_doubted,
                    });
                }
            }
        }
        has_moved
    }

    pub fn end(&self, check: &Check) -> &End {
        &self.terminals.ends[check.end]
    }

    /// The check that the paths of `tag` would get at an end that none of them reaches.
    pub fn new_check(&self, tag: u32, end: usize, edge: usize) -> Check {
        let Allowance { time, only_borrows, is_doubted, .. } =
            self.limits.allowance(&self.matcher, tag, &self.terminals.ends[end], edge);
        Check { end, tag, edge, length: NEVER, given: time, only_borrows, is_doubted }
    }

    /// The clock whose period limits the paths of `check`, and the share of it that they have.
    /// The paths from and to ports count as a clock of their own.
    pub fn clock_of(&self, check: &Check) -> Option<(Timebase, f32)> {
        let tag = &self.matcher[check.tag];
        let (launch, capture) = (tag.launch, self.end(check).clocking.timebase);
        match launch.is_clock() && capture.is_clock() {
            _ if tag.is_presumed => None,
            true if launch.rising() != capture.rising() => None,
            true => Some((capture.rising(), if launch == capture { 1.0 } else { 0.5 })),
            false => Some((Timebase::Port, 1.0)),
        }
    }

    /// The tags that the two edges of the paths of `tag` have after `way` to `vertex`.
    pub fn tags_after(matcher: &mut Matcher, tag: u32, way: &Edge, vertex: u32) -> [u32; 2] {
        let tag = over(matcher, tag, way);
        [0, 1].map(|edge| matcher.pass(tag, vertex, edge))
    }

    /// Finds when each passage is required and when it should arrive, from those two lengths for
    /// each check.
    pub fn require(&mut self, lengths: &[[f32; 2]]) {
        let Self { graph, network, terminals, matcher, passages, checks, .. } = self;
        for (check, [limit, aim]) in checks.iter().zip(lengths) {
            let (end, edge) = (&terminals.ends[check.end], check.edge);
            for passage in passages[end.vertex as usize].iter_mut().filter(|p| p.tag == check.tag) {
                passage.required[edge] = passage.required[edge].min(limit - end.time[edge]);
                passage.aim[edge] = passage.aim[edge].min(aim - end.time[edge]);
            }
        }
        for &vertex in graph.order.iter().rev() {
            let here = std::mem::take(&mut passages[vertex as usize]);
            for way in Self::ways(graph, network, vertex) {
                for before in &mut passages[way.from as usize] {
                    let tags = Self::tags_after(matcher, before.tag, way, vertex);
                    let after = tags.map(|tag| here.iter().find(|after| after.tag == tag));
                    let times = |of: fn(&Passage) -> [f32; 2]| {
                        [0, 1].map(|edge| after[edge].map_or(WHENEVER, of)[edge])
                    };
                    before.required = earlier(
                        before.required,
                        require(times(|after| after.required), &way.delay),
                    );
                    before.aim = earlier(before.aim, require(times(|after| after.aim), &way.delay));
                }
            }
            passages[vertex as usize] = here;
        }
    }
}

/// What `tag` becomes over `edge`.
fn over(matcher: &mut Matcher, tag: u32, edge: &Edge) -> u32 {
    if matches!(edge.role, Role::Presumed | Role::Latch) { matcher.presume(tag) } else { tag }
}
