//! What the design around a netlist asks of its timing.
//!
//! Paths that have different limits, such as those from different clocks, run in different *path
//! groups*. Each path group has its own time for each input and output, and all share the delays of
//! the cells.

use super::cells::{Arrival, PinDelay, arrive, require};
use super::model::{Drive, Load, Model, NEVER, Site, Slews, diagonal, is_overloaded, stress};
use crate::library::Library;
use crate::netlist::{Gate, Netlist, Node, Signal};
use std::sync::Arc;

/// The required time of a signal that nothing waits for, and of one that must not come at all.
pub const WHENEVER: [f32; 2] = [1e30; 2];
pub const FORBIDDEN: [f32; 2] = [-1e30; 2];

/// The share of a change in slew that the next cells turn into delay, typical of CMOS gates.
pub const SLEW_TO_DELAY: f32 = 0.3;

/// When each input switches and when each output is required, by edge.
#[derive(Clone, Debug, PartialEq)]
pub struct PathGroup {
    pub starts: Vec<[f32; 2]>,
    pub required_times: Vec<[f32; 2]>,
}

/// What reads a signal out of sight.
#[derive(Clone, Copy, Debug, Default)]
pub struct End {
    pub load: Load,
    /// If cells read it: the slew at which its times are given.
    pub slew: Option<[f32; 2]>,
}

impl End {
    /// How much sooner the signal is required if it has `slew`.
    #[inline]
    pub fn haste(&self, slew: [f32; 2]) -> [f32; 2] {
        self.slew.map_or([0.0; 2], |given| [0, 1].map(|e| SLEW_TO_DELAY * (slew[e] - given[e])))
    }
}

/// The limits on one netlist in one model. Inputs and outputs are known by their positions.
#[derive(Clone, Debug)]
pub struct View {
    pub model: Arc<Model>,
    pub inputs: Vec<Drive>,
    pub outputs: Vec<End>,
    pub path_groups: Vec<PathGroup>,
    /// For each output, by how much its paths now miss the period that the design should have.
    pub urgency: Vec<f32>,
    /// That period.
    pub period: f32,
}

/// What is to be lowered.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Goal {
    #[default]
    Cost,
    /// The urgency as far as it is above zero, and then the cost.
    Meet,
    /// The urgency.
    Speed,
}

/// All that is asked of the timing of one netlist. The default holds its path groups.
#[derive(Clone, Debug, Default)]
pub struct Demands {
    /// As the library times it, and as it will be built.
    pub bare: Option<View>,
    pub built: Option<View>,
    /// Both again at each other corner. The search is timed in one only once that has bound it.
    pub corners: Vec<View>,
    /// Whether constraints have taken the place of the netlist's own critical path.
    pub is_constrained: bool,
    pub goal: Goal,
    /// The share by which the cost may grow.
    pub growth: f64,
    /// For each group of outputs, the delay that is held, if the netlist is a revision of one that had it.
    pub delays: Option<Vec<f32>>,
}

impl Demands {
    /// Whether some path misses its constraint.
    pub(crate) fn is_missed(&self) -> bool {
        let urgencies = self.built.iter().flat_map(|view| &view.urgency);
        self.goal == Goal::Meet && urgencies.copied().any(|urgency| urgency > 0.0)
    }
}

/// The times of one netlist in one view.
pub struct Times<'a> {
    view: &'a View,
    netlist: &'a Netlist,
    loads: Vec<Load>,
    is_loaded: bool,
    slews: Vec<Slews>,
    delays: Vec<[PinDelay; 6]>,
    /// For each path group and signal.
    arrivals: Vec<Vec<[f32; 2]>>,
}

pub fn site(gate: &Gate) -> Site {
    Site { cell: gate.cell, pin: gate.pin.into(), rules: gate.rules }
}

/// The load that the cells of `netlist` put on each signal.
pub fn inner_loads(netlist: &Netlist, library: &Library, model: &Model) -> Vec<Load> {
    let mut loads = vec![Load::default(); netlist.nodes().len()];
    for (_, gate) in netlist.instances() {
        for (fanin, pin) in gate.fanins.iter().zip(&model.cell(library, gate.cell).inputs) {
            loads[fanin.index()] = loads[fanin.index()] + model.fanout(pin.capacitance);
        }
    }
    loads
}

impl View {
    /// Ideal inputs, the library's load on each output, and no path group yet.
    pub fn plain(netlist: &Netlist, library: &Library, model: Arc<Model>) -> Self {
        let load = Load { capacitance: [library.output_load; 2], fanouts: 0.0 };
        Self {
            model,
            inputs: vec![Drive::default(); netlist.inputs().len()],
            outputs: vec![End { load, slew: None }; netlist.outputs().len()],
            path_groups: Vec::new(),
            urgency: vec![NEVER; netlist.outputs().len()],
            period: 0.0,
        }
    }

    pub fn time<'a>(&'a self, netlist: &'a Netlist, library: &Library) -> Times<'a> {
        let mut loads = inner_loads(netlist, library, &self.model);
        let ends = netlist.outputs().iter().zip(&self.outputs).map(|(o, end)| (o.signal, end.load));
        let drives =
            netlist.inputs().iter().zip(&self.inputs).map(|(&i, drive)| (i, drive.outside));
        ends.chain(drives)
            .for_each(|(signal, load)| loads[signal.index()] = loads[signal.index()] + load);
        let (mut slews, mut delays) =
            (Vec::<Slews>::new(), vec![[PinDelay::default(); 6]; loads.len()]);
        let mut arrivals =
            vec![Vec::<[f32; 2]>::with_capacity(loads.len()); self.path_groups.len()];
        for ((node, &load), delays) in netlist.nodes().iter().zip(&loads).zip(&mut delays) {
            slews.push(match node {
                Node::Constant(_) => Slews::default(),
                Node::Input(at) => {
                    let (lag, slews) = self.model.follow(&self.inputs[*at as usize], load);
                    delays[0] = diagonal(lag);
                    slews
                }
                Node::Gate(gate) => {
                    let seen = |fanin: &Signal| Arrival {
                        time: [0.0; 2],
                        slew: slews[fanin.index()].fanouts,
                    };
                    let inputs: arrayvec::ArrayVec<Arrival, 6> =
                        gate.fanins.iter().map(seen).collect();
                    self.model.time(library, site(gate), &inputs, load, &mut delays[..inputs.len()])
                }
            });
            for (path_group, times) in self.path_groups.iter().zip(&mut arrivals) {
                times.push(match node {
                    Node::Constant(_) => [NEVER; 2],
                    Node::Input(at) => {
                        arrive([path_group.starts[*at as usize]].into_iter(), delays)
                    }
                    Node::Gate(gate) => {
                        arrive(gate.fanins.iter().map(|f| times[f.index()]), delays)
                    }
                });
            }
        }
        let is_loaded =
            self.model.feels_load(loads.iter().any(|load| load.capacitance != [0.0; 2]));
        Times { view: self, netlist, loads, is_loaded, slews, delays, arrivals }
    }

    /// Moves each limit that `netlist` misses to where it just meets it. Returns how many nets break a
    /// limit of their own.
    pub fn allow(&mut self, netlist: &Netlist, library: &Library) -> usize {
        let times = self.time(netlist, library);
        let (needs, overloaded) = (times.needs(), times.overloaded().len());
        for (required, need) in self
            .path_groups
            .iter_mut()
            .flat_map(|path_group| &mut path_group.required_times)
            .zip(needs)
        {
            *required = [required[0].max(need[0]), required[1].max(need[1])];
        }
        overloaded
    }
}

impl Times<'_> {
    /// The delay from the first input of the gate `signal`.
    pub fn delay(&self, signal: Signal) -> PinDelay {
        self.delays[signal.index()][0]
    }

    /// The longest delay from each input of `signal`, and the part of that which its wire takes.
    pub(crate) fn delays(&self, signal: Signal, library: &Library) -> ([f32; 6], f32) {
        let (at, model) = (signal.index(), &self.view.model);
        let is_routed = match &self.netlist[signal] {
            Node::Constant(_) => false,
            Node::Input(input) => self.view.inputs[*input as usize].is_routed,
            Node::Gate(gate) => model.is_routed(library, site(gate)),
        };
        let wire = model.across(self.loads[at], self.slews[at].driver, is_routed).0;
        let longest = |delay: PinDelay| delay.into_iter().flatten().fold(0.0, f32::max);
        (self.delays[at].map(longest), wire[0].max(wire[1]))
    }

    /// For each output, by how much it may be later.
    pub(crate) fn output_slacks(&self) -> Vec<f32> {
        let mut slacks = vec![WHENEVER[0]; self.view.outputs.len()];
        let limits =
            self.view.path_groups.iter().flat_map(|it| it.required_times.iter().enumerate());
        for ((output, by), at) in limits.zip(self.needs()) {
            slacks[output] = slacks[output].min(by[0] - at[0]).min(by[1] - at[1]);
        }
        slacks
    }

    /// For each path group and then each output, the earliest limit that it meets.
    pub fn needs(&self) -> Vec<[f32; 2]> {
        let outputs = || self.netlist.outputs().iter().zip(&self.view.outputs);
        let needs = self.arrivals.iter().flat_map(|times| {
            outputs().map(|(output, end)| {
                let (at, signal) = (times[output.signal.index()], output.signal.index());
                let haste = end.haste(self.slews[signal].fanouts);
                [at[0] + haste[0], at[1] + haste[1]]
            })
        });
        needs.collect()
    }

    /// When `signal` settles.
    pub fn arrival(&self, signal: Signal) -> f32 {
        let edges = self.arrivals.iter().flat_map(|times| times[signal.index()]);
        edges.fold(NEVER, f32::max)
    }

    /// For each signal, by how much it may be later.
    pub fn slacks(&self) -> Vec<f32> {
        let mut slacks = vec![WHENEVER[0]; self.loads.len()];
        let needs = self.needs();
        let needs = needs.chunks(self.view.outputs.len().max(1));
        for ((group, times), needs) in self.view.path_groups.iter().zip(&self.arrivals).zip(needs) {
            let ends = group.required_times.iter().zip(needs);
            self.spread(times, ends.map(|(by, at)| [by[0] - at[0], by[1] - at[1]]), &mut slacks);
        }
        slacks
    }

    /// For each signal, the least of the `margins` of the outputs that it reaches, and what its paths to
    /// them leave besides.
    pub fn margins(&self, margins: impl Iterator<Item = f32>) -> Vec<f32> {
        let latest = |signal: usize| [self.arrival(Signal(signal as u32)); 2];
        let times = Vec::from_iter((0..self.loads.len()).map(latest));
        let mut slacks = vec![WHENEVER[0]; times.len()];
        self.spread(&times, margins.map(|margin| [margin; 2]), &mut slacks);
        slacks
    }

    /// Lowers `slacks` to what the slacks at the outputs leave to signals that arrive at these `times`.
    fn spread(&self, times: &[[f32; 2]], ends: impl Iterator<Item = [f32; 2]>, slacks: &mut [f32]) {
        let mut required = vec![WHENEVER; times.len()];
        let tighten =
            |own: &mut [f32; 2], by: [f32; 2]| *own = [own[0].min(by[0]), own[1].min(by[1])];
        for (output, slack) in self.netlist.outputs().iter().zip(ends) {
            let at = output.signal.index();
            tighten(&mut required[at], [0, 1].map(|edge| times[at][edge] + slack[edge]));
        }
        for (signal, gate) in self.netlist.gates().rev() {
            for (fanin, delay) in gate.fanins.iter().zip(&self.delays[signal.index()]) {
                let by = require(required[signal.index()], delay);
                tighten(&mut required[fanin.index()], by);
            }
        }
        for ((slack, by), at) in slacks.iter_mut().zip(required).zip(times) {
            *slack = slack.min(by[0] - at[0]).min(by[1] - at[1]);
        }
    }

    /// The signals on the longest path to each output that is late by more than `tolerance`, and
    /// the gates that load them.
    pub fn late_signals(&self, tolerance: f32) -> Vec<Signal> {
        let (mut late, mut is_late) = (Vec::new(), vec![false; self.loads.len()]);
        let (outputs, mut needs) = (self.netlist.outputs(), self.needs().into_iter());
        for (path_group, times) in self.view.path_groups.iter().zip(&self.arrivals) {
            for ((output, required), need) in
                outputs.iter().zip(&path_group.required_times).zip(&mut needs)
            {
                let mut next =
                    (0..2).any(|e| need[e] > required[e] + tolerance).then_some(output.signal);
                while let Some(signal) =
                    next.filter(|s| !std::mem::replace(&mut is_late[s.index()], true))
                {
                    late.push(signal);
                    let fanins =
                        self.netlist[signal].gate().into_iter().flat_map(|gate| &gate.fanins);
                    let through =
                        fanins.zip(&self.delays[signal.index()]).map(|(&fanin, delay)| {
                            let [rise, fall] =
                                arrive([times[fanin.index()]].into_iter(), &[*delay]);
                            (fanin, rise.max(fall))
                        });
                    next = through.max_by(|a, b| a.1.total_cmp(&b.1)).map(|latest| latest.0);
                }
            }
        }
        let loads_one = |gate: &Gate| gate.fanins.iter().any(|fanin| is_late[fanin.index()]);
        let fanouts = self.netlist.gates().filter(|&(signal, gate)| {
            self.is_loaded && !is_late[signal.index()] && loads_one(gate)
        });
        late.extend(fanouts.map(|(signal, _)| signal));
        late
    }

    /// The gates whose nets break a limit of their own.
    pub fn overloaded(&self) -> Vec<Signal> {
        let breaks = |&(signal, gate): &(Signal, &Gate)| {
            let (load, slews) = (self.loads[signal.index()], self.slews[signal.index()]);
            is_overloaded(stress(self.view.model.rating(site(gate)), load, slews.driver))
        };
        self.netlist.gates().filter(breaks).map(|(signal, _)| signal).collect()
    }
}
