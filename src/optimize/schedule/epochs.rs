//! The search over a whole design: epochs of parts, and the best netlist seen.

use super::budget;
use super::incumbent::Incumbent;
use super::job::{Job, Memory, Tally};
use super::pace::Pace;
use super::plan::{Epoch, Plan};
use super::pool;
use super::scheduler::Scheduler;
use crate::Result;
use crate::netlist::Netlist;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::commit::committed::Committed;
use crate::optimize::engines::ENGINES;
use crate::optimize::engines::clock::{Budget, Phase};
use crate::optimize::engines::prune::pruner::{PRUNE, Pruner, is_worth_pruning};
use crate::optimize::engines::share::engine::{SHARE, share_widely};
use crate::optimize::engines::share::merge::{merge_alike, merge_equivalent};
use crate::optimize::engines::windows::answers::Answers;
use crate::optimize::engines::workspace::Workspace;
use crate::optimize::graph::editable::Kind;
use crate::optimize::graph::partition::slice;
use crate::optimize::objective::Score;
use crate::optimize::params::{Engines, Params};
use crate::optimize::stats::{EngineStats, Stats};
use crate::optimize::subcircuit::cut::{Patch, Subcircuit};
use crate::optimize::subcircuit::netlists::follow_corners;
use crate::optimize::tuning::budget::COLD_SHARE;
use crate::optimize::tuning::prune;
use crate::optimize::tuning::region::NARROW_INPUTS;
use crate::optimize::tuning::restructure::{REMAP_AT, REMAP_FROM};
use crate::optimize::tuning::schedule::{LEAST_PART, PART};
use crate::optimize::tuning::share::{MERGE_FROM, MERGE_SHARE, WIDE_SHARES};
use crate::timing::view::Goal;
use std::mem::{replace, take};
use std::time::Instant;

/// One job, before and after.
struct Task<'a> {
    job: Job<'a>,
    memory: Memory,
    answers: Answers,
    patch: Option<Patch>,
    tally: Tally,
}

/// The state of a search.
struct Search<'a> {
    costs: &'a CellCosts<'a>,
    params: &'a Params,
    stats: &'a mut Stats,
    design: Committed,
    /// One for each thread.
    workspaces: Vec<Workspace<'a>>,
    memory: Memory,
    answers: Answers,
    pruner: Pruner,
    rng: fastrand::Rng,
    pace: Pace,
    best: Score,
    /// The last state that kept the limits at every corner, while some corner is not timed.
    admitted: Option<Subcircuit>,
    /// The share of the planned work that time has lately bought.
    speed: f64,
}

/// Searches for a better state of `design`, which is freshly opened from `start`, and offers each
/// improvement to `incumbent`. Returns whether it has [paused](budget::Budget::pauses), and left
/// some of `budget`.
pub fn search(
    start: &Netlist,
    mut design: Subcircuit,
    costs: &CellCosts,
    params: &Params,
    budget: &mut budget::Budget,
    incumbent: &Incumbent,
    stats: &mut Stats,
) -> Result<bool> {
    let names = ENGINES.iter().map(|engine| engine.name).chain([PRUNE]);
    names.for_each(|name| _ = stats.engines.entry(name).or_default());
    let mut search = Search {
        costs,
        params,
        stats,
        pace: Pace::new(&mut design, costs, incumbent.objective),
        design: Committed::new(design),
        workspaces: (0..params.threads()).map(|_| Workspace::new(costs, params)).collect(),
        memory: Memory::new(Scheduler::default()),
        answers: Answers::default(),
        pruner: Pruner::default(),
        rng: fastrand::Rng::with_seed(params.seed),
        best: Score::WORST,
        admitted: None,
        speed: 1.0,
    };
    search.run(start, budget, incumbent)
}

impl Search<'_> {
    fn run(
        &mut self,
        start: &Netlist,
        budget: &mut budget::Budget,
        incumbent: &Incumbent,
    ) -> Result<bool> {
        let began = Instant::now();
        self.note_best(incumbent);
        // The last epoch must leave time to write its result out.
        let closing = began.elapsed() * 4;
        let (target, library) = (self.params.target.as_ref(), incumbent.objective.library);
        let is_enough = || target.is_some_and(|target| target.is_met(incumbent.cost(), library));
        let (cells, stop) = (self.cells(), || incumbent.should_stop() || is_enough());
        let time = (budget.deadline)
            .map(|deadline| deadline.saturating_duration_since(began).saturating_sub(closing));
        let work = time.map_or(budget.counted, |time| {
            time.as_secs_f64() * 1e9 * self.parts_for(self.workspaces.len(), cells) as f64
        });
        let merges = cells > PART && SHARE.is_chosen(self.params.engines);
        if merges && work > MERGE_FROM * cells as f64 {
            let budget = (work * MERGE_SHARE) as u64;
            let merged = merge_equivalent(&mut self.design, start, self.costs, budget, &stop);
            self.count_merges(merged);
        }
        let (mut done, mut voting) = (0.0, 0.0);
        if SHARE.is_chosen(self.params.engines) {
            let end = time.map(|time| Instant::now() + time.mul_f64(WIDE_SHARES[0]));
            self.share(true, &mut (work * WIDE_SHARES[0]), end, &stop);
        }
        let is_worth_it = budget.has_paused || is_worth_pruning(cells, work, budget.share);
        let prunes = is_worth_it && SHARE.is_chosen(self.params.engines);
        let (mut plan, mut best) = (Plan::new(work, cells), None);
        plan.is_paced = self.pace.goal != Goal::Cost;
        if !plan.is_paced && self.params.engines == Engines::All {
            plan.cold_share = COLD_SHARE;
        }
        while let Some(epoch) = plan.next(self.cells(), self.speed).filter(|_| !stop()) {
            incumbent.expect(done, epoch.end, work);
            let end = time.map(|time| began + time.mul_f64(epoch.end));
            if end.is_none_or(|end| Instant::now() < end) {
                if merges && done > 0.0 {
                    voting += (epoch.end - done) * work * WIDE_SHARES[1];
                    self.share(false, &mut voting, end, &stop);
                }
                let due = (epoch.end - done) * work;
                match prunes {
                    true => self.pruned_epoch(epoch, [due, work / cells as f64], end, &stop)?,
                    false => self.epoch(epoch, due, end, &stop)?,
                }
                if merges {
                    let merged = merge_alike(&mut self.design, self.costs);
                    self.count_merges(merged);
                }
                // Each cooling of a small design starts from the best that there has been.
                let is_best = self.note_best(incumbent);
                if epoch.phase == Phase::Cold {
                    plan.score_cold(is_best);
                }
                if is_best && cells <= PART {
                    best = Some(Subcircuit::clone(&self.design));
                } else if let Some(best) = &best
                    && epoch.settles
                    && !plan.is_paced
                    && best.corners.len() == self.design.corners.len()
                    && best.score().beats(self.design.score())
                {
                    self.design = Committed::new(best.clone());
                }
                if plan.is_paced {
                    self.design.reprice(|design| self.pace.adjust(design, self.costs));
                }
            }
            done = epoch.end;
            let (now, left) = (self.cells() as f64, (1.0 - done) * work);
            let has_shrunk = prunes && now < REMAP_AT * cells as f64;
            if budget.pauses && has_shrunk && left > REMAP_FROM * now && !stop() {
                budget.take(done);
                budget.has_paused = true;
                return Ok(true);
            }
        }
        // The last epoch may have met the target, which the searches after this one must know.
        is_enough();
        Ok(false)
    }

    /// The number of cells that may change.
    fn cells(&self) -> usize {
        self.design.graph.select(|op| op.mutable()).count()
    }

    /// Shares logic across the parts, for at most `budget` and until `end`.
    fn share(
        &mut self,
        is_first: bool,
        budget: &mut f64,
        end: Option<Instant>,
        stop: &dyn Fn() -> bool,
    ) {
        let stop = || stop() || end.is_some_and(|end| Instant::now() >= end);
        *self.stats.engines.entry(SHARE.name).or_default() +=
            share_widely(&mut self.design, self.costs, is_first, budget, &mut self.rng, &stop);
        self.stats.refused += take(&mut self.design.refused);
    }

    /// An epoch of which the pruner gets the first part. The whole search has `per_cell` for each cell.
    fn pruned_epoch(
        &mut self,
        epoch: Epoch,
        [work, per_cell]: [f64; 2],
        end: Option<Instant>,
        stop: &dyn Fn() -> bool,
    ) -> Result<()> {
        // With a deadline, the work is that of all threads, which then wait for this one.
        let (now, threads) = (Instant::now(), end.map_or(1, |_| self.workspaces.len()) as f64);
        let own_end = end.map(|end| now + (end - now).mul_f64(prune::SHARES[1]));
        let is_over = || stop() || own_end.is_some_and(|end| Instant::now() >= end);
        let terms = [work / threads, per_cell / threads.powi(2)];
        let (spent, stats) =
            self.pruner.run(&mut self.design, self.costs, terms, &mut self.rng, &is_over);
        *self.stats.engines.entry(PRUNE).or_default() += stats;
        let (area, left) = (self.design.graph.area, (work - spent * threads).max(0.0));
        self.epoch(epoch, left, end, stop)?;
        self.pruner.note_rivals(left / threads, area - self.design.graph.area);
        Ok(())
    }

    fn count_merges(&mut self, merged: u64) {
        *self.stats.engines.entry(SHARE.name).or_default() +=
            EngineStats { tried: merged, improved: merged, ..EngineStats::default() };
        self.stats.refused += take(&mut self.design.refused);
    }

    /// How many of `threads` a design of `cells` gives a part each. More than that work as rivals.
    fn parts_for(&self, threads: usize, cells: usize) -> usize {
        // Halves would have too many inputs to be simulated completely.
        let inputs = self.design.graph.select(|op| op.kind == Kind::Source).count();
        if inputs <= NARROW_INPUTS { 1 } else { threads.min(cells / LEAST_PART).max(1) }
    }

    fn epoch(
        &mut self,
        epoch: Epoch,
        work: f64,
        end: Option<Instant>,
        stop: &dyn Fn() -> bool,
    ) -> Result<()> {
        let (size, threads) = (self.design.graph.size, self.workspaces.len());
        // A counted run must not depend on the threads, so it always has parts for two. Standard
        // cells would lose a percent of area by that, as the parts must share each net's slack.
        let takers = if end.is_some() { threads } else { 2 - usize::from(self.costs.loaded) };
        let least = size.div_ceil(PART).max(1);
        let count = least.next_multiple_of(self.parts_for(takers, self.cells()));
        let parts = slice(&self.design.graph, count, &mut self.rng);
        let is_whole = parts.len() == 1;
        // With time to fill and one part, each thread tries its own luck and the best goes on.
        let rivals = if is_whole && end.is_some() { threads } else { 1 };
        let keeps_records = is_whole && self.pace.goal == Goal::Cost;
        self.design.set_bar(if keeps_records { self.best } else { Score::UNBEATABLE });
        self.design.find_required(0..self.design.graph.places() as u32);
        let share = (!is_whole).then(|| self.rng.u8(0..=4) as f32 / 4.0);
        let mut tasks: Vec<Task> = Vec::new();
        for cells in parts.iter().flat_map(|cells| std::iter::repeat_n(cells, rivals)) {
            let budget = Budget::Work((work * cells.len() as f64 / size as f64) as u64);
            let Epoch { temperature, settles, phase, .. } = epoch;
            let job =
                Job { cells, share, budget, temperature, settles, phase, seed: self.rng.u64(..) };
            let blank = Memory::new(self.memory.scheduler);
            let memory = match is_whole {
                true if tasks.len() + 1 == rivals => replace(&mut self.memory, blank),
                true => self.memory.fork(),
                false => blank,
            };
            tasks.push(Task {
                job,
                memory,
                answers: self.answers.fork(),
                patch: None,
                tally: Tally::default(),
            });
        }
        let design: &Subcircuit = &self.design;
        pool::run(&mut self.workspaces, &mut tasks, stop, |workspace, task, left, stop| {
            if let Some(end) = end {
                let time = end.saturating_duration_since(Instant::now());
                task.job.budget = Budget::Time(time / left.div_ceil(threads) as u32);
            }
            workspace.answers = take(&mut task.answers);
            (task.patch, task.tally) = task.job.run(design, workspace, &mut task.memory, stop);
            task.answers = take(&mut workspace.answers);
            if !is_whole {
                task.memory = Memory::new(task.memory.scheduler);
            }
        })?;
        self.design.set_bar(Score::UNBEATABLE);
        self.sum_up(&tasks, epoch);
        self.answers.merge(tasks.iter_mut().map(|task| take(&mut task.answers)));
        if end.is_some() {
            // Counted work leaves out some overhead, so half of it is still full speed.
            let done = tasks.iter().map(|task| task.tally.work as f64).sum::<f64>() / rivals as f64;
            self.speed = (self.speed + (2.0 * done / work).min(1.0)) / 2.0;
        }
        if is_whole {
            tasks.sort_by_key(|task| {
                task.patch.as_ref().map_or(Score::default(), |patch| patch.change)
            });
            tasks.truncate(1);
            std::mem::swap(&mut self.memory, &mut tasks[0].memory);
        } else {
            self.memory.scheduler = Scheduler::mean(tasks.iter().map(|task| task.memory.scheduler));
        }
        let patches: Vec<Patch> = tasks.into_iter().rev().filter_map(|task| task.patch).collect();
        self.design.splice_parts(&patches, self.costs);
        self.stats.refused += take(&mut self.design.refused);
        log::debug!(
            "epoch to {:.0}%: {} parts at temperature {:?} leave a cost of {:.2}",
            100.0 * epoch.end,
            parts.len(),
            epoch.temperature.unwrap_or_default(),
            self.costs.cost(self.design.graph.area)
        );
        Ok(())
    }

    /// Adds what the `tasks` of `epoch` did to the figures of the run.
    fn sum_up(&mut self, tasks: &[Task], epoch: Epoch) {
        let tallies = || tasks.iter().map(|task| &task.tally);
        let mut taken = 0;
        for (index, engine) in ENGINES.iter().enumerate() {
            let mut sum = EngineStats::default();
            tallies().for_each(|tally| sum += tally.engines[index]);
            let EngineStats { tried, improved, undecided, .. } = sum;
            log::debug!(
                "{}: {tried} tried, {improved} improved, {undecided} undecided",
                engine.name
            );
            *self.stats.engines.entry(engine.name).or_default() += sum;
            taken += improved;
        }
        self.stats.refused += tallies().map(|tally| tally.refused).sum::<u64>();
        tallies().for_each(|tally| self.stats.turned_away += tally.turned_away);
        if epoch.settles && epoch.phase != Phase::Cold {
            // Once the walk is cold, a gain that is turned away for its delay is one that stays lost.
            self.stats.delay_limited =
                50 * tallies().map(|tally| tally.turned_away.late).sum::<u64>() > taken;
        }
    }

    /// Offers the design to `incumbent` if it is the best so far, and returns whether it is.
    fn note_best(&mut self, incumbent: &Incumbent) -> bool {
        let rank = self.pace.rank(&self.design);
        let is_best = rank.beats(self.best) && incumbent.offer(&self.design);
        if is_best {
            self.best = rank;
        }
        let objective = incumbent.objective;
        if is_best && self.design.corners.len() < objective.corners.len() {
            self.admitted = Some(Subcircuit::clone(&self.design));
        } else if let Some(admitted) = &mut self.admitted
            && admitted.corners.len() < objective.binding_corners().len()
        {
            follow_corners(admitted, self.costs, objective);
            self.design = Committed::new(admitted.clone());
        }
        is_best
    }
}
