//! Proves that one module is another with its registers moved. It reads only the two, and what the catalog says of
//! their cells; the lags that it is given can cost a proof, but cannot make a wrong one.
//!
//! A cell that has moved computes in one module, the *early* one, what it does a clock later in the other. That
//! holds if each of its inputs there is a register's worth ahead, and all those registers have the same controls.
//! What they hold at power-up and under reset then goes through the cell like any value. Every other cell has the
//! nets that it had, so it is left to show that each of those has the same value in both.

use crate::design::cells::behaviour::{Clock, Trigger};
use crate::design::cells::catalog::Catalog;
use crate::design::hierarchy::module::{Direction, Instance, Module, Net};
use crate::design::hierarchy::wiring::{Driver, Wiring};
use crate::truth::Truth;
use rustc_hash::FxHashMap;

/// The bit for power-up. Those below it are for the assignments of up to four control pins.
const POWER_UP: u64 = 1 << 16;

/// What a register does, whatever its data.
#[derive(Clone, Debug, PartialEq)]
struct Controls {
    clock: (Net, bool),
    /// Each with whether it acts at once.
    pins: Vec<(Net, bool)>,
    /// The assignments of those under which it takes its data, and under which it gets a constant.
    loads: u64,
    forces: u64,
}

/// A register, and those constants.
#[derive(Clone, Debug, PartialEq)]
struct Delay {
    controls: Controls,
    values: u64,
}

impl Delay {
    fn with(&self, values: u64) -> Self {
        Self { controls: self.controls.clone(), values: values & self.controls.forces }
    }
}

struct Side<'a> {
    module: &'a Module,
    wiring: Wiring,
    catalog: &'a Catalog,
}

impl Side<'_> {
    /// The words on the outputs of `instance`, given those on its `inputs`, if it is logic.
    fn evaluate(
        &self,
        instance: &Instance,
        inputs: impl Fn(u32) -> u64,
    ) -> Option<Vec<Option<u64>>> {
        let known = self.catalog.known(instance).filter(|it| it.is_logic() && !instance.is_box)?;
        let given = |(at, pin): (u32, &crate::design::hierarchy::module::Pin)| match pin.net.value()
        {
            _ if pin.direction != Direction::Input => None,
            None => pin.net.is_wire().then(|| inputs(at)),
            Some(value) => Some(Truth::constant(value).0),
        };
        let mut words = Vec::from_iter((0..).zip(&instance.pins).map(given));
        words.resize(words.len() + known.inner as usize, None);
        for gate in &known.gates {
            let read = |(at, &pin): (usize, &u32)| {
                words[pin as usize].or((!gate.function.depends_on(at)).then_some(0)).map(Truth)
            };
            let inputs: Option<Vec<Truth>> = gate.inputs.iter().enumerate().map(read).collect();
            words[gate.output as usize] = inputs.map(|inputs| gate.function.compose(&inputs).0);
        }
        Some(words)
    }

    /// The net that `net` is the complement of, if an instance from the position `first` on makes it so.
    fn inverted(&self, net: Net, first: u32) -> Option<Net> {
        let Driver::Pin(pin) = self.wiring.driver(net) else { return None };
        let instance =
            Some(self.module.instance(pin.instance)).filter(|_| pin.instance >= first)?;
        let source = instance.wires(Direction::Input).next()?;
        let is_single = instance.wires(Direction::Input).all(|net| net == source);
        let word = self.evaluate(instance, |_| 0b10)?[pin.pin as usize]?;
        (is_single && word & 0b11 == 0b01).then_some(source)
    }

    /// The register that drives `net`, and its data. It may lie between two inverters from the position `first` on.
    fn delay(&self, net: Net, first: u32) -> Option<(Net, Delay)> {
        let Some(inner) = self.inverted(net, first) else { return self.register(net) };
        let (data, delay) = self.register(inner)?;
        Some((self.inverted(data, first)?, delay.with(!delay.values)))
    }

    fn register(&self, net: Net) -> Option<(Net, Delay)> {
        let instance = self.module.instance(self.wiring.source(net)?);
        let known =
            self.catalog.known(instance).filter(|it| it.is_register() && it.stores.is_empty())?;
        let ([register], false) = (&known.registers[..], instance.is_box) else { return None };
        let (Clock::Edge((clock, is_falling)), next) = (register.clock, &register.next) else {
            return None;
        };
        let pin = |at: u32| instance.pins.get(at as usize);
        let is_data = |&at: &u32| {
            pin(at)
                .is_some_and(|pin| pin.name.starts_with('D') && pin.direction == Direction::Input)
        };
        let data = next
            .inputs
            .iter()
            .copied()
            .find(is_data)
            .filter(|_| pin(next.output).is_some_and(|it| it.net == net))?;
        let control =
            |at: u32| Some((pin(at)?.net, known.triggers.contains(&(at, Trigger::Reset))));
        let others = next.inputs.iter().filter(|&&at| at != data && at != next.output);
        let mut pins: Vec<(Net, bool)> = others.map(|&at| control(at)).collect::<Option<_>>()?;
        pins.retain(|pin| pin.0.value().is_none());
        pins.sort_unstable();
        pins.dedup();
        let with = |state: bool, own: bool| {
            let input = |&at: &u32| match control(at) {
                _ if at == data || at == next.output => {
                    Truth::constant(if at == data { own } else { state })
                }
                found => match pins.iter().position(|&it| Some(it) == found) {
                    Some(position) => Truth::var(position),
                    None => Truth::constant(found.is_some_and(|it| it.0 == Net::ONE)),
                },
            };
            next.function.compose(&Vec::from_iter(next.inputs.iter().map(input))).0 % POWER_UP
        };
        let [low, loaded, held, high] =
            [(false, false), (false, true), (true, false), (true, true)].map(|it| with(it.0, it.1));
        let (passes, forces) =
            (!low & high, !(low ^ high) & !(low ^ loaded) & !(low ^ held) & (POWER_UP - 1));
        let is_sound = pins.len() <= 4
            && passes & (loaded ^ held) | forces == POWER_UP - 1
            && self.module.initial.iter().all(|first| first.0 != net);
        let [is_set, is_high] = [register.initial.is_some(), register.initial == Some(true)]
            .map(|it| u64::from(it) * POWER_UP);
        let controls = Controls {
            clock: (pin(clock)?.net, is_falling),
            pins,
            loads: passes & loaded,
            forces: forces | is_set,
        };
        is_sound.then_some((pin(data)?.net, Delay { controls, values: low & forces | is_high }))
    }
}

struct Proof<'a> {
    sides: [Side<'a>; 2],
    /// The number of instances that both have.
    shared: u32,
    /// For each late side, and each output there of a cell that has moved: its net on the other, and the register
    /// between the two.
    moved: [FxHashMap<Net, (Net, Delay)>; 2],
}

/// Whether `after` does what `before` does. Its first instances are those of `before` at the positions `kept`, which
/// have these `lags`.
pub(crate) fn is_retiming(
    [before, after]: [&Module; 2],
    kept: &[u32],
    lags: &[i8],
    catalog: &Catalog,
) -> bool {
    let sides = [before, after].map(|module| Side { module, wiring: Wiring::new(module), catalog });
    let mut proof = Proof { sides, shared: kept.len() as u32, moved: Default::default() };
    let mut waiting = Vec::new();
    for (&old, new) in kept.iter().zip(&after.instances) {
        let (pair, lag) = ([before.instance(old), new], lags[old as usize]);
        let pins = || pair[0].pins.iter().zip(&pair[1].pins);
        if (&pair[0].kind, &pair[0].parameters, pair[0].pins.len())
            != (&new.kind, &new.parameters, new.pins.len())
            || pins()
                .any(|(a, b)| a.name != b.name || a.net != b.net && (lag == 0 || !a.net.is_wire()))
        {
            return false;
        }
        waiting.extend((lag != 0).then_some((pair, usize::from(lag > 0))));
    }
    proof.follow(waiting)
        && before.ports.iter().map(|it| it.net).eq(after.ports.iter().map(|it| it.net))
        && before.kept == after.kept
        && proof.keeps_nets(kept, lags)
}

impl Proof<'_> {
    /// The first instance of a side that may be an inverter beside a new register.
    fn first_new(&self, side: usize) -> u32 {
        if side == 1 { self.shared } else { u32::MAX }
    }

    /// The register by which the net `late` of one `side` follows the net `early` of the other.
    fn between(&self, side: usize, late: Net, early: Net) -> Option<Delay> {
        let is_old = |net: Net| net.0 < self.sides[0].module.nets;
        let (from, delay) = self.moved[side].get(&late).cloned().or_else(|| {
            self.sides[side].delay(late, self.first_new(side)).filter(|found| is_old(found.0))
        })?;
        let Controls { clock, pins, .. } = &delay.controls;
        (from == early && is_old(clock.0) && pins.iter().all(|pin| is_old(pin.0))).then_some(delay)
    }

    /// Goes through the cells that have moved, fanins first. Each is a pair of instances, with its late side.
    fn follow(&mut self, cells: Vec<([&Instance; 2], usize)>) -> bool {
        let mut readers: FxHashMap<(usize, Net), Vec<usize>> = FxHashMap::default();
        for (at, (pair, late)) in cells.iter().enumerate() {
            pair[*late]
                .wires(Direction::Input)
                .for_each(|net| readers.entry((*late, net)).or_default().push(at));
        }
        let (mut stack, mut is_done) = (Vec::from_iter(0..cells.len()), vec![false; cells.len()]);
        while let Some(at) = stack.pop() {
            let (pair, late) = cells[at];
            if !is_done[at] && self.pass(pair, late).is_some() {
                is_done[at] = true;
                let outputs = pair[late].wires(Direction::Output);
                stack.extend(outputs.filter_map(|net| readers.get(&(late, net))).flatten());
            }
        }
        !is_done.contains(&false)
    }

    /// Notes the registers between the outputs of one such cell, if it has alike ones between all its inputs.
    fn pass(&mut self, pair: [&Instance; 2], side: usize) -> Option<()> {
        let (late, early) = (pair[side], pair[1 - side]);
        let pins =
            || (0..).zip(late.pins.iter().zip(&early.pins)).filter(|it| it.1.0.net.is_wire());
        let inputs = pins().filter(|it| it.1.0.direction != Direction::Output);
        let inputs =
            inputs.map(|(at, (late, early))| Some((at, self.between(side, late.net, early.net)?)));
        let inputs: FxHashMap<u32, Delay> = inputs.collect::<Option<_>>()?;
        let any = inputs
            .values()
            .next()
            .filter(|any| inputs.values().all(|it| it.controls == any.controls))?;
        let words = self.sides[side].evaluate(late, |at| inputs[&at].values)?;
        for (at, (late, early)) in pins().filter(|it| it.1.0.direction == Direction::Output) {
            self.moved[side].insert(late.net, (early.net, any.with(words[at as usize]?)));
        }
        Some(())
    }

    /// Whether each old net that is still in use has the value that it had.
    fn keeps_nets(&self, kept: &[u32], lags: &[i8]) -> bool {
        let [before, after] = &self.sides;
        (0..before.module.nets).map(Net).filter(|net| net.is_wire()).all(|net| {
            let is_read = !after.wiring.fanouts(net).is_empty() || after.wiring.is_exposed(net);
            let is_late_output = |side: usize| {
                let real = self.sides[1 - side].delay(net, self.first_new(1 - side));
                real.is_some() && real.as_ref() == self.moved[side].get(&net)
            };
            match (before.wiring.driver(net), after.wiring.driver(net)) {
                (_, Driver::None) if !is_read => true,
                (Driver::Pin(old), Driver::Pin(new)) => {
                    let is_same = kept.get(new.instance as usize) == Some(&old.instance)
                        && old.pin == new.pin;
                    is_same && lags[old.instance as usize] == 0
                        || is_late_output(0)
                        || is_late_output(1)
                }
                (Driver::Pin(_), _) | (_, Driver::Pin(_)) => false,
                // No one cell drives it, so all its pins must be as they were.
                (old, new) => {
                    old == new && !self.moved.iter().any(|moved| moved.contains_key(&net))
                }
            }
        })
    }
}
