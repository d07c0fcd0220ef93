//! Shortens the paths that end at an enable or a reset, and those that start at a register with a high fanout.

use super::data::{saving, without};
use super::kinds::{DATA, ENABLE, RESET, STATE};
use super::register::Register;
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::{Direction, Net, PinRef};
use crate::revise::bench::Bench;
use crate::revise::logic::private::Private;
use crate::revise::names::COPIED;
use crate::revise::proposal::Proposal;
use crate::timing::model::{Load, Wiring};
use crate::timing::view::Goal;
use std::collections::BTreeMap;

/// The paths within this share of the period of the longest are worth shortening.
const NEAR: f32 = 0.08;

/// The least that a change must take off them, as a share of the period.
const LEAST_GAIN: f32 = 0.015;

/// The share of the area that a share of the period is worth. One change mends only some of the paths.
const RATE: f64 = 1.0;

/// The margin below which a path is urgent, if any is.
fn urgent(bench: &Bench) -> Option<f32> {
    let (times, miss) = (bench.times, bench.times.miss()?);
    let near = NEAR * times.periods[times.last()] - miss;
    match bench.terms.goal {
        Goal::Cost => None,
        Goal::Meet => Some(near.min(0.0)),
        Goal::Speed => Some(near),
    }
}

/// `proposal`, if it is worth its cost to make a path so much `sooner`.
fn if_worthwhile(bench: &Bench, proposal: Proposal, sooner: f32) -> Option<Proposal> {
    let share = sooner / bench.times.periods[bench.times.last()];
    let cost = bench.circuit.netlist.cost(&bench.circuit.library);
    let worth = proposal.gain + RATE * cost * f64::from(share);
    (share >= LEAST_GAIN && worth > 0.0).then_some(Proposal { worth, ..proposal })
}

/// For each late enable and reset of an FPGA, a proposal to move it into the logic of all its registers.
pub(in crate::revise) fn late_controls(bench: &Bench) -> Vec<Proposal> {
    let fabric = bench.circuit.family.and_then(|family| family.timing.as_ref());
    let Some((fabric, urgent)) = fabric.zip(urgent(bench)) else { return Vec::new() };
    let (registers, menu, mut oracle) = (bench.registers(), bench.menu(), bench.oracle());
    let mut groups: BTreeMap<(Net, usize), Vec<&Register>> = BTreeMap::new();
    for (register, role) in registers.iter().flat_map(|it| [(it, ENABLE), (it, RESET)]) {
        let net = register.nets[role];
        if net.is_wire() && bench.times.margin(net) < urgent && bench.is_untried(net) {
            groups.entry((net, role)).or_default().push(register);
        }
    }
    let propose = |((net, role), group): ((Net, usize), Vec<&Register>)| {
        let (before, setup) = (bench.times.margin(net), fabric.setup_of_control(group.len()));
        let mut after = before + setup - (fabric.level() - fabric.route) - fabric.setup;
        let (mut edit, mut gain, mut watched) = (Edit::new(), 0.0, Vec::new());
        for register in group {
            let (old, private) = (&register.kind, Private::new(bench, &[register.nets[DATA]]));
            let kind =
                menu.iter().find(|it| it.can_replace(old) && it.table == old.without(role))?;
            let pins = without(bench, &mut oracle, (register, &private), kind, role)
                .filter(|pins| register.stays_known(bench, (kind.table, pins), None))?;
            let data = register.nets[DATA];
            if pins[DATA].leaves().any(|leaf| leaf == data) {
                after = after.min(bench.times.margin(data) - fabric.level());
            }
            gain += saving(bench, (register, &private), (kind, &pins));
            pins[DATA].add_to(&mut edit, bench, register.index);
            watched.push(pins[DATA].output);
            edit.extend(register.rewire(bench, kind, pins.map(|it| it.output), register.clock));
        }
        if_worthwhile(bench, Proposal::new(net, gain, edit, watched), after - before)
    };
    groups.into_iter().take_while(|_| !(bench.terms.is_over)()).filter_map(propose).collect()
}

/// For each register with many fanouts of which few are urgent, a proposal for a copy that drives those.
pub(in crate::revise) fn copies(bench: &Bench) -> Vec<Proposal> {
    let (times, model) = (bench.times, &bench.times.models[bench.times.last()]);
    let model = model.as_ref().filter(|model| !matches!(model.wiring, Wiring::Bare));
    let Some((model, urgent)) = model.zip(urgent(bench)) else { return Vec::new() };
    let flushed = bench.flushed();
    let wire = |fanouts: usize| {
        let load = Load { fanouts: fanouts as f32, ..Load::default() };
        model.across(load, [0.0; 2], true).0[0]
    };
    let propose = |register: Register| {
        let (net, fanouts) = (register.key(), bench.wiring.fanouts(register.key()));
        // A LUT beside a carry must read the net that the carry does.
        let margin = |pin: &PinRef| {
            let element = bench
                .free_element(pin.instance)
                .filter(|it| it.rules.pinned == 0 && it.instances.len() == 1);
            let outputs = bench.module.instance(pin.instance).wires(Direction::Output);
            let margin = match bench.is_combinational(pin.instance) {
                true => {
                    outputs.map(|it| times.margin_through(net, it)).fold(f32::INFINITY, f32::min)
                }
                false => f32::INFINITY,
            };
            (margin, element.is_some())
        };
        let (moved, rest): (Vec<PinRef>, Vec<PinRef>) = fanouts
            .iter()
            .partition(|pin| matches!(margin(pin), (margin, true) if margin < urgent));
        let staying = rest.iter().map(|pin| margin(pin).0).fold(f32::INFINITY, f32::min);
        let sooner = (wire(fanouts.len()) - wire(moved.len())).min(staying - times.margin(net));
        let (mut nets, old) = (register.nets, bench.module.instance(register.index));
        nets[STATE] = bench.net();
        let mut instance = register.as_kind(bench, &register.kind, nets, register.clock);
        instance.name = COPIED.after(&old.name);
        let mut edit = vec![Change::Add { instance, heir_of: Some(register.index) }];
        edit.extend(moved.iter().map(|&pin| Change::Move(pin, nets[STATE])));
        // On an FPGA neither then shares the logic cell of the LUT before them.
        let cost = register.worth(bench) + f64::from(u8::from(bench.has_seat(nets[DATA])));
        let delay = if bench.has_seat(nets[DATA]) { 2.0 * wire(1) } else { 0.0 };
        let has_time = times.margin(nets[DATA]) - delay > times.margin(net) + sooner;
        let is_single = old.wires(Direction::Output).count() == 1 && !moved.is_empty();
        let proposal = Proposal::new(net, -cost, edit, vec![nets[DATA], nets[STATE]]);
        if_worthwhile(bench, proposal, sooner).filter(|_| has_time && is_single)
    };
    let is_free = |it: &Register| {
        times.margin(it.key()) < urgent
            && !it.is_at_port
            && flushed.contains(&it.index)
            && bench.is_untried(it.key())
            && bench.module.initial.iter().all(|first| first.0 != it.key())
    };
    bench.registers().into_iter().filter(is_free).filter_map(propose).collect()
}
