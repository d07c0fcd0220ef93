//! A flat design in the form that its simulations share.

use super::buses::{self, Bus};
use super::clocking::Clocking;
use crate::design::cells::behaviour::Formula;
use crate::design::hierarchy::flat::Flat;
use crate::design::hierarchy::links::{ByNet, Link, Links};
use crate::design::hierarchy::module::Direction;
use rustc_hash::FxHashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// When the simulations have to end, whether they are finished or not.
#[derive(Clone, Copy, Default)]
pub(crate) struct TimeLimit<'a> {
    pub deadline: Option<Instant>,
    pub stop: Option<&'a AtomicBool>,
}

impl TimeLimit<'_> {
    pub fn is_over(self) -> bool {
        self.deadline.is_some_and(|end| Instant::now() >= end)
            || self.stop.is_some_and(|stop| stop.load(Ordering::Relaxed))
    }

    /// The limit for a step that gets `share` of the time that is left.
    pub fn share(self, share: f64) -> Self {
        let now = Instant::now();
        Self { deadline: self.deadline.map(|end| now + (end - now).mul_f64(share)), ..self }
    }
}

/// What all simulations of one design share.
pub(super) struct Machine<'a> {
    pub flat: &'a Flat<'a>,
    /// The links that are evaluated, in order. After the design's come the gates of `clocking`.
    pub order: Vec<Link>,
    pub clocking: Clocking,
    /// What reads each net: positions in `order`, and past its end those among the registers.
    pub fanouts: ByNet,
    /// The input ports of the top modules.
    pub inputs: Vec<u32>,
    /// The outputs of memories and of other boxes with state, box by box.
    pub stored: Vec<&'a [u32]>,
    /// The outputs of the other cells whose function is not known.
    pub opaque: Vec<u32>,
    /// Each by the last of its drivers, which alone is in `order`.
    pub buses: FxHashMap<Link, Bus>,
    pub time: TimeLimit<'a>,
}

impl<'a> Machine<'a> {
    pub fn new(links: &Links<'a>, time: TimeLimit<'a>) -> Self {
        let flat = links.flat;
        let stored: Vec<&[u32]> = flat
            .stores
            .iter()
            .map(|(store, _)| &store.drives[..])
            .filter(|nets| !nets.is_empty())
            .collect();
        let inputs: Vec<u32> =
            flat.ports(Direction::Output).map(|(net, _)| net).filter(|&net| net > 2).collect();
        let mut is_given = vec![false; flat.len()];
        let registers = flat.registers.iter().map(|(register, _)| &register.next.output);
        registers
            .chain(stored.iter().copied().flatten())
            .chain(&inputs)
            .for_each(|&net| is_given[net as usize] = true);
        let mut order = links.order();
        order.retain(|&link| flat.link(link).1.iter().any(|&net| !is_given[net as usize]));
        let (mut by_net, mut buses) = (buses::find(links), FxHashMap::default());
        let mut is_bus = vec![false; flat.len()];
        by_net.keys().for_each(|&net| is_bus[net as usize] = true);
        let bus_of = |link: Link| flat.link(link).1.first().filter(|&&net| is_bus[net as usize]);
        for &link in order.iter().rev() {
            buses.extend(bus_of(link).and_then(|net| Some((link, by_net.remove(net)?))));
        }
        order.retain(|&link| bus_of(link).is_none() || buses.contains_key(&link));
        let is_opaque =
            |link: &&Link| **link as usize >= flat.gates.len() && bus_of(**link).is_none();
        let paths = order.iter().filter(is_opaque);
        let opaque = paths.flat_map(|&link| flat.link(link).1).copied().collect();
        let clocking = Clocking::new(links, &order);
        order.extend((flat.links()..).take(clocking.gates.len()));
        let fanouts = ByNet::new(0, 0, |_| &[]);
        let machine = Self { flat, order, clocking, fanouts, inputs, stored, opaque, buses, time };
        let steps = machine.order.len() + flat.registers.len();
        let fanouts = ByNet::new(machine.clocking.nets, steps as u32, |at| machine.reads(at));
        Self { fanouts, ..machine }
    }

    /// The nets that a step reads, which is numbered as in `fanouts`. A box keeps to itself.
    fn reads(&self, step: u32) -> &[u32] {
        let Some(link) = self.order.get(step as usize) else {
            return &self.clocking.next[step as usize - self.order.len()].inputs;
        };
        let of_bus = || self.buses.get(link).map_or(&[][..], |bus| &bus.reads);
        self.gate(*link).map_or_else(of_bus, |gate| &gate.inputs)
    }

    /// The function of `link`, if it is a gate.
    pub fn gate(&self, link: Link) -> Option<&Formula> {
        match link.checked_sub(self.flat.links()) {
            Some(at) => self.clocking.gates.get(at as usize),
            None => self.flat.gates.get(link as usize).map(|(gate, _)| gate),
        }
    }

    /// The outputs of the registers.
    pub fn states(&self) -> impl Iterator<Item = u32> + Clone {
        self.clocking.next.iter().map(|next| next.output)
    }

    /// The cells that one cycle evaluates.
    pub fn size(&self) -> usize {
        self.order.len() + self.flat.registers.len() + self.opaque.len()
    }
}
