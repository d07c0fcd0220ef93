//! Chains whose stages have a table of four inputs, of which the low four bits make the carry.
//!
//! With its last input tied high, such a stage has any `propagate` of three nets and any `generate` of two
//! of them. So it has room for the LUTs before it, and for a multiplexer after it.

use super::window::{Bit, Window, Written};
use crate::design::fpga::chains::NewStage;
use crate::design::fpga::family::Family;
use crate::design::hierarchy::module::Net;
use crate::revise::bench::Bench;
use crate::revise::logic::function::Function;
use crate::truth::{Partial, Truth};
use std::collections::BTreeMap;

/// The nets on the pins of a stage with these two functions, and its table.
fn setting(propagate: &Function, generate: &Function) -> Option<([Net; 4], Truth)> {
    let mut nets = Function::union(&[propagate, generate])?;
    let (passes, makes) = (propagate.over(&nets)?, generate.over(&nets)?);
    let mut wanted = Partial { on: makes & !passes, off: !makes & !passes };
    for at in (propagate.inputs.len()..nets.len()).rev() {
        if let Some(fewer) = wanted.ignoring(at) {
            wanted = Partial { on: fewer.on.remove(at), off: fewer.off.remove(at) };
            nets.remove(at);
        }
    }
    let net = |at: usize| nets.get(at).copied().unwrap_or(Net::ONE);
    let pairs = (0..4).flat_map(|a| (0..4).map(move |b| [a, b])).filter(|pair| pair[0] != pair[1]);
    pairs.filter(|_| nets.len() <= 4).find_map(|pair| {
        let rest = Vec::from_iter((0..4).filter(|at| !pair.contains(at)));
        let pins = [pair[0], pair[1], rest[0], rest[1]].map(net);
        let passes = propagate.over(&pins)?;
        let [on, off] =
            [wanted.on, wanted.off].map(|table| Function::new(table, &nets).over(&pins));
        let wanted = Partial { on: on?, off: off? };
        if nets.len() == 4 {
            return wanted
                .admits(passes.cofactor(2, false).cofactor(3, false))
                .then_some((pins, passes));
        }
        let makes = wanted.ignoring(2)?.on;
        (pins[3] == Net::ONE).then(|| (pins, Truth::var(3).select(passes, makes)))
    })
}

impl Bit {
    fn fits(&self) -> bool {
        setting(&self.propagate, &self.generate).is_some()
    }

    /// The same with `inner` in the place of `net`, if that fits a stage.
    fn with(&self, net: Net, inner: &Function) -> Option<Self> {
        let [propagate, generate] =
            [&self.propagate, &self.generate].map(|it| it.substitute(net, inner));
        Some(Self { propagate: propagate?, generate: generate?, ..self.clone() }).filter(Self::fits)
    }

    /// It and the `next` as one stage, if they fit one.
    fn then(&self, next: &Self) -> Option<Self> {
        let propagate =
            Function::of(Truth::var(0) & Truth::var(1), &[&self.propagate, &next.propagate])?;
        Some(Self { propagate, generate: next.carry_from(&self.generate)?, ..next.clone() })
            .filter(Self::fits)
    }
}

impl Window {
    /// The same with the LUTs before the chain in its stages, as far as they fit and would then go, and with
    /// the bits that have no sum in as few stages as they fit.
    pub fn absorbed(&self) -> Self {
        let mut window = self.clone();
        for at in 0..window.bits.len() {
            let better = |window: &Self| {
                window.bits[at].reads().find_map(|net| {
                    let inner = &window.luts.get(&net)?.function;
                    let goes = !window.outputs.contains(&net) && window.readers(net).is_empty();
                    window.bits[at].with(net, inner).filter(|_| goes || inner.inputs.len() < 2)
                })
            };
            while let Some(bit) = better(&window) {
                window.bits[at] = bit;
                window.prune();
            }
        }
        let mut bits: Vec<Bit> = Vec::new();
        for bit in &window.bits {
            let is_inner = |last: &&Bit| {
                last.sum.is_none() && bit.sum.is_none() && !window.is_read(last.carry)
            };
            match bits.last().filter(is_inner).and_then(|last| last.then(bit)) {
                Some(both) => _ = bits.splice(bits.len() - 1.., [both]),
                None => bits.push(bit.clone()),
            }
        }
        Self { bits, ..window }
    }

    /// The same with a multiplexer after each sum in its stage, if all have one select. While that chooses the
    /// other side, every carry is `forced` to one value, and each stage passes that side on as its sum.
    pub fn with_selects(&self, bench: &Bench, forced: bool) -> Option<Self> {
        if self.bits.iter().any(|bit| self.is_read(bit.carry)) {
            return None;
        }
        let mux = |sum: Net| match self.readers(sum)[..] {
            [only]
                if !self.outputs.contains(&sum)
                    && self.bits.iter().all(|it| it.reads().all(|own| own != sum)) =>
            {
                Some((sum, only))
            }
            _ => None,
        };
        let muxes: BTreeMap<Net, Net> =
            self.bits.iter().filter_map(|bit| bit.sum).map(mux).collect::<Option<_>>()?;
        let sides = |(sum, mux): (Net, Net), select: Net, value: bool| {
            let [other, own] =
                [value, !value].map(|value| self.luts[&mux].function.cofactor(select, value));
            let is_inverted = own.as_inverter().is_some();
            (own.inputs[..] == [sum] && !other.reads(sum)).then_some((other, is_inverted))
        };
        let first = muxes.last_key_value().map(|(&sum, &mux)| (sum, mux))?;
        let selects =
            self.luts[&first.1].function.inputs.iter().flat_map(|&net| [(net, false), (net, true)]);
        let (select, value, inverts) =
            selects.filter(|it| it.0 != first.0).find_map(|(select, value)| {
                let inverts = sides(first, select, value)?.1;
                let is_alike = |(&sum, &mux): (&Net, &Net)| {
                    sides((sum, mux), select, value).is_some_and(|it| it.1 == inverts)
                };
                muxes.iter().all(is_alike).then_some((select, value, inverts))
            })?;
        let chooses = Function::literal(select, !value);
        let choose = |other: &Function, own: &Function| {
            Function::of(
                Truth::var(0).select(Truth::var(1), Truth::var(2)),
                &[&chooses, other, own],
            )
        };
        let (mut window, constant) = (self.clone(), Function::constant(forced));
        window.input =
            window.add(bench, choose(&constant, &Function::literal(self.input, inverts))?);
        for bit in &mut window.bits {
            (bit.generate, bit.carry) =
                (choose(&constant, &bit.generate.inverted_if(inverts))?, bench.net());
            if let Some(sum) = bit.sum {
                let other = sides((sum, muxes[&sum]), select, value)?.0;
                (bit.propagate, bit.sum) =
                    (choose(&other.inverted_if(forced), &bit.propagate)?, Some(muxes[&sum]));
                window.luts.remove(&muxes[&sum])?;
            }
        }
        window.prune();
        window.bits.iter().all(Bit::fits).then_some(window)
    }

    /// The same with the ends that take the fewest cells of so many stages, and the carry that a first stage
    /// must make. That stage passes no carry, so it needs none fed in. It may do the work of the first bit.
    fn ends(&self, size: usize) -> Option<(Self, Function)> {
        let input = Function::literal(self.input, false);
        let inner = self.luts.get(&self.input).map(|lut| lut.function.clone());
        let head = inner.filter(|inner| inner.inputs.len() <= 2).unwrap_or(input);
        let mut ways = vec![(self.clone(), head.clone())];
        let first =
            self.bits.first().filter(|first| !self.is_read(first.carry) && self.bits.len() > 1);
        if let Some((first, carry)) = first.and_then(|it| Some((it, it.carry_from(&head)?))) {
            let mut window = self.clone();
            window.input = window.bits.remove(0).carry;
            window
                .luts
                .extend(first.sum.zip(first.sum_from(&head)).map(|(net, it)| (net, it.into())));
            ways.extend((carry.inputs.len() <= 2).then_some((window, carry)));
        }
        for (mut window, head) in ways.clone() {
            let Some(last) = window.bits.pop().filter(|last| !self.is_read(last.carry)) else {
                continue;
            };
            let input = Function::literal(window.carry_into(window.bits.len()), false);
            let sum = last.sum.zip(last.sum_from(&input)).filter(|_| !window.bits.is_empty());
            if let Some((net, function)) = sum {
                window.luts.insert(net, function.into());
                ways.push((window, head));
            }
        }
        let cost = |(window, _): &(Self, Function)| {
            (window.bits.len() + 1).next_multiple_of(size) + window.luts.len()
        };
        ways.into_iter().min_by_key(cost)
    }

    pub fn write_tables(&self, bench: &Bench, family: &Family) -> Option<Written> {
        let size = family.tables_per_cell()?;
        let (mut window, head) = self.ends(size)?;
        let (last, inner) = window.bits.split_last()?;
        let last =
            Some(last.carry).filter(|_| inner.iter().all(|bit| !window.is_read(bit.carry)))?;
        let stage = |propagate: &Function, generate: &Function, sum: Option<Net>| {
            let (operands, table) = setting(propagate, generate)?;
            Some(NewStage { operands, table, sum: sum.unwrap_or_else(|| bench.net()) })
        };
        let (never, always) = (Function::constant(false), Function::constant(true));
        let mut stages = vec![stage(&never, &head, None)?];
        for bit in &window.bits {
            stages.push(stage(&bit.propagate, &bit.generate, bit.sum)?);
        }
        // A spare stage brings the last carry out as its sum.
        let mut output = Some(last);
        while stages.len() % size != 0 {
            stages.push(stage(
                if output.is_some() { &never } else { &always },
                &never,
                output.take(),
            )?);
        }
        let (mut input, mut cells) = (Net::UNDEFINED, Vec::new());
        for (at, stages) in stages.chunks(size).rev().enumerate().rev() {
            let carry = output.filter(|_| at == 0).unwrap_or_else(|| bench.net());
            cells.push(family.write_tables(stages, std::mem::replace(&mut input, carry), carry)?);
        }
        window.outputs.extend(&head.inputs);
        window.input = Net::ZERO;
        window.prune();
        Written::new(&window, bench, cells, &BTreeMap::new())
    }
}
