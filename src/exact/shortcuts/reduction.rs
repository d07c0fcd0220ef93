//! Gate elimination: splitting off two-input gates that a minimum circuit may be taken to have.
//!
//! Let `f` be `h(g(x, y), …)` or `g(x, h(…))`, for a gate `g`. Some constant for `x` turns `f` into
//! `h`, up to an inversion. In any circuit for `f` it also removes a gate, because `x` is read. So
//! `f` needs a gate more than `h`, and one more is enough. The argument needs two-input gates of
//! one cost, inversions that cost nothing, free fan-out and no depth bound. It says nothing of
//! other decompositions, which are left to the solver.

use crate::exact::encode::basis::{Basis, Inversion};
use crate::exact::encode::configuration::{Circuit, Step};
use crate::exact::encode::kind::Kind;
use crate::exact::settings::Topology;
use crate::netlist::Netlist;
use crate::truth::{Truth, TruthTable};

/// A function as a core, with gates before and after it. Values are numbered as in a [`Circuit`].
pub struct Reduction {
    inputs: usize,
    /// The gates before the core, each with its two fanins.
    before: Vec<(Truth, [usize; 2])>,
    /// The gates after it, outermost first. Each reads a value, and the result so far.
    after: Vec<(Truth, usize)>,
    pub core: TruthTable,
    /// The value that each input of the core reads.
    leaves: Vec<usize>,
}

/// The two-input kinds of `basis`, if it has no wider ones and none with several outputs.
pub fn binary_gates(basis: &Basis) -> Option<Vec<&Kind>> {
    let binary = basis.kinds.iter().all(|kind| kind.arity <= 2 && kind.ports.len() == 1);
    let gates: Vec<&Kind> = basis.kinds.iter().filter(|kind| kind.arity == 2).collect();
    (binary && !gates.is_empty()).then_some(gates)
}

/// Whether the theorem holds for circuits over `basis`.
pub fn applies_to(basis: &Basis) -> bool {
    basis.inversion != Inversion::Paid
        && basis.topology == Topology::Circuit
        && binary_gates(basis).is_some_and(|gates| gates.iter().all(|g| g.cost == gates[0].cost))
}

/// The kind that is `gate` or its complement.
pub fn kind_for(basis: &Basis, gate: Truth) -> Option<&Kind> {
    let normal = gate ^ Truth::constant(gate.get(0));
    basis.kinds.iter().find(|kind| kind.ports[0].function == normal)
}

impl Reduction {
    /// Splits gates of `basis` off `function` for as long as more than two inputs are left.
    pub fn new(function: &TruthTable, basis: &Basis) -> Self {
        let (inputs, core) = (function.inputs(), function.clone());
        let (before, after) = (Vec::new(), Vec::new());
        let mut this = Self { inputs, before, after, core, leaves: (0..inputs).collect() };
        for input in (0..inputs).rev().filter(|&input| !function.depends_on(input)) {
            this.fix(input, false);
        }
        while this.leaves.len() > 2 && this.split(basis).is_some() {}
        this
    }

    /// The number of gates around the core.
    pub fn gates(&self) -> usize {
        self.before.len() + self.after.len()
    }

    /// Holds an input of the core at `value`, and drops it.
    fn fix(&mut self, input: usize, value: bool) {
        let (core, low) = (&self.core, (1 << input) - 1);
        let row = |m: usize| (m & !low) << 1 | usize::from(value) << input | m & low;
        self.core = TruthTable::from_fn(core.inputs() - 1, |m| core.get(row(m)));
        self.leaves.remove(input);
    }

    fn split(&mut self, basis: &Basis) -> Option<()> {
        let count = self.leaves.len();
        let sides = |x: usize| [(x, false), (x, true)];
        for (x, value) in (0..count).flat_map(sides) {
            let (rest, other) = (self.core.cofactor(x, value), self.core.cofactor(x, !value));
            // What the function is where x has the other value: a constant, or the complement.
            let elsewhere = if other == TruthTable::constant(count, other.get(0)) {
                Truth::constant(other.get(0))
            } else if other == rest.zip(&rest, |word, _| !word) {
                !Truth::var(1)
            } else {
                continue;
            };
            let gate = (Truth::var(0) ^ Truth::constant(!value)).select(Truth::var(1), elsewhere);
            if kind_for(basis, gate).is_some() {
                self.after.push((gate, self.leaves[x]));
                self.fix(x, value);
                return Some(());
            }
        }
        let pairs = (0..count).flat_map(|y| (0..y).map(move |x| (x, y)));
        let (x, y, value, gate) = pairs.into_iter().find_map(|(x, y)| {
            let quarter = |m: usize| self.core.cofactor(x, m & 1 == 1).cofactor(y, m >= 2);
            let quarters = [0, 1, 2, 3].map(quarter);
            let value = quarters[0] == quarters[2];
            let (low, high) = (&quarters[usize::from(value)], &quarters[2 + usize::from(value)]);
            let gate = Truth::from_fn(2, |m| quarters[m] == *high);
            let splits = quarters.iter().all(|quarter| quarter == low || quarter == high);
            (splits && kind_for(basis, gate).is_some()).then_some((x, y, value, gate))
        })?;
        self.before.push((gate, [self.leaves[x], self.leaves[y]]));
        self.leaves[y] = self.inputs + self.before.len() - 1;
        self.fix(x, value);
        Some(())
    }

    /// The circuit for the whole function, given one for the core.
    pub fn lift(&self, core: &Netlist, basis: &Basis) -> Option<Netlist> {
        let inputs = (0..self.inputs).map(|input| (input, false)).collect();
        let mut circuit = Circuit { inputs, steps: Vec::new(), outputs: Vec::new() };
        // Each wire is a value of the circuit, or `None` for false, and whether it is inverted.
        type Wire = (Option<usize>, bool);
        let mut add = |function: Truth, fanins: &[Wire]| -> Option<Wire> {
            let literal = |(pin, &(value, inverted)): (usize, &Wire)| {
                let pin = fanins.iter().position(|other| other.0 == value).unwrap_or(pin);
                value.map_or(Truth::ZERO, |_| Truth::var(pin)) ^ Truth::constant(inverted)
            };
            let gate =
                function.compose(&fanins.iter().enumerate().map(literal).collect::<Vec<_>>());
            let support: Vec<usize> = gate.support().collect();
            if support.len() < 2 {
                return Some((support.first().and_then(|&pin| fanins[pin].0), gate.get(0)));
            }
            let kind = kind_for(basis, gate)?;
            let fanins = fanins.iter().map(|fanin| fanin.0).collect::<Option<_>>()?;
            circuit.steps.push(Step { kind, fanins, functions: kind.functions() });
            Some((Some(self.inputs + circuit.steps.len() - 1), gate.get(0)))
        };
        let mut values: Vec<Wire> = (0..self.inputs).map(|input| (Some(input), false)).collect();
        for &(gate, fanins) in &self.before {
            values.push(add(gate, &fanins.map(|fanin| values[fanin]))?);
        }
        let mut wires: Vec<Wire> = vec![(None, true); core.nodes().len()];
        wires[0].1 = false;
        core.inputs().iter().zip(&self.leaves).for_each(|(i, &at)| wires[i.index()] = values[at]);
        for (signal, gate) in core.gates() {
            let fanins: Vec<Wire> = gate.fanins.iter().map(|fanin| wires[fanin.index()]).collect();
            wires[signal.index()] = add(gate.function, &fanins)?;
        }
        let mut result = wires[core.outputs()[0].signal.index()];
        for &(gate, value) in self.after.iter().rev() {
            result = add(gate, &[values[value], result])?;
        }
        circuit.outputs.push(result);
        Some(circuit.to_netlist(basis))
    }
}
