//! Covers a decomposition graph with structures of the library. Each node keeps its best few cuts.
//! Area flow chooses among them first, and then exact area.

use super::choice::{Choice, Matches};
use super::decompose::{Cut, Decomposition, Literal, Step};
use super::recovery::Cover;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::cells::structures::Structure;
use crate::optimize::tuning::map::{COMBINATIONS, CUTS, PASSES, RECOVERIES};
use crate::truth::Truth;
use arrayvec::ArrayVec;

#[derive(Clone, Default)]
struct Mapping {
    cuts: Vec<Cut>,
    /// By polarity: how it is made, and the cost of that to each reader.
    choices: [Choice; 2],
    flows: [f32; 2],
    readers: f32,
    /// The polarity that its readers use.
    prefers_inverted: bool,
}

struct Mapper<'a> {
    costs: &'a CellCosts<'a>,
    matches: &'a mut Matches,
    nodes: Vec<Mapping>,
}

/// For each node and polarity, how to make it if `roots` need it.
pub fn map(
    Decomposition { steps, others, is_spare, .. }: &Decomposition,
    roots: &[Literal],
    costs: &CellCosts,
    matches: &mut Matches,
) -> Vec<[Option<Choice>; 2]> {
    let mut mapper = Mapper { costs, matches, nodes: vec![Mapping::default(); steps.len()] };
    for (step, &is_choice) in steps.iter().zip(is_spare) {
        if let Step::Logic(cut) = step {
            // A choice stands in for a reader that is counted already.
            let leaves = cut.leaves.iter().filter(|&&leaf| !is_choice || is_spare[leaf as usize]);
            leaves.for_each(|&leaf| mapper.nodes[leaf as usize].readers += 1.0);
        }
    }
    for &(root, inverted) in roots {
        mapper.nodes[root as usize].readers += 1.0;
        mapper.nodes[root as usize].prefers_inverted = inverted;
    }
    let mut uses = Vec::new();
    for _ in 0..PASSES {
        for (node, step) in steps.iter().enumerate() {
            mapper.choose(node, step, others.get(&(node as u32)).map_or(&[], |others| others));
        }
        uses = mapper.count_uses(roots);
        for (node, &[plain, inverted]) in mapper.nodes.iter_mut().zip(&uses) {
            node.readers = (node.readers + 2.0 * (plain + inverted).max(1) as f32) / 3.0;
            node.prefers_inverted = inverted > plain;
        }
    }
    let (cuts, choices): (Vec<_>, _) =
        mapper.nodes.into_iter().map(|node| (node.cuts, node.choices)).unzip();
    let mut cover = Cover::new(costs, choices, uses);
    for _ in 0..RECOVERIES {
        (0..).zip(&cuts).for_each(|(node, cuts)| cover.improve(node, cuts, matches));
    }
    cover.finish()
}

impl Mapper<'_> {
    fn choose(&mut self, node: usize, step: &Step, others: &[Literal]) {
        let mut best = [(); 2].map(|()| (f32::INFINITY, Choice::Impossible));
        match step {
            Step::Kept(_) if node == 0 => best = [(); 2].map(|()| (0.0, Choice::Kept)),
            Step::Kept(_) => best[0] = (0.0, Choice::Kept),
            Step::Logic(own) => {
                let mut ranked: Vec<(f32, Cut)> = Vec::new();
                let mut cuts = self.merge(own);
                for &(other, inverted) in others {
                    for cut in &self.nodes[other as usize].cuts {
                        if cuts.iter().all(|known| known.leaves != cut.leaves) {
                            let function = cut.function ^ Truth::constant(inverted);
                            cuts.push(Cut { function, ..cut.clone() });
                        }
                    }
                }
                for cut in cuts {
                    let mut rank = f32::INFINITY;
                    for (best, inverted) in best.iter_mut().zip([false, true]) {
                        let function = cut.function ^ Truth::constant(inverted);
                        let (flow, inversions, structure) = self.weigh(function, &cut.leaves);
                        rank = rank.min(flow);
                        if flow < best.0 {
                            *best = (
                                flow,
                                Choice::Cover(
                                    Cut { function, ..cut.clone() },
                                    inversions,
                                    structure,
                                ),
                            );
                        }
                    }
                    ranked.push((rank, cut));
                }
                ranked.sort_by(|a, b| {
                    a.0.total_cmp(&b.0).then(a.1.leaves.len().cmp(&b.1.leaves.len()))
                });
                self.nodes[node].cuts =
                    ranked.iter().take(CUTS).map(|(_, cut)| cut.clone()).collect();
            }
        }
        let dearer = usize::from(best[1].0 >= best[0].0);
        let by_inverter = self
            .costs
            .inverter
            .map_or(f32::INFINITY, |inverter| best[1 - dearer].0 + inverter.energy as f32);
        if by_inverter < best[dearer].0 {
            best[dearer] = (by_inverter, Choice::Inverter);
        }
        let mapping = &mut self.nodes[node];
        mapping.flows = [0, 1].map(|polarity| best[polarity].0 / mapping.readers.max(1.0));
        // A polarity that is not in use yet would be a second cell.
        mapping.flows[usize::from(!mapping.prefers_inverted)] += 20.0;
        mapping.choices = best.map(|(_, choice)| choice);
    }

    /// The cuts of a node: its own fanins first, then each combination of their cuts that is narrow enough.
    fn merge(&self, own: &Cut) -> Vec<Cut> {
        let widest = if self.costs.is_lut() { self.costs.cheap_lut_width() } else { 4 }
            .max(own.leaves.len());
        let singles: ArrayVec<Cut, 6> =
            own.leaves.iter().map(|&leaf| Cut::new(Truth::var(0), &[(leaf, false)])).collect();
        let mut partial: Vec<(ArrayVec<u32, 12>, ArrayVec<&Cut, 6>)> = vec![Default::default()];
        for single in &singles {
            let mut next = Vec::new();
            for (leaves, chosen) in &partial {
                for cut in
                    std::iter::once(single).chain(&self.nodes[single.leaves[0] as usize].cuts)
                {
                    let (mut union, mut chosen) = (leaves.clone(), chosen.clone());
                    union.extend(cut.leaves.iter().copied().filter(|leaf| !leaves.contains(leaf)));
                    if union.len() <= widest && next.len() < COMBINATIONS {
                        chosen.push(cut);
                        next.push((union, chosen));
                    }
                }
            }
            partial = next;
        }
        let mut cuts: Vec<Cut> = Vec::new();
        for (mut leaves, chosen) in partial {
            leaves.sort_unstable();
            if cuts.iter().all(|cut| cut.leaves[..] != leaves[..]) {
                let widen = |cut: &&Cut| {
                    let moves = cut
                        .leaves
                        .iter()
                        .enumerate()
                        .rev()
                        .map(|(from, leaf)| (from, leaves.partition_point(|l| l < leaf)));
                    moves.fold(cut.function, |function, (from, to)| function.swap(from, to))
                };
                let function =
                    own.function.compose(&chosen.iter().map(widen).collect::<ArrayVec<_, 6>>());
                cuts.push(Cut { leaves: leaves.into_iter().collect(), function }.trimmed());
            }
        }
        cuts
    }

    /// The least flow of `function` of `leaves`, with the inversions and the structure that give it.
    fn weigh(&mut self, function: Truth, leaves: &[u32]) -> (f32, u8, Option<Structure>) {
        let nodes = || (0..).zip(leaves).map(|(pin, &leaf)| (pin, &self.nodes[leaf as usize]));
        let below = |inversions: u8| -> f32 {
            nodes().map(|(pin, node)| node.flows[usize::from(inversions >> pin & 1)]).sum()
        };
        if self.costs.is_lut() && (2..=self.costs.lut_width()).contains(&leaves.len()) {
            let inversions =
                nodes().map(|(pin, node)| u8::from(node.flows[1] < node.flows[0]) << pin).sum();
            return (
                below(inversions) + self.costs.lut(function, leaves.len()).area as f32,
                inversions,
                None,
            );
        }
        let options = self.matches.of(self.costs, function, leaves.len()).iter();
        let options = options.map(|&(inversions, structure)| {
            (below(inversions) + structure.energy as f32, inversions, Some(structure))
        });
        options.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f32::INFINITY, 0, None))
    }

    fn count_uses(&self, roots: &[Literal]) -> Vec<[u32; 2]> {
        let mut uses = vec![[0; 2]; self.nodes.len()];
        let mut stack = roots.to_vec();
        while let Some((node, inverted)) = stack.pop() {
            let count = &mut uses[node as usize][usize::from(inverted)];
            *count += 1;
            if *count == 1 {
                stack.extend(
                    self.nodes[node as usize].choices[usize::from(inverted)]
                        .fanins((node, inverted)),
                );
            }
        }
        uses
    }
}
