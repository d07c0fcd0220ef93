//! Finds a small function that many cells could share, and rewrites them all around it.
//!
//! The bits of a bus often combine the same two control signals, each in its own way. Making the
//! combination once pays only when several bits use it, so the walk, which moves one cell at a
//! time, is slow to find it. Here each cell votes for the divisors that would make it cheaper if
//! they were free, and those whose votes exceed their cost are made.

use super::check::Check;
use super::cone::Marks;
use super::graph::{Graph, Id, Node};
use super::palette::Palette;
use super::piece::Piece;
use super::stats::EngineStats;
use super::table::{Structure, Top};
use crate::truth::{Partial, Truth};
use arrayvec::ArrayVec;

/// The most cells under a voter that it may give up.
const CELLS: usize = 6;

/// One or two functions of two signals, each as the four bits of its truth table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Divisor {
    signals: [Id; 2],
    functions: [u8; 2],
}

/// What a cell would become, given a divisor.
#[derive(Clone, Copy)]
enum Rewrite {
    Cells(Structure),
    Lut(Truth),
}

#[derive(Clone)]
struct Vote {
    divisor: Divisor,
    gain: i32,
    /// The voter, then the cells that die with it.
    cells: ArrayVec<Id, CELLS>,
    /// The inputs of the rewrite, after the divisor's functions.
    others: ArrayVec<Id, 6>,
    rewrite: Rewrite,
}

/// See the module's documentation.
#[derive(Default)]
pub struct Sharing {
    pub stats: EngineStats,
    /// Work done, in ticks.
    pub work: u64,
    /// Rewrites that the check refused.
    pub refused: u64,
    votes: Vec<Vote>,
    /// Cells that are rewritten or gone since the vote, or that a rewrite reads.
    stale: Marks,
    read: Marks,
}

impl Sharing {
    /// Takes one vote over `piece`, and makes the divisors that pay.
    pub fn run(
        &mut self,
        piece: &mut Piece,
        palette: &Palette,
        check: &mut Check,
        rng: &mut fastrand::Rng,
    ) {
        self.votes.clear();
        for root in piece.graph.select(|op| op.mutable()) {
            self.poll(&piece.graph, palette, root, rng);
        }
        let mut votes = std::mem::take(&mut self.votes);
        votes.sort_by_key(|vote| (vote.divisor, vote.cells.len(), -vote.gain));
        let mut ballots: Vec<&[Vote]> = votes.chunk_by(|a, b| a.divisor == b.divisor).collect();
        ballots.sort_by_key(|ballot| -ballot.iter().map(|vote| i64::from(vote.gain)).sum::<i64>());
        self.work += 150 * votes.len() as u64;
        self.stale.reset(piece.graph.places());
        self.read.reset(piece.graph.places());
        for ballot in ballots {
            self.carry(piece, palette, check, ballot);
        }
        self.votes = votes;
    }

    /// Gives up the cells under `root` one by one, and votes on each cut that this leaves.
    fn poll(&mut self, graph: &Graph, palette: &Palette, root: Id, rng: &mut fastrand::Rng) {
        let is_free = |id: Id| {
            let node = &graph[id];
            let is_plain = |&fanin: &Id| fanin > 1 && !graph[fanin].op.rules.private;
            node.op.mutable()
                && !node.op.seated()
                && !node.op.shared
                && node.fanins().iter().all(is_plain)
        };
        let (mut cells, mut leaves): (ArrayVec<Id, CELLS>, ArrayVec<Id, 12>) = Default::default();
        let mut next = Some(root).filter(|&root| is_free(root));
        while let Some(cell) = next {
            self.work += 150;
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
                self.vote(graph, palette, &cells, &leaves, rng);
            }
            let dies = |&id: &Id| {
                graph.fanout(id).count <= 2
                    && graph.readers(id).all(|(reader, _)| cells.contains(&reader))
            };
            let dying: ArrayVec<Id, 6> =
                leaves.iter().copied().filter(|id| dies(id) && is_free(*id)).collect();
            next = rng.choice(dying).filter(|_| !cells.is_full());
        }
    }

    fn vote(
        &mut self,
        graph: &Graph,
        palette: &Palette,
        cells: &ArrayVec<Id, CELLS>,
        leaves: &[Id],
        rng: &mut fastrand::Rng,
    ) {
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
        let is_shared = |&leaf: &usize| graph.fanout(leaves[leaf]).count > 1;
        for (a, b) in (0..leaves.len())
            .filter(is_shared)
            .flat_map(|b| (0..b).filter(is_shared).map(move |a| (a, b)))
        {
            self.work += 60;
            // With the pair moved to the front, each of its four values leaves a function of the others.
            let (function, mut order) = (
                functions[0].swap(0, a).swap(1, b),
                leaves.iter().copied().collect::<ArrayVec<Id, 6>>(),
            );
            order.swap(0, a);
            order.swap(1, b);
            let columns =
                [0, 1, 2, 3].map(|at| function.cofactor(0, at & 1 == 1).cofactor(1, at > 1));
            let mut classes: ArrayVec<(u8, Truth), 4> = ArrayVec::new();
            for (at, column) in columns.into_iter().enumerate() {
                match classes.iter_mut().find(|class| class.1 == column) {
                    Some(class) => class.0 |= 1 << at,
                    None => classes.push((1 << at, column)),
                }
            }
            classes.sort_by_key(|class| class.0.count_ones());
            let mut cast = |functions: [u8; 2], wanted: Partial, arity: usize| {
                let rewrite = match palette.is_lut() {
                    true => (arity <= palette.lut_width())
                        .then(|| (Rewrite::Lut(wanted.on), palette.lut(wanted.on, arity).energy())),
                    false if functions[1] == 0 => {
                        palette.table.exact(wanted.on, arity).map(|s| (Rewrite::Cells(s), s.energy))
                    }
                    false => palette
                        .table
                        .draw(wanted, arity, saving - 1, 0, rng)
                        .map(|s| (Rewrite::Cells(s), s.energy)),
                };
                if let Some((rewrite, energy)) = rewrite.filter(|&(_, energy)| energy < saving) {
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
            };
            for inversions in 0..if palette.polar { 4 } else { 1 } {
                let [(first, is_first), (second, is_second)] = [0, 1].map(|index| {
                    let (class, inverted) = (
                        classes.get(index).map_or(0, |class| class.0),
                        inversions >> index & 1 == 1,
                    );
                    (
                        if inverted { !class & 15 } else { class },
                        Truth::var(index) ^ Truth::constant(inverted),
                    )
                });
                match classes[..] {
                    [(_, inside), (_, outside)]
                        if inversions < 2 && ![3, 5, 10, 12].contains(&first) =>
                    {
                        cast(
                            [first, 0],
                            Partial::exactly(is_first.select(inside, outside).remove(1)),
                            leaves.len() - 1,
                        );
                    }
                    [(_, one), (_, other), (_, rest)] if !palette.is_lut() => {
                        let (function, care) = (
                            is_first.select(one, is_second.select(other, rest)),
                            !(is_first & is_second),
                        );
                        cast(
                            [first, second],
                            Partial { on: function & care, off: !function & care },
                            leaves.len(),
                        );
                    }
                    _ => {}
                }
            }
        }
    }

    /// Makes one divisor and rewrites its voters, if that still pays.
    fn carry(&mut self, piece: &mut Piece, palette: &Palette, check: &mut Check, ballot: &[Vote]) {
        let Divisor { signals, functions } = ballot[0].divisor;
        let functions = functions
            .into_iter()
            .filter(|&bits| bits != 0)
            .map(|bits| Truth::from_bits(bits.into(), 2));
        let Some(structures) = functions
            .map(|f| Some((f, palette.table.exact(f, 2)?)))
            .collect::<Option<ArrayVec<_, 2>>>()
        else {
            return;
        };
        let mut voters: Vec<&Vote> = Vec::new();
        for vote in ballot {
            let is_gone = |id: &Id| self.stale.contains(*id);
            let overlaps = |other: &&Vote| other.cells.iter().any(|cell| vote.cells.contains(cell));
            let is_read = vote.cells[1..].iter().any(|&cell| self.read.contains(cell));
            if !is_read
                && !vote.cells.iter().chain(&vote.others).chain(&signals).any(is_gone)
                && !voters.iter().any(overlaps)
            {
                voters.push(vote);
            }
        }
        let graph = &mut piece.graph;
        let existing = |function: Truth| {
            let is_it = |node: &Node| {
                node.op.mutable()
                    && !node.op.seated()
                    && (node.fanins() == signals && node.op.function == function
                        || node.fanins() == [signals[1], signals[0]]
                            && node.op.function == function.swap(0, 1))
            };
            let calmer = signals
                [usize::from(graph.fanout(signals[1]).count < graph.fanout(signals[0]).count)];
            graph.readers(calmer).map(|(reader, _)| reader).find(|&reader| is_it(&graph[reader]))
        };
        if voters.is_empty() || signals.iter().any(|&signal| self.stale.contains(signal)) {
            return;
        }
        let found: ArrayVec<Option<Id>, 2> =
            structures.iter().map(|&(function, _)| existing(function)).collect();
        voters.retain(|vote| {
            !found.iter().flatten().any(|id| vote.cells.contains(id) || vote.others.contains(id))
        });
        let price: i64 = structures
            .iter()
            .zip(&found)
            .filter(|(_, found)| found.is_none())
            .map(|(s, _)| i64::from(s.1.energy))
            .sum();
        self.work += 200;
        if voters.iter().map(|vote| i64::from(vote.gain)).sum::<i64>() <= price {
            return;
        }
        self.stats.tried += 1;
        self.work += 2000 * voters.len() as u64;
        let (energy, area) = (graph.energy, graph.area);
        let mut make = |structure| {
            palette
                .table
                .build(structure, &signals, &mut |node| graph.add(node))
                .finish(|node| graph.add(node))
        };
        let made: ArrayVec<Id, 2> = structures
            .iter()
            .zip(&found)
            .map(|(s, found)| found.unwrap_or_else(|| make(s.1)))
            .collect();
        let is_right = voters.iter().all(|vote| rewrite(graph, palette, check, vote, &made));
        graph.sweep();
        self.refused += u64::from(!is_right);
        if is_right && graph.energy < energy && piece.in_time(palette) {
            let graph = &piece.graph;
            let edited: Vec<Id> = graph.edits().iter().map(|edit| edit.0).collect();
            self.stale.extend(graph.places(), &edited);
            self.read.extend(graph.places(), &made);
            self.stats.improved += u64::from(graph.area < area);
            piece.commit();
        } else {
            piece.undo();
        }
    }
}

/// Rewrites one voter around the `made` divisor, and returns whether the check agrees.
fn rewrite(
    graph: &mut Graph,
    palette: &Palette,
    check: &mut Check,
    vote: &Vote,
    made: &[Id],
) -> bool {
    let leaves: ArrayVec<Id, 6> =
        vote.divisor.signals.iter().chain(&vote.others).copied().collect();
    let inputs: ArrayVec<Id, 6> = made.iter().chain(&vote.others).copied().collect();
    let top = match vote.rewrite {
        Rewrite::Cells(structure) => {
            palette.table.build(structure, &inputs, &mut |node| graph.add(node))
        }
        Rewrite::Lut(function) => {
            Top::Cell(Node::new(palette.lut(function, inputs.len()), &inputs))
        }
    };
    // A wire could be another voter's input, and is the walk's to find.
    let Top::Cell(node) = top else { return true };
    check.before(graph, &leaves, &vote.cells[..1]);
    graph.write(vote.cells[0], node);
    check.after(graph)
}
