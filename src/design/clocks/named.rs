//! Finds the cells that must keep their pins, for the constraints to go on meaning what they meant.

use super::constraints::{Constraints, Point, Points};
use crate::design::hierarchy::flat::Owner;
use crate::design::hierarchy::links::Links;
use crate::design::pins::graph::{Graph, Source};
use crate::design::pins::network::Network;
use crate::design::pins::setting::Conditions;
use rustc_hash::FxHashSet;

impl Constraints {
    /// The points at which something changes for the paths or the clocks that pass.
    pub fn marks(&self) -> impl Iterator<Item = Point> {
        let lists =
            self.exceptions.iter().flat_map(|e| e.from.iter().chain(&e.through).chain(&e.to));
        let latencies = self.network_latencies.keys().filter_map(|key| key.1);
        let pins = self.pin_uncertainties.keys().chain(&self.propagated).copied();
        let stops = self.stops.iter().map(|stop| stop.1);
        lists.flat_map(Points::points).chain(latencies).chain(pins).chain(stops)
    }

    /// The points that clocks are defined on or counted from.
    fn origins(&self) -> impl Iterator<Item = Point> {
        let delays = self.input_delays.values().chain(self.output_delays.values()).flatten();
        let sources = self.clocks.iter().flat_map(|clock| &clock.sources).copied();
        sources.chain(delays.filter_map(|delay| delay.reference))
    }
}

/// The vertices of all paths that share an end with one through the `traced` points.
fn cones(graph: &Graph, conditions: Conditions) -> impl Iterator<Item = u32> + use<> {
    let traced = graph.locate_near(conditions, conditions.constraints.traced.iter().copied());
    let mut is_inside = vec![false; graph.len()];
    traced.into_values().flatten().for_each(|vertex| is_inside[vertex as usize] = true);
    let before = |vertex: u32| {
        graph[vertex].edges.iter().filter(|edge| edge.is_passable()).map(|edge| edge.from as usize)
    };
    for &vertex in &graph.order {
        is_inside[vertex as usize] |= before(vertex).any(|from| is_inside[from]);
    }
    for &vertex in graph.order.iter().rev() {
        if is_inside[vertex as usize] {
            before(vertex).for_each(|from| is_inside[from] = true);
        }
    }
    (0..).zip(is_inside).filter_map(|(vertex, is_inside)| is_inside.then_some(vertex))
}

/// The outputs of the gates that clocks rely on. Those are the drivers of their sources, and on the
/// way to a register each gate with a further input, since another form of it would get other checks.
/// If a clock has real delays, they are all gates on that way.
fn clock_gates(graph: &Graph, network: &Network) -> Vec<u32> {
    let (used, is_real) = (network.leading_to_registers(graph), network.has_real_delays());
    let gates = graph.gates.iter().filter(|gate| is_real || gate.inputs.len() > 1);
    let outputs = gates.map(|gate| gate.output).filter(|output| used.contains(output));
    outputs.chain(network.sources.keys().flat_map(|&source| graph.drivers(source))).collect()
}

/// The cells that the constraints name or that lie at a net that they name, those that a clock
/// relies on, and those that a case analysis or a query reaches. `graph` has every cell of the
/// design by its pins. The gates come first, and then the registers.
pub(crate) fn held(graph: &Graph, network: &Network, conditions: Conditions) -> [Vec<Owner>; 2] {
    let (constraints, design) = (conditions.constraints, conditions.setting.design);
    let (flat, links) = (design.flat, Links::new(design.flat));
    let cells_at = |point: Point, with_fanouts: bool| match point {
        Point::Port(_) => Vec::new(),
        Point::Cell(cell) | Point::Pin(cell, _) => vec![cell],
        Point::Net(scope, net) => {
            let net = flat.net(scope as usize, net);
            let fanouts = if with_fanouts { links.fanouts.of(net) } else { &[] };
            links.drivers.of(net).iter().chain(fanouts).map(|&link| flat.link(link).2).collect()
        }
    };
    let targets = constraints.doubted.iter().chain(constraints.gating_margins.keys());
    let named = (constraints.marks())
        .chain(targets.filter_map(|target| target.point()))
        .chain(constraints.untouched.iter().chain(&constraints.disabled).copied())
        .chain(constraints.disabled_arcs.iter().flatten().copied())
        .chain(constraints.derates.instances.keys().map(|&cell| Point::Cell(cell)));
    let named = Vec::from_iter(named);
    let mut cells = FxHashSet::from_iter(named.iter().flat_map(|&point| cells_at(point, true)));

    // A gate that has yet to be mapped is mapped all the same, where its net can speak for it.
    let values = graph.values(constraints);
    let loaded = constraints.wire_loads.values().map(|load| load.0);
    let decided = values.keys().filter_map(|&vertex| graph[vertex].point);
    let decided = decided.filter(|point| matches!(point, Point::Pin(..)));
    let around = constraints.origins().chain(loaded).chain(decided);
    let outputs = clock_gates(graph, network).into_iter().chain(cones(graph, conditions));
    let gates = outputs.filter_map(|output| match graph[output].source {
        Source::Cell(cell) => Some(cell),
        _ => None,
    });
    let is_mapped = |cell: &Owner| !flat.instance(*cell).kind.starts_with('$');
    let needed = constraints.needed.iter().flat_map(|&point| cells_at(point, true));
    cells.extend(
        around
            .flat_map(|point| cells_at(point, false))
            .chain(needed)
            .chain(gates)
            .filter(is_mapped),
    );

    let is_untouched = |cell: Owner| {
        let mut around =
            std::iter::successors(Some(cell), |inner| flat.scopes[inner.scope as usize].parent);
        around.any(|outer| constraints.untouched.contains(&Point::Cell(outer)))
    };
    let gates = flat.gates.iter().map(|gate| gate.1);
    let is_held = |cell: Owner| cells.contains(&cell) || is_untouched(cell);

    let points = named.into_iter().chain(constraints.needed.iter().copied());
    let points = points.chain(constraints.wire_loads.values().map(|load| load.0));
    let nets = points.filter(|point| matches!(point, Point::Net(..))).chain(constraints.origins());
    let nets = FxHashSet::from_iter(nets.filter_map(|point| design.net(point)));
    let registers = flat.registers.iter().filter(|(register, cell)| {
        let mut pins = register.next.inputs.iter().chain([&register.next.output]);
        is_held(*cell) || network.has_real_delays() || pins.any(|net| nets.contains(net))
    });
    [gates.filter(|&cell| is_held(cell)).collect(), registers.map(|found| found.1).collect()]
}
