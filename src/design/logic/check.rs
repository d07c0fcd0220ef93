//! Checks that a module, once it is changed, holds the logic that was meant.
//!
//! The module is read afresh, cell by cell, by what the catalog says of each. That shares nothing
//! with the code that took the logic out or that worked out the changes.

use super::circuit::Circuit;
use super::frame::{End, Frame};
use crate::design::cells::behaviour::Formula;
use crate::design::cells::catalog::Catalog;
use crate::design::hierarchy::change::Change;
use crate::design::hierarchy::module::{Direction, Instance, Module, Net, PinRef};
use crate::design::hierarchy::wiring::Wiring;
use crate::equivalence::{Verdict, check_similar};
use crate::library::CellId;
use crate::netlist::{Netlist, Signal};
use crate::{Error, Result};
use std::collections::BTreeSet;

/// What any later state of one module must be. It keeps the module's ends: its ports, its kept
/// nets, and the pins of the cells that are not logic.
pub(crate) struct Expectation {
    /// The types of the cells that are not logic, with their positions among those that stay.
    boundary: Vec<(u32, std::sync::Arc<str>)>,
    /// Has an output for each end. Its last input stands for every net that nothing drives.
    netlist: Netlist,
    /// For each other input, an end that is on its net for good.
    sources: Vec<usize>,
}

impl Circuit<'_> {
    /// What the module must be once `edit` has made its logic `result`.
    pub(crate) fn expect(
        &self,
        result: &Netlist,
        origins: &[Option<Signal>],
        edit: &[Change],
    ) -> Expectation {
        let module = self.module;
        let (mut is_logic, mut stays) =
            (vec![false; module.instances.len()], vec![true; module.instances.len()]);
        let mut is_driven = vec![false; module.nets as usize];
        for (_, element) in
            self.elements.iter().filter(|(_, element)| !element.instances.is_empty())
        {
            element.instances.iter().for_each(|&index| is_logic[index as usize] = true);
            let nets = element.outputs.iter().filter(|net| net.0 < module.nets);
            nets.for_each(|net| is_driven[net.index()] = true);
        }
        for change in edit {
            if let Change::Remove(index) = *change {
                stays[index as usize] = !is_logic[index as usize];
            }
        }
        let staying = (0..module.instances.len() as u32).filter(|&index| stays[index as usize]);
        let boundary: Vec<(u32, u32)> =
            (0..).zip(staying).filter(|&(_, old)| !is_logic[old as usize]).collect();
        let ends = ends(module, boundary.iter().map(|&(_, old)| old));
        let (mut signals, mut sources) = (vec![None; module.nets as usize], Vec::new());
        signals[..2].copy_from_slice(&[Some(Signal::ZERO), Some(Signal::ONE)]);
        for (net, value) in ties(module, self.catalog) {
            signals[net.index()] = Some(Signal::constant(value));
        }
        // A pin that only reads may be moved behind a buffer, so it is the last choice.
        let is_fanout = |pin: PinRef| module.pin(pin).direction == Direction::Input;
        let (fanouts, others): (Vec<_>, Vec<_>) =
            ends.iter().enumerate().partition(|(_, end)| end.1.is_some_and(is_fanout));
        for (at, (net, _)) in others.into_iter().chain(fanouts) {
            if net.is_wire() && !is_driven[net.index()] && signals[net.index()].is_none() {
                signals[net.index()] = Some(Signal(2 + sources.len() as u32));
                sources.push(at);
            }
        }
        let floating = Signal(2 + sources.len() as u32);
        let source = |net: Net| signals.get(net.index()).copied().flatten().unwrap_or(floating);
        let frame = Frame::new(self, sources.len() + 1, source, &ends);
        Expectation {
            boundary: boundary
                .into_iter()
                .map(|(new, old)| (new, module.instance(old).kind.clone()))
                .collect(),
            netlist: frame.apply(result, |signal, _| *origins.get(signal.index())?),
            sources,
        }
    }

    /// Proves that the circuit's own netlist is what the module's cells compute.
    ///
    /// # Errors
    /// [`Error::Internal`] if it is not.
    pub(crate) fn check_extraction(&self) -> Result<()> {
        self.expect_unchanged().check(self.module, self.catalog)
    }

    /// What the module must be if nothing is done to it.
    pub(crate) fn expect_unchanged(&self) -> Expectation {
        let origins: Vec<_> =
            (0..self.nets.len() as u32).map(|signal| Some(Signal(signal))).collect();
        self.expect(&self.netlist, &origins, &[])
    }
}

/// The nets that one of a family's constant cells alone drives, with their values.
fn ties(module: &Module, catalog: &Catalog) -> Vec<(Net, bool)> {
    let mut ties: Vec<_> = module.instances.iter().filter_map(|i| catalog.vendors_tie(i)).collect();
    if !ties.is_empty() {
        let wiring = Wiring::new(module);
        ties.retain(|&(net, _)| wiring.source(net).is_some());
    }
    ties
}

fn ends(module: &Module, boundary: impl Iterator<Item = u32>) -> Vec<End> {
    let exposed = module.ports.iter().map(|port| port.net).chain(module.kept.iter().copied());
    let pins = boundary.flat_map(|index| module.pins(index));
    exposed
        .map(|net| (net, None::<PinRef>))
        .chain(pins.map(|(at, pin)| (pin.net, Some(at))))
        .collect()
}

impl Expectation {
    /// Proves that `module` is as expected.
    ///
    /// # Errors
    /// [`Error::Internal`] if it is not.
    pub fn check(&self, module: &Module, catalog: &Catalog) -> Result<()> {
        let why = match self.read(module, catalog) {
            Ok(netlist) => match check_similar(&self.netlist, &netlist, u64::MAX, &|| false) {
                Verdict::Equivalent => return Ok(()),
                _ => "computes something else".into(),
            },
            Err(why) => why,
        };
        Err(Error::Internal(format!(
            "the check refused a change: module `{}` then {why}",
            module.name
        )))
    }

    /// The logic of `module` with the expected inputs and outputs, or what is wrong with it.
    fn read(&self, module: &Module, catalog: &Catalog) -> std::result::Result<Netlist, String> {
        let mut is_logic = vec![true; module.instances.len()];
        for (index, kind) in &self.boundary {
            module
                .instances
                .get(*index as usize)
                .filter(|found| found.kind == *kind)
                .ok_or_else(|| format!("lacks a `{kind}`"))?;
            is_logic[*index as usize] = false;
        }
        let ends = ends(module, self.boundary.iter().map(|(index, _)| *index));
        if ends.len() != self.netlist.outputs().len() {
            return Err("has other ports or pins".into());
        }
        let sources = self.sources.iter().map(|&end| ends[end].0);
        let (mut logic, floating) = Logic::new(module.nets, sources)?;
        let tied: BTreeSet<Net> = ties(module, catalog).into_iter().map(|tie| tie.0).collect();
        for (instance, is_logic) in module.instances.iter().zip(is_logic) {
            if is_logic || catalog.vendors_tie(instance).is_some_and(|tie| tied.contains(&tie.0)) {
                logic.add(instance, catalog)?;
            }
        }
        for (net, _) in ends {
            let signal = logic.build(net.0, floating)?;
            logic.netlist.add_output(signal);
        }
        Ok(logic.netlist)
    }
}

#[derive(Clone)]
enum Driver {
    None,
    /// A gate over nets, and whether its fanins are being built.
    Gate(Formula, bool),
    Built(Signal),
}

/// A module's gates by the nets that they drive, and the netlist of those that are built.
pub(super) struct Logic {
    drivers: Vec<Driver>,
    pub netlist: Netlist,
}

impl Logic {
    /// With an input for each of `sources`, and a last one for the nets that nothing drives.
    pub fn new(
        nets: u32,
        sources: impl Iterator<Item = Net>,
    ) -> std::result::Result<(Self, Signal), String> {
        let mut logic =
            Self { drivers: vec![Driver::None; nets as usize], netlist: Netlist::new() };
        logic.drivers[..2].clone_from_slice(&[Signal::ZERO, Signal::ONE].map(Driver::Built));
        for net in sources {
            let input = logic.netlist.add_input();
            logic.drive(net.0, Driver::Built(input))?;
        }
        let floating = logic.netlist.add_input();
        Ok((logic, floating))
    }

    fn drive(&mut self, net: u32, driver: Driver) -> std::result::Result<(), String> {
        match std::mem::replace(&mut self.drivers[net as usize], driver) {
            Driver::None => Ok(()),
            _ => Err("has a net with two drivers".into()),
        }
    }

    fn add(&mut self, instance: &Instance, catalog: &Catalog) -> std::result::Result<(), String> {
        let behaviour = catalog
            .known(instance)
            .ok_or_else(|| format!("has the unknown cell {}", instance.label()))?;
        let (pins, first_inner) = (instance.pins.len() as u32, self.drivers.len() as u32);
        self.drivers.resize((first_inner + behaviour.inner) as usize, Driver::None);
        let net = |pin: u32| {
            instance
                .pins
                .get(pin as usize)
                .map_or_else(|| first_inner + pin - pins, |pin| pin.net.0)
        };
        for mut gate in behaviour.gates {
            gate.rename(net);
            self.add_gate(gate)?;
        }
        Ok(())
    }

    pub fn add_gate(&mut self, gate: Formula) -> std::result::Result<(), String> {
        self.drive(gate.output, Driver::Gate(gate, false))
    }

    /// Puts `signal` on `net`, which nothing else may drive.
    pub fn give(&mut self, net: u32, signal: Signal) -> std::result::Result<(), String> {
        self.drive(net, Driver::Built(signal))
    }

    /// Puts `signal` on `net`, if that is a wire and nothing else drives it.
    pub fn offer(&mut self, net: Option<u32>, signal: Signal) {
        let driver =
            net.filter(|&net| Net(net).is_wire()).map(|net| &mut self.drivers[net as usize]);
        if let Some(driver @ Driver::None) = driver {
            *driver = Driver::Built(signal);
        }
    }

    /// Adds an output for each of `nets`. One that is missing is `floating`.
    pub fn add_outputs(
        &mut self,
        nets: &[Option<u32>],
        floating: Signal,
    ) -> std::result::Result<(), String> {
        for net in nets {
            let signal = net.map_or(Ok(floating), |net| self.build(net, floating))?;
            self.netlist.add_output(signal);
        }
        Ok(())
    }

    pub fn build(&mut self, root: u32, floating: Signal) -> std::result::Result<Signal, String> {
        let signal = |drivers: &[Driver], net: u32| match drivers[net as usize] {
            Driver::None => Some(floating),
            Driver::Gate(..) => None,
            Driver::Built(signal) => Some(signal),
        };
        let mut stack = vec![root];
        while let Some(&net) = stack.last() {
            let Driver::Gate(gate, is_open) = &mut self.drivers[net as usize] else {
                stack.pop();
                continue;
            };
            *is_open = true;
            let Formula { function, inputs, .. } = gate.clone();
            match inputs.iter().find(|&&input| signal(&self.drivers, input).is_none()) {
                Some(&input) if matches!(self.drivers[input as usize], Driver::Gate(_, true)) => {
                    return Err("has a loop".into());
                }
                Some(&input) => stack.push(input),
                None => {
                    let fanins: Vec<Signal> =
                        inputs.iter().filter_map(|&net| signal(&self.drivers, net)).collect();
                    self.drivers[net as usize] =
                        Driver::Built(self.netlist.add_lut(CellId(0), function, &fanins));
                }
            }
        }
        Ok(signal(&self.drivers, root).unwrap_or(floating))
    }
}
