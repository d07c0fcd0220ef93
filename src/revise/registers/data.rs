//! Gives each register the flip-flop that suits the logic before it: one with a multiplexer inside, one
//! without an enable that only it uses, or just a smaller one.

use super::kinds::{DATA, ENABLE, Kind, RESET, STATE};
use super::register::{Pins, Register};
use crate::design::hierarchy::change::Edit;
use crate::design::hierarchy::module::Net;
use crate::optimize::graph::circuit_sat::Verdict;
use crate::revise::bench::Bench;
use crate::revise::logic::built::Built;
use crate::revise::logic::oracle::Oracle;
use crate::revise::logic::private::Private;
use crate::revise::proposal::Proposal;
use crate::truth::Truth;
use std::collections::BTreeSet;

/// The busiest nets before a register that are tried as the select of its multiplexer.
const SELECTS: usize = 4;

pub(in crate::revise) fn propose(bench: &Bench) -> Vec<Proposal> {
    let (menu, mut oracle) = (bench.menu(), bench.oracle());
    let registers = bench.registers().into_iter().take_while(|_| !(bench.terms.is_over)());
    let registers = registers.filter(|register| bench.is_untried(register.key()));
    registers.filter_map(|register| best(bench, &mut oracle, &register, &menu)).collect()
}

fn best(
    bench: &Bench,
    oracle: &mut Oracle,
    register: &Register,
    menu: &[Kind],
) -> Option<Proposal> {
    let (old, private) = (&register.kind, Private::new(bench, &register.inputs()));
    let kinds = || menu.iter().filter(|kind| kind.can_replace(old));
    let plain = |table: Truth| kinds().find(|kind| !kind.is_scan && kind.table == table);
    let mut choices: Vec<(&Kind, Pins)> =
        Vec::from_iter(plain(old.table).map(|kind| (kind, register.pins())));
    for role in [ENABLE, RESET].into_iter().filter(|&role| old.has(role)) {
        let kind = plain(old.without(role));
        choices.extend(kind.and_then(|kind| {
            Some((kind, without(bench, oracle, (register, &private), kind, role)?))
        }));
    }
    let scan = kinds().find(|kind| kind.is_scan && kind.without(ENABLE) == old.table);
    if let Some(kind) = scan.filter(|kind| private.cost() > kind.area - old.area) {
        let mut selects = Vec::from_iter(
            BTreeSet::from_iter(private.fanins()).into_iter().filter(|net| net.is_wire()),
        );
        selects.sort_by_key(|&net| std::cmp::Reverse(bench.fanout(net)));
        let pins = |select: Net| with_select(bench, oracle, (register, &private), kind, select);
        choices.extend(selects.into_iter().take(SELECTS).filter_map(pins).map(|pins| (kind, pins)));
    }
    let gain = |(kind, pins): &(&Kind, Pins)| saving(bench, (register, &private), (kind, pins));
    choices.retain(|choice| {
        gain(choice) > 1e-6 && register.stays_known(bench, (choice.0.table, &choice.1), None)
    });
    let best = choices.iter().max_by(|a, b| gain(a).total_cmp(&gain(b)))?;
    let (mut edit, nets) = (Edit::new(), best.1.each_ref().map(|built| built.output));
    best.1.iter().for_each(|built| built.add_to(&mut edit, bench, register.index));
    edit.extend(register.rewire(bench, best.0, nets, register.clock));
    Some(Proposal::new(register.key(), gain(best), edit, nets[..=RESET].to_vec()))
}

/// What it saves to make `register` a flip-flop of `kind` with these `pins`.
pub(super) fn saving(
    bench: &Bench,
    (register, private): (&Register, &Private),
    (kind, pins): (&Kind, &Pins),
) -> f64 {
    let (least, data) = (register.least_cost(bench), private.cost_under([register.nets[DATA]]));
    let used = [DATA, ENABLE, RESET].into_iter().filter(|&role| kind.has(role));
    let used = Vec::from_iter(used.map(|role| &pins[role]));
    let [before, after] =
        [(private.cost(), data), (private.cost_with(&used), private.cost_with(&used[..1]))]
            .map(|(all, data)| all + (least - data).max(0.0));
    before - after + register.kind.area - kind.area
}

/// The pins of a flip-flop of `kind`, whose data does the job of the old pin of `role` too.
pub(super) fn without(
    bench: &Bench,
    oracle: &mut Oracle,
    (register, private): (&Register, &Private),
    kind: &Kind,
    role: usize,
) -> Option<Pins> {
    let (mut pins, nets) = (register.pins(), register.nets);
    let next = register.next(bench, oracle, register.kind.table, &pins);
    let [low, high] = [Net::ZERO, Net::ONE].map(|value| {
        pins[DATA] = Built::wire(value);
        register.next(bench, oracle, kind.table, &pins)
    });
    let (care, target) = (oracle.differ([low, high], 1), oracle.differ([low, next], 1));
    let wrong = oracle.gate(Truth::var(0) & !Truth::var(1), &[target, care]);
    if oracle.decide(wrong) != Verdict::Same {
        return None;
    }
    let state = Some(nets[STATE]).filter(|_| role == ENABLE);
    let cut = BTreeSet::from_iter([nets[DATA], nets[role]].into_iter().chain(state));
    pins[DATA] = private.simplify(oracle, [target, care], &Vec::from_iter(cut))?;
    pins[role] = Built::wire(Net::ZERO);
    Some(pins)
}

/// The pins of a scan flip-flop of `kind` that `select` steers.
fn with_select(
    bench: &Bench,
    oracle: &mut Oracle,
    (register, private): (&Register, &Private),
    kind: &Kind,
    select: Net,
) -> Option<Pins> {
    let (mut pins, data) = (register.pins(), register.nets[DATA]);
    let [target, node] = [data, select].map(|net| oracle.node(bench.signal(net)));
    let inverts = kind.table.cofactor(ENABLE, !kind.passing_level(ENABLE)).swap(DATA, RESET)
        != kind.without(ENABLE);
    for (role, level) in [(DATA, kind.passing_level(ENABLE)), (RESET, !kind.passing_level(ENABLE))]
    {
        let (care, target) = (
            oracle.inverted_if(node, !level),
            oracle.inverted_if(target, role == RESET && inverts),
        );
        pins[role] = private.simplify(oracle, [target, care], &[data])?;
    }
    pins[ENABLE] = Built::wire(select);
    pins[DATA..=RESET].iter().all(|built| built.output.is_wire()).then_some(pins)
}
