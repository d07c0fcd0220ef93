//! The kinds of latch that BLIF has.

use crate::formats::contents::boundary::Trigger;

/// How `.latch` spells each trigger.
pub(crate) const TRIGGERS: [(&str, Trigger); 5] = [
    ("re", Trigger::Rising),
    ("fe", Trigger::Falling),
    ("ah", Trigger::High),
    ("al", Trigger::Low),
    ("as", Trigger::Asynchronous),
];
