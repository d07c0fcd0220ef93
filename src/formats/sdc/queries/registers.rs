//! The queries that follow clocks through the design.

use crate::design::cells::behaviour::Clock;
use crate::design::clocks::constraints::{ClockEdge, Point, Target};
use crate::design::hierarchy::flat::Owner;
use crate::design::hierarchy::module::Direction;
use crate::design::pins::graph::{Clocked, Graph};
use crate::design::pins::network::{Network, is_on_a_cell};
use crate::design::pins::setting::Conditions;
use crate::formats::sdc::arguments::{Arguments, Outcome};
use crate::formats::sdc::objects::{Kind, Object};
use crate::formats::sdc::reader::Reader;
use rustc_hash::FxHashSet;

/// For each of `objects`, the clocks that reach it.
pub fn clocks_at(reader: &mut Reader, objects: &[Object]) -> Vec<Vec<usize>> {
    let points =
        Vec::from_iter(objects.iter().map(|&object| reader.objects.target(object).point()));
    reader.with_network(|graph, network, conditions| {
        let vertices = graph.locate_near(conditions, points.iter().flatten().copied());
        let clocks = |point: &Option<_>| {
            let own = point.as_ref().and_then(|point| vertices.get(point)).into_iter().flatten();
            let mut clocks = Vec::from_iter(
                own.flat_map(|&vertex| network.ticks(vertex)).map(|tick| tick.clock.0),
            );
            clocks.sort_unstable();
            clocks.dedup();
            clocks
        };
        points.iter().map(clocks).collect()
    })
}

/// The cells that act on one of the `edges`. A latch acts as it opens. Timers differ on whether a
/// clock counts for those that have another in its place, so they are among them and are doubted.
fn clocked_by(reader: &mut Reader, edges: &[ClockEdge]) -> FxHashSet<Owner> {
    let [sure, all] = reader.with_network(|graph, network, conditions| {
        let acting = |has_edge: &dyn Fn(u32, usize) -> bool| {
            let launches = graph.launches.iter().map(|found| found.at);
            let acts = |at: &Clocked| match at.clock {
                Clock::Edge((_, is_low)) | Clock::Level((_, is_low)) => {
                    has_edge(at.clock_pin, usize::from(is_low))
                }
                _ => false,
            };
            let pins = launches.chain(graph.captures.iter().map(|found| found.at));
            FxHashSet::from_iter(pins.filter(acts).map(|at| at.cell))
        };
        let has_tick = |pin: u32, edge: usize| {
            network.ticks(pin).iter().any(|tick| tick.edge == edge && edges.contains(&tick.clock))
        };
        let mut behind = FxHashSet::default();
        edges.iter().for_each(|&edge| behind.extend(fanout(graph, network, conditions, edge)));
        [
            acting(&has_tick),
            acting(&|pin, edge| has_tick(pin, edge) || behind.contains(&(pin, edge))),
        ]
    });
    if sure.len() < all.len() {
        let why =
            "all_registers: timers differ on the registers behind the source of another clock";
        let unsure = all.difference(&sure).map(|&cell| Target::Point(Point::Cell(cell)));
        reader.warn(format!("{why}, so their paths may get no longer"));
        reader.constraints.doubted.extend(unsure);
    }
    all
}

/// The vertices that an edge of a clock leads to from the drivers of its sources, whatever other
/// clocks are defined on the way, each with the edge that it has there.
fn fanout(
    graph: &Graph,
    network: &Network,
    conditions: Conditions,
    (clock, is_falling): ClockEdge,
) -> FxHashSet<(u32, usize)> {
    let own = network.sources.iter().filter(|found| found.1.iter().any(|source| source.0 == clock));
    let is_pin = |vertex: u32| matches!(graph[vertex].point, Some(Point::Pin(..)));
    let roots = own.flat_map(|(&at, _)| match at {
        _ if is_pin(at) && !is_on_a_cell(graph, conditions, at) => graph.drivers(at),
        _ => vec![at],
    });
    let mut found = FxHashSet::from_iter(roots.map(|root| (root, usize::from(is_falling))));
    let stops = |point: Point| {
        [Some(clock), None].iter().any(|&own| conditions.constraints.stops.contains(&(own, point)))
    };
    for &vertex in graph.order.iter().filter(|&&vertex| !graph[vertex].point.is_some_and(stops)) {
        for way in graph[vertex].edges.iter().filter(|way| way.passes_clocks()) {
            for (before, after) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                if way.senses[before ^ after] && found.contains(&(way.from, before)) {
                    found.insert((vertex, after));
                }
            }
        }
    }
    found
}

pub fn all_registers(reader: &mut Reader, given: &Arguments) -> Outcome<String> {
    let mut chosen = None;
    // OpenSTA heeds one option of each of these two kinds. Any other is left unheeded.
    let choices =
        [("-clock", &[false, true][..]), ("-rise_clock", &[false]), ("-fall_clock", &[true])];
    if let Some((list, edges)) =
        choices.into_iter().find_map(|(option, edges)| Some((given.get(option)?, edges)))
    {
        let clocks = reader.resolve_clocks(list)?.into_iter();
        let edges =
            Vec::from_iter(clocks.flat_map(|clock| edges.iter().map(move |&falls| (clock, falls))));
        chosen = Some(clocked_by(reader, &edges));
    }
    let kinds = ["-cells", "-data_pins", "-clock_pins", "-async_pins", "-output_pins"];
    let wanted = kinds.into_iter().find(|kind| given.has(kind)).unwrap_or("-cells");
    let (only_latches, no_latches) = (
        given.only("-level_sensitive", "-edge_triggered"),
        given.only("-edge_triggered", "-level_sensitive"),
    );
    let (is_flat, mut found) = (given.has("-no_hierarchy"), Vec::new());
    for (at, cell) in (0..).zip(&reader.objects.cells) {
        let Some(storage) = &cell.storage else { continue };
        if (if storage.is_latch { no_latches } else { only_latches })
            || is_flat && cell.owner.scope > 0
            || chosen.as_ref().is_some_and(|chosen| !chosen.contains(&cell.owner))
        {
            continue;
        }
        let kind = |&at: &u32| match &reader.objects.pins[at as usize] {
            pin if pin.direction == Direction::Output => "-output_pins",
            pin if storage.clocks.contains(&pin.whole) => "-clock_pins",
            pin if storage.resets.contains(&pin.whole) => "-async_pins",
            _ => "-data_pins",
        };
        found.extend((wanted == "-cells").then_some(Object(Kind::Cell, at)));
        found.extend(
            cell.pins.clone().filter(|pin| kind(pin) == wanted).map(|pin| Object(Kind::Pin, pin)),
        );
    }
    reader.work += reader.objects.cells.len();
    Ok(reader.list(found))
}
