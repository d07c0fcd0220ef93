//! An order of a module's instances that follows from its structure alone.
//!
//! Hosts list cells and number nets by name or by age, and the search depends on the order of its
//! input. So instances are ordered by a walk back from the ports. The few that reach no port are
//! told apart by refining a hash of their surroundings; what it leaves tied is as good as
//! symmetric.

use super::module::{Direction, Module};
use super::wiring::Wiring;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::{BuildHasher, Hash};

/// The farthest that the hash looks from an instance.
const MOST_ROUNDS: usize = 32;

/// Every instance once, drivers mostly before their fanouts.
pub(crate) fn canonical(module: &Module, wiring: &Wiring) -> Vec<u32> {
    let mut walk =
        Walk { module, wiring, seen: vec![false; module.instances.len()], order: vec![] };
    for root in module.ports.iter().filter_map(|port| wiring.source(port.net)) {
        walk.visit(root);
    }
    let rest: Vec<u32> = (0..).zip(&walk.seen).filter(|(_, seen)| !**seen).map(|x| x.0).collect();
    if !rest.is_empty() {
        let hashes = surroundings(module, wiring, &walk.order, &rest);
        let mut roots: Vec<(u64, u32)> = hashes.into_iter().zip(rest).collect();
        roots.sort_unstable();
        roots.into_iter().for_each(|(_, root)| walk.visit(root));
    }
    walk.order
}

struct Walk<'a> {
    module: &'a Module,
    wiring: &'a Wiring,
    seen: Vec<bool>,
    order: Vec<u32>,
}

impl Walk<'_> {
    fn visit(&mut self, root: u32) {
        let mut stack = Vec::new();
        let mut next = Some(root);
        loop {
            if let Some(instance) = next.filter(|&instance| !self.seen[instance as usize]) {
                self.seen[instance as usize] = true;
                stack.push((instance, self.module.instance(instance).pins.iter()));
            }
            let Some((instance, pins)) = stack.last_mut() else { return };
            next = match pins.next() {
                Some(pin) => self.wiring.source(pin.net),
                None => {
                    self.order.push(*instance);
                    stack.pop();
                    None
                }
            };
        }
    }
}

fn hash(value: impl Hash) -> u64 {
    // The hashes are summed, so they need mixing more than a table's do.
    let mixed = FxBuildHasher.hash_one(value);
    (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9).rotate_left(31)
}

/// A hash for each instance of `rest`, given the order of the others.
fn surroundings(module: &Module, wiring: &Wiring, ordered: &[u32], rest: &[u32]) -> Vec<u64> {
    let mut nets = vec![0_u64; module.nets as usize];
    let touch = |nets: &mut [u64], instance: u32, colour: u64| {
        for (at, pin) in module.pins(instance).filter(|(_, pin)| pin.net.is_wire()) {
            nets[pin.net.index()] = nets[pin.net.index()].wrapping_add(hash((colour, at.pin)));
        }
    };
    nets[..3].copy_from_slice(&[1, 2, 3]);
    for (position, port) in module.ports.iter().enumerate() {
        nets[port.net.index()] = hash((position, port.direction == Direction::Input));
    }
    (0..).zip(ordered).for_each(|(rank, &instance)| touch(&mut nets, instance, rank));
    let own = |&index: &u32| {
        let instance = module.instance(index);
        let parameters = instance.parameters.iter().map(hash).fold(0, u64::wrapping_add);
        let exposed: Vec<bool> = instance.pins.iter().map(|p| wiring.is_exposed(p.net)).collect();
        hash((&instance.kind, parameters, instance.keep, instance.unselected, exposed))
    };
    let mut colours: Vec<u64> = rest.iter().map(own).collect();
    let mut classes = 0;
    for _ in 0..MOST_ROUNDS {
        rest.iter().zip(&colours).for_each(|(&index, &colour)| touch(&mut nets, index, colour));
        for (&index, colour) in rest.iter().zip(&mut colours) {
            let pins = module.instance(index).pins.iter();
            *colour = pins.fold(*colour, |colour, pin| hash((colour, nets[pin.net.index()])));
        }
        let distinct = colours.iter().collect::<FxHashSet<_>>().len();
        if std::mem::replace(&mut classes, distinct) == distinct || distinct == rest.len() {
            break;
        }
    }
    colours
}
