//! One module, with all that a step needs to know of it.

use super::logic::function::Function;
use super::logic::known::{Known, Sources};
use super::logic::oracle::Oracle;
use super::logic::whole::Whole;
use super::registers::freedom::Freedom;
use super::times::Times;
use crate::design::hierarchy::module::{Direction, Instance, Module, Net};
use crate::design::hierarchy::wiring::Wiring;
use crate::design::logic::circuit::Circuit;
use crate::design::logic::element::Element;
use crate::design::logic::extractor::Extractor;
use crate::library::Library;
use crate::netlist::Signal;
use crate::netlist::protections::Protections;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::map::depth::Time;
use crate::timing::view::Goal;
use rustc_hash::{FxHashMap, FxHashSet};
use std::array::from_fn;
use std::cell::{Cell, OnceCell};

/// The structures that are tried for the table of each width. A step builds only small functions.
const STRUCTURES: u64 = 20_000;

/// A proposal that was late gets this share of the slack the next time, and after that none is made.
const SECOND_SHARE: f32 = 0.4;

/// In a search for speed, paths within this share of the period of the longest must get no longer.
pub(crate) const CRITICAL: f32 = 0.25;

/// What the run asks of all steps.
#[derive(Clone, Copy)]
pub(crate) struct Terms<'a> {
    pub extractor: &'a Extractor,
    pub goal: Goal,
    /// The share by which the cost may grow for that.
    pub growth: f64,
    pub registers: Freedom,
    /// Whether the host can give a cell further pins.
    pub replaces_cells: bool,
    /// Whether `-dont_use` names a cell.
    pub forbids: &'a dyn Fn(&str) -> bool,
    pub is_over: &'a dyn Fn() -> bool,
}

/// What is known of a module from before this round.
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    pub protections: &'a Protections,
    pub sources: &'a Sources,
    /// The registers that the constraints name.
    pub named: &'a FxHashSet<u32>,
    /// How often a proposal with each key was late.
    pub failures: &'a FxHashMap<Net, u32>,
}

/// What the cells of a library cost, worked out when a step first asks.
pub(crate) struct Prices<'a>(&'a Library, OnceCell<CellCosts<'a>>);

/// Hides the lifetime of [`Prices`], which would keep a bench from being lent for a shorter time.
pub(crate) trait PriceList {
    fn costs(&self) -> &CellCosts<'_>;
}

impl<'a> Prices<'a> {
    pub fn of(library: &'a Library) -> Self {
        Self(library, OnceCell::new())
    }
}

impl PriceList for Prices<'_> {
    fn costs(&self) -> &CellCosts<'_> {
        self.1.get_or_init(|| CellCosts::new(self.0, STRUCTURES))
    }
}

pub(crate) struct Bench<'a> {
    pub circuit: &'a Circuit<'a>,
    pub module: &'a Module,
    pub wiring: Wiring,
    pub times: &'a Times,
    pub terms: Terms<'a>,
    pub record: Record<'a>,
    /// For each instance that is logic, the position of its element.
    elements: Vec<Option<usize>>,
    next_net: Cell<u32>,
    prices: &'a dyn PriceList,
    whole: OnceCell<Whole>,
    known: OnceCell<Known>,
}

impl<'a> Bench<'a> {
    pub fn new(
        circuit: &'a Circuit<'a>,
        prices: &'a dyn PriceList,
        times: &'a Times,
        terms: Terms<'a>,
        record: Record<'a>,
    ) -> Self {
        let module = circuit.module;
        let mut elements = vec![None; module.instances.len()];
        for (at, (_, element)) in circuit.elements.iter().enumerate() {
            element.instances.iter().for_each(|&index| elements[index as usize] = Some(at));
        }
        let (whole, known) = Default::default();
        let (wiring, next_net) = (Wiring::new(module), Cell::new(module.nets));
        Self {
            circuit,
            module,
            wiring,
            times,
            terms,
            record,
            elements,
            next_net,
            prices,
            whole,
            known,
        }
    }

    /// A net that nothing has yet.
    pub fn net(&self) -> Net {
        Net(self.next_net.replace(self.next_net.get() + 1))
    }

    /// What `write` makes, which numbers any nets that it needs from the one that it is given.
    pub fn with_nets<T>(&self, write: impl FnOnce(&mut u32) -> T) -> T {
        let mut next = self.next_net.get();
        let made = write(&mut next);
        self.next_net.set(next);
        made
    }

    pub fn costs(&self) -> &'a CellCosts<'a> {
        self.prices.costs()
    }

    /// All logic of the module, with its carries.
    pub fn whole(&self) -> &Whole {
        self.whole.get_or_init(|| Whole::of_module(self.module, &self.wiring, self.circuit.catalog))
    }

    pub fn oracle(&self) -> Oracle {
        Oracle::new(&self.whole().netlist, |_| None)
    }

    /// The signal there of a net that is on some pin.
    pub fn signal(&self, net: Net) -> Signal {
        self.whole().signal(net).expect("each net on a pin has a signal")
    }

    /// The values of its nets on the patterns with an x, if there are any.
    pub fn known(&self) -> Option<&Known> {
        let sources = Some(self.record.sources).filter(|sources| !sources.is_empty())?;
        Some(self.known.get_or_init(|| Known::new(self.whole(), sources)))
    }

    /// The element that the instance `index` is part of, if it is logic.
    pub fn element(&self, index: u32) -> Option<&'a Element> {
        self.elements[index as usize].map(|at| &self.circuit.elements[at].1)
    }

    /// The same, if it has one output and may be written anew. A LUT in a wide multiplexer may not.
    pub fn free_element(&self, index: u32) -> Option<&'a Element> {
        let element = self.element(index).filter(|element| {
            !element.rules.fixed
                && !element.is_held
                && element.outputs.len() == 1
                && element.outputs[0].0 < self.module.nets
        })?;
        let is_in_mux = element.rules.private
            && self
                .wiring
                .fanouts(element.outputs[0])
                .iter()
                .any(|pin| self.element(pin.instance).is_some());
        let is_mux = self.costs().is_lut() && !self.circuit.library[element.cell].programmable;
        (!is_in_mux && !is_mux).then_some(element)
    }

    /// The free element that drives `net`.
    pub fn driver(&self, net: Net) -> Option<&'a Element> {
        self.source(net)
            .and_then(|index| self.free_element(index))
            .filter(|it| it.outputs[0] == net)
    }

    /// The instance that alone drives `net`.
    pub fn source(&self, net: Net) -> Option<u32> {
        self.wiring.source(Some(net).filter(|net| net.0 < self.module.nets)?)
    }

    pub fn fanout(&self, net: Net) -> usize {
        if net.0 < self.module.nets { self.wiring.fanouts(net).len() } else { 0 }
    }

    /// Whether a LUT that drives `net` shares its cell with a flip-flop.
    pub fn has_seat(&self, net: Net) -> bool {
        let pin = (self.fanout(net) == 1 && self.wiring.is_private(net))
            .then(|| self.wiring.fanouts(net)[0]);
        pin.is_some()
            && pin.and_then(|pin| self.circuit.family?.data_pin(self.module, pin.instance)) == pin
    }

    pub fn function(&self, element: &Element) -> Function {
        let cell = &self.circuit.library[element.cell];
        let table = if cell.programmable { element.function } else { cell.outputs[0].function };
        Function::new(table, &element.fanins)
    }

    pub fn cost(&self, element: &Element) -> f64 {
        self.circuit.library[element.cell].cost
    }

    /// Whether the instance `index` must stay as it is, for any reason but its kind.
    pub fn is_held(&self, index: u32) -> bool {
        let instance: &Instance = self.module.instance(index);
        instance.is_held()
            || instance.is_box
            || self.circuit.holds[index as usize].is_some()
            || self.circuit.looped.contains(&index)
            || self.record.named.contains(&index)
    }

    /// Whether the instance `index` is known to be logic or a carry.
    pub fn is_combinational(&self, index: u32) -> bool {
        self.element(index).is_some()
            || self
                .circuit
                .catalog
                .known(self.module.instance(index))
                .is_some_and(|it| it.is_logic())
    }

    /// Whether the instance `index` is logic or a carry that may go once nothing reads it.
    pub fn may_go(&self, index: u32) -> bool {
        let instance = self.module.instance(index);
        let is_carry =
            || self.circuit.family.is_some_and(|family| family.stages(instance).is_some());
        self.element(index)
            .map_or_else(is_carry, |element| !element.rules.fixed && !element.is_held)
            && !self.is_held(index)
            && instance.wires(Direction::Output).all(|net| self.source(net) == Some(index))
    }

    /// The share of the slack that a proposal with `key` may use, unless none is to be made.
    pub fn share(&self, key: Net) -> Option<f32> {
        [1.0, SECOND_SHARE].get(*self.record.failures.get(&key).unwrap_or(&0) as usize).copied()
    }

    /// Whether no proposal with `key` has been late.
    pub fn is_untried(&self, key: Net) -> bool {
        !self.record.failures.contains_key(&key)
    }

    /// How much later `net` may get, by that `share` of its slack.
    pub fn leeway(&self, net: Net, share: f32) -> Time {
        let (times, slack) = (self.times, self.times.slack(net));
        let last = times.last();
        let most = match self.terms.goal {
            Goal::Cost => f32::INFINITY,
            Goal::Meet => times.margin(net),
            Goal::Speed => times.margin(net) - CRITICAL * times.periods[last],
        };
        from_fn(|at| share * if at == last { slack[at].min(most) } else { slack[at] }.max(0.0))
    }
}
