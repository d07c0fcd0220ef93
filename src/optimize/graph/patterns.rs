//! Input patterns for a subcircuit that is too wide to simulate completely.
//!
//! They start random and take in each counterexample. A counterexample names few inputs, so many
//! share a row: each goes to a row where it contradicts no other, and only evicts when there is none.

/// A table of inputs by rows.
#[derive(Clone, Debug, Default)]
pub struct Patterns {
    /// What identifies each input from one visit to the next.
    keys: Vec<u32>,
    words: usize,
    values: Vec<u64>,
    /// The values that a counterexample relies on.
    held: Vec<u64>,
    blocked: Vec<u64>,
    next_victim: usize,
}

impl Patterns {
    /// Makes these the patterns of the inputs `keys`, on `2^width` rows. Known inputs keep theirs.
    pub fn prepare(&mut self, keys: &[u32], width: usize, rng: &mut fastrand::Rng) {
        let words = 1 << (width - 6);
        if self.keys == keys && self.words == words {
            return;
        }
        let known: rustc_hash::FxHashMap<u32, usize> = self.keys.iter().copied().zip(0..).collect();
        let (mut values, mut held) = (Vec::new(), Vec::new());
        for key in keys {
            match known.get(key).filter(|_| self.words == words) {
                Some(&input) => {
                    values.extend_from_slice(&self.values[input * words..][..words]);
                    held.extend_from_slice(&self.held[input * words..][..words]);
                }
                // Wide ANDs and ORs only stir on rows that are nearly all ones or all zeros.
                None => {
                    values.extend((0..words).map(|word| match word % 8 {
                        0 => rng.u64(..) & rng.u64(..) & rng.u64(..),
                        1 => rng.u64(..) | rng.u64(..) | rng.u64(..),
                        _ => rng.u64(..),
                    }));
                    held.resize(values.len(), 0);
                }
            }
        }
        *self = Self { keys: keys.to_vec(), words, values, held, ..Self::default() };
    }

    /// Word `word` of the input at `position`.
    pub fn word(&self, position: usize, word: usize) -> u64 {
        self.values[position * self.words + word]
    }

    /// Makes some row give each listed input its value.
    pub fn insert(
        &mut self,
        values: impl Iterator<Item = (usize, bool)> + Clone,
        rng: &mut fastrand::Rng,
    ) {
        let words = self.words;
        self.blocked.clear();
        self.blocked.resize(words, 0);
        for (input, value) in values.clone() {
            let wanted = 0_u64.wrapping_sub(value.into());
            let line = self.values[input * words..].iter().zip(&self.held[input * words..]);
            for (blocked, (&present, &held)) in self.blocked.iter_mut().zip(line) {
                *blocked |= held & (present ^ wanted);
            }
        }
        let start = rng.usize(..words);
        let row = match (start..words).chain(0..start).find(|&word| self.blocked[word] != !0) {
            Some(word) => word * 64 + self.blocked[word].trailing_ones() as usize,
            None => self.evict(),
        };
        let bit = 1 << (row % 64);
        for (input, value) in values {
            let word = input * words + row / 64;
            self.values[word] = self.values[word] & !bit | if value { bit } else { 0 };
            self.held[word] |= bit;
        }
    }

    fn evict(&mut self) -> usize {
        let row = self.next_victim;
        self.next_victim = (row + 1) % (64 * self.words);
        for held in self.held[row / 64..].iter_mut().step_by(self.words) {
            *held &= !(1 << (row % 64));
        }
        row
    }
}
