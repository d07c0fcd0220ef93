//! What `qsynth_opt` tells the user.

use super::command::Session;
use super::held_back;
pub(super) use super::report::target::number;
use super::report::{CellCounts, Figures, Report, Timing};
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::Instance;
use crate::design::logic::circuit::Circuit;
use crate::formats::file::quote;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// The word-level cells of Yosys that `techmap` turns into gates.
const WORD_LEVEL: &str = "not pos neg and or xor xnor reduce_and reduce_or reduce_xor reduce_xnor \
    reduce_bool logic_not logic_and logic_or shl shr sshl sshr shift shiftx lt le eq ne eqx nex ge \
    gt add sub mul div mod divfloor modfloor pow mux pmux bmux demux bwmux alu lcu fa macc macc_v2 sop";

/// The most clocks that the log tells of. The report has them all.
const LOGGED_CLOCKS: usize = 12;

/// Says what is about to be optimised in a module, and what is not.
pub(super) fn describe(circuit: &Circuit, session: &mut Session) {
    let (name, size, held_back) = (&circuit.module.name, circuit.size(), held_back::cells(circuit));
    let dashes = session.observer.dashes();
    let selected = || circuit.module.instances.iter().filter(|instance| !instance.unselected);
    let kinds: BTreeSet<&str> = selected().map(|instance| &*instance.kind).collect();
    let is_word =
        |kind: &&str| WORD_LEVEL.split(' ').any(|word| kind.strip_prefix('$') == Some(word));
    if size > 0 {
        let library = &circuit.library.name;
        session.info(&format!("Optimising {size} cells of module {name}, in library {library}."));
    } else if circuit.has_carries() {
        session.info(&format!("Optimising the carry chains of module {name}."));
    } else {
        session.info(&format!("Module {name} has no logic that may change."));
    }
    if let Some(word) = kinds.iter().copied().find(is_word) {
        let hint = "are left alone. Run `techmap` first to have them optimised.";
        let line = format!("Word-level cells of module {name}, such as {word}, {hint}");
        if size == 0 { session.warn(&line) } else { session.info(&line) }
    } else if !circuit.has_logic()
        && held_back.is_empty()
        && selected().any(|cell| !cell.submodule && !cell.kind.starts_with('$'))
        && selected().all(|cell| circuit.catalog.role(cell).is_none())
    {
        let has_table =
            |cell: &&Instance| cell.parameters.iter().any(|(name, _)| is_table(&cell.kind, name));
        match selected().find(has_table) {
            Some(lut) => session.warn(&format!(
                "Module {name} seems to be for an FPGA family that is not built in: its {} cells are left \
                 alone. Describe them in a file for {dashes}family.",
                quote(&lut.kind)
            )),
            None => session.info(&format!("If it is made of standard cells, name their library with {dashes}liberty.")),
        }
    }
    held_back.iter().for_each(|held| session.info(&held.line(dashes)));
}

/// Whether a cell of this `kind` with this `parameter` seems to be a LUT.
fn is_table(kind: &str, parameter: &str) -> bool {
    let [kind, parameter] = [kind, parameter].map(str::to_ascii_lowercase);
    kind.contains("lut")
        || kind.contains("slice")
        || parameter.contains("lut")
        || parameter == "init" && !kind.contains("ff")
}

/// The host's logic cells by type, before and after `edit`, and its other cells of any type that this changes.
pub(super) fn counts(circuit: &Circuit, edit: &Edit) -> (CellCounts, CellCounts) {
    let instances = &circuit.module.instances;
    let (mut goes, mut added, mut kinds) =
        (vec![false; instances.len()], Vec::new(), BTreeSet::new());
    for change in edit {
        if let Change::Add { instance, .. } | Change::Replace(_, instance) = change {
            added.push(instance);
            kinds.insert(&*instance.kind);
        }
        if let Change::Remove(index) | Change::Replace(index, _) = *change {
            goes[index as usize] = true;
            kinds.insert(&*instances[index as usize].kind);
        }
    }
    let is_logic = |kind: &&str| circuit.catalog.cell(kind).is_some() || kind.starts_with("$lut");
    kinds.retain(|kind| {
        !is_logic(kind) && circuit.family.is_none_or(|family| !family.has_lut(kind))
    });
    let mut is_counted = Vec::from_iter(instances.iter().map(|it| kinds.contains(&*it.kind)));
    let logic = circuit.elements.iter().flat_map(|(_, element)| &element.instances);
    logic.for_each(|&index| is_counted[index as usize] = true);
    let count = |is_before: bool| {
        let old = instances
            .iter()
            .enumerate()
            .filter(|&(at, it)| is_counted[at] && !it.unselected && (is_before || !goes[at]));
        let new = added.iter().copied().filter(|_| !is_before);
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        old.map(|found| found.1)
            .chain(new)
            .for_each(|found| *counts.entry(&found.kind).or_default() += 1);
        counts.into_iter().map(|(kind, count)| (kind.into(), count)).collect()
    };
    (count(true), count(false))
}

fn row(name: &str, figures: &Figures) -> [String; 6] {
    let Figures { stats, cost_converted: start, .. } = figures;
    let change = 100.0 * (stats.cost_after / start - 1.0);
    let change = if change.is_finite() { format!("{change:+.1}%") } else { String::new() };
    let (cost, delay) = ([*start, stats.cost_after], [stats.delay_before, stats.delay_after]);
    let ([before, after], [early, late]) = (cost.map(number), delay.map(number));
    [name.into(), before, after, change, early, late]
}

/// Ends the log with cost and delay before and after, and with what the user should know.
pub(super) fn conclude(report: &Report, verifies: bool, session: &mut Session) {
    let total = &report.total.stats;
    if report.modules.is_empty() {
        warn_of_misses(report, session);
        return close(report, session);
    }
    let heading = ["module", "cost before", "after", "change", "delay before", "after"];
    let mut rows = vec![heading.map(String::from)];
    rows.extend(report.modules.iter().map(|module| row(&module.name, &module.figures)));
    rows.extend((report.modules.len() > 1).then(|| row("total", &report.total)));
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or_default();
    let widths: [usize; 6] = std::array::from_fn(width);
    session.info("");
    for row in &rows {
        let cells = row.iter().zip(widths).skip(1).map(|(text, width)| format!("  {text:>width$}"));
        session.info(&format!("  {:1$}{2}", row[0], widths[0], cells.collect::<String>()));
    }
    if report.total.cost_converted != total.cost_before {
        session.info("\nThe cost before is that of the input once it is converted to the library.");
    }
    report.total.register_line().inspect(|line| session.info(&format!("\n{line}")));
    let clocks = report.total.timing.as_ref().map(Timing::lines).unwrap_or_default();
    for (position, line) in clocks.iter().enumerate().take(LOGGED_CLOCKS) {
        session.info(&format!("{}{line}", if position == 0 { "\n" } else { "" }));
    }
    report.total.target.filter(|fit| fit.met).inspect(|fit| session.info(&format!("\n{fit}")));
    total.certificate.iter().for_each(|certificate| session.info(&format!("\n{certificate}")));
    warn(report, verifies, session);
    close(report, session);
}

fn close(report: &Report, session: &mut Session) {
    for (position, line) in report.closing_lines().iter().enumerate() {
        session.info(&format!("{}{line}", if position == 0 { "\n" } else { "" }));
    }
}

fn warn_of_misses(report: &Report, session: &mut Session) {
    report.gap().inspect(|gap| session.warn(gap));
    let warnings = report.total.timing.iter().flat_map(Timing::warnings);
    warnings.take(LOGGED_CLOCKS).for_each(|warning| session.warn(&warning));
}

/// Raises the warnings about a run that has ended.
pub(super) fn warn(report: &Report, verifies: bool, session: &mut Session) {
    let (total, dashes) = (&report.total.stats, session.observer.dashes());
    let name = if dashes == "-" { "qsynth_opt" } else { "The run" };
    if verifies && !total.verified {
        session.warn(&format!("{name} was interrupted before {dashes}verify had proved the whole result. Each change has passed its own check."));
    }
    warn_of_misses(report, session);
    if total.stopped {
        session.warn(&format!("{name} was interrupted, and keeps the gains that it had made."));
    }
    if total.refused > 0 {
        let refused = total.refused;
        session.warn(&format!(
            "{name} refused {refused} wrong replacements. The result is sound, but this is a \
             fault in qsynth: please report it."
        ));
    }
}
