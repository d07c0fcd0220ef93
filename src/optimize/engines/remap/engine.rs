//! Offers a part new mappings, each sooner where the last was late, until one is kept.

use super::logic::Logic;
use crate::optimize::engines::clock::Clock;
use crate::optimize::engines::engine::{Engine, Listing, Turn};
use crate::optimize::engines::workspace::Workspace;
use crate::optimize::map::convert::{Aim, convert};
use crate::optimize::params::Engines;
use crate::optimize::stats::EngineStats;
use crate::optimize::subcircuit::cut::Subcircuit;
use crate::optimize::tuning::commit::{GRACE, PROOF_PER_CELL};
use crate::optimize::tuning::remap::{ATTEMPTS, LATENESS, RECOVERY};
use crate::optimize::tuning::work;
use std::time::Instant;

/// It has no share of the work. The schedule has it open a job now and then.
pub const REMAP: Listing = Listing {
    chosen_by: &[Engines::Share],
    phases: &[],
    ..Listing::new("remap", || Box::new(Remapping), [0.0; 2])
};

struct Remapping;

impl Engine for Remapping {
    fn take_turn(&mut self, workspace: &mut Workspace, clock: &Clock, _: f32) -> Option<Turn> {
        let mut stats = EngineStats::default();
        let logic = |takes_muxes| {
            Logic::new(&workspace.part.graph, workspace.walk.costs, takes_muxes, |_| true)
        };
        let mut choices = vec![logic(true), logic(false)];
        choices.dedup_by_key(|logic| logic.netlist.gates().count());
        stats.improved =
            choices.iter().any(|logic| remap(logic, workspace, clock, &mut stats)).into();
        Some(stats.into())
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(Self)
    }
}

/// Returns whether a new mapping of `logic` has taken its place.
fn remap(logic: &Logic, workspace: &mut Workspace, clock: &Clock, stats: &mut EngineStats) -> bool {
    let Workspace { part, walk, params, work, .. } = workspace;
    let (costs, before) = (walk.costs, logic.netlist.cost(walk.costs.library));
    let stop = || (clock.stop)() || params.deadline.is_some_and(|end| Instant::now() > end + GRACE);
    part.find_required(0..part.graph.places() as u32);
    let mut limits = logic.limits(part, costs);
    for _ in (0..ATTEMPTS).take_while(|_| !stop()) {
        let Ok(mapped) = convert(&logic.netlist, costs, |_, _| true, Aim::InTime(&limits)) else {
            break;
        };
        *work += work::MAPPED_NODE * mapped.nodes as u64;
        stats.tried += 1;
        let after = mapped.derived.netlist.cost(costs.library);
        log::debug!("remap: a cost of {before} becomes {after}");
        if after >= before {
            break;
        }
        // Only a price on paths makes the walk shorten them, and that takes some work.
        let can_recover =
            part.pressure().is_some() && clock.left(*work) > RECOVERY * part.graph.size as u64;
        let grace = if can_recover { LATENESS } else { 0.0 };
        let budget = PROOF_PER_CELL * mapped.nodes as u64;
        if part.rebuild(costs, |graph| logic.install(graph, costs, &mapped), (budget, grace), &stop)
        {
            return true;
        }
        let mut trial = Subcircuit::clone(part);
        logic.install(&mut trial.graph, costs, &mapped);
        if !logic.tighten(&mut limits, trial, costs) {
            break;
        }
    }
    false
}
