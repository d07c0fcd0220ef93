//! What a script and the program that runs it say to each other.

use crate::formats::file::Place;
use std::sync::Arc;

/// A line of a file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Location {
    pub file: Arc<str>,
    pub line: usize,
}

impl Location {
    pub fn place(&self) -> Place<'_> {
        Place { file: &self.file, line: self.line }
    }
}

/// Where a script has failed, and why.
pub type Fault = (Location, String);

/// A command that Tcl itself does not have.
#[derive(Debug)]
pub struct Call {
    pub location: Location,
    pub name: String,
    pub words: Vec<String>,
    /// Whether it runs under `catch` or `try`, so that an error does not end the script.
    pub is_caught: bool,
}

/// Adds commands to the language.
pub trait Host {
    /// The names that `info commands` lists. Any other command is passed on too.
    fn commands(&self) -> Vec<&'static str>;

    /// The result of a command, or the message of its error.
    fn call(&mut self, call: Call) -> Result<String, String>;

    /// Is told of each file that the script runs by `source`.
    fn sourced(&mut self, file: &str);

    /// The work done since this was last called, in bytes gone through.
    fn take_work(&mut self) -> usize;
}
