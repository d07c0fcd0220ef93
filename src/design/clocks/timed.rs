//! The timing of a whole design: what it asks of each module, and what it comes to.

use super::analysis::Analysis;
use super::budget::Budget;
use super::build::{Logic, Setting};
use super::constraints::Constraints;
use super::estimate::{self, Estimate, Placement};
use super::figures::TimingFigures;
use super::limits::Limits;
use super::sources::Clocks;
use crate::design::hierarchy::links::Links;
use crate::design::logic::circuit::Circuit;
use crate::library::{Rating, Technology};
use crate::timing::model::{Model, Wiring};
use crate::timing::view::{Demands, Goal, View};
use std::sync::Arc;

/// A design whose logic is in one technology, and its constraints.
pub(crate) struct TimedDesign<'a> {
    links: &'a Links<'a>,
    circuits: &'a [Circuit<'a>],
    technology: Option<&'a Technology>,
    constraints: &'a Constraints,
    is_constrained: bool,
    clocks: Clocks<'a>,
    /// How the design will be built, if its technology says enough.
    placement: Option<Placement>,
}

static NO_CONSTRAINTS: std::sync::LazyLock<Constraints> =
    std::sync::LazyLock::new(Constraints::default);

impl<'a> TimedDesign<'a> {
    /// `constraints` count only if the technology's delays are times.
    pub fn new(
        links: &'a Links<'a>,
        circuits: &'a [Circuit<'a>],
        technology: Option<&'a Technology>,
        constraints: Option<&'a Constraints>,
        mut estimate: Estimate,
    ) -> Self {
        let flat = links.flat;
        estimate.fanout =
            estimate.fanout.or(constraints.and_then(|constraints| constraints.max_fanout));
        let has_logic = |circuit: &&Circuit| circuit.size() > 0;
        let fabrics = || {
            circuits
                .iter()
                .filter(has_logic)
                .map(|circuit| circuit.family.and_then(|family| family.timing.as_ref()))
        };
        let placement = match fabrics().next().flatten() {
            Some(fabric) if fabrics().all(|other| other.is_some()) => Some(Placement {
                wiring: Wiring::Routed(fabric.clone()),
                driver: None,
                port_load: 0.0,
            }),
            _ => technology.and_then(|technology| {
                estimate.placement(technology, flat.gates.len() + flat.registers.len())
            }),
        };
        let constraints = constraints.filter(|_| placement.is_some());
        let (is_constrained, constraints) =
            (constraints.is_some(), constraints.unwrap_or(&NO_CONSTRAINTS));
        Self {
            links,
            circuits,
            technology,
            constraints,
            is_constrained,
            clocks: Clocks::new(links, constraints),
            placement,
        }
    }

    /// Whether its figures are in ns, as it will be built, rather than in the library's terms.
    pub fn is_physical(&self) -> bool {
        self.placement.is_some()
    }

    fn is_routed(&self) -> bool {
        self.placement.as_ref().is_some_and(|found| matches!(found.wiring, Wiring::Routed(_)))
    }

    /// Whether each module's own critical path is all there is to its timing.
    pub fn is_plain(&self) -> bool {
        let flat = self.links.flat;
        let is_logic = flat.registers.is_empty() && flat.stores.is_empty() && flat.paths.is_empty();
        is_logic && !self.is_physical() && flat.scopes.iter().all(|scope| scope.parent.is_none())
    }

    /// Runs `work` on the design as it will be built, or else as the library has it.
    fn analyse<T>(
        &self,
        logic: &[Logic],
        is_built: bool,
        stretch: f32,
        work: impl FnOnce(Analysis, &Setting) -> T,
    ) -> T {
        let placement = self.placement.as_ref().filter(|_| is_built);
        let model = Model {
            wiring: placement.map(|found| found.wiring.clone()).unwrap_or_default(),
            ratings: Vec::new(),
        };
        let presumed = placement.filter(|_| !self.is_constrained);
        let own_load = self
            .technology
            .filter(|_| !is_built)
            .map_or(0.0, |technology| technology.library.output_load);
        let setting = Setting {
            flat: self.links.flat,
            circuits: self.circuits,
            clocks: &self.clocks,
            constraints: self.constraints,
            technology: self.technology,
            model: &model,
            driver: presumed.and_then(|found| found.driver.as_ref()),
            port_load: presumed.map_or(own_load, |found| found.port_load),
        };
        let graph = setting.build(logic);
        let limits = Limits::new(&setting);
        work(Analysis::new(graph, limits, stretch), &setting)
    }

    fn views(
        &self,
        logic: &[Logic],
        is_built: bool,
        goal: Goal,
        stretch: f32,
    ) -> Vec<Option<View>> {
        let limit = |limit: Option<f32>| limit.unwrap_or(f32::INFINITY);
        let Constraints { max_capacitance, max_transition, max_fanout, .. } = *self.constraints;
        let common = Rating {
            capacitance: limit(max_capacitance),
            transition: limit(max_transition),
            fanout: limit(max_fanout),
        };
        self.analyse(logic, is_built, stretch, |mut analysis, setting| {
            let period = analysis.require(goal, !self.is_routed());
            let budget = Budget::new(&analysis, period);
            let view = |(module, circuit): (usize, &Circuit)| {
                let model = if is_built {
                    setting.model.clone()
                } else {
                    estimate::bare(circuit, self.technology, common)
                };
                budget.view(
                    module,
                    logic[module],
                    &circuit.library,
                    Arc::new(model),
                    is_built || self.is_constrained,
                )
            };
            self.circuits
                .iter()
                .enumerate()
                .map(|found| (found.1.size() > 0).then(|| view(found)))
                .collect()
        })
    }

    /// For each module, what it must meet. Paths with no constraint may get `slack` percent longer.
    pub fn demands(&self, logic: &[Logic], is_hastened: bool, slack: f64) -> Vec<Demands> {
        let stretch = (1.0 + slack / 100.0) as f32;
        let goal = match (is_hastened, self.is_constrained) {
            (true, _) => Goal::Speed,
            (false, true) => Goal::Meet,
            (false, false) => Goal::Cost,
        };
        // Levels mean nothing to a constraint.
        let views = |is_wanted: bool, is_built: bool| {
            if is_wanted {
                self.views(logic, is_built, goal, stretch)
            } else {
                vec![None; logic.len()]
            }
        };
        let (bare, built) = (
            views(!(self.is_routed() && self.is_constrained), false),
            views(self.is_physical(), true),
        );
        let is_constrained = self.is_constrained;
        bare.into_iter()
            .zip(built)
            .map(|(bare, built)| Demands { bare, built, is_constrained, goal, growth: 0.0 })
            .collect()
    }

    pub fn figures(&self, logic: &[Logic]) -> TimingFigures {
        self.analyse(logic, self.is_physical(), 1.0, |mut analysis, setting| {
            analysis.figures(setting)
        })
    }
}
