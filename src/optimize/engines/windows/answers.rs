//! The table that the solver fills: the cheapest circuits for the relations that keep coming up.
//!
//! It lasts for the whole search. In one epoch every job reads the same table and writes to a copy
//! of its own, and the copies are merged in order, so a result does not depend on the threads.

use crate::netlist::Netlist;
use crate::optimize::tuning::windows::RELATIONS;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What is known about one relation.
#[derive(Clone, Default)]
pub struct Entry {
    /// The cheapest circuits found and some that are nearly as cheap, each with its area, which rises.
    pub circuits: Option<Arc<[(i64, Netlist)]>>,
    /// The solver has shown that nothing of about as many cells has less area.
    pub floor: i64,
    /// How often it has been solved, and asked for since.
    pub attempts: u8,
    pub asked: u32,
}

impl Entry {
    pub fn area(&self) -> i64 {
        self.circuits
            .as_ref()
            .and_then(|circuits| circuits.first())
            .map_or(i64::MAX, |first| first.0)
    }
}

/// Entries by the hash of a relation in normal form. A collision costs a rejected proposal.
#[derive(Default)]
pub struct Answers {
    shared: Arc<FxHashMap<u64, Entry>>,
    own: FxHashMap<u64, Entry>,
}

impl Answers {
    pub fn get(&self, key: u64) -> Option<&Entry> {
        self.own.get(&key).or_else(|| self.shared.get(&key))
    }

    pub fn entry(&mut self, key: u64) -> &mut Entry {
        forget_if_full(&mut self.own);
        self.own.entry(key).or_insert_with(|| self.shared.get(&key).cloned().unwrap_or_default())
    }

    /// A table for one job.
    pub fn fork(&self) -> Self {
        Self { shared: self.shared.clone(), own: FxHashMap::default() }
    }

    /// Takes in what some forks have learned.
    pub fn merge(&mut self, forks: impl Iterator<Item = Self>) {
        let learned: Vec<_> = forks.map(|fork| fork.own).collect();
        let shared = Arc::make_mut(&mut self.shared);
        for (key, new) in learned.into_iter().flatten() {
            let rank = |entry: &Entry| {
                (std::cmp::Reverse(entry.area()), entry.floor, entry.attempts, entry.asked)
            };
            let old = shared.entry(key).or_default();
            if rank(&new) > rank(old) {
                *old = new;
            }
        }
        forget_if_full(shared);
    }
}

/// Drops the relations that were never solved, or if that frees too little, all.
fn forget_if_full(entries: &mut FxHashMap<u64, Entry>) {
    if entries.len() >= RELATIONS {
        entries.retain(|_, entry| entry.attempts > 0);
        if entries.len() >= RELATIONS / 2 {
            entries.clear();
        }
    }
}
