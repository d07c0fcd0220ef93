//! One run of the optimiser, from a netlist to a smaller one.

use super::cells::costs::CellCosts;
use super::map::polarity::Polarities;
use super::map::{convert, restore};
use super::objective::limits;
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

/// The most structures tried for each width of the table. A small budget gets fewer.
const TABLE_WORK: f64 = 2e5;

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
    let costs = CellCosts::new(
        polarities.as_ref().map_or(library, |p| &p.library),
        (work / 2e3).min(TABLE_WORK) as u64,
    );
    let reveal = |derived: Derived| match &polarities {
        Some(polarities) => polarities.reveal(&derived),
        None => derived,
    };
    let is_foreign = |gate: &Gate| convert::is_foreign(gate, library);
    let first = match netlist.gates().any(|(_, gate)| is_foreign(gate)) {
        true => reveal(convert::convert(netlist, &costs, is_foreign)?),
        false => Derived::unchanged(netlist),
    };
    let limits = params.slack.map(|slack| limits(netlist, &first.netlist, library, slack));
    let start =
        polarities.as_ref().map_or_else(|| first.clone(), |polarities| polarities.hide(&first));
    let finish = |found: Derived| reveal(found.through(&start.origins));
    let incumbent = Incumbent::new(first, library, &finish, control, began);
    epochs::search(&start.netlist, &costs, params, limits.as_deref(), &incumbent, stats)?;
    let best;
    (best, stats.history, stats.stopped) = incumbent.end();
    Ok(restore::restore(netlist, best, library, limits.as_deref()))
}
