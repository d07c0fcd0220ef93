//! Designs that live in a host such as Yosys: finding their logic, and saying how to change it.
//!
//! A [`Module`] is whatever the host has, loops and flip-flops included. A [`Palette`] says which
//! of its instances are logic. They become the elements of a [`Circuit`], whose netlist any
//! engine can work on, and [`Circuit::edit`] turns the engine's answer into the fewest changes.

mod bridge;
mod circuit;
mod edit;
mod element;
mod exact;
mod family;
mod label;
mod logic;
mod module;
mod opt;
mod order;
mod palette;
mod small;
mod standard;
mod summary;
mod wiring;

pub(crate) use circuit::Circuit;
pub(crate) use edit::{Change, Edit};
pub(crate) use module::{Direction, Instance, Module, Net, Pin, PinRef};
pub(crate) use palette::Palette;

use crate::Result;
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

    /// Returns one edit for each module.
    fn run(&mut self, modules: Vec<Module>, session: &mut Session) -> Result<Vec<Edit>>;

    /// The figures of the run as JSON, if the command has any.
    fn report(&self) -> String {
        String::new()
    }
}

/// The command behind the pass `qsynth_NAME`.
pub(crate) fn command(name: &str) -> Option<Box<dyn Command>> {
    match name {
        "opt" => Some(Box::new(opt::Opt::default())),
        "exact" => Some(Box::new(exact::Exact::default())),
        "label" => Some(Box::new(label::Label::default())),
        _ => None,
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
