//! Finds the cells that must keep their pins, for the constraints to go on meaning what they meant.

use super::constraints::{Constraints, Point, Points};
use crate::design::hierarchy::flat::Owner;
use crate::design::hierarchy::links::Links;
use crate::design::pins::graph::Graph;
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

/// The cells that the constraints name or that lie at a net that they name, those that gate a clock,
/// and those that a case analysis reaches. `graph` has every cell of the design by its pins.
pub(crate) fn held(graph: &Graph, network: &Network, conditions: Conditions) -> Vec<Owner> {
    let (constraints, design) = (conditions.constraints, conditions.setting.design);
    let (flat, links) = (design.flat, Links::new(design.flat));
    let cells_at = |point: Point, with_readers: bool| match point {
        Point::Port(_) => Vec::new(),
        Point::Cell(cell) | Point::Pin(cell, _) => vec![cell],
        Point::Net(scope, net) => {
            let net = flat.net(scope as usize, net);
            let readers = if with_readers { links.readers.of(net) } else { &[] };
            links.drivers.of(net).iter().chain(readers).map(|&link| flat.link(link).2).collect()
        }
    };
    let targets = constraints.doubted.iter().chain(constraints.gating_margins.keys());
    let named = (constraints.marks())
        .chain(targets.filter_map(|target| target.point()))
        .chain(constraints.untouched.iter().chain(&constraints.disabled).copied())
        .chain(constraints.disabled_arcs.iter().flatten().copied())
        .chain(constraints.derates.instances.keys().map(|&cell| Point::Cell(cell)));
    let mut cells = FxHashSet::from_iter(named.flat_map(|point| cells_at(point, true)));

    // A gate that has yet to be mapped is mapped all the same, where its net can speak for it.
    let values = graph.values(constraints);
    let loaded = constraints.wire_loads.values().map(|load| load.0);
    let decided = values.keys().filter_map(|&vertex| graph[vertex].point);
    let decided = decided.filter(|point| matches!(point, Point::Pin(..)));
    let around = constraints.origins().chain(loaded).chain(decided);
    let gates = network.gatings(graph).into_iter().map(|gating| gating.cell);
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
    gates.filter(|&cell| cells.contains(&cell) || is_untouched(cell)).collect()
}
