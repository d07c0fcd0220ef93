//! `qsynth opt` and `qsynth evolve` on a netlist that keeps its hierarchy, names and attributes.

use super::progress::Bar;
use crate::console::tell;
use crate::input::Reader;
use qsynth::Result;
use qsynth::documents::Event;
use qsynth::formats::Document;
use qsynth::formats::file::{self, Staged};
use qsynth::optimize::Params;
use qsynth::report::Report;
use qsynth::signals::SignalGuard;
use std::path::Path;
use std::time::Instant;

/// Makes `document` smaller, and stages it for `output`. A mere copy has no report.
pub fn improve(
    mut document: Document,
    reader: &Reader,
    run: (&Params, Instant),
    output: &Path,
    quiet: bool,
) -> Result<(Option<Report>, Staged)> {
    let warn = |document: &mut Document| {
        document.take_warnings().iter().for_each(|line| log::warn!("{line}"))
    };
    warn(&mut document);
    let (bar, signals) = (Bar::new(quiet)?, SignalGuard::install());
    let mut listener = |event: Event| match event {
        Event::Info(line) if !quiet => bar.suspend(|| tell(line)),
        Event::Warning(line) => bar.suspend(|| log::warn!("{line}")),
        Event::Progress(fraction, cost) => bar.show(fraction, cost),
        _ => {}
    };
    let report = match reader.job.is_copy(&document, run.0) {
        true => None,
        false => {
            let draft = Some(output).filter(|_| !file::is_stream(output) && !run.0.verify);
            let hooks = (Some(signals.stop()), draft);
            Some(reader.job.shrink_and_save(&mut document, run, hooks, &mut listener)?)
        }
    };
    drop(bar);
    warn(&mut document);
    let staged = document.stage(output)?;
    // The process is about to end, and a large netlist takes a while to free piece by piece.
    std::mem::forget(document);
    Ok((report, staged))
}
