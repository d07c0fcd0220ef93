//! One module as the proposals so far have left it.

use super::logic::known::Sources;
use super::names::{INVERTED, first_number, lacks_number};
use super::proposal::Proposal;
use super::retime::check::is_retiming;
use super::retime::offers::Offer;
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
    /// The number in the name of the next new register.
    number: u32,
}

impl State {
    pub fn new(circuit: &Circuit, sources: Sources) -> Self {
        let number = first_number(names(circuit.module));
        Self { revision: Revision::new(circuit.module), sources, inverted: BTreeMap::new(), number }
    }

    /// The changes of `proposals`, with the names of the registers that they make or invert.
    fn edit(&mut self, proposals: &[Proposal]) -> Edit {
        let (module, mut edit) = (&self.revision.module, Edit::new());
        let names = FxHashSet::from_iter(names(module));
        for proposal in proposals {
            proposal.inverted.inspect(|&nets| self.sources.invert(nets));
            edit.extend(proposal.edit.iter().cloned().map(|mut change| {
                match &mut change {
                    Change::Add { instance, .. } if lacks_number(&instance.name) => {
                        instance.name = format!("{}{}", instance.name, self.number).into();
                        self.number += 1;
                    }
                    Change::Replace(index, new) if proposal.inverted.is_some() => {
                        let old = &module.instance(*index).name;
                        let choices = (1..).map(|count| format!("{old}{}", INVERTED.repeat(count)));
                        let inverse = || choices.clone().find(|name| !names.contains(&**name));
                        let earlier = match self.revision.origins[*index as usize].index() {
                            Some(first) => self
                                .inverted
                                .remove(&first)
                                .or_else(|| self.inverted.insert(first, old.clone())),
                            None => old.strip_suffix(INVERTED).map(Box::from),
                        };
                        new.name = earlier.or_else(|| inverse().map(Box::from)).unwrap_or_default();
                    }
                    _ => {}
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
        edit
    }

    /// Makes the changes of `edit`. Returns the positions that the old instances had, of those that stay.
    fn apply(&mut self, edit: &[Change]) -> Vec<u32> {
        let removed = edit
            .iter()
            .filter_map(|change| if let Change::Remove(at) = change { Some(*at) } else { None });
        let (removed, count) = (FxHashSet::from_iter(removed), self.revision.origins.len() as u32);
        self.revision.apply(edit);
        (0..count).filter(|index| !removed.contains(index)).collect()
    }

    /// Moves the registers as `offer` says. Returns the position of the first new instance, if the check passes.
    pub fn retime(&mut self, offer: &Offer, catalog: &Catalog) -> Option<u32> {
        let before = self.revision.module.clone();
        let edit = self.edit(std::slice::from_ref(&offer.proposal));
        let kept = self.apply(&edit);
        is_retiming([&before, &self.revision.module], &kept, &offer.lags, catalog)
            .then_some(kept.len() as u32)
    }

    /// Makes the changes of `proposals`. Then it removes the logic that nothing reads, if it is new or `may_go`.
    pub fn take(&mut self, proposals: &[Proposal], may_go: &[bool], catalog: &Catalog) {
        if proposals.is_empty() {
            return;
        }
        let edit = self.edit(proposals);
        let kept = self.apply(&edit);
        let module = &self.revision.module;
        let is_logic = |index: u32| {
            catalog.known(module.instance(index)).is_some_and(|known| known.is_logic())
        };
        let unread = sweep(module, |index| {
            kept.get(index as usize).map_or_else(|| is_logic(index), |&old| may_go[old as usize])
        });
        self.revision.apply(&unread);
    }
}

fn names(module: &Module) -> impl Iterator<Item = &str> {
    module.instances.iter().map(|it| &*it.name).chain(module.wires.iter().map(|it| &*it.name))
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
