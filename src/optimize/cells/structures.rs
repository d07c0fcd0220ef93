//! The table: cheap structures for a function of a few signals, worked out once for each library.
//!
//! For each width, trees of cells are enumerated in order of cost until a budget runs out, and
//! kept in that order. A function with don't-cares is then answered by a vector scan that stops at
//! the first fit, or at what the caller can afford. The walk can afford little, so scans are short.

use crate::optimize::graph::editable::{Id, Node, Op};
use crate::optimize::tuning::cells::{ENTRIES, RIVALS, STEP};
use crate::truth::{Functions, Partial, Truth};
use rustc_hash::FxHashMap;

/// The entries before this one are the constants and the six leaves.
const FIRST_TREE: usize = 8;

/// One cell with its pins wired to up to six operands and the constants.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub op: Op,
    /// The output as a function of the operands.
    pub function: Truth,
    operands: usize,
    /// For each pin: 0 or 1 for that constant, or 2 more than the operand's number.
    wiring: [u8; 6],
}

impl Shape {
    /// One operand on each pin.
    pub fn plain(op: Op) -> Self {
        Self { op, function: op.function, operands: op.arity.into(), wiring: [2, 3, 4, 5, 6, 7] }
    }

    /// Every wiring of `op` to at most `operands` operands, and perhaps the constants.
    pub fn tied(op: Op, operands: u32, constants: bool) -> impl Iterator<Item = Self> {
        let first = if constants { 0 } else { 2 };
        let choices = operands + 2 - first;
        (0..choices.pow(op.arity.into())).rev().map(move |code| {
            let wiring =
                [0, 1, 2, 3, 4, 5].map(|pin| (first + code / choices.pow(pin) % choices) as u8);
            let function = op.function.compose(&wiring.map(|wire| leaf_function(wire.into())));
            let used =
                wiring[..op.arity.into()].iter().max().map_or(0, |top| top.saturating_sub(1));
            Self { op, function, operands: used.into(), wiring }
        })
    }

    /// Whether it needs every operand, and is more than a wire.
    pub fn is_useful(&self) -> bool {
        let needs_all = (0..self.operands).all(|operand| self.function.depends_on(operand));
        self.operands > 0 && needs_all && self.function != Truth::var(0)
    }
}

/// The function of an entry before [`FIRST_TREE`].
fn leaf_function(entry: usize) -> Truth {
    entry.checked_sub(2).map_or(Truth::constant(entry == 1), Truth::var)
}

/// A tree of cells: a shape, and an earlier entry for each operand.
#[derive(Clone, Copy, Debug)]
struct Entry {
    function: Truth,
    energy: i32,
    shape: u16,
    children: [u16; 6],
    /// One bit for each leaf that it reads.
    leaves: u8,
    cells: u8,
    is_read_once: bool,
}

/// A structure that the table has offered.
#[derive(Clone, Copy, Debug)]
pub struct Structure {
    width: u8,
    entry: u16,
    pub energy: i32,
    pub cells: u8,
    /// Whether it reads no leaf twice. Its output is then known wherever the known leaves decide it.
    pub is_read_once: bool,
}

/// The structures over one number of leaves.
struct Shelf {
    entries: Vec<Entry>,
    /// The entries on offer, cheapest first, with their energies and functions.
    order: Vec<u16>,
    energies: Vec<i32>,
    functions: Functions,
    /// The cheapest entry for each function.
    best: FxHashMap<Truth, u16>,
    /// The energy of the cheapest entry that reads every leaf.
    entry_price: i32,
}

/// The structures of one library, on a shelf for each number of leaves.
#[derive(Default)]
pub struct Table {
    shapes: Vec<Shape>,
    shelves: Vec<Shelf>,
}

impl Table {
    /// Enumerates about `work` structures of `shapes` for each width.
    pub fn new(shapes: Vec<Shape>, work: u64) -> Self {
        let shelf = |width: usize| Enumeration::new(&shapes, width, work).run();
        Self { shelves: (0..=6).map(shelf).collect(), shapes }
    }

    /// Whether every function can be built.
    pub fn is_complete(&self) -> bool {
        (0..16).all(|bits| self.exact(Truth::from_bits(bits, 2), 2).is_some())
    }

    /// Whether some cell costs more with an input or its output inverted.
    pub fn is_polar(&self) -> bool {
        self.shapes.iter().filter(|shape| shape.operands > 1).any(|shape| {
            let flips = (0..shape.operands).map(|operand| shape.function.flip(operand));
            flips.chain([!shape.function]).any(|function| {
                self.exact(function, shape.operands).is_none_or(|s| s.energy > shape.op.energy())
            })
        })
    }

    /// The most leaves that a structure of at most `budget` reads.
    #[inline]
    pub fn widest(&self, budget: i32) -> usize {
        self.shelves.iter().rposition(|shelf| shelf.entry_price <= budget).unwrap_or(0)
    }

    #[inline]
    fn structure(&self, width: usize, entry: u16) -> Structure {
        let Entry { energy, cells, is_read_once, .. } =
            self.shelves[width].entries[usize::from(entry)];
        Structure { width: width as u8, entry, energy, cells, is_read_once }
    }

    /// The cheapest known structure for `function` of `width` leaves.
    #[inline]
    pub fn exact(&self, function: Truth, width: usize) -> Option<Structure> {
        self.shelves[width].best.get(&function).map(|&entry| self.structure(width, entry))
    }

    /// A random structure over `width` leaves that fits `wanted` and costs at most `budget`, and
    /// at most `excess` more than the cheapest that fits.
    #[inline]
    pub fn draw(
        &self,
        wanted: Partial,
        width: usize,
        budget: i32,
        excess: i32,
        rng: &mut fastrand::Rng,
    ) -> Option<Structure> {
        let shelf = &self.shelves[width];
        let affordable = |budget: i32| shelf.energies.partition_point(|&energy| energy <= budget);
        let first = shelf.functions.find(0..affordable(budget), wanted)?;
        let end = affordable(budget.min(shelf.energies[first] + excess));
        let (mut chosen, mut last, mut count) = (first, first, 1);
        while let Some(next) = shelf.functions.find(last + 1..end, wanted).filter(|_| count < 12) {
            (last, count) = (next, count + 1);
            if rng.u32(..count) == 0 {
                chosen = next;
            }
        }
        Some(self.structure(width, shelf.order[chosen]))
    }

    /// What `structure` computes of its leaves.
    pub fn function(&self, structure: Structure) -> Truth {
        self.shelves[usize::from(structure.width)].entries[usize::from(structure.entry)].function
    }

    /// The top of `structure` over `leaves`. The cells under it are made through `add`.
    #[inline]
    pub fn build(
        &self,
        structure: Structure,
        leaves: &[Id],
        add: &mut impl FnMut(Node) -> Id,
    ) -> Top {
        self.build_entry(&self.shelves[usize::from(structure.width)], structure.entry, leaves, add)
    }

    fn build_entry(
        &self,
        shelf: &Shelf,
        index: u16,
        leaves: &[Id],
        add: &mut impl FnMut(Node) -> Id,
    ) -> Top {
        match usize::from(index) {
            0 | 1 => Top::Wire(index.into()),
            leaf @ ..FIRST_TREE => Top::Wire(leaves[leaf - 2]),
            tree => {
                let entry = &shelf.entries[tree];
                let shape = &self.shapes[usize::from(entry.shape)];
                let mut wires: [Id; 8] = [0, 1, 0, 0, 0, 0, 0, 0];
                for (wire, &child) in wires[2..].iter_mut().zip(&entry.children[..shape.operands]) {
                    *wire = self.build_entry(shelf, child, leaves, add).finish(&mut *add);
                }
                let pins = shape.wiring.map(|wire| wires[usize::from(wire)]);
                Top::Cell(Node::new(shape.op, &pins[..shape.op.arity.into()]))
            }
        }
    }
}

/// The top of a structure, which the caller puts in place.
#[derive(Clone, Copy, Debug)]
pub enum Top {
    /// An existing signal.
    Wire(Id),
    Cell(Node),
}

impl Top {
    /// The signal, made through `add` if it needs a cell.
    #[inline]
    pub fn finish(self, add: impl FnOnce(Node) -> Id) -> Id {
        match self {
            Self::Wire(id) => id,
            Self::Cell(node) => add(node),
        }
    }
}

/// The making of one shelf.
struct Enumeration<'a> {
    shapes: &'a [Shape],
    width: usize,
    work: u64,
    spent: u64,
    entries: Vec<Entry>,
    /// The entries that may be operands, by cost in steps. Leaves cost none.
    levels: Vec<Vec<u16>>,
    /// For each function, a hash of the inner signals of each structure kept.
    rivals: FxHashMap<Truth, arrayvec::ArrayVec<u64, RIVALS>>,
}

impl<'a> Enumeration<'a> {
    fn new(shapes: &'a [Shape], width: usize, work: u64) -> Self {
        let leaf = |entry: usize| Entry {
            function: leaf_function(entry),
            energy: 0,
            shape: 0,
            children: [0; 6],
            leaves: (1_u32 << entry >> 2) as u8,
            cells: 0,
            is_read_once: true,
        };
        let entries: Vec<Entry> = (0..FIRST_TREE).map(leaf).collect();
        let rivals = entries.iter().map(|entry| (entry.function, [0; RIVALS].into())).collect();
        Self {
            shapes,
            width,
            work,
            spent: 0,
            entries,
            levels: vec![(2..2 + width as u16).collect()],
            rivals,
        }
    }

    fn run(mut self) -> Shelf {
        let steps = |shape: &Shape| ((shape.op.energy() + STEP / 2) / STEP).clamp(1, 60) as usize;
        let dearest = self.shapes.iter().map(steps).max().unwrap_or(0);
        let mut last_new = 0;
        // A level can only be reached from two levels that hold something, plus one cell.
        while self.levels.len()
            <= if self.has_room() { (2 * last_new + dearest).min(1000) } else { dearest }
        {
            let level = self.levels.len();
            self.levels.push(Vec::new());
            for (index, shape) in self.shapes.iter().enumerate() {
                match level.checked_sub(steps(shape)) {
                    Some(rest) if rest == 0 || self.has_room() => {
                        self.choose(index, &mut [0; 6], 0, rest, 0);
                    }
                    _ => {}
                }
            }
            if !self.levels[level].is_empty() {
                last_new = level;
            }
        }
        self.shelve()
    }

    fn has_room(&self) -> bool {
        // Conversion needs every function of two leaves, whatever the budget.
        let is_short =
            self.width <= 2 && self.rivals.len() < (1 << (1 << self.width)) + 6 - self.width;
        self.spent < if is_short { self.work.max(200_000) } else { self.work }
            && self.entries.len() < ENTRIES
    }

    /// Chooses the children of `shape` from `operand` on, so that they cost `rest` steps.
    fn choose(
        &mut self,
        shape: usize,
        children: &mut [u16; 6],
        operand: usize,
        rest: usize,
        read: u8,
    ) {
        let Shape { function, operands, .. } = self.shapes[shape];
        if operand == operands {
            return self.offer(shape, *children);
        }
        let trees = children[..operand].iter().filter(|&&c| usize::from(c) >= FIRST_TREE).count();
        let twin = (0..operand).rev().find(|&earlier| function.swap(earlier, operand) == function);
        let is_last = operand + 1 == operands;
        for level in if is_last { rest..=rest } else { 0..=rest } {
            if level > 0 && level < rest && trees == 1 {
                continue;
            }
            for position in 0..self.levels[level].len() {
                if rest + trees > 0 && !self.has_room() {
                    return;
                }
                self.spent += 1;
                let child = self.levels[level][position];
                let leaves = self.entries[usize::from(child)].leaves;
                // Wide trees are too many, unless each leaf is read once.
                let repeats =
                    children[..operand].contains(&child) || self.width > 4 && leaves & read != 0;
                if !repeats && twin.is_none_or(|earlier| children[earlier] < child) {
                    children[operand] = child;
                    self.choose(shape, children, operand + 1, rest - level, read | leaves);
                }
            }
        }
    }

    fn offer(&mut self, shape: usize, children: [u16; 6]) {
        let Shape { op, function, operands, .. } = self.shapes[shape];
        let mut entry = Entry {
            function,
            energy: op.energy(),
            shape: shape as u16,
            children,
            leaves: 0,
            cells: 1,
            is_read_once: true,
        };
        let (mut words, mut inner) = ([0; 6], 0_u64);
        for (word, &child) in words.iter_mut().zip(&children[..operands]) {
            let below = &self.entries[usize::from(child)];
            *word = below.function.0;
            entry.energy = entry.energy.saturating_add(below.energy);
            entry.is_read_once &= below.is_read_once && entry.leaves & below.leaves == 0;
            entry.leaves |= below.leaves;
            entry.cells = entry.cells.saturating_add(below.cells);
            let unsigned = if *word & 1 == 1 { !*word } else { *word };
            inner =
                inner.wrapping_add((unsigned ^ unsigned >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15));
        }
        entry.function = Truth(function.eval(&words[..operands]));
        let needless =
            |leaf: usize| entry.leaves >> leaf & 1 == 1 && !entry.function.depends_on(leaf);
        if (0..self.width).any(needless) || self.entries.len() > usize::from(u16::MAX) {
            return;
        }
        let rivals = self.rivals.entry(entry.function).or_default();
        let is_best = rivals.is_empty();
        if !rivals.contains(&inner) && rivals.try_push(inner).is_ok() {
            if let Some(level) = self.levels.last_mut().filter(|_| is_best) {
                level.push(self.entries.len() as u16);
            }
            self.entries.push(entry);
        }
    }

    fn shelve(self) -> Shelf {
        let (entries, all) = (self.entries, (1_u8 << self.width) - 1);
        let mut order: Vec<u16> = (0..entries.len()).map(|index| index as u16).collect();
        let entry = |index: &u16| &entries[usize::from(*index)];
        order.retain(|index| entry(index).leaves & !all == 0);
        order.sort_by_key(|index| entry(index).energy);
        let best = order.iter().rev().map(|index| (entry(index).function, *index)).collect();
        // The walk asks a wide shelf only when it needs every leaf.
        order.retain(|index| self.width <= 4 || entry(index).leaves == all);
        let functions: Vec<Truth> = order.iter().map(|index| entry(index).function).collect();
        Shelf {
            energies: order.iter().map(|index| entry(index).energy).collect(),
            functions: Functions::new(&functions),
            best,
            entry_price: order
                .iter()
                .map(entry)
                .find(|e| e.leaves == all)
                .map_or(i32::MAX, |e| e.energy),
            order,
            entries,
        }
    }
}
