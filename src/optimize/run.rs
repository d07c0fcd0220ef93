//! One run of the optimiser, from a netlist to a smaller one.

use super::cells::costs::CellCosts;
use super::commit::netlists::confirm;
use super::commit::stage::Stage;
use super::map::polarity::Polarities;
use super::map::{convert, restore};
use super::objective::Objective;
use super::schedule::incumbent::Best;
use super::stats::{CONVERSION, RESTORE};
use super::subcircuit::cut::Subcircuit;
use super::subcircuit::netlists::{as_netlist, close, open};
use super::tuning::cells::{TRIES, WORK_PER_TRY};
use super::tuning::commit::{GRACE, LEAST_PROOF, PROOF_PER_CELL};
use std::cell::Cell;

use super::params::{Control, Params};
use super::schedule::incumbent::Incumbent;
use super::schedule::{epochs, plan, pool};
use super::stats::Stats;
use super::tuning::ROUNDING;
use crate::equivalence::{Verdict, check_rewrite};
use crate::library::Library;
use crate::netlist::derived::Derived;
use crate::netlist::{Gate, Netlist, Signal};
use crate::timing::delay;
use crate::{Error, Result};
use std::time::Instant;

/// A smaller netlist, and how it relates to the one that went in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Has the same inputs and outputs, in the same order.
    pub netlist: Netlist,
    /// For each signal of `netlist`, a signal of the input that has the same function, if one is
    /// known. No two signals share an origin. A fixed instance's outputs always have theirs. A
    /// gate that equals its origin's gate, fanins taken by origin, is that instance untouched.
    pub origins: Vec<Option<Signal>>,
    pub stats: Stats,
}

/// Makes `netlist` cheaper, using the usable cells of `library`.
///
/// # Errors
/// [`Error::Inexpressible`] if the netlist holds cells that must be converted and the library
/// cannot compute them; [`Error::Internal`] if a worker fails, or verification does.
pub fn optimize(
    netlist: &Netlist,
    library: &Library,
    params: &Params,
    control: &mut Control,
) -> Result<Outcome> {
    let began = Instant::now();
    let mut stats = Stats::default();
    let Derived { netlist: result, origins } =
        pool::shielded(|| improve(netlist, library, params, control, began, &mut stats))??;
    if stats.refused > 0 {
        log::warn!(
            "the check refused {} wrong replacements and kept the original logic; please report this",
            stats.refused
        );
    }
    // A stop that ended the search does not end the proof.
    if params.verify
        && let Verdict::Different(difference) = check_rewrite(netlist, &result, &origins, &|| false)
    {
        return Err(Error::Internal(format!("verification failed: {difference}")));
    }
    (stats.cost_before, stats.cost_after) = (netlist.cost(library), result.cost(library));
    let (before, after) = (delay(netlist, library), delay(&result, library));
    let after = if (after - before).abs() <= before * ROUNDING { before } else { after };
    (stats.delay_before, stats.delay_after) = (before.into(), after.into());
    stats.seconds = began.elapsed().as_secs_f64();
    Ok(Outcome { netlist: result, origins, stats })
}

fn improve(
    netlist: &Netlist,
    library: &Library,
    params: &Params,
    control: &mut Control,
    began: Instant,
    stats: &mut Stats,
) -> Result<Derived> {
    let polarities = Polarities::new(library);
    let counted = plan::default_work(netlist.nodes().len()) * params.effort;
    let work = params
        .deadline
        .map_or(counted, |deadline| deadline.saturating_duration_since(began).as_secs_f64() * 1e9);
    let tries = (work / WORK_PER_TRY).min(TRIES) as u64;
    let costs = CellCosts::new(polarities.as_ref().map_or(library, |p| &p.library), tries);
    let reveal = |derived: Derived| match &polarities {
        Some(polarities) => polarities.reveal(&derived),
        None => derived,
    };

    let mut first = Derived::unchanged(netlist);
    let is_foreign = |gate: &Gate| gate.is_foreign(library);
    if netlist.gates().any(|(_, gate)| is_foreign(gate)) {
        let converted = reveal(convert::convert(netlist, &costs, is_foreign)?);
        first = insist(Stage::Conversion, &first, converted)?;
    }
    let start = match &polarities {
        Some(polarities) => insist(Stage::Hiding, &first, polarities.hide(&first))?,
        None => first.clone(),
    };
    let objective = Objective::new(netlist, &first.netlist, library, params.slack);
    stats.other_savings.insert(CONVERSION, netlist.cost(library) - first.netlist.cost(library));

    let refused = Cell::new(0);
    let judge = |stage: Stage, before: &Netlist, after: Derived| {
        let budget = LEAST_PROOF + PROOF_PER_CELL * before.nodes().len() as u64;
        let stop = || params.deadline.is_some_and(|end| Instant::now() > end + GRACE);
        let verdict = confirm(stage, before, after, budget, &stop);
        refused.set(refused.get() + u64::from(matches!(verdict, Err(Verdict::Different(_)))));
        verdict.ok()
    };
    let finish = |design: &Subcircuit| {
        let found = reveal(close(design, &start.netlist, costs.library));
        Some(judge(Stage::Revealing, &as_netlist(&design.graph), found)?.through(&start.origins))
    };
    let incumbent = Incumbent::new(first, &objective, &finish, control, began);
    let design = open(&start.netlist, &costs, objective.limits.as_deref());
    epochs::search(&start.netlist, design, &costs, params, &incumbent, stats)?;

    let Best { derived: mut best, savings, history, stopped } = incumbent.end();
    (stats.history, stats.stopped) = (history, stopped);
    for (author, area) in savings {
        match stats.engines.get_mut(author) {
            Some(engine) => engine.cost_saved = costs.cost(area),
            None => _ = stats.other_savings.insert(author, costs.cost(area)),
        }
    }
    let cost = best.netlist.cost(library);
    if best.netlist == *netlist {
        best = Derived::unchanged(netlist);
    } else if let Some(restored) = restore::restore(netlist, &mut best, &objective) {
        best = judge(Stage::Restore, &best.with_fixed_cut(), restored).unwrap_or(best);
    }
    stats.other_savings.insert(RESTORE, cost - best.netlist.cost(library));
    stats.refused += refused.get();
    Ok(best)
}

/// `after`, which the run cannot do without, once it is proved to do what `before` does.
fn insist(stage: Stage, before: &Derived, after: Derived) -> Result<Derived> {
    confirm(stage, &before.with_fixed_cut(), after, u64::MAX, &|| false).map_err(|_| {
        Error::Internal(format!("the check refused a change of the whole netlist ({stage:?})"))
    })
}
