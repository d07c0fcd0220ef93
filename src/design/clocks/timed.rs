//! The timing of a whole design: what it asks of each module, and what it comes to.

use super::constraints::Constraints;
use super::estimate::{Estimate, Placement};
use super::figures::TimingFigures;
use super::models::model;
use super::sources::Clocks;
use super::views::Budget;
use crate::design::hierarchy::links::Links;
use crate::design::hierarchy::revision::Revision;
use crate::design::logic::circuit::Circuit;
use crate::design::paths::analysis::Analysis;
use crate::design::paths::baseline::Baseline;
use crate::design::paths::renumbering::Renumbering;
use crate::design::paths::tags::Tags;
use crate::design::pins::setting::{Conditions, Design, Logic, Setting};
use crate::library::Technology;
use crate::timing::model::{Model, Wiring};
use crate::timing::view::{Demands, Goal, View};
use rustc_hash::FxHashMap;
use std::cell::{OnceCell, RefCell};
use std::sync::{Arc, LazyLock};

/// The share of the period that is kept back from a constraint. It covers what a module's timer sums
/// up, such as a set-up time under a slow clock.
const MARGIN: f32 = 0.002;

/// What the search is asked for.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub seeks_speed: bool,
    /// In percent: how much longer the paths with no constraint may get.
    pub slack: f64,
}

/// One corner with one guess at the wires.
struct Scenario<'a> {
    setting: Setting<'a>,
    /// The position of its corner. The first is that of the library itself.
    corner: usize,
    is_built: bool,
    /// Set by the first analysis.
    baseline: OnceCell<Baseline>,
}

/// A design whose logic is in one technology, and its constraints.
pub(crate) struct TimedDesign<'a> {
    design: Design<'a>,
    pub constraints: &'a Constraints,
    is_constrained: bool,
    /// Whether its figures are in ns, as it will be built, rather than in the library's terms.
    pub is_physical: bool,
    is_routed: bool,
    /// `None` if paths may be of any length.
    pub request: Option<Request>,
    inferred: Clocks<'a>,
    scenarios: Vec<Scenario<'a>>,
    tags: RefCell<Tags>,
}

/// What one state of a design's logic comes to.
#[derive(Default)]
pub(crate) struct Review {
    /// For each corner.
    pub figures: Vec<TimingFigures>,
    /// For each module, what it must meet, if that was asked for.
    pub demands: Vec<Demands>,
    /// By how much some path is longer than it may be.
    pub excess: Option<f32>,
    /// For each module that has a hand in such paths, where.
    pub late: FxHashMap<usize, LatePorts>,
}

/// The positions of some inputs and outputs of a module's netlist.
#[derive(Default)]
pub(crate) struct LatePorts {
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
}

static NO_CONSTRAINTS: LazyLock<Constraints> = LazyLock::new(Constraints::default);

/// How the design will be built at one `corner`, if its technology says enough.
fn placement(
    design: Design,
    circuits: &[Circuit],
    corner: Option<&Technology>,
    estimate: Estimate,
) -> Option<Placement> {
    // A design in which nothing may change still has its family's times.
    let has_logic = circuits.iter().any(Circuit::has_logic);
    let fabrics = || {
        let logic = circuits
            .iter()
            .filter(|it| if has_logic { it.has_logic() } else { it.family.is_some() });
        logic.map(|circuit| circuit.family.and_then(|family| family.timing.as_ref()))
    };
    match fabrics().next().flatten() {
        Some(fabric) if fabrics().all(|other| other.is_some()) => {
            Some(Placement { wiring: Wiring::Routed(fabric.clone()), driver: None, port_load: 0.0 })
        }
        _ => estimate.placement(corner?, design.flat.gates.len() + design.flat.registers.len()),
    }
}

impl<'a> TimedDesign<'a> {
    /// `constraints` count only if the technology's delays are times.
    pub fn new(
        design: Design<'a>,
        links: &'a Links<'a>,
        circuits: &[Circuit],
        constraints: Option<&'a Constraints>,
        mut estimate: Estimate,
    ) -> Self {
        estimate.fanout = estimate.fanout.or(constraints.and_then(|found| found.max_fanout));
        let others = design.technology.iter().flat_map(|first| &first.corners);
        let corners = [design.technology].into_iter().chain(others.map(|other| Some(&other.1)));
        let corners =
            Vec::from_iter(corners.map(|at| (at, placement(design, circuits, at, estimate))));
        let is_physical = corners[0].1.is_some();
        let is_routed = corners[0].1.iter().any(|found| matches!(found.wiring, Wiring::Routed(_)));
        let constraints = constraints.filter(|_| is_physical);
        let (is_constrained, mut scenarios) = (constraints.is_some(), Vec::new());
        for (at, (corner, placement)) in corners.into_iter().enumerate() {
            let port_load = corner.map_or(0.0, |corner| corner.library.output_load);
            let bare = Setting { corner, port_load, ..Setting::bare(design) };
            let built = placement.filter(|_| is_physical).map(|found| Setting {
                model: Model { wiring: found.wiring, ..Model::default() },
                driver: found.driver.filter(|_| !is_constrained),
                port_load: if is_constrained { 0.0 } else { found.port_load },
                ..bare.clone()
            });
            // Levels mean nothing to a constraint.
            let bare = Some((bare, false)).filter(|_| !(is_routed && is_constrained));
            for (setting, is_built) in bare.into_iter().chain(built.map(|built| (built, true))) {
                scenarios.push(Scenario {
                    setting,
                    corner: at,
                    is_built,
                    baseline: OnceCell::new(),
                });
            }
        }
        Self {
            design,
            constraints: constraints.unwrap_or(&NO_CONSTRAINTS),
            is_constrained,
            is_physical,
            is_routed,
            request: None,
            inferred: Clocks::new(links),
            scenarios,
            tags: RefCell::default(),
        }
    }

    /// Takes the limits of the design that this is a revision of, by these `revisions` of its modules.
    pub fn inherit(&mut self, first: &TimedDesign, revisions: &[&Revision]) {
        let new = Renumbering::new([first.design.flat, self.design.flat], revisions);
        self.tags = RefCell::new(first.tags.borrow().renumbered(&new));
        for (own, old) in self.scenarios.iter_mut().zip(&first.scenarios) {
            // The guess at the wires follows the size of the design, and must stay what it was.
            let Setting { model, driver, port_load, .. } = old.setting.clone();
            (own.setting.model, own.setting.driver, own.setting.port_load) =
                (model, driver, port_load);
            own.baseline =
                old.baseline.get().map_or_else(OnceCell::new, |old| old.renumbered(&new).into());
        }
    }

    /// Whether each module's own critical path is all there is to its timing.
    pub fn is_plain(&self) -> bool {
        let flat = self.design.flat;
        let is_logic = flat.registers.is_empty() && flat.stores.is_empty() && flat.paths.is_empty();
        is_logic && !self.is_physical && flat.scopes.iter().all(|scope| scope.parent.is_none())
    }

    /// The name of each corner but the first.
    pub fn corners(&self) -> impl Iterator<Item = &str> {
        self.design.technology.iter().flat_map(|first| &first.corners).map(|corner| &*corner.0)
    }

    /// Times the design with this `logic`. The first call must be for the input, which sets the
    /// limits. With a `margin` in ns to keep back from each, it also works out the demands.
    pub fn review(&self, logic: &[Logic], margin: Option<f32>) -> Review {
        let goal =
            match (self.request.is_some_and(|request| request.seeks_speed), self.is_constrained) {
                (true, _) => Goal::Speed,
                (false, true) => Goal::Meet,
                (false, false) => Goal::Cost,
            };
        let (mut review, mut views) = (Review::default(), Vec::new());
        let is_as_given = logic.iter().all(|it| it.origins.is_none());
        for scenario in &self.scenarios {
            let is_reported = scenario.is_built == self.is_physical;
            // With no constraints, the library's own timer sees each module without its surroundings.
            let is_whole = scenario.is_built || self.is_constrained || scenario.corner > 0;
            let is_judged = self.request.is_some() && (is_whole || is_reported);
            let margin = margin.filter(|_| self.request.is_some());
            if !is_reported && !is_judged && margin.is_none() {
                continue;
            }
            let conditions =
                Conditions { setting: &scenario.setting, constraints: self.constraints };
            let tags = &mut *self.tags.borrow_mut();
            let mut analysis = Analysis::new(conditions, logic, &self.inferred, tags);
            let stretch = 1.0 + self.request.map_or(0.0, |request| request.slack / 100.0);
            let baseline =
                scenario.baseline.get_or_init(|| Baseline::new(&analysis, stretch as f32));
            review.figures.extend(is_reported.then(|| analysis.figures(is_as_given)));
            let checks = analysis.checks.iter().filter(|_| is_judged);
            let late = checks.filter_map(|check| Some((baseline.excess(&analysis, check)?, check)));
            let late = late.max_by(|a, b| a.0.total_cmp(&b.0));
            late.inspect(|(excess, check)| {
                log::debug!("{excess} too long: {check:?} {:?}", analysis.end(check))
            });
            let excess = late.map(|late| late.0);
            if excess.is_none() && margin.is_none() {
                continue;
            }
            let urgency = baseline.require(&mut analysis, goal, !self.is_routed);
            if let Some(excess) = excess {
                review.excess = Some(review.excess.map_or(excess, |old| old.max(excess)));
                add_late(&analysis, excess, &mut review.late);
            }
            let Some(margin) = margin else { continue };
            let own = if self.is_constrained { MARGIN * urgency.period } else { 0.0 };
            let margin = own + if is_reported || is_whole { margin } else { 0.0 };
            let budget = Budget::new(&analysis, baseline, urgency.period, margin);
            let view = |(module, logic): (usize, &Logic)| {
                let model = || Arc::new(model(conditions, logic.circuit, scenario.corner == 0));
                logic.circuit.has_logic().then(|| budget.view(module, *logic, model(), is_whole))
            };
            views.push((
                scenario,
                urgency.rank,
                Vec::from_iter(logic.iter().enumerate().map(view)),
            ));
        }
        review.demands = self.demands(views, logic.len(), goal);
        review
    }

    /// Sorts the `views` of each scenario by module. The search is timed at the corner of highest
    /// rank.
    fn demands(
        &self,
        mut views: Vec<(&Scenario, f32, Vec<Option<View>>)>,
        modules: usize,
        goal: Goal,
    ) -> Vec<Demands> {
        if self.request.is_none() {
            return vec![Demands::default(); modules];
        }
        views.sort_by(|a, b| b.1.total_cmp(&a.1));
        let is_constrained = self.is_constrained;
        let mut all = vec![Demands { is_constrained, goal, ..Demands::default() }; modules];
        for (scenario, _, own) in views {
            for (demands, view) in all.iter_mut().zip(own) {
                match scenario.is_built {
                    true if demands.built.is_none() => demands.built = view,
                    // With no constraints, the first corner's own critical path is held in any case.
                    false if demands.bare.is_none() && (is_constrained || scenario.corner == 0) => {
                        demands.bare = view;
                    }
                    _ => demands.corners.extend(view),
                }
            }
        }
        all
    }
}

/// Adds the ports by which modules drive or load a net on which some path is late by more than a
/// share of the `excess`.
fn add_late(analysis: &Analysis, excess: f32, late: &mut FxHashMap<usize, LatePorts>) {
    let graph = &analysis.graph;
    let is_late = |vertex: u32| {
        let edges = analysis.passages[vertex as usize]
            .iter()
            .flat_map(|p| p.arrival.into_iter().zip(p.required));
        edges.into_iter().any(|(arrival, required)| arrival - required > excess / 2.0)
    };
    let is_on_late_net =
        |vertex: u32| is_late(vertex) || graph.drivers(vertex).into_iter().any(is_late);
    for border in &graph.borders {
        let [inputs, outputs] = [&border.inputs, &border.outputs].map(|vertices| {
            Vec::from_iter((0..vertices.len()).filter(|&at| is_on_late_net(vertices[at])))
        });
        if !inputs.is_empty() || !outputs.is_empty() {
            let ports = late.entry(border.module).or_default();
            ports.inputs.extend(inputs);
            ports.outputs.extend(outputs);
        }
    }
}
