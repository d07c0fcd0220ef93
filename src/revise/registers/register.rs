//! The registers of a module that may change, and how far.

use super::kinds::{DATA, ENABLE, FORCE, Kind, RESET, ROLES, STATE, menu};
use crate::design::cells::behaviour::Behaviour;
use crate::design::hierarchy::change::Change;
use crate::design::hierarchy::module::{Direction, Instance, Net, Pin, PinRef};
use crate::design::hierarchy::wiring::Driver;
use crate::library::{Role, Technology};
use crate::optimize::graph::editable::Id;
use crate::revise::bench::Bench;
use crate::revise::logic::built::Built;
use crate::revise::logic::known::stays_known;
use crate::revise::logic::oracle::Oracle;
use crate::truth::Truth;

pub(in crate::revise) struct Register {
    pub index: u32,
    pub kind: Kind,
    /// The net for each job, which is 0 if no pin has that.
    pub nets: [Net; ROLES],
    pub clock: Net,
    /// Whether a port reads it or feeds it directly. It then keeps its place and its polarity.
    pub is_at_port: bool,
}

/// The logic on each pin of a flip-flop.
pub(in crate::revise) type Pins = [Built; ROLES];

impl<'a> Bench<'a> {
    pub(in crate::revise) fn technology(&self) -> Option<&'a Technology> {
        self.terms.extractor.choice.named.as_ref()
    }

    pub(in crate::revise) fn menu(&self) -> Vec<Kind> {
        menu(self.circuit, self.technology(), self.terms.forbids)
    }

    /// What the instance `index` is, if it is a flip-flop that alone drives its outputs.
    pub(in crate::revise) fn register(&self, index: u32) -> Option<Register> {
        let instance = self.module.instance(index);
        let area =
            self.technology().and_then(|it| it.parts.get(&*instance.kind)?.area).unwrap_or(0.0);
        let kind = Kind::of(
            Some(instance).filter(|_| self.element(index).is_none())?,
            self.circuit.catalog,
            area,
        )?;
        let net = |pin: u32| instance.pins[pin as usize].net;
        let (nets, clock) = (kind.pins.map(|pin| pin.map_or(Net::ZERO, net)), net(kind.clock.0));
        let is_driven = |net: Net| self.wiring.driver(net) != Driver::None;
        let is_sound = instance.wires(Direction::Output).all(|net| self.source(net) == Some(index))
            && nets[STATE].is_wire()
            && clock.is_wire()
            && nets.into_iter().all(is_driven);
        let is_at_port = self.wiring.driver(self.through_buffers(nets[DATA])) == Driver::Outside
            && nets[DATA].is_wire()
            || instance.wires(Direction::Output).any(|net| self.is_seen(net));
        is_sound.then_some(Register { index, kind, nets, clock, is_at_port })
    }

    fn behaviour(&self, index: u32) -> Behaviour {
        self.circuit.catalog.known(self.module.instance(index)).unwrap_or_default()
    }

    /// The input of the instance `index`, if it is a buffer.
    fn buffered(&self, index: u32) -> Option<Net> {
        self.element(index).and_then(|element| self.function(element).as_net())
    }

    /// The net from which `net` comes through buffers.
    fn through_buffers(&self, net: Net) -> Net {
        let before = |&net: &Net| self.source(net).and_then(|index| self.buffered(index));
        std::iter::successors(Some(net), before).last().unwrap_or(net)
    }

    /// Whether a port or a kept wire has `net`, but for buffers.
    fn is_seen(&self, net: Net) -> bool {
        let buffers =
            self.wiring.fanouts(net).iter().filter(|pin| self.buffered(pin.instance).is_some());
        let mut after =
            buffers.flat_map(|pin| self.module.instance(pin.instance).wires(Direction::Output));
        self.wiring.is_exposed(net) || after.any(|net| self.wiring.is_exposed(net))
    }

    /// Whether the instance `index` is a pad, or a cell that may be one.
    fn is_pad(&self, index: u32) -> bool {
        let instance = self.module.instance(index);
        let is_outside = |net: Net| {
            self.wiring.is_exposed(net) || !matches!(self.wiring.driver(net), Driver::Pin(_))
        };
        let is_unknown = matches!(
            self.circuit.catalog.role(instance),
            None | Some(Role::Other | Role::Tristate)
        );
        is_unknown
            && self.element(index).is_none()
            && !instance.submodule
            && !self.behaviour(index).has_state()
            && self.circuit.family.is_none_or(|family| family.stages(instance).is_none())
            && instance.pins.iter().any(|pin| pin.net.is_wire() && is_outside(pin.net))
    }

    /// Whether `register` takes its data straight from a port or from a held register, on every edge.
    fn is_first_stage(&self, register: &Register) -> bool {
        let data = self.through_buffers(register.nets[DATA]);
        let is_plain = !register.kind.has(ENABLE);
        is_plain && data.is_wire() && self.source(data).is_none_or(|index| self.is_held(index))
    }

    /// Whether `register` must stay as it is.
    fn stays(&self, register: &Register) -> bool {
        let instance = self.module.instance(register.index);
        let outputs = || instance.wires(Direction::Output);
        let mut fanouts = outputs().flat_map(|net| self.wiring.fanouts(net));
        let before = self.source(self.through_buffers(register.nets[DATA]));
        let is_marked = |net: Net| {
            self.module.synchronized.contains(&net)
                || self.module.kept.contains(&net)
                || self.module.initial.iter().any(|it| it.0 == net)
                    && !instance.kind.starts_with('$')
        };
        let is_trigger = |pin: &PinRef| {
            self.element(pin.instance).is_none()
                && self
                    .circuit
                    .catalog
                    .behaviour(self.module.instance(pin.instance))
                    .triggers
                    .iter()
                    .any(|it| it.0 == pin.pin)
        };
        self.is_held(register.index)
            || register.kind.is_scan
            || outputs().any(is_marked)
            || self.is_first_stage(register)
            || before.is_some_and(|index| {
                self.is_pad(index)
                    || self
                        .register(index)
                        .is_some_and(|it| self.is_first_stage(&it) && !register.kind.has(ENABLE))
            })
            || fanouts.any(|pin| {
                self.circuit.holds[pin.instance as usize].is_some()
                    || self.is_pad(pin.instance)
                    || is_trigger(pin)
            })
    }

    /// The registers that may change.
    pub(in crate::revise) fn registers(&self) -> Vec<Register> {
        let all = (0..self.module.instances.len() as u32).filter_map(|index| self.register(index));
        let mut free = Vec::from_iter(all.filter(|register| !self.stays(register)));
        free.sort_by_key(Register::key);
        free
    }
}

impl Register {
    pub fn key(&self) -> Net {
        self.nets[STATE]
    }

    /// The nets that it takes at its clock's edge.
    pub fn inputs(&self) -> Vec<Net> {
        [DATA, ENABLE, RESET]
            .into_iter()
            .map(|role| self.nets[role])
            .filter(|net| net.is_wire())
            .collect()
    }

    pub fn pins(&self) -> Pins {
        self.nets.map(Built::wire)
    }

    /// The node for the next value of a flip-flop with `table` and these `pins`, while nothing forces it.
    pub fn next(&self, bench: &Bench, oracle: &mut Oracle, table: Truth, pins: &Pins) -> Id {
        let nodes = pins.each_ref().map(|built| built.node(bench, oracle));
        oracle.gate(table.cofactor(FORCE, self.kind.passing_level(FORCE)), &nodes)
    }

    /// Whether such a flip-flop gets a known value wherever this one does. It keeps its state unless a `gate`
    /// with these rails passes its clock.
    pub fn stays_known(
        &self,
        bench: &Bench,
        (table, pins): (Truth, &Pins),
        gate: Option<&[u64]>,
    ) -> bool {
        let Some(known) = bench.known() else { return true };
        let rails = |pins: &Pins| pins.each_ref().map(|built| built.rails(bench, known));
        let (old, new) = (rails(&self.pins()), rails(pins));
        let old = known.eval(self.kind.table, &old.each_ref().map(Vec::as_slice));
        let inputs = Vec::from_iter(new.iter().map(Vec::as_slice).chain(gate));
        stays_known(
            &old,
            &known.eval(if gate.is_some() { self.gated(table) } else { table }, &inputs),
        )
    }

    /// `table` behind a clock gate, whose enable is a further input.
    pub fn gated(&self, table: Truth) -> Truth {
        let is_forced = Truth::var(FORCE) ^ Truth::constant(self.kind.passing_level(FORCE));
        let is_forced = if self.kind.has(FORCE) { is_forced } else { Truth::ZERO };
        (Truth::var(ROLES) | is_forced).select(table, Truth::var(STATE))
    }

    /// What the logic before it costs at least: on some FPGAs it has a LUT whether it needs one or not.
    pub fn least_cost(&self, bench: &Bench) -> f64 {
        f64::from(u8::from(
            bench.circuit.family.and_then(|it| it.data_pin(bench.module, self.index)).is_some(),
        ))
    }

    /// It as a flip-flop of `kind`, with these `nets` and this `clock`.
    pub fn as_kind(&self, bench: &Bench, kind: &Kind, nets: [Net; ROLES], clock: Net) -> Instance {
        let (old, mut new) = (bench.module.instance(self.index), kind.model.clone());
        let jobs = kind.pins.iter().zip(nets).filter_map(|(pin, net)| Some(((*pin)?, net)));
        let inverse =
            self.kind.inverse.map_or_else(|| bench.net(), |pin| old.pins[pin as usize].net);
        for (pin, net) in
            jobs.chain([(kind.clock.0, clock)]).chain(kind.inverse.map(|pin| (pin, inverse)))
        {
            new.pins[pin as usize].net = net;
        }
        let inherited =
            old.parameters.iter().filter(|it| kind.inherits.iter().any(|name| **name == *it.0));
        new.parameters.extend(inherited.cloned());
        new.pins.extend(self.supplies(bench).filter(|pin| kind.model.find(&pin.name).is_none()));
        Instance { name: Box::default(), ..new }
    }

    /// Its power pins.
    pub fn supplies<'a>(&self, bench: &'a Bench) -> impl Iterator<Item = Pin> + 'a {
        let old = bench.module.instance(self.index);
        let part = bench.technology().and_then(|technology| technology.parts.get(&*old.kind));
        old.pins
            .iter()
            .filter(move |pin| part.is_some_and(|part| part.pin(&pin.name, pin.bit).is_none()))
            .cloned()
    }

    /// The changes that make it a flip-flop of `kind` on these `nets`. If it is one already, only pins move.
    pub fn rewire(
        &self,
        bench: &Bench,
        kind: &Kind,
        nets: [Net; ROLES],
        clock: Net,
    ) -> Vec<Change> {
        let old = bench.module.instance(self.index);
        let new = self.as_kind(bench, kind, nets, clock);
        let same = |pin: &Pin| new.net(&pin.name);
        let nets: Option<Vec<Net>> = old.pins.iter().map(same).collect();
        match nets.filter(|nets| {
            old.kind == new.kind && old.parameters == new.parameters && nets.len() == new.pins.len()
        }) {
            Some(nets) => {
                let pins = bench
                    .module
                    .pins(self.index)
                    .zip(nets)
                    .filter(|((_, pin), net)| pin.net != *net);
                pins.map(|((at, _), net)| Change::Move(at, net)).collect()
            }
            None => vec![Change::Replace(self.index, new)],
        }
    }
}
