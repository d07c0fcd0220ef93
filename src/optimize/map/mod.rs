//! Changes of the whole netlist before and after the search.

pub(crate) mod balance;
pub(crate) mod choice;
pub(crate) mod convert;
pub(crate) mod decompose;
pub(crate) mod depth;
pub(crate) mod lineage;
pub(crate) mod mapper;
pub(crate) mod polarity;
pub(crate) mod recovery;
pub(crate) mod restore;
