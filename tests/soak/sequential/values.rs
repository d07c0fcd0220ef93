//! The judges that simulate: the function is the same, and what was known stays known.

use super::flat::{Flat, Kind, Node, Register, Source};
use super::flops::Flop;
use super::gates::INPUTS;
use super::stimulus::{MOMENTS, Stimulus};
use crate::shrink::{Fault, require};

/// Up to this many sources, every combination is tried. Beyond it, as many random ones are.
const EXHAUSTIVE: usize = 13;

/// Far more clocks than these designs take to repeat a state.
const MOST_CLOCKS: usize = 256;

/// Sixty-four values, as where each may be 0 and where it may be 1. An x may be both.
#[derive(Clone, Copy, PartialEq)]
pub struct Values {
    low: u64,
    high: u64,
}

impl Values {
    const X: Self = Self { low: !0, high: !0 };

    pub fn of(bits: u64) -> Self {
        Self { low: !bits, high: bits }
    }

    fn constant(value: bool) -> Self {
        Self::of(if value { !0 } else { 0 })
    }

    pub fn inverted_if(self, inverts: bool) -> Self {
        if inverts { Self { low: self.high, high: self.low } } else { self }
    }

    /// Whether in some run one is 0 and the other 1.
    pub fn contradicts(self, other: Self) -> bool {
        self.low & other.low | self.high & other.high != !0
    }

    fn select(self, high: Self, low: Self) -> Self {
        let either = |low: u64, high: u64| self.low & low | self.high & high;
        Self { low: either(low.low, high.low), high: either(low.high, high.high) }
    }
}

/// The function `table` of `inputs`. It is x only if the inputs that are x could change it.
fn evaluate(table: u64, inputs: &[Values]) -> Values {
    let Some((last, rest)) = inputs.split_last() else { return Values::constant(table & 1 == 1) };
    let rows = 1 << rest.len();
    let [low, high] = [table, table >> rows].map(|half| half & ((1 << rows) - 1));
    match low == high {
        true => evaluate(low, rest),
        false => last.select(evaluate(high, rest), evaluate(low, rest)),
    }
}

/// The values of all sinks. `source` also gets the values of the nodes so far.
fn simulate(flat: &Flat, source: impl Fn(usize, &[Values]) -> Values) -> Vec<Values> {
    let (mut values, mut read) = (Vec::with_capacity(flat.nodes.len()), Vec::new());
    for node in &flat.nodes {
        values.push(match node {
            Node::Constant(value) => Values::constant(*value),
            Node::Source(index) => source(*index, &values),
            Node::Gate { table, inputs, .. } => {
                read.clear();
                read.extend(inputs.iter().map(|&input| values[input]));
                evaluate(*table, &read)
            }
        });
    }
    flat.sinks.iter().map(|sink| values[sink.node]).collect()
}

/// Every sink is the same function of the sources.
pub fn same_function(before: &Flat, after: &Flat) -> Result<(), Fault> {
    let (sources, mut rng) = (before.sources.len(), fastrand::Rng::with_seed(0));
    for word in 0..1_u64 << (sources.clamp(6, EXHAUSTIVE) - 6) {
        let draw = |source: usize| match INPUTS.get(source) {
            _ if sources > EXHAUSTIVE => Values::of(rng.u64(..)),
            Some(&table) => Values::of(table),
            None => Values::constant(word >> (source - 6) & 1 == 1),
        };
        let given = Vec::from_iter((0..sources).map(draw));
        let [old, new] = [before, after].map(|flat| simulate(flat, |source, _| given[source]));
        for ((sink, old), new) in before.sinks.iter().zip(old).zip(new) {
            require!(old == new, "function", "{} differs", sink.name);
        }
    }
    Ok(())
}

/// The values of all sinks, where `state` has one for each source but the tristates.
pub fn settle(flat: &Flat, state: &[Values]) -> Vec<Values> {
    simulate(flat, |index, nodes| {
        match (&flat.sources[index].kind, &flat.sources[index].paths[..]) {
            (Kind::Tristate, &[data, enable]) => {
                nodes[flat.sinks[enable].node].select(nodes[flat.sinks[data].node], Values::X)
            }
            _ => state[index],
        }
    })
}

/// The next value of `register`, with its `clock` at some level, where that clock `acts`.
pub fn next(
    register: &Register,
    held: Values,
    sinks: &[Values],
    [clock, acts]: [Values; 2],
) -> Values {
    let [data, enable, reset] = register.pins.map(|sink| sinks[sink]);
    let is_open = |open: Values, &gate: &usize| open.select(sinks[gate], Values::constant(false));
    let acts = register.gates.iter().fold(acts, is_open);
    evaluate(register.flop.next(), &[held, data, enable, reset, clock, acts])
}

/// Clocks the registers whose types `ticks` picks. Returns the values that the sinks had.
fn clock(flat: &Flat, state: &mut [Values], ticks: impl Fn(&Flop) -> bool) -> Vec<Values> {
    let sinks = settle(flat, state);
    for (source, held) in flat.sources.iter().zip(state) {
        if let (Kind::Register(register), Some(clock)) = (&source.kind, source.clock)
            && ticks(register.flop)
        {
            *held = next(register, *held, &sinks, [sinks[clock], Values::constant(true)]);
        }
    }
    sinks
}

pub fn power_up(flat: &Flat) -> Vec<Values> {
    let first = |source: &Source| match &source.kind {
        Kind::Register(register) => register.initial.map_or(Values::X, Values::constant),
        _ => Values::X,
    };
    flat.sources.iter().map(first).collect()
}

/// A source of the first design, the same in the second, and whether it is inverted there.
pub type Match = (usize, usize, bool);

pub fn matches(before: &Flat, after: &Flat) -> Vec<Match> {
    let find = |(new, source): (usize, &Source)| {
        let name = source.name.replace("_inv", "");
        let old = before.sources.iter().position(|source| source.name == name)?;
        Some((old, new, name != source.name))
    };
    after.sources.iter().enumerate().filter_map(find).collect()
}

/// An output or a register that is known in the first design and not in the second, and in which run.
fn lost<'a>(
    ([before, after], matches): ([&'a Flat; 2], &[Match]),
    sinks: &[Vec<Values>; 2],
    states: &[Vec<Values>; 2],
) -> Option<(&'a str, usize)> {
    let outputs = before.outputs.iter().zip(&after.outputs);
    let outputs =
        outputs.map(|(&old, &new)| (&before.sinks[old].name, sinks[0][old], sinks[1][new]));
    let registers = matches.iter().map(|&(old, new, is_inverted)| {
        (&before.sources[old].name, states[0][old], states[1][new].inverted_if(is_inverted))
    });
    outputs.chain(registers).find_map(|(name, old, new)| {
        let runs = new.low & !old.low | new.high & !old.high;
        (runs != 0).then_some((&**name, runs.trailing_zeros() as usize))
    })
}

/// With any one input held and the others x, each register and output that was known still is,
/// after any number of clocks. Each input has two of the 64 runs, one for each value.
pub fn no_new_x(before: &Flat, after: &Flat) -> Result<(), Fault> {
    let ports =
        (0..before.sources.len()).filter(|&at| matches!(before.sources[at].kind, Kind::Port));
    let (held, matches) = (Vec::from_iter(ports.take(32)), matches(before, after));
    let (mut states, mut seen) = ([before, after].map(power_up), Vec::new());
    for (&port, run) in held.iter().zip((0..).step_by(2)) {
        states[0][port] = Values { low: !(2 << run), high: !(1 << run) };
        states[1][matches.iter().find(|found| found.0 == port).unwrap().1] = states[0][port];
    }
    while !seen.contains(&states) && seen.len() < MOST_CLOCKS {
        seen.push(states.clone());
        let sinks =
            [clock(before, &mut states[0], |_| true), clock(after, &mut states[1], |_| true)];
        if let Some((name, run)) = lost(([before, after], &matches), &sinks, &states) {
            let input = held.get(run / 2).map(|&port| &before.sources[port].name);
            let detail =
                format!("{name} is x in clock {} with {input:?} held at {}", seen.len(), run % 2);
            return Err(Fault { kind: "x", detail });
        }
    }
    Ok(())
}

/// What is known at any moment of `stimulus` still is. This judges only designs whose registers
/// change on the edges of ports alone, since others have races that simulators settle differently.
pub fn no_new_x_under(stimulus: Stimulus, before: &Flat, after: &Flat) -> Result<(), Fault> {
    let node = |sink: usize| &before.nodes[before.sinks[sink].node];
    let is_synchronous = |source: &Source| match (&source.kind, source.clock) {
        (Kind::Register(Register { flop, pins: [.., reset], .. }), Some(clock)) => {
            !flop.is_latch
                && (!before.sinks[*reset].is_trigger || matches!(node(*reset), Node::Constant(_)))
                && matches!(node(clock), Node::Source(at) if before.sources[*at].is_clock_port())
        }
        _ => true,
    };
    if !before.sources.iter().all(is_synchronous) {
        return Ok(());
    }
    let (mut states, matches) = ([before, after].map(power_up), matches(before, after));
    for moment in 0..MOMENTS {
        let sinks = [(before, 0), (after, 1)].map(|(flat, side)| {
            clock(flat, &mut states[side], |flop| moment % 3 == 1 + usize::from(flop.is_falling()));
            for (source, value) in flat.sources.iter().zip(&mut states[side]) {
                if matches!(source.kind, Kind::Port) {
                    *value =
                        stimulus.value(&source.name, moment).map_or(Values::X, Values::constant);
                }
            }
            settle(flat, &states[side])
        });
        let lost = lost(([before, after], &matches), &sinks, &states).map(|(name, _)| name);
        require!(lost.is_none(), "stimulus", "{lost:?} is x at moment {moment}");
    }
    Ok(())
}
