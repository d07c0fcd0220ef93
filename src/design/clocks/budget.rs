//! Shares out the time of a design's paths among its modules.
//!
//! Where a path leaves a module's logic and goes on in more logic, both sides count on one
//! *agreed* time, between when the signal arrives and when it is due.

use super::analysis::{Analysis, Passage, latest};
use super::build::Logic;
use super::graph::{Border, Terminal};
use crate::library::Library;
use crate::timing::model::{Drive, Model, NEVER};
use crate::timing::view::{End, FORBIDDEN, Lane, View, WHENEVER, inner_loads};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The most lanes of one module. Any further ones are folded into the last.
const MOST_LANES: usize = 24;

/// The share of a signal's slack that goes to a side with no logic, for changes in load and slew.
const TOKEN_SHARE: f32 = 0.1;

pub(super) struct Budget<'a> {
    analysis: &'a Analysis<'a>,
    period: f32,
    /// For each vertex: whether any edge leaves it, and whether logic that may change lies before
    /// it and after it.
    goes_on: Vec<bool>,
    follows_logic: Vec<bool>,
    feeds_logic: Vec<bool>,
    ends: FxHashMap<u32, Vec<&'a Terminal>>,
}

impl<'a> Budget<'a> {
    /// `analysis` must know when everything is due, and has given `period`.
    pub fn new(analysis: &'a Analysis<'a>, period: f32) -> Self {
        let graph = &analysis.graph;
        let [mut goes_on, mut follows_logic, mut feeds_logic] =
            [(); 3].map(|()| vec![false; graph.nets.len()]);
        for &vertex in &graph.order {
            let mut edges = graph.edges[vertex as usize].iter();
            follows_logic[vertex as usize] =
                edges.any(|edge| edge.is_free || follows_logic[edge.from as usize]);
        }
        for &vertex in graph.order.iter().rev() {
            for edge in &graph.edges[vertex as usize] {
                goes_on[edge.from as usize] = true;
                feeds_logic[edge.from as usize] |= edge.is_free || feeds_logic[vertex as usize];
            }
        }
        let mut ends: FxHashMap<u32, Vec<&Terminal>> = FxHashMap::default();
        graph.ends.iter().for_each(|end| ends.entry(end.vertex).or_default().push(end));
        Self { analysis, period, goes_on, follows_logic, feeds_logic, ends }
    }

    fn passage(&self, vertex: u32, tag: u32) -> Option<&Passage> {
        self.analysis.passages[vertex as usize].iter().find(|passage| passage.tag == tag)
    }

    fn agreed(&self, vertex: u32, passage: &Passage) -> [f32; 2] {
        let at = vertex as usize;
        let share = match (self.follows_logic[at], self.feeds_logic[at]) {
            _ if self.analysis.graph.edges[at].is_empty() => 0.0,
            (false, _) => TOKEN_SHARE,
            (true, true) => 0.5,
            (true, false) => 1.0 - TOKEN_SHARE,
        };
        // Paths that nothing waits for still get times that sums can be made of.
        let slack =
            |edge: usize| (passage.due[edge] - passage.arrival[edge]).clamp(0.0, 8.0 * self.period);
        [0, 1].map(|edge| passage.arrival[edge] + share * slack(edge))
    }

    /// When the paths of `tag` are due at a module's output.
    fn due(&self, vertex: u32, tag: u32) -> [f32; 2] {
        match (self.passage(vertex, tag), self.goes_on[vertex as usize]) {
            (Some(passage), true) if latest(passage.due.map(|due| -due)) > -1e20 => {
                self.agreed(vertex, passage)
            }
            (Some(passage), _) => passage.due,
            (None, true) => FORBIDDEN,
            (None, false) => {
                let ends = self.ends.get(&vertex).into_iter().flatten();
                let dues = ends.map(|end| self.analysis.due(tag, end));
                dues.fold(WHENEVER, |a, b| [a[0].min(b[0]), a[1].min(b[1])])
            }
        }
    }

    fn lanes(&self, border: &Border) -> impl Iterator<Item = Lane> {
        let passages =
            border.inputs.iter().flat_map(|&vertex| &self.analysis.passages[vertex as usize]);
        let mut tags: Vec<u32> = passages.map(|passage| passage.tag).collect();
        tags.sort_unstable();
        tags.dedup();
        tags.into_iter().map(move |tag| {
            let start = |&vertex: &u32| {
                self.passage(vertex, tag).map_or([NEVER; 2], |passage| self.agreed(vertex, passage))
            };
            Lane {
                starts: border.inputs.iter().map(start).collect(),
                dues: border.outputs.iter().map(|&vertex| self.due(vertex, tag)).collect(),
            }
        })
    }

    /// What the design asks of `module`, in all its scopes. Its inputs are ideal and its outputs
    /// have the library's load, unless it `has_surroundings`.
    pub fn view(
        &self,
        module: usize,
        logic: Logic,
        library: &Library,
        model: Arc<Model>,
        has_surroundings: bool,
    ) -> View {
        let (graph, netlist) = (&self.analysis.graph, logic.netlist);
        let inside = inner_loads(netlist, library, &model);
        let mut view = View { period: self.period, ..View::plain(netlist, library, model) };
        let borders =
            graph.borders.iter().filter(|border| border.0 == module).map(|border| &border.1);
        for (scope, border) in borders.enumerate() {
            for lane in self.lanes(border) {
                fold(&mut view.lanes, lane);
            }
            for (position, &vertex) in border.outputs.iter().enumerate() {
                let passages = self.analysis.passages[vertex as usize]
                    .iter()
                    .filter(|p| p.aim[0].min(p.aim[1]) < 1e20);
                let misses =
                    passages.map(|p| latest([0, 1].map(|edge| p.arrival[edge] - p.aim[edge])));
                view.urgency[position] = misses.fold(view.urgency[position], f32::max);
                let (end, load) = (&mut view.outputs[position], graph.loads[vertex as usize]);
                if has_surroundings && (scope == 0 || load.capacitance[0] > end.load.capacitance[0])
                {
                    *end = End {
                        load,
                        slew: self.goes_on[vertex as usize].then(|| graph.slews[vertex as usize]),
                    };
                }
            }
            for ((own, input), &vertex) in
                view.inputs.iter_mut().zip(netlist.inputs()).zip(&border.inputs)
            {
                let drive = graph.drives.get(vertex as usize).filter(|_| has_surroundings);
                if let Some(drive) = drive.filter(|drive| scope == 0 || drive.slew[0] > own.slew[0])
                {
                    *own = Drive { outside: drive.load - inside[input.index()], ..*drive };
                }
            }
        }
        view
    }
}

/// Adds `new` to `lanes`, or tightens one that has its starts, or the last if there is no room.
fn fold(lanes: &mut Vec<Lane>, new: Lane) {
    let is_full = lanes.len() == MOST_LANES;
    let same = lanes.iter().position(|lane| lane.starts == new.starts);
    let Some(lane) = same.or(is_full.then_some(MOST_LANES - 1)).map(|at| &mut lanes[at]) else {
        return lanes.push(new);
    };
    (lane.starts.iter_mut().flatten().zip(new.starts.into_iter().flatten()))
        .for_each(|(own, new)| *own = own.max(new));
    (lane.dues.iter_mut().flatten().zip(new.dues.into_iter().flatten()))
        .for_each(|(own, new)| *own = own.min(new));
}
