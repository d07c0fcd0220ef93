//! The commands that define clocks and relate them.

use super::arguments::{Arguments, amount, count, number};
use super::objects::{Kind, Object};
use super::reader::{ClockNotes, Generated, Reader, Shape};
use super::tcl::{Listed, fail};
use crate::design::clocks::constraints::{Clock, Uncertainty};
use crate::formats::file::quote;
use molt::{Exception, Value};

/// What a clock may be defined on.
const SOURCES: [Kind; 3] = [Kind::Port, Kind::Pin, Kind::Net];

pub fn create(reader: &mut Reader, words: &[Value]) -> Result<(), Exception> {
    let given =
        Arguments::parse(words, "-name= -period= -waveform= -add -comment=", 0..=usize::MAX)?;
    let Some(word) = given.get("-period") else { return fail("`-period` is missing") };
    let period = number(word, reader.time)?;
    if period <= 0.0 {
        return fail(format!("the period {} is not positive", quote(word.as_str())));
    }
    let edges =
        match given.get("-waveform").map(Value::items).transpose()?.as_deref().map(Vec::as_slice) {
            None => [0.0, period / 2.0],
            Some([rise, fall]) => [number(rise, reader.time)?, number(fall, reader.time)?],
            Some(_) => return fail("`-waveform` must have one rise and one fall"),
        };
    if edges[1] <= edges[0] || edges[1] - edges[0] >= period {
        return fail("`-waveform` must fall after it rises, and within one period");
    }
    define(reader, &given, (period, edges), None)
}

pub fn generate(reader: &mut Reader, words: &[Value]) -> Result<(), Exception> {
    let known = "-name= -source= -master_clock= -divide_by= -multiply_by= -duty_cycle= -edges= -edge_shift= \
        -invert -combinational -add -comment=";
    let given = Arguments::parse(words, known, 1..=usize::MAX)?;
    let shape = match ["-divide_by", "-multiply_by", "-edges"].map(|option| given.get(option)) {
        [Some(factor), None, None] => Shape::Divided(count(factor, 1)?),
        [None, Some(factor), None] => Shape::Multiplied(count(factor, 1)?),
        [None, None, Some(edges)] => listed_edges(edges, given.get("-edge_shift"), reader.time)?,
        [None, None, None] if given.has("-combinational") => Shape::Divided(1),
        _ => return fail("one of `-divide_by`, `-multiply_by` and `-edges` is needed"),
    };
    let duty = given.get("-duty_cycle").map(|percent| amount(percent, 0.01)).transpose()?;
    let Some(source) = given.get("-source") else { return fail("`-source` is missing") };
    let source = reader.resolve(source, &SOURCES)?.first().and_then(|&object| reader.net(object));
    let masters =
        given.get("-master_clock").map(|clock| reader.resolve_clocks(clock)).transpose()?;
    let master = match masters.as_deref() {
        Some(&[only]) => Some(only),
        Some(_) => return fail("`-master_clock` must be one clock"),
        None => None,
    };
    // With its master named, the clock needs no source.
    let Some(source) = source.or(master.map(|_| 0)) else {
        reader.warn("the generated clock has no source, and is dropped");
        return Ok(());
    };
    let generated = Generated {
        line: reader.line,
        source,
        master,
        shape,
        duty,
        is_inverted: given.has("-invert"),
    };
    define(reader, &given, (0.0, [0.0; 2]), Some(generated))
}

fn listed_edges(edges: &Value, shifts: Option<&Value>, unit: f32) -> Result<Shape, Exception> {
    let (edges, shifts) = (edges.items()?, shifts.unwrap_or(&"0 0 0".into()).items()?);
    if edges.len() != 3 || shifts.len() != 3 {
        return fail("`-edges` and `-edge_shift` take three values");
    }
    let edge = |at: usize| Ok::<_, Exception>((count(&edges[at], 1)?, number(&shifts[at], unit)?));
    Ok(Shape::Edges([edge(0)?, edge(1)?, edge(2)?]))
}

/// Adds a clock, in the place of one with the same name.
fn define(
    reader: &mut Reader,
    given: &Arguments,
    (period, edges): (f32, [f32; 2]),
    generated: Option<Generated>,
) -> Result<(), Exception> {
    let mut objects = Vec::new();
    for list in &given.plain {
        objects.extend(reader.resolve(list, &SOURCES)?);
    }
    let name = match (given.get("-name"), objects.first()) {
        (Some(name), _) => {
            reader.object(name.as_str()).map_or(name.to_string(), |object| reader.name(object))
        }
        (None, Some(&first)) => reader.name(first),
        (None, None) => return fail("a clock with no source needs `-name`"),
    };
    let sources = Vec::from_iter(objects.iter().filter_map(|&object| reader.net(object)));
    let clocks = &mut reader.constraints.clocks;
    reader.work += clocks.len() * sources.len().max(1);
    for (clock, notes) in clocks.iter_mut().zip(&mut reader.notes).filter(|_| !given.has("-add")) {
        let had_sources = !clock.sources.is_empty();
        clock.sources.retain(|net| !sources.contains(net));
        notes.is_replaced |= had_sources && clock.sources.is_empty();
    }
    let clock = Clock { name, period, edges, sources, latency: 0.0 };
    match clocks.iter().position(|old| old.name == clock.name) {
        Some(at) => {
            let notes = &mut reader.notes[at];
            (clocks[at], notes.is_replaced, notes.generated) = (clock, false, generated);
        }
        None => {
            clocks.push(clock);
            reader.notes.push(ClockNotes { generated, ..ClockNotes::default() });
        }
    }
    Ok(())
}

/// The clocks in `list`, where a port or a pin stands for those that are defined on it.
fn clocks_at(reader: &mut Reader, list: &Value) -> Result<Vec<usize>, Exception> {
    let mut found = Vec::new();
    for object in reader.resolve(list, &[Kind::Clock, Kind::Port, Kind::Pin])? {
        let is_there = |&at: &usize| match reader.net(object) {
            Some(net) => reader.constraints.clocks[at].sources.contains(&net),
            None => object == Object(Kind::Clock, at as u32),
        };
        let there = Vec::from_iter(reader.clocks().filter(is_there));
        if there.is_empty() {
            reader.warn(format!(
                "no clock is defined on {}, so it is ignored",
                quote(&reader.name(object))
            ));
        }
        found.extend(there);
    }
    Ok(found)
}

pub fn set_latency(reader: &mut Reader, words: &[Value]) -> Result<(), Exception> {
    let given =
        Arguments::parse(words, "-source -clock= -rise -fall -min -max -early -late", 2..=2)?;
    let latency = number(given.plain[0], reader.time)?;
    if !given.edges()[0] {
        reader.warn("a clock has one latency, so that of its fall is ignored");
    } else if !given.is_for_hold() {
        let chosen = given.get("-clock").map(|clocks| reader.resolve_clocks(clocks)).transpose()?;
        for clock in clocks_at(reader, given.plain[1])? {
            if chosen.as_ref().is_none_or(|chosen| chosen.contains(&clock)) {
                reader.notes[clock].latencies[usize::from(!given.has("-source"))] = latency;
            }
        }
    }
    Ok(())
}

pub fn set_uncertainty(reader: &mut Reader, words: &[Value]) -> Result<(), Exception> {
    let known = "-from= -rise_from= -fall_from= -to= -rise_to= -fall_to= -rise -fall -setup -hold";
    let given = Arguments::parse(words, known, 1..=2)?;
    let time = number(given.plain[0], reader.time)?;
    let (from, to) =
        match (given.ending("from").last(), given.ending("to").last(), given.plain.get(1)) {
            (Some((_, from)), Some((_, to)), None) => (
                reader.resolve_clocks(from)?.into_iter().map(Some).collect(),
                reader.resolve_clocks(to)?,
            ),
            (None, None, Some(list)) => (vec![None], clocks_at(reader, list)?),
            _ => return fail("either clocks, or both `-from` and `-to`, are needed"),
        };
    for &from in from.iter().filter(|_| !given.is_for_hold()) {
        reader.constraints.uncertainties.extend(to.iter().map(|&to| Uncertainty {
            from,
            to,
            time,
        }));
    }
    Ok(())
}

pub fn set_groups(reader: &mut Reader, words: &[Value]) -> Result<(), Exception> {
    let known = "-name= -group= -asynchronous -logically_exclusive -physically_exclusive -exclusive -allow_paths -comment=";
    let given = Arguments::parse(words, known, 0..=0)?;
    let groups = given.ending("-group").map(|(_, group)| reader.resolve_clocks(group));
    let groups = groups.collect::<Result<Vec<_>, _>>()?;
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

fn separate(reader: &mut Reader, these: &[usize], those: &[usize]) {
    for &one in these {
        let others = those.iter().filter(|&&other| other != one);
        reader.constraints.unrelated.extend(others.flat_map(|&other| [[one, other], [other, one]]));
    }
}

/// Settles what has to wait for the last clock.
pub fn finish(reader: &mut Reader) {
    for group in std::mem::take(&mut reader.lone_groups) {
        let others = Vec::from_iter(reader.clocks().filter(|clock| !group.contains(clock)));
        separate(reader, &group, &others);
    }
    reader.constraints.unrelated.sort_unstable();
    reader.constraints.unrelated.dedup();
    for (clock, notes) in reader.constraints.clocks.iter_mut().zip(&reader.notes) {
        clock.latency = notes.latencies.iter().sum();
    }
}
