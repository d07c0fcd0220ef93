//! Carry chains that only compare, as trees of LUTs.
//!
//! Such a chain takes a logic cell for each bit, and its delay grows with its length. A tree takes
//! about as many cells once it has absorbed the inverters before it. The tree is monotone, as the
//! chain is, so it leaves no value x that the chain made known.

use super::family::{Carry, Family};
use crate::Result;
use crate::design::hierarchy::change::Replacement;
#[cfg(test)]
use crate::design::hierarchy::change::faults;
use crate::design::hierarchy::module::{Instance, Net};
use crate::design::hierarchy::wiring::{Driver, Wiring};
use crate::design::logic::check::check_replacement;
use crate::design::logic::circuit::Circuit;
use crate::library::{Cell, CellId};
use crate::netlist::Gate;
use crate::truth::Truth;
use std::collections::BTreeSet;

/// A stretch of a chain, of which only the last carry is read by anything else.
struct Chain {
    carries: Vec<u32>,
    input: Net,
    operands: Vec<[Net; 2]>,
    outputs: Vec<Net>,
}

/// A tree for each comparison of `circuit` that may change, and that would be no slower so.
///
/// # Errors
/// [`Error::Internal`](crate::Error::Internal) if the check refuses a tree.
pub(crate) fn as_trees(circuit: &Circuit) -> Result<Replacement> {
    let (module, mut replacement) = (circuit.module, Replacement::default());
    let Some((family, carry)) = circuit.family.and_then(|f| Some((f, f.carry.as_ref()?))) else {
        return Ok(replacement);
    };
    let (wiring, mut next_net) = (Wiring::new(module), module.nets);
    let widths = circuit.library.usable().map(|(_, cell)| cell.inputs.len());
    let width = widths.max().unwrap_or(0).min(family.width());
    for first in (0..module.instances.len() as u32).filter(|_| width >= 3) {
        let Some(stretches) = Chain::starting_at(first, circuit, &wiring, carry) else { continue };
        // An adder is read at every carry, and so never passes. A signed comparison is at the last
        // two.
        let depth = |chain: &Chain| 1 + chain.groups(width).len().next_power_of_two().ilog2();
        let length = stretches.iter().map(|chain| chain.carries.len()).sum();
        if stretches.iter().map(depth).sum::<u32>() as f32 > levels(length, family, carry) {
            continue;
        }
        for chain in stretches {
            let (last, mut tree) =
                (chain.carries.len() - 1, Tree { family, next_net, instances: Vec::new() });
            let (output, heir) = (chain.outputs[last], chain.carries[last]);
            tree.carry(&chain.groups(width), chain.input, output, None);
            let old: Vec<_> = chain.carries.iter().map(|&at| module.instance(at).clone()).collect();
            next_net = tree.next_net;
            #[cfg(test)]
            faults::strike(faults::Maker::CarryTree, tree.instances.iter_mut());
            check_replacement([&old, &tree.instances], output, next_net, circuit.catalog)?;
            replacement.new.extend(tree.instances.into_iter().map(|new| (new, heir)));
            replacement.old.extend(chain.carries);
            replacement.dropped.extend(&chain.outputs[..last]);
        }
    }
    Ok(replacement)
}

/// How many LUTs of `circuit` sit for free in the cells of the carries that `trees` replace.
pub(crate) fn lost_seats(circuit: &Circuit, trees: &Replacement) -> usize {
    let (module, mut seated) = (circuit.module, BTreeSet::new());
    let Some((family, carry)) = circuit.family.and_then(|f| Some((f, f.carry.as_ref()?))) else {
        return 0;
    };
    let wiring = Wiring::new(module);
    for &index in trees.old.iter().filter(|&&at| family.is_lone_carry(module, &wiring, at)) {
        let operands = carry.operands.iter().filter_map(|pin| module.instance(index).net(pin));
        let mut drivers = operands.filter_map(|net| wiring.source(net));
        let found = drivers.find(|at| family.fits_lone_carry(module, *at) && !seated.contains(at));
        seated.extend(found);
    }
    seated.len()
}

/// From the first operands of a chain of `length` carries to the LUT that takes the last one out.
fn levels(length: usize, family: &Family, carry: &Carry) -> f32 {
    let paths = family.paths.iter().filter(|paths| paths.cells == carry.cell);
    let from = |pin: &String| {
        let mut arcs = paths.clone().flat_map(|paths| &paths.arcs);
        arcs.find(|arc| arc.from.contains(pin)).map_or(0.0, |arc| arc.delay)
    };
    from(&carry.operands[0]) + from(&carry.input) * (length - 1) as f32 + 1.0
}

impl Chain {
    fn new(input: Net) -> Self {
        Self { carries: Vec::new(), input, operands: Vec::new(), outputs: Vec::new() }
    }

    /// The stretches of the chain that starts at the instance `first`, if there is one that may
    /// change.
    fn starting_at(
        first: u32,
        circuit: &Circuit,
        wiring: &Wiring,
        carry: &Carry,
    ) -> Option<Vec<Self>> {
        let module = circuit.module;
        let is_carry = |index: u32| carry.matches(module.instance(index));
        let input = module.instance(first).net(&carry.input).filter(|_| is_carry(first))?;
        if wiring.source(input).is_some_and(is_carry) {
            return None;
        }
        let (mut stretches, mut chain, mut next) = (Vec::new(), Self::new(input), Some(first));
        while let Some(index) = next {
            let instance = module.instance(index);
            let [a, b] = carry.operands.each_ref().map(|pin| instance.net(pin));
            let output = instance.net(&carry.output)?;
            let floats = instance.pins.iter().any(|pin| wiring.driver(pin.net) == Driver::None);
            let is_held = instance.is_held() || circuit.holds[index as usize].is_some();
            let mut fanouts = wiring.fanouts(output).iter();
            next = fanouts
                .find(|&&pin| is_carry(pin.instance) && *module.pin(pin).name == carry.input)
                .map(|pin| pin.instance);
            if floats || is_held || wiring.source(output) != Some(index) {
                return None;
            }
            chain.carries.push(index);
            chain.operands.push([a?, b?]);
            chain.outputs.push(output);
            if next.is_none() || !wiring.is_private(output) {
                stretches.push(std::mem::replace(&mut chain, Self::new(output)));
            }
        }
        Some(stretches)
    }

    /// The operands, in runs that each fit a LUT of `width` inputs.
    fn groups(&self, width: usize) -> Vec<&[[Net; 2]]> {
        let (mut groups, mut start, mut pins) = (Vec::new(), 0, usize::from(self.input.is_wire()));
        for (at, pair) in self.operands.iter().enumerate() {
            let more = pair.iter().filter(|net| net.is_wire()).count();
            if pins + more > width {
                groups.push(&self.operands[start..at]);
                (start, pins) = (at, 0);
            }
            pins += more;
        }
        groups.push(&self.operands[start..]);
        groups
    }
}

/// A tree while it is built.
struct Tree<'a> {
    family: &'a Family,
    next_net: u32,
    instances: Vec<Instance>,
}

impl Tree<'_> {
    fn net(&mut self) -> Net {
        self.next_net += 1;
        Net(self.next_net - 1)
    }

    /// Drives `output` with `function`, which is given the truth table of any net that it asks for.
    fn lut(&mut self, output: Net, function: impl FnOnce(&mut dyn FnMut(Net) -> Truth) -> Truth) {
        let mut fanins = Vec::new();
        let function = function(&mut |net| {
            net.value().map(Truth::constant).unwrap_or_else(|| {
                fanins.push(net);
                Truth::var(fanins.len() - 1)
            })
        });
        let (cell, gate) = (Cell::lut(fanins.len().max(1)), Gate::new(CellId(0), function, &[]));
        let new = self.family.write(&cell, &gate, &fanins, output, &mut self.next_net, false);
        self.instances.extend(new);
    }

    /// Drives `output` with the carry out of `groups`, and `passes` with whether they pass one on.
    fn carry(&mut self, groups: &[&[[Net; 2]]], input: Net, output: Net, passes: Option<Net>) {
        if let [group] = groups {
            self.lut(output, |of| {
                let first = of(input);
                let pairs = group.iter().map(|pair| pair.map(&mut *of));
                pairs.fold(first, |carry, [a, b]| carry.select(a | b, a & b))
            });
            if let Some(passes) = passes {
                self.lut(passes, |of| {
                    group.iter().fold(Truth::ONE, |all, &[a, b]| all & (of(a) | of(b)))
                });
            }
        } else {
            let (lower, upper) = groups.split_at(groups.len().div_ceil(2));
            let ([low, high, high_passes], low_passes) =
                ([(); 3].map(|()| self.net()), passes.map(|_| self.net()));
            self.carry(lower, input, low, low_passes);
            self.carry(upper, Net::ZERO, high, Some(high_passes));
            self.lut(output, |of| of(high) | of(high_passes) & of(low));
            if let Some((passes, low_passes)) = passes.zip(low_passes) {
                self.lut(passes, |of| of(low_passes) & of(high_passes));
            }
        }
    }
}
