//! What the constraints allow a path, by its clocks and the exceptions that it matches.

use super::tags::{Matcher, Tag};
use super::terminals::End;
use crate::design::clocks::constraints::{
    Clock, ClockEdge, Constraints, Exception, Point, Points, Rule,
};
use crate::design::clocks::sources::Timebase;
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// The periods of the slower of two clocks that are searched for their closest edges, and the most
/// of the launching one.
const SEARCHED_PERIODS: f64 = 1000.0;
const MOST_PERIODS: f64 = 100_000.0;

/// What the constraints say of some paths to one end.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Allowance {
    /// Their greatest length, if they have one. It is infinite for a false path.
    pub time: Option<f32>,
    /// Whether they may take longer by borrowing time at a latch.
    pub may_borrow: bool,
    /// Whether they only borrow time there and cannot fail, as their clock is none or unrelated.
    pub only_borrows: bool,
    /// Whether a command that was not understood may bear on them.
    pub is_doubted: bool,
}

/// How some paths pass a latch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Passing {
    /// The length from which they borrow time.
    pub time: f32,
    /// The time from the launching edge to the ideal edge that opens the latch.
    pub opening: f32,
    /// The credit that a timer may give for the clock's shared path, beyond that which `time` has.
    pub further_credit: f32,
    pub is_doubted: bool,
}

pub(crate) struct Limits<'a> {
    constraints: &'a Constraints,
    /// The least time from a launching edge to a capturing one, for the pairs met so far.
    gaps: RefCell<FxHashMap<[ClockEdge; 2], f32>>,
}

/// Of two exceptions on a path the higher counts, and of two equal ones the tighter, as in OpenSTA.
fn priority(exception: &Exception) -> (u8, [bool; 6]) {
    let Exception { rule, from, through, to, is_for_hold_too, .. } = exception;
    let has_points = |list: &Option<Points>| list.iter().any(|list| list.points().next().is_some());
    let kind = match rule {
        Rule::False => 3,
        Rule::MaxDelay { .. } => 2,
        Rule::Multicycle { .. } => 1,
        Rule::Doubted => 0,
    };
    let has_clocks = |list: &Option<Points>| list.is_some() && !has_points(list);
    let details = [
        has_points(from),
        has_points(to),
        !through.is_empty(),
        has_clocks(from),
        has_clocks(to),
        !is_for_hold_too,
    ];
    (kind, details)
}

fn edge_of(timebase: Timebase) -> Option<ClockEdge> {
    if let Timebase::Clock(clock, is_falling) = timebase { Some((clock, is_falling)) } else { None }
}

/// What the paths of `tag` to `end` get back, as both ends see the same latency of one clock.
fn credit(tag: &Tag, end: &End) -> f32 {
    let is_one_clock = tag.launch.rising() == end.clocking.timebase.rising();
    if is_one_clock { end.clocking.credit.min(f32::from_bits(tag.credit)) } else { 0.0 }
}

impl<'a> Limits<'a> {
    pub fn new(constraints: &'a Constraints) -> Self {
        Self { constraints, gaps: RefCell::default() }
    }

    /// What the paths of `tag` get that reach `end` with `edge`. A latch may borrow more.
    pub fn allowance(&self, matcher: &Matcher, tag: u32, end: &End, edge: usize) -> Allowance {
        // A latch is checked at the edge that closes it.
        self.under(matcher.matching(tag, end, edge, end.latch.is_some()), &matcher[tag], end).0
    }

    /// How those paths pass the latch at `end`, by the exceptions on the edge that opens it. A false
    /// path ends there, and so does one under a `set_max_delay`.
    pub fn passing(&self, matcher: &Matcher, tag: u32, end: &End, edge: usize) -> Option<Passing> {
        let (latch, to) = (end.latch.as_ref()?, edge_of(end.clocking.timebase)?);
        let (exceptions, tag) = (matcher.matching(tag, end, edge, false), &matcher[tag]);
        let (Allowance { time, is_doubted, .. }, has_limit) = self.under(exceptions, tag, end);
        let from = edge_of(tag.launch);
        let may_share =
            tag.has_spread && from.is_some_and(|from| self.may_share_a_path(from.0, to.0));
        let further_credit = if may_share { latch.spread - credit(tag, end) } else { 0.0 };
        Some(Passing {
            time: time.filter(|time| time.is_finite() && !has_limit)?,
            opening: from.map_or_else(|| self.first(to), |from| self.gap(from, to, end)),
            further_credit: further_credit.max(0.0),
            is_doubted,
        })
    }

    /// What these `exceptions` allow the paths of `tag`, and whether that is by a `set_max_delay`.
    fn under(&self, mut exceptions: Vec<&Exception>, tag: &Tag, end: &End) -> (Allowance, bool) {
        let is_named = exceptions.extract_if(.., |found| found.rule == Rule::Doubted).count() > 0;
        // What a port allows a register with no clock is no more than a convention.
        let is_loose = matches!(tag.launch, Timebase::Net(..) | Timebase::Implied)
            && matches!(end.point, Some(Point::Port(_)))
            && edge_of(end.clocking.timebase).is_some();
        let is_doubted = is_named || is_loose || tag.is_doubted || end.clocking.is_doubted;
        let highest = exceptions.iter().map(|found| priority(found)).max();
        let rules = exceptions.iter().filter(|found| Some(priority(found)) == highest);
        let rules = rules.map(|found| Some(found.rule)).chain(highest.is_none().then_some(None));
        let has_limit = rules.clone().any(|rule| matches!(rule, Some(Rule::MaxDelay { .. })));
        let may_borrow = !rules
            .clone()
            .any(|rule| matches!(rule, Some(Rule::MaxDelay { ignores_latency: true, .. })));
        let times = rules.filter_map(|rule| self.time(tag, end, rule));
        let time = times.reduce(f32::min).filter(|time| !tag.is_presumed || time.is_infinite());
        let clocks = edge_of(tag.launch).zip(edge_of(end.clocking.timebase));
        let only_borrows = end.latch.is_some()
            && clocks.map_or(!has_limit, |(from, to)| self.are_unrelated(from, to));
        (Allowance { time, may_borrow, only_borrows, is_doubted }, has_limit)
    }

    fn may_share_a_path(&self, a: usize, b: usize) -> bool {
        let [a, b] = [a, b].map(|clock| &self.constraints.clocks[clock]);
        a.master.or(b.master).is_some() || a.sources.iter().any(|own| b.sources.contains(own))
    }

    /// When an edge of a clock first comes.
    fn first(&self, (clock, is_falling): ClockEdge) -> f32 {
        self.constraints.clocks[clock].edges[usize::from(is_falling)]
    }

    fn are_unrelated(&self, from: ClockEdge, to: ClockEdge) -> bool {
        self.constraints.unrelated.contains(&[from.0, to.0])
    }

    /// The time that a `rule` gives, or that the clocks alone do.
    fn time(&self, tag: &Tag, end: &End, rule: Option<Rule>) -> Option<f32> {
        let (constraints, capture) = (self.constraints, end.clocking);
        let (from, to) = (edge_of(tag.launch), edge_of(capture.timebase));
        let clocks = from.zip(to);
        // In OpenSTA, a path from an unrelated clock still borrows time at a latch.
        let is_unrelated =
            end.latch.is_none() && clocks.is_some_and(|(from, to)| self.are_unrelated(from, to));
        let between = clocks.and_then(|(from, to)| constraints.uncertainties.get(&[from, to]));
        let uncertainty = between.copied().unwrap_or(capture.uncertainty);
        let credit = credit(tag, end);
        let is_port = matches!(end.point, Some(Point::Port(_)));
        let has_no_register = is_port || end.is_gating;
        let cycles = match rule {
            Some(Rule::False) => return Some(f32::INFINITY),
            // In OpenSTA, clock groups lift no such limit from a port or a gate.
            Some(Rule::MaxDelay { .. }) if is_unrelated && !has_no_register => {
                return Some(f32::INFINITY);
            }
            Some(Rule::MaxDelay { time, ignores_latency: true }) => {
                return Some(time + f32::from_bits(tag.latency) - capture.latency);
            }
            // Its versions differ in whether their clock counts here, so the tighter reading does.
            Some(Rule::MaxDelay { time, .. }) if has_no_register => {
                return Some(time - capture.latency.max(uncertainty));
            }
            Some(Rule::MaxDelay { time, .. }) => {
                let early = clocks
                    .filter(|_| end.latch.is_some())
                    .map(|(from, to)| self.gap(from, to, end));
                return Some(time + early.unwrap_or(0.0).min(0.0) - uncertainty + credit);
            }
            _ if is_unrelated => return Some(f32::INFINITY),
            Some(Rule::Multicycle { cycles, of_launch }) => {
                let clock = if of_launch { from.or(to)? } else { to? };
                (cycles as f32 - 1.0) * constraints.clocks[clock.0].period
            }
            None | Some(Rule::Doubted) => 0.0,
        };
        let gap = match (from, to?) {
            (Some(from), to) => self.gap(from, to, end),
            // In OpenSTA, a path with no clock begins at time zero, and borrows time at a latch.
            (None, to) if end.latch.is_some() && tag.launch != Timebase::Box => self.first(to),
            // At a port it has until the second of the capturing edges.
            (None, to) if is_port && tag.launch != Timebase::Box => {
                self.first(to) + constraints.clocks[to.0].period
            }
            (None, _) => return None,
        };
        Some(gap + cycles - uncertainty + credit)
    }

    /// The time from the edge `from` to the edge `to` that captures it at `end`. For a latch that is
    /// the opening before the next closing.
    fn gap(&self, from: ClockEdge, (clock, is_falling): ClockEdge, end: &End) -> f32 {
        let (to, pulse) = match &end.latch {
            Some(latch) => ((clock, !is_falling), latch.pulse),
            None => ((clock, is_falling), 0.0),
        };
        let clocks = &self.constraints.clocks;
        let find = || closest(&clocks[from.0], from.1, &clocks[to.0], to.1);
        *self.gaps.borrow_mut().entry([from, to]).or_insert_with(find) - pulse
    }
}

/// The least time from an edge of `launch` to the next of `capture`.
fn closest(launch: &Clock, is_from_falling: bool, capture: &Clock, is_to_falling: bool) -> f32 {
    let (from, to) =
        (launch.edges[usize::from(is_from_falling)], capture.edges[usize::from(is_to_falling)]);
    let (period, near) =
        (f64::from(capture.period), f64::from(capture.period.min(launch.period)) * 1e-4);
    let cycles = SEARCHED_PERIODS * (period / f64::from(launch.period)).max(1.0);
    let mut least = period;
    for cycle in 0..=cycles.min(MOST_PERIODS) as u32 {
        let elapsed = f64::from(cycle) * f64::from(launch.period);
        if cycle > 0 && (elapsed + near) % period < 2.0 * near {
            break;
        }
        let gap = (f64::from(to - from) - elapsed).rem_euclid(period);
        least = least.min(if gap < near { period } else { gap });
    }
    least as f32
}
