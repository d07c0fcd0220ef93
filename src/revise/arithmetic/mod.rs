//! Recognises arithmetic, offers it in several forms, and lets cost and slack choose.
//!
//! Every form of a signal has that signal's function, and reads signals near it. So old and new logic agree at many
//! points, which is what lets an equivalence checker prove a multiplier.

mod adders;
mod chain;
mod cuts;
mod graph;
mod guard;
mod matches;
mod offers;
mod parities;
mod propose;

pub(super) use propose::{is_due, propose};
