//! Puts a circuit from the solver in the place of a window.

use super::canon::Canon;
use super::window::Window;
use crate::netlist::{self, Netlist};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::editable::{Graph, Id, Node, Op};

/// The area of `circuit`.
pub fn area_of(circuit: &Netlist, costs: &CellCosts) -> i64 {
    circuit.instances().map(|(_, gate)| i64::from(costs.op_of(gate).area)).sum()
}

impl Window {
    /// Installs `circuit`, whose ports are those of `canon`, or else the window's own.
    pub fn install(
        &self,
        graph: &mut Graph,
        costs: &CellCosts,
        canon: Option<&Canon>,
        circuit: &Netlist,
    ) {
        let widen = |(port, flip): (u8, bool)| (usize::from(port), flip);
        let input = |at: usize| canon.map_or((at, false), |canon| widen(canon.inputs[at]));
        let output = |at: usize| canon.map_or((at, false), |canon| widen(canon.outputs[at]));
        // A cell that drives an inverted output is built inverted, and its fanouts allow for that.
        let mut signals = vec![(0, false); circuit.nodes().len()];
        for (at, port) in circuit.outputs().iter().enumerate() {
            signals[port.signal.index()].1 = output(at).1;
        }
        for (index, node) in circuit.nodes().iter().enumerate() {
            signals[index] = match node {
                netlist::Node::Constant(value) => ((*value).into(), false),
                netlist::Node::Input(position) => {
                    let (port, flip) = input(*position as usize);
                    (self.inputs[port], flip)
                }
                netlist::Node::Gate(gate) => {
                    let pins: [(Id, bool); 6] = std::array::from_fn(|pin| {
                        gate.fanins.get(pin).map_or((0, false), |f| signals[f.index()])
                    });
                    let function =
                        (0..6).filter(|&pin| pins[pin].1).fold(gate.function, |f, pin| f.flip(pin));
                    let is_inverted = signals[index].1;
                    let op = Op {
                        function: if is_inverted { !function } else { function },
                        ..costs.op_of(gate)
                    };
                    (
                        add(graph, costs, op, &pins.map(|pin| pin.0)[..gate.fanins.len()]),
                        is_inverted,
                    )
                }
            };
        }
        for (at, port) in circuit.outputs().iter().enumerate() {
            let ((mut id, is_inverted), (position, flip)) =
                (signals[port.signal.index()], output(at));
            if let Some(inverter) = costs.inverter.filter(|_| is_inverted != flip) {
                id = match id {
                    0 | 1 => 1 - id,
                    _ => costs
                        .table
                        .build(inverter, &[id], &mut |node| graph.add(node))
                        .finish(|node| graph.add(node)),
                };
            }
            graph.substitute(self.outputs[position], id);
        }
    }
}

/// Adds `op`, as another cell if inversions have made its function one that its own cell lacks.
fn add(graph: &mut Graph, costs: &CellCosts, op: Op, fanins: &[Id]) -> Id {
    let cell = &costs.library[op.cell];
    if cell.programmable || cell.outputs[usize::from(op.pin)].function == op.function {
        return graph.add(Node::new(op, fanins));
    }
    let structure =
        costs.table.exact(op.function, fanins.len()).expect("the library inverts freely");
    costs.table.build(structure, fanins, &mut |node| graph.add(node)).finish(|node| graph.add(node))
}
