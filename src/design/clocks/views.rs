//! Shares out the time of a design's paths among its modules.
//!
//! Where a path leaves a module's logic and goes on in more logic, both sides count on one
//! *agreed* time, between when the signal arrives and when it is required.

use super::constraints::LATE;
use crate::design::paths::analysis::{Analysis, Passage, earlier, latest};
use crate::design::paths::baseline::Baseline;
use crate::design::pins::graph::{Border, Role};
use crate::design::pins::setting::Logic;
use crate::netlist::Signal;
use crate::timing::model::{Drive, Load, Model, NEVER};
use crate::timing::view::{End, FORBIDDEN, PathGroup, View, WHENEVER, inner_loads};
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// The most path groups of one module. Any further ones are folded into the last.
const MOST_PATH_GROUPS: usize = 24;

/// The most tags for which each output gets a time. With a clock for every register, as in a ripple
/// counter, that work would be quadratic. The paths of any further tags are only held.
const MOST_TAGS: usize = 128;

/// The share of a signal's slack that goes to a side with no logic, for changes in load and slew.
const TOKEN_SHARE: f32 = 0.1;

/// What is known of one vertex.
#[derive(Clone, Copy, Default)]
struct Traits {
    /// Whether its signal has passed no cell and no netlist since it started.
    is_fresh: bool,
    /// Whether a cell passes its signal on, and whether the signal's tag may change further on its
    /// net.
    goes_on: bool,
    is_marked: bool,
    /// Whether logic that may change lies before it, and after it.
    follows_logic: bool,
    feeds_logic: bool,
}

pub(super) struct Budget<'a, 'b> {
    analysis: &'a Analysis<'b>,
    baseline: &'a Baseline,
    period: f32,
    /// The time that is kept back from each limit, for what a module's own timer does not see.
    margin: f32,
    traits: Vec<Traits>,
    /// For each output of a netlist, the positions of the ends on its net.
    ends: FxHashMap<u32, Vec<usize>>,
}

/// The gates that a netlist has in the place of the pins of a library's cells, which the graph times
/// itself. For each input and each output, the delay of the one there, by edge.
struct PinDelays {
    inputs: Vec<Option<[f32; 2]>>,
    outputs: Vec<[f32; 2]>,
}

impl<'a, 'b> Budget<'a, 'b> {
    /// `analysis` must know when everything is required, and has given `period`.
    pub fn new(
        analysis: &'a Analysis<'b>,
        baseline: &'a Baseline,
        period: f32,
        margin: f32,
    ) -> Self {
        let graph = &analysis.graph;
        let ways = |vertex: u32| Analysis::ways(graph, &analysis.network, vertex);
        let outputs = graph.borders.iter().flat_map(|border| &border.outputs);
        let mut ends: FxHashMap<u32, Vec<usize>> =
            outputs.map(|&vertex| (vertex, Vec::new())).collect();
        let mut traits = vec![Traits::default(); graph.len()];
        for &vertex in &graph.order {
            let before = |from: u32| traits[from as usize];
            traits[vertex as usize] = Traits {
                is_fresh: !ends.contains_key(&vertex)
                    && ways(vertex).all(|way| {
                        (way.is_wire() || way.role == Role::Driver) && before(way.from).is_fresh
                    }),
                follows_logic: ways(vertex)
                    .any(|way| way.role == Role::Logic || before(way.from).follows_logic),
                ..Traits::default()
            };
        }
        for &vertex in graph.order.iter().rev() {
            traits[vertex as usize].is_marked |= analysis.matcher.is_marked(vertex);
            let after = traits[vertex as usize];
            for way in ways(vertex) {
                let before = &mut traits[way.from as usize];
                before.goes_on |= !way.is_wire() || after.goes_on;
                before.is_marked |= way.is_wire() && after.is_marked;
                before.feeds_logic |= way.role == Role::Logic || after.feeds_logic;
            }
        }
        for (at, end) in analysis.terminals.ends.iter().enumerate() {
            let mut stack = vec![end.vertex];
            while let Some(vertex) = stack.pop() {
                ends.get_mut(&vertex).into_iter().for_each(|ends| ends.push(at));
                stack.extend(ways(vertex).filter(|way| way.is_wire()).map(|way| way.from));
            }
        }
        Self { analysis, baseline, period, margin, traits, ends }
    }

    fn passage(&self, vertex: u32, tag: u32) -> Option<&Passage> {
        self.analysis.passages[vertex as usize].iter().find(|passage| passage.tag == tag)
    }

    fn agreed(&self, vertex: u32, passage: &Passage) -> [f32; 2] {
        let share = match self.traits[vertex as usize] {
            Traits { is_fresh: true, .. } => 0.0,
            Traits { follows_logic: false, .. } => TOKEN_SHARE,
            Traits { feeds_logic: true, .. } => 0.5,
            _ => 1.0 - TOKEN_SHARE,
        };
        // Paths that nothing waits for still get times that sums can be made of.
        let slack = |edge: usize| {
            (passage.required[edge] - passage.arrival[edge]).clamp(0.0, 8.0 * self.period)
        };
        [0, 1].map(|edge| passage.arrival[edge] + share * slack(edge))
    }

    /// When the paths of `tag` that do not reach a module's output so far would be required there.
    fn required_if_new(&self, vertex: u32, tag: u32) -> [f32; 2] {
        let Traits { goes_on, is_marked, .. } = self.traits[vertex as usize];
        if goes_on || is_marked {
            return FORBIDDEN;
        }
        let required = |&end: &usize| {
            let time = self.analysis.terminals.ends[end].time;
            [0, 1].map(|edge| {
                let check = || self.analysis.new_check(tag, end, edge);
                let limit = || self.baseline.limit(self.analysis, &check());
                match time[edge] {
                    NEVER => WHENEVER[edge],
                    time => limit().map_or(FORBIDDEN[edge], |limit| limit - time),
                }
            })
        };
        self.ends[&vertex].iter().map(required).fold(WHENEVER, earlier)
    }

    /// When the paths of `tag` are required at a module's output.
    fn required(&self, vertex: u32, tag: u32) -> [f32; 2] {
        let Some(passage) = self.passage(vertex, tag) else {
            return self.required_if_new(vertex, tag);
        };
        let is_shared = self.traits[vertex as usize].goes_on
            && passage.required[0].min(passage.required[1]) < 1e20;
        let required = if is_shared { self.agreed(vertex, passage) } else { passage.required };
        match passage.arrival.iter().position(|&time| time == NEVER) {
            None => required,
            Some(missing) => {
                let new = self.required_if_new(vertex, tag);
                [0, 1].map(|edge| if edge == missing { new[edge] } else { required[edge] })
            }
        }
    }

    /// The tags that enter a netlist at one `border`.
    fn tags(&self, border: &Border) -> Vec<u32> {
        let passages =
            border.inputs.iter().flat_map(|&vertex| &self.analysis.passages[vertex as usize]);
        let mut tags: Vec<u32> = passages.map(|passage| passage.tag).collect();
        tags.sort_unstable();
        tags.dedup();
        tags
    }

    /// When each input must start for the paths of some `tags` to be at its vertex at `time`.
    fn starts(
        &self,
        (border, pins): (&Border, &PinDelays),
        tags: RangeInclusive<u32>,
        time: impl Fn(u32, &Passage) -> [f32; 2],
    ) -> Vec<[f32; 2]> {
        let start = |(&vertex, delay): (&u32, &Option<[f32; 2]>)| {
            let passages = self.analysis.passages[vertex as usize].iter();
            let times = passages.filter(|p| tags.contains(&p.tag)).map(|p| time(vertex, p));
            let time = times.fold([NEVER; 2], |a, b| [a[0].max(b[0]), a[1].max(b[1])]);
            delay.map_or(time, |delay| [latest([0, 1].map(|edge| time[edge] - delay[edge])); 2])
        };
        border.inputs.iter().zip(&pins.inputs).map(start).collect()
    }

    /// For each output, how much later than the graph `view` has its paths. It may be optimistic,
    /// since it sums up the cells around the logic; its limits then move with it.
    fn offsets(
        &self,
        view: &View,
        logic: Logic,
        scope: (&Border, &PinDelays),
        tags: &[u32],
    ) -> Vec<[f32; 2]> {
        let mut offsets = scope.1.outputs.clone();
        let path_group = |&tag: &u32| PathGroup {
            starts: self.starts(scope, tag..=tag, |_, p| p.arrival),
            required_times: Vec::new(),
        };
        let probe = View { path_groups: tags.iter().map(path_group).collect(), ..view.clone() };
        let needs = probe.time(logic.netlist, &logic.circuit.library).needs();
        for (&tag, needs) in tags.iter().zip(needs.chunks(offsets.len().max(1))) {
            for ((offset, need), &vertex) in offsets.iter_mut().zip(needs).zip(&scope.0.outputs) {
                let arrival =
                    self.passage(vertex, tag).map_or([NEVER; 2], |passage| passage.arrival);
                for edge in (0..2).filter(|&edge| need[edge] != NEVER && arrival[edge] != NEVER) {
                    offset[edge] = offset[edge].min(need[edge] - arrival[edge]);
                }
            }
        }
        offsets
    }

    /// What the design asks of `module`, in all its scopes. Its inputs are ideal and its outputs
    /// have the library's load, unless it `has_surroundings`.
    pub fn view(
        &self,
        module: usize,
        logic: Logic,
        model: Arc<Model>,
        has_surroundings: bool,
    ) -> View {
        let (netlist, library) = (logic.netlist, &logic.circuit.library);
        let mut view = View { period: self.period, ..View::plain(netlist, library, model) };
        let borders =
            || self.analysis.graph.borders.iter().filter(|border| border.module == module);
        if has_surroundings {
            let inside = inner_loads(netlist, library, &view.model);
            for (scope, border) in borders().enumerate() {
                self.surround(&mut view, logic, border, &inside, scope == 0);
            }
        }
        let has_pins = logic.circuit.family.is_none()
            && self
                .analysis
                .conditions
                .setting
                .corner
                .is_some_and(|corner| !corner.parts.is_empty());
        let (pins, mut path_groups) = (PinDelays::new(&view, logic, has_pins), Vec::new());
        for border in borders() {
            let (scope, tags) = ((border, &pins), self.tags(border));
            let (tags, rest) = tags.split_at(tags.len().min(MOST_TAGS));
            let offsets = if has_pins {
                self.offsets(&view, logic, scope, tags)
            } else {
                pins.outputs.clone()
            };
            for &tag in tags {
                let required = |(&vertex, offset): (&u32, &[f32; 2])| {
                    let required = self.required(vertex, tag);
                    [0, 1].map(|edge| required[edge] + offset[edge] - self.margin)
                };
                let starts =
                    self.starts(scope, tag..=tag, |vertex, passage| self.agreed(vertex, passage));
                fold(
                    &mut path_groups,
                    PathGroup {
                        starts,
                        required_times: border.outputs.iter().zip(&offsets).map(required).collect(),
                    },
                );
            }
            if let [first, .., last] | [first @ last] = *rest {
                let starts = self.starts(scope, first..=last, |_, passage| passage.arrival);
                fold(
                    &mut path_groups,
                    PathGroup { starts, required_times: vec![FORBIDDEN; border.outputs.len()] },
                );
            }
            for (urgency, &vertex) in view.urgency.iter_mut().zip(&border.outputs) {
                let passages = self.analysis.passages[vertex as usize].iter();
                let edges = passages.flat_map(|p| p.arrival.into_iter().zip(p.aim));
                let misses =
                    edges.filter(|times| times.1 < 1e20).map(|(arrival, aim)| arrival - aim);
                *urgency = misses.fold(*urgency, f32::max);
            }
        }
        View { path_groups, ..view }
    }

    /// Gives `view` the drives and loads at one `border`, where they are the first or the worst.
    fn surround(
        &self,
        view: &mut View,
        logic: Logic,
        border: &Border,
        inside: &[Load],
        is_first: bool,
    ) {
        let Analysis { graph, network, conditions, .. } = self.analysis;
        let circuit = logic.circuit;
        for ((end, &vertex), net) in
            view.outputs.iter_mut().zip(&border.outputs).zip(&circuit.output_nets)
        {
            let load = if net.is_some() { graph[vertex].load } else { Load::default() };
            if is_first || load.capacitance[0] > end.load.capacitance[0] {
                let slew = self.traits[vertex as usize].goes_on.then(|| graph[vertex].slew);
                *end = End { load, slew };
            }
        }
        let inputs = logic.netlist.inputs().iter().zip(circuit.netlist.inputs());
        for ((own, (input, old)), &vertex) in view.inputs.iter_mut().zip(inputs).zip(&border.inputs)
        {
            let drive = if circuit.nets[old.index()].0 < circuit.module.nets {
                let drive = graph.drive(vertex, *conditions, network);
                Drive { outside: drive.load - inside[input.index()], ..drive }
            } else {
                // The input is the clock of a register.
                let edges = graph.drivers(vertex).into_iter().flat_map(|pin| &graph[pin].edges);
                let clocks = edges.filter(|edge| edge.role == Role::Launch).map(|edge| {
                    let is_falling = edge.arcs.first().and_then(|arc| arc.kind.clock_edge());
                    network.slews(graph, edge.from)[LATE][usize::from(is_falling == Some(true))]
                });
                Drive { slew: [clocks.fold(0.0, f32::max); 2], ..Drive::default() }
            };
            if is_first || drive.slew[0] > own.slew[0] {
                *own = drive;
            }
        }
    }
}

impl PinDelays {
    fn new(view: &View, logic: Logic, has_pins: bool) -> Self {
        let Logic { circuit, netlist, .. } = logic;
        let (inputs, outputs) =
            (vec![None; netlist.inputs().len()], vec![[0.0; 2]; netlist.outputs().len()]);
        let mut this = Self { inputs, outputs };
        if !has_pins {
            return this;
        }
        let times = view.time(netlist, &circuit.library);
        let delay = |signal: Signal| {
            let delay = times.delay(signal);
            [0, 1].map(|edge| {
                Some(delay[0][edge].max(delay[1][edge])).filter(|&d| d != NEVER).unwrap_or(0.0)
            })
        };
        let clocks = netlist.inputs().iter().zip(circuit.netlist.inputs()).enumerate();
        let clocks =
            clocks.filter(|(_, (_, old))| circuit.nets[old.index()].0 >= circuit.module.nets);
        let clocks: FxHashMap<Signal, usize> =
            clocks.map(|(at, (&input, _))| (input, at)).collect();
        for (signal, gate) in netlist.gates() {
            if let Some(&at) = gate.fanins.first().and_then(|fanin| clocks.get(fanin)) {
                this.inputs[at] = Some(delay(signal));
            }
        }
        for ((own, output), net) in
            this.outputs.iter_mut().zip(netlist.outputs()).zip(&circuit.output_nets)
        {
            if net.is_none() {
                *own = delay(output.signal);
            }
        }
        this
    }
}

/// Adds `new` to `path_groups`, or tightens one that has its starts, or the last if there is no room.
fn fold(path_groups: &mut Vec<PathGroup>, new: PathGroup) {
    let is_full = path_groups.len() == MOST_PATH_GROUPS;
    let same = path_groups.iter().position(|path_group| path_group.starts == new.starts);
    let Some(path_group) =
        same.or(is_full.then_some(MOST_PATH_GROUPS - 1)).map(|at| &mut path_groups[at])
    else {
        return path_groups.push(new);
    };
    (path_group.starts.iter_mut().flatten().zip(new.starts.into_iter().flatten()))
        .for_each(|(own, new)| *own = own.max(new));
    (path_group.required_times.iter_mut().flatten().zip(new.required_times.into_iter().flatten()))
        .for_each(|(own, new)| *own = own.min(new));
}
