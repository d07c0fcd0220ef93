//! The times that a mapping to LUTs must keep.

use super::choice::Choice;
use super::decompose::Literal;
use crate::optimize::cells::costs::CellCosts;
use crate::timing::model::{Load, Model, Site};
use crate::timing::{Arrival, PinDelay};
use crate::truth::Truth;
use arrayvec::ArrayVec;
use std::array::from_fn;
use std::cell::Cell;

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
    pub aims: Option<Aims>,
}

/// What a mapping for speed seeks. Both its times are in the same unit.
#[derive(Clone, Debug)]
pub struct Aims {
    /// For each output: when it would be as late as the latest is now, and whether no mapped logic comes after it.
    pub ends: Vec<(Time, bool)>,
    /// The most time that is worth gaining, and how much more the other paths gain than the one that gains least.
    pub most: f32,
    pub lead: f32,
    /// How much longer each pin of a LUT takes than the mean, from the fastest on.
    pub pins: [f32; 6],
    /// For each input: its fanout, and the part of that in other logic.
    pub fanouts: Vec<[usize; 2]>,
    /// What the last mapping has come to seek.
    pub sought: Cell<f32>,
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
        let (starts, ends, aims) = Default::default();
        Self { starts, ends, luts: from_fn(lut), routes: from_fn(route), aims }
    }

    /// One LUT of two inputs and the route after it.
    pub fn level(&self, view: usize) -> f32 {
        (self.luts[2][view] + self.routes[1][view]).max(1e-3)
    }
}

/// When each node of a decomposition arrives as it is now mapped, and when it is required.
pub struct Depths<'a> {
    limits: &'a Limits,
    pub arrivals: Vec<[Time; 2]>,
    required_times: Vec<Time>,
    ends: Vec<Time>,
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
            ends: limits.ends.iter().map(|end| end.0).collect(),
            routes: vec![[0.0; 2]; nodes],
        }
    }

    pub fn set_fanout(&mut self, node: usize, fanout: f32) {
        let (limits, fanout) = (self.limits, fanout.round() as usize);
        let route = |fanout: usize| limits.routes[fanout.min(MOST_FANOUT)];
        self.routes[node] = route(fanout);
        if let Some(&[all, others]) =
            limits.aims.as_ref().and_then(|it| it.fanouts.get(node.wrapping_sub(1)))
        {
            let longer = route(others + fanout)[0] - route(all.max(1))[0];
            self.arrivals[node][0] = limits.starts[node - 1].map(|start| start + longer);
        }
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

    fn of(&self, (node, inverted): Literal) -> Time {
        self.arrivals[node as usize][usize::from(inverted)]
    }

    /// The fanins of `choice` for `literal`, each with what its pin takes beyond the mean. A mapping for speed gives
    /// the latest the fastest pin.
    fn pins(&self, literal: Literal, choice: &Choice) -> ArrayVec<(Literal, Time), 6> {
        let mut fanins =
            ArrayVec::from_iter(choice.fanins(literal).into_iter().map(|it| (it, [0.0; 2])));
        if let Some(Aims { pins, .. }) = &self.limits.aims {
            let latest = |fanin: Literal| self.of(fanin).into_iter().fold(f32::MIN, f32::max);
            fanins.sort_by(|a, b| latest(b.0).total_cmp(&latest(a.0)));
            fanins.iter_mut().zip(pins).for_each(|(fanin, pin)| fanin.1 = [*pin; 2]);
        }
        fanins
    }

    /// When `literal` arrives if `choice` makes it.
    pub fn arrival(&self, literal: Literal, choice: &Choice) -> Time {
        let first = if matches!(choice, Choice::Kept) { self.of(literal) } else { [-1e30; 2] };
        let at_pin =
            |(fanin, pin): (Literal, Time)| from_fn(|view| self.of(fanin)[view] + pin[view]);
        let last = (self.pins(literal, choice).into_iter().map::<Time, _>(at_pin))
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
        let part = |view: usize| time[view].clamp(-1e4, 1e4) / self.limits.level(view);
        (100.0 * (part(0) + part(1))).round().clamp(-1e9, 1e9) as i32
    }

    pub fn seeks_speed(&self) -> bool {
        self.limits.aims.is_some()
    }

    /// Asks of the `roots` what the limits aim at, as far as they can give it. They must be mapped for the least depth.
    pub fn aim(&mut self, roots: &[Literal]) {
        let Some(Aims { ends, most, lead, sought, .. }) = &self.limits.aims else { return };
        let best = Vec::from_iter(roots.iter().map(|&root| self.of(root)));
        let finals = best.iter().zip(ends).filter(|(_, end)| end.1);
        let gains = finals.flat_map(|(best, end)| [0, 1].map(|at| end.0[at] - best[at]));
        let gain = (gains.fold(*most, f32::min).max(0.0) + lead).min(*most);
        sought.set(gain);
        log::debug!("mapping for {gain:.2} of at most {most:.2}");
        for ((required, best), end) in self.ends.iter_mut().zip(best).zip(ends) {
            *required = from_fn(|at| required[at].min(end.0[at] - gain).max(best[at]));
        }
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
        for (root, end) in roots.iter().zip(&self.ends) {
            tighten(&mut self.required_times[root.0 as usize], *end);
        }
        for node in (0..self.required_times.len() as u32).rev() {
            let literals = [(node, false), (node, true)].map(|it| chosen(it).map(|by| (it, by)));
            let first = usize::from(matches!(literals[1], Some((_, Choice::Inverter))));
            for (literal, choice) in [literals[first], literals[1 - first]].into_iter().flatten() {
                let (required, delay) =
                    (self.required_times[node as usize], self.delay(node, choice));
                for ((fanin, _), pin) in self.pins(literal, choice) {
                    tighten(
                        &mut self.required_times[fanin as usize],
                        from_fn(|view| required[view] - delay[view] - pin[view]),
                    );
                }
            }
        }
    }
}
