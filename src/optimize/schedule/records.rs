//! The best state of a search, and when the incumbent gets to see it.
//!
//! An offer converts the design to a netlist, proves that, and times and simulates it in full. So a
//! record waits for a better one, until the search has done enough work to pay for an offer.

use super::incumbent::Incumbent;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::commit::committed::Committed;
use crate::optimize::objective::Score;
use crate::optimize::subcircuit::cut::Subcircuit;
use crate::optimize::subcircuit::netlists::follow_corners;
use crate::optimize::tuning::schedule::BETWEEN_OFFERS;

pub struct Records {
    /// The rank of the best state.
    pub best: Score,
    /// That state, if it is yet to be offered.
    waiting: Option<Subcircuit>,
    /// The work for each cell since the last offer.
    since: f64,
    /// The last state that kept the limits at every corner, while some corner is not timed.
    admitted: Option<Subcircuit>,
}

impl Records {
    /// For a search that starts from `design`, whose `rank` is given. The incumbent has that already,
    /// but for any logic that nothing reads.
    pub fn new(
        design: &mut Committed,
        rank: Score,
        costs: &CellCosts,
        incumbent: &Incumbent,
    ) -> Self {
        let mut this = Self { best: Score::WORST, waiting: None, since: 0.0, admitted: None };
        this.note(design, rank, (costs, incumbent), false);
        this
    }

    pub fn count(&mut self, work_per_cell: f64) {
        self.since += work_per_cell;
    }

    /// Takes `design` as the best state if its `rank` makes it that, and returns whether it does. If it
    /// `is_urgent`, the incumbent gets it at once.
    pub fn note(
        &mut self,
        design: &mut Committed,
        rank: Score,
        (costs, incumbent): (&CellCosts, &Incumbent),
        is_urgent: bool,
    ) -> bool {
        let objective = incumbent.objective;
        let lacks_corners = design.corners.len() < objective.corners.len();
        let may_wait = !is_urgent && !lacks_corners && self.since < BETWEEN_OFFERS;
        let mut is_best = rank.beats(self.best);
        if is_best && may_wait {
            self.waiting = Some(design.wiring());
        } else if is_best {
            is_best = incumbent.offer(design);
            self.since = 0.0;
            self.waiting.take_if(|_| is_best);
        } else if !may_wait {
            self.flush(incumbent);
        }
        if is_best {
            self.best = rank;
        }
        if is_best && lacks_corners {
            self.admitted = Some(Subcircuit::clone(design));
        } else if let Some(admitted) = &mut self.admitted
            && admitted.corners.len() < objective.binding_corners().len()
        {
            follow_corners(admitted, costs, objective);
            *design = Committed::new(admitted.clone());
        }
        is_best
    }

    /// Offers the state that waits, if one does.
    pub fn flush(&mut self, incumbent: &Incumbent) {
        if let Some(state) = self.waiting.take() {
            incumbent.offer(&state);
            self.since = 0.0;
        }
    }
}
