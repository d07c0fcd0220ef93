//! The judges that follow wires: no glitch, no new crossing and no new loop.

use super::design::Design;
use super::flat::{Flat, Kind, Node, Source};
use crate::shrink::{Fault, require};
use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

/// How many other sets of paths through the black boxes are tried.
const OTHER_BOXES: u64 = 16;

type Set = BTreeSet<usize>;

/// The logic that a sink reads, as far back as the sources.
#[derive(Clone, Default)]
struct Cone {
    /// A hash of its cells, by name, and of their wiring.
    shape: u64,
    sources: Set,
    /// Whether it has a cell that is outside the target library.
    is_converted: bool,
}

/// A flat design, with the cone of each sink.
pub struct Cones<'a> {
    flat: &'a Flat<'a>,
    cones: Vec<Cone>,
}

impl<'a> Cones<'a> {
    pub fn new(flat: &'a Flat<'a>, design: &Design) -> Self {
        let mut cones: Vec<Cone> = Vec::new();
        for node in &flat.nodes {
            let (mut cone, mut hasher) = (Cone::default(), DefaultHasher::new());
            match node {
                Node::Constant(value) => value.hash(&mut hasher),
                Node::Source(source) => {
                    source.hash(&mut hasher);
                    cone.sources.insert(*source);
                }
                Node::Gate { cell, table, inputs } => {
                    (&cell.name, &cell.kind, table).hash(&mut hasher);
                    cone.is_converted = design.target.is_some_and(|has| !has(&cell.kind));
                    for input in inputs.iter().map(|&input| &cones[input]) {
                        input.shape.hash(&mut hasher);
                        cone.sources.extend(&input.sources);
                        cone.is_converted |= input.is_converted;
                    }
                }
            }
            cones.push(Cone { shape: hasher.finish(), ..cone });
        }
        Self { flat, cones: flat.sinks.iter().map(|sink| cones[sink.node].clone()).collect() }
    }

    /// `sinks`, and all that reach them by the paths of the sources that `passes` picks.
    fn upstream(&self, sinks: &[usize], passes: fn(&Source) -> bool) -> Set {
        let (mut found, mut waiting) = (Set::new(), sinks.to_vec());
        while let Some(sink) = waiting.pop() {
            if found.insert(sink) {
                let sources = self.cones[sink].sources.iter().map(|&at| &self.flat.sources[at]);
                waiting.extend(
                    sources.filter(|source| passes(source)).flat_map(|source| &source.paths),
                );
            }
        }
        found
    }

    /// The sources that reach `sinks` with no clock edge on the way.
    fn reaching(&self, sinks: &[usize]) -> Set {
        let sinks = self.upstream(sinks, |_| true);
        sinks.into_iter().flat_map(|sink| &self.cones[sink].sources).copied().collect()
    }

    /// The domain of `source`, as a node: a port's own, or else that of its clock.
    fn domain(&self, source: usize) -> Option<usize> {
        let Flat { nodes, sources, sinks, .. } = self.flat;
        match sources[source].kind {
            Kind::Port => {
                nodes.iter().position(|node| matches!(node, Node::Source(at) if *at == source))
            }
            _ => Some(sinks[sources[source].clock?].node),
        }
    }

    /// What times the register `source`: the clock ports that its clock is made from, or else all
    /// that its clock reads. A gated or inverted clock keeps step with the clock that it comes from.
    fn timed_by(&self, source: usize) -> Set {
        let sources = &self.flat.sources;
        let read = &self.cones[sources[source].clock.unwrap()].sources;
        let ports = Set::from_iter(read.iter().copied().filter(|&at| sources[at].is_clock_port()));
        if ports.is_empty() { read.clone() } else { ports }
    }

    /// The first sink in the combinational fan-in of `sinks` whose logic is another `after`.
    fn changed(&self, after: &Self, sinks: &[usize]) -> Option<&str> {
        let differs = |&sink: &usize| {
            let (old, new) = (&self.cones[sink], &after.cones[sink]);
            if old.is_converted {
                !new.sources.is_subset(&old.sources)
            } else {
                old.shape != new.shape
            }
        };
        let fan_in = self.upstream(sinks, |source| !matches!(source.kind, Kind::Register(_)));
        fan_in.into_iter().find(differs).map(|sink| &*self.flat.sinks[sink].name)
    }

    /// Whether the design has a loop if the sinks `paths[s]` reach each source `s` at once.
    fn has_loop(&self, paths: &[Vec<usize>]) -> bool {
        let mut left = Set::from_iter((0..paths.len()).filter(|&at| !paths[at].is_empty()));
        let is_free = |source: usize, left: &Set| {
            paths[source].iter().all(|&sink| self.cones[sink].sources.is_disjoint(left))
        };
        while let Some(free) = left.iter().copied().find(|&source| is_free(source, &left)) {
            left.remove(&free);
        }
        !left.is_empty()
    }
}

/// The logic of each clock, asynchronous pin and enable of a latch or a tristate is as it was.
pub fn no_glitch(before: &Cones, after: &Cones) -> Result<(), Fault> {
    for (at, sink) in before.flat.sinks.iter().enumerate().filter(|(_, sink)| sink.is_trigger) {
        let changed = before.changed(after, &[at]);
        require!(changed.is_none(), "glitch", "{} reads new logic at {changed:?}", sink.name);
    }
    Ok(())
}

/// Nothing reads a new domain, and the logic of crossings and synchronizers is as it was.
pub fn no_new_crossing(before: &Cones, after: &Cones) -> Result<(), Fault> {
    let Flat { sources, sinks, readers, .. } = before.flat;
    for reader in readers {
        let known =
            Set::from_iter(before.reaching(reader).into_iter().filter_map(|at| before.domain(at)));
        for source in after.reaching(reader) {
            let (name, gained) = (&sinks[reader[0]].name, &sources[source].name);
            let is_known = before.domain(source).is_none_or(|domain| known.contains(&domain));
            require!(is_known, "crossing", "{name} has come to read {gained}");
        }
    }
    // One whose clock is tied off never takes a value, and never changes.
    let is_flip_flop = |at: usize| {
        matches!(&sources[at].kind, Kind::Register(register) if !register.flop.is_latch)
            && !before.timed_by(at).is_empty()
    };
    for (at, source) in sources.iter().enumerate() {
        let Kind::Register(register) = &source.kind else { continue };
        let mut read = register.pins.iter().flat_map(|&sink| &before.cones[sink].sources);
        let crosses = is_flip_flop(at)
            && read
                .any(|&other| is_flip_flop(other) && before.timed_by(other) != before.timed_by(at));
        if crosses || register.is_synchronizer {
            let changed = before.changed(after, &register.pins);
            require!(changed.is_none(), "hazard", "{} reads new logic at {changed:?}", source.name);
        }
    }
    Ok(())
}

/// The boxes could have other paths than their own, and there would still be no new loop. Each try
/// gives them all the paths that it can without closing a loop in the input.
pub fn no_new_loop(before: &Cones, after: &Cones) -> Result<(), Fault> {
    let (mut certain, mut possible) = (Vec::new(), Vec::new());
    for (at, source) in before.flat.sources.iter().enumerate() {
        if let Kind::BlackBox(sinks) = &source.kind {
            possible.extend(sinks.iter().map(|&sink| (sink, at)));
            certain.push(Vec::new());
        } else {
            certain.push(source.paths.clone());
        }
    }
    for seed in (0..OTHER_BOXES).filter(|_| !possible.is_empty()) {
        let (mut paths, mut order) = (certain.clone(), possible.clone());
        fastrand::Rng::with_seed(seed).shuffle(&mut order);
        order.retain(|&(sink, source)| {
            paths[source].push(sink);
            !before.has_loop(&paths) || paths[source].pop().is_none()
        });
        let Flat { sinks, sources, .. } = before.flat;
        let named = order.iter().map(|&(sink, source)| (&sinks[sink].name, &sources[source].name));
        require!(!after.has_loop(&paths), "loop", "with the paths {:?}", Vec::from_iter(named));
        if order.len() == possible.len() {
            break;
        }
    }
    Ok(())
}
