//! The lags with the fewest registers, one rank at a time.
//!
//! Each node either takes the higher of two lags or the lower, and what the registers cost is then the capacity of
//! a cut between the two groups. So the best choice is a minimum cut.

use super::graph::{FIXED, Graph, Lags, Stem, weight};
use super::period::{Target, Timing};
use crate::revise::bench::Bench;
use petgraph::algo::dinics;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

/// What a register costs the cut, in cells that move. It only settles ties that fewer do.
const REGISTER: f64 = 10_000.0;

/// The share of that for a register that takes no area of its own.
const FREE_SHARE: f64 = 0.1;

const UNCUT: u64 = 1 << 40;

/// The ranks that may move each way in turn.
const TURNS: usize = 2;

/// What the registers of a module cost.
pub(super) struct Prices {
    /// The area of one.
    area: f64,
    /// For each stem: whether its first register is free if nothing else reads it, in the logic cell of its LUT.
    has_seat: Vec<bool>,
}

impl Prices {
    pub fn new(bench: &Bench, graph: &Graph) -> Self {
        let registers = || graph.registers.iter().map(|it| &it.register);
        let area = registers().map(|it| it.worth(bench)).fold(f64::INFINITY, f64::min);
        let has_seats = registers().any(|it| it.least_cost(bench) > 0.0);
        let has_seat = |stem: &Stem| {
            has_seats && bench.source(stem.net).is_some_and(|it| bench.element(it).is_some())
        };
        Self { area, has_seat: graph.stems.iter().map(has_seat).collect() }
    }

    /// The area of the registers under `lags`, but for a constant, and their number.
    pub fn of(&self, graph: &Graph, lags: &[i8]) -> (f64, i64) {
        let (mut cells, mut registers) = (0, 0);
        for (stem, &has_seat) in graph.stems.iter().zip(&self.has_seat) {
            let [least, most] = span(stem, lags);
            registers += i64::from(most);
            cells += i64::from(most) + i64::from(has_seat && least == 0);
        }
        (self.area * cells as f64, registers)
    }
}

/// The fewest and the most registers between `stem` and a load.
fn span(stem: &Stem, lags: &[i8]) -> [i8; 2] {
    let weights = stem.loads.iter().map(|&load| weight(lags, stem.driver, load));
    weights.fold([i8::MAX, 0], |[least, most], own| [least.min(own), most.max(own)])
}

/// `lags`, with the registers moved to where they cost least within `target`.
pub(super) fn recover(
    (graph, timing, prices): (&Graph, &Timing, &Prices),
    mut lags: Lags,
    target: Target,
) -> Lags {
    for step in [1, -1].into_iter().cycle().take(2 * TURNS) {
        let mut is_free = match step {
            1 => timing.may_retreat(&lags, target),
            _ => timing.may_advance(&lags, target),
        };
        for ((is_free, node), &lag) in is_free.iter_mut().zip(&graph.nodes).zip(&lags) {
            let class = if step == 1 { node.backward } else { node.forward };
            *is_free &= lag == -step || lag == 0 && class.is_some();
        }
        is_free[FIXED] = false;
        let is_high = Cut::new(graph, prices, (&lags, &is_free), step).high_side();
        for node in
            (0..lags.len()).filter(|&node| is_free[node] && is_high[node + 2] == (step == 1))
        {
            lags[node] += step;
        }
    }
    lags
}

/// A network in which an edge costs its capacity if it leads from a high vertex to a low one.
struct Cut(DiGraph<(), u64>);

const HIGH: usize = 0;
const LOW: usize = 1;

impl Cut {
    /// For the nodes that are free to add `step` to their `lags`. Each has the vertex two after its number.
    fn new(graph: &Graph, prices: &Prices, (lags, is_free): (&[i8], &[bool]), step: i8) -> Self {
        let mut this = Self(DiGraph::new());
        (0..lags.len() + 2).for_each(|_| _ = this.vertex());
        let held = if step == 1 { LOW } else { HIGH };
        let place = |node: usize| if is_free[node] { node + 2 } else { held };
        for node in (0..lags.len()).filter(|&node| is_free[node]) {
            match lags[node] + step.max(0) {
                ..=0 => this.edge(HIGH, place(node), 1),
                _ => this.edge(place(node), LOW, 1),
            }
        }
        let seat = if prices.area > 0.0 { REGISTER as u64 } else { 0 };
        let register = seat + (FREE_SHARE * REGISTER) as u64;
        for (stem, &has_seat) in graph.stems.iter().zip(&prices.has_seat) {
            if !is_free[stem.driver] && stem.loads.iter().all(|load| !is_free[load.0]) {
                continue;
            }
            let (driver, [least, most]) = (place(stem.driver), span(stem, lags));
            let loads = |wanted: i8| {
                let loads =
                    stem.loads.iter().filter(move |&&it| weight(lags, stem.driver, it) == wanted);
                loads.map(|load| place(load.0))
            };
            loads(0).for_each(|load| this.edge(driver, load, UNCUT));
            // It has a register more if any of its farthest loads is high, and one less if its driver is.
            let any = this.vertex();
            loads(most).for_each(|load| this.edge(load, any, UNCUT));
            this.edge(any, LOW, register);
            this.edge(HIGH, driver, register);
            if has_seat && least <= 1 {
                let all = this.vertex();
                loads(least).for_each(|load| this.edge(all, load, UNCUT));
                if least == 0 {
                    this.edge(HIGH, all, seat);
                    this.edge(driver, LOW, seat);
                } else {
                    this.edge(driver, all, seat);
                }
            }
        }
        this
    }

    fn vertex(&mut self) -> usize {
        self.0.add_node(()).index()
    }

    fn edge(&mut self, from: usize, to: usize, capacity: u64) {
        if from != to && from != LOW && to != HIGH {
            self.0.add_edge(NodeIndex::new(from), NodeIndex::new(to), capacity);
        }
    }

    /// For each vertex, whether it is on the high side of a minimum cut.
    fn high_side(&self) -> Vec<bool> {
        let (network, source) = (&self.0, NodeIndex::new(HIGH));
        let flows = dinics(network, source, NodeIndex::new(LOW)).1;
        let (mut is_high, mut stack) = (vec![false; network.node_count()], vec![source]);
        while let Some(vertex) = stack.pop() {
            if !std::mem::replace(&mut is_high[vertex.index()], true) {
                let onward =
                    network.edges(vertex).filter(|it| flows[it.id().index()] < *it.weight());
                stack.extend(onward.map(|edge| edge.target()));
                let back = network.edges_directed(vertex, petgraph::Incoming);
                stack
                    .extend(back.filter(|it| flows[it.id().index()] > 0).map(|edge| edge.source()));
            }
        }
        is_high
    }
}
