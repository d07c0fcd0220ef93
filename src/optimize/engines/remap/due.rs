//! When a design is worth mapping again.

use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::editable::Graph;
use crate::optimize::tuning::UNIT;
use crate::optimize::tuning::remap::{AGAIN_AT, LEAST_LEFT, MOST_FAILURES, WIDE_FROM};

pub struct Remaps {
    /// The area after the last mapping, or at the start.
    area: i64,
    epochs: u32,
    mappings: u32,
    /// The last mappings that were all rejected.
    failures: u32,
}

impl Remaps {
    pub fn new(graph: &Graph) -> Self {
        Self { area: graph.area, epochs: 0, mappings: 0, failures: 0 }
    }

    /// Whether the next epoch opens with a mapping of `graph`, for which so much work is `left` per cell.
    /// Wide LUTs are mapped in ever fewer epochs, as each walk between two leaves less to gain.
    pub fn is_due(&mut self, graph: &Graph, costs: &CellCosts, left: f64) -> bool {
        self.epochs += 1;
        let wide = graph.select(|op| op.mutable() && op.area > UNIT);
        let has_wide = wide.map(|id| f64::from(graph[id].op.area)).sum::<f64>()
            > WIDE_FROM * graph.area as f64;
        let has_shrunk = (graph.area as f64) < AGAIN_AT * self.area as f64;
        costs.is_lut()
            && left > LEAST_LEFT[usize::from(self.mappings > 0 || !has_wide)]
            && self.failures < MOST_FAILURES
            && (has_shrunk || has_wide && self.epochs.is_power_of_two())
    }

    /// Notes an epoch that opened with a mapping and left `graph`, and whether any part `was_mapped`.
    pub fn note(&mut self, graph: &Graph, was_mapped: bool) {
        (self.area, self.mappings) = (graph.area, self.mappings + 1);
        self.failures = if was_mapped { 0 } else { self.failures + 1 };
    }
}
