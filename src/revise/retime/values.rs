//! What the new registers must hold at power-up and after a reset, for the old ones' nets to have their values.

use super::graph::Graph;
use super::registers::{CLEARED, FIRST};
use crate::design::hierarchy::module::{Direction, Net};
use crate::netlist::{Gate, Netlist, Signal};
use crate::optimize::graph::circuit_sat::Verdict;
use crate::revise::bench::Bench;
use crate::revise::logic::oracle::Oracle;
use crate::revise::registers::kinds::DATA;
use crate::truth::Truth;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The values of each signal of the module's whole logic, given those of the registers. They hold for the cells that
/// registers pass forward.
pub(super) fn forward(bench: &Bench, graph: &Graph) -> Vec<u64> {
    let whole = bench.whole();
    let held = |net: &Net| graph.outputs.get(net).map_or(0, |&at| graph.registers[at].values);
    whole.netlist.simulate(&Vec::from_iter(whole.inputs.iter().map(held)))
}

/// The logic that registers pass backward.
struct Passed {
    netlist: Netlist,
    /// The net of each input.
    inputs: Vec<Net>,
    /// The registers that go, each with the signal that it read, in groups that share no logic.
    groups: Vec<Vec<(usize, Signal)>>,
}

impl Passed {
    fn new(bench: &Bench, graph: &Graph, lags: &[i8]) -> Self {
        let (whole, is_passed) = (bench.whole(), |net: Net| lags[graph.driver(bench, net)] > 0);
        let passed = bench.module.instances.iter().zip(&graph.places).filter(|it| lags[*it.1] > 0);
        let read =
            passed.flat_map(|it| it.0.wires(Direction::Input)).filter(|&net| !is_passed(net));
        let mut inputs = Vec::from_iter(read);
        inputs.sort_unstable();
        inputs.dedup();
        let (mut netlist, mut signals) = (Netlist::new(), vec![None; whole.netlist.nodes().len()]);
        signals[..2].copy_from_slice(&[Some(Signal::ZERO), Some(Signal::ONE)]);
        inputs
            .iter()
            .for_each(|&net| signals[bench.signal(net).index()] = Some(netlist.add_input()));

        let data = graph.registers.iter().map(|it| it.register.nets[DATA]).enumerate();
        let ends = data.filter(|it| is_passed(it.1)).map(|(at, net)| (at, bench.signal(net)));
        let (ends, mut is_needed) = (Vec::from_iter(ends), vec![false; signals.len()]);
        ends.iter().for_each(|end| is_needed[end.1.index()] = true);
        for (signal, gate) in whole.netlist.gates().rev() {
            if is_needed[signal.index()] && signals[signal.index()].is_none() {
                gate.fanins.iter().for_each(|fanin| is_needed[fanin.index()] = true);
            }
        }
        let mut sets = UnionFind::new(2 * signals.len());
        for (signal, gate) in whole.netlist.gates().filter(|it| is_needed[it.0.index()]) {
            if signals[signal.index()].is_none() {
                let fanins =
                    gate.fanins.iter().map(|it| signals[it.index()].unwrap_or(Signal::ZERO));
                let own = netlist.add_gate(Gate { fanins: fanins.clone().collect(), ..*gate });
                fanins.filter(|it| !it.is_constant()).for_each(|it| _ = sets.union(own.0, it.0));
                signals[signal.index()] = Some(own);
            }
        }
        let mut groups: BTreeMap<u32, Vec<_>> = BTreeMap::new();
        for (at, signal) in ends {
            let own = signals[signal.index()].unwrap_or(Signal::ZERO);
            groups.entry(sets.find(own.0)).or_default().push((at, own));
        }
        Self { netlist, inputs, groups: groups.into_values().collect() }
    }
}

/// The values for the registers on the inputs of the cells that they pass backward. As many as can be are 0.
///
/// # Errors
/// The nodes before the old registers for whose values no inputs were found.
pub(super) fn backward(
    bench: &Bench,
    graph: &Graph,
    lags: &[i8],
) -> Result<FxHashMap<Net, u64>, Vec<usize>> {
    let Passed { netlist, inputs, groups } = Passed::new(bench, graph, lags);
    let (mut oracle, mut failed) = (Oracle::new(&netlist, |_| None), Vec::new());
    let places = netlist.inputs().iter().enumerate().map(|(at, &it)| (oracle.node(it), at));
    let (places, mut words) = (FxHashMap::from_iter(places), vec![0; inputs.len()]);
    for bit in [FIRST, CLEARED] {
        // A reset that gives the first values takes the same flip-flops.
        words.iter_mut().for_each(|word| *word |= (*word & FIRST) * bit);
        let values = netlist.simulate(&words);
        for group in &groups {
            let wanted = |&(at, signal): &(usize, Signal)| {
                let own = &graph.registers[at];
                (own.register.kind.known_values() & bit != 0).then_some((signal, own.values & bit))
            };
            let wanted = Vec::from_iter(group.iter().filter_map(wanted));
            let holds = |values: &[u64]| wanted.iter().all(|it| values[it.0.index()] & bit == it.1);
            if holds(&values) {
                continue;
            }
            let goal = wanted.iter().fold(1, |goal, &(signal, value)| {
                let own = oracle.inverted_if(oracle.node(signal), value == 0);
                oracle.gate(Truth::var(0) & Truth::var(1), &[goal, own])
            });
            if (bench.terms.is_over)() || oracle.decide(goal) != Verdict::Differs {
                let nets = group.iter().map(|it| graph.registers[it.0].register.nets[DATA]);
                failed.extend(nets.map(|net| graph.driver(bench, net)));
                continue;
            }
            let example = oracle
                .example()
                .into_iter()
                .filter_map(|(id, value)| Some((*places.get(&id)?, value)));
            let example = BTreeMap::from_iter(example);
            example
                .iter()
                .for_each(|(&at, &value)| words[at] = words[at] & !bit | (u64::from(value) * bit));
            for (&at, _) in example.iter().filter(|it| *it.1 && !(bench.terms.is_over)()) {
                words[at] ^= bit;
                words[at] ^= u64::from(!holds(&netlist.simulate(&words))) * bit;
            }
        }
    }
    if failed.is_empty() { Ok(inputs.into_iter().zip(words).collect()) } else { Err(failed) }
}
