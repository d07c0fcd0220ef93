//! What a file of standard cells says, beyond the logic that the optimiser can use.

use super::Library;
use super::cell::Cell;
use super::delay::{Delay, TimingArc};
use crate::truth::Truth;
use std::collections::BTreeMap;

/// A library, and what is known of the cells around it. Times are in ns and loads in pF.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Technology {
    /// The combinational cells of one to six inputs. Only plain logic with an area is usable.
    pub library: Library,
    /// Every cell of the files by name, whether it is in `library` or not.
    pub parts: BTreeMap<String, Part>,
    /// Lines for the log: how many cells were set aside, and why.
    pub notes: Vec<String>,
    /// What the library's wire-load model has added to the load of each net, and of each pin.
    pub(crate) wire_load: [f32; 2],
    /// The units of the first file, in ns and in pF, which constraints are written in.
    pub(crate) units: Option<[f32; 2]>,
    /// The cell and pin that a genlib file has for each constant.
    pub(crate) constant_cells: [Option<(String, String)>; 2],
}

/// One cell of a technology.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Part {
    pub role: Role,
    pub area: Option<f64>,
    /// The signal pins. A bus is one pin.
    pub pins: Vec<Pin>,
    /// The power pins, as far as the file lists them.
    pub(crate) supplies: Vec<String>,
    /// For a tie cell, each output and its value.
    pub(crate) constants: Vec<(String, bool)>,
    /// Whether its state changes only at a clock's edge, or whenever an enable is active.
    pub(crate) is_flip_flop: bool,
    pub(crate) is_latch: bool,
    /// One for each output, if the cell holds one bit by a function of at most six pins.
    pub(crate) states: Vec<State>,
    /// The data and the enable of a tristate buffer or inverter, each with whether it is inverted.
    pub(crate) tristate: Option<[(String, bool); 2]>,
    /// What it does as a clock gate, if the file marks its pins.
    pub(crate) gating: Option<Gating>,
}

/// The pins of an integrated clock gate.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Gating {
    pub clock: String,
    /// The enable and the test pin. Either lets the clock pass.
    pub enables: Vec<String>,
    pub output: String,
    /// The level of the output while the clock is stopped.
    pub idles_high: bool,
}

/// The next value of a register's output, with its asynchronous pins taken as if at the clock.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct State {
    pub output: String,
    /// The clock or enable, and whether it acts when it falls or is low.
    pub clock: (String, bool),
    /// The output itself is one of them.
    pub inputs: Vec<String>,
    pub function: Truth,
}

impl Part {
    /// Bit `bit` of the port `name`: a pin of its own, or else the whole port.
    pub(crate) fn pin(&self, name: &str, bit: u32) -> Option<&Pin> {
        let find = |name: &str| self.pins.iter().find(|pin| pin.name == name);
        find(name).or_else(|| find(&format!("{name}[{bit}]")))
    }
}

/// What a cell is for. Synthesis chooses none but [`Logic`](Self::Logic).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Role {
    Logic,
    /// A buffer or gate made for clock trees. Elsewhere it is ordinary logic, and may be replaced.
    Clock,
    Delay,
    Tie,
    Isolation,
    LevelShifter,
    /// A flip-flop, a latch or a memory.
    Sequential,
    ClockGate,
    Tristate,
    /// A pad, a filler, a macro, or logic that is too wide or has no function.
    Other,
}

/// The way that signals pass through a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
    Inout,
}

/// A pin of a [`Part`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pin {
    pub name: String,
    pub direction: Direction,
    /// The load that the pin puts on its net, by [`Edge`](super::delay::Edge).
    pub capacitance: [f32; 2],
    /// Whether this is a clock, or the enable of a latch.
    pub clock: bool,
    /// Whether this is an asynchronous set or reset.
    pub reset: bool,
    /// Whether this turns a tristate output on or off.
    pub(crate) enables: bool,
    /// The clock that `arcs` are from or to, and whether it is its falling edge.
    pub(crate) timed_by: Option<(String, bool)>,
    /// On an output of a cell that is no plain logic: the arcs from each input that reaches it at
    /// once, by that input's name. Their `input` is 0.
    pub(crate) through: Vec<(String, TimingArc)>,
    /// The most that an output may drive, and the slowest slew on any pin. Infinite if not stated.
    pub(crate) rating: Rating,
    /// On an output, the time from a clock edge. On an input, its setup time by its own slew,
    /// under an ideal clock. Either way these are the arcs of a cell with one input.
    pub arcs: Vec<TimingArc>,
}

/// The limits on one net.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rating {
    pub capacitance: f32,
    pub transition: f32,
    pub fanout: f32,
}

impl Rating {
    pub const ANY: Self =
        Self { capacitance: f32::INFINITY, transition: f32::INFINITY, fanout: f32::INFINITY };

    /// The limits that meet both.
    pub fn and(self, other: Self) -> Self {
        Self {
            capacitance: self.capacitance.min(other.capacitance),
            transition: self.transition.min(other.transition),
            fanout: self.fanout.min(other.fanout),
        }
    }
}

impl Pin {
    /// A free buffer that nothing may choose, with the pin's load and its arcs.
    pub(crate) fn stand_in(&self) -> Cell {
        let mut cell = Cell::new("$pin", &["A"], &[("Y", Truth::var(0))]);
        (cell.cost, cell.usable, cell.inputs[0].capacitance) = (0.0, false, self.capacitance);
        cell.outputs[0].delay =
            if self.arcs.is_empty() { Delay::Fixed(0.0) } else { Delay::Arcs(self.arcs.clone()) };
        cell
    }
}

impl Technology {
    /// The value of the constant cell called `name`, if that is one of genlib's or ABC's.
    pub(crate) fn constant(&self, name: &str) -> Option<bool> {
        let own =
            |cell: &Option<(String, String)>| cell.as_ref().is_some_and(|cell| cell.0 == name);
        let found = self.constant_cells.iter().position(own);
        let found = found.or_else(|| ["_const0_", "_const1_"].iter().position(|&abc| abc == name));
        found.map(|value| value == 1)
    }
}

impl From<Library> for Technology {
    fn from(library: Library) -> Self {
        Self { library, ..Self::default() }
    }
}
