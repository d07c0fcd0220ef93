//! From a netlist to an editable piece, and back.

use super::cone::Cone;
use super::graph::{Graph, Id, Kind, NONE, Node, Op};
use super::palette::Palette;
use super::piece::Piece;
use super::timer::{Port, Timer};
use crate::library::Library;
use crate::netlist::{self, Gate, Netlist, Signal};
use rustc_hash::FxHashMap;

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

/// Opens `netlist` for editing. Homes are its signals. `limits` holds each path group's delay.
pub fn open(netlist: &Netlist, palette: &Palette, limits: Option<&[f32]>) -> Piece {
    let mut piece = Piece::default();
    let graph = &mut piece.graph;
    graph.clear();
    for node in &netlist.nodes()[2..] {
        graph.push(match node {
            netlist::Node::Gate(gate) => {
                let pins =
                    std::array::from_fn(|pin| gate.fanins.get(pin).map_or(0, |fanin| fanin.0));
                Node { op: palette.op_of(gate), pins }
            }
            _ => Node::new(Op::plain(Kind::Source), &[]),
        });
    }
    piece.homes.extend(0..graph.places() as Id);
    for output in netlist.outputs() {
        graph.push(Node::new(Op::plain(Kind::Sink), &[output.signal.0]));
    }
    graph.sweep_all();
    piece.bar = i64::MIN;
    piece.commit();
    piece.timer = limits.map(|limits| {
        let mut timer = Timer::default();
        timer.limit = limits.iter().copied().fold(0.0, f32::max);
        timer.ports.resize(piece.graph.places(), Port::default());
        for (port, output) in timer.ports[netlist.nodes().len()..].iter_mut().zip(netlist.outputs())
        {
            port.load = [palette.library.output_load; 2];
            port.arrival.time = [limits[usize::from(output.group)]; 2];
        }
        timer.start(&piece.graph, palette);
        timer
    });
    piece
}

/// The netlist that `piece` has become since it was [opened](open) from `original`.
pub fn close(piece: &Piece, original: &Netlist, library: &Library) -> Derived {
    let graph = &piece.graph;
    let mut derived = Derived::with_inputs(original.inputs().iter().copied());
    let mut signals = vec![Signal::ZERO; graph.places()];
    signals[1] = Signal::ONE;
    for (input, &signal) in original.inputs().iter().zip(derived.netlist.inputs()) {
        signals[input.index()] = signal;
    }
    let mut instances: FxHashMap<_, Signal> = FxHashMap::default();
    for id in fanins_first(graph).into_iter().filter(|&id| graph[id].op.kind == Kind::Logic) {
        let Node { op, pins } = graph[id];
        let fanins = &pins.map(|fanin| signals[fanin as usize])[..op.arity.into()];
        let netlist = &mut derived.netlist;
        let mut add = || match library[op.cell].outputs.len() {
            1 => netlist
                .add_gate(Gate { rules: op.rules, ..Gate::new(op.cell, op.function, fanins) }),
            _ => {
                let first = netlist.add_cell(library, op.cell, fanins);
                netlist.set_rules(first, op.rules);
                first
            }
        };
        // The outputs of a fixed instance never leave their consecutive places.
        let site = if op.rules.fixed { id - Id::from(op.pin) } else { NONE };
        let first = match library[op.cell].outputs.len() {
            1 => add(),
            _ => *instances.entry((op.cell, pins, site)).or_insert_with(add),
        };
        let home = piece.homes[id as usize];
        signals[id as usize] = first.pin(op.pin.into());
        derived.trace(signals[id as usize], (home != NONE).then_some(Signal(home)));
    }
    for (sink, output) in graph.select(|op| op.kind == Kind::Sink).zip(original.outputs()) {
        derived.netlist.add_output_in(signals[graph[sink].pins[0] as usize], output.group);
    }
    derived
}

/// Every node that a sink or an immortal cell needs, fanins first.
pub fn fanins_first(graph: &Graph) -> Vec<Id> {
    let mut cone = Cone::default();
    cone.reset(graph);
    let cells = graph.select(|op| op.kind == Kind::Logic && op.immortal());
    for root in graph.select(|op| op.kind == Kind::Sink).chain(cells) {
        cone.add_fanins(graph, root);
    }
    cone.order
}
