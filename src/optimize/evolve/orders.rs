//! Decides how each child is made, of whom, and with how much work.
//!
//! Some circuits gain by many short detours, others only by long, hot runs, and others by luck in the
//! first run. So there is some of each, and more of what has lately paid.

use super::population::Member;
use crate::optimize::params::Params;
use crate::optimize::tuning::budget::PER_CELL;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The lengths, as efforts. Each is drawn half as often as the one before, and so gets as much work.
const LENGTHS: [f64; 5] = [0.25, 0.5, 1.0, 2.0, 4.0];
/// Only detours are short: a short run is too cold to move a netlist that has settled. Other births
/// have this many of the longest lengths.
const LONG: usize = 2;
/// How often each birth is drawn if all pay alike. Detours and mixtures then get about the same work,
/// and fresh starts a third of that.
const WEIGHTS: [f64; 3] = [0.1, 0.3, 1.0];
/// The share of a timed run that an effort of 1 stands for. A thread then has 10 to 35 children.
const SHARE: f64 = 1.0 / 24.0;
/// The most of the time that one child gets, so that there are a few generations.
const MOST_SHARE: f64 = 0.25;
/// The most seconds for each signal at an effort of 1. That is several of the engines' coolings
/// already, so a longer run has more children instead.
const MOST_PER_SIGNAL: f64 = 0.1;
/// What is left of a birth's record after each child, and the odds that it keeps if it never wins.
const MEMORY: f64 = 0.9;
const LEAST_ODDS: f64 = 0.05;

/// How a child's start is made.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Birth {
    /// It is the input.
    Fresh,
    /// The parents are mixed.
    Mixed,
    /// That mixture is shrunk in other cells, which undoes what the engines cannot.
    Detour,
}

/// The orders for one child.
pub struct Order {
    pub birth: Birth,
    /// `None` if there are no members yet. A fresh child only has to beat the first.
    pub parents: Option<[Arc<Member>; 2]>,
    /// The deadline is that of all breeding.
    pub params: Params,
    /// The time for its searches, if they are not counted.
    pub time: Option<Duration>,
}

/// Gives the orders of one run.
pub struct Breeder<'a> {
    params: &'a Params,
    began: Instant,
    rng: fastrand::Rng,
    /// How many children have been ordered.
    pub born: u64,
    /// For each birth, the share of its latest children that beat their first parent.
    odds: [f64; 3],
    /// How much longer than ordered the last detour took, and how long the last proof did. Both can
    /// be seconds for arithmetic.
    overrun: Duration,
    pub proof: Duration,
}

impl<'a> Breeder<'a> {
    /// For a run that starts now, with `members`.
    pub fn new(params: &'a Params, members: &[Arc<Member>]) -> Self {
        // A run that goes on from earlier ones must not draw what they drew.
        let seed = members.iter().fold(params.seed, |seed, member| member.mixed_into(seed));
        Self {
            params,
            began: Instant::now(),
            rng: fastrand::Rng::with_seed(seed),
            born: 0,
            odds: [0.5; 3],
            overrun: Duration::ZERO,
            proof: Duration::ZERO,
        }
    }

    /// The next child of `members`, which are cheapest first, unless there is no time for one.
    pub fn order(&mut self, members: &[Arc<Member>]) -> Option<Order> {
        let Self { params, rng, odds, .. } = self;
        let now = Instant::now();
        // The last child must leave time for its proof.
        let end = params.deadline.map(|end| end.checked_sub(self.proof).unwrap_or(now));
        if end.is_some_and(|end| now >= end) {
            return None;
        }
        let first = rng.choice(0..members.len()).min(rng.choice(0..members.len()));
        let parents = first.map(|first| {
            let second = (first + rng.usize(1..members.len().max(2))) % members.len();
            [first, second].map(|at| members[at].clone())
        });
        let [fresh, mixed, detour] = [0, 1, 2].map(|at| WEIGHTS[at] * (odds[at] + LEAST_ODDS));
        let has_time = end.is_none_or(|end| now + self.overrun < end);
        let birth = match rng.f64() * (fresh + mixed + if has_time { detour } else { 0.0 }) {
            draw if draw < fresh || parents.is_none() => Birth::Fresh,
            draw if draw < fresh + mixed => Birth::Mixed,
            _ => Birth::Detour,
        };
        // The first is of the longest, so that a short run is not far behind a plain one.
        let lengths = match birth {
            _ if parents.is_none() => 1,
            Birth::Detour => LENGTHS.len(),
            _ => LONG,
        };
        let halvings = rng.u32(1..1 << lengths).ilog2() as usize;
        let effort = params.effort * LENGTHS[LENGTHS.len() - 1 - halvings];
        let time = params.deadline.map(|end| {
            let whole = (end - self.began).as_secs_f64();
            let signals = members.first().map(|best| best.logic.nodes().len() as f64);
            let least = signals.map_or(0.0, |n| n * PER_CELL * 1e-9 * params.effort.min(1.0));
            let most = signals.map_or(whole, |n| n * MOST_PER_SIGNAL * effort);
            let seconds = (whole * SHARE * effort).min(most).max(least);
            Duration::from_secs_f64(seconds.min(whole * MOST_SHARE))
        });
        let params = Params { effort, deadline: end, seed: rng.u64(..), jobs: 1, ..params.clone() };
        self.born += 1;
        Some(Order { birth, parents, params, time })
    }

    /// Notes whether the child of `order` `wins` over its first parent, and how long it `took`.
    pub fn score(&mut self, order: &Order, wins: bool, took: Duration) {
        let odds = &mut self.odds[order.birth as usize];
        *odds = *odds * MEMORY + if wins { 1.0 - MEMORY } else { 0.0 };
        if let Some(time) = order.time.filter(|_| order.birth == Birth::Detour) {
            self.overrun = took.saturating_sub(time);
        }
    }
}
