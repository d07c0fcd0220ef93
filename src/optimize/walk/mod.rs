//! The walk: many small replacements, some of them for the worse, at a temperature.
//!
//! A step takes a cell, the *target*, finds the rows on which its value matters, and tries a few
//! moves. A move edits the graph; [`Walk::conclude`] then keeps the edits or takes them back, so a
//! move has only to be promising, not right.
//!
//! On a narrow piece the rows are all there are, and simulation decides. On a wide one they are a
//! sample, and what survives it goes to the prover, whose counterexamples join the sample.

mod invert;
mod pair;
mod resize;
mod resubstitute;
mod seat;
mod split;
mod support;
mod wide;

use super::cone::Cone;
use super::graph::{Graph, Id, Kind, NONE};
use super::palette::{Palette, UNIT};
use super::piece::Piece;
use super::region::Region;
use super::simulation::Simulation;
use super::stats::EngineStats;
use super::table::Top;
use crate::truth::{Slot, Truth, TruthTable};

/// The free places that one move may need.
const HEADROOM: usize = 24;

/// On a wide piece, the cells through which a change is followed. More would make proofs slow.
const WIDE_SIGHT: usize = 64;
/// What a sink with no slack costs the walk, in units. Slack is what later gains are paid with.
const STRAIN: f32 = 0.2;

/// How readily the walk goes uphill.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Heat {
    /// It takes only gains.
    Frozen,
    /// It takes a loss of this many [units](UNIT) with probability 1/e.
    At(f32),
}

/// A piece, simulated, and the state of the walk over it.
pub struct Walk<'a> {
    pub palette: &'a Palette<'a>,
    pub piece: Piece,
    pub simulation: Simulation,
    pub rng: fastrand::Rng,
    pub wide: wide::Wide,
    pub stats: EngineStats,
    /// Gains that came too late for the delay limit.
    pub late_gains: u64,
    /// The places that can hold cells.
    places: std::ops::Range<Id>,
    is_wide: bool,
    effort: u64,
    /// The energy before the open transaction, and how much the move may add to it.
    energy: i64,
    area: i64,
    allowance: i32,
    target: Id,
    /// The target and what reads it.
    above: Cone,
    /// The same for a second cell.
    beside: Cone,
    /// The rows on which the target must be true, and false.
    sets: [Slot; 2],
    /// The latest that a signal may arrive, to be read in the target's place.
    deadline: f32,
    search: support::Search,
    /// What inverting the target would cost its readers, once that is asked.
    inversion: Option<invert::Inversion>,
    readers: Vec<Id>,
}

impl<'a> Walk<'a> {
    pub fn new(palette: &'a Palette<'a>) -> Self {
        Self {
            palette,
            piece: Piece::default(),
            simulation: Simulation::default(),
            rng: fastrand::Rng::with_seed(0),
            wide: wide::Wide::default(),
            stats: EngineStats::default(),
            late_gains: 0,
            places: 0..0,
            is_wide: false,
            effort: 0,
            energy: 0,
            area: 0,
            allowance: 0,
            target: NONE,
            above: Cone::default(),
            beside: Cone::default(),
            sets: [0; 2],
            deadline: f32::INFINITY,
            search: support::Search::default(),
            inversion: None,
            readers: Vec::new(),
        }
    }

    /// The free places to ask for when cutting `cells` cells.
    pub fn spare(cells: usize) -> usize {
        HEADROOM + 8 + cells / 8
    }

    /// Simulates the piece, freshly cut as `region` of `outer`, on every assignment of the leaves.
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
            let node = &self.piece.graph[id];
            if node.op.mutable() {
                self.simulation.compute(id, node.op.function, node.fanins());
            }
        }
    }

    fn reset(&mut self, width: usize) {
        let graph = &self.piece.graph;
        let first =
            |kind: Kind| graph.select(|op| op.kind == kind).next().unwrap_or(graph.places() as Id);
        self.places = first(Kind::Logic)..first(Kind::Sink);
        self.simulation.reset(graph, width, self.places.end as usize);
        self.sets = [1, 2].map(|index| self.simulation.scratch(index));
        self.effort += 60 * graph.places() as u64;
    }

    /// The work done since this was last called, in ticks.
    pub fn take_work(&mut self) -> u64 {
        let timing = self.piece.timer.as_mut().map_or(0, |timer| std::mem::take(&mut timer.effort));
        let proving = std::mem::take(&mut self.wide.prover.effort);
        std::mem::take(&mut self.effort)
            + std::mem::take(&mut self.simulation.effort)
            + 25 * timing
            + 14 * proving
    }

    /// Whether the piece has grown too far for another move.
    pub fn is_cramped(&self) -> bool {
        self.piece.graph.room() < HEADROOM
    }

    /// Takes `steps` steps, and returns how many of them moved.
    pub fn run(&mut self, steps: usize, heat: Heat) -> usize {
        (0..steps).filter(|_| self.step(heat)).count()
    }

    fn step(&mut self, heat: Heat) -> bool {
        let graph = &self.piece.graph;
        let rewritable = |&id: &Id| {
            let op = &graph[id].op;
            op.mutable() && (!op.seated() || self.palette.library[op.cell].programmable)
        };
        self.effort += 30;
        if self.places.is_empty() || self.is_cramped() {
            return false;
        }
        let Some(target) = (0..8).map(|_| self.rng.u32(self.places.clone())).find(rewritable)
        else {
            return false;
        };
        self.focus(target);
        // The dearer the care set was, the more it is used.
        let tries = 2 + self.above.order.len() / 10;
        (0..tries.min(24)).any(|_| {
            self.stats.tried += 1;
            self.effort += 120;
            self.allowance = match heat {
                Heat::Frozen => -1,
                Heat::At(temperature) => {
                    (temperature * UNIT as f32 * exponential(&mut self.rng)) as i32
                }
            };
            self.try_move()
        })
    }

    /// Chooses a move. A new move is one file and one line here.
    fn try_move(&mut self) -> bool {
        let (palette, draw) = (self.palette, self.rng.f32());
        let resizes = palette.loaded && self.piece.timer.is_some();
        match self.vacant_seat() {
            Some(seat) if draw > 0.8 => self.take_seat(seat),
            _ if draw < 0.3 && palette.is_lut() => self.split(),
            _ if !palette.pairs.is_empty() && draw < self.pairing_rate() => self.pair(),
            _ if draw > 0.97 && resizes => self.resize(),
            _ => self.resubstitute(),
        }
    }

    /// Makes `target` the target: finds what reads it, where it matters and when it is due.
    fn focus(&mut self, target: Id) {
        let (graph, simulation) = (&self.piece.graph, &mut self.simulation);
        (self.target, self.inversion) = (target, None);
        (self.energy, self.area) = (graph.energy, graph.area);
        self.above.reset(graph);
        self.above.add_readers(graph, target);
        let [on, off] = self.sets;
        let sight = if self.is_wide { WIDE_SIGHT } else { usize::MAX };
        simulation.find_care(graph, &self.above.order, sight, off);
        simulation.eval(on, Truth::var(0) & Truth::var(1), &[off, target]);
        simulation.eval(off, Truth::var(0) & !Truth::var(1), &[off, target]);
        self.search.offer(&simulation.usable, &self.above.order);
        self.effort += 8 * self.above.order.len() as u64;
        self.deadline = f32::INFINITY;
        // Now and then late signals are tried all the same, to learn what the limit costs.
        if let Some(timer) = self.piece.timer.as_mut().filter(|_| self.rng.u8(..16) > 0) {
            timer.find_required(graph, &self.above.order);
            let ([rise, fall], now) = (timer.required(target), timer.arrival(target).latest());
            self.deadline = rise.max(fall).max(now) - self.palette.quickest + timer.limit * 1e-4;
            self.effort += 8 * self.above.order.len() as u64;
        }
    }

    /// Keeps the edits that `edit` makes if they add at most `allowance`, and are in time and right.
    pub fn propose(&mut self, allowance: i32, edit: impl FnOnce(&mut Graph)) -> bool {
        (self.energy, self.area, self.allowance) =
            (self.piece.graph.energy, self.piece.graph.area, allowance);
        edit(&mut self.piece.graph);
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
    fn replace(&mut self, id: Id, top: Top) {
        match top {
            Top::Wire(signal) => self.piece.graph.substitute(id, signal),
            Top::Cell(node) => self.piece.graph.write(id, node),
        }
    }

    /// Keeps the open transaction if it is affordable, in time and right; otherwise takes it back.
    fn conclude(&mut self) -> bool {
        self.piece.graph.sweep();
        self.effort += 40 * self.piece.graph.edits().len() as u64;
        let kept =
            self.is_affordable() && self.simulation.settle(&self.piece.graph) && self.is_proved();
        if kept {
            for &id in self.simulation.on_trial() {
                self.piece.homes[id as usize] = NONE;
            }
            self.simulation.adopt(&self.piece.graph);
            self.piece.commit();
            self.stats.improved += u64::from(self.piece.graph.area < self.area);
        } else {
            self.simulation.forget();
            self.piece.undo();
            self.resample_if_due();
        }
        kept
    }

    fn is_affordable(&mut self) -> bool {
        let graph = &self.piece.graph;
        let spare = i64::from(self.allowance) - (graph.energy - self.energy);
        if spare < 0 || graph.places() != self.piece.homes.len() {
            return false;
        }
        let Some(timer) = &mut self.piece.timer else { return true };
        let pressure = timer.pressure;
        if !timer.update(graph, self.palette) {
            self.late_gains += u64::from(graph.area < self.area);
            return false;
        }
        let strain = (timer.pressure - pressure) * STRAIN * UNIT as f32;
        strain <= spare as f32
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
