//! The commands that define clocks and relate them.

use crate::design::clocks::constraints::{Clock, Target};
use crate::formats::file::quote;
use crate::formats::sdc::arguments::{Arguments, Outcome, amount, count, fail, number, unsure};
use crate::formats::sdc::objects::Kind;
use crate::formats::sdc::reader::{Generated, Reader, Shape};
use crate::formats::sdc::tcl::split;

/// What a clock may be defined on.
const SOURCES: [Kind; 3] = [Kind::Port, Kind::Pin, Kind::Net];

pub fn create(reader: &mut Reader, given: &Arguments) -> Outcome {
    let Some(word) = given.get("-period") else { return fail("`-period` is missing") };
    let period = number(word, reader.time)?;
    if period <= 0.0 {
        return fail(format!("the period {} is not positive", quote(word)));
    }
    let waveform = given.get("-waveform").map(split).transpose()?;
    let edges = match waveform.as_deref() {
        None => [0.0, period / 2.0],
        Some([rise, fall, ..]) => [number(rise, reader.time)?, number(fall, reader.time)?],
        Some(_) => return fail("`-waveform` must have a rise and a fall"),
    };
    if edges[1] <= edges[0] || edges[1] - edges[0] >= period {
        return fail("`-waveform` must fall after it rises, and within one period");
    }
    let clock = define(reader, given, (period, edges))?;
    if waveform.is_some_and(|edges| edges.len() > 2) {
        reader
            .doubt([Target::Clock(clock)], "only the first pulse of the waveform is timed".into());
    }
    Ok(())
}

pub fn generate(reader: &mut Reader, given: &Arguments) -> Outcome {
    let is_combinational = given.has("-combinational");
    let shape = match ["-divide_by", "-multiply_by", "-edges"].map(|option| given.get(option)) {
        [Some(factor), None, None] => Shape::Divided(count(factor, 1)?),
        [None, Some(factor), None] => Shape::Multiplied(count(factor, 1)?),
        [None, None, Some(edges)] => listed_edges(edges, given.get("-edge_shift"), reader.time)?,
        [None, None, None] if is_combinational => Shape::Divided(1),
        [None, None, None] => {
            return unsure("the clock has no `-divide_by`, `-multiply_by` or `-edges`");
        }
        _ => return fail("only one of `-divide_by`, `-multiply_by` and `-edges` may be given"),
    };
    // OpenSTA heeds a duty cycle only for a multiplied clock.
    let duty = matches!(shape, Shape::Multiplied(_)).then(|| given.get("-duty_cycle")).flatten();
    let duty = duty.map(|percent| amount(percent, 0.01)).transpose()?;
    let Some(source) = given.get("-source") else { return fail("`-source` is missing") };
    let source = reader.resolve_points(source, &SOURCES)?.first().copied();
    let masters =
        given.get("-master_clock").map(|clock| reader.resolve_clocks(clock)).transpose()?;
    let master = match masters.as_deref() {
        Some(&[only]) => Some(only),
        Some([]) => return unsure("the master clock is not known"),
        Some(_) => return fail("`-master_clock` must be one clock"),
        None if source.is_none() => return unsure("the generated clock has no source"),
        None => None,
    };
    let (location, is_inverted) = (reader.location.clone(), given.has("-invert"));
    let clock = define(reader, given, (0.0, [0.0; 2]))?;
    let generated =
        Generated { location, source, master, shape, duty, is_inverted, is_combinational };
    reader.generated.insert(clock, generated);
    Ok(())
}

fn listed_edges(edges: &str, shifts: Option<&str>, unit: f32) -> Outcome<Shape> {
    let (edges, shifts) = (split(edges)?, split(shifts.unwrap_or("0 0 0"))?);
    if edges.len() > 3 {
        return unsure("the waveform has several pulses");
    } else if edges.len() != 3 || shifts.len() != 3 {
        return fail("`-edges` and `-edge_shift` take three values");
    }
    let edge = |at: usize| Outcome::Ok((count(edges[at], 1)?, number(shifts[at], unit)?));
    Ok(Shape::Edges([edge(0)?, edge(1)?, edge(2)?]))
}

/// Adds a clock, in the place of one with the same name, and returns its position.
fn define(
    reader: &mut Reader,
    given: &Arguments,
    (period, edges): (f32, [f32; 2]),
) -> Outcome<usize> {
    let mut objects = Vec::new();
    for list in &given.plain {
        objects.extend(reader.resolve(list, &SOURCES)?);
    }
    let name = match (given.get("-name"), objects.first()) {
        (Some(name), _) => reader.object(name).map_or(name.into(), |object| reader.name(object)),
        (None, Some(&first)) => reader.name(first),
        (None, None) if given.plain.is_empty() => {
            return fail("a clock with no source needs `-name`");
        }
        (None, None) => return unsure("the clock has no source and no name"),
    };
    let sources =
        Vec::from_iter(objects.iter().filter_map(|&object| reader.mention(object).point()));
    let (clocks, adds) = (&mut reader.constraints.clocks, given.has("-add"));
    reader.work += clocks.len() * sources.len().max(1);
    for clock in clocks.iter_mut().filter(|clock| !adds && clock.name != name) {
        let had_sources = !clock.sources.is_empty();
        clock.sources.retain(|point| !sources.contains(point));
        clock.is_removed |= had_sources && clock.sources.is_empty();
    }
    let known = clocks.iter().position(|old| old.name == name && !old.is_removed);
    let at = known.unwrap_or(clocks.len());
    clocks.resize_with(clocks.len().max(at + 1), Clock::default);
    clocks[at] = Clock { name, period, edges, sources, master: None, ..clocks[at] };
    reader.generated.remove(&at);
    Ok(at)
}

pub fn set_groups(reader: &mut Reader, given: &Arguments) -> Outcome {
    given.dismiss("-name -asynchronous -logically_exclusive -physically_exclusive -exclusive");
    let groups = given.ending("-group").into_iter().map(|(_, group)| reader.resolve_clocks(group));
    let groups = groups.collect::<Outcome<Vec<_>>>()?;
    match &groups[..] {
        [] => return fail("`-group` is missing"),
        _ if given.has("-allow_paths") => {}
        [only] => reader.lone_groups.push(only.clone()),
        _ => {
            for (at, group) in groups.iter().enumerate() {
                separate(reader, group, &groups[..at].concat());
            }
        }
    }
    Ok(())
}

/// Leaves the paths between `these` clocks and `those` untimed.
pub fn separate(reader: &mut Reader, these: &[usize], those: &[usize]) {
    for &one in these {
        let others = those.iter().filter(|&&other| other != one);
        reader.constraints.unrelated.extend(others.flat_map(|&other| [[one, other], [other, one]]));
    }
}
