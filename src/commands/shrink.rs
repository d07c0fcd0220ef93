//! Makes the design in a file smaller, with the same model of it as the pass has of a module.

use super::held_back;
use super::options::Options;
use super::report::ModuleReport;
use crate::design::rules::protect::Protected;
use crate::design::unknowns::stimulus::Stimulus;
use crate::equivalence::{Verdict, check_similar};
use crate::formats::Design;
use crate::formats::contents::model::Model;
use crate::library::Technology;
use crate::netlist::protections::Protections;
use crate::netlist::{Netlist, Signal};
use crate::optimize::{Control, Params, Progress, optimize_under};
use crate::{Error, Result, timing};
use std::sync::atomic::AtomicBool;
use std::time::Instant;

/// Is told how far a run has come, and given a way to get the design's best netlist so far.
/// Returning `false` stops the run.
pub type Observer<'a> = &'a mut dyn FnMut(&Progress, &dyn Fn() -> Netlist) -> bool;

/// A smaller netlist for `design`, whose boxes may be cells of `technology`, and the figures of the
/// run. Unlike [`optimize`](crate::optimize::optimize), this knows of the design's latches and
/// boxes, and keeps the protections that `options` do not lift.
///
/// # Errors
/// As [`optimize`](crate::optimize::optimize), and if the stimulus cannot be read.
pub fn shrink(
    design: &Design,
    technology: &Technology,
    options: &Options,
    params: &Params,
    stop: Option<&AtomicBool>,
    observer: Observer,
) -> Result<(Netlist, ModuleReport)> {
    let (began, waves) = (Instant::now(), options.waves()?);
    let stimulus = waves.as_ref().map(|waves| waves as &dyn Stimulus);
    // Logic alone has nothing around it to model.
    let is_plain = design.is_combinational() && stimulus.is_none();
    let model = (!is_plain).then(|| Model::new(design, technology, |_| false));
    let protected = model
        .as_ref()
        .map(|model| model.extractor.protect(options.allowed, stimulus))
        .transpose()?;
    let framed = model
        .as_ref()
        .zip(protected.as_ref())
        .map(|(model, protected)| (protected, model.frame(&protected.circuits[0])));
    let unprotected = Protections::default();
    let (netlist, library, protections) = match &protected {
        Some(Protected { circuits, protections, survey }) => {
            survey.warnings.iter().for_each(|warning| log::warn!("{warning}"));
            (&circuits[0].netlist, &circuits[0].library, &protections[0])
        }
        None => (&design.netlist, &design.library, &unprotected),
    };
    let plain = |netlist: &Netlist, origins: &[Option<Signal>]| match &framed {
        Some((_, frame)) => frame.apply(netlist, |signal, _| origins[signal.index()]),
        None => netlist.clone(),
    };
    if let Some((_, frame)) = &framed {
        let unchanged = frame.apply(netlist, |signal, _| Some(signal));
        if check_similar(&design.netlist, &unchanged, u64::MAX, &|| false) != Verdict::Equivalent {
            return Err(Error::Internal("the check refused the model of the design".into()));
        }
    }
    let mut params = params.clone();
    params.deadline =
        params.deadline.map(|end| end.checked_sub(began.elapsed() / 4).unwrap_or(end));
    let mut progress =
        |progress: &Progress| observer(progress, &|| plain(progress.best, progress.origins));
    let mut control = Control { stop, progress: Some(&mut progress) };
    let mut outcome = optimize_under(netlist, library, protections, &params, &mut control)?;
    outcome.netlist = plain(&outcome.netlist, &outcome.origins);
    let mut report = ModuleReport::new(&design.name, &design.library, &design.netlist, &outcome);
    if let Some(Protected { circuits, survey, .. }) = &protected {
        let moves = held_back::moves(&circuits[0], protections, survey, outcome.stats.turned_away);
        report.figures.held_back = [held_back::cells(&circuits[0]), moves].concat();
    }
    Ok((outcome.netlist, report))
}

/// The critical path of `design`, with the times of the flip-flops that `technology` knows.
pub fn delay(design: &Design, technology: &Technology) -> f64 {
    match design.timed(technology) {
        Some(timed) => timing::delay(&timed.netlist, &timed.library).into(),
        None => timing::delay(&design.netlist, &design.library).into(),
    }
}
