//! What the optimiser gets to see of a module, before it is put in order.

use crate::design::cells::catalog::Catalog;
use crate::design::hierarchy::module::{Direction, Module, Net, Pin, PinRef};
use crate::design::hierarchy::wiring::{Driver, Wiring};
use crate::design::rules::holds::Hold;
use crate::library::{Cell, CellId, Delay, Library, Role};
use crate::netlist::Rules;
use crate::truth::Truth;
use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

/// What a node of the design graph is part of. Its inputs and outputs are the ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Logic,
    Register,
    Carry,
    /// A memory, a macro or any other cell that is none of those.
    Box,
}

/// One node of the design graph: a cell of logic, a group of them that is one wide LUT, or else a timing
/// arc or the cost of a cell of another kind.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub kind: Kind,
    pub cell: CellId,
    /// Used if the cell is a LUT.
    pub function: Truth,
    pub fanins: ArrayVec<Net, 6>,
    pub outputs: ArrayVec<Net, 6>,
    pub rules: Rules,
    /// The host's instances that stay or go with the element, the one that drives it first.
    pub instances: Vec<u32>,
    /// The host's pins that read a fanin, each with the fanin's position.
    pub taps: Vec<(PinRef, u8)>,
    /// If a path ends at the element's output, its path group.
    pub endpoint: Option<u8>,
    /// Whether a private LUT that only passes a signal to this element needs no cell.
    pub passes_through: bool,
    /// Whether a glitch in it would do harm. It is then fixed, unless it must be converted first.
    pub is_held: bool,
}

impl Element {
    /// An element that is free to change, with nothing connected.
    pub fn new(cell: CellId) -> Self {
        Self {
            kind: Kind::Logic,
            cell,
            function: Truth::ZERO,
            fanins: ArrayVec::new(),
            outputs: ArrayVec::new(),
            rules: Rules::default(),
            instances: Vec::new(),
            taps: Vec::new(),
            endpoint: None,
            passes_through: false,
            is_held: false,
        }
    }

    pub fn is_logic(&self) -> bool {
        self.kind == Kind::Logic
    }

    /// Adds the net on `pin` as the next fanin.
    pub fn read(&mut self, module: &Module, pin: PinRef) {
        self.taps.push((pin, self.fanins.len() as u8));
        self.fanins.push(module.pin(pin).net);
    }
}

/// A module's elements while they are gathered.
pub(crate) struct Draft<'a> {
    pub module: &'a Module,
    pub wiring: Wiring,
    pub library: Library,
    pub elements: Vec<Element>,
    /// The number of nets. Those past the module's own exist only between elements.
    pub nets: u32,
    pub catalog: &'a Catalog,
    /// By instance.
    pub holds: Vec<Option<Hold>>,
    /// The power pins that logic may have, and that new cells get.
    pub supplies: Vec<Pin>,
    /// What the packer adds to the cost of the LUTs and the flip-flops.
    pub packed: f64,
    by_name: FxHashMap<String, CellId>,
}

impl<'a> Draft<'a> {
    pub fn new(
        module: &'a Module,
        library: Library,
        catalog: &'a Catalog,
        holds: Vec<Option<Hold>>,
    ) -> Self {
        let by_name = library.cells().map(|(id, cell)| (cell.name.clone(), id)).collect();
        let (wiring, nets) = (Wiring::new(module), module.nets);
        let (elements, supplies) = (Vec::new(), Vec::new());
        Self {
            module,
            wiring,
            library,
            elements,
            supplies,
            nets,
            catalog,
            holds,
            packed: 0.0,
            by_name,
        }
    }

    pub fn find(&self, name: &str) -> Option<CellId> {
        self.by_name.get(name).copied()
    }

    /// The library's cell called `name`. If there is none, `make` gives it, and it is unusable.
    pub fn cell(&mut self, name: &str, make: impl FnOnce(&Library) -> Cell) -> CellId {
        self.find(name).unwrap_or_else(|| {
            let cell = Cell { name: name.into(), usable: false, ..make(&self.library) };
            let id = self.library.add(cell);
            self.by_name.insert(name.into(), id);
            id
        })
    }

    /// A net that the host does not have.
    pub fn inner_net(&mut self) -> Net {
        self.nets += 1;
        Net(self.nets - 1)
    }

    /// A timing arc of a cell of some `kind`, which drives `output` after `delay`, with no fanin yet.
    pub fn arc(&mut self, kind: Kind, inputs: usize, delay: f32, output: Net) -> Element {
        let cell = self.cell(&format!("$path{inputs}:{delay}"), |_| {
            let mut cell = Cell { cost: 0.0, programmable: false, ..Cell::lut(inputs) };
            (cell.outputs[0].delay, cell.outputs[0].function) =
                (Delay::Fixed(delay), Truth::var(0));
            cell
        });
        Self::fixed(kind, cell, output)
    }

    /// Adds the `cost` of cells of some `kind`, which are no logic.
    pub fn charge(&mut self, kind: Kind, cost: f64) {
        if cost > 0.0 {
            let make = |_: &Library| Cell { programmable: false, cost, ..Cell::lut(1) };
            let cell = self.cell(&format!("$packed{cost}"), make);
            let mut element = Self::fixed(kind, cell, self.inner_net());
            element.fanins.push(Net::ZERO);
            self.push(element);
        }
    }

    /// A fixed instance of the one-output `cell`, with no fanin yet.
    pub fn fixed(kind: Kind, cell: CellId, output: Net) -> Element {
        let mut element = Element { kind, ..Element::new(cell) };
        element.rules.fixed = true;
        element.outputs.push(output);
        element
    }

    /// Whether `instance` alone drives each net on its outputs.
    pub fn drives_alone(&self, instance: u32) -> bool {
        let mut outputs = self.module.pins(instance).filter(|p| p.1.direction == Direction::Output);
        outputs.all(|(at, pin)| self.wiring.driver(pin.net) == Driver::Pin(at))
    }

    /// Whether `instance` is to be a boundary, whatever it is.
    pub fn is_cut_out(&self, instance: u32) -> bool {
        self.holds[instance as usize] == Some(Hold::Named)
    }

    /// Whether `net` has no value: it is `x`, `z` or undriven.
    pub fn floats(&self, net: Net) -> bool {
        net.0 < self.module.nets && self.wiring.driver(net) == Driver::None
    }

    /// Adds an element, fixed if one of its instances has to stay or one of its fanins floats.
    pub fn push(&mut self, mut element: Element) {
        let instances = || element.instances.iter().map(|&instance| self.module.instance(instance));
        let unselected = instances().any(|instance| instance.unselected);
        element.is_held =
            element.instances.iter().any(|&instance| self.holds[instance as usize].is_some());
        let role = instances().find_map(|instance| self.catalog.role(instance));
        let cell = &self.library[element.cell];
        let held = element.is_held && (cell.usable || cell.tolerated || role.is_some())
            || !matches!(role, None | Some(Role::Logic | Role::Clock));
        if held
            || instances().any(|instance| instance.keep)
            || element.fanins.iter().any(|&net| self.floats(net))
        {
            element.rules.fixed = true;
        }
        if unselected {
            let (cell, name) = (element.cell, self.library[element.cell].name.clone());
            let free = |library: &Library| Cell { cost: 0.0, ..library[cell].clone() };
            element.cell = self.cell(&format!("$unselected:{name}"), free);
            self.library.set_identity(element.cell, &name, None);
            element.rules.fixed = true;
        }
        self.elements.push(element);
    }
}
