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
