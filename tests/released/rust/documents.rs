//! The released items of `documents`, `shrink` and `evolve`, and those of `formats` that they take.

use qsynth::documents::{Comparison, Event, Job, Measures};
use qsynth::equivalence::Verdict;
use qsynth::formats::{self, Design, Document, Format, Input, Technology};
use qsynth::netlist::Netlist;
use qsynth::optimize::{Params, Progress};
use qsynth::options::Options;
use qsynth::report::{CellCounts, ModuleReport, Report};
use qsynth::shrink::Observer;
use qsynth::{Result, evolve, shrink};
use std::fmt::Debug;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

type Search = fn(
    &Design,
    &Technology,
    &Options,
    &Params,
    Option<&AtomicBool>,
    Observer,
) -> Result<(Netlist, ModuleReport)>;
const _: [Search; 2] = [shrink::shrink, evolve::evolve];
const _: fn(&Design, &Technology) -> f64 = shrink::delay;
same!(Observer<'static>, &'static mut dyn FnMut(&Progress, &dyn Fn() -> Netlist) -> bool);

implements!(Job<'static>: Debug);
fn job(options: &Options, input: &Input, document: &mut Document, params: &Params) -> Result<()> {
    let job: Job = Job::new(options)?;
    let _: (Option<&Technology>, bool) = (job.technology(), job.takes(input));
    let _: (bool, Measures) = (job.is_copy(document, params), job.measure(document)?);
    let _: Comparison = job.compare([document, document])?;
    let (stop, listener): (Option<&AtomicBool>, &mut dyn FnMut(Event)) = (None, &mut |_| ());
    job.shrink(document, (params, Instant::now()), stop, listener).map(|_: Report| ())
}

const _: [Event; 3] = [Event::Info(""), Event::Warning(""), Event::Progress(0.0_f64, 0.0_f64)];
implements!(Event<'static>: Clone, Copy, Debug);

fields! { Comparison;
    netlists: [Netlist; 2],
    inputs: Vec<String>,
    outputs: Vec<String>,
}
implements!(Comparison: Send, Sync, Clone, Debug);
const _: fn(&Comparison, &dyn Fn() -> bool) -> Verdict = Comparison::decide;

fields! { Measures;
    library: String,
    modules: usize,
    inputs: usize,
    outputs: usize,
    latches: usize,
    boxes: usize,
    cost: f64,
    delay: f64,
    cells: CellCounts,
}
implements!(Measures: Send, Sync, Clone, Debug, Default, PartialEq);

implements!(Input: Send, Sync, Clone, Debug);
const _: fn(&Path, Option<Format>) -> Result<Input> = Input::open;
const _: fn(Vec<u8>, &str, Format) -> Input = Input::new;
const _: fn(&Input) -> Format = Input::format;
const _: fn(Input, Option<&Technology>, Option<&str>) -> Result<Design> = Input::into_design;
const _: fn(Input, Option<&Technology>, Option<&str>) -> Result<Document> = Input::into_document;

implements!(Document: Clone, Debug);
const _: fn(&mut Document) -> Vec<String> = Document::take_warnings;
const _: fn(&mut Document, &str) -> Result<()> = Document::set_top;
const _: fn(&mut Document, Format) -> Result<()> = Document::convert_to;
const _: fn(&Document) -> String = Document::name;
const _: fn(&Document) -> Vec<u8> = Document::print;
const _: fn(&Document, &Path) -> Result<()> = Document::save;
const _: fn(Document, Option<&Technology>) -> Result<Design> = Document::flatten;

const _: Format = Format::Json;
const _: [fn(Format) -> bool; 2] = [Format::holds_documents, Format::keeps_dont_cares];
const _: fn(Format, &Design) -> Vec<String> = Format::losses;
const _: fn(&str, &str) -> Result<()> = formats::family::check;
