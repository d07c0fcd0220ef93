//! Which outputs AIGER's symbol table names.

use crate::formats::contents::boundary::Boundary;

/// The outputs that each kind of symbol names: its letter, and the position of each one's name.
pub(crate) fn output_symbols(boundary: &Boundary) -> [(u8, Vec<Option<usize>>); 5] {
    let properties = &boundary.properties;
    let mut next = 0;
    let mut take = |size: usize| {
        next += size;
        (size > 0).then_some(next - size)
    };
    let mut singles = |count: usize| (0..count).map(|_| take(1)).collect::<Vec<_>>();
    let plain = singles(boundary.outputs.len() - properties.outputs());
    let (bad, constraints) = (singles(properties.bad), singles(properties.constraints));
    let justice = properties.justice.iter().map(|&size| take(size)).collect();
    let fairness = (0..properties.fairness).map(|_| take(1)).collect();
    [(b'o', plain), (b'b', bad), (b'c', constraints), (b'j', justice), (b'f', fairness)]
}
