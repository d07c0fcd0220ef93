//! Where inverters are free, hides them inside the cells for the length of the search.
//!
//! The library gains each cell with its pins inverted in every way. The engines then see an
//! and-inverter graph as ANDs alone, which is smaller and has no moves that only shuffle inverters.

use crate::library::{Cell, CellId, Delay, Library};
use crate::netlist::derived::Derived;
use crate::netlist::{Fanins, Gate, Rules, Signal};
use crate::optimize::tuning::map::WIDEST_POLAR;
use crate::truth::Truth;
use rustc_hash::FxHashMap;

/// A library with free inverters, and its variants.
pub struct Polarities {
    /// The original cells, then the variants.
    pub library: Library,
    inverter: CellId,
    /// For each cell and function, the cell itself or the variant of it that has the function.
    variants: FxHashMap<(CellId, Truth), CellId>,
    /// For each variant its cell, and one bit for each inverted input and then for the output.
    bases: FxHashMap<CellId, (CellId, usize)>,
}

impl Polarities {
    /// `None` unless `library` has an inverter that costs nothing and takes no time.
    pub fn new(library: &Library) -> Option<Self> {
        let is_simple = |cell: &Cell| {
            !cell.programmable
                && matches!(&cell.outputs[..], [pin] if matches!(pin.delay, Delay::Fixed(_)))
        };
        let is_free = |cell: &Cell| cell.cost == 0.0 && cell.outputs[0].delay == Delay::Fixed(0.0);
        let inverts =
            |cell: &Cell| cell.inputs.len() == 1 && cell.outputs[0].function == !Truth::var(0);
        let (inverter, _) =
            library.usable().find(|(_, cell)| is_simple(cell) && is_free(cell) && inverts(cell))?;
        let mut this = Self {
            library: library.clone(),
            inverter,
            variants: FxHashMap::default(),
            bases: FxHashMap::default(),
        };
        for (id, cell) in library
            .usable()
            .filter(|(_, cell)| is_simple(cell) && (2..=WIDEST_POLAR).contains(&cell.inputs.len()))
        {
            let arity = cell.inputs.len();
            let mut all: Vec<usize> = (0..2 << arity).collect();
            all.sort_by_key(|inversions| inversions.count_ones());
            for inversions in all {
                let mut variant = cell.clone();
                variant.outputs[0].function = cell.outputs[0].function.flip_all(inversions)
                    ^ Truth::constant(inversions >> arity == 1);
                this.variants.entry((id, variant.outputs[0].function)).or_insert_with(|| {
                    let variant = if inversions == 0 { id } else { this.library.add(variant) };
                    this.bases.insert(variant, (id, inversions));
                    variant
                });
            }
        }
        Some(this)
    }

    /// `from` with its inverters taken into their fanouts.
    pub fn hide(&self, from: &Derived) -> Derived {
        let mut builder = Builder::new(self, from);
        for (signal, gate) in from.netlist.instances() {
            let pins: arrayvec::ArrayVec<_, 6> =
                gate.fanins.iter().map(|f| builder.literals[f.index()]).collect();
            let function =
                (0..pins.len()).filter(|&pin| pins[pin].1).fold(gate.function, Truth::flip);
            match self
                .variants
                .get(&(gate.cell, function))
                .filter(|_| gate.rules == Rules::default())
            {
                Some(&variant) => {
                    let fanins: Fanins = pins.iter().map(|pin| pin.0).collect();
                    builder.add(signal, Gate::new(variant, function, &fanins), false);
                }
                None => builder.copy(signal, gate),
            }
        }
        builder.finish()
    }

    /// `from` with its variants spelled out as cells and inverters.
    pub fn reveal(&self, from: &Derived) -> Derived {
        let mut builder = Builder::new(self, from);
        for (signal, gate) in from.netlist.instances() {
            match self.bases.get(&gate.cell).filter(|base| base.1 != 0) {
                Some(&(cell, inversions)) => {
                    let pins = gate.fanins.iter().enumerate();
                    let fanins: Fanins = pins
                        .map(|(pin, &f)| builder.signal(f, inversions >> pin & 1 == 1))
                        .collect();
                    let base = Gate::new(cell, self.library[cell].outputs[0].function, &fanins);
                    builder.add(signal, base, inversions >> fanins.len() == 1);
                }
                None => builder.copy(signal, gate),
            }
        }
        builder.finish()
    }
}

/// Copies a netlist, making an inverter only where one is read, and only once.
struct Builder<'a> {
    polarities: &'a Polarities,
    from: &'a Derived,
    to: Derived,
    /// For each old signal a new one, and whether that is its complement.
    literals: Vec<(Signal, bool)>,
    inverses: FxHashMap<Signal, Signal>,
}

impl<'a> Builder<'a> {
    fn new(polarities: &'a Polarities, from: &'a Derived) -> Self {
        let to = Derived::with_inputs(from.netlist.inputs().iter().copied());
        let mut literals = vec![(Signal::ZERO, false); from.netlist.nodes().len()];
        literals[1].0 = Signal::ONE;
        for (old, &new) in from.netlist.inputs().iter().zip(to.netlist.inputs()) {
            literals[old.index()].0 = new;
        }
        let inverses =
            [(Signal::ZERO, Signal::ONE), (Signal::ONE, Signal::ZERO)].into_iter().collect();
        Self { polarities, from, to, literals, inverses }
    }

    /// The new signal for `old`, or for its complement.
    fn signal(&mut self, old: Signal, inverted: bool) -> Signal {
        let (new, is_inverted) = self.literals[old.index()];
        let Polarities { library, inverter, .. } = self.polarities;
        let inverse = || self.to.netlist.add_cell(library, *inverter, &[new]);
        let new = if inverted == is_inverted {
            new
        } else {
            *self.inverses.entry(new).or_insert_with(inverse)
        };
        self.to.trace(new, (!inverted).then_some(old));
        new
    }

    fn add(&mut self, old: Signal, gate: Gate, is_inverted: bool) {
        let new = self.to.netlist.add_gate(gate);
        self.literals[old.index()] = (new, is_inverted);
        self.to.trace(new, (!is_inverted).then_some(old));
    }

    fn copy(&mut self, first: Signal, gate: &Gate) {
        if gate.cell == self.polarities.inverter && gate.rules == Rules::default() {
            let (new, is_inverted) = self.literals[gate.fanins[0].index()];
            self.literals[first.index()] = (new, !is_inverted);
            return;
        }
        let fanins: Fanins = gate.fanins.iter().map(|&fanin| self.signal(fanin, false)).collect();
        for old in (0..self.polarities.library[gate.cell].outputs.len()).map(|pin| first.pin(pin)) {
            if let Some(gate) = self.from.netlist[old].gate() {
                self.add(old, Gate { fanins: fanins.clone(), ..*gate }, false);
            }
        }
    }

    fn finish(mut self) -> Derived {
        for output in self.from.netlist.outputs() {
            let signal = self.signal(output.signal, false);
            self.to.netlist.add_output_in(signal, output.group);
        }
        self.to.through(&self.from.origins)
    }
}
