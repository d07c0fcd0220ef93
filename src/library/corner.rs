//! The same cells at further corners of process, voltage and temperature.

use super::cell::Cell;
use super::delay::{Delay, TimingArc};
use super::technology::Technology;
use crate::{Error, Result};

impl Technology {
    /// Adds the corner `name`, whose files hold `other`. A cell that it lacks keeps its first times
    /// there, and is never chosen.
    ///
    /// # Errors
    /// If it has none of the usable cells, or one with other pins or functions.
    pub(crate) fn add_corner(&mut self, name: &str, other: Self) -> Result<()> {
        let fail = |why: String| Err(Error::Invalid(format!("corner `{name}`: {why}")));
        let (mut library, mut lacking) = (self.library.clone(), 0);
        library.output_load = other.library.output_load;
        for (first, own) in self.library.cells_mut().iter_mut().zip(library.cells_mut()) {
            match other.library.find(&first.name).map(|id| retimed(first, &other.library[id])) {
                Some(Some(cell)) => *own = cell,
                Some(None) => {
                    return fail(format!("cell `{}` has other pins or functions", first.name));
                }
                None if first.usable => {
                    (first.usable, first.tolerated, own.usable) = (false, true, false);
                    lacking += 1;
                }
                None => {}
            }
        }
        if lacking > 0 && self.library.usable().next().is_none() {
            return fail("its files have none of the library's cells".into());
        }
        if lacking > 0 {
            self.notes
                .push(format!("{lacking} cells are set aside, as corner `{name}` lacks them"));
        }
        let corner = Self { library, notes: Vec::new(), corners: Vec::new(), ..other };
        self.corners.push((name.into(), corner));
        Ok(())
    }
}

/// `cell` with the loads and the delays of `other`, which may list its pins in another order.
fn retimed(cell: &Cell, other: &Cell) -> Option<Cell> {
    let position = |name: &str| cell.inputs.iter().position(|pin| pin.name == name);
    let places = other.inputs.iter().map(|pin| position(&pin.name)).collect::<Option<Vec<_>>>()?;
    let variables = Vec::from_iter(places.iter().map(|&place| crate::truth::Truth::var(place)));
    let mut cell = cell.clone();
    for (&place, pin) in places.iter().zip(&other.inputs) {
        cell.inputs[place].capacitance = pin.capacitance;
    }
    for output in &mut cell.outputs {
        let same = other.outputs.iter().find(|pin| pin.name == output.name)?;
        if same.function.compose(&variables) != output.function {
            return None;
        }
        let moved = |arc: &TimingArc| TimingArc { input: places[arc.input], ..arc.clone() };
        output.delay = match &same.delay {
            Delay::Arcs(arcs) => Delay::Arcs(arcs.iter().map(moved).collect()),
            fixed => fixed.clone(),
        };
    }
    Some(cell)
}
