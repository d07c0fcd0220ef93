//! BLIF: covers, library gates, latches, hierarchy, black boxes and external don't-cares.

mod flatten;
mod syntax;
mod write;

pub use flatten::parse;
pub use write::print;

use super::Trigger;

/// How `.latch` spells each trigger.
const TRIGGERS: [(&str, Trigger); 5] = [
    ("re", Trigger::Rising),
    ("fe", Trigger::Falling),
    ("ah", Trigger::High),
    ("al", Trigger::Low),
    ("as", Trigger::Asynchronous),
];
