//! The changes that give a module the cells of a choice.

use super::menu::{Choice, Make, Menu};
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::{Module, Net};
use crate::netlist::Signal;
use crate::revise::bench::Bench;
use crate::revise::proposal::Proposal;
use rustc_hash::FxHashMap;

/// One proposal for all of `choice`, if it saves anything. A signal that the module has keeps its net.
pub(in crate::revise) fn proposal(bench: &Bench, menu: &Menu, choice: &Choice) -> Option<Proposal> {
    let circuit = bench.circuit;
    let own = |at: usize| {
        menu.slots[at].old.and_then(|old| circuit.element(old)).map_or(&[][..], |it| &it.instances)
    };
    let chosen =
        || choice.iter().enumerate().filter_map(|(at, it)| Some((at, &menu.offers[(*it)?])));
    // A new cell inherits its place in the source from the cell that it replaces, or else from a fanout.
    let mut heirs = Vec::from_iter((0..choice.len()).map(|at| own(at).first().copied()));
    for (at, offer) in chosen().rev() {
        offer.needs().for_each(|need| heirs[need.index()] = heirs[need.index()].or(heirs[at]));
    }
    let mut nets =
        Vec::from_iter(menu.slots.iter().map(|slot| slot.old.map(|old| circuit.nets[old.index()])));
    let mut net = |slot: Signal| *nets[slot.index()].get_or_insert_with(|| bench.net());
    let (mut edit, mut watched) = (Edit::new(), Vec::new());
    // The slots on the outputs of each cell that has several.
    let mut shared: FxHashMap<Signal, [Option<Signal>; 2]> = FxHashMap::default();
    for (at, offer) in chosen() {
        if let (Some(site), Some(gate)) = (offer.site, &offer.gate) {
            shared.entry(site).or_default()[usize::from(gate.pin)].get_or_insert(Signal(at as u32));
        }
    }
    for (at, offer) in chosen().filter(|it| !matches!(it.1.make, Make::Old | Make::Nothing)) {
        let (slot, gate) = (Signal(at as u32), offer.gate.as_ref()?);
        let cells = if let Make::Majority([a, b, input]) = offer.make {
            vec![circuit.family?.write_majority([net(a), net(b)], net(input), net(slot))?]
        } else {
            let outputs = match offer.site.filter(|_| circuit.library[gate.cell].outputs.len() > 1)
            {
                Some(site) if shared[&site].iter().flatten().next() != Some(&slot) => continue,
                Some(site) => {
                    shared[&site].map(|it| it.map_or_else(|| bench.net(), &mut net)).to_vec()
                }
                None => vec![net(slot)],
            };
            let fanins = Vec::from_iter(gate.fanins.iter().map(|&fanin| net(fanin)));
            bench.with_nets(|next| circuit.write(gate, [&fanins, &outputs], next))
        };
        edit.extend(cells.into_iter().map(|instance| Change::Add { instance, heir_of: heirs[at] }));
        watched.push(net(slot));
    }
    let goes = |&at: &usize| choice[at].is_none_or(|offer| menu.offers[offer].make != Make::Old);
    edit.extend((0..choice.len()).filter(goes).flat_map(own).copied().map(Change::Remove));
    let cost = |module: &Module| {
        let own = bench.terms.extractor.excerpt(module, circuit.family);
        own.netlist.cost(&own.library)
    };
    let gain = cost(bench.module) - cost(&bench.module.changed_by(&edit));
    let key =
        watched.iter().copied().find(|net| net.0 < bench.module.nets).unwrap_or(Net::UNDEFINED);
    (gain > 0.0).then(|| Proposal::new(key, gain, edit, watched))
}
