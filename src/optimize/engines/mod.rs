//! The engines, which propose changes.

pub(crate) mod share;
pub(crate) mod walk;
pub(crate) mod windows;
