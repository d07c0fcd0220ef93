//! A library as the engines want it: whole-number costs, one cell for each function, simple delays.

use super::structures::{Shape, Structure, Table};
use crate::exact::Basis;
use crate::library::{Cell, CellId, Delay, Library, OutputPin};
use crate::netlist::{Gate, Rules};
use crate::optimize::graph::editable::{Kind, Op};
use crate::optimize::tuning::UNIT;
use crate::optimize::tuning::cells::{ALL_PINS, FREE_CELL};
use crate::timing::{Arrival, PinDelay, propagate};
use crate::truth::Truth;
use rustc_hash::FxHashMap;
use std::sync::OnceLock;

/// What the engines know about a library.
pub struct CellCosts<'a> {
    pub library: &'a Library,
    /// The cost of one [`UNIT`] in the library's terms.
    pub unit_cost: f64,
    areas: Vec<i32>,
    /// The cheapest usable LUT for each number of inputs, up to the widest.
    luts: Vec<CellId>,
    /// What each LUT input in use costs the walk: LUTs with spare inputs absorb their neighbours.
    pin_bias: i16,
    pub table: Table,
    /// For each cell, the usable ones with the same pins and functions: its drive strengths.
    sizes: Vec<Vec<CellId>>,
    /// The usable cells with two outputs, the cheapest of each kind.
    pub pairs: Vec<CellId>,
    /// The cheapest way to invert a signal, if there is one.
    pub inverter: Option<Structure>,
    /// The cheapest usable buffer.
    pub buffer: Option<CellId>,
    /// The least delay of any cell that combines two signals.
    pub quickest: f32,
    /// Whether any delay depends on the load.
    pub loaded: bool,
    /// Whether inverting a signal can change what its driver or a fanout costs.
    pub polar: bool,
    /// Whether every usable cell is there with any of its pins inverted, at the same cost.
    pub inverts_freely: bool,
    /// The least delay of any cell that costs something, if all are fixed and none is zero.
    pub level: Option<f32>,
    /// For each number of inputs.
    bases: [OnceLock<Basis>; 7],
}

impl<'a> CellCosts<'a> {
    /// Prepares `library`, trying about `work` structures for each width of the table.
    pub fn new(library: &'a Library, work: u64) -> Self {
        let cheapest = |inputs: usize| {
            let cells = library.usable().filter(|(_, cell)| cell.inputs.len() >= inputs);
            cells.map(|(_, cell)| cell.cost).filter(|&cost| cost > 0.0).min_by(f64::total_cmp)
        };
        let unit_cost = cheapest(2).or(cheapest(0)).unwrap_or(1.0);
        let area = |cell: &Cell| (cell.cost / unit_cost * f64::from(UNIT)).round().min(4e6) as i32;
        let lut = |inputs: usize| {
            let wide = library.usable().filter(|(_, c)| c.programmable && c.inputs.len() >= inputs);
            wide.min_by_key(|(_, cell)| (area(cell), cell.inputs.len())).map(|(id, _)| id)
        };
        let luts: Vec<CellId> = (0..=6).map_while(lut).collect();
        let least_delay =
            |pin: &OutputPin| if let Delay::Fixed(delay) = pin.delay { delay } else { 0.0 };
        let mut costs = Self {
            library,
            unit_cost,
            areas: library.cells().map(|(_, cell)| area(cell)).collect(),
            pin_bias: if luts.len() > 3 { ALL_PINS / (luts.len() as i16 - 1) } else { 0 },
            luts,
            table: Table::default(),
            sizes: Vec::new(),
            pairs: Vec::new(),
            loaded: library.cells().any(|(_, cell)| cell.has_tables()),
            polar: false,
            inverts_freely: false,
            level: library
                .usable()
                .filter(|(_, cell)| cell.cost > 0.0)
                .flat_map(|(_, cell)| &cell.outputs)
                .map(least_delay)
                .reduce(f32::min)
                .filter(|&least| least > 0.0),
            bases: Default::default(),
            inverter: None,
            buffer: None,
            quickest: library
                .usable()
                .filter(|(_, cell)| cell.inputs.len() > 1)
                .flat_map(|(_, cell)| &cell.outputs)
                .map(least_delay)
                .reduce(f32::min)
                .unwrap_or(0.0),
        };
        costs.group_sizes();
        costs.buffer = costs.by_merit().into_iter().find(|&id| {
            matches!((&library[id].inputs[..], &library[id].outputs[..]), ([_], [pin]) if pin.function == Truth::var(0))
        });
        costs.table = Table::new(costs.shapes(false), work);
        if !costs.table.is_complete() {
            costs.table = Table::new(costs.shapes(true), work);
        }
        costs.polar = !costs.is_lut() && costs.table.is_polar();
        costs.inverter = costs.table.exact(!Truth::var(0), 1);
        let is_known = |(_, cell): (CellId, &Cell)| {
            let (function, arity) = (cell.outputs[0].function, cell.inputs.len());
            let is_shape =
                costs.table.exact(function, arity).is_some_and(|structure| structure.cells <= 1);
            cell.programmable
                || cell.outputs.len() == 1 && is_shape && function.support().count() == arity
        };
        costs.inverts_freely =
            costs.inverter.is_some() && !costs.table.is_polar() && library.usable().all(is_known);
        costs
    }

    /// The inputs of the widest cells that the solver gets, if it asks for `width`.
    fn solver_width(&self, width: usize) -> usize {
        width.max(self.lut_width()).clamp(3, Truth::MAX_INPUTS)
    }

    /// The cells of up to about `width` inputs, as the solver wants them.
    pub fn basis(&self, width: usize) -> &Basis {
        let width = self.solver_width(width);
        self.bases[width].get_or_init(|| Basis::new(self.library, width))
    }

    /// Whether that basis has every usable cell of less than `area`.
    pub fn covers(&self, width: usize, area: i64) -> bool {
        let mut wider =
            self.library.usable().filter(|(_, cell)| cell.inputs.len() > self.solver_width(width));
        wider.all(|(id, _)| i64::from(self.areas[id.0 as usize]) >= area)
    }

    /// Whether the walk builds LUTs directly, rather than taking structures from the table.
    #[inline]
    pub fn is_lut(&self) -> bool {
        self.luts.len() > 3
    }

    /// The inputs of the widest usable LUT.
    #[inline]
    pub fn lut_width(&self) -> usize {
        self.luts.len().saturating_sub(1)
    }

    /// Whether a multiplexer costs more than an AND, as it does not among wider LUTs.
    pub fn has_gates(&self) -> bool {
        self.lut_width() <= 2
    }

    /// The inputs of the widest LUT that costs no more than the narrowest.
    pub fn cheap_lut_width(&self) -> usize {
        let area = |&cell: &CellId| self.areas[cell.0 as usize];
        self.luts.iter().rposition(|cell| area(cell) <= area(&self.luts[2])).unwrap_or(2)
    }

    /// Output `pin` of `cell`, computing `function` of `arity` fanins.
    #[inline]
    pub fn op(&self, cell: CellId, pin: usize, function: Truth, arity: usize) -> Op {
        let (area, kind) = (self.areas[cell.0 as usize], &self.library[cell]);
        let pins = if kind.programmable { self.pin_bias * arity as i16 } else { 0 };
        Op {
            function,
            cell,
            area,
            bias: pins + (FREE_CELL - area.min(FREE_CELL.into()) as i16),
            pin: pin as u8,
            arity: arity as u8,
            shared: kind.outputs.len() > 1,
            kind: Kind::Logic,
            rules: Rules::default(),
        }
    }

    /// Output `pin` of a cell that is no LUT.
    pub fn output(&self, cell: CellId, pin: usize) -> Op {
        let kind = &self.library[cell];
        self.op(cell, pin, kind.outputs[pin].function, kind.inputs.len())
    }

    /// What `gate` does.
    pub fn op_of(&self, gate: &Gate) -> Op {
        let op = self.op(gate.cell, gate.pin.into(), gate.function, gate.fanins.len());
        match gate.rules.fixed {
            // A fixed instance keeps all its outputs, so its first can carry the cost.
            true => Op {
                rules: gate.rules,
                shared: false,
                area: if gate.pin == 0 { op.area } else { 0 },
                ..op
            },
            false => Op { rules: gate.rules, ..op },
        }
    }

    /// The cheapest LUT for `function` of `arity` fanins, at most [`lut_width`](Self::lut_width).
    #[inline]
    pub fn lut(&self, function: Truth, arity: usize) -> Op {
        self.op(self.luts[arity], 0, function, arity)
    }

    /// The most inputs of anything that costs the walk at most `budget`.
    #[inline]
    pub fn widest(&self, budget: i32) -> usize {
        if self.is_lut() {
            let affordable = |&arity: &usize| self.lut(Truth::ZERO, arity).energy() <= budget;
            (2..=self.lut_width()).rev().find(affordable).unwrap_or(1)
        } else {
            self.table.widest(budget).max(1)
        }
    }

    /// The cells that can take the place of `cell`, pin for pin.
    pub fn sizes(&self, cell: CellId) -> &[CellId] {
        &self.sizes[cell.0 as usize]
    }

    /// `area` in the library's terms.
    pub fn cost(&self, area: i64) -> f64 {
        area as f64 / f64::from(UNIT) * self.unit_cost
    }

    fn group_sizes(&mut self) {
        let key = |cell: &Cell| {
            let functions: Vec<Truth> = cell.outputs.iter().map(|pin| pin.function).collect();
            (cell.inputs.len(), functions)
        };
        let mut groups: FxHashMap<_, Vec<CellId>> = FxHashMap::default();
        for id in self.by_merit() {
            let group = groups.entry(key(&self.library[id])).or_default();
            if group.is_empty() && self.library[id].outputs.len() == 2 {
                self.pairs.push(id);
            }
            group.push(id);
        }
        let sizes = |cell: &Cell| groups.get(&key(cell)).filter(|_| !cell.programmable).cloned();
        self.sizes =
            self.library.cells().map(|(_, cell)| sizes(cell).unwrap_or_default()).collect();
    }

    /// The usable cells that are no LUTs, cheapest first and then fastest.
    fn by_merit(&self) -> Vec<CellId> {
        let cells = self.library.usable().filter(|(_, cell)| !cell.programmable);
        let mut ids: Vec<CellId> = cells.map(|(id, _)| id).collect();
        ids.sort_by(|&a, &b| {
            let by_area = self.areas[a.0 as usize].cmp(&self.areas[b.0 as usize]);
            by_area.then(self.typical_delay(a).total_cmp(&self.typical_delay(b)))
        });
        ids
    }

    /// The delay of `cell` when it drives two pins like its own first.
    fn typical_delay(&self, cell: CellId) -> f32 {
        let cell = &self.library[cell];
        let load = cell.inputs.first().map_or([0.0; 2], |pin| pin.capacitance.map(|c| 2.0 * c));
        let (inputs, mut delays) = ([Arrival::default(); 6], [PinDelay::default(); 6]);
        let arity = cell.inputs.len();
        let delay =
            |pin| propagate(cell, pin, &inputs[..arity], load, &mut delays[..arity]).latest();
        (0..cell.outputs.len()).map(delay).fold(0.0, f32::max)
    }

    /// The best way to get each function from one cell. Pins are tied together only to make an
    /// inverter that the library lacks; with `tied`, also to constants and for any narrow function.
    fn shapes(&self, tied: bool) -> Vec<Shape> {
        let mut shapes: Vec<Shape> = Vec::new();
        for arity in 1..=self.lut_width().min(2) {
            let functions = (0..1 << (1 << arity)).map(|bits| Truth::from_bits(bits, arity));
            shapes.extend(functions.map(|function| Shape::plain(self.lut(function, arity))));
        }
        let cells = self.by_merit();
        let outputs =
            |&cell: &CellId| (0..self.library[cell].outputs.len()).map(move |p| (cell, p));
        let ops: Vec<Op> = cells.iter().flat_map(outputs).map(|(c, p)| self.output(c, p)).collect();
        shapes.extend(ops.iter().map(|&op| Shape::plain(op)));
        let has_inverter = shapes.iter().any(|shape| shape.function == !Truth::var(0));
        for &op in &ops {
            if tied {
                shapes.extend(Shape::tied(op, 2, true));
            } else if !has_inverter {
                shapes.extend(Shape::tied(op, 1, false));
            }
        }
        shapes.retain(Shape::is_useful);
        shapes.sort_by_key(|shape| shape.op.energy());
        let mut seen = rustc_hash::FxHashSet::default();
        shapes.retain(|shape| seen.insert(shape.function));
        shapes
    }
}
