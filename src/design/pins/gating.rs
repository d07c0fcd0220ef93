//! Finds the plain gates that switch a clock on and off. As in OpenSTA, the enable of each must be
//! stable before the clock's edge that opens it.

use super::graph::{Graph, Source};
use super::network::Network;
use crate::design::hierarchy::flat::Owner;
use rustc_hash::FxHashSet;

/// One enable of a gate, and the clock that it lets pass.
pub(crate) struct Gating {
    pub cell: Owner,
    /// The vertices of the two pins.
    pub enable: u32,
    pub clock: u32,
    /// The edge of the clock after which the enable shows at the output.
    pub edge: usize,
}

impl Network {
    /// The vertices from which a clock goes on to a register.
    pub fn leading_to_registers(&self, graph: &Graph) -> FxHashSet<u32> {
        let launches = graph.launches.iter().map(|launch| launch.at.clock_pin);
        let pins = launches.chain(graph.captures.iter().map(|capture| capture.at.clock_pin));
        let (mut found, mut stack) = (FxHashSet::default(), Vec::from_iter(pins));
        while let Some(vertex) = stack.pop() {
            if self.reaches(vertex) && found.insert(vertex) {
                let edges = graph[vertex].edges.iter().filter(|edge| edge.is_passable());
                stack.extend(edges.map(|edge| edge.from));
            }
        }
        found
    }

    /// Those among the library's cells that are in no netlist.
    pub fn gatings(&self, graph: &Graph) -> Vec<Gating> {
        let (used, mut found) = (self.leading_to_registers(graph), Vec::new());
        for gate in graph.gates.iter().filter(|gate| used.contains(&gate.output)) {
            let output = &graph[gate.output];
            let Source::Cell(cell) = output.source else { continue };
            let is_timed = |pin: u32| {
                output
                    .edges
                    .iter()
                    .any(|edge| edge.from == pin && edge.is_passable() && !edge.arcs.is_empty())
            };
            for (at, &clock) in gate.inputs.iter().enumerate().filter(|pin| self.reaches(*pin.1)) {
                let closes =
                    |value: bool| gate.function.cofactor(at, value).support().next().is_none();
                let Some(edge) = [false, true].into_iter().position(closes) else { continue };
                let enables =
                    gate.inputs.iter().filter(|&&pin| !self.reaches(pin) && is_timed(pin));
                found.extend(enables.map(|&enable| Gating { cell, enable, clock, edge }));
            }
        }
        found
    }
}
