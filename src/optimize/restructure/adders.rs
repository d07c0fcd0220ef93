//! Trees of adders, which count the true ones among bits of one weight.

use crate::netlist::aig::{Aig, Literal};

/// The sum bit of `column`, and its carries by how many columns further up they belong, less one.
/// Bits are first counted in groups of `group`, if that is more than three: a LUT of that width makes
/// each bit of a group's count.
pub fn compress(aig: &mut Aig, column: Vec<Literal>, group: usize) -> (Literal, [Vec<Literal>; 2]) {
    let (mut column, mut carries) =
        (std::collections::VecDeque::from(column), [Vec::new(), Vec::new()]);
    while group > 3 && column.len() >= group {
        let count = count(aig, column.drain(..group).collect());
        column.push_back(count[0]);
        carries.iter_mut().zip(&count[1..]).for_each(|(carries, &bit)| carries.push(bit));
    }
    let mut bit = column.pop_back().unwrap_or(Literal::FALSE);
    for pair in column.make_contiguous().chunks(2) {
        let mut half_adder = |a: Literal, b: Literal| {
            let (both, either) = (aig.and(a, b), aig.or(a, b));
            (aig.and(either, !both), both)
        };
        let (partial, first) = half_adder(pair[0], *pair.get(1).unwrap_or(&Literal::FALSE));
        let (total, second) = half_adder(partial, bit);
        bit = total;
        carries[0].push(aig.or(first, second));
    }
    (bit, carries)
}

/// The number of true ones among `bits`, lowest bit first.
pub fn count(aig: &mut Aig, mut bits: Vec<Literal>) -> Vec<Literal> {
    let mut sum = Vec::new();
    while !bits.is_empty() {
        let (bit, [carries, _]) = compress(aig, bits, 3);
        sum.push(bit);
        bits = carries;
    }
    sum
}
