//! What makes one netlist better than another, and which are allowed at all.

use super::map::convert;
use super::tuning::ROUNDING;
use crate::library::{Delay, Library};
use crate::netlist::Netlist;
use crate::timing::group_delays;

/// The delay that each path group may have: that of the `original`, or that of the netlist
/// `converted` to the library if it needs more or is measured differently, and `slack` percent.
pub(crate) fn limits(
    original: &Netlist,
    converted: &Netlist,
    library: &Library,
    slack: f64,
) -> Vec<f32> {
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
pub(crate) fn meets(netlist: &Netlist, library: &Library, limits: Option<&[f32]>) -> bool {
    limits.is_none_or(|limits| {
        group_delays(netlist, library)
            .iter()
            .zip(limits)
            .all(|(delay, limit)| *delay <= limit * (1.0 + ROUNDING))
    })
}
