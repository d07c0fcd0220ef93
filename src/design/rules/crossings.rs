//! Finds the registers and memories that read a signal from another clock.
//!
//! Clocks that differ only by buffers, inverters and gating are one domain here. Logic gates a
//! clock if it reads no other, and one level of that clock decides its output. A multiplexer fails
//! that test, so its output is a domain of its own even if its other input clocks nothing else.

use crate::design::cells::behaviour::Clock;
use crate::design::hierarchy::flat::Owner;
use crate::design::hierarchy::links::Links;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::hash_map::Entry;

/// The domains that reach a net. A domain is known by the net at the root of its clock.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Domains {
    None,
    One(u32),
    Several,
}

/// The domain of the implied clock, which has no net.
const IMPLIED: u32 = u32::MAX;

/// The inputs of each register or store that is on a crossing, and its cell.
pub(crate) fn find(links: &Links) -> Vec<(Vec<u32>, Owner)> {
    let flat = links.flat;
    let registers = flat.registers.iter().map(|(register, owner)| {
        (
            register.clock,
            &register.next.inputs[..],
            std::slice::from_ref(&register.next.output),
            *owner,
        )
    });
    let all = registers.chain(
        flat.stores
            .iter()
            .map(|(store, owner)| (store.clock, &store.reads[..], &store.drives[..], *owner)),
    );
    let mut roots: FxHashMap<u32, u32> = FxHashMap::default();
    for net in all.clone().filter_map(|(clock, ..)| clock.pin()).filter(|&net| net > 2) {
        roots.entry(net).or_insert_with(|| root(links, net));
    }
    let is_gated =
        |net: u32| links.drivers.of(net).iter().any(|&link| (link as usize) < flat.gates.len());
    let reaching = spread(
        links,
        roots.values().filter(|&&root| !is_gated(root)).map(|&root| (root, root)),
        flat.gates.len() as u32,
    );
    // A register's output may as well be the enable of a clock that nothing else shows to be one.
    let states = FxHashSet::from_iter(flat.registers.iter().map(|found| found.0.next.output));
    let (mut stopped, mut parents) = (FxHashMap::default(), FxHashMap::default());
    for &root in roots.values().filter(|&&root| is_gated(root)) {
        if let Domains::One(parent) = reaching[root as usize]
            && !states.contains(&parent)
        {
            let stopped = stopped
                .entry(parent)
                .or_insert_with(|| [false, true].map(|value| decided(links, parent, value)));
            if stopped.iter().any(|nets| nets.contains_key(&root)) {
                parents.insert(root, parent);
            }
        }
    }
    let domain = |clock: Clock| match clock.pin().map(|net| roots.get(&net)) {
        Some(Some(root)) => Some(*parents.get(root).unwrap_or(root)),
        _ => (clock == Clock::Implied).then_some(IMPLIED),
    };
    let clocked = all
        .filter_map(|(clock, reads, drives, owner)| Some((domain(clock)?, reads, drives, owner)));
    let outputs = clocked
        .clone()
        .flat_map(|(domain, _, drives, _)| drives.iter().map(move |&net| (net, domain)));
    let domains = spread(links, outputs, flat.links());
    let crossing = clocked.filter(|&(own, reads, drives, _)| {
        let is_foreign =
            |net: &u32| ![Domains::None, Domains::One(own)].contains(&domains[*net as usize]);
        reads.iter().any(|net| is_foreign(net) && drives != [*net])
    });
    crossing.map(|(_, reads, _, owner)| (reads.to_vec(), owner)).collect()
}

/// The net from which `net` comes through cells with one input.
pub(crate) fn root(links: &Links, net: u32) -> u32 {
    let before = |&net: &u32| match *links.drivers.of(net) {
        [link] => match *links.flat.link(link).0 {
            [input] => Some(input),
            _ => None,
        },
        _ => None,
    };
    std::iter::successors(Some(net), before).take(links.flat.len()).last().unwrap_or(net)
}

/// The nets whose values follow from `clock` being at `level`. A cell of unknown function with one
/// input counts as a buffer.
fn decided(links: &Links, clock: u32, level: bool) -> FxHashMap<u32, bool> {
    let mut values = FxHashMap::from_iter([(0, false), (1, true), (clock, level)]);
    let mut stack = vec![clock];
    while let Some(net) = stack.pop() {
        for &link in links.fanouts.of(net) {
            let (inputs, outputs, _) = links.flat.link(link);
            let mut read = inputs.iter().map(|input| values.get(input).copied());
            let value = match links.flat.gates.get(link as usize) {
                Some((gate, _)) => gate.function.decided_by(read),
                None => read.next().flatten().filter(|_| inputs.len() == 1),
            };
            let Some(value) = value else { continue };
            for &output in outputs {
                if let Entry::Vacant(entry) = values.entry(output) {
                    entry.insert(value);
                    stack.push(output);
                }
            }
        }
    }
    values
}

/// The domains that reach each net from `seeds`, through the first `through` links and any with
/// one input.
fn spread(links: &Links, seeds: impl Iterator<Item = (u32, u32)>, through: u32) -> Vec<Domains> {
    let mut domains = vec![Domains::None; links.flat.len()];
    let mut passed = vec![Domains::None; links.flat.links() as usize];
    let mut stack: Vec<(u32, Domains)> =
        seeds.map(|(net, domain)| (net, Domains::One(domain))).collect();
    let join = |known: &mut Domains, new: Domains| {
        let joined = if *known == Domains::None || *known == new { new } else { Domains::Several };
        std::mem::replace(known, joined) != joined
    };
    while let Some((net, new)) = stack.pop() {
        if join(&mut domains[net as usize], new) {
            for &link in links.fanouts.of(net) {
                let (inputs, outputs, _) = links.flat.link(link);
                if (link < through || inputs.len() == 1)
                    && join(&mut passed[link as usize], domains[net as usize])
                {
                    stack.extend(outputs.iter().map(|&output| (output, passed[link as usize])));
                }
            }
        }
    }
    domains
}
