//! How long each path may get, given how long it was in the input.
//!
//! | Paths that | May take |
//! |---|---|
//! | Meet their constraint | What it gives |
//! | Fail it by less than timers differ on their clock | As long as they were |
//! | Fail it by more | As long as the worst that have their tag and their capturing clock |
//! | Have none | As long as the longest of those, and so each clock keeps its period |
//! | Are doubted | As long as the longest with their tag to the same end, and no more than the above |

use super::analysis::{Analysis, Check};
use super::renumbering::Renumbering;
use crate::design::clocks::constraints::Point;
use crate::design::clocks::sources::Timebase;
use crate::timing::view::Goal;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The shares of a limit by which a path may seem to miss it: what the search's own timer rounds
/// away, and for a path that is only held to its old length, what that timer does not see.
const ROUNDING: f32 = 2e-5;
const DOUBTED_TOLERANCE: f32 = 1e-3;
const HELD_TOLERANCE: f32 = 5e-3;

/// A tag and what captures it, and the same at one end.
type Group = (u32, Timebase);
type Ending = (Group, Option<Point>);

/// The timing of the input, as far as limits depend on it.
#[derive(Clone, Default)]
pub(crate) struct Baseline {
    longest: FxHashMap<Group, f32>,
    /// The worst miss of each end that fails, and of each group.
    failing: FxHashMap<Ending, f32>,
    misses: FxHashMap<Group, f32>,
    doubted: FxHashMap<Ending, f32>,
    periods: BTreeMap<Timebase, f32>,
    /// The factor by which the paths that are held may grow.
    stretch: f32,
}

/// How urgent a design's paths are.
#[derive(Clone, Copy)]
pub(crate) struct Urgency {
    /// The period that the most urgent path should have.
    pub period: f32,
    /// What ranks corners: that path's miss of its constraint, or without constraints that period.
    pub rank: f32,
}

fn ending(analysis: &Analysis, check: &Check) -> Ending {
    let end = analysis.end(check);
    ((check.tag, end.clocking.timebase), end.point)
}

fn raise<Key: Eq + std::hash::Hash>(values: &mut FxHashMap<Key, f32>, key: Key, value: f32) {
    values.entry(key).and_modify(|old| *old = old.max(value)).or_insert(value);
}

impl Baseline {
    pub fn new(input: &Analysis, stretch: f32) -> Self {
        let mut this = Self { periods: input.periods.clone(), stretch, ..Self::default() };
        for check in &input.checks {
            let ending = ending(input, check);
            match check.given {
                None => raise(&mut this.longest, ending.0, check.length),
                Some(given) if check.length > given => {
                    raise(&mut this.failing, ending, check.length - given);
                    raise(&mut this.misses, ending.0, check.length - given);
                }
                Some(_) => {}
            }
            if check.is_doubted {
                raise(&mut this.doubted, ending, check.length);
            }
        }
        this
    }

    /// The same limits for a revision of the design.
    pub fn renumbered(&self, new: &Renumbering) -> Self {
        let group = |(tag, clock): Group| (tag, new.timebase(clock));
        let groups =
            |all: &FxHashMap<Group, f32>| all.iter().map(|(&key, &it)| (group(key), it)).collect();
        let endings = |all: &FxHashMap<Ending, f32>| {
            let ending = |(own, point): Ending| match point {
                Some(point) => Some((group(own), Some(new.point(point)?))),
                None => Some((group(own), None)),
            };
            all.iter().filter_map(|(&key, &it)| Some((ending(key)?, it))).collect()
        };
        Self {
            longest: groups(&self.longest),
            failing: endings(&self.failing),
            misses: groups(&self.misses),
            doubted: endings(&self.doubted),
            periods: self.periods.iter().map(|(&clock, &it)| (new.timebase(clock), it)).collect(),
            stretch: self.stretch,
        }
    }

    fn stretched(&self, length: f32) -> f32 {
        length + length.abs() * (self.stretch - 1.0)
    }

    /// The period that `clock` must keep.
    fn period(&self, analysis: &Analysis, clock: Timebase) -> Option<f32> {
        match clock {
            Timebase::Clock(at, _) => Some(analysis.conditions.constraints.clocks[at].period),
            _ => self.periods.get(&clock.rising()).map(|&period| self.stretched(period)),
        }
    }

    /// The longest that the paths of `check` may be, or `None` if there must be none.
    pub fn limit(&self, analysis: &Analysis, check: &Check) -> Option<f32> {
        let ending = ending(analysis, check);
        let miss = match self.failing.get(&ending) {
            Some(&own) if own <= analysis.end(check).clocking.caution => own,
            Some(_) => self.misses[&ending.0],
            None => 0.0,
        };
        let given = check.given.map(|given| given + miss);
        if check.is_doubted {
            let held = self.stretched(*self.doubted.get(&ending)?);
            return Some(given.map_or(held, |given| given.min(held)));
        }
        given.or_else(|| {
            // A path from a port may take the period of the clock that captures it.
            let tag = &analysis.matcher[check.tag];
            let period = match (tag.launch, ending.0.1) {
                (Timebase::Port, clock) | (clock @ Timebase::Clock(..), Timebase::Port)
                    if clock.is_clock() && !tag.is_presumed =>
                {
                    self.period(analysis, clock)
                }
                _ => None,
            };
            let longest = self.longest.get(&ending.0).map(|&longest| self.stretched(longest));
            longest.into_iter().chain(period).reduce(f32::max)
        })
    }

    /// By how much the paths of `check` are too long, if they are.
    pub fn excess(&self, analysis: &Analysis, check: &Check) -> Option<f32> {
        let limit = self.limit(analysis, check)?;
        let is_met = check.given.is_some_and(|given| given <= limit && limit <= given);
        let share = match (is_met, check.is_doubted) {
            (true, _) => ROUNDING,
            (false, true) => DOUBTED_TOLERANCE,
            (false, false) => HELD_TOLERANCE,
        };
        let scale = self.period(analysis, analysis.end(check).clocking.timebase).unwrap_or(0.0);
        let excess = check.length - limit;
        (excess > share * scale.max(limit.abs())).then_some(excess)
    }

    /// Finds when each passage of `analysis` is required, and when it should arrive for `goal`.
    /// Unless it `counts_ports`, the paths at the ports of a design with a clock are only held.
    pub fn require(&self, analysis: &mut Analysis, goal: Goal, counts_ports: bool) -> Urgency {
        let counts_ports = counts_ports || self.periods.keys().all(|clock| !clock.is_clock());
        let counted = self.periods.iter().filter(|found| counts_ports || found.0.is_clock());
        let slowest = counted.fold(0.0, |slowest, found| found.1.max(slowest));
        let has_constraints =
            analysis.checks.iter().any(|check| check.given.is_some_and(f32::is_finite));
        let (mut urgency, mut period, mut span) = (f32::NEG_INFINITY, 0.0_f32, 0.0_f32);
        let mut lengths = Vec::with_capacity(analysis.checks.len());
        for check in &analysis.checks {
            let clock = analysis.clock_of(check).filter(|found| counts_ports || found.0.is_clock());
            let unconstrained =
                clock.filter(|_| !has_constraints).and_then(|(clock, share)| match goal {
                    Goal::Speed => Some(slowest * share),
                    _ if clock == Timebase::Port => Some(slowest * self.stretch),
                    _ => Some(self.period(analysis, clock)? * share),
                });
            let aim = check.given.or(unconstrained).unwrap_or(f32::INFINITY);
            if aim.is_finite() {
                span = span.max(check.length);
                if check.length - aim > urgency {
                    (urgency, period) = (check.length - aim, aim.max(check.length));
                }
            }
            lengths.push([self.limit(analysis, check).unwrap_or(check.length), aim]);
        }
        analysis.require(&lengths);
        let period = period.max(span / 4.0);
        Urgency { period, rank: if has_constraints { urgency } else { slowest } }
    }
}
