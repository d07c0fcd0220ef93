//! The commands that describe the way of a clock to its registers.

use crate::design::clocks::constraints::{ClockEdge, Point, Target};
use crate::formats::sdc::arguments::{Arguments, Outcome, amount, fail, number, unsure};
use crate::formats::sdc::objects::Kind;
use crate::formats::sdc::reader::Reader;

const PLACES: [Kind; 3] = [Kind::Clock, Kind::Port, Kind::Pin];
const CHECKED: [Kind; 5] = [Kind::Clock, Kind::Cell, Kind::Pin, Kind::Port, Kind::Design];

/// The clocks that `option` names, or `None` for all if it is not given.
fn chosen(reader: &mut Reader, given: &Arguments, option: &str) -> Outcome<Vec<Option<usize>>> {
    let Some(list) = given.get(option) else { return Ok(vec![None]) };
    let clocks = reader.resolve_clocks(list)?;
    if clocks.is_empty() {
        unsure("its clock is not known")
    } else {
        Ok(clocks.into_iter().map(Some).collect())
    }
}

pub fn set_latency(reader: &mut Reader, given: &Arguments) -> Outcome {
    let (latency, is_source) = (number(given.plain[0], reader.time)?, given.has("-source"));
    let (chosen, corners) = (chosen(reader, given, "-clock")?, given.corners());
    for target in reader.resolve_targets(given.plain[1], &PLACES)? {
        let constraints = &mut reader.constraints;
        let is_a_source =
            |point: Point| constraints.clocks.iter().any(|clock| clock.sources.contains(&point));
        let keys = match target {
            Target::Clock(clock) => vec![(Some(clock), None)],
            Target::Point(point) if !is_source || is_a_source(point) => {
                chosen.iter().map(|&clock| (clock, Some(point))).collect()
            }
            _ => return unsure("a source latency is given where no clock is defined"),
        };
        match target {
            _ if is_source => {}
            Target::Point(point) => _ = constraints.propagated.remove(&point),
            _ => target
                .clock()
                .into_iter()
                .for_each(|clock| constraints.clocks[clock].is_propagated = false),
        }
        let all = if is_source {
            &mut constraints.source_latencies
        } else {
            &mut constraints.network_latencies
        };
        for key in keys {
            let spread = all.entry(key).or_default();
            corners.iter().for_each(|&(bound, edge)| spread[bound][edge] = Some(latency));
        }
    }
    Ok(())
}

/// The edges of the clocks of an option that ends in `ending`, if one is given.
fn clock_edges(
    reader: &mut Reader,
    given: &Arguments,
    ending: &str,
) -> Outcome<Option<Vec<ClockEdge>>> {
    let Some((option, list)) = given.ending(ending).pop() else { return Ok(None) };
    let edges = [false, true]
        .into_iter()
        .filter(|&falls| !option.starts_with(if falls { "-rise" } else { "-fall" }));
    let clocks = reader.resolve_clocks(list)?;
    Ok(Some(edges.flat_map(|falls| clocks.iter().map(move |&clock| (clock, falls))).collect()))
}

pub fn set_uncertainty(reader: &mut Reader, given: &Arguments) -> Outcome {
    let time = number(given.plain[0], reader.time)?;
    if given.is_for_hold() {
        let targets = given.plain.get(1).map(|list| reader.resolve_targets(list, &PLACES));
        let mut targets = targets.into_iter().flatten().flatten();
        reader.constraints.may_hide_uncertainty |= targets.any(|found| found.point().is_some());
        return Ok(());
    }
    match (
        clock_edges(reader, given, "from")?,
        clock_edges(reader, given, "to")?,
        given.plain.get(1),
    ) {
        (Some(from), Some(to), None) => {
            let pairs = from.iter().flat_map(|&from| to.iter().map(move |&to| ([from, to], time)));
            reader.constraints.uncertainties.extend(pairs);
        }
        (None, None, Some(list)) => {
            for target in reader.resolve_targets(list, &PLACES)? {
                let constraints = &mut reader.constraints;
                target.clock().inspect(|&clock| constraints.clocks[clock].uncertainty = time);
                constraints.pin_uncertainties.extend(target.point().map(|point| (point, time)));
            }
        }
        _ => return unsure("either clocks, or both `-from` and `-to`, are needed"),
    }
    Ok(())
}

pub fn set_transition(reader: &mut Reader, given: &Arguments) -> Outcome {
    let (slew, corners) = (amount(given.plain[0], reader.time)?, given.corners());
    for clock in reader.resolve_clocks(given.plain[1])? {
        corners
            .iter()
            .for_each(|&(bound, edge)| reader.constraints.clocks[clock].slew[bound][edge] = slew);
    }
    Ok(())
}

/// `set_propagated_clock`, or its opposite.
pub fn propagate(reader: &mut Reader, is_on: bool, given: &Arguments) -> Outcome {
    for target in reader.resolve_targets(given.plain[0], &PLACES)? {
        let constraints = &mut reader.constraints;
        match target {
            // A virtual clock has no network.
            Target::Clock(clock) if constraints.clocks[clock].sources.is_empty() => continue,
            Target::Clock(clock) => constraints.clocks[clock].is_propagated = is_on,
            Target::Point(point) if is_on => _ = constraints.propagated.insert(point),
            Target::Point(point) => _ = constraints.propagated.remove(&point),
            Target::Design => {}
        }
        if is_on {
            constraints.network_latencies.remove(&(target.clock(), target.point()));
        }
    }
    Ok(())
}

pub fn set_sense(reader: &mut Reader, given: &Arguments) -> Outcome {
    if given.get("-type").is_some_and(|kind| kind != "clock") || !given.has("-stop_propagation") {
        return unsure("only `-stop_propagation` of a clock is followed");
    }
    let chosen = chosen(reader, given, "-clocks")?;
    for point in reader.resolve_points(given.plain[0], &[Kind::Pin, Kind::Port])? {
        reader.constraints.stops.extend(chosen.iter().map(|&clock| (clock, point)));
    }
    Ok(())
}

pub fn set_gating_check(reader: &mut Reader, given: &Arguments) -> Outcome {
    let (edges, has_hold) = (given.edges(), given.has("-hold"));
    let Some(setup) = given.get("-setup") else {
        return if has_hold { Ok(()) } else { fail("`-setup` or `-hold` is needed") };
    };
    let margin = number(setup, reader.time)?;
    let targets =
        given.plain.first().map(|list| reader.resolve_targets(list, &CHECKED)).transpose()?;
    for target in targets.unwrap_or(vec![Target::Design]) {
        let margins = reader.constraints.gating_margins.entry(target).or_default();
        edges.iter().for_each(|&edge| margins[edge] = Some(margin));
    }
    Ok(())
}

pub fn limit_borrowing(reader: &mut Reader, given: &Arguments) -> Outcome {
    let limit = amount(given.plain[0], reader.time)?;
    let targets = reader.resolve_targets(given.plain[1], &CHECKED)?;
    reader.constraints.borrow_limits.extend(targets.into_iter().map(|target| (target, limit)));
    Ok(())
}
