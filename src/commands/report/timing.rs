//! The timing of the whole design, before and after.

use crate::design::clocks::figures::{ClockFigures, TimingFigures};
use serde::Serialize;

/// The timing of a design, with its hierarchy.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// Whether the times are an estimate of the built design in ns, or else the library's own.
    pub as_built: bool,
    pub before: TimingFigures,
    pub after: TimingFigures,
}

impl Timing {
    /// Each clock before and after.
    pub(super) fn clocks(&self) -> impl Iterator<Item = (&ClockFigures, &ClockFigures)> {
        let after = |before: &ClockFigures| {
            self.after.clocks.iter().find(|clock| clock.name == before.name)
        };
        self.before.clocks.iter().filter_map(move |before| Some((before, after(before)?)))
    }

    /// Whether some clock is faster, and none slower or nearer to failing its constraint.
    pub(crate) fn is_faster(&self) -> bool {
        let lateness = |clock: &ClockFigures| clock.slack.map_or(clock.period, |slack| -slack);
        // A path from an input may take as long as the period that captures it.
        let longest = self.before.clocks.iter().map(|clock| clock.period).fold(0.0, f32::max);
        let limit = |old: &ClockFigures| if old.name == "ports" { longest } else { lateness(old) };
        self.clocks().all(|(old, new)| lateness(new) <= limit(old))
            && self.clocks().any(|(old, new)| lateness(new) < lateness(old))
    }

    /// A line for the log about each clock.
    pub fn lines(&self) -> Vec<String> {
        let unit = if self.as_built { " ns, as estimated with wires" } else { "" };
        let line = |(before, after): (&ClockFigures, &ClockFigures)| match before
            .slack
            .zip(after.slack)
        {
            Some((old, new)) => format!("Slack of {}: {old:.3} -> {new:.3}{unit}.", before.name),
            None if before.name == "ports" => format!(
                "Longest path at a port: {:.3} -> {:.3}{unit}.",
                before.period, after.period
            ),
            None => format!(
                "Period of {}: {:.3} -> {:.3}{unit}.",
                before.name, before.period, after.period
            ),
        };
        let is_told = |clock: &(&ClockFigures, _)| self.as_built || clock.0.name != "ports";
        self.clocks().filter(is_told).map(line).collect()
    }
}
