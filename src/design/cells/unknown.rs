//! Cells of which little is known: any input may reach any output.
//!
//! Their triggers are taken from the design's model of the cell, and from the names of their pins.
//! A pin that is wrongly taken for one costs a little area; one that is missed could cost the chip.

use super::behaviour::{Behaviour, Clock, Path, Trigger, sides};
use crate::design::hierarchy::module::{Instance, Module, Net, Pin};
use crate::design::hierarchy::names::{position_of, split_index};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The ports that a model shows to be clocks: those that it marks, and those that its timing
/// checks and its edge-sensitive paths refer to.
pub(crate) fn clocks_of(model: &Module) -> FxHashSet<Arc<str>> {
    let reference = |instance: &Instance| {
        let check = instance.parameter("TYPE").unwrap_or_default();
        match &*instance.kind {
            "$specrule" if check.ends_with("$setup") => instance.net("DST"),
            "$specrule" if check.ends_with("hold") => instance.net("SRC"),
            "$specify3" => instance.net("SRC"),
            _ => None,
        }
    };
    let nets: FxHashSet<Net> =
        model.instances.iter().filter_map(reference).chain(model.clocks.iter().copied()).collect();
    model
        .ports
        .iter()
        .filter(|port| nets.contains(&port.net))
        .map(|port| port.name.clone())
        .collect()
}

/// What `instance` may do, given the `clocks` of its model.
pub(crate) fn describe(instance: &Instance, clocks: Option<&FxHashSet<Arc<str>>>) -> Behaviour {
    let (inputs, outputs) = sides(instance);
    let mut behaviour = Behaviour::default();
    // Yosys's own cells that are left are arithmetic, or say something about the design.
    if !instance.kind.starts_with('$') || instance.submodule {
        let has_q = instance.pins.iter().any(|pin| pin.name.starts_with(['Q', 'q']));
        let buses: FxHashSet<&str> = instance.pins.iter().filter_map(bus_of).collect();
        for &index in &inputs {
            let name = &instance.pins[index as usize].name;
            let port = split_index(name).map_or(&**name, |found| found.0);
            let trigger = match clocks.is_some_and(|clocks| clocks.contains(name)) {
                true => Some(Trigger::Clock),
                false if buses.contains(port) => by_name(subject(port), false),
                false => by_name(port, has_q),
            };
            behaviour.triggers.extend(trigger.map(|trigger| (index, trigger)));
        }
    }
    let is_running = |&(pin, trigger): &(u32, Trigger)| {
        (trigger == Trigger::Clock && instance.pins[pin as usize].net.is_wire()).then_some(pin)
    };
    let clocks: Vec<u32> = behaviour.triggers.iter().filter_map(is_running).collect();
    if !clocks.is_empty() {
        // Beside a clock, these are sampled like any data.
        behaviour.triggers.retain(|t| !matches!(t.1, Trigger::LatchEnable | Trigger::WriteStrobe));
    }
    let data: Vec<u32> = inputs.iter().copied().filter(|pin| !clocks.contains(pin)).collect();
    for &clock in &clocks {
        behaviour.add_store(
            Clock::Edge((clock, instance.inverts(&instance.pins[clock as usize].name))),
            data.clone(),
            outputs.clone(),
        );
    }
    // A pin without a name may be anything.
    let nameless =
        inputs.iter().filter(|&&pin| position_of(&instance.pins[pin as usize].name).is_some());
    behaviour.triggers.extend(nameless.map(|&pin| (pin, Trigger::Clock)));
    behaviour.paths.push(Path { from: inputs, to: outputs });
    behaviour
}

/// The bus that `pin` is a bit of, unless it is the first.
fn bus_of(pin: &Pin) -> Option<&str> {
    let (name, bit) = split_index(&pin.name).unwrap_or((&pin.name, pin.bit));
    (bit > 0).then_some(name)
}

/// The word of a bus's name that says what it carries: `lane_clk_i` has clocks, and `clk_div` and
/// `CLKSEL` have data about one.
fn subject(name: &str) -> &str {
    const SUFFIXES: [&str; 9] = ["", "i", "in", "n", "ni", "p", "b", "a", "r"];
    const STEMS: [&str; 6] = ["clk", "clock", "rst", "reset", "clr", "clear"];
    let is_suffix = |word: &str| {
        let word = word.trim_end_matches(|c: char| c.is_ascii_digit());
        SUFFIXES.iter().any(|suffix| suffix.eq_ignore_ascii_case(word))
    };
    let word = name.rsplit('_').find(|word| !is_suffix(word)).unwrap_or(name);
    let lower = word.to_ascii_lowercase();
    let rest = STEMS.iter().find_map(|stem| Some(lower.rsplit_once(stem)?.1));
    if rest.is_none_or(|rest| rest == "s" || is_suffix(rest)) { word } else { "" }
}

/// What a pin's name says of it. Single letters count only on a cell that `may_be_register`.
fn by_name(name: &str, may_be_register: bool) -> Option<Trigger> {
    let name = name.to_ascii_uppercase();
    let has = |stems: &[&str]| stems.iter().any(|stem| name.contains(stem));
    // A word may end in a number, and in a letter for active low.
    let is = |words: &[&str]| {
        name.split('_').map(|word| word.trim_end_matches(|c: char| c.is_ascii_digit())).any(
            |word| {
                words.contains(&word)
                    || word.strip_suffix(['N', 'B']).is_some_and(|word| words.contains(&word))
            },
        )
    };
    let enables_clock = has(&["CLKE", "CLK_EN", "CLOCK_EN", "CLOCKEN"]);
    if has(&["CLK", "CLOCK"]) && !enables_clock
        || is(&["CK", "WCK", "RCK"])
        || may_be_register && is(&["C", "CP"])
    {
        Some(Trigger::Clock)
    } else if has(&["RST", "RESET", "CLR", "CLEAR"]) && !has(&["BURST", "FIRST"])
        || is(&["PRE", "SET", "LSR", "GSR"])
        || may_be_register && is(&["R", "S", "CD", "PD", "SD"])
    {
        Some(Trigger::Reset)
    } else if has(&["OUTPUT_ENABLE"]) || is(&["T", "TS", "TE", "OE"]) {
        Some(Trigger::TristateEnable)
    } else if is(&["WE", "WEN", "WR", "WRE", "WREN"]) {
        Some(Trigger::WriteStrobe)
    } else {
        (has(&["LATCH"]) || may_be_register && is(&["G", "GE", "GATE", "E", "LE"]))
            .then_some(Trigger::LatchEnable)
    }
}
