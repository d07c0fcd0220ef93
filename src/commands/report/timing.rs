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
    /// Each corner's own clocks, if there are several. The figures above are then the worst of all.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) corners: Vec<Corner>,
}

/// The clocks at one corner.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Corner {
    name: String,
    before: Vec<ClockFigures>,
    after: Vec<ClockFigures>,
}

/// What the report calls the corner of the library itself.
const FIRST_CORNER: &str = "liberty";

/// The least miss that gets a warning, in ns: what the log shows as more than zero.
const LEAST_MISS: f32 = 0.0005;

impl Timing {
    /// From the figures at the first corner and at the `others`.
    pub(crate) fn new<'a>(
        as_built: bool,
        others: impl Iterator<Item = &'a str>,
        before: &[TimingFigures],
        after: &[TimingFigures],
    ) -> Self {
        let corner = |(name, (before, after)): (&str, (&TimingFigures, &TimingFigures))| Corner {
            name: name.into(),
            before: before.clocks.clone(),
            after: after.clocks.clone(),
        };
        let corners = [FIRST_CORNER].into_iter().chain(others).zip(before.iter().zip(after));
        let corners = corners.filter(|_| before.len() > 1).map(corner).collect();
        let [before, after] = [before, after].map(TimingFigures::worst);
        let [before, after] =
            [before, after].map(|it| if as_built { it.with_frequencies() } else { it });
        Self { as_built, before, after, corners }
    }

    /// The least slack after the run, if there are constraints.
    pub(crate) fn least_slack(&self) -> Option<f32> {
        self.after.clocks.iter().filter_map(|clock| clock.slack).reduce(f32::min)
    }

    pub(crate) fn is_missed(&self) -> bool {
        self.least_slack().is_some_and(|slack| slack <= -LEAST_MISS)
    }

    /// A line for the log with the frequency of each clock.
    pub(super) fn frequencies(&self) -> impl Iterator<Item = String> {
        self.clocks().filter_map(|(before, after)| {
            let ((old, new), wanted) = (before.mhz.zip(after.mhz)?, 1000.0 / after.period);
            let verdict = match after.slack {
                None => String::new(),
                Some(slack) if slack > -LEAST_MISS => format!(", which meets {wanted:.1} MHz"),
                Some(_) => format!(", which misses {wanted:.1} MHz by {:.1}", wanted - new),
            };
            Some(format!("Clock {}: {old:.1} -> {new:.1} MHz as estimated{verdict}.", after.name))
        })
    }

    /// The corner that has given `clock` its figures after the run, as the end of a sentence.
    fn corner_of(&self, clock: &ClockFigures) -> String {
        let is_same = |own: &ClockFigures| ClockFigures { mhz: clock.mhz, ..own.clone() } == *clock;
        let corner = self.corners.iter().skip(1).find(|corner| corner.after.iter().any(is_same));
        corner.map_or_else(String::new, |corner| format!(" at corner {}", corner.name))
    }

    /// A warning for each clock that misses its constraint after the run.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let warning = |clock: &ClockFigures| {
            let miss = -clock.slack.filter(|&slack| slack <= -LEAST_MISS)?;
            let what = if clock.name == "ports" {
                "A path to a port".into()
            } else {
                format!("Clock {}", clock.name)
            };
            Some(format!(
                "{what} misses its constraint by {miss:.3} ns{}, as estimated with wires.",
                self.corner_of(clock)
            ))
        };
        self.after.clocks.iter().filter_map(warning).collect()
    }

    /// Each clock before and after.
    pub(super) fn clocks(&self) -> impl Iterator<Item = (&ClockFigures, &ClockFigures)> {
        let after = |before: &ClockFigures| {
            self.after.clocks.iter().find(|clock| clock.name == before.name)
        };
        self.before.clocks.iter().filter_map(move |before| Some((before, after(before)?)))
    }

    /// A line for the log about each clock.
    pub fn lines(&self) -> Vec<String> {
        let unit = if self.as_built { " ns, as estimated with wires" } else { "" };
        let line = |(before, after): (&ClockFigures, &ClockFigures)| {
            let (name, corner) = (&before.name, self.corner_of(after));
            let (what, (old, new)) = match before.slack.zip(after.slack) {
                Some(slacks) => (format!("Slack of {name}"), slacks),
                None if name == "ports" => {
                    ("Longest path at a port".into(), (before.period, after.period))
                }
                None => (format!("Period of {name}"), (before.period, after.period)),
            };
            format!("{what}: {old:.3} -> {new:.3}{unit}{corner}.")
        };
        let is_told = |clock: &(&ClockFigures, _)| self.as_built || clock.0.name != "ports";
        self.clocks().filter(is_told).map(line).collect()
    }
}
