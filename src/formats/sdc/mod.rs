//! SDC: timing constraints, as a Tcl script about the objects of a design.
//!
//! Nothing that cannot be followed is guessed at. It is left out with a warning, and an exception
//! never covers more paths than the file says.

mod arguments;
mod clocks;
mod commands;
mod exceptions;
mod names;
mod objects;
mod ports;
mod queries;
mod reader;
mod tcl;
#[cfg(test)]
mod tests;
mod waveforms;

use super::file::{Place, printable};
use crate::Result;
use crate::design::clocks::constraints::Constraints;
use crate::design::hierarchy::flat::Flat;
use objects::Objects;
use reader::Reader;
use std::cell::RefCell;
use std::rc::Rc;

/// The commands that a script may run: a few seconds' worth, and more for each object of the design
/// and each byte of the file.
const COMMANDS: usize = 1_000_000;
const COMMANDS_PER_OBJECT: usize = 20;

/// The most characters of an error's message, which may quote a value of any length.
const LONGEST_MESSAGE: usize = 300;

/// Reads the constraints on `flat`. `units` are the ns and the pF in one unit of the file.
///
/// # Errors
/// If the script fails or does not end, or if a command has a bad option or value.
pub(crate) fn read(
    text: &str,
    file_name: &str,
    flat: &Flat,
    units: [f32; 2],
    warnings: &mut Vec<String>,
) -> Result<Constraints> {
    let objects = Objects::new(flat);
    let commands = COMMANDS + COMMANDS_PER_OBJECT * objects.count() + text.len();
    let shared = Rc::new(RefCell::new(Reader::new(objects, units)));
    let ran = tcl::run(text, shared.clone(), commands);
    let reader = &mut *shared.borrow_mut();
    let finished = ran.and_then(|()| waveforms::derive(reader, flat));
    clocks::finish(reader);
    ports::finish(reader);
    let place = |line| Place { file: file_name, line };
    warnings.extend(reader.warnings.iter().map(|(line, what)| format!("{}: {what}", place(*line))));
    match finished {
        Ok(()) => Ok(std::mem::take(&mut reader.constraints)),
        Err((line, why)) => {
            place(line).fail(String::from_iter(why.chars().take(LONGEST_MESSAGE).map(printable)))
        }
    }
}
