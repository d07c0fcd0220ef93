//! One design of a pair, without its hierarchy: its logic, its boxes, and the keys that match them.

use crate::design::cells::behaviour::Formula;
use crate::design::hierarchy::flat::{Flat, Owner};
use crate::design::hierarchy::module::{Direction, Instance};
use crate::design::hierarchy::wiring::{Driver, Wiring};
use crate::design::logic::check::Logic;
use crate::design::logic::extractor::Extractor;
use crate::netlist::Signal;
use crate::truth::Truth;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Side<'a> {
    pub flat: Flat<'a>,
    /// By module and instance.
    is_logic: Vec<Vec<bool>>,
    /// The gates of the tie cells, which are logic here, though the search leaves them alone.
    ties: Vec<Formula>,
    pub boxes: Vec<Owner>,
    /// The boxes that are one gate, on a loop or on a net that has another driver.
    pub gates: FxHashMap<Owner, Formula>,
    pub first_values: FxHashMap<Owner, Vec<Option<bool>>>,
}

impl<'a> Side<'a> {
    /// A side that `is_cut` keeps its modules apart, and has as logic only what a search may change.
    pub fn new(extractor: &'a Extractor, is_cut: bool) -> Self {
        let Extractor { design, catalog, .. } = extractor;
        let circuits = extractor.free_circuits();
        let is_logic = design.modules.iter().enumerate().map(|(at, module)| {
            let wiring = Wiring::new(module);
            let elements = circuits.get(at).into_iter().flat_map(|circuit| &circuit.elements);
            let free: Option<FxHashSet<u32>> =
                is_cut.then(|| elements.flat_map(|(_, found)| &found.instances).copied().collect());
            let is_logic = |index: u32| {
                let mut outputs =
                    module.pins(index).filter(|pin| pin.1.direction == Direction::Output);
                let instance = module.instance(index);
                (catalog.known(instance).is_some_and(|known| known.is_logic())
                    && free.as_ref().is_none_or(|free| free.contains(&index))
                    || catalog.is_spare(instance)
                    || catalog.vendors_tie(instance).is_some()
                    || !catalog.constants(instance).is_empty())
                    && outputs.all(|(at, pin)| wiring.driver(pin.net) == Driver::Pin(at))
                    && !circuits.get(at).is_some_and(|circuit| circuit.looped.contains(&index))
            };
            (0..module.instances.len() as u32).map(is_logic).collect()
        });
        let is_logic: Vec<Vec<bool>> = is_logic.collect();
        let flat = if is_cut { Flat::unexpanded } else { Flat::new }(design, catalog);
        let expanded: FxHashSet<Owner> =
            flat.scopes.iter().filter_map(|scope| scope.parent).collect();
        let (mut boxes, mut ties) = (Vec::new(), Vec::new());
        for (scope, found) in (0..).zip(&flat.scopes) {
            let instances = design.modules[found.module as usize].instances.iter();
            for (instance, _) in
                instances.zip(&is_logic[found.module as usize]).filter(|found| *found.1)
            {
                for (pin, value) in catalog.constants(instance) {
                    let (function, net) = (Truth::constant(*value), instance.net(pin));
                    let outputs = net.map(|net| flat.net(scope as usize, net));
                    ties.extend(outputs.map(|output| Formula {
                        function,
                        inputs: Default::default(),
                        output,
                    }));
                }
            }
            let others = (0..).zip(&is_logic[found.module as usize]).filter(|(_, is)| !**is);
            let owners = others.map(|(instance, _)| Owner { scope, instance });
            boxes.extend(owners.filter(|&owner| {
                !expanded.contains(&owner) && !flat.instance(owner).pins.is_empty()
            }));
        }
        let mut first_values: FxHashMap<Owner, Vec<_>> = FxHashMap::default();
        flat.registers
            .iter()
            .for_each(|(found, owner)| first_values.entry(*owner).or_default().push(found.initial));
        let gate = |&owner: &Owner| {
            let instance = flat.instance(owner);
            let known =
                catalog.known(instance).filter(|known| known.is_logic() && known.inner == 0)?;
            let [mut gate] = <[Formula; 1]>::try_from(Vec::from_iter(known.gates)).ok()?;
            gate.rename(|pin| flat.net(owner.scope as usize, instance.pins[pin as usize].net));
            Some((owner, gate))
        };
        let gates = boxes.iter().filter_map(gate).collect();
        Self { gates, flat, is_logic, ties, boxes, first_values }
    }

    /// The names of the instances around `scope`, each with a slash after it.
    fn path(&self, scope: u32) -> String {
        let parent = |scope: u32| self.flat.scopes[scope as usize].parent;
        let owners: Vec<Owner> =
            std::iter::successors(parent(scope), |owner| parent(owner.scope)).collect();
        owners.iter().rev().flat_map(|&owner| [&*self.flat.instance(owner).name, "/"]).collect()
    }

    pub fn label(&self, owner: Owner) -> String {
        let Instance { name, kind, .. } = self.flat.instance(owner);
        self.path(owner.scope) + if name.is_empty() { kind } else { name }
    }

    pub fn names(&self, boxes: &[Owner]) -> Vec<(String, Owner)> {
        let named = boxes.iter().filter(|&&owner| !self.flat.instance(owner).name.is_empty());
        named.map(|&owner| (self.label(owner), owner)).collect()
    }

    pub fn kinds(&self, boxes: &[Owner]) -> Vec<(String, Owner)> {
        let kind = |owner: Owner| match self.gates.get(&owner) {
            Some(gate) => format!("{:?}", gate.function),
            None => self.flat.instance(owner).kind.to_string(),
        };
        boxes.iter().map(|&owner| (kind(owner), owner)).collect()
    }

    pub fn driven_wires(&self, boxes: &[Owner]) -> Vec<(String, Owner)> {
        let mut drivers = FxHashMap::default();
        for &owner in boxes {
            let pins = self.flat.instance(owner).pins.iter();
            let outputs =
                pins.filter(|pin| pin.direction == Direction::Output && pin.net.is_wire());
            drivers
                .extend(outputs.map(|pin| (self.flat.net(owner.scope as usize, pin.net), owner)));
        }
        let mut keys = Vec::new();
        for (scope, found) in self.flat.scopes.iter().enumerate().filter(|_| !drivers.is_empty()) {
            for wire in &self.flat.design.modules[found.module as usize].wires {
                let Some(&owner) = drivers.get(&self.flat.net(scope, wire.net)) else { continue };
                // BLIF has the index in the name, and flattening leaves a dot between levels.
                let index = if wire.name.ends_with(']') {
                    String::new()
                } else {
                    format!("[{}]", wire.index)
                };
                keys.push((
                    format!("{}{}{index}", self.path(scope as u32).replace('/', "."), wire.name),
                    owner,
                ));
            }
        }
        keys
    }

    /// The ports of the top modules, each with the direction of a pin that would do its job.
    pub fn ports(&self, labels: &[Vec<String>]) -> Vec<(String, u32, Direction)> {
        let tops =
            || self.flat.scopes.iter().enumerate().filter(|(_, scope)| scope.parent.is_none());
        let mut ports = Vec::new();
        for (scope, found) in tops() {
            let module = &self.flat.design.modules[found.module as usize];
            let prefix =
                if tops().nth(1).is_some() { format!("{}/", module.name) } else { String::new() };
            for (port, label) in
                module.ports.iter().zip(labels.get(found.module as usize).into_iter().flatten())
            {
                let direction = match port.direction {
                    Direction::Input => Direction::Output,
                    Direction::Output => Direction::Input,
                    both => both,
                };
                ports.push((format!("{prefix}{label}"), self.flat.net(scope, port.net), direction));
            }
        }
        ports
    }

    fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let gates = self.flat.gates.iter().filter(|(_, owner)| {
            let (module, instance) = self.flat.place(*owner);
            self.is_logic[module][instance]
        });
        gates.map(|(gate, _)| gate).chain(&self.ties)
    }

    pub fn nets_of_logic(&self) -> FxHashSet<u32> {
        self.formulas().map(|gate| gate.output).collect()
    }

    /// The flat nets on the ports, on the inputs of the logic, and on the pins of the boxes that `count`.
    pub fn nets_read(&self, count: impl Fn(Owner) -> bool) -> FxHashSet<u32> {
        let pins = self.boxes.iter().filter(|&&owner| count(owner)).flat_map(|&owner| {
            self.flat
                .instance(owner)
                .pins
                .iter()
                .map(move |pin| self.flat.net(owner.scope as usize, pin.net))
        });
        let ports = self.flat.ports(Direction::Input).map(|port| port.0);
        self.formulas()
            .flat_map(|gate| gate.inputs.iter().copied())
            .chain(ports)
            .chain(pins)
            .collect()
    }

    /// Its gates, with an input for each of these flat nets, and the signal for the nets that nothing drives.
    pub fn logic(&self, inputs: &[Option<u32>]) -> Result<(Logic, Signal), String> {
        let (mut logic, floating) = Logic::new(self.flat.len() as u32, std::iter::empty())?;
        self.formulas().try_for_each(|gate| logic.add_gate(gate.clone()))?;
        for &net in inputs {
            let input = logic.netlist.add_input();
            logic.offer(net, input);
        }
        Ok((logic, floating))
    }
}
