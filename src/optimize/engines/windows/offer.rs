//! Chooses the signals that a window is offered besides its own inputs.

use super::window::Window;
use crate::optimize::graph::editable::{Graph, Id, Kind};
use crate::optimize::graph::simulation::Simulation;
use crate::optimize::tuning::windows::FANOUTS;
use crate::optimize::tuning::work;

impl Window {
    fn may_read(&self, graph: &Graph, id: Id) -> bool {
        let op = &graph[id].op;
        matches!(op.kind, Kind::Logic | Kind::Source)
            && !op.rules.private
            && !self.above.seen.contains(id)
            && !self.inputs.contains(&id)
    }

    /// Offers a signal that is made of the inputs alone, if one is found quickly.
    pub fn offer_neighbour(&mut self, graph: &Graph, rng: &mut fastrand::Rng) {
        let Some(&input) = rng.choice(&self.inputs) else { return };
        let fanouts = graph.fanouts(input).take(FANOUTS as usize).map(|(fanout, _)| fanout);
        let is_near = |id: Id| graph[id].fanins().iter().all(|fanin| self.inputs.contains(fanin));
        let near = fanouts.filter(|&id| self.may_read(graph, id) && is_near(id));
        self.inputs.extend(near.min_by_key(|_| rng.u32(..)));
    }

    /// Offers the `count` signals that say most about the window's cells, with a little noise.
    /// Those that are made of its inputs come first.
    pub fn offer_best(
        &mut self,
        graph: &Graph,
        simulation: &mut Simulation,
        count: usize,
        rng: &mut fastrand::Rng,
    ) {
        /// The words of rows that are compared.
        const WORDS: usize = 8;
        let step = simulation.rows.blocks();
        // One word of each run, at a place that moves on, so that every leaf takes both values.
        let sample = |id: Id| -> [u64; WORDS] {
            let mut words = simulation
                .rows
                .words(id)
                .enumerate()
                .filter(|(at, _)| at % step == at / step % step);
            std::array::from_fn(|_| words.next().map_or(0, |word| word.1))
        };
        let ones = |a: &[u64; WORDS], b: &[u64; WORDS]| {
            a.iter().zip(b).map(|(a, b)| (a & b).count_ones()).sum::<u32>() as f32
                / (64 * WORDS) as f32
        };
        let targets: Vec<[u64; WORDS]> = self.cells.iter().map(|&id| sample(id)).collect();
        let mut ranked: Vec<(f32, Id)> = Vec::new();
        for id in (2..graph.places() as Id).filter(|&id| self.may_read(graph, id)) {
            let own = sample(id);
            // The square of the correlation.
            let bearing = |target: &[u64; WORDS]| {
                let (a, b) = (ones(&own, &own), ones(target, target));
                let covariance = ones(&own, target) - a * b;
                covariance * covariance / (a * (1.0 - a) * b * (1.0 - b)).max(1e-6)
            };
            let fanins = graph[id].fanins();
            let near = fanins.iter().filter(|fanin| self.inputs.contains(fanin)).count() as f32
                / fanins.len().max(1) as f32;
            let is_below = self.inputs.iter().any(|&input| graph[input].fanins().contains(&id));
            let score = targets.iter().map(bearing).fold(0.0, f32::max)
                + near * near
                + if is_below { 0.3 } else { 0.0 };
            ranked.push((score + 0.3 * rng.f32(), id));
        }
        simulation.work += work::OFFER * (ranked.len() * targets.len()) as u64;
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.inputs.extend(ranked.iter().take(count).map(|best| best.1));
    }
}
