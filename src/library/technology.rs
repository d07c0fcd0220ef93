//! What a file of standard cells says, beyond the logic that the optimiser can use.

use super::Library;
use super::arc::{ArcKind, PinArc};
use super::cell::Cell;
use super::delay::{Delay, DelayTable, Sense, TimingArc};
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
    /// The same cells, in the same order, at each further corner, with that corner's name.
    pub(crate) corners: Vec<(String, Technology)>,
}

/// One cell of a technology.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Part {
    pub role: Role,
    pub area: Option<f64>,
    /// Whether the file marks it `dont_use`.
    pub(crate) is_barred: bool,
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
    /// Every timing arc and check that has a table, sorted by the pins that it leads to and from.
    pub(crate) arcs: Vec<PinArc>,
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
        self.position(name, bit).map(|at| &self.pins[at])
    }

    /// Where that is among the pins.
    pub(crate) fn position(&self, name: &str, bit: u32) -> Option<usize> {
        let find = |name: &str| self.pins.iter().position(|pin| pin.name == name);
        find(name).or_else(|| find(&format!("{name}[{bit}]")))
    }

    /// The arcs in runs of one kind between two pins.
    pub(crate) fn arc_sets(&self) -> impl Iterator<Item = &[PinArc]> {
        self.arcs.chunk_by(|a, b| a.key() == b.key())
    }

    /// Adds the arcs that the logic `cell` has and the part lacks: those that a file leaves out.
    pub(crate) fn add_arcs_of(&mut self, cell: &Cell) {
        let mut missing = Vec::new();
        for output in &cell.outputs {
            let (Delay::Arcs(arcs), Some(to)) = (&output.delay, self.position(&output.name, 0))
            else {
                continue;
            };
            for timing in arcs {
                let Some(from) = self.position(&cell.inputs[timing.input].name, 0) else {
                    continue;
                };
                let is_output = |pin: usize| self.pins[pin].direction == Direction::Output;
                let covers =
                    |arc: &PinArc| arc.to == to && (arc.from == from || is_output(arc.from));
                if !self.arcs.iter().any(covers) {
                    let (kind, timing) = (ArcKind::Combinational, timing.clone());
                    missing.push(PinArc { from, to, kind, timing });
                }
            }
        }
        self.arcs.extend(missing);
        self.arcs.sort_by_key(PinArc::key);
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
    pub(crate) fn as_cell(&self) -> Cell {
        let mut cell = Cell::new("$pin", &["A"], &[("Y", Truth::var(0))]);
        (cell.cost, cell.usable, cell.inputs[0].capacitance) = (0.0, false, self.capacitance);
        // A pin with no arc passes its signal on as it is, with its edge and its slew.
        let same = DelayTable { slews: vec![0.0, 1.0], loads: vec![0.0], values: vec![0.0, 1.0] };
        let wire = TimingArc {
            input: 0,
            sense: Sense::Positive,
            delay: [0, 1].map(|_| Some(DelayTable::constant(0.0))),
            slew: [Some(same.clone()), Some(same)],
        };
        cell.outputs[0].delay =
            Delay::Arcs(if self.arcs.is_empty() { vec![wire] } else { self.arcs.clone() });
        cell
    }
}

impl Technology {
    /// Gives each part the arcs that only its cell in the library has.
    pub(crate) fn complete_arcs(&mut self) {
        for (_, cell) in self.library.cells() {
            self.parts.get_mut(&cell.name).into_iter().for_each(|part| part.add_arcs_of(cell));
        }
    }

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
