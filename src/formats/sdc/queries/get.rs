//! `get_ports` and its kin, and the commands on their results.

use super::filter::Filter;
use super::registers::clocks_at;
use crate::design::clocks::constraints::Point;
use crate::design::hierarchy::module::Direction;
use crate::formats::file::quote;
use crate::formats::sdc::arguments::{Arguments, Outcome, fail, unsure};
use crate::formats::sdc::names::Pattern;
use crate::formats::sdc::objects::{Kind, Object};
use crate::formats::sdc::reader::{Reader, flatten};
use crate::formats::sdc::waveforms;
use regex_lite::RegexBuilder;
use rustc_hash::FxHashSet;

pub fn get(reader: &mut Reader, kind: Kind, given: &Arguments) -> Outcome<String> {
    let related =
        given.get("-of_objects").map(|others| related(reader, kind, others, given)).transpose()?;
    let mut found = match related {
        Some(related) if given.plain.is_empty() => {
            given.dismiss("-hierarchical");
            related
        }
        Some(related) => {
            let named = FxHashSet::<Object>::from_iter(matching(reader, kind, given, true)?);
            related.into_iter().filter(|object| named.contains(object)).collect()
        }
        None => matching(reader, kind, given, false)?,
    };
    if kind == Kind::Clock && given.has("-include_generated_clocks") {
        add_generated(reader, &mut found)?;
    }
    if let Some(filter) = given.get("-filter") {
        found = Filter::parse(filter)?.apply(reader, found)?;
    }
    Ok(reader.list(found))
}

/// The objects of a kind that the patterns of a query match, at any level if `is_anywhere`.
fn matching(
    reader: &mut Reader,
    kind: Kind,
    given: &Arguments,
    is_anywhere: bool,
) -> Outcome<Vec<Object>> {
    let mut patterns = Vec::from_iter(given.plain.is_empty().then_some("*"));
    for word in &given.plain {
        patterns.extend(flatten(word)?);
    }
    let separator = match given.get("-hsc").map(str::parse) {
        None => reader.separator,
        Some(Ok(separator)) => separator,
        Some(Err(_)) => return fail("`-hsc` must be one character"),
    };
    let (is_hierarchical, is_regex) =
        (given.has("-hierarchical") || is_anywhere, given.has("-regexp"));
    let (ignores_case, mut found) = (is_regex && given.has("-nocase"), Vec::new());
    for text in patterns {
        let object = reader.object(text);
        let mut pattern =
            Pattern::new(&object.map_or(text.into(), |object| reader.name(object)), separator);
        pattern.is_hierarchical = is_hierarchical;
        if is_regex && !given.plain.is_empty() {
            match RegexBuilder::new(&format!("^(?:{text})$")).case_insensitive(ignores_case).build()
            {
                Ok(regex) => pattern.regex = Some(regex),
                Err(_) => return unsure(format!("the pattern {} is not understood", quote(text))),
            }
        }
        let own = object.filter(|object| object.0 == kind);
        let matched = own.map_or_else(|| reader.find(kind, &pattern), |object| vec![object]);
        if matched.is_empty() && !given.has("-quiet") {
            reader.warn(format!("no {} matches {}", kind.noun(), quote(text)));
        }
        found.extend(matched);
    }
    Ok(found)
}

fn add_generated(reader: &mut Reader, clocks: &mut Vec<Object>) -> Outcome {
    if waveforms::derive(reader).is_err() {
        return unsure("the masters of the generated clocks are not known yet");
    }
    let mut next = 0;
    while let Some(&Object(_, master)) = clocks.get(next) {
        let is_child = |&clock: &usize| {
            reader.constraints.clocks[clock].master.is_some_and(|own| own.0 == master as usize)
        };
        clocks.extend(
            reader
                .clocks()
                .into_iter()
                .filter(is_child)
                .map(|clock| Object(Kind::Clock, clock as u32)),
        );
        next += 1;
    }
    Ok(())
}

/// The objects of a kind that touch the `others`, in the same level of the hierarchy unless `-leaf`.
fn related(
    reader: &mut Reader,
    kind: Kind,
    others: &str,
    given: &Arguments,
) -> Outcome<Vec<Object>> {
    let kinds: &[Kind] = match kind {
        Kind::Pin => &[Kind::Cell, Kind::Net],
        Kind::Cell => &[Kind::Pin, Kind::Net, Kind::Port],
        Kind::Net => &[Kind::Pin, Kind::Port, Kind::Cell],
        Kind::Port => &[Kind::Net],
        Kind::LibraryCell => &[Kind::Cell],
        Kind::Clock | Kind::Design => &[Kind::Port, Kind::Pin, Kind::Net],
    };
    let others = reader.resolve(others, kinds)?;
    let is_leaf = kind == Kind::Pin && given.has("-leaf");
    let (objects, mut nets, mut pins) = (&reader.objects, FxHashSet::default(), Vec::new());
    for &other in &others {
        match other {
            Object(Kind::Cell, at) => pins.extend(objects.cells[at as usize].pins.clone()),
            Object(Kind::Pin, at) => pins.push(at),
            _ => nets.extend(objects.net_of(other)),
        }
    }
    let pin = |at: u32| &objects.pins[at as usize];
    if !nets.is_empty() && matches!(kind, Kind::Pin | Kind::Cell) {
        reader.work += objects.pins.len();
        let wholes = FxHashSet::from_iter(nets.iter().map(|&net| objects.nets[net as usize].whole));
        pins.extend((0..objects.pins.len() as u32).filter(|&at| match is_leaf {
            true => {
                wholes.contains(&pin(at).whole)
                    && !objects.cells[pin(at).cell as usize].is_submodule
            }
            false => nets.contains(&pin(at).net),
        }));
    }
    let mut found: Vec<u32> = match kind {
        Kind::Pin => pins,
        Kind::Cell => pins.into_iter().map(|at| pin(at).cell).collect(),
        Kind::Net => pins
            .into_iter()
            .filter_map(|at| objects.net_of(Object(Kind::Pin, at)))
            .chain(nets)
            .collect(),
        Kind::Port => (0..)
            .zip(&objects.ports)
            .filter(|port| nets.contains(&port.1.net))
            .map(|port| port.0)
            .collect(),
        Kind::LibraryCell => {
            let kind =
                |at: u32| &reader.design.flat.instance(objects.cells[at as usize].owner).kind;
            let position = |at: u32| {
                objects.library_cells.binary_search_by(|name| name.as_str().cmp(kind(at)))
            };
            others.iter().filter_map(|cell| Some(position(cell.1).ok()? as u32)).collect()
        }
        Kind::Clock => {
            clocks_at(reader, &others).into_iter().flatten().map(|clock| clock as u32).collect()
        }
        Kind::Design => return unsure("`-of_objects` is not followed"),
    };
    found.sort_unstable();
    if found.is_empty() && !given.has("-quiet") {
        reader.warn(format!("`-of_objects` finds no {}", kind.noun()));
    }
    Ok(found.into_iter().map(|at| Object(kind, at)).collect())
}

/// The ports whose direction is not `excluded`.
pub fn all_ports(reader: &mut Reader, excluded: Direction, given: &Arguments) -> Outcome<String> {
    let lacks_clocks = given.has("-no_clocks");
    let clocks = reader.constraints.clocks.iter().filter(|_| lacks_clocks);
    let clocks = FxHashSet::from_iter(clocks.flat_map(|clock| &clock.sources));
    let ports = (0..).zip(&reader.objects.ports);
    let ports = ports
        .filter(|&(at, port)| port.direction != excluded && !clocks.contains(&Point::Port(at)));
    let ports = Vec::from_iter(ports.map(|(at, _)| Object(Kind::Port, at)));
    Ok(reader.list(ports))
}

pub fn all_clocks(reader: &mut Reader, _: &Arguments) -> Outcome<String> {
    Ok(reader.list(reader.clocks().into_iter().map(|clock| Object(Kind::Clock, clock as u32))))
}

pub fn current_design(reader: &mut Reader, given: &Arguments) -> Outcome<String> {
    let top = Object(Kind::Design, 0);
    let is_other = |name: &&str| *name != reader.objects.top && reader.object(name) != Some(top);
    if let Some(name) = given.plain.first().copied().filter(is_other) {
        reader.warn(format!(
            "the top module is {}, not {}",
            quote(&reader.objects.top),
            quote(name)
        ));
    }
    Ok(top.to_string())
}

pub fn filter_collection(reader: &mut Reader, given: &Arguments) -> Outcome<String> {
    let objects = reader.resolve(given.plain[0], &Kind::NAMED)?;
    let found = Filter::parse(given.plain[1])?.apply(reader, objects)?;
    Ok(reader.list(found))
}

/// The objects in the first list, with or without those in the second.
pub fn combine(reader: &mut Reader, adds: bool, given: &Arguments) -> Outcome<String> {
    given.dismiss("-unique");
    let mut first = reader.resolve(given.plain[0], &Kind::NAMED)?;
    // Bare names in the second list are of the kinds that the first has.
    let mut kinds = Kind::NAMED;
    kinds.sort_by_key(|&kind| first.iter().all(|object| object.0 != kind));
    let second = reader.resolve(given.plain[1], &kinds)?;
    if adds {
        first.extend(second);
    } else {
        let second = FxHashSet::from_iter(second);
        first.retain(|object| !second.contains(object));
    }
    Ok(reader.list(first))
}

pub fn size(_: &mut Reader, given: &Arguments) -> Outcome<String> {
    Ok(flatten(given.plain[0])?.len().to_string())
}
