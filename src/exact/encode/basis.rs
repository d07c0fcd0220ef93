//! A library, prepared for the solver.

use super::kind::Kind;
use crate::exact::settings::Topology;
use crate::library::Library;
use crate::truth::Truth;
use arrayvec::ArrayVec;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// What an inversion costs. Unless it is `Paid`, the search is over *normal* circuits, in which
/// every signal is false on one chosen row: that halves the choices for each cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Inversion {
    /// An inverter is a cell like any other.
    Paid,
    /// An inverter costs nothing.
    Free,
    /// No inverter is needed inside the circuit, because each cell comes in every polarity.
    Absorbed,
}

/// The usable cells of a library, thinned to the cheapest for each function.
#[derive(Clone, Debug)]
pub struct Basis {
    pub(crate) library: Library,
    pub(crate) topology: Topology,
    pub(crate) inversion: Inversion,
    /// What the universal cell chooses from, cheapest first.
    pub(crate) kinds: Vec<Kind>,
    /// The cheapest inverter.
    pub(crate) inverter: Option<Kind>,
    /// Where inversion is absorbed: the cell for each function, in every polarity.
    pub(crate) variants: FxHashMap<Truth, Kind>,
    /// Whether a cell that reads a cell `c` and a fanin of `c` can always read `c`'s fanins
    /// instead.
    pub(crate) reapplication_is_useless: bool,
    /// Costs are whole multiples of this.
    unit: f64,
}

impl Basis {
    /// Prepares the usable cells of at most `max_inputs` inputs, for circuits in which no pin is
    /// tied to a constant. Wider LUTs are used in part.
    pub fn new(library: &Library, max_inputs: usize) -> Self {
        Self::prepare(library, max_inputs, Topology::Circuit, false)
    }

    /// Prepares every usable cell for `topology`, with constants.
    pub(crate) fn complete(library: &Library, topology: Topology) -> Self {
        Self::prepare(library, Truth::MAX_INPUTS, topology, true)
    }

    fn prepare(library: &Library, max_inputs: usize, topology: Topology, constants: bool) -> Self {
        let unit = cost_unit(library);
        let (cells, luts) = seeds(library, max_inputs, unit);
        let inverter = cells.iter().find(|kind| kind.is_inverter());
        let free = inverter.is_some_and(|kind| kind.cost == 0);
        let mut kinds = closure(&cells, topology, free, constants);
        kinds.retain(|kind| {
            let beats = |lut: &Kind| lut.arity >= kind.arity && lut.cost <= kind.cost;
            kind.is_useful() && !(kind.arity > 2 && kind.ports.len() == 1 && luts.iter().any(beats))
        });
        kinds.extend(luts);
        kinds.sort_by_key(|kind| (kind.cost, kind.arity));
        let inverter = kinds.iter().chain(inverter).filter(|kind| kind.is_inverter());
        let mut basis = Self {
            library: library.clone(),
            topology,
            inversion: if free { Inversion::Free } else { Inversion::Paid },
            inverter: inverter.min_by_key(|kind| kind.cost).cloned(),
            kinds,
            variants: FxHashMap::default(),
            reapplication_is_useless: false,
            unit,
        };
        if !free && topology == Topology::Circuit {
            basis.absorb_inversions();
        }
        basis.reapplication_is_useless = basis.is_closed_under_reapplication();
        basis
    }

    /// Keeps only the normal kinds, if every cell has all its polarities at one cost.
    fn absorb_inversions(&mut self) {
        let fixed = self.kinds.iter().filter(|kind| !kind.programmable);
        let variants: FxHashMap<Truth, Kind> =
            fixed.map(|kind| (kind.ports[0].function, kind.clone())).collect();
        let closed = |kind: &Kind| {
            let function = kind.ports[0].function;
            let mut others = (0..kind.arity).map(|index| function.flip(index)).chain([!function]);
            kind.ports.len() == 1
                && (kind.programmable
                    || kind.arity == 1
                    || others.all(|f| variants.get(&f).is_some_and(|k| k.cost == kind.cost)))
        };
        if self.inverter.is_some() && self.kinds.iter().all(closed) {
            // The normal form of an inverter is a buffer, whose output is wanted inverted.
            for kind in self.kinds.iter_mut().filter(|kind| kind.arity == 1) {
                kind.ports[0].function = Truth::var(0);
            }
            self.kinds.retain(|kind| !kind.ports[0].function.get(0));
            (self.inversion, self.variants) = (Inversion::Absorbed, variants);
        }
    }

    fn is_closed_under_reapplication(&self) -> bool {
        let pairs = || self.kinds.iter().filter(|kind| kind.arity == 2);
        let cheapest = pairs().map(|kind| kind.cost).min().unwrap_or(0);
        let (a, b) = (Truth::var(0), Truth::var(1));
        let known = |function: Truth| {
            [Truth::ZERO, a, b].contains(&function)
                || pairs().any(|kind| kind.ports[0].function == function)
        };
        let reapplied = |outer: &Kind, inner: &Kind| {
            known(outer.ports[0].function.compose(&[inner.ports[0].function, a]))
        };
        self.inversion != Inversion::Paid
            && self.topology != Topology::Network
            && self.kinds.iter().all(|kind| kind.arity <= 2 && kind.ports.len() == 1)
            && self.kinds.iter().all(|kind| kind.cost <= cheapest)
            && pairs().all(|outer| pairs().all(|inner| reapplied(outer, inner)))
    }

    /// The cost, in the basis's unit, up to which circuits of `cells` cells cost at most `cost`.
    pub(crate) fn to_units(&self, cost: f64, cells: usize) -> i64 {
        ((cost / self.unit).round().min(4e18) as i64) + cells as i64 / 2
    }

    /// A cost in the library's own terms.
    pub(crate) fn to_cost(&self, units: i64) -> f64 {
        units as f64 / self.unit.recip().round().max(1.0) * self.unit.max(1.0)
    }
}

/// A power of ten that keeps ten digits of the cheapest cell's cost, unless sums could overflow.
fn cost_unit(library: &Library) -> f64 {
    let costs = || library.usable().map(|(_, cell)| cell.cost).filter(|&cost| cost > 0.0);
    let least = costs().reduce(f64::min).unwrap_or(1.0);
    let most = costs().reduce(f64::max).unwrap_or(1.0);
    10f64.powi(least.max(most * 1e-6).log10().floor() as i32 - 9)
}

/// The fixed cells, cheapest and narrowest first, and the programmable kinds. A LUT's functions of
/// one and two inputs are few enough to count as fixed cells.
fn seeds(library: &Library, max_inputs: usize, unit: f64) -> (Vec<Kind>, Vec<Kind>) {
    let (mut cells, mut luts) = (Vec::new(), Vec::<Kind>::new());
    let mut usable: Vec<_> = library.usable().collect();
    usable.sort_by(|(_, a), (_, b)| {
        a.cost.total_cmp(&b.cost).then(a.inputs.len().cmp(&b.inputs.len()))
    });
    let mut covered = 0;
    for (id, cell) in usable {
        let (cost, width) = ((cell.cost / unit).round() as i64, cell.inputs.len());
        if !cell.programmable {
            let fits = width <= max_inputs && cell.outputs.len() <= 6;
            cells.extend(fits.then(|| Kind::of(id, cell, cost)));
            continue;
        }
        for arity in covered + 1..=width.min(max_inputs) {
            if arity > 2 {
                luts.push(Kind::lut(id, cost, arity, None));
                continue;
            }
            let functions = (0..1 << (1 << arity)).map(|bits| Truth::from_bits(bits, arity));
            // A network may need a LUT to make a constant, where it has no ancilla.
            let proper = functions.filter(|function| function.support().count().max(1) == arity);
            cells.extend(proper.map(|function| Kind::lut(id, cost, arity, Some(function))));
        }
        covered = covered.max(width);
    }
    (cells, luts)
}

/// The cheapest wiring of one of `cells` for each set of functions. Constants are used only where
/// they make it cheaper.
fn closure(cells: &[Kind], topology: Topology, invert: bool, constants: bool) -> Vec<Kind> {
    let key = |kind: &Kind| -> (usize, usize, ArrayVec<Truth, 6>) {
        let ancillae = if topology == Topology::Network { kind.ancillae() } else { 0 };
        (kind.arity, ancillae, kind.functions())
    };
    let mut kinds: Vec<Kind> = Vec::new();
    let mut places = FxHashMap::default();
    for constants in [false, true].into_iter().filter(|&pass| constants || !pass) {
        let mut seen = FxHashSet::default();
        for group in cells.chunk_by(|a, b| a.cost == b.cost) {
            let mut queue: VecDeque<Kind> = group.iter().cloned().collect();
            while let Some(kind) = queue.pop_front() {
                let kind = kind.tidy(topology, invert);
                if !seen.insert(key(&kind)) {
                    continue;
                }
                // A LUT has no pins of its own to rewire: all its functions are among the cells.
                if !kind.pins.is_empty() {
                    queue.extend(kind.neighbours(topology, invert, constants));
                }
                let place = *places.entry(key(&kind)).or_insert(kinds.len());
                if place == kinds.len() {
                    kinds.push(kind);
                } else if kind.cost < kinds[place].cost {
                    kinds[place] = kind;
                }
            }
        }
    }
    kinds
}
