//! The ports, cells, pins and nets of a design, under the names that a constraint file uses.

use super::names::{ESCAPED, Names, Pattern, shown};
use crate::design::cells::behaviour::{Clock, Trigger};
use crate::design::clocks::constraints::{Point, Target};
use crate::design::hierarchy::flat::{Flat, Owner};
use crate::design::hierarchy::module::{Direction, Module, Net};
use crate::design::pins::setting::Design;
use crate::library::Role;
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt;
use std::sync::Arc;

/// What libraries call a clock pin. They are aliases of a register's own.
const CLOCK_PINS: [&str; 4] = ["CLK", "CK", "CP", "C"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Design,
    Clock,
    Port,
    Cell,
    Pin,
    Net,
    LibraryCell,
}

/// Something that a query returns, by its position among those of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Object(pub Kind, pub u32);

impl Kind {
    /// Those that a bare name may be of, in the order in which they are tried.
    pub const NAMED: [Self; 5] = [Self::Clock, Self::Port, Self::Cell, Self::Pin, Self::Net];

    pub fn noun(self) -> &'static str {
        ["design", "clock", "port", "cell", "pin", "net", "lib_cell"][self as usize]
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
        let mut kinds = Kind::NAMED.into_iter().chain([Kind::Design, Kind::LibraryCell]);
        Some(Self(kinds.find(|kind| kind.noun() == noun)?, position.parse().ok()?))
    }
}

/// One bit of a port of the top module.
pub struct Port {
    pub name: String,
    pub direction: Direction,
    /// A position among the nets.
    pub net: u32,
}

/// The piece of a flat net that lies in one scope.
pub struct Piece {
    /// Its first, if it has any.
    pub name: Box<str>,
    pub scope: u32,
    pub net: Net,
    pub whole: u32,
}

pub struct Cell {
    pub name: String,
    pub owner: Owner,
    pub is_submodule: bool,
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
    outputs: Vec<u32>,
    /// Whether it holds several bits.
    is_wide: bool,
}

pub struct Pin {
    pub port: Arc<str>,
    /// `None` if the port has one bit.
    bit: Option<u32>,
    pub cell: u32,
    pub direction: Direction,
    /// A position among the nets, and the flat net.
    pub net: u32,
    pub whole: u32,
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
    pub nets: Vec<Piece>,
    pub library_cells: Vec<String>,
    port_names: Names,
    cell_names: Names,
    net_names: Names,
}

/// A name, and the index if it is that of a bus.
type Label = (Arc<str>, Option<i32>);

impl Objects {
    pub fn new(design: Design) -> Self {
        let (flat, mut objects) = (design.flat, Self::default());
        objects
            .library_cells
            .extend(design.technology.iter().flat_map(|t| t.parts.keys()).cloned());
        let (mut storage, mut prefixes) = (storage(flat), Vec::<Option<String>>::new());
        // A clock gate has state, but OpenSTA takes it for a register only if its file has a latch.
        storage.retain(|&cell, _| {
            let part = design.technology.and_then(|t| t.parts.get(&*flat.instance(cell).kind));
            part.is_none_or(|part| part.role != Role::ClockGate || part.is_latch)
        });
        let submodules = FxHashSet::from_iter(flat.scopes.iter().filter_map(|scope| scope.parent));
        for (scope, found) in (0..).zip(&flat.scopes) {
            prefixes.push(match found.parent {
                Some(owner) => prefixes[owner.scope as usize]
                    .as_ref()
                    .map(|prefix| format!("{prefix}{}/", plain(&flat.instance(owner).name))),
                None => (scope == 0).then(String::new),
            });
            let Some(prefix) = &prefixes[scope as usize] else { continue };
            let (module, first) =
                (&flat.design.modules[found.module as usize], objects.nets.len() as u32);
            let piece =
                |net| Piece { name: "".into(), scope, net, whole: flat.net(scope as usize, net) };
            objects.nets.extend((0..module.nets).map(Net).map(piece));
            let (ports, wires) = labels(module);
            if scope == 0 {
                objects.add_ports(module, ports);
            }
            let mut by_net: FxHashMap<u32, Vec<(String, Option<i32>)>> = FxHashMap::default();
            for ((name, bit), net) in wires.into_iter().filter(|wire| wire.1.is_wire()) {
                let (name, at) = (format!("{prefix}{}", plain(&name)), first + net.0);
                let piece = &mut objects.nets[at as usize];
                if piece.name.is_empty() {
                    piece.name = indexed(&name, bit).into();
                }
                objects.net_names.add(&indexed(&name, bit), at, false);
                bit.inspect(|_| objects.net_names.add(&name, at, true));
                by_net.entry(piece.whole).or_default().push((name, bit));
            }
            for owner in
                (0..module.instances.len() as u32).map(|instance| Owner { scope, instance })
            {
                let name = format!("{prefix}{}", plain(&flat.instance(owner).name));
                let (pins, is_submodule) =
                    (objects.add_pins(flat, owner, first), submodules.contains(&owner));
                objects.cell_names.add(&name, objects.cells.len() as u32, false);
                objects.cells.push(Cell {
                    name,
                    owner,
                    is_submodule,
                    pins,
                    storage: storage.remove(&owner),
                });
                objects.name_register(&by_net);
            }
        }
        objects
    }

    fn add_ports(&mut self, module: &Module, labels: Vec<Label>) {
        self.top.clone_from(&module.name);
        for ((at, port), (name, bit)) in (0..).zip(&module.ports).zip(labels) {
            self.port_names.add(&plain(&name), at, false);
            bit.inspect(|_| self.port_names.add(&indexed(&plain(&name), bit), at, false));
            self.ports.push(Port {
                name: indexed(&name, bit),
                direction: port.direction,
                net: port.net.0,
            });
        }
    }

    /// Adds the pins of the next cell, whose scope's nets start at `first`.
    fn add_pins(&mut self, flat: &Flat, owner: Owner, first: u32) -> std::ops::Range<u32> {
        let (instance, start) = (flat.instance(owner), self.pins.len() as u32);
        for (at, pin) in instance.pins.iter().enumerate() {
            let is_bus =
                pin.bit > 0 || instance.pins.get(at + 1).is_some_and(|next| next.name == pin.name);
            self.pins.push(Pin {
                port: pin.name.clone(),
                bit: is_bus.then_some(pin.bit),
                cell: self.cells.len() as u32,
                direction: pin.direction,
                net: first + pin.net.0,
                whole: flat.net(owner.scope as usize, pin.net),
            });
        }
        start..self.pins.len() as u32
    }

    /// Gives the last cell the names of the `wires` on its output as aliases, if it holds one bit. A
    /// name of one bit must not bring in the others of a wider cell.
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
            for name in [name, &format!("{stem}_reg{index}")] {
                self.cell_names.add(name, cell as u32, true);
                bit.inspect(|_| self.cell_names.add(&indexed(name, *bit), cell as u32, true));
            }
        }
    }

    /// How many there are of a kind. The script has the clocks.
    pub fn count_of(&self, kind: Kind) -> usize {
        let (ports, cells, pins) = (self.ports.len(), self.cells.len(), self.pins.len());
        [1, 0, ports, cells, pins, self.nets.len(), self.library_cells.len()][kind as usize]
    }

    pub fn count(&self) -> usize {
        Kind::NAMED.into_iter().map(|kind| self.count_of(kind)).sum()
    }

    /// The full name of anything but a clock.
    pub fn name(&self, Object(kind, at): Object) -> String {
        shown(&match kind {
            Kind::Design | Kind::Clock => self.top.clone(),
            Kind::Port => self.ports[at as usize].name.clone(),
            Kind::Cell => self.cells[at as usize].name.clone(),
            Kind::Pin => self.pin_name(at),
            Kind::Net => self.nets[at as usize].name.to_string(),
            Kind::LibraryCell => self.library_cells[at as usize].clone(),
        })
    }

    fn pin_name(&self, pin: u32) -> String {
        let pin = &self.pins[pin as usize];
        format!("{}/{}", self.cells[pin.cell as usize].name, pin.name())
    }

    /// The cell that an object is, or is a pin of.
    pub fn cell_of(&self, Object(kind, at): Object) -> Option<&Cell> {
        match kind {
            Kind::Pin => Some(&self.cells[self.pins[at as usize].cell as usize]),
            _ => (kind == Kind::Cell).then(|| &self.cells[at as usize]),
        }
    }

    /// The position of the net that an object is, or is on.
    pub fn net_of(&self, Object(kind, at): Object) -> Option<u32> {
        let net = match kind {
            Kind::Port => Some(self.ports[at as usize].net),
            Kind::Pin => Some(self.pins[at as usize].net),
            _ => (kind == Kind::Net).then_some(at),
        };
        net.filter(|&net| self.nets[net as usize].net.is_wire())
    }

    /// An object as constraints have it. A cell of the library may be anywhere in the design.
    pub fn target(&self, Object(kind, at): Object) -> Target {
        Target::Point(match kind {
            Kind::Design | Kind::LibraryCell => return Target::Design,
            Kind::Clock => return Target::Clock(at as usize),
            Kind::Port => Point::Port(at),
            Kind::Cell => Point::Cell(self.cells[at as usize].owner),
            Kind::Net => Point::Net(self.nets[at as usize].scope, self.nets[at as usize].net),
            Kind::Pin => {
                let cell = &self.cells[self.pins[at as usize].cell as usize];
                Point::Pin(cell.owner, at - cell.pins.start)
            }
        })
    }

    /// Those of a kind that `pattern` matches. Adds the names that it tried to `tried`.
    pub fn find(&self, kind: Kind, pattern: &Pattern, tried: &mut usize) -> Vec<u32> {
        let among = |names: &Names, tried: &mut usize| {
            let is_single = |at: u32| !self.name(Object(kind, at)).ends_with(']');
            let found = Some(names.find(pattern, tried)).filter(|found| !found.is_empty());
            found.unwrap_or_else(|| names.find_single(pattern, is_single, tried))
        };
        match kind {
            Kind::Design => Vec::from_iter(pattern.matches(&self.top).then_some(0)),
            Kind::Clock => Vec::new(),
            Kind::Port => among(&self.port_names, tried),
            Kind::Cell => among(&self.cell_names, tried),
            Kind::Net => among(&self.net_names, tried),
            Kind::LibraryCell => {
                let own = pattern.split().filter(|_| pattern.regex.is_none()).map(|parts| parts.1);
                let matches = |name: &str| own.as_ref().unwrap_or(pattern).matches(name);
                *tried += self.library_cells.len();
                (0..)
                    .zip(&self.library_cells)
                    .filter(|cell| matches(cell.1))
                    .map(|cell| cell.0)
                    .collect()
            }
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
                if named.is_empty()
                    && pattern.is_loose
                    && CLOCK_PINS.iter().any(|name| pattern.matches(name)) =>
            {
                those(&|pin| pin.whole == clock)
            }
            _ => named,
        }
    }
}

/// A name of the design, with nothing in it that a pattern takes for a divider or an escape.
fn plain(name: &str) -> String {
    name.replace('/', &ESCAPED.to_string()).replace('\\', "")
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
    let label = |&(name, index, _): &(&Arc<str>, i32, Net)| {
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
