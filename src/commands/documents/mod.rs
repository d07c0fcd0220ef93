//! The commands on a [`Document`](crate::formats::Document). They see it as the pass sees a design in Yosys.

mod compare;
mod drafts;
mod job;
mod measure;
mod physical;
mod rewrite;
mod shrink;
#[cfg(test)]
mod tests;

pub use compare::Comparison;
#[doc(hidden)]
pub use drafts::Saves;
pub use job::Job;
pub use measure::Measures;
pub use shrink::Event;
