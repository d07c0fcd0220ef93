//! And-inverter graphs: the form in which wide logic is read, and any logic is written as AIGER.

use super::Netlist;
use super::node::{Gate, Node, Signal};
use crate::library::Library;
use crate::truth::Truth;
use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;
use std::ops::Not;

/// A node or its complement, numbered as in AIGER: the constant, the inputs, then the ANDs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(pub u32);

impl Literal {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn input(position: usize) -> Self {
        Self(2 * position as u32 + 2)
    }

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn inverted_if(self, invert: bool) -> Self {
        Self(self.0 ^ u32::from(invert))
    }
}

impl Not for Literal {
    type Output = Self;
    fn not(self) -> Self {
        self.inverted_if(true)
    }
}

/// A graph in which no two ANDs have the same fanins.
#[derive(Clone, Debug, Default)]
pub struct Aig {
    inputs: usize,
    /// The larger fanin comes first.
    ands: Vec<[Literal; 2]>,
    known: FxHashMap<[Literal; 2], Literal>,
    pub outputs: Vec<Literal>,
}

impl Aig {
    pub fn new(inputs: usize) -> Self {
        Self { inputs, ..Self::default() }
    }

    /// The graph of `netlist`.
    pub fn of(netlist: &Netlist) -> Self {
        let mut aig = Self::new(netlist.inputs().len());
        let literals = aig.add(netlist, |_, _| None);
        aig.outputs = netlist.outputs().iter().map(|out| literals[out.signal.index()]).collect();
        aig
    }

    /// Adds the logic of `netlist`, and returns the literal of each signal. A gate for which `cut`
    /// gives a literal is that literal.
    pub fn add(
        &mut self,
        netlist: &Netlist,
        mut cut: impl FnMut(Signal, &Gate) -> Option<Literal>,
    ) -> Vec<Literal> {
        let mut literals: Vec<Literal> = Vec::with_capacity(netlist.nodes().len());
        for (node, index) in netlist.nodes().iter().zip(0..) {
            literals.push(match node {
                Node::Constant(value) => Literal::FALSE.inverted_if(*value),
                Node::Input(position) => Literal::input(*position as usize),
                Node::Gate(gate) => cut(Signal(index), gate).unwrap_or_else(|| {
                    let fanins: ArrayVec<_, 6> =
                        gate.fanins.iter().map(|fanin| literals[fanin.index()]).collect();
                    self.function(Truth::from_bits(gate.function.0, fanins.len()), &fanins)
                }),
            });
        }
        literals
    }

    /// The fanins of every AND, in order.
    pub fn ands(&self) -> &[[Literal; 2]] {
        &self.ands
    }

    pub fn and(&mut self, a: Literal, b: Literal) -> Literal {
        let (high, low) = (a.max(b), a.min(b));
        if low == Literal::FALSE || low == !high {
            return Literal::FALSE;
        }
        if low == Literal::TRUE || low == high {
            return high;
        }
        *self.known.entry([high, low]).or_insert_with(|| {
            self.ands.push([high, low]);
            Literal(2 * (self.inputs + self.ands.len()) as u32)
        })
    }

    pub fn or(&mut self, a: Literal, b: Literal) -> Literal {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Literal, b: Literal) -> Literal {
        self.select(a, !b, b)
    }

    /// `high` where `choice` is true and `low` elsewhere.
    pub fn select(&mut self, choice: Literal, high: Literal, low: Literal) -> Literal {
        let (high, low) = (self.and(choice, high), self.and(!choice, low));
        self.or(high, low)
    }

    /// The ANDs that an output reads, fanins first, each with its node.
    pub fn live_ands(&self) -> Vec<(usize, [Literal; 2])> {
        let mut live = vec![false; self.node_count()];
        self.outputs.iter().for_each(|output| live[output.node()] = true);
        let mut ands = Vec::new();
        for (index, &fanins) in self.ands.iter().enumerate().rev() {
            let node = 1 + self.inputs + index;
            if live[node] {
                fanins.iter().for_each(|fanin| live[fanin.node()] = true);
                ands.push((node, fanins));
            }
        }
        ands.reverse();
        ands
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    pub fn node_count(&self) -> usize {
        1 + self.inputs + self.ands.len()
    }

    /// Adds the graph to `netlist` as foreign LUTs that read `inputs`, and returns its outputs.
    /// Inversions become part of the LUTs wherever they can.
    pub fn splice(
        &self,
        netlist: &mut Netlist,
        library: &mut Library,
        inputs: &[Signal],
    ) -> Vec<Signal> {
        let (single, double) = (library.foreign(1), library.foreign(2));
        let mut wanted = vec![[false; 2]; self.node_count()];
        self.outputs
            .iter()
            .for_each(|out| wanted[out.node()][usize::from(out.is_inverted())] = true);
        // Each node's signal, and whether that holds the node's complement.
        let mut signals = vec![(Signal::ZERO, false); self.node_count()];
        signals[1..].iter_mut().zip(inputs).for_each(|(slot, &input)| slot.0 = input);
        for (node, fanins) in self.live_ands() {
            let [(a, first), (b, second)] = [0, 1].map(|pin| {
                let fanin = fanins[1 - pin];
                let (signal, inverted) = signals[fanin.node()];
                (signal, Truth::var(pin) ^ Truth::constant(inverted != fanin.is_inverted()))
            });
            let inverted = wanted[node] == [false, true];
            let function = (first & second) ^ Truth::constant(inverted);
            signals[node] = (netlist.add_lut(double, function, &[a, b]), inverted);
        }
        let mut inverses = FxHashMap::from_iter([(Signal::ZERO, Signal::ONE)]);
        let outputs = self.outputs.iter().map(|output| match signals[output.node()] {
            (signal, inverted) if inverted == output.is_inverted() => signal,
            (signal, _) => *(inverses.entry(signal))
                .or_insert_with(|| netlist.add_lut(single, !Truth::var(0), &[signal])),
        });
        outputs.collect()
    }
}
