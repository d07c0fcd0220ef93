//! One job: a thread's work on one part in one epoch. The engines take turns until it is spent.

use super::scheduler::Scheduler;
use crate::equivalence::Stop;
use crate::optimize::engines::ENGINES;
use crate::optimize::engines::clock::{Clock, Length, Phase};
use crate::optimize::engines::engine::Engine;
use crate::optimize::engines::workspace::Workspace;
use crate::optimize::graph::editable::Id;
use crate::optimize::stats::{EngineStats, TurnedAway};
use crate::optimize::subcircuit::cut::{Extent, Patch, Subcircuit};
use crate::optimize::tuning::UNIT;
use crate::optimize::tuning::timing::CHECKPOINT;
use std::mem::take;

/// The orders for one job.
#[derive(Clone, Copy, Debug)]
pub struct Job<'a> {
    pub cells: &'a [Id],
    /// See [`Extent::share`].
    pub share: Option<f32>,
    pub length: Length,
    /// The temperature at the start and at the end; `None` takes only gains.
    pub temperature: Option<[f32; 2]>,
    /// Whether to hand back the part's best state rather than its last.
    pub settles: bool,
    pub phase: Phase,
    pub seed: u64,
    /// The position in [`ENGINES`] of one that takes the first turn, under the exact timers.
    pub opener: Option<usize>,
}

/// What is worth keeping from one job to the next.
pub struct Memory {
    pub scheduler: Scheduler,
    engines: Vec<Box<dyn Engine>>,
    /// Whether the linear timer has just let a path get late, so that the next spell is timed exactly.
    was_late: bool,
}

impl Default for Memory {
    /// Engines that know nothing yet.
    fn default() -> Self {
        let engines = ENGINES.iter().map(|listing| (listing.create)()).collect();
        Self { scheduler: Scheduler::default(), was_late: false, engines }
    }
}

impl Memory {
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
        let clock = Clock::start(self.length, self.temperature, stop);
        let extent =
            Extent { sources: &[], cells: self.cells, spare: 0, share: self.share, sample: None };
        workspace.part.cut(design, workspace.walk.costs, extent, self.settles);
        workspace.begin(self.seed, self.phase);
        let mut tally = Tally::default();
        if let Some(engine) = self.opener {
            workspace.part.author = ENGINES[engine].name;
            let turn = memory.engines[engine].take_turn(workspace, &clock, 1.0);
            tally.engines[engine] += turn.unwrap_or_default().stats;
        }
        while spell(self, workspace, memory, &clock, &mut tally) {}
        // Work that is left uncounted here would be charged to the next job.
        tally.work = workspace.collect_work();
        tally.turned_away = take(&mut workspace.walk.turned_away);
        tally.refused = take(&mut workspace.part.refused);
        (workspace.part.take_patch(), tally)
    }
}

/// Gives the engines turns from one checkpoint to the next. Returns whether `job` goes on.
fn spell(
    job: Job,
    workspace: &mut Workspace,
    memory: &mut Memory,
    clock: &Clock,
    tally: &mut Tally,
) -> bool {
    let mut goes_on = !clock.is_over(workspace.work);
    let end = clock.spent(workspace.work) + (CHECKPOINT * job.cells.len() as f32) as u64;
    // A search for speed works on the very differences between edges and slews that the linear timer lacks.
    let is_linear = goes_on && job.phase == Phase::Cooling && !memory.was_late;
    let checkpoint =
        is_linear.then(|| workspace.part.set_checkpoint(workspace.walk.costs)).flatten();
    while goes_on && clock.spent(workspace.work) <= end {
        let turn = take_turn(workspace, memory, clock);
        turn.inspect(|&(engine, stats)| tally.engines[engine] += stats);
        goes_on = turn.is_some() && !clock.is_over(workspace.work);
    }
    memory.was_late = checkpoint.is_some_and(|checkpoint| !workspace.confirm(checkpoint));
    goes_on
}

/// Gives the engine that is due one turn. Returns `None` if no cell can change.
fn take_turn(
    workspace: &mut Workspace,
    Memory { scheduler, engines, .. }: &mut Memory,
    clock: &Clock,
) -> Option<(usize, EngineStats)> {
    let (began, before) = (clock.spent(workspace.work), workspace.part.score());
    let shares = scheduler.shares(
        workspace.params.engines,
        workspace.phase,
        workspace.is_narrow,
        workspace.walk.costs.is_lut(),
    );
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
