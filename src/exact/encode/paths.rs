//! Limits on the paths from inputs to outputs: how long they may be, and which may exist.

use super::fabric::Fabric;
use crate::sat::cnf::{Cnf, Lit};
use rustc_hash::FxHashMap;

/// Each output is ready by its `required` level, when inputs come at their `arrival` levels and
/// each cell takes one.
pub fn limit_levels(fabric: &Fabric, arrival: &[i32], required: &[i32], cnf: &mut Cnf) {
    let mut levels = Levels { fabric, arrival, late: FxHashMap::default() };
    for (reads, &level) in fabric.outputs.iter().zip(required) {
        for (source, &read) in reads[..fabric.sources()].iter().enumerate() {
            let late = levels.later_than(source, level.into(), cnf);
            cnf.add([!read, !late]);
        }
    }
}

struct Levels<'a> {
    fabric: &'a Fabric,
    arrival: &'a [i32],
    late: FxHashMap<(usize, i64), Lit>,
}

impl Levels<'_> {
    /// A literal that is true if `source` exists and is ready only after `level`.
    fn later_than(&mut self, source: usize, level: i64, cnf: &mut Cnf) -> Lit {
        let Some(cell) = self.fabric.driver(source) else {
            return Lit::constant(i64::from(self.arrival[source]) > level);
        };
        if self.arrival.iter().all(|&at| i64::from(at) + (cell as i64) < level) {
            return Lit::FALSE;
        } else if self.arrival.iter().all(|&at| i64::from(at) >= level) {
            return Lit::TRUE;
        } else if let Some(&late) = self.late.get(&(cell, level)) {
            return late;
        }
        let late = cnf.fresh();
        for (fanin, &used) in self.fabric.uses[cell].iter().enumerate() {
            let fanin_late = self.later_than(fanin, level - 1, cnf);
            cnf.add([!used, !fanin_late, late]);
        }
        self.late.insert((cell, level), late);
        late
    }
}

/// No path leads to an output from an input in its `forbidden` mask.
pub fn forbid_paths(fabric: &Fabric, forbidden: &[u32], cnf: &mut Cnf) {
    let mut by_mask: FxHashMap<u32, Vec<Lit>> = FxHashMap::default();
    for (reads, &mask) in fabric.outputs.iter().zip(forbidden).filter(|pair| *pair.1 != 0) {
        let tainted = by_mask.entry(mask).or_insert_with(|| {
            let input = |input: usize| Lit::constant(mask >> input & 1 == 1);
            let mut tainted: Vec<Lit> = (0..fabric.inputs).map(input).collect();
            for uses in &fabric.uses {
                let cell = cnf.fresh();
                uses.iter().zip(&tainted).for_each(|(&used, &from)| cnf.add([!used, !from, cell]));
                tainted.extend(std::iter::repeat_n(cell, fabric.ports));
            }
            tainted
        });
        reads.iter().zip(tainted).for_each(|(&read, &mut tainted)| cnf.add([!read, !tainted]));
    }
}
