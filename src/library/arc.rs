//! The timing arcs and checks between the pins of any cell, logic or not.

use super::delay::{Sense, TimingArc};

/// How one pin's timing depends on another's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ArcKind {
    Combinational,
    /// It turns a tristate output on or off.
    Tristate,
    /// From an asynchronous set or reset to an output. As in OpenSTA, no path runs over it.
    Reset,
    /// From a clock's edge to an output.
    Launch {
        is_falling: bool,
    },
    /// How long before a clock's edge a data input must be stable.
    Setup {
        is_falling: bool,
    },
    /// The same for an asynchronous input.
    Recovery {
        is_falling: bool,
    },
}

impl ArcKind {
    /// For an arc or a check from a clock, whether that is its falling edge.
    pub fn clock_edge(self) -> Option<bool> {
        match self {
            Self::Launch { is_falling }
            | Self::Setup { is_falling }
            | Self::Recovery { is_falling } => Some(is_falling),
            _ => None,
        }
    }

    pub fn is_check(self) -> bool {
        matches!(self, Self::Setup { .. } | Self::Recovery { .. })
    }
}

/// An arc between two pins of a part, which are known by their positions.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PinArc {
    pub from: usize,
    pub to: usize,
    pub kind: ArcKind,
    /// The tables of a check are by the slews at `to` and at `from`.
    pub timing: TimingArc,
}

impl PinArc {
    /// What the arcs of a part are sorted by.
    pub fn key(&self) -> (usize, usize, ArcKind) {
        (self.to, self.from, self.kind)
    }

    /// Whether the edge `cause` at its start leads to the edge `effect` at its end.
    pub fn causes(&self, cause: usize, effect: usize) -> bool {
        let is_possible = match (self.kind.clock_edge(), self.timing.sense) {
            (Some(is_falling), _) => cause == usize::from(is_falling),
            (_, Sense::Either) => true,
            // The sense of a tristate's enable says which of its own edges acts.
            (_, sense) if self.kind == ArcKind::Tristate => {
                (cause == 0) == (sense == Sense::Positive)
            }
            (_, sense) => (cause == effect) == (sense == Sense::Positive),
        };
        is_possible && self.timing.delay[effect].is_some()
    }
}
