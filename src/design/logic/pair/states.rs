//! Two designs whose flip-flops need not match: each is a state with a next value, whatever its pins.
//!
//! A clock gate that drives nothing but such flip-flops is no box here. They keep their values unless it passes
//! the clock.

use super::ends::{Labels, Result, line_up};
use super::side::Side;
use crate::design::cells::behaviour::{Behaviour, Clock, ClockGate, Trigger};
use crate::design::hierarchy::flat::Owner;
use crate::design::logic::check::Logic;
use crate::design::logic::extractor::Extractor;
use crate::library::CellId;
use crate::netlist::{Netlist, Signal};
use crate::truth::Truth;
use rustc_hash::{FxHashMap, FxHashSet};

/// One flip-flop, by positions among the inputs and the outputs of its netlist.
pub(crate) struct Register {
    /// What messages call it, its name if it has one, and the names of the wires on its output.
    pub label: String,
    pub name: Option<String>,
    pub wires: Vec<String>,
    pub input: usize,
    pub next: usize,
    /// The clock before any gates, and whether an asynchronous pin is active.
    pub clock: usize,
    pub force: usize,
    pub is_falling: bool,
    /// The net of its first asynchronous pin with the level that is active, and the value that this gives.
    pub forcing: Option<(Signal, bool)>,
    pub forced: Option<bool>,
    pub first: Option<bool>,
}

/// Both netlists have the inputs of both. Their first outputs are those that they have in common.
pub(crate) struct Machines {
    pub netlists: [Netlist; 2],
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub registers: [Vec<Register>; 2],
}

/// The flip-flops of one side, over flat nets, and its clock gates by their outputs.
struct Clocked {
    flip_flops: Vec<(Owner, Behaviour)>,
    /// For each, the inputs of its formulas that are asynchronous.
    forcing: Vec<Vec<usize>>,
    gates: FxHashMap<u32, ClockGate>,
}

impl Clocked {
    /// Takes them out of the boxes of `side`.
    fn take(side: &mut Side, extractor: &Extractor) -> Self {
        let (mut flip_flops, mut gates, mut gate_owners) =
            (Vec::new(), FxHashMap::default(), FxHashMap::default());
        let (driven, mut forcing) = (side.nets_of_logic(), Vec::new());
        for &owner in &side.boxes {
            let instance = side.flat.instance(owner);
            let Some(mut known) =
                extractor.catalog.known(instance).filter(|known| known.inner == 0)
            else {
                continue;
            };
            let pins = known
                .registers
                .iter()
                .take(1)
                .flat_map(|register| register.next.inputs.iter().enumerate());
            let resets = Vec::from_iter(
                pins.filter(|pin| known.triggers.contains(&(*pin.1, Trigger::Reset)))
                    .map(|pin| pin.0),
            );
            known
                .rename(|pin| side.flat.net(owner.scope as usize, instance.pins[pin as usize].net));
            if is_flip_flop(&known)
                && known
                    .registers
                    .iter()
                    .all(|it| it.next.output > 2 && !driven.contains(&it.next.output))
            {
                flip_flops.push((owner, known));
                forcing.push(resets);
            } else if let [gate] = &known.clock_gates[..] {
                gates.insert(gate.output, gate.clone());
                gate_owners.insert(gate.output, owner);
            }
        }
        let mut taken = FxHashSet::from_iter(flip_flops.iter().map(|found| found.0));
        taken.extend(gate_owners.values());
        let mut read = side.nets_read(|owner| !taken.contains(&owner));
        for (_, known) in &flip_flops {
            read.extend(known.registers.iter().flat_map(|register| &register.next.inputs));
            let Clock::Edge((net, is_falling)) = known.registers[0].clock else { continue };
            let before = std::iter::successors(gates.get(&net), |gate| gates.get(&gate.clock))
                .take(gates.len() + 1);
            read.extend(
                before.filter(|gate| gate.idles_high != is_falling).map(|gate| gate.output),
            );
        }
        read.extend(gates.values().flat_map(|gate| &gate.enables));
        let mut staying = Vec::from_iter(gates.keys().copied().filter(|net| read.contains(net)));
        while let Some(output) = staying.pop() {
            staying.extend(gates.remove(&output).map(|gate| gate.clock));
            gate_owners.get(&output).inspect(|owner| _ = taken.remove(owner));
        }
        side.boxes.retain(|owner| !taken.contains(owner));
        Self { flip_flops, forcing, gates }
    }
}

/// Whether `known` is one bit on an edge, with perhaps a second output for its complement.
fn is_flip_flop(known: &Behaviour) -> bool {
    let is_edge = |clock: Clock| matches!(clock, Clock::Edge(_));
    let resets = known.triggers.iter().filter(|trigger| trigger.1 == Trigger::Reset).count();
    known.is_register()
        && known.stores.is_empty()
        && match &known.registers[..] {
            [only] => is_edge(only.clock),
            [own, other] => {
                is_edge(own.clock)
                    && resets < 2
                    && own.next.inputs[1..] == other.next.inputs[1..]
                    && own.next.inputs[0] == own.next.output
                    && own.next.function == !other.next.function.flip(0)
            }
            _ => false,
        }
}

/// The output of `known` that its state is taken from: of two, the one that does not invert its first other pin.
fn main_output(known: &Behaviour) -> usize {
    let next = known.registers[0].next.function;
    usize::from(
        known.registers.len() == 2
            && next.cofactor(1, false) & !next.cofactor(1, true) != Truth::ZERO,
    )
}

impl Machines {
    /// Ports go by name unless `by_position`.
    pub fn new(designs: [(&Extractor, &Labels); 2], by_position: bool) -> Result<Self> {
        let mut sides = designs.map(|(extractor, _)| Side::new(extractor, false));
        let clocked = [0, 1].map(|at| Clocked::take(&mut sides[at], designs[at].0));
        let ends = line_up(&sides, designs.map(|design| design.1), by_position)?;
        let mut inputs = ends.input_labels();
        let labels =
            (0..2).flat_map(|at| clocked[at].flip_flops.iter().map(move |found| (at, found.0)));
        let labels = Vec::from_iter(labels.map(|(at, owner)| sides[at].label(owner)));
        let [first, second] = [0, 1].map(|at| -> Result<_> {
            let (mut logic, floating) = sides[at].logic(&[])?;
            // A flip-flop has the first claim to its net.
            let before =
                ends.sources(at).len() + if at == 0 { 0 } else { clocked[0].flip_flops.len() };
            let signals = Vec::from_iter(
                (0..ends.sources(at).len() + labels.len()).map(|_| logic.netlist.add_input()),
            );
            for ((_, known), &state) in clocked[at].flip_flops.iter().zip(&signals[before..]) {
                for (position, register) in known.registers.iter().enumerate() {
                    let is_main = position == main_output(known);
                    let signal = if is_main {
                        state
                    } else {
                        logic.netlist.add_lut(CellId(0), !Truth::var(0), &[state])
                    };
                    logic.give(register.next.output, signal)?;
                }
            }
            ends.sources(at)
                .into_iter()
                .zip(signals)
                .for_each(|(net, signal)| logic.offer(net, signal));
            logic.add_outputs(&ends.compared(at), floating)?;
            let registers =
                clocked[at].registers(&sides[at], (&mut logic, floating), 1 + before)?;
            Ok((logic.netlist, registers))
        });
        let ((a, ours), (b, theirs)) = (first?, second?);
        inputs.extend(labels);
        Ok(Self {
            netlists: [a, b],
            inputs,
            outputs: ends.output_labels(),
            registers: [ours, theirs],
        })
    }
}

impl Clocked {
    /// Adds the outputs of each flip-flop to `logic`. Their states are the inputs from `first` on.
    fn registers(
        &self,
        side: &Side,
        (logic, floating): (&mut Logic, Signal),
        first: usize,
    ) -> Result<Vec<Register>> {
        let owners = Vec::from_iter(self.flip_flops.iter().map(|found| found.0));
        let mut wires: FxHashMap<Owner, Vec<String>> = FxHashMap::default();
        side.driven_wires(&owners)
            .into_iter()
            .for_each(|(name, owner)| wires.entry(owner).or_default().push(name));
        let mut registers = Vec::new();
        for (at, (owner, known)) in self.flip_flops.iter().enumerate() {
            let main = main_output(known);
            let (formula, state) =
                (&known.registers[main].next, logic.netlist.inputs()[first + at]);
            let Clock::Edge((mut clock, is_falling)) = known.registers[main].clock else {
                continue;
            };
            let pins = formula
                .inputs
                .iter()
                .map(|&net| logic.build(net, floating))
                .collect::<Result<Vec<_>>>()?;
            let mut next = logic.netlist.add_lut(CellId(0), formula.function, &pins);
            let (mut is_forced, mut forcing, mut forced) = (Truth::ZERO, None, None);
            for &input in &self.forcing[at] {
                // The pin is active at the level at which the state no longer matters, nor any pin on the clock.
                let rest = |level: bool| formula.function.cofactor(input, level).support().count();
                let level = rest(true) < rest(false);
                is_forced = is_forced | (Truth::var(input) ^ Truth::constant(!level));
                if !pins[input].is_constant() {
                    forcing = forcing.or(Some((pins[input], level)));
                    forced = forced.or(Some(formula.function.cofactor(input, level) == Truth::ONE));
                }
            }
            let force = logic.netlist.add_lut(CellId(0), is_forced, &pins);
            for _ in 0..self.gates.len() {
                let Some(gate) = self.gates.get(&clock) else { break };
                let mut passes = force;
                for &enable in &gate.enables {
                    let enable = logic.build(enable, floating)?;
                    passes = logic.netlist.add_lut(
                        CellId(0),
                        Truth::var(0) | Truth::var(1),
                        &[passes, enable],
                    );
                }
                next = logic.netlist.add_lut(
                    CellId(0),
                    Truth::var(0).select(Truth::var(1), Truth::var(2)),
                    &[passes, next, state],
                );
                clock = gate.clock;
            }
            let (place, clock) = (logic.netlist.outputs().len(), logic.build(clock, floating)?);
            [next, clock, force].into_iter().for_each(|signal| logic.netlist.add_output(signal));
            let label = side.label(*owner);
            registers.push(Register {
                name: Some(label.clone()).filter(|_| !side.flat.instance(*owner).name.is_empty()),
                label,
                wires: wires
                    .remove(owner)
                    .filter(|_| known.registers.len() == 1)
                    .unwrap_or_default(),
                input: first + at,
                next: place,
                clock: place + 1,
                force: place + 2,
                is_falling,
                forcing,
                forced,
                first: side.first_values.get(owner).and_then(|values| *values.get(main)?),
            });
        }
        Ok(registers)
    }
}
