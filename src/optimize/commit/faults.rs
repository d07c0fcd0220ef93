//! Faults that a test can have injected just before a check, on its own thread.

use super::stage::Stage;
use crate::netlist::Gate;
use crate::netlist::derived::Derived;
use crate::optimize::cells::structures::Top;
use crate::optimize::graph::editable::{Graph, Id, Kind};
use crate::truth::Truth;
use std::cell::RefCell;

thread_local! {
    static FAULT: RefCell<Option<(Stage, fastrand::Rng)>> = const { RefCell::new(None) };
}

/// Runs `test` with every change of `stage` made wrong, or at least different.
pub fn inject<T>(stage: Stage, test: impl FnOnce() -> T) -> T {
    FAULT.set(Some((stage, fastrand::Rng::with_seed(1))));
    let result = test();
    FAULT.set(None);
    result
}

fn strike(stage: Stage) -> Option<fastrand::Rng> {
    FAULT.with_borrow_mut(|fault| Some(fault.as_mut().filter(|fault| fault.0 == stage)?.1.fork()))
}

/// Spoils one node that the open transaction has written.
pub fn strike_graph(stage: Stage, graph: &mut Graph) {
    let Some(mut rng) = strike(stage) else { return };
    let edited = graph.edits().iter().map(|edit| edit.0).filter(|&id| graph[id].op.mutable());
    let Some(id) = rng.choice(edited.collect::<Vec<_>>()) else { return };
    let (mut node, arity) = (graph[id], graph[id].fanins().len());
    match rng.u8(..3) {
        0 if arity > 0 => node.pins[rng.usize(..arity)] = rng.u32(..2),
        1 => {
            node.op.function =
                node.op.function ^ Truth::from_bits(1 << rng.usize(..1 << arity), arity)
        }
        _ => node.op.function = !node.op.function,
    }
    graph.write(id, node);
}

/// Now and then proposes an input as the twin, and merges with that.
pub fn other_twin(graph: &Graph, twin: Id, top: Top) -> (Id, Top) {
    let is_struck = strike(Stage::Merge).is_some_and(|mut rng| rng.bool());
    let input = graph.select(|op| op.kind == Kind::Source).next().filter(|_| is_struck);
    input.map_or((twin, top), |input| (input, Top::Wire(input)))
}

/// Inverts the gate that drives the last output with a gate of its own.
pub fn strike_netlist(stage: Stage, derived: Derived) -> Derived {
    let Some(_) = strike(stage) else { return derived };
    let old = &derived.netlist;
    let victim = old.outputs().iter().rfind(|output| old[output.signal].gate().is_some());
    let netlist = old.with_gates(|signal, gate| {
        let is_victim = victim.is_some_and(|output| output.signal == signal);
        Gate { function: gate.function ^ Truth::constant(is_victim), ..gate.clone() }
    });
    Derived { netlist, ..derived }
}
