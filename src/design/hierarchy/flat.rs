//! The whole design with its hierarchy dissolved, for the questions that no module can answer alone.

use super::module::{Direction, Instance, Net, Pin, Port};
use super::order;
use super::tree::{Hierarchy, MOST_NETS};
use super::wiring::Wiring;
use crate::design::cells::behaviour::{
    Behaviour, ClockGate, Formula, Path, Register, Store, Trigger, Tristate,
};
use crate::design::cells::catalog::Catalog;
use rustc_hash::FxHashMap;

/// One instance of a module.
pub(crate) struct Scope {
    pub module: u32,
    /// The instance that it is in another scope, unless it is a top module.
    pub parent: Option<Owner>,
    /// Where its nets start among those of all scopes.
    base: u32,
}

/// An instance in a scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Owner {
    pub scope: u32,
    pub instance: u32,
}

/// What all cells do, over *flat nets* in the place of pins. Flat nets 0, 1 and 2 are the constants.
/// Everything is listed in an order that follows from the structure, not from names.
pub(crate) struct Flat<'a> {
    pub design: &'a Hierarchy,
    most_nets: usize,
    pub scopes: Vec<Scope>,
    /// For each net of each scope, and each signal inside a cell, its flat net.
    nets: Vec<u32>,
    pub gates: Vec<(Formula, Owner)>,
    pub paths: Vec<(Path, Owner)>,
    pub tristates: Vec<Tristate>,
    pub clock_gates: Vec<ClockGate>,
    pub registers: Vec<(Register, Owner)>,
    pub stores: Vec<(Store, Owner)>,
    pub triggers: Vec<(u32, Trigger, Owner)>,
}

impl<'a> Flat<'a> {
    /// In a `design` that is not [`flattenable`](Hierarchy::flattenable), the instances past the
    /// limit count as boxes.
    pub fn new(design: &'a Hierarchy, catalog: &Catalog) -> Self {
        Self::within(MOST_NETS, design, catalog)
    }

    /// With every module as a top, and every instance of one as a box.
    pub fn unexpanded(design: &'a Hierarchy, catalog: &Catalog) -> Self {
        Self::within(0, design, catalog)
    }

    fn within(most_nets: usize, design: &'a Hierarchy, catalog: &Catalog) -> Self {
        let mut flat = Self {
            design,
            most_nets,
            scopes: Vec::new(),
            nets: vec![0, 1, 2],
            gates: Vec::new(),
            paths: Vec::new(),
            tristates: Vec::new(),
            clock_gates: Vec::new(),
            registers: Vec::new(),
            stores: Vec::new(),
            triggers: Vec::new(),
        };
        let mut orders: Vec<Option<Vec<u32>>> = vec![None; design.modules.len()];
        let is_top = |&at: &usize| !design.is_instantiated(at) && !design.modules[at].is_opaque;
        let tops = (0..design.modules.len()).filter(is_top);
        // A module that no top reaches is a top itself.
        for top in tops.chain(0..design.selected().len()) {
            let mut next = flat.scopes.len();
            if orders[top].is_none() {
                flat.add_scope(top as u32, None);
            }
            while let Some(scope) = flat.scopes.get(next) {
                let module = &design.modules[scope.module as usize];
                let order = orders[scope.module as usize]
                    .get_or_insert_with(|| order::canonical(module, &Wiring::new(module)));
                for &instance in order.iter() {
                    flat.add_instance(Owner { scope: next as u32, instance }, catalog);
                }
                next += 1;
            }
        }
        flat.resolve();
        flat
    }

    /// Every flat net is below this.
    pub fn len(&self) -> usize {
        self.nets.len()
    }

    /// The flat net of a scope's `net`.
    pub fn net(&self, scope: usize, net: Net) -> u32 {
        self.nets[self.slot(scope as u32, net) as usize]
    }

    /// A scope and one of its nets that is the flat `net`, unless that is inside a cell.
    pub fn locate(&self, net: u32) -> Option<(u32, Net)> {
        let scope = self.scopes.partition_point(|scope| scope.base <= net).checked_sub(1)?;
        let Scope { module, base, .. } = self.scopes[scope];
        (net - base < self.design.modules[module as usize].nets)
            .then_some((scope as u32, Net(net - base)))
    }

    /// The module and the position of `owner`.
    pub fn place(&self, owner: Owner) -> (usize, usize) {
        (self.scopes[owner.scope as usize].module as usize, owner.instance as usize)
    }

    pub fn instance(&self, owner: Owner) -> &'a Instance {
        let (module, instance) = self.place(owner);
        &self.design.modules[module].instances[instance]
    }

    /// The cell that drives each flat net that `is_wanted`, if one does.
    pub fn drivers(&self, is_wanted: impl Fn(u32) -> bool) -> FxHashMap<u32, Owner> {
        let paths = self.paths.iter().flat_map(|it| it.0.to.iter().map(|&net| (net, it.1)));
        let stores = self.stores.iter().flat_map(|it| it.0.drives.iter().map(|&net| (net, it.1)));
        let registers = self.registers.iter().map(|it| (it.0.next.output, it.1));
        let gates = self.gates.iter().map(|it| (it.0.output, it.1));
        paths.chain(stores).chain(registers).chain(gates).filter(|it| is_wanted(it.0)).collect()
    }

    /// The flat nets of the ports of the top modules that are not `excluded`, each with its name.
    pub fn ports(&self, excluded: Direction) -> impl Iterator<Item = (u32, &'a Port)> {
        let tops = self.scopes.iter().enumerate().filter(|(_, scope)| scope.parent.is_none());
        tops.flat_map(move |(index, scope)| {
            let ports = self.design.modules[scope.module as usize].ports.iter();
            ports
                .filter(move |port| port.direction != excluded)
                .map(move |port| (self.net(index, port.net), port))
        })
    }

    fn slot(&self, scope: u32, net: Net) -> u32 {
        if net.is_wire() { self.scopes[scope as usize].base + net.0 } else { net.0 }
    }

    fn grow(&mut self, count: u32) -> u32 {
        let first = self.nets.len() as u32;
        self.nets.extend(first..first + count);
        first
    }

    fn add_scope(&mut self, module: u32, parent: Option<Owner>) -> u32 {
        let base = self.grow(self.design.modules[module as usize].nets);
        self.scopes.push(Scope { module, parent, base });
        self.scopes.len() as u32 - 1
    }

    fn root(&mut self, mut slot: u32) -> u32 {
        while self.nets[slot as usize] != slot {
            self.nets[slot as usize] = self.nets[self.nets[slot as usize] as usize];
            slot = self.nets[slot as usize];
        }
        slot
    }

    fn add_instance(&mut self, owner: Owner, catalog: &Catalog) {
        let instance = self.instance(owner);
        match catalog.known(instance) {
            Some(behaviour) => self.add_leaf(owner, behaviour),
            None if self.expand(owner).is_some() => {}
            None => self.add_leaf(owner, catalog.behaviour(instance)),
        }
    }

    /// Makes `owner` a scope, if it is an instance of a module whose inside is known.
    fn expand(&mut self, owner: Owner) -> Option<()> {
        let instance = self.instance(owner);
        let index = self.design.type_of(instance).filter(|_| instance.parameters.is_empty())?;
        let module = &self.design.modules[index as usize];
        let mut around =
            std::iter::successors(Some(owner), |inner| self.scopes[inner.scope as usize].parent);
        let is_recursive = around.any(|outer| self.scopes[outer.scope as usize].module == index);
        if module.is_opaque
            || is_recursive
            || self.nets.len() + module.nets as usize > self.most_nets
        {
            return None;
        }
        let ports: FxHashMap<_, _> =
            module.ports.iter().map(|port| ((&*port.name, port.bit), port)).collect();
        let ports = instance.pins.iter().map(|pin| ports.get(&(&*pin.name, pin.bit)).copied());
        let ports = ports.collect::<Option<Vec<_>>>()?;
        let scope = self.add_scope(index, Some(owner));
        for (pin, port) in instance.pins.iter().zip(ports) {
            let [a, b] = [self.slot(owner.scope, pin.net), self.slot(scope, port.net)]
                .map(|slot| self.root(slot));
            if (pin.net.is_wire() || port.direction == Direction::Input) && Net(a.max(b)).is_wire()
            {
                self.nets[a.max(b) as usize] = a.min(b);
            }
        }
        Some(())
    }

    fn add_leaf(&mut self, owner: Owner, mut behaviour: Behaviour) {
        let (pins, inner) = (&self.instance(owner).pins, self.grow(behaviour.inner));
        behaviour.rename(|pin| match pins.get(pin as usize) {
            Some(pin) => self.slot(owner.scope, pin.net),
            None => inner + pin - pins.len() as u32,
        });
        self.gates.extend(behaviour.gates.into_iter().map(|gate| (gate, owner)));
        self.paths.extend(behaviour.paths.into_iter().map(|path| (path, owner)));
        self.tristates.extend(behaviour.tristates);
        self.clock_gates.extend(behaviour.clock_gates);
        self.registers.extend(behaviour.registers.into_iter().map(|register| (register, owner)));
        self.stores.extend(behaviour.stores.into_iter().map(|store| (store, owner)));
        self.triggers
            .extend(behaviour.triggers.into_iter().map(|(net, trigger)| (net, trigger, owner)));
    }

    /// Replaces each scope's net by its flat net, and gives the registers their first values.
    fn resolve(&mut self) {
        (0..self.nets.len()).for_each(|slot| self.nets[slot] = self.root(slot as u32));
        let nets = &self.nets;
        let net = |slot: u32| nets[slot as usize];
        self.gates.iter_mut().for_each(|(gate, _)| gate.rename(net));
        self.paths.iter_mut().for_each(|(path, _)| path.rename(net));
        self.tristates.iter_mut().for_each(|tristate| tristate.rename(net));
        self.clock_gates.iter_mut().for_each(|gate| gate.rename(net));
        self.registers.iter_mut().for_each(|(register, _)| register.rename(net));
        self.stores.iter_mut().for_each(|(store, _)| store.rename(net));
        self.triggers.iter_mut().for_each(|trigger| trigger.0 = net(trigger.0));

        // Nothing drives a constant. A pin that may or may not drive does so only if nothing else does.
        self.gates.retain(|(gate, _)| Net(gate.output).is_wire());
        self.registers.retain(|(register, _)| Net(register.next.output).is_wire());
        let mut is_driven = vec![false; self.len()];
        let formulas =
            self.gates.iter().map(|gate| &gate.0).chain(self.registers.iter().map(|r| &r.0.next));
        let inputs =
            self.ports(Direction::Output).filter(|(_, port)| port.direction == Direction::Input);
        let driven =
            formulas.map(|formula| formula.output).chain(inputs.map(|port| port.0)).chain(0..3);
        driven.for_each(|net| is_driven[net as usize] = true);
        let (scopes, design) = (&self.scopes, self.design);
        let drives = |net: u32, owner: Owner| {
            let scope = &scopes[owner.scope as usize];
            let pins = &design.modules[scope.module as usize].instance(owner.instance).pins;
            let is_on_net =
                |pin: &&Pin| pin.net.is_wire() && nets[(scope.base + pin.net.0) as usize] == net;
            !is_driven[net as usize]
                || pins
                    .iter()
                    .filter(is_on_net)
                    .any(|pin| matches!(pin.direction, Direction::Output | Direction::Inout))
        };
        self.paths.iter_mut().for_each(|(path, owner)| path.to.retain(|&net| drives(net, *owner)));
        self.stores
            .iter_mut()
            .for_each(|(store, owner)| store.drives.retain(|&net| drives(net, *owner)));

        let mut initial: FxHashMap<u32, bool> = FxHashMap::default();
        for (index, scope) in self.scopes.iter().enumerate() {
            let given = &self.design.modules[scope.module as usize].initial;
            initial.extend(given.iter().map(|&(net, value)| (self.net(index, net), value)));
        }
        for (register, _) in &mut self.registers {
            register.initial = register.initial.or(initial.get(&register.next.output).copied());
        }
    }
}
