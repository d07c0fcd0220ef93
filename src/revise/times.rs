//! When each net of a module settles, and how much later it may.

use crate::design::hierarchy::module::Net;
use crate::design::logic::circuit::Circuit;
use crate::netlist::Signal;
use crate::optimize::map::depth::{NO_LIMIT, Time};
use crate::optimize::objective::limits;
use crate::timing::model::Model;
use crate::timing::view::{Demands, View};
use std::array::from_fn;

/// The start of a signal that no path reaches.
pub(crate) const UNTIMED: Time = [-1e30; 2];

/// The share of the period by which a revised design may seem late. The whole design's timer lets a
/// held path miss by a little more.
const TOLERANCE: f32 = 0.003;

#[derive(Default)]
pub(crate) struct Times {
    /// The wires of each view, and its period.
    pub models: [Option<Model>; 2],
    pub periods: Time,
    pub views: Vec<View>,
    /// By net.
    arrivals: Vec<Time>,
    slacks: Vec<Time>,
    /// In the last view: by how much the paths through it are shorter than they should be.
    margins: Vec<f32>,
    /// The arrival and the slack of each signal of the design graph.
    signals: Vec<(Time, Time)>,
    /// In the last view: the delays of each signal and of its wire, the longest of the cell before each net, and the
    /// slack and the margin of each output.
    delays: Vec<([f32; 6], f32)>,
    cell_delays: Vec<f32>,
    ends: Vec<[f32; 2]>,
}

impl Times {
    /// Of `circuit` under `demands`, whose paths may get `slack` percent longer, or any length.
    pub fn new(circuit: &Circuit, demands: &Demands, slack: Option<f64>) -> Self {
        let Circuit { netlist, library, module, .. } = circuit;
        let nets = module.nets as usize;
        let mut this = Self {
            arrivals: vec![UNTIMED; nets],
            slacks: vec![NO_LIMIT; nets],
            margins: vec![NO_LIMIT[0]; nets],
            cell_delays: vec![0.0; nets],
            signals: vec![(UNTIMED, NO_LIMIT); circuit.nets.len()],
            ..Self::default()
        };
        let views = slack.map(|slack| limits([netlist; 2], library, demands, slack));
        for (at, view) in views.iter().flatten().enumerate().take(2) {
            let times = view.time(netlist, library);
            let (slacks, margins) =
                (times.slacks(), times.margins(view.urgency.iter().map(|it| -it)));
            this.delays = (0..netlist.nodes().len() as u32)
                .map(|at| times.delays(Signal(at), library))
                .collect();
            let ends = times.output_slacks().into_iter().zip(&view.urgency);
            this.ends = ends.map(|(slack, urgency)| [slack, -urgency]).collect();
            for ((signal, net), own) in (0..).map(Signal).zip(&circuit.nets).zip(&mut this.signals)
            {
                (own.0[at], own.1[at]) =
                    (times.arrival(signal).max(UNTIMED[at]), slacks[signal.index()]);
                if net.is_wire() && net.index() < nets {
                    (this.arrivals[net.index()], this.slacks[net.index()]) = *own;
                    this.margins[net.index()] = margins[signal.index()];
                    this.cell_delays[net.index()] =
                        this.delays[signal.index()].0.into_iter().fold(0.0, f32::max);
                }
            }
            this.models[at] = Some(Model { wiring: view.model.wiring.clone(), ..Model::default() });
            this.periods[at] = view.period;
        }
        this.views = views.unwrap_or_default();
        this
    }

    /// The position of the last view.
    pub fn last(&self) -> usize {
        usize::from(self.models[1].is_some())
    }

    pub fn arrival(&self, net: Net) -> Time {
        self.arrivals.get(net.index()).copied().unwrap_or(UNTIMED)
    }

    pub fn slack(&self, net: Net) -> Time {
        self.slacks.get(net.index()).copied().unwrap_or(NO_LIMIT)
    }

    pub fn of_signal(&self, position: usize) -> (Time, Time) {
        self.signals[position]
    }

    pub fn margin(&self, net: Net) -> f32 {
        self.margins.get(net.index()).copied().unwrap_or(NO_LIMIT[0])
    }

    /// The margin of the paths from `net` through the cell that drives `output`.
    pub fn margin_through(&self, net: Net, output: Net) -> f32 {
        let [before, after] = [net, output].map(|net| self.arrival(net)[self.last()]);
        self.margin(output) + (after - before - self.cell_delays[output.index()]).max(0.0)
    }

    /// The delay from each input of `signal`, and the part of that which its wire takes.
    pub fn delays(&self, signal: Signal) -> ([f32; 6], f32) {
        self.delays.get(signal.index()).copied().unwrap_or_default()
    }

    /// The slack and the margin of the output at a position.
    pub fn end(&self, output: usize) -> [f32; 2] {
        self.ends.get(output).copied().unwrap_or(NO_LIMIT)
    }

    /// By how much the most urgent path misses the period that it should have, if any has one.
    pub fn miss(&self) -> Option<f32> {
        self.ends.iter().map(|end| -end[1]).filter(|miss| *miss > UNTIMED[0]).reduce(f32::max)
    }

    /// The slack below which a revision of this module is late.
    pub fn floor(&self) -> Time {
        let worst =
            |at: usize| self.slacks.iter().fold(0.0_f32, |worst, slack| worst.min(slack[at]));
        from_fn(|at| worst(at) - TOLERANCE * self.periods[at])
    }

    pub fn is_late(&self, net: Net, floor: Time) -> bool {
        self.slack(net).iter().zip(floor).any(|(slack, floor)| *slack < floor)
    }

    pub fn has_late(&self, floor: Time) -> bool {
        (0..self.slacks.len() as u32).any(|net| self.is_late(Net(net), floor))
    }
}
