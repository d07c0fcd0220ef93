//! The released items of `netlist` and `timing`.

use arrayvec::ArrayVec;
use qsynth::library::{Cell, CellId, Library};
use qsynth::netlist::{Fanins, Gate, Netlist, Node, Output, Rules, Signal};
use qsynth::timing;
use qsynth::timing::{Arrival, PinDelay};
use qsynth::truth::{Truth, TruthTable};
use std::fmt::Debug;
use std::hash::Hash;
use std::ops::Index;

const _: fn(&Netlist, &Library) -> Vec<Arrival> = timing::arrivals;
fn timing_arrive(inputs: impl Iterator<Item = [f32; 2]>, delays: &[PinDelay]) -> [f32; 2] {
    timing::arrive(inputs, delays)
}
const _: fn(&Netlist, &Library) -> f32 = timing::delay;
const _: fn(&Netlist, &Library) -> Vec<f32> = timing::group_delays;
const _: fn(&Netlist, &Library) -> Vec<[f32; 2]> = timing::loads;
const _: fn(&Cell, usize, &[Arrival], [f32; 2], &mut [PinDelay]) -> Arrival = timing::propagate;
const _: fn([f32; 2], &PinDelay) -> [f32; 2] = timing::require;
same!(Fanins, ArrayVec<Signal, { Truth::MAX_INPUTS }>);

literal! { Gate;
    cell: CellId,
    pin: u8,
    function: Truth,
    fanins: Fanins,
    rules: Rules,
}
implements!(Gate: Send, Sync, Clone, Debug, PartialEq, Eq, Hash);
const _: fn(CellId, Truth, &[Signal]) -> Gate = Gate::new;
fn gate_eval(this: &Gate, value: impl Fn(Signal) -> u64) -> u64 {
    Gate::eval(this, value)
}

implements!(Netlist: Send, Sync, Clone, Debug, PartialEq, Default, Index<Signal, Output = Node>);
const _: fn() -> Netlist = Netlist::new;
const _: fn(&mut Netlist) -> Signal = Netlist::add_input;
const _: fn(&mut Netlist, Signal) = Netlist::add_output;
const _: fn(&mut Netlist, Signal, u8) = Netlist::add_output_in;
const _: fn(&mut Netlist, &Library, CellId, &[Signal]) -> Signal = Netlist::add_cell;
const _: fn(&mut Netlist, CellId, Truth, &[Signal]) -> Signal = Netlist::add_lut;
const _: fn(&mut Netlist, Gate) -> Signal = Netlist::add_gate;
const _: fn(&mut Netlist, Signal, Rules) = Netlist::set_rules;
const _: fn(&Netlist) -> &[Node] = Netlist::nodes;
const _: fn(&Netlist) -> &[Signal] = Netlist::inputs;
const _: fn(&Netlist) -> &[Output] = Netlist::outputs;
fn netlist_gates(this: &Netlist) -> impl DoubleEndedIterator<Item = (Signal, &Gate)> + Clone {
    Netlist::gates(this)
}
fn netlist_instances(this: &Netlist) -> impl DoubleEndedIterator<Item = (Signal, &Gate)> + Clone {
    Netlist::instances(this)
}
const _: fn(&Netlist, &Library) -> f64 = Netlist::cost;
const _: fn(&Netlist, &[u64]) -> Vec<u64> = Netlist::simulate;
const _: fn(&Netlist) -> Vec<TruthTable> = Netlist::truth_tables;

const _: fn(bool) -> Node = Node::Constant;
const _: fn(u32) -> Node = Node::Input;
const _: fn(Gate) -> Node = Node::Gate;
const _: fn(Node) = |value| match value {
    Node::Constant(..) | Node::Input(..) | Node::Gate(..) => {}
};
implements!(Node: Send, Sync, Clone, Debug, PartialEq, Eq);
const _: fn(&Node) -> Option<&Gate> = Node::gate;

literal! { Output;
    signal: Signal,
    group: u8,
}
implements!(Output: Send, Sync, Clone, Copy, Debug, PartialEq, Eq);

literal! { Rules;
    fixed: bool,
    private: bool,
    pinned: u8,
}
implements!(Rules: Send, Sync, Clone, Copy, Debug, Default, PartialEq, Eq, Hash);

const _: fn(u32) -> Signal = Signal;
implements!(Signal: Send, Sync, Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash);
const _: Signal = Signal::ZERO;
const _: Signal = Signal::ONE;
const _: fn(bool) -> Signal = Signal::constant;
const _: fn(Signal) -> bool = Signal::is_constant;
const _: fn(Signal) -> usize = Signal::index;
const _: fn(Signal, usize) -> Signal = Signal::pin;

literal! { Arrival;
    time: [f32; 2],
    slew: [f32; 2],
}
implements!(Arrival: Send, Sync, Clone, Copy, Debug, Default, PartialEq);
const _: Arrival = Arrival::NEVER;
const _: fn(&Arrival) -> f32 = Arrival::latest;

same!(PinDelay, [[f32; 2]; 2]);
