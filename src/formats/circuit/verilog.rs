//! Writes structural Verilog-2001.

use super::names::{Names, Spelling};
use crate::design::hierarchy::names::split_index;
use crate::formats::contents::annotation::Annotation;
use crate::formats::contents::boundary::{BlackBox, Initial, Trigger};
use crate::formats::contents::design::Design;
use crate::formats::document::value::Value;
use crate::formats::document::verilog::keywords;
use crate::formats::file::put;
use crate::netlist::Signal;
use crate::truth::{Cube, Truth};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// An escaped identifier may hold any printable ASCII, but preprocessors act on a back quote or
/// a string's quotes even there.
pub const SPELLING: Spelling =
    Spelling { allows: |c| c.is_ascii_graphic() && !"`\"".contains(c), shares_ports: false };

fn identifier(name: &str) -> String {
    keywords::identifier(name).into_owned()
}

pub fn print(design: &Design) -> String {
    let (netlist, boundary) = (&design.netlist, &design.boundary);
    let mut names = Names::new(design, SPELLING);
    let implied = boundary
        .latch_pins()
        .any(|(_, pins)| pins.clock.is_none() && pins.when() != Trigger::Asynchronous);
    let implied_clock = implied.then(|| identifier(&names.invent("clock".into())));
    let instances =
        boundary.boxes.len() + if design.mapped { netlist.instances().count() } else { 0 };
    let labels: Vec<String> = (0..instances).map(|n| names.invent(format!("g{n}"))).collect();
    let mut labels = labels.iter();
    let net = |signal: Signal| match signal.is_constant() {
        true => format!("1'b{}", signal.0),
        false => identifier(&names[signal]),
    };
    let at_output = |position: usize| net(netlist.outputs()[position].signal);

    let (ports, state) = netlist.inputs().split_at(boundary.inputs.len());
    let (values, box_nets) = state.split_at(boundary.latches.len());
    let inputs: Vec<String> =
        ports.iter().map(|&port| net(port)).chain(implied_clock.clone()).collect();
    let inouts: FxHashSet<String> = names.inouts.iter().map(|&port| net(port)).collect();
    let outputs = names.outputs.iter().map(|name| identifier(name));
    let outputs: Vec<String> = outputs.filter(|name| !inouts.contains(name)).collect();
    let name = if design.name.is_empty() { "top" } else { &design.name };
    let ports = [&inputs[..], &outputs[..]].concat().join(",\n  ");
    let mut out = format!("module {}(\n  {ports}\n);\n", identifier(&SPELLING.clean(name)));
    for name in &inputs {
        put!(out, "  {} {name};", if inouts.contains(name) { "inout" } else { "input" });
    }
    outputs.iter().for_each(|name| put!(out, "  output {name};"));
    for (latch, &value) in boundary.latches.iter().zip(values) {
        let initial = match latch.initial {
            Initial::Zero | Initial::One => format!(" = 1'b{}", latch.initial as u8),
            Initial::DontCare | Initial::Unknown => String::new(),
        };
        put!(out, "  reg {}{initial};", net(value));
    }
    let is_port: FxHashSet<&str> = names.outputs.iter().map(String::as_str).collect();
    let wires = box_nets.iter().copied().chain(netlist.gates().map(|(signal, _)| signal));
    wires
        .filter(|&wire| !is_port.contains(&names[wire]))
        .for_each(|w| put!(out, "  wire {};", net(w)));

    let starts = boundary.bus_starts();
    for (signal, gate) in netlist.gates() {
        let cell = &design.library[gate.cell];
        let fanins: Vec<String> = gate.fanins.iter().map(|&fanin| net(fanin)).collect();
        if !design.mapped || cell.programmable {
            put!(out, "  assign {} = {};", net(signal), expression(gate.function, &fanins));
        } else if gate.pin == 0 {
            let inputs = cell.inputs.iter().map(|pin| pin.name.as_str()).zip(fanins);
            let outputs = cell.outputs.iter().enumerate();
            let pins = inputs.chain(outputs.map(|(at, pin)| (&*pin.name, net(signal.pin(at)))));
            instance(&mut out, &cell.name, "", labels.next(), pins, &starts);
        }
    }
    for (signal, name) in &names.copies {
        put!(out, "  assign {} = {};", identifier(name), net(*signal));
    }
    for ((_, pins), &value) in boundary.latch_pins().zip(values) {
        let clock = pins.clock.map(at_output).or(implied_clock.clone()).unwrap_or_default();
        let when = match pins.when() {
            Trigger::Rising => format!("@(posedge {clock})"),
            Trigger::Falling => format!("@(negedge {clock})"),
            Trigger::High => format!("@* if ({clock})"),
            Trigger::Low => format!("@* if (!{clock})"),
            Trigger::Asynchronous => "@*".into(),
        };
        put!(out, "  always {when} {} <= {};", net(value), at_output(pins.next));
    }
    for (black_box, first) in boundary.box_pins() {
        let pins =
            black_box.pins.iter().zip(first..).map(|(pin, at)| (pin.as_str(), at_output(at)));
        instance(&mut out, &black_box.kind, &parameters(black_box), labels.next(), pins, &starts);
    }
    out + "endmodule\n"
}

/// Writes an instance. Pins called `A[0]`, `A[1]` and so on are the bits of one port, and those that
/// are missing below the highest are left open.
fn instance<'a>(
    out: &mut String,
    kind: &str,
    parameters: &str,
    label: Option<&String>,
    pins: impl Iterator<Item = (&'a str, String)>,
    starts: &BTreeMap<(&str, &str), u32>,
) {
    let mut ports: Vec<(&str, Vec<(usize, String)>)> = Vec::new();
    for (pin, net) in pins {
        let (port, bit) = split_index(pin).map_or((pin, 0), |(port, bit)| (port, bit as usize));
        match ports.iter_mut().rfind(|(name, _)| *name == port) {
            Some((_, bits)) => bits.push((bit, net)),
            None => ports.push((port, vec![(bit, net)])),
        }
    }
    let connections = ports.into_iter().map(|(port, mut bits)| {
        bits.sort();
        let mut next = starts.get(&(kind, port)).map_or(bits[0].0, |&start| start as usize);
        let mut nets = Vec::new();
        for (bit, net) in bits {
            nets.extend((bit > next).then(|| format!("{}'bz", bit - next)));
            nets.push(net);
            next = bit + 1;
        }
        nets.reverse();
        let nets = if nets.len() == 1 { nets.concat() } else { format!("{{{}}}", nets.join(", ")) };
        format!(".{}({nets})", identifier(&SPELLING.clean(port)))
    });
    let (kind, label) = (identifier(&SPELLING.clean(kind)), label.map_or("", String::as_str));
    put!(out, "  {kind} {parameters}{label} ({});", connections.collect::<Vec<_>>().join(", "));
}

/// The `#(...)` list for a box's `.param` lines.
fn parameters(black_box: &BlackBox) -> String {
    let given = black_box.annotations.iter().filter_map(|line| Annotation::parse(line));
    let given = given.filter(Annotation::is_parameter).map(|Annotation { name, value, .. }| {
        let value = Value::from_blif(value, |text| text.into());
        format!(".{}({})", identifier(&SPELLING.clean(name)), value.to_verilog())
    });
    let given: Vec<String> = given.collect();
    if given.is_empty() { String::new() } else { format!("#({}) ", given.join(", ")) }
}

/// `function` as a parity or as the shorter of two sums of products.
pub fn expression(function: Truth, inputs: &[String]) -> String {
    let support: Vec<usize> = function.support().collect();
    let parity = support.iter().fold(Truth::ZERO, |sum, &input| sum ^ Truth::var(input));
    let sum = |cubes: Vec<Cube>| {
        let literal =
            |(i, value): (usize, bool)| format!("{}{}", ["~", ""][usize::from(value)], inputs[i]);
        let product = |cube: &Cube| cube.literals().map(literal).collect::<Vec<_>>().join(" & ");
        cubes.iter().map(product).collect::<Vec<_>>().join(" | ")
    };
    if support.is_empty() {
        format!("1'b{}", function.0 & 1)
    } else if support.len() > 1 && (function == parity || function == !parity) {
        let terms = support.iter().map(|&i| &*inputs[i]).collect::<Vec<_>>().join(" ^ ");
        if function == parity { terms } else { format!("~({terms})") }
    } else {
        let negated = format!("~({})", sum((!function).cover()));
        std::cmp::min_by_key(sum(function.cover()), negated, String::len)
    }
}
