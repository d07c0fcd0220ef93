//! The changes that give a module its lags. Each old net keeps its value, so a cell that moves gets new ones.

use super::graph::Graph;
use super::values;
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::{Direction, Net, PinRef};
use crate::revise::bench::Bench;
use crate::revise::logic::built::Built;
use crate::revise::logic::function::Function;
use crate::revise::names::RETIMED;
use crate::revise::registers::kinds::{DATA, Kind, STATE};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

struct Writer<'a> {
    bench: &'a Bench<'a>,
    graph: &'a Graph,
    menu: &'a [Kind],
    lags: &'a [i8],
    /// For each output of a cell that moves, its net from now on.
    moved: FxHashMap<Net, Net>,
    edit: Edit,
}

/// # Errors
/// Some nodes that the registers cannot pass, for want of values or of flip-flops that have them.
pub(super) fn write(
    bench: &Bench,
    (graph, menu): (&Graph, &[Kind]),
    lags: &[i8],
) -> Result<Edit, Vec<usize>> {
    let mut writer =
        Writer { bench, graph, menu, lags, moved: FxHashMap::default(), edit: Edit::new() };
    let (onward, back) = (values::forward(bench, graph), values::backward(bench, graph, lags)?);
    writer.move_outputs();
    let mut wanted = writer.move_inputs(&back);
    wanted.extend(writer.after_cells(&onward));
    let failed = wanted.iter().filter(|own| writer.add(own).is_none());
    let failed = Vec::from_iter(failed.map(|own| own.node));
    writer.remove_registers();
    if failed.is_empty() { Ok(writer.edit) } else { Err(failed) }
}

/// A register to make, and a node that it has passed.
struct Wanted {
    class: usize,
    data: Net,
    output: Net,
    values: u64,
    node: usize,
}

impl Writer<'_> {
    fn lag(&self, index: u32) -> i8 {
        self.lags[self.graph.places[index as usize]]
    }

    /// The pins of the cells that move, which go one `way`, in the order of their nets.
    fn pins(&self, way: Direction) -> Vec<(Net, PinRef)> {
        let module = self.bench.module;
        let moving = (0..module.instances.len() as u32).filter(|&index| self.lag(index) != 0);
        let pins = moving.flat_map(|index| module.pins(index));
        let pins = pins.filter(|(_, pin)| pin.direction == way && pin.net.is_wire());
        let mut pins = Vec::from_iter(pins.map(|(at, pin)| (pin.net, at)));
        pins.sort_by_key(|pin| pin.0);
        pins
    }

    fn move_outputs(&mut self) {
        let registers = self.graph.registers.iter().map(|it| it.register.nets);
        let after = FxHashMap::from_iter(registers.map(|nets| (nets[DATA], nets[STATE])));
        for (net, pin) in self.pins(Direction::Output) {
            let old = after.get(&net).copied().filter(|_| self.lag(pin.instance) > 0);
            let new = old.unwrap_or_else(|| self.bench.net());
            self.moved.insert(net, new);
            self.edit.push(Change::Move(pin, new));
        }
    }

    /// Returns the registers for the inputs of the cells that move back, which have these `values`.
    fn move_inputs(&mut self, values: &FxHashMap<Net, u64>) -> Vec<Wanted> {
        let (graph, mut wanted) = (self.graph, BTreeMap::new());
        for (net, pin) in self.pins(Direction::Input) {
            let node = graph.places[pin.instance as usize];
            let new = match graph.nodes[node].backward.filter(|_| self.lags[node] > 0) {
                _ if self.lags[graph.driver(self.bench, net)] == self.lags[node] => {
                    self.moved[&net]
                }
                None => graph.stem_of(net).0,
                Some(class) => {
                    let own = wanted.entry((net, class)).or_insert_with(|| Wanted {
                        class,
                        data: net,
                        output: self.bench.net(),
                        values: values[&net],
                        node,
                    });
                    own.output
                }
            };
            self.edit.push(Change::Move(pin, new));
        }
        wanted.into_values().collect()
    }

    /// The registers for the outputs of the cells that move on, whose signals have these `values`.
    fn after_cells(&self, values: &[u64]) -> Vec<Wanted> {
        let graph = self.graph;
        let stems = graph.stems.iter().filter(|stem| self.lags[stem.driver] < 0);
        let stems =
            stems.filter(|stem| stem.loads.iter().any(|it| it.1.is_some() || self.lags[it.0] >= 0));
        let wanted = stems.filter_map(|stem| {
            let (class, values) =
                (graph.nodes[stem.driver].forward?, values[self.bench.signal(stem.net).index()]);
            Some(Wanted {
                class,
                data: self.moved[&stem.net],
                output: stem.net,
                values,
                node: stem.driver,
            })
        });
        wanted.collect()
    }

    /// Adds the cheapest flip-flop for `wanted`, between two inverters if none has its values.
    fn add(&mut self, wanted: &Wanted) -> Option<()> {
        let (bench, model) =
            (self.bench, &self.graph.registers[self.graph.classes[wanted.class]].register);
        let (table, known) = (model.kind.cleared()?.0, model.kind.known_values());
        let own = Some(&model.kind).filter(|kind| !(bench.terms.forbids)(&kind.model.kind));
        let find = |values: u64| {
            self.menu.iter().chain(own).find(|kind| {
                (kind.clock.1, kind.known_values()) == (model.kind.clock.1, known)
                    && kind.cleared() == Some((table, values & known))
            })
        };
        let (mut nets, mut kind) = (model.nets, find(wanted.values));
        (nets[STATE], nets[DATA]) = (wanted.output, wanted.data);
        if kind.is_none() {
            let inverter = |net: Net| {
                Built::exactly(bench, &Function::literal(net, true)).filter(|it| it.cells() == 1)
            };
            (kind, nets[STATE]) = (find(!wanted.values), bench.net());
            let (before, after) = (inverter(wanted.data)?, inverter(nets[STATE])?);
            nets[DATA] = before.output;
            before.add_to(&mut self.edit, bench, model.index);
            after.drive(wanted.output, &mut self.edit, bench, model.index);
        }
        let mut instance = model.as_kind(bench, kind?, nets, model.clock);
        instance.name = RETIMED.after(&bench.module.instance(model.index).name);
        self.edit.push(Change::Add { instance, heir_of: Some(model.index) });
        Some(())
    }

    /// Removes those that the cell before them has taken, or all the cells after them.
    fn remove_registers(&mut self) {
        let (bench, graph) = (self.bench, self.graph);
        let is_taken = |net: Net| {
            let fanouts = bench.wiring.fanouts(net);
            !fanouts.is_empty() && fanouts.iter().all(|pin| self.lag(pin.instance) < 0)
        };
        let registers = graph.registers.iter().map(|it| &it.register);
        let gone = registers
            .filter(|it| self.lags[graph.driver(bench, it.nets[DATA])] > 0 || is_taken(it.key()));
        let gone = Vec::from_iter(gone.map(|register| Change::Remove(register.index)));
        self.edit.extend(gone);
    }
}
