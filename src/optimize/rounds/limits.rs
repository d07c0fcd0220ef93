//! What every netlist of a search of many runs must meet.
//!
//! One run holds the delay of its own input, so a chain of runs would add up their slack, or lose
//! it. Here the limits are worked out once, from the first input, and each run is given those.
//!
//! Between runs a netlist is kept as its *logic*: the fixed instances are
//! [cut](Derived::with_fixed_cut) out, so that any two can be compared and mixed port by port.

use super::masks::Masked;
use super::rebuild::{ends, rebuild};
use super::sites::{Sites, bound_to_sites};
use crate::equivalence::{Stop, Verdict, check_similar, check_where};
use crate::library::Library;
use crate::netlist::aig::Aig;
use crate::netlist::derived::Derived;
use crate::netlist::protections::Protections;
use crate::netlist::{Gate, Netlist, Rules, Signal};
use crate::optimize::objective::Objective;
use crate::optimize::params::{Control, Params, Progress};
use crate::optimize::run::{Outcome, optimize, optimize_under};
use crate::optimize::stats::Stats;
use crate::timing::view::{Demands, Goal};
use crate::{Error, Result};
use std::sync::atomic::AtomicBool;

/// A netlist to improve, with all that its design asks and allows.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub netlist: &'a Netlist,
    pub library: &'a Library,
    pub protections: &'a Protections,
    pub demands: &'a Demands,
    /// Where the outputs of the netlist's logic do not matter. It has the logic's inputs first, and
    /// may have more.
    pub dont_care: Option<&'a Netlist>,
}

impl Task<'_> {
    /// One run, which makes no use of the don't-cares.
    pub fn run(&self, params: &Params, control: &mut Control) -> Result<Outcome> {
        let limits = (self.protections, self.demands);
        optimize_under(self.netlist, self.library, limits, params, control)
    }

    /// What `search` makes of it while the LUTs that are bound to their sites are fixed.
    pub fn with_sites_fixed(self, search: impl FnOnce(Task) -> Result<Outcome>) -> Result<Outcome> {
        let is_bound = bound_to_sites(self.netlist);
        if !is_bound.contains(&true) || !self.protections.held.is_empty() {
            return search(self);
        }
        let set =
            |gate: &Gate, fixed| Gate { rules: Rules { fixed, ..gate.rules }, ..gate.clone() };
        let netlist =
            self.netlist.with_gates(|at, gate| set(gate, gate.rules.fixed || is_bound[at.index()]));
        let held = (0..).map(Signal).zip(&is_bound).filter(|it| *it.1).map(|it| it.0).collect();
        let protections = Protections { held, ..self.protections.clone() };
        let protections = &protections.carried_to(&Derived::unchanged(self.netlist));
        let mut outcome = search(Task { netlist: &netlist, protections, ..self })?;
        let was_bound =
            |at: Signal| outcome.origins[at.index()].is_some_and(|old| is_bound[old.index()]);
        outcome.netlist =
            outcome.netlist.with_gates(|at, gate| set(gate, gate.rules.fixed && !was_bound(at)));
        Ok(outcome)
    }
}

/// A task with its limits worked out.
pub struct FixedLimits<'a> {
    pub task: Task<'a>,
    /// The logic of the task's netlist as it is, and in the library.
    pub reference: Netlist,
    pub start: Netlist,
    objective: Objective<'a>,
    /// The task's fixed gates, in order.
    fixed: Vec<(Signal, &'a Gate)>,
    sites: Sites,
}

impl<'a> FixedLimits<'a> {
    /// The terms that one run under `slack` would keep.
    ///
    /// # Errors
    /// As [`optimize`], and [`Error::Invalid`] if protected cells have yet to be converted: only the
    /// run that converts them knows afterwards which they are.
    pub fn new(task: Task<'a>, slack: Option<f64>) -> Result<Self> {
        let Task { netlist, library, protections, demands, .. } = task;
        if !protections.held.is_empty() {
            return Err(Error::Invalid(format!(
                "the logic of a clock or a crossing is not in the cells of `{}` yet: convert the design first, with `opt --effort 0`",
                library.name
            )));
        }
        let mut converted = Derived::unchanged(netlist);
        let reference = converted.with_fixed_cut();
        if netlist.gates().any(|(_, gate)| gate.is_foreign(library)) {
            let Outcome { netlist, origins, .. } = convert(|params, control| {
                Task { demands: &Demands::default(), ..task }.run(params, control)
            })?;
            converted = Derived { netlist, origins };
        }
        let mut objective = Objective::new(netlist, &converted.netlist, library, demands, slack);
        objective.restrictions = protections.restrictions(netlist);
        objective
            .restrictions
            .iter_mut()
            .for_each(|restrictions| _ = restrictions.excuse(&converted));
        let fixed = netlist.gates().filter(|(_, gate)| gate.rules.fixed).collect();
        let start = converted.with_fixed_cut();
        Ok(Self { task, reference, sites: Sites::of(&start), start, objective, fixed })
    }

    /// Makes the limits those that `result` meets, which is what a run made of the task.
    pub fn settle_for(&mut self, result: &Derived) {
        if self.objective.goal != Goal::Cost {
            self.objective.keep_speed_of(&result.netlist);
        }
        let library = self.task.library;
        let views = self.objective.views.iter_mut().chain(&mut self.objective.corners);
        views.for_each(|view| _ = view.allow(&result.netlist, library));
    }

    /// The cost of the whole netlist that has `logic`.
    pub fn cost(&self, logic: &Netlist) -> f64 {
        let instances = self.fixed.iter().filter(|(_, gate)| gate.pin == 0);
        let library = self.task.library;
        let own = self.sites.fill(logic, library).as_ref().unwrap_or(logic).cost(library);
        instances.fold(own, |sum, (_, gate)| sum + library[gate.cell].cost)
    }

    /// Whether a netlist that costs `new` is better than one that costs `old`.
    pub fn prefers(&self, new: f64, old: f64) -> bool {
        self.objective.prefers(new, old)
    }

    /// `logic` with the fixed instances back in it, unless that closes a loop. Only those and the
    /// inputs have origins.
    fn whole(&self, logic: &Netlist) -> Option<Derived> {
        let Task { netlist: original, library, .. } = self.task;
        let (inputs, outputs) = (original.inputs().len(), original.outputs().len());
        let filled = self.sites.fill(logic, library);
        let logic = filled.as_ref().unwrap_or(logic);
        let mut pieces = logic.clone();
        let mut substitutes: Vec<Signal> = (0..logic.nodes().len() as u32).map(Signal).collect();
        let (mut roots, mut pins) = (Vec::from_iter(ends(logic).take(outputs)), ends(logic));
        pins.by_ref().take(outputs).for_each(drop);
        for ((_, gate), cut) in self.fixed.iter().zip(&logic.inputs()[inputs..]) {
            let fanins = pins.by_ref().take(gate.fanins.len()).collect();
            let signal = pieces.add_gate(Gate { fanins, ..**gate });
            substitutes[cut.index()] = signal;
            substitutes.push(signal);
            roots.push(signal);
        }
        let joined = rebuild(&pieces, library, inputs, roots, |old| substitutes[old.index()])?;
        let mut whole = Derived::with_inputs(original.inputs().iter().copied());
        whole.netlist = joined.rebuilt(|_, gate| gate.clone());
        whole.origins.resize(joined.nodes().len(), None);
        for (signal, output) in ends(&joined).zip(original.outputs()) {
            whole.netlist.add_output_in(signal, output.group);
        }
        for (signal, (origin, _)) in ends(&joined).skip(outputs).zip(&self.fixed) {
            whole.origins[signal.index()] = Some(*origin);
        }
        Some(whole)
    }

    /// The whole netlist that has `logic`, which is admitted, fit to be handed to the caller.
    ///
    /// # Errors
    /// [`Error::Internal`] if the check finds other logic in it.
    pub fn release(&self, logic: &Netlist) -> Result<Derived> {
        let is_faithful = |whole: &Derived| {
            check_similar(logic, &whole.with_fixed_cut(), u64::MAX, &|| false)
                == Verdict::Equivalent
        };
        let refusal =
            || Error::Internal("the check refused a netlist put together from its logic".into());
        self.whole(logic).filter(is_faithful).ok_or_else(refusal)
    }

    /// Whether `logic` keeps the protections and every limit.
    pub fn admits(&self, logic: &Netlist) -> bool {
        let Objective { views, restrictions, .. } = &self.objective;
        views.is_empty() && restrictions.is_none() && self.fixed.is_empty()
            || self.whole(logic).is_some_and(|whole| self.objective.admits(&whole))
    }

    /// Whether `logic` does what the task's netlist does, wherever that matters.
    pub fn prove(&self, logic: &Netlist, stop: Stop) -> Verdict {
        let [first, second] = [&self.reference, logic].map(|logic| self.widened(logic));
        check_where(&first, &second, self.task.dont_care, stop)
    }

    /// `logic` with the inputs that only the don't-cares read.
    pub fn widened(&self, logic: &Netlist) -> Netlist {
        let mut wide = logic.clone();
        let all = self.task.dont_care.map_or(0, |network| network.inputs().len());
        (logic.inputs().len()..all).for_each(|_| _ = wide.add_input());
        wide
    }

    /// What one run makes of `logic`, unless that closes a loop. If `logic` misses a limit, the
    /// result may too. Outputs may change on the don't-cares, unless the run is for a certificate.
    ///
    /// # Errors
    /// As [`optimize`].
    pub fn improve(
        &self,
        logic: &Netlist,
        params: &Params,
        stop: Stop,
    ) -> Result<Option<(Netlist, Stats)>> {
        let Some(whole) = self.whole(logic) else { return Ok(None) };
        let mut views = self.objective.views.iter().cloned();
        let (bare, built) = (views.next(), views.next());
        let corners = self.objective.corners.clone();
        let demands = Demands { bare, built, corners, is_constrained: true, ..Demands::default() };
        let dont_care = self.task.dont_care.filter(|_| !params.certify);
        let view = self.objective.views.first();
        let masked = dont_care.map(|free| Masked::new(&whole, self.task.library, free, view));
        let (start, library) =
            masked.as_ref().map_or((&whole, self.task.library), |it| (&it.derived, &it.library));
        let protections = &self.task.protections.carried_to(start);
        let task =
            Task { netlist: &start.netlist, library, protections, demands: &demands, ..self.task };
        let mut progress = |_: &Progress| !stop();
        let mut control = Control { stop: None, progress: Some(&mut progress) };
        let params = Params { verify: false, ..params.clone() };
        let Outcome { netlist, origins, stats } = task.run(&params, &mut control)?;
        let result = match (Derived { netlist, origins }, &masked) {
            (result, Some(masked)) => masked.strip(result),
            (result, None) => result.through(&whole.origins),
        };
        let logic = result.with_fixed_cut();
        // The masks' logic may have been the last to read an inverter.
        let swept = masked.and_then(|_| {
            rebuild(&logic, self.task.library, logic.inputs().len(), ends(&logic), |same| same)
        });
        Ok(Some((swept.unwrap_or(logic), stats)))
    }
}

/// `aig` in the cells of `library`, if they can express it.
pub fn mapped(aig: &Aig, library: &Library) -> Option<Netlist> {
    let (mut logic, mut library) = (Netlist::new(), library.clone());
    let inputs: Vec<Signal> = (0..aig.inputs()).map(|_| logic.add_input()).collect();
    for output in aig.splice(&mut logic, &mut library, &inputs) {
        logic.add_output(output);
    }
    Some(convert(|params, control| optimize(&logic, &library, params, control)).ok()?.netlist)
}

/// Adds the work of one `run` to the `total`. What it saved counts only if its result is kept.
pub fn add_work(total: &mut Stats, run: &Stats) {
    for (name, mut engine) in run.engines.clone() {
        engine.cost_saved = 0.0;
        *total.engines.entry(name).or_default() += engine;
    }
    total.refused += run.refused;
    total.work += run.work;
    total.turned_away += run.turned_away;
}

/// A `run` that is stopped before it begins, and so only converts.
fn convert(run: impl FnOnce(&Params, &mut Control) -> Result<Outcome>) -> Result<Outcome> {
    let params = Params { slack: None, jobs: 1, ..Params::default() };
    run(&params, &mut Control { stop: Some(&AtomicBool::new(true)), progress: None })
}
