//! From an engine's netlist to the changes that a module needs.
//!
//! A net of the module goes only to a signal that has the function it had: to the output that
//! stands for it, else to the signal that has it as origin, else to the fanin of a fixed instance
//! that read it. So no wire changes its meaning, and as many as possible keep it.

use super::circuit::Circuit;
use super::element::Element;
use super::gates;
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::{Direction, Net};
use crate::netlist::{Gate, Netlist, Node, Signal};
use crate::truth::Truth;
use crate::{Error, Result};
use std::collections::BTreeSet;

impl Circuit<'_> {
    /// The changes that make the module's logic `result`, a netlist over the circuit's library
    /// with the same ports. `origins` is as in [`Outcome`](crate::optimize::run::Outcome), or empty
    /// if no signal has one and no instance is fixed.
    ///
    /// # Errors
    /// [`Error::Internal`] if `result` breaks the rules of an instance, or the check finds that the
    /// changes would make the module anything else.
    pub fn edit(&self, result: &Netlist, origins: &[Option<Signal>]) -> Result<Edit> {
        let mut writer = Writer::new(self, result, origins);
        writer.find_survivors()?;
        writer.share_out_nets();
        writer.add_instances()?;
        writer.move_pins();
        let edit = writer.finish();
        #[cfg(test)]
        let edit = super::tests::strike(edit);
        self.expect(result, origins, &edit).check(&self.module.changed_by(&edit), self.catalog)?;
        Ok(edit)
    }
}

struct Writer<'a> {
    circuit: &'a Circuit<'a>,
    result: &'a Netlist,
    /// This and the next two are by signal of `result`.
    origins: Vec<Option<Signal>>,
    /// The signal itself, or the one that it passes on if it needs no cell.
    carriers: Vec<Signal>,
    nets: Vec<Option<Net>>,
    /// The instances of `result` that the module has already, though perhaps on other nets.
    survivors: Vec<(Signal, &'a Gate, &'a Element)>,
    /// The signal that each of the module's nets will carry.
    claims: Vec<Option<Signal>>,
    next_net: u32,
    changes: Edit,
}

impl<'a> Writer<'a> {
    fn new(circuit: &'a Circuit, result: &'a Netlist, origins: &[Option<Signal>]) -> Self {
        let signals = result.nodes().len();
        let mut origins = origins.to_vec();
        origins.resize(signals, None);
        origins[..2].copy_from_slice(&[Some(Signal::ZERO), Some(Signal::ONE)]);
        for (new, old) in result.inputs().iter().zip(circuit.netlist.inputs()) {
            origins[new.index()] = Some(*old);
        }
        Self {
            circuit,
            result,
            origins,
            carriers: (0..signals as u32).map(Signal).collect(),
            nets: vec![None; signals],
            survivors: Vec::new(),
            claims: vec![None; circuit.module.nets as usize],
            next_net: circuit.module.nets,
            changes: Vec::new(),
        }
    }

    fn outputs(&self, first: Signal, gate: &Gate) -> impl Iterator<Item = Signal> + use<> {
        (0..self.circuit.library[gate.cell].outputs.len()).map(move |pin| first.pin(pin))
    }

    /// The module's net that `signal` had, if it had one.
    fn old_net(&self, signal: Signal) -> Option<Net> {
        let net = self.circuit.nets[self.origins[signal.index()]?.index()];
        (net.0 < self.circuit.module.nets).then_some(net)
    }

    fn find_survivors(&mut self) -> Result<()> {
        let mut read = vec![false; self.nets.len()];
        let fanins = self.result.instances().flat_map(|(_, gate)| gate.fanins.iter().copied());
        let outputs = self.result.outputs().iter().map(|output| output.signal);
        fanins.chain(outputs).for_each(|signal| read[signal.index()] = true);
        let mut survives = vec![false; read.len()];
        for (signal, gate) in self.result.instances() {
            let Some(origin) = self.origins[signal.index()] else { continue };
            let (Some(element), Some(old)) =
                (self.circuit.element(origin), self.circuit.netlist[origin].gate())
            else {
                continue;
            };
            let same = (gate.cell, gate.function) == (old.cell, old.function)
                && gate.fanins.len() == old.fanins.len()
                && !element.instances.is_empty()
                && (self.outputs(signal, gate).zip(&element.outputs))
                    .all(|(output, net)| net.0 < self.circuit.module.nets || !read[output.index()]);
            if element.rules.fixed || same {
                self.survivors.push((signal, gate, element));
                survives[signal.index()] = true;
            }
            if let (true, &[fed]) = (element.passes_through, &gate.fanins[..])
                && !survives[fed.index()]
            {
                self.carriers[fed.index()] = self.passed_on(fed).unwrap_or(fed);
            }
        }
        let fixed = self.circuit.elements.iter().filter(|(_, element)| element.rules.fixed);
        if self.survivors.iter().filter(|(.., element)| element.rules.fixed).count()
            != fixed.count()
        {
            return Err(Error::Internal("the result lacks a cell that has to stay".into()));
        }
        Ok(())
    }

    /// What `signal` equals, if it is a private LUT that is a mere buffer or constant.
    fn passed_on(&self, signal: Signal) -> Option<Signal> {
        let gate = self.result[signal].gate().filter(|g| g.rules.private && g.rules.pinned == 0)?;
        let constants = [(Truth::ZERO, Signal::ZERO), (Truth::ONE, Signal::ONE)];
        let mut choices =
            gate.fanins.iter().enumerate().map(|(at, &fanin)| (Truth::var(at), fanin));
        let equal = |choice: &(Truth, Signal)| choice.0 == gate.function;
        constants.into_iter().find(equal).or_else(|| choices.find(equal)).map(|choice| choice.1)
    }

    /// Gives `net` to `signal`, unless another has it.
    fn claim(&mut self, net: Net, signal: Signal) {
        let signal = self.carriers[signal.index()];
        if self.claims[net.index()].is_none() {
            self.claims[net.index()] = Some(signal);
            let is_own = self.old_net(signal).is_none_or(|old| old == net);
            if is_own && self.nets[signal.index()].is_none() {
                self.nets[signal.index()] = Some(net);
            }
        }
    }

    fn share_out_nets(&mut self) {
        let signals = || (0..).map(Signal).zip(self.result.nodes());
        let given = |node: &Node| node.gate().is_none_or(|gate| gate.rules.fixed);
        let (given, free): (Vec<_>, Vec<_>) = signals().partition(|(_, node)| given(node));
        let claim_old = |writer: &mut Self, signals: Vec<(Signal, &Node)>| {
            for (signal, _) in signals {
                writer.old_net(signal).inspect(|&net| writer.claim(net, signal));
            }
        };
        claim_old(self, given);
        for (output, net) in self.result.outputs().iter().zip(&self.circuit.output_nets) {
            net.inspect(|&net| self.claim(net, output.signal));
        }
        claim_old(self, free);
        for (_, gate, element) in self.survivors.clone().into_iter().filter(|s| s.2.rules.fixed) {
            for &(pin, position) in &element.taps {
                self.claim(self.circuit.module.pin(pin).net, gate.fanins[usize::from(position)]);
            }
        }
    }

    /// The net that `signal` is driven onto.
    fn net(&mut self, signal: Signal) -> Net {
        *self.nets[self.carriers[signal.index()].index()].get_or_insert_with(|| {
            self.next_net += 1;
            Net(self.next_net - 1)
        })
    }

    /// For each signal, an old instance near it: its origin's, its net's, or else a fanout's.
    fn ancestors(&self) -> Vec<Option<u32>> {
        let mut drivers = vec![None; self.claims.len()];
        for (_, element) in &self.circuit.elements {
            for net in element.outputs.iter().filter(|net| net.0 < self.circuit.module.nets) {
                drivers[net.index()] = element.instances.first().copied();
            }
        }
        let mut ancestors = vec![None; self.nets.len()];
        for (driver, claim) in drivers.into_iter().zip(&self.claims) {
            claim
                .inspect(|signal| ancestors[signal.index()] = ancestors[signal.index()].or(driver));
        }
        for (signal, gate) in self.result.gates().rev() {
            let first = Signal(signal.0 - u32::from(gate.pin));
            for fanin in gate.fanins.iter().chain([&first]) {
                ancestors[fanin.index()] = ancestors[fanin.index()].or(ancestors[signal.index()]);
            }
        }
        ancestors
    }

    fn add_instances(&mut self) -> Result<()> {
        let (circuit, ancestors) = (self.circuit, self.ancestors());
        if let Some(family) = circuit.family {
            family.check([&circuit.netlist, self.result], &circuit.library)?;
        }
        let survivors: Vec<Signal> = self.survivors.iter().map(|survivor| survivor.0).collect();
        let mut types = BTreeSet::new();
        for (signal, gate) in self.result.instances() {
            if survivors.binary_search(&signal).is_ok() || self.carriers[signal.index()] != signal {
                continue;
            }
            let cell = &circuit.library[gate.cell];
            let fanins: Vec<Net> = gate.fanins.iter().map(|&fanin| self.net(fanin)).collect();
            let outputs: Vec<Net> = self.outputs(signal, gate).map(|out| self.net(out)).collect();
            let instances = circuit.write(gate, [&fanins, &outputs], &mut self.next_net);
            if circuit.defines_types && !cell.name.starts_with('$') && types.insert(gate.cell) {
                self.changes.push(Change::Define(gates::model(cell)));
            }
            let heir_of = ancestors[signal.index()];
            let added = instances.into_iter().map(|instance| Change::Add { instance, heir_of });
            self.changes.extend(added);
        }
        Ok(())
    }

    /// Moves those pins of the survivors whose nets no longer carry the right signal.
    fn move_pins(&mut self) {
        let module = self.circuit.module;
        for (first, gate, element) in self.survivors.clone() {
            for &(pin, position) in &element.taps {
                let signal = self.carriers[gate.fanins[usize::from(position)].index()];
                if self.claims[module.pin(pin).net.index()] != Some(signal) {
                    let net = self.net(signal);
                    self.changes.push(Change::Move(pin, net));
                }
            }
            let Some(&root) = element.instances.first() else { continue };
            for (at, pin) in module.pins(root).filter(|p| p.1.direction == Direction::Output) {
                let position = element.outputs.iter().position(|&net| net == pin.net);
                let net = position.map_or(pin.net, |position| self.net(first.pin(position)));
                self.changes.extend((net != pin.net).then_some(Change::Move(at, net)));
            }
        }
    }

    fn finish(mut self) -> Edit {
        let module = self.circuit.module;
        for net in (0..module.nets).map(Net) {
            let source = self.claims[net.index()].map(|signal| self.net(signal));
            let source = source.filter(|&source| source != net);
            self.changes.extend(source.map(|source| Change::Connect { net, source }));
        }
        if let Some(family) = self.circuit.family {
            family.drive_constants(&mut self.changes, &mut self.next_net);
        }
        let mut goes = vec![false; module.instances.len()];
        let instances = self.circuit.elements.iter().flat_map(|(_, element)| &element.instances);
        instances.for_each(|&instance| goes[instance as usize] = true);
        let instances = self.survivors.iter().flat_map(|(.., element)| &element.instances);
        instances.for_each(|&instance| goes[instance as usize] = false);
        for instance in (0..).zip(goes).filter_map(|(instance, goes)| goes.then_some(instance)) {
            self.changes.push(Change::Remove(instance));
            let outputs = module.pins(instance).filter(|p| p.1.direction == Direction::Output);
            let lost = outputs.map(|p| p.1.net).filter(|net| self.claims[net.index()].is_none());
            self.changes.extend(lost.map(Change::Drop));
        }
        self.changes
    }
}
