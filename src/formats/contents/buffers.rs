//! Gives each port of a mapped design a net of its own.

use super::design::Design;
use crate::netlist::{Node, Signal};
use crate::truth::Truth;
use rustc_hash::FxHashMap;

impl Design {
    /// Gives the library's cheapest buffer to each output that repeats an input or another output.
    /// Among `.gate` lines ABC reads no other kind of wire, and takes a `.barbuf` for constant 0.
    pub fn buffer_ports(&mut self) {
        let buffers = self.library.usable().filter(|(_, cell)| {
            matches!((&cell.inputs[..], &cell.outputs[..]), ([_], [only]) if only.function == Truth::var(0))
        });
        let Some((buffer, _)) = buffers.min_by(|a, b| a.1.cost.total_cmp(&b.1.cost)) else {
            return;
        };
        let mut netlist = self.netlist.rebuilt(|_, gate| gate.clone());
        let mut names: FxHashMap<Signal, String> = FxHashMap::default();
        for (position, output) in self.netlist.outputs().iter().enumerate() {
            let name = self.boundary.output_label(position);
            let repeats = position < self.boundary.outputs.len()
                && match self.netlist[output.signal] {
                    Node::Constant(_) => false,
                    Node::Input(at) => self.boundary.input_label(at as usize) != name,
                    Node::Gate(_) => {
                        *names.entry(output.signal).or_insert_with(|| name.clone()) != name
                    }
                };
            let signal = if repeats {
                netlist.add_cell(&self.library, buffer, &[output.signal])
            } else {
                output.signal
            };
            netlist.add_output_in(signal, output.group);
        }
        self.netlist = netlist;
    }
}
