//! Finds which signals of a result have the function of a signal of the input.

use crate::equivalence::twins_across;
use crate::netlist::derived::Derived;
use crate::netlist::{Gate, Netlist, Rules, Signal};
use crate::optimize::tuning::map::{TRACED_SIGNALS, TRACING};
use crate::optimize::tuning::work;
use rustc_hash::FxHashMap;

/// Adds to the origins of `new` those that the search lost track of, and returns the inverse: for
/// each signal of `old`, the one whose origin it is.
pub fn complete(old: &Netlist, new: &mut Derived) -> Vec<Option<Signal>> {
    let Derived { netlist, origins } = new;
    let mut images = vec![None; old.nodes().len()];
    for (signal, origin) in (0..).map(Signal).zip(origins.iter()) {
        origin.inspect(|origin| images[origin.index()] = Some(signal));
    }
    let is_plain = |netlist: &Netlist, signal: Signal| {
        netlist[signal].gate().is_some_and(|gate| gate.rules == Rules::default())
    };
    let lost = old.gates().filter(|(signal, _)| images[signal.index()].is_none());
    let lost: FxHashMap<&Gate, Signal> = lost.map(|(signal, gate)| (gate, signal)).collect();
    let mut link = |origins: &mut [Option<Signal>], origin: Signal, signal: Signal| {
        if origins[signal.index()].is_none()
            && images[origin.index()].is_none()
            && is_plain(old, origin)
            && is_plain(netlist, signal)
        {
            (origins[signal.index()], images[origin.index()]) = (Some(origin), Some(signal));
        }
    };
    for (before, after) in old.outputs().iter().zip(netlist.outputs()) {
        link(origins, before.signal, after.signal);
    }
    let is_worth_proving = old.nodes().len() <= TRACED_SIGNALS && origins.contains(&None);
    let twins = if is_worth_proving {
        twins_across(old, netlist, TRACING / work::PROOF_STEP, &|| false)
    } else {
        Vec::new()
    };
    for (signal, gate) in netlist.gates() {
        let fanins = gate.fanins.iter().map(|fanin| origins[fanin.index()]).collect::<Option<_>>();
        if let Some(&origin) = fanins.and_then(|fanins| lost.get(&Gate { fanins, ..*gate })) {
            link(origins, origin, signal);
        }
        if let Some(Some(twin)) =
            twins.get(signal.index()).filter(|twin| twin.is_some_and(|twin| !twin.inverted))
        {
            link(origins, twin.signal, signal);
        }
    }
    images
}

/// Whether `signal` of `new` is the gate at `origin` of `old`, untouched.
pub fn is_copy(old: &Netlist, origin: Signal, new: &Derived, signal: Signal) -> bool {
    let (Some(before), Some(after)) =
        (old.nodes().get(origin.index()).and_then(|node| node.gate()), new.netlist[signal].gate())
    else {
        return false;
    };
    let fanins = after.fanins.iter().map(|fanin| new.origins[fanin.index()]).collect::<Option<_>>();
    new.origins[signal.index()] == Some(origin)
        && fanins.is_some_and(|fanins| Gate { fanins, ..*after } == *before)
}
