//! Covers a decomposition graph with structures of the library. Each node keeps its best few cuts.
//! Area flow chooses among them first, and then exact area. Under limits on time, a pass for the least
//! depth comes before those, which then keep every node in time.

use super::choice::{Choice, Matches};
use super::decompose::{Cut, Decomposition, Literal, Step};
use super::depth::{Depths, Limits};
use super::recovery::Cover;
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::cells::structures::Structure;
use crate::optimize::tuning::map::{COMBINATIONS, CUTS, PASSES, QUICK_CUTS, RECOVERIES};
use crate::truth::Truth;
use arrayvec::ArrayVec;

#[derive(Clone, Default)]
struct Mapping {
    cuts: Vec<Cut>,
    /// By polarity: how it is made, and the cost of that to each fanout.
    choices: [Choice; 2],
    flows: [f32; 2],
    fanouts: f32,
    /// The polarity that its fanouts use.
    prefers_inverted: bool,
}

struct Mapper<'a> {
    costs: &'a CellCosts<'a>,
    matches: &'a mut Matches,
    nodes: Vec<Mapping>,
    depths: Option<Depths<'a>>,
    /// Whether this pass is for the least depth.
    seeks_speed: bool,
    first_site: usize,
}

/// For each node and polarity, how to make it if `roots` need it.
pub fn map(
    Decomposition { steps, others, is_spare, first_site, .. }: &Decomposition,
    (roots, limits): (&[Literal], Option<&Limits>),
    costs: &CellCosts,
    matches: &mut Matches,
) -> Vec<[Option<Choice>; 2]> {
    let (nodes, first_site) = (vec![Mapping::default(); steps.len()], *first_site);
    let depths = limits.map(|limits| Depths::new(limits, steps.len()));
    let mut mapper =
        Mapper { costs, matches, nodes, depths, seeks_speed: limits.is_some(), first_site };
    for (step, &is_choice) in steps.iter().zip(is_spare) {
        if let Step::Logic(cut) = step {
            // A choice stands in for a fanout that is counted already.
            let leaves = cut.leaves.iter().filter(|&&leaf| !is_choice || is_spare[leaf as usize]);
            leaves.for_each(|&leaf| mapper.nodes[leaf as usize].fanouts += 1.0);
        }
    }
    for &(root, inverted) in roots {
        mapper.nodes[root as usize].fanouts += 1.0;
        mapper.nodes[root as usize].prefers_inverted = inverted;
    }
    let mut uses = Vec::new();
    for _ in 0..PASSES + usize::from(limits.is_some()) {
        for (node, step) in steps.iter().enumerate() {
            mapper.choose(node, step, others.get(&(node as u32)).map_or(&[], |others| others));
        }
        uses = mapper.count_uses(roots);
        if let Some(depths) = &mut mapper.depths {
            if mapper.seeks_speed {
                depths.aim(roots);
            }
            depths.find_required_times(roots, |(node, inverted)| {
                let (node, polarity) = (node as usize, usize::from(inverted));
                (uses[node][polarity] > 0).then(|| &mapper.nodes[node].choices[polarity])
            });
            mapper.seeks_speed = false;
        }
        for (node, &[plain, inverted]) in mapper.nodes.iter_mut().zip(&uses) {
            node.fanouts = (node.fanouts + 2.0 * (plain + inverted).max(1) as f32) / 3.0;
            node.prefers_inverted = inverted > plain;
        }
    }
    let Mapper { nodes, depths, matches, .. } = mapper;
    let (cuts, choices): (Vec<_>, _) =
        nodes.into_iter().map(|node| (node.cuts, node.choices)).unzip();
    let mut cover = Cover::new(costs, (choices, uses), depths, first_site);
    for _ in 0..RECOVERIES {
        cover.find_required_times(roots);
        (0..).zip(&cuts).for_each(|(node, cuts)| cover.improve(node, cuts, matches));
    }
    cover.finish()
}

impl Mapper<'_> {
    fn choose(&mut self, node: usize, step: &Step, others: &[Literal]) {
        let mut best = [(); 2].map(|()| (f32::INFINITY, Choice::Impossible));
        let is_site = node >= self.first_site;
        if let Some(depths) = &mut self.depths {
            depths.set_fanout(node, if is_site { 0.0 } else { self.nodes[node].fanouts.max(1.0) });
        }
        match step {
            Step::Kept(_) if node == 0 => best = [(); 2].map(|()| (0.0, Choice::Kept)),
            Step::Kept(_) => best[0] = (0.0, Choice::Kept),
            Step::Logic(own) => {
                let cuts = self.cuts_of(node, own, others);
                self.nodes[node].cuts = self.rank(node, cuts, &mut best);
            }
        }
        let costlier = usize::from(best[1].0 >= best[0].0);
        let by_inverter = self
            .costs
            .inverter
            .map_or(f32::INFINITY, |inverter| best[1 - costlier].0 + inverter.energy as f32);
        let is_timed_lut = self.depths.is_some() && matches!(step, Step::Logic(_));
        if by_inverter < best[costlier].0 && !is_timed_lut {
            best[costlier] = (by_inverter, Choice::Inverter);
        }
        let mapping = &mut self.nodes[node];
        mapping.flows = [0, 1].map(|polarity| best[polarity].0 / mapping.fanouts.max(1.0));
        // A polarity that is not in use yet would be a second cell.
        mapping.flows[usize::from(!mapping.prefers_inverted)] += 20.0;
        mapping.choices = best.map(|(_, choice)| choice);
        self.depths.iter_mut().for_each(|depths| depths.follow(node as u32, &mapping.choices));
    }

    /// The cuts of `node`, which is `own` and each of `others`.
    fn cuts_of(&self, node: usize, own: &Cut, others: &[Literal]) -> Vec<Cut> {
        let mut cuts = self.merge(own);
        let choices = others.iter().flat_map(|&(other, inverted)| {
            self.nodes[other as usize].cuts.iter().map(move |cut| (cut, inverted))
        });
        // The last pass's choice is known to be in time.
        let last = match &self.nodes[node].choices[0] {
            Choice::Cover(cut, ..) if self.depths.is_some() => Some((cut, false)),
            _ => None,
        };
        for (cut, inverted) in choices.chain(last) {
            if cuts.iter().all(|known| known.leaves != cut.leaves) {
                cuts.push(Cut {
                    function: cut.function ^ Truth::constant(inverted),
                    ..cut.clone()
                });
            }
        }
        cuts
    }

    /// The best few `cuts` of `node`. Sets the `best` flow and choice for each polarity.
    fn rank(&mut self, node: usize, cuts: Vec<Cut>, best: &mut [(f32, Choice); 2]) -> Vec<Cut> {
        let (mut ranked, mut least) = (Vec::with_capacity(cuts.len()), [i32::MAX; 2]);
        for cut in cuts {
            let (mut rank, mut length) = ((i32::MAX, f32::INFINITY), i32::MAX);
            for (polarity, best) in best.iter_mut().enumerate() {
                let function = cut.function ^ Truth::constant(polarity == 1);
                let (flow, inversions, structure) =
                    self.weigh(function, &cut.leaves, node >= self.first_site);
                let choice = Choice::Cover(Cut { function, ..cut.clone() }, inversions, structure);
                let lateness = self.depths.as_ref().map_or(0, |depths| {
                    let arrival = depths.arrival((node as u32, polarity == 1), &choice);
                    length = depths.length(arrival);
                    if self.seeks_speed { length } else { depths.lateness(node as u32, arrival) }
                });
                if flow.is_finite() && (lateness, flow) < rank {
                    rank = (lateness, flow);
                }
                if flow.is_finite() && (lateness, flow) < (least[polarity], best.0) {
                    (least[polarity], *best) = (lateness, (flow, choice));
                }
            }
            ranked.push((rank, length, cut));
        }
        ranked.sort_by(|(a, _, first), (b, _, second)| {
            a.0.cmp(&b.0)
                .then(a.1.total_cmp(&b.1))
                .then(first.leaves.len().cmp(&second.leaves.len()))
        });
        let mut count = CUTS;
        if self.depths.is_some() && ranked.len() > CUTS {
            // The fanout may need a quicker cut than this node does.
            ranked[CUTS..].sort_by_key(|(_, length, cut)| (*length, cut.leaves.len()));
            count += QUICK_CUTS;
        }
        ranked.into_iter().take(count).map(|(.., cut)| cut).collect()
    }

    /// The cuts of a node: its own fanins first, then each combination of their cuts that is narrow
    /// enough.
    fn merge(&self, own: &Cut) -> Vec<Cut> {
        let widest = match self.costs.is_lut() {
            true if self.depths.as_ref().is_some_and(Depths::seeks_speed) => self.costs.lut_width(),
            true => self.costs.cheap_lut_width(),
            false => 4,
        };
        let widest = widest.max(own.leaves.len());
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
                let widen = |cut: &&Cut| cut.over(&leaves);
                let function =
                    own.function.compose(&chosen.iter().map(widen).collect::<ArrayVec<_, 6>>());
                cuts.push(Cut { leaves: leaves.into_iter().collect(), function }.trimmed());
            }
        }
        cuts
    }

    /// The least flow of `function` of `leaves`, with the inversions and the structure that give it.
    fn weigh(
        &mut self,
        function: Truth,
        leaves: &[u32],
        is_site: bool,
    ) -> (f32, u8, Option<Structure>) {
        let nodes = || (0..).zip(leaves).map(|(pin, &leaf)| (pin, &self.nodes[leaf as usize]));
        let below = |inversions: u8| -> f32 {
            nodes().map(|(pin, node)| node.flows[usize::from(inversions >> pin & 1)]).sum()
        };
        if is_site && leaves.len() > self.costs.cheap_lut_width() {
            return (f32::INFINITY, 0, None);
        } else if is_site
            || self.costs.is_lut() && (2..=self.costs.lut_width()).contains(&leaves.len())
        {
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
