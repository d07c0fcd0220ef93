//! Offers each adder as a logic cell of a carry chain: a majority, and beside it a LUT for the sum.
//!
//! Its carry input is the carry of another such cell, or else a cell at the head of the chain feeds it in. That cell
//! can take the AND or the OR of two signals on the way, such as a partial product. A LUT after the last cell feeds the
//! carry out. So `n` adders in a row take at most `n + 2` cells, where they took `2 n` LUTs.

use super::adders::{Adder, MAJORITY, PARITY};
use super::graph::{AND, not};
use super::offers::Offers;
use crate::library::{Cell, CellId, Delay};
use crate::netlist::{Gate, Rules, Signal};
use crate::optimize::map::decompose::{Cut, Literal};
use crate::revise::cover::menu::{Make, Offer, Slot};
use crate::truth::Truth;
use rustc_hash::FxHashMap;

pub(super) struct Chains {
    /// Those that are yet to be offered, by the first of their outputs.
    waiting: FxHashMap<u32, Vec<Adder>>,
    /// The slots that have a literal as a carry in a chain.
    carries: FxHashMap<Literal, Vec<Signal>>,
    /// By node, the LUTs in a chain that make it.
    luts: FxHashMap<u32, Vec<Offer>>,
    /// The timing arcs from the operands and from the carry input, and the cell that joins them.
    arcs: [CellId; 3],
    lut: CellId,
    cost: f32,
}

impl Chains {
    /// For those of `adders` that the guard allows, if the family has majorities. The nodes come in this `order`, and
    /// those that are `rigid` cost a LUT more in the other polarity.
    pub fn new(
        offers: &mut Offers,
        mut adders: Vec<Adder>,
        order: &[u32],
        rigid: &[bool],
    ) -> Option<Self> {
        let [operands, input] = offers.bench.circuit.family?.majority_delays()?;
        let mut positions = vec![usize::MAX; offers.graph.nodes.len()];
        order.iter().enumerate().for_each(|(at, &node)| positions[node as usize] = at);
        let position = |literal: &Literal| positions[literal.0 as usize];
        let first = |adder: &Adder| {
            [adder.sum, adder.carry].into_iter().min_by_key(position).unwrap_or(adder.sum)
        };
        adders.retain(|adder| {
            let mut outputs = [(adder.sum, PARITY), (adder.carry, MAJORITY)].into_iter();
            position(&adder.carry) < order.len()
                && adder.inputs.iter().all(|input| position(input) < position(&first(adder)))
                && outputs.all(|(output, function)| {
                    position(&output) == usize::MAX
                        || offers.guard.allows(output.0, &Cut::new(function, &adder.inputs))
                })
        });
        choose_polarities(offers, &mut adders, rigid);
        let mut waiting: FxHashMap<u32, Vec<Adder>> = FxHashMap::default();
        adders
            .into_iter()
            .for_each(|adder| waiting.entry(first(&adder).0).or_default().push(adder));
        let arcs = [(2, operands), (1, input), (2, 0.0)].map(|(inputs, levels)| {
            let mut cell =
                Cell { cost: 0.0, programmable: false, usable: false, ..Cell::lut(inputs) };
            cell.outputs[0].delay = Delay::Fixed(levels);
            offers.menu.library.add(cell)
        });
        let costs = offers.bench.costs();
        let lut = costs.lut(Truth::ZERO, costs.cheap_lut_width()).cell;
        let (carries, luts) = Default::default();
        Some(Self { waiting, carries, luts, arcs, lut, cost: offers.cost(lut, 3) })
    }

    /// The LUTs in a chain that make `literal`.
    pub fn luts(&self, (node, is_inverted): Literal) -> Vec<Offer> {
        let mut luts = self.luts.get(&node).cloned().unwrap_or_default();
        let gates = luts.iter_mut().flat_map(|offer| &mut offer.gate);
        gates.for_each(|gate| gate.function = gate.function ^ Truth::constant(is_inverted));
        luts
    }

    /// Adds the cells of the adders whose first output is `node`.
    pub fn add_before(&mut self, offers: &mut Offers, node: u32) {
        for adder in self.waiting.remove(&node).unwrap_or_default() {
            let mut majorities = Vec::new();
            for [a, b, c] in adder.rotations() {
                let Some((a, b)) = offers.slot(a).zip(offers.slot(b)) else { continue };
                let mut inputs = self.carries.get(&c).cloned().unwrap_or_default();
                inputs.extend(if c.0 == 0 { offers.slot(c) } else { self.add_head(offers, c) });
                for input in inputs {
                    let site =
                        offers.menu.add_site(self.cost, Some(input).filter(|it| !it.is_constant()));
                    self.add_lut(adder.sum, PARITY, [a, b, input], site);
                    majorities.extend(
                        self.majority(offers, [a, b, input]).map(|it| Offer { site, ..it }),
                    );
                }
            }
            if let Some(carry) = offers.menu.add(Slot::default(), majorities) {
                self.carries.entry(adder.carry).or_default().push(carry);
                let site = offers.menu.add_site(self.cost, Some(carry));
                self.add_lut(adder.carry, Truth::var(2), [Signal::ZERO, Signal::ZERO, carry], site);
            }
        }
    }

    fn add_lut(
        &mut self,
        (node, is_inverted): Literal,
        function: Truth,
        pins: [Signal; 3],
        site: Option<Signal>,
    ) {
        let gate = Gate::new(self.lut, function ^ Truth::constant(is_inverted), &pins);
        let gate = Some(Gate { rules: Rules { pinned: 3, ..Rules::default() }, ..gate });
        self.luts.entry(node).or_default().push(Offer { gate, make: Make::Gate, cost: 0.0, site });
    }

    /// A carry cell on these `pins`, with its timing arcs as the design graph has them.
    fn majority(&self, offers: &mut Offers, pins: [Signal; 3]) -> Option<Offer> {
        let arc = |cell: CellId, fanins: &[Signal], make: Make| {
            let gate = Gate {
                rules: Rules { fixed: true, ..Rules::default() },
                ..Gate::new(cell, Truth::var(0), fanins)
            };
            Offer { gate: Some(gate), make, cost: 0.0, site: None }
        };
        let operands =
            offers.menu.add(Slot::default(), [arc(self.arcs[0], &pins[..2], Make::Nothing)])?;
        let input =
            offers.menu.add(Slot::default(), [arc(self.arcs[1], &pins[2..], Make::Nothing)])?;
        Some(arc(self.arcs[2], &[operands, input], Make::Majority(pins)))
    }

    /// Adds a slot for `literal` as the first carry of a chain.
    fn add_head(&self, offers: &mut Offers, literal: Literal) -> Option<Signal> {
        let mut heads = Vec::new();
        for pins in [[literal, (0, false), (0, true)]].into_iter().chain(gates(offers, literal)) {
            if let [Some(a), Some(b), Some(input)] = pins.map(|pin| offers.slot(pin))
                && offers.guard.allows(literal.0, &Cut::new(MAJORITY, &pins))
            {
                heads.extend(
                    self.majority(offers, [a, b, input]).map(|it| Offer { cost: self.cost, ..it }),
                );
            }
        }
        offers.menu.add(Slot::default(), heads)
    }
}

/// The pins on which a majority makes `literal` as an AND or an OR.
fn gates(offers: &Offers, (node, is_inverted): Literal) -> Vec<[Literal; 3]> {
    let pins = |cut: &Cut| {
        let &[a, b] = &cut.leaves[..] else { return None };
        let function = cut.function ^ Truth::constant(is_inverted);
        let at = (0..8).find(|&at| AND.flip_all(at & 3) ^ Truth::constant(at > 3) == function)?;
        Some(
            [(a, at & 1 == 1), (b, at & 2 == 2), (0, false)]
                .map(|it| if at > 3 { not(it) } else { it }),
        )
    };
    offers.cuts[node as usize].iter().filter_map(pins).collect()
}

/// Inverts some `adders` as a whole, so that carries fit the adders that read them and few inputs need a second LUT.
fn choose_polarities(offers: &mut Offers, adders: &mut [Adder], rigid: &[bool]) {
    let mut by_carry: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
    adders
        .iter()
        .enumerate()
        .for_each(|(at, adder)| by_carry.entry(adder.carry.0).or_default().push(at));
    // The adders next to each, and whether one of the two must be inverted.
    let mut links = vec![Vec::new(); adders.len()];
    for (at, adder) in adders.iter().enumerate() {
        for input in adder.inputs {
            for &other in by_carry.get(&input.0).into_iter().flatten() {
                links[at].push((other, adders[other].carry != input));
                links[other].push((at, adders[other].carry != input));
            }
        }
    }
    let (mut is_seen, mut is_set) = (vec![false; adders.len()], rigid.to_vec());
    for start in 0..adders.len() {
        let mut group = Vec::from_iter(
            (!std::mem::replace(&mut is_seen[start], true)).then_some((start, false)),
        );
        let (mut next, mut votes) = (0, 0);
        while let Some(&(at, flips)) = group.get(next) {
            let new =
                links[at].iter().filter(|link| !std::mem::replace(&mut is_seen[link.0], true));
            group.extend(new.map(|&(other, differs)| (other, flips != differs)));
            let vote = |&(node, is_inverted): &Literal| match is_set[node as usize] && node > 0 {
                true if offers.polarities[node as usize] == is_inverted => 1,
                true => -1,
                false => 0,
            };
            for input in adders[at].flipped_if(flips).inputs {
                votes += 2 * vote(&input)
                    + gates(offers, input).iter().flatten().map(vote).sum::<i32>().signum();
            }
            next += 1;
        }
        for (at, flips) in group {
            adders[at] = adders[at].flipped_if(flips != (votes < 0));
            for (node, is_inverted) in adders[at].inputs.into_iter().filter(|it| it.0 > 0) {
                let node = node as usize;
                if !std::mem::replace(&mut is_set[node], true) {
                    offers.polarities[node] = is_inverted;
                }
                offers.is_twofold[node] |= offers.polarities[node] != is_inverted;
            }
        }
    }
}
