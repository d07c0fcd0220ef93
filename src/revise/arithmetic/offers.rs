//! Fills a menu with the cells that can make each node of a graph, in either polarity.

use super::graph::{Graph, not};
use super::guard::Guard;
use super::matches::Matches;
use crate::library::CellId;
use crate::netlist::{Fanins, Gate, Rules, Signal};
use crate::optimize::map::decompose::{Cut, Literal};
use crate::optimize::tuning::UNIT;
use crate::revise::bench::Bench;
use crate::revise::cover::menu::{Make, Menu, Offer, Slot};
use crate::timing::model::Load;
use crate::truth::Truth;
use rustc_hash::FxHashMap;

/// What a new cell must save beyond its cost, in the cheapest gates, so that none is replaced for nothing.
const NOVELTY: f32 = 0.005;

/// What a pin of a LUT is worth while it is free, since the search may yet fill it.
const PIN_COST: f32 = 0.05;

pub(super) struct Offers<'a> {
    pub bench: &'a Bench<'a>,
    pub graph: &'a Graph,
    pub cuts: &'a [Vec<Cut>],
    pub guard: Guard,
    pub menu: Menu,
    /// By node: the polarity in which new LUTs read it, and whether a chain wants the other too.
    pub polarities: Vec<bool>,
    pub is_twofold: Vec<bool>,
    /// By node and polarity.
    slots: Vec<[Option<Signal>; 2]>,
    matches: Matches,
    /// The site of each cell with two outputs.
    sites: FxHashMap<(CellId, Fanins), Option<Signal>>,
    /// What each pin in use costs: its wire, or the chance to fill it later.
    pin_cost: f32,
}

impl<'a> Offers<'a> {
    pub fn new(bench: &'a Bench<'a>, graph: &'a Graph, cuts: &'a [Vec<Cut>], guard: Guard) -> Self {
        let (circuit, costs, count) = (bench.circuit, bench.costs(), graph.nodes.len());
        let wires = bench
            .times
            .models
            .iter()
            .flatten()
            .map(|it| it.cost(Load { fanouts: 1.0, ..Load::default() }));
        let wire = wires.fold(0.0, f32::max) / costs.unit_cost as f32;
        let places = vec![Signal::ZERO; circuit.netlist.nodes().len()];
        Self {
            bench,
            graph,
            cuts,
            guard,
            menu: Menu {
                library: circuit.library.clone(),
                slots: Vec::new(),
                offers: Vec::new(),
                places,
            },
            polarities: graph
                .nodes
                .iter()
                .map(|node| {
                    node.signals[0].is_none() && node.signals[1].is_some()
                        || node.signals[1].is_some_and(|it| Some(it) < node.signals[0])
                })
                .collect(),
            is_twofold: vec![false; count],
            slots: vec![[None; 2]; count],
            matches: if costs.is_lut() { Matches::default() } else { Matches::new(costs) },
            sites: FxHashMap::default(),
            pin_cost: if costs.is_lut() { PIN_COST } else { wire },
        }
    }

    pub fn slot(&self, (node, is_inverted): Literal) -> Option<Signal> {
        self.slots[node as usize][usize::from(is_inverted)]
    }

    /// What one instance of `cell` with so many `pins` costs.
    pub fn cost(&self, cell: CellId, pins: usize) -> f32 {
        self.bench.costs().op(cell, 0, Truth::ZERO, 0).area as f32 / UNIT as f32
            + self.pin_cost * pins as f32
    }

    /// Adds the slots of `node`. A signal of the module that is not `open` has only its own cell. `more` gives
    /// further offers for a literal.
    pub fn add_node(
        &mut self,
        node: u32,
        open: &[bool],
        more: impl Fn(&Self, Literal) -> Vec<Offer>,
    ) {
        let (own, netlist) = (&self.graph.nodes[node as usize], &self.bench.circuit.netlist);
        // An inverter may make the second polarity from the first.
        let first = own.signals[1].is_some_and(|it| own.signals[0].is_none_or(|other| it < other));
        for literal in [(node, first), (node, !first)] {
            let old = self.graph.signal(literal);
            let is_wanted = !self.bench.costs().is_lut()
                || self.is_twofold[node as usize]
                || self.polarities[node as usize] == literal.1;
            if old.is_none() && (!is_wanted || own.copy_of.is_some()) {
                continue;
            }
            let gate = old.and_then(|old| netlist[old].gate());
            let mut offers = Vec::from_iter(old.map(|_| self.old_offer(gate)));
            let stays = old.is_some_and(|old| !open[old.index()]);
            if !stays {
                let is_private = gate.is_some_and(|gate| gate.rules.private);
                let meaning = own.copy_of.unwrap_or(literal);
                let mut new = self.new_offers(node, meaning, gate);
                new.extend(more(self, meaning));
                new.extend(
                    self.inverter(meaning)
                        .filter(|_| self.guard.allows(node, &Cut::new(Truth::var(0), &[meaning]))),
                );
                for offer in &mut new {
                    offer.gate.iter_mut().for_each(|gate| gate.rules.private = is_private);
                    offer.cost += NOVELTY;
                }
                // A cell of two outputs has one net on each.
                new.retain(|offer| {
                    own.copy_of.is_none()
                        || offer.gate.iter().all(|it| self.menu.library[it.cell].outputs.len() == 1)
                });
                offers.extend(new);
            }
            self.slots[node as usize][usize::from(literal.1)] =
                self.menu.add(Slot { old, stays, ..Slot::default() }, offers);
        }
    }

    fn old_offer(&self, gate: Option<&Gate>) -> Offer {
        let cost = gate
            .filter(|gate| gate.pin == 0)
            .map_or(0.0, |gate| self.cost(gate.cell, gate.fanins.len()));
        let gate = gate.map(|gate| Gate {
            fanins: gate.fanins.iter().map(|it| self.menu.places[it.index()]).collect(),
            ..*gate
        });
        Offer { gate, make: Make::Old, cost, site: None }
    }

    fn plain(&self, gate: Gate) -> Offer {
        Offer {
            cost: self.cost(gate.cell, gate.fanins.len()),
            gate: Some(gate),
            make: Make::Gate,
            site: None,
        }
    }

    fn inverter(&self, literal: Literal) -> Option<Offer> {
        let (costs, function, fanin) =
            (self.bench.costs(), !Truth::var(0), self.slot(not(literal))?);
        let cell = match costs.is_lut() {
            true => costs.lut(function, 1).cell,
            false => self.matches.of(function).iter().find(|it| !it.wiring[0].1)?.cell,
        };
        Some(self.plain(Gate::new(cell, function, &[fanin])))
    }

    /// The cells that give `node` the value of `meaning` from one of its cuts, or from what the `old` gate reads.
    fn new_offers(&mut self, node: u32, meaning: Literal, old: Option<&Gate>) -> Vec<Offer> {
        let (graph, costs) = (self.graph, self.bench.costs());
        let signals = graph.nodes[node as usize].signals.into_iter().flatten();
        let olds = signals.filter_map(|signal| {
            let gate =
                self.bench.circuit.netlist[signal].gate().filter(|gate| !gate.rules.fixed)?;
            let fanins = Vec::from_iter(gate.fanins.iter().map(|&fanin| graph.meaning(fanin)));
            let is_opposite = graph.meaning(signal) != meaning;
            Some(Cut::new(gate.function ^ Truth::constant(is_opposite), &fanins))
                .filter(|_| !graph.nodes[meaning.0 as usize].forms.is_empty())
        });
        let cuts = self.cuts[meaning.0 as usize].iter();
        let mut cuts =
            Vec::from_iter(cuts.map(|cut| Cut {
                function: cut.function ^ Truth::constant(meaning.1),
                ..cut.clone()
            }));
        olds.for_each(|cut| cuts.extend((!cuts.contains(&cut)).then_some(cut)));
        cuts.retain(|cut| {
            cut.leaves.len() > 1 && !cut.leaves.contains(&meaning.0) && self.guard.allows(node, cut)
        });
        let mut offers = Vec::new();
        for Cut { leaves, function } in cuts {
            if costs.is_lut() && leaves.len() <= costs.cheap_lut_width() {
                let literals = leaves.iter().map(|&leaf| (leaf, self.polarities[leaf as usize]));
                let inversions =
                    literals.clone().rev().fold(0, |all, it| all << 1 | usize::from(it.1));
                let Some(fanins) = literals.map(|it| self.slot(it)).collect::<Option<Fanins>>()
                else {
                    continue;
                };
                let width = if old.is_some_and(|it| it.rules.private) {
                    costs.cheap_lut_width()
                } else {
                    fanins.len()
                };
                offers.push(self.plain(Gate::new(
                    costs.lut(function, width).cell,
                    function.flip_all(inversions),
                    &fanins,
                )));
            }
            for found in self.matches.of(function).to_vec() {
                let fanins = found
                    .wiring
                    .iter()
                    .map(|&(at, is_inverted)| self.slot((leaves[at], is_inverted)));
                let Some(fanins) = fanins.collect::<Option<Fanins>>() else { continue };
                let outputs = &costs.library[found.cell].outputs;
                let gate = Gate {
                    cell: found.cell,
                    pin: found.pin as u8,
                    function: outputs[found.pin].function,
                    fanins: fanins.clone(),
                    rules: Rules::default(),
                };
                let mut offer = self.plain(gate);
                if outputs.len() > 1 {
                    let cost = std::mem::take(&mut offer.cost);
                    offer.site = *self
                        .sites
                        .entry((found.cell, fanins))
                        .or_insert_with(|| self.menu.add_site(cost, None));
                }
                offers.push(offer);
            }
        }
        offers
    }
}
