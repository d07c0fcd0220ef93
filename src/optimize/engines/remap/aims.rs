//! The times that a mapping for speed must keep, and those that it seeks.
//!
//! The mapper has room for two times at each node. One is for the path group of the latest path, and the other for all
//! other groups together. With one time for all, a late signal from a port would hide the paths of the clock.

use super::logic::Logic;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::editable::{Graph, Id, Kind};
use crate::optimize::map::depth::{Aims, Limits, NO_LIMIT, Time};
use crate::optimize::subcircuit::cut::Subcircuit;
use crate::optimize::subcircuit::netlists::fanins_first;
use crate::optimize::subcircuit::timer::Timer;
use crate::optimize::tuning::remap::{LEAD, MARGIN};
use crate::timing::model::{Fabric, NEVER, Wiring};
use std::array::from_fn;

const UNTIMED: f32 = -NO_LIMIT[0];

/// What one mapping seeks.
pub struct Wish {
    /// For each sink, what turns its lateness into how much later it is than the latest.
    pub offsets: Vec<f32>,
    pub period: f32,
    /// The most time that is of use.
    pub most: f32,
    /// The area that it may add, and the share of its limit by which a path that is only held may be late.
    pub room: f64,
    pub grace: f32,
}

/// The times of a design.
pub struct Aimed {
    /// With each sink required at its limit, and when it would be the latest.
    held: Timer,
    aimed: Timer,
    /// The path group of the latest path.
    first: usize,
}

impl Aimed {
    pub fn new(design: &Subcircuit, wish: &Wish) -> Option<Self> {
        let (graph, mut held) = (&design.graph, design.timers().last()?.clone());
        let (mut aimed, mut latest) = (held.clone(), (NEVER, 0));
        for (sink, &offset) in graph.select(|op| op.kind == Kind::Sink).zip(&wish.offsets) {
            for group in 0..held.path_groups {
                let required = &mut aimed.port_times[sink as usize * held.path_groups + group];
                *required =
                    required.map(|it| if offset == NEVER { NO_LIMIT[0] } else { it - offset });
                let [rise, fall] = held.arrival(sink, group);
                latest = Some((rise.max(fall) + offset, group))
                    .filter(|it| it.0 > latest.0)
                    .unwrap_or(latest);
            }
        }
        let order = Vec::from_iter(fanins_first(graph).into_iter().rev());
        [&mut held, &mut aimed].into_iter().for_each(|timer| timer.find_required(graph, &order));
        Some(Self { held, aimed, first: latest.1 })
    }

    /// Whether `id` has less slack to its limit than the first of these `bounds`, or to the latest path than the second.
    pub fn is_within(&self, id: Id, bounds: [f32; 2]) -> bool {
        let mut timers = [&self.held, &self.aimed].into_iter().zip(bounds);
        timers.any(|(timer, bound)| timer.slack(id, |group| timer.required(id, group)) < bound)
    }

    /// The most of a `time` in the other path groups, and in the `first`.
    fn most(&self, first: usize, time: impl Fn(usize) -> [f32; 2]) -> Time {
        let mut most = [UNTIMED; 2];
        for group in 0..self.held.path_groups {
            let own = &mut most[usize::from(group == first)];
            *own = time(group).into_iter().fold(*own, f32::max);
        }
        most
    }

    fn arrival(&self, id: Id, first: usize) -> Time {
        self.most(first, |group| self.held.arrival(id, group))
    }

    /// When `id` is required at one `pin`, by the limit and by the aim.
    fn required(&self, graph: &Graph, (id, pin): (Id, (Id, usize)), first: usize) -> [Time; 2] {
        let now = self.arrival(id, first);
        [&self.held, &self.aimed].map(|timer| {
            let lateness = self.most(first, |group| {
                let (time, required) =
                    (timer.arrival(id, group), timer.required_by(graph, id, pin, group));
                from_fn(|edge| time[edge] - required[edge])
            });
            from_fn(|at| {
                if now[at] > UNTIMED {
                    (now[at] - lateness[at]).min(NO_LIMIT[at])
                } else {
                    NO_LIMIT[at]
                }
            })
        })
    }

    /// The limits for a mapping of `logic` that gains at `most` so much time.
    pub fn limits(&self, logic: &Logic, (graph, costs): (&Graph, &CellCosts), most: f32) -> Limits {
        let mut limits = Limits::new([Some(&self.held.model); 2], costs);
        let inputs = &logic.nodes[2..][..logic.netlist.inputs().len()];
        limits.starts = inputs.iter().map(|&id| self.arrival(id, self.first)).collect();
        let (leads, mut ends) = (leads_to(logic, graph), Vec::new());
        for &end @ (id, (fanout, _)) in &logic.ends {
            let ([limit, aim], now) =
                (self.required(graph, end, self.first), self.arrival(id, self.first));
            // Any mapped logic after it counts on the time that it has now.
            let is_final = !leads[fanout as usize];
            let limit = from_fn(|at| {
                if is_final || now[at] == UNTIMED { limit[at] } else { limit[at].min(now[at]) }
            });
            limits.ends.push((limit, graph[id].op.rules.private));
            ends.push((aim, is_final));
        }
        let mut pins = [0.0; 6];
        if let Wiring::Routed(Fabric { pins: delays, .. }) = &self.held.model.wiring {
            let mean = delays.iter().sum::<f32>() / delays.len() as f32;
            pins = from_fn(|rank| delays[delays.len().saturating_sub(rank + 1)] - mean);
            // The delay of a narrow LUT has been that of its last pins.
            let widest = limits.luts[costs.cheap_lut_width()];
            limits.luts[..costs.cheap_lut_width()].fill(widest);
        }
        let mut fanouts =
            Vec::from_iter(inputs.iter().map(|&id| [graph.fanout_list(id).count as usize; 2]));
        for fanin in logic.netlist.gates().flat_map(|(_, gate)| &gate.fanins) {
            fanouts.get_mut(fanin.index().wrapping_sub(2)).into_iter().for_each(|own| own[1] -= 1);
        }
        let lead = LEAD * limits.level(0);
        Limits {
            aims: Some(Aims { ends, most, lead, pins, fanouts, sought: most.into() }),
            ..limits
        }
    }

    /// Makes `limits` tighter wherever a `trial` of a mapping passes a limit, or is later than the latest path was.
    /// Returns whether there is such a place.
    pub fn tighten(
        &self,
        limits: &mut Limits,
        logic: &Logic,
        trial: &Subcircuit,
        wish: &Wish,
    ) -> bool {
        let (graph, margin, mut is_late) = (&trial.graph, MARGIN * limits.level(0), false);
        let Some(times) = Self::new(trial, wish) else { return false };
        for ((required, _), &(_, pin)) in limits.ends.iter_mut().zip(&logic.ends) {
            let Some(&id) = graph[pin.0].fanins().get(pin.1) else { continue };
            let ([limit, aim], now) =
                (times.required(graph, (id, pin), self.first), times.arrival(id, self.first));
            for at in 0..2 {
                let miss = now[at] - (limit[at] + wish.grace * self.held.limit).min(aim[at]);
                if miss > 0.0 {
                    (required[at], is_late) = (required[at].min(now[at]) - miss - margin, true);
                }
            }
        }
        is_late
    }
}

/// For each node, whether it is one of the gates of `logic` or leads to one.
fn leads_to(logic: &Logic, graph: &Graph) -> Vec<bool> {
    let mut leads = vec![false; graph.places()];
    logic
        .netlist
        .gates()
        .for_each(|(signal, _)| leads[logic.nodes[signal.index()] as usize] = true);
    for id in fanins_first(graph).into_iter().rev() {
        leads[id as usize] |= graph.fanouts(id).any(|(fanout, _)| leads[fanout as usize]);
    }
    leads
}
