//! A hierarchical design as the tester holds it, how it is shown, and how it is made smaller.

use super::flops::Flop;
use super::stimulus::Stimulus;
use crate::shrink::Shrink;
use std::fmt;

/// Numbered as in `qsynth.h`: 0, 1 and x, and then the module's own.
pub type Net = u32;
pub const FIRST_NET: Net = 3;

/// Whether the port `name` of the top was drawn as a clock.
pub fn is_clock(name: &str) -> bool {
    name.starts_with("clk")
}

/// One bit of a port, of a module or of a cell.
#[derive(Clone, Debug)]
pub struct Pin {
    pub name: String,
    pub bit: u32,
    pub is_output: bool,
    pub net: Net,
}

/// What a cell really does. The optimiser is told only its type.
#[derive(Clone, Debug)]
pub enum Role {
    Logic,
    Submodule,
    Register(&'static Flop),
    /// Drives `Y` from `A` while the named pin is high.
    Tristate(&'static str),
    Box(Insides),
}

/// A black box or a memory. The values of its outputs are never known.
#[derive(Clone, Debug, Default)]
pub struct Insides {
    pub clock: Option<&'static str>,
    /// A pin, other than the clock, that acts at once.
    pub strobe: Option<&'static str>,
    /// The combinational paths that it has, from an input to an output.
    pub paths: Vec<(&'static str, &'static str)>,
    /// Whether its type says what it does. Otherwise it might as well have other paths.
    pub is_memory: bool,
}

#[derive(Clone, Debug)]
pub struct Cell {
    pub name: String,
    pub kind: String,
    pub role: Role,
    pub pins: Vec<Pin>,
    pub parameters: Vec<(String, String)>,
}

#[derive(Clone, Debug, Default)]
pub struct Module {
    pub name: String,
    pub nets: u32,
    pub ports: Vec<Pin>,
    pub cells: Vec<Cell>,
    /// Each net that is driven straight from another, and that other.
    pub wires: Vec<(Net, Net)>,
    pub initial: Vec<(Net, bool)>,
    /// The outputs of the registers that are marked `ASYNC_REG`.
    pub synchronized: Vec<Net>,
    /// Whether it is left out of the selection.
    pub is_context: bool,
}

/// The first module is the top.
#[derive(Clone, Debug, Default)]
pub struct Design {
    pub modules: Vec<Module>,
    /// Spelled as for the pass.
    pub options: Vec<String>,
    /// If the options convert the design, which types belong to the target library.
    pub target: Option<fn(&str) -> bool>,
    /// A simulation for `-stimulus`.
    pub stimulus: Option<Stimulus>,
}

impl Cell {
    pub fn net(&self, name: &str, bit: u32) -> Option<Net> {
        self.pins.iter().find(|pin| pin.name == name && pin.bit == bit).map(|pin| pin.net)
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Pin> {
        self.pins.iter().filter(|pin| !pin.is_output)
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Pin> {
        self.pins.iter().filter(|pin| pin.is_output)
    }
}

impl Design {
    /// Whether the options lift the protection `name`.
    pub fn allows(&self, name: &str) -> bool {
        let lifts = |list: &str| list.split(',').any(|word| word == name || word == "all");
        self.options.windows(2).any(|pair| pair[0] == "-allow" && lifts(&pair[1]))
    }

    pub fn with(mut self, options: &str) -> Self {
        self.options.extend(options.split(' ').map(String::from));
        self
    }

    fn without_port(&self, module: usize, port: usize) -> Self {
        let mut simpler = self.clone();
        let port = simpler.modules[module].ports.remove(port);
        let cells = simpler.modules.iter_mut().flat_map(|module| &mut module.cells);
        for instance in cells.filter(|cell| cell.kind == self.modules[module].name) {
            instance.pins.retain(|pin| pin.name != port.name);
        }
        simpler
    }

    /// Readers of the cell get its input number `input`. Past the last they get a new port.
    fn without_cell(&self, module: usize, cell: usize, input: usize) -> Self {
        let mut simpler = self.clone();
        let Module { cells, ports, initial, synchronized, .. } = &mut simpler.modules[module];
        let cell = cells.remove(cell);
        for output in cell.outputs() {
            initial.retain(|&(net, _)| net != output.net);
            synchronized.retain(|&net| net != output.net);
            let Some(input) = cell.inputs().nth(input) else {
                let name = format!("was{}", output.net);
                ports.push(Pin { name, bit: 0, is_output: false, net: output.net });
                continue;
            };
            let pins = cells.iter_mut().flat_map(|cell| &mut cell.pins).chain(&mut *ports);
            pins.filter(|pin| pin.net == output.net).for_each(|pin| pin.net = input.net);
        }
        simpler
    }
}

/// A step may leave a net with no driver, or close a loop. The judge refuses such an input.
impl Shrink for Design {
    fn simpler(&self, mut step: usize) -> Option<Self> {
        for (at, module) in self.modules.iter().enumerate() {
            if step < module.ports.len() {
                return Some(self.without_port(at, step));
            }
            step -= module.ports.len();
            for (index, cell) in module.cells.iter().enumerate().rev() {
                let ways = cell.inputs().count() + 1;
                if step < ways {
                    return Some(self.without_cell(at, index, ways - 1 - step));
                }
                step -= ways;
            }
        }
        None
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let bit = if self.bit > 0 { format!("[{}]", self.bit) } else { String::new() };
        let arrow = if self.is_output { "->" } else { "=" };
        let prefix = if self.net < FIRST_NET { "" } else { "n" };
        write!(out, " {}{bit}{arrow}{prefix}{}", self.name, self.net)
    }
}

impl fmt::Display for Design {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "qsynth_opt {}", self.options.join(" "))?;
        for module in &self.modules {
            write!(
                out,
                "{} {}",
                if module.is_context { "context" } else { "module" },
                module.name
            )?;
            module.ports.iter().try_for_each(|port| port.fmt(out))?;
            for cell in &module.cells {
                write!(out, "\n    {} {}", cell.kind, cell.name)?;
                cell.pins.iter().try_for_each(|pin| pin.fmt(out))?;
                cell.parameters
                    .iter()
                    .try_for_each(|(name, value)| write!(out, " #{name}={value}"))?;
                if let Role::Box(insides) = &cell.role {
                    write!(out, " with paths {:?}", insides.paths)?;
                }
            }
            for (net, source) in &module.wires {
                write!(out, "\n    n{net} = n{source}")?;
            }
            for &(net, value) in &module.initial {
                write!(out, "\n    n{net} starts at {}", u8::from(value))?;
            }
            module
                .synchronized
                .iter()
                .try_for_each(|net| write!(out, "\n    n{net} is ASYNC_REG"))?;
            writeln!(out)?;
        }
        self.stimulus.map_or(Ok(()), |stimulus| out.write_str(&stimulus.vcd(&self.modules[0])))
    }
}
