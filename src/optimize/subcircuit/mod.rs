//! A graph with the limits that it is under, cut out of a larger one and spliced back.

pub(crate) mod checkpoint;
pub(crate) mod critical;
pub(crate) mod cut;
pub(crate) mod guard;
pub(crate) mod linear;
pub(crate) mod netlists;
pub(crate) mod ports;
pub(crate) mod pressure;
mod slack;
pub(crate) mod timer;
