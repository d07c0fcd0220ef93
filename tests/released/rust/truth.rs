//! The released items of `truth`.

use qsynth::truth::{Cube, Partial, Truth, TruthTable};
use std::fmt::Debug;
use std::hash::Hash;
use std::ops::{BitAnd, BitOr, BitXor, Not};

literal! { Cube;
    ones: u32,
    zeros: u32,
}
implements!(Cube: Send, Sync, Clone, Copy, Debug, Default, PartialEq, Eq);
const _: fn(Cube, usize) -> Option<bool> = Cube::get;
fn cube_literals(this: Cube) -> impl Iterator<Item = (usize, bool)> + Clone {
    Cube::literals(this)
}

literal! { Partial;
    on: Truth,
    off: Truth,
}
implements!(Partial: Send, Sync, Clone, Copy, Debug, Default, PartialEq, Eq, Hash);
const _: fn(Truth) -> Partial = Partial::exactly;
const _: fn(Partial) -> Truth = Partial::clashes;
const _: fn(Partial, Truth) -> bool = Partial::admits;
const _: fn(Partial, usize) -> Option<Partial> = Partial::ignoring;

const _: fn(u64) -> Truth = Truth;
implements! { Truth:
    Send, Sync, Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash,
    Not<Output = Truth>, BitAnd<Output = Truth>, BitOr<Output = Truth>, BitXor<Output = Truth>
}
const _: fn(Truth) -> Vec<Cube> = Truth::cover;
const _: usize = Truth::MAX_INPUTS;
const _: Truth = Truth::ZERO;
const _: Truth = Truth::ONE;
const fn truth_var(index: usize) -> Truth {
    Truth::var(index)
}
const fn truth_constant(value: bool) -> Truth {
    Truth::constant(value)
}
const _: fn(u64, usize) -> Truth = Truth::from_bits;
fn truth_from_fn(inputs: usize, value: impl FnMut(usize) -> bool) -> Truth {
    Truth::from_fn(inputs, value)
}
const _: fn(Truth, usize) -> u64 = Truth::bits;
const _: fn(Truth, usize) -> bool = Truth::get;
const _: fn(Truth, usize, bool) -> Truth = Truth::cofactor;
const _: fn(Truth, usize) -> bool = Truth::depends_on;
fn truth_support(this: Truth) -> impl Iterator<Item = usize> {
    Truth::support(this)
}
const _: fn(Truth, usize) -> Truth = Truth::flip;
const _: fn(Truth, usize) -> Truth = Truth::flip_all;
const _: fn(Truth, usize, usize) -> Truth = Truth::swap;
const _: fn(Truth, usize) -> Truth = Truth::remove;
const _: fn(Truth, Truth, Truth) -> Truth = Truth::select;
const _: fn(Truth, &[u64]) -> u64 = Truth::eval;
const _: fn(Truth, &[Truth]) -> Truth = Truth::compose;

implements!(TruthTable: Send, Sync, Clone, Debug, PartialEq, Eq, Hash);
const _: fn(&TruthTable, &TruthTable) -> Vec<Cube> = TruthTable::cover;
const _: fn(usize) -> usize = TruthTable::word_count;
const _: fn(usize, usize) -> u64 = TruthTable::var_word;
fn truth_table_from_words(inputs: usize, word: impl FnMut(usize) -> u64) -> TruthTable {
    TruthTable::from_words(inputs, word)
}
fn truth_table_from_fn(inputs: usize, value: impl FnMut(usize) -> bool) -> TruthTable {
    TruthTable::from_fn(inputs, value)
}
const _: fn(usize, bool) -> TruthTable = TruthTable::constant;
const _: fn(usize, usize) -> TruthTable = TruthTable::var;
const _: fn(&TruthTable) -> usize = TruthTable::inputs;
const _: fn(&TruthTable) -> &[u64] = TruthTable::words;
const _: fn(&TruthTable, usize) -> bool = TruthTable::get;
fn truth_table_zip(
    this: &TruthTable,
    other: &TruthTable,
    combine: impl Fn(u64, u64) -> u64,
) -> TruthTable {
    TruthTable::zip(this, other, combine)
}
const _: fn(&TruthTable, usize, bool) -> TruthTable = TruthTable::cofactor;
const _: fn(&TruthTable, usize) -> bool = TruthTable::depends_on;
