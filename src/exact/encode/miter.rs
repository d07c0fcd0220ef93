//! The miter: universal cells in a fabric, set against the requirement one row at a time.

use super::basis::{Basis, Inversion};
use super::configuration::{Circuit, Step};
use super::elimination::{Restriction, Wiring};
use super::expansion::Template;
use super::fabric::Fabric;
use super::kind::Kind;
use super::relation::Relation;
use super::universal_cell::UniversalCell;
use super::{paths, symmetry};
use crate::exact::settings::Topology;
use crate::sat::cnf::{Cnf, Lit};
use crate::sat::incremental::Model;
use crate::sat::sum::Sum;

/// Which circuits a miter ranges over.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    /// The fewest cells. This is sound only if no circuit with fewer is within the cost.
    pub min_cells: usize,
    pub max_cells: usize,
    /// The most that the circuit may cost, in the basis's unit.
    pub max_cost: i64,
    pub max_ancillae: Option<usize>,
    /// A level for each input and each output. Both are empty if depth is not limited.
    pub arrival: Vec<i32>,
    pub required: Vec<i32>,
    /// For each output, a mask of the inputs that must not reach it. May be empty.
    pub forbidden: Vec<u32>,
    /// Inputs that every solution is known to read.
    pub essential: u32,
    /// Pairs of inputs whose exchange is known to turn solutions into solutions.
    pub symmetric: Vec<(usize, usize)>,
    /// Only for two-input gates with free inversions.
    pub restrictions: Vec<Restriction>,
    /// Keep every circuit, in some order of its cells, and not just one of the cheapest.
    pub keep_all: bool,
    /// Have all `max_cells` places, and let the cells take them in any order.
    pub is_unordered: bool,
    /// A seed other than 0 shuffles the inputs and picks another row to begin with.
    pub seed: u64,
}

/// The variables that configure a circuit, and what they mean.
pub struct Miter<'a> {
    basis: &'a Basis,
    kinds: Vec<&'a Kind>,
    pub cells: Vec<UniversalCell>,
    pub fabric: Fabric,
    /// For each of the first sources, the input that it is and whether inverted.
    pub inputs: Vec<(usize, bool)>,
    /// Whether each output is the complement of its source.
    pub inverted: Vec<Lit>,
    /// The sum of the cells' costs. `None` if all kinds cost the same.
    cost: Option<Sum>,
}

impl<'a> Miter<'a> {
    /// Adds to `cnf` the clauses that make the configuration a circuit of this shape.
    pub fn new(basis: &'a Basis, relation: &Relation, shape: &Shape, cnf: &mut Cnf) -> Self {
        let normal = basis.inversion != Inversion::Paid;
        let kinds = choose_kinds(basis, relation, shape);
        let most = kinds.first().map_or(0, |kind| shape.max_cost / kind.cost.max(1));
        let free = shape.is_unordered || kinds.first().is_some_and(|kind| kind.cost == 0);
        let count = if free { shape.max_cells } else { shape.max_cells.min(most.max(0) as usize) };
        if count < shape.min_cells || shape.max_cost < 0 {
            cnf.add([]);
        }
        let cell = |index: usize| {
            let active = if count - index <= shape.min_cells { Lit::TRUE } else { cnf.fresh() };
            UniversalCell::new(&kinds, active, normal, cnf)
        };
        let cells: Vec<UniversalCell> = (0..count).map(cell).collect();
        let fabric = Fabric::new(relation.inputs, &cells, relation.outputs, cnf);

        // A normal circuit is false on the reference row, which fixes the outputs' polarities.
        let (mut order, mut reference): (Vec<usize>, _) = ((0..relation.inputs).collect(), 0);
        if shape.seed != 0 {
            let mut rng = fastrand::Rng::with_seed(shape.seed);
            rng.shuffle(&mut order);
            reference = rng.u32(..relation.rows.len().max(1) as u32) as usize;
        }
        let (mut flips, mut inverted) = (0, vec![Lit::FALSE; relation.outputs]);
        if normal && let Some(&row) = relation.rows.get(reference) {
            let values = relation.encode_row(reference, cnf).into_iter();
            (flips, inverted) = (row, values.map(|v| v.unwrap_or_else(|| cnf.fresh())).collect());
        }
        let inputs = order.iter().map(|&input| (input, flips >> input & 1 == 1)).collect();
        let mut miter = Self { basis, kinds, cells, fabric, inputs, inverted, cost: None };
        miter.constrain_polarities(cnf);
        miter.constrain_wiring(shape, cnf);
        miter.constrain_resources(shape, cnf);
        let Self { fabric, cells, inputs, inverted, .. } = &miter;
        for restriction in &shape.restrictions {
            Wiring { fabric, cells, inputs, inverted }.limit_losses(restriction, cnf);
        }
        miter
    }

    fn constrain_polarities(&self, cnf: &mut Cnf) {
        let outputs = || self.fabric.outputs.iter().zip(&self.inverted);
        if self.basis.inversion != Inversion::Paid {
            outputs().for_each(|(reads, _)| cnf.add([!reads[self.fabric.sources() + 1]]));
        }
        if self.basis.inversion != Inversion::Absorbed {
            return;
        }
        // Each signal exists in one polarity, and an inverter serves only outputs.
        let mut polarities: Vec<Lit> = self.inputs.iter().map(|i| Lit::constant(i.1)).collect();
        if self.inverted.len() > 1 {
            polarities.extend(cnf.fresh_many(self.cells.len()));
        }
        for (reads, &inverted) in outputs() {
            reads.iter().zip(&polarities).for_each(|(&read, &p)| cnf.equal_if(read, inverted, p));
        }
        if let Some(buffer) = self.kinds.iter().position(|kind| kind.arity == 1) {
            for (index, cell) in self.cells.iter().enumerate() {
                for uses in &self.fabric.uses[index + 1..] {
                    cnf.add([!cell.selectors[buffer], !uses[self.fabric.inputs + index]]);
                }
            }
        }
    }

    fn constrain_wiring(&self, shape: &Shape, cnf: &mut Cnf) {
        let (basis, fabric) = (self.basis, &self.fabric);
        let order = || self.inputs.iter().map(|input| input.0);
        fabric.limit_fan_out(basis.topology, cnf);
        let absorbed = basis.inversion == Inversion::Absorbed;
        let may_repeat = |kind: &&Kind| kind.programmable || absorbed && kind.arity == 1;
        let distinct = basis.topology == Topology::Circuit && !self.kinds.iter().any(may_repeat);
        if !shape.is_unordered {
            symmetry::order_cells(fabric, &self.cells, distinct, cnf);
        }
        if !shape.keep_all && !shape.is_unordered {
            if basis.reapplication_is_useless {
                symmetry::forbid_reapplication(fabric, cnf);
            }
            for &(a, b) in &shape.symmetric {
                let mut pair = order().enumerate().filter(|&(_, input)| input == a || input == b);
                if let (Some((early, _)), Some((late, _))) = (pair.next(), pair.next()) {
                    symmetry::order_inputs(fabric, early, late, cnf);
                }
            }
        }
        for (source, _) in order().enumerate().filter(|&(_, i)| shape.essential >> i & 1 == 1) {
            cnf.add(fabric.fanouts(source));
        }
        if !shape.required.is_empty() {
            let arrival: Vec<i32> = order().map(|input| shape.arrival[input]).collect();
            paths::limit_levels(fabric, &arrival, &shape.required, cnf);
        }
        let reorder = |mask: &u32| order().rev().fold(0, |new, i| new << 1 | mask >> i & 1);
        paths::forbid_paths(fabric, &shape.forbidden.iter().map(reorder).collect::<Vec<_>>(), cnf);
    }

    fn constrain_resources(&mut self, shape: &Shape, cnf: &mut Cnf) {
        let sum = |weight: &dyn Fn(&Kind) -> i64, cnf: &mut Cnf| {
            let mut sum = Sum::default();
            for cell in &self.cells {
                let weights = self.kinds.iter().map(|kind| weight(kind));
                sum.add_term(weights.clone().zip(cell.selectors.iter().copied()), cnf);
                if weights.min() > Some(0) {
                    sum.weighs_if(cell.active, cnf);
                }
            }
            sum
        };
        if let Some(most) = shape.max_ancillae {
            let mut ancillae = sum(&|kind| kind.ancillae() as i64, cnf);
            for reads in &self.fabric.outputs {
                let constants = reads[self.fabric.sources()..].iter();
                ancillae.add_term(constants.map(|&read| (1, read)), cnf);
            }
            ancillae.limit(most.min(1 << 20) as i64, cnf);
        }
        if shape.is_unordered || self.kinds.iter().any(|kind| kind.cost != self.kinds[0].cost) {
            self.cost = Some(sum(&|kind| kind.cost, cnf));
            self.limit_cost(shape.max_cost, cnf);
        }
    }

    /// Sets of assumptions that between them cover every configuration: the ways to wire two pins
    /// of the first cell that must exist.
    pub fn cubes(&self) -> Vec<Vec<Lit>> {
        let mut cubes = vec![Vec::new()];
        let first = self.cells.iter().position(|cell| cell.active == Lit::TRUE);
        for switch in first.iter().flat_map(|&cell| &self.fabric.switches[cell]).take(2) {
            let choices = || switch.reads.iter().copied().chain([!switch.at_least(0)]);
            let extend = |cube: &Vec<Lit>| {
                choices().map(|choice| [&cube[..], &[choice]].concat()).collect::<Vec<_>>()
            };
            cubes = cubes.iter().flat_map(extend).collect();
        }
        cubes
    }

    /// Lowers the bound on the cost.
    pub fn limit_cost(&mut self, bound: i64, cnf: &mut Cnf) {
        match (&mut self.cost, self.kinds.first()) {
            _ if bound < 0 => cnf.add([]),
            (Some(sum), _) => sum.limit(bound, cnf),
            (None, Some(kind)) if kind.cost > 0 => {
                let too_many = self.cells.iter().rev().skip((bound / kind.cost) as usize);
                too_many.for_each(|cell| cnf.add([!cell.active]));
            }
            (None, _) => {}
        }
    }
}

impl<'a> Template<'a> for Miter<'a> {
    fn connect(&self, inputs: &[Lit], outputs: &[Option<Lit>], cnf: &mut Cnf) {
        let mut values: Vec<Lit> =
            self.inputs.iter().map(|&(i, flip)| inputs[i].is(!flip)).collect();
        for (cell, switches) in self.cells.iter().zip(&self.fabric.switches) {
            let pins: Vec<Lit> = switches.iter().map(|s| s.evaluate(&values, cnf)).collect();
            values.extend((0..self.fabric.ports).map(|port| cell.evaluate(port, &pins, cnf)));
        }
        values.extend([Lit::FALSE, Lit::TRUE]);
        for ((reads, &inverted), output) in
            self.fabric.outputs.iter().zip(&self.inverted).zip(outputs)
        {
            if let Some(output) = *output {
                let wanted = cnf.xor(inverted, output);
                reads.iter().zip(&values).for_each(|(&read, &v)| cnf.equal_if(read, wanted, v));
            }
        }
    }

    fn decode(&self, model: &Model) -> Circuit<'a> {
        let mut places: Vec<usize> = (0..self.inputs.len()).collect();
        let (mut steps, mut next) = (Vec::new(), places.len());
        for (cell, switches) in self.cells.iter().zip(&self.fabric.switches) {
            places.extend(next..next + self.fabric.ports);
            let Some(kind) = model.choice(&cell.selectors).map(|k| self.kinds[k]) else { continue };
            let fanins = switches.iter().filter_map(|s| Some(places[model.choice(&s.reads)?]));
            let functions = cell.functions(kind, model);
            next += functions.len();
            steps.push(Step { kind, fanins: fanins.collect(), functions });
        }
        let output = |(reads, &inverted): (&Vec<Lit>, &Lit)| {
            let source = model.choice(reads).unwrap_or(places.len());
            (places.get(source).copied(), model.value(inverted) != (source > places.len()))
        };
        let outputs = self.fabric.outputs.iter().zip(&self.inverted).map(output).collect();
        Circuit { inputs: self.inputs.clone(), steps, outputs }
    }

    fn blocking_clause(&self, model: &Model) -> Vec<Lit> {
        let tables = self.cells.iter().flat_map(|c| c.tables.iter().chain([&c.pins, &c.ports]));
        let tables = tables.chain([&self.inverted]).flatten().map(|&bit| bit.is(!model.value(bit)));
        let reads = self.fabric.uses.iter().chain(&self.fabric.outputs).flatten();
        tables.chain(reads.filter(|&&read| model.value(read)).map(|&read| !read)).collect()
    }
}

/// The kinds that a circuit of this shape may need.
fn choose_kinds<'a>(basis: &'a Basis, relation: &Relation, shape: &Shape) -> Vec<&'a Kind> {
    let absorbed = basis.inversion == Inversion::Absorbed;
    let inverters = !absorbed || may_need_inverter(relation);
    let fits = |kind: &&Kind| {
        kind.cost <= shape.max_cost
            && (inverters || kind.arity > 1)
            && shape.max_ancillae.is_none_or(|most| kind.ancillae() <= most)
    };
    let mut kinds: Vec<&Kind> = basis.kinds.iter().filter(fits).collect();
    // Where paths are not limited, a LUT may as well read more signals than it needs.
    let unlimited = shape.required.is_empty() && shape.forbidden.iter().all(|&mask| mask == 0);
    let lut = kinds.iter().filter(|kind| kind.programmable && kind.arity <= relation.inputs);
    if let Some(&lut) = lut.max_by_key(|lut| lut.arity)
        && absorbed
        && unlimited
        && !shape.keep_all
    {
        kinds.retain(|kind| kind.cost < lut.cost || !(2..lut.arity).contains(&kind.arity));
    }
    // A LUT that can read every input needs nothing else.
    if let Some(&lut) = kinds.iter().find(|k| k.programmable && k.arity >= relation.inputs)
        && !shape.keep_all
    {
        kinds.retain(|kind| !kind.programmable || kind.arity <= lut.arity);
    }
    kinds
}

/// False if no output can be the complement of an input or of another output.
fn may_need_inverter(relation: &Relation) -> bool {
    let meet = |a: &[u64], b: &[u64], flip: u64| a.iter().zip(b).any(|(a, b)| a & (b ^ flip) != 0);
    (0..relation.outputs).any(|output| {
        let (on, off) = (relation.forced(output, true), relation.forced(output, false));
        let opposes = |input: &Vec<u64>| !meet(on, input, 0) && !meet(off, input, !0);
        let differs = |other: usize| {
            !meet(on, relation.forced(other, true), 0)
                && !meet(off, relation.forced(other, false), 0)
        };
        relation.columns.iter().any(opposes) || (0..output).any(differs)
    })
}
