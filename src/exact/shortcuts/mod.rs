//! Ways to an answer that need no solver.

pub(crate) mod chains;
pub(crate) mod counting;
pub(crate) mod demand;
pub(crate) mod expressible;
pub(crate) mod few_cells;
pub(crate) mod last_gates;
pub(crate) mod losses;
pub(crate) mod prefix;
pub(crate) mod question;
pub(crate) mod reduction;
pub(crate) mod subfunctions;
