//! Readers and writers of circuits.

pub(crate) mod aiger;
pub(crate) mod bench;
pub(crate) mod blif;
pub(crate) mod names;
pub(crate) mod nets;
pub(crate) mod pla;
pub(crate) mod truth_tables;
