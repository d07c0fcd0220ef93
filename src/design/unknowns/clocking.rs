//! Works out, as logic, in which cycles each register is clocked.
//!
//! A clock starts at a *source*: a port, the output of a box, or logic in which no known clock has
//! a part. Each net on its way gets a *tick*, a signal that is 1 in the cycles in which the net has
//! an edge. A clock gate passes the tick on under its enable, any other gate where its output
//! follows that input, and a divider ticks when its register changes.

use crate::design::cells::behaviour::{Clock, ClockGate, Formula, Register, Trigger};
use crate::design::hierarchy::flat::Owner;
use crate::design::hierarchy::links::{Link, Links};
use crate::truth::Truth;
use rustc_hash::{FxHashMap, FxHashSet};

/// The ticks of a design, on nets of their own after the flat ones.
#[derive(Default)]
pub(super) struct Clocking {
    /// Every net is below this.
    pub nets: usize,
    /// Each comes after those that it reads.
    pub gates: Vec<Formula>,
    /// For each register, its value in the next cycle, whether it is clocked or not.
    pub next: Vec<Formula>,
    /// The tick of each source, if there are several. A trace stops one by holding this at 0.
    pub sources: Vec<u32>,
    /// If any clock is gated, the net on which a trace holds 1 to clock every register all the same.
    pub ungated: Option<u32>,
}

impl Clocking {
    /// `order` has the links that simulation evaluates.
    pub fn new(links: &Links, order: &[Link]) -> Self {
        let flat = links.flat;
        let mut builder = Builder {
            links,
            clocking: Self { nets: flat.len(), ..Self::default() },
            ticks: FxHashMap::default(),
            gates: flat.clock_gates.iter().map(|gate| (gate.output, gate)).collect(),
            registers: flat.registers.iter().map(|(found, _)| (found.next.output, found)).collect(),
        };
        let edge = |clock: Clock| if let Clock::Edge((net, _)) = clock { Some(net) } else { None };
        let mut seen = FxHashSet::default();
        let clocks = flat.registers.iter().filter_map(|(register, _)| edge(register.clock));
        let clocks: Vec<u32> = clocks.filter(|&net| seen.insert(net)).collect();
        builder.add_ticks(&clocks, order);

        let (ticks, mut clocking) = (builder.ticks, builder.clocking);
        let sources: FxHashSet<u32> = clocking.sources.iter().copied().collect();
        let mut enables = FxHashMap::default();
        for clock in clocks {
            let mut tick = ticks[&clock];
            if !sources.contains(&tick) {
                let ungated = clocking.ungated.unwrap_or_else(|| clocking.new_net());
                clocking.ungated = Some(ungated);
                tick = clocking.add(Truth::var(0) | Truth::var(1), &[tick, ungated]);
            } else if sources.len() == 1 {
                continue;
            }
            enables.insert(clock, tick);
        }
        let resets = flat.triggers.iter().filter(|trigger| trigger.1 == Trigger::Reset);
        let resets: FxHashSet<(u32, Owner)> = resets.map(|found| (found.0, found.2)).collect();
        for (register, owner) in &flat.registers {
            let next = match edge(register.clock).and_then(|clock| enables.get(&clock)) {
                Some(&tick) => {
                    clocking.enabled(&register.next, tick, |net| resets.contains(&(net, *owner)))
                }
                None => register.next.clone(),
            };
            clocking.next.push(next);
        }
        clocking
    }

    /// The nets that have one value unless a trace holds them at another, with that value.
    pub fn constants(&self) -> impl Iterator<Item = (u32, bool)> {
        let running = self.sources.iter().map(|&net| (net, true));
        [(0, false), (1, true)]
            .into_iter()
            .chain(running)
            .chain(self.ungated.map(|net| (net, false)))
    }

    fn new_net(&mut self) -> u32 {
        self.nets += 1;
        self.nets as u32 - 1
    }

    fn add(&mut self, function: Truth, inputs: &[u32]) -> u32 {
        let output = self.new_net();
        self.gates.push(Formula { function, inputs: inputs.iter().copied().collect(), output });
        output
    }

    /// The formula that is `next` on a `tick`, and otherwise obeys only the asynchronous pins.
    fn enabled(
        &mut self,
        next: &Formula,
        tick: u32,
        is_asynchronous: impl Fn(u32) -> bool,
    ) -> Formula {
        let clocked = (0..next.inputs.len()).filter(|&pin| !is_asynchronous(next.inputs[pin]));
        let always = |function: Truth| {
            clocked.clone().fold(function, |f, pin| f.cofactor(pin, false) & f.cofactor(pin, true))
        };
        let own = next.inputs.iter().position(|&net| net == next.output);
        let held =
            always(next.function) | own.map_or(next.function, Truth::var) & !always(!next.function);
        let mut enabled = next.clone();
        if enabled.inputs.try_push(tick).is_ok() {
            enabled.function = Truth::var(next.inputs.len()).select(next.function, held);
        } else {
            let [loaded, held] = [next.function, held].map(|side| self.add(side, &next.inputs));
            enabled.inputs = [held, loaded, tick].into_iter().collect();
            enabled.function = Truth::var(2).select(Truth::var(1), Truth::var(0));
        }
        enabled
    }
}

struct Builder<'a> {
    links: &'a Links<'a>,
    clocking: Clocking,
    /// By the net that carries the clock.
    ticks: FxHashMap<u32, u32>,
    /// These two are by their outputs.
    gates: FxHashMap<u32, &'a ClockGate>,
    registers: FxHashMap<u32, &'a Register>,
}

impl<'a> Builder<'a> {
    /// The gate that alone drives `net`.
    fn driver(&self, net: u32) -> Option<&'a Formula> {
        let &[link] = self.links.drivers.of(net) else { return None };
        self.links.flat.gates.get(link as usize).map(|(gate, _)| gate)
    }

    /// Gives a tick to each of `clocks`, and to the nets on their way.
    fn add_ticks(&mut self, clocks: &[u32], order: &[Link]) {
        // A net is surely a clock if only buffers and clock gates are between it and a clock pin.
        let (mut cone, mut sure) = (FxHashSet::default(), FxHashSet::default());
        let mut stack: Vec<(u32, bool)> = clocks.iter().rev().map(|&net| (net, true)).collect();
        while let Some((net, is_sure)) = stack.pop() {
            if !(cone.insert(net) | (is_sure && sure.insert(net))) {
                continue;
            }
            if let Some(gate) = self.gates.get(&net) {
                stack.push((gate.clock, true));
            } else if let Some(Formula { inputs, .. }) = self.driver(net) {
                stack.extend(inputs.iter().map(|&input| (input, is_sure && inputs.len() == 1)));
            } else if is_sure {
                self.add_root(net);
            }
        }
        for &link in order {
            for &net in self.links.flat.link(link).1.iter().filter(|net| cone.contains(net)) {
                match self.tick_through(net) {
                    Some(tick) => _ = self.ticks.insert(net, tick),
                    None if sure.contains(&net) => self.add_root(net),
                    None => {}
                }
            }
        }
        clocks.iter().for_each(|&net| self.add_root(net));
    }

    /// Starts a clock at `net`, unless it has a tick.
    fn add_root(&mut self, net: u32) {
        if self.ticks.contains_key(&net) {
            return;
        }
        let tick = match self.registers.get(&net) {
            _ if net <= 2 => 0,
            Some(Register { next, .. }) => {
                let next = self.clocking.add(next.function, &next.inputs);
                self.clocking.add(Truth::var(0) ^ Truth::var(1), &[net, next])
            }
            None => {
                let source = self.clocking.new_net();
                self.clocking.sources.push(source);
                source
            }
        };
        self.ticks.insert(net, tick);
    }

    /// The tick of `net`, if the cell that drives it reads a clock.
    fn tick_through(&mut self, net: u32) -> Option<u32> {
        let (and, or) = (Truth::var(0) & Truth::var(1), Truth::var(0) | Truth::var(1));
        if let Some(gate) = self.gates.get(&net) {
            let (tick, enables) = (*self.ticks.get(&gate.clock)?, gate.enables.iter().copied());
            let enable = enables.reduce(|a, b| self.clocking.add(or, &[a, b]));
            return Some(self.clocking.add(and, &[tick, enable.unwrap_or(2)]));
        }
        let (gate, mut terms) = (self.driver(net)?, Vec::new());
        for (pin, input) in gate.inputs.iter().enumerate() {
            let Some(&tick) = self.ticks.get(input) else { continue };
            let follows = gate.function.cofactor(pin, false) ^ gate.function.cofactor(pin, true);
            if follows == Truth::ONE {
                terms.push(tick);
            } else {
                let mut inputs: Vec<u32> = gate.inputs.iter().map(|&n| self.unlatched(n)).collect();
                inputs[pin] = tick;
                terms.push(self.clocking.add(follows & Truth::var(pin), &inputs));
            }
        }
        terms.into_iter().reduce(|a, b| self.clocking.add(or, &[a, b]))
    }

    /// `net`, or its data if it is the output of a latch. That of a clock gate opens in each cycle.
    fn unlatched(&mut self, net: u32) -> u32 {
        let Some(&&Register { ref next, clock: Clock::Level((enable, is_low)), .. }) =
            self.registers.get(&net)
        else {
            return net;
        };
        let pin = next.inputs.iter().position(|&input| input == enable);
        pin.map_or(net, |pin| self.clocking.add(next.function.cofactor(pin, !is_low), &next.inputs))
    }
}
