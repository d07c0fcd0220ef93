//! Adds cells at the edge of a mapped design: stand-ins that bring the loads and times of its
//! flip-flops into the netlist, and buffers that give each port a net of its own.

use super::design::Design;
use crate::library::{Cell, CellId, Delay, Direction, Library, Pin, Technology};
use crate::netlist::{Gate, Netlist, Node, Rules, Signal};
use crate::truth::Truth;
use rustc_hash::FxHashMap;

/// The path group of the paths that end at a flip-flop. It sets the clock period, so it is held
/// apart from the paths to the ports.
pub(crate) const SETUP_GROUP: u8 = 1;

impl Pin {
    /// A free buffer that nothing may choose, with the pin's load and its arcs.
    pub(crate) fn stand_in(&self) -> Cell {
        let mut cell = Cell::new("$pin", &["A"], &[("Y", Truth::var(0))]);
        (cell.cost, cell.usable, cell.inputs[0].capacitance) = (0.0, false, self.capacitance);
        cell.outputs[0].delay =
            if self.arcs.is_empty() { Delay::Fixed(0.0) } else { Delay::Arcs(self.arcs.clone()) };
        cell
    }
}

/// A design's netlist with a fixed stand-in on each pin of a box that the technology knows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timed {
    pub netlist: Netlist,
    /// The design's library, and then the stand-ins.
    pub library: Library,
    first_stand_in: CellId,
}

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
        let (mut netlist, _) = copy(&self.netlist, |netlist, _, node| add(netlist, node));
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

    /// The netlist to optimise or time, if `technology` knows any of the design's boxes.
    pub fn timed(&self, technology: &Technology) -> Option<Timed> {
        let mut library = self.library.clone();
        let first_stand_in = CellId(library.cells().len() as u32);
        let mut cells: FxHashMap<(&str, &str), CellId> = FxHashMap::default();
        let (mut launches, mut ends) = (FxHashMap::default(), FxHashMap::default());
        for (instance, first) in self.boundary.box_pins() {
            let Some(part) = technology.parts.get(&instance.kind) else { continue };
            for (name, position) in instance.pins.iter().zip(first..) {
                let port = name.split('[').next().unwrap_or_default();
                let Some(pin) = part.pins.iter().find(|pin| pin.name == *name || pin.name == port)
                else {
                    continue;
                };
                let cell = *cells
                    .entry((&instance.kind, &pin.name))
                    .or_insert_with(|| library.add(pin.stand_in()));
                if pin.direction == Direction::Input {
                    ends.insert(
                        position,
                        (cell, if pin.arcs.is_empty() { 0 } else { SETUP_GROUP }),
                    );
                } else if !pin.arcs.is_empty() {
                    launches.insert(self.netlist.outputs()[position].signal, cell);
                }
            }
        }
        if cells.is_empty() {
            return None;
        }
        let through = |netlist: &mut Netlist, cell: CellId, signal: Signal| {
            let rules = Rules { fixed: true, ..Rules::default() };
            netlist.add_gate(Gate { rules, ..Gate::new(cell, Truth::var(0), &[signal]) })
        };
        let (mut netlist, moved) = copy(&self.netlist, |netlist, old, node| {
            let new = add(netlist, node);
            launches.get(&old).map_or(new, |&cell| through(netlist, cell, new))
        });
        for (position, output) in self.netlist.outputs().iter().enumerate() {
            let signal = moved[output.signal.index()];
            let (signal, group) = match ends.get(&position) {
                Some(&(cell, group)) => (through(&mut netlist, cell, signal), group),
                None => (signal, output.group),
            };
            netlist.add_output_in(signal, group);
        }
        Some(Timed { netlist, library, first_stand_in })
    }
}

impl Timed {
    /// `netlist`, which is this one or an improvement of it, without the stand-ins.
    pub fn strip(&self, netlist: &Netlist) -> Netlist {
        let (mut plain, moved) = copy(netlist, |plain, _, node| match node {
            Node::Gate(gate) if gate.cell >= self.first_stand_in => gate.fanins[0],
            node => add(plain, node),
        });
        netlist.outputs().iter().for_each(|output| plain.add_output(moved[output.signal.index()]));
        plain
    }
}

fn add(netlist: &mut Netlist, node: Node) -> Signal {
    match node {
        Node::Constant(value) => Signal::constant(value),
        Node::Input(_) => netlist.add_input(),
        Node::Gate(gate) => netlist.add_gate(gate),
    }
}

/// A netlist without outputs, and what each old signal has become in it. `place` is given each
/// node with its fanins already moved.
fn copy(
    old: &Netlist,
    mut place: impl FnMut(&mut Netlist, Signal, Node) -> Signal,
) -> (Netlist, Vec<Signal>) {
    let (mut netlist, mut moved) =
        (Netlist::new(), Vec::<Signal>::with_capacity(old.nodes().len()));
    for (mut node, index) in old.nodes().iter().cloned().zip(0..) {
        if let Node::Gate(gate) = &mut node {
            gate.fanins.iter_mut().for_each(|fanin| *fanin = moved[fanin.index()]);
        }
        moved.push(place(&mut netlist, Signal(index), node));
    }
    (netlist, moved)
}
