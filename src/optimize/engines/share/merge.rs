//! Merges equal signals across the whole design, which no part can see.

use super::engine::SHARE;
use crate::equivalence::twins;
use crate::netlist::Netlist;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::cells::structures::Top;
use crate::optimize::commit::committed::Committed;
use crate::optimize::graph::editable::{Id, Kind};
use crate::optimize::map::decompose::Cut;
use crate::optimize::subcircuit::netlists::fanins_first;
use crate::optimize::tuning::work;
use crate::truth::Truth;
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

/// Merges the signals that a proof finds equal within `budget`. `design` is freshly
/// opened from `netlist`. Returns the number merged.
pub fn merge_equivalent(
    design: &mut Committed,
    netlist: &Netlist,
    costs: &CellCosts,
    budget: u64,
    stop: &dyn Fn() -> bool,
) -> u64 {
    let pairs = (0..).zip(twins(netlist, budget / work::PROOF_STEP, stop));
    let merged = pairs
        .filter(|&(id, twin)| {
            twin.is_some_and(|twin| merge(design, costs, id, twin.signal.0, twin.inverted))
        })
        .count();
    conclude(design, costs, merged)
}

/// Merges the cells that compute the same of the same fanins. Returns the number merged.
pub fn merge_alike(design: &mut Committed, costs: &CellCosts) -> u64 {
    let mut seen: FxHashMap<Cut, (Id, bool)> = FxHashMap::default();
    let mut merged = 0;
    for id in fanins_first(&design.graph) {
        let (graph, node) = (&design.graph, design.graph[id]);
        if !node.op.mutable()
            || node.op.has_site()
            || node.fanins().iter().any(|&fanin| graph.fanout_list(fanin).count < 2)
        {
            continue;
        }
        let inputs = node.pins.map(|fanin| if fanin == 1 { (0, true) } else { (fanin, false) });
        let cut = Cut::new(node.op.function, &inputs[..node.fanins().len()]);
        let inverted = cut.function.get(0);
        match seen.entry(Cut { function: cut.function ^ Truth::constant(inverted), ..cut }) {
            Entry::Occupied(first) => {
                merged +=
                    usize::from(merge(design, costs, id, first.get().0, first.get().1 != inverted))
            }
            Entry::Vacant(vacant) => _ = vacant.insert((id, inverted)),
        }
    }
    conclude(design, costs, merged)
}

/// Replaces `id` by the earlier signal `first`, or by its complement, if the rules allow.
fn merge(design: &mut Committed, costs: &CellCosts, id: Id, first: Id, inverted: bool) -> bool {
    let graph = &design.graph;
    let (old, kept) = (graph[id].op, graph[first].op);
    let is_slower = design.timer.as_ref().is_some_and(|timer| {
        timer.latest(first) > timer.latest(id)
            || inverted && costs.inverter.is_none_or(|s| s.energy >= old.area)
    });
    if !old.mutable()
        || old.has_site()
        || old.shared
        || kept.kind == Kind::Free
        || kept.rules.private
        || is_slower
        || design.guard.as_ref().is_some_and(|guard| !guard.is_no_worse(first, id))
    {
        return false;
    }
    let inverter =
        costs.inverter.filter(|inverter| old.arity > 1 && inverter.energy <= old.energy());
    let top = match inverter {
        _ if !inverted => Top::Wire(first),
        Some(inverter) => costs.table.build(inverter, &[first], &mut |node| design.add(node)),
        None => return false,
    };
    design.merge(id, first, inverted, top)
}

fn conclude(design: &mut Committed, costs: &CellCosts, merged: usize) -> u64 {
    design.author = SHARE.name;
    let is_kept = design.conclude(costs, |_| true);
    log::debug!(
        "share: {merged} signals have twins; {}",
        if is_kept { "merged" } else { "not merged" }
    );
    if is_kept { merged as u64 } else { 0 }
}
