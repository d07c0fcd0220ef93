//! A module as its flip-flops and their next values.

use super::classes::{self, State};
use super::kinds::{FORCE, STATE};
use super::register::Register;
use crate::revise::bench::Bench;
use crate::revise::logic::whole::Whole;
use crate::truth::Truth;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Machine {
    pub all: Vec<Register>,
    /// The module's logic, with a gate for each next value.
    pub whole: Whole,
    pub states: Vec<State>,
}

impl Bench<'_> {
    pub(super) fn machine(&self) -> Machine {
        let all = (0..self.module.instances.len() as u32).filter_map(|index| self.register(index));
        let (mut all, mut whole) = (Vec::from_iter(all), self.whole().clone());
        all.sort_by_key(Register::key);
        let mut timings = FxHashMap::default();
        let state = |Register { kind, nets, clock, .. }: &Register| {
            let level = kind.has(FORCE).then(|| !kind.passing_level(FORCE));
            let next = timings.len();
            let given = self.module.initial.iter().find(|first| first.0 == nets[STATE]);
            State {
                value: self.signal(nets[STATE]),
                next: whole.add(kind.table, nets),
                first: kind.first.or(given.map(|first| first.1)),
                forced: level.map(|level| kind.table.cofactor(FORCE, level) == Truth::ONE),
                stays: true,
                timing: *timings.entry((*clock, kind.clock.1, nets[FORCE], level)).or_insert(next),
            }
        };
        let states = all.iter().map(state).collect();
        Machine { all, whole, states }
    }

    /// The flip-flops that have a first value, or that random inputs soon give a known one. Any other might keep
    /// what it woke up with, and so two copies of it might differ for ever.
    pub(in crate::revise) fn flushed(&self) -> FxHashSet<u32> {
        let Machine { all, whole, states } = self.machine();
        let known = classes::known(&whole.netlist, &states);
        let is_flushed = |at: &usize| states[*at].first.is_some() || known[*at].last() == Some(&!0);
        (0..all.len()).filter(is_flushed).map(|at| all[at].index).collect()
    }
}
