//! The ways in which one library cell can be wired to a row of distinct signals.
//!
//! Every order of a cell's pins that gives another function is a kind of its own. So the fabric
//! can always keep a cell's fanins sorted, and inputs that commute cost the search nothing.

use crate::exact::settings::Topology;
use crate::library::{Cell, CellId};
use crate::truth::Truth;
use arrayvec::ArrayVec;

/// What a pin of the library cell is connected to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pin {
    Fanin { index: usize, inverted: bool },
    Constant(bool),
}

/// One output of a kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Port {
    /// The value as a function of the kind's fanins.
    pub function: Truth,
    /// The output pin of the library cell that has this value, or its complement.
    pub pin: usize,
    pub inverted: bool,
}

/// One setting of the universal cell.
#[derive(Clone, Debug)]
pub struct Kind {
    pub cell: CellId,
    /// The cost, in the basis's unit.
    pub cost: i64,
    /// The number of fanins.
    pub arity: usize,
    /// Whether the one port may have any function of the fanins.
    pub programmable: bool,
    pub pins: ArrayVec<Pin, 6>,
    /// The outputs, sorted by function.
    pub ports: ArrayVec<Port, 6>,
}

impl Kind {
    /// The cell as the library has it.
    pub fn of(id: CellId, cell: &Cell, cost: i64) -> Self {
        let arity = cell.inputs.len();
        let port = |pin: usize| Port { function: cell.outputs[pin].function, pin, inverted: false };
        Self {
            cell: id,
            cost,
            arity,
            programmable: false,
            pins: (0..arity).map(|index| Pin::Fanin { index, inverted: false }).collect(),
            ports: (0..cell.outputs.len()).map(port).collect(),
        }
    }

    /// A LUT that computes `function`, or any function, of its first `arity` pins.
    pub fn lut(cell: CellId, cost: i64, arity: usize, function: Option<Truth>) -> Self {
        let port = Port { function: function.unwrap_or_default(), pin: 0, inverted: false };
        let (pins, ports) = (ArrayVec::new(), [port].into_iter().collect());
        Self { cell, cost, arity, programmable: function.is_none(), pins, ports }
    }

    pub fn functions(&self) -> ArrayVec<Truth, 6> {
        self.ports.iter().map(|port| port.function).collect()
    }

    /// The number of pins that are tied to a constant.
    pub fn ancillae(&self) -> usize {
        self.pins.iter().filter(|pin| matches!(pin, Pin::Constant(_))).count()
    }

    /// Whether the kind is a one-input cell that inverts.
    pub fn is_inverter(&self) -> bool {
        self.arity == 1 && self.ports.len() == 1 && self.ports[0].function == !Truth::var(0)
    }

    /// The kind with `wire(index)` connected in the place of each fanin.
    pub fn rewire(&self, wire: impl Fn(usize) -> Pin) -> Self {
        let value = |index: usize| match wire(index) {
            Pin::Fanin { index, inverted } => Truth::var(index) ^ Truth::constant(inverted),
            Pin::Constant(value) => Truth::constant(value),
        };
        let values: ArrayVec<Truth, 6> = (0..self.arity).map(value).collect();
        let mut kind = self.clone();
        kind.ports.iter_mut().for_each(|port| port.function = port.function.compose(&values));
        for pin in &mut kind.pins {
            if let Pin::Fanin { index, inverted: outer } = *pin {
                *pin = match wire(index) {
                    Pin::Fanin { index, inverted } => fanin(index, inverted != outer),
                    Pin::Constant(value) => Pin::Constant(value != outer),
                };
            }
        }
        kind
    }

    /// The kind without fanin `gone`, whose pins go to `to`, numbered as after the removal.
    fn without(&self, gone: usize, to: Pin) -> Self {
        let wire = |i: usize| if i == gone { to } else { fanin(i - usize::from(i > gone), false) };
        Self { arity: self.arity - 1, ..self.rewire(wire) }
    }

    /// The kinds one step away: two fanins exchanged or tied, or one inverted or made constant.
    pub fn neighbours(&self, topology: Topology, invert: bool, constants: bool) -> Vec<Self> {
        let mut all = Vec::new();
        for a in 0..self.arity {
            for b in 0..a {
                let other = |i: usize| if i == a || i == b { a + b - i } else { i };
                all.push(self.rewire(|i| fanin(other(i), false)));
                if topology != Topology::Network {
                    all.push(self.without(a, fanin(b, false)));
                }
            }
            if invert {
                all.push(self.rewire(|i| fanin(i, i == a)));
            }
            // Where constants are counted, a cell may be there only to make more of them.
            if constants && (self.arity > 1 || topology == Topology::Network) {
                all.extend([false, true].map(|value| self.without(a, Pin::Constant(value))));
            }
        }
        all
    }

    /// Drops the ports and fanins that are of no use in `topology`, and sorts the rest. With
    /// `normal`, ports are inverted to be false where all fanins are.
    pub fn tidy(mut self, topology: Topology, normal: bool) -> Self {
        for port in self.ports.iter_mut().filter(|port| normal && port.function.get(0)) {
            (port.function, port.inverted) = (!port.function, !port.inverted);
        }
        self.ports.sort_unstable();
        if topology == Topology::Network {
            return self;
        }
        let mut last = None;
        self.ports.retain(|&mut Port { function, .. }| {
            let copy = last.replace(function) == Some(function) || is_wire(function);
            !(is_constant(function) || copy && topology == Topology::Circuit)
        });
        for index in (0..self.arity).rev() {
            if self.arity > 1 && !self.ports.iter().any(|port| port.function.depends_on(index)) {
                self = self.without(index, fanin(0, false));
            }
        }
        self.ports.sort_unstable();
        self
    }

    /// Whether the kind does anything that wires and its own ancillae could not.
    pub fn is_useful(&self) -> bool {
        let functions = self.functions();
        let constants = functions.iter().filter(|&&function| is_constant(function)).count();
        let wires = (0..self.arity).filter(|&i| functions.contains(&Truth::var(i))).count();
        constants > self.ancillae() || constants + wires < functions.len()
    }
}

fn fanin(index: usize, inverted: bool) -> Pin {
    Pin::Fanin { index, inverted }
}

fn is_constant(function: Truth) -> bool {
    function == Truth::ZERO || function == Truth::ONE
}

fn is_wire(function: Truth) -> bool {
    (0..Truth::MAX_INPUTS).any(|index| function == Truth::var(index))
}
