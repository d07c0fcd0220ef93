//! The released items of `exact` that are public but left out of its documentation.

use qsynth::exact;
use qsynth::exact::{Answer, Basis, Query, Relation, Solved};
use qsynth::library::Library;
use qsynth::netlist::Netlist;
use std::fmt::Debug;

const _: fn(&Basis, &Relation, &Query<'_>) -> Solved = exact::solve;

const _: fn(Netlist) -> Answer = Answer::Found;
const _: [Answer; 2] = [Answer::Refuted, Answer::Undecided];
const _: fn(Answer) = |value| match value {
    Answer::Found(..) | Answer::Refuted | Answer::Undecided => {}
};
implements!(Answer: Send, Sync, Clone, Debug, PartialEq);

implements!(Basis: Send, Sync, Clone, Debug);
const _: fn(&Library, usize) -> Basis = Basis::new;

literal! { Query<'static>;
    max_cells: usize,
    max_cost: f64,
    descend: bool,
    arrival: &'static [i32],
    required: &'static [i32],
    forbidden: &'static [u32],
    seed: u64,
    conflicts: u64,
    stop: Option<&'static dyn Fn() -> bool>,
}
implements!(Query<'static>: Clone, Copy, Default);

implements!(Relation: Send, Sync, Clone, Debug);
const _: fn(usize, usize, &[(u32, u64)]) -> Relation = Relation::from_rows;
const _: fn(&Relation, &Netlist) -> bool = Relation::admits;

literal! { Solved;
    answer: Answer,
    work: u64,
    conflicts: u64,
    optimal: bool,
}
implements!(Solved: Send, Sync, Clone, Debug);
