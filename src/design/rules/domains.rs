//! Gives each source of a module's logic a domain, so that no crossing and no loop can come of a change.
//!
//! A register's output is in the domain of its clock's net. An input port, and each output of any
//! other cell, is a domain of its own. If no pin reads a further domain, no crossing is new, and
//! no path is new from one box or port to another, whatever the paths inside the boxes and in the
//! modules around are.

use super::allowed::Allowed;
use crate::design::cells::behaviour::Clock;
use crate::design::hierarchy::module::{Direction, Net};
use crate::design::hierarchy::wiring::{Driver, Wiring};
use crate::design::logic::circuit::Circuit;
use crate::netlist::protections::Protections;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most bits that the domains of all signals may take. Past it, the input ports of a top module
/// share domains, neighbour with neighbour.
const MOST_BITS: usize = 1 << 31;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Domain {
    /// Of the registers on this clock, or on the implied one.
    Clock(Option<Net>),
    Own(Net),
    /// Of some input ports of a top module, by their positions.
    Ports(usize),
}

/// What an instance that is no part of the logic means to the nets that it reads.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fanout {
    /// Nothing comes of them, or its paths are in the netlist.
    Harmless,
    Register,
    Box,
}

/// Adds the domains of `circuit` to `protections`. The ports of a module that `is_top` lead nowhere.
pub(crate) fn add(
    circuit: &Circuit,
    is_top: bool,
    allowed: Allowed,
    protections: &mut Protections,
) {
    let (module, wiring) = (circuit.module, Wiring::new(circuit.module));
    let (mut is_logic, mut is_spanned) =
        (vec![false; module.instances.len()], FxHashSet::default());
    for (_, element) in &circuit.elements {
        element.instances.iter().for_each(|&index| is_logic[index as usize] = true);
        let outputs =
            element.outputs.iter().filter(|net| net.0 < module.nets && !element.is_logic());
        is_spanned.extend(outputs.filter(|_| circuit.family.is_some()).copied());
    }
    let mut domains: FxHashMap<Net, Option<Domain>> = FxHashMap::default();
    let mut fanouts = vec![Fanout::Harmless; is_logic.len()];
    for (index, instance) in module.instances.iter().enumerate().filter(|found| !is_logic[found.0])
    {
        let behaviour = circuit.catalog.behaviour(instance);
        let net = |pin: u32| instance.pins[pin as usize].net;
        let outputs = || {
            instance.pins.iter().filter(|pin| pin.direction != Direction::Input).map(|pin| pin.net)
        };
        let leads_nowhere = |net: Net| {
            is_spanned.contains(&net)
                || wiring.fanouts(net).is_empty() && (is_top || !wiring.is_exposed(net))
        };
        let is_plain = !behaviour.has_state()
            && !instance.submodule
            && (behaviour.paths.is_empty() || outputs().any(|net| is_spanned.contains(&net)));
        if is_plain && outputs().all(leads_nowhere) {
            domains.extend(outputs().map(|net| (net, None)));
        } else if behaviour.is_register() {
            fanouts[index] = Fanout::Register;
            let domain =
                |clock: Clock| (!allowed.crossings).then_some(Domain::Clock(clock.pin().map(net)));
            domains.extend(
                behaviour
                    .registers
                    .iter()
                    .map(|register| (net(register.next.output), domain(register.clock))),
            );
            if let [store] = &behaviour.stores[..] {
                domains.extend(store.drives.iter().map(|&pin| (net(pin), domain(store.clock))));
            }
        } else {
            fanouts[index] = Fanout::Box;
        }
    }
    let is_free = |fanout: Fanout| {
        fanout == Fanout::Harmless || fanout == Fanout::Register && allowed.crossings
    };
    if is_top && fanouts.iter().copied().all(is_free) {
        return;
    }
    let sharing = (module.ports.len() * circuit.nets.len()).div_ceil(MOST_BITS).max(1);
    for (position, port) in module
        .ports
        .iter()
        .enumerate()
        .filter(|(_, port)| is_top && port.direction == Direction::Input)
    {
        domains.insert(port.net, (!allowed.crossings).then_some(Domain::Ports(position / sharing)));
    }
    domains.retain(|&net, _| wiring.driver(net) != Driver::Contested);
    domains.extend(
        module
            .synchronized
            .iter()
            .filter(|_| !allowed.crossings)
            .map(|&net| (net, Some(Domain::Own(net)))),
    );

    let mut numbers: FxHashMap<Domain, u32> = FxHashMap::default();
    let arcs = || circuit.elements.iter().filter(|(_, element)| !element.is_logic());
    for signal in circuit.netlist.inputs().iter().copied().chain(arcs().map(|found| found.0)) {
        let net = circuit.nets[signal.index()];
        if let Some(domain) =
            domains.get(&net).copied().unwrap_or((net.0 < module.nets).then_some(Domain::Own(net)))
        {
            let next = numbers.len() as u32;
            protections.domains.insert(signal, *numbers.entry(domain).or_insert(next));
        }
    }
    protections.shape.domains = numbers.len().div_ceil(64);
    let frees = |instance: u32| is_logic[instance as usize] || is_free(fanouts[instance as usize]);
    for (position, net) in circuit.output_nets.iter().enumerate() {
        let is_seen = |net: &Net| {
            !is_top && wiring.is_exposed(*net)
                || !wiring.fanouts(*net).iter().all(|pin| frees(pin.instance))
        };
        protections.free_outputs.extend((!net.as_ref().is_some_and(is_seen)).then_some(position));
    }
    for (signal, element) in arcs().filter(|_| allowed.crossings) {
        let is_register = element
            .taps
            .first()
            .is_some_and(|tap| fanouts[tap.0.instance as usize] == Fanout::Register);
        protections.free_gates.extend(is_register.then_some(*signal));
    }
}
