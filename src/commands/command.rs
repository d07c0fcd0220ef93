//! What a command is to the host that runs it.

use crate::Result;
use crate::design::hierarchy::change::Edit;
use crate::design::hierarchy::module::Module;
use crate::design::hierarchy::tree::Hierarchy;
use crate::optimize::Progress;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

/// What a pass does, from its options to its changes.
pub(crate) trait Command {
    /// The text of `help`, laid out as Yosys lays out its own.
    fn help(&self) -> String;

    /// Sets one option, named without its dash.
    fn set(&mut self, name: &str, value: &str) -> Result<()>;

    /// Takes the options at the start of `words`, and returns how many words they were.
    fn parse(&mut self, words: &[String]) -> Result<usize>;

    /// Returns one edit for each selected module.
    fn run(&mut self, design: Hierarchy, session: &mut Session) -> Result<Vec<Edit>>;

    /// Whether the host is to describe the modules again once it has changed them.
    fn verifies(&self) -> bool {
        false
    }

    /// Proves that `modules` are what the edits were to make of the selected ones.
    fn verify(&self, _modules: &[Module]) -> Result<()> {
        Ok(())
    }

    /// The figures of the run as JSON, if the command has any.
    fn report(&self) -> String {
        String::new()
    }
}

/// How much a line of the log matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Info,
    Warning,
}

/// The host, as a running command sees it.
pub(crate) trait Observer {
    fn log(&mut self, level: Level, line: &str);

    /// Reports the share of the work that is done; returns whether to go on.
    fn progress(&mut self, fraction: f64, cost: f64) -> bool;

    /// Is shown the best netlist so far of the module that is being searched; returns whether to go on.
    fn searched(&mut self, _progress: &Progress) -> bool {
        true
    }

    /// Whether it would save a design of `cost` now. If so, [`draft`](Self::draft) follows.
    fn wants_draft(&mut self, _cost: f64) -> bool {
        false
    }

    /// Is given the edits that make the best design so far, unless that misses a limit.
    fn draft(&mut self, _edits: Option<Vec<Edit>>) {}

    /// The cost of the cells that the host will add to an `edit` of the selected module at a position.
    fn surcharge(&self, _module: usize, _edit: &dyn Fn() -> Result<Edit>) -> Result<f64> {
        Ok(0.0)
    }

    /// Whether the host is known to make a [`Replace`](crate::design::hierarchy::change::Change::Replace).
    fn replaces_cells(&self) -> bool {
        false
    }

    /// What the host's options start with.
    fn dashes(&self) -> &'static str {
        "-"
    }
}

/// One run of a command.
pub(crate) struct Session<'a> {
    /// When the command began. `-time` counts from here.
    pub started: Instant,
    /// Set by Ctrl-C.
    pub stop: Option<&'a AtomicBool>,
    pub observer: &'a mut dyn Observer,
}

impl Session<'_> {
    /// Writes `text` to the host's log, line by line.
    pub fn info(&mut self, text: &str) {
        text.split('\n').for_each(|line| self.observer.log(Level::Info, line));
    }

    /// Raises a warning in the host.
    pub fn warn(&mut self, line: &str) {
        self.observer.log(Level::Warning, line);
    }
}
