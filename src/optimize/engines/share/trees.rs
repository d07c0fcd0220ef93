//! How a tree of multiplexers, or of ANDs and ORs, can be switched off through its selects alone.
//!
//! A *select* is a signal that many cells read. A tree is *forced* to a value by giving some of its
//! selects fixed values, whatever its data are. A multiplexer has to get a select for each side first.

use super::vote::is_plain;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::cells::structures::Structure;
use crate::optimize::graph::editable::{Graph, Id};
use crate::optimize::subcircuit::netlists::fanins_first;
use crate::optimize::tuning::UNIT;
use crate::optimize::tuning::share::{COSTLIEST_FORCING, SELECT_FANOUTS};
use crate::truth::{Cube, Truth};
use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

/// How one signal is forced to one value, for one of its fanouts.
#[derive(Clone, Copy)]
pub enum Forcing {
    /// It is a select.
    Select,
    /// By forcing the pins of this cube.
    Pins(Cube),
    /// It is a multiplexer of two `sides`, and becomes `structure` of: the select, its complement,
    /// and the sides. The first two are inverted and forced to true if they are `active_low`.
    Sum { select: Id, sides: [Id; 2], structure: Structure, active_low: bool, saving: i32 },
}

/// The cheapest way to force each signal to each value.
pub struct Forcings(Vec<[Option<(i32, Forcing)>; 2]>);

pub fn is_select(graph: &Graph, id: Id) -> bool {
    id > 1 && graph.fanout_list(id).count >= SELECT_FANOUTS
}

/// Whether `id` would die with its one fanout.
fn is_inner(graph: &Graph, id: Id) -> bool {
    graph.fanout_list(id).count == 1 && is_plain(graph, id)
}

impl Forcings {
    pub fn new(graph: &Graph, costs: &CellCosts) -> Self {
        let mut all = Self(vec![[None; 2]; graph.places()]);
        let mut covers: FxHashMap<Truth, Vec<Cube>> = FxHashMap::default();
        for id in fanins_first(graph) {
            if is_select(graph, id) {
                // Its fanouts may share the gate that it needs.
                let share = UNIT / graph.fanout_list(id).count as i32;
                all.0[id as usize] = [Some((share, Forcing::Select)); 2];
            } else if is_inner(graph, id) {
                let multiplexer = Multiplexer::at(graph, id);
                all.0[id as usize] = [false, true].map(|value| {
                    let function = graph[id].op.function ^ Truth::constant(!value);
                    let cubes = covers.entry(function).or_insert_with(|| function.cover()).iter();
                    let by_pins = cubes.filter_map(|&cube| {
                        let price = |(pin, value)| Some(all.of(graph[id].pins[pin], value)?.0);
                        // Each level counts a little, so that a chain of any length is too costly.
                        Some((
                            cube.literals().map(price).sum::<Option<i32>>()? + UNIT / 60,
                            Forcing::Pins(cube),
                        ))
                    });
                    let by_sum = multiplexer.iter().flat_map(|it| it.as_sums(graph, costs, value));
                    let cheapest = by_pins.chain(by_sum).min_by_key(|way| way.0);
                    cheapest.filter(|way| way.0 <= COSTLIEST_FORCING)
                });
            }
        }
        all
    }

    /// With a guess at the energy that it adds.
    pub fn of(&self, id: Id, value: bool) -> Option<(i32, Forcing)> {
        self.0[id as usize][usize::from(value)]
    }
}

/// One cell, or one and the two under it, that choose between two signals.
struct Multiplexer {
    select: Id,
    /// Where the select is true and where it is false, and whether each is inverted.
    sides: [(Id, bool); 2],
    energy: i32,
}

impl Multiplexer {
    fn at(graph: &Graph, id: Id) -> Option<Self> {
        let node = &graph[id];
        let is_pair = |&fanin: &Id| graph[fanin].op.arity == 2 && is_inner(graph, fanin);
        let is_flat = node.op.arity == 2 && node.fanins().iter().all(is_pair);
        let (mut leaves, mut energy) = (ArrayVec::<Id, 6>::new(), node.op.energy());
        let mut leaf = |&id: &Id| {
            if !leaves.contains(&id) {
                leaves.push(id);
            }
            Truth::var(leaves.iter().position(|&leaf| leaf == id).unwrap_or_default())
        };
        let pin = |fanin: &Id| {
            let Some(inner) = is_flat.then(|| &graph[*fanin]) else { return leaf(fanin) };
            energy += inner.op.energy();
            inner.op.function.compose(&[leaf(&inner.pins[0]), leaf(&inner.pins[1])])
        };
        let function =
            node.op.function.compose(&node.fanins().iter().map(pin).collect::<ArrayVec<_, 6>>());
        (0..3).filter(|&at| leaves.len() == 3 && is_select(graph, leaves[at])).find_map(|at| {
            let side = |value: bool| {
                let side = function.cofactor(at, value);
                let leaf = side.support().next().filter(|_| side.support().count() == 1)?;
                Some((leaves[leaf], side.get(0)))
            };
            Some(Self { select: leaves[at], sides: [side(true)?, side(false)?], energy })
        })
    }

    /// The ways to force it to `value`, each with its price.
    fn as_sums(
        &self,
        graph: &Graph,
        costs: &CellCosts,
        value: bool,
    ) -> impl Iterator<Item = (i32, Forcing)> {
        [false, true].into_iter().filter_map(move |active_low| {
            let term = |side: usize| {
                (Truth::var(side) ^ Truth::constant(active_low))
                    & (Truth::var(2 + side) ^ Truth::constant(self.sides[side].1 != value))
            };
            let structure = costs.table.exact((term(0) | term(1)) ^ Truth::constant(value), 4)?;
            let (select, saving) = (self.select, self.energy - structure.energy);
            let sides = self.sides.map(|side| side.0);
            let price = 2 * UNIT / graph.fanout_list(select).count as i32 - saving.min(0);
            Some((price, Forcing::Sum { select, sides, structure, active_low, saving }))
        })
    }
}
