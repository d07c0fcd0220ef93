//! The steps by which a module is changed.

use super::module::{Instance, Module, Net, PinRef};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// One step from the old module to the new. Instances are known by their old positions.
#[derive(Clone, Debug)]
pub(crate) enum Change {
    /// A new instance, and the old one whose place in the source it inherits.
    Add {
        instance: Instance,
        heir_of: Option<u32>,
    },
    Remove(u32),
    Move(PinRef, Net),
    Connect {
        net: Net,
        source: Net,
    },
    /// Nothing drives or reads the net any more.
    Drop(Net),
    /// The pins and truth tables of a type that the host may not know.
    Define(Instance),
}

/// All the changes to one module, in the order in which to make them.
pub(crate) type Edit = Vec<Change>;

impl Module {
    /// The module as a host leaves it that makes the changes of `edit`. The old instances that
    /// stay come first, in their order. Names and marks of nets are left out.
    pub(crate) fn changed_by(&self, edit: &[Change]) -> Self {
        let mut instances: Vec<Option<Instance>> =
            self.instances.iter().cloned().map(Some).collect();
        let mut sources: FxHashMap<Net, Net> = FxHashMap::default();
        for change in edit {
            match change {
                Change::Add { instance, .. } => instances.push(Some(instance.clone())),
                Change::Remove(index) => instances[*index as usize] = None,
                Change::Move(at, net) => {
                    if let Some(instance) = &mut instances[at.instance as usize] {
                        instance.pins[at.pin as usize].net = *net;
                    }
                }
                Change::Connect { net, source } => _ = sources.insert(*net, *source),
                Change::Drop(net) => _ = sources.insert(*net, Net::UNDEFINED),
                Change::Define(_) => {}
            }
        }
        let mut changed = Self {
            name: self.name.clone(),
            instances: instances.into_iter().flatten().collect(),
            ports: self.ports.clone(),
            kept: self.kept.clone(),
            ..Self::default()
        };
        let pins = changed.instances.iter_mut().flat_map(|instance| &mut instance.pins);
        let ports = changed.ports.iter_mut().map(|port| &mut port.net);
        let mut nets = self.nets;
        for net in pins.map(|pin| &mut pin.net).chain(ports).chain(&mut changed.kept) {
            let chain = std::iter::successors(Some(*net), |net| sources.get(net).copied());
            *net = chain.take(sources.len() + 1).last().unwrap_or(*net);
            nets = nets.max(net.0 + 1);
        }
        Self { nets, ..changed }
    }
}

/// Some instances of a module, and the new ones that take their place.
#[derive(Clone, Default)]
pub(crate) struct Replacement {
    pub old: BTreeSet<u32>,
    /// Each with the old one whose place in the source it inherits.
    pub new: Vec<(Instance, u32)>,
    /// The nets that only the old instances were on.
    pub dropped: Vec<Net>,
}

impl Replacement {
    fn staying(&self, module: &Module) -> impl Iterator<Item = u32> {
        (0..module.instances.len() as u32).filter(|index| !self.old.contains(index))
    }

    /// `module` once the replacement is made. The new instances come last.
    pub fn apply(&self, module: &Module) -> Module {
        let old = self.staying(module).map(|index| module.instance(index));
        let instances: Vec<Instance> = old.chain(self.new.iter().map(|n| &n.0)).cloned().collect();
        let pins = instances.iter().flat_map(|instance| &instance.pins);
        let nets = pins.map(|pin| pin.net.0 + 1).fold(module.nets, u32::max);
        Module { instances, nets, ..module.clone() }
    }

    /// The changes to `module` that make the replacement, and after it those of `edit`.
    pub fn then(&self, module: &Module, edit: Edit) -> Edit {
        let staying: Vec<u32> = self.staying(module).collect();
        let mut new: Vec<_> = self.new.iter().cloned().map(Some).collect();
        let as_new = |index: u32| (index as usize).checked_sub(staying.len());
        let as_old =
            |index: u32| as_new(index).map_or_else(|| staying[index as usize], |at| self.new[at].1);
        let mut later = Edit::new();
        for change in edit {
            match change {
                Change::Add { instance, heir_of } => {
                    later.push(Change::Add { instance, heir_of: heir_of.map(as_old) });
                }
                Change::Remove(index) => match as_new(index) {
                    Some(at) => new[at] = None,
                    None => later.push(Change::Remove(as_old(index))),
                },
                Change::Move(PinRef { instance, pin }, net) => match as_new(instance) {
                    Some(at) => new[at].iter_mut().for_each(|n| n.0.pins[pin as usize].net = net),
                    None => {
                        later.push(Change::Move(PinRef { instance: as_old(instance), pin }, net))
                    }
                },
                Change::Drop(net) if net.0 >= module.nets => {}
                Change::Connect { .. } | Change::Drop(_) | Change::Define(_) => later.push(change),
            }
        }
        let added = new.into_iter().flatten();
        let added = added.map(|(instance, heir)| Change::Add { instance, heir_of: Some(heir) });
        let removed = self.old.iter().copied().map(Change::Remove);
        let dropped = self.dropped.iter().copied().map(Change::Drop);
        added.chain(later).chain(removed).chain(dropped).collect()
    }
}

/// Faults that a test can have injected into new cells, just before their check.
#[cfg(test)]
pub(crate) mod faults {
    use crate::design::hierarchy::module::{Direction, Instance, Net};
    use std::cell::Cell;

    #[derive(Clone, Copy, PartialEq)]
    pub enum Maker {
        CarryTree,
        TieCells,
    }

    thread_local! {
        static FAULTY: Cell<Option<Maker>> = const { Cell::new(None) };
    }

    /// Runs `test` while `maker` is at fault.
    pub fn spoiling<T>(maker: Maker, test: impl FnOnce() -> T) -> T {
        FAULTY.set(Some(maker));
        let result = test();
        FAULTY.set(None);
        result
    }

    /// Ties the last input of the `cells` high, if their `maker` is at fault.
    pub fn strike<'a>(maker: Maker, cells: impl Iterator<Item = &'a mut Instance>) {
        let pins = cells.filter(|_| FAULTY.get() == Some(maker)).flat_map(|cell| &mut cell.pins);
        let inputs = pins.filter(|pin| pin.direction == Direction::Input && pin.net.is_wire());
        inputs.last().into_iter().for_each(|pin| pin.net = Net::ONE);
    }
}
