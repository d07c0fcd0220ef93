//! One change that a step would like to make, and the edit of all that go together.

use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::{Direction, Instance, Module, Net};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Debug, Default)]
pub(crate) struct Proposal {
    /// Nets of what it changes, by which that is known again in a later round.
    pub keys: Vec<Net>,
    /// The cost that it saves, and that with the worth of the time that it saves.
    pub gain: f64,
    pub worth: f64,
    /// Its new nets are unlike those of any other proposal.
    pub edit: Edit,
    /// The nets on which its paths would show to be late.
    pub watched: Vec<Net>,
    /// The old and the new output of a register that it inverts.
    pub inverted: Option<[Net; 2]>,
}

impl Proposal {
    pub fn new(key: Net, gain: f64, edit: Edit, watched: Vec<Net>) -> Self {
        Self { keys: vec![key], gain, worth: gain, edit, watched, inverted: None }
    }

    /// The old instances that it changes or removes.
    fn touched(&self) -> impl Iterator<Item = u32> {
        self.edit.iter().filter_map(|change| match change {
            Change::Remove(index) | Change::Replace(index, _) => Some(*index),
            Change::Move(at, _) => Some(at.instance),
            _ => None,
        })
    }

    fn cells(&self) -> impl Iterator<Item = &Instance> {
        self.edit.iter().filter_map(|change| match change {
            Change::Add { instance, .. } | Change::Replace(_, instance) => Some(instance),
            _ => None,
        })
    }

    /// The nets that it gives new fanouts.
    pub fn read(&self) -> impl Iterator<Item = Net> {
        let moved = self.edit.iter().filter_map(|change| match change {
            Change::Move(_, net) | Change::Connect { source: net, .. } => Some(*net),
            _ => None,
        });
        self.cells().flat_map(|cell| cell.wires(Direction::Input)).chain(moved)
    }

    /// The nets of `module` that it leaves with no driver.
    fn lost(&self, module: &Module) -> FxHashSet<Net> {
        let old = self.edit.iter().filter_map(|change| match change {
            Change::Remove(index) | Change::Replace(index, _) => Some(module.instance(*index)),
            _ => None,
        });
        let mut lost = FxHashSet::from_iter(old.flat_map(|cell| cell.wires(Direction::Output)));
        let connected = self.edit.iter().filter_map(|change| match change {
            Change::Connect { net, .. } => Some(*net),
            _ => None,
        });
        let driven = self.cells().flat_map(|cell| cell.wires(Direction::Output));
        driven.chain(connected).for_each(|net| _ = lost.remove(&net));
        lost
    }

    fn nets(&mut self) -> impl Iterator<Item = &mut Net> {
        let own = self.edit.iter_mut().flat_map(Change::nets_mut);
        own.chain(&mut self.watched).chain(self.inverted.iter_mut().flatten())
    }
}

/// The best of `proposals` for `module` that go together, and that add at most `allowance` to the cost.
/// Their new nets are numbered without gaps.
pub(crate) fn choose(
    module: &Module,
    mut proposals: Vec<Proposal>,
    mut allowance: f64,
) -> Vec<Proposal> {
    proposals.sort_by_key(|proposal| proposal.keys.first().copied());
    proposals.sort_by(|a, b| (a.gain < 0.0).cmp(&(b.gain < 0.0)).then(b.worth.total_cmp(&a.worth)));
    let (mut touched, mut read, mut lost) =
        <(FxHashSet<u32>, FxHashSet<Net>, FxHashSet<Net>)>::default();
    proposals.retain(|proposal| {
        let own = proposal.lost(module);
        let fits = allowance + proposal.gain >= 0.0
            && proposal.touched().all(|index| !touched.contains(&index))
            && proposal.read().all(|net| !lost.contains(&net))
            && own.is_disjoint(&read);
        if fits {
            touched.extend(proposal.touched());
            read.extend(proposal.read());
            lost.extend(own);
            allowance += proposal.gain;
        }
        fits
    });
    let mut numbers: FxHashMap<Net, Net> = FxHashMap::default();
    for net in proposals.iter_mut().flat_map(Proposal::nets).filter(|net| net.0 >= module.nets) {
        let next = Net(module.nets + numbers.len() as u32);
        *net = *numbers.entry(*net).or_insert(next);
    }
    proposals
}
