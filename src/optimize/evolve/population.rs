//! The members, and which of them stay.

use crate::netlist::Netlist;
use std::sync::Arc;

/// The words of random rows by which signals are told apart.
const WORDS: usize = 16;

/// Logic that is proved and meets the limits.
#[derive(Debug)]
pub struct Member {
    pub logic: Netlist,
    pub cost: f64,
    /// A hash of the function of each gate, the same for its inverse. Sorted, and each only once.
    traits: Vec<u64>,
}

impl Member {
    pub fn new(logic: Netlist, cost: f64) -> Self {
        let (mut rng, mut hashes) = (fastrand::Rng::with_seed(0), vec![0_u64; logic.nodes().len()]);
        let mut signs = Vec::new();
        for _ in 0..WORDS {
            let inputs: Vec<u64> = logic.inputs().iter().map(|_| rng.u64(..)).collect();
            let values = logic.simulate(&inputs);
            if signs.is_empty() {
                signs.extend(values.iter().map(|value| (value & 1).wrapping_neg()));
            }
            for ((hash, value), sign) in hashes.iter_mut().zip(values).zip(&signs) {
                *hash = fastrand::Rng::with_seed(*hash ^ value ^ sign).u64(..);
            }
        }
        let mut traits: Vec<u64> = logic.gates().map(|(gate, _)| hashes[gate.index()]).collect();
        traits.sort_unstable();
        traits.dedup();
        Self { logic, cost, traits }
    }

    /// A seed that depends on `seed` and on the member.
    pub fn mixed_into(&self, seed: u64) -> u64 {
        self.traits.iter().fold(seed, |seed, own| fastrand::Rng::with_seed(seed ^ own).u64(..))
    }

    /// The share of their functions that only one of the two members has.
    pub fn distance(&self, other: &Self) -> f64 {
        let shared = self.traits.iter().filter(|own| other.traits.binary_search(own).is_ok());
        let all = self.traits.len() + other.traits.len();
        (all - 2 * shared.count()) as f64 / all.max(1) as f64
    }
}

/// Up to `size` of `members`, cheapest first. The cheapest always stays, and of equals the later.
/// Another stays if it is further than `spacing` from all cheaper ones that do. Any room left goes
/// to those that are furthest, unless they add nothing.
pub fn select(mut members: Vec<Arc<Member>>, size: usize, spacing: f64) -> Vec<Arc<Member>> {
    members.reverse();
    members.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut waiting: Vec<_> = members.into_iter().map(|member| (member, f64::INFINITY)).collect();
    let mut kept: Vec<Arc<Member>> = Vec::new();
    while kept.len() < size {
        let furthest = || (0..waiting.len()).max_by(|&a, &b| waiting[a].1.total_cmp(&waiting[b].1));
        let Some(at) = waiting.iter().position(|(_, gap)| *gap > spacing).or_else(furthest) else {
            break;
        };
        let (member, _) = waiting.remove(at);
        waiting.iter_mut().for_each(|(other, gap)| *gap = gap.min(member.distance(other)));
        waiting.retain(|(_, gap)| *gap > 0.0);
        kept.push(member);
    }
    kept.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::library::CellId;
    use crate::truth::Truth;

    /// A member with the AND of each of `inputs` and the next.
    fn member(inputs: std::ops::Range<usize>, cost: f64) -> Arc<Member> {
        let mut logic = Netlist::new();
        let all: Vec<_> = (0..30).map(|_| logic.add_input()).collect();
        for at in inputs {
            logic.add_lut(CellId(0), Truth::var(0) & Truth::var(1), &all[at..at + 2]);
        }
        Arc::new(Member::new(logic, cost))
    }

    #[test]
    fn a_distant_member_outlives_a_cheaper_one_that_is_near_the_best() {
        let all = [member(0..10, 1.0), member(0..10, 1.5), member(1..11, 2.0), member(15..25, 3.0)];
        assert_eq!(all.each_ref().map(|other| all[0].distance(other)), [0.0, 0.0, 0.1, 1.0]);
        let costs = |size, spacing| {
            Vec::from_iter(select(all.to_vec(), size, spacing).iter().map(|member| member.cost))
        };
        assert_eq!(costs(2, 0.2), [1.0, 3.0]);
        assert_eq!(costs(2, 0.0), [1.0, 2.0]);
        assert_eq!(costs(4, 0.2), [1.0, 2.0, 3.0]);
    }
}
