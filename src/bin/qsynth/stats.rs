//! `qsynth stats`: counts what is in a circuit.

use crate::input::{Reader, Top};
use crate::options::LibraryOptions;
use crate::{figure, print};
use qsynth::Result;
use qsynth::documents::Measures;
use qsynth::formats::{Design, Format, Input};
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
    #[command(flatten)]
    top: Top,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    library: LibraryOptions,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let options = arguments.library.options()?;
    let reader = Reader::new(&options)?;
    let input = Input::open(&arguments.input, arguments.from)?;
    let (name, measures) = if reader.job.takes(&input) {
        let document = reader.document(input, &arguments.top)?;
        (document.name(), reader.job.measure(&document)?)
    } else {
        let format = input.format();
        let mut design = reader.design(input, &arguments.top)?;
        reader.adopt(&mut design, format)?;
        (design.name.clone(), measure(&design, &reader))
    };
    let Measures { library, cost, delay, cells, total, frequencies, .. } = measures;
    let mut counts = vec![
        ("inputs", measures.inputs),
        ("outputs", measures.outputs),
        ("latches", measures.latches),
        ("boxes", measures.boxes),
    ];
    counts.extend((measures.modules > 0).then_some(("modules", measures.modules)));
    if arguments.json {
        let mut object = serde_json::json!({
            "version": 1, "name": name, "library": library,
            "cost": cost, "delay": delay, "cells": cells,
        });
        if let Some((total, unit)) = total {
            (object["total"], object["total_unit"]) = (total.into(), unit.into());
            let clock = |(name, mhz)| serde_json::json!({ "name": name, "mhz": mhz });
            object["clocks"] = frequencies.into_iter().map(clock).collect();
        }
        counts.iter().for_each(|&(name, count)| object[name] = count.into());
        return print(format!("{object:#}\n"));
    }
    let mut rows = vec![("name", name)];
    rows.extend(total.map(|(total, unit)| ("total", format!("{} {unit}", figure(total)))));
    rows.extend(frequencies.iter().map(|(name, mhz)| ("clock", format!("{name} at {mhz:.1} MHz"))));
    rows.push(("library", library));
    rows.extend(counts.into_iter().map(|(name, count)| (name, count.to_string())));
    rows.extend([("cost", figure(cost)), ("delay", figure(delay))]);
    rows.push(("cells", cells.values().sum::<usize>().to_string()));
    let rows = rows.iter().map(|(name, value)| format!("{name:8} {}\n", value.escape_debug()));
    let cells = cells.iter().map(|(name, count)| format!("{count:>8} {}\n", name.escape_debug()));
    print(rows.chain(cells).collect::<String>())
}

/// The figures of a flat circuit, which has no modules.
fn measure(design: &Design, reader: &Reader) -> Measures {
    let Design { netlist, library, boundary, .. } = design;
    let mut measures = Measures::default();
    (measures.library, measures.cells) = (library.name.clone(), count_cells(netlist, library));
    (measures.cost, measures.delay) = (netlist.cost(library), reader.delay(design));
    (measures.inputs, measures.outputs) = (boundary.inputs.len(), boundary.outputs.len());
    (measures.latches, measures.boxes) = (boundary.latches.len(), boundary.boxes.len());
    measures
}
