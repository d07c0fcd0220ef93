//! The `qbf` engine: the solver resynthesizes small windows optimally.

pub(crate) mod canon;
pub(crate) mod levels;
pub(crate) mod solver;
pub(crate) mod turns;
pub(crate) mod window;
