//! The commands that return objects, or say something about them.

use super::arguments::Arguments;
use super::names::Pattern;
use super::objects::{Kind, Object};
use super::reader::{Reader, flatten};
use super::tcl::{self, fail};
use crate::design::hierarchy::module::Direction;
use crate::formats::file::quote;
use molt::{Exception, MoltResult, Value};
use rustc_hash::FxHashSet;

/// `objects` as a list, each once.
fn list(reader: &mut Reader, mut objects: Vec<Object>) -> MoltResult {
    let mut seen = FxHashSet::default();
    reader.work += objects.len();
    objects.retain(|&object| seen.insert(object));
    Ok(Vec::from_iter(objects.iter().map(|object| Value::from(object.to_string()))).into())
}

/// `get_ports` and its kin.
pub fn get(reader: &mut Reader, kind: Kind, words: &[Value]) -> MoltResult {
    let known = "-hierarchical -quiet -regexp -nocase -leaf -of_objects= -filter= -hsc= -include_generated_clocks";
    let given = Arguments::parse(words, known, 0..=usize::MAX)?;
    let unsupported =
        ["-filter", "-include_generated_clocks"].into_iter().find(|option| given.has(option));
    if let Some(option) = unsupported {
        reader.warn(format!("`{option}` is not supported, so the query returns nothing"));
        return Ok(Value::empty());
    }
    let related =
        given.get("-of_objects").map(|others| related(reader, kind, others)).transpose()?;
    let mut patterns = Vec::new();
    for word in &given.plain {
        patterns.extend(flatten(word)?);
    }
    match related {
        Some(related) if given.plain.is_empty() => return list(reader, related),
        _ => patterns.extend(given.plain.is_empty().then(|| "*".into())),
    }
    let mut found = Vec::new();
    for text in patterns.iter().map(Value::as_str) {
        let object = reader.object(text);
        let mut pattern = Pattern::new(&object.map_or(text.into(), |object| reader.name(object)));
        pattern.is_hierarchical = given.has("-hierarchical") || related.is_some();
        if given.has("-regexp") {
            pattern.regex = Some(tcl::pattern(&format!("^(?:{text})$"), given.has("-nocase"))?);
        }
        let own = object.filter(|object| object.0 == kind);
        let matched = own.map_or_else(|| reader.find(kind, &pattern), |object| vec![object]);
        if matched.is_empty() && !given.has("-quiet") {
            reader.warn(format!("no {} matches {}", kind.noun(), quote(text)));
        }
        found.extend(matched);
    }
    if let Some(related) = related.map(FxHashSet::from_iter) {
        found.retain(|object| related.contains(object));
    }
    list(reader, found)
}

/// The objects of a kind that touch the `others`.
fn related(reader: &mut Reader, kind: Kind, others: &Value) -> Result<Vec<Object>, Exception> {
    let kinds: &[Kind] = match kind {
        Kind::Pin => &[Kind::Cell, Kind::Net],
        Kind::Cell => &[Kind::Pin, Kind::Net, Kind::Port],
        Kind::Net => &[Kind::Pin, Kind::Port, Kind::Cell],
        Kind::Port => &[Kind::Net],
        _ => &[Kind::Port, Kind::Pin, Kind::Net],
    };
    let (others, mut nets, mut pins) =
        (reader.resolve(others, kinds)?, FxHashSet::default(), Vec::new());
    let objects = &reader.objects;
    for other in others {
        match other {
            Object(Kind::Cell, at) => pins.extend(objects.cells[at as usize].pins.clone()),
            Object(Kind::Pin, at) if kind != Kind::Clock => pins.push(at),
            _ => nets.extend(reader.net(other)),
        }
    }
    let pin = |at: u32| &objects.pins[at as usize];
    if !nets.is_empty() && matches!(kind, Kind::Pin | Kind::Cell) {
        reader.work += objects.pins.len();
        pins.extend((0..objects.pins.len() as u32).filter(|&at| nets.contains(&pin(at).net)));
    }
    let mut found: Vec<u32> = match kind {
        Kind::Pin => pins,
        Kind::Cell => pins.into_iter().map(|at| pin(at).cell).collect(),
        Kind::Net => {
            pins.into_iter().map(|at| pin(at).net).chain(nets).filter(|&net| net > 2).collect()
        }
        Kind::Port => (0..)
            .zip(&objects.ports)
            .filter(|(_, port)| nets.contains(&port.net))
            .map(|port| port.0)
            .collect(),
        _ => {
            let is_on_nets = |&at: &usize| {
                reader.constraints.clocks[at].sources.iter().any(|net| nets.contains(net))
            };
            reader.clocks().filter(is_on_nets).map(|clock| clock as u32).collect()
        }
    };
    found.sort_unstable();
    if found.is_empty() {
        reader.warn(format!("`-of_objects` finds no {}", kind.noun()));
    }
    Ok(found.into_iter().map(|at| Object(kind, at)).collect())
}

/// The ports whose direction is not `excluded`.
pub fn all_ports(reader: &mut Reader, excluded: Direction, words: &[Value]) -> MoltResult {
    let given = Arguments::parse(words, "-no_clocks", 0..=0)?;
    let clocks = reader.constraints.clocks.iter().filter(|_| given.has("-no_clocks"));
    let clocks = FxHashSet::from_iter(clocks.flat_map(|clock| &clock.sources));
    let ports = (0..)
        .zip(&reader.objects.ports)
        .filter(|(_, port)| port.direction != excluded && !clocks.contains(&port.net));
    let ports = ports.map(|(at, _)| Object(Kind::Port, at)).collect();
    list(reader, ports)
}

pub fn all_clocks(reader: &mut Reader, words: &[Value]) -> MoltResult {
    Arguments::parse(words, "", 0..=0)?;
    let clocks = reader.clocks().map(|clock| Object(Kind::Clock, clock as u32)).collect();
    list(reader, clocks)
}

pub fn all_registers(reader: &mut Reader, words: &[Value]) -> MoltResult {
    let known = "-cells -data_pins -clock_pins -async_pins -output_pins -level_sensitive -edge_triggered \
        -no_hierarchy -clock= -rise_clock= -fall_clock=";
    let given = Arguments::parse(words, known, 0..=0)?;
    if let Some((option, _)) = given.ending("clock").next() {
        reader.warn(format!("`{option}` is not supported, so the query returns nothing"));
        return Ok(Value::empty());
    }
    let mut found = Vec::new();
    for (at, cell) in (0..).zip(&reader.objects.cells) {
        let Some(storage) = &cell.storage else { continue };
        let mut kinds = ["-level_sensitive", "-edge_triggered"];
        kinds.rotate_left(usize::from(storage.is_latch));
        if given.only(kinds[0], kinds[1]) || given.has("-no_hierarchy") && cell.owner.scope > 0 {
            continue;
        }
        if given.has("-cells") || given.ending("_pins").next().is_none() {
            found.push(Object(Kind::Cell, at));
        }
        let roles = [
            ("-clock_pins", &storage.clocks),
            ("-async_pins", &storage.resets),
            ("-output_pins", &storage.outputs),
        ];
        for pin in cell.pins.clone() {
            let role = roles
                .iter()
                .find(|(_, nets)| nets.contains(&reader.objects.pins[pin as usize].net));
            found.extend(
                given
                    .has(role.map_or("-data_pins", |role| role.0))
                    .then_some(Object(Kind::Pin, pin)),
            );
        }
    }
    reader.work += reader.objects.cells.len();
    list(reader, found)
}

pub fn current_design(reader: &mut Reader, words: &[Value]) -> MoltResult {
    let given = Arguments::parse(words, "", 0..=1)?;
    let top = Object(Kind::Design, 0);
    let is_other = |name: &&str| *name != reader.objects.top && reader.object(name) != Some(top);
    if let Some(name) = given.plain.first().map(|name| name.as_str()).filter(is_other) {
        reader.warn(format!(
            "the top module is {}, not {}",
            quote(&reader.objects.top),
            quote(name)
        ));
    }
    list(reader, vec![top])
}

/// The name of one object, or a list of those of several.
pub fn names(reader: &mut Reader, words: &[Value]) -> MoltResult {
    let name = |word: Value| {
        reader.object(word.as_str()).map_or(word, |object| reader.name(object).into())
    };
    let names = Vec::from_iter(
        flatten(Arguments::parse(words, "", 1..=1)?.plain[0])?.into_iter().map(name),
    );
    Ok(if let [only] = &names[..] { only.clone() } else { names.into() })
}

pub fn property(reader: &mut Reader, words: &[Value]) -> MoltResult {
    let given = Arguments::parse(words, "-quiet", 2..=2)?;
    let &[object] = &reader.resolve(given.plain[0], &Kind::ALL[1..])?[..] else {
        return fail("one object is needed");
    };
    let at = object.1 as usize;
    match (object.0, given.plain[1].as_str()) {
        (_, "name" | "full_name") => Ok(reader.name(object).into()),
        (Kind::Port, "direction") => {
            Ok(format!("{:?}", reader.objects.ports[at].direction).to_lowercase().into())
        }
        (Kind::Clock, "period") if reader.notes[at].generated.is_none() => {
            Ok(format!("{:?}", reader.constraints.clocks[at].period / reader.time).into())
        }
        (kind, other) => fail(format!("{} of this {} is not known", quote(other), kind.noun())),
    }
}

/// The objects in the first list, with or without those in the second.
pub fn combine(reader: &mut Reader, adds: bool, words: &[Value]) -> MoltResult {
    let given = Arguments::parse(words, if adds { "-unique" } else { "" }, 2..=2)?;
    let mut first = reader.resolve(given.plain[0], &Kind::ALL[1..])?;
    // Bare names in the second list are of the kinds that the first has.
    let mut kinds = Kind::ALL[1..].to_vec();
    kinds.sort_by_key(|&kind| first.iter().all(|object| object.0 != kind));
    let second = reader.resolve(given.plain[1], &kinds)?;
    if adds {
        first.extend(second);
    } else {
        let second = FxHashSet::from_iter(second);
        first.retain(|object| !second.contains(object));
    }
    list(reader, first)
}
