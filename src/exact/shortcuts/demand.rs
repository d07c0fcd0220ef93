//! What a relation still asks of the outputs that have no signal yet, on one word of rows.

use crate::exact::encode::relation::Relation;
use crate::truth::Truth;
use rustc_hash::FxHashMap;

/// The most outputs of a demand.
pub const OUTPUTS: usize = Truth::MAX_INPUTS;

#[derive(Clone, Copy)]
pub struct Demand {
    /// A mask of the outputs that are open, and of some of them that must all be different signals.
    pub open: u32,
    pub distinct: u32,
    /// For each open output, the rows on which it must be true, and false.
    sets: [[u64; 2]; OUTPUTS],
    /// For each combination of the open outputs, the rows on which it is forbidden.
    forbidden: [u64; 1 << OUTPUTS],
    /// Whether a signal serves as its own complement.
    may_invert: bool,
}

/// The positions of the ones in `mask`.
pub fn bits(mask: impl Into<u64>) -> impl Iterator<Item = usize> {
    let mut mask: u64 = mask.into();
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

fn subsets(mask: u32) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(mask as usize), move |&subset| {
        Some(subset.checked_sub(1)? & mask as usize)
    })
}

impl Demand {
    /// For the `rows` of a relation that has these [masks](Relation::masks).
    pub fn new(outputs: usize, masks: &[u64], rows: &[usize], may_invert: bool) -> Self {
        let word = |combination: usize| {
            rows.iter().fold(0, |word, &row| word << 1 | !masks[row] >> combination & 1)
        };
        let forbidden = std::array::from_fn(|c| if c >> outputs == 0 { word(c) } else { 0 });
        Self {
            open: (1 << outputs) - 1,
            distinct: 0,
            sets: [[0; 2]; OUTPUTS],
            forbidden,
            may_invert,
        }
        .summed_up()
    }

    /// Whether `output` may have the values `word`.
    #[inline]
    pub fn admits(&self, output: usize, word: u64) -> bool {
        let [on, off] = self.sets[output];
        !word & on | word & off == 0
    }

    /// What is left once it has them.
    pub fn given(&self, output: usize, word: u64) -> Self {
        let mut rest = Self { open: self.open & !(1 << output), ..*self };
        for combination in subsets(rest.open) {
            rest.forbidden[combination] = word & self.forbidden[combination | 1 << output]
                | !word & self.forbidden[combination];
        }
        rest.summed_up()
    }

    /// The rows on which one signal must be true, and false, to be `output`, or if it `is_last` every
    /// open output.
    #[inline]
    pub fn sets_of(&self, output: usize, is_last: bool) -> [u64; 2] {
        if is_last && !self.may_invert {
            [self.forbidden[0], self.forbidden[self.open as usize]]
        } else {
            self.sets[output]
        }
    }

    /// The rows on which every combination that passes `test` is forbidden.
    fn ruled_out(&self, test: impl Fn(usize) -> bool) -> u64 {
        subsets(self.open).filter(|&c| test(c)).fold(!0, |rows, c| rows & self.forbidden[c])
    }

    fn summed_up(mut self) -> Self {
        self.distinct = 0;
        for output in bits(self.open) {
            self.sets[output] = [0, 1].map(|value| self.ruled_out(|c| c >> output & 1 == value));
            let clashes = |other: usize, sum: usize| {
                self.ruled_out(|c| (c >> output ^ c >> other) & 1 == sum) != 0
            };
            let is_new = bits(self.distinct)
                .all(|other| clashes(other, 0) && (!self.may_invert || clashes(other, 1)));
            self.distinct |= u32::from(is_new) << output;
        }
        self
    }
}

/// Up to 64 rows of `relation`, in which each of its [masks](Relation::masks) is about as common.
pub fn sample(relation: &Relation, masks: &[u64]) -> Vec<usize> {
    let mut rows: Vec<usize> = (0..relation.rows.len()).collect();
    if rows.len() > 64 {
        fastrand::Rng::with_seed(0).shuffle(&mut rows);
        let mut seen: FxHashMap<u64, u32> = FxHashMap::default();
        rows.sort_by_cached_key(|&row| {
            (
                *seen.entry(masks[row]).and_modify(|count| *count += 1).or_default(),
                masks[row].count_ones(),
            )
        });
        rows.truncate(64);
    }
    rows
}
