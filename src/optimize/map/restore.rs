//! Puts back the logic that the search changed without making it cheaper.
//!
//! Signals that kept their function cut the changes into *patches*: some old instances and the new
//! ones that took their place. A patch that gains nothing is undone, unless another has come to
//! rely on it, for its speed, its known values or the direction in which its signals depend on each
//! other.

use super::lineage;
use crate::library::Library;
use crate::netlist::derived::Derived;
use crate::netlist::{Fanins, Gate, Netlist, Node, Signal};
use crate::optimize::objective::Objective;
use crate::optimize::tuning::map::RESTORE_ATTEMPTS;
use rustc_hash::FxHashMap;

/// An old signal by its index, a new one after those, then an output.
type Item = usize;

struct Patches<'a> {
    old: &'a Netlist,
    new: &'a Derived,
    library: &'a Library,
    /// For each old signal, the new one whose origin it is.
    images: Vec<Option<Signal>>,
    /// A forest whose trees are the patches.
    parents: Vec<u32>,
    /// For each root, whether its patch is undone.
    undone: Vec<bool>,
}

/// `new`, which derives from `old`, with only the changes that pay, if it has others that can be
/// undone. Also gives `new` the origins that the search lost track of.
pub fn restore(old: &Netlist, new: &mut Derived, objective: &Objective) -> Option<Derived> {
    let library = objective.library;
    let images = lineage::complete(old, new);
    let items = old.nodes().len() + new.netlist.nodes().len() + old.outputs().len();
    let mut patches = Patches {
        old,
        new,
        library,
        images,
        parents: (0..items as u32).collect(),
        undone: Vec::new(),
    };
    patches.weigh(objective);
    for _ in 0..RESTORE_ATTEMPTS {
        if !patches.undone.contains(&true) {
            break;
        }
        let (restored, items, mut culprits) = patches.assemble();
        if culprits.is_empty() {
            culprits.extend(
                objective
                    .offenders(&restored.netlist)
                    .into_iter()
                    .map(|signal| items[signal.index()]),
            );
        }
        if let Some(restrictions) = objective.restrictions.as_ref().filter(|_| culprits.is_empty())
        {
            culprits.extend(
                restrictions.culprits(&restored).into_iter().map(|signal| items[signal.index()]),
            );
        }
        if culprits.is_empty() {
            return Some(restored);
        }
        for culprit in culprits {
            let root = patches.root(culprit);
            patches.undone[root] = false;
        }
    }
    None
}

impl Patches<'_> {
    fn item(&self, new: Signal) -> Item {
        self.old.nodes().len() + new.index()
    }

    fn output(&self, position: usize) -> Item {
        self.parents.len() - self.old.outputs().len() + position
    }

    fn root(&mut self, mut item: Item) -> Item {
        while self.parents[item] as usize != item {
            self.parents[item] = self.parents[self.parents[item] as usize];
            item = self.parents[item] as usize;
        }
        item
    }

    fn unite(&mut self, a: Item, b: Item) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a] = b as u32;
    }

    /// Joins `item` to the signals that it reads and that only one of the netlists has.
    fn gather(&mut self, item: Item, old: &[Signal], new: &[Signal]) {
        for &signal in old {
            if self.images[signal.index()].is_none() {
                self.unite(item, signal.index());
            }
        }
        for &signal in new {
            if self.new.origins[signal.index()].is_none() {
                self.unite(item, self.item(signal));
            }
        }
    }

    /// Finds the patches, and which of them to undo.
    fn weigh(&mut self, objective: &Objective) {
        let (old, new, library) = (self.old, self.new, self.library);
        let mut gains: Vec<(Item, f64)> = Vec::new();
        let mut anchored_fanouts: FxHashMap<Signal, Item> = FxHashMap::default();
        let mut untouched = vec![false; old.nodes().len()];
        for (first, gate) in new.netlist.instances() {
            let pins = 0..library[gate.cell].outputs.len();
            let origin = new.origins[first.index()];
            if let Some(origin) = origin.filter(|&origin| {
                pins.clone().all(|pin| lineage::is_copy(old, origin.pin(pin), new, first.pin(pin)))
            }) {
                untouched[origin.index()] = true;
                continue;
            }
            gains.push((self.item(first), -library[gate.cell].cost));
            self.gather(self.item(first), &[], &gate.fanins);
            for signal in pins.map(|pin| first.pin(pin)) {
                self.unite(self.item(signal), self.item(first));
                new.origins[signal.index()]
                    .inspect(|origin| self.unite(origin.index(), self.item(first)));
            }
        }
        for (first, gate) in old.instances().filter(|(first, _)| !untouched[first.index()]) {
            gains.push((
                first.index(),
                if gate.is_foreign(library) { f64::INFINITY } else { library[gate.cell].cost },
            ));
            self.gather(first.index(), &gate.fanins, &[]);
            (1..library[gate.cell].outputs.len())
                .for_each(|pin| self.unite(first.index() + pin, first.index()));
            // Cells that share a site share pins, and must go on doing so.
            let anchored =
                if gate.rules.fixed { gate.fanins.len() } else { gate.rules.pinned.into() };
            for fanin in &gate.fanins[..anchored] {
                self.unite(*anchored_fanouts.entry(*fanin).or_insert(first.index()), first.index());
            }
        }
        for (position, (before, after)) in
            old.outputs().iter().zip(new.netlist.outputs()).enumerate()
        {
            if new.origins[after.signal.index()] != Some(before.signal) {
                gains.push((self.output(position), 0.0));
                self.gather(self.output(position), &[before.signal], &[after.signal]);
            }
        }
        self.join_unpaired_sites();
        // For each patch, the cost of its new instances and of its old ones.
        let mut totals = vec![(0.0, 0.0); self.parents.len()];
        for (item, gain) in &mut gains {
            *item = self.root(*item);
            totals[*item] = (totals[*item].0 - gain.min(0.0), totals[*item].1 + gain.max(0.0));
        }
        self.undone = vec![false; self.parents.len()];
        for (root, _) in gains {
            self.undone[root] = !objective.prefers(totals[root].0, totals[root].1);
        }
    }

    /// A pinned LUT whose function changed has lost its counterpart. All such go in one patch, so
    /// that each site is filled exactly once.
    fn join_unpaired_sites(&mut self) {
        let (old, new) = (self.old, self.new);
        let unpaired =
            |netlist: &Netlist, other: &Netlist, twins: &[Option<Signal>]| -> Vec<Signal> {
                let is_paired = |signal: Signal, gate: &Gate| {
                    let twin = twins[signal.index()].and_then(|twin| other[twin].gate());
                    twin.is_some_and(|twin| (twin.cell, twin.rules) == (gate.cell, gate.rules))
                };
                let gates = netlist
                    .gates()
                    .filter(|&(signal, gate)| gate.rules.pinned > 0 && !is_paired(signal, gate));
                gates.map(|(signal, _)| signal).collect()
            };
        let before = unpaired(old, &new.netlist, &self.images).into_iter().map(Signal::index);
        let after =
            unpaired(&new.netlist, old, &new.origins).into_iter().map(|signal| self.item(signal));
        let items: Vec<Item> = before.chain(after).collect();
        items.iter().for_each(|&item| self.unite(item, items[0]));
    }

    fn is_undone(&mut self, item: Item) -> bool {
        let root = self.root(item);
        self.undone[root]
    }

    /// The node that stands for `item` in the result.
    fn resolve(&mut self, item: Item) -> Item {
        let base = self.old.nodes().len();
        let (old, new) = match item.checked_sub(base) {
            None => (Some(item), self.images[item].map(|image| self.item(image))),
            Some(index) => (self.new.origins[index].map(Signal::index), Some(item)),
        };
        let is_gate = self.node(item).gate().is_some();
        if is_gate && self.is_undone(item) { old.or(new) } else { new.or(old) }.unwrap_or(item)
    }

    fn node(&self, item: Item) -> &Node {
        self.old
            .nodes()
            .get(item)
            .unwrap_or_else(|| &self.new.netlist.nodes()[item - self.old.nodes().len()])
    }

    /// The netlist with the patches undone, the item behind each of its signals, and those on cycles.
    fn assemble(&mut self) -> (Derived, Vec<Item>, Vec<Item>) {
        let (old, new, base) = (self.old, self.new, self.old.nodes().len());
        let mut to = Derived::with_inputs(old.inputs().iter().copied());
        let mut items: Vec<Item> = [Signal::ZERO, Signal::ONE]
            .iter()
            .chain(new.netlist.inputs())
            .map(|&s| self.item(s))
            .collect();
        let mut signals: Vec<Option<Signal>> = vec![None; self.parents.len()];
        (0..).zip(&items).for_each(|(index, &item)| signals[item] = Some(Signal(index)));
        let mut roots: Vec<Item> = Vec::new();
        for (position, (before, after)) in
            old.outputs().iter().zip(new.netlist.outputs()).enumerate()
        {
            roots.push(if self.is_undone(self.output(position)) {
                before.signal.index()
            } else {
                self.item(after.signal)
            });
        }
        for (netlist, offset, is_old) in [(old, 0, true), (&new.netlist, base, false)] {
            let immortal =
                netlist.instances().filter(|(_, gate)| gate.rules.fixed || gate.rules.pinned > 0);
            roots.extend(
                immortal
                    .map(|(signal, _)| offset + signal.index())
                    .filter(|&item| self.is_undone(item) == is_old),
            );
        }
        roots.iter_mut().for_each(|root| *root = self.resolve(*root));
        let (mut stack, mut cyclic, mut on_stack) =
            (Vec::new(), Vec::new(), vec![false; signals.len()]);
        for &root in &roots {
            stack.extend(signals[root].is_none().then_some(root));
            while let Some(&item) = stack.last() {
                let gate = self.node(item).gate().expect("inputs and constants are placed").clone();
                let first = item - usize::from(gate.pin);
                on_stack[first] = true;
                let offset = if item < base { 0 } else { base };
                let fanins: arrayvec::ArrayVec<Item, 6> =
                    gate.fanins.iter().map(|f| self.resolve(offset + f.index())).collect();
                let instance =
                    |item: Item| item - self.node(item).gate().map_or(0, |gate| gate.pin.into());
                match fanins.iter().find(|&&fanin| signals[fanin].is_none()) {
                    Some(&fanin) if !on_stack[instance(fanin)] => {
                        stack.push(fanin);
                        continue;
                    }
                    Some(&fanin) => cyclic.extend(
                        stack
                            .iter()
                            .rev()
                            .take_while(|&&above| instance(above) != instance(fanin))
                            .chain([&fanin]),
                    ),
                    None => {}
                }
                let fanins: Fanins =
                    fanins.iter().map(|&fanin| signals[fanin].unwrap_or_default()).collect();
                let outputs = self.library[gate.cell].outputs.len();
                for (item, placed) in (first..).zip(&mut signals[first..first + outputs]) {
                    let gate =
                        self.node(item).gate().expect("an instance's outputs are consecutive");
                    let signal = to.netlist.add_gate(Gate { fanins: fanins.clone(), ..*gate });
                    to.trace(
                        signal,
                        item.checked_sub(base)
                            .map_or(Some(Signal(item as u32)), |index| new.origins[index]),
                    );
                    *placed = Some(signal);
                    items.push(item);
                }
                on_stack[first] = false;
                stack.pop();
            }
        }
        for (&root, output) in roots.iter().zip(old.outputs()) {
            to.netlist.add_output_in(signals[root].unwrap_or_default(), output.group);
        }
        (to, items, cyclic)
    }
}
