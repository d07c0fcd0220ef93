//! What makes one netlist better than another, and which netlists are allowed at all.

use super::tuning::ROUNDING;
use super::tuning::remap::HELD_GRACE;
use super::tuning::timing::{KEPT_NOISE, KEPT_SLACK};
use crate::library::{Delay, Library};
use crate::netlist::derived::Derived;
use crate::netlist::protections::Restrictions;
use crate::netlist::{Netlist, Signal};
use crate::timing::group_delays;
use crate::timing::model::Wiring;
use crate::timing::view::{Demands, Goal, PathGroup, View};
use std::sync::{Arc, Mutex};

/// Costs that differ by less than this share are sums of the same terms in another order.
const COST_ROUNDING: f64 = 1e-12;

/// How good one state of a graph is, or how much a change adds to that. Lower is better, and
/// the order is by `value` first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    /// What the search is to lower: the area, and the price of the wires and paths if they have one.
    pub value: i64,
    /// What the walk steers by: the area, and small biases toward states that promise more.
    pub energy: i64,
}

impl Score {
    /// Every state beats this.
    pub const WORST: Self = Self { value: i64::MAX, energy: 0 };
    /// No state beats this.
    pub const UNBEATABLE: Self = Self { value: i64::MIN, energy: 0 };

    /// Whether this is a gain over `other`.
    #[inline]
    pub fn beats(self, other: Self) -> bool {
        self.value < other.value
    }
}

impl std::ops::Sub for Score {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self { value: self.value.saturating_sub(other.value), energy: self.energy - other.energy }
    }
}

/// The goal of one run, within the limits on its paths and nets, and the protections.
pub struct Objective<'a> {
    pub library: &'a Library,
    /// None if paths may be of any length, and at most two.
    pub views: Vec<View>,
    /// The same at the other corners, and the positions of those that have turned a netlist down.
    pub corners: Vec<View>,
    binding: Mutex<Vec<usize>>,
    pub goal: Goal,
    /// The most that a result may cost.
    pub most_cost: f64,
    /// The share of the period by which a path may pass its limit.
    pub grace: f32,
    /// What the design around forbids at the ends of the original.
    pub restrictions: Option<Restrictions>,
    /// Whether the last view puts a price on paths.
    is_steered: bool,
    /// For each view and then each corner, how many nets break a limit of their own at the start.
    overloaded: Vec<usize>,
}

impl<'a> Objective<'a> {
    /// Meets `demands`, as far as the netlist `converted` to the library does. Unless they are
    /// constraints, it also holds each path group, and allows `slack` percent more.
    pub fn new(
        original: &Netlist,
        converted: &Netlist,
        library: &'a Library,
        demands: &Demands,
        slack: Option<f64>,
    ) -> Self {
        let (mut views, mut corners): (Vec<View>, Vec<View>) = Default::default();
        let mut overloaded = Vec::new();
        if let Some(slack) = slack {
            views = limits([original, converted], library, demands, slack);
            corners.extend(
                demands.corners.iter().filter(|view| !view.path_groups.is_empty()).cloned(),
            );
            overloaded.extend(
                views.iter_mut().chain(&mut corners).map(|view| view.allow(converted, library)),
            );
        }
        let is_steered = demands.goal != Goal::Cost || views.last().is_some_and(is_built);
        let most_cost = converted.cost(library) * (1.0 + demands.growth);
        let has_grace = views.last().is_some_and(is_routed) && !demands.is_constrained;
        let (goal, binding) = (demands.goal, Mutex::default());
        Self {
            library,
            views,
            corners,
            binding,
            goal,
            most_cost,
            grace: if has_grace && goal == Goal::Speed { HELD_GRACE } else { 0.0 },
            restrictions: None,
            is_steered,
            overloaded,
        }
    }

    /// The other corners that the search must be timed at, in the order in which they came to bind.
    pub fn binding_corners(&self) -> Vec<&View> {
        let binding = self.binding.lock().map(|binding| binding.clone()).unwrap_or_default();
        binding.into_iter().map(|at| &self.corners[at]).collect()
    }

    /// Lets the corner bind at which `netlist` has the most offenders, if it has any at one that does
    /// not yet. The others often follow that one.
    pub fn learn_from(&self, netlist: &Netlist) {
        let Ok(mut binding) = self.binding.lock() else { return };
        let free = (0..self.corners.len()).filter(|at| !binding.contains(at));
        let counts = free.map(|at| (self.offenders_in(self.views.len() + at, netlist).len(), at));
        let worst = counts.max().filter(|worst| worst.0 > 0);
        binding.extend(worst.map(|worst| worst.1));
    }

    /// Whether the netlist will be placed, so that the length of its wires counts.
    pub fn is_placed(&self) -> bool {
        self.views.last().is_some_and(is_built)
    }

    /// The view in which paths have a price.
    pub fn steering(&self) -> Option<&View> {
        self.views.last().filter(|_| self.is_steered)
    }

    /// The signals by which `netlist` is late, or overloads more nets than the start did.
    pub fn offenders(&self, netlist: &Netlist) -> Vec<Signal> {
        (0..self.overloaded.len()).flat_map(|at| self.offenders_in(at, netlist)).collect()
    }

    /// The same in one view, by its position among the views and the corners.
    fn offenders_in(&self, at: usize, netlist: &Netlist) -> Vec<Signal> {
        let view = self.views.get(at).unwrap_or_else(|| &self.corners[at - self.views.len()]);
        let times = view.time(netlist, self.library);
        let (mut late, overloaded) = (
            times.late_signals(
                view.period * (ROUNDING + if is_built(view) { self.grace } else { 0.0 }),
            ),
            times.overloaded(),
        );
        late.extend(overloaded.iter().filter(|_| overloaded.len() > self.overloaded[at]));
        late
    }

    /// Makes the limits no looser than what `netlist` has achieved, if paths have a price.
    pub fn keep_speed_of(&mut self, netlist: &Netlist) {
        let Some(view) = self.views.last_mut().filter(|_| self.is_steered) else { return };
        let (needs, reach) = (view.time(netlist, self.library).needs(), view.period * KEPT_SLACK);
        for (path_group, needs) in
            view.path_groups.iter_mut().zip(needs.chunks(netlist.outputs().len().max(1)))
        {
            let latest = needs.iter().flatten().fold(0.0_f32, |latest, &need| latest.max(need));
            for (required, need) in
                path_group.required_times.iter_mut().flatten().zip(needs.iter().flatten())
            {
                *required =
                    required.min((need + view.period * KEPT_NOISE).max(latest - reach).min(latest));
            }
        }
    }

    /// Whether `derived` keeps the protections and every limit.
    pub fn admits(&self, derived: &Derived) -> bool {
        self.restrictions
            .as_ref()
            .is_none_or(|restrictions| restrictions.culprits(derived).is_empty())
            && self.offenders(&derived.netlist).is_empty()
    }

    /// Whether the search's best state so far, which costs `new`, replaces one that costs `old`.
    pub fn advances(&self, new: f64, old: f64) -> bool {
        match self.steering() {
            Some(_) => !self.prefers(self.most_cost, new),
            None => self.prefers(new, old),
        }
    }

    /// Whether logic that costs `new` is better than logic that costs `old`.
    pub fn prefers(&self, new: f64, old: f64) -> bool {
        new < old * (1.0 - COST_ROUNDING)
    }
}

fn is_routed(view: &View) -> bool {
    matches!(view.model.wiring, Wiring::Routed(_))
}

fn is_built(view: &View) -> bool {
    !matches!(view.model.wiring, Wiring::Bare)
}

/// The views that `demands` come to for the `original` netlist, once it is `converted` to the library.
/// Unless they are constraints, each group of outputs is held too, with `slack` percent more.
pub fn limits(
    [original, converted]: [&Netlist; 2],
    library: &Library,
    demands: &Demands,
    slack: f64,
) -> Vec<View> {
    let mut views = Vec::from_iter(demands.bare.iter().chain(&demands.built).cloned());
    // Where the period of an FPGA is sought in ns, its levels would only be in the way.
    if demands.goal == Goal::Speed && demands.built.as_ref().is_some_and(is_routed) {
        views.drain(..views.len() - 1);
    } else if !demands.is_constrained {
        if demands.bare.is_none() {
            views.insert(0, View::plain(converted, library, Arc::default()));
        }
        let delays =
            demands.delays.clone().unwrap_or_else(|| held_delays([original, converted], library));
        hold_groups(&mut views[0], converted, &delays, slack);
    }
    views.retain(|view| !view.path_groups.is_empty());
    views
}

/// The delay of each group of outputs of the `original`, or of the netlist `converted` to the library if
/// that needs more or is measured differently.
pub fn held_delays([original, converted]: [&Netlist; 2], library: &Library) -> Vec<f32> {
    let in_levels =
        |cell| library[cell].outputs.iter().all(|pin| matches!(pin.delay, Delay::Fixed(_)));
    let is_comparable = library.usable().all(|(cell, _)| in_levels(cell))
        || !original.gates().any(|(_, gate)| gate.is_foreign(library));
    let before = group_delays(if is_comparable { original } else { converted }, library);
    if !is_comparable || original == converted {
        return before;
    }
    before
        .into_iter()
        .zip(group_delays(converted, library))
        .map(|(old, new)| old.max(new))
        .collect()
}

/// Gives `view` a first path group that holds each group of outputs of `netlist` to one of `delays`.
fn hold_groups(view: &mut View, netlist: &Netlist, delays: &[f32], slack: f64) {
    let limit = |delay: &f32| (delay * (1.0 + slack / 100.0) as f32).min(1e20);
    let limits: Vec<f32> = delays.iter().map(limit).collect();
    let longest = limits.iter().copied().fold(0.0, f32::max);
    let required_times = netlist
        .outputs()
        .iter()
        .map(|it| [*limits.get(usize::from(it.group)).unwrap_or(&longest); 2]);
    let path_group = PathGroup {
        starts: vec![[0.0; 2]; netlist.inputs().len()],
        required_times: required_times.collect(),
    };
    // A path group with the same starts only tightens this one.
    match view.path_groups.first_mut().filter(|first| first.starts == path_group.starts) {
        Some(first) => (first.required_times.iter_mut().zip(path_group.required_times))
            .for_each(|(required, limit)| *required = [0, 1].map(|e| required[e].min(limit[e]))),
        None => view.path_groups.insert(0, path_group),
    }
    view.period = view.period.max(longest);
}
