//! The combinational graph that readers build, engines improve and writers print.
//!
//! A netlist only grows, and every node comes after its fanins, so it has no cycle and a plain
//! loop over its nodes is a topological walk. Whatever is not plain logic (a flip-flop, a black
//! box, a loop) stays with the caller, and shows here as inputs and outputs.

pub(crate) mod aig;
pub(crate) mod derived;
pub(crate) mod factor;
pub(crate) mod node;
pub(crate) mod protections;

pub use node::{Fanins, Gate, Node, Rules, Signal};

use crate::library::{CellId, Library};
use crate::truth::{Truth, TruthTable};
use std::ops::Index;

/// A signal that leaves the netlist.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Output {
    pub signal: Signal,
    /// The path group. Each group's critical path is held on its own.
    pub group: u8,
}

/// A combinational circuit over the cells of one [`Library`]. Ports are known by position.
#[derive(Clone, Debug, PartialEq)]
pub struct Netlist {
    nodes: Vec<Node>,
    inputs: Vec<Signal>,
    outputs: Vec<Output>,
}

impl Default for Netlist {
    fn default() -> Self {
        let nodes = vec![Node::Constant(false), Node::Constant(true)];
        Self { nodes, inputs: Vec::new(), outputs: Vec::new() }
    }
}

impl Netlist {
    /// A netlist that holds only the two constants.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an input after the others.
    pub fn add_input(&mut self) -> Signal {
        let signal = self.push(Node::Input(self.inputs.len() as u32));
        self.inputs.push(signal);
        signal
    }

    /// Adds an output after the others, in path group 0.
    pub fn add_output(&mut self, signal: Signal) {
        self.add_output_in(signal, 0);
    }

    /// Adds an output after the others, in path group `group`.
    pub fn add_output_in(&mut self, signal: Signal, group: u8) {
        self.outputs.push(Output { signal, group });
    }

    /// Adds an instance of `cell` and returns its first output. The others [follow](Signal::pin).
    pub fn add_cell(&mut self, library: &Library, cell: CellId, fanins: &[Signal]) -> Signal {
        let first = Signal(self.nodes.len() as u32);
        for (pin, output) in library[cell].outputs.iter().enumerate() {
            self.add_gate(Gate { pin: pin as u8, ..Gate::new(cell, output.function, fanins) });
        }
        first
    }

    /// Adds an instance of the programmable `cell` that computes `function`.
    pub fn add_lut(&mut self, cell: CellId, function: Truth, fanins: &[Signal]) -> Signal {
        self.add_gate(Gate::new(cell, function, fanins))
    }

    /// Adds one output of an instance. An instance's outputs are added together and in order.
    ///
    /// # Panics
    /// If a fanin is not in the netlist yet.
    pub fn add_gate(&mut self, gate: Gate) -> Signal {
        assert!(gate.fanins.iter().all(|fanin| fanin.index() < self.nodes.len()));
        self.push(Node::Gate(gate))
    }

    /// Sets the rules of the instance whose first output is `first`.
    pub fn set_rules(&mut self, first: Signal, rules: Rules) {
        for (pin, node) in self.nodes[first.index()..].iter_mut().enumerate() {
            match node {
                Node::Gate(gate) if usize::from(gate.pin) == pin => gate.rules = rules,
                _ => break,
            }
        }
    }

    /// A copy without the outputs, in which each gate is what `change` makes of it.
    pub(crate) fn rebuilt(&self, mut change: impl FnMut(Signal, &Gate) -> Gate) -> Self {
        let nodes = (0..).map(Signal).zip(&self.nodes).map(|(signal, node)| match node {
            Node::Gate(gate) => Node::Gate(change(signal, gate)),
            other => other.clone(),
        });
        Self { nodes: nodes.collect(), inputs: self.inputs.clone(), outputs: Vec::new() }
    }

    /// The same netlist, in which each gate is what `change` makes of it.
    pub(crate) fn with_gates(&self, change: impl FnMut(Signal, &Gate) -> Gate) -> Self {
        Self { outputs: self.outputs.clone(), ..self.rebuilt(change) }
    }

    fn push(&mut self, node: Node) -> Signal {
        self.nodes.push(node);
        Signal(self.nodes.len() as u32 - 1)
    }

    /// Every node, indexed by [`Signal::index`].
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The inputs, in order.
    pub fn inputs(&self) -> &[Signal] {
        &self.inputs
    }

    /// The outputs, in order.
    pub fn outputs(&self) -> &[Output] {
        &self.outputs
    }

    /// Every output of every instance, fanins first.
    pub fn gates(&self) -> impl DoubleEndedIterator<Item = (Signal, &Gate)> + Clone {
        let nodes = self.nodes.iter().enumerate();
        nodes.filter_map(|(index, node)| Some((Signal(index as u32), node.gate()?)))
    }

    /// Every instance, by its first output, fanins first.
    pub fn instances(&self) -> impl DoubleEndedIterator<Item = (Signal, &Gate)> + Clone {
        self.gates().filter(|(_, gate)| gate.pin == 0)
    }

    /// The sum of the instances' costs.
    pub fn cost(&self, library: &Library) -> f64 {
        self.instances().fold(0.0, |sum, (_, gate)| sum + library[gate.cell].cost)
    }

    /// The value of every node on 64 rows, given one word for each input.
    pub fn simulate(&self, inputs: &[u64]) -> Vec<u64> {
        let mut values: Vec<u64> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            values.push(match node {
                Node::Constant(value) => Truth::constant(*value).0,
                Node::Input(position) => inputs[*position as usize],
                Node::Gate(gate) => gate.eval(|fanin| values[fanin.index()]),
            });
        }
        values
    }

    /// The truth table of each output. Time and memory double with each input.
    pub fn truth_tables(&self) -> Vec<TruthTable> {
        let width = self.inputs.len();
        let at_outputs = |word: usize| -> Vec<u64> {
            let rows: Vec<u64> = (0..width).map(|i| TruthTable::var_word(i, word)).collect();
            let values = self.simulate(&rows);
            self.outputs.iter().map(|output| values[output.signal.index()]).collect()
        };
        let words: Vec<Vec<u64>> = (0..TruthTable::word_count(width)).map(at_outputs).collect();
        (0..self.outputs.len()).map(|o| TruthTable::from_words(width, |w| words[w][o])).collect()
    }
}

impl Index<Signal> for Netlist {
    type Output = Node;
    fn index(&self, signal: Signal) -> &Node {
        &self.nodes[signal.index()]
    }
}
