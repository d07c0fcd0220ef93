//! Timing constraints, with each name resolved in one flat design.
//!
//! Times are in ns and loads in pF. Only setup constraints are kept, since smaller logic is judged
//! by its longest paths. Those still need the earliest times of the clocks that capture them.

use crate::design::hierarchy::flat::Owner;
use crate::design::hierarchy::module::Net;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

/// The two ends of a range of values, as positions.
pub(crate) const EARLY: usize = 0;
pub(crate) const LATE: usize = 1;

/// A value for [`EARLY`] and for [`LATE`], and within each for a rising and a falling signal.
pub(crate) type Spread<T> = [[T; 2]; 2];

/// An object of the design that a constraint can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Point {
    /// By its position in the first top module.
    Port(u32),
    /// An instance, which may be of a submodule.
    Cell(Owner),
    /// A pin, by its position in its instance.
    Pin(Owner, u32),
    /// A net of one scope: the piece of a flat net that lies there.
    Net(u32, Net),
}

/// What an SDC file asks. Clocks are known by their positions in `clocks`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Constraints {
    /// The other files that it has read by `source`.
    pub sourced: BTreeSet<PathBuf>,
    pub clocks: Vec<Clock>,
    /// The pairs of clocks, launching and capturing, between which no path is timed.
    pub unrelated: FxHashSet<[usize; 2]>,
    /// The latencies before a clock's source and after it, each for one clock or all, and on one
    /// pin or everywhere.
    pub source_latencies: Latencies,
    pub network_latencies: Latencies,
    /// From the launching to the capturing edge, where that takes the place of the clock's own.
    pub uncertainties: FxHashMap<[ClockEdge; 2], f32>,
    /// For the registers behind a pin.
    pub pin_uncertainties: FxHashMap<Point, f32>,
    /// Whether a pin has one for hold. In OpenSTA that hides the clock's own for set-up.
    pub(crate) may_hide_uncertainty: bool,
    /// The pins from which clocks take their real delays.
    pub propagated: FxHashSet<Point>,
    /// The pins at which one clock, or all, go on as data only.
    pub stops: FxHashSet<(Option<usize>, Point)>,
    /// The set-up times of gates in a clock's path, by edge of the enable.
    pub gating_margins: FxHashMap<Target, [Option<f32>; 2]>,
    /// The most that a latch may borrow.
    pub borrow_limits: FxHashMap<Target, f32>,
    /// By port.
    pub input_delays: BTreeMap<u32, Vec<PortDelay>>,
    pub output_delays: BTreeMap<u32, Vec<PortDelay>>,
    pub drivers: FxHashMap<u32, Spread<Driver>>,
    /// By port, the load of the pins and of the wire outside.
    pub port_loads: BTreeMap<u32, [Spread<f32>; 2]>,
    /// By flat net: the piece that was named, and the early and late capacitance of the wire.
    pub wire_loads: BTreeMap<u32, (Point, [f32; 2])>,
    pub derates: Derates,
    /// The values of a case analysis.
    pub constants: FxHashMap<Point, bool>,
    /// Pins and cells that no path passes, and arcs from one pin to another.
    pub disabled: FxHashSet<Point>,
    pub disabled_arcs: FxHashSet<[Point; 2]>,
    pub exceptions: Vec<Exception>,
    /// For every net of the design.
    pub max_fanout: Option<f32>,
    pub max_transition: Option<f32>,
    pub max_capacitance: Option<f32>,
    /// Cells that stay as they are, and nets whose drivers and fanouts do.
    pub untouched: FxHashSet<Point>,
    /// Further points that the file spells out, and that must still be there when it is read again.
    pub needed: FxHashSet<Point>,
    /// What a command that was not understood may bear on. No path from, through or to one of
    /// these gets longer.
    pub doubted: FxHashSet<Target>,
    /// Where a query has asked for a fanin or a fanout. Its answer depends on the logic around them.
    pub traced: FxHashSet<Point>,
    /// The cells that must keep their pins, so that the rest still means what it meant.
    pub held: Vec<Owner>,
    /// The registers that must stay as they are, for the same reason.
    pub held_registers: Vec<Owner>,
}

impl Constraints {
    /// Whether some `set_max_delay` has no `-to`, so that it holds wherever a path leads no further.
    pub fn has_endless_limit(&self) -> bool {
        let mut exceptions = self.exceptions.iter();
        exceptions.any(|found| found.to.is_none() && matches!(found.rule, Rule::MaxDelay { .. }))
    }
}

/// What a command applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Design,
    Clock(usize),
    Point(Point),
}

/// A clock, and whether it is its falling edge.
pub(crate) type ClockEdge = (usize, bool);

pub(crate) type Latencies = FxHashMap<(Option<usize>, Option<Point>), Spread<Option<f32>>>;

/// A clock, or a generated one with its waveform worked out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clock {
    pub name: String,
    pub period: f32,
    /// When it rises and when it falls.
    pub edges: [f32; 2],
    /// What it is defined on; nothing for a virtual clock.
    pub sources: Vec<Point>,
    /// Whether a later command has taken it away.
    pub is_removed: bool,
    /// For a generated clock, the one that it comes from, and whether through logic alone.
    pub master: Option<(usize, bool)>,
    /// Whether it takes the real delays of its network, rather than a latency.
    pub is_propagated: bool,
    /// Its slew at every register, unless it is propagated.
    pub slew: Spread<f32>,
    pub uncertainty: f32,
    /// Whether a false path from it is for set-up or hold alone. OpenSTA then no longer pairs its
    /// early and late times, and gives no credit for their difference.
    pub has_no_credit: bool,
}

impl Clock {
    /// The time from its edge `is_falling` to the opposite one.
    pub fn pulse(&self, is_falling: bool) -> f32 {
        let high = self.edges[1] - self.edges[0];
        if is_falling { self.period - high } else { high }
    }
}

/// The time that a signal takes outside one bit of a port.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct PortDelay {
    pub clock: Option<usize>,
    /// The pin whose clocks it counts from, in the place of a clock's source.
    pub reference: Option<Point>,
    /// Whether it counts from the falling edge of either.
    pub is_falling: bool,
    /// By edge of the signal.
    pub delay: [Option<f32>; 2],
    /// Whether it already holds the clock's latency before its source, and after it.
    pub includes_latency: [bool; 2],
}

/// What drives one edge of an input port. Of the three, the first that is given counts.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Driver {
    pub cell: Option<DrivingCell>,
    /// In kOhm.
    pub resistance: Option<f32>,
    pub slew: f32,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct DrivingCell {
    pub name: String,
    /// Where these are not given, the worst pin counts.
    pub input: Option<String>,
    pub output: Option<String>,
    /// At its input, by edge.
    pub slew: [f32; 2],
}

/// What a factor of `set_timing_derate` multiplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Derated {
    CellDelay { is_clock: bool },
    NetDelay { is_clock: bool },
    Check,
}

pub(crate) type Factors = FxHashMap<Derated, Spread<Option<f32>>>;

/// The factors for the whole design, for types of cell and for instances.
#[derive(Clone, Debug, Default)]
pub(crate) struct Derates {
    pub design: Factors,
    pub kinds: FxHashMap<String, Factors>,
    pub instances: FxHashMap<Owner, Factors>,
}

impl Derates {
    /// The factor at one `bound` for each edge, in a cell of this `kind`. The narrowest counts.
    pub fn factors(
        &self,
        what: Derated,
        bound: usize,
        kind: &str,
        cell: Option<Owner>,
    ) -> [f32; 2] {
        let own = cell.and_then(|cell| self.instances.get(&cell));
        let sources = [own, self.kinds.get(kind), Some(&self.design)];
        [0, 1].map(|edge| {
            let mut given = sources.iter().flatten().filter_map(|factors| factors.get(&what));
            given.find_map(|spread| spread[bound][edge]).unwrap_or(1.0)
        })
    }
}

/// Paths that are not timed by their clocks alone.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Exception {
    pub rule: Rule,
    /// `None` matches any start, or any end. Each has clocks alone, or points alone.
    pub from: Option<Points>,
    /// A path must pass one point of each, in this order.
    pub through: Vec<Points>,
    pub to: Option<Points>,
    /// The edge of the signal at the end, unless it is either.
    pub end_edge: Option<usize>,
    /// Whether it is about the shortest paths too, which ranks it below one that is not.
    pub is_for_hold_too: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    False,
    MaxDelay {
        time: f32,
        ignores_latency: bool,
    },
    /// The path has this many periods of the capturing clock, or if `of_launch`, of the other.
    Multicycle {
        cycles: u32,
        of_launch: bool,
    },
    /// Some constraint on the paths is not understood, so they get no longer.
    Doubted,
}

/// Some objects of the design.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Points {
    pub targets: Vec<Target>,
    /// The edge of the clocks, or of the signal at the points, unless it is either.
    pub edge: Option<usize>,
}

impl Points {
    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.targets.iter().filter_map(|target| target.point())
    }
}

impl Target {
    pub fn point(self) -> Option<Point> {
        if let Self::Point(point) = self { Some(point) } else { None }
    }

    pub fn clock(self) -> Option<usize> {
        if let Self::Clock(clock) = self { Some(clock) } else { None }
    }
}
