//! What makes one netlist better than another, and which netlists are allowed at all.

use super::graph::editable::Graph;
use super::tuning::ROUNDING;
use crate::library::{Delay, Library};
use crate::netlist::Netlist;
use crate::netlist::derived::Derived;
use crate::netlist::protections::Bans;
use crate::timing::group_delays;

/// Costs that differ by less than this share are sums of the same terms in another order.
const COST_ROUNDING: f64 = 1e-12;

/// How good one state of a graph is, or how much a change adds to that. Lower is better, and
/// the order is by `value` first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    /// What the search is to lower.
    pub value: i64,
    /// What the walk steers by: the value, and small biases toward states that promise more.
    pub energy: i64,
}

impl Score {
    /// Every state beats this.
    pub const WORST: Self = Self { value: i64::MAX, energy: 0 };
    /// No state beats this.
    pub const UNBEATABLE: Self = Self { value: i64::MIN, energy: 0 };

    #[inline]
    pub fn of(graph: &Graph) -> Self {
        Self { value: graph.area, energy: graph.energy }
    }

    /// Whether this is a gain over `other`.
    #[inline]
    pub fn beats(self, other: Self) -> bool {
        self.value < other.value
    }
}

impl std::ops::Sub for Score {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self { value: self.value.saturating_sub(other.value), energy: self.energy - other.energy }
    }
}

/// The goal of one run: the least cost, within a delay for each path group and the protections.
pub struct Objective<'a> {
    pub library: &'a Library,
    /// `None` if paths may be of any length.
    pub limits: Option<Vec<f32>>,
    /// What the design around bans at the ends of the original.
    pub bans: Option<Bans>,
}

impl<'a> Objective<'a> {
    /// Holds the delay of the `original`, or that of the netlist `converted` to the library if it
    /// needs more or is measured differently, and allows `slack` percent more.
    pub fn new(
        original: &Netlist,
        converted: &Netlist,
        library: &'a Library,
        slack: Option<f64>,
    ) -> Self {
        let in_levels =
            |cell| library[cell].outputs.iter().all(|pin| matches!(pin.delay, Delay::Fixed(_)));
        let is_comparable = library.usable().all(|(cell, _)| in_levels(cell))
            || !original.gates().any(|(_, gate)| gate.is_foreign(library));
        let limits = slack.map(|slack| {
            let before = group_delays(if is_comparable { original } else { converted }, library);
            let both = before.into_iter().zip(group_delays(converted, library));
            both.map(|(before, after)| (before.max(after) * (1.0 + slack / 100.0) as f32).min(1e20))
                .collect()
        });
        Self { library, limits, bans: None }
    }

    /// Whether `derived` keeps the protections, and each of its path groups is within its limit.
    pub fn admits(&self, derived: &Derived) -> bool {
        let netlist = &derived.netlist;
        self.bans.as_ref().is_none_or(|bans| bans.culprits(derived).is_empty())
            && self.limits.as_ref().is_none_or(|limits| {
                let delays = group_delays(netlist, self.library);
                delays.iter().zip(limits).all(|(delay, limit)| *delay <= limit * (1.0 + ROUNDING))
            })
    }

    /// Whether logic that costs `new` is better than logic that costs `old`.
    pub fn prefers(&self, new: f64, old: f64) -> bool {
        new < old * (1.0 - COST_ROUNDING)
    }
}
