//! The graph that the mapper covers: the logic to convert, in functions that the library can build.

use crate::netlist::Signal;
use crate::netlist::aig::{self, Aig};
use crate::truth::Truth;
use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

/// A node's position, and whether it is inverted. Node 0 is constant false.
pub type Literal = (u32, bool);

/// A function of some nodes, which are rising. It depends on each.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cut {
    pub leaves: ArrayVec<u32, 6>,
    pub function: Truth,
}

impl Cut {
    /// `function` of `inputs`, which may repeat or be constant.
    pub fn new(function: Truth, inputs: &[Literal]) -> Self {
        let mut leaves: ArrayVec<u32, 6> =
            inputs.iter().map(|input| input.0).filter(|&node| node != 0).collect();
        leaves.sort_unstable();
        let mut last = 0;
        leaves.retain(|leaf| std::mem::replace(&mut last, *leaf) != *leaf);
        let value = |&(node, inverted): &Literal| {
            leaves.binary_search(&node).map_or(Truth::ZERO, Truth::var) ^ Truth::constant(inverted)
        };
        let function = function.compose(&inputs.iter().map(value).collect::<ArrayVec<_, 6>>());
        Self { leaves, function }.trimmed()
    }

    /// Its function over `leaves`, which are rising and have all its own.
    pub fn over(&self, leaves: &[u32]) -> Truth {
        let moves = self.leaves.iter().enumerate().rev();
        moves.fold(self.function, |function, (from, leaf)| {
            function.swap(from, leaves.partition_point(|it| it < leaf))
        })
    }

    /// The same function without the leaves that it ignores.
    pub fn trimmed(mut self) -> Self {
        for position in (0..self.leaves.len()).rev() {
            if !self.function.depends_on(position) {
                self.function = self.function.remove(position);
                self.leaves.remove(position);
            }
        }
        self
    }
}

/// One node.
#[derive(Clone, Debug)]
pub enum Step {
    /// A constant, an input, or an output of an instance that stays.
    Kept(Signal),
    Logic(Cut),
}

/// Nodes, fanins first, with no two alike.
pub struct Decomposition {
    pub steps: Vec<Step>,
    /// For some nodes, earlier ones that compute the same in another way: its structural choices.
    pub others: FxHashMap<u32, ArrayVec<Literal, 2>>,
    /// Whether each node is there only for such a choice.
    pub is_spare: Vec<bool>,
    /// Whether each wide node that is added from now on gets choices.
    pub has_choices: bool,
    /// The nodes from this one on are each the LUT of one output, which nothing else may read.
    pub first_site: usize,
    known: FxHashMap<Cut, u32>,
    /// Whether each function must stay known wherever its known inputs decide it.
    keeps_known: bool,
}

pub(super) const AND: Truth = Truth(Truth::var(0).0 & Truth::var(1).0);
pub(super) const XOR: Truth = Truth(Truth::var(0).0 ^ Truth::var(1).0);

pub(super) fn not((node, inverted): Literal) -> Literal {
    (node, !inverted)
}

impl Decomposition {
    pub fn new(keeps_known: bool) -> Self {
        let (steps, (others, known)) = (vec![Step::Kept(Signal::ZERO)], Default::default());
        Self {
            steps,
            others,
            is_spare: vec![false],
            has_choices: false,
            first_site: usize::MAX,
            known,
            keeps_known,
        }
    }

    /// Adds a signal that is not converted.
    pub fn keep(&mut self, signal: Signal) -> Literal {
        (self.push(Step::Kept(signal)), false)
    }

    /// Adds a LUT of its own for `literal`. Only more of these may follow.
    pub fn add_site(&mut self, literal: Literal) -> Literal {
        self.first_site = self.first_site.min(self.steps.len());
        (self.push(Step::Logic(Cut::new(Truth::var(0), &[literal]))), false)
    }

    fn push(&mut self, step: Step) -> u32 {
        self.steps.push(step);
        self.is_spare.push(false);
        self.steps.len() as u32 - 1
    }

    /// Adds `function` of `inputs`, in subcircuits that have two inputs or that `fits`.
    pub fn add(
        &mut self,
        function: Truth,
        inputs: &[Literal],
        fits: &mut dyn FnMut(&Cut) -> bool,
    ) -> Literal {
        let mut cut = Cut::new(function, inputs);
        let inverted = cut.function.get(0);
        cut.function = cut.function ^ Truth::constant(inverted);
        let (node, flipped) = match cut.leaves[..] {
            [] => (0, false),
            [only] => (only, false),
            [_, _, _, ..] if !fits(&cut) => self.decompose(&cut, fits),
            _ => (self.known.get(&cut).copied().unwrap_or_else(|| self.add_new(cut)), false),
        };
        (node, inverted != flipped)
    }

    /// The literal that is known to be `cut`, which is false where all its leaves are.
    pub(super) fn find(&self, cut: &Cut) -> Option<Literal> {
        let node = if cut.leaves.len() < 2 {
            cut.leaves.first().or(Some(&0))
        } else {
            self.known.get(cut)
        };
        node.map(|&node| (node, false))
    }

    /// Adds a node for `cut` that no old cell has, with these `choices`.
    pub(super) fn add_spare(&mut self, cut: Cut, choices: ArrayVec<Literal, 2>) -> u32 {
        let node = self.push(Step::Logic(cut.clone()));
        self.is_spare[node as usize] = true;
        self.known.insert(cut, node);
        self.others.extend((!choices.is_empty()).then_some((node, choices)));
        node
    }

    fn add_new(&mut self, cut: Cut) -> u32 {
        let first = self.steps.len();
        let others = (self.has_choices && cut.leaves.len() > 2)
            .then(|| [self.decompose(&cut, &mut |_| false), self.factor(&cut)]);
        self.is_spare[first..].fill(true);
        let node = self.push(Step::Logic(cut.clone()));
        self.known.insert(cut, node);
        if let Some([split, factored]) = others {
            let others = [split].into_iter().chain((factored != split).then_some(factored));
            self.others.insert(node, others.collect());
        }
        node
    }

    /// Adds `cut` as a factored sum of products.
    fn factor(&mut self, cut: &Cut) -> Literal {
        let mut graph = Aig::new(cut.leaves.len());
        let inputs: ArrayVec<_, 6> = (0..cut.leaves.len()).map(aig::Literal::input).collect();
        let top = graph.function(cut.function, &inputs);
        let mut made: Vec<Literal> = [0].iter().chain(&cut.leaves).map(|&it| (it, false)).collect();
        let find = |made: &[Literal], literal: aig::Literal| {
            let (node, inverted) = made[literal.node()];
            (node, inverted != literal.is_inverted())
        };
        for fanins in graph.ands() {
            made.push(self.add(AND, &fanins.map(|fanin| find(&made, fanin)), &mut |_| false));
        }
        find(&made, top)
    }

    fn decompose(&mut self, cut: &Cut, fits: &mut dyn FnMut(&Cut) -> bool) -> Literal {
        let mut inputs: ArrayVec<Literal, 6> =
            cut.leaves.iter().map(|&leaf| (leaf, false)).collect();
        let (function, arity) = (cut.function, inputs.len());
        // Two inputs that matter only through one function of them.
        for (a, b) in (0..arity).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let columns =
                [0, 1, 2, 3].map(|at| function.cofactor(a, at & 1 == 1).cofactor(b, at > 1));
            let other =
                columns.into_iter().find(|&column| column != columns[0]).unwrap_or(columns[0]);
            if columns.iter().all(|&column| column == columns[0] || column == other) {
                inputs[a] = self.add(
                    Truth::from_fn(2, |at| columns[at] == other),
                    &[inputs[a], inputs[b]],
                    fits,
                );
                return self.add(Truth::var(a).select(other, columns[0]), &inputs, fits);
            }
        }
        let cofactors = |input: usize| [false, true].map(|value| function.cofactor(input, value));
        let weight = |&input: &usize| match cofactors(input) {
            [low, high] if low == !high => 0,
            both => both.map(|cofactor| 1 << cofactor.support().count()).iter().sum(),
        };
        let input = (0..arity).min_by_key(weight).unwrap_or(0);
        let ([low, high], select) = (cofactors(input), inputs[input]);
        let [when_low, when_high] = [low, high].map(|cofactor| self.add(cofactor, &inputs, fits));
        if low == !high {
            return self.add(XOR, &[select, when_low], fits);
        }
        // An input that only ever helps is not inverted, so that a library with no inverter can do.
        let mut term = |select, value, is_implied| {
            if is_implied { value } else { self.add(AND, &[select, value], fits) }
        };
        let terms = [
            term(not(select), when_low, low & !high == Truth::ZERO),
            term(select, when_high, high & !low == Truth::ZERO),
        ];
        let neither = self.add(AND, &terms.map(not), fits);
        if !self.keeps_known || low & high == low || low & high == high {
            return not(neither);
        }
        // Where both cofactors are true, an x on the input must not matter.
        let both = self.add(low & high, &inputs, fits);
        not(self.add(AND, &[neither, not(both)], fits))
    }
}
