//! Tools for the logic of a module, by its nets.

pub(crate) mod built;
pub(crate) mod function;
pub(crate) mod known;
pub(crate) mod oracle;
pub(crate) mod private;
pub(crate) mod whole;
