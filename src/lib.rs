//! qsynth makes logic netlists smaller by resynthesizing small windows optimally.

pub mod error;
pub mod truth;

pub mod library;
pub mod netlist;

pub mod formats;
pub mod timing;

pub mod equivalence;
pub mod exact;

pub mod optimize;

pub mod options;
pub mod report;
pub mod signals;

mod host;

mod ffi;

pub use error::{Error, Result};
