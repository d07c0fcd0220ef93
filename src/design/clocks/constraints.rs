//! Timing constraints, with each name resolved in one flat design.
//!
//! Times are in ns and loads in pF. Pairs of values are for a rising and a falling signal. Only
//! setup constraints are kept, since smaller logic is judged by its longest paths.

use crate::design::hierarchy::flat::Owner;

/// What an SDC file asks. Clocks are known by their positions in `clocks`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Constraints {
    pub clocks: Vec<Clock>,
    /// The pairs of clocks, launching and capturing, between which no path is timed.
    pub unrelated: Vec<[usize; 2]>,
    /// Of those that apply to a path, the last between two clocks counts, or else the last.
    pub uncertainties: Vec<Uncertainty>,
    pub input_delays: Vec<PortDelay>,
    pub output_delays: Vec<PortDelay>,
    /// For the flat nets of some input ports. The last for a net counts.
    pub drivers: Vec<(u32, Driver)>,
    /// The load outside, for the flat nets of some output ports. The last for a net counts.
    pub port_loads: Vec<(u32, f32)>,
    /// The capacitance of the wire, for some flat nets. The last for a net counts.
    pub wire_loads: Vec<(u32, f32)>,
    /// In the order of the file.
    pub exceptions: Vec<Exception>,
    /// For every net of the design.
    pub max_fanout: Option<f32>,
    pub max_transition: Option<f32>,
    pub max_capacitance: Option<f32>,
    /// Cells that stay as they are, and flat nets whose drivers and readers do.
    pub untouched: Points,
}

/// A clock, or a generated one with its waveform worked out.
#[derive(Clone, Debug)]
pub(crate) struct Clock {
    pub name: String,
    pub period: f32,
    /// When it rises and when it falls.
    pub edges: [f32; 2],
    /// The flat nets that it is defined on; none for a virtual clock.
    pub sources: Vec<u32>,
    pub latency: f32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Uncertainty {
    /// `None` for paths from any clock.
    pub from: Option<usize>,
    pub to: usize,
    pub time: f32,
}

/// The time that a signal takes outside one bit of a port.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PortDelay {
    /// The port's position in the top module.
    pub port: u32,
    pub clock: usize,
    /// Whether it counts from the clock's falling edge.
    pub is_falling: bool,
    pub delay: [f32; 2],
}

/// What drives an input port.
#[derive(Clone, Debug)]
pub(crate) enum Driver {
    /// A cell of the library, one of its outputs, and the slew at its inputs.
    Cell { name: String, output: Option<String>, slew: [f32; 2] },
    /// Something that has this slew under any load.
    Slew([f32; 2]),
}

/// Paths that are not timed by their clocks alone.
#[derive(Clone, Debug)]
pub(crate) struct Exception {
    pub rule: Rule,
    /// `None` matches any start, or any end.
    pub from: Option<Points>,
    /// A path must pass one point of each, in this order.
    pub through: Vec<Points>,
    pub to: Option<Points>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    False,
    MaxDelay(f32),
    /// The path has this many periods of the capturing clock, or if `of_launch`, of the other.
    Multicycle {
        cycles: u32,
        of_launch: bool,
    },
}

/// Some objects of the design.
#[derive(Clone, Debug, Default)]
pub(crate) struct Points {
    /// Each with one of its edges, `true` for the falling one, or with `None` for both.
    pub clocks: Vec<(usize, Option<bool>)>,
    /// Positions in the top module.
    pub ports: Vec<u32>,
    /// Instances, which may be of submodules.
    pub cells: Vec<Owner>,
    /// Pins, each by its position in its instance.
    pub pins: Vec<(Owner, u32)>,
    /// Flat nets.
    pub nets: Vec<u32>,
}
