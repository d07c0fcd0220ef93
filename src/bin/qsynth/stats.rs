//! `qsynth stats`: counts what is in a circuit.

use crate::input::Reader;
use crate::options::LibraryOptions;
use crate::{figure, print};
use qsynth::Result;
use qsynth::formats::Format;
use qsynth::report::count_cells;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The circuit; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The input's format, if neither its extension nor its first line tells
    #[arg(long, value_name = "FORMAT")]
    from: Option<Format>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    library: LibraryOptions,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let options = arguments.library.options()?;
    let reader = Reader::new(&options)?;
    let (mut design, format) = reader.read(&arguments.input, arguments.from)?;
    reader.adopt(&mut design, format)?;
    let (netlist, library, boundary) = (&design.netlist, &design.library, &design.boundary);
    let cells = count_cells(netlist, library);
    let (cost, delay) = (netlist.cost(library), reader.delay(&design));
    let counts = [
        ("inputs", boundary.inputs.len()),
        ("outputs", boundary.outputs.len()),
        ("latches", boundary.latches.len()),
        ("boxes", boundary.boxes.len()),
    ];
    if arguments.json {
        let mut object = serde_json::json!({
            "version": 1, "name": design.name, "library": library.name,
            "cost": cost, "delay": delay, "cells": cells,
        });
        counts.iter().for_each(|&(name, count)| object[name] = count.into());
        return print(format!("{object:#}\n"));
    }
    let mut rows = vec![("name", design.name.clone()), ("library", library.name.clone())];
    rows.extend(counts.map(|(name, count)| (name, count.to_string())));
    rows.extend([("cost", figure(cost)), ("delay", figure(delay))]);
    rows.push(("cells", cells.values().sum::<usize>().to_string()));
    let rows = rows.iter().map(|(name, value)| format!("{name:8} {}\n", value.escape_debug()));
    let cells = cells.iter().map(|(name, count)| format!("{count:>8} {}\n", name.escape_debug()));
    print(rows.chain(cells).collect::<String>())
}
