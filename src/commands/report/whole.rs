//! The whole design in the units of the next tool, and whether it fits.

use super::target::{Fit, number};
use super::{Figures, Report, Timing};
use crate::design::hierarchy::change::Edit;
use crate::design::logic::extractor::Extractor;
use crate::design::logic::total::{Counter, Tally};
use serde::Serialize;

/// The most clocks whose frequencies the log gives. The report has them all.
const LOGGED_CLOCKS: usize = 12;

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
    fn new(total: f64, reached: f64) -> Self {
        let Fit { met, gap, .. } = Fit::new(total, reached);
        Self { total, met, gap }
    }
}

impl Whole {
    /// Of a flat circuit with these `figures`.
    pub(super) fn of_flat(figures: &Figures) -> Self {
        let Outside { area, fit } = figures.outside;
        let [total_before, total_after] = [figures.cost_converted, figures.stats.cost_after]
            .map(|it| it + area.unwrap_or_default());
        Self {
            total_before,
            total_after,
            total_unit: if area.is_some() { "area" } else { "cost" }.into(),
            fit: fit.map(|total| Room::new(total, total_after)),
            ..Self::default()
        }
    }

    /// Whether its totals say more than the costs of the logic do.
    fn is_design(&self) -> bool {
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

impl Report {
    /// Counts the design of `extractor` before and after its `edits`, and sets that beside the total that would `fit`.
    pub(crate) fn count(&mut self, extractor: &Extractor, edits: &[Edit], fit: Option<f64>) {
        let (counter, whole, none) = (Counter::new(extractor), &mut self.whole, Edit::new());
        let share = |(at, &instances): (usize, &f64)| {
            let (module, edit) =
                (extractor.design.modules[at].name.clone(), edits.get(at).unwrap_or(&none));
            let mut before = counter.module(at, &none);
            let after = if edit.is_empty() { before } else { counter.module(at, edit) };
            // Gates from outside the library have no size until they are converted.
            let own = self.modules.iter().find(|own| own.name == module).map(|own| &own.figures);
            let converted = own.filter(|own| own.cost_converted != own.stats.cost_before);
            converted.inspect(|own| before.logic = own.cost_converted);
            Share { module, instances: instances as u64, before, after }
        };
        whole.breakdown =
            counter.instances.iter().enumerate().filter(|it| *it.1 > 0.0).map(share).collect();
        whole.breakdown.retain(|share| share.before.sum() + share.after.sum() > 0.0);
        [whole.total_before, whole.total_after] = whole.by_kind().map(Tally::sum);
        whole.total_unit = counter.unit().into();
        whole.fit = fit.map(|total| Room::new(total, whole.total_after));
    }

    /// The lines that a log ends with: the whole design, its clocks in MHz, whether it fits, and any advice.
    #[doc(hidden)]
    pub fn closing_lines(&self) -> Vec<String> {
        let Whole { total_before, total_after, total_unit, fit, advice, .. } = &self.whole;
        let change = 100.0 * (total_after / total_before - 1.0);
        let change = if change.is_finite() { format!(" ({change:+.1}%)") } else { String::new() };
        let [before, after] = [*total_before, *total_after].map(number);
        let total = format!("Whole design: {before} -> {after} {total_unit}{change}.");
        let clocks = self.total.timing.iter().flat_map(Timing::frequencies).take(LOGGED_CLOCKS);
        let verdict = self.whole.verdict().filter(|_| fit.is_some_and(|room| room.met));
        let lines =
            self.whole.is_design().then_some(total).into_iter().chain(clocks).chain(verdict);
        lines.chain(advice.iter().map(|advice| advice.text.clone())).collect()
    }

    /// A warning for a target that is missed, or for a design that does not fit.
    #[doc(hidden)]
    pub fn gap(&self) -> Option<String> {
        let target = self.total.target.filter(|fit| !fit.met).map(|fit| fit.to_string());
        target.or_else(|| {
            self.whole.verdict().filter(|_| self.whole.fit.is_some_and(|room| !room.met))
        })
    }
}
