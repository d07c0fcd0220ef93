//! One node of the editable graph.

use crate::library::CellId;
use crate::netlist::Rules;
use crate::truth::Truth;

/// A node's place in a graph. Places are reused. The constants have places 0 and 1.
pub type Id = u32;

/// No node.
pub const NONE: Id = !0;

/// What a place holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Free,
    Constant,
    /// A signal from outside.
    Source,
    /// One output of a cell.
    Logic,
    /// A fanout outside.
    Sink,
}

/// What a node does, wherever it is connected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Op {
    pub function: Truth,
    pub cell: CellId,
    /// The cell's cost, in the units of [`UNIT`](crate::optimize::tuning::UNIT).
    pub area: i32,
    /// What the walk adds to `area` to steer by.
    pub bias: i16,
    pub pin: u8,
    pub arity: u8,
    /// Whether the cell has other outputs. Nodes of such a cell on the same fanins are *twins*:
    /// one instance, paid for once.
    pub shared: bool,
    pub kind: Kind,
    pub rules: Rules,
}

impl Op {
    /// A node that is no cell.
    pub const fn plain(kind: Kind) -> Self {
        Self {
            function: Truth::var(0),
            cell: CellId(NONE),
            area: 0,
            bias: 0,
            pin: 0,
            arity: matches!(kind, Kind::Sink) as u8,
            shared: false,
            kind,
            rules: Rules { fixed: false, private: false, pinned: 0 },
        }
    }

    /// What the walk pays for the node.
    #[inline]
    pub fn energy(&self) -> i32 {
        self.area + i32::from(self.bias)
    }

    /// Whether the node stays though nothing reads it.
    #[inline]
    pub fn immortal(&self) -> bool {
        self.kind != Kind::Logic || self.rules.fixed || self.rules.pinned > 0
    }

    /// Whether the node is a cell that may be rewritten, and whose function is known.
    #[inline]
    pub fn mutable(&self) -> bool {
        self.kind == Kind::Logic && !self.rules.fixed
    }

    /// Whether the signal on `pin` must keep its function.
    #[inline]
    pub fn anchors(&self, pin: usize) -> bool {
        !self.mutable() || pin < self.rules.pinned.into()
    }

    /// Whether the node is a LUT that must stay in its site.
    #[inline]
    pub fn has_site(&self) -> bool {
        self.rules.private || self.rules.pinned > 0
    }
}

/// An [`Op`] with its fanins. The unused ones are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    pub op: Op,
    pub pins: [Id; 6],
}

impl Node {
    pub const FREE: Self = Self { op: Op::plain(Kind::Free), pins: [0; 6] };

    #[inline]
    pub fn new(op: Op, fanins: &[Id]) -> Self {
        Self { op, pins: std::array::from_fn(|pin| fanins.get(pin).copied().unwrap_or(0)) }
    }

    #[inline]
    pub fn fanins(&self) -> &[Id] {
        &self.pins[..self.op.arity.into()]
    }

    /// Whether `other` is as costly and has the same function of the same fanins, if need be with the
    /// first two exchanged.
    #[inline]
    pub fn is_like(&self, other: &Self) -> bool {
        let ([a, b, rest @ ..], op) = (self.pins, &other.op);
        let is_same = self.pins == other.pins && self.op.function == op.function;
        let is_crossed = [b, a] == other.pins[..2]
            && rest == other.pins[2..]
            && self.op.function.swap(0, 1) == op.function;
        (is_same || is_crossed)
            && self.op.area == op.area
            && self.op.rules == op.rules
            && self.op.kind == op.kind
            && self.op.arity == op.arity
    }

    /// The same node with each fanin passed through `rename`.
    #[inline]
    pub fn map(mut self, mut rename: impl FnMut(Id) -> Id) -> Self {
        self.pins[..self.op.arity.into()].iter_mut().for_each(|fanin| *fanin = rename(*fanin));
        self
    }
}
