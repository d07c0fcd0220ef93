//! Asks CaDiCaL whether two literals can differ.
//!
//! Nodes are loaded as questions reach them. A satisfiable call costs as much as the solver holds,
//! so the solver is thrown away when most of that has nothing to do with the question.

use super::classes::Pattern;
use super::graph::Graph;
use super::verdict::Stop;
use crate::netlist::aig::Literal;
use crate::sat::cadical::Cadical;

pub enum Answer {
    Equal,
    Differ(Pattern),
    /// They differ on values that the logic beyond the horizon may not be able to produce.
    Unclear,
    OutOfConflicts,
}

/// The cost, in visits to a node, of loading a node, assigning a variable, a conflict and making a
/// new solver.
const LOAD: u64 = 150;
const ASSIGN: u64 = 12;
const CONFLICT: u64 = 1000;
const RESTART: u64 = 20_000;

#[derive(Clone, Copy, Default)]
struct Entry {
    /// 0 if the solver has not met the node.
    variable: i32,
    /// Whether the solver has the node's clauses.
    defined: bool,
    /// The last question that reached the node.
    question: u32,
}

pub struct Prover<'a> {
    solver: Option<Cadical>,
    stop: Stop<'a>,
    entries: Vec<Entry>,
    /// The nodes that have variables.
    loaded: Vec<usize>,
    /// The nodes under the current question, nearest first.
    reached: Vec<usize>,
    question: u32,
    /// The assignments, since the solver was made, to variables that the question did not need.
    wasted: u64,
    pub visits: u64,
}

impl<'a> Prover<'a> {
    pub fn new(graph: &Graph, stop: Stop<'a>) -> Self {
        let (entries, loaded, reached) =
            (vec![Entry::default(); graph.len()], Vec::new(), Vec::new());
        Self { solver: None, stop, entries, loaded, reached, question: 0, wasted: 0, visits: 0 }
    }

    /// Looks at the `horizon` nodes nearest to `pair`, and takes those beyond as free.
    pub fn ask(
        &mut self,
        graph: &Graph,
        pair: [Literal; 2],
        horizon: usize,
        conflicts: i32,
    ) -> Answer {
        let opened = self.reach(graph, pair, horizon);
        let needed = self.reached.len() as u64;
        if self.wasted * ASSIGN > RESTART + needed * LOAD {
            self.forget();
        }
        let mut solver = self.solver.take().unwrap_or_else(|| {
            self.visits += RESTART;
            Cadical::plain()
        });
        self.load(graph, &mut solver, opened);
        let [a, b] = pair.map(|literal| self.literal(literal));
        let (mut answer, mut spent) = (Answer::Equal, 0);
        for case in [[a, -b], [-a, b]] {
            let (status, learned) = solver.solve(case, conflicts, self.stop);
            spent += learned;
            answer = match status {
                Some(false) => {
                    solver.add_clause(case.map(|literal| -literal));
                    continue;
                }
                Some(true) if opened < self.reached.len() => Answer::Unclear,
                Some(true) => {
                    let inputs = self
                        .reached
                        .iter()
                        .filter(|&&node| node > 0 && graph.fanins(node).is_none());
                    let value = |node: usize| solver.value(self.entries[node].variable);
                    Answer::Differ(inputs.map(|&node| (node, value(node))).collect())
                }
                None => Answer::OutOfConflicts,
            };
            break;
        }
        let passes = 1 + spent / 16;
        let held = self.loaded.len() as u64;
        self.wasted += (held - needed) * passes;
        self.visits += 2 * needed + spent * CONFLICT + held * passes * ASSIGN;
        self.solver = Some(solver);
        answer
    }

    /// Lists the nodes under `pair` breadth first, and returns how many of them were opened.
    fn reach(&mut self, graph: &Graph, pair: [Literal; 2], horizon: usize) -> usize {
        self.question += 1;
        self.reached.clear();
        let mut meet = |reached: &mut Vec<usize>, literals: &[Literal]| {
            for node in literals.iter().map(|literal| literal.node()) {
                if std::mem::replace(&mut self.entries[node].question, self.question)
                    != self.question
                {
                    reached.push(node);
                }
            }
        };
        meet(&mut self.reached, &pair);
        let mut opened = 0;
        while let Some(&node) = self.reached.get(opened).filter(|_| opened < horizon) {
            match (graph.multiplexer(node), graph.fanins(node)) {
                (Some(literals), _) => meet(&mut self.reached, &literals),
                (_, Some(literals)) => meet(&mut self.reached, &literals),
                _ => {}
            }
            opened += 1;
        }
        opened
    }

    fn literal(&self, literal: Literal) -> i32 {
        self.entries[literal.node()].variable * if literal.is_inverted() { -1 } else { 1 }
    }

    /// Gives every reached node a variable, and the first `opened` their clauses. The nearest get
    /// the highest variables, which CaDiCaL decides on first.
    fn load(&mut self, graph: &Graph, solver: &mut Cadical, opened: usize) {
        for &node in self.reached.iter().rev() {
            if self.entries[node].variable == 0 {
                self.loaded.push(node);
                self.entries[node].variable = self.loaded.len() as i32;
            }
        }
        solver.reserve(self.loaded.len() as i32);
        for (position, &node) in self.reached.iter().enumerate().rev() {
            if position >= opened && node > 0
                || std::mem::replace(&mut self.entries[node].defined, true)
            {
                continue;
            }
            self.visits += LOAD;
            let own = self.entries[node].variable;
            if let Some(literals) = graph.multiplexer(node) {
                let [choice, high, low] = literals.map(|literal| self.literal(literal));
                for sign in [1, -1] {
                    solver.add_clause([-choice, sign * high, sign * own]);
                    solver.add_clause([choice, sign * low, sign * own]);
                    if high != -low {
                        solver.add_clause([sign * high, sign * low, sign * own]);
                    }
                }
            } else if let Some(literals) = graph.fanins(node) {
                let [a, b] = literals.map(|literal| self.literal(literal));
                solver.add_clause([-own, a]);
                solver.add_clause([-own, b]);
                solver.add_clause([own, -a, -b]);
            } else if node == 0 {
                solver.add_clause([-own]);
            }
        }
    }

    /// Drops the solver. Call it whenever a node that the solver may hold is given other fanins.
    pub fn forget(&mut self) {
        self.loaded.drain(..).for_each(|node| self.entries[node] = Entry::default());
        (self.solver, self.wasted) = (None, 0);
    }
}
