//! One start in the race, and the searches that take it further.

use crate::Result;
use crate::library::Library;
use crate::netlist::Netlist;
use crate::netlist::derived::Derived;
use crate::optimize::map::polarity::Polarities;
use crate::optimize::objective::Objective;
use crate::optimize::params::{Control, Params, Progress};
use crate::optimize::schedule::budget::Budget;
use crate::optimize::schedule::epochs;
use crate::optimize::schedule::incumbent::{Best, Incumbent};
use crate::optimize::search_library::SearchLibrary;
use crate::optimize::stats::{RESTRUCTURING, Stats};
use crate::optimize::subcircuit::cut::{Savings, Subcircuit};
use crate::optimize::subcircuit::netlists::open;
use crate::optimize::tuning::UNIT;
use crate::optimize::tuning::restructure::ABROAD;
use crate::timing::view::Demands;
use std::time::Instant;

/// What all runners share.
pub struct Race<'a, 'b, 'c> {
    pub cells: &'a SearchLibrary<'a>,
    pub params: &'a Params,
    /// Has the best netlist of all.
    pub incumbent: &'a Incumbent<'b, 'c>,
}

/// A netlist that the objective admits, and who saved what on the way to it.
#[derive(Clone)]
pub struct Runner {
    pub name: &'static str,
    pub derived: Derived,
    pub cost: f64,
    savings: Savings,
    detour: Option<Detour>,
}

/// Another library in which a runner spends part of its work, and its last netlist there.
#[derive(Clone)]
struct Detour {
    library: Library,
    netlist: Netlist,
    /// Whether the netlist is in that library yet.
    is_mapped: bool,
}

impl Runner {
    /// The best netlist so far.
    pub fn first(race: &Race) -> Self {
        let (derived, cost) = (race.incumbent.best(), race.incumbent.cost());
        Self { name: "input", derived, cost, savings: Savings::new(), detour: None }
    }

    /// A runner from `netlist`, which is known to compute what this one does, if it is admitted and
    /// costs at most `limit`.
    pub fn restarted(
        &self,
        name: &'static str,
        netlist: &Netlist,
        limit: f64,
        race: &Race,
    ) -> Option<Self> {
        let SearchLibrary { library, costs, .. } = race.cells;
        let mut derived = Derived::with_inputs(
            self.derived
                .netlist
                .inputs()
                .iter()
                .map(|input| self.derived.origins[input.index()].unwrap_or(*input)),
        );
        derived.netlist = race.cells.map(netlist, limit)?.netlist;
        derived.origins.resize(derived.netlist.nodes().len(), None);
        let (cost, mut savings) = (derived.netlist.cost(library), self.savings.clone());
        *savings.entry(RESTRUCTURING).or_default() +=
            ((self.cost - cost) / costs.unit_cost * f64::from(UNIT)).round() as i64;
        let is_admitted = race.incumbent.objective.admits(&derived);
        is_admitted.then_some(Self { name, derived, cost, savings, detour: None })
    }

    /// The same runner, but one that takes a detour through `library`, where it begins as `netlist`.
    pub fn by_way_of(&self, library: Library, netlist: Netlist) -> Self {
        let detour = Some(Detour { library, netlist, is_mapped: false });
        Self { name: "detour", detour, ..self.clone() }
    }

    /// The number of its signals.
    pub fn size(&self) -> usize {
        self.derived.netlist.nodes().len()
    }

    /// Spends `budget`, and hands on what is better than the best so far.
    pub fn advance(&mut self, mut budget: Budget, race: &Race, stats: &mut Stats) -> Result<()> {
        let Race { cells, params, incumbent } = *race;
        if let Some(mut detour) = self.detour.take() {
            detour.advance(budget.take(ABROAD), race, stats)?;
            if let Some(back) = self.restarted(self.name, &detour.netlist, f64::INFINITY, race) {
                *self = back;
            }
            self.detour = Some(detour);
        }
        let mut forward = |progress: &Progress| {
            if incumbent.objective.prefers(progress.cost, incumbent.cost()) {
                let (netlist, origins) = (progress.best.clone(), progress.origins.to_vec());
                incumbent.adopt(Derived { netlist, origins }, Savings::new());
            }
            !incumbent.should_stop()
        };
        let terms = (cells, incumbent.objective, params);
        let best = search(self.derived.clone(), terms, budget, &mut forward, stats)?;
        (self.cost, self.derived) = (best.derived.netlist.cost(cells.library), best.derived);
        best.savings.iter().for_each(|(by, saved)| *self.savings.entry(by).or_default() += saved);
        self.hand_on(race);
        Ok(())
    }

    /// Makes it the best netlist so far, unless that is cheaper.
    pub fn hand_on(&self, Race { incumbent, .. }: &Race) {
        let is_gain = self.savings.values().sum::<i64>() > 0;
        if is_gain && !incumbent.objective.prefers(incumbent.cost(), self.cost) {
            incumbent.adopt(self.derived.clone(), self.savings.clone());
        }
    }
}

impl Detour {
    /// Spends `budget` on its netlist, with paths of any length.
    fn advance(&mut self, budget: Budget, race: &Race, stats: &mut Stats) -> Result<()> {
        let (library, work) = (&self.library, budget.work_from(Instant::now()));
        let polarities = Polarities::new(library);
        let cells = SearchLibrary::new(library, polarities.as_ref(), work);
        cells.deadline.set(race.cells.deadline.get());
        let first = match self.is_mapped {
            true => Some(Derived::unchanged(&self.netlist)),
            false => cells.map(&self.netlist, f64::INFINITY),
        };
        if let Some(first) = first {
            let objective =
                Objective::new(&first.netlist, &first.netlist, library, &Demands::default(), None);
            let mut goes_on = |_: &Progress| !race.incumbent.should_stop();
            let best =
                search(first, (&cells, &objective, race.params), budget, &mut goes_on, stats)?;
            (self.netlist, self.is_mapped) = (best.derived.netlist, true);
        }
        stats.refused += cells.refused.get();
        Ok(())
    }
}

/// Searches from `first`, with an incumbent of its own.
fn search(
    first: Derived,
    (cells, objective, params): (&SearchLibrary, &Objective, &Params),
    budget: Budget,
    progress: &mut dyn FnMut(&Progress) -> bool,
    stats: &mut Stats,
) -> Result<Best> {
    let (start, costs) = (cells.hide(&first)?, &cells.costs);
    let finish = |design: &Subcircuit| cells.finish(&start, design);
    let mut control = Control { stop: None, progress: Some(progress) };
    let own = Incumbent::new(first, objective, &finish, &|same| same, &mut control, Instant::now());
    let design = open(&start, costs, objective);
    epochs::search(&start.netlist, design, costs, params, budget, &own, stats)?;
    Ok(own.end())
}
