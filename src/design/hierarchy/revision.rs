//! A module that is changed in several steps, which its host then makes as one edit.

use super::change::{Change, Edit};
use super::module::{Direction, Instance, Module, Net, PinRef};
use rustc_hash::FxHashMap;

/// What an instance was in the host's module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// This one, though perhaps on other nets.
    Same(u32),
    /// This one, with another type or other pins.
    Replaced(u32),
    /// Nothing. It inherits the place in the source of this one.
    New(Option<u32>),
}

impl Origin {
    /// Its position there.
    pub fn index(self) -> Option<u32> {
        if let Self::Same(index) | Self::Replaced(index) = self { Some(index) } else { None }
    }

    fn heir(self) -> Option<u32> {
        if let Self::New(heir) = self { heir } else { self.index() }
    }
}

/// The present state of a module. No net ever changes its number or its meaning.
#[derive(Clone, Debug)]
pub(crate) struct Revision {
    /// The instances that the host has come first, in their order.
    pub module: Module,
    /// For each of its instances.
    pub origins: Vec<Origin>,
    /// The net that has taken the place of each of these.
    sources: FxHashMap<Net, Net>,
    models: Vec<Instance>,
}

/// `instance` with its pins in the order in which a host describes them.
fn sorted(instance: &Instance) -> Instance {
    let mut instance = instance.clone();
    instance.pins.sort_by(|a, b| a.name.cmp(&b.name));
    instance
}

impl Revision {
    pub fn new(module: &Module) -> Self {
        let origins = (0..module.instances.len() as u32).map(Origin::Same).collect();
        let mut module = module.clone();
        // Two states are compared by the names of their registers.
        for (index, instance) in
            module.instances.iter_mut().enumerate().filter(|it| it.1.name.is_empty())
        {
            instance.name = format!("${index}").into();
        }
        Self { module, origins, sources: FxHashMap::default(), models: Vec::new() }
    }

    /// `module` after `edit`, with its names and marks.
    pub fn after(module: &Module, edit: &[Change]) -> Module {
        let mut revision = Self { module: module.clone(), ..Self::new(module) };
        revision.apply(edit);
        revision.module
    }

    fn resolve(sources: &FxHashMap<Net, Net>, net: Net) -> Net {
        let chain = std::iter::successors(Some(net), |net| sources.get(net).copied());
        chain.take(sources.len() + 1).last().unwrap_or(net)
    }

    /// Makes the changes of `edit`, which is to the present module.
    pub fn apply(&mut self, edit: &[Change]) {
        let Self { module, origins, sources, models } = self;
        let mut goes = vec![false; module.instances.len()];
        for change in edit {
            match change {
                Change::Add { instance, heir_of } => {
                    let source = heir_of.and_then(|at| module.instance(at).source.clone());
                    module.instances.push(Instance { source, ..sorted(instance) });
                    origins.push(Origin::New(heir_of.and_then(|at| origins[at as usize].heir())));
                }
                Change::Remove(index) => goes[*index as usize] = true,
                Change::Replace(index, new) => {
                    let (old, origin) =
                        (&mut module.instances[*index as usize], origins[*index as usize]);
                    let name = if new.name.is_empty() { &old.name } else { &new.name }.clone();
                    *old = Instance { name, source: old.source.take(), ..sorted(new) };
                    origins[*index as usize] = origin.index().map_or(origin, Origin::Replaced);
                }
                Change::Move(at, net) => {
                    module.instances[at.instance as usize].pins[at.pin as usize].net = *net;
                }
                Change::Connect { net, source } => _ = sources.insert(*net, *source),
                Change::Drop(_) => {}
                Change::Define(model) => models.push(model.clone()),
            }
        }
        let stays = || goes.iter().map(|goes| !goes).chain(std::iter::repeat(true));
        let (mut instances, mut own) = (stays(), stays());
        module.instances.retain(|_| instances.next() == Some(true));
        origins.retain(|_| own.next() == Some(true));
        let pins = module.instances.iter_mut().flat_map(|instance| &mut instance.pins);
        let nets = (pins.map(|pin| &mut pin.net))
            .chain(module.ports.iter_mut().map(|port| &mut port.net))
            .chain(module.wires.iter_mut().map(|wire| &mut wire.net))
            .chain(&mut module.kept);
        for net in nets {
            *net = Self::resolve(sources, *net);
            module.nets = module.nets.max(net.0 + 1);
        }
        module.nets = sources.keys().fold(module.nets, |nets, net| nets.max(net.0 + 1));
    }

    /// The changes that make the `first` module into the present one.
    pub fn edit(&self, first: &Module) -> Edit {
        let mut edit = Edit::from_iter(self.models.iter().cloned().map(Change::Define));
        let mut stays = vec![false; first.instances.len()];
        let mut is_live = vec![false; self.module.nets as usize];
        for (instance, &origin) in self.module.instances.iter().zip(&self.origins) {
            instance.pins.iter().for_each(|pin| is_live[pin.net.index()] = true);
            origin.index().inspect(|&index| stays[index as usize] = true);
            match origin {
                Origin::New(heir_of) => {
                    edit.push(Change::Add { instance: instance.clone(), heir_of })
                }
                Origin::Replaced(index) => {
                    let old = &first.instance(index).name;
                    let is_renamed = !old.is_empty() && *old != instance.name;
                    let name = if is_renamed { instance.name.clone() } else { Box::default() };
                    edit.push(Change::Replace(index, Instance { name, ..instance.clone() }));
                }
                Origin::Same(index) => {
                    for (pin, (old, new)) in
                        (0..).zip(first.instance(index).pins.iter().zip(&instance.pins))
                    {
                        // A pin that drives a net does not follow it to another source.
                        let follows = old.direction != Direction::Output;
                        let old =
                            if follows { Self::resolve(&self.sources, old.net) } else { old.net };
                        let moved = Change::Move(PinRef { instance: index, pin }, new.net);
                        edit.extend((old != new.net).then_some(moved));
                    }
                }
            }
        }
        let exposed = self.module.ports.iter().map(|port| &port.net).chain(&self.module.kept);
        exposed.chain(&[Net::ZERO, Net::ONE]).for_each(|net| is_live[net.index()] = true);
        let mut was_driven = vec![false; first.nets as usize];
        let outputs = first.instances.iter().flat_map(|instance| instance.wires(Direction::Output));
        outputs.for_each(|net| was_driven[net.index()] = true);
        let mut dropped = Edit::new();
        for net in (0..first.nets).map(Net).filter(|net| was_driven[net.index()]) {
            match Self::resolve(&self.sources, net) {
                source if !is_live[source.index()] => dropped.push(Change::Drop(net)),
                source if source != net => edit.push(Change::Connect { net, source }),
                _ => {}
            }
        }
        edit.extend((0..).zip(stays).filter(|found| !found.1).map(|found| Change::Remove(found.0)));
        edit.extend(dropped);
        edit
    }
}
