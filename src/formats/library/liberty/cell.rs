//! Reads one `cell` group: what the cell is for, its pins, and its logic if it has any.

use super::arcs::{self, Arc};
use super::register;
use super::syntax::Group;
use super::tables::Tables;
use super::terminals::{Terminal, Terminals};
use crate::Result;
use crate::formats::file::{Place, quote};
use crate::formats::library::expression::{self, ExpressionError};
use crate::library::{ArcKind, Rating};
use crate::library::{
    Cell, Delay, Direction, InputPin, OutputPin, Part, Pin, Role, Sense, TimingArc,
};
use crate::truth::Truth;
use rustc_hash::FxHashSet;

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
    let terminals = Terminals::of(group);
    let pins = &terminals.all;
    let named = |texts: &mut dyn Iterator<Item = &str>| -> FxHashSet<usize> {
        let names = texts.flat_map(|text| expression::pins(text).unwrap_or_default());
        names.flat_map(|name| terminals.named(name)).collect()
    };
    let controls =
        [&["clocked_on", "clocked_on_also", "enable", "enable_also"][..], &["clear", "preset"]];
    let [clocks, resets] = controls.map(|attributes| {
        let states = group.groups.iter().filter(|inner| is_state(inner));
        named(&mut states.flat_map(|state| attributes.iter().filter_map(|name| state.text(name))))
    });
    let enables = named(&mut pins.iter().flat_map(|pin| pin.texts("three_state")));
    let capacitances: Vec<[f32; 2]> = pins.iter().map(|pin| capacitance(pin, library)).collect();
    let described = pins.iter().enumerate().map(|(at, pin)| Pin {
        name: pin.name.into(),
        direction: pin.direction(),
        capacitance: capacitances[at].map(|load| tables.load_of(load)),
        clock: pin.is_true("clock") || pin.is_true("clock_gate_clock_pin") || clocks.contains(&at),
        reset: resets.contains(&at),
        enables: enables.contains(&at),
        timed_by: None,
        rating: rating(pin, capacitances[at], library, tables),
        arcs: Vec::new(),
    });
    let area = group.number("area").filter(|&area| area > 0.0);
    let holds = |kind: &str| {
        group.groups.iter().any(|inner| is_state(inner) && inner.kind.starts_with(kind))
    };
    let mut part = Part {
        role: Role::Logic,
        area,
        is_barred: group.is_true("dont_use"),
        pins: described.collect(),
        supplies: group.children("pg_pin").map(|pin| pin.name().trim().into()).collect(),
        constants: Vec::new(),
        is_flip_flop: holds("ff") && !holds("latch"),
        is_latch: holds("latch"),
        states: register::states(group, &terminals).unwrap_or_default(),
        tristate: tristate(pins),
        arcs: Vec::new(),
        gating: register::gating(group, pins),
    };
    let mut special = special_role(group, pins);
    let mut cell = None;
    if special.is_none_or(|(role, _)| matches!(role, Role::Isolation | Role::LevelShifter)) {
        match logic(group, &terminals, &part)? {
            Ok(logic) => cell = Some(logic),
            Err(why) => special = special.or(Some(why)),
        }
    }
    let implied = |from: usize, to: usize| {
        cell.as_ref()
            .and_then(|cell| sense(cell, pins[from].name, pins[to].name))
            .unwrap_or(Sense::Either)
    };
    let arcs = arcs::read(&terminals, &capacitances, tables, implied);
    for (pin, arcs) in part.pins.iter_mut().zip(&arcs.of) {
        time_pin(pin, arcs, pins);
    }
    part.arcs = arcs.as_stated;
    if let Some(cell) = &mut cell {
        time_logic(cell, &arcs.of, pins);
        let ragged = arcs.is_ragged.then_some((Role::Other, "with a ragged table"));
        let bundled = pins.iter().any(Terminal::is_member).then_some((Role::Other, "with buses"));
        special = special.or(ragged).or(bundled).or_else(|| role_of_logic(group, cell));
    }
    let special = special.or(group.is_true("dont_use").then_some((Role::Logic, "marked dont_use")));
    if let Some((role, _)) = special {
        part.role = role;
        if role == Role::Tie && cell.is_none() {
            let value = |pin: &Terminal| expression::parse(pin.text("function")?, &[""; 0]).ok();
            let constant = |pin: &Terminal| Some((pin.name.into(), value(pin)? == Truth::ONE));
            part.constants = pins.iter().filter_map(constant).collect();
        }
        cell.iter_mut().for_each(|cell| (cell.usable, cell.tolerated) = (false, true));
    }
    Ok(Reading { part, cell, set_aside: special.map(|(_, why)| why) })
}

/// A role, and the phrase for cells that are set aside for it.
type Special = (Role, &'static str);

fn is_state(group: &Group) -> bool {
    ["ff", "ff_bank", "latch", "latch_bank", "statetable", "memory"].contains(&&*group.kind)
}

/// The data and the enable of a cell that has just those, and one output.
fn tristate(pins: &[Terminal]) -> Option<[(String, bool); 2]> {
    let output = pins.iter().find(|pin| pin.direction() != Direction::Input);
    let output = output.filter(|_| pins.len() == 3 && pins.iter().all(|pin| !pin.is_bus))?;
    let literal = |attribute: &str, usual: Truth| {
        let text = output.text(attribute)?;
        let &[name] = &expression::pins(text).ok()?[..] else { return None };
        let function = expression::parse(text, &[name]).ok()?;
        function.depends_on(0).then(|| (name.to_owned(), function != usual))
    };
    Some([literal("function", Truth::var(0))?, literal("three_state", !Truth::var(0))?])
}

/// In the file's unit.
fn capacitance(pin: &Terminal, library: &Group) -> [f32; 2] {
    let default = match pin.direction() {
        Direction::Input => "default_input_pin_cap",
        Direction::Output => "default_output_pin_cap",
        Direction::Inout => "default_inout_pin_cap",
    };
    ["rise_capacitance", "fall_capacitance"].map(|name| {
        let stated = |group: &Group| {
            let range = group.attribute(&format!("{name}_range"));
            let single = group.number(name).or(group.number("capacitance"));
            range.and_then(|range| range.numbers()?.pop()).or(single.map(|load| load as f32))
        };
        let most = pin.values(stated).reduce(f32::max);
        most.unwrap_or(library.number(default).unwrap_or(0.0) as f32).max(0.0)
    })
}

/// An output's `own` capacitance uses up some of its limit.
fn rating(pin: &Terminal, own: [f32; 2], library: &Group, tables: &Tables) -> Rating {
    let limit = |name: &str| {
        let stated = pin.values(|group| Some(group.number(name)? as f32)).reduce(f32::min);
        let stated = stated.or_else(|| Some(library.number(&format!("default_{name}"))? as f32));
        stated.filter(|&limit| limit > 0.0).unwrap_or(f32::INFINITY)
    };
    let own = if pin.direction() == Direction::Output { own[0].max(own[1]) } else { 0.0 };
    let [time, load] = tables.units();
    Rating {
        capacitance: (limit("max_capacitance") - own).max(0.0) * load,
        transition: limit("max_transition") * time,
        fanout: limit("max_fanout"),
    }
}

/// Gives `pin` the arcs from or to a clock.
fn time_pin(pin: &mut Pin, arcs: &[Arc], pins: &[Terminal]) {
    for arc in arcs {
        if let ArcKind::Launch { is_falling } | ArcKind::Setup { is_falling } = arc.kind {
            pin.timed_by.get_or_insert_with(|| (pins[arc.related].name.to_owned(), is_falling));
            pin.arcs.extend(arc.has_delay().then(|| arc.timing.clone()));
        }
    }
}

/// The role that a cell's attributes give it, whatever its function.
fn special_role(cell: &Group, pins: &[Terminal]) -> Option<Special> {
    let any_pin = |name: &str| pins.iter().any(|pin| pin.attribute(name).is_some());
    let any_of =
        |names: &[&str]| names.iter().any(|name| cell.attribute(name).is_some() || any_pin(name));
    let is_open =
        pins.iter().any(|pin| pin.text("driver_type").is_some_and(|kind| kind.starts_with("open")));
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
        } else if pins.iter().any(|pin| pin.is_bus) {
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
    terminals: &Terminals,
    part: &Part,
) -> Result<std::result::Result<Cell, Special>> {
    let pins = &terminals.all;
    let going = |way| part.pins.iter().zip(pins).filter(move |(pin, _)| pin.direction == way);
    let inputs: Vec<&str> = going(Direction::Input).map(|(pin, _)| &*pin.name).collect();
    if inputs.len() > Truth::MAX_INPUTS || going(Direction::Output).count() > MOST_OUTPUTS {
        return Ok(Err((Role::Other, "with more than six inputs or outputs")));
    }
    let unknown = Ok(Err((Role::Other, "with no function of their inputs")));
    let mut outputs = Vec::new();
    for (pin, terminal) in going(Direction::Output) {
        let Some((text, source)) = terminal.text("function").zip(terminal.stating("function"))
        else {
            return unknown;
        };
        // In a member's function, the name of a bundle stands for one of the inputs.
        let written = expression::pins(text).unwrap_or_default();
        let alias = |&input| {
            *written
                .iter()
                .find(|name| terminals.seen_from(terminal, name) == input)
                .unwrap_or(&input)
        };
        match expression::parse(text, &Vec::from_iter(inputs.iter().map(alias))) {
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
                let line = source.attribute("function").map_or(0, |function| function.line);
                let place = Place { line, ..source.place() };
                return place
                    .fail(format!("cell {cell}: pin {pin} has function \"{text}\", which {why}"));
            }
        }
    }
    if outputs.is_empty() || going(Direction::Inout).next().is_some() {
        return unknown;
    }
    if (1..pins.len()).any(|at| pins[..at].iter().any(|earlier| earlier.name == pins[at].name)) {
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

/// The sense that the function of `output` has in `input`, if `cell` has those pins.
fn sense(cell: &Cell, input: &str, output: &str) -> Option<Sense> {
    let input = cell.inputs.iter().position(|pin| pin.name == input)?;
    let function = cell.outputs.iter().find(|pin| pin.name == output)?.function;
    Some(match [false, true].map(|value| function.cofactor(input, value)) {
        [low, high] if low & !high == Truth::ZERO => Sense::Positive,
        [low, high] if high & !low == Truth::ZERO => Sense::Negative,
        _ => Sense::Either,
    })
}

/// Gives each output of `cell` its combinational arcs. There is a list of `arcs` for each of `pins`.
fn time_logic(cell: &mut Cell, arcs: &[Vec<Arc>], pins: &[Terminal]) {
    let lists = pins.iter().zip(arcs).filter(|(pin, _)| pin.direction() == Direction::Output);
    for (output, (_, arcs)) in cell.outputs.iter_mut().zip(lists) {
        let timed = arcs.iter().filter(|arc| arc.kind == ArcKind::Combinational && arc.has_delay());
        let timed = timed.filter_map(|arc| {
            let input = cell.inputs.iter().position(|pin| pin.name == pins[arc.related].name)?;
            Some(TimingArc { input, ..arc.timing.clone() })
        });
        output.delay = Delay::Arcs(timed.collect());
    }
}
