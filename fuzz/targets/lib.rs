//! What the fuzz targets ask of a parser: an error that names the file, or a sound result.

use qsynth::documents::Job;
use qsynth::equivalence::{Verdict, check};
use qsynth::formats::{Document, Format, Input, Technology, file, liberty};
use qsynth::library::Library;
use qsynth::netlist::Netlist;
use qsynth::options::Options;
use std::sync::LazyLock;
use std::time::Instant;

const LIBRARY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/data/cells.lib");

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
    // Verilog and JSON are read as documents, whose ports have another order.
    let is_netlist = matches!(other, Format::Verilog | Format::Json);
    let comes_back = other.is_readable() && !is_netlist;
    let Some(text) = other.print(&design).ok().filter(|_| comes_back) else { return };
    let show = || String::from_utf8_lossy(&text);
    let again = other
        .parse(&text, "output", Some(&CELLS))
        .unwrap_or_else(|why| panic!("{why}\n{}", show()));
    let pair = again.aligned_with(&design, true).unwrap_or_else(|why| panic!("{why}\n{}", show()));
    assert_eq!(check(&pair.reference, &pair.other, &|| false), Verdict::Equivalent, "{}", show());
}

/// A document that is read must come back the same from each format, and from a short search.
pub fn document(format: Format, bytes: &[u8]) {
    static OPTIONS: LazyLock<[Options; 2]> = LazyLock::new(|| {
        [&[][..], &["-liberty", LIBRARY]].map(|words| {
            let mut options = Options::default();
            options.parse(&[words, &["-effort", "0.0001", "-j", "1", "-verify"]].concat()).unwrap();
            options
        })
    });
    thread_local!(static JOBS: [Job<'static>; 2] = OPTIONS.each_ref().map(|o| Job::new(o).unwrap()));
    // A search takes much longer than the rest.
    let (choice, searches) = (bytes.len() % 2, bytes.len() % 7 == 0);
    JOBS.with(|jobs| {
        let job = &jobs[choice];
        let read = |bytes: Vec<u8>, format| {
            Input::new(bytes, "input", format).into_document(job.technology(), None)
        };
        let Some(mut copy) = accepted(read(bytes.into(), format)) else { return };
        let other = [Format::Json, Format::Verilog, Format::Blif][bytes.len() % 3];
        let Some(()) = accepted(copy.convert_to(other)) else { return };
        let text = copy.print();
        let is_changed = copy.take_warnings().iter().any(|line| line.contains("first values"));
        if text.len() > 100_000 || is_changed {
            return;
        }
        let again: Document = match read(text.clone(), other) {
            Err(qsynth::Error::Limit(_)) => return,
            again => {
                again.unwrap_or_else(|why| panic!("{why}\n{}", String::from_utf8_lossy(&text)))
            }
        };
        // A cell with the wrong directions, for one, cannot be compared even with itself.
        // BLIF has one top module, where the others may have several.
        if job.compare([&copy, &copy]).is_err() || again.name() != copy.name() {
            return;
        }
        let pair = job.compare([&copy, &again]).unwrap();
        assert_eq!(
            pair.decide(&|| false),
            Verdict::Equivalent,
            "{}",
            String::from_utf8_lossy(&text)
        );
        if searches {
            let (params, now) = (OPTIONS[choice].params(Instant::now()), Instant::now());
            let outcome = job.shrink(&mut copy, (&params, now), None, &mut |_| {});
            assert!(!matches!(outcome, Err(qsynth::Error::Internal(_))), "{outcome:?}");
        }
    });
}

/// The file of `option` is refused by name, or a short search under it ends with a proved result.
pub fn companion(option: &str, bytes: &[u8]) {
    static FILE: LazyLock<String> = LazyLock::new(|| {
        format!("{}/qsynth-fuzz-{}", std::env::temp_dir().display(), std::process::id())
    });
    std::fs::write(&*FILE, bytes).unwrap();
    let mut options = Options::default();
    let effort = if bytes.len() % 7 == 0 { "1e-6" } else { "0" };
    let words = [option, &FILE, "-liberty", LIBRARY, "-effort", effort, "-j", "1", "-verify"];
    options.parse(&words).unwrap();
    let (job, now) = (Job::new(&options).unwrap(), Instant::now());
    let source = include_bytes!("../../tests/data/blinker.v").into();
    let input = Input::new(source, "input", Format::Verilog);
    let mut document = input.into_document(job.technology(), None).unwrap();
    let outcome = job.shrink(&mut document, (&options.params(now), now), None, &mut |_| {});
    std::fs::remove_file(&*FILE).unwrap();
    if let Err(error) = outcome {
        assert!(error.to_string().starts_with(&*FILE), "{error}");
    }
}

/// A family's file is accepted, or refused by name.
pub fn family(bytes: &[u8]) {
    accepted(qsynth::formats::family::check(&file::decode(bytes), "input"));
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
