//! Checks the steps that make one whole netlist from another.

#[cfg(test)]
use super::faults;
use super::stage::Stage;
use crate::equivalence::{Stop, Verdict, check_hinted, check_similar};
use crate::netlist::derived::Derived;
use crate::netlist::{Netlist, Signal};
use crate::optimize::tuning::work;

/// `after`, if a proof of about `budget` shows that it does what `before` does. `before` has its
/// fixed instances [cut](Derived::with_fixed_cut), in the order of the origins that `after` has.
/// The `hints` pair its signals with equal or opposite ones of `after`.
///
/// # Errors
/// The verdict, if it is any other.
pub fn confirm(
    stage: Stage,
    before: &Netlist,
    after: Derived,
    hints: &[(Signal, Signal)],
    budget: u64,
    stop: Stop,
) -> Result<Derived, Verdict> {
    #[cfg(test)]
    let after = faults::strike_netlist(stage, after);
    let steps = budget / work::PROOF_STEP;
    let (cut, places) = after.cut_at_fixed();
    let hints = Vec::from_iter(hints.iter().map(|&(old, new)| (old, places[new.index()])));
    let verdict = match hints[..] {
        [] => check_similar(before, &cut, steps, stop),
        _ => check_hinted(before, &cut, &hints, steps, stop),
    };
    match verdict {
        Verdict::Equivalent => Ok(after),
        verdict => {
            log::debug!("the check did not pass a change ({stage:?}): {verdict:?}");
            Err(verdict)
        }
    }
}
