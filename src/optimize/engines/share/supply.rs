//! What the ways to share logic have in common: where a shared signal comes from, who pays for it,
//! and how a change for many cells ends.

use crate::optimize::cells::costs::CellCosts;
use crate::optimize::cells::structures::Structure;
use crate::optimize::commit::committed::Committed;
use crate::optimize::graph::cone::Marks;
use crate::optimize::graph::editable::{Graph, Id, Kind, Node};
use crate::optimize::objective::Score;
use crate::optimize::stats::EngineStats;
use crate::truth::Truth;
use rustc_hash::FxHashMap;
use std::hash::Hash;

#[derive(Clone, Copy)]
pub enum Supply {
    Existing(Id),
    New(Structure),
}

impl Supply {
    /// `None` if the library cannot make `function` of `signals`.
    pub fn of(graph: &Graph, costs: &CellCosts, [a, b]: [Id; 2], function: Truth) -> Option<Self> {
        let calmer = if graph.fanout_list(a).count <= graph.fanout_list(b).count { a } else { b };
        let is_it = |&id: &Id| {
            let (op, fanins) = (graph[id].op, graph[id].fanins());
            let matches = fanins == [a, b] && op.function == function
                || fanins == [b, a] && op.function == function.swap(0, 1);
            matches && op.mutable() && !op.has_site()
        };
        let existing = graph.fanouts(calmer).map(|(fanout, _)| fanout).find(is_it);
        existing.map(Self::Existing).or_else(|| costs.table.exact(function, 2).map(Self::New))
    }

    /// The energy that it adds.
    pub fn price(&self) -> i64 {
        if let Self::New(structure) = self { structure.energy.into() } else { 0 }
    }

    /// The signal. If it is new and `is_strong`, its last cell has the largest size.
    pub fn make(
        self,
        part: &mut Committed,
        costs: &CellCosts,
        signals: [Id; 2],
        is_strong: bool,
    ) -> Id {
        match self {
            Self::Existing(id) => id,
            Self::New(structure) => {
                let top = costs.table.build(structure, &signals, &mut |node| part.add(node));
                top.finish(|node| part.add(strengthened(costs, node, 8 * u32::from(is_strong))))
            }
        }
    }
}

/// `node` in a size whose cost is half as much again for each step of `strength`, or else the largest.
pub fn strengthened(costs: &CellCosts, node: Node, strength: u32) -> Node {
    let mut sizes =
        costs.sizes(node.op.cell).iter().map(|&cell| costs.output(cell, node.op.pin.into()));
    let least = (0..strength).fold(node.op.area, |area, _| area.saturating_add(area / 2));
    let size = sizes.clone().find(|op| op.area >= least).or_else(|| sizes.next_back());
    Node { op: size.filter(|_| strength > 0).unwrap_or(node.op), ..node }
}

/// Drops the `changes` that gain less than their share of what they need. `terms` gives the gain and
/// the needs of each, and `price` what a need costs once, if it can be met.
pub fn keep_those_that_pay<T, Need: Copy + Eq + Hash>(
    changes: &mut Vec<T>,
    terms: impl Fn(&T) -> (i64, Vec<Need>),
    price: impl Fn(Need) -> Option<i64>,
) {
    let mut needs: FxHashMap<Need, (i64, Option<i64>)> = FxHashMap::default();
    let mut open: Vec<_> = changes.drain(..).map(|change| (terms(&change), change)).collect();
    loop {
        needs.values_mut().for_each(|need| need.0 = 0);
        for &need in open.iter().flat_map(|((_, needs), _)| needs) {
            needs.entry(need).or_insert_with(|| (0, price(need))).0 += 1;
        }
        let share = |need: &Need| Some(needs[need].1? / needs[need].0);
        let count = open.len();
        open.retain(|((gain, own), _)| {
            own.iter().map(share).sum::<Option<i64>>().is_some_and(|sum| sum < *gain)
        });
        if open.len() == count {
            return changes.extend(open.into_iter().map(|change| change.1));
        }
    }
}

/// One pass over a part, in which all changes are found before the first is made.
pub struct Round<'a> {
    pub part: &'a mut Committed,
    pub costs: &'a CellCosts<'a>,
    pub stop: &'a dyn Fn() -> bool,
    pub stats: EngineStats,
    pub work: u64,
    /// The cells that it has changed.
    stale: Marks,
}

impl<'a> Round<'a> {
    pub fn new(
        part: &'a mut Committed,
        costs: &'a CellCosts<'a>,
        stop: &'a dyn Fn() -> bool,
    ) -> Self {
        let (stats, stale) = Default::default();
        let mut round = Self { part, costs, stop, stats, work: 0, stale };
        round.begin();
        round
    }

    /// Starts the next pass.
    pub fn begin(&mut self) {
        self.stale.reset(self.part.graph.places());
    }

    /// Whether `id` is no longer what it was when the pass began.
    pub fn is_gone(&self, id: Id) -> bool {
        self.stale.contains(id) || self.part.graph[id].op.kind == Kind::Free
    }

    /// Keeps the open transaction if it is within the limits and better than `before`. Returns
    /// whether it is.
    pub fn conclude(&mut self, before: Score) -> bool {
        let mut edited: Vec<Id> = Vec::new();
        let is_kept = self.part.conclude(self.costs, |after| {
            edited.extend(after.graph.edits().iter().map(|edit| edit.0));
            after.score() < before
        });
        self.stale.extend(self.part.graph.places(), if is_kept { &edited } else { &[] });
        self.stats.tried += 1;
        self.stats.improved += u64::from(self.part.score().beats(before));
        is_kept
    }
}
