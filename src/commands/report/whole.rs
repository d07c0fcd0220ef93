//! The whole design in the units of the next tool, and whether it fits.

use super::target::{Fit, number};
use crate::design::logic::total::Tally;
use serde::Serialize;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Whole {
    pub total_before: f64,
    pub total_after: f64,
    pub total_unit: String,
    /// With `-fit`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fit: Option<Room>,
    /// For each module that has anything to count, unless it is a flat circuit.
    pub breakdown: Vec<Share>,
    /// If a goal is missed, the best first.
    pub advice: Vec<Advice>,
}

/// A design beside the total that it may have.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Room {
    pub total: f64,
    pub met: bool,
    pub gap: f64,
}

/// One instance of a module.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Share {
    pub module: String,
    pub instances: u64,
    pub before: Tally,
    pub after: Tally,
}

/// What other options would gain, as short trial runs have shown.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Advice {
    pub option: String,
    /// In the design's unit, or in ns of slack.
    pub gain: f64,
    pub unit: String,
    pub text: String,
}

/// What a flat circuit has besides its logic, and the total that it may have.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Outside {
    /// That of its boxes, if its cells have areas.
    pub area: Option<f64>,
    pub fit: Option<f64>,
}

impl Room {
    pub(super) fn new(total: f64, reached: f64) -> Self {
        let Fit { met, gap, .. } = Fit::new(total, reached);
        Self { total, met, gap }
    }
}

impl Whole {
    /// Of a flat circuit whose logic has these `costs`, before and after.
    pub(super) fn of_flat(costs: [f64; 2], Outside { area, fit }: Outside) -> Self {
        let [total_before, total_after] = costs.map(|it| it + area.unwrap_or_default());
        Self {
            total_before,
            total_after,
            total_unit: if area.is_some() { "area" } else { "cost" }.into(),
            fit: fit.map(|total| Room::new(total, total_after)),
            ..Self::default()
        }
    }

    /// Whether its totals say more than the costs of the logic do.
    pub(super) fn is_design(&self) -> bool {
        !self.breakdown.is_empty() || self.total_unit == "area"
    }

    /// The sum of all instances by kind, before and after.
    pub(super) fn by_kind(&self) -> [Tally; 2] {
        let mut sums = [Tally::default(); 2];
        for share in &self.breakdown {
            sums[0].add(share.before, share.instances as f64);
            sums[1].add(share.after, share.instances as f64);
        }
        sums
    }

    /// A sentence on whether it fits, if that was asked.
    pub(super) fn verdict(&self) -> Option<String> {
        let Room { total, met, gap } = self.fit?;
        let [most, by] = [total, if met { total - self.total_after } else { gap }].map(number);
        Some(match met {
            true => format!("The design fits {most} {}, with {by} to spare.", self.total_unit),
            false => {
                let share = 100.0 * gap / self.total_after;
                format!(
                    "The design does not fit {most} {}: it is over by {by}, or {share:.1}%.",
                    self.total_unit
                )
            }
        })
    }
}
