//! Functions of up to six inputs, one to a machine word.

use std::ops::{BitAnd, BitOr, BitXor, Not};

/// A function of up to six inputs. Bit `m` is its value on minterm `m`; input 0 changes fastest.
///
/// A function of fewer inputs repeats to fill the word, so it needs no width beside it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Truth(pub u64);

const VARS: [u64; 6] = [
    0xAAAA_AAAA_AAAA_AAAA,
    0xCCCC_CCCC_CCCC_CCCC,
    0xF0F0_F0F0_F0F0_F0F0,
    0xFF00_FF00_FF00_FF00,
    0xFFFF_0000_FFFF_0000,
    0xFFFF_FFFF_0000_0000,
];

impl Truth {
    /// The most inputs that fit.
    pub const MAX_INPUTS: usize = 6;
    /// Always false.
    pub const ZERO: Self = Self(0);
    /// Always true.
    pub const ONE: Self = Self(!0);

    /// The function that equals input `index`.
    #[inline]
    pub const fn var(index: usize) -> Self {
        Self(VARS[index])
    }

    /// The constant `value`.
    #[inline]
    pub const fn constant(value: bool) -> Self {
        if value { Self::ONE } else { Self::ZERO }
    }

    /// Takes the low `2^inputs` bits as a function of `inputs` inputs.
    #[inline]
    pub fn from_bits(bits: u64, inputs: usize) -> Self {
        const REPEAT: [u64; 7] =
            [!0, !0 / 3, !0 / 0xF, !0 / 0xFF, !0 / 0xFFFF, !0 / 0xFFFF_FFFF, 1];
        Self(Self(bits).bits(inputs) * REPEAT[inputs])
    }

    /// Builds a function of `inputs` inputs from its value on each minterm.
    pub fn from_fn(inputs: usize, mut value: impl FnMut(usize) -> bool) -> Self {
        Self::from_bits((0..1 << inputs).map(|m| u64::from(value(m)) << m).sum(), inputs)
    }

    /// The low `2^inputs` bits: a LUT's initial value.
    #[inline]
    pub fn bits(self, inputs: usize) -> u64 {
        self.0 & (!0 >> (64 - (1 << inputs)))
    }

    /// The value on `minterm`.
    #[inline]
    pub fn get(self, minterm: usize) -> bool {
        self.0 >> minterm & 1 == 1
    }

    /// The function with input `index` held at `value`.
    #[inline]
    pub fn cofactor(self, index: usize, value: bool) -> Self {
        let (high, low, shift) = (self.0 & VARS[index], self.0 & !VARS[index], 1 << index);
        Self(if value { high | high >> shift } else { low | low << shift })
    }

    /// Whether input `index` ever matters.
    #[inline]
    pub fn depends_on(self, index: usize) -> bool {
        (self.0 >> (1 << index) ^ self.0) & !VARS[index] != 0
    }

    /// The inputs that matter, lowest first.
    pub fn support(self) -> impl Iterator<Item = usize> {
        (0..Self::MAX_INPUTS).filter(move |&index| self.depends_on(index))
    }

    /// The function with input `index` inverted.
    #[inline]
    pub fn flip(self, index: usize) -> Self {
        let shift = 1 << index;
        Self((self.0 & VARS[index]) >> shift | (self.0 & !VARS[index]) << shift)
    }

    /// The function with each input inverted whose bit is set in `inputs`.
    #[inline]
    pub fn flip_all(self, inputs: usize) -> Self {
        (0..Self::MAX_INPUTS).filter(|input| inputs >> input & 1 == 1).fold(self, Self::flip)
    }

    /// The function with inputs `a` and `b` exchanged.
    #[inline]
    pub fn swap(self, a: usize, b: usize) -> Self {
        let (low, high) = (a.min(b), a.max(b));
        let shift = (1 << high) - (1 << low);
        let moved = (self.0 >> shift ^ self.0) & VARS[low] & !VARS[high];
        Self(self.0 ^ moved ^ moved << shift)
    }

    /// The function without input `index`, which must not matter; later inputs move down.
    #[inline]
    pub fn remove(self, index: usize) -> Self {
        (index..Self::MAX_INPUTS - 1).fold(self, |truth, at| truth.swap(at, at + 1))
    }

    /// `high` where `self` is true and `low` elsewhere.
    #[inline]
    pub fn select(self, high: Self, low: Self) -> Self {
        self & high | !self & low
    }

    /// Evaluates the function on 64 rows at once: `inputs[i]` holds the rows of input `i`.
    pub fn eval(self, inputs: &[u64]) -> u64 {
        fn shannon(bits: u64, inputs: &[u64]) -> u64 {
            let Some((&top, rest)) = inputs.split_last() else {
                return (bits & 1).wrapping_neg();
            };
            top & shannon(bits >> (1 << rest.len()), rest) | !top & shannon(bits, rest)
        }
        shannon(self.0, inputs)
    }

    /// The function with `inputs[i]` substituted for input `i`.
    pub fn compose(self, inputs: &[Self]) -> Self {
        let words: [u64; 6] = std::array::from_fn(|i| inputs.get(i).map_or(0, |input| input.0));
        Self(self.eval(&words[..inputs.len()]))
    }
}

impl Not for Truth {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        Self(!self.0)
    }
}

macro_rules! bitwise {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Truth {
            type Output = Self;
            #[inline]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}
bitwise!(BitAnd bitand, BitOr bitor, BitXor bitxor);

/// A function with don't-cares: the minterms that must be true and those that must be false.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Partial {
    pub on: Truth,
    pub off: Truth,
}

impl Partial {
    /// `function`, with no don't-cares.
    #[inline]
    pub fn exactly(function: Truth) -> Self {
        Self { on: function, off: !function }
    }

    /// The minterms that must be both true and false. No function fits unless there are none.
    #[inline]
    pub fn clashes(self) -> Truth {
        self.on & self.off
    }

    /// Whether `function` is right wherever it matters.
    #[inline]
    pub fn admits(self, function: Truth) -> bool {
        (self.on & !function | self.off & function) == Truth::ZERO
    }

    /// The demands on a function that ignores input `index`, if any function can.
    #[inline]
    pub fn ignoring(self, index: usize) -> Option<Self> {
        let merged =
            Self { on: self.on | self.on.flip(index), off: self.off | self.off.flip(index) };
        (merged.clashes() == Truth::ZERO).then_some(merged)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rearranging_inputs_agrees_with_substitution() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let (f, a, b) = (Truth(rng.u64(..)), rng.usize(..6), rng.usize(..6));
            let vars: [Truth; 6] = std::array::from_fn(Truth::var);
            let with = |change: &dyn Fn(&mut [Truth; 6])| {
                let mut inputs = vars;
                change(&mut inputs);
                f.compose(&inputs)
            };
            assert_eq!(f.swap(a, b), with(&|v| v.swap(a, b)));
            assert_eq!(f.flip(a), with(&|v| v[a] = !v[a]));
            assert_eq!(f.cofactor(a, true), with(&|v| v[a] = Truth::ONE));
            let removed = with(&|v| {
                v[a..].rotate_right(1);
                v[a] = Truth::ZERO;
            });
            assert_eq!(f.cofactor(a, false).remove(a), removed);
        }
    }

    #[test]
    fn narrow_functions_fill_the_word() {
        assert_eq!(Truth::from_bits(0x8, 2), Truth::var(0) & Truth::var(1));
        assert_eq!(Truth::from_bits(1, 0), Truth::ONE);
        assert_eq!(Truth::var(2).bits(3), 0xF0);
    }
}
