//! One job: a thread's work on one part in one epoch. The engines take turns until it is spent.

use super::scheduler::Scheduler;
use crate::equivalence::Stop;
use crate::optimize::engines::ENGINES;
use crate::optimize::engines::clock::{Budget, Clock, Phase};
use crate::optimize::engines::engine::Engine;
use crate::optimize::engines::workspace::Workspace;
use crate::optimize::graph::editable::Id;
use crate::optimize::stats::{EngineStats, TurnedAway};
use crate::optimize::subcircuit::cut::{Extent, Patch, Subcircuit};
use crate::optimize::tuning::UNIT;
use std::mem::take;

/// The orders for one job.
#[derive(Clone, Copy, Debug)]
pub struct Job<'a> {
    pub cells: &'a [Id],
    /// See [`Extent::share`].
    pub share: Option<f32>,
    pub budget: Budget,
    /// The temperature at the start and at the end; `None` takes only gains.
    pub temperature: Option<[f32; 2]>,
    /// Whether to hand back the part's best state rather than its last.
    pub settles: bool,
    pub phase: Phase,
    pub seed: u64,
}

/// What is worth keeping from one job to the next.
pub struct Memory {
    pub scheduler: Scheduler,
    engines: Vec<Box<dyn Engine>>,
}

impl Memory {
    /// Engines that know nothing yet.
    pub fn new(scheduler: Scheduler) -> Self {
        Self { scheduler, engines: ENGINES.iter().map(|listing| (listing.create)()).collect() }
    }

    /// A copy, for another thread.
    pub fn fork(&self) -> Self {
        Self { engines: self.engines.iter().map(|engine| engine.fork()).collect(), ..*self }
    }
}

/// What a job did.
#[derive(Default)]
pub struct Tally {
    pub engines: [EngineStats; ENGINES.len()],
    pub refused: u64,
    pub turned_away: TurnedAway,
    /// As counted, even under a budget of time.
    pub work: u64,
}

impl Job<'_> {
    /// Works on the job's part of `design`. Returns its new state, unless nothing changed.
    pub fn run(
        self,
        design: &Subcircuit,
        workspace: &mut Workspace,
        memory: &mut Memory,
        stop: Stop,
    ) -> (Option<Patch>, Tally) {
        let clock = Clock::start(self.budget, self.temperature, stop);
        let extent = Extent { sources: &[], cells: self.cells, spare: 0, share: self.share };
        workspace.part.cut(design, workspace.walk.costs, extent, self.settles);
        workspace.begin(self.seed, self.phase);
        let mut tally = Tally::default();
        while !clock.is_over(workspace.work) {
            let Some((engine, stats)) = take_turn(workspace, memory, &clock) else { break };
            tally.engines[engine] += stats;
        }
        // Work that is left uncounted here would be charged to the next job.
        tally.work = workspace.collect_work();
        tally.turned_away = take(&mut workspace.walk.turned_away);
        tally.refused = take(&mut workspace.part.refused);
        (workspace.part.take_patch(), tally)
    }
}

/// Gives the engine that is due one turn. Returns `None` if no cell can change.
fn take_turn(
    workspace: &mut Workspace,
    Memory { scheduler, engines }: &mut Memory,
    clock: &Clock,
) -> Option<(usize, EngineStats)> {
    let (began, before) = (clock.spent(workspace.work), workspace.part.score());
    let shares = scheduler.shares(workspace.params.engines, workspace.phase, workspace.is_narrow);
    let left = clock.left(workspace.work) as f32 / workspace.part.graph.size as f32;
    let engine = scheduler.choose(shares, left);
    workspace.part.author = ENGINES[engine].name;
    let turn = engines[engine].take_turn(workspace, clock, shares[engine])?;
    let spent = clock.spent(workspace.collect_work()) - began;
    if turn.was_in_vain {
        scheduler.penalize(engine, spent);
    }
    let saved = (before - workspace.part.score()).value as f32 / UNIT as f32;
    scheduler.charge(shares, engine, spent, saved);
    log::trace!("{}: a turn of {} us saved {saved} units", ENGINES[engine].name, spent / 1000);
    Some((engine, turn.stats))
}
