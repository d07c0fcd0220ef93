//! Yosys's own flip-flops, latches, memories and tristate buffers.

use super::behaviour::{Behaviour, Clock, Literal, Path, Trigger, Tristate};
use super::flip_flop::{FlipFlop, Load, Reset};
use crate::design::hierarchy::module::Instance;

/// The word-level cells that hold one bit for each bit of `Q`.
const WORD_LEVEL: &str =
    "ff dff dffe adff adffe sdff sdffe sdffce aldff aldffe dffsr dffsre dlatch adlatch dlatchsr sr";
const ONE_BIT: &str = "FF DFF DFFE SDFF SDFFE SDFFCE ALDFF ALDFFE DFFSR DFFSRE DLATCH DLATCHSR SR";

/// What `instance` does, if it is one of these cells.
pub(crate) fn describe(instance: &Instance) -> Option<Behaviour> {
    let kind = instance.kind.strip_prefix('$')?;
    let is_in = |list: &str, name: &str| list.split(' ').any(|known| known == name);
    match kind.split('_').collect::<Vec<_>>()[..] {
        ["", "TBUF", ""] => tristate(instance, "E"),
        ["tribuf"] => tristate(instance, "EN"),
        ["", name, letters, ..] if is_in(ONE_BIT, name) => one_bit(instance, name, letters),
        [name] if is_in(WORD_LEVEL, name) => word_level(instance, name),
        ["mem", ..] => Some(memory(instance, &[("RD_", true), ("WR_", false)])),
        [name @ ("memrd" | "memwr"), ..] => Some(memory(instance, &[("", name == "memrd")])),
        _ => None,
    }
}

fn tristate(instance: &Instance, enable: &str) -> Option<Behaviour> {
    let enable = instance.find(enable)?;
    let bits = instance.bits("A").into_iter().zip(instance.bits("Y"));
    let buffer = |(data, output)| Tristate { data: (data, false), enable: (enable, false), output };
    Some(Behaviour {
        tristates: bits.clone().map(buffer).collect(),
        paths: bits.map(|(from, to)| Path { from: vec![from, enable], to: vec![to] }).collect(),
        triggers: vec![(enable, Trigger::TristateEnable)],
        ..Behaviour::default()
    })
}

/// The `letters` of a type give the polarity of each control pin in turn, and the reset's value.
fn one_bit(instance: &Instance, name: &str, letters: &str) -> Option<Behaviour> {
    let is_latch = name.starts_with("DLATCH");
    let order = if is_latch { ["E", "C", "L", "S", "R"] } else { ["C", "L", "S", "R", "E"] };
    let present = || order.into_iter().filter(|pin| instance.find(pin).is_some());
    let control = |wanted: &str| {
        let polarities = letters.chars().filter(char::is_ascii_alphabetic);
        let (_, polarity) = present().zip(polarities).find(|(pin, _)| *pin == wanted)?;
        Some((instance.find(wanted)?, polarity == 'N'))
    };
    let is_asynchronous = !name.starts_with("SDFF");
    let resets = [
        ("R", Some(Load::Value(letters.contains('1')))),
        ("S", Some(Load::Value(true))),
        ("L", instance.find("AD").map(Load::Pin)),
    ];
    let reset = |(pin, load): (&str, Option<Load>)| {
        Some(Reset { active: control(pin)?, load: load?, is_asynchronous })
    };
    let mut behaviour = Behaviour::default();
    FlipFlop {
        clock: clock(name == "FF", control("C"), control("E").filter(|_| is_latch)),
        data: instance.find("D"),
        output: instance.find("Q")?,
        enable: control("E").filter(|_| !is_latch),
        resets: resets.into_iter().filter_map(reset).collect(),
        enable_first: name == "SDFFCE",
        initial: None,
    }
    .add_to(&mut behaviour)?;
    Some(behaviour)
}

fn clock(is_implied: bool, edge: Option<Literal>, level: Option<Literal>) -> Clock {
    let otherwise = if is_implied { Clock::Implied } else { Clock::Never };
    edge.map(Clock::Edge).or(level.map(Clock::Level)).unwrap_or(otherwise)
}

fn word_level(instance: &Instance, name: &str) -> Option<Behaviour> {
    let names = ["D", "AD", "CLK", "EN", "ARST", "SRST", "ALOAD", "CLR", "SET"];
    let ports = names.map(|port| instance.bits(port));
    let (mut behaviour, is_latch) = (Behaviour::default(), name.contains("latch"));
    for (bit, output) in instance.bits("Q").into_iter().enumerate() {
        let pin = |port: &str| {
            let bits = &ports[names.iter().position(|&known| known == port)?];
            bits.get(bit).or(bits.first()).copied()
        };
        let control = |port: &str| {
            let polarity = instance.parameter_bit(&format!("{port}_POLARITY"), 0);
            Some((pin(port)?, polarity == Some(false)))
        };
        let reset = |port: &str| {
            let (active, value) = (control(port)?, format!("{port}_VALUE"));
            let load = match port {
                "CLR" | "SET" => Load::Value(port == "SET"),
                "ALOAD" => Load::Pin(pin("AD")?),
                _ => instance.parameter_bit(&value, bit).map_or(Load::Pin(output), Load::Value),
            };
            Some(Reset { active, load, is_asynchronous: port != "SRST" })
        };
        FlipFlop {
            clock: clock(name == "ff", control("CLK"), control("EN").filter(|_| is_latch)),
            data: pin("D"),
            output,
            enable: control("EN").filter(|_| !is_latch),
            resets: names[4..].iter().copied().filter_map(reset).collect(),
            enable_first: name == "sdffce",
            initial: None,
        }
        .add_to(&mut behaviour)?;
    }
    Some(behaviour)
}

/// Each of `sides` is the prefix of the names of some ports, and whether those read.
fn memory(instance: &Instance, sides: &[(&str, bool)]) -> Behaviour {
    let mut behaviour = Behaviour::default();
    let mut unclocked_writes: Vec<u32> = Vec::new();
    for &(prefix, reads) in sides.iter().rev() {
        let clocks = instance.bits(&format!("{prefix}CLK"));
        for (index, &clock) in clocks.iter().enumerate() {
            let pins = |port: &str| {
                let all = instance.bits(&format!("{prefix}{port}"));
                let width = all.len() / clocks.len();
                all[index * width..][..width].to_vec()
            };
            let is_set = |name: &str| {
                instance.parameter_bit(&format!("{prefix}{name}"), index) == Some(true)
            };
            let (written, read) =
                if reads { (vec![], pins("DATA")) } else { (pins("DATA"), vec![]) };
            let inputs = [pins("EN"), pins("ADDR"), pins("SRST"), written].concat();
            behaviour.triggers.extend(pins("ARST").into_iter().map(|pin| (pin, Trigger::Reset)));
            if is_set("CLK_ENABLE") {
                behaviour.add_store(Clock::Edge((clock, !is_set("CLK_POLARITY"))), inputs, read);
            } else if reads {
                behaviour.add_store(Clock::Never, Vec::new(), read.clone());
                behaviour
                    .paths
                    .push(Path { from: [inputs, unclocked_writes.clone()].concat(), to: read });
            } else {
                behaviour
                    .triggers
                    .extend(pins("EN").into_iter().map(|pin| (pin, Trigger::WriteStrobe)));
                behaviour.paths.push(Path { from: inputs.clone(), to: Vec::new() });
                unclocked_writes.extend(inputs);
            }
        }
    }
    behaviour
}
