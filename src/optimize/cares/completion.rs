//! Fresh starts for logic of few inputs: simple functions that are right wherever it matters.

use crate::netlist::Netlist;
use crate::netlist::aig::{Aig, Literal};
use crate::truth::TruthTable;

/// The most inputs. Wider tables can have too many cubes to be worth factoring.
const WIDEST: usize = 16;

/// The rows on which an output must be false, and those on which it must be true.
type Sets = [TruthTable; 2];

/// Graphs that agree with `logic` except on `dont_care`, and read only its first `inputs` inputs.
pub fn completions(logic: &Netlist, dont_care: &Netlist, inputs: usize) -> Vec<Aig> {
    if logic.inputs().len() > WIDEST {
        return Vec::new();
    }
    let outputs = logic.truth_tables().into_iter().zip(dont_care.truth_tables());
    let sets = outputs.map(|(value, free)| {
        narrowed([value.zip(&free, |v, free| !v & !free), value.zip(&free, |v, free| v & !free)])
    });
    let sets: Vec<Sets> = sets.collect();

    let mut covers = Aig::new(inputs);
    let literals: Vec<Literal> = (0..inputs).map(Literal::input).collect();
    for [off, on] in &sets {
        let cover = |set: &TruthTable, other: &TruthTable| set.cover(&other.zip(other, |w, _| !w));
        let output = covers.shorter_cover([cover(off, on), cover(on, off)], &literals);
        covers.outputs.push(output);
    }
    let tables = sets.iter().map(|[off, on]| {
        let known = |row| (on.get(row) || off.get(row)).then(|| on.get(row));
        let mut rows: Vec<Option<bool>> = (0..1 << inputs).map(known).collect();
        complete(&mut rows);
        TruthTable::from_fn(inputs, |row| rows[row] == Some(true))
    });
    vec![covers, Aig::of_tables(inputs, &tables.collect::<Vec<_>>())]
}

/// `sets` without the inputs that they can do without, the last ones first.
fn narrowed(mut sets: Sets) -> Sets {
    for input in (0..sets[0].inputs()).rev() {
        let either = |set: &TruthTable| {
            set.cofactor(input, false).zip(&set.cofactor(input, true), |low, high| low | high)
        };
        let [off, on] = sets.each_ref().map(either);
        if off.words().iter().zip(on.words()).all(|(off, on)| off & on == 0) {
            sets = [off, on];
        }
    }
    sets
}

/// Gives every row a value. Halves are made equal or opposite where they can be, so that a decision
/// diagram needs only one of them.
fn complete(rows: &mut [Option<bool>]) {
    if let [row] = rows {
        return *row = row.or(Some(false));
    }
    let (low, high) = rows.split_at_mut(rows.len() / 2);
    let fits = |flip: &bool| {
        low.iter().zip(&*high).all(|(a, b)| a.zip(*b).is_none_or(|(a, b)| a == b ^ flip))
    };
    let Some(flip) = [false, true].into_iter().find(fits) else {
        complete(low);
        return complete(high);
    };
    let flipped = |row: Option<bool>| row.map(|value| value ^ flip);
    low.iter_mut().zip(&*high).for_each(|(low, &high)| *low = low.or(flipped(high)));
    complete(low);
    high.iter_mut().zip(&*low).for_each(|(high, &low)| *high = flipped(low));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn completions_are_right_wherever_it_matters() {
        let mut rng = fastrand::Rng::with_seed(1);
        for inputs in 0..9 {
            let mut draw = |share: f32| {
                let table = |_| TruthTable::from_fn(inputs, |_| rng.f32() < share);
                Aig::of_tables(inputs, &[0, 1, 2].map(table)).to_design().netlist
            };
            let (logic, dont_care) = (draw(0.5), draw(0.7));
            let found = completions(&logic, &dont_care, inputs);
            assert_eq!(found.len(), 2);
            for aig in found {
                let other = aig.to_design().netlist;
                let verdict =
                    crate::equivalence::check_where(&logic, &other, Some(&dont_care), &|| false);
                assert_eq!(verdict, crate::equivalence::Verdict::Equivalent, "{inputs} inputs");
            }
        }
    }
}
