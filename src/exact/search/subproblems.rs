//! Raises a lower bound by solving the subfunctions that bear on it most, the easiest first.

use super::cubes::{Board, Prover};
use super::problem::Problem;
use crate::exact::encode::basis::Inversion;
use crate::exact::settings::Method;
use crate::exact::shortcuts::reduction::{self, Reduction};
use crate::exact::shortcuts::subfunctions::Subfunctions;
use crate::exact::specification::Specification;
use crate::truth::TruthTable;

/// Each further input triples the subfunctions.
const MOST_INPUTS: usize = 9;
/// The conflicts of a first attempt, which is also what setting one up counts for.
const FIRST_ATTEMPT: u64 = 200;

/// The subfunctions of the problem on a board.
pub struct Subproblems<'a> {
    board: &'a Board<'a>,
    tables: Vec<TruthTable>,
    functions: Subfunctions,
    /// For each, the conflicts that its next attempt gets, or `None` if it needs none.
    allowances: Vec<Option<u64>>,
}

impl<'a> Subproblems<'a> {
    /// `None` unless gate elimination holds for the board's problem.
    pub fn new(board: &'a Board<'a>) -> Option<Self> {
        let Problem { spec, settings, basis, .. } = board.problem;
        let applies = settings.method == Method::Auto
            && settings.depth.is_none()
            && basis.inversion == Inversion::Free
            && reduction::applies_to(basis)
            && basis.kinds.iter().all(|kind| kind.arity == 2)
            && spec.inputs <= MOST_INPUTS
            && spec.outputs.iter().all(|output| output.is_complete());
        let tables = spec.outputs.iter().map(|output| output.on.clone()).collect();
        applies.then(|| Self {
            board,
            tables,
            functions: Subfunctions::default(),
            allowances: Vec::new(),
        })
    }

    /// Spends about `conflicts` on subfunctions, and tells the board what follows.
    pub fn work(&mut self, mut conflicts: u64, stop: &dyn Fn() -> bool) {
        let (root, gate) =
            (self.functions.position(&self.tables), self.board.problem.cost_range().0);
        loop {
            let own = &mut self.functions.all[root].lower;
            *own = (*own).max((self.board.lower() / gate) as usize);
            self.board.refute(*own as i64 * gate - 1);
            let goes_on = conflicts > 0 && !self.board.is_settled() && !stop();
            let Some(next) = goes_on.then(|| self.choose(root)).flatten() else { break };
            conflicts = conflicts.saturating_sub(FIRST_ATTEMPT + self.attempt(next, stop));
            (next..self.functions.all.len()).for_each(|position| self.functions.raise(position));
        }
        let gates = self.functions.all[root].lower;
        self.board.restrict(self.functions.restrictions(&self.tables, gates));
    }

    /// The open subfunction of `root` that has had the least work, for how near its bound is to mattering.
    fn choose(&mut self, root: usize) -> Option<usize> {
        let all = &self.functions.all;
        for new in &all[self.allowances.len()..] {
            // The minimum of one that has a gate to split off follows from its own subfunctions.
            let splits = match &new.tables[..] {
                [only] => Reduction::new(only, &self.board.problem.basis).gates() > 0,
                _ => new.is_decomposable,
            };
            self.allowances.push((!splits && new.inputs > 1).then_some(FIRST_ATTEMPT));
        }
        let mut distances = vec![usize::MAX; root + 1];
        distances[root] = 0;
        for (position, parent) in all[..=root].iter().enumerate().rev() {
            for &child in parent.children.iter().flatten() {
                let gap = parent.lower.saturating_sub(all[child].lower + 2);
                distances[child] = distances[child].min(distances[position].saturating_add(gap));
            }
        }
        let rank =
            |at: usize| Some((self.allowances[at]? << distances[at].min(20), all[at].inputs, at));
        (0..root).filter_map(rank).min().map(|best| best.2)
    }

    /// Asks whether a subfunction can do with as few gates as its bound says. Returns the conflicts.
    fn attempt(&mut self, position: usize, stop: &dyn Fn() -> bool) -> u64 {
        let Problem { settings, basis, .. } = self.board.problem;
        let own = &self.functions.all[position];
        let (tables, lower) = (own.tables.clone(), own.lower);
        let spec = Specification::of_functions(own.inputs, &tables);
        let (Some(allowance), Ok(problem)) =
            (self.allowances[position].take(), Problem::new(&spec, &basis.library, settings))
        else {
            return 0;
        };
        let gate = problem.cost_range().0;
        let board = Board::new(&problem, lower as i64 * gate);
        board.restrict(self.functions.restrictions(&tables, lower));
        let left =
            Prover::new(&board).work(allowance, &|| board.lower() > lower as i64 * gate || stop());
        let found = (board.lower() / gate) as usize;
        self.functions.all[position].lower = found;
        self.allowances[position] =
            (!board.is_settled()).then_some(if found > lower { allowance } else { 4 * allowance });
        allowance - left
    }
}
