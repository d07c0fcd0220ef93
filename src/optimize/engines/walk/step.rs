//! The walk: many small replacements, some of them for the worse, at a temperature.
//!
//! A step takes a cell, the *target*, finds the rows on which its value matters, and tries a few
//! moves. A move edits the graph; [`Walk::conclude`] then keeps the edits or takes them back, so a
//! move has only to be promising, not right.
//!
//! On a narrow subcircuit the rows are all there are, and simulation decides. On a wide one they are a
//! sample, and what survives it goes to the prover, whose counterexamples join the sample.

use super::candidates::Candidates;
use super::state::{Walk, Wide};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::cells::structures::Top;
use crate::optimize::engines::clock::Heat;
use crate::optimize::graph::cone::Cone;
use crate::optimize::graph::editable::{Graph, Id, Kind, NONE};
use crate::optimize::graph::region::Region;
use crate::optimize::graph::simulation::Simulation;
use crate::optimize::objective::Score;
use crate::optimize::stats::{EngineStats, TurnedAway};
use crate::optimize::subcircuit::cut::Subcircuit;
use crate::optimize::subcircuit::guard::Breach;
use crate::optimize::subcircuit::linear::paths::NO_DEADLINE;
use crate::optimize::tuning::timing::HOLDING_ODDS;
use crate::optimize::tuning::walk::WIDE_SIGHT;
use crate::optimize::tuning::{UNIT, work};
use crate::truth::{Truth, TruthTable};

/// The free places that one move may need.
const HEADROOM: usize = 24;

impl<'a> Walk<'a> {
    pub fn new(costs: &'a CellCosts<'a>) -> Self {
        Self {
            costs,
            subcircuit: Subcircuit::default(),
            simulation: Simulation::default(),
            rng: fastrand::Rng::with_seed(0),
            wide: Wide::default(),
            stats: EngineStats::default(),
            turned_away: TurnedAway::default(),
            places: 0..0,
            is_wide: false,
            work: 0,
            score: Score::default(),
            allowance: 0,
            bonus: 0,
            critical: Vec::new(),
            target: NONE,
            above: Cone::default(),
            beside: Cone::default(),
            sets: [0; 2],
            deadline: NO_DEADLINE,
            timing_odds: HOLDING_ODDS,
            area: 0,
            candidates: Candidates::default(),
            inversion: None,
            fanouts: Vec::new(),
        }
    }

    /// The free places to ask for when cutting `cells` cells.
    pub fn spare(cells: usize) -> usize {
        HEADROOM + 8 + cells / 8
    }

    /// Simulates the subcircuit, freshly cut as `region` of `outer`, on every assignment of the
    /// leaves.
    pub fn enter_narrow(&mut self, outer: &Graph, region: &Region) {
        self.is_wide = false;
        self.reset(region.leaves.len());
        let sources = &region.sources;
        let place = |id: Id| sources.iter().position(|&s| s == id).map_or(id, |at| at as Id + 2);
        for (position, &source) in sources.iter().enumerate() {
            let id = position as Id + 2;
            if position < region.leaves.len() {
                self.simulation.assign(id, |word| TruthTable::var_word(position, word));
            } else {
                let node = outer[source].map(place);
                self.simulation.compute(id, node.op.function, node.fanins());
            }
        }
        for id in self.places.clone() {
            let node = &self.subcircuit.graph[id];
            if node.op.mutable() {
                self.simulation.compute(id, node.op.function, node.fanins());
            }
        }
    }

    pub(super) fn reset(&mut self, width: usize) {
        let graph = &self.subcircuit.graph;
        let first =
            |kind: Kind| graph.select(|op| op.kind == kind).next().unwrap_or(graph.places() as Id);
        self.places = first(Kind::Logic)..first(Kind::Sink);
        self.simulation.reset(graph, width, self.places.end as usize);
        self.critical.clear();
        self.sets = [1, 2].map(|index| self.simulation.scratch(index));
        self.work += work::ENTER * graph.places() as u64;
    }

    /// The work done since this was last called.
    pub fn take_work(&mut self) -> u64 {
        let timing = self.subcircuit.take_work();
        let proving = std::mem::take(&mut self.wide.prover.work);
        std::mem::take(&mut self.work)
            + std::mem::take(&mut self.simulation.work)
            + timing
            + proving
    }

    /// Whether the subcircuit has grown too far for another move.
    pub fn is_cramped(&self) -> bool {
        self.subcircuit.graph.room() < HEADROOM
    }

    /// Takes `steps` steps, and returns how many of them moved.
    pub fn run(&mut self, steps: usize, heat: Heat) -> usize {
        (0..steps).filter(|_| self.step(heat)).count()
    }

    fn step(&mut self, heat: Heat) -> bool {
        let critical = self.critical_target();
        let graph = &self.subcircuit.graph;
        let rewritable = |&id: &Id| {
            let op = &graph[id].op;
            op.mutable() && (!op.has_site() || self.costs.library[op.cell].programmable)
        };
        self.work += work::STEP;
        if self.places.is_empty() || self.is_cramped() {
            return false;
        }
        let Some(target) = critical
            .into_iter()
            .chain((0..8).map(|_| self.rng.u32(self.places.clone())))
            .find(rewritable)
        else {
            return false;
        };
        self.focus(target);
        let stake = if critical == Some(target) { self.stake() } else { 0.0 };
        // Tries more moves on a cell whose care set took long to compute.
        let tries = 2 + self.above.order.len() / 10;
        (0..tries.min(24)).any(|_| {
            self.stats.tried += 1;
            self.work += work::MOVE;
            self.allowance = self.draw_allowance(heat);
            self.bonus = if stake > 0.0 { (stake * self.rng.f32()) as i32 } else { 0 };
            self.allowance += self.bonus;
            self.try_move()
        })
    }

    /// The energy that one move may add.
    #[inline]
    pub fn draw_allowance(&mut self, heat: Heat) -> i32 {
        match heat {
            Heat::Frozen => -1,
            Heat::At(temperature) => {
                (temperature * UNIT as f32 * exponential(&mut self.rng)) as i32
            }
        }
    }

    /// Chooses a move. A new move is one file and one line here.
    fn try_move(&mut self) -> bool {
        let (costs, draw) = (self.costs, self.rng.f32());
        let resizes = costs.loaded && self.subcircuit.is_timed();
        match self.vacant_site() {
            Some(site) if draw > 0.8 => self.take_site(site),
            _ if self.bonus > 0 && self.rng.bool() => self.speed_up(),
            _ if draw < 0.3 && costs.is_lut() => self.split(),
            _ if !costs.pairs.is_empty() && draw < self.pairing_rate() => self.pair(),
            _ if draw > 0.97 && resizes => self.resize(),
            _ => self.resubstitute(),
        }
    }

    /// Makes `target` the target: finds what reads it, where it matters and when it is due.
    pub(super) fn focus(&mut self, target: Id) {
        let (graph, simulation) = (&self.subcircuit.graph, &mut self.simulation);
        (self.target, self.inversion) = (target, None);
        (self.score, self.area) = (self.subcircuit.score(), self.subcircuit.graph.area);
        self.above.reset(graph);
        self.above.add_fanouts(graph, target);
        let [on, off] = self.sets;
        let sight = if self.is_wide { WIDE_SIGHT } else { usize::MAX };
        simulation.find_care(graph, &self.above.order, sight, off);
        simulation.eval(on, Truth::var(0) & Truth::var(1), &[off, target]);
        simulation.eval(off, Truth::var(0) & !Truth::var(1), &[off, target]);
        self.candidates.offer(&simulation.usable, &self.above.order);
        self.work += work::VISIT * self.above.order.len() as u64;
        // Now and then late signals are tried all the same, to learn what the limit costs.
        self.deadline = match self.subcircuit.is_timed() && self.rng.u8(..16) > 0 {
            true => self.subcircuit.deadline(self.costs, target, &self.above.order),
            false => NO_DEADLINE,
        };
    }

    /// Keeps the edits that `edit` makes if they add at most `allowance`, and are in time and right.
    /// They may add a further `bonus` if their paths earn it.
    pub fn propose(&mut self, allowance: i32, bonus: i32, edit: impl FnOnce(&mut Graph)) -> bool {
        (self.score, self.allowance, self.bonus) =
            (self.subcircuit.score(), allowance + bonus, bonus);
        self.area = self.subcircuit.graph.area;
        edit(&mut self.subcircuit.graph);
        self.conclude()
    }

    /// A count that is at least 1 with probability `first`, and goes on with probability `more`.
    #[inline]
    pub fn count(&mut self, first: f32, more: f32) -> usize {
        let (draw, mut tail, mut count) = (self.rng.f32(), first, 0);
        while draw < tail && count < 16 {
            (tail, count) = (tail * more, count + 1);
        }
        count
    }

    /// Puts `top` in the place of `id`.
    pub(super) fn replace(&mut self, id: Id, top: Top) {
        match top {
            Top::Wire(signal) => self.subcircuit.graph.substitute(id, signal),
            Top::Cell(node) => self.subcircuit.graph.write(id, node),
        }
    }

    /// Keeps the open transaction if it is affordable, within the limits and right; otherwise takes
    /// it back.
    pub(super) fn conclude(&mut self) -> bool {
        self.subcircuit.graph.sweep();
        self.work += work::EDIT * self.subcircuit.graph.edits().len() as u64;
        // In a whole part, a change of load reaches further than a proof does.
        let times_last = self.is_wide && self.subcircuit.timers().any(|timer| timer.is_loaded);
        let is_affordable = self.is_affordable();
        if is_affordable {
            self.subcircuit.graph.rerank();
        }
        let kept = is_affordable
            && (times_last || self.is_in_time())
            && self.simulation.settle(&self.subcircuit.graph)
            && self.is_guarded()
            && self.is_proved()
            && (!times_last || self.is_in_time());
        if kept {
            for &id in self.simulation.on_trial() {
                self.subcircuit.homes[id as usize] = NONE;
            }
            self.simulation.adopt(&self.subcircuit.graph);
            self.subcircuit.commit();
            self.stats.improved += u64::from(self.subcircuit.score().beats(self.score));
        } else {
            self.simulation.forget();
            self.subcircuit.undo();
            self.resample_if_due();
        }
        kept
    }

    /// Takes back the open transaction.
    pub(super) fn give_up(&mut self) -> bool {
        self.subcircuit.undo();
        false
    }

    fn is_guarded(&mut self) -> bool {
        let Some(breach) = self.subcircuit.breach() else { return true };
        let moves = match breach {
            Breach::Domain => &mut self.turned_away.new_source,
            Breach::Unknown => &mut self.turned_away.unknown,
        };
        *moves += 1;
        false
    }

    /// The energy that the open transaction leaves of the allowance.
    fn leeway(&self) -> i64 {
        i64::from(self.allowance) - (self.subcircuit.graph.energy - self.score.energy)
    }

    fn is_affordable(&self) -> bool {
        self.leeway() >= 0 && self.subcircuit.graph.places() == self.subcircuit.homes.len()
    }

    /// Whether no sink is late, and the allowance pays for the paths too.
    fn is_in_time(&mut self) -> bool {
        if !self.subcircuit.is_timed() {
            return true;
        }
        let (spare, before) = (self.leeway() - i64::from(self.bonus), self.subcircuit.path_cost());
        let gains = self.subcircuit.graph.area < self.area;
        let is_in_time = self.subcircuit.first_in_time(self.costs);
        if is_in_time && self.subcircuit.path_cost() - before > spare as f64 {
            return false;
        }
        let is_in_time = is_in_time && self.subcircuit.others_in_time(self.costs);
        self.turned_away.late += u64::from(gains && !is_in_time);
        is_in_time
    }
}

/// A draw from the exponential distribution, by arithmetic that is the same on every processor.
#[inline]
fn exponential(rng: &mut fastrand::Rng) -> f32 {
    let bits = rng.u64(..);
    let fraction = (bits & 0xFFFF) as f32 / 65536.0;
    // The whole part of minus log2 is geometric, and a parabola is near enough for the rest.
    (bits.leading_zeros() as f32 + fraction * (0.66 + 0.34 * fraction)) * std::f32::consts::LN_2
}
