//! What a design asks of its logic besides its function: no glitch, no crossing and no loop.

pub(crate) mod allowed;
pub(crate) mod crossings;
pub(crate) mod domains;
pub(crate) mod holds;
pub(crate) mod protect;
