//! Exact synthesis, against the paper, the exhaustive search and outside checkers.

mod certificate;
mod command;
mod labels;
mod oracle;
mod outside;
mod paper;
#[allow(dead_code, reason = "shared with the command line's tests")]
#[path = "../cli/support.rs"]
mod support;
mod windows;

use qsynth::exact::{Hooks, Minimum, Settings, Specification, synthesize};
use qsynth::formats::basis;
use qsynth::library::Library;

/// A built-in basis, `lutK`, or the cells of a basis file.
fn library(name: &str) -> Library {
    match name.strip_prefix("lut") {
        Some(width) => Library::luts(width.parse().unwrap()),
        None if name.starts_with("cell") => {
            basis::parse(&format!("basis 1\n{name}"), "test").unwrap()
        }
        None => basis::load(name).unwrap(),
    }
}

fn function(inputs: usize, tables: &str) -> Specification {
    Specification::from_hex(inputs, &tables.split(',').collect::<Vec<_>>(), &[]).unwrap()
}

fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

/// The minimum, which must be proved and right.
#[track_caller]
fn minimum(spec: &Specification, basis: &str, settings: &Settings) -> Minimum {
    let minimum = synthesize(spec, &library(basis), settings, &Hooks::default()).unwrap();
    assert!(minimum.optimal && spec.admits(minimum.netlist.as_ref().unwrap()));
    assert_eq!(minimum.cost, Some(minimum.lower_bound));
    minimum
}

#[track_caller]
fn cost(spec: &Specification, basis: &str) -> f64 {
    minimum(spec, basis, &Settings::default()).lower_bound
}
