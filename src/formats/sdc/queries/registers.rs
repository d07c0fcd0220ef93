//! The queries that follow clocks through the design.

use crate::design::cells::behaviour::Clock;
use crate::design::clocks::constraints::ClockEdge;
use crate::design::hierarchy::flat::Owner;
use crate::design::hierarchy::module::Direction;
use crate::design::pins::graph::Clocked;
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

/// The cells that act on one of the `edges`. A latch acts as it opens.
fn clocked_by(reader: &mut Reader, edges: &[ClockEdge]) -> FxHashSet<Owner> {
    reader.with_network(|graph, network, _| {
        let pins = graph
            .launches
            .iter()
            .map(|found| found.at)
            .chain(graph.captures.iter().map(|found| found.at));
        let acts = |at: &Clocked| {
            let (Clock::Edge((_, is_low)) | Clock::Level((_, is_low))) = at.clock else {
                return false;
            };
            network
                .ticks(at.clock_pin)
                .iter()
                .any(|tick| tick.edge == usize::from(is_low) && edges.contains(&tick.clock))
        };
        pins.filter(acts).map(|at| at.cell).collect()
    })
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
