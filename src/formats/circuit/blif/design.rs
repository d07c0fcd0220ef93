//! A design as one flat model, followed by the declarations of its black boxes.

use super::model::{Instance, Model, OPEN_NET, Statement};
use super::write::SPELLING;
use crate::formats::circuit::names::{Names, constants_read};
use crate::formats::contents::design::Design;
use crate::netlist::{Netlist, Node, Signal};
use crate::truth::Truth;

/// A design, with the names that its models borrow.
pub struct Named<'a> {
    design: &'a Design,
    name: String,
    nets: Names,
    /// Those of the signals of its don't-cares.
    dont_care: Vec<String>,
    /// ABC refuses a file with both `.names` and `.gate`, so a mapped design that is not for Yosys has
    /// gates for its constants.
    pub has_constant_gates: bool,
}

impl<'a> Named<'a> {
    pub fn new(design: &'a Design) -> Self {
        let mut nets = Names::new(design, SPELLING);
        let nodes = design.dont_care.iter().flat_map(|network| network.nodes()).enumerate();
        let dont_care = Vec::from_iter(nodes.map(|(index, node)| match node {
            Node::Input(position) => nets[design.netlist.inputs()[*position as usize]].into(),
            _ => nets.invent(format!("dc{index}")),
        }));
        let name = SPELLING.clean(if design.name.is_empty() { "top" } else { &design.name });
        let has_constant_gates = design.mapped && !design.dialect.has_cover_constants;
        Self { design, name, nets, dont_care, has_constant_gates }
    }

    pub fn models(&self) -> Vec<Model<'_>> {
        let (Design { netlist, boundary, .. }, nets) = (self.design, &self.nets);
        let inputs = nets.of(&netlist.inputs()[..boundary.inputs.len()]);
        let mut top = Model::new(&self.name, inputs, nets.outputs.iter().map(String::as_str));
        self.add_boundary(&mut top);
        self.add_logic(&mut top);
        top.dont_care = self.design.dont_care.as_ref().map(|it| self.dont_care(it).into());
        let boxes = boundary.models.iter().map(|model| {
            let [inputs, outputs] =
                [&model.inputs, &model.outputs].map(|pins| pins.iter().map(String::as_str));
            Model { black_box: true, ..Model::new(&model.name, inputs, outputs) }
        });
        [top].into_iter().chain(boxes).collect()
    }

    /// Adds the latches and the boxes.
    fn add_boundary<'m>(&'m self, model: &mut Model<'m>) {
        let Design { netlist, boundary, dialect, .. } = self.design;
        let net = |position: usize| &self.nets[netlist.outputs()[position].signal];
        let values = &netlist.inputs()[boundary.inputs.len()..];
        for (at, ((latch, pins), &value)) in boundary.latch_pins().zip(values).enumerate() {
            model.add(Statement::Latch {
                next: net(pins.next),
                value: &self.nets[value],
                trigger: pins.trigger,
                clock: pins.clock.map(net),
                initial: latch.initial,
            });
            model.annotate(boundary.latch_annotations.get(&at).into_iter().flatten());
        }
        for (found, first) in boundary.box_pins() {
            let pins = found.pins.iter().zip(first..).map(|(pin, at)| (pin.into(), net(at)));
            let (kind, is_gate, pins) = (&found.kind, found.is_gate, pins.collect());
            model.add(Statement::Instance(Instance { kind, is_gate, pins }));
            model.annotate(&found.annotations);
        }
        if dialect.declares_open_net {
            model.add_logic(Truth::ZERO, Vec::new(), OPEN_NET);
        }
    }

    fn add_logic<'m>(&'m self, model: &mut Model<'m>) {
        let (Design { netlist, boundary, library, mapped, .. }, nets) = (self.design, &self.nets);
        for constant in constants_read(netlist, boundary.outputs.len()) {
            self.copy(model, constant, &nets[constant]);
        }
        for (signal, gate) in netlist.gates() {
            let (cell, fanins) = (&library[gate.cell], nets.of(&gate.fanins));
            if !mapped || cell.programmable {
                model.add_logic(gate.function, fanins, &nets[signal]);
            } else if gate.pin == 0 {
                let inputs = cell.inputs.iter().map(|pin| (&pin.name).into()).zip(fanins);
                let outputs = cell.outputs.iter().enumerate();
                let outputs = outputs.map(|(at, pin)| ((&pin.name).into(), &nets[signal.pin(at)]));
                let pins = inputs.chain(outputs).collect();
                model.add(Statement::Instance(Instance { kind: &cell.name, is_gate: true, pins }));
            }
        }
        nets.copies.iter().for_each(|(signal, name)| self.copy(model, *signal, name));
    }

    /// Drives `name` from `signal`. The wires of a mapped design should be made cells beforehand, by
    /// [`Design::buffer_ports`].
    fn copy<'m>(&'m self, model: &mut Model<'m>, signal: Signal, name: &'m str) {
        if !signal.is_constant() {
            model.add_logic(Truth::var(0), vec![&self.nets[signal]], name);
        } else if !self.has_constant_gates {
            model.add_logic(Truth::constant(signal == Signal::ONE), Vec::new(), name);
        } else {
            let (kind, pin) = match &self.design.constant_cells[signal.index()] {
                Some((cell, pin)) => (&**cell, &**pin),
                None => (["_const0_", "_const1_"][signal.index()], "z"),
            };
            let pins = vec![(pin.into(), name)];
            model.add(Statement::Instance(Instance { kind, is_gate: true, pins }));
        }
    }

    fn dont_care(&self, network: &Netlist) -> Model<'_> {
        let net = |signal: Signal| &*self.dont_care[signal.index()];
        let inputs = self.nets.of(self.design.netlist.inputs());
        // An output that repeats another port has no name of its own to drive.
        let mut seen = rustc_hash::FxHashSet::from_iter(inputs.iter().copied());
        let outputs = self.nets.outputs.iter().zip(network.outputs());
        let outputs = Vec::from_iter(outputs.filter(|(name, _)| seen.insert(name)));
        let mut model = Model::new("", inputs, outputs.iter().map(|found| &**found.0));
        for constant in constants_read(network, 0) {
            model.add_logic(Truth::constant(constant == Signal::ONE), Vec::new(), net(constant));
        }
        for (signal, gate) in network.gates() {
            let fanins = gate.fanins.iter().copied().map(net).collect();
            model.add_logic(gate.function, fanins, net(signal));
        }
        for (name, output) in outputs {
            model.add_logic(Truth::var(0), vec![net(output.signal)], name);
        }
        model
    }
}
