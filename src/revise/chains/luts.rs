//! Some bits of a chain as LUTs: a ripple, or one of several trees, mapped with the LUTs around them.
//!
//! Every tree is monotone in its carries, as the chain is, so it leaves no value x that the chain made known.

use super::window::{Bit, Lut, Window};
use crate::design::hierarchy::module::Net;
use crate::netlist::{Node, Signal};
use crate::optimize::map::convert::{Aim, convert};
use crate::optimize::map::depth::{Limits, NO_LIMIT};
use crate::revise::bench::Bench;
use crate::revise::logic::function::Function;
use crate::revise::logic::whole::Whole;
use crate::revise::times::UNTIMED;
use crate::truth::Truth;
use std::array::from_fn;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// How the carries are worked out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    Ripple,
    /// The carry skips groups of so many bits, for so many levels of groups. Within a group it ripples.
    Skip(usize, usize),
    /// Each carry has a balanced tree, as in Sklansky's adder.
    Trees,
}

/// From the smallest to the fastest.
pub(super) const SHAPES: [Shape; 8] = [
    Shape::Ripple,
    Shape::Skip(2, 1),
    Shape::Skip(4, 1),
    Shape::Skip(3, 2),
    Shape::Skip(4, usize::MAX),
    Shape::Skip(3, usize::MAX),
    Shape::Skip(2, usize::MAX),
    Shape::Trees,
];

/// The times that a mapping is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Haste {
    /// Each net may use this share of its slack.
    Easy(f32),
    /// Each is to have this margin, and the operands of a new carry come as early as they can.
    Urgent(f32),
}

/// Where some bits make a carry, and where they make one or pass it on.
type Span = [Net; 2];

struct Builder<'a> {
    window: &'a mut Window,
    bench: &'a Bench<'a>,
}

impl Builder<'_> {
    fn gate(&mut self, table: Truth, nets: &[Net]) -> Net {
        self.window.add(self.bench, Function::new(table, nets))
    }

    fn carry(&mut self, [makes, passes]: Span, input: Net) -> Net {
        let passed = self.gate(Truth::var(0) & Truth::var(1), &[passes, input]);
        self.gate(Truth::var(0) | Truth::var(1), &[makes, passed])
    }

    fn join(&mut self, low: Span, high: Span) -> Span {
        [self.carry(high, low[0]), self.gate(Truth::var(0) & Truth::var(1), &[low[1], high[1]])]
    }

    /// For each of `spans`, it and all before it.
    fn prefixes(&mut self, spans: &[Span]) -> Vec<Span> {
        if spans.len() < 2 {
            return spans.to_vec();
        }
        let (low, high) = spans.split_at(spans.len().next_power_of_two() / 2);
        let (mut all, high) = (self.prefixes(low), self.prefixes(high));
        let below = all[all.len() - 1];
        high.into_iter().for_each(|span| all.push(self.join(below, span)));
        all
    }

    /// The carry out of each of `spans`.
    fn carries(&mut self, spans: &[Span], mut input: Net, shape: Shape) -> Vec<Net> {
        let mut carries = Vec::new();
        match shape {
            Shape::Trees => {
                let spans = [&[[input, Net::ZERO]], spans].concat();
                carries.extend(self.prefixes(&spans).into_iter().skip(1).map(|span| span[0]));
            }
            Shape::Skip(size, levels) if levels > 0 && spans.len() > size => {
                let whole = |group: &[Span]| self.prefixes(group)[group.len() - 1];
                let groups = Vec::from_iter(spans.chunks(size).map(whole));
                let outputs = self.carries(&groups, input, Shape::Skip(size, levels - 1));
                for (group, output) in spans.chunks(size).zip(outputs) {
                    carries.extend(self.carries(&group[..group.len() - 1], input, Shape::Ripple));
                    carries.push(output);
                    input = output;
                }
            }
            _ => {
                for &span in spans {
                    input = self.carry(span, input);
                    carries.push(input);
                }
            }
        }
        carries
    }
}

impl Window {
    /// The same with the first or the last `bits` as gates of that `shape`, which are yet to be mapped.
    pub fn dissolved(&self, bench: &Bench, bits: Range<usize>, shape: Shape) -> Option<Self> {
        let (mut window, mut input) = (self.clone(), self.carry_into(bits.start));
        let gone = Vec::from_iter(window.bits.drain(bits.clone()));
        let mut builder = Builder { window: &mut window, bench };
        let mut spans = Vec::new();
        for Bit { propagate, generate, .. } in &gone {
            let tables = [!Truth::var(0) & Truth::var(1), Truth::var(0) | Truth::var(1)];
            let [makes, passes] = tables.map(|table| Function::of(table, &[propagate, generate]));
            spans.push([makes?, passes?].map(|function| builder.window.add(bench, function)));
        }
        let carries = builder.carries(&spans, input, shape);
        for (bit, carry) in gone.iter().zip(carries) {
            if let Some(sum) = bit.sum {
                let propagate = window.add(bench, bit.propagate.clone());
                window.luts.insert(
                    sum,
                    Function::new(Truth::var(0) ^ Truth::var(1), &[propagate, input]).into(),
                );
            }
            window.luts.insert(bit.carry, Function::literal(carry, false).into());
            input = bit.carry;
        }
        if bits.start == 0 {
            window.input = input;
        }
        window.prune();
        Some(window)
    }

    /// The same with its LUTs mapped afresh, but for the `seated` ones. `first` is the window as the module
    /// has it.
    pub fn mapped(
        &self,
        bench: &Bench,
        first: &Self,
        seated: &BTreeSet<Net>,
        haste: Haste,
    ) -> Option<Self> {
        let (free, staying): (BTreeMap<Net, Lut>, BTreeMap<Net, Lut>) =
            self.luts.clone().into_iter().partition(|(net, _)| !seated.contains(net));
        let functions = Vec::from_iter(free.iter().map(|(&net, lut)| (net, lut.function.clone())));
        let mut whole = Some(Whole::new([], &functions)).filter(|whole| !whole.has_loop)?;
        let mut window = Self { luts: staying, ..self.clone() };
        let is_input = |net: Net| !window.bits.is_empty() && net == window.input;
        let outputs = Vec::from_iter(
            free.keys().copied().filter(|&net| window.is_read(net) || is_input(net)),
        );
        for &net in &outputs {
            let signal = whole.signal(net)?;
            whole.netlist.add_output(signal);
        }
        let near =
            |net: Net| first.bits.iter().find(|bit| bit.carry == net).map_or(net, |bit| bit.near);
        let end = |&net: &Net| {
            let (times, near) = (bench.times, near(net));
            let (leeway, untimed) = match haste {
                Haste::Easy(share) => (bench.leeway(near, share), NO_LIMIT[0]),
                Haste::Urgent(aim) => {
                    let mut leeway = times.slack(near);
                    leeway[times.last()] = leeway[times.last()].min(times.margin(near) - aim);
                    (leeway, 0.0)
                }
            };
            let arrival = times.arrival(near);
            let required = from_fn(|at| match arrival[at] > UNTIMED[at] {
                true => arrival[at] + leeway[at],
                false => untimed,
            });
            (required, bench.has_seat(net))
        };
        let (costs, models) = (bench.costs(), bench.times.models.each_ref().map(Option::as_ref));
        let limits = costs.is_lut().then(|| Limits {
            starts: whole.inputs.iter().map(|&net| bench.times.arrival(near(net))).collect(),
            ends: outputs.iter().map(end).collect(),
            ..Limits::new(models, costs)
        });
        let aim = limits.as_ref().map_or(Aim::Plain, Aim::InTime);
        let netlist = convert(&whole.netlist, costs, |_, _| true, aim).ok()?.derived.netlist;

        let mut nets: Vec<Option<Net>> = vec![None; netlist.nodes().len()];
        let given = netlist
            .inputs()
            .iter()
            .zip(&whole.inputs)
            .chain([(&Signal::ZERO, &Net::ZERO), (&Signal::ONE, &Net::ONE)]);
        given.for_each(|(signal, &net)| nets[signal.index()] = Some(net));
        for (output, &net) in netlist.outputs().iter().zip(&outputs) {
            let own = *nets[output.signal.index()].get_or_insert(net);
            window.luts.extend((own != net).then(|| (net, Function::literal(own, false).into())));
        }
        for (at, node) in netlist.nodes().iter().enumerate() {
            let Node::Gate(gate) = node else { continue };
            let fanins: Vec<Net> =
                gate.fanins.iter().map(|fanin| nets[fanin.index()]).collect::<Option<_>>()?;
            let function = Function::new(gate.function, &fanins);
            // A LUT that the module has already keeps its name.
            let is_same = |(net, lut): &(&Net, &Lut)| {
                !lut.old.is_empty()
                    && nets[at]
                        .map_or(!outputs.contains(net) && !window.luts.contains_key(net), |own| {
                            own == **net
                        })
                    && lut.function.over(&function.inputs) == Some(function.table)
            };
            let old = free.iter().find(is_same);
            let net =
                *nets[at].get_or_insert_with(|| old.map_or_else(|| bench.net(), |old| *old.0));
            let cell = Some((gate.cell, gate.function, fanins));
            let lut = old.map_or_else(|| Lut { cell, ..function.into() }, |old| old.1.clone());
            window.luts.insert(net, lut);
        }
        Some(window)
    }
}
