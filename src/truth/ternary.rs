//! Three-valued simulation, in which a cell's output is known whenever its known inputs decide it.
//!
//! A signal's values on some rows are two *rails* of equal length, one after the other: the rows
//! on which it may be 0, and those on which it may be 1. It is x where both are set.

use super::kernels::{Kernels, Product};
use super::word::Truth;
use rustc_hash::FxHashMap;

/// The most functions whose covers are kept. A library has fewer, but LUTs have no end of them.
const REMEMBERED: usize = 4096;

/// Evaluates cells on rails, and holds the memory for that.
#[derive(Clone, Debug, Default)]
pub struct Ternary {
    /// For each function met, where in `products` the covers of its off-set and its on-set begin, and
    /// where the second ends.
    covers: FxHashMap<Truth, [u32; 3]>,
    products: Vec<Product>,
}

impl Ternary {
    /// Sets `output` to `function` of the rails that `input` gives for each of its inputs. Returns
    /// the number of passes over a rail that this took.
    #[inline]
    pub fn eval<'a>(
        &mut self,
        function: Truth,
        input: impl Fn(usize) -> &'a [u64],
        output: &mut [u64],
    ) -> u64 {
        if let [low, high] = output {
            let rails = std::array::from_fn(|index| {
                function
                    .depends_on(index)
                    .then(|| input(index))
                    .map_or([!0; 2], |rails| [rails[0], rails[1]])
            });
            [*low, *high] = eval_word(function, &rails);
            return 8;
        }
        let known = self.covers.get(&function).copied();
        let [first, middle, last] =
            known.unwrap_or_else(|| self.add(function)).map(|at| at as usize);
        let (words, products) = (output.len() / 2, &self.products[first..last]);
        let mut rails: [&[u64]; 2 * Truth::MAX_INPUTS] = Default::default();
        let used = products.iter().fold(0, |all, product| all | product);
        for index in (0..Truth::MAX_INPUTS).filter(|index| used >> (2 * index) & 3 != 0) {
            (rails[2 * index], rails[2 * index + 1]) = input(index).split_at(words);
        }
        Kernels::chosen().sums_of_products(products, middle - first, &rails, output);
        2 + 3 * products.len() as u64 / 2
    }

    fn add(&mut self, function: Truth) -> [u32; 3] {
        if self.covers.len() == REMEMBERED {
            *self = Self::default();
        }
        let mut bounds = [self.products.len() as u32; 3];
        for (side, set) in [!function, function].into_iter().enumerate() {
            self.cover(set, Truth::MAX_INPUTS, 0);
            bounds[side + 1] = self.products.len() as u32;
        }
        self.covers.insert(function, bounds);
        bounds
    }

    /// Adds products that cover `set`, a function of the first `inputs`, each with the factors of
    /// `product`. A cell may have a value wherever its inputs may satisfy a product of any such cover.
    fn cover(&mut self, set: Truth, inputs: usize, product: Product) {
        let Some(top) = (0..inputs).rfind(|&index| set.depends_on(index)) else {
            return self.products.extend(set.get(0).then_some(product));
        };
        let halves = [false, true].map(|value| set.cofactor(top, value));
        for (value, half) in halves.into_iter().enumerate() {
            let is_needless = half & !halves[1 - value] == Truth::ZERO;
            self.cover(half, top, product | Product::from(!is_needless) << (2 * top + value));
        }
    }
}

/// The rails of `function` on one word of rows. That is too short to pay for looking up a cover.
#[inline]
fn eval_word(function: Truth, inputs: &[[u64; 2]; Truth::MAX_INPUTS]) -> [u64; 2] {
    // An output may have a value if it may for either value that the last input may have.
    fn join(halves: [[u64; 2]; 2], [low, high]: [u64; 2]) -> [u64; 2] {
        [0, 1].map(|value| low & halves[0][value] | high & halves[1][value])
    }
    fn of_first(bits: u64, inputs: &[[u64; 2]]) -> [u64; 2] {
        let constant =
            |row: u32| [(bits >> row & 1).wrapping_sub(1), (bits >> row & 1).wrapping_neg()];
        match *inputs {
            [first, second] => {
                let half = |row: u32| join([constant(row), constant(row + 1)], first);
                join([half(0), half(2)], second)
            }
            [ref rest @ .., last] => {
                join([of_first(bits, rest), of_first(bits >> (1 << rest.len()), rest)], last)
            }
            [] => constant(0),
        }
    }
    let count = (2..Truth::MAX_INPUTS)
        .rfind(|&index| function.depends_on(index))
        .map_or(2, |last| last + 1);
    of_first(function.0, &inputs[..count])
}

/// The rows of `rails` that are x, word by word.
#[inline]
pub fn unknown(rails: &[u64]) -> impl Iterator<Item = u64> {
    let (low, high) = rails.split_at(rails.len() / 2);
    low.iter().zip(high).map(|(low, high)| low & high)
}

impl Truth {
    /// The function's value, if those of its `inputs` that are known decide it.
    pub(crate) fn decided_by(self, inputs: impl Iterator<Item = Option<bool>>) -> Option<bool> {
        let rows = inputs.enumerate().fold(Self::ONE, |rows, (index, value)| match value {
            Some(value) => rows & (Self::var(index) ^ Self::constant(!value)),
            None => rows,
        });
        [false, true].into_iter().find(|&value| (self ^ Self::constant(value)) & rows == Self::ZERO)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_output_is_known_exactly_where_every_completion_agrees() {
        let mut rng = fastrand::Rng::with_seed(1);
        for arity in (0..=6).cycle().take(200) {
            let function = Truth::from_bits(rng.u64(..) & rng.u64(..), arity);
            let draw = |_| {
                let (value, is_x) = (rng.u64(..), rng.u64(..) & rng.u64(..));
                [!value | is_x, value | is_x]
            };
            let (inputs, mut output): (Vec<[u64; 2]>, _) = ((0..arity).map(draw).collect(), [0; 2]);
            Ternary::default().eval(function, |index| &inputs[index], &mut output);
            // Nine words take a whole block of the kernel, and what is left over.
            let repeated = |rails: &[u64; 2]| rails.map(|rail| [rail; 9]).concat();
            let (long, mut many) = (Vec::from_iter(inputs.iter().map(repeated)), [0; 18]);
            Ternary::default().eval(function, |index| &long[index], &mut many);
            assert_eq!(many[..], repeated(&output));
            for row in 0..64 {
                let may_be = |rails: [u64; 2], value: usize| rails[value] >> row & 1 == 1;
                let possible =
                    (0..1 << arity).filter(|m| (0..arity).all(|i| may_be(inputs[i], m >> i & 1)));
                let expected =
                    [false, true].map(|value| possible.clone().any(|m| function.get(m) == value));
                assert_eq!([may_be(output, 0), may_be(output, 1)], expected);
                let value =
                    |rails| (may_be(rails, 0) != may_be(rails, 1)).then(|| may_be(rails, 1));
                assert_eq!(function.decided_by(inputs.iter().copied().map(value)), value(output));
            }
        }
    }
}
