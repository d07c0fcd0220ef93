//! Flip-flops by what their pins do, and those that a technology offers.

use crate::design::cells::behaviour::{Clock, Formula, Trigger};
use crate::design::cells::catalog::Catalog;
use crate::design::hierarchy::module::{Direction, Instance, Net};
use crate::design::logic::circuit::Circuit;
use crate::library::{self, Part, Role as PartRole, Technology};
use crate::truth::Truth;

/// The jobs of a flip-flop's pins, in the order of the inputs of its table. A scan flip-flop has its select
/// as `ENABLE`, and its other data as `RESET`.
pub(in crate::revise) const STATE: usize = 0;
pub(in crate::revise) const DATA: usize = 1;
pub(in crate::revise) const ENABLE: usize = 2;
pub(in crate::revise) const RESET: usize = 3;
/// An asynchronous set or reset.
pub(in crate::revise) const FORCE: usize = 4;
pub(in crate::revise) const ROLES: usize = 5;

/// One flip-flop, whose spare pins are tied off.
#[derive(Clone, Debug)]
pub(in crate::revise) struct Kind {
    pub model: Instance,
    pub area: f64,
    /// Its next value.
    pub table: Truth,
    /// The position of the pin that has each job.
    pub pins: [Option<u32>; ROLES],
    /// The pin of its clock, and whether that acts as it falls.
    pub clock: (u32, bool),
    /// An output with the complement of its state.
    pub inverse: Option<u32>,
    pub first: Option<bool>,
    pub is_scan: bool,
    /// The parameters that it takes from the flip-flop that it replaces.
    pub inherits: Vec<String>,
}

/// The level of input `at` that makes `table` one that `is_wanted`.
fn level(table: Truth, at: usize, is_wanted: impl Fn(Truth) -> bool) -> Option<bool> {
    [false, true]
        .into_iter()
        .find(|&level| table.depends_on(at) && is_wanted(table.cofactor(at, level)))
}

fn is_constant(table: Truth) -> bool {
    table == Truth::ZERO || table == Truth::ONE
}

impl Kind {
    /// What `instance` is, if it is one flip-flop with no more than a pin for each job.
    pub fn of(instance: &Instance, catalog: &Catalog, area: f64) -> Option<Self> {
        let known = catalog
            .known(instance)
            .filter(|known| known.is_register() && known.stores.is_empty())?;
        // Of two outputs, the one that follows the data comes first.
        let mut kinds = Vec::from_iter(known.registers.iter().map(|register| {
            let Clock::Edge(clock) = register.clock else { return None };
            let is_forcing = |pin: u32| known.triggers.contains(&(pin, Trigger::Reset));
            let (table, pins, is_scan) = classify(instance, &register.next, is_forcing)?;
            let (model, first) = (instance.clone(), register.initial);
            Some(Self {
                model,
                area,
                table,
                pins,
                clock,
                inverse: None,
                first,
                is_scan,
                inherits: Vec::new(),
            })
        }));
        kinds.sort_by_key(|kind| kind.as_ref().is_some_and(Self::inverts));
        match &kinds[..] {
            [only] => only.clone(),
            [Some(own), Some(other)]
                if own.table == !other.table.flip(STATE) && own.pins[1..] == other.pins[1..] =>
            {
                Some(Self { inverse: other.pins[STATE], ..own.clone() })
            }
            _ => None,
        }
    }

    /// Whether it shows the complement of its data.
    fn inverts(&self) -> bool {
        self.table.cofactor(DATA, false) & !self.table.cofactor(DATA, true) != Truth::ZERO
    }

    pub fn has(&self, role: usize) -> bool {
        self.pins[role].is_some()
    }

    /// The level at which the pin of `role` lets the data pass.
    pub fn passing_level(&self, role: usize) -> bool {
        self.table.cofactor(role, true).depends_on(DATA)
    }

    /// Its table if the pin of `role` always lets the data pass.
    pub fn without(&self, role: usize) -> Truth {
        self.table.cofactor(role, self.passing_level(role))
    }

    /// Whether it starts as `other` does, and acts on the same edge.
    pub fn can_replace(&self, other: &Self) -> bool {
        (self.clock.1, self.first) == (other.clock.1, other.first)
            && self.inverse.is_some() >= other.inverse.is_some()
    }

    /// Whether it holds the complement of what `other` does, given the complement of its data.
    pub fn is_inverse_of(&self, other: &Self) -> bool {
        (self.clock.1, self.first, self.is_scan)
            == (other.clock.1, other.first.map(|first| !first), false)
            && self.table == !other.table.flip(STATE).flip(DATA)
    }

    /// The same with each of its pins for an enable or a reset in use, and tied off.
    fn variants(&self, catalog: &Catalog) -> Vec<Self> {
        let mut models = vec![self.model.clone()];
        for role in [ENABLE, RESET, FORCE] {
            let Some(pin) = self.pins[role] else { continue };
            for mut model in models.clone() {
                model.pins[pin as usize].net = Net(self.passing_level(role).into());
                models.push(model);
            }
        }
        models.iter().filter_map(|model| Self::of(model, catalog, self.area)).collect()
    }

    /// How many of its pins are tied off.
    fn spare_pins(&self) -> usize {
        self.model.pins.iter().filter(|pin| !pin.net.is_wire()).count()
    }
}

/// The table and the pins of the flip-flop of `instance` whose next value is `next`, and whether it is a
/// scan flip-flop.
fn classify(
    instance: &Instance,
    next: &Formula,
    is_forcing: impl Fn(u32) -> bool,
) -> Option<(Truth, [Option<u32>; ROLES], bool)> {
    let net = |at: usize| instance.pins.get(next.inputs[at] as usize).map(|pin| pin.net);
    let (mut whole, mut places) = (next.function, [None; ROLES]);
    for at in 0..next.inputs.len() {
        whole = net(at)?.value().map_or(whole, |value| whole.cofactor(at, value));
    }
    places[STATE] = next.inputs.iter().position(|&pin| pin == next.output);
    let state = places[STATE].map(Truth::var);
    let mut rest = whole;
    for role in [FORCE, RESET, ENABLE, RESET] {
        let is_control =
            |table: Truth| if role == ENABLE { Some(table) == state } else { is_constant(table) };
        let others =
            (0..next.inputs.len()).filter(|&at| is_forcing(next.inputs[at]) == (role == FORCE));
        // With one pin left, that is the data.
        let mut others = others.filter(|_| places[role].is_none() && rest.support().count() > 1);
        let is_named_data =
            |at: usize| instance.pins[next.inputs[at] as usize].name.starts_with('D');
        let mut found = Vec::from_iter(
            others.by_ref().filter_map(|at| Some((at, level(rest, at, is_control)?))),
        );
        found.retain(|it| Some(it.0) != places[STATE]);
        if let Some((at, active)) = found.into_iter().min_by_key(|it| is_named_data(it.0)) {
            (places[role], rest) = (Some(at), rest.cofactor(at, !active));
        }
    }
    let is_scan = match Vec::from_iter(rest.support())[..] {
        [data] => {
            places[DATA] = Some(data);
            false
        }
        [a, b, c] if places[ENABLE].or(places[RESET]).is_none() => {
            let sides = |select: usize| {
                [false, true].map(|value| Vec::from_iter(rest.cofactor(select, value).support()))
            };
            let (select, [low, high]) = [a, b, c]
                .into_iter()
                .map(|it| (it, sides(it)))
                .find(|it| it.1.iter().all(|side| side.len() == 1))?;
            (places[ENABLE], places[DATA], places[RESET]) =
                (Some(select), Some(low[0]), Some(high[0]));
            true
        }
        _ => return None,
    };
    let is_data = |role: usize| {
        places[role].is_none_or(|at| !is_forcing(next.inputs[at]) && Some(at) != places[STATE])
    };
    let role = |at: usize| {
        places.iter().position(|&place| place == Some(at)).map_or(Truth::ZERO, Truth::var)
    };
    let table = whole.compose(&Vec::from_iter((0..next.inputs.len()).map(role)));
    let mut pins = places.map(|place| place.map(|at| next.inputs[at]));
    pins[STATE] = Some(next.output);
    [DATA, ENABLE, RESET].into_iter().all(is_data).then_some((table, pins, is_scan))
}

/// An instance of the Liberty `part` with a net of its own on each pin.
pub(in crate::revise) fn model(name: &str, part: &Part) -> Instance {
    let mut model = Instance::new(name);
    for (net, pin) in (3..).zip(&part.pins) {
        let way = if pin.direction == library::Direction::Output {
            Direction::Output
        } else {
            Direction::Input
        };
        model.connect(&pin.name, way, Net(net));
    }
    model
}

/// The parts of `technology` in a `role` that may be chosen, each with its area.
fn parts<'a>(
    technology: Option<&'a Technology>,
    role: PartRole,
    forbids: &'a dyn Fn(&str) -> bool,
) -> impl Iterator<Item = (&'a String, &'a Part, f64)> {
    let parts = technology.into_iter().flat_map(|technology| &technology.parts);
    let parts =
        parts.filter(move |(name, part)| part.role == role && !part.is_barred && !forbids(name));
    parts.filter_map(|(name, part)| Some((name, part, part.area?)))
}

/// The flip-flops that may be made in `circuit`, the best first.
pub(in crate::revise) fn menu(
    circuit: &Circuit,
    technology: Option<&Technology>,
    forbids: &dyn Fn(&str) -> bool,
) -> Vec<Kind> {
    let catalog = circuit.catalog;
    let mut kinds = Vec::new();
    for (model, inherits) in circuit.family.iter().flat_map(|family| family.flip_flop_models()) {
        let variants = Kind::of(&model, catalog, 0.0)
            .filter(|_| !forbids(&model.kind))
            .map(|it| it.variants(catalog));
        kinds.extend(
            variants.into_iter().flatten().map(|kind| Kind { inherits: inherits.to_vec(), ..kind }),
        );
    }
    for (name, part, area) in parts(technology, PartRole::Sequential, forbids) {
        // Any further pin, as for retention, has a job that is not known here.
        let is_whole = |kind: &Kind| {
            kind.pins.iter().flatten().count() + usize::from(kind.inverse.is_some()) + 1
                == part.pins.len()
        };
        kinds.extend(Kind::of(&model(name, part), catalog, area).filter(is_whole));
    }
    kinds.sort_by(|a, b| a.area.total_cmp(&b.area).then(a.spare_pins().cmp(&b.spare_pins())));
    kinds
}

/// An integrated clock gate.
pub(in crate::revise) struct Gate<'a> {
    pub name: &'a str,
    pub part: &'a Part,
    pub area: f64,
}

impl<'a> Gate<'a> {
    /// The smallest of `technology` for flip-flops that act on one edge. One with a test pin comes last.
    pub fn cheapest(
        technology: Option<&'a Technology>,
        is_falling: bool,
        forbids: &'a dyn Fn(&str) -> bool,
    ) -> Option<Self> {
        let suits = |part: &Part| {
            let inputs = part.pins.iter().filter(|pin| pin.direction != library::Direction::Output);
            part.gating.as_ref().is_some_and(|it| {
                it.idles_high == is_falling && it.enables.len() + 1 == inputs.count()
            })
        };
        let gates = parts(technology, PartRole::ClockGate, forbids).filter(|gate| suits(gate.1));
        let rank = |gate: &(&String, &Part, f64)| gate.1.pins.len();
        let (name, part, area) =
            gates.min_by(|a, b| rank(a).cmp(&rank(b)).then(a.2.total_cmp(&b.2)))?;
        Some(Self { name, part, area })
    }

    /// A new one that passes `clock` to `output` when `enable` is high.
    pub fn write(&self, clock: Net, enable: Net, output: Net) -> Option<Instance> {
        let (gating, mut instance) = (self.part.gating.as_ref()?, Instance::new(self.name));
        instance.connect(&gating.clock, Direction::Input, clock);
        for (at, pin) in gating.enables.iter().enumerate() {
            instance.connect(pin, Direction::Input, if at == 0 { enable } else { Net::ZERO });
        }
        instance.connect(&gating.output, Direction::Output, output);
        Some(instance)
    }
}
