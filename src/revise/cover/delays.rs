//! The delays of each kind of cell as factors, so that a sum over all paths takes only products.
//!
//! A delay `d` is the factor `exp(d / softness)`. It has one edge and a typical slew, and goes by the load in steps.

use super::menu::Menu;
use crate::library::CellId;
use crate::netlist::{Gate, Rules};
use crate::optimize::subcircuit::pressure::{exp, ln};
use crate::timing::model::{Load, Model, Site};
use crate::timing::view::{SLEW_TO_DELAY, View, site};
use crate::timing::{Arrival, PinDelay};
use rustc_hash::FxHashMap;
use std::array::from_fn;
use std::f32::consts::LN_2;

/// A number for each of the first two views.
pub(super) type Pair = [f64; 2];

/// Loads are in typical pins. Up to `EVEN` they go in quarters, and then in six steps to each doubling.
const EVEN: f32 = 6.0;
const STEPS: usize = 50;

/// No one time counts as more than this many times the softness, so that products stay finite.
const LONGEST: f32 = 150.0;

pub(super) fn step_of(load: f32) -> usize {
    let step = if load <= EVEN {
        4.0 * load
    } else {
        4.0 * EVEN + 6.0 * ln((load / EVEN).into()) as f32 / LN_2
    };
    ((step + 0.5) as usize).min(STEPS - 1)
}

fn load_at(step: usize) -> f32 {
    let step = step as f32;
    if step <= 4.0 * EVEN {
        step / 4.0
    } else {
        EVEN * exp((step - 4.0 * EVEN) / 6.0 * LN_2) as f32
    }
}

/// One output of a cell under one load.
#[derive(Clone, Copy, Default)]
pub(super) struct Loaded {
    pub factors: [Pair; 6],
    /// The share by which they grow with each further pin.
    pub growth: Pair,
}

pub(super) struct Kind {
    /// The load of each input.
    pub pins: [f32; 6],
    pub steps: Vec<Loaded>,
}

pub(super) struct Delays {
    pub kinds: Vec<Kind>,
    /// The kind of each offer.
    pub of_offer: Vec<u32>,
    pub softness: [f32; 2],
    /// The capacitance of a typical pin.
    pin: f32,
}

impl Delays {
    /// In these `views`, each with its `softness`. A typical pin is the mean of those that are on offer.
    pub fn new(menu: &Menu, views: &[View], softness: [f32; 2]) -> Self {
        let gates = || menu.offers.iter().filter_map(|offer| offer.gate.as_ref());
        let capacitances = |gate: &Gate| {
            menu.library[gate.cell]
                .inputs
                .iter()
                .map(|pin| (pin.capacitance[0] + pin.capacitance[1]) / 2.0)
        };
        let (sum, count) = gates()
            .flat_map(capacitances)
            .fold((0.0, 0.0), |(sum, count), it| (sum + f64::from(it), count + 1.0));
        let pin = (sum / f64::max(count, 1.0)) as f32;
        let mut this = Self { kinds: Vec::new(), of_offer: Vec::new(), softness, pin };
        this.kinds.push(Kind { pins: [0.0; 6], steps: vec![Loaded::default(); STEPS] });
        let usual = menu
            .library
            .usable()
            .filter(|it| it.1.inputs.len() == 3)
            .min_by(|a, b| a.1.cost.total_cmp(&b.1.cost));
        let slews =
            Vec::from_iter(views.iter().map(|view| {
                usual.map_or(0.0, |(cell, _)| this.usual_slew(menu, &view.model, cell))
            }));
        let mut known = FxHashMap::default();
        for offer in &menu.offers {
            let kind = offer.gate.as_ref().map_or(0, |gate| {
                *known.entry((gate.cell, gate.pin, gate.rules, gate.fanins.len())).or_insert_with(
                    || {
                        let mut pins = [1.0; 6];
                        if let Some(view) = views.last() {
                            pins.iter_mut().zip(capacitances(gate)).for_each(|(own, pin)| {
                                *own = this.pins_of(&view.model, view.model.fanout([pin; 2]));
                            });
                        }
                        let steps = (0..STEPS)
                            .map(|step| this.loaded(menu, (views, &slews), gate, load_at(step)));
                        this.kinds.push(Kind { pins, steps: steps.collect() });
                        this.kinds.len() as u32 - 1
                    },
                )
            });
            this.of_offer.push(kind);
        }
        this
    }

    /// The load of so many typical `pins`.
    pub fn load(&self, model: &Model, pins: f32) -> Load {
        Load {
            capacitance: model.fanout([self.pin; 2]).capacitance.map(|it| it * pins),
            fanouts: pins,
        }
    }

    /// `load` in typical pins.
    pub fn pins_of(&self, model: &Model, load: Load) -> f32 {
        let one = self.load(model, 1.0).capacitance[0];
        if one > 0.0 { load.capacitance[0] / one } else { load.fanouts }
    }

    pub fn factor(&self, view: usize, time: f32) -> f64 {
        exp((time / self.softness[view]).min(LONGEST))
    }

    /// The slew in a row of such cells, each of which drives two pins.
    fn usual_slew(&self, menu: &Menu, model: &Model, cell: CellId) -> f32 {
        let site = Site { cell, pin: 0, rules: Rules::default() };
        (0..3).fold(0.0, |slew, _| self.time(menu, model, (site, 3), slew, 2.0).1)
    }

    /// The delay from each of so many inputs of a `site`, which have that `slew`, and its own slew.
    fn time(
        &self,
        menu: &Menu,
        model: &Model,
        (site, arity): (Site, usize),
        slew: f32,
        pins: f32,
    ) -> ([f32; 6], f32) {
        let (inputs, mut delays) =
            ([Arrival { time: [0.0; 2], slew: [slew; 2] }; 6], [PinDelay::default(); 6]);
        let own = model.time(
            &menu.library,
            site,
            &inputs[..arity],
            self.load(model, pins),
            &mut delays[..arity],
        );
        let mean = |delay: PinDelay| {
            let [rise, fall] = [0, 1].map(|edge| delay[0][edge].max(delay[1][edge]));
            if rise.min(fall).is_finite() { (rise + fall) / 2.0 } else { rise.max(fall) }
        };
        (delays.map(mean), (own.fanouts[0] + own.fanouts[1]) / 2.0)
    }

    fn loaded(
        &self,
        menu: &Menu,
        (views, slews): (&[View], &[f32]),
        gate: &Gate,
        pins: f32,
    ) -> Loaded {
        let (mut loaded, arity) = (Loaded::default(), gate.fanins.len());
        for (at, (view, &slew)) in views.iter().zip(slews).enumerate().take(2) {
            let [now, more] = [pins, pins + 1.0].map(|pins| -> [f32; 6] {
                let (delays, own) = self.time(menu, &view.model, (site(gate), arity), slew, pins);
                from_fn(|pin| delays[pin] + SLEW_TO_DELAY * (own - slew))
            });
            (0..arity).for_each(|pin| loaded.factors[pin][at] = self.factor(at, now[pin]));
            let growth = (0..arity).map(|pin| more[pin] - now[pin]).fold(0.0, f32::max);
            loaded.growth[at] = f64::from(growth / self.softness[at]);
        }
        loaded
    }
}
