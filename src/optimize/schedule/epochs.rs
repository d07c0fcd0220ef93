//! The search over a whole design: one epoch after another, until the budget is spent.

use super::budget::Budget;
use super::incumbent::Incumbent;
use super::pace::Pace;
use super::parts::{Orders, Parts};
use super::plan::{Epoch, Plan};
use super::records::Records;
use super::sweeps::{Sweeps, Turn};
use crate::Result;
use crate::netlist::Netlist;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::commit::committed::Committed;
use crate::optimize::engines::ENGINES;
use crate::optimize::engines::clock::Phase;
use crate::optimize::engines::remap::due::Remaps;
use crate::optimize::engines::remap::engine::REMAP;
use crate::optimize::engines::remap::speed::Speeding;
use crate::optimize::objective::Score;
use crate::optimize::params::{Engines, Params};
use crate::optimize::stats::Stats;
use crate::optimize::subcircuit::cut::Subcircuit;
use crate::optimize::tuning::budget::{COLD_SHARE, PRICED_HEAT};
use crate::optimize::tuning::remap::{IN_A_ROW, LEAST_SHARE_LEFT, SPEED_SHARE};
use crate::optimize::tuning::schedule::{CLOSING, PART};
use crate::timing::view::Goal;
use std::cell::Cell;
use std::time::{Duration, Instant};

/// The state of a search.
struct Search<'a, 'b, 'c> {
    costs: &'a CellCosts<'a>,
    params: &'a Params,
    incumbent: &'a Incumbent<'b, 'c>,
    stats: &'a mut Stats,
    design: Committed,
    parts: Parts<'a>,
    pace: Pace,
    records: Records,
    rng: fastrand::Rng,
    speeding: Speeding,
}

/// Searches for a better state of `design`, which is freshly opened from `start`, and offers its
/// improvements to `incumbent`.
pub fn search(
    start: &Netlist,
    mut design: Subcircuit,
    costs: &CellCosts,
    params: &Params,
    budget: Budget,
    incumbent: &Incumbent,
    stats: &mut Stats,
) -> Result<()> {
    let pace = Pace::new(&mut design, costs, incumbent.objective);
    let (rank, mut design) = (pace.rank(&design), Committed::new(design));
    let records = Records::new(&mut design, rank, costs, incumbent);
    let (parts, rng) = (Parts::new(costs, params), fastrand::Rng::with_seed(params.seed));
    let mut search = Search {
        costs,
        params,
        incumbent,
        stats,
        design,
        parts,
        pace,
        records,
        rng,
        speeding: Speeding::default(),
    };
    search.run(start, budget)?;
    search.records.flush(incumbent);
    // The last epoch may have met the target, which the searches after this one must know.
    is_target_met(params, incumbent);
    Ok(())
}

fn is_target_met(params: &Params, incumbent: &Incumbent) -> bool {
    let library = incumbent.objective.library;
    params.target.as_ref().is_some_and(|target| target.is_met(incumbent.cost(), library))
}

impl Search<'_, '_, '_> {
    fn run(&mut self, start: &Netlist, budget: Budget) -> Result<()> {
        let (began, cells) = (Instant::now(), self.cells());
        let Self { params, incumbent, costs, .. } = *self;
        // A cost is low enough only once the constraints are met too.
        let is_late = Cell::new(self.pace.goal == Goal::Meet);
        let stop = || incumbent.should_stop() || !is_late.get() && is_target_met(params, incumbent);
        // The last epoch must leave time to write its result out.
        let closing = Duration::from_nanos(CLOSING * self.design.graph.places() as u64);
        let time = (budget.deadline)
            .map(|deadline| deadline.saturating_duration_since(began).saturating_sub(closing));
        let planned = self.parts.planned_threads(&self.design, time.is_some());
        let threads = time.map_or(1, |_| planned) as f64;
        let work = time.map_or(budget.work, |time| time.as_secs_f64() * 1e9 * threads);
        let until = |from: f64, to: f64| Budget {
            work: (to - from) * work,
            deadline: time.map(|time| began + time.mul_f64(to)),
            share: (to - from) * budget.share,
        };
        let parts = self.parts.count(&self.design, time.is_some());
        let mut sweeps = Sweeps::new(params, (work, budget.share), (cells, parts), planned);
        let opening = sweeps.open(&mut self.turn(&stop), start, until(0.0, 1.0));
        self.stats.work.add_serial(opening);
        self.note_best(false);

        let mut plan = Plan::new(work, cells);
        plan.is_paced = self.pace.goal != Goal::Cost;
        if !plan.is_paced && costs.loaded && self.design.pressure().is_some() {
            plan.heat = PRICED_HEAT;
        }
        if !plan.is_paced && params.engines == Engines::All {
            plan.cold_share = COLD_SHARE;
        }
        let (mut done, mut best) = (0.0, None);
        let saved = |design: &Subcircuit| design.savings.get(REMAP.name).copied().unwrap_or(0);
        let mut mappings = Remaps::new(&self.design.graph);
        while let Some(epoch) = plan.next(self.cells(), self.parts.speed).filter(|_| !stop()) {
            incumbent.expect(done, epoch.end, work);
            let (budget, is_first) = (until(done, epoch.end), done == 0.0);
            let left = (1.0 - std::mem::replace(&mut done, epoch.end)) * work;
            if budget.is_past() {
                continue;
            }
            let budget = match plan.is_paced && costs.is_lut() && REMAP.is_chosen(params.engines) {
                true => self.map_for_speed(
                    budget,
                    (SPEED_SHARE * (work - left + budget.work), left / work),
                    &stop,
                ),
                false => budget,
            };
            let left = left / self.cells() as f64;
            let remaps =
                REMAP.is_chosen(params.engines) && mappings.is_due(&self.design.graph, costs, left);
            let before = saved(&self.design);
            self.epoch(&mut sweeps, (epoch, budget), (is_first, remaps), &stop)?;
            if remaps {
                mappings.note(&self.design.graph, saved(&self.design) > before);
            }
            self.records.count(budget.work / threads / cells as f64);
            let is_best = self.note_best(epoch.settles);
            is_late.set(is_late.get() && !(is_best && self.pace.is_in_time(&self.design)));
            if epoch.phase == Phase::Cold {
                plan.score_cold(is_best);
            }
            if plan.is_paced {
                self.design.reprice(|design| self.pace.adjust(design, costs));
            } else if cells <= PART {
                self.return_to(&mut best, is_best, epoch.settles);
            }
        }
        Ok(())
    }

    /// Maps the critical logic for as long as that gains, unless such mappings have had their `due` of work or too
    /// little of the search is `left` to tidy up. Returns the rest of the `budget`.
    fn map_for_speed(
        &mut self,
        budget: Budget,
        (due, left): (f64, f64),
        stop: &dyn Fn() -> bool,
    ) -> Budget {
        let Self { design, costs, pace, stats, speeding, incumbent, .. } = self;
        let (stop, before) = (|| stop() || budget.is_past(), speeding.work);
        design.author = REMAP.name;
        for _ in 0..IN_A_ROW {
            let is_due = (speeding.work as f64) < due && left > LEAST_SHARE_LEFT && !stop();
            let Some(wish) = pace.wish(design, incumbent.objective.grace).filter(|_| is_due) else {
                break;
            };
            let is_kept = speeding.try_once(design, costs, &wish, &stop);
            speeding.work += design.take_work();
            let own = stats.engines.entry(REMAP.name).or_default();
            (own.tried, own.improved) = (own.tried + 1, own.improved + u64::from(is_kept));
            if !is_kept {
                break;
            }
            design.reprice(|design| pace.weigh(design, costs));
        }
        let work = (speeding.work - before) as f64;
        stats.refused += std::mem::take(&mut design.refused);
        stats.work.add_serial(work);
        Budget { work: (budget.work - work).max(budget.work * (1.0 - 2.0 * SPEED_SHARE)), ..budget }
    }

    fn turn<'t>(&'t mut self, stop: &'t dyn Fn() -> bool) -> Turn<'t> {
        let Self { design, costs, stats, rng, .. } = self;
        Turn { design, costs, stats, rng, stop }
    }

    /// The number of cells that may change.
    fn cells(&self) -> usize {
        self.design.graph.select(|op| op.mutable()).count()
    }

    /// Runs the sweeps and the parts.
    fn epoch(
        &mut self,
        sweeps: &mut Sweeps,
        (epoch, budget): (Epoch, Budget),
        (is_first, remaps): (bool, bool),
        stop: &dyn Fn() -> bool,
    ) -> Result<()> {
        let before = sweeps.before_parts(&mut self.turn(stop), budget, is_first)?;
        let budget = Budget { work: (budget.work - before.total as f64).max(0.0), ..budget };
        let bar = if self.pace.goal == Goal::Cost { self.records.best } else { Score::UNBEATABLE };
        let opener = ENGINES.iter().position(|engine| remaps && engine.name == REMAP.name);
        let (area, orders) = (self.design.graph.area, Orders { epoch, budget, bar, opener });
        self.parts.run(&mut self.design, orders, &mut self.rng, self.stats, stop)?;
        let saved = area - self.design.graph.area;
        let after = sweeps.after_parts(&mut self.turn(stop), budget.work, saved);
        self.stats.work += before;
        self.stats.work.add_serial(after);
        Ok(())
    }

    /// Notes the design if it is the best so far, and returns whether it is.
    fn note_best(&mut self, is_urgent: bool) -> bool {
        let (rank, is_urgent) =
            (self.pace.rank(&self.design), is_urgent || self.params.target.is_some());
        self.records.note(&mut self.design, rank, (self.costs, self.incumbent), is_urgent)
    }

    /// Keeps the `best` state of a small design, and goes back to it when a cooling `has_ended` worse.
    fn return_to(&mut self, best: &mut Option<Subcircuit>, is_best: bool, has_ended: bool) {
        if is_best {
            *best = Some(Subcircuit::clone(&self.design));
        } else if let Some(best) = best
            && has_ended
            && best.corners.len() == self.design.corners.len()
            && best.score().beats(self.design.score())
        {
            self.design = Committed::new(best.clone());
        }
    }
}
