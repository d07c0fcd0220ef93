//! Lines up the ports, latches and boxes of two designs, so that their logic can be compared.

use super::boundary::{Boundary, Initial, LatchPins};
use super::design::Design;
use crate::formats::circuit::names::default_name;
use crate::formats::file::quote;
use crate::netlist::{Gate, Netlist, Node, Signal};
use crate::{Error, Result};
use rustc_hash::FxHashMap;

/// The logic of two designs, with inputs and outputs in the order of the reference.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Aligned {
    pub reference: Netlist,
    pub other: Netlist,
    /// Where the reference's outputs do not matter.
    pub dont_care: Option<Netlist>,
}

impl Design {
    /// Matches the design with `reference`. Ports and latches go by name where both designs name
    /// them, unless `by_position`. Boxes go by position.
    ///
    /// # Errors
    /// If the two differ in anything but their logic.
    pub fn aligned_with(&self, reference: &Self, by_position: bool) -> Result<Aligned> {
        let (ours, theirs) = (&reference.boundary, &self.boundary);
        let latches =
            |b: &Boundary| b.latches.iter().map(|latch| latch.name.clone()).collect::<Vec<_>>();
        let mut inputs = pair("input", "pi", &ours.inputs, &theirs.inputs, by_position)?;
        let mut outputs = pair("output", "po", &ours.outputs, &theirs.outputs, by_position)?;
        let states = pair("latch", "lo", &latches(ours), &latches(theirs), by_position)?;
        inputs.extend(states.iter().map(|state| theirs.inputs.len() + state));
        outputs.extend(states.iter().map(|state| theirs.outputs.len() + state));
        let mut own_outputs: Vec<usize> = (0..outputs.len()).collect();

        // Clocks are not compared if one file has an implied clock and the other has only one.
        let is_plain =
            |design: &&Self| design.boundary.latch_pins().all(|(_, pins)| pins.trigger.is_none());
        let implied = [reference, self].iter().any(is_plain)
            && [reference, self].iter().all(|design| design.require_one_clock("").is_ok());
        let pins: Vec<_> = theirs.latch_pins().collect();
        for (index, (latch, own)) in ours.latch_pins().enumerate() {
            let (other, others) = pins[states[index]];
            let start =
                |initial| if initial == Initial::Unknown { Initial::DontCare } else { initial };
            let edge = |pins: LatchPins| (!implied).then_some((pins.when(), pins.clock.is_some()));
            if start(latch.initial) != start(other.initial) || edge(own) != edge(others) {
                let name = quote(&ours.input_label(ours.inputs.len() + index));
                return Err(Error::Invalid(format!(
                    "latch {name} has another first value or trigger"
                )));
            }
            own_outputs.extend(own.clock.filter(|_| !implied));
            outputs.extend(others.clock.filter(|_| !implied));
        }
        if ours.boxes != theirs.boxes || ours.box_nets.len() != theirs.box_nets.len() {
            return Err(Error::Invalid("their black boxes differ".into()));
        }
        inputs.extend(inputs.len()..self.netlist.inputs().len());
        for (design, outputs) in [(reference, &mut own_outputs), (self, &mut outputs)] {
            outputs.extend(
                design.boundary.box_pins().flat_map(|(b, first)| first..first + b.pins.len()),
            );
        }

        let mut dont_care = reference.dont_care.clone();
        if let Some(network) = &mut dont_care {
            (network.outputs().len()..outputs.len()).for_each(|_| network.add_output(Signal::ZERO));
        }
        let own_inputs: Vec<usize> = (0..inputs.len()).collect();
        Ok(Aligned {
            reference: reorder(&reference.netlist, &own_inputs, &own_outputs),
            other: reorder(&self.netlist, &inputs, &outputs),
            dont_care,
        })
    }
}

/// For each of `ours`, the position of its match among `theirs`.
fn pair(
    kind: &str,
    prefix: &str,
    ours: &[String],
    theirs: &[String],
    by_position: bool,
) -> Result<Vec<usize>> {
    if ours.len() != theirs.len() {
        let (ours, theirs) = (ours.len(), theirs.len());
        return Err(Error::Invalid(format!("their {kind} counts are {ours} and {theirs}")));
    }
    let unnamed = |names: &[String]| names.iter().any(String::is_empty);
    let made_up = |names: &[String]| {
        (0..names.len()).all(|at| names[at] == default_name(prefix, at, names.len()))
    };
    let mut positions: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
    theirs
        .iter()
        .enumerate()
        .rev()
        .for_each(|(at, name)| positions.entry(name).or_default().push(at));
    let found = ours.iter().map(|name| positions.get_mut(&**name).and_then(Vec::pop).ok_or(name));
    match found.collect() {
        Ok(order) if !by_position && !unnamed(ours) => Ok(order),
        Err(name)
            if !by_position && ![ours, theirs].into_iter().any(|n| unnamed(n) || made_up(n)) =>
        {
            let name = quote(name);
            Err(Error::Invalid(format!(
                "only one has the {kind} {name}; they could be matched by position"
            )))
        }
        _ => Ok((0..ours.len()).collect()),
    }
}

/// A copy of `netlist` with the inputs and outputs at these positions, in this order.
fn reorder(netlist: &Netlist, inputs: &[usize], outputs: &[usize]) -> Netlist {
    let mut copy = Netlist::new();
    let mut moved = vec![Signal::ZERO; netlist.nodes().len()];
    inputs.iter().for_each(|&at| moved[netlist.inputs()[at].index()] = copy.add_input());
    for (index, node) in netlist.nodes().iter().enumerate() {
        moved[index] = match node {
            Node::Constant(value) => Signal::constant(*value),
            Node::Input(_) => continue,
            Node::Gate(gate) => {
                let fanins = gate.fanins.iter().map(|fanin| moved[fanin.index()]).collect();
                copy.add_gate(Gate { fanins, ..*gate })
            }
        };
    }
    outputs.iter().for_each(|&at| copy.add_output(moved[netlist.outputs()[at].signal.index()]));
    copy
}

impl Boundary {
    /// What messages call the netlist's input at `position`.
    pub fn input_label(&self, position: usize) -> String {
        let named = |name: &str, prefix, at, count| match name {
            "" => default_name(prefix, at, count),
            name => name.into(),
        };
        let (ports, latches) = (self.inputs.len(), self.latches.len());
        match position.checked_sub(ports) {
            None => named(&self.inputs[position], "pi", position, ports),
            Some(at) if at < latches => named(&self.latches[at].name, "lo", at, latches),
            Some(at) => self.box_nets[at - latches].clone(),
        }
    }

    /// What messages call the netlist's output at `position`.
    pub fn output_label(&self, position: usize) -> String {
        match (self.outputs.get(position), position.saturating_sub(self.outputs.len())) {
            (Some(name), _) if name.is_empty() => default_name("po", position, self.outputs.len()),
            (Some(name), _) => name.clone(),
            (None, at) if at < self.latches.len() => {
                format!("the next value of {}", self.input_label(self.inputs.len() + at))
            }
            _ => "a clock or a pin of a box".into(),
        }
    }
}
