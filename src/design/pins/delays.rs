//! Gives the edges of a timing graph their delays, from the loads and slews of its nets.

use super::arcs::{look_up, scaled};
use super::graph::{Edge, Graph, Role, Source};
use super::network::Network;
use super::setting::Conditions;
use crate::design::clocks::constraints::LATE;
use crate::timing::model::{Drive, diagonal};
use crate::timing::{Arrival, PinDelay};
use arrayvec::ArrayVec;

/// How often a graph is timed if slews depend on one another in a circle: through a latch, or from
/// a register to its own clock. Each round leaves a small share of the error.
const ROUNDS: usize = 3;

impl<'a> Graph<'a> {
    /// Finds every delay and slew, and the clocks at each pin.
    pub fn time(&mut self, conditions: Conditions<'a>) -> Network {
        let mut network = Network::new(self, conditions);
        let is_cut = |edge: &Edge| edge.is_cut && !edge.arcs.is_empty();
        let edges = || self.vertices.iter().flat_map(|vertex| &vertex.edges);
        let has_circles = !conditions.constraints.clocks.is_empty()
            && self.launches.iter().any(|launch| network.takes_real_slew(launch.at.clock_pin))
            || edges().any(is_cut);
        // A credit for a shared clock path may depend on the real delays of an ideal clock too.
        let has_credits = !conditions.constraints.source_latencies.is_empty()
            || edges().any(|edge| edge.role == Role::Latch);
        for _ in 0..if has_circles { ROUNDS } else { 1 } {
            for position in 0..self.len() {
                self.time_vertex(self.order[position], conditions, &network);
            }
            if has_credits || network.has_real_delays() {
                network = Network::new(self, conditions);
            }
        }
        network
    }

    /// The slew that `edge` starts with.
    fn slew_before(&self, edge: &Edge, network: &Network) -> [f32; 2] {
        match edge.role {
            Role::Launch => network.slews(self, edge.from)[LATE],
            _ => self[edge.from].slew,
        }
    }

    /// The slews at the inputs of a gate whose edges have no arcs.
    fn inputs(&self, vertex: u32) -> ArrayVec<Arrival, 6> {
        let seen = |edge: &Edge| Arrival { time: [0.0; 2], slew: self[edge.from].slew };
        self[vertex].edges.iter().map(seen).collect()
    }

    fn time_vertex(&mut self, vertex: u32, conditions: Conditions, network: &Network) {
        let (model, load) = (&conditions.setting.model, self[vertex].load);
        let factors = conditions.late_factors(self, vertex, network.reaches(vertex));
        let (mut delays, mut slew) = (Vec::new(), [0.0_f32; 2]);
        let edges = self[vertex].edges.iter();
        match self[vertex].source {
            Source::Wires => {
                let slews = edges.map(|edge| self[edge.from].slew);
                self[vertex].slew = slews.fold(slew, |a, b| [a[0].max(b[0]), a[1].max(b[1])]);
                return;
            }
            Source::Gate(cell, site) if edges.clone().all(|edge| edge.arcs.is_empty()) => {
                let (inputs, mut delays) = (self.inputs(vertex), [PinDelay::default(); 6]);
                let delays = &mut delays[..inputs.len()];
                self[vertex].slew = model.time_cell(cell, site, &inputs, load, delays).fanouts;
                let edges = self[vertex].edges.iter_mut().zip(delays);
                return edges
                    .for_each(|(edge, delay)| edge.delay = scaled(*delay, factors, [0.0; 2]));
            }
            Source::Outside(port) => {
                let own = conditions.drive_port(port, LATE, model.driven(load));
                (delays, slew) = (vec![diagonal(own.time)], own.slew);
            }
            _ => {
                for edge in edges {
                    let before = self.slew_before(edge, network);
                    let (delay, own) = look_up(edge.arcs, LATE, before, model.driven(load));
                    if edge.role != Role::Disabled {
                        slew = [0, 1].map(|edge| slew[edge].max(own[edge]));
                    }
                    delays.push(match edge.role {
                        Role::Cell if !edge.arcs.is_empty() => edge.with_its_senses(delay),
                        _ if !edge.arcs.is_empty() => delay,
                        Role::Launch => [[edge.time; 2]; 2],
                        _ => [[conditions.level(); 2]; 2],
                    });
                }
            }
        }
        let (lag, slews) = model.across(load, slew, true);
        self[vertex].slew = slews.fanouts;
        let edges = self[vertex].edges.iter_mut().zip(delays);
        edges.for_each(|(edge, delay)| edge.delay = scaled(delay, factors, lag));
    }

    /// The weakest driver of the net of `vertex`, as straight lines through its present load.
    pub fn drive(&self, vertex: u32, conditions: Conditions, network: &Network) -> Drive {
        let model = &conditions.setting.model;
        let of = |driver: u32| {
            let (load, edges) = (self[driver].load, &self[driver].edges);
            let mut under = |load: [f32; 2]| match self[driver].source {
                Source::Outside(port) => conditions.drive_port(port, LATE, load),
                _ => edges.iter().fold(Arrival::NEVER, |worst, edge| {
                    let (delay, slew) =
                        look_up(edge.arcs, LATE, self.slew_before(edge, network), load);
                    let time = [0, 1].map(|e| worst.time[e].max(delay[0][e]).max(delay[1][e]));
                    Arrival { time, slew: [0, 1].map(|e| worst.slew[e].max(slew[e])) }
                }),
            };
            let mut drive = match self[driver].source {
                Source::Gate(cell, site) if edges.iter().all(|edge| edge.arcs.is_empty()) => {
                    model.drive_cell(cell, site, &self.inputs(driver), load)
                }
                _ => model.tangent(load, &mut under),
            };
            let [rise, fall] = conditions.factors(self, driver, LATE, false);
            drive.gain.time = drive.gain.time.map(|gain| gain * rise.max(fall));
            drive
        };
        let weaker = |a: Drive, b: Drive| Drive {
            slew: [0, 1].map(|edge| a.slew[edge].max(b.slew[edge])),
            ..if b.gain.latest() > a.gain.latest() { b } else { a }
        };
        let undriven = Drive { load: self[vertex].load, is_routed: true, ..Drive::default() };
        self.drivers(vertex).into_iter().map(of).reduce(weaker).unwrap_or(undriven)
    }
}
