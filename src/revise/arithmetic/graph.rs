//! The logic of a module as a graph in which a node may have several forms.
//!
//! Each cell is taken apart into ANDs and XORs, which gives each node its first form. The recognisers add others.
//! Two functions become one node only if they have the same structure or a proof says that they are equal.

use crate::netlist::{Netlist, Signal};
use crate::optimize::graph::circuit_sat::Verdict;
use crate::optimize::graph::editable::Id;
use crate::optimize::map::decompose::{Cut, Decomposition, Literal, Step};
use crate::revise::logic::oracle::Oracle;
use crate::truth::Truth;
use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;
use std::array::from_fn;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(super) const AND: Truth = Truth(Truth::var(0).0 & Truth::var(1).0);
pub(super) const XOR: Truth = Truth(Truth::var(0).0 ^ Truth::var(1).0);

/// The words of random patterns that tell which nodes may be equal, and how many of those get a proof.
const WORDS: usize = 4;
const CANDIDATES: usize = 4;

/// The patterns tell nothing of a function that has one value on fewer of them than this.
const RARE: u32 = 16;

pub(super) type Values = [u64; WORDS];

pub(super) fn not((node, is_inverted): Literal) -> Literal {
    (node, !is_inverted)
}

#[derive(Default)]
pub(super) struct Node {
    /// Empty for a constant, an input, or an output of a cell that stays.
    pub forms: Vec<Cut>,
    /// The signals of the module that have its value and its complement.
    pub signals: [Option<Signal>; 2],
    /// The nodes that the cells of those read.
    pub after: Vec<u32>,
    /// What it repeats, if the module has a second cell for that, or one that nothing else may read.
    pub copy_of: Option<Literal>,
    pub is_arithmetic: bool,
    values: Values,
    id: Id,
}

pub(super) struct Graph {
    /// The first is constant false. The first form of a node reads only earlier ones.
    pub nodes: Vec<Node>,
    /// For each signal of the module, the literal that stands for its cell.
    pub places: Vec<Literal>,
    by_form: FxHashMap<Cut, Literal>,
    /// By their values, inverted if they are true on the first pattern.
    by_values: FxHashMap<Values, Vec<Literal>>,
    oracle: Oracle,
}

fn inverted_if(values: Values, inverts: bool) -> Values {
    values.map(|word| word ^ Truth::constant(inverts).0)
}

/// `values`, or their complement, as they are the same for both. Also returns which.
pub(super) fn upright(values: Values) -> (Values, bool) {
    let is_inverted = values[0] & 1 == 1;
    (inverted_if(values, is_inverted), is_inverted)
}

impl Graph {
    /// Of `netlist`, in which the gates that are not `free` stay.
    pub fn new(netlist: &Netlist, free: &[bool]) -> Self {
        let mut sources = Netlist::new();
        free.iter().filter(|&&is_free| !is_free).for_each(|_| _ = sources.add_input());
        let signals = [Some(Signal::ZERO), Some(Signal::ONE)];
        let mut this = Self {
            nodes: vec![Node { signals, ..Node::default() }],
            places: vec![(0, false), (0, true)],
            by_form: FxHashMap::default(),
            by_values: FxHashMap::default(),
            oracle: Oracle::new(&sources, |_| None),
        };
        let (mut parts, mut rng) = (Decomposition::new(false), fastrand::Rng::with_seed(1));
        // The part for each signal, and the literal for each part.
        let (mut of_signal, mut literals) = (this.places.clone(), vec![(0, false)]);
        let mut sources = sources.inputs().iter();
        for (signal, node) in (0..).map(Signal).zip(netlist.nodes()).skip(2) {
            let fanins = node.gate().map_or(&[][..], |gate| &gate.fanins);
            let part = match node.gate().filter(|_| free[signal.index()]) {
                Some(gate) => {
                    let inputs =
                        ArrayVec::<_, 6>::from_iter(fanins.iter().map(|it| of_signal[it.index()]));
                    parts.add(gate.function, &inputs, &mut |_| false)
                }
                None => parts.keep(signal),
            };
            for step in &parts.steps[literals.len()..] {
                literals.push(match step {
                    Step::Logic(cut) => {
                        let leaves = cut.leaves.iter().map(|&leaf| literals[leaf as usize]);
                        this.gate(cut.function, &ArrayVec::<_, 6>::from_iter(leaves))
                    }
                    Step::Kept(_) => {
                        let id = sources.next().map_or(0, |&source| this.oracle.node(source));
                        this.push(Node { values: from_fn(|_| rng.u64(..)), id, ..Node::default() })
                    }
                });
            }
            of_signal.push(part);
            let (meaning, is_inverted) = literals[part.0 as usize];
            let is_private = free[signal.index()] && node.gate().is_some_and(|it| it.rules.private);
            this.place(signal, (meaning, is_inverted != part.1), fanins, is_private);
        }
        this
    }

    /// Notes that the cell of `signal` makes `literal` from `fanins`.
    fn place(&mut self, signal: Signal, mut literal: Literal, fanins: &[Signal], is_private: bool) {
        let fanins = Vec::from_iter(fanins.iter().map(|fanin| self.places[fanin.index()]));
        let is_in_order = fanins == [not(literal)] || fanins.iter().all(|it| it.0 < literal.0);
        if is_private || !is_in_order || self.signal(literal).is_some() {
            let forms = vec![Cut::new(Truth::var(0), &[literal])];
            self.nodes.push(Node { forms, copy_of: Some(literal), ..Node::default() });
            literal = (self.nodes.len() as u32 - 1, false);
        }
        let node = &mut self.nodes[literal.0 as usize];
        node.signals[usize::from(literal.1)] = Some(signal);
        node.after.extend(fanins.iter().map(|it| it.0).filter(|&it| it != literal.0));
        self.places.push(literal);
    }

    fn push(&mut self, node: Node) -> Literal {
        let (at, (key, is_inverted)) = (self.nodes.len() as u32, upright(node.values));
        self.by_values.entry(key).or_default().push((at, is_inverted));
        self.nodes.push(node);
        (at, false)
    }

    pub fn signal(&self, (node, is_inverted): Literal) -> Option<Signal> {
        self.nodes[node as usize].signals[usize::from(is_inverted)]
    }

    /// The literal that is no copy, and has the value of `signal`.
    pub fn meaning(&self, signal: Signal) -> Literal {
        let place = self.places[signal.index()];
        self.nodes[place.0 as usize].copy_of.unwrap_or(place)
    }

    pub fn mark(&mut self, literals: impl IntoIterator<Item = Literal>) {
        let nodes = literals.into_iter().map(|it| it.0 as usize).filter(|&node| node > 0);
        nodes.for_each(|node| self.nodes[node].is_arithmetic = true);
    }

    /// Whether the first form of `node` reads `source`, directly or through one or two others.
    pub fn feeds(&self, source: u32, node: u32) -> bool {
        let fanins =
            |node: u32| self.nodes[node as usize].forms.iter().take(1).flat_map(|it| &it.leaves);
        let reaches = |node: u32| node == source || fanins(node).any(|&it| it == source);
        fanins(node).any(|&it| it == source || fanins(it).any(|&it| reaches(it)))
    }

    /// The values of `cut` on the random patterns.
    pub fn values(&self, cut: &Cut) -> Values {
        from_fn(|word| {
            let leaves = cut.leaves.iter().map(|&leaf| self.nodes[leaf as usize].values[word]);
            cut.function.eval(&ArrayVec::<_, 6>::from_iter(leaves))
        })
    }

    fn id(&mut self, cut: &Cut) -> Id {
        let leaves = cut.leaves.iter().map(|&leaf| self.nodes[leaf as usize].id);
        self.oracle.gate(cut.function, &ArrayVec::<_, 6>::from_iter(leaves))
    }

    /// Notes that `cut` is known to equal `literal`.
    pub fn learn(&mut self, cut: &Cut, literal: Literal) {
        let is_inverted = cut.function.get(0);
        let key = Cut { function: cut.function ^ Truth::constant(is_inverted), ..cut.clone() };
        self.by_form.entry(key).or_insert((literal.0, literal.1 != is_inverted));
    }

    /// The literal that is known or proved to equal `function` of `inputs`, if there is one.
    pub fn find(&mut self, function: Truth, inputs: &[Literal]) -> Option<Literal> {
        let mut cut = Cut::new(function, inputs);
        let is_inverted = cut.function.get(0);
        cut.function = cut.function ^ Truth::constant(is_inverted);
        let (node, flips) = match cut.leaves[..] {
            [] => (0, false),
            [only] => (only, false),
            _ => self.by_form.get(&cut).copied().or_else(|| self.prove(&cut))?,
        };
        Some((node, flips != is_inverted))
    }

    fn prove(&mut self, cut: &Cut) -> Option<Literal> {
        let (key, is_inverted) = upright(self.values(cut));
        let ones: u32 = key.iter().map(|word| word.count_ones()).sum();
        let alike =
            self.by_values.get(&key).filter(|_| ones.min(64 * WORDS as u32 - ones) >= RARE)?;
        let others = alike.iter().rev().filter(|it| !cut.leaves.contains(&it.0)).take(CANDIDATES);
        let others = Vec::from_iter(others.map(|it| (it.0, it.1 != is_inverted)));
        let own = self.id(cut);
        let found = others.into_iter().find(|&(node, is_inverted)| {
            let pair = [own, self.nodes[node as usize].id];
            let wrong = self.oracle.gate(XOR ^ Truth::constant(is_inverted), &pair);
            self.oracle.decide(wrong) == Verdict::Same
        })?;
        self.learn(cut, found);
        Some(found)
    }

    /// The literal for `function` of `inputs`, which has that among its forms.
    pub fn gate(&mut self, function: Truth, inputs: &[Literal]) -> Literal {
        if let Some(literal) = self.find(function, inputs) {
            self.add_form(literal, function, inputs);
            return literal;
        }
        let cut = Cut::new(function, inputs);
        let (values, id) = (self.values(&cut), self.id(&cut));
        let literal = self.push(Node { forms: vec![cut.clone()], values, id, ..Node::default() });
        self.learn(&cut, literal);
        literal
    }

    /// Adds a form for `literal`, which the caller knows to be `function` of `inputs`.
    pub fn add_form(&mut self, literal: Literal, function: Truth, inputs: &[Literal]) {
        let cut = Cut::new(function ^ Truth::constant(literal.1), inputs);
        let forms = &mut self.nodes[literal.0 as usize].forms;
        let is_new = !cut.leaves.contains(&literal.0) && !forms.contains(&cut);
        if is_new && !forms.is_empty() && cut.leaves.len() > 1 {
            forms.push(cut.clone());
            self.learn(&cut, (literal.0, false));
        }
    }

    /// The nodes, each after all that it reads. Forms are dropped where they would close a loop.
    pub fn sort(&mut self) -> Vec<u32> {
        let count = self.nodes.len();
        let (mut fanouts, mut waiting) = (vec![Vec::new(); count], vec![0; count]);
        for (at, node) in self.nodes.iter().enumerate() {
            for &leaf in node.forms.iter().flat_map(|form| &form.leaves).chain(&node.after) {
                fanouts[leaf as usize].push(at);
                waiting[at] += 1;
            }
        }
        let mut ready =
            BinaryHeap::from_iter((0..count).filter(|&at| waiting[at] == 0).map(Reverse));
        let (mut order, mut is_done, mut rest) = (Vec::new(), vec![false; count], 0..count);
        while let Some(at) = ready.pop().map(|it| it.0).or_else(|| rest.find(|&at| !is_done[at])) {
            let is_ready = |form: &Cut| form.leaves.iter().all(|&leaf| is_done[leaf as usize]);
            self.nodes[at].forms.retain(is_ready);
            is_done[at] = true;
            order.push(at as u32);
            for &fanout in &fanouts[at] {
                waiting[fanout] -= 1;
                ready.extend((waiting[fanout] == 0 && !is_done[fanout]).then_some(Reverse(fanout)));
            }
        }
        order
    }
}
