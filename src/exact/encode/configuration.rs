//! A configuration of the miter read back as a circuit, and its translation into library cells.

use super::basis::{Basis, Inversion};
use super::kind::{Kind, Pin};
use crate::exact::settings::Topology;
use crate::netlist::{Fanins, Netlist, Signal};
use crate::truth::Truth;
use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

/// One cell of a circuit.
#[derive(Clone, Debug)]
pub struct Step<'a> {
    pub kind: &'a Kind,
    /// Places among the circuit's values: the inputs, then the functions of each step in turn.
    pub fanins: ArrayVec<usize, 6>,
    pub functions: ArrayVec<Truth, 6>,
}

/// A circuit over the kinds of a basis.
#[derive(Clone, Debug)]
pub struct Circuit<'a> {
    /// For each of the first values, the input that it is and whether inverted.
    pub inputs: Vec<(usize, bool)>,
    pub steps: Vec<Step<'a>>,
    /// For each output, the value that it reads (`None` for false) and whether it is inverted.
    pub outputs: Vec<(Option<usize>, bool)>,
}

/// A signal, and whether its complement is meant.
type Wire = (Signal, bool);

impl Circuit<'_> {
    pub fn cost(&self) -> i64 {
        self.steps.iter().map(|step| step.kind.cost).sum()
    }

    /// Fills `values` with 64 rows of every value, given those of each input.
    pub fn simulate(&self, input: impl Fn(usize) -> u64, values: &mut Vec<u64>) {
        values.clear();
        values.extend(self.inputs.iter().map(|&(i, flip)| input(i) ^ Truth::constant(flip).0));
        for step in &self.steps {
            let fanins: ArrayVec<u64, 6> = step.fanins.iter().map(|&at| values[at]).collect();
            values.extend(step.functions.iter().map(|function| function.eval(&fanins)));
        }
    }

    /// The rows of `output` among simulated `values`.
    pub fn output(&self, output: usize, values: &[u64]) -> u64 {
        let (place, inverted) = self.outputs[output];
        place.map_or(0, |place| values[place]) ^ Truth::constant(inverted).0
    }

    /// The circuit in cells of the library.
    pub fn to_netlist(&self, basis: &Basis) -> Netlist {
        let mut builder =
            Builder { basis, netlist: Netlist::new(), inverses: FxHashMap::default() };
        let inputs: Vec<Signal> = self.inputs.iter().map(|_| builder.netlist.add_input()).collect();
        let mut wires: Vec<Wire> = self.inputs.iter().map(|&(i, flip)| (inputs[i], flip)).collect();
        for step in &self.steps {
            let fanins: Vec<Wire> = step.fanins.iter().map(|&place| wires[place]).collect();
            let absorbed = basis.inversion == Inversion::Absorbed;
            if absorbed || basis.library[step.kind.cell].programmable {
                let inverted = self.outputs.contains(&(Some(wires.len()), true));
                let function = step.functions[0] ^ Truth::constant(inverted);
                let (signal, flip) = builder.add_function(step.kind, function, &fanins);
                wires.push((signal, flip != inverted));
            } else {
                wires.extend(builder.add_kind(step.kind, &fanins));
            }
        }
        for &(place, inverted) in &self.outputs {
            let (signal, flip) = place.map_or((Signal::ZERO, false), |place| wires[place]);
            let signal = builder.signal((signal, flip != inverted));
            builder.netlist.add_output(signal);
        }
        sweep(&builder.netlist)
    }
}

struct Builder<'a> {
    basis: &'a Basis,
    netlist: Netlist,
    inverses: FxHashMap<Signal, Signal>,
}

impl Builder<'_> {
    /// The signal that has the wire's value. It takes an inverter if there is none yet.
    fn signal(&mut self, (signal, inverted): Wire) -> Signal {
        if !inverted {
            return signal;
        } else if signal.is_constant() {
            return Signal::constant(signal == Signal::ZERO);
        } else if let Some(&inverse) = self.inverses.get(&signal) {
            return inverse;
        }
        let Some(inverter) = &self.basis.inverter else { return signal };
        let inverse = self.add_kind(inverter, &[(signal, false)])[0].0;
        self.inverses.insert(signal, inverse);
        inverse
    }

    fn add_kind(&mut self, kind: &Kind, fanins: &[Wire]) -> ArrayVec<Wire, 6> {
        let library = &self.basis.library;
        let first = if library[kind.cell].programmable {
            let signals: Fanins = fanins.iter().map(|&wire| self.signal(wire)).collect();
            let function = kind.ports[0].function ^ Truth::constant(kind.ports[0].inverted);
            self.netlist.add_lut(kind.cell, function, &signals)
        } else {
            let signal = |pin: &Pin| match *pin {
                Pin::Fanin { index, inverted } => {
                    self.signal((fanins[index].0, fanins[index].1 != inverted))
                }
                Pin::Constant(value) => Signal::constant(value),
            };
            let signals: Fanins = kind.pins.iter().map(signal).collect();
            self.netlist.add_cell(library, kind.cell, &signals)
        };
        kind.ports.iter().map(|port| (first.pin(port.pin), port.inverted)).collect()
    }

    /// Adds `function` of `fanins` as one cell that takes in their inversions and reads only those
    /// it needs. It costs no more than `kind`.
    fn add_function(&mut self, kind: &Kind, function: Truth, fanins: &[Wire]) -> Wire {
        if self.basis.topology == Topology::Network {
            let signals: Fanins = fanins.iter().map(|&wire| self.signal(wire)).collect();
            return (self.netlist.add_lut(kind.cell, function, &signals), false);
        }
        let mut signals = Fanins::new();
        let mut value = |&(signal, inverted): &Wire| {
            if !signal.is_constant() && !signals.contains(&signal) {
                signals.push(signal);
            }
            let place = signals.iter().position(|&known| known == signal);
            place.map_or(Truth::constant(signal == Signal::ONE), Truth::var)
                ^ Truth::constant(inverted)
        };
        let mut function = function.compose(&fanins.iter().map(&mut value).collect::<Vec<_>>());
        for index in (0..signals.len()).rev() {
            if !function.depends_on(index) {
                function = function.remove(index);
                signals.remove(index);
            }
        }
        if signals.len() < 2 {
            return (signals.first().copied().unwrap_or(Signal::ZERO), function.get(0));
        }
        let wires: Vec<Wire> = signals.iter().map(|&signal| (signal, false)).collect();
        if let Some(variant) = self.basis.variants.get(&function) {
            return self.add_kind(variant, &wires)[0];
        }
        let fits = |lut: &&Kind| lut.programmable && lut.arity >= signals.len();
        let lut = self.basis.kinds.iter().find(fits).filter(|_| kind.programmable).unwrap_or(kind);
        (self.netlist.add_lut(lut.cell, function, &signals), false)
    }
}

/// The netlist without the instances that no output needs.
pub fn sweep(netlist: &Netlist) -> Netlist {
    let mut needed = vec![false; netlist.nodes().len()];
    netlist.outputs().iter().for_each(|output| needed[output.signal.index()] = true);
    for (signal, gate) in netlist.gates().rev() {
        if needed[signal.index()] {
            needed[signal.index() - usize::from(gate.pin)] = true;
            gate.fanins.iter().for_each(|fanin| needed[fanin.index()] = true);
        }
    }
    let mut swept = Netlist::new();
    let mut moved: Vec<Signal> = (0..needed.len() as u32).map(Signal).collect();
    netlist.inputs().iter().for_each(|input| moved[input.index()] = swept.add_input());
    for (signal, gate) in netlist.gates() {
        if needed[signal.index() - usize::from(gate.pin)] {
            let mut gate = gate.clone();
            gate.fanins.iter_mut().for_each(|fanin| *fanin = moved[fanin.index()]);
            moved[signal.index()] = swept.add_gate(gate);
        }
    }
    netlist.outputs().iter().for_each(|output| swept.add_output(moved[output.signal.index()]));
    swept
}
