//! Which clock, and which edge of it, times each register where no constraint says.

use crate::design::cells::behaviour::Clock;
use crate::design::hierarchy::links::Links;
use crate::design::pins::build::senses;
use crate::design::rules::crossings::root;
use rustc_hash::{FxHashMap, FxHashSet};

/// What a path starts from, or is captured by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Timebase {
    /// A clock of the constraints, and whether it is its falling edge.
    Clock(usize, bool),
    /// The flat net at the root of a clock that has no constraint, likewise.
    Net(u32, bool),
    Implied,
    /// A port that has no constraint.
    Port,
    /// A cell that may be a register, for all that is known.
    Box,
}

impl Timebase {
    /// The same clock's rising edge.
    pub fn rising(self) -> Self {
        match self {
            Self::Clock(clock, _) => Self::Clock(clock, false),
            Self::Net(net, _) => Self::Net(net, false),
            other => other,
        }
    }

    pub fn is_clock(self) -> bool {
        !matches!(self, Self::Port | Self::Box)
    }

    fn inverted(self, inverts: bool) -> Self {
        match self {
            Self::Clock(clock, is_falling) => Self::Clock(clock, is_falling != inverts),
            Self::Net(net, is_falling) => Self::Net(net, is_falling != inverts),
            other => other,
        }
    }
}

/// For each net that a clock reaches, the edges at which it rises.
type Reach = FxHashMap<u32, Vec<Timebase>>;

/// The clocks of a design.
pub(crate) struct Clocks<'a> {
    links: &'a Links<'a>,
    inferred: Reach,
}

impl<'a> Clocks<'a> {
    pub fn new(links: &'a Links<'a>) -> Self {
        let seeds = roots(links).into_iter().map(|net| (net, Timebase::Net(net, false)));
        let inferred = spread(links, seeds);
        Self { links, inferred }
    }

    /// The edges at which a register on `clock` acts.
    pub fn of(&self, clock: Clock) -> Vec<Timebase> {
        let (net, inverts) = match clock {
            Clock::Implied => return vec![Timebase::Implied],
            Clock::Never => return vec![Timebase::Box],
            Clock::Edge(pin) | Clock::Level(pin) => pin,
        };
        match self.inferred.get(&net) {
            Some(edges) => edges.iter().map(|edge| edge.inverted(inverts)).collect(),
            None => vec![Timebase::Net(root(self.links, net), inverts)],
        }
    }
}

/// The flat nets at which the clocks of the registers start, in rising order.
pub(super) fn roots(links: &Links) -> Vec<u32> {
    let flat = links.flat;
    let clocks =
        flat.registers.iter().map(|r| r.0.clock).chain(flat.stores.iter().map(|s| s.0.clock));
    let pins: FxHashSet<u32> = clocks.filter_map(Clock::pin).filter(|&net| net > 2).collect();
    // A gated clock belongs to the clocks that its gate reads.
    let is_gated =
        |net: u32| links.drivers.of(net).iter().any(|&link| (link as usize) < flat.gates.len());
    let mut roots: Vec<u32> =
        pins.iter().map(|&net| root(links, net)).filter(|&net| !is_gated(net)).collect();
    roots.sort_unstable();
    roots.dedup();
    roots
}

/// Follows each clock from its net through gates, buffers and clock gates, up to another's net.
fn spread(links: &Links, seeds: impl Iterator<Item = (u32, Timebase)>) -> Reach {
    let mut stack: Vec<(u32, Timebase)> = seeds.collect();
    let sources: FxHashSet<u32> = stack.iter().map(|seed| seed.0).collect();
    let mut reach = Reach::default();
    while let Some((net, edge)) = stack.pop() {
        let known = reach.entry(net).or_default();
        if known.contains(&edge) {
            continue;
        }
        known.push(edge);
        for &link in links.fanouts.of(net) {
            let (inputs, outputs, _) = links.flat.link(link);
            let senses = match links.flat.gates.get(link as usize) {
                Some((gate, _)) => senses(
                    gate.function,
                    inputs.iter().position(|&input| input == net).unwrap_or(0),
                ),
                None => [inputs.len() == 1, false],
            };
            for inverts in [false, true].into_iter().filter(|&inverts| senses[usize::from(inverts)])
            {
                let outputs = outputs.iter().filter(|output| !sources.contains(output));
                stack.extend(outputs.map(|&output| (output, edge.inverted(inverts))));
            }
        }
    }
    reach
}
