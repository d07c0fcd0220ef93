//! The optimiser: regions, windows, the table, the walk, the scheduler and the check.

mod canon;
mod check;
mod cone;
mod convert;
mod crew;
mod design;
mod graph;
mod lineage;
mod mapper;
mod merge;
mod palette;
mod params;
mod part;
mod partition;
mod patterns;
mod piece;
mod plan;
mod polarity;
mod prover;
mod region;
mod restore;
mod scheduler;
mod search;
mod sharing;
mod shift;
mod simulation;
mod solver;
mod stats;
mod subject;
mod table;
mod timer;
mod walk;
mod watch;
mod window;

#[cfg(test)]
mod tests;

pub use params::{Control, Engines, Params, Progress};
pub use stats::{EngineStats, Stats};

use crate::equivalence::{Verdict, check_rewrite};
use crate::library::{Delay, Library};
use crate::netlist::{Gate, Netlist, Signal};
use crate::timing::{delay, group_delays};
use crate::{Error, Result};
use design::Derived;
use palette::Palette;
use polarity::Polarities;
use std::time::Instant;
use watch::Watch;

/// Delays that differ by less than this share are sums of the same times in another order.
const ROUNDING: f32 = 4e-6;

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
        crew::shielded(|| improve(netlist, library, params, control, began, &mut stats))??;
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
    let palette = Palette::new(
        polarities.as_ref().map_or(library, |p| &p.library),
        (work / 2e3).min(TABLE_WORK) as u64,
    );
    let reveal = |derived: Derived| match &polarities {
        Some(polarities) => polarities.reveal(&derived),
        None => derived,
    };
    let is_foreign = |gate: &Gate| convert::is_foreign(gate, library);
    let first = match netlist.gates().any(|(_, gate)| is_foreign(gate)) {
        true => reveal(convert::convert(netlist, &palette, is_foreign)?),
        false => Derived::unchanged(netlist),
    };
    let limits = params.slack.map(|slack| limits(netlist, &first.netlist, library, slack));
    let start =
        polarities.as_ref().map_or_else(|| first.clone(), |polarities| polarities.hide(&first));
    let finish = |found: Derived| reveal(found.through(&start.origins));
    let watch = Watch::new(first, library, &finish, control, began);
    search::search(&start.netlist, &palette, params, limits.as_deref(), &watch, stats)?;
    let best;
    (best, stats.history, stats.stopped) = watch.end();
    Ok(restore::restore(netlist, best, library, limits.as_deref()))
}

/// The delay that each path group may have: that of the `original`, or that of the netlist
/// `converted` to the library if it needs more or is measured differently, and `slack` percent.
fn limits(original: &Netlist, converted: &Netlist, library: &Library, slack: f64) -> Vec<f32> {
    let in_levels =
        |cell| library[cell].outputs.iter().all(|pin| matches!(pin.delay, Delay::Fixed(_)));
    let is_comparable = library.usable().all(|(cell, _)| in_levels(cell))
        || !original.gates().any(|(_, gate)| convert::is_foreign(gate, library));
    let before = group_delays(if is_comparable { original } else { converted }, library);
    let both = before.into_iter().zip(group_delays(converted, library));
    both.map(|(before, after)| (before.max(after) * (1.0 + slack / 100.0) as f32).min(1e20))
        .collect()
}

/// Whether each path group of `netlist` is within its limit.
fn meets(netlist: &Netlist, library: &Library, limits: Option<&[f32]>) -> bool {
    limits.is_none_or(|limits| {
        group_delays(netlist, library)
            .iter()
            .zip(limits)
            .all(|(delay, limit)| *delay <= limit * (1.0 + ROUNDING))
    })
}
