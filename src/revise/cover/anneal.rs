//! Anneals the choice of offers.
//!
//! A sweep takes the slots from the inputs up, and draws an offer for each by its energy. That is the cost of the
//! cells which only it needs, and a price on time. Each path counts as `exp(length / softness)`, and the sum over all
//! paths through a slot is the sum up to it times the sum after it. So the price of an offer takes one product for
//! each pin. The exact timer sets the price of each output between sweeps, and says which choices are in time.

use super::delays::{Delays, Kind, Pair, step_of};
use super::limits::{Limits, Timed};
use super::menu::{Choice, Menu, Slot};
use crate::netlist::{Netlist, Signal};
use crate::optimize::subcircuit::pressure::ln;
use crate::revise::bench::Bench;
use std::array::from_fn;

/// The rounds of cooling and the sweeps of each, and the most rounds after them that only mend late paths.
const ROUNDS: usize = 24;
const SWEEPS: usize = 2;
const MENDING_ROUNDS: usize = 12;

/// In the library's cheapest gates: the first temperature among LUTs and among standard cells, and the last.
const HOT: [f32; 2] = [0.25, 0.4];
const COLD: f32 = 0.05;

/// A slot that nothing reads is drawn this much colder, so that it stays a fair offer.
const SPARE_HEAT: f32 = 0.5;

/// What a second site on one carry costs once it is cold. It takes a cell to feed the carry out, and more wire.
const CROWDING: f32 = 1.5;

/// The share of the period over which the price of a path grows by a factor of e.
const SOFTNESS: f32 = 0.02;

/// The first and the least price of an output, and its factor after a round in which it is late, or in time.
const FIRST_PRICE: f64 = 0.5;
const LEAST_PRICE: f64 = 0.1;
const IF_LATE: f64 = 1.3;
const IF_IN_TIME: f64 = 0.85;

/// The load, in pins, that a slot is taken to have while nothing reads it.
const SPARE_LOAD: f32 = 1.5;

/// What is known of one slot.
#[derive(Clone, Copy, Default)]
struct State {
    /// Also for a slot that is not in use.
    offer: u32,
    uses: u32,
    /// The sites in use that it reaches as a carry.
    sites: u32,
    /// In pins, and the price of one more.
    load: f32,
    load_price: f32,
    /// The sums over the paths up to it, and over those after it with the prices of their outputs.
    before: Pair,
    after: Pair,
    /// The last count that has reached it.
    stamp: u32,
}

/// An offer, as the sweeps read it.
#[derive(Clone, Copy)]
struct Packed {
    /// Its fanins, and then its site.
    needs: [u32; 7],
    arity: u8,
    count: u8,
    kind: u32,
    cost: f32,
    carry: Option<Signal>,
}

struct Annealer<'a> {
    menu: &'a Menu,
    old: &'a Netlist,
    limits: &'a Limits,
    delays: &'a Delays,
    offers: Vec<Packed>,
    /// The slots that any choice could use.
    live: Vec<u32>,
    states: Vec<State>,
    /// For each output: its price at a slack of zero, and what each of its paths is multiplied by.
    prices: Vec<Pair>,
    ends: Vec<Pair>,
    /// What a second site on one carry costs.
    crowding: f32,
    stamp: u32,
    stack: Vec<u32>,
    rng: fastrand::Rng,
    noise: Vec<f32>,
}

/// The cheapest choice found that is in time, if it is cheaper than the module's own.
pub(in crate::revise) fn choose(bench: &Bench, menu: &Menu) -> Option<Choice> {
    let limits = Limits::new(bench);
    let softness =
        from_fn(|at| limits.views.get(at).map_or(1.0, |it| (SOFTNESS * it.period).max(1e-6)));
    let delays = Delays::new(menu, &limits.views, softness);
    let mut annealer = Annealer::new(menu, &bench.circuit.netlist, &limits, &delays);
    let (mut least, mut best, hot) =
        (annealer.cost(), None, HOT[usize::from(!bench.costs().is_lut())]);
    for round in (0..ROUNDS + MENDING_ROUNDS).take_while(|_| !(bench.terms.is_over)()) {
        let (choice, cost) = (annealer.choice(), annealer.cost());
        let timed = limits.time(&menu.netlist(annealer.old, &choice).0, &menu.library);
        if timed.is_in_time && cost < least {
            (least, best) = (cost, Some(choice));
        }
        if round > ROUNDS && (timed.is_in_time || cost >= least) {
            break;
        }
        let progress = (round as f32 / ROUNDS as f32).min(1.0);
        annealer.crowding = CROWDING * progress;
        annealer.set_prices(&timed, round >= ROUNDS);
        match round < ROUNDS {
            true => (0..SWEEPS).for_each(|_| annealer.sweep(hot + (COLD - hot) * progress)),
            false => annealer.sweep(0.0),
        }
    }
    best
}

impl<'a> Annealer<'a> {
    fn new(menu: &'a Menu, old: &'a Netlist, limits: &'a Limits, delays: &'a Delays) -> Self {
        let mut offers = Vec::new();
        for slot in &menu.slots {
            offers.extend(slot.offers.clone().map(|at| {
                let (offer, mut needs) = (&menu.offers[at], [0; 7]);
                needs.iter_mut().zip(offer.needs()).for_each(|(own, slot)| *own = slot.0);
                let [arity, count] =
                    [offer.fanins().len(), offer.needs().count()].map(|it| it as u8);
                Packed {
                    needs,
                    arity,
                    count,
                    kind: delays.of_offer[at],
                    cost: offer.cost,
                    carry: slot.carry,
                }
            }));
        }
        let mut is_live = Vec::from_iter(menu.slots.iter().map(|slot| slot.stays));
        for (at, slot) in menu.slots.iter().enumerate().rev() {
            let own = if is_live[at] { &menu.offers[slot.offers.clone()] } else { &[] };
            own.iter().flat_map(|offer| offer.needs()).for_each(|it| is_live[it.index()] = true);
        }
        let state = |slot: &Slot| State { offer: slot.offers.start as u32, ..State::default() };
        let mut rng = fastrand::Rng::with_seed(1);
        let mut this = Self {
            menu,
            old,
            limits,
            delays,
            offers,
            live: (0..is_live.len() as u32).filter(|&at| is_live[at as usize]).collect(),
            states: menu.slots.iter().map(state).collect(),
            prices: vec![[FIRST_PRICE; 2]; old.outputs().len()],
            ends: vec![[0.0; 2]; old.outputs().len()],
            crowding: 0.0,
            stamp: 0,
            stack: Vec::new(),
            noise: (0..1024).map(|_| ln(-ln(rng.f64().clamp(1e-6, 0.999))) as f32).collect(),
            rng,
        };
        for at in (0..menu.slots.len()).filter(|&at| menu.slots[at].stays) {
            this.states[at].uses += 1;
            if this.states[at].uses == 1 {
                this.count(at as u32, true);
            }
        }
        for view in limits.views.last().iter() {
            for (output, end) in old.outputs().iter().zip(&view.outputs) {
                this.states[menu.places[output.signal.index()].index()].load +=
                    delays.pins_of(&view.model, end.load);
            }
        }
        this
    }

    fn kind(&self, offer: &Packed) -> &'a Kind {
        &self.delays.kinds[offer.kind as usize]
    }

    fn chosen(&self, slot: u32) -> &Packed {
        &self.offers[self.states[slot as usize].offer as usize]
    }

    fn choice(&self) -> Choice {
        self.states.iter().map(|state| (state.uses > 0).then_some(state.offer as usize)).collect()
    }

    /// A second site on a carry needs a cell that feeds the carry out.
    fn cost(&self) -> f64 {
        let used = self.states.iter().filter(|state| state.uses > 0);
        used.map(|it| {
            f64::from(self.offers[it.offer as usize].cost) + f64::from(it.sites.saturating_sub(1))
        })
        .sum()
    }

    /// Takes the offer of `slot` into use, with all that it needs, or out of use.
    fn count(&mut self, slot: u32, is_taken: bool) {
        let (step, sign) = if is_taken { (1, 1.0) } else { (-1, -1.0) };
        self.stack.push(slot);
        while let Some(slot) = self.stack.pop() {
            let offer = *self.chosen(slot);
            if let Some(carry) = offer.carry {
                let sites = &mut self.states[carry.index()].sites;
                *sites = sites.wrapping_add_signed(step);
            }
            for (pin, &need) in offer.needs[..offer.count.into()].iter().enumerate() {
                let load = if pin < offer.arity.into() { self.kind(&offer).pins[pin] } else { 0.0 };
                let state = &mut self.states[need as usize];
                (state.uses, state.load) =
                    (state.uses.wrapping_add_signed(step), state.load + sign * load);
                if state.uses == u32::from(is_taken) {
                    self.stack.push(need);
                }
            }
        }
    }

    /// The cost of `offer` with all that it would take into use, or anything past `most`.
    fn cost_of(&mut self, mut offer: usize, most: f32) -> f32 {
        self.stamp += 1;
        let mut cost = 0.0;
        loop {
            let own = &self.offers[offer];
            let is_crowded = own.carry.is_some_and(|carry| self.states[carry.index()].sites > 0);
            cost += own.cost + if is_crowded { self.crowding } else { 0.0 };
            let pins = &self.delays.kinds[own.kind as usize].pins;
            for (pin, &need) in own.needs[..own.count.into()].iter().enumerate() {
                let state = &mut self.states[need as usize];
                cost += if pin < own.arity.into() { pins[pin] * state.load_price } else { 0.0 };
                if state.uses == 0 && state.stamp != self.stamp {
                    state.stamp = self.stamp;
                    self.stack.push(state.offer);
                }
            }
            match self.stack.pop().filter(|_| cost <= most) {
                Some(next) => offer = next as usize,
                None => break,
            }
        }
        self.stack.clear();
        cost
    }

    fn step(&self, slot: u32) -> usize {
        let state = &self.states[slot as usize];
        step_of(if state.uses > 0 { state.load } else { SPARE_LOAD })
    }

    /// The sum over the paths through `offer`, at this `step` of load.
    #[inline]
    fn paths(&self, offer: &Packed, step: usize) -> Pair {
        let pins =
            offer.needs[..offer.arity.into()].iter().zip(&self.kind(offer).steps[step].factors);
        let sum = pins.fold([0.0; 2], |sum: Pair, (&fanin, factor)| {
            let before = self.states[fanin as usize].before;
            from_fn(|view| sum[view] + before[view] * factor[view])
        });
        sum.map(|sum| sum.min(1e150))
    }

    fn follow(&mut self, slot: u32) {
        if self.chosen(slot).arity > 0 {
            self.states[slot as usize].before = self.paths(self.chosen(slot), self.step(slot));
        }
    }

    /// Raises the price of each output that is late as `timed`, and lowers the others unless this `is_closing`.
    fn set_prices(&mut self, timed: &Timed, is_closing: bool) {
        let (menu, delays) = (self.menu, self.delays);
        for (view, starts) in timed.starts.iter().enumerate().take(2) {
            for (input, &start) in self.old.inputs().iter().zip(starts) {
                self.states[menu.places[input.index()].index()].before[view] =
                    delays.factor(view, start);
            }
        }
        (0..self.live.len()).for_each(|at| self.follow(self.live[at]));
        for (view, slacks) in timed.slacks.iter().enumerate().take(2) {
            for (at, (output, &slack)) in self.old.outputs().iter().zip(slacks).enumerate() {
                let price = &mut self.prices[at][view];
                let factor = if is_closing { 1.0 } else { IF_IN_TIME };
                *price = (*price * if slack < 0.0 { IF_LATE } else { factor }).max(LEAST_PRICE);
                let before = self.states[menu.places[output.signal.index()].index()].before[view];
                let weight = *price * delays.factor(view, (-slack).min(delays.softness[view]));
                self.ends[at][view] = if before > 1e-100 { weight / before } else { 0.0 };
            }
        }
    }

    /// Sums the paths after each slot, and prices its load. One that is not in use gets the most that any offer
    /// which reads it would give it.
    fn look_back(&mut self) {
        self.live.iter().for_each(|&slot| self.states[slot as usize].after = [0.0; 2]);
        for (output, end) in self.old.outputs().iter().zip(&self.ends) {
            let after = &mut self.states[self.menu.places[output.signal.index()].index()].after;
            *after = from_fn(|view| after[view] + end[view]);
        }
        for at in (0..self.live.len()).rev() {
            let slot = self.live[at];
            let (state, step) = (self.states[slot as usize], self.step(slot));
            for at in self.menu.slots[slot as usize].offers.clone() {
                let (offer, is_chosen) = (&self.offers[at], at == state.offer as usize);
                if !is_chosen && state.uses == 0 {
                    continue;
                }
                let loaded = &self.delays.kinds[offer.kind as usize].steps[step];
                for (&fanin, factor) in
                    offer.needs[..offer.arity.into()].iter().zip(&loaded.factors)
                {
                    let (fanin, own) = (&mut self.states[fanin as usize], |view: usize| {
                        state.after[view] * factor[view]
                    });
                    if fanin.uses == 0 {
                        fanin.after = from_fn(|view| fanin.after[view].max(own(view)));
                    } else if is_chosen && state.uses > 0 {
                        fanin.after = from_fn(|view| fanin.after[view] + own(view));
                    }
                }
            }
            let growth = self.kind(self.chosen(slot)).steps[step].growth;
            self.price_load(slot, if state.uses > 0 { growth } else { [0.0; 2] });
        }
        for (at, input) in self.old.inputs().iter().enumerate() {
            let slot = self.menu.places[input.index()].0;
            let pins = self.states[slot as usize].load;
            let growth = from_fn(|view| {
                let Some(own) = self.limits.views.get(view) else { return 0.0 };
                let lag = |pins: f32| {
                    own.model.follow(&own.inputs[at], self.delays.load(&own.model, pins)).0[0]
                };
                f64::from((lag(pins + 1.0) - lag(pins)).max(0.0) / self.delays.softness[view])
            });
            self.price_load(slot, growth);
        }
    }

    fn price_load(&mut self, slot: u32, growth: Pair) {
        let state = &mut self.states[slot as usize];
        let price = (0..2).map(|view| state.before[view] * state.after[view] * growth[view]);
        state.load_price = price.sum::<f64>().min(1e9) as f32;
    }

    fn sweep(&mut self, temperature: f32) {
        self.look_back();
        for at in 0..self.live.len() {
            let slot = self.live[at];
            if self.menu.slots[slot as usize].offers.len() > 1 {
                let is_used = self.states[slot as usize].uses > 0;
                if is_used {
                    self.count(slot, false);
                }
                self.states[slot as usize].offer =
                    self.draw(slot, if is_used { temperature } else { SPARE_HEAT * temperature });
                if is_used {
                    self.count(slot, true);
                }
            }
            self.follow(slot);
        }
    }

    /// An offer for `slot`. Gumbel noise on the energies gives each the chance that annealing asks for.
    fn draw(&mut self, slot: u32, temperature: f32) -> u32 {
        let (State { offer: last, after, .. }, step) =
            (self.states[slot as usize], self.step(slot));
        let (mut best, mut least, start) =
            (last, f32::INFINITY, self.rng.usize(..self.noise.len()));
        let others =
            self.menu.slots[slot as usize].offers.clone().filter(|&at| at != last as usize);
        for (place, at) in [last as usize].into_iter().chain(others).enumerate() {
            let paths = self.paths(&self.offers[at], step);
            let time = (paths[0] * after[0] + paths[1] * after[1]).min(1e30) as f32;
            let known = time + temperature * self.noise[(start + place) % self.noise.len()];
            if known + self.offers[at].cost < least {
                let energy = known + self.cost_of(at, least - known);
                if energy < least {
                    (best, least) = (at as u32, energy);
                }
            }
        }
        best
    }
}
