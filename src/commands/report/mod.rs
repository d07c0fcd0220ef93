//! The figures of a run, for `-report`.

mod closing;
mod html;
pub(super) mod target;
mod timing;
pub(super) mod whole;

pub use crate::design::clocks::figures::{Bar, ClockFigures, Point, TimingFigures};
pub use target::Fit;
pub use timing::Timing;

use crate::Result;
use crate::formats::file;
use crate::library::Library;
use crate::netlist::Netlist;
use crate::optimize::Stats;
use crate::optimize::run::Outcome;
use crate::optimize::stats::CONVERSION;
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::Path;
use std::time::Instant;
use whole::{Outside, Whole};

/// How many instances there are of each cell, by the cell's name.
pub type CellCounts = BTreeMap<String, usize>;

/// Something that a run did not do, and why.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HeldBack {
    /// One word, such as `clock` or `x`.
    pub reason: &'static str,
    /// The cells that stayed as they are, or that moves were rejected for.
    pub cells: usize,
    /// How many moves were rejected.
    pub moves: u64,
    /// One of the cells.
    pub example: String,
    /// The word for `-allow` that lifts it, if there is one.
    pub allow: Option<&'static str>,
    /// All that but the last, as a sentence or two.
    pub text: String,
}

impl HeldBack {
    /// The line for a log. `dashes` are what options start with.
    pub fn line(&self, dashes: &str) -> String {
        let hint = self.allow.map(|word| format!(" `{dashes}allow {word}` lifts this."));
        format!("{}{}", self.text, hint.unwrap_or_default())
    }
}

/// A register that was renamed, inverted, made or removed.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct RegisterChange {
    pub module: String,
    /// Its name in the result and in the input, if it is there.
    pub name: Option<String>,
    pub was: Option<String>,
    pub inverted: bool,
}

/// What a run did to one module, or to all of them together.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figures {
    #[serde(flatten)]
    pub stats: Stats,
    /// The cost of the input once all its logic is in the library. Gains are measured from here,
    /// as a gate from outside the library has no cost that could be compared.
    pub cost_converted: f64,
    pub cells_before: CellCounts,
    pub cells_after: CellCounts,
    pub held_back: Vec<HeldBack>,
    pub(crate) registers: Vec<RegisterChange>,
    /// Of the whole design. The modules of a pass have none of their own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub timing: Option<Timing>,
    /// Likewise, if a target was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<Fit>,
    #[serde(skip)]
    pub(crate) outside: Outside,
}

impl Figures {
    /// Whether any register is new, so that the result cannot be matched with the input.
    pub(crate) fn has_new_registers(&self) -> bool {
        self.registers.iter().any(|change| change.was.is_none())
    }

    /// A line for the log about the registers that have changed, if any have.
    #[doc(hidden)]
    pub fn register_line(&self) -> Option<String> {
        let count =
            |is: fn(&RegisterChange) -> bool| self.registers.iter().filter(|it| is(it)).count();
        let (removed, inverted) = (count(|it| it.name.is_none()), count(|it| it.inverted));
        let made = Some(count(|it| it.was.is_none())).filter(|&made| made > 0);
        let made = made.map(|made| format!("{made} made, ")).unwrap_or_default();
        let line = || {
            format!(
                "Registers: {made}{removed} removed, {inverted} inverted. The report names them."
            )
        };
        (!self.registers.is_empty()).then(line)
    }

    /// Adds the figures of a `next` search of the same module.
    pub(crate) fn go_on_with(&mut self, next: Self) {
        let (own, stats) = (&mut self.stats, next.stats);
        let (cost, delay, waiting) = (own.cost_before, own.delay_before, -own.cost_after);
        add_stats(own, &stats, waiting);
        (own.cost_before, own.cost_after) = (cost, stats.cost_after);
        (own.delay_before, own.delay_after) = (delay, stats.delay_after);
        (own.verified, own.certificate) = (own.verified && stats.verified, stats.certificate);
        if next.held_back.iter().any(|held| held.moves > 0) {
            self.held_back = next.held_back;
        }
    }
}

/// One module's part of a [`Report`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ModuleReport {
    pub name: String,
    /// The name of the library, which gives cost and delay their units.
    pub library: String,
    #[serde(flatten)]
    pub figures: Figures,
}

impl ModuleReport {
    /// Describes the run that turned `before` into `outcome`.
    pub fn new(name: &str, library: &Library, before: &Netlist, outcome: &Outcome) -> Self {
        let stats = outcome.stats.clone();
        let is_converted = before.gates().any(|(_, gate)| gate.is_foreign(library));
        let conversion = stats.other_savings.get(CONVERSION).filter(|_| is_converted);
        let figures = Figures {
            cost_converted: stats.cost_before - conversion.unwrap_or(&0.0),
            stats,
            cells_before: count_cells(before, library),
            cells_after: count_cells(&outcome.netlist, library),
            held_back: Vec::new(),
            registers: Vec::new(),
            timing: None,
            target: None,
            outside: Outside::default(),
        };
        Self { name: name.into(), library: library.name.clone(), figures }
    }
}

/// Counts the instances in `netlist`.
pub fn count_cells(netlist: &Netlist, library: &Library) -> CellCounts {
    let mut by_id = vec![0; library.cells().len()];
    netlist.instances().for_each(|(_, gate)| by_id[gate.cell.0 as usize] += 1);
    let mut counts = CellCounts::new();
    for ((_, cell), count) in library.cells().zip(by_id).filter(|&(_, count)| count > 0) {
        *counts.entry(cell.name.clone()).or_default() += count;
    }
    counts
}

/// The figures of one command.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The version of this format. Fields may be added without changing it.
    pub version: u32,
    /// The version of qsynth.
    pub qsynth: &'static str,
    #[serde(flatten)]
    pub(crate) whole: Whole,
    /// Over all modules: costs and counts are sums, delays the longest.
    #[serde(flatten)]
    pub total: Figures,
    pub modules: Vec<ModuleReport>,
}

impl Report {
    /// Sums up `modules`, which ran one after another in a command that began at `started`.
    pub fn new(modules: Vec<ModuleReport>, started: Instant) -> Self {
        let mut total = Figures::default();
        let mut waiting: f64 = modules.iter().map(|module| module.figures.stats.cost_before).sum();
        for ModuleReport { figures, .. } in &modules {
            waiting -= figures.stats.cost_before;
            add_stats(&mut total.stats, &figures.stats, waiting);
            total.cost_converted += figures.cost_converted;
            add_counts(&mut total.cells_before, &figures.cells_before);
            add_counts(&mut total.cells_after, &figures.cells_after);
            total.held_back.extend_from_slice(&figures.held_back);
            total.registers.extend_from_slice(&figures.registers);
            total.target = total.target.or(figures.target);
            total.outside = figures.outside;
            total.timing = total.timing.or_else(|| figures.timing.clone());
        }
        total.stats.verified =
            !modules.is_empty() && modules.iter().all(|module| module.figures.stats.verified);
        let certificates = modules.iter().map(|module| module.figures.stats.certificate.clone());
        total.stats.certificate = certificates
            .reduce(|all, next| {
                let (mut all, next) = all.zip(next)?;
                (all.windows, all.optimal) =
                    (all.windows + next.windows, all.optimal + next.optimal);
                all.undecided += next.undecided;
                Some(all)
            })
            .flatten();
        total.stats.seconds = started.elapsed().as_secs_f64();
        let whole = Whole::of_flat([total.cost_converted, total.stats.cost_after], total.outside);
        Self { version: 1, qsynth: env!("CARGO_PKG_VERSION"), whole, total, modules }
    }

    /// The report as one JSON object.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a report has only string keys") + "\n"
    }

    /// Writes the report to `path`, all at once or not at all: as a web page if the name ends in
    /// `.html`, and else as JSON.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be written.
    pub fn write(&self, path: &Path) -> Result<()> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_page = extension == "html" || extension == "htm";
        file::save(path, if is_page { self.to_html() } else { self.to_json() }.as_bytes())
    }
}

fn add_counts(total: &mut CellCounts, counts: &CellCounts) {
    for (name, count) in counts {
        *total.entry(name.clone()).or_default() += count;
    }
}

/// Adds the next module's figures. `waiting` is the cost of the modules after it.
fn add_stats(total: &mut Stats, next: &Stats, waiting: f64) {
    let (earlier, others) = (total.seconds, total.cost_after + waiting);
    total.history.extend(next.history.iter().map(|(at, cost)| (earlier + at, others + cost)));
    total.cost_before += next.cost_before;
    total.cost_after += next.cost_after;
    total.delay_before = total.delay_before.max(next.delay_before);
    total.delay_after = total.delay_after.max(next.delay_after);
    total.seconds += next.seconds;
    total.delay_limited |= next.delay_limited;
    total.stopped |= next.stopped;
    total.refused += next.refused;
    total.turned_away += next.turned_away;
    total.work += next.work;
    for (name, engine) in &next.engines {
        *total.engines.entry(name).or_default() += *engine;
    }
    for (name, saved) in &next.other_savings {
        *total.other_savings.entry(name).or_default() += saved;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn module(cost_before: f64, cost_after: f64, delay: f64) -> ModuleReport {
        let stats = Stats {
            cost_before,
            cost_after,
            delay_before: delay,
            seconds: 2.0,
            history: vec![(1.0, cost_after)],
            ..Stats::default()
        };
        let cells_before = CellCounts::from([("and".into(), cost_before as usize)]);
        let figures = Figures { stats, cells_before, ..Figures::default() };
        ModuleReport { name: "\"<m>".into(), library: "gates".into(), figures }
    }

    #[test]
    fn totals_cover_every_module() {
        let report = Report::new(vec![module(10., 7., 3.), module(20., 15., 2.)], Instant::now());
        let json: serde_json::Value = serde_json::from_str(&report.to_json()).unwrap();
        assert_eq!(json["cost_before"], 30.0);
        assert_eq!(json["cost_after"], 22.0);
        assert_eq!(json["delay_before"], 3.0);
        assert_eq!(json["cells_before"]["and"], 30);
        assert_eq!(json["history"], serde_json::json!([[1.0, 27.0], [3.0, 22.0]]));
        assert_eq!(json["modules"][1]["name"], "\"<m>");
    }
}
