//! The ways to make one node of a decomposition from the library's cells.

use super::decompose::{Cut, Literal};
use crate::optimize::cells::costs::CellCosts;
use crate::optimize::cells::structures::Structure;
use crate::truth::Truth;
use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

/// How one polarity of a node is made.
#[derive(Clone, Debug, Default)]
pub enum Choice {
    #[default]
    Impossible,
    /// It is there already.
    Kept,
    /// From the other polarity.
    Inverter,
    /// The cut's function of its leaves, each taken inverted if its bit is set. `None` is a LUT.
    Cover(Cut, u8, Option<Structure>),
}

impl Choice {
    /// The signals that it reads, if it is for `literal`.
    pub fn fanins(&self, (node, inverted): Literal) -> ArrayVec<Literal, 6> {
        match self {
            Self::Impossible | Self::Kept => ArrayVec::new(),
            Self::Inverter => [(node, !inverted)].into_iter().collect(),
            Self::Cover(cut, inversions, _) => (0..)
                .zip(&cut.leaves)
                .map(|(pin, &leaf)| (leaf, inversions >> pin & 1 == 1))
                .collect(),
        }
    }

    /// What its own cells cost.
    pub fn price(&self, costs: &CellCosts) -> i64 {
        i64::from(match self {
            Self::Impossible => i32::MAX,
            Self::Kept => 0,
            Self::Inverter => costs.inverter.map_or(i32::MAX, |inverter| inverter.energy),
            Self::Cover(.., Some(structure)) => structure.energy,
            Self::Cover(cut, _, None) => costs.lut(cut.function, cut.leaves.len()).area,
        })
    }
}

/// The structures for a function, by which of its inputs come inverted.
pub struct Matches {
    known: FxHashMap<(Truth, usize), Vec<(u8, Structure)>>,
    /// Whether to leave out those that may be x where the function is not.
    keeps_known: bool,
}

impl Matches {
    pub fn new(keeps_known: bool) -> Self {
        Self { known: FxHashMap::default(), keeps_known }
    }

    pub fn of(&mut self, costs: &CellCosts, function: Truth, arity: usize) -> &[(u8, Structure)] {
        self.known.entry((function, arity)).or_insert_with(|| {
            let exact = |inversions: u8| {
                let structure = costs.table.exact(function.flip_all(inversions.into()), arity);
                structure
                    .filter(|structure| !self.keeps_known || arity <= 2 || structure.is_read_once)
            };
            (0..1 << arity)
                .filter_map(|inversions| Some((inversions, exact(inversions)?)))
                .collect()
        })
    }
}
