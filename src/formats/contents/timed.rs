//! A design's logic with the loads and times of its flip-flops, for callers of the library.

use super::design::Design;
use super::model::Model;
use crate::design::logic::frame::Frame;
use crate::design::rules::allowed::Allowed;
use crate::library::{CellId, Library, Technology};
use crate::netlist::{Gate, Netlist, Signal};

/// A design's netlist with a fixed timing arc on each pin of a box that the technology knows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timed {
    pub netlist: Netlist,
    /// The design's library, and then the timing arcs.
    pub library: Library,
    frame: Frame,
    /// Each timing arc has a cell of its own from this one on, by which it is known again.
    first_arc: CellId,
    arcs: Vec<Signal>,
}

impl Design {
    /// The netlist to optimise or time, if `technology` knows any of the design's boxes.
    pub fn timed(&self, technology: &Technology) -> Option<Timed> {
        self.boundary.boxes.iter().find(|found| technology.parts.contains_key(&found.kind))?;
        let model = Model::new(self, technology, |gate| gate.rules.fixed);
        let circuit = model.extractor.held_circuits(Allowed::default()).swap_remove(0);
        let frame = model.frame(&circuit);
        let (mut library, mut arcs) = (circuit.library.clone(), Vec::new());
        let first_arc = CellId(library.cells().len() as u32);
        let netlist = circuit.netlist.with_gates(|signal, gate| match circuit.element(signal) {
            Some(element) if !element.is_logic() => {
                arcs.push(signal);
                Gate { cell: library.add(library[gate.cell].clone()), ..gate.clone() }
            }
            _ => gate.clone(),
        });
        Some(Timed { netlist, library, frame, first_arc, arcs })
    }
}

impl Timed {
    /// `netlist`, which is this one or an improvement of it, without the timing arcs.
    pub fn strip(&self, netlist: &Netlist) -> Netlist {
        self.frame.apply(netlist, |_, gate| {
            self.arcs.get(gate.cell.0.checked_sub(self.first_arc.0)? as usize).copied()
        })
    }
}
