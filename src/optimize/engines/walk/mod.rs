//! The `walk` and `wide` engines: annealing over small replacements.

pub(crate) mod candidates;
mod invert;
pub(crate) mod pair;
pub(crate) mod pinned_lut;
pub(crate) mod resubstitute;
pub(crate) mod speed_up;
pub(crate) mod split;
pub(crate) mod state;
pub(crate) mod step;
pub(crate) mod support;
pub(crate) mod turns;
pub(crate) mod wide;
