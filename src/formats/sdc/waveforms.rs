//! Works out the generated clocks from their masters, once all clocks are defined.

use super::reader::{Generated, Reader, Shape};
use super::tcl::Fault;
use crate::design::clocks::constraints::{Clock, Target};
use crate::design::pins::graph::{Graph, Role};
use crate::design::pins::network::Network;
use crate::formats::file::quote;
use rustc_hash::FxHashSet;

/// Gives each generated clock its master, its period and its edges.
///
/// # Errors
/// If a clock has no master or no proper waveform.
pub fn derive(reader: &mut Reader) -> Result<(), Fault> {
    reader.generated.retain(|&clock, _| !reader.constraints.clocks[clock].is_removed);
    let open = reader.generated.iter().filter(|(_, how)| how.master.is_none());
    let open = Vec::from_iter(open.filter_map(|(&clock, how)| Some((clock, how.source?))));
    let mut waiting = Vec::from_iter(
        reader.generated.iter().filter_map(|(&at, how)| Some((at, vec![how.master?]))),
    );
    if !open.is_empty() {
        waiting.extend(reader.with_network(|graph, network, conditions| {
            let vertices = graph.locate_near(conditions, open.iter().map(|found| found.1));
            let at = |point| vertices.get(&point).cloned().unwrap_or_default();
            Vec::from_iter(
                open.iter().map(|&(own, point)| (own, reaching(graph, network, at(point), own))),
            )
        }));
    }
    // A clock that is still to be worked out has a period of 0.
    waiting.iter().for_each(|found| reader.constraints.clocks[found.0].period = 0.0);
    let fault = |reader: &Reader, at: usize, why: &str| {
        let name = quote(&reader.constraints.clocks[at].name);
        Err((reader.generated[&at].location.clone(), format!("the clock {name} {why}")))
    };
    let is_ready = |reader: &Reader, masters: &[usize]| {
        masters.iter().all(|&master| reader.constraints.clocks[master].period > 0.0)
    };
    while let Some(ready) = waiting.iter().position(|found| is_ready(reader, &found.1)) {
        let (at, masters) = waiting.remove(ready);
        let (how, clocks) = (&reader.generated[&at], &mut reader.constraints.clocks);
        let fastest =
            masters.iter().min_by(|&&a, &&b| clocks[a].period.total_cmp(&clocks[b].period));
        let Some(&master) = fastest else {
            return fault(reader, at, "has a source that no clock reaches");
        };
        let (period, [rise, fall]) = waveform(how, &clocks[master]);
        if !(period.is_finite() && rise < fall && fall < rise + period) {
            return fault(reader, at, "does not rise, fall and rise again in that order");
        }
        let (rise, fall) = if how.is_inverted { (fall, rise + period) } else { (rise, fall) };
        let whole_periods = (rise / period).floor() * period;
        (clocks[at].period, clocks[at].edges) =
            (period, [rise - whole_periods, fall - whole_periods]);
        clocks[at].master = Some((master, how.is_combinational));

        let is_same = |other: &Clock| {
            (other.period, other.edges) == (clocks[master].period, clocks[master].edges)
                && !other.is_propagated
        };
        if masters.len() > 1 && !masters.iter().all(|&other| is_same(&clocks[other])) {
            let why = format!(
                "several clocks reach the source of {}, which has no `-master_clock`",
                quote(&clocks[at].name)
            );
            reader.location = how.location.clone();
            reader.doubt([Target::Clock(at)], why);
        } else if reader.constraints.doubted.contains(&Target::Clock(master)) {
            reader.constraints.doubted.insert(Target::Clock(at));
        }
    }
    waiting
        .first()
        .map_or(Ok(()), |found| fault(reader, found.0, "does not come from any `create_clock`"))
}

/// The nearest clocks before the vertices on the `stack`, other than `own`. Registers are passed by
/// their clock pins only if no clock comes through logic.
fn reaching(graph: &Graph, network: &Network, mut stack: Vec<u32>, own: usize) -> Vec<usize> {
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    while found.is_empty() && !stack.is_empty() {
        let mut clock_pins = Vec::new();
        while let Some(vertex) = stack.pop() {
            if !seen.insert(vertex) {
                continue;
            }
            let count = found.len();
            let defined = network.sources.get(&vertex).into_iter().flatten();
            found.extend(defined.map(|source| source.0).filter(|&clock| clock != own));
            for edge in graph[vertex].edges.iter().filter(|_| found.len() == count) {
                match edge.role {
                    Role::Launch => clock_pins.push(edge.from),
                    Role::Disabled => {}
                    _ => stack.push(edge.from),
                }
            }
        }
        stack = clock_pins;
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// The period and the edges, before any inversion.
fn waveform(how: &Generated, master: &Clock) -> (f32, [f32; 2]) {
    let scaled = |factor: f32| (master.period * factor, master.edges.map(|edge| edge * factor));
    let (period, [rise, fall]) = match how.shape {
        // A chain of toggling registers changes on the master's rise alone.
        Shape::Divided(factor @ 2..) if factor.is_power_of_two() => {
            let period = master.period * factor as f32;
            (period, [master.edges[0], master.edges[0] + period / 2.0])
        }
        Shape::Divided(factor) => scaled(factor as f32),
        Shape::Multiplied(factor) => scaled(1.0 / factor as f32),
        Shape::Edges(edges) => {
            let [rise, fall, again] = edges.map(|(edge, shift)| {
                master.edges[(edge as usize - 1) % 2]
                    + ((edge - 1) / 2) as f32 * master.period
                    + shift
            });
            (again - rise, [rise, fall])
        }
    };
    (period, [rise, how.duty.map_or(fall, |duty| rise + duty * period)])
}
