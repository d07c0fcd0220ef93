//! One module as the proposals so far have left it.

use super::logic::known::Sources;
use super::proposal::Proposal;
use super::registers::polarity::INVERTED;
use crate::design::cells::catalog::Catalog;
#[cfg(test)]
use crate::design::hierarchy::change::faults;
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::{Direction, Module, Net};
use crate::design::hierarchy::revision::Revision;
use crate::design::hierarchy::wiring::Wiring;
use crate::design::logic::circuit::Circuit;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

#[derive(Clone)]
pub(crate) struct State {
    pub revision: Revision,
    pub sources: Sources,
    /// The name that each inverted register had, by its position in the host's module.
    pub inverted: BTreeMap<u32, Box<str>>,
}

impl State {
    pub fn new(circuit: &Circuit, sources: Sources) -> Self {
        Self { revision: Revision::new(circuit.module), sources, inverted: BTreeMap::new() }
    }

    /// Makes the changes of `proposals`. Then it removes the logic that nothing reads, if it is new or `may_go`.
    pub fn take(&mut self, proposals: &[Proposal], may_go: &[bool], catalog: &Catalog) {
        if proposals.is_empty() {
            return;
        }
        let (module, mut edit) = (&self.revision.module, Edit::new());
        let names = module
            .instances
            .iter()
            .map(|it| &*it.name)
            .chain(module.wires.iter().map(|it| &*it.name));
        let names = FxHashSet::from_iter(names);
        for proposal in proposals {
            proposal.inverted.inspect(|&nets| self.sources.invert(nets));
            edit.extend(proposal.edit.iter().cloned().map(|mut change| {
                if let (Change::Replace(index, new), Some(_)) = (&mut change, proposal.inverted)
                    && let Some(first) = self.revision.origins[*index as usize].index()
                {
                    new.name = self.inverted.remove(&first).unwrap_or_else(|| {
                        let old = &module.instance(*index).name;
                        self.inverted.insert(first, old.clone());
                        let mut choices =
                            (1..).map(|count| format!("{old}{}", INVERTED.repeat(count)));
                        choices.find(|name| !names.contains(&**name)).unwrap_or_default().into()
                    });
                }
                change
            }));
        }
        #[cfg(test)]
        faults::strike(
            faults::Maker::Revision,
            edit.iter_mut().filter_map(|change| match change {
                Change::Add { instance, .. } => Some(instance),
                _ => None,
            }),
        );
        let removed = edit
            .iter()
            .filter_map(|change| if let Change::Remove(at) = change { Some(*at) } else { None });
        let removed = FxHashSet::from_iter(removed);
        let old =
            Vec::from_iter((0..).zip(may_go).filter(|it| !removed.contains(&it.0)).map(|it| *it.1));
        self.revision.apply(&edit);
        let module = &self.revision.module;
        let is_logic = |index: u32| {
            catalog.known(module.instance(index)).is_some_and(|known| known.is_logic())
        };
        let unread = sweep(module, |index| {
            old.get(index as usize).copied().unwrap_or_else(|| is_logic(index))
        });
        self.revision.apply(&unread);
    }
}

/// The changes that remove the cells of `module` that nothing reads, of those that `may_go`.
fn sweep(module: &Module, may_go: impl Fn(u32) -> bool) -> Edit {
    let wiring = Wiring::new(module);
    let count =
        |net: u32| wiring.fanouts(Net(net)).len() + usize::from(wiring.is_exposed(Net(net)));
    let mut fanouts = Vec::from_iter((0..module.nets).map(count));
    let (mut stack, mut gone) =
        (Vec::from_iter(0..module.instances.len() as u32), FxHashSet::default());
    let mut edit = Edit::new();
    while let Some(index) = stack.pop() {
        let instance = module.instance(index);
        let is_unread = instance.wires(Direction::Output).all(|net| fanouts[net.index()] == 0);
        if is_unread
            && instance.wires(Direction::Output).next().is_some()
            && may_go(index)
            && gone.insert(index)
        {
            edit.push(Change::Remove(index));
            for net in instance.wires(Direction::Input) {
                fanouts[net.index()] -= 1;
                stack.extend(wiring.source(net).filter(|_| fanouts[net.index()] == 0));
            }
        }
    }
    edit
}
