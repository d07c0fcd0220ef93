//! Carries that share a logic cell, and its pins, with a LUT.
//!
//! nextpnr packs a carry with the LUT that reads its operands and its carry input on the shared
//! pins. A chain's carry reaches only the next cell: any other fanout costs a cell to feed it out.

use super::family::{Carry, Family};
use crate::design::hierarchy::module::{Instance, Module, Net};
use crate::design::hierarchy::wiring::Wiring;
use crate::design::logic::element::Draft;

impl Carry {
    pub fn matches(&self, instance: &Instance) -> bool {
        *instance.kind == self.cell && !instance.submodule
    }

    /// Whether `lut` packs with the carry `carry`.
    fn packs(&self, carry: &Instance, lut: &Instance) -> bool {
        let nets = |instance: &Instance, pins: [&String; 3]| {
            pins.map(|pin| instance.net(pin).unwrap_or(Net::ZERO))
        };
        let [a, b, input] = nets(carry, [&self.operands[0], &self.operands[1], &self.input]);
        let shared = nets(lut, self.shared_pins.each_ref());
        self.matches(carry) && shared[..2] == [a, b] && (shared[2] == input || !input.is_wire())
    }
}

/// The instances that read the least read of the wires on `pins` of `instance`.
fn neighbours<'a>(
    module: &'a Module,
    wiring: &'a Wiring,
    instance: &Instance,
    pins: &[String],
) -> impl Iterator<Item = &'a Instance> + use<'a> {
    let wires = pins.iter().filter_map(|pin| instance.net(pin)).filter(|net| net.is_wire());
    let fanouts = wires.map(|net| wiring.fanouts(net)).min_by_key(|fanouts| fanouts.len());
    fanouts.into_iter().flatten().map(|pin| module.instance(pin.instance))
}

impl Family {
    /// Whether `net` is a carry that stays inside its chain.
    pub(crate) fn is_chained(&self, draft: &Draft, net: Net) -> bool {
        let (Some(carry), Some(source)) = (&self.carry, draft.wiring.source(net)) else {
            return false;
        };
        let (mut carries, mut luts) = (0, 0);
        for &fanout in draft.wiring.fanouts(net) {
            let (instance, pin) =
                (draft.module.instance(fanout.instance), draft.module.pin(fanout));
            if carry.matches(instance) && *pin.name == carry.input {
                carries += 1;
            } else if self.lut(instance).is_some() && *pin.name == carry.shared_pins[2] {
                luts += 1;
            } else {
                return false;
            }
        }
        carry.matches(draft.module.instance(source)) && carries <= 1 && luts <= 1
    }

    /// Whether `lut` shares its pins with a carry, or ends a chain.
    pub(crate) fn is_pinned(&self, draft: &Draft, lut: &Instance) -> bool {
        let Some(carry) = &self.carry else { return false };
        let [operands @ .., last] = &carry.shared_pins;
        let shares = |pins| {
            neighbours(draft.module, &draft.wiring, lut, pins).any(|other| carry.packs(other, lut))
        };
        lut.net(last).is_some_and(|net| self.is_chained(draft, net))
            || shares(operands)
            || shares(&carry.shared_pins)
    }

    /// Whether the instance `index` is a carry that packs with no LUT.
    pub(super) fn is_lone_carry(&self, module: &Module, wiring: &Wiring, index: u32) -> bool {
        let instance = module.instance(index);
        let Some(carry) = self.carry.as_ref().filter(|carry| carry.matches(instance)) else {
            return false;
        };
        let pins = if instance.net(&carry.input).is_some_and(Net::is_wire) {
            std::slice::from_ref(&carry.input)
        } else {
            &carry.operands
        };
        let is_partner = |lut: &Instance| self.lut(lut).is_some() && carry.packs(instance, lut);
        !neighbours(module, wiring, instance, pins).any(is_partner)
    }

    /// Whether the instance `index` is a LUT that leaves the pins of a carry's operands free. nextpnr
    /// seats such a LUT in the cell of a lone carry that it drives.
    pub(super) fn fits_lone_carry(&self, module: &Module, index: u32) -> bool {
        let instance = module.instance(index);
        let is_free = |pin: &String| instance.net(pin).is_none_or(|net| !net.is_wire());
        self.lut(instance).is_some_and(|lut| lut.inputs.iter().take(2).all(is_free))
    }

    /// Charges a logic cell for the instance `index`, if it is a lone carry.
    pub(crate) fn read_lone_carry(&self, draft: &mut Draft, index: u32) {
        let is_selected = !draft.module.instance(index).unselected;
        if is_selected && self.is_lone_carry(draft.module, &draft.wiring, index) {
            draft.charge_one_cell();
        }
    }
}
