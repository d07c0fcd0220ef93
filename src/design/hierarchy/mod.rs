//! Modules, instances and nets, and changes to them.

pub(crate) mod change;
pub(crate) mod directions;
pub(crate) mod flat;
pub(crate) mod links;
pub(crate) mod marks;
pub(crate) mod module;
pub(crate) mod names;
pub(crate) mod numbering;
pub(crate) mod order;
pub(crate) mod revision;
pub(crate) mod tree;
pub(crate) mod wiring;
