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

/// The pin for the clock and the trigger, if `cell` is one of them with just its pins and no
/// parameter that a `.latch` line did not bring, and so can be a `.latch` line.
pub(crate) fn as_latch(cell: &Cell) -> Option<(&'static str, Option<Trigger>)> {
    let &(_, clock, trigger) = LATCHES.iter().find(|known| *known.0 == *cell.kind)?;
    let pins = ["D", "Q", clock].into_iter().filter(|pin| !pin.is_empty());
    let is_plain = (cell.parameters.is_empty() || cell.is_annotated)
        && cell.connections.len() == pins.clone().count()
        && pins.into_iter().all(|pin| cell.on(pin).len() == 1);
    (is_plain && cell.on("Q")[0].is_wire()).then_some((clock, trigger))
}
