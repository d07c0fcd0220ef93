//! Gives the nodes of a decomposition faster structural choices, by balancing sums of products.
//!
//! Each LUT is taken apart into gates of two inputs. For each gate, the function of a cut of up to six leaves is written
//! as a sum of products, whose ANDs and ORs become trees that take late signals last (Mishchenko and others, 2011). That
//! moves a late signal past several LUTs at once, and turns a ripple into a lookahead. Inputs that only invert the
//! result go in a tree of XORs on top.

use super::decompose::{AND, Cut, Decomposition, Literal, Step, XOR, not};
use crate::optimize::tuning::map::{BALANCED_CUTS, MOST_CUBES};
use crate::truth::ternary::{Ternary, unknown};
use crate::truth::{Cube, Truth};
use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

/// The gates of two inputs that one LUT is as slow as. Times are in such gates.
pub const GATES_PER_LUT: f32 = 2.0;

/// What must stay known in simulation. Both lists are empty if nothing must.
#[derive(Default)]
pub struct Needs {
    /// By signal: the rails of an input, and the patterns on which a gate must be known.
    pub rails: Vec<Vec<u64>>,
    pub patterns: Vec<Vec<u64>>,
}

#[derive(Clone, Default)]
struct Node {
    /// By its fastest choice.
    arrival: f32,
    cuts: Vec<Cut>,
    /// Those that it has whichever choices are taken.
    rails: Vec<u64>,
}

/// A way to build a cut: the XOR of some `linear` leaves and of a sum of products, which may be inverted.
#[derive(Clone)]
struct Plan {
    cut: Cut,
    linear: ArrayVec<usize, 6>,
    sum: Truth,
    is_inverted: bool,
    arrival: f32,
    gates: usize,
}

pub struct Balancer {
    pub graph: Decomposition,
    nodes: Vec<Node>,
    covers: FxHashMap<Truth, Vec<Cube>>,
    ternary: Ternary,
}

/// Joins `parts` two at a time, the earliest first.
fn join<T: Copy>(parts: &mut Vec<(f32, T)>, mut gate: impl FnMut(T, T) -> T) -> Option<(f32, T)> {
    parts.sort_by(|a, b| b.0.total_cmp(&a.0));
    loop {
        let first = parts.pop()?;
        let Some(second) = parts.pop() else { return Some(first) };
        let both = (second.0 + 1.0, gate(first.1, second.1));
        parts.insert(parts.partition_point(|part| part.0 >= both.0), both);
    }
}

impl Balancer {
    /// For rails of so many `words`.
    pub fn new(words: usize) -> Self {
        let rails = (0..words).map(|at| if at < words / 2 { !0 } else { 0 }).collect();
        let nodes = vec![Node { arrival: f32::MIN, cuts: Vec::new(), rails }];
        let (covers, ternary) = Default::default();
        Self { graph: Decomposition::new(false), nodes, covers, ternary }
    }

    /// Notes the `arrival` and the `rails` of the input that was last added to the graph.
    pub fn note_input(&mut self, arrival: f32, rails: &[u64]) {
        self.nodes.push(Node { arrival, cuts: Vec::new(), rails: rails.to_vec() });
    }

    /// Adds a LUT for `function` of `inputs`, with choices that are known on all these `patterns`.
    pub fn add_lut(&mut self, function: Truth, inputs: &[Literal], patterns: &[u64]) -> Literal {
        let literal = self.add(function, inputs, |this, cut| match cut.leaves.len() {
            2 => this.add_gate(cut, patterns),
            _ => this.add_wide(cut, patterns),
        });
        self.graph.is_spare[literal.0 as usize] = false;
        literal
    }

    /// The literal for `function` of `inputs`. If the graph lacks it, it is what `make` makes of its normal form.
    fn add(
        &mut self,
        function: Truth,
        inputs: &[Literal],
        make: impl FnOnce(&mut Self, Cut) -> Literal,
    ) -> Literal {
        let mut cut = Cut::new(function, inputs);
        let is_inverted = cut.function.get(0);
        cut.function = cut.function ^ Truth::constant(is_inverted);
        let (node, flips) = self.graph.find(&cut).unwrap_or_else(|| make(self, cut));
        (node, flips != is_inverted)
    }

    fn latest(&self, cut: &Cut) -> f32 {
        cut.leaves.iter().map(|&leaf| self.nodes[leaf as usize].arrival).fold(f32::MIN, f32::max)
    }

    fn rails(&mut self, cut: &Cut) -> Vec<u64> {
        let (nodes, mut rails) = (&self.nodes, self.nodes[0].rails.clone());
        if !rails.is_empty() {
            self.ternary.eval(cut.function, |at| &nodes[cut.leaves[at] as usize].rails, &mut rails);
        }
        rails
    }

    /// Whether `choice` is known wherever these `rails` are, of the `patterns`.
    fn keeps_known(&self, choice: Literal, rails: &[u64], patterns: &[u64]) -> bool {
        let lost = unknown(&self.nodes[choice.0 as usize].rails).zip(unknown(rails));
        lost.zip(patterns).all(|((new, old), needed)| new & !old & needed == 0)
    }

    /// Adds a node for `cut`, unless building its `choices` has.
    fn push(&mut self, cut: Cut, mut node: Node, choices: ArrayVec<Literal, 2>) -> Literal {
        if let Some(known) = self.graph.find(&cut) {
            return known;
        }
        for &(choice, is_inverted) in &choices {
            let other = &self.nodes[choice as usize];
            let shift = if is_inverted { other.rails.len() / 2 } else { 0 };
            let theirs = other.rails.iter().cycle().skip(shift);
            node.rails.iter_mut().zip(theirs).for_each(|(own, theirs)| *own |= theirs);
            node.arrival = node.arrival.min(other.arrival);
        }
        self.nodes.push(node);
        (self.graph.add_spare(cut, choices), false)
    }

    /// Adds a gate with no choices.
    fn plain(&mut self, function: Truth, inputs: [Literal; 2]) -> Literal {
        self.add(function, &inputs, |this, cut| {
            let node = Node {
                arrival: this.latest(&cut) + 1.0,
                cuts: vec![cut.clone()],
                rails: this.rails(&cut),
            };
            this.push(cut, node, ArrayVec::new())
        })
    }

    /// Adds a LUT of more than two inputs, with its gates as a choice.
    fn add_wide(&mut self, cut: Cut, patterns: &[u64]) -> Literal {
        let (arrival, rails) = (self.latest(&cut) + GATES_PER_LUT, self.rails(&cut));
        let mut node = Node { arrival, cuts: vec![cut.clone()], rails };
        for is_exact in [false, true] {
            let top = self.add_gates(&cut, is_exact, patterns);
            if self.keeps_known(top, &node.rails, patterns) {
                let others =
                    self.nodes[top.0 as usize].cuts.iter().filter(|it| it.leaves != cut.leaves);
                node.cuts.extend(others.map(|it| Cut {
                    function: it.function ^ Truth::constant(top.1),
                    ..it.clone()
                }));
                return self.push(cut, node, ArrayVec::from_iter([top]));
            }
        }
        self.push(cut, node, ArrayVec::new())
    }

    /// Adds `cut` as gates. If it `is_exact`, they are known wherever a LUT would be.
    fn add_gates(&mut self, cut: &Cut, is_exact: bool, patterns: &[u64]) -> Literal {
        let (mut parts, mut made) = (Decomposition::new(is_exact), vec![(0, false)]);
        // A decomposition joins its first inputs first.
        let mut order = ArrayVec::<_, 6>::from_iter(cut.leaves.iter().copied().enumerate());
        order.sort_by(|a, b| {
            self.nodes[a.1 as usize].arrival.total_cmp(&self.nodes[b.1 as usize].arrival)
        });
        let mut inputs = [(0, false); 6];
        for (at, leaf) in order {
            inputs[at] = parts.keep(crate::netlist::Signal::ZERO);
            made.push((leaf, false));
        }
        let (top, is_inverted) =
            parts.add(cut.function, &inputs[..cut.leaves.len()], &mut |_| false);
        for step in &parts.steps {
            let Step::Logic(gate) = step else { continue };
            let inputs =
                ArrayVec::<_, 6>::from_iter(gate.leaves.iter().map(|&leaf| made[leaf as usize]));
            made.push(self.add(gate.function, &inputs, |this, cut| this.add_gate(cut, patterns)));
        }
        (made[top as usize].0, made[top as usize].1 != is_inverted)
    }

    /// Adds a gate of two inputs. Its choices are its fastest form, and the smallest that is any faster than itself.
    fn add_gate(&mut self, own: Cut, patterns: &[u64]) -> Literal {
        let (arrival, rails) = (self.latest(&own) + 1.0, self.rails(&own));
        let mut plans =
            Vec::from_iter(self.cuts(&own).into_iter().filter_map(|cut| self.plan(cut)));
        plans.sort_by(|a, b| a.arrival.total_cmp(&b.arrival).then(a.gates.cmp(&b.gates)));
        let faster = plans.iter().take_while(|plan| plan.arrival < arrival - 0.5);
        let (mut choices, mut most) = (ArrayVec::new(), usize::MAX);
        for plan in faster.clone().take(2).chain(faster.min_by_key(|plan| plan.gates)) {
            if plan.gates < most && choices.len() < 2 {
                let choice = self.build(plan);
                if self.keeps_known(choice, &rails, patterns) {
                    if plan.gates == 0 {
                        return choice;
                    }
                    choices.push(choice);
                    most = plan.gates;
                }
            }
        }
        // Narrow cuts are kept too, since only those can grow into a fanout's.
        let mut cuts =
            Vec::from_iter(plans.into_iter().map(|plan| plan.cut).filter(|cut| *cut != own));
        let quick = (BALANCED_CUTS / 2).min(cuts.len());
        cuts[quick..].sort_by_key(|cut| cut.leaves.len());
        cuts.truncate(BALANCED_CUTS);
        cuts.push(own.clone());
        self.push(own, Node { arrival, cuts, rails }, choices)
    }

    /// The cuts of the gate `own`.
    fn cuts(&self, own: &Cut) -> Vec<Cut> {
        let singles = [0, 1].map(|at| Cut::new(Truth::var(0), &[(own.leaves[at], false)]));
        let of =
            |at: usize| [&singles[at]].into_iter().chain(&self.nodes[own.leaves[at] as usize].cuts);
        let (mut seen, mut cuts) = (Vec::new(), Vec::new());
        for (first, second) in of(0).flat_map(|first| of(1).map(move |second| (first, second))) {
            let mut leaves = first.leaves.clone();
            let mut others = second.leaves.iter().filter(|leaf| !first.leaves.contains(leaf));
            if others.all(|&leaf| leaves.try_push(leaf).is_ok()) {
                leaves.sort_unstable();
                if !seen.contains(&leaves) {
                    seen.push(leaves.clone());
                    let function =
                        own.function.compose(&[first.over(&leaves), second.over(&leaves)]);
                    cuts.push(Cut { leaves, function }.trimmed());
                }
            }
        }
        cuts
    }

    /// The fastest plan for `cut`, unless it has too many products.
    fn plan(&mut self, cut: Cut) -> Option<Plan> {
        let is_linear = |&at: &usize| cut.function.flip(at) == !cut.function;
        let linear = ArrayVec::from_iter((0..cut.leaves.len()).filter(is_linear));
        let rest = linear.iter().fold(cut.function, |rest, &at| rest.cofactor(at, false));
        let time = |at: usize| (self.nodes[cut.leaves[at] as usize].arrival, ());
        let (mut best, mut terms, mut factors) =
            (None::<(f32, usize, bool)>, Vec::new(), Vec::new());
        for is_inverted in [false, true] {
            let sum = rest ^ Truth::constant(is_inverted);
            let cubes = self.covers.entry(sum).or_insert_with(|| sum.cover());
            if cubes.len() > MOST_CUBES {
                continue;
            }
            let mut literals = linear.len();
            for cube in cubes {
                factors.extend(cube.literals().map(|(at, _)| time(at)));
                literals += factors.len();
                terms.extend(join(&mut factors, |_, _| ()));
            }
            factors.extend(
                join(&mut terms, |_, _| ()).into_iter().chain(linear.iter().map(|&at| time(at))),
            );
            let arrival = join(&mut factors, |_, _| ()).map_or(f32::MIN, |it| it.0);
            let own = (arrival, literals.saturating_sub(1), is_inverted);
            best = best.filter(|best| *best <= own).or(Some(own));
        }
        let (arrival, gates, is_inverted) = best?;
        Some(Plan {
            cut,
            linear,
            sum: rest ^ Truth::constant(is_inverted),
            is_inverted,
            arrival,
            gates,
        })
    }

    fn build(&mut self, plan: &Plan) -> Literal {
        let leaf = |this: &Self, at: usize, value: bool| {
            let node = plan.cut.leaves[at];
            (this.nodes[node as usize].arrival, (node, !value))
        };
        let mut terms = Vec::new();
        for cube in self.covers[&plan.sum].clone() {
            let mut factors =
                Vec::from_iter(cube.literals().map(|(at, value)| leaf(self, at, value)));
            terms.push(
                join(&mut factors, |a, b| self.plain(AND, [a, b])).unwrap_or((f32::MIN, (0, true))),
            );
        }
        let sum = join(&mut terms, |a, b| not(self.plain(AND, [not(a), not(b)])));
        let mut parts =
            Vec::from_iter(plan.linear.iter().map(|&at| leaf(self, at, true)).chain(sum));
        let (node, flips) =
            join(&mut parts, |a, b| self.plain(XOR, [a, b])).map_or((0, false), |it| it.1);
        (node, flips != plan.is_inverted)
    }
}
