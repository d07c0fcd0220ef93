//! Irredundant sums of products, by the recursion of Minato and Morreale.

use super::wide::TruthTable;
use super::word::Truth;

/// A product of inputs. Bit `i` of a mask stands for input `i`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cube {
    /// The inputs that must be true.
    pub ones: u32,
    /// The inputs that must be false.
    pub zeros: u32,
}

impl Cube {
    /// What the cube asks of input `index`, if anything.
    pub fn get(self, index: usize) -> Option<bool> {
        ((self.ones | self.zeros) >> index & 1 == 1).then_some(self.ones >> index & 1 == 1)
    }

    /// Each input that the cube names and the value it asks for, lowest input first.
    pub fn literals(self) -> impl Iterator<Item = (usize, bool)> + Clone {
        let width = (u32::BITS - (self.ones | self.zeros).leading_zeros()) as usize;
        (0..width).filter_map(move |index| Some((index, self.get(index)?)))
    }

    fn with(self, index: usize, value: bool) -> Self {
        let (one, zero) = (u32::from(value) << index, u32::from(!value) << index);
        Self { ones: self.ones | one, zeros: self.zeros | zero }
    }
}

impl Truth {
    /// An irredundant sum of products that equals the function.
    pub fn cover(self) -> Vec<Cube> {
        let mut cubes = Vec::new();
        cover_word(self, self, Cube::default(), &mut cubes);
        cubes
    }
}

impl TruthTable {
    /// An irredundant sum of products that is true wherever `self` is, and only where `upper` is.
    pub fn cover(&self, upper: &Self) -> Vec<Cube> {
        let mut cubes = Vec::new();
        cover_words(self.words(), upper.words(), Cube::default(), &mut cubes);
        cubes
    }
}

/// Appends cubes, each inside `path`, that lie between the bounds, and returns their sum.
fn cover_word(lower: Truth, upper: Truth, path: Cube, cubes: &mut Vec<Cube>) -> Truth {
    if lower == Truth::ZERO {
        return lower;
    }
    let Some(top) = lower.support().chain(upper.support()).max().filter(|_| upper != Truth::ONE)
    else {
        cubes.push(path);
        return Truth::ONE;
    };
    let [lower, upper] = [lower, upper].map(|f| [false, true].map(|at| f.cofactor(top, at)));
    let low = cover_word(lower[0] & !upper[1], upper[0], path.with(top, false), cubes);
    let high = cover_word(lower[1] & !upper[0], upper[1], path.with(top, true), cubes);
    let rest = lower[0] & !low | lower[1] & !high;
    Truth::var(top).select(high, low) | cover_word(rest, upper[0] & upper[1], path, cubes)
}

/// As [`cover_word`], for tables of any number of words.
fn cover_words(lower: &[u64], upper: &[u64], path: Cube, cubes: &mut Vec<Cube>) -> Vec<u64> {
    if let ([lower], [upper]) = (lower, upper) {
        return vec![cover_word(Truth(*lower), Truth(*upper), path, cubes).0];
    }
    if lower.iter().all(|&word| word == 0) {
        return lower.to_vec();
    }
    let half = lower.len() / 2;
    let top = 6 + half.trailing_zeros() as usize;
    let each = |word: &dyn Fn(usize) -> u64| (0..half).map(word).collect::<Vec<u64>>();
    let ((lower0, lower1), (upper0, upper1)) = (lower.split_at(half), upper.split_at(half));
    let low = cover_words(&each(&|i| lower0[i] & !upper1[i]), upper0, path.with(top, false), cubes);
    let high = cover_words(&each(&|i| lower1[i] & !upper0[i]), upper1, path.with(top, true), cubes);
    let rest = each(&|i| lower0[i] & !low[i] | lower1[i] & !high[i]);
    let both = cover_words(&rest, &each(&|i| upper0[i] & upper1[i]), path, cubes);
    [each(&|i| low[i] | both[i]), each(&|i| high[i] | both[i])].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn covers_lie_between_their_bounds_and_need_every_cube() {
        let mut rng = fastrand::Rng::with_seed(1);
        for inputs in 0..9 {
            let lower = TruthTable::from_words(inputs, |_| rng.u64(..) & rng.u64(..));
            let upper = TruthTable::from_words(inputs, |w| lower.words()[w] | rng.u64(..));
            let cubes = lower.cover(&upper);
            let mut needed = vec![false; cubes.len()];
            for row in 0..1 << inputs {
                let holds = |&c: &usize| cubes[c].literals().all(|(i, v)| (row >> i & 1 == 1) == v);
                let holding: Vec<usize> = (0..cubes.len()).filter(holds).collect();
                assert!(if holding.is_empty() { !lower.get(row) } else { upper.get(row) });
                if let ([only], true) = (&holding[..], lower.get(row)) {
                    needed[*only] = true;
                }
            }
            assert!(needed.iter().all(|&needed| needed));
        }
    }
}
