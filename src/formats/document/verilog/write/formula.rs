//! A LUT that is written as an expression of its inputs.

use crate::design::hierarchy::module::Direction;
use crate::design::hierarchy::names::Names;
use crate::formats::document::model::{Bit, Bits, Cell, Connection, Style};
use crate::formats::document::value::{self, Value};
use crate::truth::{Cube, Truth};

/// Such a LUT. A circuit may have millions, so they share their `names`.
pub(super) fn cell(function: Truth, inputs: Bits, output: Bit, names: &mut Names) -> Cell {
    let digits = format!("{:01$b}", function.bits(inputs.len()), 1 << inputs.len());
    let pins = [("A", Direction::Input, inputs), ("Y", Direction::Output, [output][..].into())];
    Cell {
        kind: names.get("$lut"),
        style: Style::Formula,
        parameters: vec![(names.get("LUT"), Value::Bits(names.get(&digits)))],
        connections: pins
            .map(|(port, direction, bits)| Connection { port: names.get(port), direction, bits })
            .into(),
        ..Cell::default()
    }
}

/// The function of `cell`, if it is one.
pub(super) fn function(cell: &Cell) -> Option<Truth> {
    let Value::Bits(digits) = value::find(&cell.parameters, "LUT")? else { return None };
    Some(Truth::from_bits(u64::from_str_radix(digits, 2).ok()?, cell.on("A").len()))
}

/// `function` as a parity or as the shorter of two sums of products.
pub fn expression(function: Truth, inputs: &[String]) -> String {
    let support: Vec<usize> = function.support().collect();
    let parity = support.iter().fold(Truth::ZERO, |sum, &input| sum ^ Truth::var(input));
    let sum = |cubes: Vec<Cube>| {
        let literal =
            |(i, value): (usize, bool)| format!("{}{}", ["~", ""][usize::from(value)], inputs[i]);
        let product = |cube: &Cube| cube.literals().map(literal).collect::<Vec<_>>().join(" & ");
        cubes.iter().map(product).collect::<Vec<_>>().join(" | ")
    };
    if support.is_empty() {
        format!("1'b{}", function.0 & 1)
    } else if support.len() > 1 && (function == parity || function == !parity) {
        let terms = support.iter().map(|&i| &*inputs[i]).collect::<Vec<_>>().join(" ^ ");
        if function == parity { terms } else { format!("~({terms})") }
    } else {
        let negated = format!("~({})", sum((!function).cover()));
        std::cmp::min_by_key(sum(function.cover()), negated, String::len)
    }
}
