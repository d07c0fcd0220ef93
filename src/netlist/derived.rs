//! A netlist that remembers which signals of an earlier one it still has.

use super::Netlist;
use super::node::{Gate, Signal};

/// A netlist, and for each of its signals one of an earlier netlist with the same function.
#[derive(Clone, Debug, Default)]
pub struct Derived {
    pub netlist: Netlist,
    pub origins: Vec<Option<Signal>>,
}

impl Derived {
    /// `netlist`, derived from itself.
    pub fn unchanged(netlist: &Netlist) -> Self {
        let origins = (0..netlist.nodes().len() as u32).map(|index| Some(Signal(index))).collect();
        Self { netlist: netlist.clone(), origins }
    }

    /// The same netlist, with its origins taken further back through `earlier`.
    pub fn through(mut self, earlier: &[Option<Signal>]) -> Self {
        self.origins
            .iter_mut()
            .for_each(|origin| *origin = origin.and_then(|o| earlier[o.index()]));
        self
    }

    /// What the netlist computes if nothing is assumed about its fixed instances. Their outputs
    /// are further inputs, and their fanins further outputs, both in the order of their origins.
    pub fn with_fixed_cut(&self) -> Netlist {
        self.cut_at_fixed().0
    }

    /// The netlist [with the fixed instances cut](Self::with_fixed_cut), and where each signal is in it.
    pub fn cut_at_fixed(&self) -> (Netlist, Vec<Signal>) {
        let mut fixed: Vec<_> = self.netlist.gates().filter(|(_, gate)| gate.rules.fixed).collect();
        fixed.sort_by_key(|(signal, _)| self.origins[signal.index()]);
        let mut cut = Netlist::new();
        let mut signals = vec![Signal::ZERO; self.netlist.nodes().len()];
        signals[1] = Signal::ONE;
        for signal in self.netlist.inputs().iter().chain(fixed.iter().map(|(signal, _)| signal)) {
            signals[signal.index()] = cut.add_input();
        }
        for (signal, gate) in self.netlist.gates().filter(|(_, gate)| !gate.rules.fixed) {
            let fanins = gate.fanins.iter().map(|fanin| signals[fanin.index()]).collect();
            signals[signal.index()] = cut.add_gate(Gate { fanins, ..*gate });
        }
        let outputs = self.netlist.outputs().iter().map(|output| &output.signal);
        for signal in outputs.chain(fixed.iter().flat_map(|(_, gate)| &gate.fanins)) {
            cut.add_output(signals[signal.index()]);
        }
        (cut, signals)
    }

    /// Notes the origin of `signal`, which is in the netlist.
    pub fn trace(&mut self, signal: Signal, origin: Option<Signal>) {
        self.origins.resize(self.netlist.nodes().len(), None);
        self.origins[signal.index()] = self.origins[signal.index()].or(origin);
    }

    /// A netlist with no gates and `inputs` as the origins of its inputs.
    pub fn with_inputs(inputs: impl IntoIterator<Item = Signal>) -> Self {
        let mut derived = Self::unchanged(&Netlist::new());
        for input in inputs {
            derived.netlist.add_input();
            derived.origins.push(Some(input));
        }
        derived
    }
}
