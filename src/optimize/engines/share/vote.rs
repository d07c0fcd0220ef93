//! What one cell would gain from each divisor, if that were free.
//!
//! Two leaves of a cut have four values, and each value leaves a function of the other leaves. If
//! those are two different functions, one signal can stand for the pair; if three, two signals. If
//! there are four, each a single leaf, the cut is a multiplexer, and can use the pair decoded.

use crate::optimize::cells::costs::CellCosts;
use crate::optimize::cells::structures::{Structure, Top};
use crate::optimize::graph::editable::{Graph, Id, Node};
use crate::optimize::tuning::share::CELLS;
use crate::optimize::tuning::work;
use crate::truth::{Partial, Truth};
use arrayvec::ArrayVec;

/// Up to four functions of two signals, each as the four bits of its truth table; the rest are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Divisor {
    pub signals: [Id; 2],
    pub functions: [u8; 4],
}

/// What a cell would become, over the divisor's functions and then the other leaves.
#[derive(Clone, Copy)]
enum Rewrite {
    Cells(Structure),
    Lut(Truth),
    /// Two halves, each over two functions and the leaves that they select, and what joins them.
    Halves {
        halves: [Structure; 2],
        selected: [usize; 4],
        top: Structure,
    },
}

#[derive(Clone)]
pub struct Vote {
    pub divisor: Divisor,
    pub gain: i32,
    /// The voter, then the cells that die with it.
    pub cells: ArrayVec<Id, CELLS>,
    /// The leaves besides the divisor's signals.
    pub others: ArrayVec<Id, 4>,
    rewrite: Rewrite,
}

impl Vote {
    /// The voter's new top, given the divisor's functions as `made`.
    pub fn build(&self, costs: &CellCosts, made: &[Id], mut add: impl FnMut(Node) -> Id) -> Top {
        let inputs: ArrayVec<Id, 8> = made.iter().chain(&self.others).copied().collect();

        match self.rewrite {
            Rewrite::Cells(structure) => costs.table.build(structure, &inputs, &mut add),
            Rewrite::Lut(function) => {
                Top::Cell(Node::new(costs.lut(function, inputs.len()), &inputs))
            }
            Rewrite::Halves { halves, selected, top } => {
                let halves = [0, 2].map(|at| {
                    let inputs = [
                        made[at],
                        self.others[selected[at]],
                        made[at + 1],
                        self.others[selected[at + 1]],
                    ];
                    costs.table.build(halves[at / 2], &inputs, &mut add).finish(&mut add)
                });
                costs.table.build(top, &halves, &mut add)
            }
        }
    }
}

/// Collects the votes of one cell.
pub struct Poll<'a> {
    pub graph: &'a Graph,
    pub costs: &'a CellCosts<'a>,
    pub rng: &'a mut fastrand::Rng,
    pub votes: &'a mut Vec<Vote>,
    /// The work done.
    pub work: u64,
}

/// Whether any structure may take the place of `id`, and read its fanins.
pub fn is_plain(graph: &Graph, id: Id) -> bool {
    let node = &graph[id];
    let is_readable = |&fanin: &Id| fanin > 1 && !graph[fanin].op.rules.private;
    node.op.mutable()
        && !node.op.has_site()
        && !node.op.shared
        && node.fanins().iter().all(is_readable)
}

/// The values of a pair of leaves, as four bits, that leave one function of the other leaves.
type Class = (u8, Truth);

impl Poll<'_> {
    /// Gives up the cells under `root` one by one, and votes on each cut that this leaves.
    pub fn ask(&mut self, root: Id) {
        let graph = self.graph;
        let is_free = |id: Id| is_plain(graph, id);
        let (mut cells, mut leaves): (ArrayVec<Id, CELLS>, ArrayVec<Id, 12>) = Default::default();
        let mut next = Some(root).filter(|&root| is_free(root));
        while let Some(cell) = next {
            self.work += work::VOTE;
            cells.push(cell);
            leaves.retain(|leaf| *leaf != cell);
            for fanin in graph[cell].fanins() {
                if !leaves.contains(fanin) {
                    leaves.push(*fanin);
                }
            }
            if leaves.len() > 6 {
                return;
            }
            if leaves.len() > 2 {
                leaves.sort_unstable();
                self.weigh_pairs(&cells, &leaves);
            }
            let dies = |&id: &Id| {
                graph.fanout_list(id).count <= 2
                    && graph.fanouts(id).all(|(fanout, _)| cells.contains(&fanout))
            };
            let dying: ArrayVec<Id, 6> =
                leaves.iter().copied().filter(|id| dies(id) && is_free(*id)).collect();
            next = self.rng.choice(dying).filter(|_| !cells.is_full());
        }
    }

    fn weigh_pairs(&mut self, cells: &ArrayVec<Id, CELLS>, leaves: &[Id]) {
        let graph = self.graph;
        let mut functions = [Truth::ZERO; CELLS];
        for (index, &cell) in cells.iter().enumerate().rev() {
            let of = |fanin: &Id| match leaves.binary_search(fanin) {
                Ok(leaf) => Truth::var(leaf),
                Err(_) => cells
                    .iter()
                    .position(|cell| cell == fanin)
                    .map_or(Truth::ZERO, |inner| functions[inner]),
            };
            functions[index] = graph[cell]
                .op
                .function
                .compose(&graph[cell].fanins().iter().map(of).collect::<ArrayVec<_, 6>>());
        }
        let saving = cells.iter().map(|&cell| graph[cell].op.energy()).fold(0, i32::saturating_add);
        let is_shared = |&leaf: &usize| graph.fanout_list(leaves[leaf]).count > 1;
        for (a, b) in (0..leaves.len())
            .filter(is_shared)
            .flat_map(|b| (0..b).filter(is_shared).map(move |a| (a, b)))
        {
            self.work += work::PAIR;
            let mut order: ArrayVec<Id, 6> = leaves.iter().copied().collect();
            order.swap(0, a);
            order.swap(1, b);
            let classes = classify(functions[0].swap(0, a).swap(1, b));
            for inversions in 0..if self.costs.polar { 4 } else { 1 } {
                let offer = self.offer(&classes, inversions, leaves.len(), saving);
                if let Some((functions, rewrite, energy)) = offer.filter(|offer| offer.2 < saving) {
                    let (divisor, others) = (
                        Divisor { signals: [leaves[a], leaves[b]], functions },
                        order[2..].iter().copied().collect(),
                    );
                    self.votes.push(Vote {
                        divisor,
                        gain: saving - energy,
                        cells: cells.clone(),
                        others,
                        rewrite,
                    });
                }
            }
        }
    }

    /// The functions that tell `classes` apart, each inverted if its bit of `inversions` is set,
    /// and a rewrite over them with its energy.
    fn offer(
        &mut self,
        classes: &[Class],
        inversions: usize,
        leaves: usize,
        saving: i32,
    ) -> Option<([u8; 4], Rewrite, i32)> {
        let costs = self.costs;
        let [(first, is_first), (second, is_second)] = [0, 1].map(|index| {
            let (class, inverted) =
                (classes.get(index).map_or(0, |class| class.0), inversions >> index & 1 == 1);
            (
                if inverted { !class & 15 } else { class },
                Truth::var(index) ^ Truth::constant(inverted),
            )
        });
        let needs_both = Truth::from_bits(first.into(), 2).support().count() == 2;
        match *classes {
            [(_, inside), (_, outside)] if inversions < 2 && needs_both => {
                let (function, arity) = (is_first.select(inside, outside).remove(1), leaves - 1);
                let (rewrite, energy) = match costs.is_lut() && arity <= costs.lut_width() {
                    true => (Rewrite::Lut(function), costs.lut(function, arity).energy()),
                    false => {
                        costs.table.exact(function, arity).map(|s| (Rewrite::Cells(s), s.energy))?
                    }
                };
                Some(([first, 0, 0, 0], rewrite, energy))
            }
            [(_, one), (_, other), (_, rest)] if !costs.is_lut() => {
                let (function, care) =
                    (is_first.select(one, is_second.select(other, rest)), !(is_first & is_second));
                let wanted = Partial { on: function & care, off: !function & care };
                let structure = costs.table.draw(wanted, leaves, saving - 1, 0, self.rng)?;
                Some(([first, second, 0, 0], Rewrite::Cells(structure), structure.energy))
            }
            [a, b, c, d] if inversions < 2 && !costs.is_lut() => {
                decoded(costs, [a, b, c, d], inversions == 1)
            }
            _ => None,
        }
    }
}

/// The classes of the first two inputs of `function`, smallest first.
fn classify(function: Truth) -> ArrayVec<Class, 4> {
    let mut classes: ArrayVec<Class, 4> = ArrayVec::new();
    for at in 0..4 {
        let rest = function.cofactor(0, at & 1 == 1).cofactor(1, at > 1);
        match classes.iter_mut().find(|class| class.1 == rest) {
            Some(class) => class.0 |= 1 << at,
            None => classes.push((1 << at, rest)),
        }
    }
    classes.sort_by_key(|class| class.0.count_ones());
    classes
}

/// A multiplexer as a sum of products of decoded selects, or if those are `active_low`, the dual.
fn decoded(
    costs: &CellCosts,
    classes: [Class; 4],
    active_low: bool,
) -> Option<([u8; 4], Rewrite, i32)> {
    if classes.iter().any(|class| class.1.support().count() != 1) {
        return None;
    }
    let selected = classes.map(|class| class.1.support().sum::<usize>() - 2);
    let dual = |truth: Truth| truth ^ Truth::constant(active_low);
    let term = |class: usize| {
        let at = 2 * (class % 2);
        dual(Truth::var(at)) & dual(Truth::var(at + 1) ^ Truth::constant(classes[class].1.get(0)))
    };
    let options = (0..4).filter_map(|inversions: usize| {
        let half = |half: usize| {
            costs.table.exact(
                (term(2 * half) | term(2 * half + 1))
                    ^ Truth::constant(inversions >> half & 1 == 1),
                4,
            )
        };
        let (halves, top) = (
            [half(0)?, half(1)?],
            costs.table.exact(dual(Truth::var(0) | Truth::var(1)).flip_all(inversions), 2)?,
        );
        Some((
            Rewrite::Halves { halves, selected, top },
            halves[0].energy + halves[1].energy + top.energy,
        ))
    });
    let (rewrite, energy) = options.min_by_key(|option| option.1)?;
    Some((classes.map(|class| if active_low { !class.0 & 15 } else { class.0 }), rewrite, energy))
}
