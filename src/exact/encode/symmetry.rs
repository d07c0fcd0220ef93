//! Symmetry breaking.
//!
//! Write a circuit as the sequence of its cells, each as its fanins and then its kind. Among the
//! cheapest circuits with the fewest cells, one has the least sequence. Each rule here forbids only
//! circuits that a small change turns into a lesser one, so that circuit obeys all of them at once.

use super::fabric::Fabric;
use super::universal_cell::UniversalCell;
use crate::sat::cnf::Cnf;

/// Up to this many kinds, cells with the same fanins are ordered by kind.
const FEW_KINDS: usize = 32;

/// Neighbouring cells come in the order of their fanins: else they could be exchanged. Empty places
/// come first. With `distinct`, no two cells are the same.
pub fn order_cells(fabric: &Fabric, cells: &[UniversalCell], distinct: bool, cnf: &mut Cnf) {
    for (pair, switches) in cells.windows(2).zip(fabric.switches.windows(2)) {
        let mut tied = pair[0].active;
        for (early, late) in switches[0].iter().zip(&switches[1]) {
            let still_tied = cnf.fresh();
            cnf.add([!tied, late.at_least(0), still_tied]);
            for source in 0..early.reads.len() {
                cnf.add([!tied, !early.at_least(source), late.at_least(source)]);
                cnf.add([!tied, !early.reads(source), !late.reads(source), still_tied]);
            }
            tied = still_tied;
        }
        let (early, late) = (&pair[0].selectors, &pair[1].selectors);
        for (kind, &selector) in early.iter().enumerate().filter(|_| early.len() <= FEW_KINDS) {
            let later = late[kind + usize::from(distinct)..].iter().copied();
            cnf.add(later.chain([!tied, !selector]));
        }
    }
}

/// No cell reads a two-input cell together with one of that cell's own fanins.
pub fn forbid_reapplication(fabric: &Fabric, cnf: &mut Cnf) {
    for (inner, fanins) in fabric.uses.iter().enumerate() {
        for outer in &fabric.switches[inner + 1..] {
            let [high, low] = &outer[..] else { return };
            for (source, &used) in fanins.iter().enumerate() {
                cnf.add([!high.reads(fabric.inputs + inner), !low.reads(source), !used]);
            }
        }
    }
}

/// Of two inputs that may be exchanged, the later is not read before the earlier.
pub fn order_inputs(fabric: &Fabric, early: usize, late: usize, cnf: &mut Cnf) {
    for (cell, uses) in fabric.uses.iter().enumerate() {
        cnf.add(fabric.uses[..=cell].iter().map(|uses| uses[early]).chain([!uses[late]]));
    }
}
