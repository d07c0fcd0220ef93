//! One bounded question to the solver: is there a circuit within this cost?

use crate::exact::encode::basis::Basis;
use crate::exact::encode::expansion::Expansion;
use crate::exact::encode::miter::{Miter, Shape};
use crate::exact::encode::relation::Relation;
use crate::netlist::Netlist;
use crate::sat::incremental::{Budget, Verdict};

/// The limits on a circuit, and on the search for it.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    /// The most cells, not counting inverters that cost nothing.
    pub max_cells: usize,
    /// The most that the circuit may cost, inclusive.
    pub max_cost: f64,
    /// Whether to go on for cheaper circuits after the first.
    pub descend: bool,
    /// The level at which each input arrives; may be empty. A cell takes one level, and a free
    /// inverter none.
    pub arrival: &'a [i32],
    /// The level by which each output must be ready. Empty if there is no limit.
    pub required: &'a [i32],
    /// For each output, a mask of the inputs from which no path may lead to it. May be empty.
    pub forbidden: &'a [u32],
    /// Another seed may give another circuit within the same limits.
    pub seed: u64,
    /// The most conflicts for the whole call.
    pub conflicts: u64,
    /// Polled often; true ends the search.
    pub stop: Option<&'a dyn Fn() -> bool>,
}

impl Default for Query<'_> {
    fn default() -> Self {
        Self {
            max_cells: 0,
            max_cost: f64::INFINITY,
            descend: false,
            arrival: &[],
            required: &[],
            forbidden: &[],
            seed: 0,
            conflicts: u64::MAX,
            stop: None,
        }
    }
}

/// What the solver says to a [`Query`].
#[derive(Clone, Debug, PartialEq)]
pub enum Answer {
    /// A circuit within the limits, checked on every row.
    Found(Netlist),
    /// There is none.
    Refuted,
    /// The budget ran out.
    Undecided,
}

/// An answer, and what it took.
#[derive(Clone, Debug)]
pub struct Solved {
    pub answer: Answer,
    /// The work done, counted in units of about a microsecond.
    pub work: u64,
    pub conflicts: u64,
    /// Whether the search ended in a refutation: nothing within the limits beats the answer.
    pub optimal: bool,
}

/// Looks for a circuit over `basis` that satisfies `relation`.
///
/// # Panics
/// If the query has required levels, but not an arrival for each input.
pub fn solve(basis: &Basis, relation: &Relation, query: &Query) -> Solved {
    let shape = Shape {
        max_cells: query.max_cells,
        max_cost: basis.to_units(query.max_cost, query.max_cells),
        arrival: query.arrival.to_vec(),
        required: query.required.to_vec(),
        forbidden: query.forbidden.to_vec(),
        seed: query.seed,
        ..Shape::default()
    };
    let mut budget = Budget::new(query.conflicts, query.stop.unwrap_or(&|| false));
    let mut search = Expansion::new(relation, |cnf| Miter::new(basis, relation, &shape, cnf));
    let mut best = None;
    let optimal = loop {
        match search.solve(&[], &mut budget) {
            Verdict::Found(circuit) => {
                let netlist = circuit.to_netlist(basis);
                let cost = circuit.cost().min(basis.to_units(netlist.cost(&basis.library), 0));
                best = Some(netlist);
                if !query.descend {
                    break false;
                }
                // Rounding must not make a circuit of the same cost look cheaper.
                let margin = 1 + query.max_cells as i64;
                search.template.limit_cost(cost - margin, &mut search.cnf);
            }
            Verdict::Refuted => break true,
            Verdict::Undecided => break false,
        }
    };
    let answer = match best {
        Some(netlist) if relation.admits(&netlist) => Answer::Found(netlist),
        None if optimal => Answer::Refuted,
        _ => Answer::Undecided,
    };
    let optimal = optimal && answer != Answer::Undecided;
    Solved { answer, work: 50 + budget.work / 1000, conflicts: budget.conflicts, optimal }
}
