//! The LUTs of a part that may be mapped afresh, as a netlist with the times at its ports.

use crate::netlist::{Netlist, Signal};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::editable::{Graph, Id, Kind, NONE, Node, Op};
use crate::optimize::map::convert::Converted;
use crate::optimize::map::depth::{Limits, NO_LIMIT};
use crate::optimize::subcircuit::cut::Subcircuit;
use crate::optimize::subcircuit::netlists::fanins_first;
use crate::optimize::subcircuit::timer::Timer;
use crate::optimize::tuning::ROUNDING;
use crate::optimize::tuning::remap::{MARGIN, SLACK_SHARE};
use crate::timing::model::NEVER;
use crate::truth::Truth;
use std::array::from_fn;

pub struct Logic {
    pub netlist: Netlist,
    /// The node of each of its signals.
    pub nodes: Vec<Id>,
    /// For each output: the node that it is now, and the pin that reads it.
    pub ends: Vec<(Id, (Id, usize))>,
}

impl Logic {
    /// Those that are `wanted`. If it `takes_muxes`, that includes the wide multiplexers that join two LUTs into
    /// more than six inputs. The mapper cannot make those again, so it may find nothing as quick.
    pub fn new(
        graph: &Graph,
        costs: &CellCosts,
        takes_muxes: bool,
        wanted: impl Fn(Id) -> bool,
    ) -> Self {
        let (order, mut is_free) = (fanins_first(graph), vec![false; graph.places()]);
        for &id in order.iter().rev() {
            let (op, cell) = (&graph[id].op, || &costs.library[graph[id].op.cell]);
            let mut halves =
                graph[id].fanins().iter().map(|&it| &graph[it].op).filter(|it| it.rules.private);
            let has_plain_site = || match graph.fanouts(id).next() {
                Some((fanout, _)) if graph[fanout].op.mutable() => is_free[fanout as usize],
                _ => cell().programmable && cell().inputs.len() == costs.cheap_lut_width(),
            };
            let is_half = || graph.fanouts(id).next().is_some_and(|it| graph[it.0].op.mutable());
            is_free[id as usize] = op.mutable()
                && (wanted(id) || op.rules.private && is_half())
                && op.rules.pinned == 0
                && (cell().programmable || takes_muxes && !op.shared)
                && halves.all(|half| takes_muxes && half.mutable() && half.rules.pinned == 0)
                && (!op.rules.private || graph.fanout_list(id).count == 1 && has_plain_site());
        }
        let is_free = |id: Id| is_free[id as usize];
        let mut this = Self { netlist: Netlist::new(), nodes: vec![0, 1], ends: Vec::new() };
        let mut signals = vec![Signal::ZERO; graph.places()];
        signals[1] = Signal::ONE;
        let (free, others): (Vec<Id>, Vec<Id>) =
            order.into_iter().filter(|&id| id > 1).partition(|&id| is_free(id));
        for &id in others.iter().filter(|&&id| graph.fanouts(id).any(|it| is_free(it.0))) {
            signals[id as usize] = this.netlist.add_input();
            this.nodes.push(id);
        }
        for &id in &free {
            let Node { op, pins } = graph[id];
            let fanins = &pins.map(|fanin| signals[fanin as usize])[..op.arity.into()];
            signals[id as usize] = this.netlist.add_lut(op.cell, op.function, fanins);
            this.nodes.push(id);
        }
        for &fanout in &others {
            for (pin, &id) in
                graph[fanout].fanins().iter().enumerate().filter(|pin| is_free(*pin.1))
            {
                this.netlist.add_output(signals[id as usize]);
                this.ends.push((id, (fanout, pin)));
            }
        }
        this
    }

    /// The times at its ports. `part` must know what is required of every node.
    pub fn limits(&self, part: &Subcircuit, costs: &CellCosts) -> Limits {
        let (graph, timers) = (&part.graph, [part.timer.as_ref(), part.built.as_ref()]);
        let each = |time: &dyn Fn(&Timer) -> f32, none: f32| timers.map(|it| it.map_or(none, time));
        // A path may pass from the logic through a cell that stays and back, so both sides get half.
        let goes_on = |id: Id| graph[id].op.kind == Kind::Logic;
        let time = |id: Id, share: f32, slack: &dyn Fn(&Timer) -> f32, none: f32| {
            let time = |timer: &Timer| match timer.latest(id) {
                NEVER => none,
                time => {
                    let trusted = if timer.is_loaded { SLACK_SHARE } else { 1.0 };
                    time + share * trusted * slack(timer).clamp(0.0, timer.limit)
                }
            };
            each(&time, none)
        };
        let start = |signal: &Signal| {
            let id = self.nodes[signal.index()];
            let slack = |timer: &Timer| timer.slack(id, |tag| timer.required(id, tag));
            time(id, if goes_on(id) { 0.5 } else { 0.0 }, &slack, -1e30)
        };
        let end = |&(id, pin): &(Id, (Id, usize))| {
            let slack =
                |timer: &Timer| timer.slack(id, |tag| timer.required_by(graph, id, pin, tag));
            let share = if goes_on(pin.0) && !graph[id].op.rules.private { 0.5 } else { 1.0 };
            (time(id, share, &slack, NO_LIMIT[0]), graph[id].op.rules.private)
        };
        let models = timers.map(|timer| timer.map(|timer| &*timer.model));
        Limits {
            starts: self.netlist.inputs().iter().map(start).collect(),
            ends: self.ends.iter().map(end).collect(),
            ..Limits::new(models, costs)
        }
    }

    /// Makes `limits` tighter wherever a `trial` of a mapping is late, by a margin more than that.
    /// Returns whether there is such a place.
    pub fn tighten(&self, limits: &mut Limits, mut trial: Subcircuit, costs: &CellCosts) -> bool {
        trial.graph.sweep();
        trial.restart(costs);
        let Subcircuit { graph, timer, built, .. } = &mut trial;
        let (order, mut is_late) = (Vec::from_iter(fanins_first(graph).into_iter().rev()), false);
        for (view, timer) in [timer, built].into_iter().enumerate() {
            let Some(timer) = timer else { continue };
            timer.find_required(graph, &order);
            // The load on an input may have grown.
            for (start, &id) in limits.starts.iter_mut().zip(&self.nodes[2..]) {
                start[view] = start[view].max(timer.latest(id));
            }
            for ((required, _), &(_, (fanout, pin))) in limits.ends.iter_mut().zip(&self.ends) {
                let Some(&id) = graph[fanout].fanins().get(pin) else { continue };
                let slack = timer.slack(id, |tag| timer.required_by(graph, id, (fanout, pin), tag));
                if slack < -timer.limit * ROUNDING {
                    required[view] = required[view].min(timer.latest(id)) + slack
                        - MARGIN * limits.luts[2][view];
                    is_late = true;
                }
            }
        }
        is_late
    }

    /// Puts `mapped` in its place. A LUT that has the function of an old one takes its place too.
    /// Returns pairs of an old node and a new one that are equal or opposite.
    pub fn install(
        &self,
        graph: &mut Graph,
        costs: &CellCosts,
        mapped: &Converted,
    ) -> Vec<[Id; 2]> {
        let (netlist, origins) = (&mapped.derived.netlist, &mapped.derived.origins);
        let place = |origin: Signal| self.nodes[origin.index()];
        let is_free = |&id: &Id| !graph[id].op.rules.private;
        let mut places =
            Vec::from_iter(origins.iter().map(|it| it.map(place).filter(is_free).unwrap_or(NONE)));
        let ends = || netlist.outputs().iter().map(|output| output.signal).zip(&self.ends);
        for (new, &old) in netlist.inputs().iter().zip(&self.nodes[2..]) {
            places[new.index()] = old;
        }
        for (signal, &(old, _)) in ends().filter(|(_, end)| graph[end.0].op.rules.private) {
            places[signal.index()] = old;
        }
        for (signal, gate) in netlist.gates() {
            let pins = from_fn(|pin| gate.fanins.get(pin).map_or(0, |fanin| places[fanin.index()]));
            let (mut node, place) = (Node { op: costs.op_of(gate), pins }, places[signal.index()]);
            if place == NONE {
                places[signal.index()] = graph.add(node);
                continue;
            }
            let old = graph[place];
            if old.op.rules.private {
                let op = costs.op(old.op.cell, 0, gate.function, gate.fanins.len());
                node.op = Op { rules: old.op.rules, ..op };
            }
            if !is_reordered(&old, &node) {
                graph.write(place, node);
            }
        }
        for (signal, &(old, (fanout, pin))) in ends() {
            if places[signal.index()] != old {
                let mut node = graph[fanout];
                node.pins[pin] = places[signal.index()];
                graph.write(fanout, node);
            }
        }
        mapped.likenesses.iter().map(|&(old, new)| [place(old), places[new.index()]]).collect()
    }
}

/// Whether `new` is `old` but for the order of its pins, which the timing has chosen.
fn is_reordered(old: &Node, new: &Node) -> bool {
    let pin = |fanin: &Id| old.fanins().iter().position(|own| own == fanin).map(Truth::var);
    let pins: Option<Vec<Truth>> = new.fanins().iter().map(pin).collect();
    (old.op.cell, old.op.arity) == (new.op.cell, new.op.arity)
        && pins.is_some_and(|pins| new.op.function.compose(&pins) == old.op.function)
}
