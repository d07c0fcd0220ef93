//! The functions that are left of one when inputs are held, and the lower bounds that they give.
//!
//! All of it is about two-input gates with free inversions. Holding an input removes every gate
//! that reads it, so a function needs a gate more than any of its subfunctions. The first gate of a
//! circuit reads two inputs. If nothing else read either, the function would see them only through
//! that gate. Where no two inputs are like that, some input has two fanouts, and holding it removes
//! two.

use crate::exact::encode::elimination::Restriction;
use crate::truth::TruthTable;
use rustc_hash::FxHashMap;

/// A restriction is passed on only if at most this many gates may go. Looser ones rule out too little.
const SPARE: usize = 3;

/// One function of several outputs.
pub struct Subfunction {
    pub inputs: usize,
    pub tables: Vec<TruthTable>,
    /// For each input and value, the position of what is left.
    pub children: Vec<[usize; 2]>,
    /// Whether it sees two inputs only through one gate.
    pub is_decomposable: bool,
    /// No circuit has fewer gates.
    pub lower: usize,
}

/// Subfunctions, each after its own.
#[derive(Default)]
pub struct Subfunctions {
    pub all: Vec<Subfunction>,
    positions: FxHashMap<Vec<u64>, usize>,
}

impl Subfunctions {
    /// The position of a function that needs as many gates as `tables` do. It is added if it is new.
    pub fn position(&mut self, tables: &[TruthTable]) -> usize {
        let tables = normal_form(tables);
        let inputs = tables.first().map_or(0, TruthTable::inputs);
        let words = tables.iter().flat_map(|table| table.words().iter().copied());
        let key: Vec<u64> = words.chain([inputs as u64]).collect();
        if let Some(&known) = self.positions.get(&key) {
            return known;
        }
        let halves =
            |input| [false, true].map(|value| self.position(&hold(&tables, &[(input, value)])));
        let children = (0..inputs).map(halves).collect();
        let is_decomposable = (0..inputs).any(|a| (0..a).any(|b| is_one_gate(&tables, a, b)));
        self.all.push(Subfunction {
            inputs,
            lower: tables.len(),
            tables,
            children,
            is_decomposable,
        });
        self.positions.insert(key, self.all.len() - 1);
        self.raise(self.all.len() - 1);
        self.all.len() - 1
    }

    /// Takes in the bounds of the function's own subfunctions.
    pub fn raise(&mut self, position: usize) {
        let own = &self.all[position];
        let rests =
            own.children.iter().map(|[low, high]| self.all[*low].lower.max(self.all[*high].lower));
        let by_one = rests.clone().max().map_or(0, |rest| rest + 1);
        let by_two = rests.min().filter(|_| !own.is_decomposable).map_or(0, |rest| rest + 2);
        self.all[position].lower = own.lower.max(by_one).max(by_two);
    }

    /// What is known of `tables` with each input held, for circuits of `gates` gates.
    pub fn restrictions(&mut self, tables: &[TruthTable], gates: usize) -> Vec<Restriction> {
        let inputs = tables.first().map_or(0, TruthTable::inputs);
        let restriction = |held: (usize, bool)| {
            let rest = hold(tables, &[held]);
            let position = self.position(&rest);
            let constant = |table: &TruthTable| {
                (0..inputs).all(|i| !table.depends_on(i)).then(|| table.get(0))
            };
            Restriction {
                held,
                constants: rest.iter().map(constant).collect(),
                gates: self.all[position].lower,
            }
        };
        let all = (0..inputs).flat_map(|input| [(input, false), (input, true)]).map(restriction);
        all.filter(|found| gates <= found.gates + SPARE).collect()
    }
}

fn hold(tables: &[TruthTable], held: &[(usize, bool)]) -> Vec<TruthTable> {
    let rest = |table: &TruthTable| {
        held.iter().fold(table.clone(), |table, &(input, value)| table.cofactor(input, value))
    };
    tables.iter().map(rest).collect()
}

/// Whether the four values of inputs `a` and `b` leave only two different functions.
fn is_one_gate(tables: &[TruthTable], a: usize, b: usize) -> bool {
    let quarters =
        [0, 1, 2, 3].map(|values| hold(tables, &[(a, values & 1 == 1), (b, values > 1)]));
    (0..4).filter(|&at| !quarters[..at].contains(&quarters[at])).count() <= 2
}

/// The outputs that need a gate of their own, over the inputs that those read. Ports are ordered and
/// inverted so that most functions which differ only in that come out the same.
fn normal_form(tables: &[TruthTable]) -> Vec<TruthTable> {
    let inputs = tables.first().map_or(0, TruthTable::inputs);
    let is_gate = |table: &&TruthTable| (0..inputs).filter(|&i| table.depends_on(i)).count() > 1;
    let tables = distinct(tables.iter().filter(is_gate).cloned());
    let colour = |input: usize, value: bool| -> u64 {
        let weight = |table: &TruthTable| {
            let half = table.cofactor(input, value);
            let ones: u32 = half.words().iter().map(|word| word.count_ones()).sum();
            u64::from(ones.abs_diff(32 * half.words().len() as u32) + 1).pow(3)
                + (0..inputs).filter(|&other| half.depends_on(other)).count().pow(2) as u64
        };
        tables.iter().map(weight).sum()
    };
    let read = (0..inputs).filter(|&input| tables.iter().any(|table| table.depends_on(input)));
    let mut order: Vec<_> =
        read.map(|input| (input, [false, true].map(|value| colour(input, value)))).collect();
    order.sort_by_key(|&(_, [low, high])| (low.min(high), low.max(high)));
    let row = |new: usize| -> usize {
        let places = order.iter().enumerate();
        places
            .map(|(bit, &(input, [low, high]))| (new >> bit & 1 ^ usize::from(high < low)) << input)
            .sum()
    };
    let rows: Vec<usize> = (0..1 << order.len()).map(row).collect();
    distinct(
        tables.iter().map(|table| TruthTable::from_fn(order.len(), |new| table.get(rows[new]))),
    )
}

/// Each of `tables` or its complement, once and in order.
fn distinct(tables: impl Iterator<Item = TruthTable>) -> Vec<TruthTable> {
    let low =
        |table: TruthTable| if table.get(0) { table.zip(&table, |word, _| !word) } else { table };
    let mut tables: Vec<TruthTable> = tables.map(low).collect();
    tables.sort_by(|a, b| a.words().cmp(b.words()));
    tables.dedup();
    tables
}
