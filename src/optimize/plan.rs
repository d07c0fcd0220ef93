//! Fits the annealing schedule to the budget.

/// One round of shifts, in which every cell is in one part.
#[derive(Clone, Copy, Debug)]
pub struct Epoch {
    /// The share of the whole budget that is spent at its end.
    pub end: f64,
    /// See [`Shift::temperature`](super::part::Shift::temperature).
    pub temperature: Option<[f32; 2]>,
    /// Whether it ends a cooling.
    pub settles: bool,
}

/// The counted budget at an effort of 1, in about nanoseconds: linear, with extra for small designs.
pub fn default_work(cells: usize) -> f64 {
    let cells = cells as f64;
    if knob!("secs", 0.0) > 0.0 {
        return f64::from(knob!("secs", 0.0)) * 1e9;
    }
    cells * 7e5 + (cells * 7e6).min(6e8)
}

/// The epochs for a budget of `work` on `cells` cells.
pub fn epochs(work: f64, cells: usize) -> Vec<Epoch> {
    let per_cell = work / cells.max(1) as f64;
    let mut epochs = Vec::new();
    // Plain gains come first: if they are all there is, the rest of the logic is never stirred.
    let opening = if per_cell > 1e6 { 3e4 / per_cell } else { 0.0 };
    if opening > 0.0 {
        epochs.push(Epoch { end: opening, temperature: None, settles: true });
    }
    let coolings = (per_cell / (f64::from(knob!("cycle", 20.0)) * 1e6)).clamp(1.0, 1000.0) as usize;
    let per_cooling = per_cell / coolings as f64;
    let count = (per_cooling / (f64::from(knob!("epoch", 50.0)) * 1e3))
        .clamp(1.0, knob!("epochs", 12.0).into()) as usize;
    // The temperature that a cooling can recover from grows with the logarithm of its length.
    let length = ((per_cooling / 2e4).max(1.0) as u64).ilog2().min(9) as f32 / 9.0;
    let cold = knob!("cold", 0.08);
    let hot = cold + (knob!("hot", 0.25) - cold) * length;
    for cooling in 0..coolings {
        for step in 0..count {
            let at = |step: usize| hot + (cold - hot) * step as f32 / count as f32;
            let done = (cooling * count + step + 1) as f64 / (coolings * count) as f64;
            let temperature = Some([at(step), at(step + 1)]);
            epochs.push(Epoch {
                end: opening + (1.0 - opening) * done,
                temperature,
                settles: step + 1 == count,
            });
        }
    }
    epochs
}
