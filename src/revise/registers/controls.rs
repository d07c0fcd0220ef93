//! Moves a condition that several registers share out of their logic: to a clock gate, to their enable pins,
//! or to their synchronous resets.

use super::conditions::implicant;
use super::kinds::{DATA, ENABLE, FORCE, Gate, Kind, RESET, STATE};
use super::register::{Pins, Register};
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::Net;
use crate::optimize::graph::circuit_sat::Verdict;
use crate::optimize::graph::editable::Id;
use crate::revise::bench::Bench;
use crate::revise::logic::built::Built;
use crate::revise::logic::function::Function;
use crate::revise::logic::oracle::{Oracle, Values};
use crate::revise::logic::private::Private;
use crate::revise::proposal::Proposal;
use crate::truth::Truth;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// What a further set of controls costs on an FPGA, in LUTs: the flip-flops of a tile must share theirs.
const CONTROL_SET: f64 = 2.0;

/// A net that more registers read than this, such as a reset, is no sign that they share another condition.
const COMMON: usize = 256;

/// Where a condition goes.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    Gate,
    /// To the pin with this job.
    Pin(usize),
}

/// One register that could use a condition.
struct Member<'a> {
    at: usize,
    kind: &'a Kind,
    data: Built,
    gain: f64,
}

/// One condition on one clock, and the registers that could use it.
struct Group<'a> {
    way: Way,
    control: Built,
    price: f64,
    members: Vec<Member<'a>>,
}

struct Finder<'a> {
    bench: &'a Bench<'a>,
    oracle: Oracle,
    menu: &'a [Kind],
    registers: &'a [Register],
    nexts: Vec<Id>,
    /// The most that simpler logic before each register could save.
    savings: Vec<f64>,
    /// The controls of each register, and the registers of each control.
    controls: Vec<Vec<Net>>,
    users: FxHashMap<Net, Vec<usize>>,
    /// Whether each has a condition that leaves nothing more to gain.
    is_settled: Vec<bool>,
    seen: BTreeSet<(Id, Net)>,
    groups: Vec<Group<'a>>,
}

pub(in crate::revise) fn enables(bench: &Bench) -> Vec<Proposal> {
    propose(bench, |finder, at| {
        let (register, freedom) = (&finder.registers[at], bench.terms.registers);
        let ways = [
            (Way::Gate, freedom.gate),
            (Way::Pin(ENABLE), freedom.pins && !register.kind.has(ENABLE)),
        ];
        let holds = register.holds(bench, &mut finder.oracle, finder.nexts[at]);
        if let Some(holds) =
            implicant(bench, &mut finder.oracle, holds, &finder.controls[at], usize::MAX)
        {
            ways.into_iter()
                .filter(|way| way.1)
                .for_each(|way| finder.add_group(at, way.0, &holds));
        }
    })
}

pub(in crate::revise) fn resets(bench: &Bench) -> Vec<Proposal> {
    propose(bench, |finder, at| {
        let kind = &finder.registers[at].kind;
        for value in [false, true].into_iter().filter(|_| !kind.has(RESET) && !kind.has(FORCE)) {
            let has_value = finder.oracle.inverted_if(finder.nexts[at], !value);
            if let Some(clears) =
                implicant(bench, &mut finder.oracle, has_value, &finder.controls[at], 2)
            {
                finder.add_group(at, Way::Pin(RESET), &clears);
            }
        }
    })
}

/// The best groups for the conditions that `find` adds for one register after another.
fn propose(bench: &Bench, find: impl Fn(&mut Finder, usize)) -> Vec<Proposal> {
    let (menu, mut registers, mut oracle) = (bench.menu(), bench.registers(), bench.oracle());
    registers.retain(|register| bench.is_untried(register.key()));
    let nexts =
        registers.iter().map(|it| it.next(bench, &mut oracle, it.kind.table, &it.pins())).collect();
    let saving =
        |it: &Register| Private::new(bench, &[it.nets[DATA]]).cost() - it.least_cost(bench);
    let savings = registers.iter().map(|register| saving(register).max(0.0)).collect();
    let controls = Vec::from_iter(registers.iter().map(|register| register.controls(bench)));
    let mut users: FxHashMap<Net, Vec<usize>> = FxHashMap::default();
    for (at, nets) in controls.iter().enumerate() {
        nets.iter().for_each(|&net| users.entry(net).or_default().push(at));
    }
    let (is_settled, (seen, groups)) = (vec![false; registers.len()], Default::default());
    let mut finder = Finder {
        bench,
        oracle,
        menu: &menu,
        registers: &registers,
        nexts,
        savings,
        controls,
        users,
        is_settled,
        seen,
        groups,
    };
    for at in (0..registers.len()).take_while(|_| !(bench.terms.is_over)()) {
        if !finder.is_settled[at] {
            find(&mut finder, at);
        }
    }
    let groups = share_out(std::mem::take(&mut finder.groups), registers.len());
    groups.iter().filter_map(|group| finder.proposal(group)).collect()
}

impl<'a> Finder<'a> {
    fn gate(&self, register: &Register) -> Option<Gate<'a>> {
        Gate::cheapest(self.bench.technology(), register.kind.clock.1, self.bench.terms.forbids)
    }

    /// The flip-flops that `register` could be if its condition went that `way`, and passed the data at `level`.
    fn kinds(
        &self,
        register: &'a Register,
        way: Way,
        level: bool,
    ) -> impl Iterator<Item = &'a Kind> + use<'a> {
        let (old, may_change) = (&register.kind, self.bench.terms.registers.pins);
        let others = self.menu.iter().filter(move |kind| kind.can_replace(old) && !kind.is_scan);
        let others = others.filter(move |kind| match way {
            Way::Gate => may_change && old.has(ENABLE) && kind.table == old.without(ENABLE),
            Way::Pin(role) => {
                kind.has(role)
                    && kind.passing_level(role) == level
                    && kind.without(role) == old.table
            }
        });
        others.chain(Some(old).filter(|_| way == Way::Gate && level))
    }

    /// Adds the group for a `condition` of the register at `seed`, under which that takes no data.
    fn add_group(&mut self, seed: usize, way: Way, condition: &Function) {
        let (bench, registers) = (self.bench, self.registers);
        let register = &registers[seed];
        let levels = [true, false]
            .into_iter()
            .filter(|&level| self.kinds(register, way, level).next().is_some());
        let built = levels.filter_map(|level| {
            Some((level, Built::exactly(bench, &condition.inverted_if(level))?))
        });
        let Some((level, control)) = built.min_by(|a, b| a.1.cost.total_cmp(&b.1.cost)) else {
            return;
        };
        let own = match way {
            Way::Gate => self.gate(register).map(|gate| gate.area),
            Way::Pin(_) => Some(if bench.circuit.family.is_some() { CONTROL_SET } else { 0.0 }),
        };
        let node = control.node(bench, &mut self.oracle);
        let Some(own) = own
            .filter(|_| self.seen.insert((2 * node + u32::from(way == Way::Gate), register.clock)))
        else {
            return;
        };
        let is_telling = |net: &&Net| self.users[net].len() <= COMMON || condition.reads(**net);
        let users =
            self.controls[seed].iter().filter(is_telling).flat_map(|net| &self.users[net]).copied();
        let is_in_step = |&at: &usize| {
            (registers[at].clock, registers[at].kind.clock.1)
                == (register.clock, register.kind.clock.1)
        };
        let rails = bench.known().map(|known| control.rails(bench, known));
        let mut users = BTreeSet::from_iter(users.filter(is_in_step));
        let holds = self.oracle.inverted_if(node, level);
        users.retain(|&at| self.may_gain(at, way, level) && self.may_ignore_data(at, holds));
        let members = users
            .into_iter()
            .filter_map(|at| self.member(at, (way, level), (&control, rails.as_deref())));
        let members = members.collect();
        self.groups.push(Group { way, price: own + control.cost, control, members });
    }

    /// Whether the register at a position has logic to lose, or could become a smaller flip-flop. The bits of a
    /// memory have neither, and each would otherwise be asked about the conditions of all the others.
    fn may_gain(&self, at: usize, way: Way, level: bool) -> bool {
        let register = &self.registers[at];
        self.kinds(register, way, level).any(|it| self.savings[at] + register.kind.area > it.area)
    }

    /// Whether the register at a position only rises or only falls where `condition` is true, as far as the sample shows.
    /// Few do, and this adds no gate to the oracle.
    fn may_ignore_data(&mut self, at: usize, condition: Id) -> bool {
        let register = &self.registers[at];
        let state = self.oracle.node(self.bench.signal(register.nets[STATE]));
        let [own, old, new] = [condition, state, self.nexts[at]].map(|id| self.oracle.values(id));
        let is_seen =
            |from: &Values, to: &Values| (0..own.len()).any(|it| own[it] & !from[it] & to[it] != 0);
        register.kind.has(FORCE) || !is_seen(&old, &new) || !is_seen(&new, &old)
    }

    /// What the register at a position would be with this `control`, if it could use it and would gain.
    fn member(
        &mut self,
        at: usize,
        (way, level): (Way, bool),
        (control, rails): (&Built, Option<&[u64]>),
    ) -> Option<Member<'a>> {
        let (bench, registers, next) = (self.bench, self.registers, self.nexts[at]);
        let (register, mut pins) = (&registers[at], registers[at].pins());
        if let Way::Pin(role) = way {
            pins[role] = control.clone();
        }
        let enable = control.node(bench, &mut self.oracle);
        let (kind, care) = self.kinds(register, way, level).find_map(|kind| {
            let with = |value: Net| {
                pins[DATA] = Built::wire(value);
                let own = register.next(bench, &mut self.oracle, kind.table, &pins);
                let state = self.oracle.node(bench.signal(register.nets[STATE]));
                let choose = Truth::var(0).select(Truth::var(1), Truth::var(2));
                if way == Way::Gate { self.oracle.gate(choose, &[enable, own, state]) } else { own }
            };
            let [low, high] = [Net::ZERO, Net::ONE].map(with);
            let care = self.oracle.differ([low, high], 1);
            let is_free = self.oracle.inverted_if(care, true);
            let wrong = self.oracle.differ([low, next], is_free);
            if self.oracle.is_seen(wrong) || self.oracle.decide(wrong) != Verdict::Same {
                return None;
            }
            // A pin that the new flip-flop lacks must not matter where it takes its data.
            let data = self.oracle.node(bench.signal(register.nets[DATA]));
            let own = self
                .oracle
                .gate(Truth::var(0).select(Truth::var(1), Truth::var(2)), &[data, high, low]);
            let wrong = self.oracle.differ([own, next], 1);
            (self.oracle.decide(wrong) == Verdict::Same).then_some((kind, care))
        })?;
        if !self.oracle.is_seen(care) {
            self.oracle.refute(care);
        }
        let (old, private) = (register.nets[DATA], Private::new(bench, &[register.nets[DATA]]));
        let target = self.oracle.node(bench.signal(old));
        let data = private
            .simplify(&mut self.oracle, [target, care], &[old])
            .unwrap_or_else(|| Built::wire(old));
        let least = register.least_cost(bench);
        let gain = private.cost().max(least) - private.cost_with(&[&data]).max(least)
            + register.kind.area
            - kind.area;
        pins[DATA] = data;
        let is_known = gain > 0.0
            && register.stays_known(bench, (kind.table, &pins), rails.filter(|_| way == Way::Gate));
        let [_, data, ..]: Pins = pins;
        let node = data.node(bench, &mut self.oracle);
        let holds = register.holds(bench, &mut self.oracle, node);
        self.is_settled[at] |= is_known && way != Way::Pin(RESET) && !self.oracle.is_seen(holds);
        is_known.then_some(Member { at, kind, data, gain })
    }

    fn proposal(&self, group: &Group) -> Option<Proposal> {
        let (bench, first) = (self.bench, &self.registers[group.members.first()?.at]);
        let (mut edit, mut clock, control) = (Edit::new(), first.clock, group.control.output);
        group.control.add_to(&mut edit, bench, first.index);
        if group.way == Way::Gate {
            clock = bench.net();
            let mut instance = self.gate(first)?.write(first.clock, control, clock)?;
            instance.pins.extend(first.supplies(bench));
            instance.tree = group.members.len() as u32;
            edit.push(Change::Add { instance, heir_of: Some(first.index) });
        }
        let mut watched = vec![control];
        for Member { at, kind, data, .. } in &group.members {
            let (register, mut nets) = (&self.registers[*at], self.registers[*at].nets);
            nets[DATA] = data.output;
            if let Way::Pin(role) = group.way {
                nets[role] = control;
            }
            data.add_to(&mut edit, bench, register.index);
            edit.extend(register.rewire(bench, kind, nets, clock));
            watched.push(data.output);
        }
        let gain = group.members.iter().map(|member| member.gain).sum::<f64>() - group.price;
        let keys = group.members.iter().map(|member| self.registers[member.at].key()).collect();
        Some(Proposal { keys, ..Proposal::new(first.key(), gain, edit, watched) })
    }
}

/// Gives each of so many `registers` to the group in which it gains most, and drops the groups that do not pay.
fn share_out(mut groups: Vec<Group>, registers: usize) -> Vec<Group> {
    loop {
        groups.retain(|group| {
            group.members.iter().map(|member| member.gain).sum::<f64>() > group.price
        });
        // Of two groups that are as good for it, a register joins the larger.
        let mut best = vec![(0.0, 0, usize::MAX); registers];
        for (at, group) in groups.iter().enumerate() {
            for member in &group.members {
                let own = (member.gain, group.members.len(), at);
                best[member.at] = if own > best[member.at] { own } else { best[member.at] };
            }
        }
        let net = |(at, group): (usize, &Group)| {
            let own = group.members.iter().filter(|member| best[member.at].2 == at);
            (at, own.map(|member| member.gain).sum::<f64>() - group.price)
        };
        let mut losses =
            Vec::from_iter(groups.iter().enumerate().map(net).filter(|found| found.1 <= 0.0));
        if losses.is_empty() {
            groups
                .iter_mut()
                .enumerate()
                .for_each(|(at, group)| group.members.retain(|it| best[it.at].2 == at));
            return groups;
        }
        losses.sort_by(|a, b| a.1.total_cmp(&b.1));
        losses[..losses.len().div_ceil(2)].iter().for_each(|&(at, _)| groups[at].members.clear());
    }
}
