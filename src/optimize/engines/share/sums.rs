//! Builds a selection as one sum of products, under a decoder that many of them share.

use super::selection::{Address, Literal, Selection};
use super::supply::strengthened;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::commit::committed::Committed;
use crate::optimize::graph::editable::Id;
use crate::truth::Truth;
use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

/// The polarities of a sum, and the width of its first cells.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    /// Whether it is the sum for the complement.
    is_dual: bool,
    /// Whether the decoder's lines are false when they choose.
    is_active_low: bool,
    /// The products in one cell, and whether that inverts their sum.
    products: usize,
    inverts: bool,
}

impl Form {
    /// With up to so many `products` in a cell.
    pub fn all(products: usize) -> impl Iterator<Item = Self> {
        (0..8 * products).map(|code| Self {
            is_dual: code & 1 != 0,
            is_active_low: code & 2 != 0,
            inverts: code & 4 != 0,
            products: 1 + code / 8,
        })
    }

    /// The lines that `selection` needs of its decoder: one for each product, and perhaps one that
    /// joins the sum as it is.
    pub fn lines(self, selection: &Selection) -> impl Iterator<Item = Truth> {
        let products =
            data(selection).map(move |choice| choice.1 ^ Truth::constant(self.is_active_low));
        products.chain(self.bare_line(selection))
    }

    fn bare_line(self, selection: &Selection) -> Option<Truth> {
        let constant = selection.choices.iter().find(|choice| choice.0 == (0, !self.is_dual));
        constant.map(|choice| choice.1 ^ Truth::constant(self.inverts))
    }

    /// The function of a first cell, which reads a line and a datum for each of `choices`.
    fn first_cell(self, choices: &[(Literal, Truth)]) -> Truth {
        let product = |(at, ((_, inverted), _)): (usize, &(Literal, Truth))| {
            (Truth::var(2 * at) ^ Truth::constant(self.is_active_low))
                & (Truth::var(2 * at + 1) ^ Truth::constant(*inverted != self.is_dual))
        };
        let sum = choices.iter().enumerate().map(product).fold(Truth::ZERO, |sum, term| sum | term);
        sum ^ Truth::constant(self.inverts)
    }
}

fn data(selection: &Selection) -> impl Iterator<Item = (Literal, Truth)> {
    selection.choices.iter().copied().filter(|choice| choice.0.0 != 0)
}

/// The OR of `count` signals, where they and it may be `inverted`.
fn any(count: usize, inverted: [bool; 2]) -> Truth {
    let input = |at: usize| Truth::var(at) ^ Truth::constant(inverted[0]);
    (0..count).map(input).fold(Truth::ZERO, |any, input| any | input) ^ Truth::constant(inverted[1])
}

/// One level of a tree of ORs: its energy with the levels after it, its cells' inputs, and whether
/// their outputs are inverted.
type Level = (i64, usize, bool);

/// The cheapest trees of ORs in one library.
pub struct Sums<'a> {
    costs: &'a CellCosts<'a>,
    /// The first level by the number of signals, whether they are inverted, and whether the result is.
    levels: Vec<[[Option<Level>; 2]; 2]>,
}

impl<'a> Sums<'a> {
    /// With ORs of up to `widest` inputs.
    pub fn new(costs: &'a CellCosts<'a>, widest: usize) -> Self {
        let mut sums = Self { costs, levels: vec![[[None; 2]; 2]] };
        for count in 1..=1 << Truth::MAX_INPUTS {
            let level = |from: bool, to: bool| sums.first_level(count, [from, to], widest);
            let levels = [false, true].map(|from| [false, true].map(|to| level(from, to)));
            sums.levels.push(levels);
        }
        sums
    }

    fn energy_of(&self, function: Truth, width: usize) -> Option<i64> {
        self.costs.table.exact(function, width).map(|structure| structure.energy.into())
    }

    fn level(&self, count: usize, [from, to]: [bool; 2]) -> Option<Level> {
        self.levels[count][usize::from(from)][usize::from(to)]
    }

    fn first_level(&self, count: usize, [from, to]: [bool; 2], widest: usize) -> Option<Level> {
        if count == 1 {
            return Some((self.energy_of(any(1, [from, to]), 1)?, 1, to));
        }
        let ways = (2..=widest.min(count)).flat_map(|width| [(width, false), (width, true)]);
        let priced = ways.filter_map(|(width, inverted)| {
            let cell = |first: usize| width.min(count - first);
            let cells = (0..count).step_by(width).map(cell);
            let own: Option<i64> =
                cells.map(|inputs| self.energy_of(any(inputs, [from, inverted]), inputs)).sum();
            Some((own? + self.level(count.div_ceil(width), [inverted, to])?.0, width, inverted))
        });
        priced.min()
    }

    /// The energy of `selection` in `form`, without its decoder.
    pub fn energy(&self, selection: &Selection, form: Form) -> Option<i64> {
        let choices: Vec<_> = data(selection).collect();
        let cells = choices.chunks(form.products);
        let count = cells.len() + usize::from(form.bare_line(selection).is_some());
        let first: Option<i64> =
            cells.map(|cell| self.energy_of(form.first_cell(cell), 2 * cell.len())).sum();
        let gate = selection.gate.map_or(Some(0), |gate| self.energy_of(gate.1, 2));
        Some(first? + self.level(count, [form.inverts, form.is_dual])?.0 + gate?)
    }

    /// Adds the cells of `selection` in `form`, which must have an [`energy`](Self::energy).
    pub fn build(&self, selection: &Selection, form: Form, decoder: &mut Decoder) -> Option<Id> {
        let (choices, mut signals) = (Vec::from_iter(data(selection)), Vec::new());
        for cell in choices.chunks(form.products) {
            let mut pins: ArrayVec<Id, 6> = ArrayVec::new();
            for &((datum, _), addresses) in cell {
                pins.extend([
                    decoder.line(addresses ^ Truth::constant(form.is_active_low))?,
                    datum,
                ]);
            }
            signals.push(decoder.add(form.first_cell(cell), &pins, 0)?);
        }
        if let Some(line) = form.bare_line(selection) {
            signals.push(decoder.line(line)?);
        }
        let mut from = form.inverts;
        while signals.len() > 1 || from != form.is_dual {
            let (_, width, to) = self.level(signals.len(), [from, form.is_dual])?;
            let cell = |inputs: &[Id]| decoder.add(any(inputs.len(), [from, to]), inputs, 0);
            (signals, from) = (signals.chunks(width).map(cell).collect::<Option<_>>()?, to);
        }
        let (mut root, graph) = (signals.pop()?, &decoder.part.graph);
        let is_busy = graph.fanout_list(selection.cells[0]).count > 1;
        if let Some((gate, function)) = selection.gate {
            root = decoder.add(function, &[gate, root], 0)?;
        }
        let strength = if is_busy { decoder.strength } else { 0 };
        Some(decoder.part.add(strengthened(self.costs, decoder.part.graph[root], strength)))
    }
}

/// Makes functions of an address, each once.
pub struct Decoder<'a> {
    pub part: &'a mut Committed,
    costs: &'a CellCosts<'a>,
    /// Of the cells that drive the lines. From 2 on, each has an inverter for that.
    strength: u32,
    made: FxHashMap<Truth, Id>,
    driven: FxHashMap<Truth, Id>,
}

impl<'a> Decoder<'a> {
    pub fn new(
        part: &'a mut Committed,
        costs: &'a CellCosts<'a>,
        address: &Address,
        strength: u32,
    ) -> Self {
        let bits = address.iter().enumerate().map(|(at, &id)| (Truth::var(at), id));
        Self {
            part,
            costs,
            strength,
            made: bits.chain([(Truth::ZERO, 0), (Truth::ONE, 1)]).collect(),
            driven: FxHashMap::default(),
        }
    }

    fn line(&mut self, function: Truth) -> Option<Id> {
        if self.strength < 2 {
            return self.make(function, self.strength);
        } else if !self.driven.contains_key(&function) {
            let opposite = self.make(!function, 0)?;
            let line = self.add(!Truth::var(0), &[opposite], self.strength)?;
            self.driven.insert(function, line);
        }
        self.driven.get(&function).copied()
    }

    /// As the AND or OR of a function of the low bits and one of the high bits, so that lines share
    /// those. Failing that, as a multiplexer.
    fn make(&mut self, function: Truth, strength: u32) -> Option<Id> {
        if let Some(&id) = self.made.get(&function) {
            return Some(id);
        }
        let support: ArrayVec<usize, 6> = function.support().collect();
        let (low, high) = support.split_at(support.len() / 2);
        let halves = [false, true].into_iter().filter(|_| !low.is_empty()).find_map(|is_or| {
            let product = function ^ Truth::constant(is_or);
            let without = |bits: &[usize]| bits.iter().fold(product, |f, &bit| f | f.flip(bit));
            (without(low) & without(high) == product)
                .then(|| (is_or, [without(low), without(high)]))
        });
        let (top, pins): (Truth, ArrayVec<Truth, 3>) = match halves {
            _ if low.is_empty() => (!Truth::var(0), [!function].into_iter().collect()),
            Some((is_or, halves)) => {
                let top = |inverted: bool| any(2, [!inverted, !is_or]);
                let energy =
                    |&inverted: &bool| self.costs.table.exact(top(inverted), 2).map(|it| it.energy);
                let inverted = [false, true].into_iter().min_by_key(energy)?;
                (
                    top(inverted),
                    halves.iter().map(|&half| half ^ Truth::constant(inverted)).collect(),
                )
            }
            None => {
                let [high, low] = [true, false].map(|value| function.cofactor(low[0], value));
                (
                    Truth::var(0).select(Truth::var(1), Truth::var(2)),
                    [Truth::var(support[0]), high, low].into(),
                )
            }
        };
        let pins: ArrayVec<Id, 3> =
            pins.iter().map(|&pin| self.make(pin, 0)).collect::<Option<_>>()?;
        let id = self.add(top, &pins, strength)?;
        self.made.insert(function, id);
        Some(id)
    }

    /// Adds `function` of `pins`, of which some may be constants.
    fn add(&mut self, mut function: Truth, pins: &[Id], strength: u32) -> Option<Id> {
        let (costs, mut leaves) = (self.costs, ArrayVec::<Id, 6>::try_from(pins).ok()?);
        for pin in (0..pins.len()).rev().filter(|&pin| pins[pin] < 2) {
            function = function.cofactor(pin, leaves.remove(pin) == 1).remove(pin);
        }
        let structure = costs.table.exact(function, leaves.len())?;
        let top = costs.table.build(structure, &leaves, &mut |node| self.part.add(node));
        Some(top.finish(|node| self.part.add(strengthened(costs, node, strength))))
    }
}
