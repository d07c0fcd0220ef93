//! From a netlist to an editable subcircuit, and back.

use super::cut::Subcircuit;
use super::guard::Guard;
use super::timer::Timer;
use crate::library::Library;
use crate::netlist::derived::Derived;
use crate::netlist::{self, Gate, Netlist, Signal};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::cone::Cone;
use crate::optimize::graph::editable::{Graph, Id, Kind, NONE, Node, Op};
use crate::optimize::graph::layout::FAR;
use crate::optimize::objective::{Objective, Score};
use crate::optimize::stats::UNREAD;
use crate::optimize::tuning::UNIT;
use crate::optimize::tuning::layout::{COSTLIEST_WIRE, FAR_WIRE, LUT_WIRE, LUT_WIRE_FROM};
use rustc_hash::FxHashMap;

/// The graph of `netlist`. Each signal takes the place of its own number.
pub fn graph_of(netlist: &Netlist, costs: &CellCosts) -> Graph {
    let mut graph = Graph::default();
    graph.clear();
    for node in &netlist.nodes()[2..] {
        graph.push(match node {
            netlist::Node::Gate(gate) => {
                let pins =
                    std::array::from_fn(|pin| gate.fanins.get(pin).map_or(0, |fanin| fanin.0));
                Node { op: costs.op_of(gate), pins }
            }
            _ => Node::new(Op::plain(Kind::Source), &[]),
        });
    }
    for output in netlist.outputs() {
        graph.push(Node::new(Op::plain(Kind::Sink), &[output.signal.0]));
    }
    graph
}

/// Opens `start` for editing. Each signal has its own number as its place and as its home.
pub fn open(start: &Derived, costs: &CellCosts, objective: &Objective) -> Subcircuit {
    let mut subcircuit = Subcircuit::default();
    subcircuit.graph = graph_of(&start.netlist, costs);
    subcircuit.homes.extend(0..start.netlist.nodes().len() as Id);
    let graph = &mut subcircuit.graph;
    let area = graph.area;
    graph.sweep_all();
    subcircuit.savings.insert(UNREAD, area - graph.area);
    if objective.is_placed() {
        let (size, least) =
            (graph.size as f32 / 1000.0, if costs.is_lut() { LUT_WIRE } else { 0.0 });
        let least = least * (graph.size as f32 / LUT_WIRE_FROM).min(1.0).powi(2);
        let far = (FAR_WIRE * size * size.sqrt().sqrt()).clamp(least, COSTLIEST_WIRE);
        graph.lay_out((far * UNIT as f32 * 1024.0 / FAR) as i64);
    }
    subcircuit.bar = Score::UNBEATABLE;
    subcircuit.commit();
    subcircuit.guard = objective
        .restrictions
        .as_ref()
        .map(|restrictions| Guard::open(&subcircuit.graph, start, restrictions));
    let mut timers = objective.views.iter().map(|view| Timer::open(&subcircuit.graph, costs, view));
    (subcircuit.timer, subcircuit.built) = (timers.next(), timers.next());
    follow_corners(&mut subcircuit, costs, objective);
    subcircuit
}

/// Gives a whole `design` a timer for each corner that has come to bind since it last got any.
pub fn follow_corners(design: &mut Subcircuit, costs: &CellCosts, objective: &Objective) {
    let new = objective.binding_corners().into_iter().skip(design.corners.len());
    design.corners.extend(new.map(|view| Timer::open(&design.graph, costs, view)));
}

/// The netlist that `subcircuit` has become since it was [opened](open) from `original`.
pub fn close(subcircuit: &Subcircuit, original: &Netlist, library: &Library) -> Derived {
    let graph = &subcircuit.graph;
    let mut derived = Derived::with_inputs(original.inputs().iter().copied());
    let mut signals = vec![Signal::ZERO; graph.places()];
    signals[1] = Signal::ONE;
    for (input, &signal) in original.inputs().iter().zip(derived.netlist.inputs()) {
        signals[input.index()] = signal;
    }
    let mut instances: FxHashMap<_, Signal> = FxHashMap::default();
    for id in fanins_first(graph).into_iter().filter(|&id| graph[id].op.kind == Kind::Logic) {
        let Node { op, pins } = graph[id];
        let fanins = &pins.map(|fanin| signals[fanin as usize])[..op.arity.into()];
        let netlist = &mut derived.netlist;
        let mut add = || match library[op.cell].outputs.len() {
            1 => netlist
                .add_gate(Gate { rules: op.rules, ..Gate::new(op.cell, op.function, fanins) }),
            _ => {
                let first = netlist.add_cell(library, op.cell, fanins);
                netlist.set_rules(first, op.rules);
                first
            }
        };
        // The outputs of a fixed instance never leave their consecutive places.
        let site = if op.rules.fixed { id - Id::from(op.pin) } else { NONE };
        let first = match library[op.cell].outputs.len() {
            1 => add(),
            _ => *instances.entry((op.cell, pins, site)).or_insert_with(add),
        };
        let home = subcircuit.homes[id as usize];
        signals[id as usize] = first.pin(op.pin.into());
        derived.trace(signals[id as usize], (home != NONE).then_some(Signal(home)));
    }
    for (sink, output) in graph.select(|op| op.kind == Kind::Sink).zip(original.outputs()) {
        derived.netlist.add_output_in(signals[graph[sink].pins[0] as usize], output.group);
    }
    derived
}

/// Every node that a sink or an immortal cell needs, fanins first.
pub fn fanins_first(graph: &Graph) -> Vec<Id> {
    let mut cone = Cone::default();
    cone.reset(graph);
    let cells = graph.select(|op| op.kind == Kind::Logic && op.immortal());
    for root in graph.select(|op| op.kind == Kind::Sink).chain(cells) {
        cone.add_fanins(graph, root);
    }
    cone.order
}

/// What `graph` computes, for a proof: fixed cells are cut as in [`Derived::with_fixed_cut`].
pub fn as_netlist(graph: &Graph) -> Netlist {
    with_signals(graph).0
}

/// The same, and the signal of each place.
pub fn with_signals(graph: &Graph) -> (Netlist, Vec<Signal>) {
    let mut netlist = Netlist::new();
    let mut signals = vec![Signal::ZERO; graph.places()];
    signals[1] = Signal::ONE;
    let fixed = || graph.select(|op| op.rules.fixed);
    for id in graph.select(|op| op.kind == Kind::Source).chain(fixed()) {
        signals[id as usize] = netlist.add_input();
    }
    for id in fanins_first(graph).into_iter().filter(|&id| graph[id].op.mutable()) {
        let Node { op, pins } = graph[id];
        let fanins = pins.map(|fanin| signals[fanin as usize]);
        signals[id as usize] = netlist.add_lut(op.cell, op.function, &fanins[..op.arity.into()]);
    }
    for id in graph.select(|op| op.kind == Kind::Sink).chain(fixed()) {
        graph[id].fanins().iter().for_each(|&fanin| netlist.add_output(signals[fanin as usize]));
    }
    (netlist, signals)
}
