//! The engines, which propose changes.

pub(crate) mod clock;
pub(crate) mod engine;
pub(crate) mod prune;
pub(crate) mod remap;
pub(crate) mod share;
pub(crate) mod walk;
pub(crate) mod windows;
pub(crate) mod workspace;

/// Every engine that works on a part. Of those that are owed the same, the last goes first.
pub const ENGINES: &[engine::Listing] = &[
    walk::turns::WALK,
    walk::turns::WIDE,
    windows::small::SMALL,
    windows::large::LARGE,
    share::engine::SHARE,
    remap::engine::REMAP,
];

/// What the report calls each of those, and the one that works on the whole design.
pub fn engine_names() -> impl Iterator<Item = &'static str> {
    ENGINES.iter().map(|engine| engine.name).chain([prune::pruner::PRUNE])
}
