//! Draws a circuit for Graphviz.

use crate::formats::circuit::names::{constants_read, default_name};
use crate::formats::contents::design::Design;
use crate::formats::document::verilog::write::formula::expression;
use crate::formats::file::{printable, put};
use crate::netlist::{Node, Signal};

/// `text` as a quoted string that Graphviz shows as it is.
pub(crate) fn quoted(text: &str) -> String {
    let text: String = text.chars().map(printable).collect();
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}

pub fn print(design: &Design) -> String {
    let (netlist, boundary) = (&design.netlist, &design.boundary);
    let mut out = format!("digraph {} {{\n", quoted(&design.name));
    put!(out, "  rankdir=LR;\n  node [fontname=Helvetica, shape=box, style=rounded];");
    put!(out, "  edge [fontname=Helvetica, fontsize=9];");
    let port = |names: &[String], prefix: &str, index: usize| match &*names[index] {
        "" => quoted(&default_name(prefix, index, names.len())),
        name => quoted(name),
    };
    // An instance is drawn once, under the number of its first output.
    let edge = |out: &mut String, signal: Signal, to: &str, pin: &str| {
        let gate = netlist[signal].gate();
        let from = signal.0 - gate.map_or(0, |gate| gate.pin.into());
        let mut labels = Vec::new();
        if let Some(gate) = gate.filter(|gate| design.library[gate.cell].outputs.len() > 1) {
            let name = &design.library[gate.cell].outputs[usize::from(gate.pin)].name;
            labels.push(format!("taillabel={}", quoted(name)));
        }
        if !pin.is_empty() {
            labels.push(format!("headlabel={}", quoted(pin)));
        }
        put!(out, "  n{from} -> {to} [{}];", labels.join(", "));
    };
    let at_output = |position: usize| netlist.outputs()[position].signal;

    for constant in constants_read(netlist, 0) {
        put!(out, "  n{0} [label={0}, shape=plaintext];", constant.0);
    }
    let (ports, state) = netlist.inputs().split_at(boundary.inputs.len());
    let (values, box_nets) = state.split_at(boundary.latches.len());
    put!(out, "  {{ rank=source;");
    for (index, input) in ports.iter().enumerate() {
        put!(
            out,
            "    n{} [label={}, shape=plaintext];",
            input.0,
            port(&boundary.inputs, "pi", index)
        );
    }
    put!(out, "  }}\n  {{ rank=sink;");
    for index in 0..boundary.outputs.len() {
        put!(
            out,
            "    o{index} [label={}, shape=plaintext];",
            port(&boundary.outputs, "po", index)
        );
    }
    put!(out, "  }}");
    for (signal, gate) in netlist.instances() {
        let cell = &design.library[gate.cell];
        let pins: Vec<String> = cell.inputs.iter().map(|pin| pin.name.clone()).collect();
        let formula = || expression(gate.function, &pins);
        let label = if cell.programmable { formula() } else { cell.name.clone() };
        put!(out, "  n{} [label={}];", signal.0, quoted(&label));
        let mut outputs = (0..cell.outputs.len()).filter_map(|pin| netlist[signal.pin(pin)].gate());
        let symmetric = outputs.all(|output| {
            (1..gate.fanins.len()).all(|pin| output.function.swap(0, pin) == output.function)
        });
        for (&fanin, pin) in gate.fanins.iter().zip(&pins) {
            edge(&mut out, fanin, &format!("n{}", signal.0), if symmetric { "" } else { pin });
        }
    }
    (0..boundary.outputs.len()).for_each(|at| edge(&mut out, at_output(at), &format!("o{at}"), ""));
    for ((latch, pins), value) in boundary.latch_pins().zip(values) {
        let (node, label) =
            (format!("n{}", value.0), quoted(format!("latch {}", latch.name).trim()));
        put!(out, "  {node} [label={label}, style=bold];");
        edge(&mut out, at_output(pins.next), &node, "");
        pins.clock.into_iter().for_each(|clock| edge(&mut out, at_output(clock), &node, "clock"));
    }
    for (name, net) in boundary.box_nets.iter().zip(box_nets) {
        put!(out, "  n{} [label={}, shape=plaintext];", net.0, quoted(name));
    }
    for (instance, first) in boundary.box_pins() {
        put!(out, "  b{first} [label={}, style=bold];", quoted(&instance.kind));
        for (pin, position) in instance.pins.iter().zip(first..) {
            let signal = at_output(position);
            if matches!(netlist[signal], Node::Input(at) if at as usize >= ports.len() + values.len())
            {
                put!(out, "  b{first} -> n{} [taillabel={}, dir=none];", signal.0, quoted(pin));
            } else {
                edge(&mut out, signal, &format!("b{first}"), pin);
            }
        }
    }
    out + "}\n"
}
