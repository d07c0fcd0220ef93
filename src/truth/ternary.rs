//! Three-valued simulation, in which a cell's output is known whenever its known inputs decide it.
//!
//! A signal's values on some rows are two *rails* of equal length, one after the other: the rows
//! on which it may be 0, and those on which it may be 1. It is x where both are set.

use super::word::Truth;

/// Evaluates cells on rails, and holds the memory for that.
#[derive(Clone, Debug, Default)]
pub struct Ternary {
    /// For each depth of the expansion, the rows that may take the branch being followed.
    branches: Vec<u64>,
}

impl Ternary {
    /// Sets `output` to `function` of the rails that `input` gives for each of its inputs. Returns
    /// the number of passes over a rail that this took.
    pub fn eval<'a>(
        &mut self,
        function: Truth,
        input: impl Fn(usize) -> &'a [u64],
        output: &mut [u64],
    ) -> u64 {
        let words = output.len() / 2;
        self.branches.resize((Truth::MAX_INPUTS + 1) * words, 0);
        let (all, deeper) = self.branches.split_at_mut(words);
        all.fill(!0);
        output.fill(0);
        if function == Truth::ZERO || function == Truth::ONE {
            output[usize::from(function.get(0)) * words..][..words].fill(!0);
            return 1;
        }
        3 + expand(function, &input, all, deeper, output)
    }
}

/// Follows each branch of a function that is not constant, for the `rows` that may get this far.
fn expand<'a>(
    function: Truth,
    input: &impl Fn(usize) -> &'a [u64],
    rows: &[u64],
    branches: &mut [u64],
    output: &mut [u64],
) -> u64 {
    let (words, mut passes) = (rows.len(), 2);
    let top = (0..Truth::MAX_INPUTS).rfind(|&index| function.depends_on(index)).unwrap_or(0);
    for (value, rail) in [false, true].into_iter().zip(input(top).chunks_exact(words)) {
        let rest = function.cofactor(top, value);
        if rest == Truth::ZERO || rest == Truth::ONE {
            let reached = &mut output[usize::from(rest.get(0)) * words..][..words];
            reached.iter_mut().zip(rows.iter().zip(rail)).for_each(|(out, (a, b))| *out |= a & b);
        } else {
            let (branch, deeper) = branches.split_at_mut(words);
            branch.iter_mut().zip(rows.iter().zip(rail)).for_each(|(out, (a, b))| *out = a & b);
            passes += expand(rest, input, branch, deeper, output);
        }
    }
    passes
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
