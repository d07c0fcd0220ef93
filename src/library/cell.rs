//! One cell of a library.

use super::delay::Delay;
use crate::truth::Truth;

/// A kind of combinational cell, with at most six inputs.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    pub name: String,
    pub inputs: Vec<InputPin>,
    pub outputs: Vec<OutputPin>,
    /// What one instance costs: an area, or a count. Never negative.
    pub cost: f64,
    /// Whether this is a LUT: it has one output, whose function each instance chooses.
    pub programmable: bool,
    /// Whether synthesis may choose the cell. Instances of the others are converted, unless
    /// they are [fixed](crate::netlist::Rules::fixed) or the cell is [tolerated](Self::tolerated).
    pub usable: bool,
    /// Whether instances of an unusable cell may stay for as long as they pay.
    pub tolerated: bool,
}

/// An input of a cell.
#[derive(Clone, Debug, PartialEq)]
pub struct InputPin {
    pub name: String,
    /// The load that the pin puts on its net, by [`Edge`](super::delay::Edge).
    pub capacitance: [f32; 2],
}

/// An output of a cell.
#[derive(Clone, Debug, PartialEq)]
pub struct OutputPin {
    pub name: String,
    /// The output as a function of the cell's inputs, in their order. A LUT ignores it.
    pub function: Truth,
    pub delay: Delay,
}

impl Cell {
    /// Whether any of its delays depends on a load or a slew.
    pub(crate) fn has_tables(&self) -> bool {
        self.outputs.iter().any(|pin| matches!(pin.delay, Delay::Arcs(_)))
    }

    /// A usable cell that costs 1 and takes one level.
    pub fn new(name: &str, inputs: &[&str], outputs: &[(&str, Truth)]) -> Self {
        let input = |name: &&str| InputPin { name: (*name).into(), capacitance: [0.0; 2] };
        let output = |&(name, function): &(&str, Truth)| OutputPin {
            name: name.into(),
            function,
            delay: Delay::Fixed(1.0),
        };
        Self {
            name: name.into(),
            inputs: inputs.iter().map(input).collect(),
            outputs: outputs.iter().map(output).collect(),
            cost: 1.0,
            programmable: false,
            usable: true,
            tolerated: false,
        }
    }

    /// A usable LUT of `inputs` inputs that costs 1 and takes one level.
    pub fn lut(inputs: usize) -> Self {
        let pins = &["A", "B", "C", "D", "E", "F"][..inputs];
        Self {
            programmable: true,
            ..Self::new(&format!("lut{inputs}"), pins, &[("Y", Truth::ZERO)])
        }
    }
}
