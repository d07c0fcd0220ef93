//! What the length of the paths costs the search.
//!
//! Each path *weighs* `e` to the power of its length over the *softness*. The logarithm of the sum
//! is a period that feels every path near the critical one, and the sum splits exactly at any cut:
//! a signal carries the weight of the paths up to it, and a sink that of the paths after it.

use crate::timing::PinDelay;

/// A weight for each edge.
pub type Weight = [f64; 2];

/// No weight is larger, so that no product is infinite.
pub const HEAVIEST: f64 = 1e150;

/// The terms on which paths are paid for.
#[derive(Clone, Copy, Debug)]
pub struct Pressure {
    /// In the unit of time.
    pub softness: f32,
    /// The area that shortening every path by the softness is worth.
    pub price: f64,
    /// Paths cost nothing once they weigh much less than this in all.
    pub floor: f64,
    /// The weight of all paths of the design but those that the graph's sinks count.
    pub rest: f64,
    /// The least that all paths are taken to weigh. Those that leave a graph and come back are
    /// counted twice in it, so it could seem to take off more than there is.
    pub least: f64,
}

impl Pressure {
    /// The weight of a stretch that takes `time`.
    #[inline]
    pub fn weigh(&self, time: f32) -> f64 {
        exp(time / self.softness)
    }

    /// Adds the paths that weigh `weight` at an input, and then take `delay`, to those at an output.
    #[inline]
    pub fn forward(&self, sum: Weight, weight: Weight, delay: &PinDelay) -> Weight {
        let via = |from: usize, to: usize| weight[from] * self.weigh(delay[from][to]);
        let to = |to: usize| (sum[to] + via(0, to) + via(1, to)).min(HEAVIEST);
        [to(0), to(1)]
    }

    /// The weight after an input, of the paths that take `delay` and then weigh `weight`.
    #[inline]
    pub fn backward(&self, weight: Weight, delay: &PinDelay) -> Weight {
        let from = |to: [f32; 2]| {
            (weight[0] * self.weigh(to[0]) + weight[1] * self.weigh(to[1])).min(HEAVIEST)
        };
        [from(delay[0]), from(delay[1])]
    }

    /// The weight of all paths, if the graph's sinks count `own`.
    #[inline]
    pub fn total(&self, own: f64) -> f64 {
        (self.rest + own).max(self.least)
    }

    /// The terms for a graph whose sinks count `inner`, cut out of one whose sinks count `outer`.
    pub fn within(self, outer: f64, inner: f64) -> Self {
        let total = self.total(outer);
        let rest = total - inner;
        Self { rest, least: self.least.max(-rest.min(0.0) / 4.0).min(total), ..self }
    }

    /// The share of the price of paths that `weight` accounts for, from 0 to 1, if the graph's sinks
    /// count `own`.
    pub fn share_of(&self, weight: f64, own: f64) -> f32 {
        let total = self.floor + self.total(own);
        if total > 0.0 { (weight / total).clamp(0.0, 1.0) as f32 } else { 0.0 }
    }

    /// The area that the paths are then worth.
    #[inline]
    pub fn cost(&self, own: f64) -> f64 {
        self.price * ln(self.floor + self.total(own))
    }
}

/// `weight` to 16 bits, which is finer than [`exp`]. A change on a light path then ends where that
/// joins a heavy one.
#[inline]
pub fn rounded(weight: Weight) -> Weight {
    const DROPPED: u64 = (1 << 36) - 1;
    let round = |weight: f64| f64::from_bits((weight.to_bits() + DROPPED / 2) & !DROPPED);
    [round(weight[0]), round(weight[1])]
}

/// The weight of the paths through a signal, from those `before` and `after` it.
#[inline]
pub fn through(before: Weight, after: Weight) -> f64 {
    before[0] * after[0] + before[1] * after[1]
}

/// `e` to the power of `x`, to four digits, by arithmetic that is the same on every processor.
#[inline]
pub fn exp(x: f32) -> f64 {
    if x.is_nan() || x < -340.0 {
        return 0.0;
    }
    let power = x.min(340.0) * std::f32::consts::LOG2_E;
    let whole = (power + 1023.0) as u32;
    let part = power - (whole as f32 - 1023.0);
    let rest = 1.0 + part * (0.695_1 + part * (0.227_6 + part * 0.077_3));
    f64::from_bits(u64::from(whole) << 52) * f64::from(rest)
}

/// The natural logarithm of a positive `x`, likewise.
#[inline]
pub fn ln(x: f64) -> f64 {
    let bits = x.max(f64::MIN_POSITIVE).to_bits();
    let part = f64::from_bits(bits & ((1 << 52) - 1) | 1023 << 52) / std::f64::consts::SQRT_2;
    let (odd, whole) = ((part - 1.0) / (part + 1.0), (bits >> 52) as f64 - 1022.5);
    let square = odd * odd;
    whole * std::f64::consts::LN_2
        + 2.0 * odd * (1.0 + square * (1.0 / 3.0 + square * (0.2 + square / 7.0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_powers_and_logarithms_are_near_the_true_ones() {
        for x in (-3000..3000).map(|step| step as f32 / 31.0) {
            assert!((exp(x) / f64::from(x).exp() - 1.0).abs() < 3e-4, "{x}");
            assert!((ln(f64::from(x).exp()) - f64::from(x)).abs() < 1e-6, "{x}");
        }
        assert_eq!(exp(f32::NEG_INFINITY), 0.0);
    }
}
