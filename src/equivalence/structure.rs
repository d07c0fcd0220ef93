//! Shows in linear time that two netlists are the same gates, whatever the order of the gates and
//! of their pins, and wherever their inverters, buffers and constants stand.

use crate::netlist::{Netlist, Node};
use crate::truth::Truth;
use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

/// Twice the number of a class of equal signals, plus one for their complement. Class 0 is false.
type Literal = u32;

/// The gates met so far in normal form: rising classes that all matter, and false on the first row.
struct Classes {
    gates: FxHashMap<(Truth, [u32; 6]), u32>,
    inputs: u32,
}

/// Whether each output is built the same way in both. If not, they may still be equivalent.
pub fn is_same(first: &Netlist, second: &Netlist) -> bool {
    let mut classes = Classes { gates: FxHashMap::default(), inputs: first.inputs().len() as u32 };
    classes.gates.reserve(first.nodes().len());
    first.inputs().len() == second.inputs().len()
        && classes.outputs(first) == classes.outputs(second)
}

impl Classes {
    fn outputs(&mut self, netlist: &Netlist) -> Vec<Literal> {
        let mut literals: Vec<Literal> = Vec::with_capacity(netlist.nodes().len());
        for node in netlist.nodes() {
            literals.push(match node {
                Node::Constant(value) => (*value).into(),
                Node::Input(position) => 2 * (position + 1),
                Node::Gate(gate) => self
                    .gate(gate.function, gate.fanins.iter().map(|f| literals[f.index()]).collect()),
            });
        }
        netlist.outputs().iter().map(|output| literals[output.signal.index()]).collect()
    }

    fn gate(&mut self, function: Truth, fanins: ArrayVec<Literal, 6>) -> Literal {
        let mut classes: ArrayVec<u32, 6> = fanins.iter().map(|fanin| fanin / 2).collect();
        classes.sort_unstable();
        let value = |fanin: &Literal| {
            let variable = Truth::var(classes.partition_point(|&class| class < fanin / 2));
            (variable & Truth::constant(*fanin > 1)) ^ Truth::constant(fanin % 2 == 1)
        };
        let mut function = function.compose(&fanins.iter().map(value).collect::<ArrayVec<_, 6>>());
        for position in (0..classes.len()).rev() {
            if !function.depends_on(position) {
                function = function.remove(position);
                classes.remove(position);
            }
        }
        let inverted = function.get(0);
        let class = match classes[..] {
            [] => 0,
            [only] => only,
            _ => {
                let pins = std::array::from_fn(|pin| classes.get(pin).copied().unwrap_or(0));
                let next = 1 + self.inputs + self.gates.len() as u32;
                *self.gates.entry((function ^ Truth::constant(inverted), pins)).or_insert(next)
            }
        };
        2 * class + u32::from(inverted)
    }
}
