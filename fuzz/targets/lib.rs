//! What the fuzz targets ask of a parser: an error that names the file, or a sound result.

use qsynth::equivalence::{Verdict, check};
use qsynth::formats::{Format, Technology, file, liberty};
use qsynth::library::Library;
use qsynth::netlist::Netlist;
use std::sync::LazyLock;

static CELLS: LazyLock<Technology> =
    LazyLock::new(|| liberty::parse(include_str!("../../tests/data/cells.lib"), "cells").unwrap());

fn accepted<T>(result: qsynth::Result<T>) -> Option<T> {
    result.map_err(|error| assert!(error.to_string().starts_with("input:"), "{error}")).ok()
}

/// A circuit that is read must come back the same from whatever format it is written in.
pub fn circuit(format: Format, bytes: &[u8]) {
    let Some(design) = accepted(format.parse(bytes, "input", Some(&CELLS))) else { return };
    let netlist = &design.netlist;
    let other = Format::ALL[bytes.len() % Format::ALL.len()];
    let is_table = matches!(other, Format::Pla | Format::Truth);
    if netlist.nodes().len() + netlist.outputs().len() > 1000
        || is_table && (netlist.inputs().len() > 8 || netlist.outputs().is_empty())
    {
        return;
    }
    let Some(text) = other.print(&design).ok().filter(|_| other.is_readable()) else { return };
    let show = || String::from_utf8_lossy(&text);
    let again = other
        .parse(&text, "output", Some(&CELLS))
        .unwrap_or_else(|why| panic!("{why}\n{}", show()));
    let pair = again.aligned_with(&design, true).unwrap_or_else(|why| panic!("{why}\n{}", show()));
    assert_eq!(check(&pair.reference, &pair.other, &|| false), Verdict::Equivalent, "{}", show());
}

/// Every cell of a library that is read must have a cost, and be fit to place and time.
pub fn library(bytes: &[u8], parse: impl Fn(&str) -> qsynth::Result<Library>) {
    let Some(library) = accepted(parse(&file::decode(bytes))) else { return };
    for (id, cell) in library.cells() {
        assert!(cell.cost >= 0.0 && cell.cost.is_finite() && !cell.outputs.is_empty(), "{cell:?}");
        let mut netlist = Netlist::new();
        let inputs: Vec<_> = cell.inputs.iter().map(|_| netlist.add_input()).collect();
        let first = netlist.add_cell(&library, id, &inputs);
        for (pin, output) in cell.outputs.iter().enumerate() {
            assert!(output.function.support().all(|input| input < inputs.len()), "{cell:?}");
            netlist.add_output(first.pin(pin));
        }
        assert!(qsynth::timing::delay(&netlist, &library) >= 0.0);
    }
}
