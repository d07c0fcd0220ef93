//! One carry chain with the LUTs around it, in a form that is easy to change.

use crate::design::hierarchy::module::{Instance, Net};
use crate::library::CellId;
use crate::netlist::{Gate, Rules, Signal};
use crate::revise::bench::Bench;
use crate::revise::logic::function::Function;
use crate::revise::logic::whole::Whole;
use crate::truth::Truth;
use std::collections::{BTreeMap, BTreeSet};

/// A cell of logic, or a function that is yet to be mapped.
#[derive(Clone, Debug)]
pub(super) struct Lut {
    pub function: Function,
    /// Its instances, for as long as it is as the module has it.
    pub old: Vec<u32>,
    /// The cell and its pins, once a mapping has chosen them.
    pub cell: Option<(CellId, Truth, Vec<Net>)>,
}

impl From<Function> for Lut {
    fn from(function: Function) -> Self {
        Self { function, old: Vec::new(), cell: None }
    }
}

/// One bit of a chain. Its sum is `propagate` XOR the carry into it.
#[derive(Clone, Debug)]
pub(super) struct Bit {
    pub propagate: Function,
    pub generate: Function,
    /// The two operands, if it is a majority.
    pub operands: [Net; 2],
    pub carry: Net,
    pub sum: Option<Net>,
    /// A net of the module that has about the time of its carry.
    pub near: Net,
}

impl Bit {
    /// The carry out of it, as a function of the `input` and its operands.
    pub fn carry_from(&self, input: &Function) -> Option<Function> {
        let choose = Truth::var(0).select(Truth::var(1), Truth::var(2));
        Function::of(choose, &[&self.propagate, input, &self.generate])
    }

    pub fn sum_from(&self, input: &Function) -> Option<Function> {
        Function::of(Truth::var(0) ^ Truth::var(1), &[&self.propagate, input])
    }

    pub fn reads(&self) -> impl Iterator<Item = Net> {
        self.propagate.inputs.iter().chain(&self.generate.inputs).copied()
    }

    /// Makes it the majority of these `operands` and its carry.
    pub fn set_operands(&mut self, operands: [Net; 2]) {
        self.propagate = Function::new(Truth::var(0) ^ Truth::var(1), &operands);
        (self.generate, self.operands) = (Function::literal(operands[0], false), operands);
    }
}

#[derive(Clone, Debug)]
pub(super) struct Window {
    /// By the net that each drives.
    pub luts: BTreeMap<Net, Lut>,
    /// The carry into the first bit.
    pub input: Net,
    pub bits: Vec<Bit>,
    /// The nets that it drives and other cells read.
    pub outputs: BTreeSet<Net>,
}

impl Window {
    /// The carry into the bit at a position.
    pub fn carry_into(&self, at: usize) -> Net {
        at.checked_sub(1).map_or(self.input, |before| self.bits[before].carry)
    }

    /// The net that has `function`, for which a LUT is added if need be.
    pub fn add(&mut self, bench: &Bench, function: Function) -> Net {
        function.as_net().unwrap_or_else(|| {
            let net = bench.net();
            self.luts.insert(net, function.into());
            net
        })
    }

    /// The LUTs that read `net`, by their outputs.
    pub fn readers(&self, net: Net) -> Vec<Net> {
        self.luts
            .iter()
            .filter(|(_, lut)| lut.function.reads(net))
            .map(|(&output, _)| output)
            .collect()
    }

    /// Whether a LUT or a cell outside reads `net`, or a bit has it as an operand.
    pub fn is_read(&self, net: Net) -> bool {
        self.outputs.contains(&net)
            || self.luts.values().any(|lut| lut.function.reads(net))
            || self.bits.iter().any(|bit| bit.reads().any(|own| own == net))
    }

    /// The nets that lead into the chain.
    pub fn fanins(&self) -> BTreeSet<Net> {
        let (mut all, mut stack) = (
            BTreeSet::new(),
            Vec::from_iter(self.bits.iter().flat_map(Bit::reads).chain([self.input])),
        );
        while let Some(net) = stack.pop() {
            stack.extend(
                self.luts
                    .get(&net)
                    .filter(|_| all.insert(net))
                    .iter()
                    .flat_map(|lut| &lut.function.inputs),
            );
            all.insert(net);
        }
        all
    }

    /// The nets that the chain leads to.
    pub fn fanouts(&self) -> BTreeSet<Net> {
        let own = self.bits.iter().flat_map(|bit| bit.sum.into_iter().chain([bit.carry]));
        let (mut all, mut stack) = (BTreeSet::new(), Vec::from_iter(own));
        while let Some(net) = stack.pop() {
            stack.extend(all.insert(net).then(|| self.readers(net)).into_iter().flatten());
        }
        all
    }

    /// Has the LUTs that read `old` read `new` in its place, or its complement.
    pub fn redirect(&mut self, old: Net, new: Net, is_inverted: bool) {
        let readers =
            self.luts.iter_mut().filter(|(net, lut)| **net != new && lut.function.reads(old));
        readers.for_each(|(_, lut)| *lut = lut.function.rename(old, new, is_inverted).into());
    }

    /// Removes the LUTs, the sums and the last bits that no output needs.
    pub fn prune(&mut self) {
        let (mut needed, mut stack) =
            (BTreeSet::new(), Vec::from_iter(self.outputs.iter().copied()));
        let bits = self.bits.iter().enumerate();
        let places = bits
            .flat_map(|(at, bit)| bit.sum.into_iter().chain([bit.carry]).map(move |net| (net, at)));
        let places = BTreeMap::from_iter(places);
        while let Some(net) = stack.pop() {
            if needed.insert(net) {
                stack.extend(self.luts.get(&net).iter().flat_map(|lut| &lut.function.inputs));
                if let Some(&at) = places.get(&net) {
                    stack.extend(self.bits[at].reads().chain([self.carry_into(at)]));
                }
            }
        }
        self.luts.retain(|net, _| needed.contains(net));
        self.bits.iter_mut().for_each(|bit| bit.sum = bit.sum.filter(|sum| needed.contains(sum)));
        self.bits.retain(|bit| bit.sum.is_some() || needed.contains(&bit.carry));
    }

    /// All of it as a netlist, which has these `inputs` first and no output yet.
    pub fn whole(&self, inputs: &[Net]) -> Option<Whole> {
        let mut functions =
            Vec::from_iter(self.luts.iter().map(|(&net, lut)| (net, lut.function.clone())));
        for (at, bit) in self.bits.iter().enumerate() {
            let input = Function::literal(self.carry_into(at), false);
            functions.push((bit.carry, bit.carry_from(&input)?));
            functions.extend(bit.sum.zip(bit.sum_from(&input)));
        }
        Some(Whole::new(inputs.iter().copied(), &functions)).filter(|whole| !whole.has_loop)
    }

    /// The cells for its LUTs that are new, but for those in `seated`, which read these nets in this order.
    pub fn write_luts(
        &self,
        bench: &Bench,
        seated: &BTreeMap<Net, Vec<Net>>,
    ) -> Option<Vec<Instance>> {
        let (costs, mut cells) = (bench.costs(), Vec::new());
        for (net, lut) in
            self.luts.iter().filter(|(net, lut)| lut.old.is_empty() || seated.contains_key(net))
        {
            let Function { table, inputs } = &lut.function;
            let fits = costs.is_lut() && inputs.len() <= costs.lut_width();
            let (cell, table, fanins) = match (seated.get(net), &lut.cell) {
                (Some(pins), _) => {
                    (costs.lut(*table, pins.len()).cell, lut.function.over(pins)?, &pins[..])
                }
                (None, Some((cell, table, fanins))) => (*cell, *table, &fanins[..]),
                (None, None) if fits => (costs.lut(*table, inputs.len()).cell, *table, &inputs[..]),
                (None, None) => return None,
            };
            let rules =
                Rules { pinned: if seated.contains_key(net) { 3 } else { 0 }, ..Rules::default() };
            let gate = Gate { rules, ..Gate::new(cell, table, &vec![Signal::ZERO; fanins.len()]) };
            cells.extend(
                bench.with_nets(|next| bench.circuit.write(&gate, [fanins, &[*net]], next)),
            );
        }
        Some(cells)
    }
}

/// The cells of a window: the new ones, and the old LUTs that stay.
pub(super) struct Written {
    pub new: Vec<Instance>,
    pub staying: BTreeSet<u32>,
}

impl Written {
    /// The LUTs of `window`, with the cells of its `chain`.
    pub fn new(
        window: &Window,
        bench: &Bench,
        chain: Vec<Instance>,
        seated: &BTreeMap<Net, Vec<Net>>,
    ) -> Option<Self> {
        let staying = window.luts.iter().filter(|(net, _)| !seated.contains_key(net));
        let staying = staying.flat_map(|(_, lut)| lut.old.iter().copied()).collect();
        Some(Self { new: [chain, window.write_luts(bench, seated)?].concat(), staying })
    }
}
