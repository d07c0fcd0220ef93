//! Reads one `cell` group: what the cell is for, its pins, and its logic if it has any.

use super::register;
use super::syntax::Group;
use super::tables::{Ragged, Tables};
use crate::Result;
use crate::formats::file::{Place, quote};
use crate::formats::library::expression::{self, ExpressionError};
use crate::library::Rating;
use crate::library::{
    Cell, Delay, Direction, InputPin, OutputPin, Part, Pin, Role, Sense, TimingArc,
};
use crate::truth::Truth;

/// The most outputs of a cell that counts as logic.
const MOST_OUTPUTS: usize = 6;

/// What a `cell` group comes to.
pub struct Reading {
    pub part: Part,
    /// The cell as logic. It costs nothing if it has no area, and may lack arcs.
    pub cell: Option<Cell>,
    /// Why synthesis may not choose it, as a phrase that follows a count.
    pub set_aside: Option<&'static str>,
}

pub fn read(group: &Group, library: &Group, tables: &Tables) -> Result<Reading> {
    let is_pin = |group: &&Group| ["pin", "bus", "bundle"].contains(&&*group.kind);
    let signals = group.groups.iter().filter(is_pin).filter(|pin| direction(pin).is_some());
    let groups: Vec<(&str, &Group)> =
        signals.flat_map(|pin| pin.names.iter().map(move |name| (name.trim(), pin))).collect();
    let controls =
        [&["clocked_on", "clocked_on_also", "enable", "enable_also"][..], &["clear", "preset"]];
    let controls = controls.map(|attributes| {
        let states = group.groups.iter().filter(|inner| is_state(inner));
        let texts = states.flat_map(|state| attributes.iter().filter_map(|name| state.text(name)));
        texts.flat_map(|text| expression::pins(text).unwrap_or_default()).collect::<Vec<_>>()
    });
    let enables = groups.iter().filter_map(|(_, pin)| pin.text("three_state"));
    let enables: Vec<&str> =
        enables.flat_map(|text| expression::pins(text).unwrap_or_default()).collect();
    let pins = groups.iter().map(|&(name, pin)| Pin {
        name: name.into(),
        direction: direction(pin).unwrap_or(Direction::Inout),
        capacitance: capacitance(pin, library).map(|load| tables.load_of(load)),
        clock: pin.is_true("clock")
            || pin.is_true("clock_gate_clock_pin")
            || controls[0].contains(&name),
        reset: controls[1].contains(&name),
        enables: enables.contains(&name),
        timed_by: timed_by(pin),
        through: Vec::new(),
        rating: rating(pin, library, tables),
        arcs: register_arcs(pin, tables),
    });
    let area = group.number("area").filter(|&area| area > 0.0);
    let holds = |kind: &str| {
        group.groups.iter().any(|inner| is_state(inner) && inner.kind.starts_with(kind))
    };
    let mut part = Part {
        role: Role::Logic,
        area,
        pins: pins.collect(),
        is_flip_flop: holds("ff") && !holds("latch"),
        is_latch: holds("latch"),
        states: register::states(group, &groups).unwrap_or_default(),
    };
    let mut special = special_role(group, &groups);
    let mut cell = None;
    if special.is_none_or(|(role, _)| matches!(role, Role::Isolation | Role::LevelShifter)) {
        match logic(group, &groups, &part)? {
            Ok(mut logic) => {
                if time(&mut logic, &groups, tables).is_err() {
                    special = special.or(Some((Role::Other, "with a ragged table")));
                }
                special = special.or_else(|| role_of_logic(group, &logic));
                cell = Some(logic);
            }
            Err(why) => special = special.or(Some(why)),
        }
    }
    let special = special.or(group.is_true("dont_use").then_some((Role::Logic, "marked dont_use")));
    if let Some((role, _)) = special {
        part.role = role;
        cell.iter_mut().for_each(|cell| (cell.usable, cell.tolerated) = (false, true));
    }
    Ok(Reading { part, cell, set_aside: special.map(|(_, why)| why) })
}

/// A role, and the phrase for cells that are set aside for it.
type Special = (Role, &'static str);

fn is_state(group: &Group) -> bool {
    ["ff", "ff_bank", "latch", "latch_bank", "statetable", "memory"].contains(&&*group.kind)
}

/// `None` for a pin inside the cell.
fn direction(pin: &Group) -> Option<Direction> {
    let stated = pin.text("direction").or_else(|| pin.children("pin").next()?.text("direction"));
    match stated.map(str::to_ascii_lowercase).as_deref() {
        Some("input") => Some(Direction::Input),
        Some("output") => Some(Direction::Output),
        Some("internal") => None,
        None if pin.attribute("function").is_some() => Some(Direction::Output),
        _ => Some(Direction::Inout),
    }
}

fn capacitance(pin: &Group, library: &Group) -> [f32; 2] {
    let default = match direction(pin) {
        Some(Direction::Input) => "default_input_pin_cap",
        Some(Direction::Output) => "default_output_pin_cap",
        _ => "default_inout_pin_cap",
    };
    let either = pin.number("capacitance").or_else(|| library.number(default));
    ["rise_capacitance", "fall_capacitance"].map(|name| {
        let most = pin.attribute(&format!("{name}_range")).and_then(|range| range.numbers()?.pop());
        most.unwrap_or(pin.number(name).or(either).unwrap_or(0.0) as f32).max(0.0)
    })
}

/// The `timing` groups of a pin, or of the bits of a bus.
fn timings(pin: &Group) -> impl Iterator<Item = &Group> {
    pin.children("timing").chain(pin.children("pin").flat_map(|bit| bit.children("timing")))
}

fn rating(pin: &Group, library: &Group, tables: &Tables) -> Rating {
    let limit = |name: &str, unit: f32| {
        let stated = pin.number(name).or_else(|| library.number(&format!("default_{name}")));
        stated.filter(|&limit| limit > 0.0).map_or(f32::INFINITY, |limit| limit as f32 * unit)
    };
    let [time, load] = tables.units();
    Rating {
        capacitance: limit("max_capacitance", load),
        transition: limit("max_transition", time),
        fanout: limit("max_fanout", 1.0),
    }
}

fn timed_by(pin: &Group) -> Option<(String, bool)> {
    timings(pin).find_map(|timing| {
        let is_falling = match timing.text("timing_type")? {
            "rising_edge" | "setup_rising" => false,
            "falling_edge" | "setup_falling" => true,
            _ => return None,
        };
        Some((timing.text("related_pin")?.split_whitespace().next()?.into(), is_falling))
    })
}

/// A pin's clock-to-output or setup arcs. A ragged one is left out.
fn register_arcs(pin: &Group, tables: &Tables) -> Vec<TimingArc> {
    let arcs = timings(pin).map(|timing| match timing.text("timing_type") {
        Some("rising_edge" | "falling_edge") => tables.arc(timing, 0, Sense::Either),
        Some("setup_rising" | "setup_falling") => tables.setup(timing),
        _ => Ok(None),
    });
    arcs.filter_map(|arc| arc.ok().flatten()).collect()
}

/// The role that a cell's attributes give it, whatever its function.
fn special_role(cell: &Group, pins: &[(&str, &Group)]) -> Option<Special> {
    let any_pin = |name: &str| pins.iter().any(|(_, pin)| pin.attribute(name).is_some());
    let any_of =
        |names: &[&str]| names.iter().any(|name| cell.attribute(name).is_some() || any_pin(name));
    let is_open = pins
        .iter()
        .any(|(_, pin)| pin.text("driver_type").is_some_and(|kind| kind.starts_with("open")));
    let backed_up = cell.children("pg_pin").any(|pin| pin.text("pg_type") == Some("backup_power"));
    Some(
        if cell.attribute("clock_gating_integrated_cell").is_some() || any_pin("clock_gate_out_pin")
        {
            (Role::ClockGate, "clock gates")
        } else if cell.groups.iter().any(is_state) || any_pin("state_function") {
            (Role::Sequential, "sequential")
        } else if cell.is_true("pad_cell") || cell.is_true("is_macro_cell") {
            (Role::Other, "pads or macros")
        } else if any_pin("three_state") || is_open {
            (Role::Tristate, "tristate")
        } else if cell.is_true("is_level_shifter") || any_of(&["level_shifter_type"]) {
            (Role::LevelShifter, "level shifters")
        } else if cell.is_true("is_isolation_cell") {
            (Role::Isolation, "isolation cells")
        } else if cell.is_true("always_on")
            || backed_up
            || cell.attribute("switch_cell_type").is_some()
        {
            (Role::Isolation, "always-on cells")
        } else if any_of(&["contention_condition", "x_function", "pin_opposite", "pin_equal"]) {
            (Role::Other, "that forbid some inputs")
        } else if pins.iter().any(|(_, pin)| pin.kind != "pin") {
            (Role::Other, "with buses")
        } else {
            return None;
        },
    )
}

/// The role of a cell that is plain logic. Liberty has no attribute for a delay cell and few
/// libraries use the one for clock cells, so those go by the words that vendors put in names.
fn role_of_logic(group: &Group, cell: &Cell) -> Option<Special> {
    let names = format!("{}_{}", cell.name, group.text("cell_footprint").unwrap_or_default());
    let names = names.to_ascii_lowercase();
    let starts =
        |stems: &[&str]| names.split('_').any(|word| stems.iter().any(|s| word.starts_with(s)));
    let is_buffer = cell.inputs.len() == 1;
    if cell.outputs.iter().all(|output| output.function.support().next().is_none()) {
        Some((Role::Tie, "tie cells"))
    } else if is_buffer
        && (names.contains("dly") || starts(&["del", "hb1", "hb2", "hb3", "hb4", "hold"]))
    {
        Some((Role::Delay, "delay cells"))
    } else if group.is_true("dont_touch") {
        Some((Role::Other, "marked dont_touch"))
    } else if group.is_true("is_clock_cell") || starts(&["clk", "ck", "dcck"]) {
        Some((Role::Clock, "clock cells"))
    } else {
        None
    }
}

/// The cell's function, or why it has none that fits.
fn logic(
    group: &Group,
    pins: &[(&str, &Group)],
    part: &Part,
) -> Result<std::result::Result<Cell, Special>> {
    let going = |way| part.pins.iter().zip(pins).filter(move |(pin, _)| pin.direction == way);
    let inputs: Vec<&str> = going(Direction::Input).map(|(pin, _)| &*pin.name).collect();
    if inputs.len() > Truth::MAX_INPUTS || going(Direction::Output).count() > MOST_OUTPUTS {
        return Ok(Err((Role::Other, "with more than six inputs or outputs")));
    }
    let unknown = Ok(Err((Role::Other, "with no function of their inputs")));
    let mut outputs = Vec::new();
    for (pin, (_, source)) in going(Direction::Output) {
        let Some((text, attribute)) = source.text("function").zip(source.attribute("function"))
        else {
            return unknown;
        };
        match expression::parse(text, &inputs) {
            Ok(function) => {
                outputs.push(OutputPin {
                    name: pin.name.clone(),
                    function,
                    delay: Delay::Arcs(Vec::new()),
                });
            }
            Err(ExpressionError::UnknownPin(_) | ExpressionError::Empty) => return unknown,
            Err(why) => {
                let (cell, pin, text) = (quote(group.name()), quote(&pin.name), quote(text));
                let text = &text[1..text.len() - 1];
                let place = Place { line: attribute.line, ..source.place() };
                return place
                    .fail(format!("cell {cell}: pin {pin} has function \"{text}\", which {why}"));
            }
        }
    }
    if outputs.is_empty() || going(Direction::Inout).next().is_some() {
        return unknown;
    }
    if (1..pins.len()).any(|at| pins[..at].iter().any(|earlier| earlier.0 == pins[at].0)) {
        return Ok(Err((Role::Other, "with two pins of one name")));
    }
    if inputs.is_empty() {
        return Ok(Err((Role::Tie, "tie cells")));
    }
    let inputs = going(Direction::Input)
        .map(|(pin, _)| InputPin { name: pin.name.clone(), capacitance: pin.capacitance });
    let cost = part.area.unwrap_or(0.0);
    Ok(Ok(Cell { inputs: inputs.collect(), outputs, cost, ..Cell::new(group.name(), &[], &[]) }))
}

/// Gives each output of `cell` the combinational arcs that its pin lists.
fn time(
    cell: &mut Cell,
    pins: &[(&str, &Group)],
    tables: &Tables,
) -> std::result::Result<(), Ragged> {
    for output in &mut cell.outputs {
        let mut arcs = Vec::new();
        let own = pins.iter().filter(|(name, _)| *name == output.name);
        for timing in own.flat_map(|(_, pin)| pin.children("timing")) {
            if timing.text("timing_type").is_some_and(|kind| !kind.starts_with("combinational")) {
                continue;
            }
            let related = timing.text("related_pin").unwrap_or_default();
            let is_related =
                |pin: &InputPin| related.split([' ', '\t', ',']).any(|name| name == pin.name);
            for (input, pin) in cell.inputs.iter().enumerate().filter(|(_, pin)| is_related(pin)) {
                let [low, high] = [false, true].map(|value| output.function.cofactor(input, value));
                let sense = match timing.text("timing_sense") {
                    Some("positive_unate") => Sense::Positive,
                    Some("negative_unate") => Sense::Negative,
                    None if low & !high == Truth::ZERO => Sense::Positive,
                    None if high & !low == Truth::ZERO => Sense::Negative,
                    _ => Sense::Either,
                };
                let Some(mut arc) = tables.arc(timing, input, sense)? else { continue };
                let wire = tables.wire_delay(pin.capacitance[0].max(pin.capacitance[1]));
                let delays = arc.delay.iter_mut().flatten().flat_map(|table| &mut table.values);
                delays.for_each(|delay| *delay += wire);
                arcs.push(arc);
            }
        }
        output.delay = Delay::Arcs(arcs);
    }
    Ok(())
}
