//! Puts a file's don't-cares into its netlist, so that every engine sees them.
//!
//! Each output passes a *mask*, which is true wherever the output does not matter. A change that shows
//! only there is then hidden like any other that the logic cannot observe, and the checks agree. The masks
//! and the logic that drives them cost nothing, and are private: no engine rewrites or reads such a cell.

use crate::library::{Cell, CellId, Delay, Library};
use crate::netlist::aig::{Aig, Literal};
use crate::netlist::derived::Derived;
use crate::netlist::{Gate, Netlist, Node, Rules, Signal};
use crate::timing::model::NEVER;
use crate::timing::view::View;
use crate::truth::Truth;

/// A netlist with masks, and its library.
pub struct Masked {
    pub derived: Derived,
    pub library: Library,
    /// The cells from this one on are the masks' and their logic's.
    first_cell: CellId,
}

impl Masked {
    /// `whole` with masks for `dont_care`, whose inputs are those of `whole`, then the outputs of its
    /// fixed instances in the order of their origins, and then any that only it reads. Each mask has the
    /// load that its output has in `view`.
    pub fn new(
        whole: &Derived,
        library: &Library,
        dont_care: &Netlist,
        view: Option<&View>,
    ) -> Self {
        let (old, first_cell) = (&whole.netlist, CellId(library.cells().len() as u32));
        let netlist = old.rebuilt(|_, gate| gate.clone());
        let derived = Derived { netlist, origins: whole.origins.clone() };
        let mut this = Self { derived, library: library.clone(), first_cell };
        let mut fixed = Vec::from_iter(old.gates().filter(|it| it.1.rules.fixed).map(|it| it.0));
        fixed.sort_by_key(|signal| whole.origins[signal.index()]);
        let mut signals = [&[Signal::ZERO], old.inputs(), &fixed].concat();
        while signals.len() <= dont_care.inputs().len() {
            // Nothing is assumed about the output of a fixed cell.
            let free = this.cell(Truth::var(0), NEVER, [0.0; 2]);
            signals.push(this.add(free, [Signal::ZERO; 2], true));
        }
        let (graph, var) = (Aig::of(dont_care), Truth::var);
        let read = |at: usize, literal: Literal| var(at) ^ Truth::constant(literal.is_inverted());
        for &[a, b] in graph.ands() {
            let and = this.cell(read(0, a) & read(1, b), NEVER, [0.0; 2]);
            signals.push(this.add(and, [signals[a.node()], signals[b.node()]], false));
        }
        for (at, (output, &free)) in old.outputs().iter().zip(&graph.outputs).enumerate() {
            let mut signal = output.signal;
            if free != Literal::FALSE {
                let load = view.map_or([0.0; 2], |view| view.outputs[at].load.capacitance);
                let mut free = (signals[free.node()], read(1, free));
                if old.nodes().len() > free.0.index() {
                    // No path may start at an input and end here.
                    let buffer = this.cell(var(0), NEVER, [0.0; 2]);
                    free.0 = this.add(buffer, [free.0, Signal::ZERO], false);
                }
                let mask = this.cell(var(0) | free.1, 0.0, load);
                signal = this.add(mask, [signal, free.0], false);
            }
            this.derived.netlist.add_output_in(signal, output.group);
        }
        this.derived.origins.resize(this.derived.netlist.nodes().len(), None);
        this
    }

    /// A free cell of two inputs, with `load` on the first.
    fn cell(&mut self, function: Truth, delay: f32, load: [f32; 2]) -> CellId {
        let mut cell = Cell::new("$mask", &["A", "B"], &[("Y", function)]);
        (cell.cost, cell.usable) = (0.0, false);
        (cell.outputs[0].delay, cell.inputs[0].capacitance) = (Delay::Fixed(delay), load);
        let mut own = self.library.cells().skip(self.first_cell.0 as usize);
        let known = own.find(|(_, known)| **known == cell).map(|known| known.0);
        drop(own);
        known.unwrap_or_else(|| self.library.add(cell))
    }

    fn add(&mut self, cell: CellId, fanins: [Signal; 2], fixed: bool) -> Signal {
        let gate = Gate::new(cell, self.library[cell].outputs[0].function, &fanins);
        self.derived
            .netlist
            .add_gate(Gate { rules: Rules { private: true, fixed, pinned: 0 }, ..gate })
    }

    /// `result`, which derives from the masked netlist, without the masks and their logic.
    pub fn strip(&self, result: Derived) -> Derived {
        let Derived { netlist: old, origins } = result.through(&self.derived.origins);
        let mut to =
            Derived::with_inputs(old.inputs().iter().filter_map(|input| origins[input.index()]));
        let mut signals: Vec<Signal> = Vec::new();
        for (node, &origin) in old.nodes().iter().zip(&origins) {
            let signal = match node {
                Node::Constant(value) => Signal::constant(*value),
                Node::Input(at) => to.netlist.inputs()[*at as usize],
                Node::Gate(gate) if gate.cell.0 >= self.first_cell.0 => {
                    signals[gate.fanins[0].index()]
                }
                Node::Gate(gate) => {
                    let fanins = gate.fanins.iter().map(|fanin| signals[fanin.index()]).collect();
                    let signal = to.netlist.add_gate(Gate { fanins, ..*gate });
                    to.trace(signal, origin);
                    signal
                }
            };
            signals.push(signal);
        }
        old.outputs()
            .iter()
            .for_each(|it| to.netlist.add_output_in(signals[it.signal.index()], it.group));
        to
    }
}
