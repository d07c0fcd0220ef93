//! The commands and what they share: options, reports and signals. Every front end calls these.

pub(crate) mod command;
pub mod documents;
pub mod evolve;
pub(crate) mod exact;
pub(crate) mod extract;
pub(crate) mod held_back;
pub(crate) mod label;
pub mod minimize;
pub(crate) mod opt;
pub mod options;
mod recheck;
pub mod report;
mod search;
pub mod shrink;
pub mod signals;
pub(crate) mod summary;
pub(crate) mod whole_module;

use command::Command;

/// The command behind the pass `qsynth_NAME`.
pub(crate) fn named(name: &str) -> Option<Box<dyn Command>> {
    match name {
        "opt" => Some(Box::new(opt::Opt::default())),
        "exact" => Some(Box::new(whole_module::Pass::new(exact::PASS))),
        "label" => Some(Box::new(whole_module::Pass::new(label::PASS))),
        _ => None,
    }
}
