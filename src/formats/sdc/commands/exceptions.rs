//! The commands that give some paths another time than their clocks do.

use crate::design::clocks::constraints::{Exception, Points, Rule, Target};
use crate::design::hierarchy::module::Direction;
use crate::formats::file::quote;
use crate::formats::sdc::arguments::{Arguments, Outcome, count, fail, number, unsure};
use crate::formats::sdc::objects::{Kind, Object};
use crate::formats::sdc::reader::Reader;
use rustc_hash::FxHashSet;
use std::mem::discriminant;

/// What a path may start or end at, and what it may pass.
const ENDS: [Kind; 4] = [Kind::Clock, Kind::Port, Kind::Cell, Kind::Pin];
const MIDDLES: [Kind; 4] = [Kind::Port, Kind::Pin, Kind::Net, Kind::Cell];

pub fn set_false_path(reader: &mut Reader, given: &Arguments) -> Outcome {
    if given.has("-setup") != given.has("-hold") {
        for (_, list) in given.ending("from") {
            for clock in reader.resolve_targets(list, &ENDS)?.into_iter().filter_map(Target::clock)
            {
                reader.constraints.clocks[clock].has_no_credit = true;
            }
        }
    }
    add(reader, given, Rule::False)
}

pub fn set_max_delay(reader: &mut Reader, given: &Arguments) -> Outcome {
    let ignores_latency = given.has("-ignore_clock_latency") | given.has("-datapath_only");
    add(
        reader,
        given,
        Rule::MaxDelay { time: number(given.plain[0], reader.time)?, ignores_latency },
    )
}

pub fn set_min_delay(reader: &mut Reader, given: &Arguments) -> Outcome {
    given.ending("");
    if given.has("-reset_path") {
        let paths = paths(reader, given, Rule::False)?;
        reset(reader, &paths);
    }
    reader.warn("the shortest paths are not timed, so `set_min_delay` is left to place-and-route");
    keep_points(reader, given)
}

/// Keeps what a command about the shortest paths names, for the tools that will read it.
fn keep_points(reader: &mut Reader, given: &Arguments) -> Outcome {
    for (_, list) in ["from", "through", "to"].into_iter().flat_map(|ending| given.ending(ending)) {
        let points = reader.resolve_points(list, &Kind::NAMED)?;
        reader.constraints.needed.extend(points);
    }
    Ok(())
}

pub fn set_multicycle_path(reader: &mut Reader, given: &Arguments) -> Outcome {
    if given.is_for_hold() {
        return number(given.plain[0], 1.0).and_then(|_| keep_points(reader, given));
    }
    let (cycles, of_launch) = (count(given.plain[0], 0)?, given.only("-start", "-end"));
    add(reader, given, Rule::Multicycle { cycles, of_launch })
}

pub fn unset(reader: &mut Reader, given: &Arguments) -> Outcome {
    if !given.is_for_hold() {
        let paths = paths(reader, given, Rule::False)?;
        reset(reader, &paths);
    }
    Ok(())
}

/// Whether a path can start at `object`, or else end there. A plain gate may have a clock's check.
fn is_terminal(reader: &Reader, object: Object, is_start: bool) -> bool {
    let objects = &reader.objects;
    let storage = objects.cell_of(object).and_then(|cell| cell.storage.as_ref());
    match object {
        Object(Kind::Port, at) => {
            objects.ports[at as usize].direction
                != if is_start { Direction::Output } else { Direction::Input }
        }
        Object(Kind::Cell, at) => !objects.cells[at as usize].is_submodule,
        Object(Kind::Pin, at) => storage.is_some_and(|storage| {
            let pin = &objects.pins[at as usize];
            let is_clock = storage.clocks.contains(&pin.whole);
            pin.direction != Direction::Output
                && (is_clock == is_start || storage.is_latch && !is_clock)
        }),
        _ => true,
    }
}

/// The paths that a command names, under `rule`. Lists may be empty, and mix clocks with points.
fn paths(reader: &mut Reader, given: &Arguments, rule: Rule) -> Outcome<Exception> {
    let mut lists: [Vec<Points>; 3] = Default::default();
    for (list, (ending, kinds)) in
        lists.iter_mut().zip([("from", ENDS), ("through", MIDDLES), ("to", ENDS)])
    {
        for (option, value) in given.ending(ending) {
            let objects = reader.resolve(value, &kinds)?;
            let odd = objects
                .iter()
                .filter(|&&found| kinds == ENDS && !is_terminal(reader, found, ending == "from"));
            if let odd @ [first, ..] = &Vec::from_iter(odd.copied())[..] {
                let place = if ending == "from" { "start" } else { "end" };
                let why = format!(
                    "{} is no register or port at which paths {place}",
                    quote(&reader.name(*first))
                );
                // A timer breaks the paths there for a limit, and for any other rule ignores the point.
                match rule {
                    Rule::MaxDelay { .. } => reader
                        .doubt(Vec::from_iter(odd.iter().map(|&o| reader.objects.target(o))), why),
                    _ => reader.warn(why),
                }
            }
            let targets = objects.into_iter().map(|object| reader.mention(object)).collect();
            let edge = option.contains('_').then_some(usize::from(option.starts_with("-fall")));
            list.push(Points { targets, edge });
        }
    }
    let [mut from, through, mut to] = lists;
    if from.len() > 1 || to.len() > 1 {
        return fail("`-from` and `-to` may each be given once");
    } else if from.is_empty() && through.is_empty() && to.is_empty() {
        return unsure("the command has no `-from`, `-through` or `-to`");
    }
    let end_edge = Some(given.edges()).filter(|edges| edges.len() == 1).map(|edges| edges[0]);
    let is_for_hold_too = !given.only("-setup", "-hold") && !matches!(rule, Rule::MaxDelay { .. });
    Ok(Exception { rule, from: from.pop(), through, to: to.pop(), end_edge, is_for_hold_too })
}

fn lists(exception: &Exception) -> impl Iterator<Item = &Points> {
    exception.from.iter().chain(&exception.through).chain(&exception.to)
}

fn lists_mut(exception: &mut Exception) -> impl Iterator<Item = &mut Points> {
    exception.from.iter_mut().chain(&mut exception.through).chain(&mut exception.to)
}

fn add(reader: &mut Reader, given: &Arguments, rule: Rule) -> Outcome {
    if given.is_for_hold() {
        return keep_points(reader, given);
    }
    let (mut new, resets) = (paths(reader, given, rule)?, given.has("-reset_path"));
    if lists(&new).any(|list| list.targets.is_empty()) {
        // What has no match here may have one later in the flow. That harms only if it tightens.
        if !resets && matches!(rule, Rule::False | Rule::Multicycle { cycles: 2.., .. }) {
            reader.warn("the exception is dropped, as one of its lists is empty");
            return Ok(());
        }
        let is_given = |list: &Points| !list.targets.is_empty();
        (new.from, new.to, new.rule) =
            (new.from.filter(is_given), new.to.filter(is_given), Rule::Doubted);
        new.through.retain(is_given);
        let is_for_all = lists(&new).next().is_none();
        reader.doubt(
            is_for_all.then_some(Target::Design),
            "one of the exception's lists is empty".into(),
        );
    } else if resets {
        reset(reader, &new);
    }
    // Clocks and points have different priorities.
    let halves = |list: &Option<Points>| match list {
        None => vec![None],
        Some(list) => {
            let (clocks, points) = list.targets.iter().partition(|target| target.clock().is_some());
            let halves =
                [clocks, points].into_iter().filter(|targets: &Vec<Target>| !targets.is_empty());
            halves.map(|targets| Some(Points { targets, edge: list.edge })).collect()
        }
    };
    for (from, to) in halves(&new.from)
        .into_iter()
        .flat_map(|from| halves(&new.to).into_iter().map(move |to| (from.clone(), to)))
    {
        let part = Exception { from, to, ..new.clone() };
        // A later rule of one kind takes the place of an earlier one on the same points.
        let is_rival = |old: &Exception| {
            let shape = |one: &Exception| {
                (
                    discriminant(&one.rule),
                    one.from.is_some(),
                    one.through.len(),
                    one.to.is_some(),
                    one.end_edge,
                    one.is_for_hold_too,
                )
            };
            !matches!(part.rule, Rule::False | Rule::Doubted) && shape(old) == shape(&part)
        };
        remove(reader, &part, is_rival);
        reader.constraints.exceptions.push(part);
    }
    Ok(())
}

/// Takes the `paths` out of the earlier exceptions that name their points, even among further ones.
fn reset(reader: &mut Reader, paths: &Exception) {
    let is_for_both = paths.is_for_hold_too || matches!(paths.rule, Rule::MaxDelay { .. });
    let is_open =
        |old: &Exception| old.rule != Rule::Doubted && (is_for_both || !old.is_for_hold_too);
    // Of an exception with `-rise` or `-fall` and no `-to`, OpenSTA resets the other paths too.
    let is_fragile = |old: &Exception| is_open(old) && old.end_edge.is_some() && old.to.is_none();
    let fragile = remove(reader, paths, is_fragile);
    if !fragile.is_empty() {
        let why = "timers differ on what is left of an exception for one edge";
        reader.warn(format!("{why}, so its paths may get no longer"));
    }
    let doubted = fragile.into_iter().map(|old| Exception { rule: Rule::Doubted, ..old });
    reader.constraints.exceptions.extend(doubted);
    remove(reader, paths, |old| is_open(old) && old.end_edge == paths.end_edge);
}

/// Takes the combinations of points that `paths` has out of each exception that `is_affected`.
/// Returns those as they were.
fn remove(
    reader: &mut Reader,
    paths: &Exception,
    is_affected: impl Fn(&Exception) -> bool,
) -> Vec<Exception> {
    let sets =
        Vec::from_iter(lists(paths).map(|list| FxHashSet::from_iter(list.targets.iter().copied())));
    // For each list of `paths`, the position of its counterpart among those of `old`, if they overlap.
    let counterparts = |old: &Exception| {
        let (middle, last) = (usize::from(old.from.is_some()), lists(old).count().checked_sub(1)?);
        let fits = (paths.from.is_none() || old.from.is_some())
            && (paths.to.is_none() || old.to.is_some())
            && paths.through.len() <= old.through.len();
        let places =
            paths.from.iter().map(|_| 0).chain((0..paths.through.len()).map(|at| middle + at));
        let places = Vec::from_iter(places.chain(paths.to.iter().map(|_| last)));
        let overlaps = |((&place, new), set): ((&usize, &Points), &FxHashSet<Target>)| {
            lists(old).nth(place).is_some_and(|own| {
                own.edge == new.edge && own.targets.iter().any(|t| set.contains(t))
            })
        };
        (fits && places.iter().zip(lists(paths)).zip(&sets).all(overlaps)).then_some(places)
    };
    let exceptions = &mut reader.constraints.exceptions;
    reader.work += exceptions.len();
    let affected = Vec::from_iter(
        exceptions.extract_if(.., |old| is_affected(old) && counterparts(old).is_some()),
    );
    for mut old in affected.iter().cloned() {
        for (place, set) in counterparts(&old).into_iter().flatten().zip(&sets) {
            let mut outside = old.clone();
            for (exception, is_inside) in [(&mut outside, false), (&mut old, true)] {
                let list = lists_mut(exception).nth(place);
                list.into_iter()
                    .for_each(|list| list.targets.retain(|t| set.contains(t) == is_inside));
            }
            if lists(&outside).all(|list| !list.targets.is_empty()) {
                exceptions.push(outside);
            }
        }
    }
    affected
}
