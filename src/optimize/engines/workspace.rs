//! What the engines of one thread share: the part, and a region of it to try things in.

use super::clock::Phase;
use super::walk::state::Walk;
use super::windows::answers::Answers;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::commit::committed::Committed;
use crate::optimize::graph::cone::Marks;
use crate::optimize::graph::editable::{Id, Kind};
use crate::optimize::graph::region::Region;
use crate::optimize::params::Params;
use crate::optimize::subcircuit::checkpoint::Checkpoint;
use crate::optimize::subcircuit::cut::Extent;
use crate::optimize::subcircuit::guard::Sample;
use crate::optimize::tuning::region::{CELLS, GUARDED_WORDS, LEAVES, NARROW_INPUTS};
use crate::optimize::tuning::timing::{HOLDING_ODDS, SPEED_ODDS};
use crate::optimize::tuning::work;
use std::mem::take;

/// The tools of one thread. Nothing in them carries over to the result of another job.
pub struct Workspace<'a> {
    pub params: &'a Params,
    pub part: Committed,
    /// Whether the part has so few inputs that it is one region.
    pub is_narrow: bool,
    pub phase: Phase,
    /// The job's own copy of the solver's table.
    pub answers: Answers,
    pub region: Region,
    /// A copy of the region, which an engine may change as it likes.
    pub walk: Walk<'a>,
    /// The work of this job so far, as last [collected](Self::collect_work).
    pub work: u64,
    /// The cells that may still seed a region in this round, and those that have been in one.
    seeds: Vec<Id>,
    covered: Marks,
    /// Whether the last region broke a protection on rows that it lacked, and its seed, to be used again.
    is_wary: bool,
    retry: Option<Id>,
}

impl<'a> Workspace<'a> {
    pub fn new(costs: &'a CellCosts<'a>, params: &'a Params) -> Self {
        Self {
            params,
            part: Committed::default(),
            is_narrow: false,
            phase: Phase::default(),
            answers: Answers::default(),
            region: Region::default(),
            walk: Walk::new(costs),
            work: 0,
            seeds: Vec::new(),
            covered: Marks::default(),
            is_wary: false,
            retry: None,
        }
    }

    /// Gets ready for a job on the part, which is freshly cut.
    pub fn begin(&mut self, seed: u64, phase: Phase) {
        let graph = &self.part.graph;
        self.walk.rng.seed(seed);
        self.phase = phase;
        self.walk.timing_odds = if phase == Phase::Paced { SPEED_ODDS } else { HOLDING_ODDS };
        self.work = work::CUT * graph.size as u64;
        self.seeds.clear();
        (self.is_wary, self.retry) = (false, None);
        self.is_narrow = graph.select(|op| op.kind == Kind::Source).count() <= NARROW_INPUTS
            && graph.select(|op| op.rules.fixed).next().is_none();
    }

    /// Times the part exactly, and returns to the `checkpoint` if it is late. Returns whether its
    /// changes stay.
    pub fn confirm(&mut self, checkpoint: Checkpoint) -> bool {
        let is_in_time = self.part.confirm(checkpoint, self.walk.costs);
        if !is_in_time {
            self.seeds.clear();
            self.retry = None;
        }
        is_in_time
    }

    /// The work of this job so far.
    pub fn collect_work(&mut self) -> u64 {
        self.work += self.walk.take_work() + self.part.take_work();
        self.work
    }

    /// Cuts out the next region, lets `change` work on the copy, and offers the result to the part.
    /// Returns `None` if no cell can change.
    pub fn visit_region(&mut self, change: impl FnOnce(&mut Self)) -> Option<()> {
        let retry = self.retry.take().filter(|&id| self.part.graph[id].op.mutable());
        let seed = retry.or_else(|| self.next_seed())?;
        if self.is_narrow {
            self.region.cover(&self.part.graph);
        } else {
            let Walk { rng, costs, .. } = &mut self.walk;
            let width = rng.usize(LEAVES) + costs.lut_width().saturating_sub(4);
            let looked = self.region.grow(&self.part.graph, seed, width, CELLS, rng);
            self.work += work::INSPECT * looked as u64;
        }
        self.covered.extend(self.part.graph.places(), &self.region.cells);
        self.work += work::TURN;
        if !self.region.cells.is_empty() {
            let most_words = if take(&mut self.is_wary) { usize::MAX } else { GUARDED_WORDS };
            let seed_of_rows = self.walk.rng.u32(..) as usize;
            self.cut_region(
                Some(Sample { most_words, seed: seed_of_rows }).filter(|_| !self.is_narrow),
            );
            self.walk.enter_narrow(&self.part.graph, &self.region);
            change(self);
            let Walk { subcircuit, costs, .. } = &mut self.walk;
            if subcircuit.changed {
                let is_kept = self.part.splice_region(subcircuit.patch(), &self.region, costs);
                self.is_wary = !is_kept && self.part.is_breached;
                self.retry = (self.is_wary && retry.is_none()).then_some(seed);
            }
        }
        Some(())
    }

    /// Makes the walk's subcircuit a copy of the region.
    pub fn cut_region(&mut self, sample: Option<Sample>) {
        let Region { sources, cells, .. } = &self.region;
        let loaded =
            if self.part.timers().any(|timer| timer.is_loaded) { &sources[..] } else { &[] };
        let nodes = cells.iter().chain(loaded).copied();
        match cells.len() < self.part.graph.size {
            true => self.part.estimate_required(nodes),
            false => self.part.find_required(nodes),
        }
        let extent =
            Extent { sources, cells, spare: Walk::spare(cells.len()), share: None, sample };
        self.walk.subcircuit.cut(&self.part, self.walk.costs, extent);
    }

    /// A cell on a long path, or one that no region of this round has held, or `None` if no cell can change.
    fn next_seed(&mut self) -> Option<Id> {
        let urgency = self.part.path_share();
        if urgency.is_some_and(|urgency| {
            self.walk.rng.f32() < urgency * self.walk.timing_odds.critical_seeds
        }) {
            let mut path = Vec::new();
            self.part.draw_path(&mut self.walk.rng, &mut path);
            if let Some(seed) = self.walk.rng.choice(path) {
                return Some(seed);
            }
        }
        let graph = &self.part.graph;
        while let Some(seed) = self.seeds.pop() {
            if graph[seed].op.mutable() && !self.covered.contains(seed) {
                return Some(seed);
            }
        }
        self.covered.reset(graph.places());
        self.seeds.extend(graph.select(|op| op.mutable()));
        self.walk.rng.shuffle(&mut self.seeds);
        self.work += work::SHUFFLE * graph.places() as u64;
        self.seeds.pop()
    }
}
