//! Matches the ports and the boxes of two designs, whose pins are where their logic begins and ends.

use super::side::Side;
use crate::design::cells::behaviour::Formula;
use crate::design::hierarchy::flat::Owner;
use crate::design::hierarchy::module::{Direction, Instance, Pin};
use crate::design::hierarchy::names::split_index;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// Why two designs cannot be compared.
pub(super) type Result<T> = std::result::Result<T, String>;

/// What a file calls the bits of its ports.
pub(crate) struct Labels<'a> {
    /// Those of each selected module.
    pub ports: Vec<Vec<String>>,
    /// The bus and the position for which a label stands, on each type that the file declares.
    pub bus_bits: FxHashMap<(&'a str, String), (&'a str, u32)>,
}

impl Labels<'_> {
    /// The port and the bit of `pin`, on an `instance` in the other file. BLIF has a port for each
    /// bit.
    fn place<'a>(&'a self, instance: &'a Instance, pin: &'a Pin) -> (&'a str, u32) {
        let is_free = |bus: &str| instance.pins.iter().all(|other| *other.name != *bus);
        let is_bit = pin.bit == 0 && pin.name.ends_with(']');
        let found = is_bit.then(|| {
            let declared = self.bus_bits.get(&(&*instance.kind, pin.name.to_string()));
            declared.copied().or_else(|| split_index(&pin.name))
        });
        found.flatten().filter(|found| is_free(found.0)).unwrap_or((&pin.name, pin.bit))
    }
}

/// A port, or a pin of a box: in each design that has it, its flat net and its direction as a pin.
#[derive(Clone)]
struct End {
    label: String,
    sides: [Option<(u32, Direction)>; 2],
}

/// The ends that may drive their nets, and those that are compared.
pub(super) struct Ends {
    sources: Vec<End>,
    compared: Vec<End>,
}

fn nets(ends: &[End], side: usize) -> Vec<Option<u32>> {
    ends.iter().map(|end| Some(end.sides[side]?.0)).collect()
}

impl Ends {
    /// Their flat nets on one `side`. None stands for an end that this design lacks.
    pub fn sources(&self, side: usize) -> Vec<Option<u32>> {
        nets(&self.sources, side)
    }

    pub fn compared(&self, side: usize) -> Vec<Option<u32>> {
        nets(&self.compared, side)
    }

    pub fn input_labels(&self) -> Vec<String> {
        let labels = self.sources.iter().map(|end| end.label.clone());
        ["every undriven net".into()].into_iter().chain(labels).collect()
    }

    pub fn output_labels(&self) -> Vec<String> {
        self.compared.iter().map(|end| end.label.clone()).collect()
    }
}

/// Ports go by name unless `by_position`.
pub(super) fn line_up(sides: &[Side; 2], labels: [&Labels; 2], by_position: bool) -> Result<Ends> {
    let mut ends = pair_ports([0, 1].map(|at| sides[at].ports(&labels[at].ports)), by_position)?;
    for owners in pair_boxes(sides)? {
        let name = sides[0].label(owners[0]);
        let [a, b] = [0, 1].map(|at| sides[at].flat.instance(owners[at]));
        let [start, other] = [0, 1].map(|at| sides[at].first_values.get(&owners[at]));
        let gates = [0, 1].map(|at| sides[at].gates.get(&owners[at]));
        if (a.kind != b.kind || &*a.kind == "$lut")
            && let Some(pins) = pair_gates(&name, gates)
        {
            ends.extend(pins);
            continue;
        }
        if a.kind != b.kind || !have_same_parameters(a, b) || start != other {
            return Err(format!("`{name}` has another type, parameter or first value"));
        }
        let mut pins: BTreeMap<(&str, u32), [Option<_>; 2]> = BTreeMap::new();
        for (at, instance) in [a, b].into_iter().enumerate() {
            for pin in &instance.pins {
                let net = sides[at].flat.net(owners[at].scope as usize, pin.net);
                let place = labels[1 - at].place(instance, pin);
                let is_taken = pins.get(&place).is_some_and(|sides| sides[at].is_some());
                let place = if is_taken { (&*pin.name, pin.bit) } else { place };
                pins.entry(place).or_default()[at] = Some((net, pin.direction));
            }
        }
        ends.extend(pins.iter().map(|(&(port, bit), &sides)| {
            let is_wide = bit > 0 || pins.contains_key(&(port, 1));
            let index = if is_wide { format!("[{bit}]") } else { String::new() };
            End { label: format!("{name}/{port}{index}"), sides }
        }));
    }
    let is = |end: &End, way| end.sides.iter().flatten().any(|side| side.1 == way);
    let mut sources = ends.clone();
    // A direction may be a guess from the wiring. Unless both designs take a pin for an output,
    // it only reads where either has logic on its net.
    let driven = sides.each_ref().map(Side::nets_of_logic);
    let is_driven = |end: &End| {
        (0..2).any(|at| end.sides[at].is_some_and(|(net, _)| driven[at].contains(&net)))
    };
    sources.retain(|end| {
        let may_drive = is(end, Direction::Output) || !is(end, Direction::Input);
        end.sides.iter().flatten().all(|side| side.1 == Direction::Output)
            || may_drive && !is_driven(end)
    });
    sources.sort_by_key(|end| !is(end, Direction::Output));
    // An output that one design leaves open has no fanouts there, so nothing needs comparing.
    let is_open = |end: &End| end.sides.contains(&None) && is(end, Direction::Output);
    ends.retain(|end| !is_open(end));
    Ok(Ends { sources, compared: ends })
}

fn pair_ports(
    [ours, theirs]: [Vec<(String, u32, Direction)>; 2],
    by_position: bool,
) -> Result<Vec<End>> {
    if ours.len() != theirs.len() {
        return Err(format!("their ports have {} and {} bits", ours.len(), theirs.len()));
    }
    let mut named: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
    theirs
        .iter()
        .enumerate()
        .rev()
        .for_each(|(at, port)| named.entry(&port.0).or_default().push(at));
    let pair = |(at, (label, net, direction)): (usize, (String, u32, Direction))| {
        // JSON cannot tell a bus of one bit from a plain port.
        let twin = || label.strip_suffix("[0]").map_or_else(|| format!("{label}[0]"), String::from);
        let mut take = |label: &str| named.get_mut(label).and_then(Vec::pop);
        let at = if by_position { Some(at) } else { take(&label).or_else(|| take(&twin())) };
        match at.map(|at| &theirs[at]) {
            Some(&(_, other, way)) if way == direction => {
                Ok(End { label, sides: [Some((net, way)), Some((other, way))] })
            }
            Some(_) => Err(format!("the port `{label}` has another direction")),
            None => {
                Err(format!("only one has the port `{label}`; they could be matched by position"))
            }
        }
    };
    ours.into_iter().enumerate().map(pair).collect()
}

/// Boxes go by name, those that are left by a name of a net that they drive, and the rest in order.
fn pair_boxes<'a>(sides: &[Side<'a>; 2]) -> Result<Vec<[Owner; 2]>> {
    let (mut left, mut pairs) = (sides.each_ref().map(|side| side.boxes.clone()), Vec::new());
    for keys in [Side::names, Side::driven_wires, Side::kinds] {
        let [ours, theirs] = [0, 1].map(|at| keys(&sides[at], &left[at]));
        let mut known: FxHashMap<String, Vec<Owner>> = FxHashMap::default();
        theirs.into_iter().rev().for_each(|(key, owner)| known.entry(key).or_default().push(owner));
        let mut taken = [FxHashSet::default(), FxHashSet::default()];
        for (key, owner) in ours {
            let Some(found) = known.get_mut(&key).filter(|_| !taken[0].contains(&owner)) else {
                continue;
            };
            if let Some(other) =
                std::iter::from_fn(|| found.pop()).find(|&other| taken[1].insert(other))
            {
                taken[0].insert(owner);
                pairs.push([owner, other]);
            }
        }
        (0..2).for_each(|at| left[at].retain(|owner| !taken[at].contains(owner)));
    }
    let alone = (0..2).find_map(|at| Some((&sides[at], *left[at].first()?)));
    alone.map_or(Ok(pairs), |(side, owner)| {
        Err(format!("only one has `{}`, a `{}`", side.label(owner), side.flat.instance(owner).kind))
    })
}

/// The pins of two gates, if they have one function. In BLIF, every gate of Yosys's is a table.
fn pair_gates(name: &str, gates: [Option<&Formula>; 2]) -> Option<Vec<End>> {
    let [a, b] = [gates[0]?, gates[1]?];
    let end = |pin: String, nets: [u32; 2], direction| End {
        label: format!("{name}/{pin}"),
        sides: nets.map(|net| Some((net, direction))),
    };
    let inputs = a.inputs.iter().zip(&b.inputs).enumerate();
    let inputs = inputs.map(|(at, (&a, &b))| end(format!("A[{at}]"), [a, b], Direction::Input));
    let output = end("Y".into(), [a.output, b.output], Direction::Output);
    let is_same = a.function == b.function && a.inputs.len() == b.inputs.len();
    is_same.then(|| inputs.chain([output]).collect())
}

/// Numbers may differ in width, and by their filling with zeros or with their sign.
fn have_same_parameters(a: &Instance, b: &Instance) -> bool {
    let is_same = |x: &str, y: &str| {
        let (short, long) = if x.len() <= y.len() { (x, y) } else { (y, x) };
        let fillers = [Some('0'), short.chars().next()];
        let is_filled =
            |top: &str| fillers.iter().any(|&with| top.chars().all(|c| Some(c) == with));
        // Verilog has to write a value of no bits as an empty string.
        x == y
            || (short, long) == ("", "\"")
            || !long.starts_with('"') && long.strip_suffix(short).is_some_and(is_filled)
    };
    let is_in_b = |name, value| b.parameter(name).is_some_and(|other| is_same(value, other));
    a.parameters.len() == b.parameters.len()
        && a.parameters.iter().all(|(name, value)| is_in_b(name, value))
}
