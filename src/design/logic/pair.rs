//! The logic of two whole designs as netlists with the same ports, so that it can be compared.
//!
//! Hierarchy is dissolved. Every cell that is not logic must be in both, and its pins are ends of
//! the logic, as the ports are. An end that may drive its net is an input too.

use super::check::Logic;
use super::extractor::Extractor;
use crate::design::cells::behaviour::Formula;
use crate::design::hierarchy::flat::{Flat, Owner};
use crate::design::hierarchy::module::{Direction, Instance, Pin};
use crate::design::hierarchy::wiring::{Driver, Wiring};
use crate::netlist::Netlist;
use crate::truth::Truth;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// Why two designs cannot be compared.
type Result<T> = std::result::Result<T, String>;

pub(crate) struct Pair {
    pub netlists: [Netlist; 2],
    /// What messages call each input and each output.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
}

/// What a file calls the bits of its ports.
pub(crate) struct Labels<'a> {
    /// Those of each selected module.
    pub ports: Vec<Vec<String>>,
    /// The bus and the position for which a label stands, on each type that the file declares.
    pub bus_bits: FxHashMap<(&'a str, String), (&'a str, u32)>,
}

impl Labels<'_> {
    /// The port and the bit of `pin`, on an `instance` in the other file. BLIF has a port for each bit.
    fn place<'a>(&'a self, instance: &'a Instance, pin: &'a Pin) -> (&'a str, u32) {
        let is_free = |bus: &str| instance.pins.iter().all(|other| *other.name != *bus);
        let is_bit = pin.bit == 0 && pin.name.ends_with(']');
        let found = is_bit.then(|| self.bus_bits.get(&(&*instance.kind, pin.name.to_string())));
        found.flatten().copied().filter(|found| is_free(found.0)).unwrap_or((&pin.name, pin.bit))
    }
}

/// A port, or a pin of a box: in each design that has it, its flat net and its direction as a pin.
struct End {
    label: String,
    sides: [Option<(u32, Direction)>; 2],
}

/// One design.
struct Side<'a> {
    flat: Flat<'a>,
    /// By module and instance.
    is_logic: Vec<Vec<bool>>,
    /// The gates of the tie cells, which are logic here, though the search leaves them alone.
    ties: Vec<Formula>,
    boxes: Vec<Owner>,
    /// The boxes that are one gate, on a loop or on a net that has another driver.
    gates: FxHashMap<Owner, Formula>,
    first_values: FxHashMap<Owner, Vec<Option<bool>>>,
}

impl Pair {
    /// Lines up two designs. Ports go by name unless `by_position`.
    pub fn new(designs: [(&Extractor, &Labels); 2], by_position: bool) -> Result<Self> {
        let sides = designs.map(|(extractor, _)| Side::new(extractor));
        let mut ends =
            pair_ports([0, 1].map(|at| sides[at].ports(&designs[at].1.ports)), by_position)?;
        for owners in pair_boxes(&sides)? {
            let name = sides[0].label(owners[0]);
            let [a, b] = [0, 1].map(|at| sides[at].flat.instance(owners[at]));
            let [start, other] = [0, 1].map(|at| sides[at].first_values.get(&owners[at]));
            let gates = [0, 1].map(|at| sides[at].gates.get(&owners[at]));
            if let Some(pins) = pair_gates(&name, gates).filter(|_| a.kind != b.kind) {
                ends.extend(pins);
                continue;
            }
            if a.kind != b.kind || !have_same_parameters(a, b) || start != other {
                return Err(format!("`{name}` has another type, parameter or first value"));
            }
            let mut pins: BTreeMap<(&str, u32), [_; 2]> = BTreeMap::new();
            for (at, instance) in [a, b].into_iter().enumerate() {
                for pin in &instance.pins {
                    let net = sides[at].flat.net(owners[at].scope as usize, pin.net);
                    let place = designs[1 - at].1.place(instance, pin);
                    pins.entry(place).or_default()[at] = Some((net, pin.direction));
                }
            }
            ends.extend(pins.iter().map(|(&(port, bit), &sides)| {
                let is_wide = pins.contains_key(&(port, 1));
                let index = if is_wide { format!("[{bit}]") } else { String::new() };
                End { label: format!("{name}/{port}{index}"), sides }
            }));
        }
        let is = |end: &End, way| end.sides.iter().flatten().any(|side| side.1 == way);
        let mut sources: Vec<&End> = ends.iter().collect();
        sources.retain(|end| is(end, Direction::Output) || !is(end, Direction::Input));
        sources.sort_by_key(|end| !is(end, Direction::Output));
        // An output that one design leaves open has no readers there, so nothing needs comparing.
        let is_open = |end: &End| end.sides.contains(&None) && is(end, Direction::Output);
        let compared: Vec<&End> = ends.iter().filter(|end| !is_open(end)).collect();
        let [a, b] = [0, 1].map(|at| sides[at].netlist(at, &sources, &compared));
        let labels = |ends: &[&End]| ends.iter().map(|end| end.label.clone()).collect::<Vec<_>>();
        let inputs = [vec!["every undriven net".into()], labels(&sources)].concat();
        Ok(Self { netlists: [a?, b?], inputs, outputs: labels(&compared) })
    }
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

impl<'a> Side<'a> {
    fn new(extractor: &'a Extractor) -> Self {
        let Extractor { design, catalog, .. } = extractor;
        let circuits = extractor.free_circuits();
        let is_logic = design.modules.iter().enumerate().map(|(at, module)| {
            let wiring = Wiring::new(module);
            let is_logic = |index: u32| {
                let mut outputs =
                    module.pins(index).filter(|pin| pin.1.direction == Direction::Output);
                let instance = module.instance(index);
                (catalog.known(instance).is_some_and(|known| known.is_logic())
                    || catalog.is_spare(instance)
                    || !catalog.constants(instance).is_empty())
                    && outputs.all(|(at, pin)| wiring.driver(pin.net) == Driver::Pin(at))
                    && !circuits.get(at).is_some_and(|circuit| circuit.looped.contains(&index))
            };
            (0..module.instances.len() as u32).map(is_logic).collect()
        });
        let (is_logic, flat): (Vec<Vec<bool>>, _) =
            (is_logic.collect(), Flat::new(design, catalog));
        let expanded: FxHashSet<Owner> =
            flat.scopes.iter().filter_map(|scope| scope.parent).collect();
        let (mut boxes, mut ties) = (Vec::new(), Vec::new());
        for (scope, found) in (0..).zip(&flat.scopes) {
            let instances = design.modules[found.module as usize].instances.iter();
            for (instance, _) in
                instances.zip(&is_logic[found.module as usize]).filter(|found| *found.1)
            {
                for (pin, value) in catalog.constants(instance) {
                    let (function, net) = (Truth::constant(*value), instance.net(pin));
                    let outputs = net.map(|net| flat.net(scope as usize, net));
                    ties.extend(outputs.map(|output| Formula {
                        function,
                        inputs: Default::default(),
                        output,
                    }));
                }
            }
            let others = (0..).zip(&is_logic[found.module as usize]).filter(|(_, is)| !**is);
            let owners = others.map(|(instance, _)| Owner { scope, instance });
            boxes.extend(owners.filter(|&owner| {
                !expanded.contains(&owner) && !flat.instance(owner).pins.is_empty()
            }));
        }
        let mut first_values: FxHashMap<Owner, Vec<_>> = FxHashMap::default();
        flat.registers
            .iter()
            .for_each(|(found, owner)| first_values.entry(*owner).or_default().push(found.initial));
        let gate = |&owner: &Owner| {
            let instance = flat.instance(owner);
            let known =
                catalog.known(instance).filter(|known| known.is_logic() && known.inner == 0)?;
            let [mut gate] = <[Formula; 1]>::try_from(Vec::from_iter(known.gates)).ok()?;
            gate.rename(|pin| flat.net(owner.scope as usize, instance.pins[pin as usize].net));
            Some((owner, gate))
        };
        let gates = boxes.iter().filter_map(gate).collect();
        Self { gates, flat, is_logic, ties, boxes, first_values }
    }

    /// The names of the instances around `scope`, each with a slash after it.
    fn path(&self, scope: u32) -> String {
        let parent = |scope: u32| self.flat.scopes[scope as usize].parent;
        let owners: Vec<Owner> =
            std::iter::successors(parent(scope), |owner| parent(owner.scope)).collect();
        owners.iter().rev().flat_map(|&owner| [&*self.flat.instance(owner).name, "/"]).collect()
    }

    fn label(&self, owner: Owner) -> String {
        let Instance { name, kind, .. } = self.flat.instance(owner);
        self.path(owner.scope) + if name.is_empty() { kind } else { name }
    }

    fn names(&self, boxes: &[Owner]) -> Vec<(String, Owner)> {
        let named = boxes.iter().filter(|&&owner| !self.flat.instance(owner).name.is_empty());
        named.map(|&owner| (self.label(owner), owner)).collect()
    }

    fn kinds(&self, boxes: &[Owner]) -> Vec<(String, Owner)> {
        let kind = |owner: Owner| match self.gates.get(&owner) {
            Some(gate) => format!("{:?}", gate.function),
            None => self.flat.instance(owner).kind.to_string(),
        };
        boxes.iter().map(|&owner| (kind(owner), owner)).collect()
    }

    fn driven_wires(&self, boxes: &[Owner]) -> Vec<(String, Owner)> {
        let mut drivers = FxHashMap::default();
        for &owner in boxes {
            let pins = self.flat.instance(owner).pins.iter();
            let outputs =
                pins.filter(|pin| pin.direction == Direction::Output && pin.net.is_wire());
            drivers
                .extend(outputs.map(|pin| (self.flat.net(owner.scope as usize, pin.net), owner)));
        }
        let mut keys = Vec::new();
        for (scope, found) in self.flat.scopes.iter().enumerate().filter(|_| !drivers.is_empty()) {
            for wire in &self.flat.design.modules[found.module as usize].wires {
                let Some(&owner) = drivers.get(&self.flat.net(scope, wire.net)) else { continue };
                // BLIF has the index in the name, and flattening leaves a dot between levels.
                let index = if wire.name.ends_with(']') {
                    String::new()
                } else {
                    format!("[{}]", wire.index)
                };
                keys.push((
                    format!("{}{}{index}", self.path(scope as u32).replace('/', "."), wire.name),
                    owner,
                ));
            }
        }
        keys
    }

    /// The ports of the top modules, each with the direction of a pin that would do its job.
    fn ports(&self, labels: &[Vec<String>]) -> Vec<(String, u32, Direction)> {
        let tops =
            || self.flat.scopes.iter().enumerate().filter(|(_, scope)| scope.parent.is_none());
        let mut ports = Vec::new();
        for (scope, found) in tops() {
            let module = &self.flat.design.modules[found.module as usize];
            let prefix =
                if tops().nth(1).is_some() { format!("{}/", module.name) } else { String::new() };
            for (port, label) in
                module.ports.iter().zip(labels.get(found.module as usize).into_iter().flatten())
            {
                let direction = match port.direction {
                    Direction::Input => Direction::Output,
                    Direction::Output => Direction::Input,
                    both => both,
                };
                ports.push((format!("{prefix}{label}"), self.flat.net(scope, port.net), direction));
            }
        }
        ports
    }

    /// The logic of the design at position `at` of a pair.
    fn netlist(&self, at: usize, sources: &[&End], compared: &[&End]) -> Result<Netlist> {
        let (mut logic, floating) = Logic::new(self.flat.len() as u32, std::iter::empty())?;
        let why = |why: String| format!("{} {why}", ["the first", "the second"][at]);
        for (gate, owner) in &self.flat.gates {
            let (module, instance) = self.flat.place(*owner);
            if self.is_logic[module][instance] {
                logic.add_gate(gate.clone()).map_err(why)?;
            }
        }
        self.ties.iter().try_for_each(|gate| logic.add_gate(gate.clone())).map_err(why)?;
        sources.iter().for_each(|end| logic.offer_input(end.sides[at].map(|side| side.0)));
        for end in compared {
            let signal = end.sides[at].map_or(Ok(floating), |(net, _)| logic.build(net, floating));
            logic.netlist.add_output(signal.map_err(why)?);
        }
        Ok(logic.netlist)
    }
}
