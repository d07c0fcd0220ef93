//! The `qbf` engine: the solver resynthesizes windows optimally. Small ones are looked up in a
//! table that it fills, and large ones are asked one at a time.

pub(crate) mod answers;
pub(crate) mod canon;
pub(crate) mod grow;
pub(crate) mod install;
pub(crate) mod large;
pub(crate) mod levels;
pub(crate) mod offer;
pub(crate) mod relate;
pub(crate) mod small;
pub(crate) mod window;
