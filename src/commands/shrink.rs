//! Makes the design in a file smaller, with the same model of it as the pass has of a module.

use super::report::ModuleReport;
use crate::equivalence::{Verdict, check_similar};
use crate::formats::Design;
use crate::formats::contents::model::Model;
use crate::library::Technology;
use crate::netlist::{Netlist, Signal};
use crate::optimize::{Control, Params, Progress, optimize};
use crate::{Error, Result, timing};
use std::sync::atomic::AtomicBool;
use std::time::Instant;

/// Is told how far a run has come, and given a way to get the design's best netlist so far.
/// Returning `false` stops the run.
pub type Observer<'a> = &'a mut dyn FnMut(&Progress, &dyn Fn() -> Netlist) -> bool;

/// A smaller netlist for `design`, whose boxes may be cells of `technology`, and the figures of the
/// run. Unlike [`optimize`], this knows of the design's latches and boxes.
///
/// # Errors
/// As [`optimize`].
pub fn shrink(
    design: &Design,
    technology: &Technology,
    params: &Params,
    stop: Option<&AtomicBool>,
    observer: Observer,
) -> Result<(Netlist, ModuleReport)> {
    let began = Instant::now();
    // Logic alone has nothing around it to model.
    let model = (!design.is_combinational()).then(|| Model::new(design, technology, |_| false));
    let framed = model.as_ref().map(Model::circuit);
    let (netlist, library) = match &framed {
        Some((circuit, _)) => (&circuit.netlist, &circuit.library),
        None => (&design.netlist, &design.library),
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
        params.deadline.map(|end| end.checked_sub(began.elapsed() / 2).unwrap_or(end));
    let mut progress =
        |progress: &Progress| observer(progress, &|| plain(progress.best, progress.origins));
    let mut control = Control { stop, progress: Some(&mut progress) };
    let mut outcome = optimize(netlist, library, &params, &mut control)?;
    outcome.netlist = plain(&outcome.netlist, &outcome.origins);
    let report = ModuleReport::new(&design.name, &design.library, &design.netlist, &outcome);
    Ok((outcome.netlist, report))
}

/// The critical path of `design`, with the times of the flip-flops that `technology` knows.
pub fn delay(design: &Design, technology: &Technology) -> f64 {
    match design.timed(technology) {
        Some(timed) => timing::delay(&timed.netlist, &timed.library).into(),
        None => timing::delay(&design.netlist, &design.library).into(),
    }
}
