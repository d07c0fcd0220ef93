//! The parts of a netlist.

use crate::library::{CellId, Library};
use crate::truth::Truth;
use arrayvec::ArrayVec;

/// A net: the value of one node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signal(pub u32);

impl Signal {
    /// Constant false, in every netlist.
    pub const ZERO: Self = Self(0);
    /// Constant true, in every netlist.
    pub const ONE: Self = Self(1);

    /// The constant `value`.
    pub fn constant(value: bool) -> Self {
        Self(value.into())
    }

    /// Whether this is one of the two constants.
    #[inline]
    pub fn is_constant(self) -> bool {
        self.0 < 2
    }

    /// The node's position in its netlist.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Output `pin` of the instance whose first output is `self`.
    pub fn pin(self, pin: usize) -> Self {
        Self(self.0 + pin as u32)
    }
}

/// The signals on a cell's inputs, in pin order.
pub type Fanins = ArrayVec<Signal, { Truth::MAX_INPUTS }>;

/// What drives a signal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Node {
    Constant(bool),
    /// The input at this position.
    Input(u32),
    Gate(Gate),
}

impl Node {
    /// The gate, if this is one.
    #[inline]
    pub fn gate(&self) -> Option<&Gate> {
        match self {
            Self::Gate(gate) => Some(gate),
            _ => None,
        }
    }
}

/// One output of a cell instance. An instance with several outputs is that many gates in a row.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Gate {
    pub cell: CellId,
    /// Which of the cell's outputs this is.
    pub pin: u8,
    /// The output as a function of `fanins`.
    pub function: Truth,
    /// One for each input of the cell. A LUT may have fewer: its last pins are then unused.
    pub fanins: Fanins,
    pub rules: Rules,
}

impl Gate {
    /// The first output of an instance that is free to change.
    pub fn new(cell: CellId, function: Truth, fanins: &[Signal]) -> Self {
        let fanins = fanins.iter().copied().collect();
        Self { cell, pin: 0, function, fanins, rules: Rules::default() }
    }

    /// Whether the gate may not stay as it is, since its cell is not to be used.
    pub(crate) fn is_foreign(&self, library: &Library) -> bool {
        let cell = &library[self.cell];
        !(cell.usable || cell.tolerated || self.rules != Rules::default())
    }

    /// The gate's value on 64 rows, given those of its fanins.
    pub fn eval(&self, value: impl Fn(Signal) -> u64) -> u64 {
        let words: ArrayVec<u64, 6> = self.fanins.iter().map(|&fanin| value(fanin)).collect();
        self.function.eval(&words)
    }
}

/// What the optimiser must respect about an instance. The default asks nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rules {
    /// The instance stays, read or not. Each fanin keeps its function and nothing is assumed
    /// about the outputs, but timing passes through: a kept cell, a carry, a flip-flop's arc.
    pub fixed: bool,
    /// A LUT that shares a site with its one fanout. It gains no other fanout and keeps its
    /// cell, even as a buffer or a constant; its function and fanins may change. It goes only
    /// if its fanout does.
    pub private: bool,
    /// A LUT whose first `pinned` fanins stay connected, whether it needs them or not. If there
    /// are any, it stays, read or not, and keeps its cell; its function and other fanins may change.
    /// It becomes private if it takes over the job of a private LUT that was its one fanout.
    pub pinned: u8,
}
