//! Anneals logic whose outputs may change on their don't-cares.
//!
//! A step flips one cell, to see on which rows an output that matters notices, and computes the
//! cell anew from signals that tell those rows apart. If the sample holds every row that matters,
//! that is all, and the result is proved at the end. If not, each step is proved.

use super::sample::Sample;
use crate::equivalence::{Stop, Verdict, check_where_within};
use crate::netlist::derived::Derived;
use crate::netlist::{Gate, Netlist, Signal};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::editable::Node;
use crate::optimize::map::polarity::Polarities;
use crate::optimize::rounds::rebuild::{ends, rebuild};
use crate::optimize::rounds::terms::Terms;
use crate::optimize::tuning::UNIT;
use crate::truth::{Partial, Rows, Slot, Truth};
use std::borrow::Cow;
use std::time::Instant;

/// The first and the last temperature, in units. The engines' longer coolings span about the same.
const HEAT: [f32; 2] = [0.3, 0.08];
/// The structures tried for each width of the table. A step can afford only the cheapest.
const TRIES: u64 = 20_000;
/// The pairs of rows that narrow the signals on offer, and how many of those are then tried in full.
const PAIRS: usize = 5;
const TRIALS: usize = 6;
/// The steps of the checker that one move may take, for each signal.
const PROOF_STEPS: u64 = 100;
/// In nanoseconds: a signal looked at, copied and timed, and a block of its rows simulated.
const VISIT: f64 = 15.0;
const COPY: f64 = 50.0;
const TIME: f64 = 250.0;
const BLOCK: f64 = 3.0;

/// Logic that does what `logic` does wherever it matters, and costs no more. The walk takes about
/// `work` nanoseconds, as counted, or lasts until the `deadline`.
pub fn wander(
    terms: &Terms,
    logic: &Netlist,
    (work, deadline): (f64, Option<Instant>),
    rng: &mut fastrand::Rng,
    stop: Stop,
) -> Netlist {
    let (Some(dont_care), began) = (terms.task.dont_care, Instant::now()) else {
        return logic.clone();
    };
    let polarities = Polarities::new(terms.task.library);
    let library = polarities.as_ref().map_or(terms.task.library, |p| &p.library);
    let hidden = polarities.as_ref().map(|p| p.hide(&Derived::unchanged(logic)).netlist);
    let hidden = hidden.as_ref().unwrap_or(logic);
    let Some(netlist) = rebuild(hidden, library, logic.inputs().len(), ends(hidden), |same| same)
    else {
        return logic.clone();
    };
    let places = netlist.nodes().len() * 3 / 2 + 16;
    let mut walk = Walk {
        terms,
        costs: CellCosts::new(library, TRIES),
        polarities: polarities.as_ref(),
        sample: Sample::new(dont_care, places, rng),
        rows: Rows::default(),
        places: places as Slot,
        above: Vec::new(),
        netlist,
        rng,
        work: 0.0,
        stop,
    };
    walk.load();
    let (mut best, mut least) = (walk.netlist.clone(), walk.netlist.cost(library));
    while !stop() && walk.netlist.gates().next().is_some() {
        let spent = match deadline {
            Some(end) => began.elapsed().div_duration_f64(end.saturating_duration_since(began)),
            None => walk.work / work,
        };
        if spent >= 1.0 || spent.is_nan() {
            break;
        }
        let heat = HEAT[0] + (HEAT[1] - HEAT[0]) * spent as f32;
        // Of equals the last is kept, since it gives the engines the most that is new.
        if walk.step(heat).is_some() && !terms.prefers(least, walk.netlist.cost(library)) {
            (best, least) = (walk.netlist.clone(), walk.netlist.cost(library));
        }
    }
    walk.revealed(&best).into_owned()
}

struct Walk<'a> {
    terms: &'a Terms<'a>,
    costs: CellCosts<'a>,
    polarities: Option<&'a Polarities>,
    sample: Sample<'a>,
    /// The slots are `places` for the signals, as many for their values once the target is flipped,
    /// two for the rows on which it must be true and false, and one for each output's cares.
    rows: Rows,
    places: Slot,
    /// Whether each signal is the target or reads it.
    above: Vec<bool>,
    /// Has its inputs first, and no cell that nothing reads.
    netlist: Netlist,
    rng: &'a mut fastrand::Rng,
    work: f64,
    stop: Stop<'a>,
}

impl Walk<'_> {
    fn sets(&self) -> [Slot; 2] {
        [2 * self.places, 2 * self.places + 1]
    }

    fn cares(&self, output: usize) -> Slot {
        2 * self.places + 2 + output as Slot
    }

    fn revealed<'n>(&self, netlist: &'n Netlist) -> Cow<'n, Netlist> {
        let reveal = |p: &Polarities| Cow::Owned(p.reveal(&Derived::unchanged(netlist)).netlist);
        self.polarities.map_or(Cow::Borrowed(netlist), reveal)
    }

    fn charge(&mut self, each_signal: f64) {
        self.work += each_signal * self.netlist.nodes().len() as f64;
    }

    /// Takes in the rows of the sample.
    fn load(&mut self) {
        let outputs = self.netlist.outputs().len();
        self.rows.reset(self.sample.width, 0, self.cares(outputs) as usize);
        self.rows.fill(Signal::ZERO.0, |_| 0);
        self.rows.fill(Signal::ONE.0, |_| !0);
        for (at, input) in self.netlist.inputs().iter().enumerate() {
            self.rows.fill(input.0, |word| self.sample.inputs[word][at]);
        }
        for at in 0..outputs {
            self.rows.fill(self.cares(at), |word| self.sample.cares[word][at]);
        }
        self.simulate();
    }

    fn simulate(&mut self) {
        for (signal, gate) in self.netlist.gates() {
            self.rows.eval(signal.0, gate.function, &slots(gate, |fanin| fanin.0));
        }
        self.charge(VISIT + BLOCK * self.rows.blocks() as f64);
    }

    /// Tries to compute one cell anew. Returns `None` if the netlist stays as it is.
    fn step(&mut self, heat: f32) -> Option<()> {
        let first = 2 + self.netlist.inputs().len() as u32;
        let target = Signal(self.rng.u32(first..self.netlist.nodes().len() as u32));
        self.observe(target);
        let (support, wanted) = self.support(target)?;
        // Leading zeros are a logarithm that is the same on every processor.
        let halvings = self.rng.u32(..).leading_zeros() as f32 + self.rng.f32();
        let allowance = heat * halvings * std::f32::consts::LN_2 * UNIT as f32;
        let allowance = if self.sample.is_complete { allowance as i64 } else { 0 };
        let next = self.replaced(target, &support, wanted)?;
        let energy = |netlist: &Netlist| -> i64 {
            netlist.instances().map(|(_, gate)| i64::from(self.costs.op_of(gate).energy())).sum()
        };
        let rise = energy(&next) - energy(&self.netlist);
        if rise > allowance || next.nodes().len() > self.places as usize || next == self.netlist {
            return None;
        }
        self.charge(TIME);
        if !self.terms.admits(&self.revealed(&next)) || !self.is_proved(&next) {
            return None;
        }
        self.netlist = next;
        self.simulate();
        Some(())
    }

    /// Finds what reads `target`, and the rows on which it must be true and false.
    fn observe(&mut self, target: Signal) {
        let ([on, off], places) = (self.sets(), self.places);
        let [a, b, c, d] = [0, 1, 2, 3].map(Truth::var);
        self.above.clear();
        self.above.resize(self.netlist.nodes().len(), false);
        self.above[target.index()] = true;
        self.rows.eval(places + target.0, !a, &[target.0]);
        for (signal, gate) in self.netlist.gates() {
            if gate.fanins.iter().any(|fanin| self.above[fanin.index()]) {
                let flipped = |f: Signal| f.0 + if self.above[f.index()] { places } else { 0 };
                self.rows.eval(places + signal.0, gate.function, &slots(gate, flipped));
                self.above[signal.index()] = true;
            }
        }
        self.rows.fill(off, |_| 0);
        for (at, end) in ends(&self.netlist).enumerate().filter(|(_, end)| self.above[end.index()])
        {
            self.rows.eval(off, a | (b ^ c) & d, &[off, end.0, places + end.0, self.cares(at)]);
        }
        self.rows.eval(on, a & b, &[off, target.0]);
        self.rows.eval(off, a & !b, &[off, target.0]);
        self.charge(VISIT + BLOCK * self.rows.blocks() as f64 / 2.0);
    }

    /// Signals that decide `target` where it matters, and what it must be as a function of them.
    /// They are most of a cut under it, and a few others.
    fn support(&mut self, target: Signal) -> Option<(Vec<Slot>, Partial)> {
        let mut support = vec![target.0];
        for _ in 0..self.rng.usize(1..=3) {
            let at = self.rng.choice(0..support.len())?;
            if let Some(gate) = self.netlist[Signal(support[at])].gate() {
                support.swap_remove(at);
                support.extend(gate.fanins.iter().map(|fanin| fanin.0));
                support.sort_unstable();
                support.dedup();
            }
            if support.is_empty() {
                break;
            }
        }
        self.rng.shuffle(&mut support);
        let widest = if self.costs.is_lut() { self.costs.lut_width() } else { Truth::MAX_INPUTS };
        let kept = support.len().saturating_sub(self.rng.usize(..=2)).min(widest);
        let dropped = support.drain(kept..).next();
        let (sets, widest) = (self.sets(), widest.min(kept + 2));
        let mut wanted = self.rows.project(&support, sets);
        while wanted.clashes() != Truth::ZERO {
            if support.len() == widest {
                return None;
            }
            wanted = self.extend(&mut support, wanted, dropped)?;
        }
        for at in (0..support.len()).rev() {
            if wanted.ignoring(at).is_some() {
                support.remove(at);
                wanted = self.rows.project(&support, sets);
            }
        }
        Some((support, wanted))
    }

    /// Adds a signal other than `dropped` that tells apart rows which `support` cannot.
    fn extend(
        &mut self,
        support: &mut Vec<Slot>,
        wanted: Partial,
        dropped: Option<Slot>,
    ) -> Option<Partial> {
        let (sets, clashes) = (self.sets(), wanted.clashes());
        let is_free = |&slot: &Slot| !self.above[slot as usize] && Some(slot) != dropped;
        let mut offers: Vec<Slot> = (2..self.above.len() as Slot).filter(is_free).collect();
        let minterms: Vec<usize> = (0..1 << support.len()).filter(|&m| clashes.get(m)).collect();
        for pair in 0..PAIRS {
            let minterm = *self.rng.choice(&minterms)?;
            let [one, other] = self.rows.find_rows(support, minterm, sets, self.rng.u64(..));
            let tells = |&slot: &Slot| self.rows.bit(slot, one) != self.rows.bit(slot, other);
            if pair == 0 || offers.iter().any(tells) {
                offers.retain(tells);
            }
        }
        self.charge(VISIT);
        self.rng.shuffle(&mut offers);
        let trials = offers.iter().take(TRIALS).map(|&offer| {
            (offer, self.rows.project(&[support.as_slice(), &[offer]].concat(), sets))
        });
        let (offer, wanted) = trials.min_by_key(|(_, wanted)| wanted.clashes().0.count_ones())?;
        support.push(offer);
        Some(wanted)
    }

    /// The netlist with the cheapest cells for `wanted` over `support` in the place of `target`.
    fn replaced(&mut self, target: Signal, support: &[Slot], wanted: Partial) -> Option<Netlist> {
        self.charge(2.0 * COPY);
        let (costs, mut pieces) = (&self.costs, self.netlist.clone());
        let mut add = |Node { op, pins }: Node| {
            let fanins = &pins.map(Signal)[..op.arity.into()];
            match costs.library[op.cell].outputs.len() {
                1 => pieces.add_lut(op.cell, op.function, fanins).0,
                _ => pieces.add_cell(costs.library, op.cell, fanins).pin(op.pin.into()).0,
            }
        };
        let new = if costs.is_lut() && support.len() > 1 {
            let function = if self.rng.bool() { wanted.on } else { !wanted.off };
            add(Node::new(costs.lut(function, support.len()), support))
        } else {
            let structure = costs.table.draw(wanted, support.len(), i32::MAX, 0, self.rng)?;
            costs.table.build(structure, support, &mut add).finish(&mut add)
        };
        let substitute = |signal| if signal == target { Signal(new) } else { signal };
        rebuild(&pieces, costs.library, pieces.inputs().len(), ends(&pieces), substitute)
    }

    /// Whether `next` is right on the rows outside the sample too. A row on which it is not joins them.
    fn is_proved(&mut self, next: &Netlist) -> bool {
        if self.sample.is_complete {
            return true;
        }
        let [old, new] = [&self.netlist, next].map(|logic| self.terms.widened(logic));
        let (free, budget) = (self.terms.task.dont_care, PROOF_STEPS * u64::from(self.places));
        let (verdict, steps) = check_where_within(&old, &new, free, budget, self.stop);
        self.work += 1e3 * steps as f64;
        self.charge(4.0 * TIME);
        if let Verdict::Different(example) = &verdict {
            self.sample.learn(&example.inputs);
            self.load();
        }
        verdict == Verdict::Equivalent
    }
}

fn slots(gate: &Gate, slot: impl Fn(Signal) -> Slot) -> arrayvec::ArrayVec<Slot, 6> {
    gate.fanins.iter().copied().map(slot).collect()
}
