//! What a walk keeps from one step to the next.

use super::candidates::Candidates;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::circuit_sat::Prover;
use crate::optimize::graph::cone::Cone;
use crate::optimize::graph::editable::Id;
use crate::optimize::graph::patterns::Patterns;
use crate::optimize::graph::simulation::Simulation;
use crate::optimize::objective::Score;
use crate::optimize::stats::{EngineStats, TurnedAway};
use crate::optimize::subcircuit::cut::Subcircuit;
use crate::optimize::subcircuit::linear::timer::Times;
use crate::optimize::tuning::timing::Odds;
use crate::truth::Slot;

/// A subcircuit, simulated, and the state of the walk over it.
pub struct Walk<'a> {
    pub costs: &'a CellCosts<'a>,
    pub subcircuit: Subcircuit,
    pub simulation: Simulation,
    pub rng: fastrand::Rng,
    pub wide: Wide,
    pub stats: EngineStats,
    pub turned_away: TurnedAway,
    pub timing_odds: Odds,
    /// The places that can hold cells.
    pub(super) places: std::ops::Range<Id>,
    pub(super) is_wide: bool,
    pub(super) work: u64,
    /// The score and the area before the open transaction, and how much energy the move may add.
    pub(super) score: Score,
    pub(super) area: i64,
    pub(super) allowance: i32,
    /// The part of that which the move must earn back with shorter paths.
    pub(super) bonus: i32,
    /// Cells on long paths, to be the next targets.
    pub(super) critical: Vec<Id>,
    pub(super) target: Id,
    /// The target and what reads it.
    pub(super) above: Cone,
    /// The same for a second cell.
    pub(super) beside: Cone,
    /// The rows on which the target must be true, and false.
    pub(super) sets: [Slot; 2],
    /// The latest that a signal may arrive, to be read in the target's place.
    pub(super) deadline: Times,
    pub(super) candidates: Candidates,
    /// What inverting the target would cost its fanouts, once that is asked.
    pub(super) inversion: Option<Inversion>,
    pub(super) fanouts: Vec<Id>,
}

/// What the walk needs on a wide subcircuit.
#[derive(Default)]
pub struct Wide {
    pub patterns: Patterns,
    pub prover: Prover,
    /// Transactions proved or refuted since the subcircuit was entered.
    pub decided: u64,
    /// The places of the free signals, rising: sources, and the outputs of fixed cells.
    pub(super) inputs: Vec<Id>,
    /// Counterexamples that are in the patterns but not yet in the rows.
    pub(super) pending: usize,
}

/// The cheapest way for the fanouts of a signal to take its complement.
#[derive(Clone, Copy, Debug)]
pub struct Inversion {
    /// The energy that it adds; `None` if there is no way.
    pub(super) price: Option<i32>,
    /// Whether an inverter serves the fanouts that gain nothing by changing.
    pub(super) keeps_inverter: bool,
}
