//! Some cells as a module of their own, to find what they cost and how long they take.

use super::bench::Bench;
use super::logic::known::stays_known;
use super::logic::whole::Whole;
use super::times::UNTIMED;
use crate::design::hierarchy::module::{Direction, Instance, Module, Net, Port};
use crate::design::hierarchy::wiring::Wiring;
use crate::netlist::Signal;
use crate::optimize::map::depth::Time;
use crate::timing::model::Load;
use crate::timing::view::{PathGroup, View};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub(super) struct Excerpt {
    module: Module,
    /// The net of the whole module for each of its own.
    nets: Vec<Net>,
    /// The fanouts that each of its ports has outside.
    fanouts: Vec<usize>,
}

/// What an excerpt comes to.
#[derive(Default)]
pub(super) struct Measure {
    pub cost: f64,
    /// When each net that leaves it arrives: at the other cells, or else at a flip-flop of its own.
    pub times: BTreeMap<(Net, bool), Time>,
    /// The same in the last view, from the chosen inputs alone.
    pub focused: BTreeMap<(Net, bool), f32>,
}

impl Excerpt {
    /// Of these `cells`. The nets among `outputs` leave it, each for so many fanouts.
    pub fn new<'a>(
        cells: impl Iterator<Item = &'a Instance>,
        outputs: &BTreeMap<Net, usize>,
    ) -> Self {
        let mut nets = vec![Net::ZERO, Net::ONE, Net::UNDEFINED];
        let mut numbers: FxHashMap<Net, Net> = nets.iter().map(|&net| (net, net)).collect();
        let mut own = |net: Net| {
            *numbers.entry(net).or_insert_with(|| {
                nets.push(net);
                Net(nets.len() as u32 - 1)
            })
        };
        let mut module = Module { instances: cells.cloned().collect(), ..Module::default() };
        let pins = module.instances.iter_mut().flat_map(|instance| &mut instance.pins);
        pins.for_each(|pin| pin.net = own(pin.net));
        let port = |direction, net| Port { name: "".into(), bit: 0, direction, net };
        module.ports.extend(outputs.keys().map(|&net| port(Direction::Output, own(net))));
        module.nets = nets.len() as u32;
        let mut is_driven = vec![false; nets.len()];
        let driven = module.instances.iter().flat_map(|instance| instance.wires(Direction::Output));
        driven.for_each(|net| is_driven[net.index()] = true);
        let inputs =
            (0..module.nets).map(Net).filter(|net| net.is_wire() && !is_driven[net.index()]);
        module.ports.extend(inputs.map(|net| port(Direction::Input, net)));
        Self { module, nets, fanouts: outputs.values().copied().collect() }
    }

    /// Its cost and its times in the module on `bench`, unless it has a loop. Its `focus` is some of its inputs.
    pub fn measure(&self, bench: &Bench, focus: &BTreeSet<Net>) -> Option<Measure> {
        let circuit = bench.terms.extractor.excerpt(&self.module, bench.circuit.family);
        let (netlist, library) = (&circuit.netlist, &circuit.library);
        let outer = |net: Net| self.nets.get(net.index()).copied().unwrap_or(Net::UNDEFINED);
        let ends = netlist.outputs().iter().zip(&circuit.output_nets).map(|(output, net)| {
            let element = circuit.element(output.signal).filter(|element| element.passes_through);
            let register =
                element.map(|element| (outer(self.module.pin(element.taps[0].0).net), true));
            let is_port =
                |net: &Net| self.module.ports[..self.fanouts.len()].iter().any(|it| it.net == *net);
            net.filter(is_port).map(|net| (outer(net), false)).or(register)
        });
        let ends = Vec::from_iter(ends);
        let (mut times, mut focused) = (BTreeMap::<(Net, bool), Time>::new(), BTreeMap::new());
        for (at, model) in bench.times.models.iter().enumerate() {
            let Some(model) = model else { continue };
            let mut view = View::plain(netlist, library, Arc::new(model.clone()));
            for (end, net) in view.outputs.iter_mut().zip(&circuit.output_nets) {
                let mut ports = self.module.ports.iter().zip(&self.fanouts);
                let fanouts = ports.find(|port| Some(port.0.net) == *net).map_or(0, |port| *port.1);
                end.load = Load { fanouts: fanouts as f32, ..end.load };
            }
            for is_focused in [false, true].into_iter().take(1 + usize::from(!focus.is_empty())) {
                let start = |input: &Signal| match outer(circuit.nets[input.index()]) {
                    net if is_focused && !focus.contains(&net) => UNTIMED,
                    net => [bench.times.arrival(net)[at]; 2],
                };
                let starts = netlist.inputs().iter().map(start).collect();
                view.path_groups.push(PathGroup { starts, required_times: Vec::new() });
            }
            let needs = view
                .time(netlist, library)
                .needs()
                .into_iter()
                .map(|it| it[0].max(it[1]).max(UNTIMED[0]));
            for (position, (end, need)) in ends.iter().cycle().zip(needs).enumerate() {
                match *end {
                    Some(end) if position < ends.len() => times.entry(end).or_default()[at] = need,
                    Some(end) => _ = focused.insert(end, need),
                    None => {}
                }
            }
        }
        circuit.looped.is_empty().then(|| Measure { cost: netlist.cost(library), times, focused })
    }

    /// Whether each net that leaves it is known wherever it is known in the module on `bench`.
    pub fn keeps_known(&self, bench: &Bench) -> bool {
        let Some(old) = bench.known() else { return true };
        let mut own =
            Whole::of_module(&self.module, &Wiring::new(&self.module), bench.circuit.catalog);
        let outer = |net: Net| self.nets.get(net.index()).copied().unwrap_or(Net::UNDEFINED);
        own.inputs.iter_mut().for_each(|net| *net = outer(*net));
        let new = old.carried(bench.whole(), &own);
        let registers = (0..self.module.instances.len() as u32)
            .filter_map(|index| bench.circuit.family?.data_pin(&self.module, index));
        let ports = self.module.ports[..self.fanouts.len()].iter().map(|port| port.net);
        ports.chain(registers.map(|pin| self.module.pin(pin).net)).all(|net| {
            own.signal(net)
                .is_some_and(|signal| stays_known(old.of(bench.signal(outer(net))), new.of(signal)))
        })
    }
}
