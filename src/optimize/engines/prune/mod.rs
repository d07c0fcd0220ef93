//! The `prune` engine: removes redundancy across a large design, with all the logic under each cell in sight.

mod change;
pub(crate) mod guess;
pub(crate) mod pruner;
pub(crate) mod sample;
pub(crate) mod sweep;
#[cfg(test)]
mod tests;
