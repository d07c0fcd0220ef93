//! What the solver is asked about one window.
//!
//! The rows come from a sample of the whole netlist's inputs, so each is a true demand. What no
//! cheaper circuit can meet on those rows, none can meet on all: a refutation holds under every
//! don't-care. A circuit that is found is only a candidate.

use crate::exact::{Query, Relation};
use crate::optimize::engines::walk::state::Walk;
use crate::optimize::engines::windows::levels::{self, Levels};
use crate::optimize::engines::windows::relate::Rows;
use crate::optimize::engines::windows::window::Window;
use crate::optimize::tuning::windows::CHEAPER;
use crate::truth::Truth;
use std::hash::{DefaultHasher, Hash, Hasher};

/// Is there a circuit of up to `cells` cells that costs less than `cost`?
#[derive(Clone)]
pub struct Question {
    pub cost: f64,
    pub cells: usize,
    ports: [usize; 2],
    pub rows: Rows,
    levels: Levels,
}

impl Question {
    /// For `window`, which is surveyed and convex. `None` if it has more ports than a relation can.
    pub fn new(walk: &mut Walk, window: &Window, cells: usize) -> Option<Self> {
        let (graph, ports) = (&walk.subcircuit.graph, [window.inputs.len(), window.outputs.len()]);
        if ports[0] > u32::BITS as usize || ports[1] > Truth::MAX_INPUTS {
            return None;
        }
        let mut rows = Vec::new();
        window.relate(graph, &mut walk.simulation, &mut rows);
        // Only fixed delays give levels that no circuit in time can exceed.
        let timer =
            walk.subcircuit.timer.as_mut().filter(|timer| !timer.is_loaded).zip(walk.costs.level);
        let levels =
            timer.map(|(timer, level)| levels::in_time(timer, graph, window, level, cells));
        Some(Self {
            cost: window.cost(graph, walk.costs),
            cells,
            ports,
            rows,
            levels: levels.unwrap_or_default(),
        })
    }

    pub fn relation(&self) -> Relation {
        Relation::from_rows(self.ports[0], self.ports[1], &self.rows)
    }

    pub fn query<'a>(&'a self, conflicts: u64, stop: &'a dyn Fn() -> bool) -> Query<'a> {
        Query {
            max_cells: self.cells,
            max_cost: self.cost * CHEAPER,
            arrival: &self.levels[0],
            required: &self.levels[1],
            conflicts,
            stop: Some(stop),
            ..Query::default()
        }
    }

    /// A hash that is long enough never to be the same for two questions.
    pub fn key(&self) -> u128 {
        let mut hasher = DefaultHasher::new();
        (self.cost.to_bits(), self.ports, &self.rows, &self.levels).hash(&mut hasher);
        let first = hasher.finish();
        hasher.write_u8(1);
        u128::from(first) << 64 | u128::from(hasher.finish())
    }
}

impl std::fmt::Display for Question {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let ([inputs, outputs], cost, rows) = (self.ports, self.cost, self.rows.len());
        write!(out, "a window of cost {cost}, {inputs} inputs, {outputs} outputs and {rows} rows")
    }
}
