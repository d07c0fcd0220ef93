//! `qsynth opt` and `qsynth evolve`: make the circuit in a file smaller.

mod document;
mod progress;

use crate::input::{Reader, Top};
use crate::options::{Subcommand, TableArguments};
use crate::{figure, tell};
use progress::Bar;
use qsynth::documents::Saves;
use qsynth::equivalence::{Verdict, check_where};
use qsynth::evolve::evolve;
use qsynth::formats::file::Staged;
use qsynth::formats::{Design, Format, Input, Technology, file};
use qsynth::netlist::{Gate, Netlist};
use qsynth::optimize::{Params, Progress};
use qsynth::options::CommandId;
use qsynth::report::{Figures, Fit, ModuleReport, Report, Timing, count_cells};
use qsynth::shrink::shrink;
use qsynth::signals::SignalGuard;
use qsynth::{Error, Result};
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::Instant;

#[derive(clap::Args)]
pub struct Arguments<S: Subcommand> {
    /// The circuit: .json, .v, .aig, .aag, .blif, .bench, .pla or .truth, perhaps gzipped; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Where the result goes: any of those formats, or .dot; - is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The input's format, if neither its extension nor its first line tells
    #[arg(long, value_name = "FORMAT")]
    from: Option<Format>,
    /// The output's format, if its extension does not tell. A stream gets the input's
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    #[command(flatten)]
    top: Top,
    /// Print nothing but warnings and errors
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    options: TableArguments<S>,
}

pub fn run<S: Subcommand>(arguments: &Arguments<S>, started: Instant) -> Result<()> {
    let Arguments { input, output, quiet, .. } = arguments;
    let options = arguments.options.options()?;
    let to = match arguments.to.or_else(|| Format::of_path(output)) {
        None if !file::is_stream(output) => Some(Format::for_output(output)?),
        known => known,
    };
    options.check_outputs(Some(input), Some(output))?;

    let reader = Reader::new(&options)?;
    let loading = Instant::now();
    let source = Input::open(input, arguments.from)?;
    let (from, to) = (source.format(), to.unwrap_or(source.format()));
    let params = || {
        let mut params = options.params(started);
        // Writing takes about as long as reading, and is part of the time allowed.
        params.deadline =
            params.deadline.map(|end| end.checked_sub(loading.elapsed()).unwrap_or(end));
        params
    };
    let (name, report, staged) = if to.holds_documents() && reader.job.takes(&source) {
        let mut document = reader.document(source, &arguments.top)?;
        document.convert_to(to)?;
        let name = document.name();
        let (report, staged) =
            document::improve(document, &reader, (&params(), started), output, *quiet)?;
        let Some(report) = report else {
            staged.commit()?;
            if !quiet {
                tell(format_args!(
                    "{}: no cell changes, {:.1} s",
                    name.escape_debug(),
                    started.elapsed().as_secs_f64()
                ));
            }
            return Ok(());
        };
        (name, report, staged)
    } else {
        reader.technology.notes.iter().filter(|_| !quiet).for_each(tell);
        let mut design = reader.design(source, &arguments.top)?;
        to.check(&design)?;
        to.losses(&design).iter().for_each(|loss| log::warn!("{loss}"));
        // AIGER holds nothing but ANDs, so those are what is worth counting.
        reader
            .adopt(&mut design, if matches!(to, Format::Aig | Format::Aag) { to } else { from })?;
        let (module, staged) = improve_file(&mut design, &reader, &params(), (output, to), *quiet)?;
        let report = Report::new(vec![module], started);
        let held_back = report.total.held_back.iter().filter(|held| !quiet && held.moves == 0);
        held_back.for_each(|held| tell(held.line("--")));
        warn_of_gap(&report);
        (design.name, report, staged)
    };
    // If the report cannot be written, the old output stays too.
    options.report.as_ref().map_or(Ok(()), |path| report.write(path))?;
    staged.commit()?;
    if !quiet {
        report.total.register_line().into_iter().for_each(tell);
        report.total.timing.iter().flat_map(Timing::lines).for_each(tell);
        tell(summary(&name, &report.total));
        report.closing_lines().into_iter().for_each(tell);
    }
    Ok(())
}

/// Makes a flat circuit smaller, and stages it for `output` in the format `to`.
fn improve_file(
    design: &mut Design,
    reader: &Reader,
    params: &Params,
    (output, to): (&Path, Format),
    quiet: bool,
) -> Result<(ModuleReport, Staged)> {
    let signals = SignalGuard::install();
    let draft = (!file::is_stream(output) && !params.verify).then_some((output, to));
    let original = (design.mapped && to == Format::Blif).then(|| design.netlist.clone());
    let mut module = improve(design, reader, params, &signals, draft, quiet)?;
    if let Some(original) = original {
        buffer_ports(design, original, reader, params, &mut module);
    }
    let bytes = to.print(design)?;
    // Verilog's latches are behavioural, and the order of a box's pins is BLIF's alone.
    let is_netlist = matches!(to, Format::Verilog | Format::Json);
    let comes_back = to.is_readable() && (design.is_combinational() || !is_netlist);
    if (params.verify || reader.options.command() == CommandId::Evolve) && comes_back {
        read_back(design, to, &bytes, &reader.technology)?;
    }
    Staged::of(output, &bytes).map(|staged| (module, staged))
}

/// Proves that `bytes`, read as `format`, hold `design`.
fn read_back(design: &Design, format: Format, bytes: &[u8], technology: &Technology) -> Result<()> {
    let failed =
        |why: &dyn Display| Error::Internal(format!("verification of the output failed: {why}"));
    let written =
        format.parse(bytes, "the output", Some(technology)).map_err(|why| failed(&why))?;
    let pair = written.aligned_with(design, true).map_err(|why| failed(&why))?;
    match check_where(&pair.reference, &pair.other, pair.dont_care.as_ref(), &|| false) {
        Verdict::Different(difference) => Err(failed(&difference)),
        _ => Ok(()),
    }
}

/// Adds the buffers that a mapped BLIF file needs, and counts them in `module`. The optimiser took
/// those wires to be free, so in the rare case that they break a promise the `original` comes back.
fn buffer_ports(
    design: &mut Design,
    original: Netlist,
    reader: &Reader,
    params: &Params,
    module: &mut ModuleReport,
) {
    let measure = |design: &mut Design| {
        design.buffer_ports();
        (design.netlist.cost(&design.library), reader.delay(design))
    };
    let mut after = measure(design);
    let stats = &mut module.figures.stats;
    let may_stay = |gate: &Gate| {
        gate.rules.fixed || design.library[gate.cell].usable || design.library[gate.cell].tolerated
    };
    if after.0 > stats.cost_after && original.gates().all(|(_, gate)| may_stay(gate)) {
        let improved = std::mem::replace(&mut design.netlist, original);
        let before = measure(design);
        let limit = params.slack.map_or(f64::MAX, |slack| before.1 * (1.000_01 + slack / 100.0));
        if after.0 <= before.0 && after.1 <= limit {
            design.netlist = improved;
        } else {
            log::warn!(
                "the input is kept, as buffers for repeated ports would make the result worse; Verilog needs none"
            );
            (after, stats.certificate) = (before, None);
        }
        (stats.cost_before, stats.delay_before) = before;
        module.figures.cost_converted = before.0;
    }
    (stats.cost_after, stats.delay_after) = after;
    module.figures.target = module.figures.target.map(|fit| Fit::new(fit.cost, after.0));
    module.figures.cells_after = count_cells(&design.netlist, &design.library);
}

/// Optimises `design` in place. A terminal gets a progress bar, and `draft` the best so far.
pub fn improve(
    design: &mut Design,
    reader: &Reader,
    params: &Params,
    signals: &SignalGuard,
    mut draft: Option<(&Path, Format)>,
    quiet: bool,
) -> Result<ModuleReport> {
    let bar = Bar::new(quiet)?;
    let mut saves = Saves::default();
    let mut on_progress = |progress: &Progress, best: &dyn Fn() -> Netlist| {
        bar.show(progress.fraction, progress.cost);
        if let Some((path, format)) = draft.filter(|_| saves.begin(progress.cost)) {
            let mut design = design.clone();
            design.netlist = best();
            if design.mapped && format == Format::Blif {
                design.buffer_ports();
            }
            if let Err(error) = format.print(&design).and_then(|bytes| file::save(path, &bytes)) {
                bar.suspend(|| log::warn!("the best so far is not being saved: {error}"));
                draft = None;
            }
            saves.finish();
        }
        true
    };
    let search = if reader.options.command() == CommandId::Evolve { evolve } else { shrink };
    let outcome = search(
        design,
        &reader.technology,
        reader.options,
        params,
        Some(signals.stop()),
        &mut on_progress,
    );
    drop(bar);
    let (netlist, module) = outcome?;
    if params.verify && !module.figures.stats.verified {
        log::warn!(
            "stopped before the whole result was proved; each change has passed its own check"
        );
    }
    design.netlist = netlist;
    Ok(module)
}

/// Says by how much a run has missed its target, if it has.
pub fn warn_of_gap(report: &Report) {
    report.gap().inspect(|gap| log::warn!("{gap}"));
}

/// What a run did, in a line or two.
pub fn summary(name: &str, figures: &Figures) -> String {
    let Figures { stats, cost_converted: start, .. } = figures;
    let [mut cost, delay] = [[*start, stats.cost_after], [stats.delay_before, stats.delay_after]]
        .map(|pair| pair.map(figure).join(" -> "));
    if *start != stats.cost_before {
        cost = format!("{}, converted {cost}", figure(stats.cost_before));
    }
    let change = 100.0 * (stats.cost_after / start - 1.0);
    let change = if change.is_finite() { format!(" ({change:+.1}%)") } else { String::new() };
    let name = name.escape_debug();
    let mut text = format!("{name}: cost {cost}{change}, delay {delay}, {:.1} s", stats.seconds);
    if stats.stopped {
        text += ", stopped early";
    }
    text.extend(figures.target.filter(|fit| fit.met).map(|fit| format!("\n{fit}")));
    text.extend(stats.certificate.iter().map(|certificate| format!("\n{certificate}")));
    text
}
