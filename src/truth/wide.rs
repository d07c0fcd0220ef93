//! Functions of any number of inputs.

use super::word::Truth;

/// A function of `inputs` inputs as `2^inputs` bits; input 0 changes fastest.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TruthTable {
    inputs: usize,
    /// Below six inputs the one word repeats, as in [`Truth`].
    words: Vec<u64>,
}

impl TruthTable {
    /// The number of words in a table of `inputs` inputs.
    pub fn word_count(inputs: usize) -> usize {
        1 << inputs.saturating_sub(6)
    }

    /// Word `word` of the function that equals input `index`.
    pub fn var_word(index: usize, word: usize) -> u64 {
        if index < 6 {
            Truth::var(index).0
        } else {
            Truth::constant(word >> (index - 6) & 1 == 1).0
        }
    }

    /// Builds a table word by word.
    pub fn from_words(inputs: usize, word: impl FnMut(usize) -> u64) -> Self {
        let mut words: Vec<u64> = (0..Self::word_count(inputs)).map(word).collect();
        words[0] = Truth::from_bits(words[0], inputs.min(6)).0;
        Self { inputs, words }
    }

    /// Builds a table from its value on each minterm.
    pub fn from_fn(inputs: usize, mut value: impl FnMut(usize) -> bool) -> Self {
        Self::from_words(inputs, |word| Truth::from_fn(inputs.min(6), |m| value(word * 64 + m)).0)
    }

    /// The constant `value`.
    pub fn constant(inputs: usize, value: bool) -> Self {
        Self::from_words(inputs, |_| Truth::constant(value).0)
    }

    /// The function that equals input `index`.
    pub fn var(inputs: usize, index: usize) -> Self {
        Self::from_words(inputs, |word| Self::var_word(index, word))
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// The rows, 64 to a word.
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// The value on `minterm`.
    pub fn get(&self, minterm: usize) -> bool {
        Truth(self.words[minterm / 64]).get(minterm % 64)
    }

    /// Combines two tables of the same width word by word.
    pub fn zip(&self, other: &Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        Self::from_words(self.inputs, |word| combine(self.words[word], other.words[word]))
    }

    /// The function with input `index` held at `value`, at the same width.
    pub fn cofactor(&self, index: usize, value: bool) -> Self {
        Self::from_words(self.inputs, |word| match index.checked_sub(6) {
            None => Truth(self.words[word]).cofactor(index, value).0,
            Some(bit) => self.words[word & !(1 << bit) | usize::from(value) << bit],
        })
    }

    /// Whether input `index` ever matters.
    pub fn depends_on(&self, index: usize) -> bool {
        self.cofactor(index, false) != *self
    }
}
