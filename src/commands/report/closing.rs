//! Counts the whole design for a report, and says how it stands beside its goals.

use super::target::number;
use super::whole::{Room, Share, Whole};
use super::{Report, Timing};
use crate::design::hierarchy::change::Edit;
use crate::design::logic::extractor::Extractor;
use crate::design::logic::total::{Counter, Tally};

/// The most clocks whose frequencies the log gives. The report has them all.
const LOGGED_CLOCKS: usize = 12;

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
