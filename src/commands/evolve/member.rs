//! The file of one member: a line for each instance, between its inputs and its outputs.
//!
//! ```text
//! inputs 2
//! cell 8 2 3 = lut2
//! outputs 4
//! ```
//!
//! Signals are numbered: 0 and 1 are the constants, and then come the inputs and the outputs of each
//! instance. A `cell` line has the truth table of the first output, the fanins, and the cell's name.

use crate::Result;
use crate::formats::file::{Place, put, quote};
use crate::library::Library;
use crate::netlist::{Gate, Netlist, Signal};
use crate::optimize::rounds::rebuild::ends;
use crate::truth::Truth;

pub fn print(logic: &Netlist, library: &Library) -> String {
    let mut numbers: Vec<usize> = (0..logic.nodes().len()).collect();
    let order = logic.inputs().iter().copied().chain(logic.gates().map(|(signal, _)| signal));
    order.zip(2..).for_each(|(signal, number)| numbers[signal.index()] = number);
    let list = |signals: &[Signal]| -> String {
        signals.iter().map(|signal| format!(" {}", numbers[signal.index()])).collect()
    };
    let mut out = format!("inputs {}\n", logic.inputs().len());
    for (_, gate) in logic.instances() {
        let (table, name) = (gate.function.bits(gate.fanins.len()), &library[gate.cell].name);
        put!(out, "cell {table:x}{} = {name}", list(&gate.fanins));
    }
    put!(out, "outputs{}", list(&Vec::from_iter(ends(logic))));
    out
}

/// Reads logic that must have the ports of `model`.
pub fn parse(text: &str, file: &str, library: &Library, model: &Netlist) -> Result<Netlist> {
    let lines = text.lines().map(str::trim).zip(1..).filter(|(text, _)| !text.is_empty());
    let mut lines = lines.map(|(text, line)| (Place { file, line }, text));
    let (mut logic, inputs) = (Netlist::new(), model.inputs().len());
    let (mut last, first) = lines.next().unwrap_or((Place { file, line: 1 }, ""));
    if first != format!("inputs {inputs}") {
        return last.fail(format!("expected `inputs {inputs}`"));
    }
    (0..inputs).for_each(|_| _ = logic.add_input());
    while let Some((place, line)) = lines.next() {
        last = place;
        let (line, name) = line.split_once(" = ").unwrap_or((line, ""));
        let signals = |words: &[&str]| -> Result<Vec<Signal>> {
            let signal = |word: &&str| {
                let known =
                    word.parse().ok().map(Signal).filter(|s| s.index() < logic.nodes().len());
                known.ok_or_else(|| place.error(format!("{} is no earlier signal", quote(word))))
            };
            words.iter().map(signal).collect()
        };
        match &line.split_whitespace().collect::<Vec<_>>()[..] {
            ["cell", table, fanins @ ..] => {
                let fanins = signals(fanins)?;
                add(&mut logic, library, name, table, &fanins).map_err(|why| place.error(why))?;
            }
            ["outputs", outputs @ ..] if outputs.len() == model.outputs().len() => {
                signals(outputs)?.into_iter().for_each(|signal| logic.add_output(signal));
                return lines
                    .next()
                    .map_or(Ok(logic), |(extra, _)| extra.fail("a line follows the outputs"));
            }
            ["outputs", ..] => {
                return place.fail(format!("expected {} outputs", model.outputs().len()));
            }
            _ => return place.fail("expected `cell` or `outputs`"),
        }
    }
    last.fail("the file ends before its outputs")
}

/// Adds an instance of the cell called `name`, whose first output is to have the truth table `table`.
fn add(
    logic: &mut Netlist,
    library: &Library,
    name: &str,
    table: &str,
    fanins: &[Signal],
) -> std::result::Result<(), String> {
    let found =
        library.cells().find(|(_, cell)| cell.name == name && (cell.usable || cell.tolerated));
    let (id, cell) = found.ok_or_else(|| format!("{} is no cell that may be used", quote(name)))?;
    if fanins.len() > cell.inputs.len() || fanins.len() < cell.inputs.len() && !cell.programmable {
        return Err(format!("{} has {} inputs", quote(name), cell.inputs.len()));
    }
    let function = u64::from_str_radix(table, 16).map(|bits| Truth::from_bits(bits, fanins.len()));
    match function {
        Ok(function) if cell.programmable => logic.add_gate(Gate::new(id, function, fanins)),
        Ok(function) if function == cell.outputs[0].function => logic.add_cell(library, id, fanins),
        _ => return Err(format!("{} is not a truth table of {}", quote(table), quote(name))),
    };
    Ok(())
}
