//! Sets what paths cost from one epoch to the next, and says how good a state of the design is.
//!
//! To hold a period, the price is fixed, and paths are free once they are a little shorter than
//! they were. To shorten it, the price follows the area: up while there is some to spend.

use crate::optimize::cells::costs::CellCosts;
use crate::optimize::engines::remap::aims::Wish;
use crate::optimize::graph::editable::Kind;
use crate::optimize::objective::{Objective, Score};
use crate::optimize::subcircuit::cut::Subcircuit;
use crate::optimize::subcircuit::pressure::{Pressure, exp, through};
use crate::optimize::tuning::UNIT;
use crate::optimize::tuning::timing::{
    CROWD, DEEPEST, FIRST_RATE, HOLDING_RATE, HOLDING_SOFTNESS, LUT_HOLDING_RATE, MARGIN,
    OVERDRAFT, RANKING_RATE, RATES, RESERVE, SOFTNESS, STIFFNESS,
};
use crate::timing::model::NEVER;
use crate::timing::view::Goal;

pub struct Pace {
    /// `Cost` too if there is nothing to shorten.
    pub goal: Goal,
    /// For each sink, what turns its lateness into its urgency. Empty if paths cost nothing.
    offsets: Vec<f32>,
    period: f32,
    /// The most area of the cells, and of those with their buffers.
    caps: [f64; 2],
    /// The share of the area that a share of the period is worth.
    rate: f64,
}

impl Pace {
    /// Puts a price on the paths of `design`, which is freshly opened, if `objective` has one.
    pub fn new(design: &mut Subcircuit, costs: &CellCosts, objective: &Objective) -> Self {
        let cap = objective.most_cost / costs.unit_cost * f64::from(UNIT);
        let mut pace = Self {
            goal: Goal::Cost,
            offsets: Vec::new(),
            period: 0.0,
            caps: [cap; 2],
            rate: if costs.is_lut() { LUT_HOLDING_RATE } else { HOLDING_RATE },
        };
        let (Some(view), Some(timer)) = (objective.steering(), design.timers().last()) else {
            return pace;
        };
        let sinks = design.graph.select(|op| op.kind == Kind::Sink);
        let offset = |(sink, urgency): (u32, &f32)| match timer.latest(sink) {
            late if late > -1e20 => urgency - late,
            _ => NEVER,
        };
        (pace.offsets, pace.period) = (sinks.zip(&view.urgency).map(offset).collect(), view.period);
        pace.caps[1] += timer.sums.buffers;
        let urgency = pace.urgency(design);
        if urgency == NEVER || view.period <= 0.0 {
            pace.offsets.clear();
            return pace;
        }
        if objective.goal == Goal::Speed || objective.goal == Goal::Meet && urgency > 0.0 {
            (pace.goal, pace.rate) = (objective.goal, FIRST_RATE);
        }
        pace.weigh(design, costs);
        pace
    }

    /// By how much `design` misses its period.
    fn urgency(&self, design: &Subcircuit) -> f32 {
        let Some(timer) = design.timers().last() else { return NEVER };
        let sinks = design.graph.select(|op| op.kind == Kind::Sink).zip(&self.offsets);
        sinks.map(|(sink, offset)| timer.latest(sink) + offset).fold(NEVER, f32::max)
    }

    /// What a mapping for speed should seek of `design`, if it should be any faster.
    pub fn wish(&self, design: &Subcircuit, grace: f32) -> Option<Wish> {
        let (worst, period) = (self.urgency(design), self.period);
        let most = if self.goal == Goal::Speed { period } else { worst + RESERVE as f32 * period };
        let room = (self.room(design) + OVERDRAFT) * self.caps[0] / f64::from(UNIT);
        let offsets = self.offsets.iter().map(|offset| offset - worst).collect();
        let is_due = self.goal == Goal::Speed || self.goal == Goal::Meet && worst > 0.0;
        is_due.then_some(Wish { offsets, period, most, room, grace })
    }

    pub fn is_in_time(&self, design: &Subcircuit) -> bool {
        self.urgency(design) <= 0.0
    }

    /// The share of the area that `design` may still add.
    fn room(&self, design: &Subcircuit) -> f64 {
        let (area, buffers) =
            (design.graph.area as f64, design.timers().last().map_or(0.0, |t| t.sums.buffers));
        (self.caps[0] - area).min(self.caps[1] - area - buffers) / self.caps[0].max(1.0)
    }

    /// How good `design` is. Unlike its score, this means the same in every epoch.
    pub fn rank(&self, design: &Subcircuit) -> Score {
        let late = match self.goal {
            Goal::Cost => return design.score(),
            _ if self.room(design) < -1e-4 => return Score::WORST,
            Goal::Meet => self.urgency(design).max(0.0),
            Goal::Speed => self.urgency(design),
        };
        let area = design.graph.area;
        let time = f64::from(late.max(-self.period) / self.period) * self.caps[0] * RANKING_RATE;
        Score { value: area + time as i64, energy: area }
    }

    /// Sets the price for the next epoch, after one that ended in `design`.
    pub fn adjust(&mut self, design: &mut Subcircuit, costs: &CellCosts) {
        let room = self.room(design);
        let mut error =
            if (0.0..RESERVE).contains(&room) { 0.0 } else { (room - RESERVE) as f32 * STIFFNESS };
        if self.goal == Goal::Meet {
            error = error.min((self.urgency(design) / self.period + RESERVE as f32) * STIFFNESS);
        }
        self.rate = (self.rate * exp(error.clamp(-0.7, 0.4))).clamp(RATES[0], RATES[1]);
        log::debug!(
            "paths: {:.4} over the period, {:.4} of the area left, rate {:.3}",
            self.urgency(design),
            self.room(design),
            self.rate
        );
        self.weigh(design, costs);
    }

    /// Weighs each sink by its urgency, so that a sink of many paths counts no more for that.
    pub fn weigh(&self, design: &mut Subcircuit, costs: &CellCosts) {
        let worst = self.urgency(design);
        let (graph, Some(timer)) = (&design.graph, design.built.as_mut().or(design.timer.as_mut()))
        else {
            return;
        };
        let share = if self.goal == Goal::Cost { HOLDING_SOFTNESS } else { SOFTNESS };
        let (softness, price) = (self.period * share, self.rate * self.caps[0] * f64::from(share));
        let mut pressure = Pressure { softness, price, floor: 0.0, rest: 0.0, least: 0.0 };
        for id in graph.select(|op| op.kind == Kind::Source) {
            let times = timer.port_times[id as usize * timer.path_groups..][..timer.path_groups]
                .iter()
                .flatten();
            timer.ports[id as usize].weight =
                [pressure.weigh(times.copied().fold(NEVER, f32::max)); 2];
        }
        timer.pressure = Some(pressure);
        timer.weigh_again(graph, costs);
        let zero = if self.goal == Goal::Cost { worst.max(0.0) } else { worst };
        for (sink, offset) in graph.select(|op| op.kind == Kind::Sink).zip(&self.offsets) {
            let paths = through(timer.weight(sink), [1.0; 2]);
            let wanted = pressure.weigh(timer.latest(sink) + offset - zero);
            timer.ports[sink as usize].weight =
                [if paths > 1e-100 { wanted / paths } else { 0.0 }; 2];
        }
        timer.weigh_again(graph, costs);
        pressure.floor = match self.goal {
            Goal::Cost => {
                (timer.sums.weight + CROWD * (1.0 - pressure.weigh(worst.min(0.0)))) * exp(-MARGIN)
            }
            _ => timer.sums.weight * DEEPEST,
        };
        timer.pressure = Some(pressure);
    }
}
