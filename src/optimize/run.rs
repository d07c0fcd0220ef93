//! One run of the optimiser, from a netlist to a smaller one.

use super::cells::costs::CellCosts;
use super::certify::passes::certify;
use super::commit::netlists::confirm;
use super::commit::stage::Stage;
use super::map::polarity::Polarities;
use super::map::{convert, restore};
use super::objective::Objective;
use super::schedule::incumbent::Best;
use super::stats::{CONVERSION, RESTORE};
use super::subcircuit::cut::{Savings, Subcircuit};
use super::subcircuit::netlists::{as_netlist, close, open};
use super::tuning::cells::{TRIES, WORK_PER_TRY};
use super::tuning::commit::{GRACE, LEAST_PROOF, PROOF_PER_CELL, STOPPED_PROOF};
use crate::netlist::Rules;
use crate::netlist::protections::Protections;
use std::cell::{Cell, OnceCell};

use super::params::{Control, Params};
use super::schedule::incumbent::Incumbent;
use super::schedule::{epochs, plan, pool};
use super::stats::Stats;
use super::tuning::ROUNDING;
use crate::equivalence::{Verdict, check_rewrite};
use crate::library::Library;
use crate::netlist::derived::Derived;
use crate::netlist::{Gate, Netlist, Signal};
use crate::timing::delay;
use crate::timing::view::Demands;
use crate::{Error, Result};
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
    let Derived { netlist: result, origins } = pool::shielded(|| {
        let polarities = Polarities::new(library);
        let counted = plan::default_work(netlist.nodes().len()) * params.effort;
        let work = params
            .deadline
            .map_or(counted, |end| end.saturating_duration_since(began).as_secs_f64() * 1e9);
        let tries = (work / WORK_PER_TRY).min(TRIES) as u64;
        let costs = CellCosts::new(polarities.as_ref().map_or(library, |p| &p.library), tries);
        let run =
            Run { library, polarities: polarities.as_ref(), costs: &costs, demands, params, began };
        run.hold_and_improve(netlist, protections, control, &mut stats)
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
    library: &'a Library,
    polarities: Option<&'a Polarities>,
    costs: &'a CellCosts<'a>,
    demands: &'a Demands,
    params: &'a Params,
    began: Instant,
}

impl Run<'_> {
    fn reveal(&self, derived: Derived) -> Derived {
        self.polarities.map(|polarities| polarities.reveal(&derived)).unwrap_or(derived)
    }

    fn hide(&self, derived: &Derived) -> Result<Derived> {
        match self.polarities {
            Some(polarities) => insist(Stage::Hiding, derived, polarities.hide(derived)),
            None => Ok(derived.clone()),
        }
    }

    /// `netlist` with the gates that `converts` picks mapped to the library, and proved.
    fn convert(
        &self,
        netlist: &Netlist,
        converts: impl Fn(Signal, &Gate) -> bool,
        keeps_known: bool,
    ) -> Result<Derived> {
        let converted = self.reveal(convert::convert(netlist, self.costs, converts, keeps_known)?);
        insist(Stage::Conversion, &Derived::unchanged(netlist), converted)
    }

    /// Converts the held gates on their own, and fixes them for the length of the search.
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
        let converted =
            self.convert(netlist, |signal, _| protections.held.contains(&signal), true)?;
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
            netlist.cost(self.library) - held.cost(self.library);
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
        let Self { library, costs, params, .. } = *self;
        let (mut bans, mut first) = (protections.bans(netlist), Derived::unchanged(netlist));
        let is_foreign = |_, gate: &Gate| gate.is_foreign(library);
        if netlist.gates().any(|(signal, gate)| is_foreign(signal, gate)) {
            first = self.convert(netlist, is_foreign, false)?;
            if let Some(bans) = bans.as_mut().filter(|bans| !bans.culprits(&first).is_empty()) {
                first = self.convert(netlist, is_foreign, true)?;
                if bans.excuse(&first) {
                    log::warn!(
                        "the cells of `{}` leave some values x that were known",
                        library.name
                    );
                }
            }
        }
        let start = self.hide(&first)?;
        let mut objective =
            Objective::new(netlist, &first.netlist, library, self.demands, params.slack);
        objective.bans = bans;
        stats.other_savings.insert(CONVERSION, netlist.cost(library) - first.netlist.cost(library));

        let (refused, deadline) = (Cell::new(0), Cell::new(params.deadline));
        let judge = |stage: Stage, before: &Netlist, after: Derived| {
            let budget = LEAST_PROOF + PROOF_PER_CELL * before.nodes().len() as u64;
            let stop = || deadline.get().is_some_and(|end| Instant::now() > end + GRACE);
            let verdict = confirm(stage, before, after, budget, &stop);
            refused.set(refused.get() + u64::from(matches!(verdict, Err(Verdict::Different(_)))));
            verdict.ok()
        };
        let finish_from = |start: &Derived, design: &Subcircuit| {
            let found = self.reveal(close(design, &start.netlist, costs.library));
            Some(
                judge(Stage::Revealing, &as_netlist(&design.graph), found)?.through(&start.origins),
            )
        };
        let finish = |design: &Subcircuit| finish_from(&start, design);
        let incumbent = Incumbent::new(first, &objective, &finish, release, control, self.began);
        epochs::search(
            &start.netlist,
            open(&start, costs, &objective),
            costs,
            params,
            &incumbent,
            stats,
        )?;

        let Best { derived: mut best, savings, history, stopped } = incumbent.end();
        (stats.history, stats.stopped) = (history, stopped);
        self.book(savings, stats);
        let cost = best.netlist.cost(library);
        objective.keep_speed_of(&best.netlist);
        if best.netlist == *netlist {
            best = Derived::unchanged(netlist);
        } else if let Some(restored) = restore::restore(netlist, &mut best, &objective) {
            best = judge(Stage::Restore, &best.with_fixed_cut(), restored).unwrap_or(best);
        }
        stats.other_savings.insert(RESTORE, cost - best.netlist.cost(library));
        // The certificate is about the netlist as it leaves, so it comes after the restore.
        if params.certify && !stats.stopped {
            deadline.set(None);
            let start = self.hide(&best)?;
            let finish = |design: &Subcircuit| finish_from(&start, design);
            let incumbent = Incumbent::new(best, &objective, &finish, release, control, self.began);
            incumbent.expect(1.0, 1.0, 0.0);
            certify(open(&start, costs, &objective), costs, params, &incumbent, stats)?;
            let Best { derived, savings, history, stopped } = incumbent.end();
            self.book(savings, stats);
            stats.history.extend(&history[1..]);
            (best, stats.stopped) = (derived, stopped);
        }
        stats.refused += refused.get();
        Ok(release(best))
    }

    /// Credits `savings` to the engines and the other steps.
    fn book(&self, savings: Savings, stats: &mut Stats) {
        for (author, area) in savings {
            let saved = match stats.engines.get_mut(author) {
                Some(engine) => &mut engine.cost_saved,
                None => stats.other_savings.entry(author).or_default(),
            };
            *saved += self.costs.cost(area);
        }
    }
}

/// `after`, which the run cannot do without, once it is proved to do what `before` does.
fn insist(stage: Stage, before: &Derived, after: Derived) -> Result<Derived> {
    confirm(stage, &before.with_fixed_cut(), after, u64::MAX, &|| false).map_err(|_| {
        Error::Internal(format!("the check refused a change of the whole netlist ({stage:?})"))
    })
}
