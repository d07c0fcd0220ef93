//! A module as nodes that registers can pass, and the nets between them.

use super::registers::{Movable, movable};
use crate::design::hierarchy::module::{Direction, Net};
use crate::revise::bench::Bench;
use crate::revise::registers::kinds::{DATA, Kind, STATE};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The node of the ports, and of all cells that no register may pass.
pub(super) const FIXED: usize = 0;

/// The lag of each node.
pub(super) type Lags = Vec<i8>;

/// One cell, or cells that must stay together, such as a carry chain.
#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    /// The class of the registers that may pass it forward, and backward.
    pub forward: Option<usize>,
    pub backward: Option<usize>,
}

/// A net that is no output of a movable register, or that another one reads.
pub(super) struct Stem {
    pub net: Net,
    pub driver: usize,
    /// The nodes that read it, each with the movable register between, if there is one.
    pub loads: Vec<(usize, Option<usize>)>,
}

pub(super) struct Graph {
    pub nodes: Vec<Node>,
    /// The node of each instance.
    pub places: Vec<usize>,
    pub stems: Vec<Stem>,
    pub registers: Vec<Movable>,
    /// The first register of each class, and the one that drives each of these nets.
    pub classes: Vec<usize>,
    pub outputs: FxHashMap<Net, usize>,
}

impl Graph {
    pub fn new(bench: &Bench, menu: &[Kind]) -> Self {
        let (registers, classes) = movable(bench, menu);
        let outputs = registers.iter().enumerate().map(|(at, it)| (it.register.nets[STATE], at));
        let (outputs, places) = (outputs.collect(), places(bench));
        let nodes = vec![Node::default(); places.iter().max().map_or(1, |last| last + 1)];
        let mut this = Self { nodes, places, stems: Vec::new(), registers, classes, outputs };
        this.find_stems(bench);
        this.find_classes(&[]);
        this
    }

    /// The node that drives `net`.
    pub fn driver(&self, bench: &Bench, net: Net) -> usize {
        bench.source(net).map_or(FIXED, |index| self.places[index as usize])
    }

    /// The stem of `net`, and the movable register between the two.
    pub fn stem_of(&self, net: Net) -> (Net, Option<usize>) {
        let register = self.outputs.get(&net).copied();
        (register.map_or(net, |at| self.registers[at].register.nets[DATA]), register)
    }

    fn find_stems(&mut self, bench: &Bench) {
        let data_pins = self.registers.iter().map(|it| &it.register);
        let data_pins = data_pins.map(|it| (it.index, it.kind.pins[DATA]));
        let data_pins = FxHashMap::from_iter(data_pins);
        let mut loads: BTreeMap<Net, Vec<_>> = BTreeMap::new();
        for net in (0..bench.module.nets).map(Net).filter(|net| net.is_wire()) {
            let ((stem, register), fanouts) = (self.stem_of(net), bench.wiring.fanouts(net));
            // The data pin of a movable register is no load: those after the register are.
            let pins = fanouts.iter().filter(|pin| {
                register.is_some() || data_pins.get(&pin.instance) != Some(&Some(pin.pin))
            });
            let is_seen = bench.wiring.is_exposed(net) || register.is_some() && fanouts.is_empty();
            let nodes = pins.map(|pin| self.places[pin.instance as usize]);
            for node in nodes.chain(is_seen.then_some(FIXED)) {
                loads.entry(stem).or_default().push((node, register));
            }
        }
        for (net, mut loads) in loads {
            let driver = self.driver(bench, net);
            loads.sort_unstable();
            loads.dedup();
            loads.retain(|&load| driver == FIXED || load != (driver, None));
            self.stems.extend((!loads.is_empty()).then_some(Stem { net, driver, loads }));
        }
    }

    /// Finds which registers may pass each node. None may pass those that are `barred`.
    pub fn find_classes(&mut self, barred: &[usize]) {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for stem in &self.stems {
            let mut registers = stem.loads.iter().filter_map(|load| load.1);
            // Two registers on one net could not both give way to the cell that drives it.
            let is_single = registers.next().is_none_or(|first| registers.all(|it| it == first));
            for &(load, register) in &stem.loads {
                let own = register.map(|at| &self.registers[at]);
                before
                    .push((load, own.map_or(Side::Node(stem.driver), |it| Side::Class(it.class))));
                let side = match own {
                    None => Side::Node(load),
                    Some(own) if own.may_go_back && is_single => Side::Class(own.class),
                    Some(_) => Side::Node(FIXED),
                };
                after.push((stem.driver, side));
            }
        }
        let [forward, backward] = [before, after].map(|it| common(self.nodes.len(), &it, barred));
        for ((node, forward), backward) in self.nodes.iter_mut().zip(forward).zip(backward) {
            *node = Node { forward, backward };
        }
    }
}

/// The registers on the way from `driver` to a `load` under these `lags`.
pub(super) fn weight(lags: &[i8], driver: usize, (load, register): (usize, Option<usize>)) -> i8 {
    i8::from(register.is_some()) + lags[load] - lags[driver]
}

/// What lies next to a node.
#[derive(Clone, Copy)]
enum Side {
    Class(usize),
    Node(usize),
}

/// For each of so many `nodes`, the class of all registers on one side of it, given these `sides`, unless there are
/// several or a path to that side has none.
fn common(nodes: usize, sides: &[(usize, Side)], barred: &[usize]) -> Vec<Option<usize>> {
    let (mut dependents, mut news) = (vec![Vec::new(); nodes], Vec::new());
    for &(node, side) in sides {
        match side {
            Side::Class(class) => news.push((node, Some(class))),
            Side::Node(other) => dependents[other].push(node),
        }
    }
    news.extend(barred.iter().chain(&[FIXED]).map(|&node| (node, None)));
    // The outer option is empty until something is known.
    let mut classes: Vec<Option<Option<usize>>> = vec![None; nodes];
    for _ in 0..2 {
        while let Some((node, class)) = news.pop() {
            let merged = class.filter(|_| classes[node].is_none_or(|known| known == class));
            if classes[node].replace(merged) != Some(merged) {
                news.extend(dependents[node].iter().map(|&other| (other, merged)));
            }
        }
        news.extend((0..nodes).filter(|&node| classes[node].is_none()).map(|node| (node, None)));
    }
    classes.into_iter().map(Option::flatten).collect()
}

/// The node of each instance. Nodes are numbered in the order of their nets.
fn places(bench: &Bench) -> Vec<usize> {
    let (module, count) = (bench.module, bench.module.instances.len());
    let mut sets = UnionFind::<u32>::new(count + 1);
    for index in 0..count as u32 {
        let is_known = || bench.circuit.catalog.known(module.instance(index)).is_some();
        let fixed = (!bench.may_go(index) || !is_known()).then_some(count as u32);
        fixed.into_iter().chain(partners(bench, index)).for_each(|it| _ = sets.union(index, it));
    }
    let mut numbers = FxHashMap::from_iter([(sets.find(count as u32), FIXED)]);
    for index in (0..module.nets).filter_map(|net| bench.source(Net(net))) {
        let next = numbers.len();
        numbers.entry(sets.find(index)).or_insert(next);
    }
    (0..count as u32).map(|index| *numbers.get(&sets.find(index)).unwrap_or(&FIXED)).collect()
}

/// Some of the instances that no register may part from the instance `index`.
fn partners(bench: &Bench, index: u32) -> Vec<u32> {
    let (module, instance) = (bench.module, bench.module.instance(index));
    let Some(family) = bench.circuit.family else { return Vec::new() };
    let is_carry = |&other: &u32| family.stages(module.instance(other)).is_some();
    if let Some(stages) = family.stages(instance) {
        let inputs = stages.inputs.iter().map(|&pin| instance.pins[pin as usize].net);
        return inputs.filter_map(|net| bench.source(net)).filter(is_carry).collect();
    }
    let Some(element) = bench.element(index) else { return Vec::new() };
    let mut partners = element.instances.clone();
    let readers = |net: Net| bench.wiring.fanouts(net).iter().map(|pin| pin.instance);
    if element.rules.private {
        let muxes = instance.wires(Direction::Output).flat_map(readers);
        partners.extend(muxes.filter(|&other| bench.element(other).is_some()));
    }
    if let [operands @ .., last] = &element.fanins[..element.rules.pinned.into()] {
        let wires = || operands.iter().copied().filter(|net| net.is_wire());
        let has_all = |&other: &u32| {
            wires().all(|net| module.instance(other).wires(Direction::Input).any(|it| it == net))
        };
        let beside = wires().take(1).flat_map(readers).filter(has_all);
        partners.extend(beside.chain(bench.source(*last)).filter(is_carry));
    }
    partners
}
