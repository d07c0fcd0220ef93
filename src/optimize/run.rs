//! One run of the optimiser, from a netlist to a smaller one.

use super::certify::passes::certify;
use super::commit::stage::Stage;
use super::engines::engine_names;
use super::engines::share::engine::SHARE;
use super::engines::share::ports::memory_reads;
use super::map::convert::Aim;
use super::map::polarity::Polarities;
use super::map::restore;
use super::objective::Objective;
use super::params::{Control, Params};
use super::restructure::race::race;
use super::restructure::runner::Race;
use super::schedule::budget::Budget;
use super::schedule::incumbent::{Best, Incumbent};
use super::schedule::{epochs, pool};
use super::search_library::SearchLibrary;
use super::stats::{CONVERSION, EngineStats, RESTORE, Stats, UNREAD};
use super::subcircuit::cut::{Savings, Subcircuit};
use super::subcircuit::netlists::open;
use super::tuning::ROUNDING;
use super::tuning::commit::STOPPED_PROOF;
use crate::equivalence::{Verdict, check_rewrite};
use crate::library::Library;
use crate::netlist::derived::Derived;
use crate::netlist::protections::Protections;
use crate::netlist::{Gate, Netlist, Rules, Signal};
use crate::timing::delay;
use crate::timing::view::Demands;
use crate::{Error, Result};
use std::cell::OnceCell;
use std::time::Instant;

/// A smaller netlist, and how it relates to the one that went in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Has the same inputs and outputs, in the same order.
    pub netlist: Netlist,
    /// For each signal of `netlist`, a signal of the input that has the same function, if one is
    /// known. No two signals share an origin. A fixed instance's outputs always have theirs. A
    /// gate that equals its origin's gate, fanins taken by origin, is that instance untouched.
    pub origins: Vec<Option<Signal>>,
    pub stats: Stats,
}

/// Makes `netlist` cheaper, using the usable cells of `library`.
///
/// # Errors
/// [`Error::Inexpressible`] if the netlist holds cells that must be converted and the library
/// cannot compute them; [`Error::Internal`] if a worker fails, or verification does.
pub fn optimize(
    netlist: &Netlist,
    library: &Library,
    params: &Params,
    control: &mut Control,
) -> Result<Outcome> {
    optimize_under(
        netlist,
        library,
        (&Protections::default(), &Demands::default()),
        params,
        control,
    )
}

/// As [`optimize`], for a netlist that is part of a design.
pub(crate) fn optimize_under(
    netlist: &Netlist,
    library: &Library,
    (protections, demands): (&Protections, &Demands),
    params: &Params,
    control: &mut Control,
) -> Result<Outcome> {
    let (began, mut stats) = (Instant::now(), Stats::default());
    let _pool = pool::hold(params.threads());
    let Derived { netlist: result, origins } = pool::shielded(|| {
        let polarities = Polarities::new(library);
        let work = Budget::new(params, netlist.nodes().len()).work_from(began);
        let cells = SearchLibrary::new(library, polarities.as_ref(), work);
        cells.deadline.set(params.deadline);
        let run = Run { cells: &cells, demands, params, began };
        let result = run.hold_and_improve(netlist, protections, control, &mut stats);
        stats.refused += cells.refused.get();
        result
    })??;
    if stats.refused > 0 {
        log::warn!(
            "the check refused {} wrong replacements and kept the original logic; please report this",
            stats.refused
        );
    }
    if params.verify {
        // After a stop, the proof gets a moment more: most take no longer.
        let stopped = OnceCell::new();
        let is_stopped = || stats.stopped || control.stopped();
        let stop = || is_stopped() && stopped.get_or_init(Instant::now).elapsed() > STOPPED_PROOF;
        match check_rewrite(netlist, &result, &origins, &stop) {
            Verdict::Equivalent => stats.verified = true,
            Verdict::Undecided => stats.stopped = true,
            Verdict::Different(why) => {
                return Err(Error::Internal(format!("verification failed: {why}")));
            }
        }
    }
    (stats.cost_before, stats.cost_after) = (netlist.cost(library), result.cost(library));
    let (before, after) = (delay(netlist, library), delay(&result, library));
    let after = if (after - before).abs() <= before * ROUNDING { before } else { after };
    (stats.delay_before, stats.delay_after) = (before.into(), after.into());
    stats.seconds = began.elapsed().as_secs_f64();
    Ok(Outcome { netlist: result, origins, stats })
}

/// What every step of a run needs.
struct Run<'a> {
    cells: &'a SearchLibrary<'a>,
    demands: &'a Demands,
    params: &'a Params,
    began: Instant,
}

impl Run<'_> {
    /// Fixes the held gates for the length of the search. Those from outside the library are first converted on
    /// their own. The others keep their cells, and so their place beside a carry or a wide multiplexer.
    fn hold_and_improve(
        &self,
        netlist: &Netlist,
        protections: &Protections,
        control: &mut Control,
        stats: &mut Stats,
    ) -> Result<Derived> {
        if protections.held.is_empty() {
            return self.improve(netlist, protections, &|derived| derived, control, stats);
        }
        let converted = self.cells.convert(
            netlist,
            |signal, gate| {
                protections.held.contains(&signal) && gate.is_foreign(self.cells.library)
            },
            Aim::Known,
        )?;
        let is_held = |signal: Signal| {
            converted.origins[signal.index()].is_none_or(|old| protections.held.contains(&old))
        };
        let set =
            |gate: &Gate, fixed| Gate { rules: Rules { fixed, ..gate.rules }, ..gate.clone() };
        let held = converted
            .netlist
            .with_gates(|signal, gate| set(gate, gate.rules.fixed || is_held(signal)));
        let release = |mut derived: Derived| {
            derived.netlist = derived.netlist.with_gates(|signal, gate| {
                set(gate, gate.rules.fixed && !derived.origins[signal.index()].is_some_and(is_held))
            });
            derived.through(&converted.origins)
        };
        let result =
            self.improve(&held, &protections.carried_to(&converted), &release, control, stats)?;
        *stats.other_savings.entry(CONVERSION).or_default() +=
            netlist.cost(self.cells.library) - held.cost(self.cells.library);
        Ok(result)
    }

    /// Searches for a better `netlist`. Each that leaves, as progress or as the result, passes
    /// through `release`.
    fn improve(
        &self,
        netlist: &Netlist,
        protections: &Protections,
        release: &dyn Fn(Derived) -> Derived,
        control: &mut Control,
        stats: &mut Stats,
    ) -> Result<Derived> {
        let (cells, params) = (self.cells, self.params);
        let SearchLibrary { library, costs, .. } = cells;
        let is_foreign = |_, gate: &Gate| gate.is_foreign(library);
        let converts = netlist.gates().any(|(signal, gate)| is_foreign(signal, gate));
        stats.engines.extend(engine_names().map(|name| (name, EngineStats::default())));
        if Budget::new(params, 0).is_past() && !converts && !params.certify {
            // No search is left to pay for simulating and timing the netlist.
            stats.other_savings.extend([CONVERSION, UNREAD, RESTORE].map(|step| (step, 0.0)));
            stats.history.push((self.began.elapsed().as_secs_f64(), netlist.cost(library)));
            stats.stopped = control.stopped();
            return Ok(release(Derived::unchanged(netlist)));
        }
        let opening = Instant::now();
        let (mut restrictions, mut first) =
            (protections.restrictions(netlist), Derived::unchanged(netlist));
        let converting = Instant::now();
        if converts {
            first = self.cells.convert(netlist, is_foreign, Aim::Plain)?;
            if let Some(restrictions) = restrictions
                .as_mut()
                .filter(|restrictions| !restrictions.culprits(&first).is_empty())
            {
                first = self.cells.convert(netlist, is_foreign, Aim::Known)?;
                if restrictions.excuse(&first) {
                    log::warn!(
                        "the cells of `{}` leave some values x that were known",
                        library.name
                    );
                }
            }
        }
        let converting = converting.elapsed();
        let start = cells.hide(&first)?;
        let decodes = costs.has_gates() && SHARE.is_chosen(params.engines);
        if let Some(restrictions) =
            restrictions.as_mut().filter(|restrictions| restrictions.shape.patterns > 0 && decodes)
        {
            let reads = memory_reads(&start.netlist, costs);
            if !reads.is_empty() {
                restrictions.excuse_luck(&start, &reads, &protections.made_up);
            }
        }
        let mut objective =
            Objective::new(netlist, &first.netlist, library, self.demands, params.slack);
        objective.restrictions = restrictions;
        stats.other_savings.insert(CONVERSION, netlist.cost(library) - first.netlist.cost(library));

        let finish = |design: &Subcircuit| cells.finish(&start, design);
        let design = open(&start, costs, &objective);
        let mut budget = Budget::new(params, design.graph.select(|op| op.mutable()).count());
        // The last offer and the restore simulate and time the netlist as opening it did, in two thirds of the time.
        let closing = (opening.elapsed() - converting) * 2 / 3;
        budget.deadline = budget.deadline.map(|end| end.checked_sub(closing).unwrap_or(end));
        let signals = first.netlist.nodes().len();
        let incumbent = Incumbent::new(first, &objective, &finish, release, control, self.began);
        if !race(&Race { cells, params, incumbent: &incumbent }, signals, budget, stats)? {
            epochs::search(&start.netlist, design, costs, params, budget, &incumbent, stats)?;
        }

        let Best { derived: mut best, savings, history, stopped } = incumbent.end();
        (stats.history, stats.stopped) = (history, stopped);
        self.book(savings, stats);
        let cost = best.netlist.cost(library);
        objective.keep_speed_of(&best.netlist);
        if best.netlist == *netlist {
            best = Derived::unchanged(netlist);
        } else if let Some(restored) = restore::restore(netlist, &mut best, &objective) {
            best = cells.judge_sibling(Stage::Restore, &best, restored).unwrap_or(best);
        }
        stats.other_savings.insert(RESTORE, cost - best.netlist.cost(library));
        // The certificate is about the netlist as it leaves, so it comes after the restore.
        if params.certify && !stats.stopped {
            cells.deadline.set(None);
            let start = cells.hide(&best)?;
            let finish = |design: &Subcircuit| cells.finish(&start, design);
            let incumbent = Incumbent::new(best, &objective, &finish, release, control, self.began);
            incumbent.expect(1.0, 1.0, 0.0);
            certify(open(&start, costs, &objective), costs, params, &incumbent, stats)?;
            let Best { derived, savings, history, stopped } = incumbent.end();
            self.book(savings, stats);
            stats.history.extend(&history[1..]);
            (best, stats.stopped) = (derived, stopped);
        }
        Ok(release(best))
    }

    /// Credits `savings` to the engines and the other steps.
    fn book(&self, savings: Savings, stats: &mut Stats) {
        for (author, area) in savings {
            let saved = match stats.engines.get_mut(author) {
                Some(engine) => &mut engine.cost_saved,
                None => stats.other_savings.entry(author).or_default(),
            };
            *saved += self.cells.costs.cost(area);
        }
    }
}
