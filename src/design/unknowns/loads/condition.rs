//! Takes from a state in which a register is loaded the few values that matter.

use super::encoder::Logic;
use crate::design::cells::behaviour::Formula;
use crate::design::unknowns::resets::Held;
use crate::truth::Truth;
use rustc_hash::{FxHashMap, FxHashSet};

/// One way in which a register is loaded.
#[derive(Default)]
pub(super) struct Condition {
    /// The values that keep an x from passing a gate, such as that of a multiplexer's select.
    pub masks: Vec<Held>,
    /// The values of registers and inputs that those follow from.
    pub sources: Vec<Held>,
}

/// What a load needs of a net.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    /// That it is not x.
    Known,
    /// The value that it has.
    Value,
}

impl Condition {
    /// Why `next` is known when the sources have the values of `state`. Also returns the number of
    /// gates that this took a look at.
    pub fn of(logic: &Logic, next: &Formula, state: impl Fn(u32) -> Option<bool>) -> (Self, usize) {
        let (gates, sources) = logic.cone(&next.inputs, |_| false);
        let known = sources.iter().filter_map(|&net| Some((net, state(net)?)));
        let mut values: FxHashMap<u32, bool> = known.collect();
        for gate in &gates {
            let inputs = gate.inputs.iter().map(|net| values.get(net).copied());
            values.extend(gate.function.decided_by(inputs).map(|value| (gate.output, value)));
        }
        let (mut condition, mut needs) = (Self::default(), FxHashMap::default());
        condition.justify(next, Need::Known, &values, &mut needs);
        for gate in gates.iter().rev() {
            if let Some(&need) = needs.get(&gate.output) {
                condition.justify(gate, need, &values, &mut needs);
            }
        }
        // The nets past the design's own say which clocks run, and that is no part of a state.
        let is_set = |net: &u32| (3..logic.machine.flat.len() as u32).contains(net);
        let needed =
            sources.into_iter().filter(|n| is_set(n) && needs.get(n) == Some(&Need::Value));
        condition.sources = needed.filter_map(|net| Some((net, *values.get(&net)?))).collect();
        // Both lists stay in the order of the logic, which is the same for every host.
        let mut seen = FxHashSet::default();
        condition.masks.retain(|&mask| seen.insert(mask));
        (condition, gates.len())
    }

    /// Notes in `needs` what the inputs of `gate` must be for its output to meet `need`.
    fn justify(
        &mut self,
        gate: &Formula,
        need: Need,
        values: &FxHashMap<u32, bool>,
        needs: &mut FxHashMap<u32, Need>,
    ) {
        let value = |pin: usize| values.get(&gate.inputs[pin]).copied();
        let pins = || 0..gate.inputs.len();
        let under = |held: &[(usize, bool)]| {
            held.iter().fold(gate.function, |rest, &(pin, value)| rest.cofactor(pin, value))
        };
        let suffices = |rest: Truth| {
            pins().all(|pin| !rest.depends_on(pin) || need == Need::Known && value(pin).is_some())
        };
        let mut held: Vec<(usize, bool)> = pins().filter_map(|at| Some((at, value(at)?))).collect();
        for at in (0..held.len()).rev() {
            let dropped = held.remove(at);
            if !suffices(under(&held)) {
                held.insert(at, dropped);
            }
        }
        let rest = under(&held);
        for pin in pins().filter(|&pin| rest.depends_on(pin)) {
            needs.entry(gate.inputs[pin]).or_insert(Need::Known);
        }
        for (pin, value) in held {
            needs.insert(gate.inputs[pin], Need::Value);
            self.masks.extend((need == Need::Known).then_some((gate.inputs[pin], value)));
        }
    }
}
