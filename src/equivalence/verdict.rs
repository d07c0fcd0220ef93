//! The answers that a proof gives.

use crate::netlist::Signal;
use crate::netlist::aig::Literal;
use std::fmt;

/// Two literals that must be equal, and what to report if they are not.
pub type Goal = (Place, [Literal; 2]);

/// Asked often during a proof. Returning `true` gives the proof up.
pub type Stop<'a> = &'a dyn Fn() -> bool;

/// The answer to whether two netlists compute the same.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Equivalent,
    Different(Counterexample),
    /// The caller stopped the proof.
    Undecided,
}

/// Where two netlists differ, and when.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    pub place: Place,
    /// A value for each input, and then for each output of a fixed instance that was cut. Empty
    /// if the difference is one of shape.
    pub inputs: Vec<bool>,
}

/// What differs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// The number of inputs or of outputs.
    Ports,
    /// The output at this position.
    Output(usize),
    /// This fixed gate of the first netlist, which is lost or changed or has another fanin.
    Fixed(Signal),
    /// This signal of the second netlist, whose function is not that of its origin.
    Origin(Signal),
}

impl fmt::Display for Counterexample {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.place {
            Place::Ports => write!(out, "the ports differ"),
            Place::Output(position) => write!(out, "output {position} differs"),
            Place::Fixed(signal) => {
                write!(out, "fixed signal {} or a fanin of it differs", signal.0)
            }
            Place::Origin(signal) => write!(out, "signal {} differs from its origin", signal.0),
        }
    }
}

/// An earlier signal with the same function as some signal, or with its complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Twin {
    /// A constant is [`Signal::ZERO`] or [`Signal::ONE`], and never inverted.
    pub signal: Signal,
    pub inverted: bool,
}
