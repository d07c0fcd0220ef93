//! SDC: timing constraints, as a Tcl script about the objects of a design.
//!
//! No slack is spent on a guess. Whatever is not followed in full gets a warning, and the paths that
//! it may bear on are *doubted*: they get no longer than they are. [`dispatch`] sees to that for every
//! command and option that no code has asked for, so what the tables lack is safe by default.

mod arguments;
mod commands;
mod dispatch;
mod finish;
mod names;
mod objects;
mod queries;
mod reader;
mod table;
mod tcl;
#[cfg(test)]
mod tests;
mod waveforms;

use super::file::printable;
use crate::Result;
use crate::design::clocks::constraints::Constraints;
use crate::design::pins::setting::Design;
use reader::Reader;

/// The commands that a script may run: a few seconds' worth, and more for each object of the design
/// and each byte of the file.
const COMMANDS: usize = 1_000_000;
const COMMANDS_PER_OBJECT: usize = 20;

/// The most characters of an error's message, which may quote a value of any length.
const LONGEST_MESSAGE: usize = 300;

/// Reads the constraints on `design` from the `text` of the file `file_name`.
///
/// # Errors
/// If the script fails or does not end, or if a command has a bad value.
pub(crate) fn read(
    text: &str,
    file_name: &str,
    design: Design,
    warnings: &mut Vec<String>,
) -> Result<Constraints> {
    let mut reader = Reader::new(design);
    let commands = COMMANDS + COMMANDS_PER_OBJECT * reader.objects.count() + text.len();
    let ran = tcl::run(text, file_name, &mut reader, commands);
    let finished = ran.and_then(|()| finish::finish(&mut reader));
    warnings.extend(reader.warnings.iter().map(|(at, what)| format!("{}: {what}", at.place())));
    match finished {
        Ok(()) => Ok(reader.constraints),
        Err((at, why)) => {
            at.place().fail(String::from_iter(why.chars().take(LONGEST_MESSAGE).map(printable)))
        }
    }
}
