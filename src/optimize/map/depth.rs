//! The times that a mapping to LUTs must keep.

use super::choice::Choice;
use super::decompose::Literal;
use crate::optimize::cells::costs::CellCosts;
use crate::timing::model::{Load, Model, Site};
use crate::timing::{Arrival, PinDelay};
use crate::truth::Truth;
use std::array::from_fn;

/// A time in each of two views, such as levels and nanoseconds.
pub type Time = [f32; 2];

pub const NO_LIMIT: Time = [1e30; 2];

/// A net gets no slower past this fanout.
pub const MOST_FANOUT: usize = 64;

/// What the design around a netlist asks of its mapping.
#[derive(Clone, Debug)]
pub struct Limits {
    /// For each input.
    pub starts: Vec<Time>,
    /// For each output: when it is required, and whether it needs a LUT that nothing else reads.
    pub ends: Vec<(Time, bool)>,
    /// Of a LUT by its inputs, and of the route after it by its fanout.
    pub luts: [Time; 7],
    pub routes: [Time; MOST_FANOUT + 1],
}

impl Limits {
    /// With the delays of LUTs in two `models`, and no ports yet.
    pub fn new(models: [Option<&Model>; 2], costs: &CellCosts) -> Self {
        let each = |time: &dyn Fn(&Model) -> f32| models.map(|model| model.map_or(0.0, time));
        let lut = |inputs: usize| {
            let inputs = inputs.clamp(1, costs.lut_width());
            each(&|model| {
                let op = costs.lut(Truth::ZERO, inputs);
                let (site, mut delays) =
                    (Site { cell: op.cell, pin: 0, rules: op.rules }, [PinDelay::default(); 6]);
                let (slews, delays) = (&[Arrival::default(); 6][..inputs], &mut delays[..inputs]);
                model.time(costs.library, site, slews, Load::default(), delays);
                delays.iter().map(|delay| delay[0][0]).sum::<f32>() / inputs as f32
            })
        };
        let route = |fanout: usize| {
            let load = Load { fanouts: fanout as f32, ..Load::default() };
            each(&|model| model.across(load, [0.0; 2], true).0[0])
        };
        Self { starts: Vec::new(), ends: Vec::new(), luts: from_fn(lut), routes: from_fn(route) }
    }
}

/// When each node of a decomposition arrives as it is now mapped, and when it is required.
pub struct Depths<'a> {
    limits: &'a Limits,
    pub arrivals: Vec<[Time; 2]>,
    required_times: Vec<Time>,
    /// The route after each node.
    routes: Vec<Time>,
}

impl<'a> Depths<'a> {
    /// For so many `nodes`, of which the first after the constant are the inputs.
    pub fn new(limits: &'a Limits, nodes: usize) -> Self {
        let mut arrivals = vec![[[-1e30; 2]; 2]; nodes];
        arrivals[1..].iter_mut().zip(&limits.starts).for_each(|(own, &start)| *own = [start; 2]);
        Self {
            limits,
            arrivals,
            required_times: vec![NO_LIMIT; nodes],
            routes: vec![[0.0; 2]; nodes],
        }
    }

    pub fn set_fanout(&mut self, node: usize, fanout: f32) {
        self.routes[node] = self.limits.routes[(fanout.round() as usize).min(MOST_FANOUT)];
    }

    fn delay(&self, node: u32, choice: &Choice) -> Time {
        let inputs = match choice {
            Choice::Impossible | Choice::Kept => return [0.0; 2],
            Choice::Cover(_, _, Some(structure)) if structure.cells == 0 => return [0.0; 2],
            Choice::Cover(cut, ..) => cut.leaves.len(),
            Choice::Inverter => 1,
        };
        from_fn(|view| self.limits.luts[inputs][view] + self.routes[node as usize][view])
    }

    /// When `literal` arrives if `choice` makes it.
    pub fn arrival(&self, literal: Literal, choice: &Choice) -> Time {
        let of = |(node, inverted): Literal| self.arrivals[node as usize][usize::from(inverted)];
        let first = if matches!(choice, Choice::Kept) { of(literal) } else { [-1e30; 2] };
        let last = (choice.fanins(literal).into_iter().map(of))
            .fold(first, |last, time| from_fn(|view| last[view].max(time[view])));
        let delay = self.delay(literal.0, choice);
        from_fn(|view| last[view] + delay[view])
    }

    /// Notes that `choices` make the two polarities of `node`.
    pub fn follow(&mut self, node: u32, choices: &[Choice; 2]) {
        let first = usize::from(matches!(choices[0], Choice::Inverter));
        for polarity in [first, 1 - first] {
            self.arrivals[node as usize][polarity] =
                self.arrival((node, polarity == 1), &choices[polarity]);
        }
    }

    /// The sum of the views of `time`, in hundredths of a LUT of two inputs.
    pub fn length(&self, time: Time) -> i32 {
        let part = |view: usize| time[view].clamp(-1e4, 1e4) / self.level(view);
        (100.0 * (part(0) + part(1))).round().clamp(-1e9, 1e9) as i32
    }

    fn level(&self, view: usize) -> f32 {
        (self.limits.luts[2][view] + self.limits.routes[1][view]).max(1e-3)
    }

    /// By how much `node` is late if it arrives at `time`, in the same unit.
    pub fn lateness(&self, node: u32, time: Time) -> i32 {
        self.length(from_fn(|view| {
            (time[view] - self.required_times[node as usize][view]).max(0.0)
        }))
    }

    /// Works out when each node is required, if `chosen` gives the choice for each literal that is
    /// in use.
    pub fn find_required_times<'c>(
        &mut self,
        roots: &[Literal],
        chosen: impl Fn(Literal) -> Option<&'c Choice>,
    ) {
        self.required_times.fill(NO_LIMIT);
        let tighten = |required: &mut Time, time: Time| {
            *required = from_fn(|view| required[view].min(time[view]))
        };
        for (root, end) in roots.iter().zip(&self.limits.ends) {
            tighten(&mut self.required_times[root.0 as usize], end.0);
        }
        for node in (0..self.required_times.len() as u32).rev() {
            let literals = [(node, false), (node, true)].map(|it| chosen(it).map(|by| (it, by)));
            let first = usize::from(matches!(literals[1], Some((_, Choice::Inverter))));
            for (literal, choice) in [literals[first], literals[1 - first]].into_iter().flatten() {
                let (required, delay) =
                    (self.required_times[node as usize], self.delay(node, choice));
                for (fanin, _) in choice.fanins(literal) {
                    tighten(
                        &mut self.required_times[fanin as usize],
                        from_fn(|view| required[view] - delay[view]),
                    );
                }
            }
        }
    }
}
