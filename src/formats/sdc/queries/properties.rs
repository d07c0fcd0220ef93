//! The properties of objects. Those in small letters are OpenSTA's, and those in capitals Vivado's.

use super::registers::clocks_at;
use crate::design::hierarchy::module::Direction;
use crate::formats::file::quote;
use crate::formats::sdc::arguments::{Arguments, Outcome, fail, unsure};
use crate::formats::sdc::objects::{Kind, Object};
use crate::formats::sdc::reader::{Reader, flatten};
use crate::formats::sdc::{tcl, waveforms};
use crate::library::Role;

/// What Tcl and each tool's filters call the way of a port or a pin.
fn direction(reader: &Reader, object: Object, name: &str) -> Option<&'static str> {
    let way = match object {
        Object(Kind::Port, at) => reader.objects.ports[at as usize].direction,
        Object(Kind::Pin, at) => reader.objects.pins[at as usize].direction,
        _ => return None,
    };
    let cell = reader.objects.cell_of(object).map(|cell| reader.design.flat.instance(cell.owner));
    let is_tristate =
        cell.is_some_and(|cell| reader.design.catalog.role(cell) == Some(Role::Tristate));
    let words = match name {
        "direction" => ["input", if is_tristate { "tristate" } else { "output" }, "bidirect"],
        "DIRECTION" => ["IN", "OUT", "INOUT"],
        _ => ["in", "out", "inout"],
    };
    [Direction::Input, Direction::Output, Direction::Inout]
        .iter()
        .position(|&own| own == way)
        .map(|at| words[at])
}

/// The property `name` of `object`. The `name` of a pin is its full name, as in older versions of OpenSTA.
pub fn property(reader: &mut Reader, object: Object, name: &str) -> Outcome<String> {
    let (Object(kind, at), flag) = (object, |value: bool| Some(u8::from(value).to_string()));
    if (kind, &*name.to_ascii_lowercase()) == (Kind::Clock, "period")
        && reader.generated.contains_key(&(at as usize))
    {
        waveforms::derive(reader).or_else(|fault| unsure(fault.1))?;
    } else if (kind, name) == (Kind::Pin, "clocks") {
        let clocks = clocks_at(reader, &[object]).concat();
        return Ok(reader.list(clocks.into_iter().map(|clock| Object(Kind::Clock, clock as u32))));
    }
    let cell = reader.objects.cell_of(object);
    let instance = cell.map(|cell| reader.design.flat.instance(cell.owner));
    let clock = reader.constraints.clocks.get(at as usize).filter(|_| kind == Kind::Clock);
    let pin = reader.objects.pins.get(at as usize).filter(|_| kind == Kind::Pin);
    let value = match (kind, &*name.to_ascii_lowercase()) {
        (Kind::Cell, "name") if name != "NAME" => {
            instance.map(|instance| instance.name.to_string())
        }
        (Kind::Net, "name") if name != "NAME" => reader.objects.nets[at as usize]
            .name
            .rsplit('/')
            .next()
            .map(crate::formats::sdc::names::shown),
        (_, "name" | "full_name") => Some(reader.name(object)),
        (_, "direction" | "port_direction" | "pin_direction") => {
            direction(reader, object, name).map(String::from)
        }
        (Kind::Cell, "ref_name") => instance.map(|instance| instance.kind.to_string()),
        (Kind::Cell, "is_hierarchical") | (Kind::Pin, "is_hierarchical") => {
            cell.and_then(|cell| flag(cell.is_submodule))
        }
        (Kind::Cell, "is_primitive") | (Kind::Pin, "is_leaf") => {
            cell.and_then(|cell| flag(!cell.is_submodule))
        }
        (Kind::Cell, "is_sequential") => cell.and_then(|cell| flag(cell.storage.is_some())),
        (Kind::Pin, "lib_pin_name" | "ref_pin_name") => pin.map(|pin| pin.name()),
        (Kind::Pin, "is_register_clock" | "is_clock_pin") => {
            pin.zip(cell).and_then(|(pin, cell)| {
                flag(
                    pin.direction != Direction::Output
                        && cell.storage.iter().any(|own| own.clocks.contains(&pin.whole)),
                )
            })
        }
        (Kind::Clock, "period") => clock.map(|clock| format!("{:?}", clock.period / reader.time)),
        (Kind::Clock, "is_generated") => flag(reader.generated.contains_key(&(at as usize))),
        (Kind::Clock, "is_virtual") => clock.and_then(|clock| flag(clock.sources.is_empty())),
        (Kind::Clock, "is_propagated" | "propagated") => {
            clock.and_then(|clock| flag(clock.is_propagated))
        }
        _ => None,
    };
    value.map_or_else(|| unsure(format!("{} of a {} is not known", quote(name), kind.noun())), Ok)
}

pub fn get_property(reader: &mut Reader, given: &Arguments) -> Outcome<String> {
    // Vivado has the name of the property first.
    let is_swapped =
        reader.object(given.plain[0]).is_none() && reader.object(given.plain[1]).is_some();
    let (list, name) =
        (given.plain[usize::from(is_swapped)], given.plain[usize::from(!is_swapped)]);
    let wanted =
        given.get("-object_type").map(|noun| if noun == "instance" { "cell" } else { noun });
    let kinds = Kind::NAMED.into_iter().chain([Kind::Design, Kind::LibraryCell]);
    let kinds = Vec::from_iter(kinds.filter(|kind| wanted.is_none_or(|noun| noun == kind.noun())));
    match reader.resolve(list, &kinds)?[..] {
        [object] => property(reader, object, name),
        _ => fail("one object is needed"),
    }
}

/// The name of one object, or a list of those of several.
pub fn names(reader: &mut Reader, which: &str, given: &Arguments) -> Outcome<String> {
    let mut names = Vec::new();
    for word in flatten(given.plain[0])? {
        names.push(
            reader
                .object(word)
                .map_or(Ok(word.into()), |object| property(reader, object, which))?,
        );
    }
    Ok(if let [only] = &names[..] { only.clone() } else { tcl::join(names) })
}
