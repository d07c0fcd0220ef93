//! What the subcommands print with.

use qsynth::Result;
use qsynth::formats::file;
use std::io::Write;
use std::path::Path;

/// Writes to standard output. Unlike `print!`, it does not panic on a closed pipe.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    file::save(Path::new("-"), text.as_ref())
}

/// Writes a line to standard error, if there is one to write to.
pub fn tell(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

/// `value` with at most four decimals, and no zeros at the end.
pub fn figure(value: f64) -> String {
    format!("{value:.4}").trim_end_matches('0').trim_end_matches('.').into()
}
