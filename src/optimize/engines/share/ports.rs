//! Rebuilds wide multiplexers, such as the read ports of a register file, all bits at once.
//!
//! A tree of two-way multiplexers pays for a whole multiplexer for each datum. Under a decoded
//! address, each takes one AND and a share of an OR. No step between the two is a gain, so neither the
//! walk nor the votes get there.

use super::selection::{Finder, Selection};
use super::sums::{Decoder, Form, Sums};
use super::supply::{Round, keep_those_that_pay};
use crate::netlist::protections::Read;
use crate::netlist::{Netlist, Signal};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::cells::structures::Top;
use crate::optimize::graph::editable::Id;
use crate::optimize::subcircuit::netlists::graph_of;
use crate::optimize::tuning::share::{LINE, WORDS};
use crate::optimize::tuning::work;

/// The selections of `netlist` that are as wide as the read ports of memories.
pub fn memory_reads(netlist: &Netlist, costs: &CellCosts) -> Vec<Read> {
    let selections = Finder::new(&graph_of(netlist, costs)).find_all().into_iter();
    let read = |selection: Selection| Read {
        output: Signal(selection.cells[0]),
        address: selection.address.into_iter().map(Signal).collect(),
        lines: selection.choices.iter().map(|choice| choice.1).collect(),
    };
    selections.filter(|selection| selection.choices.len() >= WORDS).map(read).collect()
}

/// Decodes each address for the selections that pay for its lines between them.
pub fn decode_addresses(round: &mut Round) {
    let mut finder = Finder::new(&round.part.graph);
    let mut selections = finder.find_all();
    round.work += finder.work;
    selections.iter_mut().filter(|it| it.choices.len() >= WORDS).for_each(Selection::split_gate);
    selections.sort_by(|a, b| a.address.cmp(&b.address));
    let groups = selections.chunk_by(|a, b| a.address == b.address);
    let mut groups = groups.filter(|group| group.len() > 1).peekable();
    if groups.peek().is_none() {
        return;
    }
    // Wide cells and weak lines are the cheapest and the slowest.
    let (cheap, quick) = (Sums::new(round.costs, 4), Sums::new(round.costs, 3));
    let ways = [(&cheap, 3, 0), (&cheap, 3, 1), (&cheap, 3, 2), (&quick, 2, 2)];
    let ways = &ways[..if round.costs.loaded && round.part.is_timed() { ways.len() } else { 1 }];
    let stop = round.stop;
    for group in groups.take_while(|_| !stop()) {
        let stands = |it: &&Selection| {
            let data = it.choices.iter().map(|choice| choice.0.0).chain(it.gate.map(|gate| gate.0));
            !it.cells.iter().chain(&it.address).copied().chain(data).any(|id| round.is_gone(id))
        };
        let group: Vec<&Selection> = group.iter().filter(stands).collect();
        // Quicker ways are costlier, so they are tried only if the limits reject a gain.
        let mut ways = ways.iter().take_while(|_| !stop());
        _ = ways.any(|&way| decode(round, &group, way) != Ending::Turned);
    }
}

/// What has come of one way to rebuild a group.
#[derive(PartialEq)]
enum Ending {
    Kept,
    /// It does not pay.
    Useless,
    /// By a limit, or by the price of its paths or wires.
    Turned,
}

/// Rebuilds those of `group` that pay, in the form that suits them best. A way has its ORs, the most
/// products in a cell, and the strength of its lines.
fn decode(
    round: &mut Round,
    group: &[&Selection],
    (sums, products, strength): (&Sums, usize, u32),
) -> Ending {
    let graph = &round.part.graph;
    let old =
        |it: &Selection| it.cells.iter().map(|&id| i64::from(graph[id].op.energy())).sum::<i64>();
    let gains = |form: Form| {
        group.iter().filter_map(move |&it| Some((it, old(it) - sums.energy(it, form)?)))
    };
    let best =
        Form::all(products).max_by_key(|&form| gains(form).map(|gain| gain.1.max(0)).sum::<i64>());
    let Some(form) = best else { return Ending::Useless };
    let mut paying: Vec<(&Selection, i64)> = gains(form).collect();
    keep_those_that_pay(
        &mut paying,
        |it| (it.1, form.lines(it.0).collect()),
        |_| Some(LINE * (1 + i64::from(strength))),
    );
    round.work += work::VOTE * group.iter().map(|it| it.choices.len() as u64).sum::<u64>();
    let Some((first, _)) = paying.first() else { return Ending::Useless };
    let before = round.part.score();
    let mut decoder = Decoder::new(round.part, round.costs, &first.address, strength);
    // Every sum is built before a root is replaced, since that may be a datum of another.
    let tops: Vec<Option<Id>> =
        paying.iter().map(|it| sums.build(it.0, form, &mut decoder)).collect();
    for ((selection, _), top) in paying.iter().zip(tops) {
        round.work += work::REWRITE * selection.cells.len() as u64;
        top.inspect(|&top| _ = round.part.merge(selection.cells[0], top, false, Top::Wire(top)));
    }
    let is_kept = round.conclude(before);
    log::debug!(
        "share: {} multiplexers of {} choices under a decoder are {}kept",
        paying.len(),
        first.choices.len(),
        if is_kept { "" } else { "not " }
    );
    if is_kept { Ending::Kept } else { Ending::Turned }
}
