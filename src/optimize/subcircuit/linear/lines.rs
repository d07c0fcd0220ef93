//! The delays of a library's cells as straight lines, near the load and the slew of a typical net.

use crate::library::{CellId, Delay};
use crate::optimize::cells::costs::CellCosts;
use crate::timing::model::{Model, NEVER, Site};
use crate::timing::view::SLEW_TO_DELAY;
use crate::timing::{Arrival, PinDelay, propagate};

/// The weight of the slower edge in the delay of a new cell. A path takes both edges in turn, but the
/// longest path takes more of the slow ones.
const SLOWER_EDGE: f32 = 0.75;

/// One output of a cell. Its delays count what its slew will add to those of the next cells.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    /// From each input, with no load.
    pub delays: [f32; 6],
    /// What each unit of capacitance adds.
    pub slope: f32,
    /// The most capacitance, and the most fanout, that it may drive.
    pub limits: [f32; 2],
}

/// The lines of every cell that has tables, in one model.
#[derive(Debug, Default)]
pub struct Lines(Vec<Vec<Option<Line>>>);

impl Lines {
    /// For a design whose `nets` have these capacitances and slews.
    pub fn new(
        model: &Model,
        costs: &CellCosts,
        nets: impl Iterator<Item = ([f32; 2], [f32; 2])>,
    ) -> Self {
        if !costs.loaded {
            return Self::default();
        }
        let (mut loads, mut slews): (Vec<f32>, Vec<f32>) =
            nets.map(|(load, slew)| (blend(load), blend(slew))).unzip();
        let (load, slew) = (median(&mut loads).max(1e-6), median(&mut slews));
        let outputs = |(cell, _): (CellId, _)| {
            let pins = 0..model.cell(costs.library, cell).outputs.len();
            pins.map(|pin| {
                line(model, costs, Site { cell, pin, rules: <_>::default() }, load, slew)
            })
            .collect()
        };
        Self(costs.library.cells().map(outputs).collect())
    }

    #[inline]
    pub fn of(&self, site: Site) -> Option<&Line> {
        self.0.get(site.cell.0 as usize)?.get(site.pin)?.as_ref()
    }
}

/// The line through the times of `site` at `load`, and at three times that.
fn line(model: &Model, costs: &CellCosts, site: Site, load: f32, slew: f32) -> Option<Line> {
    let cell = model.cell(costs.library, site.cell);
    if matches!(cell.outputs[site.pin].delay, Delay::Fixed(_)) || cell.inputs.len() > 6 {
        return None;
    }
    let arity = cell.inputs.len();
    let derate = model.derates.get(site.cell.0 as usize).map_or(1.0, |by| by[0].max(by[1]));
    let [(near, near_slew), (far, far_slew)] = [load, 3.0 * load].map(|load| {
        let (inputs, mut delays) =
            ([Arrival { time: [0.0; 2], slew: [slew; 2] }; 6], [PinDelay::default(); 6]);
        let own = propagate(cell, site.pin, &inputs[..arity], [load; 2], &mut delays[..arity]).slew;
        let delay = |delay: PinDelay| {
            let to = |edge: usize| {
                derate * delay[0][edge].max(delay[1][edge]) + SLEW_TO_DELAY * (own[edge] - slew)
            };
            blend([to(0), to(1)])
        };
        (delays.map(delay), own[0].max(own[1]))
    });
    let rises = (0..arity).filter(|&pin| near[pin] != NEVER).map(|pin| far[pin] - near[pin]);
    let slope = rises.fold(0.0, f32::max) / (2.0 * load);
    let (rating, slew_slope) = (model.rating(site), (far_slew - near_slew) / (2.0 * load));
    let by_slew = load + (rating.transition - near_slew) / slew_slope.max(1e-9);
    Some(Line {
        delays: near.map(|delay| delay - slope * load),
        slope,
        limits: [rating.capacitance.min(by_slew), rating.fanout],
    })
}

/// One figure for two edges, of which one may never come.
pub fn blend([rise, fall]: [f32; 2]) -> f32 {
    let (slower, faster) = (rise.max(fall), rise.min(fall));
    if faster == NEVER { slower } else { SLOWER_EDGE * slower + (1.0 - SLOWER_EDGE) * faster }
}

fn median(values: &mut [f32]) -> f32 {
    match values.len() {
        0 => 0.0,
        count => *values.select_nth_unstable_by(count / 2, f32::total_cmp).1,
    }
}
