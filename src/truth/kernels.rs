//! The inner loops of simulation, written once and compiled for each instruction set.
//!
//! A kernel works on an arena of slots, each `blocks` blocks long.

use super::lanes::{Block, Lanes, Portable};
use super::word::{Partial, Truth};
use std::sync::OnceLock;

/// The place of one signal's values.
pub type Slot = u32;

/// Some lines that are ANDed, one bit for each.
pub type Product = u16;

/// The arena as a kernel sees it: slots may be read and written in any order.
#[derive(Clone, Copy)]
pub struct Arena<'a> {
    data: &'a [std::cell::Cell<Block>],
    blocks: usize,
}

/// One slot of an [`Arena`].
type Line<'a> = &'a [std::cell::Cell<Block>];

impl<'a> Arena<'a> {
    #[inline(always)]
    pub fn new(data: &'a mut [Block], blocks: usize) -> Self {
        Self { data: std::cell::Cell::from_mut(data).as_slice_of_cells(), blocks }
    }

    #[inline(always)]
    fn line(self, slot: Slot) -> Line<'a> {
        &self.data[slot as usize * self.blocks..][..self.blocks]
    }

    #[inline(always)]
    fn lines<const N: usize>(self, slots: &[Slot]) -> [Line<'a>; N] {
        let mut lines = [&self.data[..self.blocks]; N];
        for i in 0..N {
            lines[i] = self.line(slots[i]);
        }
        lines
    }
}

#[inline(always)]
fn get<V: Lanes>(line: Line, block: usize) -> V {
    V::load(&line[block].get())
}

/// All ones if bit `index` of `bits` is set.
#[inline(always)]
fn spread<V: Lanes>(bits: u64, index: usize) -> V {
    V::splat((bits >> index & 1).wrapping_neg())
}

/// A function of two inputs, from the low four of `bits`.
#[inline(always)]
fn pair<V: Lanes>(bits: u64, a: V, b: V) -> V {
    b.select(a.select(spread(bits, 3), spread(bits, 2)), a.select(spread(bits, 1), spread(bits, 0)))
}

/// Evaluates a function of `N` inputs as a tree of multiplexers over `LEAVES` two-input functions.
#[inline(always)]
fn eval_fixed<V: Lanes, const N: usize, const LEAVES: usize>(
    arena: Arena,
    target: Slot,
    function: Truth,
    inputs: &[Slot],
) {
    let (out, lines) = (arena.line(target), arena.lines::<N>(inputs));
    for (block, out) in out.iter().enumerate() {
        let (a, b): (V, V) = (get(lines[0], block), get(lines[1], block));
        let mut tree = [a; LEAVES];
        if LEAVES >= 8 {
            // There are only sixteen functions of two inputs, so it is faster to compute all of
            // them than one for each leaf.
            let mut all = [a; 16];
            for (bits, function) in all.iter_mut().enumerate() {
                *function = pair(bits as u64, a, b);
            }
            for (leaf, value) in tree.iter_mut().enumerate() {
                *value = all[(function.0 >> (4 * leaf) & 15) as usize];
            }
        } else {
            for (leaf, value) in tree.iter_mut().enumerate() {
                *value = pair(function.0 >> (4 * leaf), a, b);
            }
        }
        for (level, line) in lines.iter().enumerate().skip(2) {
            let input: V = get(line, block);
            for i in 0..LEAVES >> (level - 1) {
                tree[i] = input.select(tree[2 * i + 1], tree[2 * i]);
            }
        }
        out.set(tree[0].store());
    }
}

#[inline(always)]
fn eval<V: Lanes>(arena: Arena, target: Slot, function: Truth, inputs: &[Slot]) {
    match *inputs {
        [] => eval_fixed::<V, 2, 1>(arena, target, function, &[target, target]),
        [only] => eval_fixed::<V, 2, 1>(arena, target, function, &[only, only]),
        [_, _] => eval_fixed::<V, 2, 1>(arena, target, function, inputs),
        [_, _, _] => eval_fixed::<V, 3, 2>(arena, target, function, inputs),
        [_, _, _, _] => eval_fixed::<V, 4, 4>(arena, target, function, inputs),
        [_, _, _, _, _] => eval_fixed::<V, 5, 8>(arena, target, function, inputs),
        _ => eval_fixed::<V, 6, 16>(arena, target, function, inputs),
    }
}

/// The rows of `block` on which `lines` spell `minterm`.
#[inline(always)]
fn spelling<V: Lanes>(lines: &[Line], minterm: usize, block: usize) -> V {
    let mut rows = V::splat(!0);
    for (i, line) in lines.iter().enumerate() {
        rows = rows.and(get::<V>(line, block).xor(spread(!(minterm as u64), i)));
    }
    rows
}

/// Finds the minterms of `N` signals that occur in each of two sets of rows. The first `LOW`
/// signals split the rows into `CLASSES` masks, which stay in registers.
#[inline(always)]
fn project_fixed<V: Lanes, const N: usize, const LOW: usize, const CLASSES: usize>(
    arena: Arena,
    support: &[Slot],
    [on, off]: [Slot; 2],
) -> Partial {
    let (lines, on, off) = (arena.lines::<N>(support), arena.line(on), arena.line(off));
    let mut found = [0_u64; 2];
    for high in 0..1 << (N - LOW) {
        let mut seen = [[V::splat(0); CLASSES]; 2];
        for block in 0..arena.blocks {
            let mut classes = [spelling::<V>(&lines[LOW..], high, block); CLASSES];
            for (level, line) in lines[..LOW].iter().enumerate() {
                let input: V = get(line, block);
                for i in 0..1 << level {
                    classes[i + (1 << level)] = classes[i].and(input);
                    classes[i] = classes[i].xor(classes[i + (1 << level)]);
                }
            }
            let (on, off): (V, V) = (get(on, block), get(off, block));
            for (i, class) in classes.into_iter().enumerate() {
                seen[0][i] = seen[0][i].or(class.and(on));
                seen[1][i] = seen[1][i].or(class.and(off));
            }
        }
        for (found, seen) in found.iter_mut().zip(seen) {
            for (i, rows) in seen.into_iter().enumerate() {
                *found |= u64::from(rows.nonzero() != 0) << (high * CLASSES + i);
            }
        }
    }
    Partial { on: Truth::from_bits(found[0], N), off: Truth::from_bits(found[1], N) }
}

#[inline(always)]
fn project<V: Lanes>(arena: Arena, support: &[Slot], sets: [Slot; 2]) -> Partial {
    match support.len() {
        0 => project_fixed::<V, 0, 0, 1>(arena, support, sets),
        1 => project_fixed::<V, 1, 1, 2>(arena, support, sets),
        2 => project_fixed::<V, 2, 2, 4>(arena, support, sets),
        3 => project_fixed::<V, 3, 3, 8>(arena, support, sets),
        4 => project_fixed::<V, 4, 3, 8>(arena, support, sets),
        5 => project_fixed::<V, 5, 3, 8>(arena, support, sets),
        _ => project_fixed::<V, 6, 3, 8>(arena, support, sets),
    }
}

#[inline(always)]
fn find_rows<V: Lanes>(
    arena: Arena,
    support: &[Slot],
    minterm: usize,
    sets: [Slot; 2],
    random: u64,
) -> [usize; 2] {
    let (sets, wrap) = (arena.lines::<2>(&sets), arena.blocks - 1);
    let mut found = [None; 2];
    for step in 0..arena.blocks {
        let block = ((random >> 32) as usize + step) & wrap;
        let mut class = V::splat(!0);
        for (i, &slot) in support.iter().enumerate() {
            class = class.and(get::<V>(arena.line(slot), block).xor(spread(!(minterm as u64), i)));
        }
        for (side, found) in found.iter_mut().enumerate() {
            let (rows, random) =
                (class.and(get(sets[side], block)), (random >> (16 * side)) as u32);
            let words = rows.nonzero();
            let word =
                (words.rotate_right(random >> 6 & 7).trailing_zeros() + (random >> 6 & 7)) & 7;
            let bit = (rows.store().0[word as usize].rotate_right(random & 63).trailing_zeros()
                + (random & 63))
                & 63;
            *found = found.or((words != 0).then_some(block * 512 + (word * 64 + bit) as usize));
        }
        if let [Some(on), Some(off)] = found {
            return [on, off];
        }
    }
    [0; 2]
}

#[inline(always)]
fn publish<V: Lanes>(arena: Arena, target: Slot, source: Slot, plane: &mut [Block]) -> bool {
    let (bit, mut changed) = (1 << (target % 64), false);
    let lines = arena.line(target).iter().zip(arena.line(source));
    for ((old, new), columns) in lines.zip(plane.as_chunks_mut::<64>().0) {
        let difference = V::load(&old.get()).xor(V::load(&new.get()));
        if difference.nonzero() != 0 {
            changed = true;
            old.set(new.get());
            for (word, columns) in
                difference.store().0.into_iter().zip(columns.as_chunks_mut::<8>().0)
            {
                for (byte, columns) in columns.iter_mut().enumerate() {
                    V::toggle(columns, (word >> (8 * byte)) as u8, bit);
                }
            }
        }
    }
    changed
}

#[inline(always)]
fn equal<V: Lanes>(a: &[Block], b: &[Block]) -> bool {
    for (a, b) in a.iter().zip(b) {
        if V::load(a).xor(V::load(b)).nonzero() != 0 {
            return false;
        }
    }
    true
}

#[inline(always)]
fn first_admitted<V: Lanes>(functions: &[Block], wanted: Partial) -> Option<(usize, u8)> {
    let (on, care) = (V::splat(wanted.on.0), V::splat((wanted.on | wanted.off).0));
    for (index, block) in functions.iter().enumerate() {
        let wrong = V::load(block).xor(on).and(care).nonzero();
        if wrong != 0xFF {
            return Some((index, !wrong));
        }
    }
    None
}

/// Sets `sum` to the OR of the `products` of `lines`.
#[inline(always)]
fn sum_of_products<V: Lanes>(products: &[Product], lines: &[&[u64]], sum: &mut [u64]) {
    sum.fill(0);
    let (blocks, rest) = sum.as_chunks_mut::<8>();
    for &product in products {
        let (mut factors, mut count, mut left) = ([&[][..]; Truth::MAX_INPUTS], 0, product);
        while left != 0 {
            factors[count] = lines[left.trailing_zeros() as usize];
            (count, left) = (count + 1, left & (left - 1));
        }
        for (index, block) in blocks.iter_mut().enumerate() {
            let mut rows = V::splat(!0);
            for factor in &factors[..count] {
                rows = rows.and(V::load(&Block(factor.as_chunks::<8>().0[index])));
            }
            *block = rows.or(V::load(&Block(*block))).store().0;
        }
        for (index, word) in (8 * blocks.len()..).zip(rest.iter_mut()) {
            *word |= factors[..count].iter().fold(!0, |rows, factor| rows & factor[index]);
        }
    }
}

/// Sets one half of `sums` to the OR of the `first` of the `products`, and the other to that of the rest.
#[inline(always)]
fn sums_of_products<V: Lanes>(
    products: &[Product],
    first: usize,
    lines: &[&[u64]],
    sums: &mut [u64],
) {
    let (low, high) = sums.split_at_mut(sums.len() / 2);
    sum_of_products::<V>(&products[..first], lines, low);
    sum_of_products::<V>(&products[first..], lines, high);
}

macro_rules! kernels {
    ($($name:ident($($arg:ident: $type:ty),*) -> $result:ty;)*) => {
        /// The kernels of one instruction set. [`Rows`](super::Rows) says what each does.
        #[derive(Debug)]
        pub struct Kernels {
            pub name: &'static str,
            $($name: unsafe fn($($type),*) -> $result,)*
        }

        impl Kernels {
            $(#[inline(always)]
            pub fn $name(&self, $($arg: $type),*) -> $result {
                // SAFETY: `available` hands out a set only if the processor has its features.
                unsafe { (self.$name)($($arg),*) }
            })*
        }

        static PORTABLE: Kernels = Kernels { name: "portable", $($name: $name::<Portable>,)* };

        #[cfg(target_arch = "x86_64")]
        static AVX2: Kernels = Kernels { name: "avx2", $($name: {
            #[target_feature(enable = "avx2,bmi1,bmi2")]
            fn $name($($arg: $type),*) -> $result {
                self::$name::<super::lanes::Avx2>($($arg),*)
            }
            $name
        },)* };

        #[cfg(target_arch = "x86_64")]
        static AVX512: Kernels = Kernels { name: "avx512", $($name: {
            #[target_feature(enable = "avx512f,avx512dq,avx512bw,bmi1,bmi2")]
            fn $name($($arg: $type),*) -> $result {
                self::$name::<super::lanes::Avx512>($($arg),*)
            }
            $name
        },)* };
    };
}

kernels! {
    eval(arena: Arena, target: Slot, function: Truth, inputs: &[Slot]) -> ();
    project(arena: Arena, support: &[Slot], sets: [Slot; 2]) -> Partial;
    find_rows(arena: Arena, support: &[Slot], minterm: usize, sets: [Slot; 2], random: u64) -> [usize; 2];
    publish(arena: Arena, target: Slot, source: Slot, plane: &mut [Block]) -> bool;
    sums_of_products(products: &[Product], first: usize, lines: &[&[u64]], sums: &mut [u64]) -> ();
    equal(a: &[Block], b: &[Block]) -> bool;
    first_admitted(functions: &[Block], wanted: Partial) -> Option<(usize, u8)>;
}

impl Kernels {
    /// The sets that this processor runs, fastest first.
    pub fn available() -> Vec<&'static Self> {
        let mut sets = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("bmi1") && has!("bmi2") {
                if has!("avx512f") && has!("avx512dq") && has!("avx512bw") {
                    sets.push(&AVX512);
                }
                sets.push(&AVX2);
            }
        }
        sets.push(&PORTABLE);
        sets
    }

    /// The set that `QSYNTH_KERNEL` names if the processor runs it, and otherwise the fastest.
    pub fn chosen() -> &'static Self {
        static CHOSEN: OnceLock<&Kernels> = OnceLock::new();
        CHOSEN.get_or_init(|| {
            let (sets, wanted) =
                (Self::available(), std::env::var("QSYNTH_KERNEL").unwrap_or_default());
            let set = sets.iter().find(|set| set.name == wanted).unwrap_or(&sets[0]);
            log::debug!("vector kernel: {}", set.name);
            set
        })
    }
}
