//! Times a choice exactly, against the limits of the module.

use crate::library::Library;
use crate::netlist::Netlist;
use crate::revise::bench::Bench;
use crate::timing::view::{Goal, View};

/// Times that differ by less than this share of the period are the same.
const ROUNDING: f32 = 1e-4;

pub(super) struct Limits {
    /// The module's, eased where its own cells miss them.
    pub views: Vec<View>,
    /// In each, the nets that break a limit of their own already.
    overloaded: Vec<usize>,
}

/// The times of one netlist.
pub(super) struct Timed {
    pub is_in_time: bool,
    /// By view, the slack of each output and the arrival of each input.
    pub slacks: Vec<Vec<f32>>,
    pub starts: Vec<Vec<f32>>,
}

impl Limits {
    pub fn new(bench: &Bench) -> Self {
        let (netlist, library) = (&bench.circuit.netlist, &bench.circuit.library);
        let mut views = bench.times.views.clone();
        // A path that misses the period which the design should have may get no longer.
        if let Some(view) = views.last_mut().filter(|_| bench.terms.goal != Goal::Cost) {
            let needs = view.time(netlist, library).needs();
            let ends = view
                .path_groups
                .iter_mut()
                .flat_map(|it| it.required_times.iter_mut().zip(&view.urgency));
            for ((required, urgency), need) in ends.zip(needs) {
                *required = [0, 1].map(|edge| required[edge].min(need[edge] - urgency.min(0.0)));
            }
        }
        let overloaded = views.iter_mut().map(|view| view.allow(netlist, library)).collect();
        Self { views, overloaded }
    }

    pub fn time(&self, netlist: &Netlist, library: &Library) -> Timed {
        let mut timed = Timed { is_in_time: true, slacks: Vec::new(), starts: Vec::new() };
        for (view, &overloaded) in self.views.iter().zip(&self.overloaded) {
            let (times, mut slacks) =
                (view.time(netlist, library), vec![f32::INFINITY; view.outputs.len()]);
            let ends = view.path_groups.iter().flat_map(|it| it.required_times.iter().enumerate());
            for ((at, required), need) in ends.zip(times.needs()) {
                slacks[at] = slacks[at].min(required[0] - need[0]).min(required[1] - need[1]);
            }
            slacks.iter_mut().for_each(|slack| *slack += ROUNDING * view.period);
            timed.is_in_time &=
                slacks.iter().all(|&slack| slack >= 0.0) && times.overloaded().len() <= overloaded;
            timed.starts.push(netlist.inputs().iter().map(|&input| times.arrival(input)).collect());
            timed.slacks.push(slacks);
        }
        timed
    }
}
