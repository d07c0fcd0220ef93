//! One family, as its file in `techlibs/` describes it.

use crate::design::hierarchy::module::{Instance, parse_table};
use crate::library::{Cell, Delay, Library};
use crate::timing::model::Fabric;
use crate::truth::Truth;
use serde::Deserialize;
use std::collections::BTreeMap;
use wildmatch::WildMatch;

/// One family. `docs/fpga.md` describes each field.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Family {
    pub(super) version: u32,
    pub name: String,
    pub(super) unit: Option<String>,
    #[serde(default)]
    pub(super) table: String,
    #[serde(default)]
    pub(super) tables_are_text: bool,
    pub(super) equation: Option<Equation>,
    #[serde(default)]
    pub(super) missing_pins_are_low: bool,
    #[serde(default)]
    pub(super) leaves_pins_open: bool,
    #[serde(default)]
    pub(super) luts: Vec<Lut>,
    #[serde(default)]
    pub(super) compounds: Vec<Compound>,
    pub(super) constants: Option<Constants>,
    #[serde(default)]
    pub(super) ties: Vec<Tie>,
    pub(super) inverter: Option<Lut>,
    #[serde(default)]
    pub(super) muxes: Vec<Mux>,
    #[serde(default)]
    pub(super) wide_luts: Vec<String>,
    #[serde(rename = "small_parts")]
    pub(super) small_devices: Option<SmallDevices>,
    pub(super) register: Option<Register>,
    pub(super) carry: Option<Carry>,
    #[serde(default)]
    pub(super) chains: Vec<CarryCell>,
    /// What the packer counts for each of these types, and for the constants of a design with carries.
    #[serde(default)]
    pub(super) sites: BTreeMap<String, f64>,
    #[serde(default)]
    pub(super) constant_cost: f64,
    pub(super) fracturable: Option<Fracturable>,
    pub timing: Option<Fabric>,
    #[serde(default)]
    pub(super) paths: Vec<Paths>,
    #[serde(default)]
    pub(super) buffers: Vec<Buffer>,
    #[serde(default)]
    pub(super) selectors: Vec<Selector>,
    #[serde(default)]
    pub(super) flip_flops: Vec<FlipFlops>,
    #[serde(default)]
    pub(super) memories: Vec<Memories>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Lut {
    pub(super) cell: String,
    pub(super) inputs: Vec<String>,
    pub(super) output: String,
    pub(super) cost: Option<f64>,
}

/// A parameter that has a LUT's function again, as a sum of products of these `names`. With none it is left empty.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Equation {
    pub(super) parameter: String,
    #[serde(default)]
    pub(super) names: Vec<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Mux {
    pub(super) cell: String,
    pub(super) low: String,
    pub(super) high: String,
    pub(super) select: String,
    pub(super) output: String,
    pub(super) delay: f32,
    /// The pins of the LUTs on its two sides, if those are inside it. `low` and `high` are then
    /// their tables.
    pub(super) luts: Option<[Vec<String>; 2]>,
}

/// A cell that is a tree of tables.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Compound {
    pub(super) cell: String,
    pub(super) inputs: Vec<String>,
    pub(super) output: String,
    /// Each reads inputs and earlier nodes. The last drives the output.
    pub(super) nodes: Vec<Node>,
    pub(super) cost: f64,
    pub(super) delay: f32,
    /// Whether new ones may be made.
    pub(super) is_chosen: bool,
}

impl Default for Compound {
    fn default() -> Self {
        let (cell, inputs, output, nodes) = Default::default();
        Self { cell, inputs, output, nodes, cost: 1.0, delay: 1.0, is_chosen: true }
    }
}

/// A table in the parameter `name`, unless it has a fixed `function`.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Node {
    pub(super) name: String,
    pub(super) inputs: Vec<String>,
    pub(super) function: Option<String>,
}

/// The cells that drive 0 and 1.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Constants {
    pub(super) low: String,
    pub(super) high: String,
    pub(super) output: String,
}

/// A cell that drives a constant, and that the flow does not need for a new one.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Tie {
    pub(super) cell: String,
    pub(super) output: String,
    pub(super) is_high: bool,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SmallDevices {
    pub(super) width: usize,
    pub(super) lack: Vec<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Register {
    pub(super) cells: String,
    pub(super) data: String,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Carry {
    pub(super) cell: String,
    pub(super) operands: [String; 2],
    pub(super) input: String,
    pub(super) output: String,
    /// The LUT's pins for the two operands and the carry input.
    pub(super) shared_pins: [String; 3],
}

/// A cell of a carry chain that has no LUT beside it.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct CarryCell {
    pub(super) cell: String,
    pub(super) when: Condition,
    pub(super) unless: Condition,
    pub(super) inputs: Vec<String>,
    pub(super) stages: Vec<CarryStage>,
    pub(super) generate: Option<TablePart>,
    /// What the packer counts for the cell, and for getting a carry on or off its chain.
    pub(super) cost: f64,
    pub(super) feed: f64,
    /// Those of a new cell, besides its tables. Without them none is made.
    pub(super) parameters: Option<BTreeMap<String, String>>,
}

/// One bit of such a cell. It has either a `table`, or digits for `propagate` and `generate`.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct CarryStage {
    pub(super) pins: Vec<String>,
    pub(super) table: Option<String>,
    pub(super) propagate: String,
    pub(super) generate: String,
    pub(super) cut: Condition,
    pub(super) sum: String,
    pub(super) carry: String,
}

/// The bits of a table from `first` on, as a function of its first few `inputs`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct TablePart {
    pub(super) first: usize,
    pub(super) inputs: usize,
    pub(super) is_inverted: bool,
}

/// A LUT with a second output, which has the lower half of its table.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Fracturable {
    pub(super) cell: String,
    pub(super) inputs: Vec<String>,
    pub(super) whole: String,
    pub(super) half: String,
}

/// The combinational paths through the cells whose names match.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Paths {
    pub(super) cells: String,
    #[serde(default)]
    pub(super) unless: Condition,
    pub(super) arcs: Vec<Arc>,
}

/// Every bit of the ports `from` reaches every bit of the ports `to` after `delay`.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Arc {
    pub(super) from: Vec<String>,
    pub(super) to: Vec<String>,
    pub(super) delay: f32,
}

/// Cells that pass a signal on as it is.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Buffer {
    pub(super) cells: Vec<String>,
    #[serde(default)]
    pub(super) unless: Condition,
    pub(super) input: String,
    pub(super) output: String,
}

/// A multiplexer that stays as it is. The first of its `selects` is the low bit of the index into `data`.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Selector {
    pub(super) cell: String,
    pub(super) data: Vec<String>,
    pub(super) selects: Vec<String>,
    pub(super) output: String,
}

/// Holds for an instance if any of its terms does: a pattern for the type, `PARAMETER=VALUE`, `PIN=0`,
/// `PIN=1`, or one of those after `!` for its opposite.
pub(super) type Condition = Vec<String>;

/// Flip-flops or latches. Each has those of the pins that it needs.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct FlipFlops {
    pub(super) cells: Vec<String>,
    pub(super) unless: Condition,
    pub(super) is_latch: bool,
    pub(super) clock: Vec<String>,
    pub(super) data: String,
    pub(super) output: String,
    pub(super) enable: String,
    pub(super) ignores_enable: Condition,
    pub(super) enable_first: bool,
    pub(super) resets: Vec<Reset>,
    /// The pins that may be active low, besides those with a parameter `IS_<pin>_INVERTED`.
    pub(super) inverted: BTreeMap<String, Condition>,
    /// Where the parameter `INIT` does not say.
    pub(super) starts_at_one: Condition,
    pub(super) starts_unknown: bool,
    /// The flip-flops of this kind that may be made.
    pub(super) choices: Vec<FlipFlopChoice>,
    /// The parameters that one of those takes from the flip-flop that it replaces.
    pub(super) inherits: Vec<String>,
}

/// Each of some `cells`, with the pins that it has besides its clock, its data and its output.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct FlipFlopChoice {
    pub(super) cells: Vec<String>,
    pub(super) pins: Vec<String>,
    /// The values that each may have: texts, or bits after `1'b`.
    pub(super) parameters: BTreeMap<String, Vec<String>>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Reset {
    pub(super) pin: String,
    pub(super) to_one: Condition,
    pub(super) synchronous: Condition,
}

/// Block memories, whose outputs are all registered.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Memories {
    pub(super) cells: Vec<String>,
    pub(super) sides: Vec<Side>,
    #[serde(default)]
    pub(super) asynchronous: Vec<String>,
}

/// The pins on one clock, as patterns. A pin belongs to the first side that it matches.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Side {
    pub(super) clock: Vec<String>,
    pub(super) pins: Vec<String>,
    #[serde(default)]
    pub(super) borrows: Vec<Borrowed>,
}

/// Pins that a side takes from another in some modes, as a wide port does.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Borrowed {
    pub(super) pins: Vec<String>,
    pub(super) when: Condition,
}

/// Whether `name` matches any of `patterns`.
pub(super) fn matches(patterns: &[String], name: &str) -> bool {
    patterns.iter().any(|pattern| is_match(pattern, name))
}

pub(super) fn is_match(pattern: &str, name: &str) -> bool {
    if pattern.contains(['*', '?']) {
        WildMatch::new(pattern).matches(name)
    } else {
        pattern == name
    }
}

impl Equation {
    /// The value for a LUT with this `function` of so many `inputs`.
    pub(super) fn of(&self, function: Truth, inputs: usize) -> String {
        let product = |minterm: usize| {
            let names = self.names.iter().take(inputs).enumerate();
            let literal =
                |(at, name)| format!("{}{name}", if minterm >> at & 1 == 1 { "" } else { "~" });
            format!("({})", Vec::from_iter(names.map(literal)).join("*"))
        };
        let products = Vec::from_iter((0..1 << inputs).filter(|&it| function.get(it)).map(product));
        match (&self.names[..], &products[..]) {
            ([], _) => "\"".into(),
            (_, []) => "\"0".into(),
            _ => format!("\"{}", products.join("+")),
        }
    }
}

impl Lut {
    pub(super) fn cost(&self) -> f64 {
        self.cost.unwrap_or(1.0)
    }

    /// Whether `instance` is one of these. Six families have a `LUT4`: the pins tell.
    pub(super) fn matches(&self, instance: &Instance) -> bool {
        let known = |name: &str| name == self.output || self.inputs.iter().any(|pin| pin == name);
        *instance.kind == self.cell
            && !instance.submodule
            && instance.net(&self.output).is_some()
            && instance.pins.iter().all(|pin| pin.bit == 0 && known(&pin.name))
    }
}

impl Mux {
    pub(super) fn as_cell(&self) -> Cell {
        let function = Truth::var(2).select(Truth::var(1), Truth::var(0));
        let inputs = [&self.low, &self.high, &self.select].map(String::as_str);
        let mut cell = Cell::new(&self.cell, &inputs, &[(&self.output, function)]);
        cell.outputs[0].delay = Delay::Fixed(self.delay);
        Cell { cost: 0.0, usable: false, tolerated: true, ..cell }
    }
}

impl Family {
    pub(super) fn lut(&self, instance: &Instance) -> Option<&Lut> {
        self.luts.iter().chain(&self.inverter).find(|lut| lut.matches(instance))
    }

    /// Each cell that drives a constant, with its output and its value.
    pub(super) fn tie_cells(&self) -> impl Iterator<Item = (&str, &str, bool)> {
        let constants = self.constants.iter().flat_map(|cells| {
            [(&*cells.low, &*cells.output, false), (&*cells.high, &*cells.output, true)]
        });
        constants.chain(self.ties.iter().map(|tie| (&*tie.cell, &*tie.output, tie.is_high)))
    }

    /// The value that `instance` drives, if it is one of those.
    pub fn tie(&self, instance: &Instance) -> Option<bool> {
        let [pin] = &instance.pins[..] else { return None };
        let mut cells = self.tie_cells().filter(|_| !instance.submodule);
        cells.find(|tie| (tie.0, tie.1) == (&*instance.kind, &*pin.name)).map(|tie| tie.2)
    }

    pub(super) fn mux(&self, instance: &Instance) -> Option<&Mux> {
        self.bare_muxes().find(|mux| *instance.kind == mux.cell && !instance.submodule)
    }

    /// The multiplexers that have no LUTs inside.
    fn bare_muxes(&self) -> impl Iterator<Item = &Mux> {
        self.muxes.iter().filter(|mux| mux.luts.is_none())
    }

    /// The function of `inputs` inputs that the value of a LUT's parameter stands for.
    pub(super) fn parse_table(&self, value: Option<&str>, inputs: usize) -> Option<Truth> {
        let Some(text) = value.filter(|_| self.tables_are_text) else {
            return parse_table(value.unwrap_or("0"), inputs);
        };
        let table = u64::from_str_radix(text.strip_prefix("\"0x")?, 16).ok()?;
        parse_table(&format!("{table:b}"), inputs)
    }

    /// Sets the parameter `name` to the table of a function of `inputs` inputs.
    pub(super) fn set_table(
        &self,
        instance: &mut Instance,
        name: &str,
        function: Truth,
        inputs: usize,
    ) {
        if !self.tables_are_text {
            return instance.set_table(name, function, inputs);
        }
        let text = format!("\"0x{:01$x}", function.bits(inputs), (1_usize << inputs).div_ceil(4));
        instance.parameters.push((name.into(), text));
    }

    /// The most inputs of a LUT that is one cell.
    pub(super) fn width(&self) -> usize {
        self.luts.iter().map(|lut| lut.inputs.len()).max().unwrap_or_default()
    }

    /// The multiplexer that makes a LUT of `width` inputs from two narrower ones.
    pub(super) fn widening(&self, width: usize) -> Option<&Mux> {
        let name = self.wide_luts.get(width.checked_sub(self.width() + 1)?)?;
        self.muxes.iter().find(|mux| mux.cell == *name)
    }

    /// The family's LUTs at their true cost, of which those of up to `width` inputs are usable.
    pub fn library(&self, width: usize) -> Library {
        let mut library = Library::new(&self.name);
        let (mut cost, mut delay) = (1.0, 1.0);
        for inputs in 1..=self.width() + self.wide_luts.len() {
            if let Some(mux) = self.widening(inputs) {
                (cost, delay) = (2.0 * cost, delay + mux.delay);
            } else if let Some(lut) = self.luts.iter().find(|lut| lut.inputs.len() >= inputs) {
                cost = lut.cost();
            }
            let usable = inputs <= width;
            let mut cell = Cell { cost, usable, tolerated: !usable, ..Cell::lut(inputs) };
            cell.outputs[0].delay = Delay::Fixed(delay);
            library.add(cell);
        }
        self.bare_muxes().for_each(|mux| _ = library.add(mux.as_cell()));
        self.add_compounds(&mut library);
        library
    }
}
