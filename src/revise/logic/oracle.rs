//! Answers questions about the signals of a netlist, and about gates that are added to ask them.
//!
//! A sample of patterns gives a guess. `circuit_sat` proves it, or finds a pattern that joins the sample.

use crate::netlist::{Netlist, Node as NetlistNode, Signal};
use crate::optimize::graph::circuit_sat::{Prover, Verdict};
use crate::optimize::graph::editable::{Graph, Id, Kind, Node, Op};
use crate::optimize::map::decompose::Cut;
use crate::truth::{Partial, Truth};
use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

/// The words of the sample. The first few stay random, and the others follow the latest patterns found.
const WORDS: usize = 12;
const RANDOM_WORDS: usize = 3;

/// The conflicts allowed for one question. Nearly all are about a few gates, and need none.
const CONFLICTS: u32 = 300;

pub(crate) type Values = [u64; WORDS];

/// 64 patterns, and the values of the nodes that have been asked for.
#[derive(Default)]
struct Word {
    /// For some inputs, the patterns that are not random and their values.
    forced: FxHashMap<Id, [u64; 2]>,
    values: Vec<Option<u64>>,
    /// The nodes that have one.
    known: Vec<Id>,
}

pub(crate) struct Oracle {
    graph: Graph,
    gates: FxHashMap<Cut, Id>,
    prover: Prover,
    words: [Word; WORDS],
    found: usize,
    rng: fastrand::Rng,
    /// The node of each signal of the netlist.
    nodes: Vec<Id>,
}

impl Oracle {
    /// For `netlist`, whose inputs are free unless `tied` gives another input or a constant for one, with
    /// whether that is inverted.
    pub fn new(netlist: &Netlist, tied: impl Fn(Signal) -> Option<(Signal, bool)>) -> Self {
        let (mut graph, (gates, prover, words)) = (Graph::default(), Default::default());
        graph.clear();
        let nodes = Vec::from_iter((0..netlist.nodes().len() as Id).map(|id| id.min(1)));
        let mut this =
            Self { graph, gates, prover, words, found: 0, rng: fastrand::Rng::with_seed(1), nodes };
        for input in netlist.inputs() {
            this.nodes[input.index()] = this.graph.push(Node::new(Op::plain(Kind::Source), &[]));
        }
        for (input, (other, is_inverted)) in
            netlist.inputs().iter().filter_map(|&it| Some((it, tied(it)?)))
        {
            this.nodes[input.index()] = this.inverted_if(this.nodes[other.index()], is_inverted);
        }
        for (at, node) in netlist.nodes().iter().enumerate() {
            if let NetlistNode::Gate(gate) = node {
                let fanins: ArrayVec<Id, 6> = gate.fanins.iter().map(|it| this.node(*it)).collect();
                this.nodes[at] = this.gate(gate.function, &fanins);
            }
        }
        this
    }

    pub fn node(&self, signal: Signal) -> Id {
        self.nodes[signal.index()]
    }

    /// The node for `table` of `fanins`.
    pub fn gate(&mut self, table: Truth, fanins: &[Id]) -> Id {
        let literals: ArrayVec<_, 6> =
            fanins.iter().map(|&id| if id == 1 { (0, true) } else { (id, false) }).collect();
        let cut = Cut::new(Truth::from_bits(table.0, fanins.len()), &literals);
        match cut.leaves[..] {
            [] => cut.function.get(0).into(),
            [only] if cut.function == Truth::var(0) => only,
            _ => *self.gates.entry(cut).or_insert_with_key(|cut| {
                let arity = cut.leaves.len() as u8;
                let op = Op { function: cut.function, arity, ..Op::plain(Kind::Logic) };
                self.graph.push(Node::new(op, &cut.leaves))
            }),
        }
    }

    pub fn inverted_if(&mut self, id: Id, inverts: bool) -> Id {
        self.gate(Truth::var(0) ^ Truth::constant(inverts), &[id])
    }

    /// The node that is true where `care` is, and the `pair` differ.
    pub fn differ(&mut self, [a, b]: [Id; 2], care: Id) -> Id {
        self.gate((Truth::var(0) ^ Truth::var(1)) & Truth::var(2), &[a, b, care])
    }

    /// `root` with `input` held at `value`, on the paths of up to `depth` gates between the two.
    pub fn cofactor(&mut self, root: Id, (input, value): (Id, bool), depth: usize) -> Id {
        self.cofactor_in(root, (input, value), depth, &mut FxHashMap::default())
    }

    fn cofactor_in(
        &mut self,
        id: Id,
        held: (Id, bool),
        depth: usize,
        made: &mut FxHashMap<(Id, usize), Id>,
    ) -> Id {
        let node = self.graph[id];
        if id == held.0 {
            return held.1.into();
        } else if depth == 0 || !node.op.mutable() {
            return id;
        } else if let Some(&known) = made.get(&(id, depth)) {
            return known;
        }
        let fanins =
            node.fanins().iter().map(|&fanin| self.cofactor_in(fanin, held, depth - 1, made));
        let fanins: ArrayVec<Id, 6> = fanins.collect();
        let new =
            if fanins[..] == *node.fanins() { id } else { self.gate(node.op.function, &fanins) };
        made.insert((id, depth), new);
        new
    }

    /// The values of `id` on the sample.
    pub fn values(&mut self, id: Id) -> Values {
        let Self { graph, words, rng, .. } = self;
        let mut stack = Vec::new();
        words.each_mut().map(|word| {
            word.values.resize(graph.places(), None);
            stack.push(id);
            while let Some(&id) = stack.last() {
                let (node, before) = (&graph[id], stack.len());
                if word.values[id as usize].is_none() {
                    stack.extend(
                        node.fanins().iter().filter(|&&it| word.values[it as usize].is_none()),
                    );
                    if stack.len() > before {
                        continue;
                    }
                    let fanins = node.fanins().iter().filter_map(|&it| word.values[it as usize]);
                    let [mask, ones] = word.forced.get(&id).copied().unwrap_or_default();
                    word.values[id as usize] = Some(match node.op.kind {
                        Kind::Source => rng.u64(..) & !mask | ones & mask,
                        _ => node.op.function.eval(&fanins.collect::<ArrayVec<u64, 6>>()),
                    });
                    word.known.push(id);
                }
                stack.pop();
            }
            word.values[id as usize].unwrap_or_default()
        })
    }

    /// Whether `id` is true on some pattern of the sample.
    pub fn is_seen(&mut self, id: Id) -> bool {
        id != 0 && self.values(id) != [0; WORDS]
    }

    /// Whether `id` is never true, which [`Verdict::Same`] says. If it is, see [`example`](Self::example).
    pub fn decide(&mut self, id: Id) -> Verdict {
        if id == 0 {
            Verdict::Same
        } else {
            self.prover.compare(&self.graph, [id, 0], false, CONFLICTS)
        }
    }

    /// The inputs that matter to the pattern that was found last, and their values.
    pub fn example(&self) -> FxHashMap<Id, bool> {
        self.prover.counterexample().collect()
    }

    /// As [`decide`](Self::decide), and a pattern that is found joins the sample, with some near it.
    pub fn refute(&mut self, id: Id) -> Verdict {
        let verdict = self.decide(id);
        if verdict == Verdict::Differs {
            let word = &mut self.words[RANDOM_WORDS + self.found % (WORDS - RANDOM_WORDS)];
            let example = Vec::from_iter(self.prover.counterexample());
            let mut masks = vec![!0_u64; example.len()];
            (40..64)
                .filter(|_| !example.is_empty())
                .for_each(|bit| masks[self.rng.usize(..example.len())] ^= 1 << bit);
            let forced = example.into_iter().zip(masks);
            word.forced = forced
                .map(|((id, value), mask)| (id, [!0, if value { mask } else { !mask }]))
                .collect();
            word.known.drain(..).for_each(|id| word.values[id as usize] = None);
            self.found += 1;
        }
        verdict
    }
}

/// The minterms of `leaves` on which `target` is seen to be true where `care` is, and those on which it is
/// seen to be false. The two overlap unless it is a function of them.
pub(crate) fn tabulate(leaves: &[Values], target: &Values, care: &Values) -> Partial {
    let (mut on, mut off, mut masks) = (0, 0, [0_u64; 64]);
    for word in 0..WORDS {
        masks[0] = care[word];
        for (at, leaf) in leaves.iter().enumerate() {
            for minterm in 0..1 << at {
                masks[minterm | 1 << at] = masks[minterm] & leaf[word];
                masks[minterm] &= !leaf[word];
            }
        }
        for (minterm, mask) in masks[..1 << leaves.len()].iter().enumerate() {
            on |= u64::from(mask & target[word] != 0) << minterm;
            off |= u64::from(mask & !target[word] != 0) << minterm;
        }
    }
    Partial { on: Truth::from_bits(on, leaves.len()), off: Truth::from_bits(off, leaves.len()) }
}

/// On how many patterns `table` of `leaves` is true.
pub(crate) fn count(table: Truth, leaves: &[Values]) -> u32 {
    let word =
        |at: usize| table.eval(&leaves.iter().map(|leaf| leaf[at]).collect::<ArrayVec<_, 6>>());
    (0..WORDS).map(|at| word(at).count_ones()).sum()
}
