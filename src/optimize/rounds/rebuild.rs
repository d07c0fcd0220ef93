//! Copies what some signals need out of a netlist, with signals standing in for others.

use crate::library::Library;
use crate::netlist::{Gate, Netlist, Node, Signal};

/// What has become of a signal.
#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Unseen,
    Open,
    Copied(Signal),
}

/// A netlist with the first `inputs` inputs of `pieces`, and an output for each of `roots`. Whatever
/// reads a signal reads its `substitute` instead, which may come later in `pieces` and have one of
/// its own. Returns `None` if that closes a cycle, or needs a further input.
pub fn rebuild(
    pieces: &Netlist,
    library: &Library,
    inputs: usize,
    roots: impl IntoIterator<Item = Signal>,
    substitute: impl Fn(Signal) -> Signal,
) -> Option<Netlist> {
    let (mut copy, mut visits) = (Netlist::new(), vec![Visit::Unseen; pieces.nodes().len()]);
    visits[..2].copy_from_slice(&[Signal::ZERO, Signal::ONE].map(Visit::Copied));
    for input in &pieces.inputs()[..inputs] {
        visits[input.index()] = Visit::Copied(copy.add_input());
    }
    let resolve = |mut signal: Signal| {
        while substitute(signal) != signal {
            signal = substitute(signal);
        }
        signal
    };
    let copied = |visits: &[Visit], signal: Signal| match visits[resolve(signal).index()] {
        Visit::Copied(signal) => Some(signal),
        _ => None,
    };
    let mut stack = Vec::new();
    for root in roots {
        stack.extend(copied(&visits, root).is_none().then(|| resolve(root)));
        while let Some(&signal) = stack.last() {
            let Node::Gate(gate) = &pieces[signal] else { return None };
            visits[signal.index()] = Visit::Open;
            if let Some(&fanin) = gate.fanins.iter().find(|&&f| copied(&visits, f).is_none()) {
                if visits[resolve(fanin).index()] == Visit::Open {
                    return None;
                }
                stack.push(resolve(fanin));
                continue;
            }
            let fanins = gate.fanins.iter().filter_map(|&f| copied(&visits, f));
            let fanins: crate::netlist::Fanins = fanins.collect();
            let first = Signal(signal.0 - u32::from(gate.pin));
            for output in (0..library[gate.cell].outputs.len()).map(|pin| first.pin(pin)) {
                let gate = Gate { fanins: fanins.clone(), ..*pieces[output].gate()? };
                visits[output.index()] = Visit::Copied(copy.add_gate(gate));
            }
            stack.pop();
        }
        copy.add_output(copied(&visits, root)?);
    }
    Some(copy)
}

/// The signals of the outputs of `netlist`.
pub fn ends(netlist: &Netlist) -> impl Iterator<Item = Signal> {
    netlist.outputs().iter().map(|output| output.signal)
}
