//! The times of a module under any lags, and the lags that meet a period.
//!
//! Delays are those of the module as it is. A wire's delay goes with the pins that it reaches, so that a register
//! which moves onto a net with a high fanout then drives that.

use super::graph::{FIXED, Graph, Lags, weight};
use crate::design::hierarchy::module::{Net, PinRef};
use crate::design::logic::element::Element;
use crate::netlist::Signal;
use crate::revise::bench::Bench;
use crate::revise::registers::kinds::{DATA, STATE};
use crate::revise::times::UNTIMED;
use rustc_hash::{FxHashMap, FxHashSet};

const NEVER: f32 = UNTIMED[0];

/// Times that differ by less than this share of the period are the same.
const ROUNDING: f32 = 1e-4;

/// When a signal must come: at the latest, and for the period that the design should have.
#[derive(Clone, Copy)]
struct Required {
    limit: f32,
    aim: f32,
}

/// What the paths are to meet.
#[derive(Clone, Copy)]
pub(super) struct Target {
    /// The time by which they are to be shorter than their aims, and than their limits.
    pub gain: f32,
    pub reserve: f32,
}

impl Target {
    fn of(self, required: Required) -> f32 {
        (required.limit - self.reserve).min(required.aim - self.gain)
    }
}

#[derive(Clone, Copy)]
struct Arc {
    from: usize,
    delay: f32,
    register: Option<usize>,
}

/// The output of a cell, or the end of a path.
#[derive(Clone)]
struct Vertex {
    node: usize,
    arcs: Vec<Arc>,
    /// When it switches if it has no arcs, and whether its paths count for the period.
    start: f32,
    counts: bool,
    required: Option<Required>,
}

/// When a register's output switches, and when its data is required.
#[derive(Clone, Copy)]
struct Clocking {
    launch: f32,
    capture: Required,
}

pub(super) struct Timing<'a> {
    graph: &'a Graph,
    /// By net, and then the ends.
    vertices: Vec<Vertex>,
    /// For each vertex, those that read it, with the position of the arc.
    fanouts: Vec<Vec<(usize, usize)>>,
    registers: Vec<Clocking>,
    classes: Vec<Clocking>,
    /// The arrivals before any move.
    first: Vec<f32>,
    tolerance: f32,
}

impl<'a> Timing<'a> {
    pub fn new(bench: &Bench, graph: &'a Graph) -> Self {
        let (circuit, times) = (bench.circuit, bench.times);
        let nets = circuit.nets.iter().map(|net| net.0 + 1).fold(bench.module.nets, u32::max);
        let idle =
            Vertex { node: FIXED, arcs: Vec::new(), start: NEVER, counts: true, required: None };
        let mut this = Self {
            graph,
            vertices: vec![idle; nets as usize],
            fanouts: Vec::new(),
            registers: Vec::new(),
            classes: Vec::new(),
            first: Vec::new(),
            tolerance: ROUNDING * times.periods[times.last()],
        };
        let wires = this.add_cells(bench);
        let launch = |at: usize| this.vertices[graph.registers[at].register.key().index()].start;
        let launches = Vec::from_iter((0..graph.registers.len()).map(launch));
        let unlimited = Required { limit: -NEVER, aim: -NEVER };
        this.registers
            .extend(launches.iter().map(|&launch| Clocking { launch, capture: unlimited }));
        this.find_classes();
        for (at, own) in graph.registers.iter().enumerate() {
            let [state, data] = [STATE, DATA].map(|role| own.register.nets[role].index());
            this.vertices[state].arcs = vec![Arc { from: data, delay: 0.0, register: Some(at) }];
        }
        this.add_ends(bench, &wires);
        this.fanouts = vec![Vec::new(); this.vertices.len()];
        for (to, vertex) in this.vertices.iter().enumerate() {
            vertex
                .arcs
                .iter()
                .enumerate()
                .for_each(|(at, arc)| this.fanouts[arc.from].push((to, at)));
        }
        this.first = this.arrivals(&vec![0; graph.nodes.len()], 0.0).0;
        this
    }

    /// Adds a vertex for each signal. Returns the delay of the wire on each net.
    fn add_cells(&mut self, bench: &Bench) -> Vec<f32> {
        let (circuit, times, graph) = (bench.circuit, bench.times, self.graph);
        let mut wires = vec![0.0; self.vertices.len()];
        let mut node = FIXED;
        for (signal, &net) in (0..).map(Signal).zip(&circuit.nets).filter(|it| it.1.is_wire()) {
            let (own, wire) = times.delays(signal);
            wires[net.index()] = wire;
            let arcs =
                circuit.netlist[signal].gate().into_iter().flat_map(|gate| &gate.fanins).zip(own);
            let arcs = arcs.filter(|arc| !arc.0.is_constant()).map(|(fanin, delay)| {
                let read = circuit.nets[fanin.index()];
                let (stem, register) = graph.stem_of(read);
                Arc { from: stem.index(), delay: wires[read.index()] + delay - wire, register }
            });
            let arcs = Vec::from_iter(arcs);
            if let Some(element) = circuit.element(signal) {
                let tapped = element.taps.first().map(|tap| tap.0.instance);
                let instance = element.instances.first().copied().or(tapped).or(bench.source(net));
                node = instance.map_or(FIXED, |index| graph.places[index as usize]);
            }
            let vertex = &mut self.vertices[net.index()];
            vertex.start = (times.of_signal(signal.index()).0[times.last()] - wire).max(NEVER);
            // A whole FPGA design's period is that of the paths between its registers.
            vertex.counts =
                !(circuit.is_whole && circuit.family.is_some()) || bench.source(net).is_some();
            if circuit.netlist[signal].gate().is_some() {
                (vertex.node, vertex.arcs) = (node, arcs);
            }
        }
        wires
    }

    /// Gives each class the median times of its registers, and those to the registers that have none.
    fn find_classes(&mut self) {
        let mut members = vec![Vec::new(); self.graph.classes.len()];
        let registers = self.graph.registers.iter().map(|it| it.class);
        registers.clone().zip(&self.registers).for_each(|(class, own)| members[class].push(*own));
        let is_known = |time: &f32| time.abs() < -NEVER / 2.0;
        let median = |all: &[Clocking], time: fn(&Clocking) -> f32| {
            let mut times = Vec::from_iter(all.iter().map(time).filter(is_known));
            times.sort_by(f32::total_cmp);
            times.get(times.len() / 2).copied()
        };
        let class = |members: &Vec<Clocking>| {
            let median = |time| median(members, time).or_else(|| median(&self.registers, time));
            let [limit, aim] = [median(|it| it.capture.limit), median(|it| it.capture.aim)];
            Clocking {
                launch: median(|it| it.launch).unwrap_or(0.0),
                capture: Required { limit: limit.unwrap_or(-NEVER), aim: aim.unwrap_or(-NEVER) },
            }
        };
        self.classes = members.iter().map(class).collect();
        for (own, class) in self.registers.iter_mut().zip(registers) {
            own.launch = Some(own.launch).filter(is_known).unwrap_or(self.classes[class].launch);
            if !is_known(&own.capture.limit) {
                own.capture = self.classes[class].capture;
            }
        }
    }

    /// Adds the ends of the paths. Those at movable registers go with them, and those within a movable cell do not count.
    fn add_ends(&mut self, bench: &Bench, wires: &[f32]) {
        let (circuit, graph) = (bench.circuit, self.graph);
        let arrivals = self.arrivals(&vec![0; graph.nodes.len()], 0.0).0;
        let data_pin = |(at, own): (usize, &super::registers::Movable)| {
            Some((PinRef { instance: own.register.index, pin: own.register.kind.pins[DATA]? }, at))
        };
        let data_pins =
            FxHashMap::from_iter(graph.registers.iter().enumerate().filter_map(data_pin));
        let tapped = |it: &Element| data_pins.get(&it.taps.first()?.0).copied();
        let is_fixed = |net: Net| {
            let mut pins = bench.wiring.fanouts(net).iter();
            bench.wiring.is_exposed(net)
                || pins.any(|pin| {
                    graph.places[pin.instance as usize] == FIXED && !data_pins.contains_key(pin)
                })
        };
        let mut timed = FxHashSet::default();
        for (at, (output, own)) in
            circuit.netlist.outputs().iter().zip(&circuit.output_nets).enumerate()
        {
            let (net, [slack, margin]) = (circuit.nets[output.signal.index()], bench.times.end(at));
            let required = |net: Net| {
                let at = arrivals[net.index()];
                let by =
                    |spare: f32| if at > NEVER / 2.0 { (at + spare).min(-NEVER) } else { -NEVER };
                Required { limit: by(slack.max(0.0)), aim: by(margin) }
            };
            let element = circuit.element(output.signal).filter(|_| own.is_none());
            let on_net = own.iter().flat_map(|&net| bench.wiring.fanouts(net));
            let ended = on_net.filter_map(|pin| data_pins.get(pin).copied());
            for at in ended.chain(element.and_then(tapped)) {
                self.registers[at].capture = required(graph.registers[at].register.nets[DATA]);
            }
            if element.and_then(tapped).is_some() {
                // Neither its set-up nor the LUT of its logic cell is a load that stays.
                let before = circuit.netlist[output.signal].gate().map(|gate| gate.fanins[0]);
                let inner = before
                    .map(|it| circuit.nets[it.index()])
                    .filter(|it| it.0 >= bench.module.nets);
                inner
                    .into_iter()
                    .chain([net])
                    .for_each(|net| self.vertices[net.index()].arcs.clear());
            } else if own.map_or(self.vertices[net.index()].node == FIXED, is_fixed) {
                self.add_end(net, 0.0, required(net));
                timed.insert(net);
            }
        }
        self.find_classes();
        for own in graph.registers.iter().filter(|it| is_fixed(it.register.key())) {
            let net = own.register.key();
            if !timed.contains(&net) {
                self.add_end(net, wires[net.index()], self.classes[own.class].capture);
            }
        }
    }

    fn add_end(&mut self, net: Net, delay: f32, required: Required) {
        let arcs = vec![Arc { from: net.index(), delay, register: None }];
        self.vertices.push(Vertex {
            node: FIXED,
            arcs,
            start: NEVER,
            counts: true,
            required: Some(required),
        });
    }

    fn weight(&self, lags: &[i8], to: usize, arc: &Arc) -> i8 {
        weight(lags, self.vertices[arc.from].node, (self.vertices[to].node, arc.register))
    }

    /// The register on the arc to a vertex, whether that is there or yet to come.
    fn clocking(&self, to: usize, arc: &Arc) -> Option<Clocking> {
        let [before, after] = [arc.from, to].map(|at| self.graph.nodes[self.vertices[at].node]);
        let class = before.forward.or(after.backward).or(before.backward).or(after.forward);
        arc.register.map(|at| self.registers[at]).or(class.map(|class| self.classes[class]))
    }

    fn launch(&self, to: usize, arc: &Arc) -> f32 {
        self.clocking(to, arc).map_or(NEVER, |own| own.launch)
    }

    /// When a register on that arc needs its data. It need not be sooner than it was for a reserve.
    fn capture(&self, to: usize, arc: &Arc, target: Target) -> f32 {
        self.clocking(to, arc).map_or(-NEVER, |own| match arc.register {
            Some(_) => self.by(arc.from, own.capture, target),
            None => target.of(own.capture),
        })
    }

    fn by(&self, vertex: usize, required: Required, target: Target) -> f32 {
        let limit = (required.limit - target.reserve).max(self.first[vertex]);
        limit.min(required.aim - target.gain)
    }

    /// When each vertex switches under `lags`, and the vertices with their fanins first. Paths that do not count
    /// start sooner by the `gain`.
    fn arrivals(&self, lags: &[i8], gain: f32) -> (Vec<f32>, Vec<usize>) {
        let count = self.vertices.len();
        let (mut times, mut is_seen, mut order) =
            (vec![NEVER; count], vec![false; count], Vec::new());
        let mut stack = Vec::new();
        for root in 0..count {
            stack.extend((!std::mem::replace(&mut is_seen[root], true)).then_some(root));
            while let Some(&at) = stack.last() {
                let vertex = &self.vertices[at];
                let is_direct = |arc: &&Arc| self.weight(lags, at, arc) <= 0;
                if let Some(arc) =
                    vertex.arcs.iter().filter(is_direct).find(|arc| !is_seen[arc.from])
                {
                    is_seen[arc.from] = true;
                    stack.push(arc.from);
                    continue;
                }
                let through = |arc: &Arc| {
                    arc.delay + if is_direct(&arc) { times[arc.from] } else { self.launch(at, arc) }
                };
                let start = vertex.start - if vertex.counts { 0.0 } else { gain.max(0.0) };
                times[at] =
                    vertex.arcs.iter().map(through).reduce(f32::max).unwrap_or(start).max(NEVER);
                order.extend(stack.pop());
            }
        }
        (times, order)
    }

    /// The least lags that meet `target`, if any do. From those that are all the way forward, the registers after
    /// each late cell move back, until none is late.
    pub fn earliest(&self, target: Target) -> Option<Lags> {
        let nodes = &self.graph.nodes;
        let mut lags = Vec::from_iter(nodes.iter().map(|node| -i8::from(node.forward.is_some())));
        let mut stems = vec![Vec::new(); nodes.len()];
        self.graph.stems.iter().for_each(|stem| stems[stem.driver].push(stem));
        loop {
            let (times, order) = self.arrivals(&lags, target.gain);
            let (mut is_late, mut late) = (vec![false; times.len()], Vec::new());
            for &to in order.iter().rev() {
                let vertex = &self.vertices[to];
                if vertex
                    .required
                    .is_some_and(|it| times[to] > self.by(to, it, target) + self.tolerance)
                {
                    return None;
                }
                for arc in vertex.arcs.iter().filter(|arc| self.weight(&lags, to, arc) > 0) {
                    is_late[arc.from] |=
                        times[arc.from] > self.capture(to, arc, target) + self.tolerance;
                }
            }
            late.extend(
                (0..times.len()).filter(|&at| is_late[at]).map(|at| self.vertices[at].node),
            );
            if late.is_empty() {
                return Some(lags);
            }
            let before = lags.clone();
            while let Some(node) = late.pop() {
                if lags[node] > before[node] {
                    continue;
                } else if lags[node] == i8::from(nodes[node].backward.is_some()) {
                    return None;
                }
                lags[node] += 1;
                let loads = stems[node].iter().flat_map(|stem| &stem.loads);
                late.extend(
                    loads.filter(|&&load| weight(&lags, node, load) < 0).map(|load| load.0),
                );
            }
        }
    }

    /// For each node, whether one more rank of registers may pass it forward within `target`.
    pub fn may_advance(&self, lags: &[i8], target: Target) -> Vec<bool> {
        let (times, order) = self.arrivals(lags, target.gain);
        let (mut reach, mut may) = (vec![NEVER; times.len()], vec![true; lags.len()]);
        for to in order {
            let through = |arc: &Arc| match self.weight(lags, to, arc) {
                ..=0 => arc.delay + reach[arc.from],
                1 => arc.delay + times[arc.from],
                _ => arc.delay + self.launch(to, arc),
            };
            reach[to] = self.vertices[to].arcs.iter().map(through).fold(NEVER, f32::max);
            let is_in_time = |&(reader, at): &(usize, usize)| {
                reach[to] <= self.capture(reader, &self.vertices[reader].arcs[at], target)
            };
            may[self.vertices[to].node] &= self.fanouts[to].iter().all(is_in_time);
        }
        may
    }

    /// The same, backward.
    pub fn may_retreat(&self, lags: &[i8], target: Target) -> Vec<bool> {
        let order = self.arrivals(lags, target.gain).1;
        // When each vertex is required now, and once a rank of registers has passed it.
        let (mut now, mut later) = (vec![-NEVER; order.len()], vec![-NEVER; order.len()]);
        let mut may = vec![true; lags.len()];
        let arcs = |from: usize| {
            self.fanouts[from].iter().map(|&(to, at)| (to, &self.vertices[to].arcs[at]))
        };
        for &from in order.iter().rev() {
            let own = self.vertices[from].required.map_or(-NEVER, |it| self.by(from, it, target));
            let by = |(to, arc): (usize, &Arc)| match self.weight(lags, to, arc) {
                ..=0 => now[to] - arc.delay,
                _ => self.capture(to, arc, target),
            };
            now[from] = arcs(from).map(by).fold(own, f32::min);
        }
        for &from in order.iter().rev() {
            let by = |(to, arc): (usize, &Arc)| match self.weight(lags, to, arc) {
                ..=0 => later[to] - arc.delay,
                1 => now[to] - arc.delay,
                _ => self.capture(to, arc, target),
            };
            later[from] = arcs(from).map(by).fold(-NEVER, f32::min);
            let Vertex { node, arcs, .. } = &self.vertices[from];
            may[*node] &= arcs.iter().all(|arc| self.launch(from, arc) + arc.delay <= later[from]);
        }
        may
    }
}
