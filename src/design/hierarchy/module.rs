//! A module, as a host or a file describes it.

use super::names::position_of;
use crate::truth::Truth;
use std::sync::Arc;

/// One bit of wiring.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Net(pub u32);

impl Net {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
    /// `x` or `z`.
    pub const UNDEFINED: Self = Self(2);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether this is a wire rather than one of the three constants.
    pub fn is_wire(self) -> bool {
        self > Self::UNDEFINED
    }

    /// The net's value, if it is 0 or 1.
    pub fn value(self) -> Option<bool> {
        (self <= Self::ONE).then_some(self == Self::ONE)
    }
}

/// The way that signals pass through a pin or a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    Unknown,
    Input,
    Output,
    Inout,
}

impl Direction {
    /// What Verilog and Yosys call it.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Input => "input",
            Self::Output => "output",
            Self::Inout | Self::Unknown => "inout",
        }
    }
}

/// One bit of an instance's port.
#[derive(Clone, Debug)]
pub(crate) struct Pin {
    pub name: Arc<str>,
    pub bit: u32,
    pub direction: Direction,
    pub net: Net,
}

/// A pin, by the positions of its instance and of itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PinRef {
    pub instance: u32,
    pub pin: u32,
}

/// One cell of a module.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    /// Empty if it has none.
    pub name: Box<str>,
    pub kind: Arc<str>,
    pub pins: Vec<Pin>,
    /// Each value is binary digits, highest first, or a double quote followed by text.
    pub parameters: Vec<(Arc<str>, String)>,
    pub keep: bool,
    /// Whether all that is inside it stays too.
    pub untouched: bool,
    pub unselected: bool,
    /// Whether the type is a module of the design, which no vendor's cell is.
    pub submodule: bool,
    /// Whether it is no logic, whatever its type: a file has it as a black box.
    pub is_box: bool,
    /// If it is a clock gate that is yet to get a tree: the registers that this will drive.
    pub tree: u32,
    /// Its attribute `src`.
    pub source: Option<Arc<str>>,
}

impl Instance {
    pub fn new(kind: impl Into<Arc<str>>) -> Self {
        let (pins, parameters) = (Vec::new(), Vec::new());
        Self {
            name: "".into(),
            kind: kind.into(),
            pins,
            parameters,
            keep: false,
            untouched: false,
            unselected: false,
            submodule: false,
            is_box: false,
            tree: 0,
            source: None,
        }
    }

    /// Adds the next bit of the port `name`.
    pub fn connect(&mut self, name: &str, direction: Direction, net: Net) {
        let bit = self.port(name).count() as u32;
        self.pins.push(Pin { name: name.into(), bit, direction, net });
    }

    /// Sets the parameter `name` to the truth table of a function of `inputs` inputs.
    pub fn set_table(&mut self, name: &str, function: Truth, inputs: usize) {
        let digits = format!("{:01$b}", function.bits(inputs), 1 << inputs);
        self.parameters.push((name.into(), digits));
    }

    /// Sets each of these parameters to a text.
    pub fn set_texts<'a>(&mut self, texts: impl Iterator<Item = (&'a String, &'a String)>) {
        for (name, text) in texts {
            self.parameters.retain(|(known, _)| **known != **name);
            self.parameters.push((name.as_str().into(), format!("\"{text}")));
        }
    }

    /// The nets on the pins that go one `way`, but for the constants.
    pub fn wires(&self, way: Direction) -> impl Iterator<Item = Net> {
        let pins = self.pins.iter().filter(move |pin| pin.direction == way);
        pins.map(|pin| pin.net).filter(|net| net.is_wire())
    }

    /// Whether it has a port that is known only by its position N, and so is called `$N`.
    pub fn is_positional(&self) -> bool {
        self.pins.iter().any(|pin| position_of(&pin.name).is_some())
    }

    /// Whether the instance has to stay as it is.
    pub fn is_held(&self) -> bool {
        self.keep || self.unselected
    }

    /// The bits of the port `name`, each with its position among the pins.
    pub fn port<'a>(&'a self, name: &'a str) -> impl Iterator<Item = (u32, &'a Pin)> {
        (0..).zip(&self.pins).filter(move |(_, pin)| &*pin.name == name)
    }

    /// The net on the first bit of the port `name`.
    pub fn net(&self, name: &str) -> Option<Net> {
        self.port(name).next().map(|(_, pin)| pin.net)
    }

    /// The position of the first bit of the port `name`.
    pub fn find(&self, name: &str) -> Option<u32> {
        self.port(name).next().map(|(pin, _)| pin)
    }

    /// The positions of the bits of the port `name`.
    pub fn bits(&self, name: &str) -> Vec<u32> {
        self.port(name).map(|(pin, _)| pin).collect()
    }

    /// Bit `bit` of the parameter `name`, if it is 0 or 1. Bits past its width are 0.
    pub fn parameter_bit(&self, name: &str, bit: usize) -> Option<bool> {
        let digits = self.parameter(name).filter(|digits| !digits.starts_with('"'))?;
        let digit = digits.bytes().rev().nth(bit).unwrap_or(b'0');
        b"01".contains(&digit).then_some(digit == b'1')
    }

    /// Whether a parameter inverts the pin `name`, as the vendors of FPGAs spell that.
    pub fn inverts(&self, name: &str) -> bool {
        let is_set = |parameter: String| self.parameter_bit(&parameter, 0) == Some(true);
        let choice = || self.parameter(&format!("{name}MUX")).map(|text| text.trim_matches('"'));
        !self.parameters.is_empty()
            && (is_set(format!("IS_{name}_INVERTED"))
                || is_set(format!("{name}_INV"))
                || choice() == Some("INV"))
    }

    /// What messages call the instance.
    pub fn label(&self) -> String {
        match &*self.name {
            "" => format!("a `{}`", self.kind),
            name => format!("`{name}` ({})", self.kind),
        }
    }

    /// The value of the parameter `name`.
    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|(key, _)| &**key == name).map(|(_, value)| value.as_str())
    }
}

/// One bit of a module's port.
#[derive(Clone, Debug)]
pub(crate) struct Port {
    /// Empty if it has none.
    pub name: Arc<str>,
    pub bit: u32,
    pub direction: Direction,
    pub net: Net,
}

/// One bit of a named wire.
#[derive(Clone, Debug)]
pub(crate) struct Wire {
    pub name: Arc<str>,
    /// As the source numbers it.
    pub index: i32,
    pub net: Net,
}

/// Reads the low bits of `digits` as a function of `inputs` inputs. Missing bits are zero. There
/// is no function if a bit is undefined or the value is text.
pub(crate) fn parse_table(digits: &str, inputs: usize) -> Option<Truth> {
    let digits = digits.as_bytes();
    let bit = |minterm: usize| digits.len().checked_sub(minterm + 1).map_or(b'0', |at| digits[at]);
    let defined = !digits.starts_with(b"\"") && (0..1 << inputs).all(|m| b"01".contains(&bit(m)));
    defined.then(|| Truth::from_fn(inputs, |minterm| bit(minterm) == b'1'))
}

/// One module of a design.
#[derive(Clone, Debug, Default)]
pub(crate) struct Module {
    pub name: String,
    /// Every net is below this.
    pub nets: u32,
    pub instances: Vec<Instance>,
    /// One for each bit, in the host's order.
    pub ports: Vec<Port>,
    /// Nets that keep their function, read or not.
    pub kept: Vec<Net>,
    /// The names that the user gave to nets. A net may have several.
    pub wires: Vec<Wire>,
    /// The first values of registers, by their outputs.
    pub initial: Vec<(Net, bool)>,
    /// Nets that are marked as clocks.
    pub clocks: Vec<Net>,
    /// The outputs of registers that are marked as synchronizers, by `ASYNC_REG`.
    pub synchronized: Vec<Net>,
    /// The type of buffer that will take the place of any new assignment between two ports or kept nets.
    pub port_buffer: Option<String>,
    /// Whether the instances are not all that the module does: it is a black box, or has processes.
    pub is_opaque: bool,
}

impl Module {
    pub fn instance(&self, index: u32) -> &Instance {
        &self.instances[index as usize]
    }

    pub fn pin(&self, at: PinRef) -> &Pin {
        &self.instance(at.instance).pins[at.pin as usize]
    }

    /// The pins of one instance.
    pub fn pins(&self, instance: u32) -> impl Iterator<Item = (PinRef, &Pin)> {
        let pins = (0..).zip(&self.instance(instance).pins);
        pins.map(move |(pin, found)| (PinRef { instance, pin }, found))
    }

    /// The first bit of the port `name` of an instance.
    pub fn find_pin(&self, instance: u32, name: &str) -> Option<PinRef> {
        self.instance(instance).find(name).map(|pin| PinRef { instance, pin })
    }
}
