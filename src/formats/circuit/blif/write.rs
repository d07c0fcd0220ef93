//! Writes BLIF that ABC and Yosys both read.

use crate::formats::circuit::names::{Names, Spelling, constants_read};
use crate::formats::contents::design::Design;
use crate::formats::file::put;
use crate::netlist::factor::row_of_cube;
use crate::netlist::{Netlist, Node, Signal};
use crate::truth::Truth;

pub const SPELLING: Spelling = Spelling { allows: |c| c != '#' && c != '=', shares_ports: true };

/// The design as one flat model, followed by the declarations of its black boxes.
pub fn print(design: &Design) -> String {
    let (netlist, boundary) = (&design.netlist, &design.boundary);
    let mut names = Names::new(design, SPELLING);
    let mut out = String::new();
    let name = if design.name.is_empty() { "top" } else { &design.name };
    put!(out, ".model {}", SPELLING.clean(name));
    list(&mut out, ".inputs", &names.of(&netlist.inputs()[..boundary.inputs.len()]));
    list(&mut out, ".outputs", &names.outputs);
    let net = |position: usize| &names[netlist.outputs()[position].signal];
    let values = &netlist.inputs()[boundary.inputs.len()..];
    for (at, ((latch, pins), &value)) in boundary.latch_pins().zip(values).enumerate() {
        let trigger =
            super::triggers::TRIGGERS.iter().find(|(_, trigger)| Some(*trigger) == pins.trigger);
        let clock = trigger.map(|(kind, _)| format!("{kind} {} ", pins.clock.map_or("NIL", net)));
        let (clock, initial) = (clock.unwrap_or_default(), latch.initial as u8);
        put!(out, ".latch {} {} {clock}{initial}", net(pins.next), &names[value]);
        boundary.latch_annotations.get(&at).into_iter().flatten().for_each(|l| put!(out, "{l}"));
    }
    for (instance, first) in boundary.box_pins() {
        let pins = instance.pins.iter().zip(first..).map(|(pin, at)| (pin.as_str(), net(at)));
        let keyword = if instance.is_gate { ".gate" } else { ".subckt" };
        connect(&mut out, keyword, &instance.kind, pins);
        instance.annotations.iter().for_each(|line| put!(out, "{line}"));
    }
    if design.dialect.declares_open_net {
        cover(&mut out, Truth::ZERO, &[], super::syntax::OPEN_NET);
    }
    for constant in constants_read(netlist, boundary.outputs.len()) {
        copy(&mut out, design, &names, constant, &names[constant]);
    }
    for (signal, gate) in netlist.gates() {
        let (cell, fanins) = (&design.library[gate.cell], names.of(&gate.fanins));
        if !design.mapped || cell.programmable {
            cover(&mut out, gate.function, &fanins, &names[signal]);
        } else if gate.pin == 0 {
            let inputs = cell.inputs.iter().map(|pin| pin.name.as_str()).zip(fanins);
            let outputs = cell.outputs.iter().enumerate();
            let outputs = outputs.map(|(at, pin)| (pin.name.as_str(), &names[signal.pin(at)]));
            connect(&mut out, ".gate", &cell.name, inputs.chain(outputs));
        }
    }
    names.copies.iter().for_each(|(signal, name)| copy(&mut out, design, &names, *signal, name));
    if let Some(network) = &design.dont_care {
        dont_care(&mut out, design, network, &mut names);
    }
    put!(out, ".end");
    for model in &boundary.models {
        put!(out, "\n.model {}", model.name);
        list(&mut out, ".inputs", &model.inputs);
        list(&mut out, ".outputs", &model.outputs);
        put!(out, ".blackbox\n.end");
    }
    out
}

/// Writes a keyword and its names, in lines of about 80 characters.
pub fn list(out: &mut String, keyword: &str, names: &[impl AsRef<str>]) {
    let mut start = out.len();
    out.push_str(keyword);
    for (index, name) in names.iter().map(AsRef::as_ref).enumerate() {
        if index > 0 && out.len() - start + name.len() > 77 {
            out.push_str(" \\\n");
            start = out.len();
        }
        out.extend([" ", name]);
    }
    out.push('\n');
}

pub fn connect<'a>(
    out: &mut String,
    keyword: &str,
    kind: &str,
    pins: impl Iterator<Item = (&'a str, &'a str)>,
) {
    out.extend([keyword, " ", kind]);
    out.extend(pins.flat_map(|(pin, net)| [" ", pin, "=", net]));
    out.push('\n');
}

/// Drives `name` from `signal`. ABC refuses a file with both `.names` and `.gate`, so a mapped
/// design that is not for Yosys writes a constant as a gate. Its wires should be made cells
/// beforehand, by [`Design::buffer_ports`].
fn copy(out: &mut String, design: &Design, names: &Names, signal: Signal, name: &str) {
    match (signal.is_constant(), design.mapped && !design.dialect.has_cover_constants) {
        (true, false) => cover(out, Truth::constant(signal == Signal::ONE), &[], name),
        (false, _) => cover(out, Truth::var(0), &[&names[signal]], name),
        (true, true) => match &design.constant_cells[signal.index()] {
            Some((cell, pin)) => put!(out, ".gate {cell} {pin}={name}"),
            None => put!(out, ".gate _const{}_ z={name}", signal.0),
        },
    }
}

/// Writes the on-set or the off-set, whichever is shorter.
pub fn cover(out: &mut String, function: Truth, fanins: &[&str], output: &str) {
    let constant = function == Truth::ZERO || function == Truth::ONE;
    let fanins = if constant { &[] } else { fanins };
    list(out, ".names", &[fanins, &[output]].concat());
    let (on, off) = (function.cover(), (!function).cover());
    let (cubes, value) = if constant || on.len() <= off.len() { (on, 1) } else { (off, 0) };
    let space = if constant { "" } else { " " };
    cubes.iter().for_each(|&cube| put!(out, "{}{space}{value}", row_of_cube(cube, fanins.len())));
}

fn dont_care(out: &mut String, design: &Design, network: &Netlist, names: &mut Names) {
    let inputs = design.netlist.inputs();
    let nodes = network.nodes().iter().enumerate();
    let nets: Vec<String> = (nodes.map(|(index, node)| match node {
        Node::Input(position) => names[inputs[*position as usize]].into(),
        _ => names.invent(format!("dc{index}")),
    }))
    .collect();
    // An output that repeats another port has no name of its own to drive.
    let mut seen: rustc_hash::FxHashSet<&str> = names.of(inputs).into_iter().collect();
    let outputs = names.outputs.iter().zip(network.outputs());
    let outputs: Vec<_> = outputs.filter(|(name, _)| seen.insert(name)).collect();
    put!(out, ".exdc");
    list(out, ".inputs", &names.of(inputs));
    list(out, ".outputs", &outputs.iter().map(|(name, _)| name).collect::<Vec<_>>());
    for constant in constants_read(network, 0) {
        cover(out, Truth::constant(constant == Signal::ONE), &[], &nets[constant.index()]);
    }
    for (signal, gate) in network.gates() {
        let fanins: Vec<&str> = gate.fanins.iter().map(|fanin| &*nets[fanin.index()]).collect();
        cover(out, gate.function, &fanins, &nets[signal.index()]);
    }
    for (name, output) in outputs {
        cover(out, Truth::var(0), &[&nets[output.signal.index()]], name);
    }
}
