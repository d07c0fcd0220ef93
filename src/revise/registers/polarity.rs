//! Saves the inverters around a register, by its second output or by having it hold its complement.

use super::kinds::{DATA, Kind, STATE, model};
use super::register::Register;
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::{Direction, Instance, Net};
use crate::design::logic::element::Element;
use crate::revise::bench::Bench;
use crate::revise::logic::built::Built;
use crate::revise::logic::function::Function;
use crate::revise::proposal::Proposal;
use std::collections::BTreeMap;

/// A cell that reads a register, and the one that would read the complement in its place.
struct Reader<'a> {
    element: &'a Element,
    built: Built,
    gain: f64,
}

impl Reader<'_> {
    fn replace(self, bench: &Bench, edit: &mut Edit, watched: &mut Vec<Net>) {
        let output = self.element.outputs[0];
        edit.extend(self.element.instances.iter().copied().map(Change::Remove));
        watched.push(if self.built.is_wire() { self.built.output } else { output });
        self.built.drive(output, edit, bench, self.element.instances[0]);
    }
}

/// One cell for `function`, or none. Two might be x where one was not.
fn one_cell(bench: &Bench, function: &Function) -> Option<Built> {
    Built::exactly(bench, function).filter(|built| built.cells() <= 1)
}

/// The cells that read `net` and could read its `complement`, and whether they are all its fanouts.
fn readers<'a>(bench: &Bench<'a>, net: Net, complement: Net) -> (Vec<Reader<'a>>, bool) {
    let (mut readers, mut is_all) = (BTreeMap::new(), !bench.wiring.is_exposed(net));
    for pin in bench.wiring.fanouts(net) {
        let element = bench.free_element(pin.instance).filter(|element| element.rules.pinned == 0);
        let reader = element.and_then(|element| {
            let built = one_cell(bench, &bench.function(element).rename(net, complement, true))?;
            let is_seen = built.is_wire() && bench.wiring.is_exposed(element.outputs[0]);
            let is_shared =
                is_seen && complement.0 < bench.module.nets && bench.wiring.is_exposed(complement);
            let least = f64::from(u8::from(bench.has_seat(element.outputs[0])));
            (!is_shared).then(|| Reader {
                element,
                gain: bench.cost(element) - built.cost.max(least),
                built,
            })
        });
        is_all &= reader.is_some();
        readers.extend(reader.map(|reader| (reader.element.outputs[0], reader)));
    }
    (readers.into_values().collect(), is_all)
}

/// For each flip-flop with two outputs, has the cells that are cheaper so read the other.
pub(in crate::revise) fn outputs(bench: &Bench) -> Vec<Proposal> {
    let propose = |register: Register| {
        let (instance, mut edit) = (bench.module.instance(register.index), Edit::new());
        let own = register.nets[STATE];
        let other = match register.kind.inverse.map(|pin| instance.pins[pin as usize].net) {
            Some(net) => Some(net).filter(|net| net.is_wire())?,
            None => {
                let part = bench
                    .technology()?
                    .parts
                    .get(&*instance.kind)
                    .filter(|_| bench.terms.replaces_cells)?;
                let whole = Kind::of(&model(&instance.kind, part), bench.circuit.catalog, 0.0)?;
                let mut outputs = whole
                    .inverse
                    .into_iter()
                    .chain(whole.pins[STATE])
                    .map(|pin| &whole.model.pins[pin as usize].name);
                let (pin, net) = (outputs.find(|name| instance.find(name).is_none())?, bench.net());
                let mut new = Instance { name: Box::default(), ..instance.clone() };
                new.connect(pin, Direction::Output, net);
                edit.push(Change::Replace(register.index, new));
                net
            }
        };
        let sides =
            [[own, other], [other, own]].into_iter().filter(|side| side[0].0 < bench.module.nets);
        let mut readers =
            Vec::from_iter(sides.flat_map(|[net, other]| readers(bench, net, other).0));
        readers.retain(|reader| reader.gain > 1e-6);
        readers.sort_by_key(|reader| reader.element.outputs[0]);
        readers.dedup_by_key(|reader| reader.element.outputs[0]);
        let (gain, mut watched) =
            (readers.iter().map(|reader| reader.gain).sum(), vec![own, other]);
        readers.into_iter().for_each(|reader| reader.replace(bench, &mut edit, &mut watched));
        (gain > 0.0).then(|| Proposal::new(own, gain, edit, watched))
    };
    let free = (0..bench.module.instances.len() as u32).filter(|&index| !bench.is_held(index));
    let registers = free.filter_map(|index| bench.register(index));
    registers.filter(|register| bench.is_untried(register.key())).filter_map(propose).collect()
}

/// A proposal for each register whose logic costs less if it holds its complement.
pub(in crate::revise) fn invert(bench: &Bench) -> Vec<Proposal> {
    let menu = bench.menu();
    // A first value on a wire could not follow the register to its new one.
    let has_first = |it: &Register| bench.module.initial.iter().any(|first| first.0 == it.key());
    let is_free = |it: &Register| {
        !it.is_at_port && it.kind.inverse.is_none() && !has_first(it) && bench.is_untried(it.key())
    };
    let registers = bench.registers().into_iter().filter(is_free);
    registers.filter_map(|register| inverted(bench, &register, &menu)).collect()
}

fn inverted(bench: &Bench, register: &Register, menu: &[Kind]) -> Option<Proposal> {
    let old = &register.kind;
    let kind = [old]
        .into_iter()
        .chain(menu)
        .find(|kind| kind.is_inverse_of(old) && kind.inverse.is_none())?;
    let ([state, data], new) = ([STATE, DATA].map(|role| register.nets[role]), bench.net());
    let inverter = Built::exactly(bench, &Function::literal(new, true))?;
    let (mut readers, is_all) = readers(bench, state, new);

    // The cell before the register may be one that reads it, too.
    let driver = bench.driver(data).filter(|element| element.rules.pinned == 0);
    let own = driver.filter(|_| bench.wiring.is_private(data));
    readers.retain(|reader| own.is_none_or(|own| own.outputs != reader.element.outputs));
    let plain = Built::exactly(bench, &Function::literal(data, true))?;
    let source = driver.and_then(|element| bench.function(element).as_inverter()).map(Built::wire);
    let swapped = own.and_then(|element| {
        let built =
            one_cell(bench, &bench.function(element).rename(state, new, true).inverted_if(true))?;
        Some((built, bench.cost(element)))
    });
    let reads_old = swapped.is_none() && own.is_some_and(|element| element.fanins.contains(&state));
    let (data, freed) = swapped.or(source.map(|wire| (wire, 0.0))).unwrap_or((plain, 0.0));

    let gains = |only_gains: bool| {
        readers.iter().map(|it| it.gain).filter(|&gain| gain > 0.0 || !only_gains).sum::<f64>()
    };
    let needs_inverter = !is_all || reads_old || gains(true) - inverter.cost > gains(false);
    let after = gains(needs_inverter) - if needs_inverter { inverter.cost } else { 0.0 };
    let gain = after + freed - data.cost + old.area - kind.area;
    if gain <= 1e-6 {
        return None;
    }
    let (mut edit, mut watched, mut nets) = (Edit::new(), vec![new, data.output], register.nets);
    (nets[STATE], nets[DATA]) = (new, data.output);
    data.add_to(&mut edit, bench, register.index);
    inverter.drive(state, &mut edit, bench, register.index);
    readers.retain(|reader| reader.gain > 0.0 || !needs_inverter);
    readers.into_iter().for_each(|reader| reader.replace(bench, &mut edit, &mut watched));
    let mut instance = register.as_kind(bench, kind, nets, register.clock);
    instance.name = bench.module.instance(register.index).name.clone();
    edit.push(Change::Replace(register.index, instance));
    Some(Proposal { inverted: Some([state, new]), ..Proposal::new(state, gain, edit, watched) })
}
