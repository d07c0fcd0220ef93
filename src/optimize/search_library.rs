//! A library as the search works in it, and the checked ways in and out.

use super::cells::costs::CellCosts;
use super::commit::netlists::{confirm, pair_by_origin};
use super::commit::stage::Stage;
use super::map::convert::{self, Aim, Converted};
use super::map::polarity::Polarities;
use super::subcircuit::cut::Subcircuit;
use super::subcircuit::netlists::{as_netlist, close};
use super::tuning::cells::{TRIES, WORK_PER_TRY};
use super::tuning::commit::{GRACE, LEAST_PROOF, PROOF_PER_CELL};
use super::tuning::map::CHOICES_FROM;
use crate::equivalence::Verdict;
use crate::library::Library;
use crate::netlist::derived::Derived;
use crate::netlist::{Gate, Netlist, Signal};
use crate::{Error, Result};
use std::cell::Cell;
use std::time::Instant;

pub struct SearchLibrary<'a> {
    pub library: &'a Library,
    polarities: Option<&'a Polarities>,
    /// Of the library with its free inverters hidden.
    pub costs: CellCosts<'a>,
    /// Soon after this, a check that the run can do without gives up.
    pub deadline: Cell<Option<Instant>>,
    /// The changes that such checks have found wrong.
    pub refused: Cell<u64>,
}

impl<'a> SearchLibrary<'a> {
    /// Prepares `library`, whose `polarities` are given, for a search of about `work`.
    pub fn new(library: &'a Library, polarities: Option<&'a Polarities>, work: f64) -> Self {
        let tries = (work / WORK_PER_TRY).min(TRIES) as u64;
        let costs = CellCosts::new(polarities.map_or(library, |p| &p.library), tries);
        Self { library, polarities, costs, deadline: Cell::new(None), refused: Cell::new(0) }
    }

    fn reveal(&self, derived: Derived) -> Derived {
        self.polarities.map(|polarities| polarities.reveal(&derived)).unwrap_or(derived)
    }

    /// `derived` as the search wants it.
    pub fn hide(&self, derived: &Derived) -> Result<Derived> {
        match self.polarities {
            Some(polarities) => insist(Stage::Hiding, derived, polarities.hide(derived)),
            None => Ok(derived.clone()),
        }
    }

    /// `netlist` with the gates that `converts` picks mapped to the library, and proved.
    pub fn convert(
        &self,
        netlist: &Netlist,
        converts: impl Fn(Signal, &Gate) -> bool,
        aim: Aim,
    ) -> Result<Derived> {
        let converted = convert::convert(netlist, &self.costs, converts, aim)?;
        insist(Stage::Conversion, &Derived::unchanged(netlist), self.reveal(converted.derived))
    }

    /// All of `netlist`, whose cells may be of any library, mapped to this one. It must then cost
    /// at most `limit`, and pass a check.
    pub fn map(&self, netlist: &Netlist, limit: f64) -> Option<Derived> {
        // Nothing else could fail, and an error would look the cells up.
        let is_possible = self.costs.table.is_complete();
        let aim = if netlist.nodes().len() >= CHOICES_FROM { Aim::Small } else { Aim::Plain };
        let mapped = is_possible.then(|| convert::convert(netlist, &self.costs, |_, _| true, aim));
        let Converted { derived, likenesses, .. } = mapped?.ok()?;
        if derived.netlist.cost(self.costs.library) > limit {
            return None;
        }
        let budget = fair_proof(netlist);
        let mapped =
            self.judge_within(budget, Stage::Restructuring, netlist, derived, &likenesses)?;
        self.judge(Stage::Revealing, &mapped.netlist.clone(), self.reveal(mapped))
    }

    /// `after`, if a proof of a fair length shows that it does what `before` does.
    pub fn judge(&self, stage: Stage, before: &Netlist, after: Derived) -> Option<Derived> {
        self.judge_within(fair_proof(before), stage, before, after, &[])
    }

    /// The same for two netlists that derive from one. Signals of one origin are compared first.
    pub fn judge_sibling(&self, stage: Stage, before: &Derived, after: Derived) -> Option<Derived> {
        let (cut, hints) = pair_by_origin(before, &after);
        self.judge_within(fair_proof(&cut), stage, &cut, after, &hints)
    }

    /// The same for a proof of about `budget`, with `hints` as for [`confirm`].
    pub fn judge_within(
        &self,
        budget: u64,
        stage: Stage,
        before: &Netlist,
        after: Derived,
        hints: &[(Signal, Signal)],
    ) -> Option<Derived> {
        let stop = || self.deadline.get().is_some_and(|end| Instant::now() > end + GRACE);
        let verdict = confirm(stage, before, after, hints, budget, &stop);
        let is_wrong = matches!(verdict, Err(Verdict::Different(_)));
        self.refused.set(self.refused.get() + u64::from(is_wrong));
        verdict.ok()
    }

    /// The netlist that `design` has become since it was opened from `start`, if a check agrees.
    pub fn finish(&self, start: &Derived, design: &Subcircuit) -> Option<Derived> {
        let found = self.reveal(close(design, &start.netlist, self.costs.library));
        let found = self.judge(Stage::Revealing, &as_netlist(&design.graph), found)?;
        Some(found.through(&start.origins))
    }
}

fn fair_proof(netlist: &Netlist) -> u64 {
    LEAST_PROOF + PROOF_PER_CELL * netlist.nodes().len() as u64
}

/// `after`, which the run cannot do without, once it is proved to do what `before` does.
fn insist(stage: Stage, before: &Derived, after: Derived) -> Result<Derived> {
    confirm(stage, &before.with_fixed_cut(), after, &[], u64::MAX, &|| false).map_err(|_| {
        Error::Internal(format!("the check refused a change of the whole netlist ({stage:?})"))
    })
}
