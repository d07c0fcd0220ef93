//! The commands that concern the design's cells and nets, and the reading of the file itself.

use crate::design::clocks::constraints::{Constraints, Derated, Point, Target};
use crate::design::hierarchy::module::Direction;
use crate::formats::file::quote;
use crate::formats::sdc::arguments::{Arguments, Outcome, amount, fail, flag, unsure};
use crate::formats::sdc::objects::{Kind, Object};
use crate::formats::sdc::reader::Reader;
use crate::formats::sdc::tcl::split;
use wildmatch::WildMatch;

/// The properties of an XDC file that keep a cell or a net, and those that only place or configure.
const KEEPING: &str = "DONT_TOUCH KEEP MARK_DEBUG ASYNC_REG";
const PHYSICAL: &str = "PACKAGE_PIN LOC BEL IOSTANDARD DRIVE SLEW PULL* KEEPER IOB *_TERM* INTERNAL_VREF CFGBVS \
    CONFIG_* BITSTREAM.* CLOCK_DEDICATED_ROUTE SEVERITY DCI_CASCADE";

pub fn set_max_fanout(reader: &mut Reader, given: &Arguments) -> Outcome {
    set_limit(reader, given, 1.0, |constraints| &mut constraints.max_fanout)
}

pub fn set_max_transition(reader: &mut Reader, given: &Arguments) -> Outcome {
    set_limit(reader, given, reader.time, |constraints| &mut constraints.max_transition)
}

pub fn set_max_capacitance(reader: &mut Reader, given: &Arguments) -> Outcome {
    set_limit(reader, given, reader.load, |constraints| &mut constraints.max_capacitance)
}

/// A limit for one edge or for the paths of one clock holds for all, if it is tighter. The nets of
/// clocks do not change.
fn set_limit(
    reader: &mut Reader,
    given: &Arguments,
    unit: f32,
    limit: fn(&mut Constraints) -> &mut Option<f32>,
) -> Outcome {
    let (value, has_both_edges) = (amount(given.plain[0], unit)?, given.edges().len() == 2);
    let kinds = [Kind::Design, Kind::Clock, Kind::Port, Kind::Pin, Kind::Cell];
    let targets =
        given.plain.get(1).map(|list| reader.resolve_targets(list, &kinds)).transpose()?;
    let is_for_clocks = given.only("-clock_path", "-data_path");
    for target in targets.unwrap_or(vec![Target::Design]).into_iter().filter(|_| !is_for_clocks) {
        let limit = limit(&mut reader.constraints);
        match target {
            Target::Point(_) => return unsure("a limit on single ports or cells is not followed"),
            Target::Design if has_both_edges => *limit = Some(value),
            _ => *limit = Some(limit.map_or(value, |old| old.min(value))),
        }
    }
    Ok(())
}

pub fn set_derate(reader: &mut Reader, given: &Arguments) -> Outcome {
    let factor = amount(given.plain[0], 1.0)?;
    if !(1e-3..=1e3).contains(&factor) {
        return fail(format!("the factor {} is out of range", quote(given.plain[0])));
    }
    let [cells, nets, checks] =
        ["-cell_delay", "-net_delay", "-cell_check"].map(|option| given.has(option));
    // As in OpenSTA, `-net_delay` means nothing for a cell.
    let is_usual = !(cells || checks || nets && given.plain.len() == 1);
    let (mut derated, corners) = (Vec::new(), given.corners());
    for (is_clock, is_excluded) in
        [(false, given.only("-clock", "-data")), (true, given.only("-data", "-clock"))]
    {
        let kinds = [
            (Derated::CellDelay { is_clock }, cells || is_usual),
            (Derated::NetDelay { is_clock }, nets || is_usual),
            (Derated::Check, checks && !is_clock),
        ];
        derated.extend(kinds.into_iter().filter(|kind| kind.1 && !is_excluded).map(|kind| kind.0));
    }
    let kinds = [Kind::Cell, Kind::LibraryCell, Kind::Design];
    let objects = given.plain.get(1).map(|list| reader.resolve(list, &kinds)).transpose()?;
    for object in objects.unwrap_or(vec![Object(Kind::Design, 0)]) {
        let (name, derates) = (reader.name(object), &mut reader.constraints.derates);
        let factors = match reader.objects.cell_of(object) {
            Some(cell) if cell.is_submodule => {
                return unsure("the derating of a submodule is not followed");
            }
            Some(cell) => derates.instances.entry(cell.owner).or_default(),
            None if object.0 == Kind::LibraryCell => derates.kinds.entry(name).or_default(),
            None => &mut derates.design,
        };
        for (&what, &(bound, edge)) in
            derated.iter().flat_map(|what| corners.iter().map(move |at| (what, at)))
        {
            factors.entry(what).or_default()[bound][edge] = Some(factor);
        }
    }
    Ok(())
}

pub fn set_case_analysis(reader: &mut Reader, given: &Arguments) -> Outcome {
    match given.plain[0] {
        "0" | "zero" => set_value(reader, false, given.plain[1]),
        "1" | "one" => set_value(reader, true, given.plain[1]),
        other => unsure(format!("the value {} is not followed", quote(other))),
    }
}

pub fn set_value(reader: &mut Reader, value: bool, list: &str) -> Outcome {
    let points = reader.resolve_points(list, &[Kind::Port, Kind::Pin])?;
    reader.constraints.constants.extend(points.into_iter().map(|point| (point, value)));
    Ok(())
}

pub fn set_disable_timing(reader: &mut Reader, given: &Arguments) -> Outcome {
    for object in reader.resolve(given.plain[0], &[Kind::Cell, Kind::Port, Kind::Pin])? {
        let (objects, constraints) = (&reader.objects, &mut reader.constraints);
        let point = |object: Object| objects.target(object).point();
        match objects.cell_of(object) {
            Some(cell) if cell.is_submodule => {
                return unsure("the timing of a submodule is not disabled");
            }
            Some(cell) if object.0 == Kind::Cell => {
                let pins = |option: &str, excluded: Direction| {
                    let name = given.get(option);
                    let pins = cell.pins.clone().filter(|&at| {
                        let pin = &objects.pins[at as usize];
                        name.map_or(pin.direction != excluded, |name| {
                            name == &*pin.port || name == pin.name()
                        })
                    });
                    Vec::from_iter(pins.filter_map(|at| point(Object(Kind::Pin, at))))
                };
                let (from, to) = (pins("-from", Direction::Output), pins("-to", Direction::Input));
                constraints
                    .disabled_arcs
                    .extend(from.iter().flat_map(|&from| to.iter().map(move |&to| [from, to])));
            }
            _ => constraints.disabled.extend(point(object)),
        }
    }
    Ok(())
}

/// Keeps the cells and nets in `list` as they are, or lets them go.
fn keep(reader: &mut Reader, list: &str, is_kept: bool) -> Outcome {
    let kinds = [Kind::Cell, Kind::Net, Kind::Port, Kind::Design, Kind::LibraryCell];
    for object in reader.resolve(list, &kinds)? {
        let (objects, flat, name) = (&reader.objects, reader.design.flat, reader.name(object));
        let cells = objects.cells.iter().map(|cell| cell.owner);
        let points: Vec<Point> = match object.0 {
            Kind::Design => cells.filter(|cell| cell.scope == 0).map(Point::Cell).collect(),
            Kind::LibraryCell => {
                cells.filter(|&cell| *flat.instance(cell).kind == name).map(Point::Cell).collect()
            }
            _ => {
                let object = objects.net_of(object).map_or(object, |net| Object(Kind::Net, net));
                objects.target(object).point().into_iter().collect()
            }
        };
        for point in points {
            let untouched = &mut reader.constraints.untouched;
            _ = if is_kept { untouched.insert(point) } else { untouched.remove(&point) };
        }
    }
    Ok(())
}

pub fn set_dont_touch(reader: &mut Reader, given: &Arguments) -> Outcome {
    match given.plain.get(1).map_or(Some(true), |word| flag(word)) {
        Some(is_kept) => keep(reader, given.plain[0], is_kept),
        None => fail(format!("{} is neither true nor false", quote(given.plain[1]))),
    }
}

pub fn set_property(reader: &mut Reader, given: &Arguments) -> Outcome {
    let (words, list) = match (given.get("-dict"), &given.plain[..]) {
        (Some(pairs), &[list]) => (split(pairs)?, list),
        (None, &[name, value, list]) => (vec![name, value], list),
        _ => return fail("a name, a value and objects are needed"),
    };
    for pair in words.chunks(2) {
        let name = pair[0].to_ascii_uppercase();
        let is_in = |patterns: &str| {
            patterns.split_whitespace().any(|pattern| WildMatch::new(pattern).matches(&name))
        };
        if is_in(KEEPING) {
            // A value that is neither true nor false, such as `soft`, keeps too.
            if pair.get(1).and_then(|value| flag(value)) != Some(false) {
                keep(reader, list, true)?;
            }
        } else if !is_in(PHYSICAL) {
            return unsure(format!("the property {} is not followed", quote(pair[0])));
        }
    }
    Ok(())
}

pub fn set_conditions(_: &mut Reader, given: &Arguments) -> Outcome {
    match (given.get("-analysis_type"), given.plain.is_empty()) {
        (None | Some("on_chip_variation"), true) => Ok(()),
        _ => unsure("only the library's own conditions are timed, with on-chip variation"),
    }
}

/// `set_cmd_units`, or `set_units`, by which a timer `only_checks` that the library has those units.
pub fn set_units(reader: &mut Reader, only_checks: bool, given: &Arguments) -> Outcome {
    given.dismiss("-voltage -current -power -distance -digits");
    let (mut has_changed, has_sign_off) = (false, reader.has_sign_off());
    let units = [
        ("-time", "s", 1e-9, &mut reader.time),
        ("-capacitance", "f", 1e-12, &mut reader.load),
        ("-resistance", "ohm", 1e3, &mut reader.resistance),
    ];
    for (option, base, own, unit) in units {
        let Some(word) = given.get(option) else { continue };
        let size = size_of_unit(word, base).map(|size| (size / own) as f32);
        let Some(size) = size.filter(|size| (1e-9..1e9).contains(size)) else {
            return fail(format!("{} is no unit for `{option}`", quote(word)));
        };
        has_changed |= base != "ohm" && (size / *unit - 1.0).abs() > 1e-3;
        *unit = size;
    }
    match has_changed && only_checks && has_sign_off {
        true => unsure("these are not the library's units, which a timer would keep"),
        false => Ok(()),
    }
}

/// The seconds, farads or ohms in a unit such as `10ps`, which ends in `base`.
fn size_of_unit(text: &str, base: &str) -> Option<f64> {
    let text = text.trim();
    let (text, ending) = text.split_at_checked(text.len().checked_sub(base.len())?)?;
    let prefixes = [
        ("fF", 1e-15),
        ("pP", 1e-12),
        ("nN", 1e-9),
        ("uU", 1e-6),
        ("m", 1e-3),
        ("kK", 1e3),
        ("M", 1e6),
    ];
    let (count, size) = prefixes
        .iter()
        .find_map(|&(letters, size)| Some((text.strip_suffix(|c| letters.contains(c))?, size)))
        .unwrap_or((text, 1.0));
    let count = if count.is_empty() { 1.0 } else { count.trim().parse().ok()? };
    ending.eq_ignore_ascii_case(base).then_some(size * count)
}

pub fn set_separator(reader: &mut Reader, given: &Arguments) -> Outcome {
    match given.plain[0].parse() {
        Ok(separator) => reader.separator = separator,
        Err(_) => return fail("the separator must be one character"),
    }
    Ok(())
}

pub fn current_instance(_: &mut Reader, given: &Arguments) -> Outcome {
    match given.plain.first() {
        None | Some(&"") => Ok(()),
        Some(_) => unsure("names are only read from the top module"),
    }
}
