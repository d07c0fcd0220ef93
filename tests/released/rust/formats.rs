//! The released items of `formats`.

use qsynth::formats::expression::ExpressionError;
use qsynth::formats::{
    Aligned, BlackBox, Boundary, BoxModel, Design, Diagram, Direction, Format, Initial, Latch,
    Part, Pin, Properties, Role, Technology, Timed, Trigger,
};
use qsynth::library::{Library, TimingArc};
use qsynth::netlist::Netlist;
use qsynth::truth::Truth;
use qsynth::{Error, Result, formats};
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::path::Path;
use std::str::FromStr;

const _: fn(&str) -> Result<Library> = formats::basis::from_gate_list;
const _: fn(&str) -> Result<Library> = formats::basis::load;
fn formats_basis_names() -> impl Iterator<Item = &'static str> {
    formats::basis::names()
}
const _: fn(&str, &str) -> Result<Library> = formats::basis::parse;
const _: fn() -> Library = formats::basis::yosys_cells;
const _: fn(&str) -> bool = formats::expression::is_pin_name;
fn formats_expression_parse(
    text: &str,
    pins: &[impl AsRef<str>],
) -> std::result::Result<Truth, ExpressionError> {
    formats::expression::parse(text, pins)
}
const _: fn(&str) -> std::result::Result<Vec<&str>, ExpressionError> = formats::expression::pins;
const _: fn(&Path) -> Result<()> = formats::file::check_writable;
const _: fn(&[u8]) -> Cow<'_, str> = formats::file::decode;
const _: fn(&Path) -> bool = formats::file::is_standard;
const _: fn(&Path) -> bool = formats::file::is_stream;
const _: fn(&Path) -> String = formats::file::label;
const _: fn(&Path) -> Result<Vec<u8>> = formats::file::read_bytes;
const _: fn(&Path) -> Result<String> = formats::file::read_text;
const _: fn(&Path, &[u8]) -> Result<()> = formats::file::save;
const _: fn(&str, &str) -> Result<Technology> = formats::genlib::parse;
const _: fn(&Path) -> Result<Technology> = formats::genlib::read;
const _: fn(&str, &str) -> Result<Technology> = formats::liberty::parse;
fn formats_liberty_read(paths: &[impl AsRef<Path>]) -> Result<Technology> {
    formats::liberty::read(paths)
}

fields! { Aligned;
    reference: Netlist,
    other: Netlist,
    dont_care: Option<Netlist>,
}
implements!(Aligned: Send, Sync, Clone, Debug);

literal! { BlackBox;
    kind: String,
    is_gate: bool,
    pins: Vec<String>,
    annotations: Vec<String>,
}
implements!(BlackBox: Send, Sync, Clone, Debug, PartialEq);

fields! { Boundary;
    inputs: Vec<String>,
    outputs: Vec<String>,
    latches: Vec<Latch>,
    boxes: Vec<BlackBox>,
    box_nets: Vec<String>,
    models: Vec<BoxModel>,
    properties: Properties,
}
implements!(Boundary: Send, Sync, Clone, Debug, Default, PartialEq);
const _: fn(&Boundary, usize) -> String = Boundary::input_label;
const _: fn(&Boundary, usize) -> String = Boundary::output_label;
const _: fn(usize, usize) -> Boundary = Boundary::unnamed;

literal! { BoxModel;
    name: String,
    inputs: Vec<String>,
    outputs: Vec<String>,
}
implements!(BoxModel: Send, Sync, Clone, Debug, PartialEq);

fields! { Design;
    name: String,
    library: Library,
    netlist: Netlist,
    boundary: Boundary,
    dont_care: Option<Netlist>,
    mapped: bool,
}
implements!(Design: Send, Sync, Clone, Debug, PartialEq);
const _: fn(&Design, bool) -> Library = Design::own_library;
const _: fn(&mut Design, Library) = Design::adopt;
const _: fn(&Design, &Design, bool) -> Result<Aligned> = Design::aligned_with;
fn design_new(name: impl Into<String>, library: Library, netlist: Netlist) -> Design {
    Design::new(name, library, netlist)
}
fn design_read(path: impl AsRef<Path>) -> Result<Design> {
    Design::read(path)
}
const _: fn(&Path, Option<Format>, Option<&Technology>) -> Result<(Design, Format)> =
    Design::read_with;
fn design_write(this: &Design, path: impl AsRef<Path>) -> Result<()> {
    Design::write(this, path)
}
const _: fn(&Design) -> bool = Design::is_combinational;
const _: fn(&Design) -> Vec<String> = Design::equations;
const _: fn(&mut Design) = Design::buffer_ports;
const _: fn(&Design, &Technology) -> Option<Timed> = Design::timed;

implements!(Diagram: Send, Sync);
const _: fn(&Design) -> Option<Diagram> = Diagram::of;
const _: fn(&Diagram) -> String = Diagram::to_text;
const _: fn(&Diagram) -> String = Diagram::to_svg;

const _: [Direction; 3] = [Direction::Input, Direction::Output, Direction::Inout];
const _: fn(Direction) = |value| match value {
    Direction::Input | Direction::Output | Direction::Inout => {}
};
implements!(Direction: Send, Sync, Clone, Copy, Debug, PartialEq, Eq);

const _: [Format; 8] = [
    Format::Aig,
    Format::Aag,
    Format::Blif,
    Format::Bench,
    Format::Pla,
    Format::Truth,
    Format::Verilog,
    Format::Dot,
];
implements!(Format: Send, Sync, Clone, Copy, Debug, PartialEq, Eq, FromStr<Err = Error>);
const _: &[Format] = Format::ALL;
const _: fn(Format) -> &'static str = Format::extension;
const _: fn(Format) -> bool = Format::is_readable;
const _: fn(&Path) -> Option<Format> = Format::of_path;
const _: fn(&Path) -> Result<Format> = Format::for_output;
const _: fn(Format, &[u8], &str, Option<&Technology>) -> Result<Design> = Format::parse;
const _: fn(Format, &Design) -> Result<()> = Format::check;
const _: fn(Format, &Design) -> Result<Vec<u8>> = Format::print;

const _: () = assert!(Initial::Zero as u8 == 0);
const _: () = assert!(Initial::One as u8 == 1);
const _: () = assert!(Initial::DontCare as u8 == 2);
const _: () = assert!(Initial::Unknown as u8 == 3);
const _: [Initial; 4] = [Initial::Zero, Initial::One, Initial::DontCare, Initial::Unknown];
const _: fn(Initial) = |value| match value {
    Initial::Zero | Initial::One | Initial::DontCare | Initial::Unknown => {}
};
implements!(Initial: Send, Sync, Clone, Copy, Debug, PartialEq, Eq);

literal! { Latch;
    name: String,
    initial: Initial,
    trigger: Option<Trigger>,
}
implements!(Latch: Send, Sync, Clone, Debug, PartialEq);

fields! { Part;
    role: Role,
    area: Option<f64>,
    pins: Vec<Pin>,
}
implements!(Part: Send, Sync, Clone, Debug, PartialEq);

fields! { Pin;
    name: String,
    direction: Direction,
    capacitance: [f32; 2],
    clock: bool,
    reset: bool,
    arcs: Vec<TimingArc>,
}
implements!(Pin: Send, Sync, Clone, Debug, PartialEq);

literal! { Properties;
    bad: usize,
    constraints: usize,
    justice: Vec<usize>,
    fairness: usize,
}
implements!(Properties: Send, Sync, Clone, Debug, Default, PartialEq);
const _: fn(&Properties) -> usize = Properties::outputs;

const _: [Role; 10] = [
    Role::Logic,
    Role::Clock,
    Role::Delay,
    Role::Tie,
    Role::Isolation,
    Role::LevelShifter,
    Role::Sequential,
    Role::ClockGate,
    Role::Tristate,
    Role::Other,
];
implements!(Role: Send, Sync, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord);

fields! { Technology;
    library: Library,
    parts: BTreeMap<String, Part>,
    notes: Vec<String>,
}
implements!(Technology: Send, Sync, Clone, Debug, Default, PartialEq, From<Library>);

fields! { Timed;
    netlist: Netlist,
    library: Library,
}
implements!(Timed: Send, Sync, Clone, Debug);
const _: fn(&Timed, &Netlist) -> Netlist = Timed::strip;

const _: [Trigger; 5] =
    [Trigger::Rising, Trigger::Falling, Trigger::High, Trigger::Low, Trigger::Asynchronous];
const _: fn(Trigger) = |value| match value {
    Trigger::Rising | Trigger::Falling | Trigger::High | Trigger::Low | Trigger::Asynchronous => {}
};
implements!(Trigger: Send, Sync, Clone, Copy, Debug, PartialEq, Eq);

const _: fn(char) -> ExpressionError = ExpressionError::MissingOperand;
const _: fn(char) -> ExpressionError = ExpressionError::Stray;
const _: fn(String) -> ExpressionError = ExpressionError::UnknownPin;
const _: [ExpressionError; 5] = [
    ExpressionError::Empty,
    ExpressionError::EndsEarly,
    ExpressionError::Unclosed,
    ExpressionError::TooDeep,
    ExpressionError::TooWide,
];
implements!(ExpressionError: Send, Sync, Clone, Debug, PartialEq, Eq, std::error::Error, Display);
