//! Ways to an answer that need no solver.

pub(crate) mod chains;
pub(crate) mod expressible;
pub(crate) mod last_gates;
pub(crate) mod prefix;
pub(crate) mod question;
pub(crate) mod reduction;
