//! Puts two LUTs that have few inputs together in one fracturable site.
//!
//! A timer takes each input of the site to reach both outputs. So a pair must have the slack for that, neither
//! LUT may lie behind the other, and both must read the same clocks, ports and boxes.

use super::bench::Bench;
use super::logic::function::Function;
use super::proposal::Proposal;
use super::times::UNTIMED;
use crate::design::hierarchy::change::Change;
use crate::design::logic::element::Element;
use crate::netlist::{Rules, Signal};
use crate::optimize::map::depth::{Limits, Time};
use rustc_hash::FxHashSet;
use std::array::from_fn;

/// The most fanouts of one net among which a partner is sought.
const FANOUTS: usize = 48;

/// The most signals around a LUT among which a partner with other inputs is sought. One from further away would
/// take long wires.
const NEIGHBOURS: usize = 128;

/// The design graph with the times of its signals, as the pairs so far leave them.
struct Timed {
    fanins: Vec<Vec<usize>>,
    fanouts: Vec<Vec<usize>>,
    delays: Vec<Time>,
    arrivals: Vec<Time>,
    required: Vec<Time>,
    /// Each signal's is above those of its fanins.
    levels: Vec<u32>,
}

impl Timed {
    fn new(bench: &Bench) -> Self {
        let (circuit, count) = (bench.circuit, bench.circuit.nets.len());
        let mut this = Self {
            fanins: vec![Vec::new(); count],
            fanouts: vec![Vec::new(); count],
            delays: vec![[0.0; 2]; count],
            arrivals: (0..count).map(|at| bench.times.of_signal(at).0).collect(),
            required: Vec::new(),
            levels: vec![0; count],
        };
        for at in 0..count {
            let (arrival, net) = (this.arrivals[at], circuit.nets[at]);
            let slack = if net.0 < bench.module.nets {
                bench.leeway(net, 1.0)
            } else {
                bench.times.of_signal(at).1
            };
            this.required.push(from_fn(|view| {
                if arrival[view] > UNTIMED[view] {
                    arrival[view] + slack[view].max(0.0)
                } else {
                    1e30
                }
            }));
        }
        for (signal, gate) in circuit.netlist.gates() {
            let at = signal.index();
            gate.fanins.iter().for_each(|fanin| this.connect(fanin.index(), at));
            let latest = this.latest(&this.fanins[at]);
            this.delays[at] =
                from_fn(|view| (this.arrivals[at][view] - latest[view]).clamp(0.0, 1e3));
            this.levels[at] =
                this.fanins[at].iter().map(|&fanin| this.levels[fanin] + 1).max().unwrap_or(0);
        }
        this
    }

    fn connect(&mut self, from: usize, to: usize) {
        if from > 1 && !self.fanins[to].contains(&from) {
            self.fanins[to].push(from);
            self.fanouts[from].push(to);
        }
    }

    fn latest(&self, signals: &[usize]) -> Time {
        from_fn(|view| {
            signals.iter().map(|&at| self.arrivals[at][view]).fold(UNTIMED[view], f32::max)
        })
    }

    /// The signals that are fewest connections from the one at a position, the nearest first.
    fn around(&self, at: usize) -> Vec<usize> {
        let (mut found, mut seen, mut next) = (vec![at], FxHashSet::from_iter([at]), 0);
        while let Some(&at) = found.get(next).filter(|_| found.len() < NEIGHBOURS) {
            let neighbours = self.fanins[at].iter().chain(self.fanouts[at].iter().take(FANOUTS));
            found.extend(neighbours.filter(|&&it| seen.insert(it)));
            next += 1;
        }
        found
    }

    /// Whether `low` lies before `high`.
    fn reaches(&self, low: usize, high: usize) -> bool {
        let (mut stack, mut seen) = (vec![high], FxHashSet::default());
        while let Some(at) = stack.pop().filter(|_| !seen.contains(&low)) {
            stack.extend(
                self.fanins[at]
                    .iter()
                    .filter(|&&it| self.levels[it] >= self.levels[low] && seen.insert(it)),
            );
        }
        seen.contains(&low)
    }

    /// Makes the `pair` one site with this `delay`, if both are then in time. Returns whether so.
    fn join(&mut self, pair: [usize; 2], delay: impl Fn(usize) -> Time) -> bool {
        let fanins = [&self.fanins[pair[0]][..], &self.fanins[pair[1]]].concat();
        let latest = self.latest(&fanins);
        let is_in_time = |&at: &usize| {
            (0..2).all(|view| latest[view] + delay(at)[view] <= self.required[at][view] + 1e-4)
        };
        if !pair.iter().all(is_in_time)
            || self.reaches(pair[0], pair[1])
            || self.reaches(pair[1], pair[0])
        {
            return false;
        }
        for at in pair {
            fanins.iter().for_each(|&fanin| self.connect(fanin, at));
            self.delays[at] = delay(at);
        }
        let mut stack = pair.to_vec();
        while let Some(at) = stack.pop() {
            let latest = self.latest(&self.fanins[at]);
            let arrival =
                from_fn(|view| self.arrivals[at][view].max(latest[view] + self.delays[at][view]));
            let level =
                self.fanins[at].iter().map(|&fanin| self.levels[fanin] + 1).max().unwrap_or(0);
            if (arrival, level) != (self.arrivals[at], self.levels[at]) {
                (self.arrivals[at], self.levels[at]) = (arrival, level);
                stack.extend(&self.fanouts[at]);
            }
        }
        stack.extend(pair);
        while let Some(at) = stack.pop() {
            for &fanin in &self.fanins[at] {
                let old = self.required[fanin];
                self.required[fanin] =
                    from_fn(|view| old[view].min(self.required[at][view] - self.delays[at][view]));
                stack.extend((self.required[fanin] != old).then_some(fanin));
            }
        }
        true
    }
}

pub(super) fn propose(bench: &Bench) -> Vec<Proposal> {
    let circuit = bench.circuit;
    let Some((family, width)) = circuit.family.and_then(|it| Some((it, it.shared_inputs()?)))
    else {
        return Vec::new();
    };
    let mut luts: Vec<Option<(&Element, Function)>> = vec![None; circuit.nets.len()];
    for (signal, element) in circuit
        .elements
        .iter()
        .filter(|(_, it)| it.rules == Rules::default() && it.instances.len() == 1)
    {
        // A LUT before a carry has no second output to spare.
        let is_carry = |index: u32| family.stages(bench.module.instance(index)).is_some();
        let is_free = bench.free_element(element.instances[0]).is_some()
            && bench.is_untried(element.outputs[0])
            && !bench.wiring.fanouts(element.outputs[0]).iter().any(|pin| is_carry(pin.instance));
        let function = Some(bench.function(element))
            .filter(|it| is_free && (1..=width).contains(&it.inputs.len()));
        luts[signal.index()] = function.map(|function| (element, function));
    }
    let (mut timed, domains) =
        (Timed::new(bench), bench.record.protections.domains_of(&circuit.netlist));
    let mut candidates = Vec::new();
    for (at, own) in luts.iter().enumerate().filter_map(|(at, lut)| Some((at, &lut.as_ref()?.1))) {
        // Those that share an input, those that drive the same cell, and for a small LUT any that is near.
        let beside = timed.fanins[at].iter().flat_map(|&fanin| {
            let fanouts = &timed.fanouts[fanin];
            fanouts[fanouts.partition_point(|&other| other <= at)..].iter().take(FANOUTS)
        });
        let together =
            timed.fanouts[at].iter().take(FANOUTS).flat_map(|&fanout| &timed.fanins[fanout]);
        let near = if 2 * own.inputs.len() <= width { timed.around(at) } else { Vec::new() };
        let later = beside.chain(together).filter(|&&other| other > at);
        for &other in FxHashSet::from_iter(later.chain(near.iter().skip(1))) {
            let theirs = luts[other]
                .as_ref()
                .filter(|_| domains(Signal(at as u32)) == domains(Signal(other as u32)));
            let inputs = theirs
                .and_then(|theirs| Function::union(&[own, &theirs.1]))
                .filter(|it| it.len() <= width);
            candidates.extend(inputs.zip(theirs).map(|(all, theirs)| {
                (own.inputs.len() + theirs.1.inputs.len() - all.len(), [at, other])
            }));
        }
    }
    let mut choices = vec![0; luts.len()];
    candidates.iter().flat_map(|candidate| candidate.1).for_each(|at| choices[at] += 1);
    // A LUT with few partners goes first, and takes the one that it shares most with.
    candidates.sort_by_key(|&(shared, [a, b])| {
        (choices[a].min(choices[b]), std::cmp::Reverse(shared), a, b)
    });
    let limits = Limits::new(bench.times.models.each_ref().map(Option::as_ref), bench.costs());
    let mut proposals = Vec::new();
    for (_, pair) in candidates.into_iter().take_while(|_| !(bench.terms.is_over)()) {
        let (Some(main), Some(half)) = (&luts[pair[0]], &luts[pair[1]]) else { continue };
        let delay = |at: usize| {
            let route =
                limits.routes[bench.fanout(circuit.nets[at]).clamp(1, limits.routes.len() - 1)];
            from_fn(|view| limits.luts[width + 1][view] + route[view])
        };
        let write = || {
            let inputs = Function::union(&[&main.1, &half.1])?;
            family.write_fracturable(
                &inputs,
                [
                    (main.1.over(&inputs)?, main.0.outputs[0]),
                    (half.1.over(&inputs)?, half.0.outputs[0]),
                ],
            )
        };
        if let Some(instance) = timed.join(pair, delay).then(write).flatten() {
            let (old, nets) = (
                [main, half].map(|lut| lut.0.instances[0]),
                [main, half].map(|lut| lut.0.outputs[0]),
            );
            let edit = [Change::Add { instance, heir_of: Some(old[0]) }]
                .into_iter()
                .chain(old.map(Change::Remove));
            proposals.push(Proposal::new(nets[0], 1.0, edit.collect(), nets.to_vec()));
            pair.into_iter().for_each(|at| luts[at] = None);
        }
    }
    proposals
}
