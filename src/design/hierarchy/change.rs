//! The steps by which a module is changed.

use super::module::{Instance, Module, Net, PinRef};
use rustc_hash::FxHashMap;

/// One step from the old module to the new. Instances are known by their old positions.
#[derive(Clone, Debug)]
pub(crate) enum Change {
    /// A new instance, and the old one whose place in the source it inherits.
    Add {
        instance: Instance,
        heir_of: Option<u32>,
    },
    Remove(u32),
    /// An old instance gets the type, the pins and the parameters of this one, and its name if it has one.
    Replace(u32, Instance),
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

impl Change {
    /// The nets of the module that it names.
    pub(crate) fn nets_mut(&mut self) -> Vec<&mut Net> {
        match self {
            Self::Add { instance, .. } | Self::Replace(_, instance) => {
                instance.pins.iter_mut().map(|pin| &mut pin.net).collect()
            }
            Self::Move(_, net) | Self::Drop(net) => vec![net],
            Self::Connect { net, source } => vec![net, source],
            Self::Remove(_) | Self::Define(_) => Vec::new(),
        }
    }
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
                Change::Replace(index, new) => instances[*index as usize] = Some(new.clone()),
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

/// Faults that a test can have injected into new cells, just before their check.
#[cfg(test)]
pub(crate) mod faults {
    use crate::design::hierarchy::module::{Direction, Instance, Net};
    use std::cell::Cell;

    #[derive(Clone, Copy, PartialEq)]
    pub enum Maker {
        Revision,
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
