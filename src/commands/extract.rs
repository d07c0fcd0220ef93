//! Prepares a design for the search: its cells, its protections and its timing.

use super::opt::ceiling::{Ceiling, cost_of};
use super::options::{Options, Target};
use crate::design::clocks::figures::TimingFigures;
use crate::design::clocks::frequencies::constrain;
use crate::design::clocks::timed::{Request, Review, TimedDesign};
use crate::design::fpga::family::Family;
use crate::design::hierarchy::change::Edit;
use crate::design::hierarchy::flat::Flat;
use crate::design::hierarchy::links::Links;
use crate::design::hierarchy::revision::Revision;
use crate::design::hierarchy::tree::Hierarchy;
use crate::design::logic::circuit::Circuit;
use crate::design::logic::extractor::{Choice, Extractor};
use crate::design::pins::setting::{Design, Logic};
use crate::design::rules::protect::Protected;
use crate::design::unknowns::machine::TimeLimit;
use crate::design::unknowns::stimulus::Stimulus;
use crate::design::unknowns::survey::{Survey, survey};
use crate::formats::{basis, file, sdc};
use crate::library::Technology;
use crate::netlist::protections::Protections;
use crate::optimize::schedule::pool;
use crate::optimize::tuning::schedule::LEAST_PART;
use crate::optimize::{Control, Outcome, Params, optimize_under};
use crate::timing::view::Demands;
use crate::{Error, Result};
use rustc_hash::FxHashSet;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

/// The most by which a design grows into a large device, as a share of its cost. More only slows it down by its wires.
const MOST_GROWTH: f64 = 0.5;

/// Loads the library that `options` name, to take the logic of `design` out in.
///
/// # Errors
/// If a library cannot be loaded, or a module has the name of one of its cells and is not that cell.
pub(super) fn extractor(options: &Options, design: Hierarchy) -> Result<Extractor> {
    let family = options.family()?;
    extractor_for(design, choice(options, options.technology()?, family)?)
}

/// The cells that `options` ask for, given the library and the family that they name.
pub(super) fn choice(
    options: &Options,
    named: Option<Technology>,
    family: Option<Arc<Family>>,
) -> Result<Choice> {
    let restrictions = options.clone();
    Ok(Choice {
        named,
        family,
        lut_width: if let Some(Target::Luts(width)) = options.target { Some(width) } else { None },
        defines_types: matches!(options.target, Some(Target::Gates(_) | Target::Basis(_))),
        gates: basis::yosys_cells(),
        usual_gates: basis::load("yosys")?,
        restrict: Box::new(move |library| restrictions.restrict(library)),
    })
}

/// As [`extractor`], once the libraries are loaded.
pub(super) fn extractor_for(design: Hierarchy, choice: Choice) -> Result<Extractor> {
    if let Some(family) = choice.family.as_ref().filter(|family| !family.is_in(&design.modules)) {
        return Err(Error::Invalid(format!(
            "the design has no LUT of the family `{}`",
            family.name
        )));
    }
    let extractor = Extractor::new(design, choice);
    extractor.check_namesakes()?;
    Ok(extractor)
}

/// The logic of the selected modules, and all that the design asks of it.
pub(super) struct ExtractedDesign<'a> {
    pub extractor: &'a Extractor,
    pub circuits: &'a [Circuit<'a>],
    pub protections: Vec<Protections>,
    /// For each module, the registers that the constraints name.
    pub named: Vec<FxHashSet<u32>>,
    pub demands: Vec<Demands>,
    pub survey: Survey,
    simulate: &'a dyn Fn(&mut [Protections]) -> Result<Survey>,
    pub warnings: Vec<String>,
    /// For each corner, unless the design is not timed.
    pub before: Vec<TimingFigures>,
    pub timed: TimedDesign<'a>,
    /// For each circuit that had to be converted to be timed, that.
    pub mapped: Vec<Option<Outcome>>,
    /// If it is a revision of the host's design: that, and whether some path is longer than it may be.
    pub revised: Option<Revised<'a>>,
    pub is_late: bool,
    /// The share by which the cost may grow for the sake of speed, if it may.
    pub growth: Option<f64>,
    pub ceiling: Option<Ceiling>,
}

/// The host's design, and the revision of each of its modules.
#[derive(Clone, Copy)]
pub(super) struct Revised<'a> {
    pub first: &'a ExtractedDesign<'a>,
    pub revisions: &'a [&'a Revision],
    /// Whether any has changed since the last search.
    pub is_new: bool,
}

impl ExtractedDesign<'_> {
    /// Finds the values that must stay known, which a revised design is taken out without.
    pub fn survey_now(&mut self) -> Result<()> {
        self.survey = (self.simulate)(&mut self.protections)?;
        Ok(())
    }

    /// Whether it is as small as was asked, and meets its constraints.
    pub fn is_done(&self) -> bool {
        let costs = Vec::from_iter(self.circuits.iter().map(cost_of));
        self.ceiling.as_ref().is_some_and(|ceiling| ceiling.room(&costs) >= 0.0)
            && !self.circuits.iter().any(Circuit::has_foreign_gates)
            && !self.demands.iter().any(Demands::is_missed)
    }

    /// What the host must do to the module at a position for an `edit` of it as it is here.
    pub fn for_host(&self, at: usize, edit: Edit) -> Edit {
        let Some(Revised { first, revisions, .. }) = self.revised else {
            return self.extractor.for_host(at, edit);
        };
        let mut revision = revisions[at].clone();
        revision.apply(&edit);
        self.extractor.for_host(at, revision.edit(first.circuits[at].module))
    }
}

/// Takes the logic out of a design under `options`, and lets `work` have it. One that is `revised` keeps the
/// limits of the first.
///
/// # Errors
/// If the design is too large, the stimulus or the constraints cannot be read, the library cannot
/// express the logic, or `work` fails.
pub(super) fn with_extracted<T>(
    extractor: &Extractor,
    options: &Options,
    (params, stop): (&Params, Option<&AtomicBool>),
    revised: Option<Revised>,
    work: impl FnOnce(&mut ExtractedDesign) -> Result<T>,
) -> Result<T> {
    options.check_goal()?;
    extractor.design.flattenable()?;
    let flat = Flat::new(&extractor.design, &extractor.catalog);
    let (links, mut warnings) = (Links::new(&flat), extractor.catalog.warnings(&extractor.design));
    let technology = extractor.choice.named.as_ref();
    let design = Design { flat: &flat, catalog: &extractor.catalog, technology };
    let read =
        |path: &Path| sdc::read(&file::read_text(path)?, &file::label(path), design, &mut warnings);
    let constraints = options.sdc.as_deref().map(read).transpose()?;
    constraints.iter().try_for_each(|constraints| options.check_sourced(constraints))?;
    let constraints = match &options.frequencies[..] {
        [] => constraints,
        given => {
            let known = revised.map_or(&[][..], |it| &it.first.timed.constraints.clocks);
            Some(constrain(&links, given, known)?)
        }
    };
    let waves = options.waves()?;
    let stimulus = waves.as_ref().map(|waves| waves as &dyn Stimulus);
    let time = TimeLimit { deadline: params.deadline, stop };
    let Protected { circuits, mut protections } =
        extractor.protect(&links, options.allowed, constraints.as_ref());
    let first_warnings = warnings.len();
    warnings.extend(design.missing_at_corners());
    let mut timed =
        TimedDesign::new(design, &links, &circuits, constraints.as_ref(), options.estimate);
    revised.inspect(|revised| timed.inherit(&revised.first.timed, revised.revisions));
    if constraints.is_some() && !timed.is_physical {
        warnings.push("These cells have no delays in ns, so the constraints give no slack: each clock keeps its period. Use a Liberty file or an FPGA family.".into());
    }

    let seeks_speed = options.seeks_speed;
    let slack = params.slack.filter(|_| seeks_speed || !timed.is_plain());
    timed.request = slack.map(|slack| Request { seeks_speed, slack });
    let simulate = |protections: &mut [Protections]| match options.allowed.x {
        true => Ok(Survey::default()),
        false => {
            survey(&links, &circuits, (stimulus, !options.registers.is_none()), time, protections)
        }
    };
    let review = |mapped: &[Option<Outcome>]| match slack.is_some() || options.report.is_some() {
        true => timed.review(&logic(&circuits, mapped), Some(0.0)),
        false => Review { demands: vec![Demands::default(); circuits.len()], ..Review::default() },
    };
    // Times mean something only in the cells that the result will have, and those depend on the
    // survey.
    let (survey, mapped, review) = if circuits.iter().any(Circuit::has_foreign_gates) {
        let survey = simulate(&mut protections)?;
        let pairs = circuits.iter().zip(&protections);
        let mapped =
            pairs.map(|(circuit, protections)| mapped(circuit, protections, slack.is_some()));
        let mapped = mapped.collect::<Result<Vec<_>>>()?;
        let review = review(&mapped);
        (survey, mapped, review)
    } else if revised.is_some() {
        let mapped = vec![None; circuits.len()];
        let review = review(&mapped);
        (Survey::default(), mapped, review)
    } else {
        let (mapped, began) = (vec![None; circuits.len()], Instant::now());
        let is_small = circuits.iter().map(Circuit::size).sum::<usize>() < LEAST_PART;
        let threads = if is_small { 1 } else { params.threads() };
        let timing = || (review(&mapped), began.elapsed());
        let ((review, timing), survey) =
            pool::beside(threads, timing, || simulate(&mut protections))?;
        (Survey { time: began.elapsed() - timing, ..survey? }, mapped, review)
    };
    let Review { figures, mut demands, excess, .. } = review;
    let other_area = |design: &Extractor, circuits: &[Circuit]| -> f64 {
        circuits.iter().map(|it| design.other_area(it)).sum()
    };
    let ceiling = Ceiling::new(options, (extractor, &circuits), || {
        let first = revised.map(|it| other_area(it.first.extractor, it.first.circuits));
        first.map_or(0.0, |first| other_area(extractor, &circuits) - first)
    });
    // A design that misses its clock may use what is left of the device.
    let room = || {
        let is_wanted = options.fit.is_some()
            && demands.iter().any(Demands::is_missed)
            && !circuits.iter().any(Circuit::has_foreign_gates);
        let costs = Vec::from_iter(circuits.iter().map(cost_of));
        let room = ceiling.as_ref().filter(|_| is_wanted)?.share_left(&costs);
        (room > 0.0).then_some(room.min(MOST_GROWTH))
    };
    let own = || options.growth.map(|percent| percent / 100.0).or_else(room);
    let growth = revised.map_or_else(own, |it| it.first.growth);
    demands.iter_mut().for_each(|it| it.growth = growth.unwrap_or_default());
    let mut named = vec![FxHashSet::default(); circuits.len()];
    for (module, index) in
        constraints.iter().flat_map(|it| &it.held_registers).map(|&cell| flat.place(cell))
    {
        named.get_mut(module).map(|own| own.insert(index as u32));
    }
    warnings.splice(first_warnings..first_warnings, survey.warnings.iter().cloned());
    work(&mut ExtractedDesign {
        extractor,
        circuits: &circuits,
        protections,
        named,
        demands,
        survey,
        simulate: &simulate,
        warnings,
        timed,
        before: revised.map_or(figures, |revised| revised.first.before.clone()),
        mapped,
        revised,
        is_late: excess.is_some(),
        growth,
        ceiling,
    })
}

/// The logic of `circuit` in its library, if that `is_wanted` and it is not there yet.
fn mapped(
    circuit: &Circuit,
    protections: &Protections,
    is_wanted: bool,
) -> Result<Option<Outcome>> {
    let Circuit { netlist, library, .. } = circuit;
    if !is_wanted || !circuit.has_foreign_gates() {
        return Ok(None);
    }
    let params = Params { effort: 0.0, slack: None, jobs: 1, ..Params::default() };
    let outcome = optimize_under(
        netlist,
        library,
        (protections, &Demands::default()),
        &params,
        &mut Control::default(),
    );
    outcome.map(Some).map_err(|error| in_module(error, &circuit.module.name))
}

/// The logic of each circuit: its outcome if it has one.
pub(super) fn logic<'a>(
    circuits: &'a [Circuit],
    outcomes: &'a [Option<Outcome>],
) -> Vec<Logic<'a>> {
    let state = |(circuit, outcome): (&'a Circuit, &'a Option<Outcome>)| match outcome {
        Some(Outcome { netlist, origins, .. }) => {
            Logic { circuit, netlist, origins: Some(origins) }
        }
        None => Logic::of(circuit),
    };
    circuits.iter().zip(outcomes).map(state).collect()
}

pub(super) fn in_module(error: Error, name: &str) -> Error {
    match error {
        Error::Inexpressible(why) => Error::Inexpressible(format!("module `{name}`: {why}")),
        other => other,
    }
}

/// Where in `folder` the files about `module` go.
pub(super) fn module_folder(folder: &std::path::Path, module: &str) -> std::path::PathBuf {
    folder.join(module.replace(|c: char| !c.is_alphanumeric(), "_"))
}
