//! How low the cost of each module must get for `-target` or `-fit`.

use crate::commands::options::Options;
use crate::design::hierarchy::change::Edit;
use crate::design::logic::circuit::Circuit;
use crate::design::logic::extractor::Extractor;
use crate::design::logic::total::Counter;

/// The share of an FPGA design by which a packer may count more than the search did, as narrow LUTs lose their seats
/// in the cells of carries.
const PACKING_MARGIN: f64 = 0.003;

/// The most that the modules may cost together, if each counts with its weight.
#[derive(Clone, Debug)]
pub struct Ceiling {
    most: f64,
    weights: Vec<f64>,
}

pub fn cost_of(circuit: &Circuit) -> f64 {
    circuit.netlist.cost(&circuit.library)
}

impl Ceiling {
    /// The one that `options` set for the `circuits` of a design, if any. Revisions have `added` so much area that is
    /// no logic.
    pub fn new(
        options: &Options,
        (extractor, circuits): (&Extractor, &[Circuit]),
        added: impl Fn() -> f64,
    ) -> Option<Self> {
        if let Some(target) = options.target_cost {
            let weights = circuits.iter().map(|it| f64::from(u8::from(it.has_cost())));
            return Some(Self { most: target - added(), weights: weights.collect() });
        }
        let (mut most, counter) = (options.fit?, Counter::new(extractor));
        for (at, &instances) in counter.instances.iter().enumerate().filter(|it| *it.1 > 0.0) {
            let tally = counter.module(at, &Edit::new());
            most -= instances
                * match circuits.get(at) {
                    Some(own) if own.has_foreign_gates() => tally.sum() - tally.logic,
                    Some(own) => tally.sum() - cost_of(own),
                    None => tally.sum(),
                };
        }
        let mut this = Self { most, weights: counter.instances[..circuits.len()].to_vec() };
        let costs = Vec::from_iter(circuits.iter().map(cost_of));
        if circuits.iter().any(|it| it.packed > 0.0) {
            let margin = PACKING_MARGIN * most.max(0.0);
            // A design that fits as it is needs none.
            this.most -=
                Some(this.room(&costs)).filter(|it| *it >= 0.0).unwrap_or(margin).min(margin);
        }
        Some(this)
    }

    fn weigh(&self, costs: &[f64]) -> f64 {
        costs.iter().zip(&self.weights).map(|(cost, weight)| cost * weight).sum()
    }

    /// What is left below it by modules of these `costs`.
    pub fn room(&self, costs: &[f64]) -> f64 {
        self.most - self.weigh(costs)
    }

    /// The same as a share of their cost.
    pub fn share_left(&self, costs: &[f64]) -> f64 {
        self.room(costs) / self.weigh(costs).max(f64::MIN_POSITIVE)
    }

    /// What the module at a position may cost, if the others keep their `costs`.
    pub fn of_module(&self, at: usize, costs: &[f64]) -> f64 {
        costs[at] + self.room(costs) / self.weights[at].max(1.0)
    }
}
