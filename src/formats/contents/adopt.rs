//! Moves a design into a library without changing its structure.

use super::design::Design;
use crate::formats::circuit::bench;
use crate::library::{Cell, CellId, Library};
use crate::netlist::{Fanins, Gate, Netlist, Node, Signal};
use crate::truth::Truth;
use rustc_hash::FxHashMap;

/// One cell that does a gate's job.
#[derive(Clone, Copy)]
struct Match {
    cell: CellId,
    /// The function of the cell's instance.
    function: Truth,
    /// Whether the gate's first two fanins change places.
    swapped: bool,
    /// The cell's inputs that take a free inverter, as a mask.
    inverted_inputs: u8,
    inverted_output: bool,
}

impl Design {
    /// The library that the design's unnamed gates are already in: LUTs as wide as the widest
    /// or, if `as_gates` and every one is such a gate, the classic gates up to that width.
    pub fn own_library(&self, as_gates: bool) -> Library {
        let gates = self.netlist.gates().map(|(_, gate)| (gate.function, gate.fanins.len()));
        let widest = gates.clone().map(|(_, inputs)| inputs).fold(2, usize::max);
        let is_classic =
            |(function, inputs)| bench::classic_gates(inputs).any(|gate| gate.1 == function);
        if !as_gates || !gates.clone().all(is_classic) {
            return Library::luts(widest);
        }
        let mut library = Library::new("gates");
        for inputs in 1..=widest {
            for (name, function) in bench::classic_gates(inputs) {
                let pins = &["A", "B", "C", "D", "E", "F"][..inputs];
                library.add(Cell::new(&format!("{name}{inputs}"), pins, &[("Y", function)]));
            }
        }
        library
    }

    /// Moves the design to `library`. An instance of one of its cells stays that cell. A gate that
    /// a usable cell computes, at most with free inverters, becomes that cell. Any other becomes
    /// a [foreign](Library::foreign) LUT, which the optimiser converts.
    pub fn adopt(&mut self, mut library: Library) {
        let same: Vec<Option<CellId>> = (self.library.cells())
            .map(|(_, cell)| library.find(&cell.name).filter(|&id| library[id] == *cell))
            .collect();
        let free_inverter = library.usable().find(|(_, cell)| {
            let inverts = matches!(&cell.outputs[..], [only] if only.function == !Truth::var(0));
            cell.inputs.len() == 1 && inverts && cell.cost == 0.0
        });
        let mut target = Target {
            netlist: Netlist::new(),
            inverter: free_inverter.map(|(id, _)| id),
            inverses: Vec::new(),
        };
        let mut matches: FxHashMap<(Truth, usize), Match> = FxHashMap::default();
        // For each old signal, its new signal and whether that must still be inverted.
        let mut moved: Vec<(Signal, bool)> = Vec::with_capacity(self.netlist.nodes().len());
        for node in self.netlist.nodes() {
            let gate = match node {
                Node::Constant(value) => {
                    moved.push((Signal::constant(*value), false));
                    continue;
                }
                Node::Input(_) => {
                    moved.push((target.netlist.add_input(), false));
                    continue;
                }
                Node::Gate(gate) => gate,
            };
            let mut fanins = gate.fanins.clone();
            let foreign = self.library[gate.cell].programmable && !self.library[gate.cell].usable;
            if let Some(cell) = same[gate.cell.0 as usize].filter(|_| !foreign) {
                fanins.iter_mut().for_each(|fanin| *fanin = target.signal(moved[fanin.index()]));
                moved.push((target.netlist.add_gate(Gate { cell, fanins, ..*gate }), false));
                continue;
            }
            let found = *matches.entry((gate.function, fanins.len())).or_insert_with(|| {
                find(&mut library, gate.function, fanins.len(), target.inverter.is_some())
            });
            if found.swapped {
                fanins.swap(0, 1);
            }
            let pins = fanins.iter().enumerate().map(|(pin, fanin)| {
                let (signal, inverted) = moved[fanin.index()];
                target.signal((signal, inverted ^ (found.inverted_inputs >> pin & 1 == 1)))
            });
            let fanins: Fanins = pins.collect();
            let signal = target.netlist.add_lut(found.cell, found.function, &fanins);
            moved.push((signal, found.inverted_output));
        }
        for output in self.netlist.outputs() {
            let signal = target.signal(moved[output.signal.index()]);
            target.netlist.add_output_in(signal, output.group);
        }
        (self.netlist, self.library) = (target.netlist, library);
    }
}

/// The netlist being built, with at most one free inverter on each signal.
struct Target {
    netlist: Netlist,
    inverter: Option<CellId>,
    inverses: Vec<Option<Signal>>,
}

impl Target {
    fn signal(&mut self, (signal, inverted): (Signal, bool)) -> Signal {
        let Some(inverter) = self.inverter.filter(|_| inverted) else { return signal };
        self.inverses.resize(self.netlist.nodes().len(), None);
        *self.inverses[signal.index()]
            .get_or_insert_with(|| self.netlist.add_lut(inverter, !Truth::var(0), &[signal]))
    }
}

/// The cheapest usable cell for `function` of `inputs` inputs, or else a foreign LUT.
fn find(library: &mut Library, function: Truth, inputs: usize, free_inverters: bool) -> Match {
    let plain =
        |cell| Match { cell, function, swapped: false, inverted_inputs: 0, inverted_output: false };
    let matches = library.usable().filter_map(|(id, cell)| {
        if cell.programmable {
            return (cell.inputs.len() >= inputs).then(|| plain(id));
        }
        let ([output], true) = (&cell.outputs[..], cell.inputs.len() == inputs) else {
            return None;
        };
        let phases = if free_inverters { 2_u8 << inputs } else { 1 };
        let orders = [false, true].into_iter().take(inputs.clamp(1, 2));
        let mut trials = (0..phases).flat_map(|phase| orders.clone().map(move |s| (phase, s)));
        trials.find_map(|(phase, swapped)| {
            let ordered = if swapped { function.swap(0, 1) } else { function };
            let flipped =
                (0..inputs).filter(|pin| phase >> pin & 1 == 1).fold(ordered, Truth::flip);
            let inverted_output = phase >> inputs == 1;
            (flipped ^ Truth::constant(inverted_output) == output.function).then_some(Match {
                cell: id,
                function: output.function,
                swapped,
                inverted_inputs: phase,
                inverted_output,
            })
        })
    });
    let best = matches.min_by(|a, b| library[a.cell].cost.total_cmp(&library[b.cell].cost));
    best.unwrap_or_else(|| plain(library.foreign(inputs)))
}
