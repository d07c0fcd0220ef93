//! Chooses one cell for each signal, from a menu that has the module's own cells and others, by cost and slack.

pub(super) mod anneal;
mod delays;
mod limits;
pub(super) mod menu;
pub(super) mod write;
