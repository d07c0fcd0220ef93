//! What the constraints allow a path, by where it starts, what it passes and where it ends.

use super::build::Setting;
use super::constraints::{Clock, Exception, Points, Rule};
use super::graph::{Edge, Place, Terminal};
use super::sources::Timebase;
use crate::design::hierarchy::flat::Owner;
use crate::design::hierarchy::module::Direction;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most periods of one clock that are searched for the closest edges of another.
const MOST_PERIODS: u32 = 1000;

/// What tells some paths from others that have the same end and may have another limit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Tag {
    pub launch: Timebase,
    /// Whether they pass a cell that may not have that path.
    pub is_presumed: bool,
    /// The exceptions whose starts they match, each with how many of its `through` they have passed.
    pub exceptions: Vec<(usize, usize)>,
}

/// Some objects, made quick to ask.
#[derive(Default)]
struct Set {
    clocks: Vec<(usize, Option<bool>)>,
    ports: FxHashSet<u32>,
    cells: FxHashSet<Owner>,
    /// Input pins of cells, by the flat net on each, and the cells whose clock pins are among them.
    inputs: FxHashSet<(Owner, u32)>,
    clocked: FxHashSet<Owner>,
    nets: FxHashSet<u32>,
}

impl Set {
    fn new(points: &Points, setting: &Setting, clock_pins: &FxHashSet<(Owner, u32)>) -> Self {
        let flat = setting.flat;
        let mut set = Self {
            clocks: points.clocks.clone(),
            ports: points.ports.iter().copied().collect(),
            cells: points.cells.iter().copied().collect(),
            nets: points.nets.iter().copied().collect(),
            ..Self::default()
        };
        let ports = &flat.design.modules[flat.scopes[0].module as usize].ports;
        set.nets.extend(points.ports.iter().map(|&port| flat.net(0, ports[port as usize].net)));
        for &(owner, pin) in &points.pins {
            let (instance, pin) = (flat.instance(owner), &flat.instance(owner).pins[pin as usize]);
            let net = flat.net(owner.scope as usize, pin.net);
            if pin.direction == Direction::Output || instance.submodule {
                set.nets.insert(net);
            } else {
                set.inputs.insert((owner, net));
                set.clocked.extend(clock_pins.contains(&(owner, net)).then_some(owner));
            }
        }
        // A submodule stands for all that is in it.
        for (scope, found) in (0..).zip(&flat.scopes) {
            if found.parent.is_some_and(|parent| set.cells.contains(&parent)) {
                let instances =
                    0..flat.design.modules[found.module as usize].instances.len() as u32;
                set.cells.extend(instances.map(|instance| Owner { scope, instance }));
            }
        }
        set
    }

    /// Whether it holds `terminal` itself, rather than its clock.
    fn names(&self, terminal: &Terminal, is_start: bool) -> bool {
        match terminal.place {
            Place::Port(port) => port.is_some_and(|port| self.ports.contains(&port)),
            Place::Cell(cell) if is_start => {
                self.cells.contains(&cell)
                    || self.clocked.contains(&cell)
                    || self.nets.contains(&terminal.net)
            }
            Place::Cell(cell) => {
                self.cells.contains(&cell) || self.inputs.contains(&(cell, terminal.net))
            }
        }
    }

    fn holds(&self, terminal: &Terminal, is_start: bool) -> bool {
        let is_its_clock = |&(clock, edge): &(usize, Option<bool>)| matches!(terminal.timebase, Timebase::Clock(own, is_falling) if own == clock && edge.is_none_or(|edge| edge == is_falling));
        self.names(terminal, is_start) || self.clocks.iter().any(is_its_clock)
    }
}

struct Pattern {
    rule: Rule,
    from: Option<Set>,
    through: Vec<Set>,
    to: Option<Set>,
    /// Of two that apply, the higher counts.
    rank: (u8, [bool; 5]),
}

/// The tags of a design, each known by its position, and their limits.
pub(super) struct Limits<'a> {
    pub setting: &'a Setting<'a>,
    patterns: Vec<Pattern>,
    pub tags: Vec<Tag>,
    numbers: FxHashMap<Tag, u32>,
}

impl<'a> Limits<'a> {
    pub fn new(setting: &'a Setting<'a>) -> Self {
        let flat = setting.flat;
        let clock_pins =
            flat.triggers.iter().filter(|_| !setting.constraints.exceptions.is_empty());
        let clock_pins = clock_pins.map(|&(net, _, owner)| (owner, net)).collect();
        let pattern = |Exception { rule, from, through, to }: &Exception| {
            let set = |points: &Points| Set::new(points, setting, &clock_pins);
            let has_clocks = |points: &Option<Points>| {
                points.as_ref().is_some_and(|points| !points.clocks.is_empty())
            };
            let has_objects = |points: &Option<Points>| points.is_some() && !has_clocks(points);
            let kind = match rule {
                Rule::False => 2,
                Rule::MaxDelay(_) => 1,
                Rule::Multicycle { .. } => 0,
            };
            let rank = (
                kind,
                [
                    has_objects(from),
                    has_objects(to),
                    !through.is_empty(),
                    has_clocks(from),
                    has_clocks(to),
                ],
            );
            Pattern {
                rule: *rule,
                from: from.as_ref().map(set),
                through: through.iter().map(set).collect(),
                to: to.as_ref().map(set),
                rank,
            }
        };
        let patterns = setting.constraints.exceptions.iter().map(pattern).collect();
        Self { setting, patterns, tags: Vec::new(), numbers: FxHashMap::default() }
    }

    fn number(&mut self, tag: Tag) -> u32 {
        *self.numbers.entry(tag).or_insert_with_key(|tag| {
            self.tags.push(tag.clone());
            self.tags.len() as u32 - 1
        })
    }

    /// The tag of the paths from `start`.
    pub fn launch(&mut self, start: &Terminal) -> u32 {
        let patterns = self.patterns.iter().enumerate();
        let matching = patterns.filter(|(_, pattern)| {
            pattern.from.as_ref().is_none_or(|from| from.holds(start, true))
        });
        let passed = |pattern: &Pattern| {
            pattern.through.first().is_some_and(|set| set.nets.contains(&start.net))
        };
        let exceptions = matching.map(|(at, pattern)| (at, usize::from(passed(pattern)))).collect();
        self.number(Tag { launch: start.timebase, is_presumed: false, exceptions })
    }

    /// What `tag` becomes along `edge`, which leads to the flat `net` if to any.
    pub fn pass(&mut self, tag: u32, edge: &Edge, net: Option<u32>) -> u32 {
        let old = &self.tags[tag as usize];
        if edge.cell.is_none() || old.exceptions.is_empty() && old.is_presumed >= edge.is_presumed {
            return tag;
        }
        let mut new = Tag { is_presumed: old.is_presumed || edge.is_presumed, ..old.clone() };
        for (pattern, passed) in &mut new.exceptions {
            let through = &self.patterns[*pattern].through;
            let is_entered = |set: &Set| {
                edge.cell.is_some_and(|cell| {
                    set.inputs.contains(&(cell, edge.from)) || set.cells.contains(&cell)
                })
            };
            *passed += usize::from(through.get(*passed).is_some_and(is_entered));
            *passed += usize::from(
                through.get(*passed).zip(net).is_some_and(|(set, net)| set.nets.contains(&net)),
            );
        }
        self.number(new)
    }

    /// The time that the constraints give the paths of `tag` to `end`, if they say. It is infinite
    /// for a false path.
    pub fn given(&self, tag: u32, end: &Terminal) -> Option<f32> {
        let (tag, constraints) = (&self.tags[tag as usize], self.setting.constraints);
        let applies = |&&(at, passed): &&(usize, usize)| {
            let Pattern { through, to, .. } = &self.patterns[at];
            let passed =
                passed + usize::from(through.get(passed).is_some_and(|set| set.names(end, false)));
            passed == through.len() && to.as_ref().is_none_or(|to| to.holds(end, false))
        };
        let exception =
            tag.exceptions.iter().filter(applies).max_by_key(|found| self.patterns[found.0].rank);
        let rule = exception.map(|found| self.patterns[found.0].rule);
        let (Timebase::Clock(from, from_edge), Timebase::Clock(to, to_edge)) =
            (tag.launch, end.timebase)
        else {
            return match rule? {
                Rule::False => Some(f32::INFINITY),
                Rule::MaxDelay(time) => Some(time).filter(|_| !tag.is_presumed),
                Rule::Multicycle { .. } => None,
            };
        };
        if rule == Some(Rule::False) || constraints.unrelated.contains(&[from, to]) {
            return Some(f32::INFINITY);
        }
        let (launch, capture) = (&constraints.clocks[from], &constraints.clocks[to]);
        let matching = constraints
            .uncertainties
            .iter()
            .filter(|u| u.to == to && u.from.is_none_or(|own| own == from));
        let uncertainty =
            matching.max_by_key(|found| found.from.is_some()).map_or(0.0, |found| found.time);
        let time = match rule {
            Some(Rule::MaxDelay(time)) => time,
            Some(Rule::Multicycle { cycles, of_launch }) => {
                let period = if of_launch { launch.period } else { capture.period };
                closest(launch, from_edge, capture, to_edge) + (cycles as f32 - 1.0) * period
            }
            _ => closest(launch, from_edge, capture, to_edge),
        };
        Some(time + capture.latency - launch.latency - uncertainty).filter(|_| !tag.is_presumed)
    }
}

/// The least time from an edge of `launch` to the next of `capture`.
fn closest(launch: &Clock, is_from_falling: bool, capture: &Clock, is_to_falling: bool) -> f32 {
    let (from, to) =
        (launch.edges[usize::from(is_from_falling)], capture.edges[usize::from(is_to_falling)]);
    let (period, near) =
        (f64::from(capture.period), f64::from(capture.period.min(launch.period)) * 1e-4);
    let mut least = period;
    for cycle in 0..MOST_PERIODS {
        let elapsed = f64::from(cycle) * f64::from(launch.period);
        if cycle > 0 && (elapsed + near) % period < 2.0 * near {
            break;
        }
        let gap = (f64::from(to - from) - elapsed).rem_euclid(period);
        least = least.min(if gap < near { period } else { gap });
    }
    least as f32
}
