//! A netlist file with all its modules, names and attributes.

use super::value::{self, Value, Values};
use crate::design::hierarchy::module::Direction;
use crate::formats::file::quote;
use crate::{Error, Result};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;

/// The formats that hold a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    Json,
    Verilog,
    Blif,
}

/// A design as a tool's netlist has it: Yosys's JSON, structural Verilog, or BLIF with a vendor's
/// cells. Unlike a [`Design`](crate::formats::Design), it keeps its hierarchy and all that the
/// file says of it, so that what is not changed is written as it was read.
#[derive(Clone, Debug)]
pub struct Document {
    pub(crate) syntax: Syntax,
    /// What messages call its file.
    pub(crate) file: String,
    pub(crate) modules: Vec<Module>,
    /// The position of the module that the user has named as the top.
    pub(crate) top: Option<usize>,
    /// The other fields of a JSON file.
    pub(crate) fields: Values,
    /// What follows the last module of a Verilog file.
    pub(crate) closing: String,
    /// Whether it comes from a format that does not give the directions of its cells' ports.
    pub(crate) lacks_directions: bool,
    pub(crate) warnings: Vec<String>,
}

/// One bit of wiring in a module, or a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bit(pub u32);

/// Lowest first.
pub(crate) type Bits = SmallVec<[Bit; 4]>;

impl Bit {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
    pub const X: Self = Self(2);
    pub const Z: Self = Self(3);
    const DIGITS: [u8; 4] = *b"01xz";

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn of_digit(digit: u8) -> Option<Self> {
        Self::DIGITS.iter().position(|&known| known == digit).map(|at| Self(at as u32))
    }

    /// The digit of a constant.
    pub fn digit(self) -> Option<char> {
        Self::DIGITS.get(self.index()).copied().map(char::from)
    }

    pub fn is_wire(self) -> bool {
        self > Self::Z
    }
}

/// A named vector of bits. In JSON several share a bit; elsewhere assignments join them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Wire {
    pub name: Arc<str>,
    pub bits: Bits,
    /// The lowest index.
    pub offset: i32,
    /// Whether the lowest index is the highest bit.
    pub is_upto: bool,
    pub is_signed: bool,
    /// Whether it has a range, which even one bit may have.
    pub is_vector: bool,
    /// If it is a port.
    pub direction: Option<Direction>,
    /// The keyword that declared it in Verilog, if any did.
    pub net_type: Option<NetType>,
    pub attributes: Values,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NetType {
    Wire,
    /// What an `always` block sets, with its first value.
    Reg(Option<bool>),
    Supply0,
    Supply1,
}

impl Wire {
    pub fn scalar(name: Arc<str>, bit: Bit) -> Self {
        Self { name, bits: Bits::from_slice(&[bit]), ..Self::default() }
    }

    /// The index of the bit at `position`.
    pub fn index(&self, position: usize) -> i32 {
        let step = if self.is_upto { self.bits.len() - 1 - position } else { position };
        self.offset.wrapping_add(step as i32)
    }

    /// The name of the bit at `position`.
    pub fn label(&self, position: usize) -> String {
        match self.is_vector {
            true => format!("{}[{}]", self.name, self.index(position)),
            false => self.name.to_string(),
        }
    }

    /// The constant that a supply net carries.
    pub fn supply(&self) -> Option<Bit> {
        match self.net_type? {
            NetType::Wire | NetType::Reg(_) => None,
            NetType::Supply0 => Some(Bit::ZERO),
            NetType::Supply1 => Some(Bit::ONE),
        }
    }

    /// The first values that the attribute `init` gives to its bits.
    pub fn first_values(&self) -> Vec<(Bit, bool)> {
        let Some(value::Constant::Bits(digits, _)) =
            value::find(&self.attributes, "init").map(Value::constant)
        else {
            return Vec::new();
        };
        let given = self.bits.iter().zip(digits.bytes().rev());
        given.filter(|(_, digit)| b"01".contains(digit)).map(|(&bit, d)| (bit, d == b'1')).collect()
    }
}

/// What is on one port of a cell. A port that is known only by its position N is called `$N`.
#[derive(Clone, Debug)]
pub(crate) struct Connection {
    pub port: Arc<str>,
    pub direction: Direction,
    pub bits: Bits,
}

/// How a cell is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Style {
    #[default]
    Instance,
    /// An instance whose ports go by position.
    Positional,
    /// BLIF's `.gate`.
    Gate,
    /// One of Verilog's own gates.
    Primitive,
    /// An operator in Verilog, or a cover in BLIF.
    Expression,
    /// A sum of products or an `always` block in Verilog. Only a flat circuit has these, to be printed.
    Formula,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Cell {
    /// Empty if it has none.
    pub name: Arc<str>,
    pub kind: Arc<str>,
    pub style: Style,
    /// Whether Verilog sets its parameters by `defparam`.
    pub has_defparams: bool,
    /// Whether BLIF has its name, parameters and attributes after a `.names` or a `.latch`.
    pub is_annotated: bool,
    /// For connections to ports of unknown width, whether each is signed, which decides how Verilog
    /// fills a wider port. Only those are listed that could be written the other way by mistake.
    pub signs: Vec<(Arc<str>, bool)>,
    pub parameters: Values,
    pub attributes: Values,
    pub connections: Vec<Connection>,
}

impl Cell {
    /// The bits on `port`.
    pub fn on(&self, port: &str) -> &[Bit] {
        self.connections.iter().find(|found| *found.port == *port).map_or(&[], |found| &found.bits)
    }

    /// The positions of the connections in the order of their names, which numbers the pins.
    pub fn sorted_connections(&self) -> SmallVec<[usize; 8]> {
        let mut order: SmallVec<_> = (0..self.connections.len()).collect();
        order.sort_unstable_by_key(|&at: &usize| &self.connections[at].port);
        order
    }

    /// What is wrong with it, if it connects a port twice.
    pub fn fault(&self) -> Option<String> {
        let (order, port) = (self.sorted_connections(), |at: usize| &self.connections[at].port);
        let twice = order.windows(2).find(|pair| port(pair[0]) == port(pair[1]))?;
        Some(format!("port {} is connected twice", quote(port(twice[0]))))
    }
}

/// Wires that take the values of as many other bits.
#[derive(Clone, Debug, Default)]
pub(crate) struct Assignment {
    pub target: Bits,
    pub source: Bits,
    pub attributes: Values,
}

impl Assignment {
    pub fn new(target: &[Bit], source: &[Bit]) -> Self {
        Self { target: target.into(), source: source.into(), attributes: Vec::new() }
    }
}

/// The parts of a Verilog module that are written back letter for letter.
#[derive(Clone, Debug, Default)]
pub(crate) struct Verbatim {
    /// The comments, directives and primitives before it.
    pub opening: String,
    /// Its list of parameters, and the statements that declare more or specify its timing.
    pub header: String,
    pub statements: Vec<String>,
    /// All of it, if it is a black box.
    pub whole: Option<String>,
    /// Whether that is more than qsynth reads, so that not even its ports are known.
    pub is_unread: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Module {
    pub name: Arc<str>,
    pub attributes: Values,
    pub wires: Vec<Wire>,
    /// The positions of the wires that are ports, in order.
    pub ports: Vec<u32>,
    pub cells: Vec<Cell>,
    pub assignments: Vec<Assignment>,
    /// The number of bits that are no constants.
    pub bits: u32,
    pub verbatim: Verbatim,
}

impl Module {
    /// Every bit is below this.
    pub fn bit_limit(&self) -> usize {
        Bit::Z.index() + 1 + self.bits as usize
    }

    pub fn new_bit(&mut self) -> Bit {
        self.bits += 1;
        Bit(Bit::Z.0 + self.bits)
    }

    pub fn port_wires(&self) -> impl Iterator<Item = &Wire> + Clone {
        self.ports.iter().map(|&at| &self.wires[at as usize])
    }

    /// Whether it stands for a cell, and is no part of the design.
    pub fn is_box(&self) -> bool {
        self.is_black_box() || value::has(&self.attributes, "whitebox")
    }

    /// Whether it does not say what is inside.
    pub fn is_black_box(&self) -> bool {
        value::has(&self.attributes, "blackbox")
    }

    /// For each bit, the position of the last wire that has it and its position in that wire.
    pub fn owners(&self) -> Vec<Option<(u32, u32)>> {
        let mut owners = vec![None; self.bit_limit()];
        for (at, wire) in (0..).zip(&self.wires) {
            for (position, bit) in (0..).zip(&wire.bits).filter(|(_, bit)| bit.is_wire()) {
                owners[bit.index()] = Some((at, position));
            }
        }
        owners
    }

    /// Makes names that nothing in the module has, and that `syntax` takes for a tool's own.
    pub fn namer(&self, syntax: Syntax) -> impl FnMut() -> Arc<str> + use<> {
        let (start, end) = if syntax == Syntax::Verilog { ("_qs", "_") } else { ("$qsynth$", "") };
        let names = self.wires.iter().map(|w| &w.name).chain(self.cells.iter().map(|c| &c.name));
        let number = |name: &Arc<str>| name.strip_prefix(start)?.strip_suffix(end)?.parse().ok();
        let mut last = u128::from(names.filter_map(number).max().unwrap_or(0_u64));
        move || {
            last += 1;
            format!("{start}{last}{end}").into()
        }
    }
}

impl Document {
    pub(crate) fn new(syntax: Syntax, file: &str) -> Self {
        Self {
            syntax,
            file: file.into(),
            modules: Vec::new(),
            top: None,
            fields: Vec::new(),
            closing: String::new(),
            lacks_directions: syntax != Syntax::Json,
            warnings: Vec::new(),
        }
    }

    /// A sentence for each thing that was dropped or presumed since this was last asked.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    /// Leaves the design at the module `name` and those below it. Others are only handed on.
    ///
    /// # Errors
    /// If there is no such module, or it is a black box.
    pub fn set_top(&mut self, name: &str) -> Result<()> {
        let found = self.modules.iter().position(|found| *found.name == *name && !found.is_box());
        let tops = self.list(&self.roots());
        let missing = || self.error(format!("there is no module {}; try {tops}", quote(name)));
        self.top = Some(found.ok_or_else(missing)?);
        Ok(())
    }

    /// The name of the top module, or of each if there are several.
    pub fn name(&self) -> String {
        let names: Vec<&str> = self.tops().iter().map(|&at| &*self.modules[at].name).collect();
        names.join(", ")
    }

    pub(crate) fn error(&self, message: String) -> Error {
        Error::Invalid(format!("{}: {message}", self.file))
    }

    /// The first few of `modules`, for a message.
    pub(crate) fn list(&self, modules: &[usize]) -> String {
        const MOST: usize = 5;
        let names = modules.iter().take(MOST).map(|&at| quote(&self.modules[at].name));
        let more = (modules.len() > MOST).then(|| "...".into());
        names.chain(more).collect::<Vec<_>>().join(", ")
    }

    pub(crate) fn positions(&self) -> FxHashMap<&str, usize> {
        self.modules.iter().enumerate().map(|(at, module)| (&*module.name, at)).collect()
    }

    /// The modules of the design that no other holds.
    fn roots(&self) -> Vec<usize> {
        let (positions, mut is_held) = (self.positions(), vec![false; self.modules.len()]);
        let real = || (0..self.modules.len()).filter(|&at| !self.modules[at].is_box());
        for cell in real().flat_map(|at| &self.modules[at].cells) {
            positions.get(&*cell.kind).inspect(|&&at| is_held[at] = true);
        }
        let roots: Vec<usize> = real().filter(|&at| !is_held[at]).collect();
        if roots.is_empty() { real().collect() } else { roots }
    }

    /// The module that the user names, or else those that the file marks, or else the roots.
    pub(crate) fn tops(&self) -> Vec<usize> {
        let is_marked = |module: &Module| value::has(&module.attributes, "top") && !module.is_box();
        let marked = (0..self.modules.len()).filter(|&at| is_marked(&self.modules[at]));
        let chosen = self.top.map_or_else(|| marked.collect(), |top| vec![top]);
        if chosen.is_empty() { self.roots() } else { chosen }
    }

    /// The tops, and then every module below them, boxes included.
    pub(crate) fn in_use(&self) -> Vec<usize> {
        let (positions, mut used) = (self.positions(), self.tops());
        let mut is_listed = vec![false; self.modules.len()];
        used.iter().for_each(|&at| is_listed[at] = true);
        let mut next = 0;
        while let Some(&module) = used.get(next) {
            let types = self.modules[module].cells.iter().filter_map(|c| positions.get(&*c.kind));
            used.extend(types.filter(|&&at| !std::mem::replace(&mut is_listed[at], true)));
            next += 1;
        }
        used
    }
}
