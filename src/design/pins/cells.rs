//! The pins and arcs of a cell that is in no netlist: by its library's tables, or by what it does.

use super::build::{Builder, Tap, senses};
use super::graph::{Capture, Clocked, Edge, Launch, Role, Source};
use crate::design::cells::behaviour::{Behaviour, Clock};
use crate::design::clocks::constraints::Point;
use crate::design::hierarchy::flat::Owner;
use crate::design::hierarchy::module::Direction;
use crate::library::{self, ArcKind, Part, PinArc};
use crate::timing::model::Load;
use rustc_hash::{FxHashMap, FxHashSet};

/// The vertices of one cell. A pin that both reads and drives has one for each.
struct Pins {
    cell: Owner,
    /// By pin, and then by signal inside the cell.
    reads: Vec<Option<u32>>,
    drives: Vec<Option<u32>>,
}

impl Pins {
    /// The vertex that an arc from `pin` starts at.
    fn from(&self, pin: u32) -> Option<u32> {
        self.reads[pin as usize].or(self.drives[pin as usize])
    }
}

impl<'a> Builder<'a> {
    /// The flat nets that are driven by pins of unknown direction, with the cells of those.
    pub(super) fn loose_drivers(&self) -> FxHashSet<(Owner, u32)> {
        let flat = self.flat();
        let paths = flat.paths.iter().map(|(path, cell)| (&path.to, *cell));
        let stores = flat.stores.iter().map(|(store, cell)| (&store.drives, *cell));
        let is_loose = |cell: Owner| {
            flat.instance(cell).pins.iter().any(|pin| pin.direction == Direction::Unknown)
        };
        let loose = paths.chain(stores).filter(|found| is_loose(found.1));
        loose.flat_map(|(nets, cell)| nets.iter().map(move |&net| (cell, net))).collect()
    }

    pub(super) fn add_cell(&mut self, cell: Owner, loose: &FxHashSet<(Owner, u32)>) {
        let instance = self.flat().instance(cell);
        let part = self.setting.part(&instance.kind);
        let mut pins = self.add_pins(cell, part, loose);
        let timed = part.filter(|part| !part.arcs.is_empty());
        let catalog = self.setting.design.catalog;
        let is_tristate = part.is_some_and(|part| part.tristate.is_some());
        if timed.is_none() || is_tristate || catalog.cell(&instance.kind).is_some() {
            let behaviour = catalog.behaviour(instance);
            for _ in 0..behaviour.inner {
                pins.reads.push(None);
                pins.drives.push(Some(self.graph.add(None, Source::Cell(cell))));
            }
            for gate in &behaviour.gates {
                let mut gate = gate.clone();
                gate.rename(|pin| pins.from(pin).unwrap_or_default());
                self.graph.gates.push(gate);
            }
            for mut tristate in behaviour.tristates.iter().copied() {
                tristate.output = pins.drives[tristate.output as usize].unwrap_or_default();
                for pin in [&mut tristate.data.0, &mut tristate.enable.0] {
                    *pin = pins.from(*pin).unwrap_or_default();
                }
                self.graph.tristates.push(tristate);
            }
            if timed.is_none() {
                self.add_state(&pins, &behaviour);
                self.add_paths(&pins, &behaviour, part);
            }
        }
        timed.inspect(|part| self.add_arcs(&pins, part));
    }

    fn add_pins(
        &mut self,
        cell: Owner,
        part: Option<&Part>,
        loose: &FxHashSet<(Owner, u32)>,
    ) -> Pins {
        let mut pins = Pins { cell, reads: Vec::new(), drives: Vec::new() };
        for (at, pin) in (0..).zip(&self.flat().instance(cell).pins) {
            let (point, stated) =
                (Point::Pin(cell, at), part.and_then(|p| p.pin(&pin.name, pin.bit)));
            // What the library does not list as a signal is power.
            let is_signal = part.is_none() || stated.is_some();
            let drives = match pin.direction {
                Direction::Unknown => loose.contains(&(cell, self.flat_net(cell, at))),
                direction => direction != Direction::Input,
            };
            let driver =
                (is_signal && drives).then(|| self.graph.add(Some(point), Source::Cell(cell)));
            let tap = self.taps.get(&point).copied();
            let fanout = (is_signal && pin.direction != Direction::Output).then(|| match tap {
                Some(Tap::Pin(vertex)) => vertex,
                _ => self.graph.add(Some(point), Source::Wires),
            });
            let capacitance = stated.map_or([0.0; 2], |pin| pin.capacitance);
            let entry = driver.and(self.entries.get(&Point::Net(cell.scope, pin.net)).copied());
            let net = entry.unwrap_or_else(|| self.piece(cell.scope, pin.net));
            match (fanout, tap) {
                (Some(fanout), Some(Tap::Gate { vertex, .. })) => {
                    self.graph.join(vertex, fanout, Role::Copy)
                }
                (Some(fanout), _) => {
                    self.graph.add_load(fanout, self.setting.model.fanout(capacitance))
                }
                _ => {}
            }
            match driver.filter(|_| fanout.is_none()) {
                // The netlist drives this net, with the paths through the cell.
                Some(driver)
                    if self.spanned.contains(&cell) && !self.graph[net].edges.is_empty() =>
                {
                    self.graph.join(driver, net, Role::Copy);
                }
                _ => self.connect(net, fanout.filter(|_| tap.is_none()), driver),
            }
            // A driver's tables hold its own capacitance, which loads the other drivers of its net.
            if let Some(driver) = driver.filter(|_| fanout.is_none() && stated.is_some())
                && self.is_shared(cell.scope, pin.net)
            {
                let capacitance = capacitance.map(|load| load - self.setting.wire_load()[1]);
                self.graph.add_load(net, Load { capacitance, fanouts: 0.0 });
                self.graph.add_load(driver, Load::default() - Load { capacitance, fanouts: 0.0 });
            }
            pins.reads.push(fanout);
            pins.drives.push(driver);
        }
        pins
    }

    fn flat_net(&self, cell: Owner, pin: u32) -> u32 {
        self.setting.design.net(Point::Pin(cell, pin)).unwrap_or_default()
    }

    /// The pin with `vertex`, timed by a `clock` that is given by a pin of the same cell.
    fn clocked(&self, pins: &Pins, vertex: u32, clock: Clock) -> Clocked {
        let net = |pin: u32| {
            let is_pin = (pin as usize) < self.flat().instance(pins.cell).pins.len();
            if is_pin { self.flat_net(pins.cell, pin) } else { 0 }
        };
        let clock_pin = clock.pin().and_then(|pin| pins.from(pin)).unwrap_or_default();
        let clock = match clock {
            Clock::Edge((pin, is_low)) => Clock::Edge((net(pin), is_low)),
            Clock::Level((pin, is_low)) => Clock::Level((net(pin), is_low)),
            other => other,
        };
        Clocked { cell: pins.cell, vertex, clock, clock_pin }
    }

    /// Starts paths at an output, over the library's `arcs` or else after `time`.
    fn add_launch(&mut self, at: Clocked, arcs: &'a [PinArc], time: f32) {
        let edges = &mut self.graph[at.vertex].edges;
        edges.push(Edge { arcs, time, ..Edge::new(at.clock_pin, Role::Launch) });
        let edge = edges.len() - 1;
        self.graph.launches.push(Launch { at, edge });
    }

    /// Ends paths at the input `pin`, which has no tables.
    fn add_capture(&mut self, at: Clocked, pin: u32, is_flip_flop: bool) {
        let tap = self.graph[at.vertex].point.and_then(|point| self.taps.get(&point));
        let name = self.flat().instance(at.cell).pins.get(pin as usize).map(|pin| &pin.name);
        let setup = match (self.setting.fabric(), tap, name.filter(|_| is_flip_flop)) {
            (None, ..) => 0.0,
            (Some(fabric), Some(Tap::Gate { is_in_site: true, .. }), _) => fabric.setup,
            (Some(fabric), _, None) => fabric.control_setup,
            (Some(fabric), _, Some(name)) if name.starts_with('D') => {
                fabric.data_setup.unwrap_or(fabric.control_setup)
            }
            (Some(_), _, Some(_)) => {
                let net = self.flat_net(at.cell, pin);
                self.controls.entry(net).or_default().push(self.graph.captures.len());
                0.0
            }
        };
        self.graph.captures.push(Capture { at, arcs: &[], setup });
    }

    /// Gives each enable and reset of an FPGA its set-up time, once it is known how many share its net.
    pub(super) fn time_controls(&mut self) {
        let Some(fabric) = self.setting.fabric() else { return };
        for captures in self.controls.values() {
            let setup = fabric.setup_of_control(captures.len());
            captures.iter().for_each(|&at| self.graph.captures[at].setup = setup);
        }
    }

    /// Ends paths at the pins `from` and starts them at the pins `to`, as if at a register on `clock`.
    fn add_register(&mut self, pins: &Pins, clock: Clock, [from, to]: [&[u32]; 2], time: f32) {
        // A register's own output is among its inputs even where no pin reads it.
        let is_output = |pin: u32| to == [pin] && pins.reads[pin as usize].is_none();
        let is_flip_flop = to.len() == 1 && clock != Clock::Never;
        for &pin in from.iter().filter(|&&pin| !is_output(pin)) {
            let Some(vertex) = pins.from(pin) else { continue };
            self.add_capture(self.clocked(pins, vertex, clock), pin, is_flip_flop);
        }
        for vertex in to.iter().filter_map(|&pin| pins.drives[pin as usize]) {
            self.add_launch(self.clocked(pins, vertex, clock), &[], time);
        }
    }

    fn add_state(&mut self, pins: &Pins, behaviour: &Behaviour) {
        let fabric = self.setting.fabric();
        let (of_bits, of_words) =
            fabric.map_or((0.0, 0.0), |f| (f.clock_to_output, f.memory_output));
        for register in &behaviour.registers {
            let sides = [&register.next.inputs[..], &[register.next.output]];
            self.add_register(pins, register.clock, sides, of_bits);
        }
        for store in &behaviour.stores {
            self.add_register(pins, store.clock, [&store.reads, &store.drives], of_words);
        }
    }

    /// Adds the paths through a cell that has no tables, unless a netlist has them.
    fn add_paths(&mut self, pins: &Pins, behaviour: &Behaviour, part: Option<&Part>) {
        if self.spanned.contains(&pins.cell) {
            return;
        }
        for gate in &behaviour.gates {
            let Some(output) = pins.drives[gate.output as usize] else { continue };
            for (at, from) in gate.inputs.iter().enumerate() {
                let Some(from) = pins.from(*from) else { continue };
                let senses = senses(gate.function, at);
                self.graph[output].edges.push(Edge { senses, ..Edge::new(from, Role::Cell) });
            }
        }
        let is_known = part.is_some_and(|part| !part.is_latch);
        let registers = behaviour.registers.iter().map(|register| register.clock);
        let mut clocks = registers.chain(behaviour.stores.iter().map(|store| store.clock));
        let is_clocked = clocks.any(|clock| clock != Clock::Never);
        for path in &behaviour.paths {
            if !is_known && !is_clocked {
                self.add_register(pins, Clock::Never, [&path.from, &path.to], 0.0);
            }
            let from = Vec::from_iter(path.from.iter().filter_map(|&pin| pins.from(pin)));
            let to = Vec::from_iter(path.to.iter().filter_map(|&pin| pins.drives[pin as usize]));
            let role = if is_known { Role::Cell } else { Role::Presumed };
            // Only a buffer is sure to pass a clock on.
            let edge = Edge { senses: [path.from.len() == 1, false], ..Edge::new(0, role) };
            self.add_edges(&from, &to, edge);
        }
    }

    /// Adds `edge` from each vertex of `from` to each of `to`. Buses meet in one vertex between.
    fn add_edges(&mut self, from: &[u32], to: &[u32], edge: Edge<'a>) {
        let hub = (from.len() > 1 && to.len() > 1).then(|| {
            let hub = self.graph.add(None, Source::Wires);
            from.iter().for_each(|&from| self.graph.join(from, hub, Role::Copy));
            [hub]
        });
        for &to in to {
            let from = hub.as_ref().map_or(from, |hub| hub).iter();
            self.graph[to].edges.extend(from.map(|&from| Edge { from, ..edge }));
        }
    }

    /// Adds every arc and check of the library's `part`.
    fn add_arcs(&mut self, pins: &Pins, part: &'a Part) {
        // The cell's pins for each of the part's, which may be a bus.
        let mut bits: Vec<Vec<u32>> = vec![Vec::new(); part.pins.len()];
        for (at, pin) in (0..).zip(&self.flat().instance(pins.cell).pins) {
            part.position(&pin.name, pin.bit).inspect(|&position| bits[position].push(at));
        }
        // An open output can still lie on the way to another.
        let mut open: FxHashMap<usize, u32> = FxHashMap::default();
        for arc in part.arcs.iter().filter(|arc| bits[arc.from].is_empty()) {
            if part.pins[arc.from].direction == library::Direction::Output {
                open.entry(arc.from)
                    .or_insert_with(|| self.graph.add(None, Source::Cell(pins.cell)));
            }
        }
        let vertices = |pin: usize, of: &dyn Fn(u32) -> Option<u32>| {
            Vec::from_iter(
                bits[pin].iter().filter_map(|&bit| of(bit)).chain(open.get(&pin).copied()),
            )
        };
        let is_launch = |arc: &&PinArc| matches!(arc.kind, ArcKind::Launch { .. });
        let is_setup = |pin: usize| {
            part.arcs.iter().any(|arc| arc.to == pin && matches!(arc.kind, ArcKind::Setup { .. }))
        };
        let is_latched = |arc: &PinArc| {
            part.is_latch
                && arc.kind == ArcKind::Combinational
                && is_setup(arc.from)
                && part.arcs.iter().filter(is_launch).any(|launch| launch.to == arc.to)
        };
        let has_latch = part.is_latch && part.arcs.iter().any(|arc| is_launch(&arc));
        for arcs in part.arc_sets().filter(|arcs| arcs[0].from != arcs[0].to) {
            let PinArc { from, to, kind, .. } = arcs[0];
            let outputs = || vertices(to, &|bit| pins.drives[bit as usize]);
            let Some(is_falling) = kind.clock_edge() else {
                let role = match kind {
                    ArcKind::Reset => continue,
                    ArcKind::Tristate => Role::Enable,
                    _ if is_latched(&arcs[0]) => Role::Latch,
                    _ => Role::Cell,
                };
                let from = vertices(from, &|bit| pins.from(bit));
                self.add_edges(&from, &outputs(), Edge::over(0, role, arcs));
                continue;
            };
            for &pin in &bits[from] {
                // The data of a latch is checked as it closes, and passes from when it opens.
                let clock = match kind {
                    ArcKind::Launch { .. } if has_latch => Clock::Level((pin, is_falling)),
                    ArcKind::Setup { .. } if has_latch => Clock::Level((pin, !is_falling)),
                    _ => Clock::Edge((pin, is_falling)),
                };
                if kind.is_check() {
                    for vertex in vertices(to, &|bit| pins.reads[bit as usize]) {
                        let at = self.clocked(pins, vertex, clock);
                        self.graph.captures.push(Capture { at, arcs, setup: 0.0 });
                    }
                } else {
                    for vertex in outputs() {
                        self.add_launch(self.clocked(pins, vertex, clock), arcs, 0.0);
                    }
                }
            }
        }
        // Nothing says how much time a pin without any arc needs, so its paths are held.
        let is_untimed =
            |&pin: &usize| part.arcs.iter().all(|arc| arc.from != pin && arc.to != pin);
        let untimed = (0..bits.len()).filter(is_untimed).flat_map(|pin| &bits[pin]).copied();
        let (inputs, outputs): (Vec<u32>, Vec<u32>) =
            untimed.partition(|&pin| pins.reads[pin as usize].is_some());
        self.add_register(pins, Clock::Never, [&inputs, &outputs], 0.0);
    }
}
