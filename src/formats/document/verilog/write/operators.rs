//! Decides which gates are written inside the expression or the primitive that reads them.
//!
//! Reading splits an expression into gates, and leaves the bits between them without wires. Where
//! such a bit still has its one reader, the two gates are one statement again.

use crate::formats::document::model::{Bit, Cell, Module, Style};
use crate::formats::document::verilog::gates::{self, Gate};

/// The gate of `cell`, if it can be written as an operator or a primitive.
pub(super) fn gate_of(cell: &Cell) -> Option<&'static Gate> {
    matches!(cell.style, Style::Expression | Style::Primitive).then(|| gates::find(&cell.kind))?
}

/// For each bit of `module`, whether it needs no wire because its gate goes inside its reader.
/// `has_wire` tells which bits have one.
pub(super) fn inner_bits(module: &Module, has_wire: impl Fn(Bit) -> bool) -> Vec<bool> {
    let mut is_inner = vec![false; module.bit_limit()];
    if module.cells.iter().all(|cell| gate_of(cell).is_none()) {
        return is_inner;
    }
    let mut uses = vec![0_u8; module.bit_limit()];
    let pins = module.cells.iter().flat_map(|cell| &cell.connections).map(|found| &found.bits);
    for bit in pins.chain(module.assignments.iter().flat_map(|a| [&a.source, &a.target])).flatten()
    {
        uses[bit.index()] = uses[bit.index()].saturating_add(1);
    }
    // The gates so far that could go inside another, by their outputs.
    let mut candidates: Vec<Option<&Cell>> = vec![None; module.bit_limit()];
    for (cell, gate) in module.cells.iter().filter_map(|cell| Some((cell, gate_of(cell)?))) {
        for bit in gate.inputs.iter().flat_map(|port| cell.on(port)) {
            is_inner[bit.index()] = candidates[bit.index()].is_some_and(|inner| {
                let is_joint = || gate.joint().is_some_and(|joint| *joint.kind == *inner.kind);
                inner.style == cell.style && (cell.style == Style::Expression || is_joint())
            });
        }
        let is_bare =
            cell.style == Style::Expression || cell.name.is_empty() && cell.attributes.is_empty();
        for &bit in cell.on("Y").iter().filter(|&&bit| bit.is_wire() && !has_wire(bit)) {
            let fits = is_bare && uses[bit.index()] == 2 && gate.kind != gates::BUF.kind;
            candidates[bit.index()] = fits.then_some(cell);
        }
    }
    is_inner
}

/// The text of an expression, and the gate at its root unless it is a wire or a constant.
pub(super) type Term = (String, Option<&'static Gate>);

/// `gate` as an expression of `operands`. `attributes` is empty, or ends in a space.
///
/// Reading merges a `~` into the gate beside it, but not a `!`, and not across braces. So those
/// keep apart the gates that were apart.
pub(super) fn expression(gate: &Gate, mut operands: Vec<Term>, attributes: &str) -> String {
    let is_not = |gate: &Gate| gate.kind == gates::NOT.kind;
    if let (true, [(operand, Some(_))]) = (is_not(gate), &operands[..]) {
        return format!("!{attributes}({operand})");
    }
    let mut text = String::new();
    for symbol in gate.form.chars() {
        match (symbol, symbol.to_digit(10)) {
            (_, Some(input)) => {
                let (operand, root) = std::mem::take(&mut operands[input as usize]);
                // A long chain of one operator is handed on, not copied, and needs no brackets.
                let is_chained = |root: &Gate| {
                    gate.form.starts_with('0') && root.form.get(..3) == gate.form.get(..3)
                };
                match root {
                    Some(root) if text.is_empty() && is_chained(root) => text = operand,
                    Some(_) if text.ends_with('~') => text.extend(["{", &operand, "}"]),
                    Some(root) if is_not(root) && !gate.form.contains('?') => {
                        text.extend(["!", &operand[1..]])
                    }
                    Some(root) if !root.form.starts_with('~') => text.extend(["(", &operand, ")"]),
                    _ => text += &operand,
                }
            }
            ('@', _) => text += attributes,
            ('z', _) => text += "1'bz",
            _ => text.push(symbol),
        }
    }
    text
}
