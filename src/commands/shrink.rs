//! Makes the design in a file smaller, with the same model of it as the pass has of a module.

use super::command::{self, Level, Session};
use super::evolve::breeding::Scope;
use super::extract::with_extracted;
use super::held_back;
use super::opt::searches::{Flat, Run, search_all};
use super::options::Options;
use super::report::target::aim;
use super::report::whole::Outside;
use super::report::{Fit, ModuleReport, Timing};
use super::search::Search;
use crate::equivalence::{Verdict, check_similar};
use crate::formats::Design;
use crate::formats::contents::model::Model;
use crate::library::Technology;
use crate::netlist::protections::Protections;
use crate::netlist::{Netlist, Rules, Signal};
use crate::optimize::rounds::limits::Task;
use crate::optimize::{Control, Params, Progress};
use crate::timing::view::Demands;
use crate::{Error, Result, timing};
use std::sync::atomic::AtomicBool;
use std::time::Instant;

/// Is told how far a run has come, and given a way to get the design's best netlist so far.
/// Returning `false` stops the run.
pub type Observer<'a> = &'a mut dyn FnMut(&Progress, &dyn Fn() -> Netlist) -> bool;

/// A smaller netlist for `design`, whose boxes may be cells of `technology`, and the figures of the
/// run. Unlike [`optimize`](crate::optimize::optimize), this knows of the design's latches and
/// boxes, and keeps the protections that `options` do not lift. Outputs may change on the design's
/// don't-cares.
///
/// # Errors
/// As [`optimize`](crate::optimize::optimize), and if the stimulus or the constraints cannot be read.
pub fn shrink(
    design: &Design,
    technology: &Technology,
    options: &Options,
    params: &Params,
    stop: Option<&AtomicBool>,
    observer: Observer,
) -> Result<(Netlist, ModuleReport)> {
    let boxes = design.boundary.boxes.iter().filter_map(|it| technology.parts.get(&it.kind)?.area);
    let area = (!technology.parts.is_empty()).then(|| boxes.fold(0.0, |sum, area| sum + area));
    options.check_goal()?;
    let mut aimed = options.clone();
    aimed.target_cost =
        aimed.fit.take().map(|fit| fit - area.unwrap_or_default()).or(options.target_cost);
    let (netlist, mut report) =
        shrink_by(design, technology, (&aimed, params), stop, observer, Search::Once)?;
    report.figures.outside = Outside { area, fit: options.fit };
    report.figures.target =
        options.target_cost.map(|cost| Fit::new(cost, report.figures.stats.cost_after));
    Ok((netlist, report))
}

/// The caller of [`shrink`] as a host, which is shown each step of the search.
struct Caller<F>(F);

impl<F: FnMut(&Progress) -> bool> command::Observer for Caller<F> {
    fn log(&mut self, level: Level, line: &str) {
        if level == Level::Warning {
            log::warn!("{line}");
        }
    }

    fn progress(&mut self, _fraction: f64, _cost: f64) -> bool {
        true
    }

    fn searched(&mut self, progress: &Progress) -> bool {
        self.0(progress)
    }
}

/// As [`shrink`], by either `method`.
pub(super) fn shrink_by(
    design: &Design,
    technology: &Technology,
    (options, params): (&Options, &Params),
    stop: Option<&AtomicBool>,
    observer: Observer,
    method: Search,
) -> Result<(Netlist, ModuleReport)> {
    options.check_goal()?;
    let began = Instant::now();
    if !options.registers.is_none() || options.pairs {
        log::warn!(
            "`registers` and `pair` do nothing here: they need a JSON, Verilog or BLIF netlist."
        );
    }
    // A caller may have changed the ports since the file was read, or given instances rules.
    let dont_care = design.dont_care.as_ref().filter(|network| {
        network.inputs().len() == design.netlist.inputs().len()
            && network.outputs().len() <= design.netlist.outputs().len()
            && design.netlist.gates().all(|(_, gate)| gate.rules == Rules::default())
    });
    // Logic alone has nothing around it to model, unless it has wires or is to get faster.
    let is_timed = options.seeks_speed
        || options.is_constrained()
        || !technology.parts.is_empty() && params.slack.is_some();
    if design.is_combinational() && options.stimulus.is_none() && !is_timed {
        let mut progress = |progress: &Progress| observer(progress, &|| progress.best.clone());
        let mut control = Control { stop, progress: Some(&mut progress) };
        let task = Task {
            netlist: &design.netlist,
            library: &design.library,
            protections: &Protections::default(),
            demands: &Demands::default(),
            dont_care: dont_care
                .filter(|free| free.outputs().len() == design.netlist.outputs().len()),
        };
        let Task { netlist, library, .. } = task;
        let is_converted = netlist.gates().all(|(_, gate)| !gate.is_foreign(library));
        let params =
            aim(params, options.target_cost, library, is_converted.then(|| netlist.cost(library)));
        let outcome = method.run(Scope::FlatCircuit, task, &params, &mut control)?;
        let report = ModuleReport::new(&design.name, &design.library, &design.netlist, &outcome);
        return Ok((outcome.netlist, report));
    }
    let model = Model::new(design, technology, |_| false);
    with_extracted(&model.extractor, options, (params, stop), None, |extracted| {
        extracted.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        let (circuit, protections) = (&extracted.circuits[0], &extracted.protections[0]);
        let frame = model.frame(circuit);
        let unchanged = frame.apply(&circuit.netlist, |signal, _| Some(signal));
        if check_similar(&design.netlist, &unchanged, u64::MAX, &|| false) != Verdict::Equivalent {
            return Err(Error::Internal("the check refused the model of the design".into()));
        }
        let plain = |netlist: &Netlist, origins: &[Option<Signal>]| {
            frame.apply(netlist, |signal, _| origins[signal.index()])
        };
        let deadline =
            params.deadline.map(|end| end.checked_sub(began.elapsed() / 4).unwrap_or(end));
        let params = Params { deadline, ..params.clone() };
        let mut caller = Caller(|progress: &Progress| {
            observer(progress, &|| plain(progress.best, progress.origins))
        });
        let dont_care = dont_care.map(|free| frame.dont_care(&circuit.netlist, free));
        let flat = Some(Flat { dont_care: dont_care.as_ref() });
        let run = Run { search: method, params, verifies: false, span: 0.0..1.0, flat };
        let mut session = Session { started: began, stop, observer: &mut caller };
        let (mut outcomes, timing) = search_all(extracted, run, &mut session)?;
        timing.iter().flat_map(Timing::warnings).for_each(|warning| session.warn(&warning));
        let mut outcome =
            outcomes.pop().flatten().ok_or(Error::Internal("the result is lost".into()))?;
        outcome.netlist = plain(&outcome.netlist, &outcome.origins);
        let mut report =
            ModuleReport::new(&design.name, &design.library, &design.netlist, &outcome);
        let moves =
            held_back::moves(circuit, protections, &extracted.survey, outcome.stats.turned_away);
        report.figures.held_back = [held_back::cells(circuit), moves].concat();
        report.figures.timing = timing;
        Ok((outcome.netlist, report))
    })
}

/// The critical path of `design`, with the times of the flip-flops that `technology` knows.
pub fn delay(design: &Design, technology: &Technology) -> f64 {
    match design.timed(technology) {
        Some(timed) => timing::delay(&timed.netlist, &timed.library).into(),
        None => timing::delay(&design.netlist, &design.library).into(),
    }
}
