//! A family's LUTs, wide multiplexers and flip-flops as elements, with the rules that let them pack.

use super::family::{Family, Mux};
use crate::design::hierarchy::module::{Module, Net, PinRef};
use crate::design::logic::element::{Draft, Element, Kind};
use crate::design::logic::gates;
use crate::library::{Cell, CellId};
use crate::netlist::Rules;
use crate::truth::Truth;
use rustc_hash::FxHashMap;
use wildmatch::WildMatch;

/// The cell of a LUT that costs nothing for as long as it stays as it is, in the cell of a carry.
pub(crate) const SEATED: &str = "$seated";

/// The elements of a module's LUTs and multiplexers, by the instance that drives each.
type Found = FxHashMap<u32, Element>;

fn lut_cell(draft: &Draft, inputs: usize) -> CellId {
    draft.find(&Cell::lut(inputs.max(1)).name).expect("a family has LUTs of every width")
}

impl Family {
    /// Adds the family's cells, taken in `order`. `other` is called with each instance that is no
    /// LUT or multiplexer, and returns whether it was logic.
    pub fn read(
        &self,
        draft: &mut Draft,
        (order, is_whole): (&[u32], bool),
        mut other: impl FnMut(&mut Draft, u32) -> bool,
    ) {
        let mut found = Found::default();
        for &index in order {
            let element = self.read_lut(draft, index).or_else(|| self.read_double(draft, index));
            let element = element.or_else(|| self.read_compound(draft, index));
            found.extend(element.map(|element| (index, element)));
        }
        self.read_muxes(draft, order, &mut found);
        let mut grouped = vec![false; draft.module.instances.len()];
        found
            .values()
            .flat_map(|e| &e.instances)
            .for_each(|&instance| grouped[instance as usize] = true);
        for &index in order {
            self.read_register(draft, index, &mut found);
        }
        let packing = self.pack(draft.module, &draft.wiring, is_whole);
        for &index in order {
            if let Some(mut element) = found.remove(&index) {
                if packing.seated.contains(&index) && element.rules == Rules::default() {
                    element.cell = draft.cell(SEATED, |_| Cell {
                        cost: 0.0,
                        tolerated: true,
                        ..Cell::lut(element.fanins.len().max(2))
                    });
                }
                draft.push(element);
            } else if !grouped[index as usize] && !other(draft, index) {
                self.read_paths(draft, index);
            }
        }
        let is_seated = |element: &&Element| draft.library[element.cell].name == SEATED;
        let seated = draft.elements.iter().filter(is_seated).count();
        draft.packed = packing.net_cost() + seated as f64;
        draft.charge(Kind::Carry, draft.packed);
    }

    /// The cell of a LUT that has a whole site, and so may grow at no cost.
    fn site(&self, draft: &Draft) -> CellId {
        let usable = draft.library.usable().filter(|(_, cell)| cell.programmable).count();
        lut_cell(draft, usable.min(self.width()))
    }

    /// Makes `element` private, with all the pins that its site has.
    fn make_private(&self, draft: &Draft, element: &mut Element) {
        element.rules.private = true;
        if draft.library[element.cell].programmable {
            element.cell = element.cell.max(self.site(draft));
        }
    }

    /// `net`, or the constant that a cell drives onto it, unless that cell is to stay in use.
    pub(super) fn untied(&self, draft: &Draft, net: Net) -> Net {
        let source = draft.wiring.source(net).filter(|&source| !draft.is_cut_out(source));
        let source = source.map(|source| draft.module.instance(source)).filter(|s| !s.is_held());
        source.and_then(|source| self.tie(source)).map_or(net, |value| Net(value.into()))
    }

    fn read_lut(&self, draft: &Draft, index: u32) -> Option<Element> {
        let (module, instance) = (draft.module, draft.module.instance(index));
        let lut =
            self.lut(instance).filter(|_| draft.drives_alone(index) && !draft.is_cut_out(index))?;
        let table = self.table_of(lut, instance)?;
        let is_known =
            |name: &str| name == self.table || self.equation.iter().any(|it| it.parameter == name);
        if instance.parameters.iter().any(|(name, _)| !is_known(name)) {
            return None;
        }
        let shared = self.carry.as_ref().filter(|_| self.is_pinned(draft, instance));
        let shared = shared.map_or(&[][..], |carry| &carry.shared_pins);
        let mut element = Element::new(lut_cell(draft, 1));
        let mut inputs = vec![Truth::ZERO; lut.inputs.len()];
        for name in shared.iter().chain(lut.inputs.iter().filter(|name| !shared.contains(name))) {
            let position = lut.inputs.iter().position(|input| input == name)?;
            let pin = module.find_pin(index, name);
            let missing = if self.missing_pins_are_low { Net::ZERO } else { Net::UNDEFINED };
            let mut net = pin.map_or(missing, |pin| module.pin(pin).net);
            if !shared.contains(name) {
                net = self.untied(draft, net);
            }
            let ignored = draft.floats(net) && !table.depends_on(position);
            if !shared.contains(name) && (ignored || net.value().is_some()) {
                inputs[position] = Truth::constant(net == Net::ONE);
                continue;
            }
            inputs[position] = Truth::var(element.fanins.len());
            match pin {
                Some(pin) => element.read(module, pin),
                None => element.fanins.push(net),
            }
        }
        element.function = table.compose(&inputs);
        element.cell = lut_cell(draft, element.fanins.len());
        if !shared.is_empty() {
            (element.cell, element.rules.pinned) =
                (lut_cell(draft, self.width()), shared.len() as u8);
        }
        element.outputs.push(instance.net(&lut.output)?);
        element.instances.push(index);
        Some(element)
    }

    fn read_muxes(&self, draft: &mut Draft, order: &[u32], found: &mut Found) {
        let mut muxes = Vec::new();
        for &index in order {
            let Some(mux) = self.mux(draft.module.instance(index)) else { continue };
            let cell = draft.find(&mux.cell).filter(|_| draft.drives_alone(index));
            found.extend(cell.and_then(|c| gates::element_of(draft, index, c)).map(|e| (index, e)));
            muxes.push((index, mux));
        }
        // A wide LUT has to be whole before it can be half of a wider one.
        let mut widths: FxHashMap<u32, usize> = FxHashMap::default();
        for width in self.width() + 1..=self.width() + self.wide_luts.len() {
            let widens = |mux: &Mux| self.widening(width).is_some_and(|m| m.cell == mux.cell);
            for &(index, _) in muxes.iter().filter(|(_, mux)| widens(mux)) {
                let fits = |half: u32| match widths.get(&half) {
                    Some(narrower) => narrower + 1 == width,
                    None => width == self.width() + 1,
                };
                if merge(draft, index, width, found, fits).is_some() {
                    widths.insert(index, width);
                }
            }
        }
        for (index, mux) in muxes.into_iter().filter(|(index, _)| !widths.contains_key(index)) {
            let data = [&mux.low, &mux.high].map(|pin| draft.module.instance(index).net(pin));
            // Yosys leaves the LUT for a constant to the vendor's tools.
            let own = |net: &Option<Net>| {
                let half = net.filter(|&net| draft.wiring.is_private(net));
                let half = half.and_then(|net| draft.wiring.source(net));
                half.is_some_and(|half| found.contains_key(&half))
                    || net.and_then(Net::value).is_some()
            };
            // A multiplexer that breaks the usual pattern stays, and so does what feeds it.
            let unusual = !found.contains_key(&index) || !data.iter().all(own);
            found.entry(index).and_modify(|element| element.rules.fixed |= unusual);
            for half in data.into_iter().flatten().filter_map(|net| draft.wiring.source(net)) {
                let Some(element) = found.get_mut(&half) else { continue };
                if unusual {
                    element.rules.fixed = true;
                } else {
                    self.make_private(draft, element);
                }
            }
        }
    }

    /// The data pin of the instance `index`, if it is a flip-flop that shares a logic cell with a LUT.
    pub fn data_pin(&self, module: &Module, index: u32) -> Option<PinRef> {
        let (register, instance) = (self.register.as_ref()?, module.instance(index));
        let is_register =
            !instance.submodule && WildMatch::new(&register.cells).matches(&instance.kind);
        module.find_pin(index, &register.data).filter(|_| is_register)
    }

    /// Gives a flip-flop the private LUT that its logic cell has, used or not.
    fn read_register(&self, draft: &mut Draft, index: u32, found: &mut Found) {
        let (module, instance) = (draft.module, draft.module.instance(index));
        let Some(pin) = self.data_pin(module, index) else { return };
        let net = module.pin(pin).net;
        let source = draft.wiring.source(net).filter(|_| draft.wiring.is_private(net));
        let fed = match source.and_then(|source| found.get_mut(&source)) {
            Some(lut) => {
                self.make_private(draft, lut);
                net
            }
            None if instance.unselected || draft.floats(net) => return,
            None if draft.holds[index as usize].is_some() => {
                return draft.charge(Kind::Register, 1.0);
            }
            None => {
                let mut buffer =
                    Element { function: Truth::var(0), ..Element::new(lut_cell(draft, 1)) };
                let inner = draft.inner_net();
                buffer.fanins.push(net);
                buffer.outputs.push(inner);
                self.make_private(draft, &mut buffer);
                draft.push(buffer);
                inner
            }
        };
        let end = draft.inner_net();
        let mut sink = draft.arc(Kind::Register, 1, 0.0, end);
        sink.fanins.push(fed);
        (sink.taps, sink.endpoint, sink.passes_through) = (vec![(pin, 0)], Some(0), true);
        draft.push(sink);
    }
}

/// Makes the multiplexer `index` and its two halves one LUT of `width` inputs, if they are one.
fn merge(
    draft: &Draft,
    index: u32,
    width: usize,
    found: &mut Found,
    fits: impl Fn(u32) -> bool,
) -> Option<()> {
    let mux = found.get(&index)?;
    let half = |net: Net| {
        let source =
            draft.wiring.source(net).filter(|&s| draft.wiring.is_private(net) && fits(s))?;
        found.get(&source).filter(|half| draft.library[half.cell].programmable)
    };
    let halves = [half(mux.fanins[0])?, half(mux.fanins[1])?];
    let mut whole = Element::new(lut_cell(draft, width));
    (whole.outputs, whole.instances) = (mux.outputs.clone(), mux.instances.clone());
    let mut share = |net: Net, taps: &[(PinRef, u8)], old: usize| -> Option<Truth> {
        if let Some(value) = net.value() {
            return Some(Truth::constant(value));
        }
        let known = whole.fanins.iter().position(|&fanin| fanin == net);
        let position = known.unwrap_or(whole.fanins.len());
        (position < width).then(|| whole.fanins.extend(known.is_none().then_some(net)))?;
        let taps = taps.iter().filter(|tap| usize::from(tap.1) == old);
        whole.taps.extend(taps.map(|tap| (tap.0, position as u8)));
        Some(Truth::var(position))
    };
    let mut function = |half: &Element| -> Option<Truth> {
        let inputs = half.fanins.iter().enumerate().map(|(at, &net)| share(net, &half.taps, at));
        Some(half.function.compose(&inputs.collect::<Option<Vec<_>>>()?))
    };
    let (low, high) = (function(halves[0])?, function(halves[1])?);
    whole.function = share(mux.fanins[2], &mux.taps, 2)?.select(high, low);
    whole.instances.extend(halves.iter().flat_map(|half| &half.instances));
    whole.instances.iter().for_each(|instance| _ = found.remove(instance));
    found.insert(index, whole);
    Some(())
}
