//! A lower bound from counting what must be joined, and what must be made.

use super::demand::bits;
use crate::exact::encode::basis::{Basis, Inversion};
use crate::exact::encode::relation::Relation;

/// Past this many inputs, rows that differ in only one are too rare to look for.
const DENSE_INPUTS: usize = 14;

/// For each output, a mask of inputs that it depends on in every solution.
pub fn supports(relation: &Relation) -> Vec<u32> {
    let mut supports = vec![0; relation.outputs];
    if relation.inputs > DENSE_INPUTS {
        return supports;
    }
    let mut is_low = vec![false; 1 << relation.inputs];
    for (output, support) in supports.iter_mut().enumerate() {
        let rows = |value: bool| {
            let forced = relation.forced(output, value);
            let rows = relation.rows.iter().enumerate();
            rows.filter(|(at, _)| forced[at / 64] >> (at % 64) & 1 == 1)
                .map(|(_, &row)| row as usize)
        };
        rows(false).for_each(|row| is_low[row] = true);
        let matters = |&input: &usize| rows(true).any(|row| is_low[row ^ 1 << input]);
        *support = (0..relation.inputs).filter(matters).map(|input| 1 << input).sum();
        rows(false).for_each(|row| is_low[row] = false);
    }
    supports
}

/// A mask of inputs that every solution reads. `relation` has at most six outputs.
pub fn essential(relation: &Relation) -> u32 {
    if relation.inputs > DENSE_INPUTS {
        return 0;
    }
    let mut allowed = vec![!0; 1 << relation.inputs];
    relation
        .rows
        .iter()
        .zip(relation.masks())
        .for_each(|(&row, mask)| allowed[row as usize] &= mask);
    let matters = |&input: &usize| {
        relation
            .rows
            .iter()
            .any(|&row| allowed[row as usize] & allowed[row as usize ^ 1 << input] == 0)
    };
    (0..relation.inputs).filter(matters).map(|input| 1 << input).sum()
}

/// For each mask of inputs that are not read yet, how many of them every solution reads. Empty if
/// there are too many inputs. `masks` are the relation's own.
pub fn still_needed(relation: &Relation, masks: &[u64]) -> Vec<u8> {
    if relation.inputs > DENSE_INPUTS {
        return Vec::new();
    }
    // Two rows that allow nothing in common must be told apart by an input that is read.
    let mut needed = vec![0; 1 << relation.inputs];
    for (at, (row, mask)) in relation.rows.iter().zip(masks).enumerate() {
        let clashing = relation.rows[..at].iter().zip(masks).filter(|other| other.1 & mask == 0);
        clashing.for_each(|(other, _)| needed[(row ^ other) as usize] = 1);
    }
    for unread in 1..needed.len() {
        let fewer = || bits(unread as u32).map(|input| needed[unread & !(1 << input)]);
        if needed[unread] > 0 || fewer().any(|count| count > 0) {
            needed[unread] = 1 + fewer().min().unwrap_or(0);
        }
    }
    needed
}

/// A cost that no circuit for `relation` is below, given its [`supports`]. Inputs that meet in an
/// output must be connected, and a cell of `k` fanins joins at most `k` groups into one. Each output
/// that can be no input and no other output needs a port of its own.
pub fn least_cost(basis: &Basis, relation: &Relation, supports: &[u32]) -> i64 {
    let differ = |a, b| relation.must_differ(a, b, basis.inversion == Inversion::Free);
    let (mut groups, mut distinct): (Vec<u32>, Vec<usize>) = Default::default();
    for (output, &support) in supports.iter().enumerate() {
        let met = groups.extract_if(.., |group| *group & support != 0);
        let group = met.fold(support, |all, group| all | group);
        groups.push(group);
        if support.count_ones() > 1 && distinct.iter().all(|&other| differ(output, other)) {
            distinct.push(output);
        }
    }
    let joins: u32 = groups.iter().map(|group| group.count_ones().saturating_sub(1)).sum();
    let joiners = basis.kinds.iter().filter(|kind| kind.arity > 1);
    let by_joins = joiners.map(|kind| i64::from(joins) * kind.cost / (kind.arity as i64 - 1)).min();
    let ports =
        basis.kinds.iter().map(|kind| distinct.len() as i64 * kind.cost / kind.ports.len() as i64);
    by_joins.max(ports.min()).unwrap_or(0)
}
