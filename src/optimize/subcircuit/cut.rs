//! Logic that is cut out of a larger graph, changed, and spliced back.
//!
//! The design is cut into parts and a part into regions, both in the same way. The cells of a
//! subcircuit must be convex: no path may leave them and come back.

use super::guard::{Breach, Guard, Sample};
use super::linear::timer::LinearTimer;
use super::ports::Cut;
use super::timer::Timer;
use crate::netlist::Rules;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::graph::cone::Marks;
use crate::optimize::graph::editable::{Graph, Id, Kind, NONE, Node, Op};
use crate::optimize::graph::layout::Spot;
use crate::optimize::objective::Score;
use std::collections::BTreeMap;
use std::mem::take;

/// The area that each engine, or other step, has saved.
pub type Savings = BTreeMap<&'static str, i64>;

/// One state of a subcircuit, ready to be spliced.
#[derive(Clone, Debug, Default)]
pub struct Patch {
    pub nodes: Vec<Node>,
    pub spots: Vec<Spot>,
    /// See [`Subcircuit::homes`].
    pub homes: Vec<Id>,
    /// The cells outside that it replaces, fanins first.
    pub cells: Vec<Id>,
    /// What the splice adds to the score.
    pub change: Score,
    pub savings: Savings,
}

/// A graph that is being changed, its timer and its guard, and the best state that it has been in.
#[derive(Clone, Debug, Default)]
pub struct Subcircuit {
    pub graph: Graph,
    /// `None` if paths may be of any length.
    pub timer: Option<Timer>,
    /// A second timer, for the design as it will be built.
    pub built: Option<Timer>,
    /// More of either kind, for the other corners that bind.
    pub corners: Vec<Timer>,
    /// Takes the place of all those between two checkpoints.
    pub linear: Option<LinearTimer>,
    /// `None` if the design around asks for nothing but function and time.
    pub guard: Option<Guard>,
    /// For each place, the node outside that has the same function, or [`NONE`]. For a sink, the
    /// node outside whose fanouts it stands for.
    pub homes: Vec<Id>,
    /// A state that beats this is a record, and is kept.
    pub bar: Score,
    /// Who has saved what since the cut.
    pub savings: Savings,
    /// Whether any transaction has been committed since the cut.
    pub changed: bool,
    record: Patch,
    has_record: bool,
    /// The score at the cut.
    first: Score,
    /// For each node outside, its place here.
    places: Vec<Id>,
    inside: Marks,
    claimed: Marks,
    moves: Vec<(Id, usize, Id)>,
}

/// Which nodes make up a subcircuit, and on what terms.
#[derive(Clone, Copy)]
pub struct Extent<'a> {
    /// Signals on offer besides the fanins of `cells`.
    pub sources: &'a [Id],
    /// Fanins first.
    pub cells: &'a [Id],
    /// Free places to leave before the sinks.
    pub spare: usize,
    /// When other subcircuits change at the same time: the share of a signal's slack that its driver
    /// may use. Its fanouts have the rest.
    pub share: Option<f32>,
    /// Which of the rows with x values are followed; `None` for all.
    pub sample: Option<Sample>,
}

impl Subcircuit {
    /// Becomes a copy of `cut` in `outer`, which must know what is required of those nodes
    /// and of their fanouts. Places go to the cut's sources, other sources, and cells, in order.
    pub fn cut(&mut self, outer: &Self, costs: &CellCosts, cut: Extent) {
        self.graph.clear();
        self.graph.wire_price = outer.graph.wire_price;
        self.homes.clear();
        self.homes.extend([0, 1]);
        self.places.resize(self.places.len().max(outer.graph.places()), NONE);
        self.places[..2].copy_from_slice(&[0, 1]);
        self.inside.reset(outer.graph.places());
        self.claimed.reset(outer.graph.places());
        for &id in cut.cells {
            self.inside.insert(id);
        }
        let fanins = cut.cells.iter().flat_map(|&id| outer.graph[id].fanins());
        for &id in cut.sources.iter().chain(fanins) {
            if id > 1 && !self.inside.contains(id) && self.claimed.insert(id) {
                let rules = Rules { private: outer.graph[id].op.rules.private, ..Rules::default() };
                self.adopt(outer, id, Node::new(Op { rules, ..Op::plain(Kind::Source) }, &[]));
            }
        }
        for &id in cut.cells {
            self.adopt(outer, id, outer.graph[id].map(|fanin| self.places[fanin as usize]));
        }
        let copied = self.graph.places() as Id;
        self.graph.pad(self.graph.places() + cut.spare);
        self.homes.resize(self.graph.places(), NONE);
        let loaded = outer.is_loaded();
        for id in 2..copied {
            let (home, op) = (self.homes[id as usize], self.graph[id].op);
            let needs_sink = match op.kind {
                // Its fanouts outside wait for it, and it feels the load in here.
                Kind::Source => loaded && outer.graph[home].op.kind != Kind::Constant,
                _ => {
                    op.rules.fixed
                        || self.graph.fanout_list(id).count < outer.graph.fanout_list(home).count
                }
            };
            if needs_sink {
                self.graph.push_at(
                    Node::new(Op::plain(Kind::Sink), &[id]),
                    outer.graph.spots()[home as usize],
                );
                self.homes.push(home);
            }
        }
        self.time_ports(outer, costs, cut.share);
        let (inner, is_inside) = ((&self.graph, &self.homes[..]), |id| self.inside.contains(id));
        self.guard = outer.guard.as_ref().and_then(|guard| {
            let (mut own, outer) = (self.guard.take().unwrap_or_default(), (&outer.graph, guard));
            own.cut(inner, outer, is_inside, cut.share.is_some(), cut.sample);
            (own.shape.restriction() > 0).then_some(own)
        });
        self.record.cells.clear();
        self.record.cells.extend_from_slice(cut.cells);
        self.first = self.score();
        self.bar = outer.bar - (outer.score() - self.first);
        self.savings.clear();
        (self.changed, self.has_record) = (false, false);
    }

    fn adopt(&mut self, outer: &Self, home: Id, node: Node) {
        self.places[home as usize] = self.graph.push_at(node, outer.graph.spots()[home as usize]);
        self.homes.push(home);
    }

    fn time_ports(&mut self, outer: &Self, costs: &CellCosts, share: Option<f32>) {
        let is_inside = &|id: Id| self.inside.contains(id);
        let cut =
            Cut { graph: &self.graph, homes: &self.homes, outer: &outer.graph, is_inside, share };
        for (timer, outer) in [(&mut self.timer, &outer.timer), (&mut self.built, &outer.built)] {
            match outer {
                Some(outer) => timer.get_or_insert_default().cut(outer, costs, cut),
                None => *timer = None,
            }
        }
        match &outer.linear {
            Some(outer) => self.linear.get_or_insert_default().cut(outer, costs, cut),
            None => self.linear = None,
        }
        self.corners.resize_with(outer.corners.len(), Timer::default);
        self.corners
            .iter_mut()
            .zip(&outer.corners)
            .for_each(|(own, outer)| own.cut(outer, costs, cut));
    }

    /// A copy with no timer and no guard, which is enough to make a netlist of.
    pub fn wiring(&self) -> Self {
        let (graph, homes, savings) =
            (self.graph.clone(), self.homes.clone(), self.savings.clone());
        Self { graph, homes, savings, ..Self::default() }
    }

    /// Its timers. Only the last can put a price on paths.
    #[inline]
    pub fn timers(&self) -> impl DoubleEndedIterator<Item = &Timer> {
        self.corners.iter().chain(&self.timer).chain(&self.built)
    }

    #[inline]
    fn timers_mut(&mut self) -> impl Iterator<Item = &mut Timer> {
        self.corners.iter_mut().chain(&mut self.timer).chain(&mut self.built)
    }

    /// The timer that puts a price on paths, if one does.
    #[inline]
    pub fn steering(&self) -> Option<&Timer> {
        self.timers().next_back().filter(|timer| timer.pressure.is_some())
    }

    /// Whether any time depends on a load.
    pub fn is_loaded(&self) -> bool {
        self.timers().any(|timer| timer.is_loaded)
            || self.linear.as_ref().is_some_and(LinearTimer::is_loaded)
    }

    /// The area that wires, buffers and paths add to the graph's own, if paths have a price.
    #[inline]
    pub(super) fn surcharge(&self) -> f64 {
        match &self.linear {
            Some(timer) => timer.pressure.map_or(0.0, |_| timer.surcharge()),
            None => self.steering().map_or(0.0, Timer::surcharge),
        }
    }

    /// Its paths count as they were last timed.
    #[inline]
    pub fn score(&self) -> Score {
        Score { value: self.graph.area + self.surcharge() as i64, energy: self.graph.energy }
    }

    /// The energy, and the price of the paths as they were last timed.
    pub fn burden(&self) -> i64 {
        self.score().value - self.graph.area + self.graph.energy
    }

    /// Times the open transaction, and returns whether no sink is late for it.
    #[inline]
    pub fn in_time(&mut self, costs: &CellCosts) -> bool {
        self.first_in_time(costs) && self.others_in_time(costs)
    }

    /// The same for the timer that puts a price on paths, or would.
    #[inline]
    pub fn first_in_time(&mut self, costs: &CellCosts) -> bool {
        self.graph.rerank();
        match (&mut self.linear, self.built.as_mut().or(self.timer.as_mut())) {
            (Some(timer), _) => timer.update(&self.graph, costs),
            (None, timer) => timer.is_none_or(|timer| timer.update(&self.graph, costs)),
        }
    }

    /// The same for the other timers, after that one.
    #[inline]
    pub fn others_in_time(&mut self, costs: &CellCosts) -> bool {
        let timers = self.built.iter_mut().chain(&mut self.timer).chain(&mut self.corners);
        timers.skip(1).all(|timer| timer.update(&self.graph, costs))
    }

    /// Follows the open transaction with the guard, and returns what it breaks, if anything.
    #[inline]
    pub fn breach(&mut self) -> Option<Breach> {
        self.graph.rerank();
        self.guard.as_mut()?.update(&self.graph)
    }

    /// The work of the timer and of the guard since this was last called.
    pub fn take_work(&mut self) -> u64 {
        let exact = self
            .timer
            .is_some()
            .then(|| self.timers_mut().map(|timer| take(&mut timer.work)).sum());
        exact.unwrap_or(0)
            + self.linear.as_mut().map_or(0, |timer| take(&mut timer.work))
            + self.guard.as_mut().map_or(0, |guard| take(&mut guard.work))
    }

    /// Times the graph afresh.
    pub fn restart(&mut self, costs: &CellCosts) {
        let timers = self.corners.iter_mut().chain(&mut self.timer).chain(&mut self.built);
        timers.for_each(|timer| timer.start(&self.graph, costs));
    }

    /// Ends the transaction and keeps its edits.
    pub fn commit(&mut self) {
        self.homes.resize(self.graph.places(), NONE);
        for &(id, _) in self.graph.edits() {
            self.changed = true;
            if self.graph[id].op.kind == Kind::Free {
                self.homes[id as usize] = NONE;
            }
        }
        self.graph.rerank();
        self.linear.iter_mut().for_each(|timer| timer.commit(&self.graph));
        self.graph.commit();
        for timer in self.timers_mut() {
            timer.commit();
        }
        self.guard.iter_mut().for_each(Guard::commit);
        if self.score().beats(self.bar) {
            self.keep_best();
        }
    }

    /// Ends the transaction and takes back its edits.
    pub fn undo(&mut self) {
        self.graph.undo();
        self.homes.resize(self.graph.places(), NONE);
        for timer in self.timers_mut() {
            timer.undo();
        }
        self.linear.iter_mut().for_each(LinearTimer::undo);
        self.guard.iter_mut().for_each(Guard::undo);
    }

    /// Makes the present state the record to beat.
    pub fn keep_best(&mut self) {
        (self.bar, self.has_record) = (self.score(), true);
        self.save();
    }

    /// Forgets the records that it has set since it was `earlier`, but for its present state.
    pub(super) fn take_record_of(&mut self, earlier: Self) {
        (self.bar, self.record, self.has_record) =
            (earlier.bar, earlier.record, earlier.has_record);
        if self.score().beats(self.bar) {
            self.keep_best();
        }
    }

    fn save(&mut self) {
        self.record.nodes.clear();
        self.record.nodes.extend_from_slice(self.graph.nodes());
        self.record.spots.clear();
        self.record.spots.extend_from_slice(self.graph.spots());
        self.record.homes.clone_from(&self.homes);
        self.record.change = self.score() - self.first;
        self.record.savings.clone_from(&self.savings);
    }

    /// The state to splice back: the record if the subcircuit has since got worse, or else the
    /// present.
    pub fn patch(&mut self) -> &mut Patch {
        if !self.has_record || !self.bar.beats(self.score()) {
            self.save();
        }
        &mut self.record
    }

    /// Puts `patch`, which was cut from this subcircuit, in the place of its cells. Leaves the
    /// transaction open, and what the patch no longer reads unswept.
    pub fn splice(&mut self, patch: &Patch) {
        let graph = &mut self.graph;
        let mut targets = take(&mut self.places);
        targets.clone_from(&patch.homes);
        let of_kind =
            |kind: Kind| (0..).zip(&patch.nodes).filter(move |(_, node)| node.op.kind == kind);
        self.inside.reset(graph.places() + patch.nodes.len());
        self.claimed.reset(graph.places());
        for &id in &patch.cells {
            self.inside.insert(id);
        }
        for (id, _) in of_kind(Kind::Logic).filter(|&(id, _)| patch.homes[id] != NONE) {
            self.claimed.insert(patch.homes[id]);
        }
        // A new driver takes the old one's place where it can, which spares the fanouts outside.
        for (sink, node) in of_kind(Kind::Sink) {
            let (home, driver) = (patch.homes[sink], node.pins[0] as usize);
            if targets[driver] == NONE && self.inside.contains(home) && self.claimed.insert(home) {
                targets[driver] = home;
            }
        }
        for (id, _) in of_kind(Kind::Logic) {
            if targets[id] == NONE {
                targets[id] = graph.add_at(Node::FREE, patch.spots[id]);
            }
        }
        self.moves.clear();
        for (sink, node) in of_kind(Kind::Sink) {
            let (home, target) = (patch.homes[sink], targets[node.pins[0] as usize]);
            if home != target {
                let outside =
                    graph.fanouts(home).filter(|&(fanout, _)| !self.inside.contains(fanout));
                self.moves.extend(outside.map(|(fanout, pin)| (fanout, pin, target)));
            }
        }
        for (id, node) in of_kind(Kind::Logic) {
            let node = node.map(|fanin| targets[fanin as usize]);
            if graph[targets[id]] != node {
                graph.write(targets[id], node);
            }
        }
        for &(fanout, pin, target) in &self.moves {
            let mut node = graph[fanout];
            node.pins[pin] = target;
            graph.write(fanout, node);
        }
        for &id in patch.cells.iter().filter(|&&id| !self.claimed.contains(id)) {
            graph.write(id, Node::FREE);
        }
        self.places = targets;
    }
}
