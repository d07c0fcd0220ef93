//! Merges equal nodes from the inputs up, trying harder with each pass.

use super::classes::{Classes, Pattern};
use super::exhaustive::{Cone, Stopped};
use super::graph::{Graph, plain};
use super::solver::{Answer, Prover};
use super::verdict::{Counterexample, Goal, Place, Stop, Verdict};
use super::window::Window;
use crate::netlist::aig::Literal;
use rustc_hash::FxHashMap;

/// Work is counted in visits to a node, of which about this many take a microsecond.
const VISITS_PER_STEP: u64 = 150;
/// The conflicts allowed for one candidate in the first pass, and their growth with each pass.
const FIRST_CONFLICTS: i32 = 300;
const GROWTH: i32 = 8;
/// The solver first gets only this many nodes near a question, and all the rest if that fails.
const HORIZON: usize = 120;
/// A node is left alone once this many of its candidates have proved too hard.
const MOST_FAILURES: usize = 2;
/// Random simulation ends after this many words that split no class, or this many in all.
const QUIET_WORDS: usize = 14;
const MOST_WORDS: usize = 256;

pub struct Sweep<'a> {
    graph: Graph,
    classes: Classes,
    window: Window,
    /// One solver for the logic near a question, and one for all the logic under it.
    near: Prover<'a>,
    whole: Prover<'a>,
    /// The work done when the classes were last split.
    split_at: u64,
    budget: u64,
    stop: Stop<'a>,
    /// For some nodes, an earlier one that is said to be equal or opposite.
    pub hints: FxHashMap<usize, usize>,
}

impl<'a> Sweep<'a> {
    pub fn new(graph: Graph, budget: u64, stop: Stop<'a>) -> Self {
        Self {
            classes: Classes::new(&graph),
            window: Window::default(),
            near: Prover::new(&graph, stop),
            whole: Prover::new(&graph, stop),
            graph,
            split_at: 0,
            budget: budget.saturating_mul(VISITS_PER_STEP),
            stop,
            hints: FxHashMap::default(),
        }
    }

    /// Proves every goal, or refutes one.
    pub fn decide(&mut self, mut goals: Vec<Goal>) -> Verdict {
        if self.drop_proved(&mut goals) {
            return Verdict::Equivalent;
        }
        if !self.hints.is_empty() {
            self.pass(Self::follow_hint);
            if self.drop_proved(&mut goals) {
                return Verdict::Equivalent;
            }
        }
        if let Some((place, pattern)) = self.simulate(&goals) {
            return self.different(place, &pattern);
        }
        let mut conflicts = FIRST_CONFLICTS;
        while !self.is_over() {
            let wanted = self.graph.cone(goals.iter().flat_map(|goal| goal.1));
            self.pass(|this, node| !wanted[node] || this.settle(node, conflicts));
            self.drop_proved(&mut goals);
            log::debug!("{} goals are open after a sweep of {conflicts} conflicts", goals.len());
            conflicts = conflicts.saturating_mul(GROWTH);
            // Outputs that simulation told apart come first, as they are sure to end the proof.
            goals.sort_by_cached_key(|goal| self.classes.may_be_equal(goal.1));
            let mut open = Vec::new();
            for (place, pair) in goals {
                match self.whole.ask(&self.graph, pair, usize::MAX, conflicts / 2) {
                    Answer::Equal => {}
                    Answer::Differ(pattern) => return self.different(place, &pattern),
                    _ if self.is_over() => return Verdict::Undecided,
                    _ => open.push((place, pair)),
                }
            }
            if open.is_empty() {
                return Verdict::Equivalent;
            }
            goals = open;
            if let Some(verdict) = self.exhaust(&goals) {
                return verdict;
            }
        }
        Verdict::Undecided
    }

    /// Tries `goals` on all their inputs, if that takes less than the next pass may.
    fn exhaust(&mut self, goals: &[Goal]) -> Option<Verdict> {
        let most = (self.work() * GROWTH as u64).min(self.budget.saturating_sub(self.work()));
        let cone = Cone::new(&self.graph, goals).filter(|cone| cone.visits() <= most)?;
        self.window.visits += cone.visits();
        Some(match cone.find_failure(self.stop) {
            Ok(None) => Verdict::Equivalent,
            Ok(Some((place, pattern))) => self.different(place, &pattern),
            Err(Stopped) => Verdict::Undecided,
        })
    }

    /// Merges all that the budget allows.
    pub fn reduce(mut self) -> Graph {
        self.simulate(&[]);
        let mut conflicts = FIRST_CONFLICTS;
        while !self.pass(|this, node| this.settle(node, conflicts)) && !self.is_over() {
            conflicts = conflicts.saturating_mul(GROWTH);
        }
        self.graph
    }

    /// The steps of the budget that are spent.
    pub fn steps(&self) -> u64 {
        self.work() / VISITS_PER_STEP
    }

    fn work(&self) -> u64 {
        self.classes.visits + self.window.visits + self.near.visits + self.whole.visits
    }

    fn is_over(&self) -> bool {
        self.work() >= self.budget || (self.stop)()
    }

    fn different(&self, place: Place, pattern: &Pattern) -> Verdict {
        let mut inputs = vec![false; self.graph.inputs()];
        pattern.iter().for_each(|&(node, value)| inputs[node - 1] = value);
        Verdict::Different(Counterexample { place, inputs })
    }

    /// Drops the goals whose two sides have become one, and returns whether none is left.
    fn drop_proved(&self, goals: &mut Vec<Goal>) -> bool {
        goals.retain_mut(|(_, pair)| {
            *pair = pair.map(|literal| self.graph.resolve(literal));
            pair[0] != pair[1]
        });
        goals.is_empty()
    }

    /// Forms the classes on random inputs, and returns a goal that fails on one of them, if any
    /// does.
    fn simulate(&mut self, goals: &[Goal]) -> Option<(Place, Pattern)> {
        let mut quiet = 0;
        for round in 0..MOST_WORDS {
            quiet = if self.classes.shake(&self.graph, round) { 0 } else { quiet + 1 };
            let fails = |goal: &Goal| Some((goal.0, self.classes.difference(&self.graph, goal.1)?));
            if let Some(failure) = goals.iter().find_map(fails) {
                return Some(failure);
            }
            if quiet == QUIET_WORDS || self.work() > self.budget / 4 || self.is_over() {
                break;
            }
        }
        self.classes.start_word(&self.graph);
        None
    }

    /// Lets `settle` look for a twin of each node, and returns whether it could tell for each.
    fn pass(&mut self, settle: impl Fn(&mut Self, usize) -> bool) -> bool {
        self.near.forget();
        self.whole.forget();
        let mut known: FxHashMap<[Literal; 2], u32> = FxHashMap::default();
        let (mut complete, mut over) = (true, false);
        for node in self.graph.ands() {
            let Some(fanins) = self.graph.refresh(node) else { continue };
            let first = *known.entry(fanins).or_insert(node as u32) as usize;
            if first != node {
                self.graph.merge(node, self.graph.resolve(plain(first)));
            } else if !over && !settle(self, node) {
                (complete, over) = (false, self.is_over());
            }
        }
        complete
    }

    /// Merges `node` with its hint, if it has one that can be proved. Returns `false` if it cannot.
    fn follow_hint(&mut self, node: usize) -> bool {
        let Some(&other) = self.hints.get(&node) else { return true };
        let twin = self.graph.resolve(self.classes.facing(node, other));
        let is_equal = !(self.stop)()
            && matches!(self.compare([plain(node), twin], FIRST_CONFLICTS), Answer::Equal);
        if is_equal {
            self.graph.merge(node, twin);
        }
        is_equal
    }

    /// Merges `node` with a twin or tells it apart from every candidate, and returns whether it
    /// could.
    fn settle(&mut self, node: usize, conflicts: i32) -> bool {
        let (mut from, mut failures) = (node, 0);
        while let Some(other) = self.classes.candidate(&self.graph, node, from) {
            if failures == MOST_FAILURES || self.is_over() {
                return false;
            }
            let twin = self.classes.facing(node, other);
            match self.compare([plain(node), twin], conflicts) {
                Answer::Equal => {
                    self.graph.merge(node, twin);
                    return true;
                }
                Answer::Differ(pattern) => {
                    // The whole graph is simulated once that costs less than the work since the
                    // last split.
                    let due = self.work() - self.split_at > 2 * self.graph.len() as u64;
                    if self.classes.add(pattern) || due {
                        self.classes.flush(&self.graph);
                        self.classes.start_word(&self.graph);
                        (from, self.split_at) = (node, self.work());
                    }
                }
                _ => (from, failures) = (other, failures + 1),
            }
        }
        failures == 0
    }

    fn compare(&mut self, pair: [Literal; 2], conflicts: i32) -> Answer {
        if self.window.proves(&self.graph, pair) {
            return Answer::Equal;
        }
        let horizon = HORIZON * (conflicts / FIRST_CONFLICTS).isqrt() as usize;
        match self.near.ask(&self.graph, pair, horizon, conflicts) {
            Answer::Unclear | Answer::OutOfConflicts => {
                self.whole.ask(&self.graph, pair, usize::MAX, conflicts)
            }
            answer => answer,
        }
    }
}
