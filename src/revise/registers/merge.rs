//! Removes the registers that are constant, equal to another, or unread.

use super::classes::{self, Equal};
use super::kinds::STATE;
use super::machine::Machine;
use super::register::Register;
use crate::design::hierarchy::change::{Change, Edit};
use crate::design::hierarchy::module::{Direction, Net};
use crate::revise::bench::Bench;
use crate::revise::logic::built::Built;
use crate::revise::logic::function::Function;
use crate::revise::logic::known::stays_known;
use crate::revise::proposal::Proposal;
use rustc_hash::FxHashSet;

/// How often the classes are sought, each time without those that have turned out to stay.
const SEARCHES: usize = 4;

impl Register {
    /// What it is worth to be rid of it. On an FPGA that may be nothing but a flip-flop.
    pub(in crate::revise) fn worth(&self, bench: &Bench) -> f64 {
        self.kind.area.max(self.least_cost(bench))
    }

    /// Whether its state and its next value are known wherever those of the `other` are.
    fn is_known_with(&self, bench: &Bench, other: &Self) -> bool {
        bench.known().is_none_or(|known| {
            let [own, others] = [self, other].map(|it| {
                let pins = it.nets.map(|net| known.of(bench.signal(net)));
                [pins[STATE].to_vec(), known.eval(it.kind.table, &pins)]
            });
            others.iter().zip(&own).all(|(old, new)| stays_known(old, new))
        })
    }

    /// The changes that put `value` on its outputs in its place, and what the cells for that cost.
    fn replaced_by(&self, bench: &Bench, value: &Function) -> Option<(Edit, f64)> {
        let (mut edit, mut cost, instance) =
            (vec![Change::Remove(self.index)], 0.0, bench.module.instance(self.index));
        for net in instance.wires(Direction::Output) {
            let built = Built::exactly(bench, &value.inverted_if(net != self.nets[STATE]))?;
            cost += built.cost;
            built.drive(net, &mut edit, bench, self.index);
        }
        Some((edit, cost))
    }
}

/// A proposal for each register that is constant, or equal to another or to its complement.
pub(in crate::revise) fn equal(bench: &Bench) -> Vec<Proposal> {
    let Machine { all, whole, mut states } = bench.machine();
    let free = FxHashSet::from_iter(bench.registers().iter().map(|register| register.index));
    for (state, register) in states.iter_mut().zip(&all) {
        state.stays = register.is_at_port || !free.contains(&register.index);
    }
    let known = classes::known(&whole.netlist, &states);
    let propose = |at: usize, (leader, is_inverted): Equal| {
        let register = Some(&all[at]).filter(|register| free.contains(&register.index))?;
        let source = leader.map_or(Net::ZERO, |leader| all[leader].nets[STATE]);
        let is_sound = |leader: usize| {
            free.contains(&all[leader].index)
                && !all[leader].is_at_port
                && known[at].iter().zip(&known[leader]).all(|(own, other)| own & !other == 0)
                && all[leader].is_known_with(bench, register)
        };
        if register.is_at_port || !leader.is_none_or(is_sound) || !bench.is_untried(register.key())
        {
            return None;
        }
        let (edit, cost) = register.replaced_by(bench, &Function::literal(source, is_inverted))?;
        let gain = (register.worth(bench) - cost).max(0.0);
        Some(Proposal::new(register.key(), gain, edit, vec![source]))
    };
    // What a register with no first value is taken to equal holds only if it goes, and others may rest on that.
    for _ in 0..SEARCHES {
        let found = classes::find(&whole.netlist, &states, bench.terms.is_over);
        let (mut proposals, mut is_sound) = (Vec::new(), true);
        for (at, equal) in found.into_iter().enumerate().filter_map(|(at, it)| Some((at, it?))) {
            match propose(at, equal) {
                Some(proposal) => proposals.push(proposal),
                None if states[at].first.is_none() => (states[at].stays, is_sound) = (true, false),
                None => {}
            }
        }
        if is_sound {
            return proposals;
        }
    }
    Vec::new()
}

/// One proposal for all registers whose values reach no port and no cell that stays, with their logic.
pub(in crate::revise) fn unread(bench: &Bench) -> Vec<Proposal> {
    let (module, registers) = (bench.module, bench.registers());
    let mut may_go =
        Vec::from_iter((0..module.instances.len() as u32).map(|index| bench.may_go(index)));
    registers.iter().for_each(|register| may_go[register.index as usize] = !register.is_at_port);
    let mut is_read = Vec::from_iter(may_go.iter().map(|may_go| !may_go));
    let exposed = (0..module.nets).map(Net).filter(|&net| bench.wiring.is_exposed(net));
    let staying = module.instances.iter().zip(&is_read).filter(|found| *found.1);
    let mut stack = Vec::from_iter(
        exposed.chain(staying.flat_map(|found| found.0.pins.iter().map(|pin| pin.net))),
    );
    while let Some(net) = stack.pop() {
        if let Some(index) = bench
            .source(net)
            .filter(|&index| !std::mem::replace(&mut is_read[index as usize], true))
        {
            stack.extend(module.instance(index).wires(Direction::Input));
        }
    }
    let mut gone = registers.iter().filter(|register| !is_read[register.index as usize]).peekable();
    let Some(key) = gone.peek().map(|register| register.key()).filter(|&key| bench.is_untried(key))
    else {
        return Vec::new();
    };
    let edit =
        (0..).zip(&is_read).filter(|found| !found.1).map(|found| Change::Remove(found.0)).collect();
    vec![Proposal::new(key, gone.map(|register| register.worth(bench)).sum(), edit, Vec::new())]
}
