//! Turns covers and truth tables into and-inverter graphs of a fair size, quickly. Making them
//! small is the optimiser's job.

use super::aig::{Aig, Literal};
use crate::truth::{Cube, Truth, TruthTable};
use rustc_hash::FxHashMap;

/// The literals of one product. None appears twice.
pub type Product = Vec<Literal>;

/// Factoring stops after this many passes over a cover, or this deep, so its time stays linear.
const EFFORT: usize = 200;
/// Wider truth tables can have too many cubes to be worth factoring.
const WIDEST_COVER: usize = 16;

impl Aig {
    /// Combines `terms` in a balanced tree.
    pub fn tree(
        &mut self,
        mut terms: Vec<Literal>,
        neutral: Literal,
        combine: fn(&mut Self, Literal, Literal) -> Literal,
    ) -> Literal {
        while terms.len() > 1 {
            let pair = |pair: &[Literal]| combine(self, pair[0], *pair.get(1).unwrap_or(&neutral));
            terms = terms.chunks(2).map(pair).collect();
        }
        terms.pop().unwrap_or(neutral)
    }

    /// The sum of `products`, factored.
    pub fn sum(&mut self, products: Vec<Product>) -> Literal {
        let mut budget = EFFORT * products.iter().map(Vec::len).sum::<usize>();
        self.factor(products, 0, &mut budget)
    }

    /// Pulls the most frequent literal out of the products that have it, again and again.
    fn factor(&mut self, mut products: Vec<Product>, depth: usize, budget: &mut usize) -> Literal {
        if products.iter().any(Vec::is_empty) {
            return Literal::TRUE;
        }
        let count = |products: &[Product], budget: &mut usize| {
            let mut counts: FxHashMap<Literal, usize> = FxHashMap::default();
            products.iter().flatten().for_each(|&literal| *counts.entry(literal).or_default() += 1);
            *budget = budget.saturating_sub(counts.values().sum());
            counts
        };
        let mut terms = Vec::new();
        while depth < EFFORT && *budget > 0 {
            let best =
                count(&products, budget).into_iter().max_by_key(|&(literal, n)| (n, literal));
            let Some((divisor, 2..)) = best else { break };
            let mut quotient: Vec<Product> =
                products.extract_if(.., |product| product.contains(&divisor)).collect();
            let (counts, all) = (count(&quotient, budget), quotient.len());
            let common = quotient[0].iter().copied().filter(|l| counts[l] == all).collect();
            quotient.iter_mut().for_each(|product| product.retain(|l| counts[l] < all));
            let common = self.tree(common, Literal::TRUE, Self::and);
            let quotient = self.factor(quotient, depth + 1, budget);
            terms.push(self.and(common, quotient));
        }
        terms.extend(products.into_iter().map(|p| self.tree(p, Literal::TRUE, Self::and)));
        self.tree(terms, Literal::FALSE, Self::or)
    }

    /// A function of `inputs`, given the covers of its off-set and on-set. Takes the shorter.
    pub fn shorter_cover(&mut self, covers: [Vec<Cube>; 2], inputs: &[Literal]) -> Literal {
        let size = |cubes: &[Cube]| cubes.iter().flat_map(|cube| cube.literals()).count();
        let on_set = size(&covers[1]) <= size(&covers[0]);
        let product = |cube: &Cube| {
            let mut product: Product =
                cube.literals().map(|(i, value)| inputs[i].inverted_if(!value)).collect();
            product.sort_unstable();
            product.dedup();
            product
        };
        self.sum(covers[usize::from(on_set)].iter().map(product).collect()).inverted_if(!on_set)
    }

    /// `function` of `inputs`. An AND with any inversions takes one node.
    pub fn function(&mut self, function: Truth, inputs: &[Literal]) -> Literal {
        if function == Truth::ZERO || function == Truth::ONE {
            return Literal::FALSE.inverted_if(function == Truth::ONE);
        }
        for index in function.support() {
            let [low, high] = [false, true].map(|value| function.cofactor(index, value));
            let input = inputs[index];
            for (fixed, rest, active) in [(low, high, input), (high, low, !input)] {
                if fixed == Truth::ZERO || fixed == Truth::ONE {
                    let rest = self.function(rest ^ fixed, inputs);
                    return self.and(active, rest).inverted_if(fixed == Truth::ONE);
                }
            }
            if low == !high {
                let rest = self.function(low, inputs);
                return self.xor(input, rest);
            }
        }
        self.shorter_cover([(!function).cover(), function.cover()], inputs)
    }

    /// A graph with an output for each of `tables`: their factored covers or their decision
    /// diagram, whichever is smaller.
    pub fn of_tables(inputs: usize, tables: &[TruthTable]) -> Self {
        let mut diagram = Self::new(inputs);
        let mut known = FxHashMap::default();
        diagram.outputs = tables.iter().map(|t| diagram.expand(t.words(), &mut known)).collect();
        if inputs > WIDEST_COVER {
            return diagram;
        }
        let mut covers = Self::new(inputs);
        let literals: Vec<Literal> = (0..inputs).map(Literal::input).collect();
        for table in tables {
            let inverse = table.zip(table, |word, _| !word);
            let output = covers.shorter_cover([&inverse, table].map(|f| f.cover(f)), &literals);
            covers.outputs.push(output);
        }
        std::cmp::min_by_key(diagram, covers, |aig| aig.live_ands().len())
    }

    /// Splits a table on its highest input, and shares equal and opposite parts through `known`.
    fn expand(&mut self, words: &[u64], known: &mut FxHashMap<Vec<u64>, Literal>) -> Literal {
        let inverted = words[0] & 1 == 1;
        let words: Vec<u64> = words.iter().map(|word| word ^ Truth::constant(inverted).0).collect();
        if let Some(literal) = known.get(&words) {
            return literal.inverted_if(inverted);
        }
        let (top, [low, high]) = if let [word] = words[..] {
            let Some(top) = Truth(word).support().last() else {
                return Literal::FALSE.inverted_if(inverted);
            };
            (top, [false, true].map(|value| vec![Truth(word).cofactor(top, value).0]))
        } else {
            let (low, high) = words.split_at(words.len() / 2);
            (6 + low.len().trailing_zeros() as usize, [low.to_vec(), high.to_vec()])
        };
        let implies = |a: &[u64], b: &[u64]| a.iter().zip(b).all(|(a, b)| a & !b == 0);
        let (rises, falls) = (implies(&low, &high), implies(&high, &low));
        let (input, low, high) =
            (Literal::input(top), self.expand(&low, known), self.expand(&high, known));
        let literal = if rises && falls {
            low
        } else if rises || falls {
            let (active, more, less) = if rises { (input, high, low) } else { (!input, low, high) };
            let gained = self.and(active, more);
            self.or(gained, less)
        } else {
            self.select(input, high, low)
        };
        known.insert(words, literal);
        literal.inverted_if(inverted)
    }
}

/// The product that a row of `0`, `1` and `-` stands for, over the inputs of a graph.
pub fn product_of_row(row: impl Iterator<Item = u8>) -> Product {
    let named = row.enumerate().filter(|(_, digit)| matches!(digit, b'0' | b'1'));
    named.map(|(index, digit)| Literal::input(index).inverted_if(digit == b'0')).collect()
}

/// The row of `0`, `1` and `-` that stands for `cube` among `inputs` inputs.
pub fn row_of_cube(cube: Cube, inputs: usize) -> String {
    (0..inputs)
        .map(|index| cube.get(index).map_or('-', |one| if one { '1' } else { '0' }))
        .collect()
}
