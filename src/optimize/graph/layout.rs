//! Which nodes will lie near each other, guessed from the connections alone.
//!
//! Each node starts at a random point and moves toward the centres of its nets, again and again.
//! Nodes with many short ways between them end up close together, and a placer puts just those side
//! by side. This is the algebraic distance of Chen and Safro.

use crate::optimize::tuning::layout::{AXES, ROUNDS};

/// The distance from the origin at which every spot lies.
const RADIUS: f32 = 120.0;

/// The mean distance between two spots that have nothing to do with each other.
pub const FAR: f32 = 4.5 * RADIUS;

/// Where a node is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spot {
    at: [i8; AXES],
    /// The share of the way to it, in 255ths, that a new fanout needs wire for. A net with many
    /// fanouts passes nearby.
    reach: u8,
}

impl Spot {
    /// The wire by which a node at `fanout` reads one here.
    #[inline]
    pub fn wire(self, fanout: Self) -> i64 {
        let distance: u32 =
            self.at.iter().zip(fanout.at).map(|(a, b)| u32::from(a.abs_diff(b))).sum();
        i64::from(distance * u32::from(self.reach) / 255)
    }

    /// A spot among `others`, nearest to those whose wires are costliest.
    pub fn among(others: impl Iterator<Item = Self>) -> Self {
        let (mut sum, mut total) = ([0_i32; AXES], 0);
        for Self { at, reach } in others {
            sum.iter_mut().zip(at).for_each(|(sum, at)| *sum += i32::from(at) * i32::from(reach));
            total += i32::from(reach);
        }
        Self { at: sum.map(|sum| (sum / total.max(1)) as i8), reach: u8::MAX }
    }
}

/// A spot for each node, given the fanins of each. The first two are constants, which need no wire.
pub fn lay_out(fanins: &[&[u32]]) -> Vec<Spot> {
    let wires = |node: usize| fanins[node].iter().map(|&net| net as usize).filter(|&net| net > 1);
    let mut fanouts = vec![0.0_f32; fanins.len()];
    (0..fanins.len()).flat_map(wires).for_each(|net| fanouts[net] += 1.0);
    let mut rng = fastrand::Rng::with_seed(0);
    let mut points: Vec<[f32; AXES]> =
        fanins.iter().map(|_| std::array::from_fn(|_| rng.f32() - 0.5)).collect();
    let add = |sum: &mut [f32; AXES], term: [f32; AXES], weight: f32| {
        sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += weight * term);
    };
    for _ in 0..ROUNDS {
        let mut sums = points.clone();
        for (node, &point) in points.iter().enumerate() {
            wires(node).for_each(|net| add(&mut sums[net], point, 1.0));
        }
        for (node, point) in points.iter_mut().enumerate() {
            let (mut pulled, mut total) = ([0.0; AXES], 0.0);
            for net in wires(node).chain([node]).filter(|&net| fanouts[net] > 0.0) {
                let weight = 1.0 / fanouts[net].sqrt();
                add(&mut pulled, sums[net], weight / (fanouts[net] + 1.0));
                total += weight;
            }
            if total > 0.0 {
                *point = pulled.map(|axis| axis / total);
            }
        }
    }
    let spot = |(node, point): (usize, &[f32; AXES])| {
        let scale = RADIUS / point.iter().map(|axis| axis * axis).sum::<f32>().sqrt().max(1e-30);
        let reach = if node > 1 { 255.0 / fanouts[node].max(1.0).sqrt() } else { 0.0 };
        Spot { at: point.map(|axis| (axis * scale) as i8), reach: reach as u8 }
    };
    points.iter().enumerate().map(spot).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_neighbours_in_a_chain_are_nearer_than_its_far_parts() {
        let links: Vec<[u32; 1]> = (0..400_u32).map(|node| [node.saturating_sub(1)]).collect();
        let spots = lay_out(&links.iter().map(|link| &link[..]).collect::<Vec<_>>());
        let mean = |step: usize| {
            (2..200).map(|at| spots[at].wire(spots[at + step])).sum::<i64>() as f32 / 198.0
        };
        assert!(
            mean(1) < FAR / 4.0 && (mean(150) / FAR - 1.0).abs() < 0.3,
            "{} {}",
            mean(1),
            mean(150)
        );
    }
}
