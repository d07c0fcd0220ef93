//! Maps the critical LUTs of a whole design for the least depth, and wins their area back where there is slack.
//!
//! The walk shortens one path by one LUT at a time, and gains nothing until it has shortened all that are as long. A
//! mapping with balanced choices shortens all at once.

use super::aims::{Aimed, Wish};
use super::logic::Logic;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::commit::committed::Committed;
use crate::optimize::map::balance::Needs;
use crate::optimize::map::convert::{Aim, convert};
use crate::optimize::subcircuit::cut::Subcircuit;
use crate::optimize::tuning::commit::PROOF_PER_CELL;
use crate::optimize::tuning::remap::{ATTEMPTS, LEAST_GAIN, MOST_GAIN, NEAR, TIGHT};
use crate::optimize::tuning::work;

/// The mappings for speed of one search.
pub struct Speeding {
    /// The share of the period that the next seeks.
    ambition: f32,
    /// All that they have had.
    pub work: u64,
}

impl Default for Speeding {
    fn default() -> Self {
        Self { ambition: MOST_GAIN, work: 0 }
    }
}

impl Speeding {
    /// Returns whether a faster mapping has been kept. Each attempt that does not pay seeks less.
    pub fn try_once(
        &mut self,
        design: &mut Committed,
        costs: &CellCosts,
        wish: &Wish,
        stop: &dyn Fn() -> bool,
    ) -> bool {
        design.find_required(0..design.graph.places() as u32);
        let Some(aimed) = Aimed::new(design, wish) else { return false };
        let most = wish.most.min(self.ambition * wish.period);
        // A path with no slack may have to make up for a heavier load at its start.
        let near = [TIGHT * wish.period, most + NEAR * wish.period];
        let logic = Logic::new(&design.graph, costs, true, |id| aimed.is_within(id, near));
        let (mut limits, needs) =
            (aimed.limits(&logic, (&design.graph, costs), most), needs(&logic, design));
        let before = logic.netlist.cost(costs.library);
        for _ in (0..ATTEMPTS).take_while(|_| before > 0.0 && !stop()) {
            let Ok(mapped) =
                convert(&logic.netlist, costs, |_, _| true, Aim::Fast(&limits, &needs))
            else {
                break;
            };
            self.work += work::MAPPED_NODE * mapped.nodes as u64;
            let added = (mapped.derived.netlist.cost(costs.library) - before) / costs.unit_cost;
            log::debug!(
                "for speed, {before} gets {added} more of {:.0}, by {} nodes",
                wish.room,
                mapped.nodes
            );
            let mut share = (wish.room / added.max(1.0)).clamp(0.3, 0.6) as f32;
            if added <= wish.room.max(0.0) {
                let terms = (PROOF_PER_CELL * mapped.nodes as u64, wish.grace);
                if design.rebuild(costs, |graph| logic.install(graph, costs, &mapped), terms, stop)
                {
                    self.ambition = (self.ambition * 1.5).min(MOST_GAIN);
                    return true;
                }
                let mut trial = Subcircuit::clone(design);
                logic.install(&mut trial.graph, costs, &mapped);
                trial.graph.sweep();
                trial.restart(costs);
                if aimed.tighten(&mut limits, &logic, &trial, wish) {
                    share = 0.9;
                }
            }
            let Some(aims) = &mut limits.aims else { break };
            aims.most = aims.sought.get() * share;
            self.ambition = (aims.most / wish.period).max(LEAST_GAIN);
            if aims.most < LEAST_GAIN * wish.period / 2.0 {
                break;
            }
        }
        false
    }
}

fn needs(logic: &Logic, design: &Subcircuit) -> Needs {
    let Some(guard) = design.guard.as_ref().filter(|guard| guard.shape.patterns > 0) else {
        return Needs::default();
    };
    let (inputs, gates) = logic.nodes.split_at(2 + logic.netlist.inputs().len());
    let rails = inputs.iter().map(|&id| guard.state(id)[guard.shape.domains..].to_vec());
    let patterns = gates.iter().map(|&id| guard.required(id)[guard.shape.domains..].to_vec());
    Needs {
        rails: rails.collect(),
        patterns: inputs.iter().map(|_| Vec::new()).chain(patterns).collect(),
    }
}
