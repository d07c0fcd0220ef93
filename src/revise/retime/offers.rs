//! Chooses the retimings that are worth timing in full.

use super::fewest::{Prices, recover};
use super::graph::{Graph, Lags};
use super::period::{Target, Timing};
use super::write::write;
use crate::design::hierarchy::module::Net;
use crate::revise::bench::Bench;
use crate::revise::proposal::{Proposal, choose};
use crate::timing::view::Goal;

/// The most of the period that one round seeks, the least that is worth moving a register for, and the halvings
/// of the search between them.
const MOST_GAIN: f32 = 0.6;
const LEAST_GAIN: f32 = 0.01;
const HALVINGS: usize = 7;

/// The shares of the best gain that are weighed against their registers, and the share of the area that a share
/// of the period is worth. The search needs some of the area too.
const AMBITIONS: [f32; 4] = [1.0, 0.8, 0.55, 0.3];
const RATE: f64 = 1.5;

/// The shares of the period that a retiming for fewer registers leaves as slack: at first, and if that was late.
const RESERVES: [f32; 2] = [0.1, 0.35];

/// How often the lags are sought again, without the cells that their registers turned out not to pass.
const ATTEMPTS: usize = 4;

/// One retiming, and the lag of each instance.
#[derive(Clone)]
pub(crate) struct Offer {
    pub proposal: Proposal,
    pub lags: Vec<i8>,
}

/// Whether the module of `bench` is retimed for its period, rather than for fewer registers.
pub(crate) fn seeks_speed(bench: &Bench) -> bool {
    let miss = bench.times.miss();
    miss.is_some_and(|miss| {
        bench.terms.goal == Goal::Speed || bench.terms.goal == Goal::Meet && miss > 0.0
    })
}

/// Some retimings of the module that add at most `allowance` to its cost, the best last.
pub(crate) fn offers(bench: &Bench, allowance: f64) -> Vec<Offer> {
    let menu = bench.menu();
    let (mut graph, mut barred) = (Graph::new(bench, &menu), Vec::new());
    for attempt in (1..=ATTEMPTS).take_while(|_| !(bench.terms.is_over)()) {
        let (known, mut offers) = (barred.len(), Vec::new());
        for lags in plans(bench, &graph, allowance) {
            match write(bench, (&graph, &menu), &lags) {
                Err(nodes) => barred.extend(nodes),
                Ok(edit) => {
                    let proposal = Proposal::new(Net::ZERO, 0.0, edit, Vec::new());
                    let lags = Vec::from_iter(graph.places.iter().map(|&node| lags[node]));
                    let chosen = choose(bench.module, vec![proposal], 0.0).pop();
                    offers.extend(chosen.map(|proposal| Offer { proposal, lags }));
                }
            }
        }
        if barred.len() == known || attempt == ATTEMPTS {
            return offers;
        }
        graph.find_classes(&barred);
    }
    Vec::new()
}

/// The lags that promise anything, the best last.
fn plans(bench: &Bench, graph: &Graph, allowance: f64) -> Vec<Lags> {
    if graph.nodes.iter().all(|node| node.forward.or(node.backward).is_none()) {
        return Vec::new();
    }
    let (timing, prices) = (Timing::new(bench, graph), Prices::new(bench, graph));
    let (still, period) = (vec![0; graph.nodes.len()], bench.times.periods[bench.times.last()]);
    let before = prices.of(graph, &still);
    let recover = |lags: Lags, target: Target| recover((graph, &timing, &prices), lags, target);
    let mut plans: Vec<(f64, Lags)> = Vec::new();
    if let Some(miss) = bench.times.miss().filter(|_| seeks_speed(bench)) {
        let target = |gain: f32| Target { gain: gain - miss, reserve: 0.0 };
        let most =
            if bench.terms.goal == Goal::Meet { miss + 2.0 * LEAST_GAIN * period } else { period };
        let (mut low, mut high) = (0.0, most.min(MOST_GAIN * period));
        for _ in (0..HALVINGS).take_while(|_| !(bench.terms.is_over)()) {
            let middle = (low + high) / 2.0;
            *if timing.earliest(target(middle)).is_some() { &mut low } else { &mut high } = middle;
        }
        let cost = bench.circuit.netlist.cost(&bench.circuit.library);
        let gains = AMBITIONS.into_iter().map(|share| share * low);
        for gain in gains.filter(|&gain| gain >= LEAST_GAIN * period && !(bench.terms.is_over)()) {
            let Some(lags) = timing.earliest(target(gain)) else { continue };
            let lags = recover(lags, target(gain));
            let (area, registers) = prices.of(graph, &lags);
            let (added, more) = (area - before.0, registers - before.1);
            log::debug!(
                "retiming: {gain:.2} of {period:.2} takes {more} registers and {added:.1} of {allowance:.1}"
            );
            let worth = RATE * cost * f64::from(gain / period) - added;
            plans.extend((added <= allowance && worth > 0.0).then_some((worth, lags)));
        }
    } else {
        for share in RESERVES {
            let lags =
                recover(still.clone(), Target { gain: f32::NEG_INFINITY, reserve: share * period });
            let (area, registers) = prices.of(graph, &lags);
            let is_gain = area <= before.0 && registers < before.1;
            plans.extend(is_gain.then_some((-f64::from(share), lags)));
        }
    }
    plans.sort_by(|a, b| a.0.total_cmp(&b.0));
    plans.dedup_by(|a, b| a.1 == b.1);
    plans.into_iter().map(|plan| plan.1).collect()
}
