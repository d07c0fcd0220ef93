//! The values of many signals on the same rows.

use super::kernels::{Arena, Kernels, Slot};
use super::lanes::Block;
use super::word::{Partial, Truth};

/// A table of slots by rows.
///
/// The first slots are *indexed*: they are also kept row by row, so that one XOR tells which of
/// 64 signals differ between two rows. They are written through [`publish`](Self::publish) alone.
#[derive(Clone, Debug)]
pub struct Rows {
    kernels: &'static Kernels,
    /// Blocks in a slot; a power of two.
    blocks: usize,
    data: Vec<Block>,
    /// For each 64 indexed slots a plane, which has one word for each row.
    columns: Vec<Block>,
}

impl Default for Rows {
    fn default() -> Self {
        Self { kernels: Kernels::chosen(), blocks: 1, data: Vec::new(), columns: Vec::new() }
    }
}

impl Rows {
    /// Makes room for `2^width` rows, or 512 if that is more. The first `64 * planes` of `slots`
    /// are indexed, and start as zero; the others hold anything.
    pub fn reset(&mut self, width: usize, planes: usize, slots: usize) {
        self.blocks = 1 << width.saturating_sub(9);
        self.data.resize(self.data.len().max(slots * self.blocks), Block::default());
        self.data[..64 * planes * self.blocks].fill(Block::default());
        self.columns.clear();
        self.columns.resize(planes * self.plane_size(), Block::default());
    }

    /// The blocks in a plane. One is padding, so that a row's words do not all share a cache set.
    #[inline]
    fn plane_size(&self) -> usize {
        64 * self.blocks + 1
    }

    /// The number of 512-row blocks in a slot.
    pub fn blocks(&self) -> usize {
        self.blocks
    }

    #[inline]
    fn line(&self, slot: Slot) -> &[Block] {
        &self.data[slot as usize * self.blocks..][..self.blocks]
    }

    /// The rows of `slot`, 64 to a word.
    pub fn words(&self, slot: Slot) -> impl Iterator<Item = u64> {
        self.line(slot).iter().flat_map(|block| block.0)
    }

    /// The value of `slot` on `row`.
    #[inline]
    pub fn bit(&self, slot: Slot, row: usize) -> bool {
        self.line(slot)[row / 512].0[row / 64 % 8] >> (row % 64) & 1 == 1
    }

    /// Sets `slot` word by word.
    pub fn fill(&mut self, slot: Slot, mut word: impl FnMut(usize) -> u64) {
        let line = &mut self.data[slot as usize * self.blocks..][..self.blocks];
        for (index, value) in line.iter_mut().flat_map(|block| &mut block.0).enumerate() {
            *value = word(index);
        }
    }

    /// Gives the rows of `mask` in word `word` of `slot` the values of `bits`.
    #[inline]
    pub(crate) fn set(&mut self, slot: Slot, word: usize, mask: u64, bits: u64) {
        let word = &mut self.data[slot as usize * self.blocks + word / 8].0[word % 8];
        *word = *word & !mask | bits & mask;
    }

    /// Whether two slots agree on every row.
    #[inline]
    pub fn equal(&self, a: Slot, b: Slot) -> bool {
        self.kernels.equal(self.line(a), self.line(b))
    }

    /// Sets `target` to `function` of `inputs`. It may be one of them.
    #[inline]
    pub fn eval(&mut self, target: Slot, function: Truth, inputs: &[Slot]) {
        self.kernels.eval(Arena::new(&mut self.data, self.blocks), target, function, inputs);
    }

    /// The minterms of `support` that occur on a row of `sets[0]`, as `on`, and of `sets[1]`.
    #[inline]
    pub fn project(&mut self, support: &[Slot], sets: [Slot; 2]) -> Partial {
        self.kernels.project(Arena::new(&mut self.data, self.blocks), support, sets)
    }

    /// A row of each of `sets`, chosen by `random`, on which `support` spells `minterm`. Both must exist.
    #[inline]
    pub fn find_rows(
        &mut self,
        support: &[Slot],
        minterm: usize,
        sets: [Slot; 2],
        random: u64,
    ) -> [usize; 2] {
        self.kernels.find_rows(
            Arena::new(&mut self.data, self.blocks),
            support,
            minterm,
            sets,
            random,
        )
    }

    /// Copies `source` to the indexed slot `target`, and returns whether that changed it.
    #[inline]
    pub fn publish(&mut self, target: Slot, source: Slot) -> bool {
        let size = self.plane_size();
        let plane = &mut self.columns[target as usize / 64 * size..][..size];
        self.kernels.publish(Arena::new(&mut self.data, self.blocks), target, source, plane)
    }

    /// The values on `row` of the 64 indexed slots from `64 * plane` on.
    #[inline]
    pub fn column(&self, plane: usize, row: usize) -> u64 {
        self.columns[plane * self.plane_size() + row / 8].0[row % 8]
    }
}

/// A list of functions that is searched eight at a time.
#[derive(Clone, Debug)]
pub struct Functions {
    kernels: &'static Kernels,
    blocks: Vec<Block>,
}

impl Functions {
    pub fn new(functions: &[Truth]) -> Self {
        let block =
            |chunk: &[Truth]| Block(std::array::from_fn(|i| chunk.get(i).map_or(0, |f| f.0)));
        Self { kernels: Kernels::chosen(), blocks: functions.chunks(8).map(block).collect() }
    }

    /// The position of the first function in `range` that `wanted` admits.
    #[inline]
    pub fn find(&self, mut range: std::ops::Range<usize>, wanted: Partial) -> Option<usize> {
        while range.start < range.end {
            let first = range.start / 8;
            let blocks = &self.blocks[first..range.end.div_ceil(8)];
            let (block, mut hits) = self.kernels.first_admitted(blocks, wanted)?;
            if block == 0 {
                hits &= 0xFF << (range.start % 8);
            }
            let position = (first + block) * 8 + hits.trailing_zeros() as usize;
            if hits != 0 {
                return (position < range.end).then_some(position);
            }
            range.start = position;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Twelve random signals on 2,048 rows, the first eight of them published to slots 0 to 7.
    fn sample(kernels: &'static Kernels, rng: &mut fastrand::Rng) -> Rows {
        let mut rows = Rows { kernels, ..Rows::default() };
        rows.reset(11, 1, 80);
        for slot in 0..12 {
            let thinning = if slot < 8 { 1 } else { 6 };
            rows.fill(64 + slot, |_| (0..thinning).fold(!0, |word, _| word & rng.u64(..)));
            rows.publish(slot % 8, 64 + slot % 8);
        }
        rows
    }

    fn bit(rows: &Rows, slot: Slot, row: usize) -> bool {
        rows.words(slot).nth(row / 64).unwrap() >> (row % 64) & 1 == 1
    }

    #[test]
    fn every_kernel_agrees_with_a_row_by_row_reading() {
        for kernels in Kernels::available() {
            let mut rng = fastrand::Rng::with_seed(7);
            let mut rows = sample(kernels, &mut rng);
            for width in 0..=6 {
                let support: Vec<Slot> = (0..width).map(|_| rng.u32(..8)).collect();
                let function = Truth::from_bits(rng.u64(..), width);
                rows.eval(79, function, &support);
                let mut seen = [0_u64; 2];
                for row in 0..2048 {
                    let minterm = rows_minterm(&rows, &support, row);
                    assert_eq!(bit(&rows, 79, row), function.get(minterm), "{}", kernels.name);
                    assert_eq!(rows.column(0, row) >> 3 & 1 == 1, bit(&rows, 3, row));
                    seen[0] |= u64::from(bit(&rows, 72, row)) << minterm;
                    seen[1] |= u64::from(bit(&rows, 73, row)) << minterm;
                }
                let projected = rows.project(&support, [72, 73]);
                assert_eq!([projected.on.bits(width), projected.off.bits(width)], seen);
                let minterm = (seen[0] & seen[1]).trailing_zeros() as usize;
                let found = rows.find_rows(&support, minterm, [72, 73], rng.u64(..));
                for (set, row) in [72, 73].into_iter().zip(found) {
                    assert!(bit(&rows, set, row) && rows_minterm(&rows, &support, row) == minterm);
                }
            }
        }
    }

    fn rows_minterm(rows: &Rows, support: &[Slot], row: usize) -> usize {
        support.iter().enumerate().map(|(i, &slot)| usize::from(bit(rows, slot, row)) << i).sum()
    }

    #[test]
    fn search_finds_each_admitted_function_in_turn() {
        let list: Vec<Truth> = (0..100).map(Truth).collect();
        for kernels in Kernels::available() {
            let functions = Functions { kernels, ..Functions::new(&list) };
            let wanted = Partial { on: Truth(0b10010), off: Truth(0b1100101) };
            assert_eq!(functions.find(0..100, wanted), Some(18));
            assert_eq!(functions.find(19..100, wanted), Some(26));
            assert_eq!(functions.find(19..26, wanted), None);
            assert_eq!(functions.find(27..100, wanted), None);
        }
    }
}
