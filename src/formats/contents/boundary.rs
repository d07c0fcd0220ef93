//! What surrounds the logic of a design: ports, latches and black boxes.

use crate::design::hierarchy::names::split_index;
use crate::{Error, Result};
use std::collections::BTreeMap;

/// Says what each input and output of a design's netlist is. An empty name is no name.
///
/// The netlist's inputs are `inputs`, the latches' values and `box_nets`, in that order. Its
/// outputs are `outputs`, the latches' next values, the clocks of those latches that have a
/// `trigger`, and the pins of the boxes.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Boundary {
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub latches: Vec<Latch>,
    pub boxes: Vec<BlackBox>,
    /// The nets that no logic drives and a box touches.
    pub box_nets: Vec<String>,
    /// The declarations of the boxes' kinds, where the file had them.
    pub models: Vec<BoxModel>,
    pub properties: Properties,
    /// By position in `latches`, the triggers of those on the implied clock whose file gave one.
    pub(crate) implied_triggers: BTreeMap<usize, Trigger>,
    /// Likewise, the `.param`, `.attr` and `.cname` lines that follow them.
    pub(crate) latch_annotations: BTreeMap<usize, Vec<String>>,
}

/// One bit of state.
#[derive(Clone, Debug, PartialEq)]
pub struct Latch {
    pub name: String,
    pub initial: Initial,
    /// `None` for a latch on the design's one implied clock.
    pub trigger: Option<Trigger>,
}

/// How a latch is wired, by positions among the netlist's outputs.
#[derive(Clone, Copy)]
pub(crate) struct LatchPins {
    /// `None` if the file did not say.
    pub trigger: Option<Trigger>,
    pub next: usize,
    /// `None` for the implied clock.
    pub clock: Option<usize>,
}

impl LatchPins {
    /// When the latch takes its value. A plain latch does so as the implied clock rises.
    pub fn when(self) -> Trigger {
        self.trigger.unwrap_or(Trigger::Rising)
    }
}

/// A latch's first value. As a number it is BLIF's code for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Initial {
    Zero = 0,
    One = 1,
    DontCare = 2,
    Unknown = 3,
}

/// When a latch takes its next value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    Rising,
    Falling,
    High,
    Low,
    Asynchronous,
}

/// An instance of something that is not plain logic. It is written back as it was read.
///
/// Its pins' directions need not be known: each pin is an output of the netlist, and the pin
/// that drives a net is wired straight to that net's input.
#[derive(Clone, Debug, PartialEq)]
pub struct BlackBox {
    pub kind: String,
    /// Whether BLIF calls it a `.gate` rather than a `.subckt`.
    pub is_gate: bool,
    pub pins: Vec<String>,
    /// The `.param`, `.attr` and `.cname` lines that follow it.
    pub annotations: Vec<String>,
}

/// The ports of a kind of box.
#[derive(Clone, Debug, PartialEq)]
pub struct BoxModel {
    pub name: String,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
}

/// How many of the last outputs are AIGER's properties, in this order. To every other format
/// they are plain outputs.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Properties {
    pub bad: usize,
    pub constraints: usize,
    /// The size of each justice property. Its first output bears its name.
    pub justice: Vec<usize>,
    pub fairness: usize,
}

impl Properties {
    /// The number of outputs that the properties take.
    pub fn outputs(&self) -> usize {
        self.bad + self.constraints + self.justice.iter().sum::<usize>() + self.fairness
    }
}

impl Boundary {
    /// Ports without names, and nothing else.
    pub fn unnamed(inputs: usize, outputs: usize) -> Self {
        let unnamed = |count| vec![String::new(); count];
        Self { inputs: unnamed(inputs), outputs: unnamed(outputs), ..Self::default() }
    }

    /// Each latch, with its trigger and its pins.
    pub(crate) fn latch_pins(&self) -> impl Iterator<Item = (&Latch, LatchPins)> {
        let mut clocks = self.outputs.len() + self.latches.len()..;
        self.latches.iter().enumerate().map(move |(at, latch)| {
            let trigger = latch.trigger.or_else(|| self.implied_triggers.get(&at).copied());
            let clock = latch.trigger.and_then(|_| clocks.next());
            (latch, LatchPins { trigger, next: self.outputs.len() + at, clock })
        })
    }

    /// Each box, with the position among the netlist's outputs of its first pin.
    pub(crate) fn box_pins(&self) -> impl Iterator<Item = (&BlackBox, usize)> {
        let clocks = self.latches.iter().filter(|latch| latch.trigger.is_some()).count();
        let mut next = self.outputs.len() + self.latches.len() + clocks;
        self.boxes.iter().map(move |instance| {
            next += instance.pins.len();
            (instance, next - instance.pins.len())
        })
    }

    /// By kind of box and bus, the lowest index that its model or any instance has.
    pub(crate) fn bus_starts(&self) -> BTreeMap<(&str, &str), u32> {
        let models = self.models.iter().flat_map(|m| [(&m.name, &m.inputs), (&m.name, &m.outputs)]);
        let mut starts = BTreeMap::new();
        for (kind, pins) in models.chain(self.boxes.iter().map(|found| (&found.kind, &found.pins)))
        {
            for (bus, index) in pins.iter().filter_map(|pin| split_index(pin)) {
                let start = starts.entry((&**kind, bus)).or_insert(index);
                *start = index.min(*start);
            }
        }
        starts
    }

    /// Refuses a design with boxes, for a `format` that has none.
    pub(crate) fn forbid_boxes(&self, format: &str) -> Result<()> {
        let Some(first) = self.boxes.first() else { return Ok(()) };
        let kind = crate::formats::file::quote(&first.kind);
        Err(Error::Invalid(format!("{format} cannot hold the black box {kind}: write BLIF")))
    }
}
