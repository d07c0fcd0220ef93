//! Puts a circuit's netlist back among the cells around it, without the timing arcs.

use super::circuit::Circuit;
use crate::design::hierarchy::module::{Net, PinRef};
use crate::library::Library;
use crate::netlist::aig::{Aig, Literal};
use crate::netlist::{Gate, Netlist, Node, Signal};
use rustc_hash::FxHashMap;

/// A place where a net leaves the logic: the pin of a cell, or else a port.
pub(crate) type End = (Net, Option<PinRef>);

/// Where an end gets its value.
#[derive(Clone, Copy, Debug)]
enum Feed {
    /// A signal of the framed netlist that no logic drives.
    Given(Signal),
    /// The circuit's output at this position.
    Output(usize),
    /// A fanin of a timing arc.
    Tap(Signal, usize),
}

/// Turns any improvement of one circuit into a netlist of the module's logic alone.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    inputs: usize,
    /// What each input of the circuit becomes, and each timing arc.
    given: FxHashMap<Signal, Signal>,
    circuit_inputs: Vec<Signal>,
    feeds: Vec<Feed>,
}

impl Frame {
    /// A frame whose netlists have `inputs` inputs, and an output for each of `ends`. `source`
    /// gives the input or the constant for each net that no logic drives.
    pub fn new(
        circuit: &Circuit,
        inputs: usize,
        source: impl Fn(Net) -> Signal,
        ends: &[End],
    ) -> Self {
        let arcs = || circuit.elements.iter().filter(|(_, element)| !element.is_logic());
        let circuit_inputs = circuit.netlist.inputs().to_vec();
        let signals = circuit_inputs.iter().copied().chain(arcs().map(|(signal, _)| *signal));
        let given: FxHashMap<Signal, Signal> =
            signals.map(|signal| (signal, source(circuit.nets[signal.index()]))).collect();
        let mut taps = FxHashMap::default();
        for (signal, element) in arcs() {
            taps.extend(element.taps.iter().map(|&(pin, at)| (pin, Feed::Tap(*signal, at.into()))));
        }
        let outputs = circuit.output_nets.iter().enumerate();
        let outputs: FxHashMap<Net, usize> =
            outputs.filter_map(|(at, net)| Some(((*net)?, at))).collect();
        let feed = |&(net, pin): &End| {
            let tap = pin.and_then(|pin| taps.get(&pin).copied());
            tap.or_else(|| outputs.get(&net).copied().map(Feed::Output))
                .unwrap_or_else(|| Feed::Given(source(net)))
        };
        Self { inputs, given, circuit_inputs, feeds: ends.iter().map(feed).collect() }
    }

    /// Where the outputs of the circuit's `netlist` do not matter, given that `network` says so of
    /// the first outputs of the framed one. The ports are those of the netlist with its fixed gates
    /// [cut](crate::netlist::derived::Derived::with_fixed_cut), and then the inputs that it lacks.
    pub fn dont_care(&self, netlist: &Netlist, network: &Netlist) -> Netlist {
        let fixed = || netlist.gates().filter(|(_, gate)| gate.rules.fixed);
        let mut aig = Aig::new(network.inputs().len());
        let literals = aig.add(network, |_, _| None);
        // An output that feeds several ends is free only where all of them are.
        let mut frees = vec![None; netlist.outputs().len()];
        for (end, feed) in self.feeds.iter().enumerate() {
            if let Feed::Output(at) = *feed {
                let own = network.outputs().get(end).map(|free| literals[free.signal.index()]);
                let others = frees[at].unwrap_or(Literal::TRUE);
                frees[at] = Some(aig.and(others, own.unwrap_or(Literal::FALSE)));
            }
        }
        frees.extend(fixed().flat_map(|(_, gate)| &gate.fanins).map(|_| None));
        aig.outputs = frees.into_iter().map(|free| free.unwrap_or(Literal::FALSE)).collect();

        let (mut cut, mut inputs) = (Netlist::new(), vec![None; self.inputs]);
        for source in netlist.inputs().iter().copied().chain(fixed().map(|(signal, _)| signal)) {
            let input = cut.add_input();
            if let Some(given) = self.given.get(&source).filter(|given| !given.is_constant()) {
                inputs[given.index() - 2].get_or_insert(input);
            }
        }
        let inputs: Vec<Signal> =
            inputs.into_iter().map(|input| input.unwrap_or_else(|| cut.add_input())).collect();
        for output in aig.splice(&mut cut, &mut Library::default(), &inputs) {
            cut.add_output(output);
        }
        cut
    }

    /// `netlist` in the frame. `origin` gives the circuit's signal for each fixed gate.
    pub fn apply(
        &self,
        netlist: &Netlist,
        origin: impl Fn(Signal, &Gate) -> Option<Signal>,
    ) -> Netlist {
        let mut framed = Netlist::new();
        (0..self.inputs).for_each(|_| _ = framed.add_input());
        let mut signals: Vec<Signal> = Vec::with_capacity(netlist.nodes().len());
        let mut arcs: FxHashMap<Signal, &Gate> = FxHashMap::default();
        for (signal, node) in (0..).map(Signal).zip(netlist.nodes()) {
            signals.push(match node {
                Node::Constant(_) => signal,
                Node::Input(at) => self.given[&self.circuit_inputs[*at as usize]],
                Node::Gate(gate) => {
                    let origin = gate.rules.fixed.then(|| origin(signal, gate)).flatten();
                    match origin.filter(|origin| self.given.contains_key(origin)) {
                        Some(origin) => {
                            arcs.insert(origin, gate);
                            self.given[&origin]
                        }
                        None => {
                            let fanins = gate.fanins.iter().map(|f| signals[f.index()]).collect();
                            framed.add_gate(Gate { fanins, ..*gate })
                        }
                    }
                }
            });
        }
        for feed in &self.feeds {
            framed.add_output(match *feed {
                Feed::Given(signal) => signal,
                Feed::Output(at) => signals[netlist.outputs()[at].signal.index()],
                Feed::Tap(arc, at) => signals[arcs[&arc].fanins[at].index()],
            });
        }
        framed
    }
}
