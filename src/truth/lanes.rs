//! 512 rows in registers, once for each instruction set. All three give the same bits.

/// 512 rows in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(64))]
pub struct Block(pub [u64; 8]);

/// The operations that the kernels are written in.
///
/// An implementation that needs an instruction set is private to the kernels, which use it only
/// under that target feature.
pub trait Lanes: Copy {
    fn load(block: &Block) -> Self;
    fn store(self) -> Block;
    fn splat(word: u64) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// One bit for each word that is not zero.
    fn nonzero(self) -> u8;
    /// Flips `bit` in each word of `words` whose position is set in `which`.
    fn toggle(words: &mut Block, which: u8, bit: u64);

    #[inline(always)]
    fn select(self, high: Self, low: Self) -> Self {
        low.xor(self.and(high.xor(low)))
    }
}

#[derive(Clone, Copy)]
pub struct Portable([u64; 8]);

impl Lanes for Portable {
    #[inline(always)]
    fn load(block: &Block) -> Self {
        Self(block.0)
    }
    #[inline(always)]
    fn store(self) -> Block {
        Block(self.0)
    }
    #[inline(always)]
    fn splat(word: u64) -> Self {
        Self([word; 8])
    }
    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] & other.0[i]))
    }
    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] | other.0[i]))
    }
    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] ^ other.0[i]))
    }
    #[inline(always)]
    fn nonzero(self) -> u8 {
        (0..8).fold(0, |mask, i| mask | u8::from(self.0[i] != 0) << i)
    }
    #[inline(always)]
    fn toggle(words: &mut Block, which: u8, bit: u64) {
        for (i, word) in words.0.iter_mut().enumerate() {
            *word ^= bit * u64::from(which >> i & 1);
        }
    }
}

#[cfg(target_arch = "x86_64")]
pub use x86::{Avx2, Avx512};

#[cfg(target_arch = "x86_64")]
mod x86 {
    // SAFETY, for every block here: the kernels name these types only inside functions that are
    // compiled for the feature, and call those only after detecting it. A `Block` has the size
    // of either register type, and any bits are valid for all three.

    use super::{Block, Lanes};
    use std::arch::x86_64::*;
    use std::mem::transmute;

    #[derive(Clone, Copy)]
    pub struct Avx512(__m512i);

    impl Lanes for Avx512 {
        #[inline(always)]
        fn load(block: &Block) -> Self {
            Self(unsafe { transmute::<Block, __m512i>(*block) })
        }
        #[inline(always)]
        fn store(self) -> Block {
            unsafe { transmute::<__m512i, Block>(self.0) }
        }
        #[inline(always)]
        fn splat(word: u64) -> Self {
            Self(unsafe { _mm512_set1_epi64(word as i64) })
        }
        #[inline(always)]
        fn and(self, other: Self) -> Self {
            Self(unsafe { _mm512_and_si512(self.0, other.0) })
        }
        #[inline(always)]
        fn or(self, other: Self) -> Self {
            Self(unsafe { _mm512_or_si512(self.0, other.0) })
        }
        #[inline(always)]
        fn xor(self, other: Self) -> Self {
            Self(unsafe { _mm512_xor_si512(self.0, other.0) })
        }
        #[inline(always)]
        fn select(self, high: Self, low: Self) -> Self {
            Self(unsafe { _mm512_ternarylogic_epi64::<0xCA>(self.0, high.0, low.0) })
        }
        #[inline(always)]
        fn nonzero(self) -> u8 {
            unsafe { _mm512_test_epi64_mask(self.0, self.0) }
        }
        #[inline(always)]
        fn toggle(words: &mut Block, which: u8, bit: u64) {
            let old = Self::load(words).0;
            *words =
                Self(unsafe { _mm512_mask_xor_epi64(old, which, old, Self::splat(bit).0) }).store();
        }
    }

    #[derive(Clone, Copy)]
    pub struct Avx2([__m256i; 2]);

    macro_rules! halves {
        ($op:ident, $a:expr, $b:expr) => {
            Avx2(unsafe { [$op($a.0[0], $b.0[0]), $op($a.0[1], $b.0[1])] })
        };
    }

    impl Lanes for Avx2 {
        #[inline(always)]
        fn load(block: &Block) -> Self {
            Self(unsafe { transmute::<Block, [__m256i; 2]>(*block) })
        }
        #[inline(always)]
        fn store(self) -> Block {
            unsafe { transmute::<[__m256i; 2], Block>(self.0) }
        }
        #[inline(always)]
        fn splat(word: u64) -> Self {
            Self([unsafe { _mm256_set1_epi64x(word as i64) }; 2])
        }
        #[inline(always)]
        fn and(self, other: Self) -> Self {
            halves!(_mm256_and_si256, self, other)
        }
        #[inline(always)]
        fn or(self, other: Self) -> Self {
            halves!(_mm256_or_si256, self, other)
        }
        #[inline(always)]
        fn xor(self, other: Self) -> Self {
            halves!(_mm256_xor_si256, self, other)
        }
        #[inline(always)]
        fn nonzero(self) -> u8 {
            let nothing = Self::splat(0);
            let [low, high] = halves!(_mm256_cmpeq_epi64, self, nothing).0;
            let (low, high) = unsafe {
                let (low, high) = (_mm256_castsi256_pd(low), _mm256_castsi256_pd(high));
                (_mm256_movemask_pd(low), _mm256_movemask_pd(high))
            };
            !(low | high << 4) as u8
        }
        #[inline(always)]
        fn toggle(words: &mut Block, which: u8, bit: u64) {
            let positions = Self::load(&Block([1, 2, 4, 8, 16, 32, 64, 128]));
            let present = Self::splat(which.into()).and(positions);
            let chosen = halves!(_mm256_cmpeq_epi64, present, positions);
            *words = Self::load(words).xor(chosen.and(Self::splat(bit))).store();
        }
    }
}
