//! Proves that a transaction leaves some signals as they were, or finds an input where it does not.
//!
//! The walk asks this tens of thousands of times a second, mostly about a handful of cells in a
//! graph of thousands. So this is clause learning on the circuit itself, with nothing to set up: a
//! cell is loaded when the search first gives it a value, implications come from its truth table,
//! and the search stops as soon as every value that was given follows from the cell's fanins.

use super::cone::{Marks, only_fanouts};
use super::editable::{Graph, Id, NONE, Node};
use crate::optimize::tuning::work;
use crate::truth::Truth;
use arrayvec::ArrayVec;

/// A variable's number.
type Var = u32;
/// Twice a variable's number, plus the value that makes the literal true.
type Literal = u32;

const UNSET: u8 = 2;
/// Set in a reason or a watcher that is a learnt clause rather than a gate.
const CLAUSE: u32 = 1 << 31;
/// The level at which an unjustified gate is justified.
const NEVER: u32 = u32::MAX;

/// The unjustified gates that a decision chooses among.
const LOOKAHEAD: usize = 12;

/// The answer to one question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Same,
    /// See [`Prover::counterexample`].
    Differs,
    Undecided,
}

/// A graph in the middle of a transaction.
#[derive(Clone, Copy)]
pub struct Versions<'a> {
    pub graph: &'a Graph,
    /// The nodes that are new, or whose function is. Every other node is taken to be as it was,
    /// so the claims must cover each of those that was edited or reads one of these.
    pub changed: Option<&'a Marks>,
}

#[derive(Clone, Copy)]
struct Variable {
    function: Truth,
    /// Nodes until the gate is open, variables after.
    fanins: [u32; 6],
    arity: u8,
    value: u8,
    is_open: bool,
    /// Whether its fanins are those after the transaction.
    is_new: bool,
    is_seen: bool,
    /// The node, if it is a free signal.
    source: Id,
    level: u32,
    justified_at: u32,
    position: u32,
    reason: u32,
    first_watcher: u32,
    activity: f32,
}

/// A SAT solver whose formula is the graph. It keeps only its memory between questions.
#[derive(Default)]
pub struct Prover {
    variables: Vec<Variable>,
    /// The variable of each node before and after, where `loaded` has `2 * node + after`.
    of_node: Vec<Var>,
    loaded: Marks,
    edited: Marks,
    /// A gate or clause, and the next watcher of the same variable.
    watchers: Vec<(u32, u32)>,
    /// Each clause's length, then its literals.
    clauses: Vec<Literal>,
    trail: Vec<Var>,
    /// Where each decision is on the trail.
    decisions: Vec<usize>,
    propagated: usize,
    /// The gates before this place on the trail are justified.
    justified: usize,
    learnt: Vec<Literal>,
    causes: Vec<Var>,
    bump: f32,
    /// The work done, until it is taken.
    pub work: u64,
}

impl Prover {
    /// Whether each node of `claims` has the function that it had, or for a sink or a fixed cell,
    /// whether its fanins have. Gives up after `conflicts`.
    pub fn prove(&mut self, versions: Versions, claims: &[Id], conflicts: u32) -> Verdict {
        self.reset(versions.graph, versions.graph.edits());
        let mut any = self.gate(Truth::ZERO, &[]);
        self.assign(any, false, NONE);
        let mut differ = |prover: &mut Self, old: Var, new: Var| {
            if old != new {
                any =
                    prover.gate((Truth::var(0) ^ Truth::var(1)) | Truth::var(2), &[old, new, any]);
            }
        };
        for &id in claims {
            let (old, new) = (self.old_node(versions.graph, id), versions.graph[id]);
            if new.op.mutable() {
                let (old, new) = (self.node(versions, id, false), self.load(id, new, true));
                differ(self, old, new);
            } else {
                for (&old, &new) in old.fanins().iter().zip(new.fanins()) {
                    let (old, new) =
                        (self.node(versions, old, false), self.node(versions, new, true));
                    differ(self, old, new);
                }
            }
        }
        if any == 0 {
            return Verdict::Same;
        }
        self.assign(any, true, NONE);
        self.search(versions, conflicts)
    }

    /// Whether `first` always equals `second`, or its complement if `inverted`, in the graph as it
    /// is now. Gives up after `conflicts`.
    pub fn compare(
        &mut self,
        graph: &Graph,
        [first, second]: [Id; 2],
        inverted: bool,
        conflicts: u32,
    ) -> Verdict {
        self.reset(graph, &[]);
        let versions = Versions { graph, changed: None };
        let pair = [first, second].map(|id| self.node(versions, id, false));
        let differs = self.gate(Truth::var(0) ^ Truth::var(1) ^ Truth::constant(inverted), &pair);
        self.assign(differs, true, NONE);
        self.search(versions, conflicts)
    }

    /// Whether `cell` equals `function` of `support` wherever the first `sight` of its
    /// [only fanouts](only_fanouts) let a change pass. Gives up after `conflicts`.
    pub fn compare_where_seen(
        &mut self,
        graph: &Graph,
        (cell, sight): (Id, usize),
        (function, support): (Truth, &[Id]),
        conflicts: u32,
    ) -> Verdict {
        self.reset(graph, &[]);
        let versions = Versions { graph, changed: None };
        let gate = |prover: &mut Self, function: Truth, fanins: &[Id]| {
            let read = |(pin, &id): (usize, &Id)| {
                prover.node(versions, if function.depends_on(pin) { id } else { 0 }, false)
            };
            let fanins: ArrayVec<Var, 6> = fanins.iter().enumerate().map(read).collect();
            prover.gate(function, &fanins)
        };
        let pair = [gate(self, function, support), self.node(versions, cell, false)];
        let differs = self.gate(Truth::var(0) ^ Truth::var(1), &pair);
        self.assign(differs, true, NONE);
        for (fanout, passes) in only_fanouts(graph, cell, sight) {
            let passes = gate(self, passes, graph[fanout].fanins());
            self.assign(passes, true, NONE);
        }
        self.search(versions, conflicts)
    }

    /// The free signals that matter to the last difference found, and their values.
    pub fn counterexample(&self) -> impl Iterator<Item = (Id, bool)> + Clone {
        let assigned = self.trail.iter().map(|&var| &self.variables[var as usize]);
        assigned.filter(|v| v.source != NONE).map(|v| (v.source, v.value == 1))
    }

    fn reset(&mut self, graph: &Graph, edits: &[(Id, Node)]) {
        self.variables.clear();
        self.watchers.clear();
        self.clauses.clear();
        self.trail.clear();
        self.decisions.clear();
        (self.propagated, self.justified, self.bump) = (0, 0, 1.0);
        self.of_node.resize(2 * graph.places(), 0);
        self.loaded.reset(2 * graph.places());
        self.edited.reset(graph.places());
        for &(id, _) in edits {
            self.edited.insert(id);
        }
    }

    fn old_node(&self, graph: &Graph, id: Id) -> Node {
        let edits = if self.edited.contains(id) { graph.edits() } else { &[] };
        edits.iter().find(|edit| edit.0 == id).map_or(graph[id], |edit| edit.1)
    }

    fn node(&mut self, versions: Versions, id: Id, after: bool) -> Var {
        let after = after && versions.changed.is_some_and(|changed| changed.contains(id));
        let key = 2 * id + u32::from(after);
        if self.loaded.insert(key) {
            let node = if after { versions.graph[id] } else { self.old_node(versions.graph, id) };
            self.of_node[key as usize] = self.load(id, node, after);
        }
        self.of_node[key as usize]
    }

    fn load(&mut self, id: Id, node: Node, is_new: bool) -> Var {
        let is_gate = node.op.mutable() || id < 2;
        self.variables.push(Variable {
            function: node.op.function,
            fanins: node.pins,
            arity: if is_gate { node.op.arity } else { 0 },
            value: UNSET,
            is_open: !is_gate,
            is_new,
            is_seen: false,
            source: if is_gate { NONE } else { id },
            level: 0,
            justified_at: if is_gate { NEVER } else { 0 },
            position: 0,
            reason: NONE,
            first_watcher: NONE,
            activity: 0.0,
        });
        self.variables.len() as Var - 1
    }

    /// An open gate over variables.
    fn gate(&mut self, function: Truth, fanins: &[Var]) -> Var {
        let mut node = Node::new(Node::FREE.op, fanins);
        (node.op.function, node.op.arity) = (function, fanins.len() as u8);
        let var = self.load(0, node, false);
        self.variables[var as usize].is_open = true;
        fanins.iter().for_each(|&fanin| self.incumbent(fanin, var));
        var
    }

    fn incumbent(&mut self, var: Var, watcher: u32) {
        let first = &mut self.variables[var as usize].first_watcher;
        self.watchers.push((watcher, *first));
        *first = self.watchers.len() as u32 - 1;
    }

    /// Loads the fanins of `var`, and returns whether they were missing.
    fn open(&mut self, versions: Versions, var: Var) -> bool {
        let Variable { fanins, arity, is_new, is_open, .. } = self.variables[var as usize];
        if !is_open {
            self.work += 2 * work::IMPLICATION;
            self.variables[var as usize].is_open = true;
            for (pin, &id) in fanins[..arity.into()].iter().enumerate() {
                let fanin = self.node(versions, id, is_new);
                self.variables[var as usize].fanins[pin] = fanin;
                self.incumbent(fanin, var);
            }
        }
        !is_open
    }

    #[inline]
    fn assign(&mut self, var: Var, value: bool, reason: u32) {
        let variable = &mut self.variables[var as usize];
        (variable.value, variable.reason) = (value.into(), reason);
        (variable.level, variable.position) =
            (self.decisions.len() as u32, self.trail.len() as u32);
        self.trail.push(var);
    }

    /// The minterms of a gate that agree with its fanins' values.
    #[inline]
    fn possible(&self, gate: &Variable) -> Truth {
        let fanins = gate.fanins[..gate.arity.into()].iter().enumerate();
        fanins.fold(Truth::ONE, |possible, (pin, &fanin)| {
            let value = self.variables[fanin as usize].value;
            possible & (literal(pin, value) | Truth::constant(value == UNSET))
        })
    }

    /// Draws every conclusion from one open gate. Returns `false` on a conflict.
    #[inline]
    fn visit_gate(&mut self, var: Var) -> bool {
        let gate = &self.variables[var as usize];
        if gate.justified_at != NEVER {
            return true;
        }
        self.work += work::IMPLICATION;
        let possible = self.possible(gate);
        let giving = [possible & !gate.function, possible & gate.function];
        let level = self.decisions.len() as u32;
        if gate.value == UNSET {
            if giving.contains(&Truth::ZERO) {
                self.assign(var, giving[0] == Truth::ZERO, var);
                self.variables[var as usize].justified_at = level;
            }
            return true;
        }
        let (right, fanins, arity) = (giving[usize::from(gate.value)], gate.fanins, gate.arity);
        if right == possible {
            self.variables[var as usize].justified_at = level;
        } else if right != Truth::ZERO {
            for (pin, &fanin) in fanins[..arity.into()].iter().enumerate() {
                let high = right & Truth::var(pin);
                if (high == right || high == Truth::ZERO)
                    && self.variables[fanin as usize].value == UNSET
                {
                    self.assign(fanin, high == right, var);
                }
            }
        }
        right != Truth::ZERO
    }

    fn clause(&self, reason: u32) -> &[Literal] {
        let start = (reason & !CLAUSE) as usize;
        &self.clauses[start + 1..][..self.clauses[start] as usize]
    }

    /// Draws the conclusion from a learnt clause, if there is one. Returns `false` on a conflict.
    fn visit_clause(&mut self, reason: u32) -> bool {
        self.work += work::IMPLICATION;
        let mut unset = None;
        for &literal in self.clause(reason) {
            match self.variables[literal as usize / 2].value {
                UNSET if unset.is_none() => unset = Some(literal),
                value if value == UNSET || u32::from(value) == literal & 1 => return true,
                _ => {}
            }
        }
        unset.map(|literal| self.assign(literal / 2, literal & 1 == 1, reason)).is_some()
    }

    /// Returns the gate or clause in conflict, if any.
    fn propagate(&mut self, versions: Versions) -> Option<u32> {
        while let Some(&var) = self.trail.get(self.propagated) {
            self.propagated += 1;
            self.open(versions, var);
            if self.variables[var as usize].justified_at == NEVER {
                // Looking one cell further finds the values that are implied already.
                for pin in 0..self.variables[var as usize].arity.into() {
                    let fanin = self.variables[var as usize].fanins[pin];
                    if self.variables[fanin as usize].value == UNSET && self.open(versions, fanin) {
                        self.visit_gate(fanin);
                    }
                }
            }
            if !self.visit_gate(var) {
                return Some(var);
            }
            let mut next = self.variables[var as usize].first_watcher;
            while let Some(&(watcher, after)) = self.watchers.get(next as usize) {
                next = after;
                if !(if watcher & CLAUSE == 0 {
                    self.visit_gate(watcher)
                } else {
                    self.visit_clause(watcher)
                }) {
                    return Some(watcher);
                }
            }
        }
        None
    }

    /// Leaves in `causes` the variables by which `reason` implied `implied`, or else is in conflict.
    fn explain(&mut self, reason: u32, implied: Var) {
        let mut causes = std::mem::take(&mut self.causes);
        causes.clear();
        if reason & CLAUSE != 0 {
            causes.extend(
                self.clause(reason).iter().map(|literal| literal / 2).filter(|&var| var != implied),
            );
        } else {
            let gate = &self.variables[reason as usize];
            let before =
                self.variables.get(implied as usize).map_or(NEVER, |variable| variable.position);
            // The minterms that the causes must rule out.
            let mut stray =
                gate.function ^ Truth::constant((gate.value == 1) == (implied == reason));
            causes.extend((implied != reason).then_some(reason));
            let mut pins: ArrayVec<(u32, Var, Truth), 6> = ArrayVec::new();
            for (pin, &fanin) in gate.fanins[..gate.arity.into()].iter().enumerate() {
                let Variable { value, position, .. } = self.variables[fanin as usize];
                if fanin == implied {
                    stray = stray & !literal(pin, value);
                } else if value != UNSET && position < before {
                    pins.push((position, fanin, literal(pin, value)));
                }
            }
            pins.sort_unstable_by_key(|pin| pin.0);
            while let Some((_, fanin, minterms)) = pins.pop() {
                if pins.iter().fold(stray, |left, pin| left & pin.2) != Truth::ZERO {
                    stray = stray & minterms;
                    causes.push(fanin);
                }
            }
        }
        self.causes = causes;
    }

    /// Learns a clause from `conflict` at the first unique implication point, and jumps back.
    fn learn(&mut self, conflict: u32) {
        let level = self.decisions.len() as u32;
        let (mut reason, mut implied, mut pending, mut position) =
            (conflict, NONE, 0, self.trail.len());
        self.learnt.clear();
        loop {
            self.explain(reason, implied);
            self.work += 3 * work::IMPLICATION;
            for &cause in &self.causes {
                let variable = &mut self.variables[cause as usize];
                if variable.level > 0 && !std::mem::replace(&mut variable.is_seen, true) {
                    variable.activity += self.bump;
                    match variable.level == level {
                        true => pending += 1,
                        false => self.learnt.push(2 * cause + 1 - u32::from(variable.value)),
                    }
                }
            }
            let seen = |&var: &Var| self.variables[var as usize].is_seen;
            position =
                self.trail[..position].iter().rposition(seen).expect("a cause on this level");
            implied = self.trail[position];
            self.variables[implied as usize].is_seen = false;
            reason = self.variables[implied as usize].reason;
            pending -= 1;
            if pending == 0 {
                break;
            }
        }
        self.bump *= 1.1;
        let mut target = 0;
        for &literal in &self.learnt {
            let variable = &mut self.variables[literal as usize / 2];
            (variable.is_seen, target) = (false, target.max(variable.level));
        }
        let value = self.variables[implied as usize].value == 0;
        self.learnt.push(2 * implied + u32::from(value));
        let clause = self.clauses.len() as u32 | CLAUSE;
        self.clauses.push(self.learnt.len() as u32);
        self.clauses.extend_from_slice(&self.learnt);
        (0..self.learnt.len()).for_each(|index| self.incumbent(self.learnt[index] / 2, clause));
        self.backtrack(target);
        self.assign(implied, value, clause);
    }

    fn backtrack(&mut self, level: u32) {
        let keep = self.decisions[level as usize];
        self.decisions.truncate(level as usize);
        for (position, &var) in self.trail.iter().enumerate() {
            let variable = &mut self.variables[var as usize];
            if position >= keep {
                variable.value = UNSET;
            }
            if variable.justified_at > level {
                variable.justified_at = NEVER;
            }
        }
        self.work += self.trail.len() as u64 / 8 * work::IMPLICATION;
        self.trail.truncate(keep);
        (self.propagated, self.justified) = (keep, 0);
    }

    /// A value for a fanin of a gate that is not justified yet; the most active of the first few.
    fn decide(&mut self) -> Option<(Var, bool)> {
        let unjustified = |&var: &Var| self.variables[var as usize].justified_at == NEVER;
        self.justified += self.trail[self.justified..].iter().position(unjustified)?;
        let mut best = (-1.0, NONE, false);
        let gates = self.trail[self.justified..].iter().copied().filter(unjustified);
        for var in gates.take(if self.clauses.is_empty() { 1 } else { LOOKAHEAD }) {
            let gate = &self.variables[var as usize];
            let wrong = self.possible(gate) & (gate.function ^ Truth::constant(gate.value == 1));
            for (pin, &fanin) in gate.fanins[..gate.arity.into()].iter().enumerate() {
                let Variable { value, activity, .. } = self.variables[fanin as usize];
                if value == UNSET && activity > best.0 && wrong.depends_on(pin) {
                    let high = (wrong & Truth::var(pin)).0.count_ones();
                    best = (activity, fanin, 2 * high < wrong.0.count_ones());
                }
            }
        }
        self.work += 3 * work::IMPLICATION;
        Some((best.1, best.2))
    }

    fn search(&mut self, versions: Versions, mut conflicts: u32) -> Verdict {
        loop {
            if let Some(conflict) = self.propagate(versions) {
                if self.decisions.is_empty() {
                    return Verdict::Same;
                } else if conflicts == 0 {
                    return Verdict::Undecided;
                }
                conflicts -= 1;
                self.learn(conflict);
            } else {
                let Some((var, value)) = self.decide() else { return Verdict::Differs };
                self.decisions.push(self.trail.len());
                self.assign(var, value, NONE);
            }
        }
    }
}

/// The minterms on which input `pin` has `value`, 0 or 1.
#[inline]
fn literal(pin: usize, value: u8) -> Truth {
    Truth::var(pin) ^ Truth::constant(value == 0)
}
