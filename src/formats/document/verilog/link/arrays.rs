//! Makes single instances of an array of them.

use crate::formats::document::model::{Cell, Connection};
use crate::formats::file::quote;

/// What an instance takes from a file's budget of bits, besides its connections.
const CELL_BITS: usize = 16;

fn count([first, last]: [i32; 2]) -> usize {
    first.abs_diff(last) as usize + 1
}

/// What the elements of an array take from a file's budget of bits, at most.
pub(crate) fn cost(array: &Cell, range: [i32; 2]) -> usize {
    let count = count(range);
    let bits = array.connections.iter().map(|found| 1 + found.bits.len());
    let values = array.attributes.len() + array.parameters.len();
    count.saturating_mul(CELL_BITS + values + bits.sum::<usize>())
}

/// The instances that `array` stands for, or what is wrong with it. A connection as wide as its port
/// goes to each, and one as wide as all their ports is shared out. `width` gives that of a port.
pub(crate) fn elements(
    array: &Cell,
    range: [i32; 2],
    width: impl Fn(&str) -> Option<usize>,
) -> Result<Vec<Cell>, String> {
    let count = count(range);
    let slice = |Connection { port, bits, .. }: &Connection| match width(port) {
        _ if count == 1 || bits.is_empty() => Ok(None),
        Some(width) if bits.len() == width => Ok(None),
        Some(width) if bits.len() == width * count => Ok(Some(width)),
        None if bits.len() % count != 0 => Ok(None),
        Some(width) => Err(format!(
            "port {} of the array {} needs {width} or {} bits",
            quote(port),
            quote(&array.name),
            width * count
        )),
        None => Err(format!(
            "nothing tells whether the array {} shares out what is on {}: declare {} as a black box",
            quote(&array.name),
            quote(port),
            quote(&array.kind)
        )),
    };
    let slices = array.connections.iter().map(slice).collect::<Result<Vec<_>, _>>()?;
    let mut pattern = array.clone();
    let shared_out = pattern.connections.iter_mut().zip(&slices).filter(|found| found.1.is_some());
    shared_out.for_each(|(connection, _)| connection.bits = Default::default());
    // The instance on the right of the range has the lowest bits.
    let element = |position: usize| {
        let step = if range[0] < range[1] { -1 } else { 1 };
        let index = i64::from(range[1]) + step * position as i64;
        let mut cell = Cell { name: format!("{}[{index}]", array.name).into(), ..pattern.clone() };
        for ((own, whole), slice) in
            cell.connections.iter_mut().zip(&array.connections).zip(&slices)
        {
            slice.inspect(|width| own.bits = whole.bits[position * width..][..*width].into());
        }
        cell
    };
    Ok((0..count).rev().map(element).collect())
}
