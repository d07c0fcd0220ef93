//! The kinds of revision, and which modules each has anything to do in.

use super::bench::Bench;
use super::proposal::Proposal;
use super::registers::freedom::Freedom;
use super::registers::{controls, data, merge, polarity, speed};
use super::{arithmetic, chains, pairs};
use crate::design::logic::circuit::Circuit;
use crate::library::Technology;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    /// Rebuilds carry chains, or makes LUTs of them.
    Chains,
    /// Rebuilds adders, comparisons and networks of XORs, also as carry chains.
    Arithmetic,
    /// Removes the registers that are constant or equal to another, and those that nothing reads.
    Equal,
    Unread,
    /// Moves logic to clock gates and enable pins, and to synchronous resets.
    Enables,
    Resets,
    /// Gives each register the flip-flop that suits the logic before it.
    Data,
    /// Moves a late enable or reset into the logic, and copies a register that has a high fanout.
    LateControls,
    Copies,
    /// Moves registers through logic. It has its own rounds and its own proof, and so no proposals.
    Retime,
    /// Lets registers hold their complements.
    Invert,
    /// Uses a flip-flop's inverted output.
    Outputs,
    /// Puts two LUTs in one fracturable site.
    Pairs,
}

impl Step {
    /// Whether it changes registers or pairs LUTs, and the user has asked for that.
    pub fn is_asked(self, registers: Freedom, pairs: bool) -> bool {
        match self {
            Self::Chains | Self::Arithmetic | Self::Outputs => false,
            Self::Equal | Self::Unread => registers.merge,
            Self::Enables => registers.pins || registers.gate,
            Self::Resets | Self::Data | Self::LateControls | Self::Copies => registers.pins,
            Self::Retime => registers.retime,
            Self::Invert => registers.invert,
            Self::Pairs => pairs,
        }
    }

    /// Whether it needs no option, and `circuit` has cells that it works on.
    pub fn is_due(self, circuit: &Circuit, technology: Option<&Technology>) -> bool {
        let has_two_outputs = |kind: &str| {
            technology.and_then(|it| it.parts.get(kind)).is_some_and(|part| part.states.len() == 2)
        };
        match self {
            Self::Chains => circuit.has_carries(),
            Self::Arithmetic => arithmetic::is_due(circuit),
            Self::Outputs => {
                circuit.module.instances.iter().any(|found| has_two_outputs(&found.kind))
            }
            _ => false,
        }
    }

    /// Whether it weighs all its changes together and times them itself, so that a second round would add little.
    pub fn is_final(self) -> bool {
        self == Self::Arithmetic
    }

    pub(crate) fn propose(self, bench: &Bench) -> Vec<Proposal> {
        match self {
            Self::Chains => chains::choose::propose(bench),
            Self::Arithmetic => Vec::from_iter(arithmetic::propose(bench)),
            Self::Equal => merge::equal(bench),
            Self::Unread => merge::unread(bench),
            Self::Enables => controls::enables(bench),
            Self::Resets => controls::resets(bench),
            Self::Data => data::propose(bench),
            Self::LateControls => speed::late_controls(bench),
            Self::Copies => speed::copies(bench),
            Self::Retime => Vec::new(),
            Self::Invert => polarity::invert(bench),
            Self::Outputs => polarity::outputs(bench),
            Self::Pairs => pairs::propose(bench),
        }
    }
}
