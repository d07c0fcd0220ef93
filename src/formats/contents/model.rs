//! A file's contents as a module, so that files and hosts share one model of a design.

use super::boundary::{BlackBox, Boundary, Initial, LatchPins, Trigger};
use super::design::Design;
use crate::design::hierarchy::module::{Direction, Instance, Module, Net, Pin, PinRef, Port, Wire};
use crate::design::hierarchy::names::split_index;
use crate::design::hierarchy::tree::Hierarchy;
use crate::design::logic::circuit::Circuit;
use crate::design::logic::extractor::{Choice, Extractor};
use crate::design::logic::frame::{End, Frame};
use crate::design::logic::gates;
use crate::formats::contents::annotation::{Annotation, Keyword};
use crate::formats::library::basis;
use crate::library::{Library, Technology};
use crate::netlist::{Gate, Signal};

/// A design as a hierarchy of one module.
pub(crate) struct Model {
    pub extractor: Extractor,
    /// The net of each input of the design's netlist, and where each of its outputs goes.
    sources: Vec<Net>,
    ends: Vec<End>,
}

fn net(signal: Signal) -> Net {
    Net(signal.0 + u32::from(!signal.is_constant()))
}

/// A name such as `data[3]` as its port and its bit.
fn split(name: &str) -> (&str, u32) {
    split_index(name).unwrap_or((name, 0))
}

impl Model {
    /// The model of `design`, whose boxes may be cells of `technology`. The gates that `stays`
    /// picks are kept as they are.
    pub fn new(design: &Design, technology: &Technology, stays: fn(&Gate) -> bool) -> Self {
        let Design { netlist, boundary, library, .. } = design;
        let sources: Vec<Net> = netlist.inputs().iter().copied().map(net).collect();
        let mut ends: Vec<End> =
            netlist.outputs().iter().map(|output| (net(output.signal), None)).collect();
        let nets = netlist.nodes().len() as u32 + 1;
        let mut module = Module { name: design.name.clone(), nets, ..Module::default() };
        let inputs = (0..boundary.inputs.len())
            .map(|at| (boundary.input_label(at), Direction::Input, sources[at]));
        let outputs = (0..boundary.outputs.len())
            .map(|at| (boundary.output_label(at), Direction::Output, ends[at].0));
        module.ports.extend(inputs.chain(outputs).map(|(name, direction, net)| {
            let (name, bit) = split(&name);
            Port { name: name.into(), bit, direction, net }
        }));
        for (at, &net) in sources.iter().enumerate() {
            let name = boundary.input_label(at);
            let (name, index) = split(&name);
            module.wires.push(Wire { name: name.into(), index: index as i32, net });
        }
        add_latches(&mut module, boundary, &sources, &mut ends);
        for (found, first) in boundary.box_pins() {
            let ends = &mut ends[first..][..found.pins.len()];
            add_box(&mut module, found, boundary, ends);
        }
        for (first, gate) in netlist.instances() {
            let cell = &library[gate.cell];
            let fanins: Vec<Net> = gate.fanins.iter().copied().map(net).collect();
            let outputs: Vec<Net> =
                (0..cell.outputs.len()).map(|pin| net(first.pin(pin))).collect();
            module.instances.push(Instance {
                keep: stays(gate),
                ..gates::write(cell, gate.function, &fanins, &outputs)
            });
        }
        let choice = Choice {
            named: Some(Technology { library: library.clone(), ..technology.clone() }),
            lut_width: None,
            family: None,
            defines_types: false,
            gates: basis::yosys_cells(),
            usual_gates: Library::default(),
            restrict: Box::new(|_| {}),
        };
        let mut hierarchy = Hierarchy::new(vec![module], Vec::new());
        hierarchy.declared.extend(boundary.models.iter().map(|model| model.name.clone()));
        Self { extractor: Extractor::new(hierarchy, choice), sources, ends }
    }

    /// The frame that makes the design's netlist of the module's `circuit` again.
    pub fn frame(&self, circuit: &Circuit) -> Frame {
        let source = |net: Net| match self.sources.binary_search(&net) {
            Ok(at) => Signal(2 + at as u32),
            Err(_) => Signal::constant(net == Net::ONE),
        };
        Frame::new(circuit, self.sources.len(), source, &self.ends)
    }
}

fn add_latches(module: &mut Module, boundary: &Boundary, sources: &[Net], ends: &mut [End]) {
    let mut implied_clock = None;
    let latches = boundary.latch_pins().zip(&sources[boundary.inputs.len()..]);
    for (position, ((latch, pins), &value)) in latches.enumerate() {
        let LatchPins { next, clock, .. } = pins;
        let (kind, control) = match pins.when() {
            Trigger::Rising | Trigger::Falling if clock.is_none() => ("$_FF_", ""),
            Trigger::Rising => ("$_DFF_P_", "C"),
            Trigger::Falling => ("$_DFF_N_", "C"),
            Trigger::High | Trigger::Asynchronous => ("$_DLATCH_P_", "E"),
            Trigger::Low => ("$_DLATCH_N_", "E"),
        };
        let mut instance = Instance { name: latch.name.as_str().into(), ..Instance::new(kind) };
        for (name, at) in [("D", next)].into_iter().chain(clock.map(|at| (control, at))) {
            ends[at].1 = Some(PinRef {
                instance: module.instances.len() as u32,
                pin: instance.pins.len() as u32,
            });
            instance.connect(name, Direction::Input, ends[at].0);
        }
        if clock.is_none() && control == "E" {
            let open = match pins.when() {
                Trigger::Asynchronous => Net::ONE,
                _ => *implied_clock.get_or_insert_with(|| add_clock(module)),
            };
            instance.connect(control, Direction::Input, open);
        }
        instance.connect("Q", Direction::Output, value);
        let annotations = boundary.latch_annotations.get(&position);
        add_annotated(module, instance, annotations.map_or(&[], Vec::as_slice));
        if let Initial::Zero | Initial::One = latch.initial {
            module.initial.push((value, latch.initial == Initial::One));
        }
    }
}

/// Adds a port for the implied clock, which a transparent latch needs a net for.
fn add_clock(module: &mut Module) -> Net {
    let net = Net(module.nets);
    module.nets += 1;
    module.ports.push(Port { name: "NIL".into(), bit: 0, direction: Direction::Input, net });
    net
}

fn add_box(module: &mut Module, found: &BlackBox, boundary: &Boundary, ends: &mut [End]) {
    let mut instance = Instance { is_box: true, ..Instance::new(found.kind.as_str()) };
    let model = boundary.models.iter().find(|model| model.name == found.kind);
    let mut order: Vec<usize> = (0..ends.len()).collect();
    order.sort_by_key(|&at| split(&found.pins[at]));
    for at in order {
        let ((name, bit), net) = (split(&found.pins[at]), ends[at].0);
        let direction = match model
            .map(|m| [&m.inputs, &m.outputs].map(|pins| pins.contains(&found.pins[at])))
        {
            Some([true, true]) => Direction::Inout,
            Some([true, false]) => Direction::Input,
            Some([false, true]) => Direction::Output,
            _ => Direction::Unknown,
        };
        ends[at].1 = Some(PinRef {
            instance: module.instances.len() as u32,
            pin: instance.pins.len() as u32,
        });
        instance.pins.push(Pin { name: name.into(), bit, direction, net });
    }
    add_annotated(module, instance, &found.annotations);
}

/// Adds `instance`, with what the `lines` after it say.
fn add_annotated(module: &mut Module, mut instance: Instance, lines: &[String]) {
    let annotations = lines.iter().filter_map(|line| Annotation::parse(line));
    for Annotation { keyword, name, value } in annotations {
        match keyword {
            Keyword::Name => instance.name = name.into(),
            Keyword::Parameter => instance.parameters.push((name.into(), value.into())),
            Keyword::Attribute if name.eq_ignore_ascii_case("ASYNC_REG") => {
                module.synchronized.extend(instance.net("Q"));
            }
            Keyword::Attribute => {}
        }
    }
    module.instances.push(instance);
}
