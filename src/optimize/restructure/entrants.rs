//! Which starts a budget pays for.

use super::gates::with_groups;
use super::runner::{Race, Runner};
use super::{arithmetic, collapse, symmetric};
use crate::Result;
use crate::formats::basis;
use crate::library::Library;
use crate::netlist::aig::Aig;
use crate::netlist::derived::Derived;
use crate::netlist::{Netlist, Rules};
use crate::optimize::commit::stage::Stage;
use crate::optimize::params::Engines;
use crate::optimize::tuning::restructure::{
    DETOUR_FROM, DIAGRAM_SHARE, MAPPING_FROM, MAPPING_GAIN, MOST_DIAGRAM, RACE_FROM, REBUILD_FROM,
    ROUNDS,
};
use crate::timing::view::Goal;
use crate::truth::Truth;

/// The runners for a race of this much `work`, or none if the input, which has so many `signals`, is
/// the only start. A search for speed, or on logic that has cells which must stay, has no other.
pub fn entrants(race: &Race, signals: usize, work: f64) -> Result<Vec<Runner>> {
    let Race { cells, params, incumbent } = race;
    let objective = incumbent.objective;
    let is_chosen = matches!(params.engines, Engines::All | Engines::Share);
    // A copy of a large netlist is costly, so it is not made for a budget that pays for nothing.
    let least = if cells.costs.is_lut() { MAPPING_FROM } else { REBUILD_FROM };
    let is_chosen = is_chosen && work >= least * signals as f64;
    if !is_chosen || objective.goal != Goal::Cost || incumbent.should_stop() {
        return Ok(Vec::new());
    }
    let first = Runner::first(race);
    let netlist = &first.derived.netlist;
    if netlist.gates().any(|(_, gate)| gate.rules != Rules::default()) {
        return Ok(Vec::new());
    }
    let affords = |runner: &Runner, each: f64| work >= each * runner.size() as f64;
    let is_unmapped = cells.costs.is_lut() && netlist.gates().all(|(_, g)| g.fanins.len() <= 2);
    let mapped = affords(&first, if is_unmapped { MAPPING_FROM } else { RACE_FROM })
        .then(|| first.restarted("mapping", netlist, first.cost * MAPPING_GAIN, race));
    let mut field = vec![(mapped.flatten().unwrap_or_else(|| first.clone()), None)];
    if affords(&field[0].0, REBUILD_FROM) {
        let lead = if affords(&field[0].0, RACE_FROM) { ROUNDS[0].1 } else { 1.0 };
        let budget = (work * DIAGRAM_SHARE).min(MOST_DIAGRAM);
        let rivals = rebuilt(&first, [lead, field[0].0.cost], budget, race);
        field.extend(rivals.into_iter().map(|(runner, gates)| (runner, Some(gates))));
    }
    field.sort_by(|a, b| a.0.cost.total_cmp(&b.0.cost));
    let (cheapest, gates) = &field[0];
    // A detour would keep no limit and no protection.
    let is_free = objective.views.is_empty() && objective.restrictions.is_none();
    if is_free && affords(cheapest, DETOUR_FROM) {
        let gates = gates.clone().unwrap_or_else(|| with_groups(&Aig::of(netlist), netlist));
        field.push((cheapest.by_way_of(elsewhere(cells.library)?, gates), None));
    } else if !affords(cheapest, RACE_FROM) {
        field.truncate(1);
    }
    let is_alone = matches!(&field[..], [(only, _)] if only.name == first.name);
    Ok(field.into_iter().map(|entry| entry.0).filter(|_| !is_alone).collect())
}

/// Runners for the functions of `first`, built afresh and proved, each with its gates before their
/// mapping. None costs more than `lead` times `cost`. The search, and each proof, takes about `budget`.
fn rebuilt(
    first: &Runner,
    [lead, cost]: [f64; 2],
    budget: f64,
    race: &Race,
) -> Vec<(Runner, Netlist)> {
    let (netlist, mut rng) = (&first.derived.netlist, fastrand::Rng::with_seed(race.params.seed));
    let own = Aig::of(netlist);
    let counted =
        symmetric::rebuild(netlist, budget, &mut rng).into_iter().map(|aig| ("symmetric", aig));
    let collapsed =
        collapse::rebuild(&own, budget, &mut rng).into_iter().map(|aig| ("diagram", aig));
    let groups = [3, race.cells.costs.lut_width()];
    let groups = &groups[..if groups[1] > 4 { 2 } else { 1 }];
    let added = arithmetic::rebuild(netlist, &own, groups, budget, &mut rng);
    let enter = |(name, aig): (&'static str, Aig)| {
        let is_near = aig.live_ands().len() as f64 <= lead * own.ands().len() as f64;
        let gates = is_near.then(|| with_groups(&aig, netlist))?;
        let runner = first.restarted(name, &gates, lead * cost, race)?;
        let gates = Derived::unchanged(&gates);
        let proved =
            race.cells.judge_within(budget as u64, Stage::Restructuring, netlist, gates, &[])?;
        Some((runner, proved.netlist))
    };
    counted
        .chain(added.into_iter().map(|aig| ("sum", aig)))
        .chain(collapsed)
        .take_while(|_| !race.incumbent.should_stop())
        .filter_map(enter)
        .collect()
}

/// A library in which the walk has other moves than in `home`: ANDs and XORs, unless it has just those.
fn elsewhere(home: &Library) -> Result<Library> {
    let xor = Truth::var(0) ^ Truth::var(1);
    let mut cells = home.usable().map(|(_, cell)| cell);
    let is_like = home.usable().all(|(_, cell)| cell.inputs.len() <= 2)
        && cells.any(|cell| cell.programmable || cell.outputs[0].function == xor);
    basis::load(if is_like { "aig" } else { "xaig" })
}
