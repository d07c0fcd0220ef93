//! Prepares a host's design for the cells that the options name.

use super::options::{Options, Target};
use crate::Result;
use crate::design::hierarchy::tree::Hierarchy;
use crate::design::logic::extractor::{Choice, Extractor};
use crate::formats::basis;

/// Loads the library that `options` name, to take the logic of `design` out in.
///
/// # Errors
/// If a library cannot be loaded, or a module has the name of one of its cells and is not that cell.
pub(super) fn extractor(options: &Options, design: Hierarchy) -> Result<Extractor> {
    let restrictions = options.clone();
    let choice = Choice {
        named: options.technology()?,
        lut_width: if let Some(Target::Luts(width)) = options.target { Some(width) } else { None },
        defines_types: matches!(options.target, Some(Target::Gates(_) | Target::Basis(_))),
        gates: basis::yosys_cells(),
        usual_gates: basis::load("yosys")?,
        restrict: Box::new(move |library| restrictions.restrict(library)),
    };
    let extractor = Extractor::new(design, choice);
    extractor.check_namesakes()?;
    Ok(extractor)
}
