//! A simulation that the user has recorded, and which of its variables are which nets.

use crate::design::hierarchy::flat::Flat;
use crate::design::hierarchy::module::Direction;
use crate::design::hierarchy::names::split_index;
use crate::{Error, Result};
use rustc_hash::{FxHashMap, FxHashSet};

/// One level of the recorded hierarchy.
#[derive(Default)]
pub(crate) struct Scope {
    pub name: String,
    /// Positions among the scopes.
    pub scopes: Vec<usize>,
    pub variables: Vec<Variable>,
}

pub(crate) struct Variable {
    pub name: String,
    pub width: u32,
    /// The indices of the highest bit and of the lowest, if they are recorded.
    pub range: Option<[i32; 2]>,
    /// What its changes are known by. Variables that are one net share it.
    pub signal: u32,
}

pub(crate) enum Event<'a> {
    /// A signal, and the value of each of its bits by position, from the lowest.
    Change(u32, &'a dyn Fn(u32) -> Option<bool>),
    /// The changes of one moment are all told.
    Moment,
}

/// A recorded simulation.
pub(crate) trait Stimulus: Sync {
    /// What messages call it.
    fn label(&self) -> &str;

    /// The first holds all others.
    fn scopes(&self) -> &[Scope];

    /// Calls `listener` with each event in turn, until that returns `false`.
    fn play(&self, listener: &mut dyn FnMut(Event) -> bool) -> Result<()>;
}

/// For each signal, the positions of its bits that are in the design, each with its flat net.
type Bits = FxHashMap<u32, Vec<(u32, u32)>>;

/// A stimulus, matched to a design.
pub(super) struct Recording<'a> {
    pub stimulus: &'a dyn Stimulus,
    bits: Bits,
}

impl<'a> Recording<'a> {
    /// The design is the scope that has most of its inputs.
    ///
    /// # Errors
    /// If none has any.
    pub fn new(flat: &Flat, stimulus: &'a dyn Stimulus) -> Result<Self> {
        let (scopes, own) = (stimulus.scopes(), Names::of(flat));
        let bus = |name: &str| split_index(name).map_or(name, |found| found.0).to_lowercase();
        let ports: FxHashSet<String> =
            flat.ports(Direction::Output).map(|(_, port)| bus(&port.name)).collect();
        let inputs_in = |scope: &Scope| {
            let names = scope.variables.iter().map(|variable| bus(&variable.name));
            names.filter(|name| ports.contains(name)).collect::<FxHashSet<_>>().len()
        };
        let scores: Vec<usize> = scopes.iter().map(inputs_in).collect();
        let most = scores.iter().copied().max().filter(|&most| most > 0);
        let best = (0..scopes.len()).filter(|&at| Some(scores[at]) == most);
        let bits = best.map(|at| own.bits_below(scopes, at));
        let bits = bits.max_by_key(|bits| bits.values().map(Vec::len).sum::<usize>());
        let bits = bits.filter(|bits| !bits.is_empty()).ok_or_else(|| {
            let example = flat.ports(Direction::Output).next();
            let example = example.map(|(_, port)| format!(", such as `{}`", port.name));
            Error::Invalid(format!(
                "{}: no signal is named like an input of the design{}",
                stimulus.label(),
                example.unwrap_or_default()
            ))
        })?;
        Ok(Self { stimulus, bits })
    }

    /// The flat nets that are recorded.
    pub fn nets(&self) -> FxHashSet<u32> {
        self.bits.values().flatten().map(|&(_, net)| net).collect()
    }

    /// A warning of the inputs that are not recorded in full, if there are any.
    pub fn missing_inputs(&self, flat: &Flat) -> Option<String> {
        const MOST: usize = 10;
        let nets = self.nets();
        let inputs = flat.ports(Direction::Output).filter(|p| p.1.direction == Direction::Input);
        let missing = inputs.filter(|(net, _)| *net > 2 && !nets.contains(net));
        let mut names: Vec<String> = missing.map(|(_, port)| format!("`{}`", port.name)).collect();
        names.dedup();
        if names.len() > MOST {
            let more = names.drain(MOST..).len();
            names.push(format!("and {more} more"));
        }
        let (label, list) = (self.stimulus.label(), names.join(", "));
        (!names.is_empty())
            .then(|| format!("{label}: inputs that it lacks are x throughout its replay: {list}"))
    }

    /// Calls `moment` with the nets that change in each moment and their new values, until that
    /// returns `false`.
    pub fn play(&self, mut moment: impl FnMut(&[(u32, Option<bool>)]) -> bool) -> Result<()> {
        let mut changes = Vec::new();
        self.stimulus.play(&mut |event| match event {
            Event::Change(signal, value) => {
                let bits = self.bits.get(&signal).into_iter().flatten();
                changes.extend(bits.map(|&(position, net)| (net, value(position))));
                true
            }
            Event::Moment => {
                let goes_on = moment(&changes);
                changes.clear();
                goes_on
            }
        })
    }
}

/// The wires of a design by their names from the top, with dots between the levels.
#[derive(Default)]
struct Names {
    /// The index and the flat net of each bit, from the lowest.
    wires: FxHashMap<String, Vec<(i32, u32)>>,
    /// Each name by its lower case, in which a VHDL simulator records it.
    lowered: FxHashMap<String, String>,
    longest: usize,
}

impl Names {
    fn of(flat: &Flat) -> Self {
        let (mut names, mut paths) = (Self::default(), Vec::<String>::new());
        for (index, scope) in flat.scopes.iter().enumerate() {
            let path = scope.parent.map(|owner| {
                format!("{}{}.", paths[owner.scope as usize], flat.instance(owner).name)
            });
            paths.push(path.unwrap_or_default());
            let module = &flat.design.modules[scope.module as usize];
            let wires = module.wires.iter().map(|wire| (&wire.name, wire.index, wire.net));
            let named: FxHashSet<&str> = module.wires.iter().map(|wire| &*wire.name).collect();
            let ports = module.ports.iter().filter(|port| !named.contains(&*port.name));
            for (name, bit, net) in wires.chain(ports.map(|p| (&p.name, p.bit as i32, p.net))) {
                let (name, net) = (format!("{}{name}", paths[index]), flat.net(index, net));
                // A flow may have split a bus into wires such as `data[3]`.
                if let Some((bus, index)) = split_index(&name).filter(|_| bit == 0) {
                    names.wires.entry(bus.into()).or_default().push((index as i32, net));
                }
                names.wires.entry(name).or_default().push((bit, net));
            }
        }
        for name in names.wires.keys() {
            names.longest = names.longest.max(name.len());
            if name.contains(char::is_uppercase) {
                let known = names.lowered.entry(name.to_lowercase()).or_insert(name.clone());
                *known = name.clone().min(std::mem::take(known));
            }
        }
        names
    }

    fn find(&self, name: &str) -> Option<&Vec<(i32, u32)>> {
        self.wires.get(name).or_else(|| {
            let lower = name.to_lowercase();
            self.wires.get(self.lowered.get(&lower).unwrap_or(&lower))
        })
    }

    /// The recorded bits, if the design is the scope `top`.
    fn bits_below(&self, scopes: &[Scope], top: usize) -> Bits {
        let (mut bits, mut stack) = (Bits::default(), vec![(top, String::new())]);
        while let Some((at, path)) = stack.pop() {
            for variable in &scopes[at].variables {
                let Some(wire) = self.find(&format!("{path}{}", variable.name)) else { continue };
                // A variable without a range has the wire's.
                let ends = [wire.len() - 1, 0].map(|at| wire[at].0);
                let [high, low] = variable.range.unwrap_or(ends).map(i64::from);
                let position = |&(index, net): &(i32, u32)| {
                    let position = (i64::from(index) - low) * if high < low { -1 } else { 1 };
                    Some((u32::try_from(position).ok().filter(|&at| at < variable.width)?, net))
                };
                let found = wire.iter().filter_map(position);
                bits.entry(variable.signal).or_default().extend(found);
            }
            let inner = scopes[at].scopes.iter().filter(|_| path.len() < self.longest);
            stack.extend(inner.map(|&inner| (inner, format!("{path}{}.", scopes[inner].name))));
        }
        bits.retain(|_, found| !found.is_empty());
        bits
    }
}
