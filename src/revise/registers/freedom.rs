//! The ways in which the user lets registers change.

use super::kinds::{Gate, Kind, menu};
use crate::design::logic::circuit::Circuit;
use crate::library::Technology;
use crate::{Error, Result};

/// What `-registers` names. The default lets nothing change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Freedom {
    pub pins: bool,
    pub invert: bool,
    pub merge: bool,
    pub gate: bool,
    pub retime: bool,
    /// Whether `all` has named them, so that a technology may lack some.
    is_all: bool,
}

impl Freedom {
    /// Adds those in `list`, which has commas between them.
    ///
    /// # Errors
    /// [`Error::Usage`] for a word that names none.
    pub fn add(&mut self, list: &str) -> Result<()> {
        for word in list.split(',').map(str::trim) {
            match word {
                "pins" => self.pins = true,
                "invert" => self.invert = true,
                "merge" => self.merge = true,
                "gate" => self.gate = true,
                "retime" => self.retime = true,
                "all" => {
                    *self = Self {
                        pins: true,
                        invert: true,
                        merge: true,
                        gate: true,
                        retime: true,
                        is_all: true,
                    }
                }
                _ => {
                    let why =
                        format!("`{word}` is not one of pins, invert, merge, gate, retime and all");
                    return Err(Error::Usage(why));
                }
            }
        }
        Ok(())
    }

    pub fn is_none(self) -> bool {
        self == Self::default()
    }

    /// A warning for each that was named, and that the cells of none of the `circuits` allow.
    pub fn lacking(
        self,
        circuits: &[Circuit],
        technology: Option<&Technology>,
        forbids: &dyn Fn(&str) -> bool,
    ) -> Vec<String> {
        let kinds = Vec::from_iter(circuits.iter().flat_map(|it| menu(it, technology, forbids)));
        let has_inverse = |kind: &Kind| kinds.iter().any(|other| other.is_inverse_of(kind));
        let has_gates = [false, true]
            .into_iter()
            .any(|edge| Gate::cheapest(technology, edge, forbids).is_some());
        let lacks = [
            (self.pins && kinds.is_empty(), "pins", "no flip-flop that may be chosen"),
            (
                self.invert && !kinds.iter().any(has_inverse),
                "invert",
                "no flip-flop that starts from the opposite value",
            ),
            (self.gate && !has_gates, "gate", "no clock gate that may be chosen"),
        ];
        let lacks = lacks.into_iter().filter(|lack| lack.0 && !self.is_all);
        lacks
            .map(|(_, word, what)| {
                format!("`registers {word}` does nothing here: the technology has {what}.")
            })
            .collect()
    }
}
