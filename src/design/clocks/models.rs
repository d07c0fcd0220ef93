//! The model in which the search times one module, at one corner.

use super::constraints::{Derated, LATE};
use crate::design::logic::circuit::Circuit;
use crate::design::pins::setting::Conditions;
use crate::library::{Cell, Rating};
use crate::timing::model::{Model, Wiring};

/// With no wires of its own, the model has the limits on each net: the library's and the constraints'.
pub(super) fn model(conditions: Conditions, circuit: &Circuit, is_first_corner: bool) -> Model {
    let Conditions { setting, constraints } = conditions;
    let cells = || circuit.library.cells().map(|(_, cell)| cell);
    let mut model = setting.model.clone();

    let factors = |cell: &Cell| {
        let what = Derated::CellDelay { is_clock: false };
        constraints.derates.factors(what, LATE, circuit.library.identity(cell).0, None)
    };
    if cells().any(|cell| factors(cell) != [1.0; 2]) {
        model.derates = cells().map(factors).collect();
    }
    let Some(corner) = setting.corner.filter(|corner| !corner.parts.is_empty()) else {
        return model;
    };

    let at_corner = |cell: &Cell| match circuit.library.identity(cell) {
        (kind, Some(pin)) => Some(setting.part(kind)?.pin(pin, 0)?.as_cell()),
        (kind, None) => Some(corner.library[corner.library.find(kind)?].clone()),
    };
    if !is_first_corner {
        model.cells = cells().map(|cell| at_corner(cell).unwrap_or_else(|| cell.clone())).collect();
    }

    let limit = |limit: Option<f32>| limit.unwrap_or(f32::INFINITY);
    let common = Rating {
        capacitance: limit(constraints.max_capacitance),
        transition: limit(constraints.max_transition),
        fanout: limit(constraints.max_fanout),
    };
    let rating = |kind: &str, pin: &str| {
        let own = setting.part(kind).and_then(|part| part.pin(pin, 0));
        let rating = own.map_or(common, |pin| pin.rating.and(common));
        Rating { capacitance: (rating.capacitance - corner.wire_load[0]).max(1e-9), ..rating }
    };
    let ratings = |cell: &Cell| match circuit.library.identity(cell) {
        // A pin with no arc only repeats the slew of its net, which has been judged at its driver.
        (kind, Some(pin))
            if setting
                .part(kind)
                .and_then(|part| part.pin(pin, 0))
                .is_none_or(|pin| pin.arcs.is_empty()) =>
        {
            vec![Rating::ANY]
        }
        (kind, Some(pin)) => vec![rating(kind, pin)],
        (kind, None) => cell.outputs.iter().map(|pin| rating(kind, &pin.name)).collect(),
    };
    if matches!(model.wiring, Wiring::Bare) {
        model.ratings = cells().map(ratings).collect();
    }
    model
}
