//! The ways to make each signal of a module, and some signals that it does not have yet.

use crate::library::Library;
use crate::netlist::{Gate, Netlist, Signal};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// What an offer becomes in the module.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::revise) enum Make {
    /// The cell that the module has, or the input.
    Old,
    /// A new cell for its gate.
    Gate,
    /// A carry cell, with two operands and a carry input. Its gate only joins its timing arcs.
    Majority([Signal; 3]),
    /// Nothing: it is a timing arc or a site.
    Nothing,
}

#[derive(Clone, Debug)]
pub(in crate::revise) struct Offer {
    /// Its fanins are slots. There is none for a constant, an input or a site.
    pub gate: Option<Gate>,
    pub make: Make,
    /// In the library's cheapest gates.
    pub cost: f32,
    /// The slot that pays for the cell that it shares with another offer.
    pub site: Option<Signal>,
}

impl Offer {
    pub fn fanins(&self) -> &[Signal] {
        self.gate.as_ref().map_or(&[], |gate| &gate.fanins)
    }

    /// The slots that it needs.
    pub fn needs(&self) -> impl Iterator<Item = Signal> {
        self.fanins().iter().copied().chain(self.site)
    }
}

/// A signal, or a site.
#[derive(Clone, Debug, Default)]
pub(in crate::revise) struct Slot {
    /// Never empty. The first is the module's own, if it has the signal.
    pub offers: Range<usize>,
    pub old: Option<Signal>,
    /// Whether it stays, read or not.
    pub stays: bool,
    /// For a site in a chain, the carry that reaches it. One carry reaches only one site for free.
    pub carry: Option<Signal>,
}

/// Slots are numbered as the signals of a netlist are: the two constants first, and each after all that it needs.
pub(in crate::revise) struct Menu {
    /// The module's, with any further timing arcs.
    pub library: Library,
    pub slots: Vec<Slot>,
    pub offers: Vec<Offer>,
    /// The slot of each signal of the module.
    pub places: Vec<Signal>,
}

/// For each slot that is in use, the position of its offer.
pub(in crate::revise) type Choice = Vec<Option<usize>>;

impl Menu {
    /// Adds `slot` with these `offers`, unless there are none.
    pub fn add(&mut self, slot: Slot, offers: impl IntoIterator<Item = Offer>) -> Option<Signal> {
        let (first, signal) = (self.offers.len(), Signal(self.slots.len() as u32));
        self.offers.extend(offers);
        let offers = Some(first..self.offers.len()).filter(|offers| !offers.is_empty())?;
        slot.old.inspect(|old| self.places[old.index()] = signal);
        self.slots.push(Slot { offers, ..slot });
        Some(signal)
    }

    /// Adds a site of this `cost`.
    pub fn add_site(&mut self, cost: f32, carry: Option<Signal>) -> Option<Signal> {
        let offer = Offer { gate: None, make: Make::Nothing, cost, site: None };
        self.add(Slot { carry, ..Slot::default() }, [offer])
    }

    /// The netlist of `choice`, with the ports of the `old` one, and the signal of each slot there.
    pub fn netlist(&self, old: &Netlist, choice: &Choice) -> (Netlist, Vec<Signal>) {
        let (mut netlist, mut signals) = (Netlist::new(), vec![Signal::ZERO; self.slots.len()]);
        signals[1] = Signal::ONE;
        for input in old.inputs() {
            signals[self.places[input.index()].index()] = netlist.add_input();
        }
        let mut shared = FxHashMap::default();
        for (at, offer) in choice.iter().enumerate() {
            let Some(gate) = offer.and_then(|it| self.offers[it].gate.as_ref()) else { continue };
            let fanins = gate.fanins.iter().map(|fanin| signals[fanin.index()]).collect();
            let gate = Gate { fanins, ..*gate };
            signals[at] = if self.library[gate.cell].outputs.len() == 1 {
                netlist.add_gate(gate)
            } else {
                // Two cells of the module may be alike, and each is a load.
                let first = self.slots[at]
                    .old
                    .filter(|_| offer.is_some_and(|it| self.offers[it].make == Make::Old));
                let key =
                    (first.map(|it| it.0 - u32::from(gate.pin)), gate.cell, gate.fanins.clone());
                let first = *shared.entry(key).or_insert_with(|| {
                    let first = netlist.add_cell(&self.library, gate.cell, &gate.fanins);
                    netlist.set_rules(first, gate.rules);
                    first
                });
                first.pin(gate.pin.into())
            };
        }
        for output in old.outputs() {
            netlist
                .add_output_in(signals[self.places[output.signal.index()].index()], output.group);
        }
        (netlist, signals)
    }
}
