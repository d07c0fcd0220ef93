//! Finds the logic in which a glitch would do harm, and which therefore stays as it is.

use super::allowed::Allowed;
use super::crossings;
use crate::design::cells::behaviour::Trigger;
use crate::design::cells::catalog::Catalog;
use crate::design::clocks::constraints::Constraints;
use crate::design::hierarchy::flat::Owner;
use crate::design::hierarchy::links::Links;
use crate::design::hierarchy::module::Direction;
use crate::library::Role;
use rustc_hash::{FxHashMap, FxHashSet};

/// Why an instance is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Hold {
    Trigger(Trigger),
    /// It feeds a register that reads another clock's.
    Crossing,
    /// It feeds a register that is marked `ASYNC_REG`.
    Synchronizer,
    /// The constraints point at it or at one of its nets. It is no part of the logic at all, so
    /// that its nets stay too.
    Named,
}

/// For each module and each of its instances, why it is held. A register is held if the logic
/// before it is. What one instance of a module needs, all get.
pub(crate) type Holds = Vec<Vec<Option<Hold>>>;

struct Search<'a> {
    links: &'a Links<'a>,
    holds: Holds,
    /// The nets whose logic is held, and a mark for each.
    nets: Vec<(u32, Hold)>,
    is_reached: Vec<bool>,
}

pub(crate) fn find(links: &Links, catalog: &Catalog, allowed: Allowed) -> Holds {
    let flat = links.flat;
    let holds =
        flat.design.modules.iter().map(|module| vec![None; module.instances.len()]).collect();
    let mut search = Search { links, holds, nets: Vec::new(), is_reached: vec![false; flat.len()] };
    if !allowed.glitches {
        let mut triggers: Vec<(Trigger, u32)> =
            flat.triggers.iter().map(|&(net, trigger, _)| (trigger, net)).collect();
        // What a cell of unknown kind does with a clock buffer's output is presumably to clock.
        for (path, owner) in
            flat.paths.iter().filter(|path| catalog.role(flat.instance(path.1)).is_none())
        {
            let is_buffer = |&link: &u32| {
                let (inputs, _, driver) = flat.link(link);
                inputs.len() == 1 && catalog.role(flat.instance(driver)) == Some(Role::Clock)
            };
            let clocks =
                path.from.iter().filter(|&&net| links.drivers.of(net).iter().any(is_buffer));
            triggers.extend(
                clocks
                    .filter(|_| !flat.instance(*owner).kind.starts_with('$'))
                    .map(|&net| (Trigger::Clock, net)),
            );
        }
        triggers.sort_unstable();
        triggers
            .into_iter()
            .for_each(|(trigger, net)| search.hold_cone(net, Hold::Trigger(trigger)));
        search.hold_branches(catalog);
        search.hold_loads(catalog);
    }
    if !allowed.crossings {
        let mut marked: FxHashSet<u32> = FxHashSet::default();
        for (index, scope) in flat.scopes.iter().enumerate() {
            let nets = &flat.design.modules[scope.module as usize].synchronized;
            marked.extend(nets.iter().map(|&net| flat.net(index, net)));
        }
        for (register, owner) in
            flat.registers.iter().filter(|found| marked.contains(&found.0.next.output))
        {
            search.hold_inputs(&register.next.inputs, *owner, Hold::Synchronizer);
        }
        for (store, owner) in
            flat.stores.iter().filter(|found| found.0.drives.iter().any(|net| marked.contains(net)))
        {
            search.hold_inputs(&store.reads, *owner, Hold::Synchronizer);
        }
        for (nets, owner) in crossings::find(links) {
            search.hold_inputs(&nets, owner, Hold::Crossing);
        }
    }
    search.holds
}

/// Holds the logic that `constraints` point at.
pub(crate) fn add_named(holds: &mut Holds, links: &Links, constraints: &Constraints) {
    for (module, instance) in constraints.held.iter().map(|&cell| links.flat.place(cell)) {
        holds[module][instance] = Some(Hold::Named);
    }
}

impl Search<'_> {
    fn hold(&mut self, owner: Owner, hold: Hold) {
        let (module, instance) = self.links.flat.place(owner);
        self.holds[module][instance].get_or_insert(hold);
    }

    fn hold_inputs(&mut self, nets: &[u32], owner: Owner, hold: Hold) {
        self.hold(owner, hold);
        nets.iter().for_each(|&net| self.hold_cone(net, hold));
    }

    fn reach(&mut self, net: u32, hold: Hold) {
        if net > 2 && !std::mem::replace(&mut self.is_reached[net as usize], true) {
            self.nets.push((net, hold));
        }
    }

    /// Holds everything that `root` depends on at once.
    fn hold_cone(&mut self, root: u32, hold: Hold) {
        let (links, mut next) = (self.links, self.nets.len());
        let mut entered: FxHashSet<u32> = FxHashSet::default();
        self.reach(root, hold);
        while let Some(&(net, _)) = self.nets.get(next) {
            next += 1;
            for &link in links.drivers.of(net).iter().filter(|&&link| entered.insert(link)) {
                let (inputs, _, owner) = links.flat.link(link);
                self.hold(owner, hold);
                inputs.iter().for_each(|&input| self.reach(input, hold));
            }
        }
    }

    /// Holds the standard cells that only repeat a held net: the other branches of its tree.
    fn hold_branches(&mut self, catalog: &Catalog) {
        let (links, mut next) = (self.links, 0);
        while let Some(&(net, hold)) = self.nets.get(next) {
            next += 1;
            for &link in links.fanouts.of(net) {
                if let (&[_], &[output], owner) = links.flat.link(link)
                    && matches!(
                        catalog.role(links.flat.instance(owner)),
                        Some(Role::Logic | Role::Clock)
                    )
                {
                    self.hold(owner, hold);
                    self.reach(output, hold);
                }
            }
        }
    }

    /// Holds the standard cells that read a held net and drive nothing. They balance a clock tree.
    fn hold_loads(&mut self, catalog: &Catalog) {
        let flat = self.links.flat;
        let held: FxHashMap<u32, Hold> = self.nets.iter().copied().collect();
        for (scope, found) in (0..).zip(&flat.scopes) {
            let cells = (0..).zip(&flat.design.modules[found.module as usize].instances);
            for (instance, cell) in cells {
                if cell.pins.iter().any(|pin| pin.direction == Direction::Output)
                    || catalog.role(cell).is_none()
                    || !catalog.is_spare(cell)
                {
                    continue;
                }
                let mut nets = cell.pins.iter().map(|pin| flat.net(scope as usize, pin.net));
                if let Some(&hold) = nets.find_map(|net| held.get(&net)) {
                    self.hold(Owner { scope, instance }, hold);
                }
            }
        }
    }
}
