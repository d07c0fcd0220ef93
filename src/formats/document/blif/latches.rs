//! The cells of Yosys that `.latch` lines stand for.

use crate::formats::contents::boundary::Trigger;
use crate::formats::document::model::Cell;

/// Each cell with the pin for its clock, and its trigger.
pub(crate) const LATCHES: [(&str, &str, Option<Trigger>); 5] = [
    ("$_FF_", "", None),
    ("$_DFF_P_", "C", Some(Trigger::Rising)),
    ("$_DFF_N_", "C", Some(Trigger::Falling)),
    ("$_DLATCH_P_", "E", Some(Trigger::High)),
    ("$_DLATCH_N_", "E", Some(Trigger::Low)),
];

/// Whether `cell` is one of them with all its pins and no parameter, and so can be a `.latch` line.
pub(crate) fn is_latch(cell: &Cell) -> bool {
    let has = |port: &str| port.is_empty() || cell.on(port).len() == 1;
    let is_typed = LATCHES.iter().any(|&(kind, clock, _)| *kind == *cell.kind && has(clock));
    is_typed && cell.parameters.is_empty() && has("D") && has("Q") && cell.on("Q")[0].is_wire()
}
