//! Slices the design into parts, gives each a job on some thread, and splices them back.

use super::budget::Budget;
use super::job::{Job, Memory, Tally};
use super::plan::Epoch;
use super::pool;
use super::scheduler::Scheduler;
use crate::Result;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::commit::committed::Committed;
use crate::optimize::engines::ENGINES;
use crate::optimize::engines::clock::{Length, Phase};
use crate::optimize::engines::windows::answers::Answers;
use crate::optimize::engines::workspace::Workspace;
use crate::optimize::graph::editable::Kind;
use crate::optimize::graph::partition::slice;
use crate::optimize::objective::Score;
use crate::optimize::params::Params;
use crate::optimize::stats::{EngineStats, Stats};
use crate::optimize::subcircuit::cut::{Patch, Subcircuit};
use crate::optimize::tuning::region::NARROW_INPUTS;
use crate::optimize::tuning::schedule::{LEAST_PART, MANY_THREADS, PART};
use crate::optimize::tuning::work;
use std::mem::take;
use std::time::Instant;

/// What the parts are to do in one epoch.
#[derive(Clone, Copy)]
pub struct Orders {
    pub epoch: Epoch,
    pub budget: Budget,
    /// The score that a design of one part must beat for a record.
    pub bar: Score,
    /// See [`Job::opener`].
    pub opener: Option<usize>,
}

/// One job, before and after.
struct Task<'a> {
    job: Job<'a>,
    memory: Memory,
    answers: Answers,
    patch: Option<Patch>,
    tally: Tally,
}

/// What the jobs of one epoch leave to those of the next.
pub struct Parts<'a> {
    costs: &'a CellCosts<'a>,
    /// One for each thread.
    workspaces: Vec<Workspace<'a>>,
    /// One for each part, while there are so few that the next slices share most of their inputs.
    memories: Vec<Memory>,
    scheduler: Scheduler,
    answers: Answers,
    /// The share of the planned work that time has lately bought.
    pub speed: f64,
}

/// The most parts whose engines keep their memories.
const REMEMBERED: usize = 2;

impl<'a> Parts<'a> {
    pub fn new(costs: &'a CellCosts<'a>, params: &'a Params) -> Self {
        Self {
            costs,
            workspaces: (0..params.threads()).map(|_| Workspace::new(costs, params)).collect(),
            memories: Vec::new(),
            scheduler: Scheduler::default(),
            answers: Answers::default(),
            speed: 1.0,
        }
    }

    /// The threads that get a part of `design` each, or in a counted run would. More than that work as rivals.
    pub fn planned_threads(&self, design: &Subcircuit, has_deadline: bool) -> usize {
        // Halves would have too many inputs to be simulated completely.
        let inputs = design.graph.select(|op| op.kind == Kind::Source).count();
        let cells = design.graph.select(|op| op.mutable()).count();
        match has_deadline {
            _ if inputs <= NARROW_INPUTS => 1,
            true => busy(cells, self.workspaces.len()),
            false => counted_threads(cells, self.costs.loaded),
        }
    }

    /// How many parts `design` is sliced into.
    pub fn count(&self, design: &Subcircuit, has_deadline: bool) -> usize {
        let least = design.graph.select(|op| op.mutable()).count().div_ceil(PART).max(1);
        least.next_multiple_of(self.planned_threads(design, has_deadline))
    }

    /// Runs one epoch's jobs on `design`.
    ///
    /// # Errors
    /// As [`pool::run`].
    pub fn run(
        &mut self,
        design: &mut Committed,
        orders: Orders,
        rng: &mut fastrand::Rng,
        stats: &mut Stats,
        stop: &dyn Fn() -> bool,
    ) -> Result<()> {
        let Orders { epoch, budget: Budget { work, deadline, .. }, opener, .. } = orders;
        let (size, threads) = (design.graph.size, self.workspaces.len());
        let parts = slice(&design.graph, self.count(design, deadline.is_some()), rng);
        let is_whole = parts.len() == 1;
        // With time to fill and one part, each thread tries its own luck and the best goes on.
        let rivals = if is_whole && deadline.is_some() { threads } else { 1 };
        design.set_bar(if is_whole { orders.bar } else { Score::UNBEATABLE });
        design.find_required(0..design.graph.places() as u32);
        // A side with no share of the slack would be late for any error of the linear timer.
        let shares = if self.costs.loaded && epoch.phase == Phase::Cooling { 1..=3 } else { 0..=4 };
        let share = (!is_whole).then(|| f32::from(rng.u8(shares)) / 4.0);
        let mut memories = take(&mut self.memories);
        memories.resize_with(parts.len(), Memory::default);
        let mut tasks: Vec<Task> = Vec::new();
        for (cells, mut memory) in parts.iter().zip(memories) {
            memory.scheduler = self.scheduler;
            for rival in (0..rivals).rev() {
                let length = Length::Work((work * cells.len() as f64 / size as f64) as u64);
                let Epoch { temperature, settles, phase, .. } = epoch;
                let seed = rng.u64(..);
                tasks.push(Task {
                    job: Job { cells, share, length, temperature, settles, phase, seed, opener },
                    memory: if rival == 0 { take(&mut memory) } else { memory.fork() },
                    answers: self.answers.fork(),
                    patch: None,
                    tally: Tally::default(),
                });
            }
        }
        let (outer, remembers): (&Subcircuit, _) = (design, parts.len() <= REMEMBERED);
        pool::run(&mut self.workspaces, &mut tasks, stop, |workspace, task, left, stop| {
            if let Some(end) = deadline {
                let time = end.saturating_duration_since(Instant::now());
                task.job.length = Length::Time(time / left.div_ceil(threads) as u32);
            }
            workspace.answers = take(&mut task.answers);
            (task.patch, task.tally) = task.job.run(outer, workspace, &mut task.memory, stop);
            task.answers = take(&mut workspace.answers);
            if !remembers {
                task.memory.scheduler = take(&mut task.memory).scheduler;
            }
        })?;
        design.set_bar(Score::UNBEATABLE);
        sum_up(&tasks, epoch, stats);
        self.answers.merge(tasks.iter_mut().map(|task| take(&mut task.answers)));
        if deadline.is_some() {
            // Counted work leaves out some overhead, so half of it is still full speed.
            let done = tasks.iter().map(|task| task.tally.work as f64).sum::<f64>() / rivals as f64;
            self.speed = (self.speed + (2.0 * done / work).min(1.0)) / 2.0;
        }
        if is_whole {
            tasks.sort_by_key(|task| task.patch.as_ref().map_or(Score::default(), |it| it.change));
            tasks.truncate(1);
        }
        self.scheduler = Scheduler::mean(tasks.iter().map(|task| task.memory.scheduler));
        let patches = Vec::from_iter(tasks.iter_mut().rev().filter_map(|task| task.patch.take()));
        self.memories.extend(tasks.into_iter().map(|task| task.memory));
        design.splice_parts(&patches, self.costs);
        stats.refused += take(&mut design.refused);
        stats.work.add_serial((design.take_work() + work::SLICE * size as u64) as f64);
        log::debug!(
            "epoch to {:.0}%: {} parts at temperature {:?} leave a cost of {:.2}",
            100.0 * epoch.end,
            parts.len(),
            epoch.temperature.unwrap_or_default(),
            self.costs.cost(design.graph.area)
        );
        Ok(())
    }
}

/// The threads that a counted run on so many `cells` is planned for, since it must not depend on those that
/// it has. Few standard cells, which `are_loaded`, get one: parts must share each net's slack, which costs
/// a percent of area.
pub fn counted_threads(cells: usize, are_loaded: bool) -> usize {
    match cells.div_ceil(PART) {
        0 | 1 if are_loaded => 1,
        0 | 1 => busy(cells, 2),
        least => least.next_power_of_two().min(MANY_THREADS),
    }
}

/// How many of so many `threads` get a part of so many `cells`.
fn busy(cells: usize, threads: usize) -> usize {
    threads.min(cells / LEAST_PART).max(1)
}

/// Adds what the `tasks` of `epoch` did to the figures of the run.
fn sum_up(tasks: &[Task], epoch: Epoch, stats: &mut Stats) {
    let tallies = || tasks.iter().map(|task| &task.tally);
    let mut taken = 0;
    for (index, engine) in ENGINES.iter().enumerate() {
        let mut sum = EngineStats::default();
        tallies().for_each(|tally| sum += tally.engines[index]);
        let EngineStats { tried, improved, undecided, .. } = sum;
        log::debug!("{}: {tried} tried, {improved} improved, {undecided} undecided", engine.name);
        *stats.engines.entry(engine.name).or_default() += sum;
        taken += improved;
    }
    stats.refused += tallies().map(|tally| tally.refused).sum::<u64>();
    stats.work.add_parallel(tallies().map(|tally| tally.work));
    tallies().for_each(|tally| stats.turned_away += tally.turned_away);
    if epoch.settles && epoch.phase != Phase::Cold {
        // Once the walk is cold, a gain that is rejected for its delay is one that stays lost.
        stats.delay_limited =
            50 * tallies().map(|tally| tally.turned_away.late).sum::<u64>() > taken;
    }
}
