//! The ports, cells, pins and nets of a design, under the names that a constraint file uses.

use super::names::{Names, Pattern};
use crate::design::cells::behaviour::{Clock, Trigger};
use crate::design::hierarchy::flat::{Flat, Owner};
use crate::design::hierarchy::module::{Direction, Module, Net};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt;
use std::rc::Rc;

/// What libraries call a clock pin. A register answers to them all, whatever its own is called.
const CLOCK_PINS: [&str; 4] = ["CLK", "CK", "CP", "C"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Design,
    Clock,
    Port,
    Cell,
    Pin,
    Net,
}

/// Something that a query returns, by its position among those of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Object(pub Kind, pub u32);

impl Kind {
    pub const ALL: [Self; 6] =
        [Self::Design, Self::Clock, Self::Port, Self::Cell, Self::Pin, Self::Net];

    pub fn noun(self) -> &'static str {
        ["design", "clock", "port", "cell", "pin", "net"][self as usize]
    }
}

/// The word that stands for it in a script, which needs no quoting and is no pattern.
impl fmt::Display for Object {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}#{}", self.0.noun(), self.1)
    }
}

impl Object {
    pub fn parse(word: &str) -> Option<Self> {
        let (noun, position) = word.split_once('#')?;
        Some(Self(Kind::ALL.into_iter().find(|kind| kind.noun() == noun)?, position.parse().ok()?))
    }
}

/// One bit of a port of the top module.
pub struct Port {
    pub name: String,
    pub direction: Direction,
    pub net: u32,
}

pub struct Cell {
    pub name: String,
    pub owner: Owner,
    /// Positions among all pins.
    pub pins: std::ops::Range<u32>,
    /// For a register, a latch or a memory.
    pub storage: Option<Storage>,
}

#[derive(Default)]
pub struct Storage {
    /// The flat nets of its clocks.
    pub clocks: Vec<u32>,
    pub is_latch: bool,
    /// The flat nets of its asynchronous pins.
    pub resets: Vec<u32>,
    pub outputs: Vec<u32>,
    /// Whether it holds several bits.
    is_wide: bool,
}

pub struct Pin {
    port: Rc<str>,
    /// `None` if the port has one bit.
    bit: Option<u32>,
    pub cell: u32,
    pub net: u32,
}

impl Pin {
    pub fn name(&self) -> String {
        self.bit.map_or(self.port.to_string(), |bit| format!("{}[{bit}]", self.port))
    }
}

/// All that a script can name, but for its clocks.
#[derive(Default)]
pub struct Objects {
    pub top: String,
    pub ports: Vec<Port>,
    pub cells: Vec<Cell>,
    pub pins: Vec<Pin>,
    /// One for each flat net: its first name, if it has any.
    pub nets: Vec<Box<str>>,
    port_names: Names,
    cell_names: Names,
    net_names: Names,
}

/// A name, and the index if it is that of a bus.
type Label = (Rc<str>, Option<i32>);

impl Objects {
    pub fn new(flat: &Flat) -> Self {
        let mut objects = Self { nets: vec![Box::default(); flat.len()], ..Self::default() };
        let (mut storage, mut prefixes) = (storage(flat), Vec::<Option<String>>::new());
        for (index, scope) in flat.scopes.iter().enumerate() {
            prefixes.push(match scope.parent {
                Some(owner) => prefixes[owner.scope as usize]
                    .as_ref()
                    .map(|prefix| format!("{prefix}{}/", plain(&flat.instance(owner).name))),
                None => (index == 0).then(String::new),
            });
            let Some(prefix) = &prefixes[index] else { continue };
            let module = &flat.design.modules[scope.module as usize];
            let (ports, wires) = labels(module);
            if index == 0 {
                objects.add_ports(flat, module, ports);
            }
            let mut by_net: FxHashMap<u32, Vec<(String, Option<i32>)>> = FxHashMap::default();
            for ((name, bit), net) in wires.into_iter().filter(|wire| wire.1.is_wire()) {
                let (name, net) = (format!("{prefix}{}", plain(&name)), flat.net(index, net));
                if objects.nets[net as usize].is_empty() {
                    objects.nets[net as usize] = indexed(&name, bit).into();
                }
                objects.net_names.add_bit(&name, bit, net);
                by_net.entry(net).or_default().push((name, bit));
            }
            for instance in 0..module.instances.len() as u32 {
                let owner = Owner { scope: index as u32, instance };
                objects.add_cell(flat, owner, prefix, storage.remove(&owner));
                objects.name_register(&by_net);
            }
        }
        objects
    }

    fn add_ports(&mut self, flat: &Flat, module: &Module, labels: Vec<Label>) {
        self.top.clone_from(&module.name);
        for ((at, port), (name, bit)) in (0..).zip(&module.ports).zip(labels) {
            self.port_names.add_bit(&plain(&name), bit, at);
            let (direction, net) = (port.direction, flat.net(0, port.net));
            self.ports.push(Port { name: indexed(&name, bit), direction, net });
        }
    }

    fn add_cell(&mut self, flat: &Flat, owner: Owner, prefix: &str, storage: Option<Storage>) {
        let (instance, cell, first) =
            (flat.instance(owner), self.cells.len() as u32, self.pins.len() as u32);
        for (at, pin) in instance.pins.iter().enumerate() {
            let is_bus =
                pin.bit > 0 || instance.pins.get(at + 1).is_some_and(|next| next.name == pin.name);
            let net = flat.net(owner.scope as usize, pin.net);
            self.pins.push(Pin {
                port: pin.name.clone(),
                bit: is_bus.then_some(pin.bit),
                cell,
                net,
            });
        }
        let name = format!("{prefix}{}", plain(&instance.name));
        self.cell_names.add(&name, cell, false);
        self.cells.push(Cell { name, owner, pins: first..self.pins.len() as u32, storage });
    }

    /// Gives the last cell the names of the `wires` on its output, if it holds one bit. A name of
    /// one bit must not bring in the others of a wider cell.
    fn name_register(&mut self, wires: &FxHashMap<u32, Vec<(String, Option<i32>)>>) {
        let cell = self.cells.len() - 1;
        let outputs = self.cells[cell]
            .storage
            .iter()
            .filter(|storage| !storage.is_wide)
            .flat_map(|storage| &storage.outputs);
        for (name, bit) in outputs.filter_map(|net| wires.get(net)).flatten() {
            // `splitnets` leaves the index in the name.
            let (stem, index) = name
                .split_at(name.rfind('[').filter(|_| name.ends_with(']')).unwrap_or(name.len()));
            self.cell_names.add_bit(name, *bit, cell as u32);
            self.cell_names.add_bit(&format!("{stem}_reg{index}"), *bit, cell as u32);
        }
    }

    /// How many there are of a kind. The script has the clocks.
    pub fn count_of(&self, kind: Kind) -> usize {
        [1, 0, self.ports.len(), self.cells.len(), self.pins.len(), self.nets.len()][kind as usize]
    }

    pub fn count(&self) -> usize {
        Kind::ALL.into_iter().map(|kind| self.count_of(kind)).sum()
    }

    pub fn pin_name(&self, pin: u32) -> String {
        let pin = &self.pins[pin as usize];
        format!("{}/{}", self.cells[pin.cell as usize].name, pin.name())
    }

    /// Those of a kind that `pattern` matches. Adds the names that it tried to `tried`.
    pub fn find(&self, kind: Kind, pattern: &Pattern, tried: &mut usize) -> Vec<u32> {
        match kind {
            Kind::Design => Vec::from_iter(pattern.matches(&self.top).then_some(0)),
            Kind::Clock => Vec::new(),
            Kind::Port => self.port_names.find(pattern, tried),
            Kind::Cell => self.cell_names.find(pattern, tried),
            Kind::Net => self.net_names.find(pattern, tried),
            Kind::Pin if pattern.regex.is_some() => {
                *tried += self.pins.len();
                (0..self.pins.len() as u32)
                    .filter(|&pin| pattern.matches(&self.pin_name(pin)))
                    .collect()
            }
            Kind::Pin => {
                let Some((cell, pin)) = pattern.split() else { return Vec::new() };
                let cells = self.cell_names.find(&cell, tried).into_iter();
                cells.flat_map(|cell| self.pins_of(&self.cells[cell as usize], &pin)).collect()
            }
        }
    }

    fn pins_of(&self, cell: &Cell, pattern: &Pattern) -> Vec<u32> {
        let those = |test: &dyn Fn(&Pin) -> bool| {
            Vec::from_iter(cell.pins.clone().filter(|&pin| test(&self.pins[pin as usize])))
        };
        let named = those(&|pin| pattern.matches(&pin.port) || pattern.matches(&pin.name()));
        match cell.storage.as_ref().map(|storage| &storage.clocks[..]) {
            Some(&[clock])
                if named.is_empty() && CLOCK_PINS.iter().any(|name| pattern.matches(name)) =>
            {
                those(&|pin| pin.net == clock)
            }
            _ => named,
        }
    }
}

/// A name of the design, with nothing in it that a pattern takes for a divider or an escape.
fn plain(name: &str) -> String {
    name.replace('/', ".").replace('\\', "")
}

fn indexed(name: &str, bit: Option<i32>) -> String {
    bit.map_or(name.into(), |bit| format!("{name}[{bit}]"))
}

/// The label of each port of `module`, and all labels of its nets.
fn labels(module: &Module) -> (Vec<Label>, Vec<(Label, Net)>) {
    let mut buses: FxHashMap<&str, Vec<(i32, Net)>> = FxHashMap::default();
    module
        .wires
        .iter()
        .for_each(|wire| buses.entry(&wire.name).or_default().push((wire.index, wire.net)));
    // A port counts its bits from 0, and its wire as the source does.
    let ports = Vec::from_iter(module.ports.iter().map(|port| {
        let wire = buses.get(&*port.name).and_then(|bits| bits.get(port.bit as usize));
        let index = wire.filter(|wire| wire.1 == port.net).map_or(port.bit as i32, |wire| wire.0);
        (&port.name, index, port.net)
    }));
    let wires = module.wires.iter().map(|wire| (&wire.name, wire.index, wire.net));
    let unnamed = ports.iter().copied().filter(|port| !buses.contains_key(&**port.0));
    let all = Vec::from_iter(wires.chain(unnamed));
    let wide =
        FxHashSet::from_iter(all.iter().chain(&ports).filter(|bit| bit.1 != 0).map(|bit| bit.0));
    let label = |&(name, index, _): &(&Rc<str>, i32, Net)| {
        (name.clone(), wide.contains(name).then_some(index))
    };
    (ports.iter().map(label).collect(), all.iter().map(|bit| (label(bit), bit.2)).collect())
}

/// The cells that hold state.
fn storage(flat: &Flat) -> FxHashMap<Owner, Storage> {
    let mut found: FxHashMap<Owner, Storage> = FxHashMap::default();
    let mut first_inputs: FxHashMap<Owner, Vec<u32>> = FxHashMap::default();
    let mut add = |owner: Owner, clock: Clock, outputs: &[u32], is_wide: bool| {
        let storage = found.entry(owner).or_default();
        storage.clocks.extend(clock.pin().filter(|net| !storage.clocks.contains(net)));
        storage.outputs.extend(outputs);
        storage.is_latch |= matches!(clock, Clock::Level(_));
        storage.is_wide |= is_wide;
    };
    for (register, owner) in &flat.registers {
        // A bit and its complement read the same nets.
        let output = register.next.output;
        let inputs =
            Vec::from_iter(register.next.inputs.iter().copied().filter(|&net| net != output));
        let is_other_bit = *first_inputs.entry(*owner).or_insert_with(|| inputs.clone()) != inputs;
        add(*owner, register.clock, &[output], is_other_bit);
    }
    for (store, owner) in &flat.stores {
        add(*owner, store.clock, &store.drives, store.drives.len() > 1);
    }
    for (net, _, owner) in flat.triggers.iter().filter(|trigger| trigger.1 == Trigger::Reset) {
        found.entry(*owner).and_modify(|storage| storage.resets.push(*net));
    }
    found
}
