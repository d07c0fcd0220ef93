//! The released items of `options`, `report` and `signals`.

use qsynth::exact::Settings;
use qsynth::formats::Technology;
use qsynth::library::Library;
use qsynth::netlist::Netlist;
use qsynth::optimize::{Certificate, Outcome, Params, Stats, TurnedAway};
use qsynth::options::{CommandId, Options, Spec, Target};
use qsynth::report::{Bar, ClockFigures, Fit, HeldBack, Point, Timing, TimingFigures};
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

fields! { Options;
    inputs: usize,
    truth: Vec<String>,
    care: Vec<String>,
    cells: usize,
    proof: Option<PathBuf>,
    all: bool,
    count: bool,
    by_position: bool,
}
const _: fn(CommandId) -> Options = Options::new;
const _: fn(&Options) -> CommandId = Options::command;
const _: fn(&Options, Instant) -> Option<Instant> = Options::deadline;
const _: fn(&Options, Instant) -> Settings = Options::settings;
const _: fn(&Options) -> bool = Options::names_family;

const _: [CommandId; 9] = {
    use CommandId::*;
    [Opt, Exact, ExactPass, Label, LabelPass, Export, Stats, Check, Evolve]
};
implements!(CommandId: Send, Sync, Clone, Copy, Debug, Default, PartialEq, Eq);

fields! { Spec;
    required: bool,
    needs: Option<&'static str>,
    commands: &'static [CommandId],
}
fn spec_of(command: CommandId) -> impl Iterator<Item = &'static Spec> {
    Spec::of(command)
}

fields! { Params;
    certify: bool,
    proof: Option<PathBuf>,
}

fields! { Stats;
    other_savings: BTreeMap<&'static str, f64>,
    turned_away: TurnedAway,
    verified: bool,
    certificate: Option<Certificate>,
}

fields! { TurnedAway;
    late: u64,
    unknown: u64,
    new_source: u64,
}
implements!(TurnedAway: Send, Sync, Clone, Debug, PartialEq, Copy, Default, Serialize);

fields! { Certificate;
    cells: usize,
    windows: u64,
    optimal: u64,
    undecided: u64,
    meaning: String,
}
implements!(Certificate: Send, Sync, Clone, Debug, PartialEq, Serialize);

fields! { Figures;
    cost_converted: f64,
    held_back: Vec<HeldBack>,
    timing: Option<Timing>,
    target: Option<Fit>,
}

fields! { HeldBack;
    reason: &'static str,
    cells: usize,
    moves: u64,
    example: String,
    allow: Option<&'static str>,
    text: String,
}
implements!(HeldBack: Send, Sync, Clone, Debug, PartialEq, Serialize);
const _: fn(&HeldBack, &str) -> String = HeldBack::line;

fields! { Fit;
    cost: f64,
    met: bool,
    gap: f64,
}
implements!(Fit: Send, Sync, Clone, Debug, PartialEq, Copy, Serialize);
const _: fn(f64, f64) -> Fit = Fit::new;

fields! { Timing;
    as_built: bool,
    before: TimingFigures,
    after: TimingFigures,
}
implements!(Timing: Send, Sync, Clone, Debug, PartialEq, Serialize);
const _: fn(&Timing) -> Vec<String> = Timing::lines;

fields! { TimingFigures;
    clocks: Vec<ClockFigures>,
    critical_path: Vec<Point>,
    ends: Vec<Point>,
    histogram: Vec<Bar>,
}
implements!(TimingFigures: Send, Sync, Clone, Debug, PartialEq, Serialize);

fields! { ClockFigures;
    name: String,
    period: f32,
    slack: Option<f32>,
}
implements!(ClockFigures: Send, Sync, Clone, Debug, PartialEq, Serialize);

fields! { Point;
    name: String,
    time: f32,
}
implements!(Point: Send, Sync, Clone, Debug, PartialEq, Serialize);

fields! { Bar;
    from: f32,
    to: f32,
    ends: usize,
}
implements!(Bar: Send, Sync, Clone, Debug, PartialEq, Serialize);
