//! The one binding to CaDiCaL, and formulas and budgets for it.

pub(crate) mod cadical;
pub(crate) mod cnf;
pub(crate) mod incremental;
pub(crate) mod sum;
