//! The exhaustive search (the paper's Algorithm 2): every wiring with every choice of cells, the
//! cheapest first.
//!
//! It is the baseline, and the oracle for the solver's tests. So it works on the library's own
//! cells, by simulation, and shares nothing with the encoder.

use crate::exact::settings::{Settings, Topology};
use crate::exact::specification::Specification;
use crate::library::{Cell, CellId, Library};
use crate::netlist::{Netlist, Signal};
use crate::truth::Truth;
use crate::{Error, Result};

const MAX_LUT_INPUTS: usize = 3;
/// Costs that differ by less than this share are sums of the same terms in another order.
const TOLERANCE: f64 = 1e-12;

/// A signal, and whether it is taken through a free inverter.
type Wire = (usize, bool);

/// A constant, an input or an output of a cell.
struct Source {
    value: Truth,
    level: u32,
    /// How many more fanouts it may have.
    room: usize,
}

/// A cell with its functions: one for each way to program a LUT.
type Choice<'a> = (CellId, &'a Cell, Vec<Truth>);

struct Walk<'a> {
    spec: &'a Specification,
    choices: &'a [Choice<'a>],
    topology: Topology,
    polarities: &'a [bool],
    depth: u32,
    ancillae: usize,
    stop: &'a dyn Fn() -> bool,
    sources: Vec<Source>,
    /// Each cell so far, as its fanins and its choice.
    steps: Vec<(Vec<Wire>, usize)>,
    outputs: Vec<Wire>,
    /// The cost that this pass may reach, and the least cost above it that the pass came across.
    limit: f64,
    next_limit: f64,
}

/// Returns a cost that no circuit is below and, unless stopped first, a circuit of that cost.
pub fn search(
    spec: &Specification,
    library: &Library,
    settings: &Settings,
    stop: &dyn Fn() -> bool,
) -> Result<(f64, Option<Netlist>)> {
    let wide = |(_, cell): (_, &Cell)| cell.programmable && cell.inputs.len() > MAX_LUT_INPUTS;
    if spec.inputs > Truth::MAX_INPUTS || library.usable().any(wide) {
        let limits = format!("6 inputs, and LUTs of at most {MAX_LUT_INPUTS}");
        return Err(Error::Limit(format!("the exhaustive search takes at most {limits}")));
    }
    let mut choices: Vec<Choice> = Vec::new();
    for (id, cell) in library.usable() {
        let width = cell.inputs.len();
        if cell.programmable {
            let functions = (0..1 << (1 << width)).map(|bits| Truth::from_bits(bits, width));
            choices.extend(functions.map(|function| (id, cell, vec![function])));
        } else {
            choices.push((id, cell, cell.outputs.iter().map(|pin| pin.function).collect()));
        }
    }
    let free = choices.iter().find(|choice| choice.1.cost == 0.0 && choice.2 == [!Truth::var(0)]);
    let inverter = free.map(|choice| choice.0);
    choices.retain(|choice| choice.1.cost > 0.0);
    let topology = settings.topology_for(library);
    let room = if topology == Topology::Network { 1 } else { usize::MAX };
    let constants = [Truth::ZERO, Truth::ONE].map(|value| (value, usize::MAX));
    let sources = constants.into_iter().chain((0..spec.inputs).map(|i| (Truth::var(i), room)));
    let mut walk = Walk {
        spec,
        choices: &choices,
        topology,
        polarities: if inverter.is_some() { &[false, true] } else { &[false] },
        depth: settings.depth.unwrap_or(u32::MAX),
        ancillae: settings.ancillae.unwrap_or(usize::MAX),
        stop,
        sources: sources.map(|(value, room)| Source { value, level: 0, room }).collect(),
        steps: Vec::new(),
        outputs: Vec::new(),
        limit: 0.0,
        next_limit: f64::INFINITY,
    };
    while !walk.extend(0.0) {
        if stop() {
            return Ok((walk.limit, None));
        } else if walk.next_limit.is_infinite() {
            return Err(crate::exact::shortcuts::expressible::refusal(
                library,
                "every circuit was tried",
            ));
        }
        walk.limit = std::mem::replace(&mut walk.next_limit, f64::INFINITY);
    }
    Ok((walk.limit, Some(walk.to_netlist(inverter))))
}

impl Walk<'_> {
    /// Whether the circuit so far, which costs `cost`, can be completed. If so it is left complete.
    fn extend(&mut self, cost: f64) -> bool {
        if self.connect_outputs() {
            return true;
        }
        for (index, (_, cell, _)) in self.choices.iter().enumerate() {
            let cost = cost + cell.cost;
            if cost > self.limit * (1.0 + TOLERANCE) {
                self.next_limit = self.next_limit.min(cost);
            } else if !(self.stop)() && self.connect_pins(index, &mut Vec::new(), cost) {
                return true;
            }
        }
        false
    }

    /// Calls `then` with each wire that can take another fanout, until it returns true. Outside
    /// networks, a source among `shared` is already this fanout's.
    fn each_wire(
        &mut self,
        shared: &[Wire],
        then: &mut dyn FnMut(&mut Self, Wire) -> bool,
    ) -> bool {
        for source in 0..self.sources.len() {
            let known = self.topology != Topology::Network && shared.iter().any(|w| w.0 == source);
            let (fanout, ancilla) = (usize::from(!known), usize::from(source < 2));
            if self.sources[source].room < fanout || self.ancillae < ancilla {
                continue;
            }
            self.sources[source].room -= fanout;
            self.ancillae -= ancilla;
            let polarities = if source < 2 { &[false] } else { self.polarities };
            if polarities.iter().any(|&inverted| then(self, (source, inverted))) {
                return true;
            }
            self.sources[source].room += fanout;
            self.ancillae += ancilla;
        }
        false
    }

    fn value(&self, (source, inverted): Wire) -> Truth {
        self.sources[source].value ^ Truth::constant(inverted)
    }

    fn connect_outputs(&mut self) -> bool {
        let Some(required) = self.spec.outputs.get(self.outputs.len()) else { return true };
        let (on, off) = (required.on.words()[0], required.off.words()[0]);
        self.each_wire(&[], &mut |walk, wire| {
            let value = walk.value(wire).0;
            if !value & on != 0 || value & off != 0 {
                return false;
            }
            walk.outputs.push(wire);
            walk.connect_outputs() || walk.outputs.pop().is_none()
        })
    }

    fn connect_pins(&mut self, choice: usize, fanins: &mut Vec<Wire>, cost: f64) -> bool {
        let (_, cell, functions) = &self.choices[choice];
        if fanins.len() < cell.inputs.len() {
            return self.each_wire(&fanins.clone(), &mut |walk, wire| {
                fanins.push(wire);
                walk.connect_pins(choice, fanins, cost) || fanins.pop().is_none()
            });
        }
        // Two cells that could be in either order are tried in one.
        let key = |fanins: &[Wire]| fanins.iter().map(|wire| wire.0).max();
        let level = 1 + fanins.iter().map(|wire| self.sources[wire.0].level).max().unwrap_or(0);
        if level > self.depth || self.steps.last().is_some_and(|last| key(&last.0) > key(fanins)) {
            return false;
        }
        let values: Vec<Truth> = fanins.iter().map(|&wire| self.value(wire)).collect();
        let values = || functions.iter().map(|function| function.compose(&values));
        let known = |value| self.sources.iter().any(|s| s.value == value && s.level <= level);
        if self.topology == Topology::Circuit && values().all(known) {
            return false;
        }
        let room = if self.topology == Topology::Circuit { usize::MAX } else { 1 };
        let before = self.sources.len();
        self.sources.extend(values().map(|value| Source { value, level, room }));
        self.steps.push((fanins.clone(), choice));
        if self.extend(cost) {
            return true;
        }
        self.steps.pop();
        self.sources.truncate(before);
        false
    }

    fn to_netlist(&self, inverter: Option<CellId>) -> Netlist {
        let mut netlist = Netlist::new();
        let mut signals = vec![Signal::ZERO, Signal::ONE];
        signals.extend((0..self.spec.inputs).map(|_| netlist.add_input()));
        let signal = |netlist: &mut Netlist, signal: Signal, inverted: bool| match inverter {
            Some(cell) if inverted => netlist.add_lut(cell, !Truth::var(0), &[signal]),
            _ => signal,
        };
        for (wires, choice) in &self.steps {
            let (cell, _, functions) = &self.choices[*choice];
            let fanins = wires.iter().map(|wire| signal(&mut netlist, signals[wire.0], wire.1));
            let fanins: Vec<Signal> = fanins.collect();
            for (pin, &function) in (0..).zip(functions) {
                let gate = crate::netlist::Gate::new(*cell, function, &fanins);
                signals.push(netlist.add_gate(crate::netlist::Gate { pin, ..gate }));
            }
        }
        for &(source, inverted) in &self.outputs {
            let output = signal(&mut netlist, signals[source], inverted);
            netlist.add_output(output);
        }
        netlist
    }
}
