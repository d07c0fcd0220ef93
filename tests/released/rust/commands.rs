//! The released items of `options`, `report` and `signals`.

use qsynth::formats::Technology;
use qsynth::library::Library;
use qsynth::netlist::Netlist;
use qsynth::optimize::{Outcome, Params, Stats};
use qsynth::options::{Options, Spec, Target};
use qsynth::report::{CellCounts, Figures, ModuleReport, Report};
use qsynth::signals::SignalGuard;
use qsynth::{Result, options, report};
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::time::Instant;

const _: &[Spec] = options::TABLE;
const _: fn() -> String = options::help;
const _: fn(&str, usize) -> String = options::wrap;
const _: fn(&Netlist, &Library) -> CellCounts = report::count_cells;

fields! { Options;
    target: Option<Target>,
    report: Option<PathBuf>,
}
implements!(Options: Send, Sync, Clone, Debug, Default, PartialEq);
const _: fn(&mut Options, &str, &str) -> Result<()> = Options::set;
fn options_parse<S: AsRef<str>>(this: &mut Options, args: &[S]) -> Result<usize> {
    Options::parse(this, args)
}
const _: fn(&Options, Instant) -> Params = Options::params;
const _: fn(&Options) -> Result<Option<Library>> = Options::library;
const _: fn(&Options) -> Result<Option<Technology>> = Options::technology;
const _: fn(&Options, &mut Library) = Options::restrict;

fields! { Spec;
    name: &'static str,
    long: &'static str,
    value: Option<&'static str>,
    default: Option<&'static str>,
    repeatable: bool,
    help: &'static str,
}
implements!(Spec: Send, Sync, Debug);
const _: fn(&str) -> Option<&'static Spec> = Spec::find;
const _: fn(&Spec) -> String = Spec::expects;

const _: fn(String) -> Target = Target::Gates;
const _: fn(String) -> Target = Target::Basis;
const _: fn(usize) -> Target = Target::Luts;
const _: fn(Vec<PathBuf>) -> Target = Target::Liberty;
const _: fn(PathBuf) -> Target = Target::Genlib;
implements!(Target: Send, Sync, Clone, Debug, PartialEq, Eq);

same!(CellCounts, BTreeMap<String, usize>);

fields! { Figures;
    stats: Stats,
    cells_before: CellCounts,
    cells_after: CellCounts,
}
implements!(Figures: Send, Sync, Clone, Debug, Default, PartialEq, Serialize);

fields! { ModuleReport;
    name: String,
    library: String,
    figures: Figures,
}
implements!(ModuleReport: Send, Sync, Clone, Debug, PartialEq, Serialize);
const _: fn(&str, &Library, &Netlist, &Outcome) -> ModuleReport = ModuleReport::new;

fields! { Report;
    version: u32,
    qsynth: &'static str,
    total: Figures,
    modules: Vec<ModuleReport>,
}
implements!(Report: Send, Sync, Clone, Debug, PartialEq, Serialize);
const _: fn(&Report) -> String = Report::to_html;
const _: fn(Vec<ModuleReport>, Instant) -> Report = Report::new;
const _: fn(&Report) -> String = Report::to_json;
const _: fn(&Report, &Path) -> Result<()> = Report::write;

implements!(SignalGuard: Send, Sync, Debug);
const _: fn() -> SignalGuard = SignalGuard::install;
const _: fn(&SignalGuard) -> &AtomicBool = SignalGuard::stop;
