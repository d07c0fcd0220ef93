//! New LUTs, spelled as the family's own flow spells them.

use super::family::{Family, Lut};
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::{Direction, Instance, Net};
use crate::design::logic::gates;
use crate::library::{Cell, Library};
use crate::netlist::{Gate, Netlist, Signal};
use crate::truth::Truth;
use crate::{Error, Result};

impl Family {
    /// The cells for `gate`, an instance of the LUT `cell`. New nets count up from `next_net`.
    /// An inverter is a LUT like any other unless the device `has_inverter`.
    pub fn write(
        &self,
        cell: &Cell,
        gate: &Gate,
        fanins: &[Net],
        output: Net,
        next_net: &mut u32,
        has_inverter: bool,
    ) -> Vec<Instance> {
        if let Some(carry) = self.carry.as_ref().filter(|_| gate.rules.pinned > 0) {
            let lut = &self.luts[self.luts.len() - 1];
            let others = lut.inputs.iter().filter(|pin| !carry.shared_pins.contains(pin));
            let pins: Vec<&String> = carry.shared_pins.iter().chain(others).collect();
            return vec![self.instance(lut, &pins, gate.function, fanins, output)];
        }
        let inverts = gate.function == !Truth::var(0) && !gate.rules.private;
        if let Some(inverter) = self.inverter.as_ref().filter(|_| inverts && has_inverter) {
            let pins = [&inverter.inputs[0]];
            let instance = self.instance(inverter, &pins, gate.function, fanins, output);
            return vec![Instance { parameters: Vec::new(), ..instance }];
        }
        // A multiplexer above needs the whole tree, however little of it is used.
        let width = if gate.rules.private { cell.inputs.len() } else { fanins.len() };
        let mut tree = Tree { family: self, next_net, instances: Vec::new() };
        tree.grow(width, gate.function, fanins, output);
        tree.instances
    }

    /// A `lut` with `fanins` on `pins`. Its other pins are tied low or open, and its table ignores
    /// them.
    fn instance(
        &self,
        lut: &Lut,
        pins: &[&String],
        function: Truth,
        fanins: &[Net],
        output: Net,
    ) -> Instance {
        let mut instance = Instance::new(lut.cell.as_str());
        let mut inputs = vec![Truth::ZERO; fanins.len()];
        for (position, name) in lut.inputs.iter().enumerate() {
            let fanin = pins.iter().position(|&pin| pin == name).filter(|&at| at < fanins.len());
            if fanin.is_some_and(|at| fanins[at].value().is_none()) || !self.leaves_pins_open {
                instance.connect(name, Direction::Input, fanin.map_or(Net::ZERO, |at| fanins[at]));
            }
            if let Some(at) = fanin {
                inputs[at] = fanins[at].value().map_or(Truth::var(position), Truth::constant);
            }
        }
        instance.connect(&lut.output, Direction::Output, output);
        let (function, width) = (function.compose(&inputs), lut.inputs.len());
        self.set_table(&mut instance, &self.table, function, width);
        let equation =
            self.equation.iter().map(|it| (it.parameter.as_str().into(), it.of(function, width)));
        instance.parameters.extend(equation);
        instance
    }

    /// Has cells drive the constants that `edit` connects anything to, if the family has such.
    pub fn drive_constants(&self, edit: &mut Edit, next_net: &mut u32) {
        let Some(cells) = &self.constants else { return };
        let mut driven = [None; 2];
        let nets = edit.iter_mut().flat_map(|change| match change {
            Change::Add { instance, .. } | Change::Replace(_, instance) => {
                instance.pins.iter_mut().map(|pin| &mut pin.net).collect()
            }
            Change::Move(_, net) | Change::Connect { source: net, .. } => vec![net],
            _ => Vec::new(),
        });
        for net in nets.filter(|net| net.value().is_some()) {
            *net = *driven[net.index()].get_or_insert_with(|| {
                *next_net += 1;
                Net(*next_net - 1)
            });
        }
        for (kind, net) in [&cells.low, &cells.high].into_iter().zip(driven) {
            let mut instance = Instance::new(kind.as_str());
            let Some(net) = net else { continue };
            instance.connect(&cells.output, Direction::Output, net);
            edit.push(Change::Add { instance, heir_of: None });
        }
    }

    /// Makes sure that the second of two `netlists` has not robbed a multiplexer of a cell of its own.
    pub fn check(&self, netlists: [&Netlist; 2], library: &Library) -> Result<()> {
        let [before, after] = netlists.map(|netlist| self.bare_sides(netlist, library));
        if after > before {
            return Err(Error::Internal("a wide multiplexer of the result would not pack".into()));
        }
        Ok(())
    }

    /// How many data inputs of multiplexers have no private cell.
    fn bare_sides(&self, netlist: &Netlist, library: &Library) -> usize {
        let mut fanouts = vec![0_u32; netlist.nodes().len()];
        let fanins = netlist.instances().flat_map(|(_, gate)| &gate.fanins);
        let outputs = netlist.outputs().iter().map(|output| &output.signal);
        fanins.chain(outputs).for_each(|signal| fanouts[signal.index()] += 1);
        let is_mux =
            |gate: &&Gate| self.muxes.iter().any(|mux| mux.cell == library[gate.cell].name);
        let muxes = netlist.instances().map(|(_, gate)| gate).filter(is_mux);
        let is_own = |side: Signal| {
            fanouts[side.index()] == 1
                && netlist[side].gate().is_some_and(|gate| gate.rules.private)
        };
        muxes.flat_map(|mux| &mux.fanins[..2]).filter(|&&side| !is_own(side)).count()
    }
}

/// A LUT of any width while it is built from the family's cells.
struct Tree<'a> {
    family: &'a Family,
    next_net: &'a mut u32,
    instances: Vec<Instance>,
}

impl Tree<'_> {
    fn grow(&mut self, width: usize, function: Truth, fanins: &[Net], output: Net) {
        let Some(mux) = self.family.widening(width) else {
            return self.leaf(function, fanins, output);
        };
        if let Some(pins) = &mux.luts {
            return self.instances.push(self.family.write_double(
                (mux, pins),
                function,
                fanins,
                output,
            ));
        }
        let (&select, rest) = fanins.split_last().unwrap_or((&Net::ZERO, &[]));
        let [low, high] = [false, true].map(|value| {
            let half = Net(*self.next_net);
            *self.next_net += 1;
            self.grow(width - 1, function.cofactor(rest.len(), value), rest, half);
            half
        });
        let pins = [low, high, select];
        self.instances.push(gates::write(&mux.as_cell(), Truth::ZERO, &pins, &[output]));
    }

    /// The narrowest LUT that holds `function`, with the fanins that matter on its last pins.
    fn leaf(&mut self, function: Truth, fanins: &[Net], output: Net) {
        let nets: Vec<Net> = function.support().map(|at| fanins[at]).collect();
        let unused = (0..fanins.len()).rev().filter(|&at| !function.depends_on(at));
        let function = unused.fold(function, Truth::remove);
        let mut luts = self.family.luts.iter();
        let lut = luts.find(|lut| lut.inputs.len() >= nets.len()).expect("a leaf fits one cell");
        let pins: Vec<&String> = lut.inputs[lut.inputs.len() - nets.len()..].iter().collect();
        self.instances.push(self.family.instance(lut, &pins, function, &nets, output));
    }
}
