//! Fits the annealing schedule to the budget. Work is in about nanoseconds.
//!
//! The budget goes to one cooling, or to several if it is more than one can use. The more work
//! there is for each cell, the hotter a cooling may start and still settle.

/// The least work for each cell in one of several coolings, and in one of several epochs.
const COOLING: f64 = 2.5e7;
const EPOCH: f64 = 1e5;
/// The first and the last temperature of a short cooling, and what each doubling of it does to them.
const HOT: f32 = 0.06;
const HOT_GROWTH: f32 = 1.285;
const COLD: f32 = 0.06;
const COLD_STEP: f32 = 0.006;

/// One round of shifts, in which every cell is in one part.
#[derive(Clone, Copy, Debug)]
pub struct Epoch {
    /// The share of the whole budget that is spent at its end.
    pub end: f64,
    /// See [`Shift::temperature`](super::shift::Shift::temperature).
    pub temperature: Option<[f32; 2]>,
    /// Whether it ends a cooling.
    pub settles: bool,
}

/// The counted budget at an effort of 1: linear, with extra for small designs.
pub fn default_work(cells: usize) -> f64 {
    let cells = cells as f64;
    cells * 1.5e6 + (cells * 1.5e7).min(1.5e9)
}

/// The epochs still to come, made as the design shrinks.
pub struct Plan {
    work: f64,
    /// The share of the budget that is planned.
    planned: f64,
    coolings: usize,
    /// The rest of the present cooling, last epoch first.
    epochs: Vec<Epoch>,
}

impl Plan {
    /// A plan for `work` on a design of `cells` cells.
    pub fn new(work: f64, cells: usize) -> Self {
        // Plain gains come first: if they are all there is, the rest of the logic is never stirred.
        let opening = 4e4 * cells as f64 / work;
        let epochs = Vec::from_iter((opening < 0.02).then_some(Epoch {
            end: opening,
            temperature: None,
            settles: true,
        }));
        Self { work, planned: epochs.first().map_or(0.0, |epoch| epoch.end), coolings: 0, epochs }
    }

    /// The next epoch, now that the design has `cells` cells.
    pub fn next(&mut self, cells: usize) -> Option<Epoch> {
        if self.epochs.is_empty() && self.planned < 1.0 && self.work > 0.0 && cells > 0 {
            self.add_cooling(cells);
        }
        self.epochs.pop()
    }

    fn add_cooling(&mut self, cells: usize) {
        let left = (1.0 - self.planned) * self.work / cells as f64;
        // Long runs get long coolings as well as many.
        let longest = (COOLING * left).sqrt();
        let coolings = (left / longest).floor().max(1.0);
        let (start, per_cell) = (self.planned, left / coolings);
        self.planned = if coolings > 1.0 { start + (1.0 - start) / coolings } else { 1.0 };
        let count = (per_cell / EPOCH).clamp(1.0, 12.0 + per_cell / 2e6).min(100.0) as usize;
        let doublings = ((per_cell / 4e4).max(1.0) as u64).ilog2().min(12);
        let variety = [1.0, 0.6, 1.4, 0.8][self.coolings % 4];
        let hot = (0..doublings).fold(HOT * variety, |hot, _| hot * HOT_GROWTH);
        let cold = (COLD + COLD_STEP * doublings as f32).min(hot);
        // Square roots are exact on every processor, which logarithms are not.
        let at = |step: usize| {
            let root = hot.sqrt() + (cold.sqrt() - hot.sqrt()) * step as f32 / count as f32;
            root * root
        };
        self.epochs.extend((0..count).rev().map(|step| Epoch {
            end: start + (self.planned - start) * (step + 1) as f64 / count as f64,
            temperature: Some([at(step), at(step + 1)]),
            settles: step + 1 == count,
        }));
        self.coolings += 1;
    }
}
