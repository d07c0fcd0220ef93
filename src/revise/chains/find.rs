//! Finds the carry chains of a module that may change, and cuts a window around each.

use super::window::{Bit, Lut, Window};
use crate::design::fpga::chains::Stages;
use crate::design::fpga::family::Family;
use crate::design::hierarchy::module::{Direction, Net};
use crate::design::hierarchy::wiring::Driver;
use crate::design::logic::element::{Element, Kind};
use crate::revise::bench::Bench;
use crate::revise::logic::function::Function;
use crate::truth::Truth;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

/// The levels of LUTs before and after a chain that its window has. Those after a net with more fanouts
/// than this are left out: no form changes what they do.
const LEVELS: usize = 2;
const FANOUTS: usize = 4;

/// The levels of a tree that compares a chain's operands for equality.
const EQUALITY_LEVELS: usize = 5;

/// A window, and the cells of the module that it stands for.
pub(super) struct Found {
    pub window: Window,
    pub instances: BTreeSet<u32>,
    /// The first carry cell, and its last carry.
    pub first: u32,
    pub key: Net,
}

/// A carry cell, with the net that its carry comes from.
struct Link {
    stages: Stages,
    input: Net,
    output: Option<Net>,
}

/// The windows of the module on `bench`, one after another.
pub(super) fn windows<'a>(
    bench: &'a Bench,
    family: &'a Family,
) -> impl Iterator<Item = Found> + 'a {
    let mut links = BTreeMap::new();
    for (index, instance) in (0..).zip(&bench.module.instances) {
        let Some(stages) = family.stages(instance) else { continue };
        let net = |pin: u32| instance.pins[pin as usize].net;
        let inputs = Vec::from_iter(
            stages.inputs.iter().map(|&pin| net(pin)).filter(|&net| net != Net::ZERO),
        );
        let input = match inputs[..] {
            [] if stages.inputs.is_empty() => Net::UNDEFINED,
            [] => Net::ZERO,
            [only] => only,
            _ => continue,
        };
        let output =
            stages.stages.last().and_then(|stage| stage.carry).map(net).filter(|net| net.is_wire());
        links.insert(index, Link { stages, input, output });
    }
    let mut next: FxHashMap<u32, u32> = FxHashMap::default();
    for (&index, link) in &links {
        let is_before =
            |before: &u32| links.get(before).is_some_and(|it| it.output == Some(link.input));
        bench
            .source(link.input)
            .filter(is_before)
            .inspect(|&before| _ = next.entry(before).or_insert(index));
    }
    let followers = FxHashSet::from_iter(next.values().copied());
    let firsts = Vec::from_iter(links.keys().copied().filter(|index| !followers.contains(index)));
    // The arcs of a carry cell on a loop are missing from the design graph.
    let arcs = bench.circuit.elements.iter().filter(|(_, element)| element.kind == Kind::Carry);
    let timed = FxHashSet::from_iter(arcs.flat_map(|(_, element)| element.outputs.clone()));
    firsts.into_iter().filter_map(move |first| {
        let chain =
            Vec::from_iter(std::iter::successors(Some(first), |index| next.get(index).copied()));
        let is_free = |&index: &u32| {
            let mut outputs = bench.module.instance(index).wires(Direction::Output);
            !bench.is_held(index) && outputs.all(|net| timed.contains(&net))
        };
        let cells = chain.iter().map(|index| (*index, &links[index]));
        // A cell that is not known may start the chain on a wire that no LUT can read.
        let start = bench.source(links[&first].input).map(|index| bench.module.instance(index));
        let is_known = |cell| {
            bench.circuit.catalog.known(cell).is_some_and(|it| it.is_logic() || it.has_state())
        };
        (chain.iter().all(is_free) && start.is_none_or(is_known))
            .then(|| Found::new(bench, cells.collect()))
            .flatten()
    })
}

impl Found {
    fn new(bench: &Bench, cells: Vec<(u32, &Link)>) -> Option<Self> {
        let (first, link) = cells[0];
        let (luts, bits, outputs) = Default::default();
        let window = Window { luts, input: link.input, bits, outputs };
        let instances = cells.iter().map(|cell| cell.0).collect();
        let key = bench.module.instance(first).wires(Direction::Output).next()?;
        let mut this = Self { window, instances, first, key };
        cells.iter().for_each(|&(index, link)| this.add_cell(bench, index, link));
        this.add_fanouts(bench);
        this.find_outputs(bench);
        this.window.prune();
        this.start_at_head(bench);
        this.add_fanins(bench);
        this.add_equality(bench);
        this.find_outputs(bench);
        let floats =
            |net: Net| net.0 < bench.module.nets && bench.wiring.driver(net) == Driver::None;
        let whole = this.window.whole(&[])?;
        (!whole.inputs.iter().any(|&net| floats(net))).then_some(this)
    }

    fn add_cell(&mut self, bench: &Bench, index: u32, link: &Link) {
        let instance = bench.module.instance(index);
        let wire = |pin: Option<u32>| {
            pin.map(|pin| instance.pins[pin as usize].net).filter(|net| net.is_wire())
        };
        for stage in &link.stages.stages {
            let nets =
                Vec::from_iter(stage.pins.iter().map(|&pin| instance.pins[pin as usize].net));
            let (propagate, mut sum) = (Function::new(stage.propagate, &nets), wire(stage.sum));
            if let Some(sum) = sum.take_if(|_| stage.is_cut) {
                self.window.luts.insert(sum, propagate.clone().into());
            }
            let carry = wire(stage.carry).unwrap_or_else(|| bench.net());
            self.window.bits.push(Bit {
                propagate,
                generate: Function::new(stage.generate, &nets),
                operands: [nets[0], nets[nets.len() - 1]],
                carry,
                sum,
                near: wire(stage.carry).or(link.output).or(sum).unwrap_or(carry),
            });
        }
    }

    /// Drops the first bits, if all that they do is to feed a carry in.
    fn start_at_head(&mut self, bench: &Bench) {
        let window = &mut self.window;
        let is_unread =
            |at: &usize| window.bits[*at].sum.is_none() && !window.is_read(window.carry_into(*at));
        let heads = (0..window.bits.len()).take_while(is_unread);
        if let Some(head) =
            heads.filter(|&at| window.bits[at].propagate.table == Truth::ZERO).last()
        {
            let Bit { generate, carry, .. } = window.bits[head].clone();
            window.bits.drain(..=head);
            if window.is_read(carry) {
                window.luts.insert(carry, generate.clone().into());
            }
            window.input = window.add(bench, generate);
        }
    }

    /// Adds `element`, unless it shares a logic cell with another chain. Returns whether it is new.
    fn add(&mut self, bench: &Bench, element: &Element) -> bool {
        let window = &mut self.window;
        let is_own = || {
            let first = window.bits.first().map(|bit| [bit.operands[0], bit.operands[1]]);
            window.bits.iter().any(|bit| bit.carry == element.fanins[2])
                || first.is_some_and(|operands| element.fanins[..2] == operands)
        };
        let is_new = !window.luts.contains_key(&element.outputs[0])
            && (element.rules.pinned == 0 || is_own());
        if is_new {
            let mut lut = Lut::from(bench.function(element));
            // A net that it ignores may go, so such a LUT is written anew.
            if element.fanins.iter().all(|&net| !net.is_wire() || lut.function.reads(net)) {
                lut.old.clone_from(&element.instances);
            }
            window.luts.insert(element.outputs[0], lut);
            self.instances.extend(&element.instances);
        }
        is_new
    }

    fn add_fanouts(&mut self, bench: &Bench) {
        let bits = &self.window.bits;
        let mut nets =
            Vec::from_iter(bits.iter().flat_map(|bit| bit.sum.into_iter().chain([bit.carry])));
        nets.extend(self.window.luts.keys());
        // The LUT beside the first majority may read no carry.
        let first = bits.iter().take(1).flat_map(|bit| bit.operands).filter(|net| net.is_wire());
        let beside = first.flat_map(|net| bench.wiring.fanouts(net));
        let beside = beside
            .filter_map(|pin| bench.free_element(pin.instance))
            .filter(|it| it.rules.pinned > 0);
        let mut elements = Vec::from_iter(beside);
        for _ in 0..LEVELS {
            let is_near = |net: &Net| (1..=FANOUTS).contains(&bench.fanout(*net));
            let pins = nets.drain(..).filter(is_near).flat_map(|net| bench.wiring.fanouts(net));
            elements.extend(pins.filter_map(|pin| bench.free_element(pin.instance)));
            nets.extend(
                elements
                    .drain(..)
                    .filter(|element| self.add(bench, element))
                    .map(|it| it.outputs[0]),
            );
        }
    }

    fn add_fanins(&mut self, bench: &Bench) {
        let mut nets =
            Vec::from_iter(self.window.bits.iter().flat_map(Bit::reads).chain([self.window.input]));
        for level in 0..LEVELS {
            let is_near = |net: &Net| level == 0 || bench.fanout(*net) <= 2;
            let elements =
                Vec::from_iter(nets.drain(..).filter(is_near).filter_map(|net| bench.driver(net)));
            nets.extend(
                elements
                    .into_iter()
                    .filter(|element| self.add(bench, element))
                    .flat_map(|it| &it.fanins),
            );
        }
    }

    /// Adds the LUTs beside a comparison that read its operands and nothing else.
    fn add_equality(&mut self, bench: &Bench) {
        if !self.window.only_compares() {
            return;
        }
        let operands = self.window.operands();
        let read = self.window.luts.values().flat_map(|lut| lut.function.inputs.clone());
        for net in BTreeSet::from_iter(read) {
            let mut elements = Vec::new();
            if reads_only(bench, net, &operands, EQUALITY_LEVELS, &mut elements) {
                elements.into_iter().for_each(|element| _ = self.add(bench, element));
            }
        }
    }

    fn find_outputs(&mut self, bench: &Bench) {
        let cells = self.instances.iter().map(|&index| bench.module.instance(index));
        let is_output = |&net: &Net| {
            bench.wiring.is_exposed(net)
                || bench
                    .wiring
                    .fanouts(net)
                    .iter()
                    .any(|pin| !self.instances.contains(&pin.instance))
        };
        self.window.outputs =
            cells.flat_map(|cell| cell.wires(Direction::Output)).filter(is_output).collect();
    }
}

/// Whether `operands` decide `net` through so many `levels` of LUTs, which are added to `elements`.
fn reads_only<'a>(
    bench: &Bench<'a>,
    net: Net,
    operands: &BTreeSet<Net>,
    levels: usize,
    elements: &mut Vec<&'a Element>,
) -> bool {
    !net.is_wire()
        || operands.contains(&net)
        || bench.driver(net).filter(|element| levels > 0 && element.rules.pinned == 0).is_some_and(
            |element| {
                elements.push(element);
                element
                    .fanins
                    .iter()
                    .all(|&fanin| reads_only(bench, fanin, operands, levels - 1, elements))
            },
        )
}
