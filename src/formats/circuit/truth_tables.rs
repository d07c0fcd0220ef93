//! Truth-table files: one row of binary digits for each output, highest minterm first.

use crate::Result;
use crate::formats::contents::design::Design;
use crate::formats::file::{Place, content_lines, quote};
use crate::formats::limits;
use crate::netlist::aig::Aig;
use crate::truth::TruthTable;

/// Reads the rows. A `-` or an `x` marks a minterm that does not matter.
pub fn parse(text: &str, file: &str) -> Result<Design> {
    let (mut values, mut frees): (Vec<TruthTable>, Vec<TruthTable>) = Default::default();
    for (place, line) in content_lines(text, file) {
        if let Some(odd) = line.chars().find(|c| !"01-xX".contains(*c)) {
            return place.fail(format!("{} is not a binary digit", quote(&odd.to_string())));
        }
        let (digits, length) = (line.as_bytes(), line.len());
        if !length.is_power_of_two() {
            return place.fail(format!("the row has {length} digits, which is no power of two"));
        }
        let inputs = length.ilog2() as usize;
        limits::TABLE_INPUTS.check(inputs, place)?;
        limits::PORTS.check(values.len() + 1, place)?;
        if let Some(first) = values.first().filter(|first| first.inputs() != inputs) {
            let expected = 1 << first.inputs();
            return place
                .fail(format!("the row has {length} digits, but the first has {expected}"));
        }
        let digit = |minterm: usize| digits[length - 1 - minterm];
        values.push(TruthTable::from_fn(inputs, |minterm| digit(minterm) == b'1'));
        frees.push(TruthTable::from_fn(inputs, |minterm| !digit(minterm).is_ascii_digit()));
    }
    let Some(inputs) = values.first().map(TruthTable::inputs) else {
        return Place { file, line: 1 }.fail("the file holds no truth table");
    };
    let any_free = frees.iter().flat_map(TruthTable::words).any(|&word| word != 0);
    let dont_care = any_free.then(|| Aig::of_tables(inputs, &frees).to_design().netlist);
    Ok(Design { dont_care, ..Aig::of_tables(inputs, &values).to_design() })
}

/// The outputs' values, which other tools can read: don't-cares are not marked.
pub fn print(design: &Design) -> String {
    let mut out = String::new();
    for table in design.netlist.truth_tables() {
        out.extend(
            (0..1 << table.inputs()).rev().map(|row| if table.get(row) { '1' } else { '0' }),
        );
        out.push('\n');
    }
    out
}
