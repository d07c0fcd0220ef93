//! A whole design as one graph of delays.
//!
//! Each port, each pin of a submodule and each pin of a cell outside the logic is a vertex. So is
//! each scope's piece of a net, which keeps a clock or an exception on the branch that it names. The
//! logic that may change has a vertex for each output of a gate: no constraint names its pins.

use crate::design::cells::behaviour::{Clock, Formula, Tristate};
use crate::design::clocks::constraints::Point;
use crate::design::hierarchy::flat::Owner;
use crate::library::{Cell, PinArc};
use crate::timing::PinDelay;
use crate::timing::model::{Load, NEVER, Site, diagonal};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The first vertices are the constants, which never switch.
pub(crate) const CONSTANTS: u32 = 3;

/// What an edge passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A wire, whose driver carries the load at its far end too.
    Wire,
    /// Nothing: both vertices have the same signal, but not the same driver.
    Copy,
    /// What drives an input port from outside.
    Driver,
    /// Logic that may change, and a gate of the netlist that may not.
    Logic,
    Fixed,
    /// An arc of any other cell.
    Cell,
    /// From the enable of a tristate to its output. A clock goes on from there as data.
    Enable,
    /// A path that may not be there, as the cell is unknown.
    Presumed,
    /// From the data of a latch to its output.
    Latch,
    /// From a clock to an output. Paths start after it, and never pass it.
    Launch,
    /// Nothing passes it, by a constraint.
    Disabled,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge<'a> {
    pub from: u32,
    pub role: Role,
    /// Whether a clock passes it as it is, and whether inverted.
    pub senses: [bool; 2],
    /// Whether it closes a loop, so that no path is followed over it.
    pub is_cut: bool,
    /// The library's tables, or else for a launch its time.
    pub arcs: &'a [PinArc],
    pub time: f32,
    /// The longest, with the wires and buffers after it.
    pub delay: PinDelay,
}

/// What gives a vertex its signal.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    /// Its edges, which take no time.
    Wires,
    /// What lies outside an input port, by its position in the first top module.
    Outside(Option<u32>),
    /// A gate of a netlist. It has an edge for each input, unless the edges have arcs.
    Gate(&'a Cell, Site),
    /// Any other cell.
    Cell(Owner),
}

#[derive(Clone)]
pub(crate) struct Vertex<'a> {
    pub point: Option<Point>,
    pub source: Source<'a>,
    /// Those that lead to it.
    pub edges: SmallVec<[Edge<'a>; 1]>,
    /// Of all that lies behind it on its net.
    pub load: Load,
    /// The slowest, by edge, as its fanouts get it.
    pub slew: [f32; 2],
}

/// A pin that is timed by a clock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clocked {
    pub cell: Owner,
    pub vertex: u32,
    /// When the cell acts, by a flat net.
    pub clock: Clock,
    /// The vertex of the clock's pin, or a constant's.
    pub clock_pin: u32,
}

/// An output at which paths start.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Launch {
    pub at: Clocked,
    /// The position of the output's edge from the clock.
    pub edge: usize,
}

/// An input at which paths end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Capture<'a> {
    pub at: Clocked,
    /// The library's checks, or else the set-up time.
    pub arcs: &'a [PinArc],
    pub setup: f32,
}

/// A port of a top module.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Port {
    /// Its position, if that is the first top module.
    pub position: Option<u32>,
    /// The vertex at which signals enter, and that at which they leave.
    pub input: Option<u32>,
    pub output: Option<u32>,
}

/// The vertices of the inputs and outputs of one module's netlist, in one scope.
#[derive(Clone, Debug, Default)]
pub(crate) struct Border {
    pub module: usize,
    pub inputs: Vec<u32>,
    pub outputs: Vec<u32>,
}

#[derive(Default)]
pub(crate) struct Graph<'a> {
    pub vertices: Vec<Vertex<'a>>,
    /// The vertices, each after those that it reads over any edge that is neither cut nor a launch.
    pub order: Vec<u32>,
    pub launches: Vec<Launch>,
    pub captures: Vec<Capture<'a>>,
    pub ports: Vec<Port>,
    /// What the cells outside the netlists compute, over vertices.
    pub gates: Vec<Formula>,
    pub tristates: Vec<Tristate>,
    /// The same for the gates of the netlists, if paths may end at their pins.
    pub logic: Vec<Formula>,
    /// For each scope whose module has a netlist.
    pub borders: Vec<Border>,
    /// The points that have no vertex of their own, as their net has several drivers, and that net's.
    pub merged: FxHashMap<Point, u32>,
    /// By flat net, how much less its load is at the least, by edge.
    pub lighter: FxHashMap<u32, [f32; 2]>,
}

impl<'a> Edge<'a> {
    /// One that takes no time and keeps a signal as it is.
    pub fn new(from: u32, role: Role) -> Self {
        let (senses, delay) = ([true, false], diagonal([0.0; 2]));
        Self { from, role, senses, is_cut: false, arcs: &[], time: 0.0, delay }
    }

    /// One over some arcs of a library's cell.
    pub fn over(from: u32, role: Role, arcs: &'a [PinArc]) -> Self {
        let passes = |inverts: usize| {
            arcs.iter().any(|arc| (0..2).any(|edge| arc.causes(edge, edge ^ inverts)))
        };
        Self { senses: [0, 1].map(passes), arcs, ..Self::new(from, role) }
    }

    /// `delay` without the senses that a case analysis has taken from it.
    pub fn with_its_senses(&self, delay: PinDelay) -> PinDelay {
        let own =
            |from: usize, to: usize| if self.senses[from ^ to] { delay[from][to] } else { NEVER };
        [0, 1].map(|from| [0, 1].map(|to| own(from, to)))
    }

    /// Whether paths are followed over it.
    pub fn is_passable(&self) -> bool {
        !self.is_cut && !matches!(self.role, Role::Launch | Role::Disabled)
    }

    /// Whether a clock is still a clock after it.
    pub fn passes_clocks(&self) -> bool {
        self.is_passable() && !matches!(self.role, Role::Enable | Role::Latch)
    }

    /// Whether it only joins two pieces of one signal.
    pub fn is_wire(&self) -> bool {
        matches!(self.role, Role::Wire | Role::Copy)
    }
}

impl<'a> std::ops::Index<u32> for Graph<'a> {
    type Output = Vertex<'a>;
    fn index(&self, vertex: u32) -> &Vertex<'a> {
        &self.vertices[vertex as usize]
    }
}

impl std::ops::IndexMut<u32> for Graph<'_> {
    fn index_mut(&mut self, vertex: u32) -> &mut Self::Output {
        &mut self.vertices[vertex as usize]
    }
}

impl<'a> Graph<'a> {
    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    pub(super) fn add(&mut self, point: Option<Point>, source: Source<'a>) -> u32 {
        let (edges, load, slew) = Default::default();
        self.vertices.push(Vertex { point, source, edges, load, slew });
        self.vertices.len() as u32 - 1
    }

    /// Adds an edge that takes no time, unless it would lead to a constant.
    pub(super) fn join(&mut self, from: u32, to: u32, role: Role) {
        if to >= CONSTANTS && from != to {
            self[to].edges.push(Edge::new(from, role));
        }
    }

    pub(super) fn add_load(&mut self, vertex: u32, load: Load) {
        self[vertex].load = self[vertex].load + load;
    }

    /// The vertices that drive the net of `vertex`.
    pub fn drivers(&self, vertex: u32) -> Vec<u32> {
        let (mut found, mut stack) = (Vec::new(), vec![vertex]);
        while let Some(next) = stack.pop() {
            let wires = self[next].edges.iter().filter(|edge| edge.role == Role::Wire);
            match self[next].source {
                Source::Wires => stack.extend(wires.filter(|e| !e.is_cut).map(|edge| edge.from)),
                _ => found.push(next),
            }
        }
        found
    }

    /// The vertices of each of `points`. A cell has those of its pins, and a point that has none
    /// of its own is left out.
    pub fn locate(&self, points: impl IntoIterator<Item = Point>) -> FxHashMap<Point, Vec<u32>> {
        let mut found: FxHashMap<Point, Vec<u32>> =
            points.into_iter().map(|point| (point, Vec::new())).collect();
        let searched = if found.is_empty() { &[] } else { &self.vertices[..] };
        for (at, vertex) in (0..).zip(searched) {
            let cell = match vertex.point {
                Some(Point::Pin(cell, _)) => Some(Point::Cell(cell)),
                _ => None,
            };
            for point in vertex.point.into_iter().chain(cell) {
                found.get_mut(&point).into_iter().for_each(|vertices| vertices.push(at));
            }
        }
        found.retain(|_, vertices| !vertices.is_empty());
        found
    }
}
