//! Finds the registers and memories that read a signal from another clock.
//!
//! Clocks that differ only by buffers, inverters and gating are one domain here.

use crate::design::cells::behaviour::Clock;
use crate::design::hierarchy::flat::Owner;
use crate::design::hierarchy::links::Links;
use rustc_hash::FxHashMap;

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
    // A gated clock belongs to the one clock that its gate reads.
    let is_gated =
        |net: u32| links.drivers.of(net).iter().any(|&link| (link as usize) < flat.gates.len());
    let reaching = spread(
        links,
        roots.values().filter(|&&root| !is_gated(root)).map(|&root| (root, root)),
        flat.gates.len() as u32,
    );
    let domain = |clock: Clock| match clock.pin().map(|net| roots.get(&net)) {
        Some(Some(&root)) => {
            Some(if let Domains::One(parent) = reaching[root as usize] { parent } else { root })
        }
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
fn root(links: &Links, net: u32) -> u32 {
    let before = |&net: &u32| match *links.drivers.of(net) {
        [link] => match *links.flat.link(link).0 {
            [input] => Some(input),
            _ => None,
        },
        _ => None,
    };
    std::iter::successors(Some(net), before).take(links.flat.len()).last().unwrap_or(net)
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
            for &link in links.readers.of(net) {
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
