//! Asks for conditions level by level and round by round, and makes patterns of them.

use super::condition::Condition;
use super::encoder::{Encoder, Logic, Source};
use crate::design::unknowns::events::Events;
use crate::design::unknowns::machine::{Machine, TimeLimit};
use crate::design::unknowns::patterns::Patterns;
use crate::design::unknowns::resets::{Held, Reset};
use crate::design::unknowns::simulator::Simulator;
use crate::design::unknowns::traces::sparse;
use crate::sat::incremental::{Budget, Verdict};
use rustc_hash::{FxHashMap, FxHashSet};

/// The longest chain of conditional loads that is followed, and the most conditions of one register.
const LEVELS: usize = 8;
const ROUNDS: usize = 6;

/// The most stages of a plain pipeline that a level takes for granted.
const STAGES: usize = 16;

/// The work, in nanoseconds of a typical processor, that any design gets and that each cell adds.
const WORK: u64 = 300_000_000;
const WORK_PER_CELL: u64 = 60_000;

/// The later rounds get at most one part in this many of that.
const LATER_SHARE: u64 = 4;

/// The work of simulating one cell, of following a change of one, and of encoding or tracing one.
const SIMULATING: u64 = 30;
const FOLLOWING: u64 = 100;
const TRACING: u64 = 300;

/// The conflicts that one question may take. Nearly all take none.
const CONFLICTS: u64 = 2000;

/// An answer takes time for every variable. So a solver is replaced once it has this many more than
/// twice those of its first question.
const SPARE_VARIABLES: i32 = 4000;

/// Random patterns meet a condition of up to this many values often enough.
const COMMON: usize = 3;

/// The conditions share this many patterns, within these bounds for each.
const SHARED_PATTERNS: usize = 1024;
const PATTERNS_EACH: [usize; 2] = [4, 32];

/// A register that is x, while its conditions are sought.
struct Target {
    register: usize,
    /// Positions among the conditions, and the last round that added one.
    conditions: Vec<usize>,
    round: Option<usize>,
    /// How often the solver has had no further answer: with other masks, and then with other sources.
    refutations: u8,
}

struct Level {
    /// By net.
    sources: Vec<Source>,
    targets: Vec<Target>,
}

/// The conditions of a design, with the most important first.
pub(in super::super) struct Loads<'a> {
    logic: Logic<'a>,
    events: Events<'a>,
    rng: fastrand::Rng,
    /// The strongest reset, at the value that lets the design run.
    running: Option<Held>,
    /// The nets that are x or known as a level has it, and those that are known in all.
    unset: Vec<u32>,
    free: Vec<u32>,
    levels: Vec<Level>,
    /// Each with its level.
    conditions: Vec<(usize, Condition)>,
    work_left: u64,
    time: TimeLimit<'a>,
    /// Whether each register was asked for at least once, and got an answer.
    is_complete: bool,
}

/// Searches for what loads the registers whose outputs are `unset`.
pub(in super::super) fn find<'a>(
    machine: &'a Machine<'a>,
    resets: &[Reset],
    unset: &[u32],
    time: TimeLimit<'a>,
) -> Loads<'a> {
    let (logic, stored) = (Logic::new(machine), machine.stored.iter().copied().flatten().copied());
    let unset: Vec<u32> = unset.iter().copied().chain(stored.clone()).collect();
    let mut sources = vec![Source::Unknown; machine.clocking.nets];
    let buses = machine.order.iter().filter_map(|link| machine.buses.get(link)).map(|bus| bus.net);
    let given = machine.inputs.iter().chain(&machine.opaque).copied().chain(buses);
    // Random values go to these in turn, so their order must not follow the host's numbers for nets.
    let mut free = Vec::from_iter(given.chain(machine.states()));
    free.iter().for_each(|&net| sources[net as usize] = Source::Free);
    unset.iter().for_each(|&net| sources[net as usize] = Source::Unknown);
    free.retain(|&net| logic.is_source(net) && sources[net as usize] == Source::Free);
    let running = resets.iter().find(|reset| reset.is_external).map(|r| (r.held.0, !r.held.1));
    for (net, value) in machine.clocking.constants() {
        sources[net as usize] = Source::Constant(value);
    }
    let work = WORK + WORK_PER_CELL * machine.size() as u64;
    let mut loads = Loads {
        logic,
        events: Events::new(Simulator::new(machine, 1)),
        rng: fastrand::Rng::with_seed(2),
        running,
        unset,
        free,
        levels: Vec::new(),
        conditions: Vec::new(),
        work_left: work,
        time,
        is_complete: true,
    };
    for level in 0..LEVELS {
        let mut next = loads.add_level(sources.clone());
        stored.clone().for_each(|net| next[net as usize] = Source::Free);
        if loads.levels[level].targets.is_empty() || next == sources {
            break;
        }
        sources = next;
    }
    loads.work_left = loads.work_left.min(work / LATER_SHARE);
    for round in 1..ROUNDS {
        (0..loads.levels.len()).for_each(|level| loads.ask_round(level, round));
    }
    loads
}

impl Loads<'_> {
    fn spend(&mut self, work: u64) {
        self.work_left = self.work_left.saturating_sub(work);
    }

    fn is_spent(&self) -> bool {
        self.work_left == 0 || self.time.is_over()
    }

    /// Adds a level and asks its first round. Returns its `sources` once its loads have happened.
    fn add_level(&mut self, mut sources: Vec<Source>) -> Vec<Source> {
        let (machine, level) = (self.logic.machine, self.levels.len());
        let is_unknown = |&(_, net): &(usize, u32)| sources[net as usize] == Source::Unknown;
        let target =
            |(register, _)| Target { register, conditions: vec![], round: None, refutations: 0 };
        let targets = machine.states().enumerate().filter(is_unknown).map(target).collect();
        self.levels.push(Level { sources: sources.clone(), targets });
        // A register that is loaded in every cycle needs no condition. The first level has all
        // others x, and the later ones follow such a pipeline to its end.
        for _ in 0..if level == 0 { 1 } else { STAGES } {
            let plain = self.always_loaded(level);
            let Level { sources: own, targets } = &mut self.levels[level];
            for &at in plain.iter().rev() {
                let net = machine.clocking.next[targets.swap_remove(at).register].output as usize;
                sources[net] = Source::Free;
                own[net] = if level == 0 { Source::Unknown } else { Source::Free };
            }
            if plain.is_empty() {
                break;
            }
        }
        self.ask_round(level, 0);
        for target in self.levels[level].targets.iter_mut() {
            if target.conditions.is_empty() {
                target.refutations = 2;
            } else {
                sources[machine.clocking.next[target.register].output as usize] = Source::Free;
            }
        }
        sources
    }

    /// Seeks one more condition for each target of a level.
    fn ask_round(&mut self, level: usize, round: usize) {
        let (mut encoder, mut most_variables, mut positions) = (None, None, None);
        for at in 0..self.levels[level].targets.len() {
            let target = &self.levels[level].targets[at];
            if target.round == Some(round) || target.refutations > 1 {
                continue;
            }
            if self.is_spent() {
                self.is_complete &= round > 0;
                return;
            }
            if encoder
                .take_if(|old: &mut Encoder| Some(old.cnf.variables()) > most_variables)
                .is_some()
            {
                most_variables = None;
            }
            let encoder = encoder.get_or_insert_with(Encoder::new);
            let verdict = self.ask(encoder, level, at);
            most_variables.get_or_insert(2 * encoder.cnf.variables() + SPARE_VARIABLES);
            match verdict {
                Verdict::Found(condition) => {
                    let positions = positions.get_or_insert_with(|| self.begin_round(level));
                    let mut loaded = self.loaded_by(positions, &condition.sources);
                    loaded.extend((!loaded.contains(&at)).then_some(at));
                    for at in loaded {
                        let target = &mut self.levels[level].targets[at];
                        if target.round.replace(round) != Some(round) {
                            target.conditions.push(self.conditions.len());
                        }
                    }
                    self.conditions.push((level, condition));
                }
                Verdict::Refuted => self.levels[level].targets[at].refutations += 1,
                Verdict::Undecided => {
                    self.levels[level].targets[at].refutations = 2;
                    self.is_complete &= round > 0;
                }
            }
        }
    }

    /// A condition that loads a target, and is none of those that it has.
    fn ask(&mut self, encoder: &mut Encoder, level: usize, at: usize) -> Verdict<Condition> {
        let (Level { sources, targets }, logic) = (&self.levels[level], &self.logic);
        let (target, time) = (&targets[at], self.time);
        let next = &logic.machine.clocking.next[target.register];
        let mut gates = encoder.add(logic, sources, &next.inputs);
        let rails = encoder.rails_of(next);
        let mut assumptions = vec![encoder.cnf.any(rails)];
        for (_, old) in target.conditions.iter().map(|&old| &self.conditions[old]) {
            let values = if target.refutations == 0 { &old.masks } else { &old.sources };
            gates += encoder.add(logic, sources, &Vec::from_iter(values.iter().map(|v| v.0)));
            let others = values.iter().map(|(net, value)| encoder.rails[net][usize::from(!value)]);
            assumptions.push(encoder.cnf.any(others));
        }
        let stop = || time.is_over();
        let mut budget = Budget::new(CONFLICTS, &stop);
        let Encoder { cnf, sat, rails } = encoder;
        // What was taken for the reset may be an enable, so a load may need it after all.
        let running =
            self.running.and_then(|(net, value)| Some(rails.get(&net)?[usize::from(value)]));
        if let Some(running) = running {
            assumptions.push(running);
            if matches!(sat.solve(cnf, &assumptions, &mut budget), Verdict::Refuted) {
                assumptions.pop();
            }
        }
        let verdict = sat.solve(cnf, &assumptions, &mut budget).map(|model| {
            let is_known = |net: &u32| sources[*net as usize] != Source::Unknown;
            let state = |net: u32| Some(net).filter(is_known).map(|n| model.value(rails[&n][1]));
            let (mut condition, traced) = Condition::of(logic, next, state);
            condition.sources.retain(|&(net, _)| sources[net as usize] == Source::Free);
            gates += traced;
            condition
        });
        self.spend(budget.work + TRACING * gates as u64);
        verdict
    }

    /// Simulates random states of a level in which some sources have given `values`, each set in
    /// its traces. Two neighbouring traces are opposite elsewhere, so that each bit is loaded with
    /// both values. `more_unknown` gives the traces in which a register that earlier levels load is
    /// still x.
    fn simulate(
        &mut self,
        level: usize,
        values: &[(u64, &[Held])],
        more_unknown: fn(&mut fastrand::Rng) -> u64,
    ) {
        const EVEN: u64 = u64::MAX / 3;
        let draw = |rng: &mut fastrand::Rng| {
            let bits = rng.u64(..);
            bits & EVEN | (!bits & EVEN) << 1
        };
        for &net in &self.free {
            self.events.simulator.set(net, 0, draw(&mut self.rng), 0);
        }
        for &net in &self.unset {
            let is_unknown = self.levels[level].sources[net as usize] == Source::Unknown;
            let unknown = if is_unknown { !0 } else { more_unknown(&mut self.rng) };
            self.events.simulator.set(net, 0, draw(&mut self.rng), unknown);
        }
        for &(traces, values) in [(!0, self.running.as_slice())].iter().chain(values) {
            values
                .iter()
                .for_each(|&(net, value)| self.events.simulator.force(net, 0, traces, value));
        }
        self.events.simulator.settle(None);
        self.spend(SIMULATING * self.logic.machine.size() as u64);
    }

    /// Whether the register at this position is loaded in every trace that is now simulated.
    fn is_loaded(&mut self, register: usize) -> bool {
        let rails = self.events.simulator.value_of(&self.logic.machine.clocking.next[register]);
        rails[0] & rails[1] == 0
    }

    /// The positions of the targets of a level that are loaded under no condition.
    fn always_loaded(&mut self, level: usize) -> Vec<usize> {
        let targets = 0..self.levels[level].targets.len();
        if !targets.is_empty() {
            self.simulate(level, &[], |_| 0);
        }
        targets.filter(|&at| self.is_loaded(self.levels[level].targets[at].register)).collect()
    }

    /// Simulates the random states that a round's conditions are tried in. Returns the position of
    /// each register that is a target.
    fn begin_round(&mut self, level: usize) -> FxHashMap<usize, usize> {
        self.simulate(level, &[], |_| 0);
        self.events.settle();
        self.levels[level].targets.iter().map(|target| target.register).zip(0..).collect()
    }

    /// The `positions` of the targets that are loaded whenever the sources have `values`. Only the
    /// logic that those reach is simulated, so a large design takes no longer than a small one.
    fn loaded_by(&mut self, positions: &FxHashMap<usize, usize>, values: &[Held]) -> Vec<usize> {
        let before =
            Vec::from_iter(values.iter().map(|&(net, _)| self.events.simulator.word(net, 0)));
        self.events.take_registers();
        self.events.changed.clear();
        for &(net, value) in values {
            self.events.set(net, &if value { [0, !0] } else { [!0, 0] });
        }
        self.events.settle();
        let reached = self.events.take_registers().into_iter();
        let loaded = reached
            .filter_map(|it| positions.get(&it).copied().filter(|_| self.is_loaded(it)))
            .collect();
        values.iter().zip(before).rev().for_each(|(&(net, _), rails)| self.events.set(net, &rails));
        self.events.settle();
        self.spend(FOLLOWING * self.events.changed.len() as u64);
        loaded
    }

    /// Adds up to `most` states to `patterns`, a few for each rare condition. Returns whether every
    /// register was searched, and every condition of the first round has its patterns.
    pub(in super::super) fn record(mut self, most: usize, patterns: &mut Patterns) -> bool {
        let targets = self.levels.iter().flat_map(|level| &level.targets);
        let last_needed = targets.filter_map(|target| target.conditions.first().copied()).max();
        let (conditions, mut seen) = (std::mem::take(&mut self.conditions), FxHashSet::default());
        let is_new_and_rare = |(_, (level, condition)): &(usize, &(usize, Condition))| {
            let mut sources = condition.sources.clone();
            sources.sort_unstable();
            sources.len() > COMMON && seen.insert((*level, sources))
        };
        let rare: Vec<_> = conditions.iter().enumerate().filter(is_new_and_rare).collect();
        let each = (SHARED_PATTERNS.min(most) / rare.len().max(1))
            .clamp(PATTERNS_EACH[0], PATTERNS_EACH[1]);
        // A condition takes whole groups of four traces, and those of one level share a simulation.
        let (width, room) = (each.next_multiple_of(4), rare.len().min(most / each));
        let levels = rare[..room].chunk_by(|a, b| a.1.0 == b.1.0);
        for batch in levels.flat_map(|level| level.chunks(64 / width)) {
            if self.logic.machine.time.is_over() {
                return self.is_complete && Some(batch[0].0) > last_needed;
            }
            let traces = (0..).map(|at| ((1 << each) - 1) << (at * width));
            let sources = batch.iter().map(|(_, (_, condition))| &condition.sources[..]);
            let values =
                Vec::from_iter(sources.zip(traces).map(|(sources, traces)| (traces, sources)));
            // Half of the pairs of traces have all known that earlier levels load.
            self.simulate(batch[0].1.0, &values, |rng| sparse(rng, 2) & (u64::MAX / 15 * 12));
            self.events
                .simulator
                .record(&[values.iter().fold(0, |all, own| all | own.0)], patterns);
        }
        self.is_complete && rare.get(room).is_none_or(|first| Some(first.0) > last_needed)
    }
}
