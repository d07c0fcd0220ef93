//! The linear timer's required times, and which paths matter most to it.
//!
//! Required times only guide the search and say where a change may stop. So they follow each edit at
//! the edited nodes alone, and are worked out afresh now and then.

use super::timer::{LinearTimer, Required, TAGS, Times, VIEWS, all, later, shifted, sooner, zip};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::editable::{Graph, Id, Kind};
use crate::optimize::subcircuit::critical::draw;
use crate::optimize::subcircuit::pressure::HEAVIEST;
use crate::optimize::tuning::schedule::BUSY_NET;
use crate::optimize::tuning::timing::{FRESH_EDITS, STALE_LINEAR};
use crate::optimize::tuning::work;
use crate::timing::view::WHENEVER;
use std::array::from_fn;

/// The deadline of a signal that nothing waits for.
pub const NO_DEADLINE: Times = [[WHENEVER[0]; TAGS]; VIEWS];

impl LinearTimer {
    /// What some `pins` need of the net that they read.
    #[inline]
    pub(super) fn required_by(
        &self,
        graph: &Graph,
        pins: impl Iterator<Item = (Id, usize)>,
    ) -> Required {
        let mut sum = Required { times: NO_DEADLINE, weight: 0.0 };
        for (fanout, pin) in pins {
            let at = fanout as usize;
            let (times, weight) = if graph[fanout].op.kind == Kind::Sink {
                (self.ports[at].times, self.ports[at].weight)
            } else {
                let (state, arcs, after) = (&self.states[at], &self.arcs[at], &self.required[at]);
                let delay = from_fn(|view| -arcs.delays[pin][view] - state.lag[view]);
                let factor = f64::from(arcs.factors[pin]) * f64::from(state.lag_factor);
                (shifted(&after.times, delay), after.weight * factor)
            };
            sum.times = zip(&times, &sum.times, sooner);
            sum.weight += weight;
        }
        Required { weight: sum.weight.min(HEAVIEST), ..sum }
    }

    #[inline]
    pub(super) fn find_required(&mut self, graph: &Graph, id: Id) {
        self.required[id as usize] = self.required_by(graph, graph.fanouts(id));
        self.work += work::LINEAR_NODE;
    }

    /// Works out all required times afresh, unless nothing has changed.
    pub fn refresh(&mut self, graph: &Graph) {
        if std::mem::take(&mut self.stale) == 0 {
            return;
        }
        self.cone.reset(graph);
        for id in graph.select(|op| matches!(op.kind, Kind::Source | Kind::Logic)) {
            self.cone.add_fanouts(graph, id);
        }
        for at in 0..self.cone.order.len() {
            self.find_required(graph, self.cone.order[at]);
        }
    }

    /// Follows the open transaction of `graph`, which is to be kept.
    pub(super) fn follow_required(&mut self, graph: &Graph) {
        self.stale += graph.edits().len();
        if self.stale > FRESH_EDITS + (STALE_LINEAR * graph.size as f32) as usize {
            return self.refresh(graph);
        }
        let order = &mut self.cone.order;
        order.clear();
        order.extend(graph.edits().iter().filter_map(|&(id, ref old)| {
            let is_due =
                old.op.kind == Kind::Free || graph.fanout_list(id).count <= BUSY_NET as u32;
            (graph[id].op.kind == Kind::Logic && is_due).then_some(id)
        }));
        order.sort_unstable_by_key(|&id| std::cmp::Reverse(graph.rank(id)));
        for at in 0..self.cone.order.len() {
            self.find_required(graph, self.cone.order[at]);
        }
    }

    /// When a signal must arrive to be read by a cell in the place of `target`.
    pub fn deadline(&self, graph: &Graph, costs: &CellCosts, target: Id) -> Times {
        let at = target as usize;
        let (state, pins) =
            (&self.states[at], &self.arcs[at].delays[..graph[target].fanins().len()]);
        let quickest = from_fn(|view| {
            let own = pins.iter().map(|pin| pin[view] + state.lag[view]).fold(1e20, sooner);
            let (is_loaded, limit) =
                self.views.get(view).map_or((false, 0.0), |view| (view.is_loaded, view.limit));
            let quickest = match (is_loaded, costs.loaded) {
                (false, _) => costs.quickest,
                (true, false) if own < 1e20 => later(own, 0.0),
                _ => 0.0,
            };
            limit * 1e-4 - quickest
        });
        shifted(&zip(&self.required[at].times, &state.arrival, later), quickest)
    }

    #[inline]
    pub fn arrives_by(&self, id: Id, deadline: &Times) -> bool {
        let arrival = &self.states[id as usize].arrival;
        all(|view, tag| arrival[view][tag] <= deadline[view][tag])
    }

    /// Whether `id` arrives no later than `other`, in the last view.
    pub fn is_no_later(&self, id: Id, other: Id) -> bool {
        let first = |id: Id| self.states[id as usize].arrival[self.views.len() - 1][0];
        first(id) <= first(other)
    }

    /// The weight of the paths through `id`.
    pub fn weight_at(&self, id: Id) -> f64 {
        self.states[id as usize].weight * self.required[id as usize].weight
    }

    /// The weight of the paths from one pin on.
    pub fn weight_after(&self, graph: &Graph, pin: (Id, usize)) -> f64 {
        self.required_by(graph, std::iter::once(pin)).weight
    }

    /// Adds the cells of one path to `cells`. The more a path weighs, the likelier it is.
    pub fn draw_path(&mut self, graph: &Graph, rng: &mut fastrand::Rng, cells: &mut Vec<Id>) {
        let weight = |id: Id| self.states[id as usize].weight;
        let sinks = graph.select(|op| op.kind == Kind::Sink);
        let sinks = sinks.map(|id| (id, weight(id) * self.ports[id as usize].weight));
        let mut next = draw(sinks, self.sums.weight, rng).map(|sink| graph[sink].pins[0]);
        while let Some(id) = next {
            cells.extend(graph[id].op.mutable().then_some(id));
            let pins = graph[id].fanins().iter().zip(self.arcs[id as usize].factors);
            let pins = pins.map(|(&fanin, factor)| (fanin, weight(fanin) * f64::from(factor)));
            next = draw(pins.clone(), pins.map(|pin| pin.1).sum(), rng);
        }
        self.work += graph.places() as u64;
    }
}
