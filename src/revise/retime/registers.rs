//! The registers that may move, in classes that share a clock, an enable and a reset.

use crate::design::hierarchy::module::{Direction, Net};
use crate::revise::bench::Bench;
use crate::revise::registers::kinds::{DATA, ENABLE, FORCE, Kind, RESET, STATE};
use crate::revise::registers::register::Register;
use crate::truth::Truth;
use crate::truth::ternary::unknown;
use rustc_hash::{FxHashMap, FxHashSet};

/// The bits of a word that say what a register holds at power-up, and after its reset.
pub(super) const FIRST: u64 = 1;
pub(super) const CLEARED: u64 = 2;

pub(super) struct Movable {
    pub register: Register,
    pub class: usize,
    pub values: u64,
    /// Whether it may move back through the cell before it.
    pub may_go_back: bool,
}

impl Kind {
    /// Its table if its reset gave 0, and its values. There is none if it inverts, or can be both set and cleared.
    pub(super) fn cleared(&self) -> Option<(Truth, u64)> {
        let with = |value: bool| self.table.cofactor(STATE, value).cofactor(DATA, value);
        let (sets, clears) = (with(false) != Truth::ZERO, with(true) != Truth::ONE);
        let table = if sets { !self.table.flip(STATE).flip(DATA) } else { self.table };
        let values = u64::from(self.first == Some(true)) * FIRST + u64::from(sets) * CLEARED;
        (!(self.is_scan || sets && clears) && self.inverse.is_none()).then_some((table, values))
    }

    /// The bits of its values that mean anything.
    pub(super) fn known_values(&self) -> u64 {
        let has_reset = self.has(RESET) || self.has(FORCE);
        u64::from(self.first.is_some()) * FIRST + u64::from(has_reset) * CLEARED
    }
}

/// The registers of `bench` that may move, and for each class the position of its first.
pub(super) fn movable(bench: &Bench, menu: &[Kind]) -> (Vec<Movable>, Vec<usize>) {
    let (bound, flushed) = (near_held_cells(bench), bench.flushed());
    // A first value on a wire could not follow the register to another.
    let given = FxHashSet::from_iter(bench.module.initial.iter().map(|first| first.0));
    let inherited = menu.first().map_or(&[][..], |kind| &kind.inherits);
    let (mut all, mut firsts, mut classes) = (Vec::new(), Vec::new(), FxHashMap::default());
    for register in bench.registers() {
        let Register { index, kind, nets, clock, is_at_port } = &register;
        let is_free = !is_at_port
            && nets[DATA].is_wire()
            && !bound.contains(index)
            && !given.contains(&nets[STATE])
            && flushed.contains(index);
        let Some((table, values)) = kind.cleared().filter(|_| is_free) else { continue };
        let instance = bench.module.instance(*index);
        let parameters = Vec::from_iter(inherited.iter().map(|name| instance.parameter(name)));
        let controls = [*clock, nets[ENABLE], nets[RESET], nets[FORCE]];
        let key = (controls, kind.clock.1, kind.first.is_some(), table, parameters);
        let class = *classes.entry(key).or_insert_with(|| {
            firsts.push(all.len());
            firsts.len() - 1
        });
        let may_go_back = !is_known_by_luck(bench, &register);
        all.push(Movable { register, class, values, may_go_back });
    }
    (all, firsts)
}

/// The registers whose data paths start or end at a held cell. Those are the crossings between clocks, and the
/// paths that a constraint may relax.
fn near_held_cells(bench: &Bench) -> FxHashSet<u32> {
    let (module, mut found) = (bench.module, FxHashSet::default());
    let held = Vec::from_iter((0..module.instances.len() as u32).filter(|&it| bench.is_held(it)));
    for way in [Direction::Input, Direction::Output] {
        let (mut stack, mut seen) = (held.clone(), FxHashSet::default());
        while let Some(index) = stack.pop() {
            for net in module.instance(index).wires(way).filter(|&net| seen.insert(net)) {
                let next = match way {
                    Direction::Input => Vec::from_iter(bench.source(net)),
                    _ => bench.wiring.fanouts(net).iter().map(|pin| pin.instance).collect(),
                };
                for other in next {
                    if bench.is_combinational(other) {
                        stack.push(other);
                    } else if way == Direction::Input || reads_as_data(bench, other, net) {
                        found.insert(other);
                    }
                }
            }
        }
    }
    found
}

fn reads_as_data(bench: &Bench, index: u32, net: Net) -> bool {
    bench.register(index).is_some_and(|register| register.nets[DATA] == net)
}

/// Whether on some pattern `register` gets a known value although a control pin is x, because both choices agree.
/// Those of the registers before the logic need not. A first value can agree in more states than a sample holds, so
/// with one, any such x counts.
fn is_known_by_luck(bench: &Bench, register: &Register) -> bool {
    let Some(known) = bench.known() else { return false };
    let mut pins = register.nets.map(|net| known.of(bench.signal(net)));
    let next = known.eval(register.kind.table, &pins);
    let has_first = register.kind.first.is_some();
    [[Net::ZERO, Net::ONE], [Net::ONE, Net::ZERO]].into_iter().any(|values| {
        [pins[STATE], pins[DATA]] = values.map(|net| known.of(bench.signal(net)));
        let own = known.eval(register.kind.table, &pins);
        unknown(&own)
            .zip(unknown(&next))
            .any(|(own, next)| own & !next != 0 || has_first && own != 0)
    })
}
