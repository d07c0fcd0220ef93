//! The search over a whole design: epochs of parts, and the best netlist seen.

use super::incumbent::Incumbent;
use super::job::{Budget, Job};
use super::plan::{self, Epoch, Plan};
use super::pool;
use super::scheduler::{Engine, Scheduler};
use super::worker::{Memory, Tally, Worker};
use crate::Result;
use crate::netlist::Netlist;
use crate::netlist::derived::Derived;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::engines::share::merge::{merge_alike, merge_equivalent};
use crate::optimize::graph::cone::Cone;
use crate::optimize::graph::partition::slice;
use crate::optimize::params::{Engines, Params};
use crate::optimize::stats::{EngineStats, Stats};
use crate::optimize::subcircuit::cut::{Patch, Subcircuit};
use crate::optimize::subcircuit::netlists;
use std::time::Instant;

/// The most cells in a part.
const PART: usize = 4000;
/// The fewest in a part that is made only to keep a thread busy.
const LEAST_PART: usize = 600;

/// One job, before and after.
struct Task<'a> {
    job: Job<'a>,
    memory: Memory,
    patch: Option<Patch>,
    tally: Tally,
}

/// The state of a search.
pub struct Search<'a> {
    costs: &'a CellCosts<'a>,
    params: &'a Params,
    start: &'a Netlist,
    limits: Option<&'a [f32]>,
    design: Subcircuit,
    workers: Vec<Worker<'a>>,
    memory: Memory,
    rng: fastrand::Rng,
    best_area: i64,
    /// The share of the planned work that time has lately bought.
    speed: f64,
}

/// Searches for a netlist cheaper than `start` within the delay `limits` of its path groups, and
/// gives each improvement to `incumbent`.
pub fn search(
    start: &Netlist,
    costs: &CellCosts,
    params: &Params,
    limits: Option<&[f32]>,
    incumbent: &Incumbent,
    stats: &mut Stats,
) -> Result<()> {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let threads = if params.jobs == 0 { cores() } else { params.jobs };
    let design = netlists::open(start, costs, limits);
    let mut search = Search {
        costs,
        params,
        start,
        limits,
        design,
        workers: (0..threads.min(1024)).map(|_| Worker::new(costs, params)).collect(),
        memory: Memory::default(),
        rng: fastrand::Rng::with_seed(params.seed),
        best_area: i64::MAX,
        speed: 1.0,
    };
    search.run(incumbent, stats)
}

impl Search<'_> {
    fn run(&mut self, incumbent: &Incumbent, stats: &mut Stats) -> Result<()> {
        let (began, first_area) = (Instant::now(), self.design.graph.area);
        stats.engines.extend(Engine::ALL.map(|engine| (engine.name(), EngineStats::default())));
        self.note_best(incumbent);
        // The last epoch must leave time to write its result out.
        let closing = began.elapsed() * 4;
        let cells = self.cells();
        let time = self
            .params
            .deadline
            .map(|deadline| deadline.saturating_duration_since(began).saturating_sub(closing));
        let counted = plan::default_work(cells) * self.params.effort;
        let work = time
            .map_or(counted, |time| time.as_secs_f64() * 1e9 * self.threads_on_parts(cells) as f64);
        let merges = cells > PART
            && !matches!(self.params.engines, Engines::Qbf | Engines::Walk | Engines::Wide);
        if merges && work > 2e5 * cells as f64 {
            self.merge(stats, |search| {
                merge_equivalent(
                    &mut search.design,
                    search.start,
                    search.costs,
                    work * 0.01,
                    &|| incumbent.should_stop(),
                )
            });
        }
        let mut done = 0.0;
        let (mut plan, mut best) = (Plan::new(work, cells), None);
        while let Some(epoch) =
            plan.next(self.cells(), self.speed).filter(|_| !incumbent.should_stop())
        {
            incumbent.expect(done, epoch.end, work);
            let end = time.map(|time| began + time.mul_f64(epoch.end));
            if end.is_none_or(|end| Instant::now() < end) {
                self.epoch(epoch, (epoch.end - done) * work, end, incumbent, stats)?;
                if merges {
                    self.merge(stats, |search| merge_alike(&mut search.design, search.costs));
                }
                // Each cooling of a small design starts from the best that there has been.
                if self.note_best(incumbent) && cells <= PART {
                    best = Some(self.design.clone());
                } else if let Some(best) = best
                    .as_ref()
                    .filter(|best| epoch.settles && best.graph.area < self.design.graph.area)
                {
                    self.design.clone_from(best);
                }
            }
            done = epoch.end;
        }
        // What was lost by going uphill and then returning to the best state is no loss.
        let booked: f64 = stats.engines.values().map(|engine| engine.cost_saved).sum();
        let engine = if self.params.engines == Engines::Qbf { Engine::Qbf } else { Engine::Walk };
        stats.engines.entry(engine.name()).or_default().cost_saved +=
            self.costs.cost(first_area - self.best_area.min(first_area)) - booked;
        Ok(())
    }

    /// The number of cells that may change.
    fn cells(&self) -> usize {
        self.design.graph.select(|op| op.mutable()).count()
    }

    /// Runs `merge`, and credits what it saves to the search for shared logic.
    fn merge(&mut self, stats: &mut Stats, merge: impl FnOnce(&mut Self) -> u64) {
        let (area, merged) = (self.design.graph.area, merge(self));
        let cost_saved = self.costs.cost(area - self.design.graph.area);
        *stats.engines.entry(Engine::Share.name()).or_default() +=
            EngineStats { tried: merged, improved: merged, cost_saved, ..EngineStats::default() };
    }

    /// The threads that a design of `cells` gives a part each. More than that work as rivals.
    fn threads_on_parts(&self, cells: usize) -> usize {
        self.workers.len().min(cells / LEAST_PART).max(1)
    }

    fn epoch(
        &mut self,
        epoch: Epoch,
        work: f64,
        end: Option<Instant>,
        incumbent: &Incumbent,
        stats: &mut Stats,
    ) -> Result<()> {
        let (size, threads) = (self.design.graph.size, self.workers.len());
        let mut count = size.div_ceil(PART);
        if end.is_some() {
            count = count.next_multiple_of(self.threads_on_parts(size));
        }
        let parts = slice(&self.design.graph, count, &mut self.rng);
        let is_whole = parts.len() == 1;
        // With time to fill and one part, each thread tries its own luck and the best goes on.
        let rivals = if is_whole && end.is_some() { threads } else { 1 };
        self.design.bar = if is_whole { self.best_area } else { i64::MIN };
        self.find_required();
        let share = (!is_whole).then(|| self.rng.u8(0..=4) as f32 / 4.0);
        let mut tasks: Vec<Task> = Vec::new();
        for cells in parts.iter().flat_map(|cells| std::iter::repeat_n(cells, rivals)) {
            let budget = Budget::Work((work * cells.len() as f64 / size as f64) as u64);
            let Epoch { temperature, settles, .. } = epoch;
            let job = Job { cells, share, budget, temperature, settles, seed: self.rng.u64(..) };
            let memory = match is_whole {
                true if tasks.len() + 1 == rivals => std::mem::take(&mut self.memory),
                true => self.memory.clone(),
                false => Memory { scheduler: self.memory.scheduler, ..Memory::default() },
            };
            tasks.push(Task { job, memory, patch: None, tally: Tally::default() });
        }
        let design = &self.design;
        pool::run(
            &mut self.workers,
            &mut tasks,
            &|| incumbent.should_stop(),
            |worker, task, left, stop| {
                if let Some(end) = end {
                    let time = end.saturating_duration_since(Instant::now());
                    task.job.budget = Budget::Time(time / left.div_ceil(threads) as u32);
                }
                (task.patch, task.tally) = worker.run(design, task.job, &mut task.memory, stop);
                if !is_whole {
                    task.memory = Memory { scheduler: task.memory.scheduler, ..Memory::default() };
                }
            },
        )?;
        self.design.bar = i64::MIN;
        if is_whole {
            tasks.sort_by_key(|task| {
                task.patch.as_ref().map_or((0, 0), |patch| (patch.area, patch.energy))
            });
            for loser in &mut tasks[1..] {
                loser.patch = None;
                loser.tally.engines.iter_mut().for_each(|engine| engine.cost_saved = 0.0);
            }
            self.memory = std::mem::take(&mut tasks[0].memory);
        } else {
            self.memory.scheduler = Scheduler::mean(tasks.iter().map(|task| task.memory.scheduler));
        }
        for Task { tally, .. } in &tasks {
            for engine in Engine::ALL {
                *stats.engines.entry(engine.name()).or_default() += tally.engines[engine as usize];
            }
            stats.refused += tally.refused;
        }
        if end.is_some() {
            // Counted work leaves out some overhead, so half of it is still full speed.
            let done = tasks.iter().map(|task| task.tally.work as f64).sum::<f64>() / rivals as f64;
            self.speed = (self.speed + (2.0 * done / work).min(1.0)) / 2.0;
        }
        if epoch.settles {
            // Once the walk is cold, a gain that is turned away for its delay is one that stays lost.
            let late: u64 = tasks.iter().map(|task| task.tally.late_gains).sum();
            let taken: u64 = tasks
                .iter()
                .flat_map(|task| task.tally.engines)
                .map(|engine| engine.improved)
                .sum();
            stats.delay_limited = 50 * late > taken;
        }
        // Readers go first, so that a driver's splice finds them all.
        let patches: Vec<Patch> = tasks.into_iter().rev().filter_map(|task| task.patch).collect();
        if !self.splice(&patches, true) && patches.len() > 1 {
            patches.chunks(1).for_each(|patch| _ = self.splice(patch, false));
            self.design.graph.sweep_all();
            self.design.commit();
            if let Some(timer) = &mut self.design.timer {
                timer.start(&self.design.graph, self.costs);
            }
        }
        Ok(())
    }

    fn find_required(&mut self) {
        let graph = &self.design.graph;
        if let Some(timer) = &mut self.design.timer {
            let mut cone = Cone::default();
            cone.reset(graph);
            (0..graph.places() as u32).for_each(|id| cone.add_readers(graph, id));
            timer.find_required(graph, &cone.order);
        }
    }

    /// Splices `patches` if together they are in time, and returns whether they were.
    fn splice(&mut self, patches: &[Patch], sweeps: bool) -> bool {
        patches.iter().for_each(|patch| self.design.splice(patch));
        if sweeps {
            self.design.graph.sweep();
        }
        let in_time = self.design.in_time(self.costs);
        if in_time {
            self.design.commit()
        } else {
            self.design.undo()
        }
        in_time
    }

    /// Offers the design to `incumbent` if it is the best so far, and returns whether it is.
    fn note_best(&mut self, incumbent: &Incumbent) -> bool {
        if self.design.graph.area >= self.best_area {
            return false;
        }
        let derived: Derived = netlists::close(&self.design, self.start, self.costs.library);
        let is_legal =
            crate::optimize::objective::meets(&derived.netlist, self.costs.library, self.limits);
        if is_legal {
            self.best_area = self.design.graph.area;
            incumbent.offer(derived);
        }
        is_legal
    }
}
