//! The delay of one step: over a library's arcs, or from what drives a port, with its derating.

use super::graph::{Edge, Graph, Source};
use super::setting::{Conditions, Setting};
use crate::design::clocks::constraints::{Derated, Driver, DrivingCell, EARLY, LATE};
use crate::design::clocks::estimate::respond;
use crate::design::hierarchy::module::Instance;
use crate::library::{Direction, PinArc};
use crate::timing::model::{Load, NEVER, diagonal};
use crate::timing::{Arrival, PinDelay};

/// The later of two times at the `LATE` bound and the earlier at the other. `NEVER` is no time.
pub(super) fn worse(bound: usize, old: f32, new: f32) -> f32 {
    match bound {
        _ if old == NEVER || new == NEVER => old.max(new),
        LATE => old.max(new),
        _ => old.min(new),
    }
}

/// The delays over `arcs` at one `bound`, and the slews after them, which are `NEVER` for an edge
/// that they cannot cause.
pub(super) fn look_up(
    arcs: &[PinArc],
    bound: usize,
    slew: [f32; 2],
    load: [f32; 2],
) -> (PinDelay, [f32; 2]) {
    let (mut delays, mut slews) = ([[NEVER; 2]; 2], [NEVER; 2]);
    for arc in arcs {
        for (cause, effect) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let Some(table) =
                arc.timing.delay[effect].as_ref().filter(|_| arc.causes(cause, effect))
            else {
                continue;
            };
            let (slew, load) = (slew[cause], load[effect]);
            let own =
                arc.timing.slew[effect].as_ref().map_or(0.0, |table| table.lookup(slew, load));
            delays[cause][effect] = worse(bound, delays[cause][effect], table.lookup(slew, load));
            slews[effect] = worse(bound, slews[effect], own.max(0.0));
        }
    }
    (delays, slews)
}

/// `delay` times a factor for each edge at its start, and then later by `lag` for each at its end.
pub(super) fn scaled(delay: PinDelay, factors: [f32; 2], lag: [f32; 2]) -> PinDelay {
    [0, 1].map(|cause| [0, 1].map(|effect| (delay[cause][effect] + lag[effect]) * factors[cause]))
}

impl Graph<'_> {
    /// The shortest delays over one `edge` to `vertex` for a clock that has at least `slew` before
    /// it, if there are tables to tell, and its least slew after it.
    pub(super) fn earliest(
        &self,
        conditions: Conditions,
        vertex: u32,
        edge: &Edge,
        slew: [f32; 2],
    ) -> (Option<PinDelay>, [f32; 2]) {
        let (model, design) = (&conditions.setting.model, conditions.setting.design);
        let point = self[vertex].point.or(self[edge.from].point);
        let less = point.and_then(|point| self.lighter.get(&design.net(point)?));
        let load = self[vertex].load
            - Load { capacitance: less.copied().unwrap_or_default(), fanouts: 0.0 };
        let (delay, own) = match self[vertex].source {
            Source::Wires => return (None, slew),
            Source::Outside(port) => {
                let own = conditions.drive_port(port, EARLY, model.driven(load));
                (diagonal(own.time), own.slew)
            }
            _ if edge.arcs.is_empty() => return (None, [0.0; 2]),
            _ => look_up(edge.arcs, EARLY, slew, model.driven(load)),
        };
        let (lag, slews) = model.across(load, own.map(|slew| slew.max(0.0)), true);
        let slews = [0, 1].map(|edge| if own[edge] == NEVER { NEVER } else { slews.fanouts[edge] });
        (Some(scaled(delay, conditions.factors(self, vertex, EARLY, true), lag)), slews)
    }
}

impl Conditions<'_> {
    /// The derating factors for the edges to `vertex`.
    pub(super) fn factors(
        &self,
        graph: &Graph,
        vertex: u32,
        bound: usize,
        is_clock: bool,
    ) -> [f32; 2] {
        let (derates, of_cells) = (&self.constraints.derates, Derated::CellDelay { is_clock });
        match graph[vertex].source {
            Source::Wires => [1.0; 2],
            // OpenSTA books the time of a port's driver on the net.
            Source::Outside(_) => derates.factors(Derated::NetDelay { is_clock }, bound, "", None),
            Source::Gate(cell, _) => derates.factors(of_cells, bound, &cell.name, None),
            Source::Cell(cell) => {
                let kind = &self.setting.design.flat.instance(cell).kind;
                derates.factors(of_cells, bound, kind, Some(cell))
            }
        }
    }

    /// The factors that the graph's delays have. Where a clock `is_there`, it may go on as data.
    pub(super) fn late_factors(&self, graph: &Graph, vertex: u32, is_there: bool) -> [f32; 2] {
        let of_data = self.factors(graph, vertex, LATE, false);
        let of_clocks = if is_there { self.factors(graph, vertex, LATE, true) } else { of_data };
        [0, 1].map(|edge| of_data[edge].max(of_clocks[edge]))
    }

    /// The time that what drives an input `port` takes for `load`, beyond its time for none, and
    /// its slew.
    pub(super) fn drive_port(&self, port: Option<u32>, bound: usize, load: [f32; 2]) -> Arrival {
        let Some(drivers) = port.and_then(|port| self.constraints.drivers.get(&port)) else {
            let Some(cell) = &self.setting.driver else { return Arrival::default() };
            let under = |load| respond(cell, 0, [0.0; 2], load);
            let (now, idle) = (under(load), under([-self.setting.wire_load()[0]; 2]));
            let time = [0, 1].map(|edge| now.time[edge] - idle.time[edge]);
            return Arrival {
                time: time.map(|time| if time.is_finite() { time } else { 0.0 }),
                ..now
            };
        };
        let [rise, fall] = [0, 1].map(|edge| match &drivers[bound][edge] {
            Driver { cell: Some(cell), .. } => self.drive_by(cell, bound, edge, load[edge]),
            Driver { resistance: Some(resistance), .. } => {
                [resistance * (load[edge] + self.setting.wire_load()[0]); 2]
            }
            Driver { slew, .. } => [0.0, *slew],
        });
        Arrival { time: [rise[0], fall[0]], slew: [rise[1], fall[1]] }
    }

    /// The same two for one `edge` from a driving cell.
    fn drive_by(&self, cell: &DrivingCell, bound: usize, edge: usize, load: f32) -> [f32; 2] {
        let Some(part) = self.setting.part(&cell.name) else { return [0.0; 2] };
        let is = |name: &Option<String>, pin: usize| {
            name.as_ref().is_none_or(|n| *n == part.pins[pin].name)
        };
        let [per_net, per_pin] = self.setting.wire_load();
        let mut worst = [NEVER; 2];
        for arc in
            part.arcs.iter().filter(|arc| is(&cell.input, arc.from) && is(&cell.output, arc.to))
        {
            // The cell is not in the design, so its own capacitance is not on the net.
            let pin = &part.pins[arc.to];
            let own = if pin.direction == Direction::Output {
                pin.capacitance[edge] - per_pin
            } else {
                0.0
            };
            let under =
                |load: f32| look_up(std::slice::from_ref(arc), bound, cell.slew, [load - own; 2]);
            let ((now, slews), (idle, _)) = (under(load), under(-per_net));
            for cause in (0..2).filter(|&cause| !arc.kind.is_check() && arc.causes(cause, edge)) {
                let new = [now[cause][edge] - idle[cause][edge], slews[edge]];
                worst = [0, 1].map(|at| worse(bound, worst[at], new[at]));
            }
        }
        worst.map(|time| time.max(0.0))
    }

    /// The time through a cell that has no tables: a level, unless all else is in ns.
    pub(super) fn level(&self) -> f32 {
        let has_parts = self.setting.corner.is_some_and(|corner| !corner.parts.is_empty());
        self.setting.fabric().map_or(if has_parts { 0.0 } else { 1.0 }, |f| f.level() - f.route)
    }
}

impl Setting<'_> {
    /// How much sooner than the registers `instance` will get its clock, if it is a new clock gate: by its
    /// own delay and that of the tree behind it.
    pub fn lead(&self, instance: &Instance) -> f32 {
        let Some(part) = self.part(&instance.kind).filter(|_| instance.tree > 0) else {
            return 0.0;
        };
        let Some(gating) = &part.gating else { return 0.0 };
        let pin =
            self.model.fanout(part.pin(&gating.clock, 0).map_or([0.0; 2], |pin| pin.capacitance));
        let load = (0..instance.tree).fold(Load::default(), |load, _| load + pin);
        let output = part.position(&gating.output, 0);
        let sets = part.arc_sets().filter(|arcs| Some(arcs[0].to) == output);
        let delay = |arcs: &[PinArc]| {
            let (delay, slew) = look_up(arcs, LATE, [0.0; 2], self.model.driven(load));
            let edge = usize::from(gating.idles_high);
            delay[0][edge].max(delay[1][edge]) + self.model.across(load, slew, true).0[edge]
        };
        sets.map(delay).fold(0.0, f32::max)
    }
}
