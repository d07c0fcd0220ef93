//! Tries the forms of each chain, and proposes the best that is in time.

use super::find::{Found, windows};
use super::luts::{Haste, SHAPES, Shape};
use super::window::{Window, Written};
use crate::design::fpga::family::Family;
use crate::design::hierarchy::change::Change;
use crate::design::hierarchy::module::{Direction, Instance, Net, PinRef};
use crate::optimize::tuning::timing::FIRST_RATE;
use crate::revise::bench::{Bench, CRITICAL};
use crate::revise::excerpt::{Excerpt, Measure};
use crate::revise::proposal::Proposal;
use crate::timing::view::Goal;
use std::collections::{BTreeMap, BTreeSet};

/// Times that differ by less than this share of the period are the same.
const ROUNDING: f32 = 1e-4;

/// Cells that `-grow` allows are there to be spent on speed, so they count for this share of their cost.
const ALLOWED_PRICE: f64 = 0.4;

/// The fewest bits with no sum, at one end of a chain, that are tried as LUTs on their own.
const LEAST_PIECE: usize = 2;

pub(in crate::revise) fn propose(bench: &Bench) -> Vec<Proposal> {
    let Some(family) = bench.circuit.family else { return Vec::new() };
    let windows = windows(bench, family).take_while(|_| !(bench.terms.is_over)());
    windows.filter_map(|found| Trial::new(bench, family, &found)?.run()).collect()
}

/// One chain, and the best form of it so far.
struct Trial<'a> {
    bench: &'a Bench<'a>,
    family: &'a Family,
    found: &'a Found,
    /// The share of the slack that it may use.
    share: f32,
    /// The flip-flops that may share a cell with its LUTs, and the other fanouts of each of its outputs.
    registers: BTreeSet<u32>,
    ports: BTreeMap<Net, usize>,
    /// In a search for speed, the nets from which paths run through the chain, and those to which they run.
    operands: BTreeSet<Net>,
    results: BTreeSet<Net>,
    before: Measure,
    best: Option<Proposal>,
}

impl<'a> Trial<'a> {
    fn new(bench: &'a Bench<'a>, family: &'a Family, found: &'a Found) -> Option<Self> {
        let (share, mut registers, mut ports) =
            (bench.share(found.key)?, BTreeSet::new(), BTreeMap::new());
        for &net in &found.window.outputs {
            let outside = bench
                .wiring
                .fanouts(net)
                .iter()
                .filter(|pin| !found.instances.contains(&pin.instance));
            let (own, others): (Vec<&PinRef>, Vec<_>) =
                outside.partition(|pin| family.data_pin(bench.module, pin.instance) == Some(**pin));
            registers.extend(own.iter().map(|pin| pin.instance));
            let others = others.len() + usize::from(bench.wiring.is_exposed(net));
            ports.extend((others > 0).then_some((net, others)));
        }
        let (operands, results) = match bench.terms.goal {
            Goal::Cost => Default::default(),
            _ => (found.window.fanins(), found.window.fanouts()),
        };
        let (before, best) = (Measure::default(), None);
        let mut this =
            Self { bench, family, found, share, registers, ports, operands, results, before, best };
        this.before = this.excerpt(&found.instances, &[]).measure(bench, &this.operands)?;
        Some(this)
    }

    /// The `old` cells and the `new` ones, with the flip-flops after them.
    fn excerpt(&self, old: &BTreeSet<u32>, new: &[Instance]) -> Excerpt {
        let module = self.bench.module;
        // What a flip-flop holds is an input of the window like any other.
        let registers = Vec::from_iter(self.registers.iter().map(|&index| {
            let mut register = module.instance(index).clone();
            register.pins.retain(|pin| pin.direction == Direction::Input);
            register
        }));
        let old = old.iter().map(|&index| module.instance(index));
        Excerpt::new(old.chain(new).chain(&registers), &self.ports)
    }

    fn run(mut self) -> Option<Proposal> {
        let (bench, first) = (self.bench, &self.found.window);
        let simpler = first.without_equality(bench);
        let simpler = simpler.and_then(|it| self.mapped(&it, Haste::Easy(self.share)));
        for window in [first].into_iter().chain(&simpler) {
            self.try_chains(window);
            self.try_halves(window);
            self.try_luts(window, 0..window.bits.len(), &SHAPES);
            let is_bare = |&at: &usize| {
                window.bits[at].sum.is_none() && !window.is_read(window.bits[at].carry)
            };
            let low = (0..window.bits.len()).take_while(is_bare).count();
            let high = (0..window.bits.len().saturating_sub(1)).rev().take_while(is_bare).count();
            let pieces = [0..low, window.bits.len() - high..window.bits.len()];
            for piece in pieces.into_iter().filter(|it| {
                (LEAST_PIECE..window.bits.len() - 2.min(window.bits.len())).contains(&it.len())
            }) {
                self.try_luts(window, piece, &[Shape::Ripple, Shape::Skip(4, usize::MAX)]);
            }
        }
        self.best
    }

    fn mapped(&self, window: &Window, haste: Haste) -> Option<Window> {
        let seats = self.family.has_majorities().then(|| window.seats());
        let seated = seats.into_iter().flat_map(BTreeMap::into_keys).collect();
        window.mapped(self.bench, &self.found.window, &seated, haste)
    }

    /// Offers the forms of `window` that still have its chain. Returns the most that any saves.
    fn try_chains(&mut self, window: &Window) -> f64 {
        let (bench, family) = (self.bench, self.family);
        let written: Vec<Option<Written>> = if window.bits.is_empty() {
            vec![Written::new(window, bench, Vec::new(), &BTreeMap::new())]
        } else if family.has_majorities() {
            let polarities = [window.clone(), window.flipped(bench)];
            let forms =
                polarities.iter().flat_map(|it| [Some(it.packed()), it.with_spare_pins(bench)]);
            forms.flatten().map(|form| form.write_majorities(bench, family)).collect()
        } else if family.tables_per_cell().is_some() {
            let starts = [window.clone(), window.absorbed()];
            let selects = starts
                .iter()
                .flat_map(|it| [false, true].map(|forced| it.with_selects(bench, forced)));
            let forms = [window.clone()].into_iter().chain(selects.flatten());
            forms.map(|form| form.absorbed().write_tables(bench, family)).collect()
        } else {
            Vec::new()
        };
        written
            .into_iter()
            .flatten()
            .filter_map(|form| self.offer(form))
            .fold(f64::NEG_INFINITY, f64::max)
    }

    /// Offers an urgent comparison with half as many majorities, and then with a quarter.
    fn try_halves(&mut self, window: &Window) {
        let mut shorter =
            Some(window.clone()).filter(|_| self.family.has_majorities() && self.is_urgent());
        for _ in 0..2 {
            shorter = shorter.and_then(|it| it.halved(self.bench));
            shorter = shorter.and_then(|it| self.mapped(&it, Haste::Urgent(self.aim())));
            shorter.iter().for_each(|it| _ = self.try_chains(it));
        }
    }

    /// Offers `window` with some `bits` as LUTs, in one of `shapes` after another while that may pay.
    fn try_luts(&mut self, window: &Window, bits: std::ops::Range<usize>, shapes: &[Shape]) {
        for &shape in shapes.iter().filter(|&&shape| shape == Shape::Ripple || bits.len() > 2) {
            let dissolved = window.dissolved(self.bench, bits.clone(), shape);
            let hurries = self.is_urgent() && shape != Shape::Ripple;
            let haste = if hurries { Haste::Urgent(self.aim()) } else { Haste::Easy(self.share) };
            let mapped = dissolved.and_then(|it| self.mapped(&it, haste));
            let gain = mapped.map_or(f64::NEG_INFINITY, |mapped| self.try_chains(&mapped));
            log::debug!("chain {:?}, bits {bits:?} as {shape:?}: {gain}", self.found.key);
            // A ripple is about the smallest.
            let least = self.best.as_ref().map_or(0.0, |best| best.gain) - (bits.len() / 8) as f64;
            if shape == Shape::Ripple && gain < least && !self.is_urgent() {
                return;
            }
        }
    }

    /// The least margin of the paths through the chain, in a form that has this `measure`. Other paths to its outputs,
    /// and those from its operands, do not count: they may pass another chain, whose own trial is to come.
    fn margin(&self, measure: &Measure) -> f32 {
        let times = self.bench.times;
        let margin = |(end, new): (&(Net, bool), &f32)| {
            Some(times.margin(end.0) + self.before.times.get(end)?[times.last()] - new)
        };
        let ends = measure.focused.iter().filter(|(end, _)| self.results.contains(&end.0));
        ends.filter_map(margin).fold(self.aim(), f32::min)
    }

    /// The margin past which more is worth nothing.
    fn aim(&self) -> f32 {
        let times = self.bench.times;
        if self.bench.terms.goal == Goal::Speed {
            CRITICAL * times.periods[times.last()]
        } else {
            0.0
        }
    }

    fn is_urgent(&self) -> bool {
        self.bench.terms.goal != Goal::Cost && self.margin(&self.before) < self.aim()
    }

    /// What an inverter that other cells read too is worth, by the share of its fanouts that `form` drops.
    fn relief(&self, form: &Written) -> f64 {
        let (bench, window) = (self.bench, &self.found.window);
        let staying = form.staying.iter().map(|&index| bench.module.instance(index));
        let read =
            BTreeSet::from_iter(staying.chain(&form.new).flat_map(|it| it.wires(Direction::Input)));
        let inverters = window.luts.iter().filter(|(_, lut)| lut.function.as_inverter().is_some());
        let is_inside = |net: &&Net| {
            bench.wiring.fanouts(**net).iter().any(|it| self.found.instances.contains(&it.instance))
        };
        let dropped = inverters
            .map(|found| found.0)
            .filter(|net| window.outputs.contains(net) && !read.contains(net));
        dropped.filter(is_inside).map(|&net| 1.0 / bench.fanout(net) as f64).sum()
    }

    /// Takes `form` as the best if it is. Returns what it saves, in time or not.
    fn offer(&mut self, form: Written) -> Option<f64> {
        let (bench, times) = (self.bench, self.bench.times);
        let excerpt = self.excerpt(&form.staying, &form.new);
        let after = excerpt.measure(bench, &self.operands)?;
        let later = |end: &(Net, bool), view: usize| {
            let [old, new] =
                [&self.before, &after].map(|it| it.times.get(end).map_or(-1e30, |at| at[view]));
            if new > -1e29 { new - old } else { 0.0 }
        };
        let (margin, last) = (self.margin(&after), times.last());
        let sooner = if self.is_urgent() { margin - self.margin(&self.before) } else { 0.0 };
        let is_in_time = after.times.keys().all(|end| {
            let mut leeway = bench.leeway(end.0, self.share);
            if sooner > 0.0 {
                // Any path may get as long as those through a faster form now are.
                let spare = times.slack(end.0)[last].min(times.margin(end.0) - margin);
                leeway[last] = leeway[last].max(self.share * spare);
            }
            (0..2).all(|view| later(end, view) <= leeway[view] + ROUNDING * times.periods[view])
        });
        let mut gain = self.before.cost - after.cost;
        let relief = if gain >= 0.0 || sooner > 0.0 { self.relief(&form) } else { 0.0 };
        let mut worth = gain + relief;
        if self.is_urgent() {
            let cost = bench.circuit.netlist.cost(&bench.circuit.library);
            gain = if gain < 0.0 { worth.min(0.0) } else { gain };
            if -gain <= bench.terms.growth * cost {
                worth -= (1.0 - ALLOWED_PRICE) * gain.min(0.0);
            }
            worth += FIRST_RATE * cost * f64::from(sooner / times.periods[last]);
        }
        log::trace!(
            "chain {:?}: a form saves {gain}, is worth {worth}, in time {is_in_time}",
            self.found.key
        );
        let is_best = worth > self.best.as_ref().map_or(0.0, |best| best.worth);
        if is_best && is_in_time && excerpt.keeps_known(bench) {
            let heir_of = Some(self.found.first);
            let added = form.new.into_iter().map(|instance| Change::Add { instance, heir_of });
            let edit = added
                .chain(self.found.instances.difference(&form.staying).copied().map(Change::Remove));
            let watched = self.found.window.outputs.iter().copied().collect();
            self.best = Some(Proposal {
                worth,
                ..Proposal::new(self.found.key, gain, edit.collect(), watched)
            });
        }
        Some(gain)
    }
}
