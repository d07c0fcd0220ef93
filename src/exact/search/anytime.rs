//! Closing in on the minimum from both sides.
//!
//! The calling thread works in rounds of doubling length. Each round lowers the upper bound, with
//! the caller's optimiser or else the solver, and then joins the other threads on the lower bound.
//! The first rounds are counted and on one thread, so an easy problem always has the same answer.

use super::cubes::{Board, Bounds, Prover};
use super::problem::{MAX_CELLS, Problem};
use super::subproblems::Subproblems;
use crate::exact::encode::miter::Shape;
use crate::exact::network::{embedding, peephole};
use crate::exact::settings::{Hooks, Settings, Topology};
use crate::formats::Design;
use crate::library::Library;
use crate::netlist::{Netlist, Node, Signal};
use crate::sat::incremental::{Budget, Verdict};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

/// The most conflicts that the solver may spend in the first round.
const FIRST_ROUND: u64 = 4000;
/// The first round's attempts at shrinking a network.
const FIRST_ATTEMPTS: u64 = 32;
/// The gates that a network starts from, in turn. Which embed best depends on its cells.
const NETWORK_GATES: [&str; 2] = ["gates", "AND,XOR"];
/// The rounds before other threads join.
const SOLO_ROUNDS: u32 = 2;
/// Progress is reported after this many conflicts at the latest.
const SLICE: u64 = 16000;

/// While an easier problem has the better bound, one slice in this many goes to the real one.
const OWN_SLICES: u64 = 8;

/// An easier problem, whose lower bounds hold for the real one too.
#[derive(Clone, Copy)]
pub struct Relaxation<'a> {
    pub problem: &'a Problem<'a>,
    pub lower: i64,
    /// Turns a cost of it into one of the real problem.
    pub lift: &'a (dyn Fn(i64) -> i64 + Sync),
}

/// One thread's work on the lower bound.
struct Climber<'a> {
    board: &'a Board<'a>,
    prover: Prover<'a>,
    relaxed: Option<(Relaxation<'a>, &'a Board<'a>, Prover<'a>)>,
    slices: u64,
}

impl<'a> Climber<'a> {
    fn new(board: &'a Board<'a>, relaxed: Option<&'a (Relaxation<'a>, Board<'a>)>) -> Self {
        let relaxed = relaxed.map(|(relaxation, board)| (*relaxation, board, Prover::new(board)));
        Self { board, prover: Prover::new(board), relaxed, slices: 0 }
    }

    /// Takes over the bound of the easier problem, and returns whether that is the one to work on.
    fn is_led(&self) -> bool {
        let Some((relaxation, easier, _)) = &self.relaxed else { return false };
        let lower = (relaxation.lift)(easier.lower());
        self.board.refute(lower - 1);
        !easier.is_settled() && self.board.problem.round_up(lower) >= self.board.lower()
    }

    fn work(&mut self, conflicts: u64, stop: &dyn Fn() -> bool) {
        self.slices += 1;
        let is_led = self.is_led() && !self.slices.is_multiple_of(OWN_SLICES);
        match self.relaxed.as_mut().filter(|_| is_led) {
            Some((_, easier, prover)) => {
                let lower = easier.lower();
                prover.work(conflicts, &|| easier.lower() > lower || stop());
                self.is_led();
            }
            None => _ = self.prover.work(conflicts, stop),
        }
    }
}

/// One search for the minimum.
pub struct Search<'a> {
    pub problem: &'a Problem<'a>,
    pub hooks: &'a Hooks<'a>,
    /// A cost that no circuit is below.
    pub lower: i64,
    /// Circuits in any cells to start from. The specification's own is tried too.
    pub starts: Vec<Design>,
    pub relaxation: Option<Relaxation<'a>>,
    pub rounds: u32,
    pub stop: &'a (dyn Fn() -> bool + Sync),
    /// Told the lower and upper bounds now and then.
    pub report: &'a dyn Fn(i64, Option<i64>),
}

impl Search<'_> {
    pub fn run(self) -> Bounds {
        let lower = self.lower.max(self.problem.counting_bound());
        let (board, done) = (Board::new(self.problem, lower), AtomicBool::new(false));
        let mut starts = self.starts.clone();
        starts.push(self.problem.spec.design.clone());
        starts.iter_mut().for_each(|start| start.adopt(self.problem.basis.library.clone()));
        let relaxed =
            self.relaxation.map(|easier| (easier, Board::new(easier.problem, easier.lower)));
        let mut subproblems =
            Subproblems::new(relaxed.as_ref().map_or(&board, |relaxed| &relaxed.1));
        let mut climber = Climber::new(&board, relaxed.as_ref());
        climber.prover.work(FIRST_ROUND / 4, self.stop);
        if board.is_settled() && board.bounds().best.is_some() {
            return board.bounds();
        }
        starts.iter().for_each(|start| self.offer(&board, &start.netlist));
        std::thread::scope(|scope| {
            let _finish = SetOnDrop(&done);
            for round in 0..self.rounds {
                if round == SOLO_ROUNDS {
                    for _ in 1..self.problem.settings.threads() {
                        let stop = || done.load(Relaxed) || board.is_settled() || (self.stop)();
                        let (board, relaxed) = (&board, relaxed.as_ref());
                        let climb = move || {
                            let mut climber = Climber::new(board, relaxed);
                            while !stop() {
                                climber.work(SLICE, &stop);
                            }
                        };
                        // If a thread cannot be started, the search goes on with fewer.
                        let _ = std::thread::Builder::new().spawn_scoped(scope, climb);
                    }
                }
                let conflicts = FIRST_ROUND << round.min(20);
                let walked = self.walk(&board, &starts, round);
                self.descend(&board, round, if walked { conflicts / 8 } else { conflicts / 2 });
                if let Some(subproblems) = subproblems.as_mut().filter(|_| round > 0)
                    && (relaxed.is_none() || climber.is_led())
                {
                    subproblems.work(conflicts, &|| {
                        climber.is_led();
                        board.is_settled() || (self.stop)()
                    });
                    climber.is_led();
                }
                for _ in 0..conflicts.div_ceil(SLICE) {
                    if board.is_settled() || (self.stop)() {
                        break;
                    }
                    let bounds = board.bounds();
                    (self.report)(bounds.lower, bounds.best.map(|best| best.0));
                    climber.work(conflicts.min(SLICE), self.stop);
                }
                if board.is_settled() || (self.stop)() {
                    break;
                }
            }
        });
        board.bounds()
    }

    fn offer(&self, board: &Board, netlist: &Netlist) {
        let formula = self.problem.basis.topology == Topology::Formula;
        board.offer(formula.then(|| unfold(netlist)).flatten().unwrap_or_else(|| netlist.clone()));
    }

    /// Lets the caller's optimiser work on a start, or on the best circuit. Says whether it did.
    fn walk(&self, board: &Board, starts: &[Design], round: u32) -> bool {
        let (basis, bounds) = (&self.problem.basis, board.bounds());
        let Some(improve) = self.hooks.improve else { return false };
        if basis.topology == Topology::Network {
            // A part of a network is rewritten without the limits on the whole. The board checks
            // those afterwards.
            let (library, settings) = (&basis.library, self.problem.settings.clone());
            let settings = Settings { ancillae: None, depth: None, ..settings };
            let list = NETWORK_GATES[round as usize % NETWORK_GATES.len()];
            let improve = |gates: &Netlist, library: &Library| improve(gates, library, round);
            if let Some(network) = embedding::network(&starts[0], library, &settings, list, improve)
            {
                let attempts = FIRST_ATTEMPTS << (round / 2).min(10);
                board.offer(peephole::shrink(network, library, &settings, attempts, self.stop));
            }
            return false;
        }
        let start = &starts[round as usize / 2 % starts.len()];
        let (netlist, library) = match &bounds.best {
            Some((cost, _)) if *cost <= bounds.lower => return true,
            Some((_, best)) if round % 2 == 1 => (best, &basis.library),
            _ => (&start.netlist, &start.library),
        };
        improve(netlist, library, round).inspect(|better| self.offer(board, better));
        basis.topology == Topology::Circuit && board.bounds().best.is_some()
    }

    /// Asks the solver for a circuit below the best, or for any: with cells to spare, that is
    /// often easier than the levels on the way there.
    fn descend(&self, board: &Board, round: u32, conflicts: u64) {
        let (problem, (cheapest, dearest)) = (self.problem, self.problem.cost_range());
        let bounds = board.bounds();
        let spare = bounds.lower / 2 + dearest * i64::from(1 + round % 4);
        let most = (bounds.upper() - 1).min(2 * bounds.lower + spare);
        let most = if bounds.best.is_some() { most } else { most.min(bounds.lower + spare) };
        if most < bounds.lower + cheapest || most / cheapest > MAX_CELLS as i64 / 2 {
            return;
        }
        let seed = problem.settings.seed.wrapping_add(round.into());
        let mut search = problem.miter(&Shape { seed, ..problem.shape(bounds.lower, most) });
        let stop = || (self.stop)() || board.is_settled();
        let (mut budget, mut most) = (Budget::new(conflicts, &stop), most);
        loop {
            match search.solve(&[], &mut budget) {
                Verdict::Found(circuit) => {
                    board.accept(circuit.to_netlist(&problem.basis), most);
                    most = circuit.cost() - 1;
                    search.template.limit_cost(most, &mut search.cnf);
                }
                Verdict::Refuted => return board.refute(most),
                Verdict::Undecided => return,
            }
        }
    }
}

/// Stops the other threads when the calling thread returns or panics.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// The circuit with a copy of each gate for each fanout, if that is not huge.
fn unfold(netlist: &Netlist) -> Option<Netlist> {
    const MOST_NODES: usize = 100_000;
    const DEEPEST: usize = 500;
    fn copy(from: &Netlist, signal: Signal, to: &mut Netlist, depth: usize) -> Option<Signal> {
        let mut gate = match &from[signal] {
            Node::Constant(_) => return Some(signal),
            Node::Input(position) => return Some(to.inputs()[*position as usize]),
            Node::Gate(gate) => gate.clone(),
        };
        let next = from.nodes().get(signal.index() + 1).and_then(Node::gate);
        let several = gate.pin > 0 || next.is_some_and(|next| next.pin > 0);
        if several || to.nodes().len() > MOST_NODES || depth > DEEPEST {
            return None;
        }
        for fanin in &mut gate.fanins {
            *fanin = copy(from, *fanin, to, depth + 1)?;
        }
        Some(to.add_gate(gate))
    }
    let mut tree = Netlist::new();
    for _ in netlist.inputs() {
        tree.add_input();
    }
    for output in netlist.outputs() {
        let signal = copy(netlist, output.signal, &mut tree, 0)?;
        tree.add_output(signal);
    }
    Some(tree)
}
