//! Raising the lower bound, on any number of threads.
//!
//! One *level* is open at a time: is there a circuit of at most this cost? It is split into cubes
//! by the wiring of some cells. Each thread takes the next cube, and keeps its rows and what it has
//! learned from one to the next. The bound rises when every cube is refuted.

use super::problem::{MAX_CELLS, Problem};
use crate::exact::encode::basis::Basis;
use crate::exact::encode::elimination::Restriction;
use crate::exact::encode::expansion::Expansion;
use crate::exact::encode::miter::{Miter, Shape};
use crate::exact::shortcuts::last_gates::Link;
use crate::exact::shortcuts::losses::Room;
use crate::exact::shortcuts::question::Chains;
use crate::netlist::Netlist;
use crate::sat::cnf::Lit;
use crate::sat::incremental::{Budget, Verdict};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// What is known of the cheapest circuit. Costs are in the basis's unit.
#[derive(Clone, Debug, Default)]
pub struct Bounds {
    /// No circuit costs less.
    pub lower: i64,
    pub best: Option<(i64, Netlist)>,
    /// Whether the solver gave a circuit that failed the check.
    pub faulty: bool,
}

impl Bounds {
    pub fn upper(&self) -> i64 {
        self.best.as_ref().map_or(i64::MAX, |best| best.0)
    }
}

#[derive(Default)]
struct State {
    bounds: Bounds,
    /// The least and the most cost of the open level, or `None` if there is nothing left to ask.
    /// The cubes depend on both.
    level: Option<[i64; 2]>,
    restrictions: Vec<Restriction>,
    taken: usize,
    refuted: usize,
}

/// The state that all threads share.
pub struct Board<'a> {
    pub problem: &'a Problem<'a>,
    state: Mutex<State>,
    /// Changes whenever the question does.
    epoch: AtomicU64,
}

impl<'a> Board<'a> {
    pub fn new(problem: &'a Problem<'a>, lower: i64) -> Self {
        let board = Self { problem, state: Mutex::default(), epoch: AtomicU64::new(0) };
        board.update(board.lock(), |bounds| bounds.lower = lower);
        board
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn bounds(&self) -> Bounds {
        self.lock().bounds.clone()
    }

    pub fn lower(&self) -> i64 {
        self.lock().bounds.lower
    }

    /// Takes in what is known of the function with some inputs held.
    pub fn restrict(&self, restrictions: Vec<Restriction>) {
        let mut state = self.lock();
        if state.restrictions != restrictions {
            state.restrictions = restrictions;
            self.begin_epoch(&mut state);
        }
    }

    fn begin_epoch(&self, state: &mut State) {
        (state.taken, state.refuted) = (0, 0);
        self.epoch.fetch_add(1, Relaxed);
    }

    /// Whether the lower bound can rise no further.
    pub fn is_settled(&self) -> bool {
        self.lock().level.is_none()
    }

    /// Keeps `netlist` if it is a solution, and the cheapest so far. Says whether it is a solution.
    pub fn offer(&self, netlist: Netlist) -> bool {
        let Some(cost) = self.problem.cost_of(&netlist) else { return false };
        let state = self.lock();
        if cost < state.bounds.upper() {
            self.update(state, |bounds| bounds.best = Some((cost, netlist)));
        }
        true
    }

    /// As [`Self::offer`], for a circuit that must be a solution and cost at most `most`.
    pub fn accept(&self, netlist: Netlist, most: i64) {
        if !self.offer(netlist) || self.lock().bounds.upper() > most {
            self.update(self.lock(), |bounds| bounds.faulty = true);
        }
    }

    /// Records that no circuit costs `cost` or less.
    pub fn refute(&self, cost: i64) {
        let lower = self.problem.round_up(cost + 1);
        self.update(self.lock(), |bounds| bounds.lower = bounds.lower.max(lower));
    }

    fn update(&self, mut state: MutexGuard<State>, change: impl FnOnce(&mut Bounds)) {
        change(&mut state.bounds);
        let (bounds, (cheapest, _)) = (&state.bounds, self.problem.cost_range());
        let open = bounds.lower < bounds.upper()
            && bounds.lower / cheapest < MAX_CELLS as i64
            && self.problem.ceiling().is_none_or(|ceiling| bounds.lower <= ceiling)
            && !bounds.faulty;
        let level = open.then(|| [bounds.lower, (bounds.lower + cheapest).min(bounds.upper()) - 1]);
        if level != state.level {
            state.level = level;
            self.begin_epoch(&mut state);
        }
    }
}

/// What one thread decides the cubes of a level with: a solver or an enumeration.
enum Task<'a> {
    Solve { search: Box<Expansion<'a, Miter<'a>>>, cubes: Vec<Vec<Lit>> },
    Enumerate { chains: &'a Chains, gates: usize, room: Room, cubes: Vec<Vec<Link>> },
}

impl<'a> Task<'a> {
    fn new(problem: &'a Problem, shape: Shape) -> Self {
        let gates = shape.max_cells;
        let room = Room::new(&shape.restrictions, gates);
        // Small sizes go to the solver, which decides them faster than an enumeration is set up.
        match (gates > 4).then(|| problem.chains()).flatten().filter(|c| c.reaches(gates)) {
            Some(chains) => {
                Self::Enumerate { chains, gates, room, cubes: chains.beginnings(gates, room) }
            }
            None => {
                let search = Box::new(problem.miter(&shape));
                Self::Solve { cubes: search.template.cubes(), search }
            }
        }
    }

    fn cubes(&self) -> usize {
        match self {
            Self::Solve { cubes, .. } => cubes.len(),
            Self::Enumerate { cubes, .. } => cubes.len(),
        }
    }

    /// Decides one cube, or without one the whole level.
    fn decide(
        &mut self,
        cube: Option<usize>,
        basis: &Basis,
        budget: &mut Budget,
    ) -> Verdict<Netlist> {
        /// Enumerating about this many prefixes takes as long as one conflict of the solver.
        const PREFIXES: u64 = 16;
        match (self, cube) {
            (Self::Solve { search, cubes }, _) => {
                let cube = cube.map_or(&[][..], |cube| &cubes[cube]);
                let verdict = search.solve(cube, budget);
                if let Verdict::Refuted = verdict {
                    search.cnf.add(cube.iter().map(|&literal| !literal));
                }
                verdict.map(|circuit| circuit.to_netlist(basis))
            }
            (Self::Enumerate { chains, gates, room, cubes }, Some(cube)) => {
                let (verdict, tried) =
                    chains.search(basis, (*gates, *room), &cubes[cube], budget.stop);
                budget.conflicts += 1 + tried / PREFIXES;
                verdict.map(|circuit| circuit.to_netlist(basis))
            }
            (Self::Enumerate { cubes, .. }, None) if cubes.is_empty() => Verdict::Refuted,
            (Self::Enumerate { .. }, None) => {
                std::thread::sleep(std::time::Duration::from_micros(200));
                Verdict::Undecided
            }
        }
    }
}

/// One thread's part in the proof.
pub struct Prover<'a> {
    board: &'a Board<'a>,
    /// The task, and the epoch that it is for.
    task: Option<(Task<'a>, u64)>,
    /// The cube that is taken and not yet decided.
    cube: Option<usize>,
}

impl<'a> Prover<'a> {
    pub fn new(board: &'a Board<'a>) -> Self {
        Self { board, task: None, cube: None }
    }

    /// Works until the board is settled, `conflicts` are spent or `stop` says so. Returns the
    /// conflicts that are left.
    pub fn work(&mut self, mut conflicts: u64, stop: &dyn Fn() -> bool) -> u64 {
        let (board, problem) = (self.board, self.board.problem);
        while conflicts > 0 && !stop() {
            let mut state = board.lock();
            let (Some([lower, level]), epoch) = (state.level, board.epoch.load(Relaxed)) else {
                break;
            };
            let Some((task, _)) = self.task.as_mut().filter(|task| task.1 == epoch) else {
                let restrictions = state.restrictions.clone();
                let shape = Shape { restrictions, ..problem.shape(lower, level) };
                drop(state);
                (self.task, self.cube) = (Some((Task::new(problem, shape), epoch)), None);
                continue;
            };
            // A thread that finds no cube left races the others on the whole level.
            if self.cube.is_none() && state.taken < task.cubes() {
                self.cube = Some(state.taken);
                state.taken += 1;
            }
            drop(state);
            let current = || board.epoch.load(Relaxed) == epoch;
            let outdated = || !current() || stop();
            let mut budget = Budget::new(conflicts, &outdated);
            match task.decide(self.cube, &problem.basis, &mut budget) {
                Verdict::Found(netlist) => board.accept(netlist, level),
                Verdict::Refuted => {
                    let mut state = board.lock();
                    state.refuted += usize::from(current());
                    let all = current() && state.refuted == task.cubes();
                    drop(state);
                    if self.cube.take().is_none() || all {
                        board.refute(level);
                    }
                }
                Verdict::Undecided => {}
            }
            conflicts = conflicts.saturating_sub(budget.conflicts);
        }
        conflicts
    }
}
