//! What a packer makes of a module, beyond a cell for each LUT and each flip-flop that has none.
//!
//! On an iCE40, nextpnr packs a carry with the LUT that reads its operands and its carry input on the
//! shared pins. A carry with no such LUT takes a logic cell, which a narrow LUT before it may then
//! use. In any family a chain's carry reaches only the next cell, so it takes further cells to feed
//! one in or out.

use super::family::{Carry, Family, Lut};
use crate::design::hierarchy::module::{Direction, Instance, Module, Net, PinRef};
use crate::design::hierarchy::wiring::Wiring;
use crate::design::logic::element::Draft;
use rustc_hash::FxHashSet;

/// The logic cells of a tile, and the most signals that its local tracks bring to them.
const TILE: usize = 8;
const LOCAL_TRACKS: usize = 32;

/// An enable or a reset with more flip-flops than this gets a global buffer, and needs no local track.
const GLOBAL_FROM: usize = 15;

/// The cells that a packer adds to a module.
#[derive(Debug, Default)]
pub(crate) struct Packing {
    pub cost: f64,
    /// The LUTs that sit for free in the cell of a carry.
    pub seated: FxHashSet<u32>,
}

impl Packing {
    /// What it adds to the cost of all LUTs.
    pub fn net_cost(&self) -> f64 {
        self.cost - self.seated.len() as f64
    }
}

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

    /// How the selected cells of `module` pack. A whole design also needs cells for its constants.
    pub fn pack(&self, module: &Module, wiring: &Wiring, is_whole: bool) -> Packing {
        let mut packer = Packer { family: self, module, wiring, packing: Packing::default() };
        let mut needs_constants = false;
        for (index, instance) in (0..).zip(&module.instances).filter(|found| !found.1.unselected) {
            let is_majority = self.carry.as_ref().filter(|carry| carry.matches(instance));
            is_majority.inspect(|carry| packer.add_majorities(carry, index));
            packer.add_carry_cell(index);
            packer.packing.cost += self.sites.get(&*instance.kind).unwrap_or(&0.0);
            needs_constants |= is_majority.is_some() || self.carry_cell(instance).is_some();
        }
        if is_whole && needs_constants {
            packer.packing.cost += self.constant_cost;
        }
        packer.packing
    }

    /// What the packer calls the cells that it counts.
    pub fn unit(&self) -> &str {
        self.unit.as_deref().unwrap_or("LUTs")
    }

    /// What the packer counts for the logic of `module`, its flip-flops, its carries, and all else.
    pub fn count(&self, module: &Module, is_whole: bool) -> [f64; 4] {
        let (wiring, [mut logic, mut registers, mut sites, mut other]) =
            (Wiring::new(module), [0.0; 4]);
        for (index, instance) in (0..).zip(&module.instances) {
            let is_pair = self.fracturable.as_ref().is_some_and(|it| it.cell == *instance.kind);
            if let Some(cost) = self.lut(instance).map(Lut::cost).or(is_pair.then_some(1.0)) {
                logic += cost;
            } else if self.double(instance).is_some() {
                logic += 2.0;
            } else if let Some(compound) = self.compound(instance) {
                logic += compound.cost;
            } else if let Some(pin) = self.data_pin(module, index) {
                let net = module.pin(pin).net;
                let source = wiring.source(net).filter(|_| wiring.is_private(net));
                let has_lut = source.is_some_and(|it| self.lut(module.instance(it)).is_some());
                registers += f64::from(u8::from(!has_lut));
            }
            let site = self.sites.get(&*instance.kind).copied().unwrap_or(0.0);
            sites += site;
            other += if is_pair { 0.0 } else { site };
        }
        [logic, registers, self.pack(module, &wiring, is_whole).net_cost() - sites, other]
    }
}

struct Packer<'a> {
    family: &'a Family,
    module: &'a Module,
    wiring: &'a Wiring,
    packing: Packing,
}

/// What the logic cells of one tile must have in common, and the local tracks that they take.
#[derive(Default)]
struct Tile {
    cells: usize,
    tracks: usize,
    controls: Option<Vec<Net>>,
}

impl<'a> Packer<'a> {
    fn source(&self, net: Net) -> Option<&'a Instance> {
        self.wiring.source(net).map(|index| self.module.instance(index))
    }

    fn add_carry_cell(&mut self, index: u32) {
        let (family, module, instance) = (self.family, self.module, self.module.instance(index));
        let Some(cell) = family.carry_cell(instance) else { return };
        let is_link = |pin: &PinRef| {
            let own = family.carry_cell(module.instance(pin.instance));
            own.is_some_and(|own| own.inputs.iter().any(|input| **input == *module.pin(*pin).name))
        };
        let input = cell.inputs.first().and_then(|pin| instance.net(pin));
        let is_fed_in = input.is_some_and(|net| {
            net != Net::UNDEFINED && self.source(net).is_none_or(|s| family.carry_cell(s).is_none())
        });
        // nextpnr feeds the last carry out even if nothing reads it.
        let output = cell.stages.last().and_then(|stage| instance.net(&stage.carry));
        let is_fed_out = output.is_some_and(|net| {
            net.is_wire() && !(self.wiring.is_private(net) && is_link(&self.wiring.fanouts(net)[0]))
        });
        self.packing.cost +=
            cell.cost + cell.feed * f64::from(u8::from(is_fed_in) + u8::from(is_fed_out));
    }

    /// The instances that read `net` on the pin `name`.
    fn on_pin(&self, net: Net, name: &'a str) -> impl Iterator<Item = u32> + use<'a> {
        let (module, fanouts) = (self.module, self.wiring.fanouts(net).iter());
        fanouts.filter(move |&&pin| *module.pin(pin).name == *name).map(|pin| pin.instance)
    }

    /// The LUT that shares a logic cell with the majority `instance`.
    fn partner(&self, carry: &'a Carry, instance: &'a Instance) -> Option<&'a Instance> {
        let is_chained = instance.net(&carry.input).is_some_and(Net::is_wire);
        let pins = if is_chained { std::slice::from_ref(&carry.input) } else { &carry.operands };
        let mut luts = neighbours(self.module, self.wiring, instance, pins)
            .filter(|lut| self.family.lut(lut).is_some() && carry.packs(instance, lut));
        let first = luts.next()?;
        (is_chained || luts.all(|other| std::ptr::eq(other, first))).then_some(first)
    }

    /// The flip-flop that shares a logic cell with `lut`.
    fn register(&self, lut: &Instance) -> Option<&'a Instance> {
        let output = lut.net(&self.family.lut(lut)?.output)?;
        let pin = self.wiring.fanouts(output).first().filter(|_| self.wiring.is_private(output))?;
        let is_data = self.family.data_pin(self.module, pin.instance) == Some(*pin);
        is_data.then(|| self.module.instance(pin.instance))
    }

    /// Gives the cell of the lone majority `instance` to a LUT of two inputs that drives it.
    fn seat(&mut self, carry: &Carry, instance: &Instance) {
        let operands = carry.operands.iter().filter_map(|pin| instance.net(pin));
        for index in operands.filter_map(|net| self.wiring.source(net)) {
            let lut = self.module.instance(index);
            let is_low = |pin: &String| lut.net(pin).is_none_or(|net| net == Net::ZERO);
            let is_narrow =
                self.family.lut(lut).is_some_and(|l| l.inputs.iter().take(2).all(is_low));
            let mut inputs = lut.pins.iter().filter(|pin| pin.direction == Direction::Input);
            let is_in_chain =
                inputs.any(|pin| self.source(pin.net).is_some_and(|s| carry.matches(s)));
            if is_narrow && !is_in_chain && !lut.unselected && self.packing.seated.insert(index) {
                return;
            }
        }
    }

    /// Puts the cell of `lut`, or of a lone carry, in `tile`. Returns whether it fits there.
    fn place(&self, tile: &mut Tile, lut: Option<&Instance>) -> bool {
        if tile.cells == TILE {
            *tile = Tile::default();
        }
        let is_read = |net: Net| net != Net::ZERO;
        let inputs = |cell: &Instance| {
            let pins = cell.pins.iter().filter(|pin| pin.direction == Direction::Input);
            Vec::from_iter(
                pins.filter(|pin| is_read(pin.net)).map(|pin| (pin.name.clone(), pin.net)),
            )
        };
        tile.cells += 1;
        tile.tracks += lut.map_or(2, |lut| inputs(lut).len());
        if let Some(register) = lut.and_then(|lut| self.register(lut)) {
            let data = self.family.register.as_ref().map(|register| &*register.data);
            let controls = inputs(register).into_iter().filter(|pin| Some(&*pin.0) != data);
            let controls = Vec::from_iter(controls.map(|pin| pin.1));
            let is_local = |&&net: &&Net| self.wiring.fanouts(net).len() <= GLOBAL_FROM;
            if tile.controls.is_none() {
                // The first is the clock, which is global.
                tile.tracks += controls.iter().skip(1).filter(is_local).count();
            }
            if *tile.controls.get_or_insert_with(|| controls.clone()) != controls {
                return false;
            }
        }
        tile.tracks <= LOCAL_TRACKS
    }

    /// Adds the chain that starts at the majority `first`, if one does.
    fn add_majorities(&mut self, carry: &'a Carry, first: u32) {
        let module = self.module;
        let input = module.instance(first).net(&carry.input).unwrap_or(Net::ZERO);
        let is_carry = |index: &u32| carry.matches(module.instance(*index));
        let next = |packer: &Self, net: Net| packer.on_pin(net, &carry.input).find(is_carry);
        if self.source(input).is_some_and(|s| carry.matches(s)) && next(self, input) == Some(first)
        {
            return;
        }
        let (mut tile, mut index, mut feeds) = (Tile::default(), Some(first), 0);
        if input.is_wire() {
            (feeds, tile.cells, tile.tracks) = (1, 1, 1);
        }
        let mut partner = self.partner(carry, module.instance(first));
        // A chain that closes on itself has no first carry, so this ends.
        while let Some(instance) = index.map(|index| module.instance(index)) {
            if partner.is_none() {
                self.packing.cost += 1.0;
                self.seat(carry, instance);
            }
            if !self.place(&mut tile, partner) {
                (feeds, tile) = (feeds + 2, Tile { cells: 1, tracks: 1, controls: None });
                self.place(&mut tile, partner);
            }
            let Some(output) = instance.net(&carry.output).filter(|net| net.is_wire()) else {
                break;
            };
            index = next(self, output).filter(|_| self.wiring.source(output).is_some());
            partner = index.and_then(|next| self.partner(carry, module.instance(next)));
            let is_lut = |index: &u32| self.family.lut(module.instance(*index)).is_some();
            let last = self.on_pin(output, &carry.shared_pins[2]).find(is_lut);
            let last = last.filter(|_| index.is_none()).map(|index| module.instance(index));
            let inside = usize::from(index.is_some()) + usize::from(partner.or(last).is_some());
            if self.wiring.fanouts(output).len() > inside || self.wiring.is_exposed(output) {
                feeds += 1;
                self.place(&mut tile, None);
            } else if index.is_none() && (last.is_none() || !self.place(&mut tile, last)) {
                feeds += 1;
            }
        }
        self.packing.cost += f64::from(feeds);
    }
}
